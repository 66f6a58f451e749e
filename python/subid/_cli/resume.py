"""`subid resume`."""

from subid._cli import flags
from subid._cli.groups import Execution, grouped
from subid._cli.sampling import carry_out


@grouped
def resume(folder: flags.Folder, execution: Execution, ess: flags.NewEss = None) -> None:
    """Continue a run that was stopped, or extend a finished one.

    A resumed run gives the same draws as one that was never stopped.
    """
    from subid._folder.job import stored_job

    carry_out(stored_job(folder, ess=ess), execution, resumed=True)
