"""Counts, probabilities, times and lists of names, as messages give them."""

import math
from collections.abc import Iterable

_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def listing(names: Iterable[object], limit: int = 500) -> str:
    """Names for a message, each in quotes, cut short after `limit` of them."""
    quoted = [f"'{name!s:.200}'" for name in names]
    more = f" and {len(quoted) - limit} more" if len(quoted) > limit else ""
    return ", ".join(quoted[:limit]) + more


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 marker, 2 markers."""
    plural = "taxa" if noun == "taxon" else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def rounded_down(probability: float, places: int = 2) -> str:
    """So that 0.949 does not pass for 0.95, nor 0.996 for certainty."""
    scale = 10**places
    return f"{math.floor(scale * probability + 1e-9) / scale:.{places}f}"


def roughly(seconds: float) -> str:
    """A time in the unit that suits it: 40 seconds, 3 hours."""
    for unit, length in _UNITS:
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.1f} seconds"
