"""The public `Comparison`: the ranking, what follows from it, and its files."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import subid
from subid._atomic import write_atomically
from subid._compare.candidates import Candidate, Trial
from subid._compare.holdout import Holdout
from subid._compare.verdict import verdict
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


class Comparison:
    """What `compare` found. `verdict` says it in words."""

    _stopped = False

    def __init__(
        self, holdout: Holdout, trials: Sequence[Trial], seed: int, *, stopped: bool = False
    ) -> None:
        self.seed = seed
        self._stopped = stopped
        self._holdout = holdout
        self._trials = tuple(trials)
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
        scored = {trial.candidate.name: trial for trial in self._trials}
        ranked = [scored[row["model"]] for row in self._rows if row["log_loss"] is not None]
        return verdict(ranked, self._tied, self._left_out, stopped=self._stopped)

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
            "left_out": [
                {
                    "model": trial.candidate.name,
                    "seconds_needed": trial.needs and round(trial.needs, 1),
                }
                for trial in self._left_out
            ],
            "recommended": self.recommended,
            "flags": list(self._tied[0].flags) if self._tied else None,
            "trusted": self.trusted,
            "verdict": self.verdict,
        }

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write compare.json and held-out.csv."""
        folder = Path(folder)
        cells = self._cells()
        prepare_folder(folder, overwrite)
        texts = (
            csv_text(list(cells[0]), (row.values() for row in cells)),
            json.dumps(self.summary(), indent=1, allow_nan=False) + "\n",
        )
        with writing(folder):
            for name, text in zip(FILES, texts, strict=True):
                write_atomically(folder / name, text.encode(errors="replace"))

    @property
    def _best(self) -> Candidate | None:
        """The one with the lowest log loss, which need not be the recommended one."""
        first = self._rows[0]
        if first["log_loss"] is None:
            return None
        return next(t.candidate for t in self._trials if t.candidate.name == first["model"])

    @property
    def _left_out(self) -> list[Trial]:
        return [trial for trial in self._trials if trial.chances is None]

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
