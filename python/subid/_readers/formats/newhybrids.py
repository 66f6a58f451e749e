"""NewHybrids: four settings, perhaps the names of the loci, and then each numbered individual.

A dominant marker is + where it has the band, - where it has none and 0 where that is unknown.
"""

import re
from dataclasses import replace

from subid._errors import DataError
from subid._readers.grids.grid import Grid
from subid._readers.matrix import Matrix, NoBandsError
from subid._readers.options import Options
from subid._readers.shapes.characters import Rows, character_matrix, check_dimensions
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted

LAYOUTS = ("newhybrids", "taxa-in-rows")

_SETTINGS = re.compile(
    r"(?i)numindivs ([0-9]{1,9}) numloci ([0-9]{1,9})(?: digits [0-9]+)?(?: format \w+)?"
)
# z0 and z1 mark an individual of known ancestry, and s one that was sampled apart.
_OPTION = re.compile(r"z[0-9]+s?|s")
_STATES = {"+": "1", "-": "0", "–": "0", "−": "0", "0": "?"}

_Word = tuple[str, int]
"""A word, and the row that it stands in."""


def recognises(grid: Grid, options: Options) -> bool:
    return any(cell.casefold().startswith("numindivs") for cell in grid.cells[:5, 0])


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    words = [
        (word, row) for row, cells in enumerate(grid.cells) for word in " ".join(cells).split()
    ]
    start = next((i for i, (word, _) in enumerate(words) if word.casefold() == "numindivs"), 0)
    settings = _SETTINGS.match(" ".join(word for word, _ in words[start : start + 8]))
    if settings is None:
        raise DataError(
            f"{grid.source} does not start with NewHybrids's NumIndivs and NumLoci, each with its"
            " count. Correct them."
        )
    individuals = int(settings[1])
    loci = int(settings[2])
    check_dimensions(individuals, loci, grid.source)
    words = words[start + len(settings[0].split()) :]
    labels = [""] * loci
    if words and words[0][0].casefold() == "locusnames":
        labels = [word for word, _ in words[1 : loci + 1]]
        words = words[loci + 1 :]

    rows = _individuals(words[::-1], loci, grid)
    notes = ["As NewHybrids has it, '+' was read as present, '-' as absent and 0 as unknown."]
    if len(rows) != individuals:
        notes.append(
            f"Warning: NumIndivs is {individuals}, but the file has {len(rows)}. Check that it is"
            " whole."
        )
    # The states have been translated, so the options for other symbols no longer apply to them.
    options = replace(options, present=(), absent=(), missing=())
    return character_matrix(
        rows, labels, options, source=grid.source, layout="NewHybrids", name=grid.name, notes=notes
    )


def _individuals(words: list[_Word], loci: int, grid: Grid) -> Rows:
    """Each has a number, perhaps options, and a state for each locus. `words` is in reverse."""
    rows: Rows = []
    while words:
        name, row = words.pop()
        while words and (_OPTION.fullmatch(words[-1][0]) or words[-1][0] == "n"):
            if words.pop()[0] == "n" and words:
                name = words.pop()[0]
        states = []
        # A long row may go on in the next line.
        while words and (words[-1][1] == row or words[-1][0] in _STATES):
            states.append(words.pop()[0])
        where = f"{grid.source}, {grid.row_place(row)}"
        for state in (state for state in states if state not in _STATES):
            raise NoBandsError(
                f"{where}: '{state[:80]}' is not a band",
                "NewHybrids scores a band as +, - or 0. Codominant markers cannot be used.",
            )
        if len(states) != loci:
            raise DataError(
                f"{where} has {counted(len(states), 'score')} where NumLoci is {loci}. Give one for"
                " each locus, with 0 for unknown."
            )
        rows.append((name, [_STATES[state] for state in states]))
    return rows
