"""A tree in text, summed up where it is too large for the lines that it may take."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from rich.cells import cell_len

from subid._trees.tree import Node
from subid._wording import counted, rounded_down

UNICODE = ("┬", "├", "└", "│", "─")
ASCII = ("+", "+", "`", "|", "-")
"""The pieces for a first, a middle and a last branch, and the upright and level lines."""

_MOST_LINES = 30
"""Of an outline. More would add detail that helps no one see the whole."""
_STEP = 5
"""The columns that each level of the tree takes."""
_NAME_ROOM = 36
"""The columns that are kept for a name, however deep the tree."""


@dataclass(eq=False)
class _Twig:
    """A line of the drawing, or once it is opened the parent of several."""

    samples: list[str]
    node: Node | None = None
    """None if the twig stands for several branches of one polytomy."""
    depth: int = 0
    children: list["_Twig"] = field(default_factory=list)


class Outline:
    """As much of a tree as fits in `height` lines of `width` columns, from the root outwards.

    If the whole tree does not fit, a clade whose samples are all of one group takes one line.
    """

    def __init__(
        self,
        tree: Node,
        tips: Sequence[str],
        group_of: Mapping[str, str],
        height: int,
        width: int,
        *,
        noun: str = "sample",
    ) -> None:
        """`noun` is what a tip is."""
        self._noun = noun
        self._tips = tips
        self._group_of = group_of
        self._width = width
        self._sizes = Counter(group_of.values())
        self._by_group = len(tips) > height
        if self._by_group:
            height = min(height, _MOST_LINES)
        self._root = self._twig(tree, 0)
        deepest = max((width - min(max(map(cell_len, tips)), _NAME_ROOM)) // _STEP, 1)
        closed = [self._root]
        spare = height - 1
        while closed and spare:
            twig = max(closed, key=lambda each: len(each.samples))
            closed.remove(twig)
            # No polytomy may take all the lines while other large clades wait for theirs.
            fair = max(height // 3, 3) if self._by_group and closed else height
            twig.children = self._branches(twig, min(spare + 1, fair))
            spare -= len(twig.children) - 1
            closed += [each for each in twig.children if self._opens(each) and each.depth < deepest]

    @property
    def is_whole(self) -> bool:
        """Whether every sample has a line of its own."""
        return sum(1 for _ in self.lines(ASCII)) == len(self._tips)

    def lines(self, pieces: Sequence[str]) -> Iterator[str]:
        """Each clade's probability stands on its branch. Branches are not to scale."""
        first, middle, last, upright, level = pieces
        # Each entry has what stands before the twig on its first line, and on its later ones.
        stack = [(self._root, "", "")]
        while stack:
            twig, lead, margin = stack.pop()
            probability = twig.node.probability if twig.node else None
            support = "" if probability is None else rounded_down(probability)
            if not twig.children:
                lead += f"{support or level} "
                yield lead + self._label(twig, self._width - len(lead))
                continue
            if twig is not self._root:
                lead += support or level * (_STEP - 1)
                margin += " " * (_STEP - 1)
            for child in reversed(twig.children):
                is_last = child is twig.children[-1]
                start = margin + (last if is_last else middle)
                if child is twig.children[0]:
                    start = lead + first
                stack.append((child, start, margin + (" " if is_last else upright)))

    def _twig(self, node: Node, depth: int) -> _Twig:
        return _Twig([self._tips[tip] for tip in node.tips()], node, depth)

    def _group(self, twig: _Twig) -> str | None:
        """The group that holds all of the twig's samples."""
        groups = {self._group_of.get(sample) for sample in twig.samples}
        return groups.pop() if len(groups) == 1 else None

    def _opens(self, twig: _Twig) -> bool:
        is_clade = twig.node is not None and bool(twig.node.children)
        return is_clade and not (self._by_group and self._group(twig))

    def _kind(self, twig: _Twig) -> object:
        """Children of one kind share a line: those of a group, and single samples without one."""
        if not self._by_group:
            return twig
        group = self._group(twig)
        return group if group or len(twig.samples) == 1 else twig

    def _branches(self, twig: _Twig, most: int) -> list[_Twig]:
        """The twig's children in at most so many lines, with the smallest ones sharing the last."""
        assert twig.node is not None
        depth = twig.depth + 1
        kinds: defaultdict[object, list[_Twig]] = defaultdict(list)
        for node in twig.node.children:
            child = self._twig(node, depth)
            kinds[self._kind(child)].append(child)
        children = [_merged(alike, depth) for alike in kinds.values()]
        if len(children) <= most:
            return children
        largest = sorted(children, key=lambda each: -len(each.samples))[: most - 1]
        # A few of many single samples would be an arbitrary choice.
        shown = [each for each in children if each in largest and len(each.samples) > 1] or largest
        return [*shown, _merged([each for each in children if each not in shown], depth)]

    def _label(self, twig: _Twig, room: int) -> str:
        """The fullest description that fits, or else the shortest."""
        count = len(twig.samples)
        if count == 1:
            name = twig.samples[0]
            group = self._group(twig)
            fits = group and group not in name and cell_len(f"{name} ({group})") <= room
            return f"{name} ({group})" if fits else name
        if group := self._group(twig):
            share = "all" if count == self._sizes[group] else f"{count} of"
            return f"{group} ({share} {self._sizes[group]}{'' if twig.node else ', unresolved'})"
        total = counted(count, self._noun if twig.node else f"other {self._noun}")
        groups = Counter(self._group_of[each] for each in twig.samples if each in self._group_of)
        parts = [f"{name} ({number})" for name, number in groups.most_common()]
        is_complete = groups.total() == count
        labels = [f"{total}: {', '.join(parts)}"] if is_complete else []
        labels += [f"{total}: {', '.join(parts[:n])} and others" for n in (3, 2, 1) if parts]
        labels.append(f"{total} of {counted(len(parts), 'group')}" if is_complete else "")
        labels.append(f"{total}, such as {twig.samples[0]}")
        return next((label for label in labels if 0 < cell_len(label) <= room), total)


def _merged(twigs: list[_Twig], depth: int) -> _Twig:
    if len(twigs) == 1:
        return twigs[0]
    return _Twig([sample for twig in twigs for sample in twig.samples], None, depth)
