"""The names beside the tips and beside the groups, from the fullest to the shortest."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from subid._report import names
from subid._report.names import Name
from subid._report.phylogram.outline import Outline, Row, Run
from subid._trees.tree import Node

LONGEST = 70
"""The letters in a name, beyond which even the fullest wording cuts it."""
SHORTEST = 32
_CODE = 12
"""A name of up to so many letters is a code, which is short enough and stays whole."""


@dataclass(frozen=True)
class Wording:
    rows: list[Name]
    runs: list[Name | None]
    """None where the run's one row names the group already."""
    initials: dict[str, str]
    """The genera that are abbreviated."""
    groups_left_out: bool
    """Whether some sample's name has lost the name of its group."""

    @cached_property
    def widths(self) -> list[float]:
        """Those of the rows' names, in type of size 1."""
        return [name.width(1) for name in self.rows]


def group_names(outline: Outline, italic: bool | None) -> dict[str, Name]:
    groups = list(outline.tips.groups)
    return dict(zip(groups, names.cut_short(names.typeset(groups, italic), LONGEST), strict=True))


def wordings(outline: Outline, italic: bool | None) -> Iterator[Wording]:
    """Whole names, then initials for genera, then samples without their groups, then cuts."""
    tips = names.typeset(outline.tips.names, italic)
    groups = group_names(outline, italic)
    initials = names.genus_initials([*tips, *groups.values()])

    def whole(row: Row) -> Name:
        if row.node.taxon is not None:
            return tips[row.node.taxon]
        assert row.group is not None
        return Name(f"{groups[row.group].text} ({row.size})", groups[row.group].italic)

    full = {row.node: whole(row) for row in outline.rows}
    bare = _without_groups(outline, full)

    def wording(rows: dict[Node, Name], initials: dict[str, str], most: int) -> Wording:
        def shortened(long: Iterable[Name]) -> list[Name]:
            return names.cut_short([names.abbreviated(name, initials) for name in long], most)

        beside = dict(zip(groups, shortened(groups.values()), strict=True))
        return Wording(
            rows=shortened(rows.values()),
            runs=[None if _names_itself(run, rows) else beside[run.group] for run in outline.runs],
            initials=initials,
            groups_left_out=rows != full,
        )

    yield wording(full, {}, LONGEST)
    yield wording(full, initials, LONGEST)
    yield wording(bare, initials, LONGEST)
    yield wording(bare, initials, SHORTEST)


def _without_groups(outline: Outline, full: dict[Node, Name]) -> dict[Node, Name]:
    """Each sample's name without its group's, unless two of one group would then be the same."""
    samples = {
        row.node: run.group
        for run in outline.runs
        for row in run.rows
        if row.size == 1 and len(full[row.node].text) > _CODE
    }
    bare = {node: names.without_group(full[node], group) for node, group in samples.items()}
    copies = Counter((bare[node].text, group) for node, group in samples.items())
    return full | {
        node: name for node, name in bare.items() if copies[name.text, samples[node]] == 1
    }


def _names_itself(run: Run, shown: dict[Node, Name]) -> bool:
    """Whether the run is one row, whose name holds that of the group."""
    first = run.rows[0]
    group, own = (
        re.sub(r"[\s_]+", " ", f" {text} ") for text in (run.group, shown[first.node].text)
    )
    return len(run.rows) == 1 and (first.size > 1 or group in own)
