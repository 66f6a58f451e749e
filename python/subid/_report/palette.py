"""The colour of each group, which the figures and the tree files share."""

from __future__ import annotations

import math
from itertools import cycle
from typing import TYPE_CHECKING

from subid._report.canvas import AMBER, BLUE, GREEN, ORANGE, PINK, SKY

if TYPE_CHECKING:
    from subid._markers import Markers

INDIGO, BROWN = "#332288", "#661100"
PALETTE = (BLUE, ORANGE, GREEN, PINK, AMBER, INDIGO, SKY, BROWN)
"""Okabe and Ito's colours, with two dark ones in place of yellow and black.

Colour-blind readers can tell these eight apart. More would not be, so further groups take the
same colours again, and the figure gives them other symbols.
"""

_ALIKE = 60
"""The distance in red, green and blue, each from 0 to 255, below which two colours look alike."""


def group_colours(markers: Markers) -> dict[str, str]:
    """The user's colours, and for the other groups those of the palette that are unlike them."""
    given = markers.colours
    unlike = [own for own in PALETTE if not any(_alike(own, other) for other in given.values())]
    spare = cycle(unlike or PALETTE)
    return {group: given.get(group) or next(spare) for group in markers.groups}


def channels(colour: str) -> bytes:
    """The red, green and blue of #rrggbb."""
    return bytes.fromhex(colour.removeprefix("#"))


def mix(colour: str, other: str, share: float) -> str:
    """So great a share of the first colour, and the rest of the other."""
    pairs = zip(channels(colour), channels(other), strict=True)
    return "#" + bytes(round(share * own + (1 - share) * rest) for own, rest in pairs).hex()


def _alike(colour: str, other: str) -> bool:
    return math.dist(channels(colour), channels(other)) < _ALIKE
