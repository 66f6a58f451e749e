"""summary-choices.json, which keeps what a user chose for the summary beside the run."""

import json
from pathlib import Path
from typing import Any

import subid
from subid._atomic import write_atomically
from subid._errors import CheckpointError, OutputError
from subid._estimates.choices import Choices
from subid._estimates.sources import without_folders
from subid._held import explain, remove
from subid._markers import Markers
from subid._shell import command
from subid._trees.style import TreeStyle
from subid._wording import listing

FORMAT = 1
CHOICES = "summary-choices.json"
_OF_THE_RUN = ("taxa", "plates", "sizes", "labels", "bands", "source")


def write_choices(folder: Path, choices: Choices) -> None:
    """A run for which nothing was chosen has no such file."""
    path = folder / CHOICES
    try:
        if choices == Choices():
            remove(path)
            return
        fields = {
            "format": FORMAT,
            "burnin": float(choices.burnin),
            "outgroup": choices.outgroup,
            "style": choices.style.to_dict(),
            "groups": None if choices.groups is None else _groups_alone(choices.groups),
        }
        write_atomically(path, (json.dumps(fields, indent=1) + "\n").encode())
    except OSError as error:
        why = explain(error, "Check that its folder has room and permission to write.")
        raise OutputError(f"Cannot write {path}: {why}") from None


def read_choices(folder: Path, markers: Markers) -> Choices:
    """The choices for the run of these markers."""
    path = folder / CHOICES
    try:
        fields = json.loads(path.read_bytes())
        if fields["format"] > FORMAT:
            raise CheckpointError(
                f"{path} is from a newer version of subid: its format is {fields['format']}, and "
                f"subid {subid.__version__} reads format {FORMAT}. Upgrade subid."
            )
        return _parse(fields, markers)
    except FileNotFoundError:
        return Choices()
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    except KeyError as error:
        cause = f"is damaged: it lacks {error}"
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        cause = f"is damaged: {str(error).rstrip('.')}"
    raise CheckpointError(
        f"{path} {cause}. It holds only the choices for the summary, and the draws are safe. "
        f"To choose afresh: subid summarize {command(folder)} --reset all"
    )


def _groups_alone(markers: Markers) -> dict[str, Any]:
    """The stored form of a table without its bands, which the run's provenance holds."""
    stored: dict[str, Any] = json.loads(without_folders(markers).to_json())
    return {key: value for key, value in stored.items() if key not in _OF_THE_RUN}


def _parse(fields: dict[str, Any], markers: Markers) -> Choices:
    outgroup = fields["outgroup"]
    groups = fields["groups"]
    if unknown := [name for name in outgroup or () if name not in markers.taxa]:
        raise ValueError(f"the run has no sample {listing(unknown, 3)}")
    if groups is not None:
        stored = json.loads(markers.to_json())
        groups = Markers.from_json(json.dumps(groups | {key: stored[key] for key in _OF_THE_RUN}))
    return Choices(
        burnin=fields["burnin"],
        outgroup=None if outgroup is None else tuple(outgroup),
        groups=groups,
        style=TreeStyle.from_dict(fields["style"]),
    )
