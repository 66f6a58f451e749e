"""Whether switching predicts hidden cells better than plain Sub-ID, and as well as two-state.

This is `subid compare` for those three models, each with the same number of sweeps. A table with
no constant band gets variable coding.
"""

import math
import sys
from pathlib import Path

import harness
from harness import Check, Result

import subid
from subid._compare.candidates import candidates
from subid._compare.holdout import hide
from subid._compare.trials import _Trials

MODELS = ("sub-id", "sub-id with switching", "two-state")
MOST = 1.02


def work(case: int, *, tables: list[str], seed: int, sweeps: int, config: str | None) -> Result:
    markers = subid.read_markers(tables[case // len(MODELS)])
    model = {"coding": "all" if (markers.bands != 0).all(axis=1).any() else "variable"}
    settings = subid.Settings.load(config, model=model) if config else subid.Settings(model=model)
    markers, _ = settings._prepare(markers)
    trials = _Trials(hide(markers, model["coding"], seed), seed, math.inf, sweeps, 1, None)
    own = [c for c in candidates(markers, settings) if c.name == MODELS[case % len(MODELS)]]
    trials.run(trials.enter(own))
    return trials.comparison().summary()["models"][0]


def main() -> int:
    parser = harness.parser(__doc__, sweeps=200, datasets=None)
    parser.add_argument("tables", nargs="+")
    parser.add_argument("--config", help="the protocol of the tables")
    options = parser.parse_args()
    results = harness.gather("held-out", work, len(MODELS) * len(options.tables), options)
    rows, checks = [], []
    for index, table in enumerate(options.tables):
        name, own = Path(table).name, results[len(MODELS) * index :][: len(MODELS)]
        rows.append([name, *(f"{e['log_loss']:.4f} ({e['asdsf']:.3f})" for e in own)])
        plain, switching, two_state = (each["log_loss"] for each in own)
        for other, ratio, most in (
            ("plain Sub-ID", switching / plain, 1),
            ("two-state", switching / two_state, MOST),
        ):
            checks.append(Check(f"{name}: over {other}", f"{ratio:.3f}", f"{most}", ratio < most))
    harness.print_table("Log loss (and the ASDSF)", ["Table", *MODELS], rows)
    return harness.verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
