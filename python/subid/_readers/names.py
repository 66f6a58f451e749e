"""Matching the names of taxa, sheets and matrices."""

import re
from collections.abc import Sequence

from subid._errors import SettingsError
from subid._readers.options import Options
from subid._wording import listing

_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")


def name_key(name: str) -> str:
    """A name without the differences of case and spacing that files introduce."""
    return re.sub(r"[\s_]+", " ", name).translate(_TYPOGRAPHY).casefold()


def select(names: Sequence[str], options: Options, source: str) -> list[int]:
    """The sheets or matrices that `options.sheets` asks for, by name or by number from 1."""
    chosen = []
    for wanted in options.sheets:
        found = [i for i, name in enumerate(names) if name_key(name) == name_key(wanted)]
        found = found or [i for i in range(len(names)) if str(i + 1) == wanted]
        if not found:
            raise SettingsError(
                f"{source} has no sheet or matrix '{wanted}'. Choose from {listing(names)}."
            )
        chosen += found
    return list(dict.fromkeys(chosen or range(len(names))))


def qualify(names: list[str], populations: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names, each after its population if that is what tells them apart, and a note if so."""
    qualified = [f"{pop}_{name}" for name, pop in zip(names, populations, strict=True)]
    if not (all(names) and len(set(names)) < len(set(qualified)) == len(names)):
        return names, []
    return qualified, [
        "Sample names repeat between populations, so each has its population put before it, as in"
        f" '{qualified[0]}'."
    ]
