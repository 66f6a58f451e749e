"""The names of the result files, and telling them from a user's own files of the same names."""

import os
import re
from pathlib import Path

from subid._errors import OutputError
from subid._estimates.export import COLUMNS
from subid._held import HeldError, explain, patiently
from subid._report.figures import is_figure

WORKBOOK = "tables-for-excel.xlsx"

_DRAWS = re.compile(r"run[1-9]\d*\.(log|trees)")
_SUMMARIES = re.compile(
    r"summary\.json|consensus\.(nwk|nex)|(homology|superposition|cells)\.csv|report\.html"
    f"|{re.escape(WORKBOOK)}"
)
_COMMON = (
    "groups.csv",
    "samples.csv",
    "populations.csv",
    "majority.nex",
    "majority.nwk",
    "methods.txt",
)
"""Names that a user may well have given to a file of their own, such as a sample sheet."""
_OPENING_BYTES = 65_536


def result_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The result files that the folder holds."""
    return summary_files(Path(folder)) + _matching(Path(folder), _DRAWS)


def summary_files(folder: Path) -> list[Path]:
    """The result files but for the draws."""
    images = [path for path in sorted(folder.glob("figures/*")) if path.suffix in (".svg", ".pdf")]
    common = [folder / name for name in safe_names(folder).values()]
    return [
        *_matching(folder, _SUMMARIES),
        *filter(os.path.lexists, common),
        *(path for path in images if is_figure(path.stem)),
    ]


def safe_names(folder: Path) -> dict[str, str]:
    """Where each common name is written: as samples.subid.csv if samples.csv is the user's."""
    names = {}
    for name in _COMMON:
        spare = name.replace(".", ".subid.")
        is_taken = os.path.lexists(folder / name) and not _is_ours(folder / name)
        names[name] = spare if is_taken or os.path.lexists(folder / spare) else name
    return names


def _is_ours(path: Path) -> bool:
    if path.suffix == ".csv":
        return _opening(path).startswith(",".join([*COLUMNS[path.stem], "status\n"]))
    if path.suffix == ".txt" and not re.search(r"subid.*\n\nReferences\n", _opening(path)):
        return False
    # Newick and plain text have no room for a mark, but they are written with the NEXUS file.
    return _opening(path.with_name("majority.nex")).startswith("#NEXUS\n[subid ")


def _opening(path: Path) -> str:
    """How a file begins, or nothing if it is no file or cannot be read."""

    def read() -> str:
        with path.open("rb") as file:
            return file.read(_OPENING_BYTES).decode(errors="replace")

    try:
        return patiently(read, path) if path.is_file() and os.access(path, os.R_OK) else ""
    except HeldError as error:
        # Taken for the user's own, an old result would stay beside the new ones for good.
        raise OutputError(f"Cannot read {path}: {explain(error, '')}") from None
    except OSError:
        return ""


def _matching(folder: Path, names: re.Pattern[str]) -> list[Path]:
    """Where the file system ignores case, Report.html is in the way of report.html."""
    found = {path.name.lower() for path in folder.glob("*")}
    paths = [folder / name for name in sorted(found) if names.fullmatch(name)]
    return list(filter(os.path.lexists, paths))
