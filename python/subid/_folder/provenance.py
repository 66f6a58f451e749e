"""The record from which a run can be replayed: its data, settings, seed and version."""

import hashlib
import json
import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import subid
from subid._atomic import write_atomically
from subid._errors import CheckpointError, SubidError
from subid._estimates.sources import without_folders
from subid._markers import Markers
from subid._sampler.plan import Plan
from subid._settings import Settings
from subid._settings.words import assumed_keys, with_assumed

FORMAT = 1
RUN = "provenance/run.json"
DATA = "provenance/data.json"
SETTINGS = "provenance/settings.toml"


@dataclass(frozen=True)
class Provenance:
    markers: Markers
    settings: Settings
    plan: Plan
    version: str
    """The version of subid that began the run."""
    digests: dict[str, str]

    @property
    def fingerprint(self) -> str:
        """Ties a checkpoint to this analysis. Extending the run does not change it."""
        return _digest(json.dumps([self.digests, self.plan.seed, self.plan.runs, self.plan.chains]))

    def write_plan(self, folder: Path) -> None:
        fields = {"format": FORMAT, "subid": self.version, **asdict(self.plan)}
        # settings.toml gives every key, and so cannot tell which of them the user did not.
        fields["assumed"] = assumed_keys(self.settings)
        fields["sha256"] = self.digests
        fields["checksum"] = _checksum(fields)
        write_atomically(folder / RUN, (json.dumps(fields, indent=1) + "\n").encode())


def write_provenance(folder: Path, markers: Markers, settings: Settings, plan: Plan) -> Provenance:
    """run.json goes last: a folder holds a run from the moment that it exists."""
    texts = {DATA: without_folders(markers).to_json() + "\n", SETTINGS: settings.to_toml()}
    (folder / RUN).parent.mkdir(exist_ok=True)
    for name, text in texts.items():
        write_atomically(folder / name, text.encode())
    digests = {name: _digest(text) for name, text in texts.items()}
    provenance = Provenance(markers, settings, plan, subid.__version__, digests)
    provenance.write_plan(folder)
    return provenance


def require_run(folder: Path) -> None:
    try:
        if (folder / RUN).exists():
            return
        cause = f"it has no {RUN}" if folder.is_dir() else "there is no such folder"
    except OSError as error:
        cause = str(error.strerror)
    raise CheckpointError(
        f"{folder} holds no run: {cause}. Give the folder that followed -o, or start one with "
        "subid run."
    )


def read_provenance(folder: Path) -> Provenance:
    require_run(folder)
    fields = _read_fields(folder / RUN)
    texts = {name: _read_text(folder / name) for name in (DATA, SETTINGS)}
    for name, text in texts.items():
        if _digest(text) != fields["sha256"][name]:
            raise CheckpointError(
                f"{folder / name} is damaged or was edited after the run began. Restore it from a "
                "copy. To change the data or settings, start a new run in another folder."
            )
    try:
        markers = Markers.from_json(texts[DATA])
        settings = with_assumed(Settings(**tomllib.loads(texts[SETTINGS])), fields.get("assumed"))
    except SubidError as error:
        raise CheckpointError(
            f"{folder} was written by subid {fields['subid']}, and this is {subid.__version__}. "
            f"Use that version. {error}"
        ) from None
    plan = Plan(
        seed=fields["seed"],
        runs=fields["runs"],
        chains=fields["chains"],
        outgroup=tuple(fields["outgroup"]),
        goals=tuple((sweeps, ess) for sweeps, ess in fields["goals"]),
    )
    return Provenance(markers, settings, plan, fields["subid"], fields["sha256"])


def newer_format(path: Path, found: int, known: int) -> CheckpointError:
    return CheckpointError(
        f"{path} is from a newer version of subid: its format is {found}, and subid "
        f"{subid.__version__} reads format {known}. Upgrade subid."
    )


def _read_fields(path: Path) -> dict[str, Any]:
    try:
        fields: dict[str, Any] = json.loads(_read_text(path))
        if fields["format"] > FORMAT:
            raise newer_format(path, fields["format"], FORMAT)
        if fields.pop("checksum") == _checksum(fields):
            return fields
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise CheckpointError(
        f"{path} is damaged or was edited. Restore it from a copy, or start a new run."
    )


def _read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        raise CheckpointError(
            f"Cannot read {path}: {error.strerror}. Restore it from a copy, or start a new run."
        ) from None


def _checksum(fields: dict[str, Any]) -> str:
    return _digest(json.dumps(fields, sort_keys=True))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
