"""What stands below the tree: its scale, its keys, and the legend of groups."""

import math
from collections.abc import Mapping

from subid._report.axes import round_step, ticks
from subid._report.canvas import FAINT, GREY, INK, Canvas, Label, Points
from subid._report.lettering import text_width
from subid._report.names import Name
from subid._report.phylogram.fitting import COMFORTABLE, MARGIN, SMALLEST, Fit
from subid._report.phylogram.frames import Round
from subid._report.phylogram.support import MODERATE, STRONG, Shown, dot_radius, draw_dot
from subid._report.phylogram.tips import Look
from subid._report.phylogram.widths import ANCESTOR, branch_width, keyed_sizes

SIZE = 9.0
LINE = 18
"""The height of the line that holds the scale bar and the key to the dots."""
AXIS = 29
"""The height of the axis of time below a rectangular tree."""


class Legend:
    """The groups, in as few rows as the width allows."""

    def __init__(self, names: Mapping[str, Name], width: float) -> None:
        # A long legend is one to look things up in.
        order = sorted(names, key=str.casefold) if len(names) > 12 else list(names)
        self._names = {group: names[group] for group in order}
        self._size = SIZE if len(names) <= 24 else COMFORTABLE
        self._row = 1.4 * self._size
        widths = [name.width(self._size) + 2.8 * self._size for name in self._names.values()]
        self._rows = 0
        self._columns: list[float] = []
        for self._rows in range(1, len(widths) + 1):
            starts = range(0, len(widths), self._rows)
            self._columns = [max(widths[start : start + self._rows]) for start in starts]
            if sum(self._columns) <= width - 2 * MARGIN:
                break
        self.width = sum(self._columns) + 2 * MARGIN
        self.height = self._rows * self._row + MARGIN * bool(names)

    def draw(self, canvas: Canvas, top: float, looks: Mapping[str, Look]) -> None:
        for number, (group, name) in enumerate(self._names.items()):
            column, row = divmod(number, self._rows)
            x = MARGIN + sum(self._columns[:column])
            y = top + (row + 0.5) * self._row
            looks[group].draw(canvas, [(x + 0.5 * self._size, y)], 0.45 * self._size)
            canvas.items.append(Label.of(name, (x + 1.4 * self._size, y), self._size))


def draw_key(canvas: Canvas, fit: Fit, shown: Shown, unit: str, y: float) -> float:
    """One line, centred on `y`. Returns where it ends."""
    x = float(MARGIN)

    def write(text: str, gap: float) -> float:
        canvas.text(x, y, text, SIZE)
        return x + text_width(text, SIZE) + gap

    if fit.outline.root.age:
        if isinstance(fit.frame, Round):
            x = write(f"Ages in {unit}", 24)
    elif fit.outline.depth:
        length = round_step(min(fit.outline.depth / 8, 40 / fit.scale))
        end = x + length * fit.scale
        canvas.lines([[(x, y), (end, y)], *([(at, y - 3), (at, y + 3)] for at in (x, end))])
        x = end + 6
        x = write(f"{length:g} {unit}", 24)
    if fit.outline.sizes:
        x = write("Relative population size", 10)
        for size in keyed_sizes(fit):
            canvas.lines([[(x, y), (x + 18, y)]], ANCESTOR, branch_width(fit, size))
            x += 22
            x = write(f"{size:g}", 12)
        x += 12
    if shown.dots:
        x = write("Posterior probability", 10)
        for least, meaning in (
            (STRONG, f"{STRONG} or more"),
            (MODERATE, f"{MODERATE} to {STRONG}"),
        ):
            draw_dot(canvas, (x, y), least, dot_radius(fit))
            x += 6
            x = write(meaning, 14)
    return x


def draw_time(canvas: Canvas, fit: Fit, unit: str) -> None:
    """The axis of ages, with a faint line across the tree at each tick."""
    frame = fit.frame
    lines = fit.outline.lines
    span = fit.outline.span
    is_round = isinstance(frame, Round)
    size = max(fit.size - 1, SMALLEST) if is_round else SIZE
    widest = max(text_width(text, size) for _, text in ticks((0, span), 6))
    most = max(min(math.floor((fit.tips - fit.root) / (widest + 10)), 7), 1)
    # The axis of a round tree lies in its gap, and that of a rectangular one at its foot.
    left, y = frame.centre if isinstance(frame, Round) else frame.point(0, lines)
    y += -4 if is_round else 3
    axis: list[Points] = [[(left + fit.root, y), (left + fit.tips, y)]]
    for age, text in ticks((0, span), most):
        along = fit.tips - age * fit.scale
        canvas.lines([frame.crossing(along, 0, lines)], FAINT, 0.5)
        axis.append([(left + along, y), (left + along, y + 2.5)])
        x = max(left + along, text_width(text, size) / 2 + 1)
        canvas.text(x, y + 3.5 + size / 2, text if age else "0", size, "middle", GREY)
    canvas.lines(axis, GREY, 0.7)
    if not is_round:
        canvas.text((fit.root + fit.tips) / 2, y + 22, f"Age, in {unit}", SIZE, "middle", INK)
