"""`subid resume`."""

from subid._cli import flags
from subid._cli.sampling import carry_out


def resume(
    folder: flags.Folder,
    ess: flags.NewEss = None,
    max_time: flags.MaxTime = None,
    max_sweeps: flags.MaxSweeps = None,
    threads: flags.Threads = None,
    scheduler: flags.Scheduler = None,
    checkpoint_every: flags.CheckpointEvery = None,
    report: flags.Report = True,
    pdf: flags.Pdf = False,
    quiet: flags.Quiet = False,
) -> None:
    """Continue a stopped run to the draws that it would have given, or extend a finished one."""
    from subid._folder.job import Options, stored_job

    options = Options(
        threads=threads,
        max_time=max_time,
        max_sweeps=max_sweeps,
        checkpoint_every=checkpoint_every,
        report=report,
        pdf=pdf,
    )
    carry_out(stored_job(folder, ess=ess), options, scheduler=scheduler, quiet=quiet)
