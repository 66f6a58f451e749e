"""Homology and superposition on tables cut from real genomes, with switching and without.

Beside each NAME.csv must be settings.toml and NAME.truth.json, which lists the true `homology`
and `superposition` as summary.json does. The tables are pooled.
"""

import json
import sys
from pathlib import Path

import harness
import numpy as np
from calibration import reliability
from harness import Check, Result

import subid

MODELS = ("Sub-ID", "With switching")
KINDS = {"homology": "sizes", "superposition": "size"}
BINS = ((0.05, 0.5), (0.5, 1.0))


def work(case: int, *, tables: list[str], seed: int, sweeps: int) -> Result:
    path, switching = Path(tables[case // 2]), bool(case % 2)
    settings = subid.Settings.load(path.with_name("settings.toml"), model={"switching": switching})
    posterior = harness.analyse(path, settings, np.random.default_rng([seed, case]), sweeps)
    truth, summary = json.loads(path.with_suffix(".truth.json").read_text()), posterior.summary()
    result = harness.mixing(posterior)
    for kind, key in KINDS.items():
        true = [(row["plate"], row[key]) for row in truth[kind]]
        result[kind] = [(r["probability"], (r["plate"], r[key]) in true) for r in summary[kind]]
        result[f"true {kind}"] = len(true)
    return result


def calls(results: list[Result], kind: str) -> tuple[int, int, int]:
    """The true ones among those given 0.5 or more, all of those, and all true ones."""
    called = [true for each in results for probability, true in each[kind] if probability >= 0.5]
    return sum(called), len(called), sum(each[f"true {kind}"] for each in results)


def main() -> int:
    parser = harness.parser(__doc__, sweeps=600, datasets=None)
    parser.add_argument("tables", nargs="+")
    options = parser.parse_args()
    tables = options.tables
    results = harness.gather("genomes", work, 2 * len(tables), options)
    rows, shares, checks = [], [], []
    for model, own in zip(MODELS, (results[::2], results[1::2]), strict=True):
        (right, called, true), (found, superposed, _) = (calls(own, kind) for kind in KINDS)
        shares.append(np.array([right / max(called, 1), right / true]))
        precision, recall = f"{shares[-1][0]:.0%} of {called}", f"{shares[-1][1]:.0%} of {true}"
        rows.append([model, precision, recall, f"{found} of {superposed}"])
        for bounds in BINS if len(tables) > 1 else ():
            check = reliability(own, "homology", *bounds, harness.ALPHA / 4)
            checks.append(check._replace(name=f"{model}: {check.name}"))
    print(harness.describe_mixing(results), "\n")
    header = ["Model", "Homologies: precision", "Recall", "Likely superpositions that are true"]
    harness.print_table("Calls at 0.5 or more", header, rows)
    if len(tables) > 1:
        gap = float(np.abs(shares[1] - shares[0]).max())
        checks.append(Check("Change in precision or recall", f"{gap:.1%}", "5%", gap <= 0.05))
    else:
        false, precise = superposed - found, float(shares[1][0])
        checks.append(Check("Switching: false superpositions", str(false), "at most 3", false <= 3))
        checks.append(Check("Switching: precision", f"{precise:.0%}", "75%", precise >= 0.75))
    return harness.verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
