"""Whole sizes for the measured ones of a plate."""

import math
from collections.abc import Sequence


def whole_sizes(measured: Sequence[float]) -> list[int]:
    """Give each of the ascending `measured` sizes a whole size at most 1 bp away.

    The order is kept. As few markers as possible share a size, and among such choices the sum
    of squared moves is least. A size that ends in .5 goes up if nothing else decides.
    """
    # For each size open to the latest marker: the least (merges, squared moves) that ends there.
    costs: dict[int, tuple[int, float]] = {0: (0, 0.0)}
    choices: list[dict[int, int]] = []
    for size in measured:
        best = {
            whole: min(
                ((merges + (last == whole), moves + (whole - size - 1e-7) ** 2), last)
                for last, (merges, moves) in costs.items()
                if last <= whole
            )
            for whole in range(max(1, math.ceil(size - 1)), math.floor(size + 1) + 1)
        }
        costs = {whole: cost for whole, (cost, _) in best.items()}
        choices.append({whole: last for whole, (_, last) in best.items()})
    whole = min(costs, key=costs.__getitem__)
    sizes = []
    for choice in reversed(choices):
        sizes.append(whole)
        whole = choice[whole]
    return sizes[::-1]
