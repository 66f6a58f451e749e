"""The parts of the terminal's results that only a tree of groups has."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size

from subid._cli.screen import Printable, Screen
from subid._estimates.populations import (
    majority_ancestors,
    scoring_sentence,
    theta_sentence,
    with_interval,
)
from subid._estimates.words import number
from subid._report.names import abbreviated, genus_initials, typeset
from subid._settings.tips import LEAST_GROUPS

if TYPE_CHECKING:
    from subid._estimates.results import Results


def with_sizes(screen: Screen, results: Results, lines: list[str]) -> list[str]:
    """The lines of a tree with each group's size beside it, or else a sentence on the sizes."""
    found = results.summary["populations"][: len(results.tips)]
    order = results.majority.tree.tips()
    short = _short_names(results)
    if len(lines) == len(order):
        briefer = [
            line.removesuffix(results.tips[tip]) + short[tip]
            for line, tip in zip(lines, order, strict=True)
        ]
        intervals = [with_interval(found[tip]["size"]) for tip in order]
        medians = [number(found[tip]["size"]["median"], 2) for tip in order]
        for left, right in ((lines, intervals), (briefer, intervals), (briefer, medians)):
            column = max(map(cell_len, left)) + 2
            if column + max(map(len, right)) <= screen.width:
                rows = [set_cell_size(a, column) + b for a, b in zip(left, right, strict=True)]
                meaning = "median and 95% interval" if right is intervals else "median"
                return [*rows, f"Beside each group is its relative population size ({meaning})."]
    ranked = sorted(range(len(found)), key=lambda tip: found[tip]["size"]["median"])
    least, most = (
        f"{with_interval(found[tip]['size'])} in {short[tip]}" for tip in (ranked[0], ranked[-1])
    )
    return [*lines, f"Relative population sizes run from {least} to {most}."]


def _short_names(results: Results) -> list[str]:
    """The tips' names, with initials for genera."""
    names = typeset(results.tips, None)
    initials = genus_initials(names)
    return [abbreviated(name, initials).text for name in names]


def ancestors(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    """The oldest nodes of the majority-rule tree, each named by its first and last tip."""
    found = majority_ancestors(results.summary["populations"])
    if not found:
        return
    if not most:
        age = with_interval(found[0]["age"])
        yield screen.text(f"The root is {age} coalescent units old. See populations.csv for more.")
        return
    short = _short_names(results)
    drawn = {results.tips[tip]: short[tip] for tip in results.majority.tree.tips()}
    shown = found if len(found) <= most + 1 else found[:most]
    rows = [["Common ancestor of", "Age (95% HPD)", *["Population size"] * results.has_sizes]]
    for row in shown:
        own = [name for tip, name in drawn.items() if tip in row["taxa"]]
        title = f"{own[0]} and {own[-1]}" if len(own) < len(drawn) else "all groups"
        size = [with_interval(row["size"])] * results.has_sizes
        rows.append([title, with_interval(row["age"]), *size])
    yield screen.table(rows, left=1, unbroken=len(rows[0]) - 1)
    more = f" populations.csv has {len(found) - len(shown)} more." * (len(shown) < len(found))
    yield screen.text(f"Ages are medians, in coalescent units.{more}")


def meanings(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    """The model's own parameters in plain words."""
    parameters = results.summary["parameters"]
    sentences = filter(None, [scoring_sentence(parameters), theta_sentence(parameters)])
    yield from map(screen.text, list(sentences)[:most])


def suggestion(screen: Screen, results: Results) -> Iterator[Printable]:
    """For a tree of samples whose groups could be the tips of a tree."""
    count = len(results.markers.groups)
    if count >= LEAST_GROUPS and not results.tips_are_groups:
        yield screen.text(f"For a species tree of the {count:,} groups, use --model coalescent.")
