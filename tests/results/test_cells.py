"""The frame and the file of predicted cells. tests/exactness checks their values."""

import csv

import numpy as np
import pytest

import subid

TAXA = ["=A", "B", "C", "D", "E", "F"]
# Two clades of three, and one cell of each kind unknown.
BANDS = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]] * 8)
BANDS[0, 0] = BANDS[2, 4] = -1


@pytest.mark.parametrize("model", [{}, {"switching": True}, {"kind": "substitution"}, None])
def test_each_unknown_cell_follows_its_clade(model, tmp_path):
    sizes = None if model is None else 60 + 20 * np.arange(len(BANDS))
    markers = subid.Markers.from_arrays(BANDS, sizes=sizes, taxa=TAXA)
    posterior = subid.run(markers, {"model": model or {}}, seed=1, max_sweeps=60)
    present, absent = posterior.cells().to_dicts()
    assert (present["taxon"], present["label"]) == ("=A", markers.labels[0])
    assert (absent["taxon"], absent["size"]) == ("E", None if model is None else 100)
    assert 0 < absent["probability"] < 0.2 < 0.8 < present["probability"] < 1

    posterior.write(tmp_path, report=False)
    with (tmp_path / "cells.csv").open() as file:
        first, _ = csv.DictReader(file)
    assert list(first) == ["plate", "size", "label", "taxon", "probability", "status"]
    assert (first["taxon"], first["size"]) == ("'=A", "" if model is None else "60")
    assert float(first["probability"]) == pytest.approx(present["probability"], rel=1e-5)


def test_without_draws_they_are_null_and_without_any_there_is_no_file(posterior, tmp_path):
    early = subid.run(subid.Markers.from_arrays(BANDS, taxa=TAXA), max_time=0)
    assert early.cells()["probability"].to_list() == [None, None]
    early.write(tmp_path, report=False)
    assert (tmp_path / "cells.csv").exists()
    assert posterior.cells().is_empty()
    posterior.write(tmp_path, report=False, overwrite=True)
    assert not (tmp_path / "cells.csv").exists()
