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

    Exit status: 0 converged; 3 stopped before that, with the results marked partial; 2 bad input.
    """
    from subid._folder.job import new_job

    sampler = analysis.sampler(reading.read(quiet=execution.quiet), figure)
    carry_out(new_job(output, sampler, overwrite=overwrite), execution)
