"""FASTA files, plain or gzip, streamed as base codes in stretches of bounded size."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from subid._digest.cutting import AMBIGUOUS, BASES, GAP
from subid._enzymes import IUPAC
from subid._errors import DataError

BLOCK_BYTES = 1 << 18
_LONGEST_HEADER = 1 << 20
_INVALID = 255
_IGNORED = b" \t\r\n-"
_HEADER = re.compile(rb">([^\r\n]*)")
_CODE_OF = (
    dict.fromkeys(IUPAC, AMBIGUOUS)
    | {base: code for code, base in enumerate(BASES)}
    | {"U": BASES.index("T"), "N": GAP, "X": GAP}
)
_CODES = bytes(_CODE_OF.get(chr(byte).upper(), _INVALID) for byte in range(256))


class Stretch(NamedTuple):
    codes: bytes
    """The next stretch of the genome, with one gap code before each record."""
    records: list[tuple[int, str]]
    """For each record that begins here, the place of its first base in the genome, and its name."""


def read_stretches(path: Path) -> Iterator[Stretch]:
    place = 0
    record: tuple[int, str] | None = None
    for text in _read_text(path):
        pieces = []
        records = []
        # Splitting gives sequence and headers in turn.
        for index, part in enumerate(_HEADER.split(text) if b">" in text else [text]):
            if index % 2:
                words = part.split(None, 1)
                record = (place + 1, words[0].decode(errors="replace") if words else "")
                records.append(record)
                codes = bytes([GAP])
            else:
                codes = part.translate(_CODES, _IGNORED)
                if codes and (record is None or _INVALID in codes):
                    raise DataError(_complaint(path, record, place, part))
            pieces.append(codes)
            place += len(codes)
        yield Stretch(b"".join(pieces), records)


def _complaint(path: Path, record: tuple[int, str] | None, place: int, text: bytes) -> str:
    if record is None:
        return (
            f"{path} is not FASTA: it does not begin with a '>' line. "
            "Give DNA sequences as FASTA, plain or compressed with gzip."
        )
    letters = text.translate(None, _IGNORED)
    at = letters.translate(_CODES).index(_INVALID)
    return (
        f"{path}, record {record[1][:80]!r}, base {place + at - record[0] + 1}: "
        f"{chr(letters[at])!r} is not a DNA base or IUPAC code. "
        "Give nucleotide sequences, with N for unknown bases."
    )


def _read_text(path: Path) -> Iterator[bytes]:
    """The file's text in blocks that never end inside a header."""
    try:
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            held = file.read(3).removeprefix(b"\xef\xbb\xbf")
            while more := file.read(BLOCK_BYTES):
                text = held + more
                line = text.rfind(b"\n") + 1
                header = text.find(b">", max(line, text.rfind(b"\r", line) + 1))
                text, held = (text, b"") if header < 0 else (text[:header], text[header:])
                if len(held) > _LONGEST_HEADER:
                    raise DataError(
                        f"{path} has a '>' line of over {_LONGEST_HEADER} characters. "
                        "Start each record's sequence on a new line."
                    )
                yield text
            yield held
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise DataError(f"{path} is a damaged or incomplete gzip file. Copy it again.") from None
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Give a FASTA file.") from None
