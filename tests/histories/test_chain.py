"""Uniformisation against the exponential of the generator, written out in full."""

import numpy as np
import pytest
from scipy.linalg import expm

from subid._histories.chain import Chain
from subid._histories.model import IndelRates, Protocol


@pytest.mark.parametrize("r", [0.02, 0.5, 1.0])
def test_propagation_in_both_directions(r):
    protocol, rates, size = Protocol((6, 4), (9, 7), 39, 11, 50), IndelRates(0.3, 0.5, r), 100
    # The last state is that of a killed fragment.
    generator = np.zeros((2 * size + 1, 2 * size + 1))
    for n, z in np.ndindex(size, 2):
        row = generator[2 * n + z]
        for m in range(size):
            links = 0.3 * (n + 1) if m > n else 0.5 * (m + 1)
            row[2 * m + z] = links * r * (1 - r) ** (abs(m - n) - 1) if m != n else 0
        flip = (protocol.cutter_loss if z else protocol.cutter_gain)(n)
        row[2 * n + 1 - z], row[2 * n + z] = flip, -flip - rates.total(16, n)
        row[-1] = 14 * 0.3 + 0.5 * (16 + (1 - r) / r + sum((1 - r) ** np.arange(1, n + 1)))
    exact = expm(0.07 * generator)[:-1]
    table = np.random.default_rng(1).random((2 * size, 3))
    expected = {False: exact[:, :-1] @ table + exact[:, -1:], True: exact[:, :-1].T @ table}
    for upward, values in expected.items():
        chain = Chain(rates, protocol, 16, size - 1, upward=upward)
        found = chain.propagate(table.reshape(size, 2, 3), 0.07)
        np.testing.assert_allclose(found.reshape(-1, 3), values, rtol=1e-10)
