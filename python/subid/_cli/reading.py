"""The DATA argument and the reader's flags, declared once for every command that reads bands."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subid._cli.progress import say

if TYPE_CHECKING:
    from subid._markers import Markers

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_LARGE = 4_000_000
"""The bytes that take seconds to read."""


@dataclass(frozen=True)
class Reading:
    """The files named on the command line, and the `read_markers` options given for them."""

    paths: list[Path]
    options: dict[str, Any]

    def read(self, *, quiet: bool = True) -> "Markers":
        from subid._reading import read_markers

        with contextlib.suppress(OSError):  # The reader has better words for it.
            if not quiet and (size := sum(path.stat().st_size for path in self.paths)) > _LARGE:
                say(f"Reading {size / 1e6:.0f} MB of bands.", error=True)
        return read_markers(self.paths, **self.options)

    def words(self) -> list[str]:
        """The files and the flags as they were given."""
        words = list(map(str, self.paths))
        for name, given in self.options.items():
            flag = "--sheet" if name == "sheets" else f"--{name.replace('_', '-')}"
            for value in given if isinstance(given, list) else [given]:
                words += [] if value is False else [flag] if value is True else [flag, str(value)]
        return words


_READING = "Reading the data (subid guesses whatever you do not give)"
_GROUPING = "Groups, such as species or populations (by default the file's own)"


def _flag(kind: Any, names: str, metavar: str | None, text: str, panel: str = _READING) -> Any:
    option = typer.Option(*names.split(), metavar=metavar, help=text, rich_help_panel=panel)
    return Annotated[kind | None, option]


def _data(of_several: str) -> Any:
    text = f"The scored bands, as text, xlsx, NEXUS, NeXML or another format. {of_several}"
    return Annotated[list[Path], typer.Argument(metavar="DATA", help=text)]


# Keyed by the argument of `read_markers` that each flag sets. `with_groups` takes these three.
_GROUP_FLAGS = {
    "groups": _flag(
        Path,
        "--groups",
        "FILE",
        "A sample sheet with the columns sample and group. It may also have colour and "
        "replicate_of.",
        _GROUPING,
    ),
    "groups_from": _flag(
        str, "--groups-from", "TITLE", "The column or row that gives the groups.", _GROUPING
    ),
    "group_pattern": _flag(
        str,
        "--group-pattern",
        "REGEX",
        "A regular expression whose parentheses capture the group in a sample's name. "
        "Give binomial to take the first two words.",
        _GROUPING,
    ),
}
_FLAGS = {
    **_GROUP_FLAGS,
    "include": _flag(
        list[str],
        "--include",
        "NAME",
        "Keep only this sample or group. The name may hold the wildcards * and ?. Repeat"
        " the flag for several.",
    ),
    "exclude": _flag(
        list[str], "--exclude", "NAME", "Leave out this sample or group, named as for --include."
    ),
    "layout": _flag(
        str,
        "--layout",
        "NAME",
        "How the table is laid out: taxa-in-rows, taxa-in-columns, long, or a format "
        "such as genalex or phylip.",
    ),
    "sheets": _flag(list[str], "--sheet --matrix", "NAME", "Read only this sheet or matrix."),
    "encoding": _flag(str, "--encoding", "NAME", "The text encoding, such as cp1250."),
    "separator": _flag(
        str, "--separator", "CHAR", "What separates the cells: one character, 'tab' or 'space'."
    ),
    "skip_rows": _flag(int, "--skip-rows", "N", "Skip this many rows at the top."),
    "taxa_from": _flag(str, "--taxa-from", "TITLE", "The column or row that names the samples."),
    "sizes_from": _flag(str, "--sizes-from", "TITLE", "The column or row that gives the sizes."),
    "plates_from": _flag(
        str, "--plates-from", "TITLE", "The column or row that names primer pairs."
    ),
    "ignore": _flag(
        list[str], "--ignore", "TITLE", "Skip this column or row, which holds no bands."
    ),
    "marker_table": _flag(
        Path,
        "--marker-table",
        "FILE",
        "A table of the sizes, with the columns marker and size. A column titled plate "
        "may name the primer pairs.",
    ),
    "size_pattern": _flag(
        str,
        "--size-pattern",
        "REGEX",
        "A regular expression whose first parentheses capture the size in a marker's label.",
    ),
    "trust_sizes": _flag(
        bool,
        "--trust-sizes",
        None,
        "Accept sizes even if they look like serial numbers, or if many labels have none.",
    ),
    "plates": _flag(
        str,
        "--plates",
        "HOW",
        "How to tell the primer pairs apart: 'one' for a single pair, by the 'labels', "
        "by the 'order' of the sizes, or by their numbers of markers, as in 56,41,50.",
    ),
    "present": _flag(list[str], "--present", "CELL", "What a cell holds where there is a band."),
    "absent": _flag(
        list[str],
        "--absent",
        "CELL",
        "What a cell holds where there is no band. Give 'blank' for an empty cell.",
    ),
    "missing": _flag(
        list[str], "--missing", "CELL", "What a cell holds where the score is unknown."
    ),
}


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `Reading`, by DATA and the reader's flags."""
    return _reads(command, _data("Several files are joined as the primer pairs of one study."))


def reads_data_sets(command: Callable[..., None]) -> Callable[..., None]:
    """Like `reads_data`, for a command that analyses each file by itself."""
    return _reads(command, _data("Each file is a separate data set."))


def _reads(command: Callable[..., None], argument: Any) -> Callable[..., None]:
    _, *own = inspect.signature(command, eval_str=True).parameters.values()

    @functools.wraps(command)
    def with_flags(data: list[Path], **arguments: Any) -> None:
        reading = Reading(data, _take(_FLAGS, arguments))
        command(reading, **arguments)

    return _declare(
        with_flags, [inspect.Parameter("data", _KEYWORD, annotation=argument), *own], _FLAGS
    )


def takes_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `grouping` by the three flags that give groups.

    It receives the arguments for `Markers.with_groups` as a dict, which is empty without the flags.
    """
    parameters = inspect.signature(command, eval_str=True).parameters.values()

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        grouping = _take(_GROUP_FLAGS, arguments)
        command(grouping=grouping, **arguments)

    return _declare(with_flags, [p for p in parameters if p.name != "grouping"], _GROUP_FLAGS)


def _take(flags: dict[str, Any], arguments: dict[str, Any]) -> dict[str, Any]:
    """Remove the flags from a command's arguments, and return those that were given."""
    values = {name: arguments.pop(name, None) for name in flags}
    return {name: value for name, value in values.items() if value not in (None, [])}


def _declare(
    command: Callable[..., None], own: list[inspect.Parameter], flags: dict[str, Any]
) -> Callable[..., None]:
    """Give a command the signature from which Typer learns its arguments and flags."""
    parameters = [
        *(parameter.replace(kind=_KEYWORD) for parameter in own),
        *(inspect.Parameter(n, _KEYWORD, default=None, annotation=a) for n, a in flags.items()),
    ]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    return command
