"""Studies of several species, simulated without any of subid's code."""

import numpy as np

from subid import Markers

SPECIES = ("alba", "nigra", "rubra", "viridis", "lutea", "glauca")


def study(seed, *, each=4, hybrid=None):
    """Three pairs of sister species. Each pair has 8 bands of its own, and each species 8 more.

    The samples of a species differ by noise at 30 further markers. `hybrid` names two species, and
    adds a sample with the bands of both, as a first cross or a mixed tube has.
    """
    rng = np.random.default_rng(seed)
    numbers = np.arange(len(SPECIES))
    owners = [numbers == n for n in numbers] + [numbers // 2 == pair for pair in range(3)]
    species = dict(zip(SPECIES, np.repeat(owners, 8, axis=0).T, strict=True))
    groups = {name: [f"{name} {n + 1}" for n in range(each)] for name in SPECIES}
    columns = {sample: species[name] for name in groups for sample in groups[name]}
    if hybrid:
        columns["hybrid"] = species[hybrid[0]] | species[hybrid[1]]
    noise = rng.random((30, len(columns))) < 0.06
    constant = np.ones((20, len(columns)))
    bands = np.vstack([np.transpose(list(columns.values())), noise, constant]).astype(np.int8)
    return Markers.from_arrays(bands, taxa=list(columns), groups=groups)
