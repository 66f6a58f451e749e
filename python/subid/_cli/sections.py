"""The parts of the terminal's results. Each takes the most rows that it may list."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from subid._cli.screen import Printable, Screen
from subid._cli.species import with_sizes
from subid._cli.text_tree import ASCII, UNICODE, Outline
from subid._estimates.group_words import breakers, replicates_sentence, torn_sentence
from subid._estimates.monophyly import SUPPORTED
from subid._estimates.words import (
    LIKELY,
    MARKS,
    PARAMETERS,
    decimals,
    floored,
    number,
    with_error,
)
from subid._wording import counted, listing

if TYPE_CHECKING:
    from subid._estimates.results import Results

Row = dict[str, Any]


def tree(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    majority = results.majority
    mark = MARKS[results.status]
    heading = f"Majority-rule tree, {majority.describe()}" + (f" ({mark})" if mark else "")
    yield screen.text(heading, "bold")
    if most < min(len(results.tips), 4):
        yield screen.text("There is no room for it here: see majority.nwk.")
        return
    group_of, noun = ({}, "group") if results.tips_are_groups else (results.group_of, "sample")
    outline = Outline(majority.tree, results.tips, group_of, most, screen.width, noun=noun)
    lines = list(outline.lines(ASCII if screen.is_ascii else UNICODE))
    yield from map(screen.text, with_sizes(screen, results, lines) if results.has_sizes else lines)
    if not outline.is_whole:
        yield screen.text(f"This is an outline. majority.nwk has all {len(results.tips)} tips.")


def rooting(screen: Screen, results: Results) -> Iterator[Printable]:
    summary = results.summary
    for warning in results.consensus.warnings:
        yield screen.text(warning, "yellow")
    for root in summary["roots"][:1]:
        side = _side(root["taxa"], results)
        chance = with_error(root["probability"], root["se"])
        yield screen.text(
            f"The root was fixed between {side} and the rest."
            if results.fixed_root
            else f"The likeliest root separates {side} from the rest, with probability {chance}."
        )
    if summary["clock_verdict"]:
        yield screen.text(summary["clock_verdict"])


def _side(tips: list[str], results: Results) -> str:
    """Some tips, as the groups that they make up if they are whole groups."""
    groups = [name for name, own in results.tip_groups.items() if set(own) <= set(tips)]
    if sum(len(results.tip_groups[name]) for name in groups) == len(tips):
        return listing(groups, 2)
    return listing(tips, 2)


def groups(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    """Every group if they are few, and otherwise those whose monophyly is in doubt."""
    rows = [row for row in results.summary["groups"] if row["monophyly"] is not None]
    if not rows:
        return
    doubted = [row for row in rows if row["monophyly"] < SUPPORTED]
    fixed = sum(row["constrained"] for row in rows)
    singles = len(results.summary["groups"]) - len(rows)
    heading = f"Monophyly: {len(rows) - len(doubted)} of {counted(len(rows), 'group')}"
    heading += f" with probability {SUPPORTED} or more"
    remarks = [f"{fixed} constrained"] * bool(fixed) + [f"{singles} more of one sample"] * bool(
        singles
    )
    yield screen.text(heading + f" ({', '.join(remarks)})" * bool(remarks), "bold")
    shown = rows if len(rows) <= most else sorted(doubted, key=lambda row: row["monophyly"])[:most]
    chances = [with_error(row["monophyly"], row["se"]) for row in shown]
    for row, chance in zip(shown, chances, strict=True):
        lead = f"  {chance:<{max(map(len, chances))}}  "
        named, brief = (screen.hanging(lead, _group_words(row, limit)) for limit in (2, 0))
        yield from named if len(named) <= 2 else brief
    if len(shown) < len(doubted):
        more = f"{len(doubted) - len(shown)}{' more' * bool(shown)}"
        yield screen.text(f"  groups.csv has the {more} below that, and what breaks them.")


def _group_words(row: Row, limit: int) -> str:
    title = f"{row['name']} ({len(row['taxa'])})"
    if row["trivial"]:
        return f"{title}: true of every possible tree, so not tested"
    remark = "constrained, so not tested" if row["constrained"] else breakers(row, limit)
    return f"{title}: {remark}" if remark else title


def samples(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    """The torn samples, and the replicates."""
    torn = results.summary["torn"]
    replicates = results.summary["replicates"]
    if torn:
        yield screen.text(
            f"Torn between distant places, as hybrids and mixed tubes can be: "
            f"{counted(len(torn), 'sample')}",
            "bold",
        )
    for row in torn[:most]:
        yield from screen.hanging("  ", torn_sentence(row))
    if len(torn) > most:
        yield screen.text(f"  samples.csv marks {'all of them' if len(torn) > 1 else 'it'}.")
    if replicates:
        yield screen.text(replicates_sentence(replicates))


def parameters(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    rows = [["Parameter", "Mean", "95% interval", "ESS", "R-hat"]]
    found = results.summary["parameters"]
    # To leave out a single row would save nothing, as a line must say so.
    shown = list(found) if len(found) <= most + 1 else list(found)[:most]
    for name in shown:
        row = found[name]
        spread = [
            f"{number(row['lower'])} to {number(row['upper'])}",
            floored(row["ess"]),
            decimals(row["rhat"]),
        ]
        if row["constant"]:
            spread = ["constant", "", ""]
        rows.append([PARAMETERS.get(name, name), number(row["mean"]), *spread])
    if shown:
        yield screen.table(rows, left=1)
    if len(shown) < len(found):
        left_out = counted(len(found) - len(shown), "more parameter" if shown else "parameter")
        yield screen.text(f"summary.json has {left_out}.")


def homologies(screen: Screen, results: Results, most: int) -> Iterator[Printable]:
    pairs = [row for row in results.summary["homology"] if row["probability"] >= LIKELY]
    if results.has_loci and not pairs:
        yield screen.text(f"No two markers are homologous with probability {LIKELY} or more.")
    if shown := pairs[:most]:
        yield screen.table(list(_pair_rows(shown, screen.width)), left=4)
    if len(shown) < len(pairs):
        left_out = counted(len(pairs) - len(shown), "more pair" if shown else "homologous pair")
        yield screen.text(f"homology.csv has {left_out} with probability {LIKELY} or more.")


def _pair_rows(pairs: list[Row], width: int) -> Iterator[list[str]]:
    """With the markers' labels, if those say more than the sizes and have room on the line."""
    labels = [", ".join(row["labels"]) for row in pairs]
    sizes = [", ".join(map(str, row["sizes"])) for row in pairs]
    taken = len("Homologous  Primer pair  0.000 ± 0.000  ") + max(len(r["plate"]) for r in pairs)
    labelled = labels != sizes and taken + max(map(len, labels)) <= width
    yield ["Homologous", "Primer pair", "Probability", *["Labels"] * labelled]
    for row, size, label in zip(pairs, sizes, labels, strict=True):
        chance = with_error(row["probability"], row["se"], 3)
        yield [size, row["plate"], chance, *[label] * labelled]
