"""The formats. A new one is a file in this folder and a line in one of the two lists below."""

from importlib import import_module
from typing import Protocol

from subid._errors import SettingsError
from subid._readers.grids.grid import Grid
from subid._readers.matrix import Matrix, Reader
from subid._readers.options import Options
from subid._readers.sizes.marker_table import MarkerTable

# Each list is tried in order, and text that no format of the first recognises becomes a grid.
_OF_TEXT = [
    "nexml",
    "nexus",
    "fasta",
    "arlequin",
    "fstat",
    "ntsys",
    "phylip",
]
_OF_GRIDS = [
    "plain",
    "newhybrids",
    "dart",
    "genemapper",
    "long",
    "ntsys_sheet",
    "genalex",
    "aflp_surv",
    "table",
]


class TextFormat(Protocol):
    """The module of a format with a grammar of its own."""

    LAYOUTS: tuple[str, ...]
    """The values of --layout under which it is tried."""

    def recognises(self, text: str, options: Options) -> bool: ...

    def read(
        self, text: str, options: Options, table: MarkerTable | None, source: str
    ) -> list[Reader]: ...


class GridFormat(Protocol):
    """The module of a format of rows and columns, in delimited text, a sheet or a frame."""

    LAYOUTS: tuple[str, ...]

    def recognises(self, grid: Grid, options: Options) -> bool: ...

    def read(self, grid: Grid, options: Options, table: MarkerTable | None) -> Matrix: ...


_TEXT_FORMATS: list[TextFormat] = [import_module(f"{__name__}.{name}") for name in _OF_TEXT]
_GRID_FORMATS: list[GridFormat] = [import_module(f"{__name__}.{name}") for name in _OF_GRIDS]
_GRID_LAYOUTS = {layout for form in _GRID_FORMATS for layout in form.LAYOUTS}
LAYOUTS = sorted(_GRID_LAYOUTS.union(*(form.LAYOUTS for form in _TEXT_FORMATS)))


def check_layout(options: Options) -> None:
    if options.layout not in (None, *LAYOUTS):
        raise SettingsError(f"--layout is '{options.layout}'. Choose from {', '.join(LAYOUTS)}.")


def text_format(text: str, options: Options) -> TextFormat | None:
    """The format of a text, or None if it is to be split into a grid."""
    tried = [form for form in _TEXT_FORMATS if options.layout in (None, *form.LAYOUTS)]
    named = None if options.layout in (None, *_GRID_LAYOUTS) else tried[-1]
    return next((form for form in tried if form.recognises(text, options)), named)


def grid_format(grid: Grid, options: Options) -> GridFormat:
    """The first format that recognises a grid, or else the last that --layout allows."""
    tried = [form for form in _GRID_FORMATS if options.layout in (None, *form.LAYOUTS)]
    if not tried:
        raise SettingsError(
            f"--layout is '{options.layout}', but {grid.source} is not a text file. Leave it out."
        )
    return next((form for form in tried[:-1] if form.recognises(grid, options)), tried[-1])
