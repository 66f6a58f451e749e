"""The largest inputs that are read. Each is checked before the work that it bounds."""

from subid._errors import DataError

FILE_BYTES = 64 * 2**20
WORKBOOK_BYTES = 128 * 2**20
CELLS = 20_000_000
ROWS = 1_048_576
COLUMNS = 120_000
XML_TAGS = 2_000_000
SHEETS = 200
TAXA = 10_000
MARKERS = 50_000
SIZE = 5_000


class LimitError(DataError):
    """An input beyond a limit."""


def within(count: int, limit: int, what: str, source: str) -> None:
    """Refuse a count beyond its limit."""
    if count > limit:
        raise LimitError(
            f"{source} has more than {limit:,} {what}, which is the limit."
            " Check that it is a table of scored bands, and keep only the part to analyse."
        )
