"""The output folder of a digest or a simulation: a table, its settings and what else is known."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from subid._atomic import write_atomically
from subid._errors import OutputError
from subid._held import explain, remove, require_free
from subid._markers import Markers
from subid._settings import Settings
from subid._shell import command

TABLE = "markers.csv"
SETTINGS = "settings.toml"


def check_free(folder: Path, others: Iterable[str], overwrite: bool) -> None:
    """Refuse a folder that holds the table, the settings or any of `others`."""
    try:
        if folder.exists() and not folder.is_dir():
            raise OutputError(f"{folder} is a file. Give a folder to write in.")
        taken = [name for name in (TABLE, SETTINGS, *others) if (folder / name).exists()]
        if overwrite:
            require_free(folder / name for name in taken)
    except OSError as error:
        raise _unwritable(folder, error) from None
    if taken and not overwrite:
        raise OutputError(
            f"{folder} already holds {taken[0]}. Choose another folder, or ask to overwrite it "
            "(--overwrite, or overwrite=True)."
        )


def write_folder(
    folder: Path,
    markers: Markers | None,
    settings: Settings | None,
    others: Mapping[str, str],
    overwrite: bool,
) -> None:
    check_free(folder, others, overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in others.items():
            write_atomically(folder / name, text.encode())
        # An older table or older settings must not pass for this one's.
        if settings:
            write_atomically(folder / SETTINGS, settings.to_toml().encode())
        else:
            remove(folder / SETTINGS)
        if markers:
            markers.write_csv(folder / TABLE)
        else:
            remove(folder / TABLE)
    except OSError as error:
        raise _unwritable(folder, error) from None


def run_command(folder: Path) -> str:
    words = ["subid", "run", folder / TABLE, "--config", folder / SETTINGS, "-o", folder / "run"]
    return command(*words)


def _unwritable(folder: Path, error: OSError) -> OutputError:
    return OutputError(f"Cannot write in {folder}: {explain(error, 'Choose another folder.')}")
