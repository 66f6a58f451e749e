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


def _flag(kind: Any, names: str, metavar: str | None, text: str) -> Any:
    panel = "Reading the data (all guessed unless given)"
    option = typer.Option(*names.split(), metavar=metavar, help=text, rich_help_panel=panel)
    return Annotated[kind | None, option]


_DATA = Annotated[
    list[Path],
    typer.Argument(
        metavar="DATA",
        help="Scored bands: text, xlsx, NEXUS, NeXML and more. Several files are plates.",
        show_default=False,
    ),
]

# Keyed by the argument of `read_markers` that each flag sets.
_FLAGS = {
    "include": _flag(list[str], "--include", "NAME", "Keep only these samples; * and ? match."),
    "exclude": _flag(list[str], "--exclude", "NAME", "Leave out these samples; * and ? match."),
    "layout": _flag(
        str,
        "--layout",
        "NAME",
        "taxa-in-rows, taxa-in-columns, long, or a format, such as genalex or phylip.",
    ),
    "sheets": _flag(list[str], "--sheet --matrix", "NAME", "Read only this sheet or matrix."),
    "encoding": _flag(str, "--encoding", "NAME", "The text encoding, such as cp1250."),
    "separator": _flag(str, "--separator", "CHAR", "One character, 'tab' or 'space'."),
    "skip_rows": _flag(int, "--skip-rows", "N", "Skip this many rows at the top."),
    "taxa_from": _flag(str, "--taxa-from", "TITLE", "The column or row that names the samples."),
    "sizes_from": _flag(str, "--sizes-from", "TITLE", "The column or row that gives the sizes."),
    "plates_from": _flag(str, "--plates-from", "TITLE", "The column or row that names plates."),
    "ignore": _flag(list[str], "--ignore", "TITLE", "A column or row that holds no bands."),
    "marker_table": _flag(
        Path, "--marker-table", "FILE", "A table with the columns marker, size and perhaps plate."
    ),
    "size_pattern": _flag(
        str, "--size-pattern", "REGEX", "Finds the size in a label, as its first group."
    ),
    "trust_sizes": _flag(
        bool,
        "--trust-sizes",
        None,
        "Accept sizes that look like serial numbers, or that many labels lack.",
    ),
    "plates": _flag(
        str, "--plates", "HOW", "'one', 'labels', 'order', or markers on each plate: 56,41,50."
    ),
    "present": _flag(list[str], "--present", "CELL", "A cell that means a band."),
    "absent": _flag(list[str], "--absent", "CELL", "A cell that means no band, or 'blank'."),
    "missing": _flag(list[str], "--missing", "CELL", "A cell that means unknown."),
}


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `Reading`, by DATA and the reader's flags."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [
        inspect.Parameter("data", keyword, annotation=_DATA),
        *(parameter.replace(kind=keyword) for parameter in own),
        *(inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in _FLAGS.items()),
    ]

    @functools.wraps(command)
    def with_flags(data: list[Path], **arguments: Any) -> None:
        flags = {name: arguments.pop(name, None) for name in _FLAGS}
        given = {name: value for name, value in flags.items() if value not in (None, [])}
        command(Reading(data, given), **arguments)

    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags
