"""`subid summarize`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subid._cli import flags
from subid._cli.groups import Figure, grouped
from subid._cli.opening import brief_notes, height
from subid._cli.progress import say
from subid._cli.reading import takes_groups
from subid._cli.sampling import conclude

if TYPE_CHECKING:
    from subid._posterior import Posterior


class Choice(StrEnum):
    BURNIN = "burnin"
    OUTGROUP = "outgroup"
    GROUPS = "groups"
    STYLE = "style"
    ALL = "all"


@grouped
@takes_groups
def summarize(
    folder: flags.Folder,
    grouping: dict[str, Any],
    figure: Figure,
    burnin: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="The share of each run to discard as burn-in. It is 0.25 until you change it.",
        ),
    ] = None,
    outgroup: flags.Outgroup = None,
    midpoint: Annotated[
        bool, typer.Option("--no-outgroup", help="Root the tree without an outgroup.")
    ] = False,
    no_groups: Annotated[
        bool, typer.Option("--no-groups", help="Summarise without any groups.")
    ] = False,
    reset: Annotated[
        list[Choice] | None,
        typer.Option(
            metavar="WHAT",
            help="Undo an earlier choice. Give burnin, outgroup, groups, style or all.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Write the results to this folder, and leave the run as it is.",
        ),
    ] = None,
    overwrite: flags.Overwrite = False,
    report: flags.Report = True,
    pdf: flags.Pdf = False,
    quiet: flags.Quiet = False,
) -> None:
    """Write a run's results again, with a new outgroup, burn-in, groups or style of figure.

    Nothing is sampled. What you choose is kept with the run, and holds until you change it.
    Under the coalescent model, groups can only be renamed and coloured.

    The exit status is 0 if the runs have converged, 3 if they have not, and 2 for bad input.
    """
    from subid._api import load
    from subid._errors import SettingsError
    from subid._folder.lock import claimed, locked
    from subid._folder.provenance import require_run
    from subid._report.files import require_pdf

    if midpoint and outgroup:
        raise SettingsError("Give either --outgroup or --no-outgroup.")
    if no_groups and grouping:
        raise SettingsError("Give either --no-groups or a flag that gives groups.")
    if pdf:
        require_pdf()
    rooting = () if midpoint else outgroup or None
    if no_groups:
        grouping = {"groups": {}}

    def chosen() -> "Posterior":
        undone = [choice.value for choice in reset or ()]
        posterior = load(folder, burnin=burnin, outgroup=rooting, reset=undone, **grouping)
        posterior._choices = figure.applied_to(posterior._choices)
        return posterior

    require_run(folder)
    if output is None or output.resolve() == folder.resolve():
        with locked(folder):
            posterior = chosen()
            posterior._write(folder, report=report, pdf=pdf)
    else:
        posterior = chosen()
        with claimed(output, overwrite=overwrite):
            posterior._write(output, report=report, pdf=pdf)
    notes = brief_notes(posterior.markers._group_notes, "") if grouping and not quiet else []
    for line in notes:
        say(line)
    conclude(posterior, output or folder, quiet=quiet, run=folder, used=height(notes))
