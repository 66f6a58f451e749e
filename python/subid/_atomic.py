"""Writing a file so that a crash or a full disk leaves the old content or the new, never a part."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path

from subid._held import HeldError, patiently, remove


def write_atomically(
    path: Path, *parts: bytes, mode: int | None = None, patience: float = 1
) -> None:
    """Replace `path` by the joined `parts`. Raises OSError, naming `path`.

    A file that another program holds is waited for, `patience` times as long as usual.
    """
    # The name is fixed, so that the next write clears what a killed process left behind.
    draft = path.with_name(f".{path.name}.part")
    try:
        remove(draft, patience)
        with draft.open("xb") as file:
            if mode is not None:
                with suppress(OSError):  # Not every file system has modes.
                    draft.chmod(mode)
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: draft.replace(path), path, patience)
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError):
            kind = HeldError if isinstance(error, HeldError) else OSError
            raise kind(error.errno, error.strerror, str(path)) from error
        raise


def write_whole(path: Path, data: bytes) -> None:
    """Write to a path that the user chose, which may be a link, a pipe or a device.

    A file keeps its links and its mode, and on a full disk its content. Raises OSError.
    """
    target = Path(os.path.realpath(path))
    old = path.stat() if path.exists() or target.is_symlink() else None
    if old and (not stat.S_ISREG(old.st_mode) or _is_descriptor(path)):
        path.write_bytes(data)
    elif old and (old.st_nlink > 1 or not os.access(target, os.W_OK)):
        _write_in_place(target, data)
    else:
        try:
            write_atomically(target, data, mode=stat.S_IMODE(old.st_mode) if old else None)
        except OSError as error:
            # A file may be writable where no draft can be made, or put in its place.
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ENAMETOOLONG):
                raise
            try:
                _write_in_place(target, data)
            except PermissionError as refusal:
                raise error if isinstance(error, HeldError) else refusal from None


def _is_descriptor(path: Path) -> bool:
    """Whether a path leads to a file that is already open, as /dev/stdout may."""
    while not (folder := path.parent.resolve()).match("/dev/fd") and not folder.match("/proc/*/fd"):
        if not path.is_symlink():
            return False
        path = folder / path.readlink()
    return True


def _write_in_place(path: Path, data: bytes) -> None:
    """Write the part beyond the old end first, as only that part needs more room."""
    existed = path.exists()
    end = path.stat().st_size if existed else 0
    try:
        with path.open("ab") as file:
            file.write(data[end:])
    except OSError:
        with suppress(OSError):
            os.truncate(path, end) if existed else path.unlink()
        raise
    with path.open("r+b") as file:
        file.write(data[:end])
        file.truncate(len(data))
