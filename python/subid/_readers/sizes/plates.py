"""Plates, from the labels of markers and from restarts in the order of their sizes."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.matrix import Matrix
from subid._readers.sizes.labels import PRIMER
from subid._readers.sizes.series import is_ordered
from subid._wording import counted, listing

_OVERRIDE = "--plates (one, labels, order, or the markers on each primer pair, as in 56,41,50)"


def plates_in_stems(stems: Sequence[str]) -> list[str] | None:
    """The plates that the text beside the sizes names, once serial numbers are taken out."""
    if stems.count("") > len(stems) / 2 and len(set(stems)) > len(stems) - stems.count(""):
        return None
    # After a primer pair and a size, a and b tell close bands apart, and P1 and P2 name parents.
    bare = [re.sub(r" ([a-d]|P[12])$", "", stem) for stem in stems]
    scattered = sum(1 for _ in groupby(stems)) > len(set(stems))
    lettered = any(stem.endswith((" a", " P1")) for stem in stems)
    if scattered and lettered and all(map(PRIMER.search, bare)):
        stems = bare
    for serial in (None, r"[0-9]+(?=[^0-9]*$)", r"^[^0-9]*[0-9]+", r"[0-9]+"):
        names = [re.sub(serial, "", stem).strip(" _.-") if serial else stem for stem in stems]
        spelling = {name.casefold(): name for name in reversed(names)}
        names = [spelling[name.casefold()] for name in names]
        if len(spelling) == 1:
            return None if not PRIMER.search(names[0]) else names
        primers = all(map(PRIMER.search, spelling)) and len(spelling) < max(len(names), 3)
        if len(spelling) > len(names) / 2 and not (primers and len(spelling) <= 4):
            continue
        together = sum(1 for _ in groupby(names)) <= 2 * len(spelling)
        if primers or together or all(re.search("[^0-9]", name) for name in spelling):
            return names
    return None


def find_plates(
    matrix: Matrix, sizes: NDArray[np.float64], names: list[str] | None, how: str | None
) -> list[str]:
    """Each marker's plate, given the `names` in its labels. A sizeless marker gets ''."""
    sized = np.flatnonzero(~np.isnan(sizes)).tolist()
    if how is not None and how[0].isdigit():
        return _by_count(matrix, how)
    if names is None or how in ("one", "order"):
        names = [""] * len(sized)
    groups: dict[str, list[int]] = {}
    for marker, name in zip(sized, names, strict=True):
        groups.setdefault(name, []).append(marker)
    _note_named(matrix, groups)

    plates = [""] * len(sizes)
    for name, markers in groups.items():
        ordered = how not in ("one", "labels") and matrix.listed is None
        runs = _runs(matrix, markers, sizes[markers].tolist()) if ordered else [markers]
        for index, run in enumerate(runs, 1):
            plate = (name if index == 1 else f"{name} ({index})") if name else str(index)
            for marker in run:
                plates[marker] = plate
        if len(runs) > 1:
            matrix.notes.append(
                f"The order of sizes restarts{f' under {name!r}' if name else ''}, which was read"
                f" as {len(runs)} primer pairs, of {', '.join(str(len(run)) for run in runs)}"
                f" markers. Override with {_OVERRIDE}."
            )
    return plates


def plates_without_sizes(matrix: Matrix, names: list[str] | None, how: str | None) -> list[str]:
    """Each marker's plate, given the `names` in its labels, where there is no order to restart."""
    if how is not None and how[0].isdigit():
        return _by_count(matrix, how)
    if names is None or how in ("one", "order"):
        return ["1"] * len(matrix.labels)
    _note_named(matrix, dict.fromkeys(names))
    return names


def _note_named(matrix: Matrix, plates: Collection[str]) -> None:
    if len(plates) > 1:
        matrix.notes.append(
            f"Primer pairs were read from the marker labels: {listing(plates, 20)}."
        )


def _by_count(matrix: Matrix, how: str) -> list[str]:
    counts = [int(count) for count in how.split(",")]
    if sum(counts) <= limits.MARKERS:
        plates = [str(plate) for plate, count in enumerate(counts, 1) for _ in range(count)]
        if (positions := matrix.positions(len(plates))) is not None:
            return [plates[position] for position in positions]
    raise DataError(
        f"{matrix.source} has {counted(len(matrix.labels), 'marker')}, but --plates adds up to"
        f" {sum(counts)}. Count every marker in the file, empty ones too."
    )


def _runs(matrix: Matrix, markers: list[int], sizes: list[float]) -> list[list[int]]:
    """Cut markers where their sizes restart."""
    steps = np.sign(np.diff(sizes))
    if not (steps > 0).any() or not (steps < 0).any():
        return [markers]
    texts = [f"{size:g}" for size in sizes]
    if len(sizes) >= 10 and texts in (sorted(texts), sorted(texts, reverse=True)):
        matrix.notes.append(
            "The sizes are in alphabetical order, and were read as one primer pair."
        )
        return [markers]

    direction = 1 if steps.sum() >= 0 else -1
    cuts = [0, *(np.flatnonzero(steps == -direction) + 1).tolist(), len(sizes)]
    repeated = [size for size, count in Counter(sizes).items() if count > 1]
    single = sum(end - start == 1 for start, end in pairwise(cuts))
    # Plates of two or three markers are believed only if they repeat a size.
    tiny = len(sizes) < 10 and bool(repeated) and not single
    if single > max(3, len(sizes) / 10) or not (tiny or is_ordered(np.array(sizes))):
        _check_unordered(matrix, steps, repeated)
        return [markers]

    rising = [direction * size for size in sizes]
    starts = [0]
    strays = []
    repeats = []
    for cut, end in pairwise(cuts[1:]):
        before, after = rising[starts[-1] : cut], rising[cut:end]
        overlap = min(sum(s > after[0] for s in before), sum(s < before[-1] for s in after))
        shared = set(before) & set(after) if len(after) > 1 and len(before) > 1 else set()
        # One marker out of place is no restart just because its size is repeated, if the order
        # goes on past it.
        resumes = len(before) > 3 and shared and (after[1] > before[-1] or before[-2] < after[0])
        if overlap > 1 or (shared and not resumes):
            starts.append(cut)
            if overlap <= len(shared) <= len(before) / 2:
                repeats += [markers[i] for i in range(cut, end) if rising[i] in shared]
        else:
            strays.append(matrix.marker_name(markers[cut]))
    if repeats:
        names = listing(map(matrix.marker_name, repeats), 20)
        matrix.notes.append(
            f"Warning: a new primer pair was started only because {names} came again. If that is"
            f" a slip, correct it, or use {_OVERRIDE}."
        )
    if strays:
        matrix.notes.append(
            f"Warning: the order of sizes breaks at {listing(strays, 20)}, too slightly to be read"
            f" as a new primer pair. If one does start there, say so with {_OVERRIDE}."
        )
    return [markers[start:end] for start, end in pairwise([*starts, len(markers)])]


def _check_unordered(matrix: Matrix, steps: NDArray[np.float64], repeated: list[float]) -> None:
    moving = steps[steps != 0]
    turns = int((moving[1:] != moving[:-1]).sum())
    if repeated:
        problem = f"its sizes follow no one order and some repeat ({repeated[0]:g})"
    elif len(moving) > 5 * (turns + 1):
        problem = "its sizes rise in some stretches and fall in others"
    else:
        matrix.notes.append(
            "The sizes follow no order, and were read as one primer pair. If there are several,"
            " name them in a column titled 'plate' or with --marker-table."
        )
        return
    raise DataError(
        f"{matrix.source}: {problem}, so its primer pairs cannot be told apart. Name them in a"
        f" column titled 'plate' or with --marker-table, or use {_OVERRIDE}."
    )
