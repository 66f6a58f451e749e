"""The options that override the readers' guesses."""

import re
from dataclasses import dataclass
from pathlib import Path

from subid._errors import SettingsError


@dataclass(frozen=True)
class Options:
    """The arguments of `read_markers`, checked."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    layout: str | None = None
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    skip_rows: int = 0
    taxa_from: str | None = None
    sizes_from: str | None = None
    plates_from: str | None = None
    ignore: tuple[str, ...] = ()
    marker_table: Path | None = None
    size_pattern: str | None = None
    trust_sizes: bool = False
    plates: str | None = None
    present: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.separator not in (None, "tab", "space", r"\t") and (
            len(self.separator or "") != 1 or self.separator in ('"', "\n", "\r")
        ):
            raise SettingsError(
                f"--separator is '{self.separator}'. Give one character, 'tab' or 'space'."
            )
        if self.skip_rows < 0:
            raise SettingsError(f"--skip-rows is {self.skip_rows}. Give 0 or more.")
        counts = r"[1-9][0-9]{0,5}(, ?[1-9][0-9]{0,5})*"
        if self.plates is not None and not re.fullmatch(f"one|labels|order|{counts}", self.plates):
            raise SettingsError(
                f"--plates is '{self.plates}'. Give 'one', 'labels', 'order', or the number of"
                " markers on each plate, as in 56,41,50."
            )
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError) as error:
                raise SettingsError(
                    f"--encoding is '{self.encoding}', which is not a known text encoding."
                    " Examples are utf-8, cp1252, cp1250 and mac-roman."
                ) from error
        if self.size_pattern is not None:
            try:
                if not re.compile(self.size_pattern).groups:
                    raise re.error("it has no group")
            except re.error as error:
                raise SettingsError(
                    f"--size-pattern '{self.size_pattern}' cannot be used: {error}. Give a regular"
                    r" expression with the size in parentheses, as in '_(\d+)$'."
                ) from error
