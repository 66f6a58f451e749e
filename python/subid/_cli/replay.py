"""`subid replay`."""

from subid._cli import flags
from subid._cli.groups import Execution, grouped
from subid._cli.sampling import carry_out, warn_of_version


@grouped
def replay(
    folder: flags.Folder,
    output: flags.Output,
    execution: Execution,
    overwrite: flags.Overwrite = False,
) -> None:
    """Repeat a run from the data, settings and seed that its folder records."""
    from subid._folder.job import new_job, replaying_sampler
    from subid._folder.provenance import read_provenance

    provenance = read_provenance(folder)
    warn_of_version(provenance.version)
    carry_out(
        new_job(output, replaying_sampler(folder, provenance), overwrite=overwrite), execution
    )
