"""The two layouts. Each turns a place in the tree into a place on the page.

A place is so many pixels `along` the tree towards the tips, and so many lines `across` it.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from subid._report.canvas import Anchor, Label, Point, Points
from subid._report.names import Name

GAP = 14
"""The degrees of a round tree that are left open, at three o'clock."""
SWEEP = math.radians(360 - GAP)

_OPPOSITE: dict[Anchor, Anchor] = {"start": "end", "middle": "middle", "end": "start"}


class Frame(ABC):
    @abstractmethod
    def point(self, along: float, across: float) -> Point: ...

    @abstractmethod
    def pitch(self, along: float) -> float:
        """The pixels in a line across the tree."""

    @abstractmethod
    def crossing(self, along: float, start: float, end: float) -> Points:
        """A stroke across the tree."""

    @abstractmethod
    def label(
        self, name: Name, along: float, across: float, size: float, anchor: Anchor = "start"
    ) -> Label:
        """Text that lies along the tree. Anchored at its start, it runs away from the root."""

    def block(self, near: float, far: float, start: float, end: float) -> Points:
        return [*self.crossing(near, start, end), *self.crossing(far, end, start)]


@dataclass(frozen=True)
class Rectangular(Frame):
    top: float
    row: float

    def point(self, along: float, across: float) -> Point:
        return along, self.top + across * self.row

    def pitch(self, along: float) -> float:
        return self.row

    def crossing(self, along: float, start: float, end: float) -> Points:
        return [self.point(along, start), self.point(along, end)]

    def label(
        self, name: Name, along: float, across: float, size: float, anchor: Anchor = "start"
    ) -> Label:
        return Label.of(name, self.point(along, across), size, anchor)


@dataclass(frozen=True)
class Round(Frame):
    """The tips run clockwise, and `along` is the radius."""

    centre: Point
    lines: float

    def angle(self, across: float) -> float:
        return math.radians(GAP / 2) + SWEEP * across / self.lines

    def point(self, along: float, across: float) -> Point:
        x, y = self.centre
        return x + along * math.cos(self.angle(across)), y + along * math.sin(self.angle(across))

    def pitch(self, along: float) -> float:
        return along * SWEEP / self.lines

    def crossing(self, along: float, start: float, end: float) -> Points:
        steps = 1 + int(abs(self.angle(end) - self.angle(start)) / math.radians(1.5))
        return [self.point(along, start + (end - start) * n / steps) for n in range(steps + 1)]

    def label(
        self, name: Name, along: float, across: float, size: float, anchor: Anchor = "start"
    ) -> Label:
        degrees = math.degrees(self.angle(across))
        if 90 < degrees < 270:
            # On the left, text that ran outwards would be upside down.
            degrees = degrees - 180
            anchor = _OPPOSITE[anchor]
        return Label.of(name, self.point(along, across), size, anchor, degrees)

    def tangent(self, name: Name, along: float, across: float, size: float) -> Label:
        """Text that lies across the tree."""
        degrees = math.degrees(self.angle(across))
        turn = -90 if degrees < 180 else 90
        return Label.of(name, self.point(along, across), size, "middle", degrees + turn)
