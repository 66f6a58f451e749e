"""The report's tables of groups, samples and branches, in words."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from subid._estimates.group_words import breakers
from subid._estimates.monophyly import SUPPORTED
from subid._estimates.populations import majority_ancestors
from subid._estimates.results import Results
from subid._estimates.words import with_error
from subid._report.methods.phrases import by_group, series
from subid._trees.groups import positions
from subid._wording import counted, listing

Row = dict[str, Any]

_NAMED = 4
"""The most names in one cell or sentence."""
_UNTESTED = {
    "constrained": "The monophyly of {} was enforced, so this run cannot test it.",
    "in any tree": "Too few samples lie outside {} to test its monophyly.",
}
"""The verdicts that owe nothing to the data, and what the answer says of their groups."""


@dataclass(frozen=True)
class GroupTable:
    answer: str
    rows: list[Row]
    single: list[str]
    """The groups of one sample."""

    @property
    def any_broken(self) -> bool:
        return any(row["breakers"] for row in self.rows)


def group_table(results: Results) -> GroupTable:
    groups = results.summary["groups"]
    tested = [row for row in groups if row["monophyly"] is not None]
    rows = [
        {
            "name": row["name"],
            "samples": len(row["taxa"]),
            "probability": "–" if _verdict(row) in _UNTESTED else _probability(row),
            "verdict": _verdict(row),
            "supported": _verdict(row) == "yes",
            "breakers": breakers(row),
        }
        for row in sorted(tested, key=lambda row: -row["monophyly"])
    ]
    answer = _answer(rows)
    if rows and not results.parts[0].trusted:
        answer += " This is provisional, because the runs have not converged on the tree."
    return GroupTable(answer, rows, [row["name"] for row in groups if len(row["taxa"]) == 1])


def _probability(group: Row) -> str:
    return with_error(group["monophyly"], group["se"], 3)


def _verdict(group: Row) -> str:
    if group["constrained"]:
        return "constrained"
    if group["trivial"]:
        return "in any tree"
    if group["monophyly"] > 0.5:
        return "yes" if group["monophyly"] >= SUPPORTED else "probably"
    return "probably not" if group["monophyly"] > 1 - SUPPORTED else "no"


def _answer(rows: list[Row]) -> str:
    if not rows:
        return "No group has more than one sample, so there is no monophyly to test."
    sentences = []
    counts = Counter(row["verdict"] for row in rows)
    tested = sum(row["verdict"] not in _UNTESTED for row in rows)
    supported = counts["yes"]
    if tested == 1:
        [row] = [row for row in rows if row["verdict"] not in _UNTESTED]
        state = {"yes": "", "no": "not "}.get(row["verdict"], f"{row['verdict']} ")
        sentences.append(f"{row['name']} is {state}monophyletic.")
    elif tested:
        share = "Each" if supported == tested else f"{supported or 'None'}"
        sentences.append(
            f"{share} of the {tested} groups that can be tested "
            f"{'are' if 1 < supported < tested else 'is'} monophyletic with a probability of "
            f"{SUPPORTED} or more."
        )
        if unsure := counts["probably"] + counts["probably not"]:
            sentences.append(f"The data leave {counted(unsure, 'group')} in doubt.")
        if counts["no"]:
            verb = "is" if counts["no"] == 1 else "are"
            sentences.append(f"{counted(counts['no'], 'group')} {verb} clearly not monophyletic.")
    for verdict, sentence in _UNTESTED.items():
        if names := [row["name"] for row in rows if row["verdict"] == verdict]:
            sentences.append(sentence.format(series(names)))
    return " ".join(sentences)


def sample_remarks(results: Results) -> dict[str, str]:
    """What is worth a second look about each sample that has anything."""
    torn = {row["sample"] for row in results.summary["torn"]}
    remarks = {}
    for row in results.summary["samples"]:
        sentences = ["Torn between distant places."] if row["sample"] in torn else []
        if empty := row["empty_primer_pairs"]:
            sentences.append(f"No band from primer pair {listing(empty, _NAMED)}.")
        if twins := row["identical_to"]:
            sentences.append(f"Identical to {listing(twins, _NAMED)}.")
        if sentences:
            remarks[row["sample"]] = " ".join(sentences)
    return remarks


def branch_rows(results: Results) -> list[Row]:
    """The branches of the majority-rule tree, the largest clades first."""
    rows = []
    for node, below in results.majority.tree.clades().items():
        if node.probability is not None:
            names = [results.tips[tip] for tip in positions(below)]
            error = None if node.se is None or math.isnan(node.se) else node.se
            row = {"description": _clade(results, names), "tips": len(names)}
            rows.append(row | {"probability": node.probability, "se": error})
    return sorted(rows, key=lambda row: row["tips"], reverse=True)


def ancestor_rows(results: Results) -> list[Row]:
    """The ancestral populations of the majority-rule tree, the oldest first."""
    return [
        row | {"is_root": len(row["taxa"]) == len(results.tips)}
        for row in majority_ancestors(results.summary["populations"])
    ]


def _clade(results: Results, names: list[str]) -> str:
    parts = by_group(results, names)
    more = f" and {len(parts) - 2 * _NAMED} more" if len(parts) > 2 * _NAMED else ""
    return "; ".join(parts[: 2 * _NAMED]) + more
