"""The oracle against posteriors computed elsewhere, by plain rejection."""

import csv
import json
import os
import tomllib

import pytest

from exactness.cases import beta, gamma, model
from oracle.posterior import posterior

ESS = int(os.environ.get("SUBID_ORACLE_ESS", "60"))


def read_case(folder):
    settings = tomllib.loads((folder / "settings.toml").read_text())
    priors = settings["priors"]
    loci, deletion = priors["loci"], priors.get("deletion_rate", {"shape": 4, "rate": 100})
    with (folder / "data.csv").open() as file:
        table = {int(row[1]): "".join(row[2:]) for row in list(csv.reader(file))[1:]}
    return [table], model(
        settings["protocol"]["size_range"],
        root=settings["model"]["root"],
        edge_mean={"fixed": priors["edge_mean"]},
        ancestor_edge_mean={"fixed": priors["ancestor_edge_mean"]},
        deletion_rate=gamma(deletion["shape"], deletion["shape"] / deletion["rate"]),
        indel_r=beta(1, 1),
        loci={loci.pop("dist"): loci},
        fragment_length={"shape": "geometric", "weight": priors["fragment_length"]["weight"]},
    )


@pytest.mark.parametrize("name", ["tiny-general", "tiny-restricted"])
def test_oracle_matches_reference(shared, name):
    tables, settings = read_case(shared / "reference" / name)
    expected = json.loads((shared / "reference" / name / "expected.json").read_text())
    result = posterior(settings, tables, seed=1, ess=ESS)
    assert result["given_up"] < 0.02 * result["draws"]

    chances = {f"{count} loci": p for count, p in expected["visible_loci"].items()}
    for row in expected["topologies"]:
        chances[f"topology {row['newick'].rstrip(';')}"] = row["probability"]
    for row in expected["homology"]:
        chances["homology {} {} on plate 0".format(*row["sizes"])] = row["probability"]
    for row in expected["superposition"]:
        chances[f"superposition {row['size']} on plate 0"] = row["probability"]
    # The reference gives no spreads. No parameter here has a variance near half its squared mean.
    variances = {key: p * (1 - p) for key, p in chances.items()}
    variances |= {key: mean**2 / 2 for key, mean in expected["means"].items()}
    draws = int(expected["source"].split()[-2])
    scores = {}
    for key, value in (chances | expected["means"]).items():
        mean, error = result["means"][key]
        # A short run can miss a rare topology and so understate its own error.
        error = max(error, (variances[key] / ESS / 4) ** 0.5)
        scores[key] = (mean - value) / (error**2 + variances[key] / draws) ** 0.5
    assert max(map(abs, scores.values())) < 4, scores
