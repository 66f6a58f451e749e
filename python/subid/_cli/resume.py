"""`subid resume`."""

from subid._cli import flags
from subid._cli.groups import Execution, grouped
from subid._cli.sampling import carry_out


@grouped
def resume(folder: flags.Folder, execution: Execution, ess: flags.NewEss = None) -> None:
    """Continue a stopped run to the draws that it would have given, or extend a finished one."""
    from subid._folder.job import stored_job

    carry_out(stored_job(folder, ess=ess), execution, resumed=True)
