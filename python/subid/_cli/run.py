"""`subid run`."""

from subid._cli import flags
from subid._cli.reading import Reading, reads_data
from subid._cli.sampling import carry_out


@reads_data
def run(
    reading: Reading,
    output: flags.Output,
    config: flags.Config = None,
    kind: flags.KindFlag = None,
    root: flags.RootFlag = None,
    coding: flags.CodingFlag = None,
    assignments: flags.Assignments = None,
    seed: flags.Seed = None,
    runs: flags.Runs = 2,
    chains: flags.Chains = 1,
    ess: flags.Ess = 200,
    max_time: flags.MaxTime = None,
    max_sweeps: flags.MaxSweeps = None,
    threads: flags.Threads = None,
    scheduler: flags.Scheduler = None,
    checkpoint_every: flags.CheckpointEvery = None,
    outgroup: flags.Outgroup = None,
    overwrite: flags.Overwrite = False,
    report: flags.Report = True,
    pdf: flags.Pdf = False,
    quiet: flags.Quiet = False,
) -> None:
    """Infer the tree, rates and homologies from a table of bands, sampling until converged.

    Exit status: 0 converged; 3 stopped before that, with the results marked partial; 2 bad input.
    """
    from subid._folder.job import Options, new_job
    from subid._sampler import Sampler

    settings = flags.settings_from(config, assignments, kind=kind, root=root, coding=coding)
    options = Options(
        threads=threads,
        max_time=max_time,
        max_sweeps=max_sweeps,
        checkpoint_every=checkpoint_every,
        report=report,
        pdf=pdf,
    )
    sampler = Sampler(
        reading.read(), settings, seed=seed, runs=runs, chains=chains, ess=ess, outgroup=outgroup
    )
    opening = new_job(output, sampler, overwrite=overwrite)
    carry_out(opening, options, scheduler=scheduler, quiet=quiet)
