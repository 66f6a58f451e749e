"""Settling each marker's size and plate."""

from subid._readers.matrix import Matrix
from subid._readers.options import Options


def settle(matrix: Matrix, options: Options) -> Matrix:
    matrix.plates = matrix.plates or ["1"] * len(matrix.labels)
    return matrix
