"""`subid run`."""

from subid._cli import flags
from subid._cli.groups import Analysis, Execution, Figure, grouped
from subid._cli.reading import Reading, reads_data
from subid._cli.sampling import carry_out


@grouped
@reads_data
def run(
    reading: Reading,
    output: flags.Output,
    analysis: Analysis,
    execution: Execution,
    figure: Figure,
    overwrite: flags.Overwrite = False,
) -> None:
    """Infer the tree of the samples, or of their groups, sampling until the runs converge.

    The exit status is 0 if the runs converged, and 2 for bad input. It is 3 if they were stopped
    before converging, and the results are then marked as partial.
    """
    from subid._folder.job import new_job

    sampler = analysis.sampler(reading.read(quiet=execution.quiet), figure)
    carry_out(new_job(output, sampler, overwrite=overwrite), execution)
