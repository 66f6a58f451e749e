"""The probabilities of the branches, as numbers where there is room for them, or else as dots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from subid._report.canvas import GREY, INK, PAPER, Canvas, Label, Point, Points, Shape, circle
from subid._report.names import Name
from subid._report.phylogram.fitting import SMALLEST, Fit
from subid._report.phylogram.frames import Rectangular
from subid._report.phylogram.widths import branch_width
from subid._trees.style import Support
from subid._trees.tree import Node
from subid._wording import rounded_down

STRONG = 0.95
MODERATE = 0.75

_ROOMY_ROW = 11
"""The height of a row, in pixels, from which numbers are the default."""
_CROWDED = 0.1
"""The share of numbers that may find no room before all become dots, by default."""


@dataclass(frozen=True)
class Shown:
    """What the key and the caption have to explain."""

    numbers: bool
    dots: bool


class Room:
    """The pixels that are taken."""

    def __init__(self, taken: list[Shape]) -> None:
        self._taken: set[tuple[int, int]] = set()
        for shape in taken:
            for part in shape.parts:
                self._taken.update(_pixels(part, (shape.width or 0) / 2))

    def claim(self, label: Label) -> bool:
        """Take the label's place, if it is free."""
        half = 0.37 * label.size
        left = label.start - 0.7
        right = label.start + label.width + 0.7
        pixels = {
            pixel
            for down in _steps(-half, half)
            for pixel in _pixels([label.point(left, down), label.point(right, down)], 0)
        }
        free = self._taken.isdisjoint(pixels)
        if free:
            self._taken |= pixels
        return free


def draw_support(canvas: Canvas, fit: Fit, choice: Support, obstacles: list[Shape]) -> Shown:
    """`obstacles` are the branches and bars, which no number may touch."""
    nodes = [node for node in fit.outline.nodes if node.probability is not None]
    roomy = isinstance(fit.frame, Rectangular) and fit.frame.row >= _ROOMY_ROW
    numbers: dict[Node, Label] = {}
    if choice == "numbers" or (choice == "auto" and roomy):
        numbers = _place_numbers(fit, nodes, Room(obstacles))
    if choice == "auto" and len(numbers) < (1 - _CROWDED) * len(nodes):
        numbers = {}
    canvas.items.extend(numbers.values())
    dotted = [node for node in nodes if node not in numbers]
    # Strong dots come last, so that they cover the others.
    for node in sorted(dotted, key=_probability):
        if _probability(node) >= MODERATE:
            centre = fit.frame.point(fit.along(fit.outline.depths[node]), fit.outline.across[node])
            draw_dot(canvas, centre, _probability(node), dot_radius(fit))
    return Shown(numbers=bool(numbers), dots=bool(dotted))


def dot_radius(fit: Fit) -> float:
    return min(0.26 * fit.size, 2.8)


def draw_dot(canvas: Canvas, centre: Point, probability: float, radius: float) -> None:
    tip = f"probability {_printed(probability)}"
    if probability >= STRONG:
        canvas.fill([circle(centre, radius)], INK, tip=tip)
    else:
        canvas.fill([circle(centre, 0.8 * radius)], PAPER, tip=tip)
        canvas.lines([circle(centre, 0.8 * radius)], GREY, 0.3 * radius)


def _printed(probability: float) -> str:
    return "1" if probability >= 1 else rounded_down(probability)


def _probability(node: Node) -> float:
    return node.probability or 0


def _place_numbers(fit: Fit, nodes: list[Node], room: Room) -> dict[Node, Label]:
    """The best supported nodes choose first."""
    placed = {}
    for node in sorted(nodes, key=_probability, reverse=True):
        if label := next(filter(room.claim, _places(fit, node)), None):
            placed[node] = label
    return placed


def _places(fit: Fit, node: Node) -> Iterator[Label]:
    """Where a node's number may stand, best first: on its branch, or else within its fork."""
    frame = fit.frame
    across = fit.outline.across[node]
    along = fit.along(fit.outline.depths[node])
    size = max(0.8 * fit.size, SMALLEST)
    text = Name(_printed(_probability(node)))
    strong = _probability(node) >= STRONG
    width = 1.1 * text.width(size)
    thickness = bar_thickness(fit) if node.age else 1.2
    if node in fit.outline.sizes:
        thickness = max(thickness, branch_width(fit, fit.outline.sizes[node]))
    clear = 0.37 * size + thickness / 2 + 1.6
    step = clear / frame.pitch(along)
    before = [(along - 2.8, across - step), (along - 2.8, across + step)]
    offsets = [0, -step, step, *(sign * step * n / 4 for n in (1, 2, 3, 5, 6) for sign in (-1, 1))]
    first, last = (fit.outline.across[child] for child in _outermost(node))
    after = [(along + 2.8 + width, across + at) for at in offsets if first < across + at < last]
    for end, line in before + after:
        if end - width >= 0 and end <= fit.tips + 2 and 0 < line < fit.outline.lines:
            if (end, line) in before:
                label = frame.label(text, end, line, size, "end")
            else:
                label = frame.label(text, end - width, line, size)
            yield replace(label, bold=strong, colour=INK if strong else GREY)


def bar_thickness(fit: Fit) -> float:
    """That of the bar of an age."""
    return min(0.42 * fit.frame.pitch(fit.tips), 5)


def _outermost(node: Node) -> tuple[Node, Node]:
    return (node.children[0], node.children[-1]) if node.children else (node, node)


def _steps(start: float, end: float) -> list[float]:
    """From start to end, less than a pixel apart."""
    count = math.ceil(abs(end - start) / 0.7) or 1
    return [start + (end - start) * step / count for step in range(count + 1)]


def _pixels(line: Points, half_width: float) -> Iterator[tuple[int, int]]:
    for (x, y), (x_end, y_end) in pairwise(line):
        length = math.hypot(x_end - x, y_end - y) or 1
        cos, sin = (x_end - x) / length, (y_end - y) / length
        for aside in _steps(-half_width, half_width) if half_width else [0]:
            for along in _steps(0, length):
                yield round(x + along * cos - aside * sin), round(y + along * sin + aside * cos)
