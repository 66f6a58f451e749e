"""`subid summarize`."""

from pathlib import Path
from typing import Annotated

import typer

from subid._cli import flags
from subid._cli.sampling import conclude


def summarize(
    folder: flags.Folder,
    burnin: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of each run to leave out.")
    ] = 0.25,
    outgroup: flags.Outgroup = None,
    midpoint: Annotated[
        bool, typer.Option("--no-outgroup", help="Drop the outgroup that the run was given.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write here, and leave the run as it is."
        ),
    ] = None,
    overwrite: flags.Overwrite = False,
    report: flags.Report = True,
    pdf: flags.Pdf = False,
    quiet: flags.Quiet = False,
) -> None:
    """Write a run's results again, with another burn-in or outgroup, without sampling.

    Exit status: 0 converged; 3 not converged; 2 bad input.
    """
    from subid._api import load
    from subid._errors import SettingsError
    from subid._folder.lock import claimed, locked
    from subid._folder.provenance import require_run
    from subid._report.files import require_pdf

    if midpoint and outgroup:
        raise SettingsError("Give either --outgroup or --no-outgroup.")
    if pdf:
        require_pdf()
    rooting = () if midpoint else outgroup or None
    require_run(folder)
    if output is None or output.resolve() == folder.resolve():
        with locked(folder):
            posterior = load(folder, burnin=burnin, outgroup=rooting)
            posterior._write(folder, report=report, pdf=pdf)
    else:
        posterior = load(folder, burnin=burnin, outgroup=rooting)
        with claimed(output, overwrite=overwrite):
            posterior._write(output, report=report, pdf=pdf)
    conclude(posterior, output or folder, quiet=quiet, run=folder)
