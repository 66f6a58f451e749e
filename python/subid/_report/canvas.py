"""A figure as lines and text, and its SVG. Units are pixels, with y downwards.

Loading a plotting library takes longer than a small analysis does, so figures are laid out here.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal

from subid._report.lettering import text_width
from subid._report.names import Name
from subid._trees.tree import one_line

Point = tuple[float, float]
Points = Sequence[Point]
Anchor = Literal["start", "middle", "end"]

FONTS = ("Helvetica", "Arial", "Liberation Sans", "DejaVu Sans")
INK, GREY, FAINT, PAPER = "#1d2530", "#67717e", "#d5dae1", "#ffffff"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, AMBER = SERIES = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#e69f00",
)

STAMP = 24
"""The height that a warning adds above a figure."""

_BEFORE_ANCHOR = {"start": 0.0, "middle": 0.5, "end": 1.0}
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Shape:
    parts: Sequence[Points]
    colour: str
    width: float | None
    """The thickness of the lines, or None for filled polygons."""
    opacity: float = 1
    tip: str = ""
    square: bool = False
    """Whether lines reach half their thickness beyond their ends, so that they meet cleanly."""


@dataclass(frozen=True)
class Label:
    """`y` is the middle of the text's height."""

    x: float
    y: float
    text: str
    size: float
    anchor: Anchor = "start"
    colour: str = INK
    bold: bool = False
    angle: float = 0
    """In degrees, clockwise."""
    italic: tuple[tuple[int, int], ...] = ()
    tip: str = ""

    @classmethod
    def of(
        cls, name: Name, at: Point, size: float, anchor: Anchor = "start", angle: float = 0
    ) -> "Label":
        return cls(*at, _clean(name.text), size, anchor, angle=angle, italic=name.italic)

    @property
    def width(self) -> float:
        return text_width(self.text, self.size, bold=self.bold)

    @property
    def start(self) -> float:
        """How far along its line the text starts, from the anchor."""
        return -_BEFORE_ANCHOR[self.anchor] * self.width

    def point(self, along: float, down: float) -> Point:
        """The place that is so far from the anchor, along the line of text and down from it."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return self.x + along * cos - down * sin, self.y + along * sin + down * cos

    def baseline(self, along: float = 0) -> Point:
        return self.point(along, 0.35 * self.size)

    def corners(self) -> Points:
        """Those of the box that the capitals and digits fill."""
        half = 0.37 * self.size
        return [self.point(*corner) for corner in box(self.start, -half, self.width, 2 * half)]

    def stretches(self) -> Iterator[tuple[str, bool]]:
        return Name(self.text, self.italic).stretches()


@dataclass
class Canvas:
    title: str
    width: float
    height: float
    top: float = 0
    items: list[Shape | Label] = field(default_factory=list)
    caption: str = ""
    """A legend for a paper, where that depends on how the figure came to be drawn."""
    decimals: int = 1
    """Those of the coordinates in the SVG. Curves that are to be enlarged need two."""

    def lines(
        self,
        parts: Sequence[Points],
        colour: str = INK,
        width: float = 1,
        *,
        opacity: float = 1,
        tip: str = "",
        square: bool = False,
    ) -> None:
        self.items.append(Shape(parts, colour, width, opacity, tip, square))

    def fill(
        self, parts: Sequence[Points], colour: str, *, opacity: float = 1, tip: str = ""
    ) -> None:
        self.items.append(Shape(parts, colour, None, opacity, tip))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 11,
        anchor: Anchor = "start",
        colour: str = INK,
        *,
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        angle = -90 if upright else 0
        self.items.append(Label(x, y, _clean(text), size, anchor, colour, bold, angle))

    def legend(self, x: float, y: float, entries: Sequence[tuple[str, str]]) -> None:
        """A row of swatches, each a colour and its meaning."""
        for colour, meaning in entries:
            self.fill([box(x, y - 5, 10, 10)], colour)
            self.text(x + 15, y, meaning, colour=GREY)
            x += 32 + text_width(meaning, 11)
        self.width = max(self.width, x)

    def stamp(self, warning: str) -> None:
        """Add a warning above the figure."""
        self.top = -STAMP
        self.text(4, -STAMP / 2, warning, 12, colour=ORANGE, bold=True)

    def svg(self) -> str:
        width, height = round(self.width), round(self.height - self.top)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                f'viewBox="0 {self.top:g} {width} {height}" role="img" '
                f'aria-label="{escape(_clean(self.title))}" '
                f'font-family="{", ".join(FONTS)}, sans-serif" stroke-linejoin="round">',
                f'<rect y="{self.top:g}" width="{width}" height="{height}" fill="{PAPER}"/>',
                *(
                    _path(item, self.decimals) if isinstance(item, Shape) else _text(item)
                    for item in self.items
                ),
                "</svg>\n",
            ]
        )


def box(x: float, y: float, width: float, height: float) -> Points:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def circle(centre: Point, radius: float) -> Points:
    turns = [step * math.pi / 10 for step in range(21)]
    return [(centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in turns]


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", one_line(text))


def _path(shape: Shape, decimals: int) -> str:
    pair = f"%.{decimals}f,%.{decimals}f"
    moves = "".join("M" + " ".join(pair % (x, y) for x, y in part) for part in shape.parts)
    paint = f'fill="{shape.colour}"'
    if shape.width is not None:
        paint = f'fill="none" stroke="{shape.colour}" stroke-width="{shape.width:.3g}"'
    if shape.square:
        paint += ' stroke-linecap="square"'
    if shape.opacity < 1:
        paint += f' opacity="{shape.opacity:.2f}"'
    return f'<path d="{moves}" {paint}>{_title(shape.tip)}</path>' if moves else ""


def _title(tip: str) -> str:
    return f"<title>{escape(_clean(tip))}</title>" if tip else ""


def _text(label: Label) -> str:
    x, y = label.baseline()
    style = f'font-size="{label.size:.3g}" fill="{label.colour}"'
    if label.anchor != "start":
        style += f' text-anchor="{label.anchor}"'
    if label.bold:
        style += ' font-weight="bold"'
    if label.angle:
        style += f' transform="rotate({label.angle:.2f} {x:.1f} {y:.1f})"'
    text = "".join(
        f'<tspan font-style="italic">{escape(part)}</tspan>' if italic else escape(part)
        for part, italic in label.stretches()
    )
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{text}{_title(label.tip)}</text>'
