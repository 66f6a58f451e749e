"""What reading the table had to guess or change. The table's notes alone keep that."""

import re
from collections.abc import Iterator

from subid._estimates.results import Results
from subid._settings.words import protocol_facts

_MOVED = re.compile(r"Moved ([\d,]+ markers?) by at most 1 bp")
_MERGED = re.compile(r"Merged (\d+) markers into (\d+) ")


def primer_pairs(results: Results) -> Iterator[str]:
    if any(note.startswith("The order of sizes restarts") for note in results.markers.notes):
        yield "Markers were assigned to primer pairs by the order of their sizes in the table."


def merged(results: Results) -> Iterator[str]:
    for found in filter(None, map(_MERGED.match, results.markers.notes)):
        yield (
            f"We merged {found[1]} markers of nearly equal sizes into {found[2]}, scoring a band "
            "wherever one of the merged markers had it."
        )


def sizes(results: Results) -> Iterator[str]:
    """Nothing for a model that ignores the sizes, and so has no protocol."""
    if protocol_facts(results.settings, results.markers) is None:
        return
    for note in results.markers.notes:
        if note.startswith("Fractional sizes were rounded"):
            yield "Band sizes were rounded to whole base pairs."
        elif found := _MOVED.match(note):
            yield f"We moved {found[1]} by at most 1 bp, so that no two would share a size."
