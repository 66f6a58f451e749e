"""One writer to a folder, and no results lost unasked."""

import errno
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from subid._errors import OutputError
from subid._folder.checkpoint import CHECKPOINT
from subid._folder.provenance import RUN
from subid._held import explain, remove, require_free
from subid._shell import command, removal
from subid._writers import result_files

LOCK = ".lock"
MARK = ".lock.held"
"""Stands for the lock where the file system has none. Unlike a lock, it outlives a kill."""

_UNSUPPORTED = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Report a failure to write in `folder` as an OutputError."""
    try:
        yield
    except OSError as error:
        why = explain(error, "Choose a folder with room and permission to write.")
        raise OutputError(f"Cannot write {error.filename or folder}: {why}") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, which the system releases if the process dies, or else its mark."""
    with ExitStack() as stack:
        with writing(folder):
            flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
            descriptor = os.open(folder / LOCK, flags, 0o666)
            stack.callback(os.close, descriptor)
            try:
                _lock(descriptor)
            except (BlockingIOError, PermissionError):
                raise OutputError(
                    f"{folder} is in use: another subid process holds its lock. "
                    "Wait for that one to end, stop it, or choose another folder."
                ) from None
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
                stack.enter_context(_marked(folder / MARK))
            else:
                # Another machine may have mounted the same folder without locks.
                if os.path.lexists(folder / MARK):
                    raise _already_marked(folder / MARK)
        yield


@contextmanager
def _marked(mark: Path) -> Iterator[None]:
    try:
        file = mark.open("x", encoding="utf-8")
    except FileExistsError:
        raise _already_marked(mark) from None
    try:
        with file:
            file.write(f"process {os.getpid()} on {platform.node()}\n")
        yield
    finally:
        with suppress(OSError):
            remove(mark)


def _already_marked(mark: Path) -> OutputError:
    holder = ""
    with suppress(OSError):
        holder = mark.read_text(encoding="utf-8", errors="replace")[:200].strip()
    return OutputError(
        f"{mark.parent} is marked as in use by {holder or 'a subid process'}, which found that its "
        "file system has no locks (flock). Such a mark outlives a job that is killed. If that "
        f"process has ended, remove the mark and try again: {removal(mark)}"
    )


def _run_files(folder: Path) -> list[Path]:
    """What makes the folder a run or a result. Without the first, the rest is never resumed."""
    stored = [folder / name for name in (RUN, CHECKPOINT)]
    return [path for path in stored if path.exists()] + result_files(folder)


def refuse_taken(folder: Path) -> None:
    with writing(folder):
        taken = _run_files(folder)
    if not taken:
        return
    remedy = "Choose another folder, or replace them with --overwrite (overwrite=True in Python)."
    if taken[0] == folder / RUN:
        remedy += f" To continue that run: subid resume {command(folder)}"
    raise OutputError(f"{folder} already holds results ({taken[0].relative_to(folder)}). {remedy}")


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
            old = _run_files(folder)
            require_free(old)
            for path in old:
                remove(path)
        yield
