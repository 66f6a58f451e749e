"""Labels that can be read in two ways, or that stand twice."""

import re
from collections import Counter
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.sizes.labels import LabelSizes
from subid._readers.sizes.series import cycles, glued
from subid._shell import command
from subid._wording import listing

_UNGLUED = r"\d(\d{2,3}(?:\.\d+)?)$"
# What R and readr add to a repeated name.
_COPY = re.compile(r"\.(\.\.)?[0-9]+$")


def refuse_glued(matrix: Matrix, sizes: NDArray[np.float64], options: Options) -> None:
    stated = matrix.sizes is not None
    if options.trust_sizes or options.size_pattern or not glued(sizes, stated=stated):
        return
    label = matrix.marker_name(int(np.nanargmax(sizes)))
    # A separator of thousands or a unit shows that the whole number is a size.
    if re.search(r"(?i)[0-9][,. '’][0-9]{3}(?![0-9])|[0-9] ?(bp|nt|kb)", label):
        return
    first = "title their column 'marker' and " * stated
    raise DataError(
        f"{matrix.source}: numbers such as '{label}' are long for AFLP, and look like a primer"
        f" pair's digit followed by a size. If so, {first}pass --size-pattern {command(_UNGLUED)}."
        " If they are sizes, pass --trust-sizes."
    )


def plate_stems(matrix: Matrix, found: LabelSizes, options: Options) -> list[str]:
    """The text beside each size, without a suffix that only counts the markers, as in B62_0."""
    sized = np.flatnonzero(~np.isnan(found.sizes)).tolist()
    stems, tails = ([texts[marker] for marker in sized] for texts in (found.stems, found.tails))
    lettered = all(re.fullmatch("[a-z]", tail) for tail in tails)
    if options.plates or not (lettered or all(re.fullmatch("[0-9]{1,2}", tail) for tail in tails)):
        return stems
    heads = [stem.removesuffix(tail).strip() for stem, tail in zip(stems, tails, strict=True)]
    numbers = np.array([ord(tail) if lettered else int(tail) for tail in tails], dtype=np.float64)
    if cycles(numbers):
        return heads
    scattered = sum(1 for _ in groupby(stems)) > len(set(stems))
    if lettered or not scattered or not any(heads) or matrix.listed is not None:
        return stems
    # Plates are not numbered from 0, and the numbers of copies rise only where a size repeats.
    repeats = np.diff(found.sizes[sized], prepend=0) == 0
    many = len(set(tails)) > max(4, len(tails) / 2)
    if many or numbers.min() == 0 or ((numbers > numbers.min()) == repeats).all():
        return heads
    raise DataError(
        f"{matrix.source}: the last number in labels such as '{matrix.labels[sized[0]]}' may or may"
        " not be the primer pair. Pass --plates labels if it is, and --plates order if not."
    )


def repeat_warning(matrix: Matrix) -> list[str]:
    """A warning of labels that stand twice on one plate."""
    assert matrix.plates is not None
    names = matrix.labels
    if matrix.sizes is not None:
        first = dict(zip(names, matrix.sizes.tolist(), strict=True))
        names = [base if first.get(base := _COPY.sub("", n)) == first[n] else n for n in names]
    sizes = [0.0] * len(names) if matrix.sizes is None else matrix.sizes.tolist()
    uses = Counter(zip(matrix.plates, sizes, names, strict=True))
    repeated = list(dict.fromkeys(name for (_, _, name), n in uses.items() if n > 1 and name))
    # Serial numbers may start again with each primer pair, and a label may be one for all.
    if not repeated or (matrix.sizes is None and len(names) - len(uses) > max(3, len(names) / 10)):
        return []
    fate = "is read as a marker of its own"
    if matrix.sizes is not None:
        fate = "with other scores takes a neighbouring size if one is free"
    return [
        f"Warning: repeated within a primer pair: {listing(repeated, 30)}. Each copy {fate}."
        " Correct the label, or remove the copy."
    ]
