"""A character matrix of NEXUS or NeXML as bands."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import ABSENT, BLANK, HOW_TO_SCORE, Kinds, to_bands
from subid._readers.grids.text import clean
from subid._readers.matrix import Matrix, NoBandsError, NoSizesError
from subid._readers.options import Options
from subid._readers.sizes.labels import read_labels

_STATE = re.compile(r"[({][^(){}]{0,100}[)}]|[^\s,]")


def split_states(text: str) -> list[str]:
    """One state a character, and one for each set such as {01}."""
    if "(" in text or "{" in text:
        return [re.sub(r"[\s,]", "", state) for state in _STATE.findall(text)]
    return list("".join(text.split()))


def check_dimensions(taxa: int, characters: int, source: str) -> None:
    limits.within(taxa, limits.TAXA, "taxa", source)
    limits.within(characters, limits.MARKERS, "markers", source)
    limits.within(taxa * characters, limits.CELLS, "cells", source)


def not_binary(source: str, datatype: str) -> NoBandsError:
    return NoBandsError(
        f"{source} holds {datatype} data, not bands",
        "Give a matrix of 0 and 1 (standard or restriction data).",
    )


def character_matrix(
    rows: Sequence[tuple[str, list[str]]],
    labels: list[str],
    options: Options,
    *,
    source: str,
    layout: str,
    name: str,
) -> Matrix:
    """Take (taxon, states) rows, in which unknown states are already '?'."""
    if not rows or not labels:
        raise NoBandsError(f"{source} has an empty matrix", "Give one with scored bands.")
    taxa, labels = [clean(taxon) for taxon, _ in rows], [clean(label) for label in labels]
    meanings = Kinds(options)
    cells = np.empty((len(rows), len(labels)), dtype=object)
    kinds = np.empty(cells.shape, dtype=np.int8)
    for index, (_, states) in enumerate(rows):
        if len(states) != len(labels):
            raise DataError(
                f"{source}: '{taxa[index]}' has {len(states)} states for {len(labels)} characters."
                " Complete its row, or correct the number of characters."
            )
        cells[index] = states = [_plain(s) if len(s) > 1 else s for s in states]
        kinds[index] = list(map(meanings.__getitem__, states))
    if (kinds > BLANK).any() and options.marker_table is None:
        # Characters with no size, such as morphology, are dropped by name whatever they hold.
        with suppress(NoSizesError):
            kinds[:, np.isnan(read_labels(labels, options, source).sizes)] = ABSENT
    for taxon, marker in np.argwhere(kinds > BLANK)[:1].tolist():
        # A matrix of morphology has other states, and no numbers in its labels.
        numbered = sum(bool(re.search("[0-9]{2}", label)) for label in labels) > len(labels) / 2
        error = NoBandsError(
            f"{source}, taxon '{taxa[taxon]}', character {marker + 1}: '{cells[taxon, marker]}' is"
            " not a band",
            HOW_TO_SCORE,
        )
        raise DataError(str(error)) if numbered else error
    bands, notes = to_bands(cells, kinds, options, source)
    return Matrix(
        source=source,
        layout=layout,
        taxa=taxa,
        taxon_places=[f"row {row + 1} of the matrix" for row in range(len(taxa))],
        labels=labels,
        places=[f"character {marker + 1}" for marker in range(len(labels))],
        bands=bands.T,
        name=name,
        notes=notes,
    )


def _plain(state: str) -> str:
    """A set of both states is unknown, and a set of one is that state."""
    if state[0] not in "({":
        return state
    members = set(state[1:-1])
    return "?" if members == {"0", "1"} else members.pop() if len(members) == 1 else state
