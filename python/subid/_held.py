"""Files that another program holds open.

Windows will not replace or remove such a file, and some shared drives will not on any system.
A virus scanner or a sync client lets go within moments. Excel holds on until the file is closed.
"""

import errno
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

PATIENCE = 3.0
"""The seconds for which a held file is tried again."""
CAUSE = "probably open in another program, such as Excel, a virus scanner or OneDrive"

_FIRST_PAUSE = 0.01
_LONGEST_PAUSE = 0.25
_REFUSALS = (errno.EACCES, errno.EPERM, errno.EBUSY)


class HeldError(PermissionError):
    """A file was refused for as long as we waited, in a folder that may be written."""


def patiently(action: Callable[[], Result], path: Path, patience: float = 1) -> Result:
    """Try an action on `path` until it is allowed, for `patience` times the usual wait."""
    deadline = time.monotonic() + patience * PATIENCE
    pause = _FIRST_PAUSE
    while True:
        try:
            return action()
        except OSError as error:
            refused = isinstance(error, PermissionError) or error.errno in _REFUSALS
            if not refused or not os.access(path.parent, os.W_OK | os.X_OK) or path.is_dir():
                raise
            if time.monotonic() >= deadline:
                raise HeldError(error.errno, error.strerror, str(path)) from error
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


def remove(path: Path, patience: float = 1) -> None:
    """Remove a file, if there is one."""
    patiently(partial(path.unlink, missing_ok=True), path, patience)


def require_free(paths: Iterable[Path]) -> None:
    """Raise HeldError if one of these files is held, before any of them has been changed."""
    for path in paths:
        with suppress(FileNotFoundError):
            # Giving a file its own name changes nothing, but is refused as any renaming is.
            patiently(partial(path.rename, path), path)


def explain(error: OSError, remedy: str) -> str:
    """Why a file cannot be written, and what to do. `remedy` is for any cause but a held file."""
    if not isinstance(error, HeldError):
        return f"{error.strerror}. {remedy}"
    name = Path(error.filename).name
    return f"{name} is {CAUSE}, or else it is read-only. Close it there, and try again."
