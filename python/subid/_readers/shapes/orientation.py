"""Which way a wide table runs, by the sum of all the clues to it.

Each clue has a weight, which is above 0 if it says that the rows are samples and below 0 if it says
that they are markers. Only stated sizes weigh enough to outvote all the other clues.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.grids.titles import Role, describes_markers, grouping_rank
from subid._readers.options import Options
from subid._readers.shapes.looks import look, look_of_scores
from subid._readers.shapes.margins import PLAIN, STATED, STRONG, Margin, size_margin
from subid._readers.sizes.marker_table import MarkerTable

_SURE = 2.5
"""The least sum that settles the matter without a warning."""
_USUAL = 0.5
"""Most tables have a row for each sample."""
_FEWEST_ORDERED = 8
"""Fewer numbers than this are often in order by chance."""
# Titles that speak of samples, but do not outrank 'name' as the column that names them.
_OF_SAMPLES = re.compile(r"(?i)(file|plant|tree|line|cultivar|variety|voucher)[\W_]*(name|id|no)?")
_OF_FRAGMENTS = re.compile(r"(?i)clone[\W_]*id")
"""DArT's title for its markers, which growers also give to their plants."""


@dataclass(frozen=True)
class Direction:
    in_rows: bool
    """Whether the rows are the samples."""
    sure: bool


@dataclass(frozen=True)
class _Side:
    """The margins above the scores or beside them."""

    lines: list[Margin]
    sizes: Margin
    """The margin that is likeliest to give sizes, or else labels."""
    strength: int
    """Of the evidence that it gives sizes."""

    @property
    def ordered(self) -> bool:
        return self.strength in (PLAIN + 1, STRONG + 1)

    @property
    def measured(self) -> bool:
        """Whether `sizes` is a further margin of numbers, after the names or the row numbers."""
        earlier = self.lines[: self.lines.index(self.sizes)]
        named = any(line.dense and line.role is not Role.PLATE for line in earlier)
        return named and self.sizes.numeric and self.sizes.role is None

    @property
    def named(self) -> bool:
        """Whether it has names beside `sizes`, and not just row numbers or repeated words."""
        others = (line for line in self.lines if line is not self.sizes)
        return any(
            line.role is Role.SAMPLE or (line.unique and not line.row_numbers) for line in others
        )

    @property
    def labels(self) -> list[str]:
        naming = (line for line in self.lines if line.unique and not line.numeric)
        varied = max([self.sizes, *self.lines], key=lambda line: line.variety)
        return next(naming, self.sizes if self.strength else varied).values

    @property
    def titled_as_samples(self) -> bool:
        """Whether a title says so. 'ID' and 'name' may stand over markers too."""
        return any(
            (line.role is Role.SAMPLE and line.title.casefold() not in ("id", "name"))
            or _OF_SAMPLES.fullmatch(line.title)
            for line in self.lines
        )


def find_direction(
    top: list[Margin],
    side: list[Margin],
    kinds: NDArray[np.int8],
    options: Options,
    table: MarkerTable | None,
    source: str,
) -> Direction:
    """`kinds` is the block of scores, and `top` and `side` are the margins around it."""
    if options.layout is not None:
        return Direction(options.layout != "taxa-in-columns", sure=True)
    header, labelling = sides = _labelling(top, side)
    doubting = replace(options, trust_sizes=False)
    (above, across), (beside, down) = (size_margin(s, doubting, table) for s in sides)
    if not across and not down and options.trust_sizes:
        (above, across), (beside, down) = (size_margin(s, options, table) for s in sides)
    # Samples need names, so with labels on one side only there is little to weigh.
    if beside is None:
        unnamed = above is not None and not across and not labelling and above.role is None
        of_samples = above is not None and unnamed and look(above.values) <= 0 and table is None
        return Direction(not of_samples, sure=True)
    if above is None:
        return Direction(not down or table is not None, sure=True)

    upper = _Side(header, above, across)
    lower = _Side(labelling, beside, down)
    lead = (
        _USUAL
        + (_sizes(upper, in_header=True) - _sizes(lower, in_header=across >= PLAIN))
        + (look(upper.labels) - look(lower.labels))
        + _titles_of_labels(upper, lower)
        + (_other_margins(top, upper) - _other_margins(side, lower))
        + _count_of_markers(upper, lower, table)
        + look_of_scores(kinds)
    )
    if abs(lead) < _SURE:
        _refuse_close_call(upper, lower, lead >= 0, source)
    return Direction(lead >= 0, abs(lead) >= _SURE)


def _labelling(top: list[Margin], side: list[Margin]) -> tuple[list[Margin], list[Margin]]:
    """The margins above the scores and beside them that could hold names, labels or sizes."""
    # With one column of labels, the titles in it are those of the header's rows.
    if len(side) == 1 < len(top) and side[0].unique:
        return [line for line in top if not _describes_samples(line)] or top, side
    # Populations, coordinates and totals are numbers too.
    labelling = [line for line in side if line.role not in (Role.GROUP, Role.SUMMARY, Role.PEAK)]
    # One dye, panel or primer pair for all the rows says nothing of what they are.
    return top, [line for line in labelling if line.variety > 1] or labelling


def _describes_samples(line: Margin) -> bool:
    """Whether it is titled like a coordinate, a site or a date. A population may be a sample."""
    return line.role is Role.GROUP and grouping_rank(line.title) is None


def _sizes(side: _Side, *, in_header: bool) -> float:
    """How surely a side has sizes. Names and measurements are often numbers too."""
    if side.strength >= STATED:
        return 15 if side.strength == STATED else 30
    if side.strength < PLAIN:
        return 0 if side.measured else side.strength / 4
    telling = side.ordered and len(side.sizes.values) >= _FEWEST_ORDERED
    if side.measured and side.named:
        return 2.5 if telling else float(side.ordered or side.strength >= STRONG)
    if side.measured:
        return 1 + side.ordered * 1.5 + telling
    if side.strength >= STRONG:
        return 7
    # Samples are numbered down the first column more often than along the header.
    return 0.5 + side.ordered * (1.5 if in_header else 0.5) + telling


def _titles_of_labels(upper: _Side, lower: _Side) -> float:
    """What the titles over the columns of labels say. The one in the corner may be the header's."""
    roles = {line.role for line in lower.lines}
    if lower.strength >= STATED:
        # A sample may have a length, and 'size' in the corner titles both sides.
        if lower.titled_as_samples and upper.strength >= PLAIN:
            return 18
        plated = any(line.role is Role.PLATE for line in upper.lines if line is not upper.sizes)
        return 4 if upper.strength >= STATED and plated else -7
    of_samples = Role.SAMPLE in roles and lower.sizes.role not in (Role.SIZE, Role.MARKER)
    if roles & {Role.SIZE, Role.MARKER} and not of_samples:
        # The plain table's own title counts for most.
        return -4 if any(line.title == "marker" for line in lower.lines) else -3
    if any(_OF_FRAGMENTS.fullmatch(line.title) for line in lower.lines):
        return -1.5
    # Where each row of the header has a title, one above the last is about its row.
    if len(lower.lines) == 1 and lower.lines[0].title in [line.title for line in upper.lines[:-1]]:
        return 0
    return 2.5 if lower.titled_as_samples else 0.5 * of_samples


def _other_margins(lines: list[Margin], side: _Side) -> float:
    """How much the margins beside the labels are about markers, and not about samples."""
    others = [line for line in lines if line is not side.sizes]
    weight = 0.0
    if any(line.role is Role.PLATE and line.variety > 1 for line in others):
        weight += 0 if side.titled_as_samples else 3
    if any(describes_markers(line.title) for line in others):
        weight += 4
    groups = [line for line in lines if line.role is Role.GROUP and line.dense and not line.unique]
    if groups:
        weight -= 4 if any(grouping_rank(line.title) is not None for line in groups) else 2
    return weight


def _count_of_markers(upper: _Side, lower: _Side, table: MarkerTable | None) -> float:
    """A marker table without labels has a size for each marker."""
    if table is None or upper.strength or lower.strength:
        return 0
    fits = [len(side.labels) == len(table.sizes) for side in (upper, lower)]
    return 20 * (fits[0] - fits[1])


def _refuse_close_call(upper: _Side, lower: _Side, in_rows: bool, source: str) -> None:
    """Ask and do not guess, where the other reading would have other sizes, and as likely ones."""
    could_be_sizes = lower.measured and lower.ordered and not lower.titled_as_samples
    if upper.strength == lower.strength >= PLAIN and not lower.measured:
        doubt = f"both {upper.sizes} and {lower.sizes} could hold the sizes"
    elif in_rows and could_be_sizes and not (upper.strength and lower.named):
        doubt = f"{lower.sizes} could hold the sizes of markers, or a measurement of samples"
    else:
        return
    raise DataError(
        f"{source}: {doubt}. Say which way the table runs, with --layout taxa-in-rows or --layout"
        " taxa-in-columns."
    )
