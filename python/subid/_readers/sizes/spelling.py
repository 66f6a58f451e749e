"""Undoing what spreadsheets, R and habit do to the numbers in labels."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from subid._readers.grids.cells import number
from subid._readers.sizes.series import cycles, is_ordered, serial
from subid._readers.sizes.thousands import UnclearSizesError, without_thousands

DECIMAL = r"[0-9]+(?:[.,][0-9]+)?"

_LONGEST = 200
_NEGATIVE = re.compile(r"(?:^|[_=:(])[-−–][0-9][^_]*$")
_KILOBASES = re.compile(rf"(?<![0-9])({DECIMAL})[ _]?kbp?(?![a-z])", re.IGNORECASE)
_BOUNDS = re.compile(r"(?<![0-9.])([0-9]+\.[0-9]+) ?[-_–] ?([0-9]+\.[0-9]+)")
_UNDERSCORED = re.compile(r"(?<![0-9.])([0-9]{2,4})_([0-9]{1,2})$")


def respell(labels: Sequence[str]) -> list[str]:
    """The labels with their numbers written plainly. One that can hold no size becomes empty."""
    # This only looks at the labels. `assign_sizes` asks the user if they are the ones that count.
    with suppress(UnclearSizesError):
        labels = without_thousands(labels, "", labels=True)
    return _with_points(_without_copy_numbers([_tidy(label) for label in labels]))


def _tidy(label: str) -> str:
    """A label without what spreadsheets and readr do to it."""
    if len(label) > _LONGEST or label.startswith("#DIV/0") or _NEGATIVE.search(label):
        return ""
    value = number(label)
    if value > 0 and not re.fullmatch(DECIMAL, label):
        return f"{value:f}".rstrip("0").rstrip(".")
    label = _KILOBASES.sub(lambda match: f"{1000 * number(match[1]):g} bp", label)
    bounds = _BOUNDS.search(label)
    if bounds and 0 < float(bounds[2]) - float(bounds[1]) <= 3:
        middle = (float(bounds[1]) + float(bounds[2])) / 2
        label = f"{label[: bounds.start()]}{middle:g}{label[bounds.end() :]}"
    return re.sub(r"\.\.\.[0-9]+$", "", label)


def _with_points(labels: list[str]) -> list[str]:
    """adegenet writes 61.25 as 61_25. Serial numbers and plates in that place follow a pattern."""
    matches = [match for label in labels if (match := _UNDERSCORED.search(label))]
    wholes, parts = (np.array([float(match[i]) for match in matches]) for i in (1, 2))
    kinds = set(parts.tolist())
    if len(matches) < 0.7 * len(labels) or len(kinds) < 5 or len(set(wholes)) < len(wholes) / 3:
        return labels
    counting = kinds == set(range(1, len(kinds) + 1)) or is_ordered(parts) or cycles(parts)
    if counting or serial(wholes):
        return labels
    return [_UNDERSCORED.sub(r"\1.\2", label) for label in labels]


def _without_copy_numbers(labels: list[str]) -> list[str]:
    """Among whole sizes, X61.1 after X61 is a second X61 and not 61.1 bp."""
    seen: set[str] = set()
    bases = []
    for label in labels:
        copy = re.fullmatch(r"(.*[0-9])\.[0-9]+", label)
        if copy and copy[1] not in seen:
            return labels
        bases.append(copy[1] if copy else label)
        seen.add(label)
    # Copies in a row are more likely close bins: 100, 100.3.
    close = any(a == b != label for a, b, label in zip(bases, bases[1:], labels[1:], strict=False))
    return labels if close else bases
