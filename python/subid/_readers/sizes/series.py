"""What a run of numbers looks like: a count, a cycle, sizes in order, or codes."""

import numpy as np
from numpy.typing import NDArray


def serial(sizes: NDArray[np.float64], *, stated: bool = False) -> bool:
    """Whether numbers count the markers. Those `stated` to be sizes need only not start at 1."""
    values = sizes[~np.isnan(sizes)]
    if not len(values):
        return False
    small = int((values < 20).sum())
    if stated:
        return bool(values.min() <= 1 and small >= 3)
    if small > len(values) / 2 or (small >= 3 and values.min() <= 10):
        return True
    if len(values) < 5 or (values % 1).any():
        return False
    if len(set(values.tolist())) == len(values) == np.ptp(values) + 1:
        return True
    return bool((np.abs(np.diff(values)) == 1).mean() >= (0.7 if len(values) >= 10 else 0.9))


def is_ordered(sizes: NDArray[np.float64]) -> bool:
    """Whether sizes mostly rise or mostly fall."""
    steps = np.diff(sizes[~np.isnan(sizes)])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return min(rises, falls) <= (rises + falls) / 4


def cycles(numbers: NDArray[np.float64]) -> bool:
    """Whether small numbers count up and start again, and again."""
    if len(numbers) < 4:
        return False
    steps = np.diff(numbers)
    least = numbers.min()
    again = (numbers[1:] == least) & (numbers[:-1] == numbers.max())
    return bool((steps == 1).any() and again.any() and ((steps == 1) | again).mean() >= 0.85)


def glued(sizes: NDArray[np.float64], *, stated: bool) -> bool:
    """Whether numbers look like a plate's digit and then a size: 1062 or 162 for 62 bp on plate 1.

    Those that are few, or `stated` to be sizes, must also leave the gaps between the plates.
    """
    values = sizes[~np.isnan(sizes)]
    long, short = values[values >= 1000], values[values < 1000]
    if len(long) < max(3, len(short)) or not np.isin(short // 100, long // 1000).all():
        return False
    rest = long % 1000
    gaps = bool(rest.min() >= (100 if len(short) else 30) and rest.max() <= 700)
    many = len(long) >= 10
    if stated:
        return gaps and many and bool(np.ptp(long // 1000))
    return gaps or (many and not len(short))
