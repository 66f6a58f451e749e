"""One writer to a folder, and no results lost unasked."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from subid._errors import OutputError
from subid._folder.checkpoint import CHECKPOINT
from subid._folder.provenance import RUN
from subid._writers import result_files

LOCK = ".lock"


@contextmanager
def writing(folder: Path, remedy: str = "") -> Iterator[None]:
    """Report a failure to write in `folder` as an OutputError."""
    try:
        yield
    except OSError as error:
        remedy = remedy or "Choose a folder with room and permission to write."
        raise OutputError(
            f"Cannot write {error.filename or folder}: {error.strerror}. {remedy}"
        ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock. The system releases it if the process dies, so it is never stale."""
    lock = FileLock(folder / LOCK, timeout=0)
    with writing(folder):
        try:
            lock.acquire()
        except Timeout:
            raise OutputError(
                f"{folder} is in use: another subid process holds its lock. "
                "Wait for that one to end, stop it, or choose another folder."
            ) from None
    try:
        yield
    finally:
        lock.release()


def held_files(folder: Path) -> list[Path]:
    """What makes the folder a run or a result. Without the first, the rest is never resumed."""
    stored = [folder / name for name in (RUN, CHECKPOINT)]
    return [path for path in stored if path.exists()] + result_files(folder)


def refuse_taken(folder: Path) -> None:
    with writing(folder):
        held = held_files(folder)
    if not held:
        return
    remedy = "Choose another folder, or replace them with --overwrite (overwrite=True in Python)."
    if held[0] == folder / RUN:
        remedy += f" To continue that run: subid resume {shlex.quote(str(folder))}"
    raise OutputError(f"{folder} already holds results ({held[0].relative_to(folder)}). {remedy}")


@contextmanager
def claimed(folder: Path, *, overwrite: bool) -> Iterator[None]:
    """Create and lock a folder that holds no results, removing them if `overwrite`."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise OutputError(f"{folder} is a file, but the results need a folder. Give another name.")
    with writing(folder):
        # Leave no lock file in a folder that is refused, but say so when it is in use.
        if not overwrite and not (folder / LOCK).exists():
            refuse_taken(folder)
        folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        if not overwrite:
            refuse_taken(folder)
        with writing(folder):
            for path in held_files(folder):
                path.unlink()
        yield
