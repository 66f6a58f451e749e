"""Expanding `*.csv` in the paths that a command reads, which the shells of Windows leave to it.

Only paths are expanded. A pattern of samples, as in --exclude "blank*", stays as it was given.
"""

import functools
import glob
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from subid._errors import DataError
from subid._wording import listing

_WRITTEN = "output"
_OFFICE_LOCK = "~$"
"""Excel keeps a hidden file of this prefix beside each workbook that it has open."""


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def with_paths(**arguments: Any) -> None:
        read = {name: _expanded(value) for name, value in arguments.items() if name != _WRITTEN}
        command(**arguments | read)

    return with_paths


def _expanded(value: object) -> object:
    if isinstance(value, list) and all(isinstance(each, Path) for each in value):
        return [path for pattern in value for path in _matches(pattern)]
    if not isinstance(value, Path):
        return value
    paths = _matches(value)
    if len(paths) > 1:
        raise DataError(f"{value} must name one file, but matches {listing(paths, 3)}. Choose one.")
    return paths[0]


def _matches(pattern: Path) -> list[Path]:
    """In the same order on every system, because the order of the plates changes the draws."""
    # The anchor of a long Windows path, \\?\C:\, has a question mark of its own.
    rest = str(pattern).removeprefix(pattern.anchor)
    if not {"*", "?"} & set(rest) or os.path.lexists(pattern):
        return [pattern]
    # Brackets are common in the names of files, and Windows gives them no meaning.
    names = glob.glob(pattern.anchor + rest.replace("[", "[[]"))  # noqa: PTH207 (it skips dotfiles)
    paths = [path for path in map(Path, names) if not path.name.startswith(_OFFICE_LOCK)]
    if not paths:
        raise DataError(f"No file matches {pattern}. Check the folder and the spelling.")
    return sorted(paths, key=lambda path: path.parts)
