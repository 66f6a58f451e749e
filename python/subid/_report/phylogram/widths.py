"""The widths of the branches, where they show the sizes of populations."""

from subid._report.phylogram.fitting import Fit

ANCESTOR = "#434c5a"
"""The colour of an ancestral population."""
_THINNEST = 0.8
_WIDEST = 14.0
_SHARE_OF_ROW = 0.5
_KEYED = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)


def branch_width(fit: Fit, size: float) -> float:
    """In proportion to the size, but never too thin to print."""
    return _THINNEST * max(size / least_size(fit), 1)


def least_size(fit: Fit) -> float:
    """The size that the thinnest line stands for."""
    widest = min(_SHARE_OF_ROW * fit.frame.pitch(fit.tips), _WIDEST)
    return max(fit.outline.sizes.values()) * _THINNEST / widest


def keyed_sizes(fit: Fit) -> list[float]:
    """Up to three round sizes, none of which is drawn much wider than the widest branch."""
    largest = max(fit.outline.sizes.values())
    sizes = [size for size in _KEYED if size <= 1.25 * largest][-3:]
    return [size for size in sizes if size >= least_size(fit)]
