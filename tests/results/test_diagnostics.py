import math
import warnings

import numpy as np
import pytest

from subid._diagnostics.criteria import MAX_SPLIT_SE, diagnose
from subid._diagnostics.series import Autocovariance, ess_and_rhat, halve

# The three unrooted trees of four taxa, and the first of them rooted elsewhere.
AB, AC, AD = [4, 4, 5, 5, 6, 6, -1], [4, 5, 4, 5, 6, 6, -1], [4, 5, 5, 4, 6, 6, -1]
AB_REROOTED = [4, 4, 5, 6, 5, 6, -1]
QUARTETS = np.array([AB, AC, AD, AB_REROOTED], np.int32)


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("arviz")


def autoregression(rng, runs, draws, memory):
    series = rng.normal(size=(runs, draws))
    for step in range(1, draws):
        series[:, step] += memory * series[:, step - 1]
    return series


def trace(parents, seed, **columns):
    parents = np.asarray(parents, np.int32)
    noise = np.random.default_rng(seed).normal(size=len(parents))
    return {
        "states": np.arange(1, len(parents) + 1),
        "columns": {"tree_length": noise, **columns},
        "parents": parents,
        "lengths": np.ones(parents.shape),
    }


def judge(traces, ess=200, burnin=0):
    return diagnose(traces, burnin=burnin, ess=ess)


def quartets(seed, draws=4000, **columns):
    return trace(QUARTETS[np.random.default_rng(seed).integers(4, size=draws)], seed, **columns)


@pytest.mark.parametrize(
    "change",
    [np.asarray, np.round, lambda x: np.exp(x / 2), lambda x: x + np.arange(len(x))[:, None]],
    ids=["plain", "tied", "skewed", "apart"],
)
@pytest.mark.parametrize(
    ("runs", "draws", "memory"), [(2, 1000, 0.9), (4, 301, 0.3), (3, 500, -0.5), (2, 40, 0.99)]
)
def test_ess_rhat_and_error_are_those_of_arviz(arviz, change, runs, draws, memory):
    series = change(autoregression(np.random.default_rng(draws), runs, draws, memory))
    ess, rhat = ess_and_rhat(series)
    assert ess == pytest.approx(arviz.ess(series, method="bulk"), rel=1e-6)
    assert rhat == pytest.approx(arviz.rhat(series, method="rank"), rel=1e-9)
    [plain] = Autocovariance.of(halve(series)[None]).ess()
    assert plain == pytest.approx(arviz.ess(series, method="mean"), rel=1e-6)


def test_standard_errors_match_the_spread_of_repeated_estimates():
    rng = np.random.default_rng(1)
    held = (autoregression(rng, 600, 1000, 0.8) > 0.5).reshape(300, 2, 1000).astype(np.float32)
    errors = Autocovariance.of(halve(held)).standard_error()
    assert errors.mean() == pytest.approx(held.mean(axis=(1, 2)).std(), rel=0.1)


@pytest.mark.parametrize("stay", [0, 0.8, 0.95])
def test_tree_ess_of_a_chain_with_known_memory(stay, random_trees):
    """A chain that keeps its tree with probability s, else draws afresh, has ESS N(1-s)/(1+s)."""
    trees, _ = random_trees(6, 2000)
    traces = []
    for seed in (1, 2):
        rng = np.random.default_rng(seed)
        fresh = rng.integers(len(trees), size=10_001)
        traces.append(trace(trees[fresh[np.cumsum(rng.random(10_000) >= stay)]], seed))
    assert judge(traces).tree_ess == pytest.approx(20_000 * (1 - stay) / (1 + stay), rel=0.15)


def test_asdsf_by_hand():
    first = trace([AB] * 60 + [AC] * 35 + [AD] * 5, 1)
    second = trace([AB_REROOTED] * 90 + [AC] * 2 + [AD] * 8, 2)
    assert judge([first, second]).asdsf == pytest.approx((0.30 + 0.33) / 2 / math.sqrt(2))


def test_good_runs_converge_and_the_shortfall_says_how_far_others_are():
    traces = [quartets(1), quartets(2)]
    good, short = judge(traces), judge(traces, ess=32_000)
    assert good.converged
    assert good.shortfall <= 1
    assert not short.converged
    assert short.shortfall == pytest.approx(4, rel=0.2)


def test_one_tree_is_converged_but_one_tree_for_each_run_is_not():
    same = judge([trace([AB] * 500, 1), trace([AB_REROOTED] * 499 + [AC], 2)])
    assert same.converged
    assert same.tree_ess == 1000
    apart = judge([trace([AB] * 500, 1), trace([AC] * 500, 2)])
    assert not apart.converged
    assert apart.tree_ess < 5


def test_one_disputed_split_cannot_hide_in_the_average():
    taxa = 150
    ladder = np.array([taxa, *range(taxa, 2 * taxa - 1), *range(taxa + 1, 2 * taxa - 1), -1])
    traces = []
    for seed, share in ((1, 0.4), (2, 0.6)):
        rng, parents = np.random.default_rng(seed), np.tile(ladder, (2000, 1))
        for taxon, chance in ((10, share), *((t, 0.5) for t in range(20, 140, 6))):
            swap = rng.random(2000) < chance
            parents[swap, taxon], parents[swap, taxon + 1] = ladder[taxon + 1], ladder[taxon]
        traces.append(trace(parents, seed))
    result = judge(traces)
    assert result.max_split_se > MAX_SPLIT_SE
    assert [each.name for each in result.criteria if not each.met] == ["largest error of a split"]


def test_three_taxa_are_judged_by_their_root():
    ab, ac = [3, 3, 4, 4, -1], [3, 4, 3, 4, -1]
    assert not judge([trace([ab] * 500, 1), trace([ac] * 500, 2)]).converged
    assert judge([trace([ab, ac] * 500, 1), trace([ab, ac] * 500, 2)]).converged


def test_constants_and_the_log_density_are_not_judged():
    unjudged = {"indel_r": np.full(4000, 0.1), "log_density": np.arange(4000.0)}
    result = judge([quartets(1, **unjudged), quartets(2, **unjudged)])
    assert result.converged
    assert result.parameters["indel_r"].constant


def test_a_count_that_seldom_moves_converges_but_not_one_stuck_at_two_values():
    seldom = 7.0 + (np.arange(4000) == 3000)
    sevens, eights = np.full(4000, 7.0), np.full(4000, 8.0)
    assert judge([quartets(1, visible_loci=seldom), quartets(2, visible_loci=sevens)]).converged
    stuck = judge([quartets(1, visible_loci=sevens), quartets(2, visible_loci=eights)])
    assert not stuck.converged
    assert math.isfinite(stuck.shortfall)


def test_burnin_removes_an_early_trend():
    start = 50 * np.exp(-np.arange(4000) / 100)
    noise = np.random.default_rng(3).normal(size=(2, 4000))
    traces = [quartets(seed, edge_mean=start + noise[seed]) for seed in (0, 1)]
    assert not judge(traces).converged
    assert judge(traces, burnin=0.25).converged


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lengths", [(0, 0), (1, 1), (7, 7), (8, 8), (4000, 0), (4000,)])
def test_too_few_draws_or_runs_never_converge(lengths):
    result = judge([quartets(seed, draws) for seed, draws in enumerate(lengths)])
    assert not result.converged
    assert 1 < result.shortfall < math.inf


def test_runs_of_unequal_length_are_compared_over_their_whole_length():
    assert judge([quartets(1, 4000), quartets(2, 2999)]).converged
    drifting = quartets(1, 4000)
    drifting["columns"]["tree_length"][:1500] += 3
    assert not judge([drifting, quartets(2, 2000)]).converged
