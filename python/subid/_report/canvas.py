"""A figure as lines and text, and its SVG. Units are pixels, with y downwards.

Loading a plotting library takes longer than a small analysis does, so figures are laid out here.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal

from subid._trees.tree import one_line

Points = Sequence[tuple[float, float]]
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

_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Shape:
    parts: Sequence[Points]
    colour: str
    width: float | None
    """The thickness of the lines, or None for filled polygons."""
    opacity: float = 1
    tip: str = ""


@dataclass(frozen=True)
class Label:
    """`y` is the middle of the text's height."""

    x: float
    y: float
    text: str
    size: float
    anchor: Anchor
    colour: str
    bold: bool
    upright: bool

    @property
    def baseline(self) -> tuple[float, float]:
        drop = 0.35 * self.size
        return (self.x + drop, self.y) if self.upright else (self.x, self.y + drop)


@dataclass
class Canvas:
    title: str
    width: float
    height: float
    top: float = 0
    items: list[Shape | Label] = field(default_factory=list)

    def lines(
        self,
        parts: Sequence[Points],
        colour: str = INK,
        width: float = 1,
        *,
        opacity: float = 1,
        tip: str = "",
    ) -> None:
        self.items.append(Shape(parts, colour, width, opacity, tip))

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
        self.items.append(Label(x, y, _clean(text), size, anchor, colour, bold, upright))

    def legend(self, x: float, y: float, entries: Sequence[tuple[str, str]]) -> None:
        """A row of swatches, each a colour and its meaning."""
        for colour, meaning in entries:
            self.fill([box(x, y - 5, 10, 10)], colour)
            self.text(x + 15, y, meaning, colour=GREY)
            x += 32 + text_width(meaning, 11)
        self.width = max(self.width, x)

    def stamp(self, warning: str) -> None:
        """Add a warning above the figure."""
        self.top = -24
        self.text(4, -12, warning, 12, colour=ORANGE, bold=True)

    def svg(self) -> str:
        width, height = round(self.width), round(self.height - self.top)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                f'viewBox="0 {self.top:g} {width} {height}" role="img" '
                f'aria-label="{escape(_clean(self.title))}" '
                f'font-family="{", ".join(FONTS)}, sans-serif" stroke-linejoin="round">',
                f'<rect y="{self.top:g}" width="{width}" height="{height}" fill="{PAPER}"/>',
                *(_path(item) if isinstance(item, Shape) else _text(item) for item in self.items),
                "</svg>\n",
            ]
        )


def box(x: float, y: float, width: float, height: float) -> Points:
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def text_width(text: str, size: float) -> float:
    """A slight overestimate for Helvetica and its like."""
    return size * sum(map(_letter_width, text))


def shorten(names: Sequence[str], most: int) -> list[str]:
    """Cut the middle out of long names, but never so much that two become the same."""
    while True:
        half = most // 2
        short = [n if len(n) <= most else f"{n[:half]}…{n[1 - half :]}" for n in names]
        if len(set(short)) == len(set(names)):
            return short
        most += 4


def _letter_width(letter: str) -> float:
    if letter in " ijlftrI.,:;'!|()[]/-":
        return 0.32
    if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.75 if letter.isupper() else 0.58


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", one_line(text))


def _path(shape: Shape) -> str:
    moves = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in part) for part in shape.parts)
    paint = f'fill="{shape.colour}"'
    if shape.width is not None:
        paint = f'fill="none" stroke="{shape.colour}" stroke-width="{shape.width:.3g}"'
    if shape.opacity < 1:
        paint += f' opacity="{shape.opacity:.2f}"'
    tip = f"<title>{escape(_clean(shape.tip))}</title>" if shape.tip else ""
    return f'<path d="{moves}" {paint}>{tip}</path>' if moves else ""


def _text(label: Label) -> str:
    x, y = label.baseline
    style = f'font-size="{label.size:g}" fill="{label.colour}"'
    if label.anchor != "start":
        style += f' text-anchor="{label.anchor}"'
    if label.bold:
        style += ' font-weight="bold"'
    if label.upright:
        style += f' transform="rotate(-90 {x:.1f} {y:.1f})"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(label.text)}</text>'
