"""The input's name without its folder, as files that people share should give it."""

import re
from dataclasses import replace

from subid._markers import Markers

# What follows the paths in a source, as in "plates.xlsx, sheet 'E-ACT/M-CTG'".
_PART = re.compile(r", (?:sheet|matrix) '|, table \d")
_NEXT_PATH = re.compile(
    r"(?<=\w), (?=[/\\]|[A-Za-z]:[/\\]|\.\.?[/\\])|(?<=\.\w{3}), |(?<=\.\w{4}), "
)
# A marker table is no part of the source, and only its note names it.
_MARKER_FOLDER = re.compile(r"(?<=Sizes were taken from ).*[/\\](?=[^/\\]+\.\w+, )")


def without_folders(markers: Markers) -> Markers:
    """The same table, with its files named alone in its source and in its notes."""
    paths = _NEXT_PATH.split(_PART.split(markers.source)[0])
    names = {path: re.split(r"[/\\]", path)[-1] for path in paths}

    def shorten(text: str) -> str:
        for path in sorted(names, key=len, reverse=True):
            text = text.replace(path, names[path])
        return _MARKER_FOLDER.sub("", text)

    return replace(
        markers, source=shorten(markers.source), notes=tuple(map(shorten, markers.notes))
    )
