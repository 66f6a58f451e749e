"""From a path to bytes, and from bytes to text."""

import codecs
import re
import unicodedata
from pathlib import Path

from subid._errors import DataError
from subid._readers import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF": "a PDF document. Save its table as CSV or xlsx",
    b"{\\rtf": "rich text. Save it as plain text",
    b"ABIF": "a raw trace from a sequencer. Score it first, with RawGeno or GeneMapper, say",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]+)""")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]|\x1b\\[[0-9;]{0,20}m")
_SPACES = re.compile("[\x00-\x1f\x7f-\x9f\u00a0\u2007\u202f\u2028\u2029]+")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {path}: {reason}. Give the path of a table.") from error
    limits.within(len(data), limits.FILE_BYTES, "bytes", str(path))
    return data


def decode(data: bytes, encoding: str | None, source: str) -> tuple[str, list[str]]:
    """The text, with Unix line ends, and a note if its encoding had to be guessed."""
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise DataError(f"{source} is {what}.")
    notes = []
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise DataError(
                f"{source} cannot be read as {encoding} text ({error}). Save it again as UTF-8,"
                " or name its encoding with --encoding."
            ) from error
        text, note = _decode_legacy(data, source)
        notes.append(note)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text and re.search("[\x01-\x08]", text):
        raise DataError(f"{source} is neither text nor xlsx. Save the table as CSV or xlsx.")
    text = text.replace("\x00", "")
    if not text.strip():
        raise DataError(f"{source} is empty. Give a table of scored bands.")
    limits.within(text.count("\n"), limits.ROWS, "lines", source)
    return text, notes


def clean(text: str) -> str:
    """A name or cell without padding, invisible characters or control codes."""
    return unicodedata.normalize("NFC", _SPACES.sub(" ", _INVISIBLE.sub("", text))).strip()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _decode_legacy(data: bytes, source: str) -> tuple[str, str]:
    # Mac Roman keeps its accented small letters where Windows has punctuation or nothing.
    accents = len(re.findall(rb"[\xc0-\xff]", data))
    mac = (b"\r" in data and b"\n" not in data and not accents) or re.search(
        rb"[\x81\x8d\x8f\x90\x9d]", data
    )
    encoding = "mac-roman" if mac else "cp1252"
    # Text pasted into a UTF-8 file leaves stray bytes among sound ones.
    text = data.decode("utf-8", "surrogateescape")
    if re.search("[\x80-\u024f]", text):
        strays = {0xDC00 + n: bytes([n]).decode(encoding, "replace") for n in range(128, 256)}
        text = text.translate(strays)
    else:
        text = data.decode(encoding)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    example = clean(word[0]) if word else ""
    return text, (
        f"{source} is not UTF-8, and was read as {encoding}. If names such as '{example}' look"
        " wrong, name the encoding with --encoding."
    )
