"""The checkpoint file: a line naming the format, a line of JSON, the runs, then their SHA-256."""

import hashlib
import json
import re
from dataclasses import asdict
from pathlib import Path

import subid
from subid._atomic import write_atomically
from subid._core import Run
from subid._errors import CheckpointError
from subid._folder.provenance import newer_format
from subid._held import patiently
from subid._sampler.plan import Check
from subid._sampler.state import State
from subid._shell import command

FORMAT = 1
CHECKPOINT = "checkpoint.bin"
_FIRST_LINE = re.compile(rb"subid checkpoint (\d{1,9})\n")
_DIGEST_BYTES = 32


def write_checkpoint(
    folder: Path, state: State, runs: list[bytes], fingerprint: str, patience: float = 1
) -> None:
    """`runs` stand for those of `state`, which may be in the middle of a sweep."""
    header = {
        "subid": subid.__version__,
        "fingerprint": fingerprint,
        "due": state.due,
        "check": asdict(state.check) if state.check else None,
        "seconds": state.seconds,
        "run_bytes": [len(run) for run in runs],
    }
    parts = [f"subid checkpoint {FORMAT}\n{json.dumps(header)}\n".encode(), *runs]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    write_atomically(folder / CHECKPOINT, *parts, digest.digest(), patience=patience)


def read_checkpoint(folder: Path, fingerprint: str) -> State:
    path = folder / CHECKPOINT
    try:
        data = patiently(path.read_bytes, path)
    except OSError as error:
        raise _unusable(path, f"cannot be read ({error.strerror})") from None
    first = _FIRST_LINE.match(data)
    if not first:
        cause = "it does not begin as a checkpoint does" if data else "it is empty"
        raise _unusable(path, f"is damaged: {cause}")
    if int(first[1]) > FORMAT:
        raise newer_format(path, int(first[1]), FORMAT)
    if hashlib.sha256(memoryview(data)[:-_DIGEST_BYTES]).digest() != data[-_DIGEST_BYTES:]:
        raise _unusable(path, "is damaged: it was cut short or altered, and fails its checksum")

    start = data.index(b"\n", first.end()) + 1
    header = json.loads(data[first.end() : start])
    if header["fingerprint"] != fingerprint:
        raise _unusable(path, "belongs to another analysis, with other data, settings or seed")
    runs = []
    for length in header["run_bytes"]:
        try:
            runs.append(Run.from_bytes(data[start : start + length]))
        except ValueError as error:
            versions = f"subid {header['subid']}, and subid {subid.__version__}"
            raise _unusable(path, f"was written by {versions} cannot read it ({error})") from None
        start += length
    check = Check(**header["check"]) if header["check"] else None
    return State(runs, header["due"], check, header["seconds"])


def _unusable(path: Path, cause: str) -> CheckpointError:
    return CheckpointError(
        f"{path} {cause}. Restore it from a copy, or sample again from the recorded data and "
        f"seed with: subid replay {command(path.parent)} -o NEW_FOLDER"
    )
