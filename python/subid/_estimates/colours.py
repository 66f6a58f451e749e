"""The colour of each group, which the figures and the tree files share."""

from itertools import cycle

from subid._markers import Markers

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def group_colours(markers: Markers) -> dict[str, str]:
    """The user's colour for each group, or else the next of the palette."""
    spare = cycle(_PALETTE)
    return {group: markers.colours.get(group) or next(spare) for group in markers.groups}
