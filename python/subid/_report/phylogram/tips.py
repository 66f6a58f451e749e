"""The tips of a tree, and the colour and the symbol that stand for each group of them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from subid._report.canvas import INK, PAPER, Canvas, Point, Points, circle
from subid._report.palette import channels, mix

_OUTLINES: dict[str, Points] = {
    "circle": circle((0, 0), 0.92),
    "square": [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)],
    "triangle": [(0, -0.95), (1.05, 0.85), (-1.05, 0.85)],
    "diamond": [(0, -1.08), (1.08, 0), (0, 1.08), (-1.08, 0)],
    "wedge": [(0, 0.95), (1.05, -0.85), (-1.05, -0.85)],
}
_SYMBOLS = [
    *((shape, True) for shape in ("square", "triangle", "diamond", "circle", "wedge")),
    *((shape, False) for shape in ("square", "triangle", "diamond", "circle")),
]
"""Each shape, and whether it is filled."""
_PALEST_LINE = 0.72
"""The brightness, from 0 to 1, above which a thin line is lost on white paper."""


@dataclass(frozen=True)
class Look:
    """How one group is marked."""

    colour: str
    shape: str
    filled: bool

    @property
    def line(self) -> str:
        """The colour, darkened if it is too pale for a thin line."""
        red, green, blue = channels(self.colour)
        brightness = (0.3 * red + 0.59 * green + 0.11 * blue) / 255
        if brightness <= _PALEST_LINE:
            return self.colour
        return mix(self.colour, "#000000", _PALEST_LINE / brightness)

    def tint(self, strength: float) -> str:
        return mix(self.colour, PAPER, strength)

    def draw(self, canvas: Canvas, centres: Sequence[Point], radius: float) -> None:
        corners = [*_OUTLINES[self.shape], *_OUTLINES[self.shape][:2]]
        thickness = 0.36 * radius
        inner = radius - thickness / 2
        parts = [[(x + inner * u, y + inner * v) for u, v in corners] for x, y in centres]
        canvas.fill(parts, self.colour if self.filled else PAPER)
        canvas.lines(parts, self.line, thickness)


@dataclass(frozen=True)
class Tips:
    """The names of a tree's tips, which may be samples or whole groups."""

    names: Sequence[str]
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The names of each group's tips. A tip may be in none."""
    colours: Mapping[str, str] = field(default_factory=dict)
    """That of every group, as #rrggbb."""

    @cached_property
    def group_of(self) -> list[str | None]:
        found = {name: group for group, names in self.groups.items() for name in names}
        return [found.get(name) for name in self.names]

    @property
    def are_groups(self) -> bool:
        """Whether each tip is named for its group, so that a legend would add nothing."""
        return list(self.names) == self.group_of

    @cached_property
    def looks(self) -> dict[str, Look]:
        """Groups that share a colour differ in their symbols, and so do the first few groups."""
        colours = list(dict.fromkeys(self.colours[group] for group in self.groups))
        used: Counter[str] = Counter()
        looks = {}
        for group in self.groups:
            colour = self.colours[group]
            symbol = _SYMBOLS[(colours.index(colour) + used[colour]) % len(_SYMBOLS)]
            looks[group] = Look(colour, *symbol)
            used[colour] += 1
        return looks

    def line(self, group: str | None) -> str:
        """The colour of a branch that leads to this group alone."""
        return INK if group is None else self.looks[group].line
