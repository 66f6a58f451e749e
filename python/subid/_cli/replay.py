"""`subid replay`."""

from subid._cli import flags
from subid._cli.sampling import carry_out, warn_of_version


def replay(
    folder: flags.Folder,
    output: flags.Output,
    max_time: flags.MaxTime = None,
    max_sweeps: flags.MaxSweeps = None,
    threads: flags.Threads = None,
    scheduler: flags.Scheduler = None,
    overwrite: flags.Overwrite = False,
    report: flags.Report = True,
    pdf: flags.Pdf = False,
    quiet: flags.Quiet = False,
) -> None:
    """Repeat a run from the data, settings and seed that its folder records."""
    from subid._folder.job import Options, new_job, replaying_sampler
    from subid._folder.provenance import read_provenance

    options = Options(
        threads=threads, max_time=max_time, max_sweeps=max_sweeps, report=report, pdf=pdf
    )
    provenance = read_provenance(folder)
    warn_of_version(provenance.version)
    opening = new_job(output, replaying_sampler(provenance), overwrite=overwrite)
    carry_out(opening, options, scheduler=scheduler, quiet=quiet)
