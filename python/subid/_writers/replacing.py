"""Replacing a folder's results, so that a mix of old and new files is always marked as one."""

from collections.abc import Iterable
from pathlib import Path

from subid._atomic import write_atomically
from subid._errors import OutputError
from subid._held import CAUSE, HeldError, explain, remove
from subid._wording import listing

INCOMPLETE = "RESULTS-INCOMPLETE.txt"

_UNDER_WAY = """\
subid is writing the results in this folder, or was stopped while it did.
Some files may be missing, and others may be left from an earlier summary.
"""
_HELD = f"""\
subid could not replace or remove the files below, so they are missing or out of date.
They were {CAUSE}.
The other results in this folder are new.

{{names}}
"""
_REMEDY = """
To mend this, close any of the results that are open, and have subid write them again. In the
folder of a run, `subid summarize .` does that. This note then goes away.
"""
_AFTER_A_REFUSAL = 0.1
"""Once one file has used up the wait, each of the others gets this share of it."""


def replace_results(
    folder: Path, files: Iterable[tuple[Path, list[bytes]]], old: Iterable[Path]
) -> None:
    """Write the files, and remove the other `old` ones. A held file does not stop the rest."""
    note = folder / INCOMPLETE
    stale = set(old)
    held: list[Path] = []

    def put(path: Path, parts: list[bytes] | None) -> None:
        patience = _AFTER_A_REFUSAL if held else 1
        try:
            if parts is None:
                remove(path, patience)
            else:
                path.parent.mkdir(exist_ok=True)
                write_atomically(path, *parts, patience=patience)
        except HeldError:
            held.append(path)

    try:
        folder.mkdir(parents=True, exist_ok=True)
        _leave(note, _UNDER_WAY)
        for path, parts in files:
            put(path, parts)
            stale.discard(path)
        for path in sorted(stale):
            put(path, None)
        names = [str(path.relative_to(folder)) for path in held]
        if held:
            _leave(note, _HELD.format(names="\n".join(names)))
        else:
            remove(note)
    except OSError as error:
        remedy = "Check that it is a folder with room and permission to write."
        raise OutputError(
            f"Cannot write the results to {error.filename or folder}: {explain(error, remedy)}"
        ) from None
    if held:
        is_, it = ("It is", "it") if len(held) == 1 else ("They are", "them")
        raise OutputError(
            f"Cannot replace {listing(names, 5)} in {folder}. {is_} {CAUSE}, or else read-only. "
            f"The other results are written, and {INCOMPLETE} says what is out of date. "
            f"Close {it}, and try again."
        )


def _leave(note: Path, text: str) -> None:
    """Written in place, because a note cut short still marks the folder, and so does a held one."""
    try:
        note.unlink(missing_ok=True)
        with note.open("x", encoding="utf-8") as file:
            file.write(text + _REMEDY)
    except PermissionError:
        if not note.exists():
            raise
