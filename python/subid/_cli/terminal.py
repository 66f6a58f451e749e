"""The results as the terminal shows them, cut down until they fit one screen."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from subid._cli import sections, species
from subid._cli.screen import HEIGHT, Printable, Screen
from subid._estimates.words import next_step, telling_parts
from subid._fit.returning import MISFIT, misfit_reminder
from subid._report.files import REPORT

if TYPE_CHECKING:
    from rich.console import Console

    from subid._estimates.results import Results
    from subid._posterior import Posterior

Section = Callable[[Screen, "Results", int], Iterator[Printable]]

_FULLEST: dict[Section, int] = {
    sections.tree: HEIGHT,
    species.ancestors: 12,
    sections.groups: 12,
    sections.samples: 3,
    sections.parameters: HEIGHT,
    species.meanings: 2,
    sections.homologies: 8,
}
"""The sections in the order of display, with the most rows that each may have."""

_CUTS: list[tuple[Section, int]] = [
    (sections.homologies, 5),
    *((sections.tree, rows) for rows in range(HEIGHT - 1, 23, -1)),
    (sections.homologies, 3),
    (sections.groups, 8),
    *((sections.tree, rows) for rows in range(23, 13, -1)),
    (sections.groups, 5),
    (sections.parameters, 4),
    (sections.samples, 2),
    (sections.groups, 3),
    (sections.homologies, 0),
    (sections.parameters, 0),
    *((sections.tree, rows) for rows in range(13, 7, -1)),
    (sections.samples, 1),
    *((sections.tree, rows) for rows in range(7, 2, -1)),
    (sections.groups, 0),
    (sections.samples, 0),
]
"""What is given up, in this order, until the results fit. Warnings and the verdict never are."""

_CUTS_FOR_GROUPS: list[tuple[Section, int]] = [
    (sections.tree, 32),
    (species.ancestors, 7),
    (species.meanings, 1),
    (sections.parameters, 3),
    (species.ancestors, 3),
    (sections.parameters, 0),
    (species.ancestors, 0),
    *((sections.tree, rows) for rows in range(31, 2, -1)),
    (species.meanings, 0),
]
"""The same for a tree of groups, which is kept whole if it has a chance to fit."""


def show(
    posterior: Posterior,
    console: Console,
    folder: Path,
    *,
    run: Path | None = None,
    used: int = 0,
    is_new: bool = False,
) -> None:
    """Print the tree, the groups, the rates, the likeliest homologies and the verdict.

    `run` is the folder to resume, when the results were written to another.
    `used` is the number of the screen's lines that the command has already filled.
    A run that `is_new` began with any warning of homoplasy, so that is repeated only in brief. It
    may also end with another model to try.
    """
    screen = Screen(console)
    results = posterior._results
    ending = [screen.text(), *_verdict(screen, results, folder, run or folder, is_new=is_new)]
    if is_new:
        ending += species.suggestion(screen, results)
    if results.draws.total:
        screen.print(_estimates(screen, results, HEIGHT - used - screen.height(ending)))
    screen.print(ending)


def _estimates(screen: Screen, results: Results, room: int) -> list[Printable]:
    def build(section: Section, rows: int) -> list[Printable]:
        blocks = list(section(screen, results, rows))
        if section is sections.tree:
            blocks += sections.rooting(screen, results)
        return [screen.text(), *blocks] if blocks else []

    built = {section: build(section, rows) for section, rows in _FULLEST.items()}
    for section, rows in _CUTS_FOR_GROUPS if results.tips_are_groups else _CUTS:
        if sum(map(screen.height, built.values())) <= room:
            break
        built[section] = build(section, rows)
    return [block for blocks in built.values() for block in blocks]


def _verdict(
    screen: Screen, results: Results, folder: Path, run: Path, *, is_new: bool
) -> Iterator[Printable]:
    summary = results.summary
    for warning in summary["warnings"]:
        is_repeat = is_new and warning.startswith(MISFIT)
        yield screen.text(misfit_reminder(results.settings) if is_repeat else warning, "yellow")
    sound = results.converged and summary["within_limits"]
    yield screen.text(summary["verdict"], "bold green" if sound else "bold yellow")
    parts = telling_parts(results)
    for part in parts:
        if not part.trusted:
            yield screen.text(f"  {summary['parts'][part.name]['verdict']}", "yellow")
    if (folder / REPORT).exists():
        yield screen.text(f"The results are in {folder}. Open {REPORT} there in a browser.")
    else:
        yield screen.text(f"The results are in {folder}.")
    if parts or not results.converged:
        yield screen.text(next_step(results, str(run)))
