"""The options that override the readers' guesses."""

import re
from dataclasses import dataclass
from pathlib import Path

from subid._errors import SettingsError

BINOMIAL = "binomial"


@dataclass(frozen=True)
class SheetRow:
    place: str
    sample: str
    group: str = ""
    colour: str = ""
    replicate_of: str = ""


@dataclass(frozen=True)
class Sheet:
    """A sample sheet as it was read, before its names are looked for in a table."""

    source: str
    rows: tuple[SheetRow, ...]
    columns: frozenset[str]
    """Which of group, colour and replicate_of it has."""
    whole: bool
    """Whether it must list every sample."""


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
    sheet: Sheet | None = None
    groups_from: str | None = None
    group_pattern: str | None = None

    @property
    def asks_for_groups(self) -> bool:
        return bool(self._group_sources())

    def _group_sources(self) -> list[str]:
        given = {
            "--groups": self.sheet is not None and "group" in self.sheet.columns,
            "--groups-from": self.groups_from is not None,
            "--group-pattern": self.group_pattern is not None,
        }
        return [flag for flag, used in given.items() if used]

    def __post_init__(self) -> None:
        if len(sources := self._group_sources()) > 1:
            raise SettingsError(f"{' and '.join(sources)} each give the groups. Use only one.")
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
                " markers on each primer pair, as in 56,41,50."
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
            advice = r"the size in parentheses, as in '_(\d+)$'"
            _check_pattern("--size-pattern", self.size_pattern, advice)
        if self.group_pattern is not None and self.group_pattern != BINOMIAL:
            advice = f"the group in parentheses, as in '^([^_]+)', or the word {BINOMIAL}"
            _check_pattern("--group-pattern", self.group_pattern, advice)


def _check_pattern(flag: str, pattern: str, advice: str) -> None:
    try:
        if not re.compile(pattern).groups:
            raise re.error("it has no group")
    except (re.error, OverflowError) as error:
        raise SettingsError(
            f"{flag} '{pattern}' cannot be used: {error}. Give a regular expression with {advice}."
        ) from error
