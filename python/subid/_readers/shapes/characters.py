"""Rows of states, one a taxon, as NEXUS, NeXML, PHYLIP and the like have them."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import (
    ABSENT,
    BLANK,
    HOW_TO_SCORE,
    PRESENT,
    UNKNOWN,
    Kinds,
    to_bands,
)
from subid._readers.grids.text import clean
from subid._readers.matrix import (
    POPULATION,
    Matrix,
    NoBandsError,
    OtherDataError,
    deferring_faults,
)
from subid._readers.options import Options
from subid._readers.sizes.labels import read_labels, without_sizes
from subid._wording import counted, listing

Rows = list[tuple[str, list[str]]]
"""Each taxon's name and states."""

# A set of states may hold further sets.
STATE_SET = r"[({](?:[^(){}]|[({][^(){}]{0,100}[)}]){0,100}[)}]"
_STATE = re.compile(rf"{STATE_SET}|[^\s,]")
# A matrix without sizes is one of bands if it has so many characters, and so few with other states.
_FEWEST_CHARACTERS = 50
_MOST_OTHERS = 0.1


def split_states(text: str) -> list[str]:
    """One state a character, and one for each set such as {01}."""
    if "(" in text or "{" in text:
        return [re.sub(r"[\s,]", "", state) for state in _STATE.findall(text)]
    return list("".join(text.split()))


def check_dimensions(taxa: int, characters: int, source: str) -> None:
    limits.within(taxa, limits.TAXA, "samples", source)
    limits.within(characters, limits.MARKERS, "markers", source)
    limits.within(taxa * characters, limits.CELLS, "cells", source)


def check_lengths(rows: Rows, count: int, source: str) -> None:
    for taxon, states in rows:
        if len(states) != count:
            raise DataError(
                f"{source}: '{clean(taxon)}' has {len(states)} states for {count} characters."
                " Complete its row, or correct the number of characters."
            )


def not_binary(source: str, datatype: str) -> OtherDataError:
    return OtherDataError(
        f"{source} holds {datatype} data, not bands",
        "Give a matrix of 0 and 1 (standard or restriction data).",
    )


def character_matrix(
    rows: Rows,
    labels: list[str],
    options: Options,
    *,
    source: str,
    layout: str,
    name: str = "",
    kept: NDArray[np.bool_] | None = None,
    notes: Sequence[str] = (),
    populations: Sequence[str] = (),
) -> Matrix:
    """Take rows in which unknown states are already '?', and of their characters the `kept`."""
    if not rows or not labels:
        raise NoBandsError(f"{source} has an empty matrix", "Give one with scored bands.")
    check_dimensions(len(rows), len(labels), source)
    check_lengths(rows, len(labels), source)
    taxa = [clean(taxon) for taxon, _ in rows]
    notes = list(notes)
    meanings = Kinds(options)
    cells = np.empty((len(rows), len(labels)), dtype=object)
    kinds = np.empty(cells.shape, dtype=np.int8)
    for index, (_, states) in enumerate(rows):
        cells[index] = states = [_plain(s) if len(s) > 1 else s for s in states]
        kinds[index] = list(map(meanings.__getitem__, states))
    kept = np.ones(len(labels), dtype=bool) if kept is None else kept.copy()
    labels = [clean(label) for label in labels]

    own = [labels[index] for index in np.flatnonzero(kept)]
    sizeless = None if options.marker_table else without_sizes(own, options, source)
    mixed = False
    if (kinds[:, kept] > BLANK).any() and sizeless:
        notes += _read_twos(cells, kinds, kept, options)
        others = _other_characters(cells, kinds, kept, source)
        if mixed := bool(others.any()):
            names = (labels[i] or f"character {i + 1}" for i in np.flatnonzero(others))
            notes.append(
                f"Warning: dropped {counted(int(others.sum()), 'character')} with states other than"
                f" 0 and 1: {listing(names, 30)}. Check that the rest are all bands."
            )
            kept &= ~others
    positions = np.flatnonzero(kept).tolist()
    cells = cells[:, kept]
    kinds = kinds[:, kept]
    labels = [labels[i] for i in positions]
    if (kinds > BLANK).any() and not sizeless and not options.marker_table:
        # Characters with no size, such as morphology, are dropped by name whatever they hold.
        kinds[:, np.isnan(read_labels(labels, options, source).sizes)] = ABSENT
    with deferring_faults(sizeless):
        for taxon, marker in np.argwhere(kinds > BLANK)[:1].tolist():
            # A matrix of morphology has other states, and no numbers in its labels.
            numbered = 2 * sum(bool(re.search("[0-9]{2}", label)) for label in labels) > len(labels)
            error = NoBandsError(
                f"{source}, sample '{taxa[taxon]}', character {positions[marker] + 1}:"
                f" '{cells[taxon, marker][:80]}' is not a band",
                HOW_TO_SCORE,
            )
            raise DataError(str(error)) if numbered else error
        bands, written = to_bands(cells, kinds, options, source)
    return Matrix(
        source=source,
        layout=layout,
        taxa=taxa,
        taxon_places=[f"row {row + 1} of the matrix" for row in range(len(taxa))],
        labels=labels,
        places=[f"character {position + 1}" for position in positions],
        bands=bands.T,
        sizeless=sizeless.reason if sizeless else "",
        name=name,
        kept=None if kept.all() else kept,
        mixed=mixed,
        notes=written + notes,
        about={POPULATION: list(map(clean, populations))} if populations else {},
    )


def _plain(state: str) -> str:
    """A set of both states is unknown, and a set of one is that state."""
    if state[0] not in "({":
        return state
    members = set(state) - set("(){}")
    if len(members) == 1:
        return members.pop()
    return "?" if members and members <= set("01?-") else state


def _read_twos(
    cells: NDArray[np.object_], kinds: NDArray[np.int8], kept: NDArray[np.bool_], options: Options
) -> list[str]:
    """Read the second of the states 1 and 2 as the band, if they are the only two."""
    scored = set(cells[:, kept][kinds[:, kept] != UNKNOWN].tolist())
    both = {"{12}", "(12)"}
    if scored - both != {"1", "2"} or options.present or options.absent:
        return []
    for state, kind in {"1": ABSENT, "2": PRESENT, **dict.fromkeys(both, UNKNOWN)}.items():
        kinds[cells == state] = kind
    return [
        "Warning: the states are 1 and 2, and 2 was read as the band. If 1 is, pass --present 1"
        " --absent 2."
    ]


def _other_characters(
    cells: NDArray[np.object_], kinds: NDArray[np.int8], kept: NDArray[np.bool_], source: str
) -> NDArray[np.bool_]:
    """The bases and the few multistate characters in a matrix that is otherwise one of bands."""
    odd = (kinds > BLANK).any(axis=0) & kept
    scored = (kinds <= PRESENT).any(axis=0) & kept
    letters = set(cells[:, odd & ~scored].ravel().tolist())
    bases = odd & ~scored & (letters >= set("ACGT") or letters >= set("acgt"))
    if bases.any() and not scored.any():
        raise not_binary(source, "DNA")
    rest = int((kept & ~bases).sum())
    few = rest >= _FEWEST_CHARACTERS and (odd & ~bases).sum() <= _MOST_OTHERS * rest
    others: NDArray[np.bool_] = odd if few else bases
    return others
