"""Fitting the tree to a page: the layout, the size of the type, and how short the names must be.

Lengths are in pixels of 0.75 point. Where nothing else helps, the figure outgrows the page,
since type that is too small cannot be mended afterwards.
"""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise

from subid._report.canvas import STAMP, Label
from subid._report.phylogram.frames import SWEEP, Frame, Rectangular, Round
from subid._report.phylogram.outline import Outline, Run
from subid._report.phylogram.wording import Wording, wordings
from subid._trees.style import TreeStyle
from subid._trees.tree import Node

WIDTH = 672
HEIGHT = 920
"""178 by 243 mm, which fits within the margins of both A4 and Letter paper."""
MARGIN = 6

LARGEST = 12.0
COMFORTABLE = 8.0
"""6 point. Names are shortened to keep the type this large."""
SMALLEST = 6.7
"""5 point, the least that journals accept."""

_LEADING = 1.06
"""The least distance between lines, over the size of their type."""
_USUAL_ROW = 15
_WIDEST_ROW = 22
_ROW_WITH_SIZES = 28
_SHORT_TREE = 400
_NARROWEST_TREE = 300
_NARROWEST_DATED_TREE = 360
_WIDEST_TREE = 440
_GOOD_RADIUS = 215
_FAIR_RADIUS = 190
_SMALLEST_RADIUS = 150
_FEW = 0.06
_JUTTING = 1.3
"""That share of a round tree's names may jut out, if they are so many times as wide as the rest."""
_HOLES = (0.1, 0.45)
"""The least and the greatest share of a round tree's radius that is left empty."""
_MEDIAN_NODE = 0.55
"""The share of the radius that the hole should put half of the nodes beyond."""


@dataclass(frozen=True)
class Fit:
    """`root`, `tips` and the properties are distances along the tree."""

    outline: Outline
    wording: Wording
    frame: Frame
    size: float
    root: float
    tips: float
    width: float = 0
    height: float = 0

    @property
    def scale(self) -> float:
        """Pixels to a unit of branch length."""
        return (self.tips - self.root) / (self.outline.span or 1)

    def along(self, depth: float) -> float:
        """The place of what is so far from the root."""
        return self.tips - (self.outline.depth - depth) * self.scale

    @property
    def symbols(self) -> float:
        return self.tips + 3 + 0.55 * self.size

    @property
    def names(self) -> float:
        return self.tips + 4 + 1.2 * self.size * bool(self.outline.tips.groups)

    @cached_property
    def bars(self) -> float:
        """Where the names end, and the bars that join the tips of a group begin."""
        widths = sorted(self.wording.widths)
        widest = widths[-1]
        if isinstance(self.frame, Round):
            # A few long names, such as those of hybrids, jut out rather than shrink the whole tree.
            longest = pairwise(widths[-1 - int(_FEW * len(widths)) :])
            widest = next((one for one, other in longest if other > _JUTTING * one), widest)
        return self.names + widest * self.size + 3

    @cached_property
    def ends(self) -> dict[Node, float]:
        """Where each row's bar begins."""
        pairs = zip(self.outline.rows, self.wording.widths, strict=True)
        return {row.node: max(self.bars, self.names + w * self.size + 3) for row, w in pairs}

    def stretches(self, run: Run) -> list[tuple[Run, float]]:
        """The parts of a run whose bars are in line, each with the place of its bar."""
        in_line = groupby(run.rows, key=lambda row: self.ends[row.node])
        return [(Run(run.group, list(rows)), end) for end, rows in in_line]

    @property
    def bar_width(self) -> float:
        return 0.4 * self.size

    def row_labels(self) -> list[Label]:
        pairs = zip(self.wording.rows, self.outline.rows, strict=True)
        return [self.frame.label(name, self.names, row.middle, self.size) for name, row in pairs]

    def run_labels(self) -> Iterator[Label]:
        for name, whole in zip(self.wording.runs, self.outline.runs, strict=True):
            if name is None:
                continue
            run, bar = max(self.stretches(whole), key=lambda each: len(each[0].rows))
            along = bar + self.bar_width + 3
            size = self._type_of(run)
            room = (run.end - run.start) * self.frame.pitch(along) - 1.2 * size
            if isinstance(self.frame, Round) and name.width(size) < room:
                yield self.frame.tangent(name, along + 0.5 * size, run.middle, size)
            else:
                yield self.frame.label(name, along, run.middle, size)

    def _type_of(self, run: Run) -> float:
        return (
            self.size
            if len(run.rows) == 1
            else max(self.size, min((1 + 0.1 * len(run.rows)) * self.size, 9.5))
        )

    def extent(self) -> tuple[float, float, float, float]:
        """The left, top, right and bottom of the tree with its names."""
        edge = self.bars + self.bar_width
        points = [corner for label in self.run_labels() for corner in label.corners()]
        points += self.frame.crossing(edge, 0, self.outline.lines)
        for row in self.outline.rows:
            if self.ends[row.node] > self.bars:
                points += self.frame.crossing(
                    self.ends[row.node] + self.bar_width, row.start, row.end
                )
        xs, ys = zip(*points, strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def fit_to_page(outline: Outline, style: TreeStyle, foot: float) -> Fit:
    """`foot` is the height that is needed below the tree."""
    # A legend of hundreds of groups must not squeeze the tree.
    height = max(HEIGHT - STAMP - foot, 0.6 * HEIGHT) - 2 * MARGIN
    choices = list(wordings(outline, style.italic))
    legible = outline.lines * SMALLEST <= height
    if style.layout == "rectangular" or (style.layout == "auto" and legible):
        return _rectangular(outline, choices, height)
    return _round(outline, choices, height)


def _sizes(largest: float, smallest: float) -> list[float]:
    steps = math.ceil((largest - smallest) / 0.25)
    return [*(largest - 0.25 * step for step in range(steps)), smallest]


def _rectangular(outline: Outline, choices: list[Wording], height: float) -> Fit:
    # A small tree gets airy rows, but none is stretched just to fill the page.
    airy = min(max(_SHORT_TREE / outline.lines, _USUAL_ROW), _WIDEST_ROW)
    row = min(height / outline.lines, _ROW_WITH_SIZES if outline.sizes else airy)
    if row < SMALLEST:
        # It will not fit the page in any case, so it may as well be easy to read.
        row = COMFORTABLE * _LEADING
    largest = min(max(0.72 * row, min(row / _LEADING, COMFORTABLE), SMALLEST), LARGEST)
    frame = Rectangular(MARGIN, row)
    narrowest = _NARROWEST_DATED_TREE if outline.root.age else _NARROWEST_TREE
    trials = (
        Fit(outline, wording, frame, size, root=MARGIN + 8, tips=MARGIN + narrowest)
        for wording in choices
        for size in _sizes(largest, min(largest, COMFORTABLE + 1))
    )
    for fit in trials:
        spare = WIDTH - MARGIN - fit.extent()[2]
        if spare >= 0:
            break
    fit = replace(fit, tips=fit.tips + min(max(spare, 0), _WIDEST_TREE - narrowest))
    _, _, right, bottom = fit.extent()
    return replace(fit, width=right + MARGIN, height=bottom + MARGIN)


def _round(outline: Outline, choices: list[Wording], height: float) -> Fit:
    frame = Round((0, 0), outline.lines)
    hole = _hole(outline)

    def with_radius(fit: Fit, radius: float) -> Fit:
        return replace(fit, root=hole * radius, tips=radius)

    def tightest(wording: Wording, size: float, least: float) -> Fit:
        """The smallest tree whose names do not touch."""
        radius = outline.lines * size * _LEADING / SWEEP - size
        return with_radius(Fit(outline, wording, frame, size, 0, 0), max(radius, least))

    def fits(fit: Fit) -> bool:
        left, top, right, bottom = fit.extent()
        return right - left <= WIDTH - 2 * MARGIN and bottom - top <= height

    def trials() -> Iterator[Fit]:
        """The fullest names that leave a good tree in comfortable type, or else smaller type."""
        *uncut, cut = choices
        for wording in uncut:
            for size in _sizes(LARGEST - 2, COMFORTABLE):
                yield tightest(wording, size, _GOOD_RADIUS)
        for wording in (uncut[-1], cut):
            for least in (_FAIR_RADIUS, _SMALLEST_RADIUS):
                for size in _sizes(COMFORTABLE, SMALLEST):
                    yield tightest(wording, size, least)

    roomy = max(outline.lines * _WIDEST_ROW / SWEEP, _GOOD_RADIUS)
    for fit in trials():
        if fits(fit):
            break
    while fit.tips < roomy and fits(larger := with_radius(fit, fit.tips + 2)):
        fit = larger
    left, top, right, bottom = fit.extent()
    centred = replace(frame, centre=(MARGIN - left, MARGIN - top))
    margins = 2 * MARGIN
    return replace(fit, frame=centred, width=right - left + margins, height=bottom - top + margins)


def _hole(outline: Outline) -> float:
    """The share of the radius to leave empty. It is larger where the nodes crowd near the root."""
    depth = statistics.median(outline.depths[node] for node in outline.nodes)
    to_tips = (outline.depth - depth) / (outline.span or 1)
    needed = 1 - (1 - _MEDIAN_NODE) / to_tips if to_tips else 0
    return min(max(needed, _HOLES[0]), _HOLES[1])
