"""Charts in a grid, each with its own axes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from subid._report.canvas import FAINT, GREY, Canvas, Points
from subid._report.lettering import text_width

Range = tuple[float, float]


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def ticks(limits: Range, most: int, *, whole: bool = False) -> Iterator[tuple[float, str]]:
    low, high = limits
    step = max(round_step((high - low) / most), whole)
    places = max(-math.floor(math.log10(step) + 1e-9), 0)
    for multiple in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1):
        value = multiple * step
        yield value, f"{value:,.{places}f}" if places <= 5 else f"{value:.4g}"


def padded(low: float, high: float) -> Range:
    """Limits a little wider than the values, and never empty."""
    margin = 0.04 * (high - low) or 0.1 * abs(low) or 1
    return low - margin, high + margin


@dataclass
class Panel:
    canvas: Canvas
    left: float
    top: float
    width: float
    height: float
    x: Range = (0, 1)
    y: Range = (0, 1)

    def points(self, x: ArrayLike, y: ArrayLike) -> Points:
        """Places on the canvas; what lies outside the limits is moved to the frame."""
        across = np.interp(np.asarray(x, float), self.x, (self.left, self.left + self.width))
        down = np.interp(np.asarray(y, float), self.y, (self.top + self.height, self.top))
        return list(zip(across.tolist(), down.tolist(), strict=True))

    def title(self, text: str, remark: str = "") -> None:
        self.canvas.text(self.left, self.top - 13, text, 12, bold=True)
        self.canvas.text(self.left + self.width, self.top - 13, remark, 10, "end", GREY)

    def x_axis(self, label: str = "", *, whole: bool = False) -> None:
        bottom = self.top + self.height
        lines: list[Points] = [[(self.left, bottom), (self.left + self.width, bottom)]]
        room = 22 + max((text_width(text, 10) for _, text in ticks(self.x, 6)), default=0)
        for value, text in ticks(self.x, min(int(self.width / room), 7), whole=whole):
            [(x, _)] = self.points([value], [0])
            lines.append([(x, bottom), (x, bottom + 4)])
            self.canvas.text(x, bottom + 13, text, 10, "middle", GREY)
        self.canvas.lines(lines, GREY, 0.8)
        if label:
            self.canvas.text(self.left + self.width / 2, bottom + 30, label, 11, "middle")

    def y_axis(self, label: str = "", *, whole: bool = False) -> None:
        lines = []
        for value, text in ticks(self.y, 5, whole=whole):
            lines.append(self.points(self.x, [value, value]))
            self.canvas.text(self.left - 6, lines[-1][0][1], text, 10, "end", GREY)
        self.canvas.lines(lines, FAINT, 0.6)
        if label:
            middle = self.top + self.height / 2
            self.canvas.text(self.left - 40, middle, label, 11, "middle", upright=True)


def grid(
    title: str, count: int, columns: int, size: tuple[float, float], *, margin: float
) -> tuple[Canvas, list[Panel]]:
    """`count` panels of one size with `margin` to the left of each, and a last row for a legend."""
    across, down = margin + size[0] + 20, size[1] + 64
    canvas = Canvas(title, across * min(count, columns), down * math.ceil(count / columns) + 18)
    corners = [(cell % columns * across, cell // columns * down) for cell in range(count)]
    return canvas, [Panel(canvas, x + margin, y + 28, *size) for x, y in corners]
