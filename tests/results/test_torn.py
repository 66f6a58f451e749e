"""Instability and torn samples, on made-up draws with known answers and on simulated hybrids."""

from types import SimpleNamespace

import numpy as np
import pytest

import subid
from results.studies import study
from subid import Markers, Settings
from subid._estimates.group_words import torn_sentence
from subid._estimates.pooled import Pooled
from subid._estimates.stability import estimate_stability
from subid._trees.forest import Forest
from subid._trees.tree import from_parents

SPECIES = "ABCDEF"
TAXA = [*(f"{name}{n}" for name in SPECIES for n in range(4)), "x"]


def draw(rng, home):
    """Six species on a ladder of long branches, each shuffled. The sample x is in `home`."""
    parents, lengths = [-1] * len(TAXA), [0.02] * len(TAXA)

    def join(first, second, length):
        parents[first] = parents[second] = len(parents)
        parents.append(-1)
        lengths.append(length)
        return len(parents) - 1

    top = None
    for name in SPECIES:
        free = [n for n, taxon in enumerate(TAXA) if (home if taxon == "x" else taxon[0]) == name]
        while len(free) > 1:
            rng.shuffle(free)
            free.append(join(free.pop(), free.pop(), 0.003 if free else 0.1))
        top = free[0] if top is None else join(top, free[0], 0.05)
    return parents, lengths


def stability(homes, groups=None):
    rng = np.random.default_rng(0)
    parents, lengths = zip(*(draw(rng, home) for home in rng.permutation(list(homes))), strict=True)
    trace = {"states": homes, "parents": np.array(parents, np.int32), "lengths": np.array(lengths)}
    pooled = Pooled(
        markers=Markers.from_arrays(np.eye(len(TAXA), dtype=int), taxa=TAXA, groups=groups),
        settings=Settings(),
        runs=(SimpleNamespace(trace=lambda: trace),),
        seed=0,
        ess=1,
        burnin=0,
        outgroup=(),
        partial=False,
        seconds=0,
    )
    return estimate_stability(pooled)


def test_paths_are_those_of_a_walk_along_the_tree(random_trees):
    parents, lengths = random_trees(8, 5)
    forest = Forest(parents)
    for tip in range(8):
        for row, paths in enumerate(forest.distances(tip, forest.depths(lengths))):
            nodes = from_parents(parents[row].tolist(), lengths[row].tolist()).postorder()
            walked = [
                sum(n.length for n in nodes if (tip in n.tips()) != (other in n.tips()))
                for other in range(8)
            ]
            assert paths == pytest.approx(walked, abs=1e-6)


def test_a_sample_that_jumps_is_named_with_both_places_and_its_neighbours_are_not():
    found = stability("A" * 840 + "E" * 360)
    [torn] = found.torn
    assert torn["sample"] == "x"
    assert [place["probability"] for place in torn["places"]] == [0.7, 0.3]
    assert [{name[0] for name in place["neighbours"]} for place in torn["places"]] == [{"A"}, {"E"}]
    assert "either near 'A" in torn_sentence(torn)
    assert found.instability.pop("x") > 20 * max(found.instability.values())


def test_places_are_named_by_group_unless_one_group_has_both():
    groups = {name: [taxon for taxon in TAXA if taxon[0] == name] for name in SPECIES}
    [torn] = stability("A" * 70 + "E" * 30, groups).torn
    assert [place["description"][:6] for place in torn["places"]] == ["with A", "with E"]
    [torn] = stability("A" * 70 + "E" * 30, {"both": groups["A"] + groups["E"]}).torn
    assert [place["description"][:7] for place in torn["places"]] == ["near 'A", "near 'E"]


@pytest.mark.parametrize(
    "homes", ["A" * 100, "A" * 98 + "EE", SPECIES * 20], ids=["shuffles", "slips", "wanders"]
)
def test_a_sample_without_two_clear_places_is_not_torn(homes):
    assert stability(homes).torn == []


def test_instability_grows_with_how_far_and_how_often_a_sample_moves():
    ways = ["A" * 100, "A" * 90 + "B" * 10, "A" * 50 + "B" * 50, "A" * 50 + "F" * 50]
    values = [stability(homes).instability["x"] for homes in ways]
    assert all(np.diff(values) > 0.05)


@pytest.mark.parametrize("parents", [("alba", "nigra"), ("alba", "rubra")])
def test_a_simulated_hybrid_is_torn_between_its_parents(parents):
    posterior = subid.run(study(0, hybrid=parents), seed=1, max_sweeps=300)
    [torn] = posterior.summary()["torn"]
    assert torn["sample"] == "hybrid"
    assert sorted(place["groups"] for place in torn["places"]) == [[name] for name in parents]
    samples = posterior.samples()
    assert samples.filter("torn")["sample"].to_list() == ["hybrid"]
    assert samples.sort("instability")["sample"][-1] == "hybrid"


def test_a_lineage_of_its_own_whose_place_is_unresolved_is_not_torn():
    # It shares three bands with each of two species, and has twenty of its own.
    plain = study(0)
    shared = [[name.startswith(kin) for name in plain.taxa] + [1] for kin in ("alba", "nigra")]
    pair = plain.bands[:, 0] & plain.bands[:, 4]
    own = [[0] * len(plain.taxa) + [1]] * 20
    bands = np.vstack([np.column_stack([plain.bands, pair]), *[shared] * 3, own])
    markers = Markers.from_arrays(bands, taxa=[*plain.taxa, "third"])
    summary = subid.run(markers, seed=1, max_sweeps=300).summary()
    joins = [
        r["probability"] for r in summary["splits"] if len(r["taxa"]) == 5 and "third" in r["taxa"]
    ]
    assert joins[1] > 0.2
    assert summary["torn"] == []
