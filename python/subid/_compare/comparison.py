"""The public `Comparison`: the ranking, what follows from it, and its files."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import subid
from subid._atomic import write_atomically
from subid._compare.candidates import Candidate
from subid._compare.holdout import Holdout
from subid._errors import OutputError
from subid._estimates.cells import cell_rows
from subid._folder.lock import writing
from subid._held import require_free
from subid._writers.tables import csv_text

if TYPE_CHECKING:
    import polars as pl

    from subid._settings import Settings

FORMAT = 1
FILES = ("held-out.csv", "compare.json")
CLEAR = 2.0
"""The standard errors by which a model must trail the best to be told apart from it."""
_COLUMNS = {
    "model": str,
    **dict.fromkeys(["log_loss", "se", "behind", "behind_se"], float),
    **dict.fromkeys(["tied", "trusted"], bool),
    **dict.fromkeys(["asdsf", "seconds"], float),
}


@dataclass(frozen=True)
class Trial:
    """One model's run on the table with cells hidden."""

    candidate: Candidate
    chances: NDArray[np.float64] | None
    """Of a band in each hidden cell. None if the run gave no draws."""
    trusted: bool
    asdsf: float | None
    seconds: float


class Comparison:
    """What `compare` found. `verdict` says it in words."""

    def __init__(self, holdout: Holdout, trials: Sequence[Trial], seed: int) -> None:
        self.seed = seed
        self._holdout, self._trials = holdout, tuple(trials)
        losses = {
            t.candidate.name: holdout.losses(t.chances) for t in trials if t.chances is not None
        }
        best = min(losses.values(), key=lambda own: own.mean(), default=np.zeros(0))
        rows = [self._row(trial, losses.get(trial.candidate.name), best) for trial in trials]
        self._rows = sorted(rows, key=lambda row: (row["behind"] is None, row["behind"]))
        tied = [trial.candidate for trial, row in zip(trials, rows, strict=True) if row["tied"]]
        self._tied = tied if len(losses) > 1 else []

    def __repr__(self) -> str:
        return f"<Comparison of {len(self._rows)} models on {len(self._holdout.truth)} cells>"

    @property
    def recommended(self) -> str | None:
        """The best model's name. Of several that tie, the one that tells the most."""
        return self._tied[0].name if self._tied else None

    @property
    def settings(self) -> Settings | None:
        """Those of the recommended model, for `run`."""
        return self._tied[0].settings if self._tied else None

    @property
    def trusted(self) -> bool:
        """Whether every model ran long enough for its predictions to be relied on."""
        return all(trial.trusted for trial in self._trials)

    @property
    def verdict(self) -> str:
        short = [trial.candidate.name for trial in self._trials if not trial.trusted]
        doubt = (
            f"The run{'s' * (len(short) > 1)} of {_joined(short)} {'were' if short[1:] else 'was'} "
            "too short to trust, so the ranking may change with a higher --max-time. "
        )
        names = [candidate.name for candidate in self._tied]
        if not names:
            choice = "Fewer than two models gave predictions, so none is recommended."
        elif len(names) == 1:
            choice = f"Use {names[0]}: it predicts the hidden cells best."
        else:
            choice = (
                f"The data cannot tell {_joined(names)} apart. Of these, {names[0]} tells the most "
                "or assumes the least."
            )
        clocks = [candidate.settings.model.clock for candidate in self._tied]
        if len(set(clocks)) > 1 and clocks[0] == "none":
            clock = next(clock for clock in clocks if clock != "none")
            choice += f" Adding --clock {clock} gives a root and ages, and often a better tree."
        return doubt * bool(short) + choice + self._of_groups()

    def ranking(self) -> pl.DataFrame:
        """A row for each model, best first: its log loss, and how far it is `behind` the best."""
        import polars as pl

        return pl.DataFrame(self._rows, schema=_COLUMNS)

    def cells(self) -> pl.DataFrame:
        """A row for each hidden cell: its true `band`, and each model's probability of one."""
        import polars as pl

        return pl.DataFrame(self._cells(), schema_overrides={"size": pl.Int64})

    def summary(self) -> dict[str, Any]:
        """The content of compare.json."""
        return {
            "format": FORMAT,
            "subid": subid.__version__,
            "seed": self.seed,
            "hidden_cells": len(self._holdout.truth),
            "models": [dict(row) for row in self._rows],
            "recommended": self.recommended,
            "flags": list(self._tied[0].flags) if self._tied else None,
            "trusted": self.trusted,
            "verdict": self.verdict,
        }

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write compare.json and held-out.csv."""
        folder, cells = Path(folder), self._cells()
        prepare_folder(folder, overwrite)
        texts = (
            csv_text(list(cells[0]), (row.values() for row in cells)),
            json.dumps(self.summary(), indent=1, allow_nan=False) + "\n",
        )
        with writing(folder):
            for name, text in zip(FILES, texts, strict=True):
                write_atomically(folder / name, text.encode(errors="replace"))

    def _of_groups(self) -> str:
        """What it means if a model of groups was tried, and lost."""
        for trial in self._trials:
            lost = self._tied and trial.chances is not None and trial.candidate not in self._tied
            if lost and trial.candidate.settings.model._process.of_groups:
                return (
                    " That is for a tree of samples. Such a tree can predict a cell from the "
                    f"sample's close relatives, while the {trial.candidate.name} model takes all "
                    "samples of a group to be alike. So the groups may have structure, but this "
                    "ranking does not say which model gives the better tree of groups."
                )
        return ""

    def _row(
        self, trial: Trial, losses: NDArray[np.float64] | None, best: NDArray[np.float64]
    ) -> dict[str, Any]:
        row: dict[str, Any] = dict.fromkeys(_COLUMNS) | {
            "model": trial.candidate.name,
            "tied": False,
        }
        if losses is not None:
            for name, error, values in (
                ("log_loss", "se", losses),
                ("behind", "behind_se", losses - best),
            ):
                row[name], row[error] = float(values.mean()), self._holdout.standard_error(values)
            row["tied"] = row["behind"] <= CLEAR * row["behind_se"]
        return row | {
            "trusted": trial.trusted,
            "asdsf": trial.asdsf,
            "seconds": round(trial.seconds, 1),
        }

    def _cells(self) -> list[dict[str, Any]]:
        holdout = self._holdout
        chances = {
            t.candidate.name: t.chances.tolist() for t in self._trials if t.chances is not None
        }
        return cell_rows(holdout.markers, holdout.cells, band=holdout.truth.tolist(), **chances)


def prepare_folder(folder: Path, overwrite: bool) -> None:
    """Make the folder, unless it holds a comparison."""
    with writing(folder):
        if not overwrite and (taken := [name for name in FILES if (folder / name).exists()]):
            raise OutputError(
                f"{folder} already holds a comparison ({taken[0]}). Choose another folder, or "
                "replace it with --overwrite (overwrite=True in Python)."
            )
        folder.mkdir(parents=True, exist_ok=True)
        require_free(folder / name for name in FILES)


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
