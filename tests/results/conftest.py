import json
from dataclasses import replace

import numpy as np
import pytest

import subid
from subid import Markers, Posterior, Settings, _core

NAMES = ("C. bébbii", "O'Hara 1", "under_score", "007", "x(y):z,[w]", "<i>&amp;")
BANDS = {
    ("1", 100): "111111",
    ("1", 111): "110000",
    ("1", 112): "001111",
    ("1", 150): "000011",
    ("1", 180): "110000",
    ("1", 230): "001100",
    ("=2", 90): "111100",
    ("=2", 92): "000011",
    ("=2", 140): "100001",
    ("=2", 300): "111111",
}


@pytest.fixture(scope="session")
def sample():
    """Make a Posterior of a small table with awkward names, from runs of the given lengths."""

    def make(sweeps=(200, 200), *, taxa=NAMES, settings=None, max_draws=4096, chains=1, **options):
        rows = {
            key: cells[: len(taxa)] for key, cells in BANDS.items() if "1" in cells[: len(taxa)]
        }
        bands = np.array([list(map(int, cells)) for cells in rows.values()], np.int8)
        plates, sizes = map(list, zip(*rows, strict=True))
        markers = replace(
            Markers.from_arrays(bands, sizes=sizes, taxa=taxa, plates=plates),
            labels=tuple(f'=X{size}, "é"' for size in sizes),
            notes=("Warning: <script>alert(1)</script>",),
        )
        settings = Settings(**settings or {})
        model = json.dumps(settings.core_model(markers))
        numbers = [int(plate != "1") for plate in plates]
        runs = []
        for index, count in enumerate(sweeps):
            run = _core.Run(
                model,
                bands,
                numbers,
                sizes,
                seed=5,
                index=index,
                chains=chains,
                max_draws=max_draws,
            )
            run.advance(run.warmup + count if count else 0)
            runs.append(run)
        return Posterior(markers, settings, runs, seed=5, **{"ess": 10_000, **options})

    return make


@pytest.fixture(scope="session")
def posterior(sample):
    """Its target ESS is out of reach, so it has not converged."""
    return sample()


@pytest.fixture(scope="session")
def folder(posterior, tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    posterior.write(path)
    return path


@pytest.fixture(scope="session")
def converged(sample):
    return subid.run(sample((0,), taxa=NAMES[:4]).markers, seed=5, ess=50)


@pytest.fixture(scope="session")
def redo():
    """Summarise the same runs with other options."""

    def make(posterior, **options):
        given = {"seed": posterior.seed, "ess": posterior.ess, **options}
        return Posterior(posterior.markers, posterior.settings, posterior._runs, **given)

    return make


@pytest.fixture(scope="session")
def random_trees():
    """Parents and lengths of random trees, numbered as the sampler numbers them."""

    def make(taxa, draws, seed=0):
        rng = np.random.default_rng(seed)
        parents = np.full((draws, 2 * taxa - 1), -1, np.int32)
        for row in parents:
            free = list(range(taxa))
            for node in range(taxa, 2 * taxa - 1):
                for _ in range(2):
                    row[free.pop(rng.integers(len(free)))] = node
                free.append(node)
        return parents, rng.exponential(0.01, parents.shape) * (parents >= 0)

    return make
