"""Sizes out of marker labels, and the test that tells them from serial numbers."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subid._readers import limits
from subid._readers.grids.cells import number
from subid._readers.matrix import NoSizesError, no_sizes
from subid._readers.options import Options
from subid._readers.sizes.series import glued, serial
from subid._readers.sizes.spelling import DECIMAL, respell
from subid._wording import listing

# R makes a repeated name unique with a further .1 or .2.
_NUMBERS = re.compile(rf"({DECIMAL})(?:\.[0-9]+)?")
_WITH_UNIT = re.compile(rf"(?<![0-9])({DECIMAL})[ _.]?(?:bp|nt)(?![a-z])", re.IGNORECASE)
_WITH_WORD = re.compile(rf"(?:size|length)[\W_]{{0,3}}({DECIMAL})", re.IGNORECASE)
_AFTER_CODE = re.compile(r"[0-9][.,]([0-9]+(?:\.[0-9]+)?)[^0-9]*$")
# What subid itself calls markers that have no labels.
_POSITION = re.compile(r"(character|column|line|row) [0-9]+")
_FILLER = re.compile(
    r"(?<![a-z0-9])(?:x|loc|locus|marker|band|bin|fragment|allele|size|length|bp|nt)(?![a-z0-9])",
    re.IGNORECASE,
)
PRIMER = re.compile(
    r"eco|mse|pst|taq|bam|hind|hpa|msp|plate|primer|(?<![a-z])[emp]?[acgt]{3,6}(?![a-z])"
    r"|e[0-9]{2}.?m[0-9]{2}",
    re.IGNORECASE,
)
DART_LABEL = re.compile(r"[0-9]{6,}(?:\|.*|-[0-9]+-[ACGT]/[ACGT])|[A-Za-z]{1,3}Pt-.*")
"""How DArT names a fragment: 4100311|F|0, or wPt-4471 in the older reports from arrays."""

_Finder = Callable[[str], re.Match[str] | None]


@dataclass(frozen=True)
class LabelSizes:
    sizes: NDArray[np.float64]
    """NaN where a label has none."""
    stems: list[str]
    """The rest of each label, which may name its plate."""
    tails: list[str]
    """The part of each stem that follows the size."""


def read_labels(labels: Sequence[str], options: Options, source: str) -> LabelSizes:
    """Find the one way of reading the labels that gives believable sizes."""
    if not any(labels):
        raise no_sizes(source, "its markers have no labels")
    texts = respell(labels)
    if options.size_pattern is not None:
        found = _apply(re.compile(options.size_pattern).search, labels)
        reason = _too_few(found.sizes, labels)
        if reason and not (options.trust_sizes and _distinct(found)):
            raise no_sizes(source, f"with --size-pattern, {reason}")
        return found
    counted = any(all(map(form.fullmatch, labels)) for form in (_POSITION, DART_LABEL))
    if counted and not options.trust_sizes:
        raise no_sizes(source, serial_reason(labels))
    stated = _apply(lambda text: _WITH_UNIT.search(text) or _WITH_WORD.search(text), texts)
    if not _too_few(stated.sizes, labels) and not serial(stated.sizes, stated=True):
        return stated

    last = _apply(_nth(-1), texts)
    reason = _fault(last, labels, options.trust_sizes)
    # In E32M48.123, the point ends a primer's code and is not a decimal point.
    coded = _apply(_AFTER_CODE.search, texts)
    # So does that of X807.450, which R makes of 807-450, but narrow bins look much the same.
    bare = _distinct(coded) >= 4 * _distinct(last) and (coded.sizes >= 100).mean() > 0.5
    varied = _distinct(coded) >= 2 * _distinct(last) if any(last.stems) else bare
    if varied and not _fault(coded, labels) and (any(last.stems) or _few_codes(last)):
        return coded
    if not reason:
        return last
    for found in (coded, _apply(_nth(0), texts), _apply(_nth(-2), texts)):
        if _distinct(found) >= min(len(labels) / 2, 100) and not _fault(found, labels):
            return found
    raise no_sizes(source, reason)


def without_sizes(labels: Sequence[str], options: Options, source: str) -> NoSizesError | None:
    """Why the labels give no sizes, or None if they do."""
    try:
        read_labels(labels, options, source)
    except NoSizesError as error:
        return error
    return None


def worded(labels: Sequence[str]) -> bool:
    """Whether most labels are words with no number in them, as the labels of bands seldom are."""
    words = {label for label in labels if label and not re.search("[0-9]", label)}
    return 2 * len(words) > len(labels)


def serial_reason(labels: Sequence[str]) -> str:
    shown = [label for label in labels if label]
    return (
        f"its markers ({listing(shown[:3])} ... '{shown[-1]}') carry serial numbers, not sizes (if"
        " they really are sizes, pass --trust-sizes)"
    )


def _few_codes(found: LabelSizes) -> bool:
    """Whether each whole number has more markers than any binning puts in one base pair."""
    return len(found.sizes) >= 6 * _distinct(found)


def _nth(index: int) -> _Finder:
    def find(text: str) -> re.Match[str] | None:
        matches = list(_NUMBERS.finditer(text))
        return matches[index] if -len(matches) <= index < len(matches) else None

    return find


def _apply(find: _Finder, labels: Sequence[str]) -> LabelSizes:
    sizes = []
    stems = []
    tails = []
    for label in labels:
        match = find(label)
        if match is None or match[1] is None:
            sizes.append(math.nan)
            stems.append("")
            tails.append("")
            continue
        end = match.end() if match.re is _NUMBERS else match.end(1)
        parts = (_FILLER.sub("", part) for part in (label[: match.start(1)], label[end:]))
        sizes.append(number(match[1]))
        head, tail = (part.strip(" _.,:;=/|()[]#'\"-") for part in parts)
        stems.append(f"{head} {tail}".strip())
        tails.append(tail)
    return LabelSizes(np.array(sizes, dtype=np.float64), stems, tails)


def _distinct(found: LabelSizes) -> int:
    return len(np.unique(np.floor(found.sizes[~np.isnan(found.sizes)])))


def _too_few(sizes: NDArray[np.float64], labels: Sequence[str]) -> str:
    """Why these are more than stray markers without a size, if they are."""
    without = [label or "blank" for label, size in zip(labels, sizes, strict=True) if size != size]
    if len(without) == len(labels):
        return f"its marker labels ({listing(without, 3)}) give none"
    if len(without) > min(len(labels) / 2, max(3, len(labels) / 10)):
        return (
            f"{len(without)} of its {len(labels)} marker labels ({listing(without, 3)}) give none"
            " (pass --trust-sizes to drop those markers)"
        )
    return ""


def _fault(found: LabelSizes, labels: Sequence[str], trusted: bool = False) -> str:
    """Why these numbers are not sizes, or nothing if they may be."""
    if trusted and _distinct(found):
        return ""
    if reason := _too_few(found.sizes, labels):
        return reason
    if serial(found.sizes) or (glued(found.sizes, stated=False) and serial(found.sizes % 1000)):
        return serial_reason(labels)
    numbers = f"the numbers in its marker labels ({listing(labels, 3)})"
    if np.nanmedian(found.sizes) > limits.SIZE:
        return f"{numbers} are beyond the limit of {limits.SIZE:,} bp"
    if any(found.stems) and _distinct(found) < min(len(labels) / 3, 20):
        return f"{numbers} repeat too often to be sizes"
    return ""
