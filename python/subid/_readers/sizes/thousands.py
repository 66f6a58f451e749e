"""Telling a separator of thousands from a decimal sign, by all the sizes of a column."""

import re
from collections.abc import Sequence

from subid._errors import DataError

_NUMBER = re.compile(r"(?<![0-9.,])[0-9]+(?:[.,][0-9]+)?(?![.,]?[0-9])")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# No fragment is shorter than the first, and none that is written down reaches the second in kb.
_LEAST_BP = 20
_MOST_KB = 100


class UnclearSizesError(DataError):
    """A comma or point that may mark thousands or decimals."""


def without_thousands(texts: Sequence[str], source: str, *, labels: bool) -> list[str]:
    """The sizes, or the `labels` that end with them, with 1,150 as 1150 if it means that."""
    if not any(_EITHER.search(text[:200]) for text in set(texts)):
        return list(texts)
    found = [_last_number(text, labels) for text in texts]
    numbers = [match[0] for match in found if match]
    marks = [mark for mark in ",." if _marks_thousands(mark, numbers, source)]
    # With nothing but 1,150 and 2,075 after a word, the first number may well be a plate's.
    coded = labels and all(map(_EITHER.fullmatch, numbers))
    cleared = list(texts)
    for index, match in enumerate(found):
        if match and _EITHER.fullmatch(match[0]) and match[0][-4] in marks:
            text = texts[index]
            at = match.end() - 4
            cleared[index] = text if coded and match.start() else text[:at] + text[at + 1 :]
    return cleared


def _last_number(text: str, label: bool) -> re.Match[str] | None:
    match = next(reversed(list(_NUMBER.finditer(text[:200]))), None)
    # In P1.150 and X1.150, the 1 is part of a code.
    coded = match and label and "." in match[0] and text[: match.start()][-1:].isalpha()
    return None if coded else match


def _marks_thousands(mark: str, numbers: list[str], source: str) -> bool:
    either = {n: int(n[:-4]) for n in numbers if mark in n and _EITHER.fullmatch(n)}
    too_small = [number for number, whole in either.items() if whole < _LEAST_BP]
    if not too_small:
        return False
    others = [number for number in numbers if number not in either]
    wholes = [float(re.split("[.,]", number)[0][:20]) for number in others]
    decimals = [number for number in others if mark in number]
    if not any(whole >= _LEAST_BP for whole in [*wholes, *either.values()]):
        # All are small: kilobases or serial numbers, unless a comma marks thousands in each.
        return mark == "," and not others
    most = _MOST_KB if len(decimals) < len(others) else _LEAST_BP
    if decimals := decimals + [number for number, whole in either.items() if whole >= most]:
        sign = "comma" if mark == "," else "point"
        raise UnclearSizesError(
            f"{source}: the {sign} seems to mark thousands in the size '{too_small[0]}' but"
            f" decimals in '{decimals[0]}'. Write the sizes in bp with no separator of thousands,"
            f" as in {too_small[0].replace(mark, '')}."
        )
    return True
