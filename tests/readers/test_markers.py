"""The table in memory: arrays, frames, storage, samples and settings."""

import os

import numpy as np
import polars as pl
import pytest

from readers.support import BANDS, PLAIN, PLATES, SIZES, TAXA, assert_table, notes, text
from subid._errors import DataError, OutputError, SettingsError
from subid._markers import Markers
from subid._reading import read_markers

DEFAULTS = {"size_offset": 39, "size_range": None, "coding": "all"}


def markers_of(bands=BANDS, **changes):
    return Markers.from_arrays(bands, **{"sizes": SIZES, "taxa": TAXA, "plates": PLATES} | changes)


def test_arrays():
    assert_table(markers_of())
    assert_table(markers_of(np.where(BANDS < 0, np.nan, BANDS), plates=None))
    assert_table(markers_of(np.ma.masked_array(BANDS == 1, BANDS < 0)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bands": BANDS.T}, "Transpose"),
        ({"bands": BANDS * 2}, r"bands\[0, 0\].* is 2"),
        ({"bands": [["a"]]}, "arrays of numbers"),
        ({"plates": ["1"]}, "1 plates for 9 sizes"),
        ({"taxa": list("abcda")}, "'a' is repeated"),
        ({"sizes": [np.inf] * 9}, "limit"),
    ],
)
def test_bad_arrays(changes, message):
    with pytest.raises(DataError, match=message):
        markers_of(**changes)


def test_frames():
    frame = markers_of().to_frame()
    assert frame.columns == ["plate", "size", *TAXA]
    assert frame["Müller"].to_list()[:3] == [1, None, 1]
    assert_table(read_markers(frame))
    assert_table(read_markers(frame.with_columns(pl.col(TAXA).cast(pl.Boolean))))
    assert_table(read_markers(frame.with_columns(pl.exclude("plate").cast(pl.Float32))))
    with pytest.raises(DataError, match="the frame, row 0, column 7"):
        read_markers(frame.with_columns(pl.col("E").replace(1, 3)))
    with pytest.raises(DataError, match="Cannot read bands from a ndarray"):
        read_markers(BANDS)


def test_markers_pass_through():
    markers = markers_of()
    assert read_markers(markers) is markers
    with pytest.raises(SettingsError, match="do not apply"):
        read_markers(markers, exclude="E")


def test_the_plain_table_keeps_names_and_runs_no_formula(tmp_path):
    taxa = ["=1+1", "'=x", 'a,"b"', "-5", "@home"]
    markers_of(taxa=taxa).write_csv(tmp_path / "plain.csv")
    header = (tmp_path / "plain.csv").read_text().splitlines()[0]
    assert header == """plate,size,'=1+1,''=x,"a,""b""\",'-5,'@home"""
    assert_table(read_markers(tmp_path / "plain.csv"), taxa)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_writing_keeps_links_and_modes(tmp_path):
    real, soft, hard = (tmp_path / name for name in ("real", "soft", "hard"))
    real.write_text("old" * 999)
    real.chmod(0o640)
    soft.symlink_to(real)
    markers_of().write_csv(soft)
    assert soft.is_symlink()
    assert (real.read_text("utf-8"), real.stat().st_mode & 0o777) == (text(PLAIN), 0o640)
    hard.hardlink_to(real)
    for old in ("old", "old" * 999):
        real.write_text(old)
        markers_of().write_csv(hard)
        assert real.read_text("utf-8") == text(PLAIN)


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_writing_to_standard_output(capfd):
    markers_of().write_csv("/dev/stdout")
    assert capfd.readouterr().out == text(PLAIN)


@pytest.mark.parametrize("links", [0, 1, 2])
def test_a_full_disk_leaves_no_half_table(tmp_path, links):
    resource = pytest.importorskip("resource", reason="needs POSIX limits")
    path, markers = tmp_path / "plain.csv", markers_of()
    if links:
        path.write_text("old")
    if links > 1:
        (tmp_path / "other").hardlink_to(path)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (60, before[1]))
    try:
        with pytest.raises(OutputError, match=r"Cannot write .*plain\.csv"):
            markers.write_csv(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"] * links


def test_json_loses_nothing(read):
    markers = read([["Sedges"], *PLAIN])
    again = Markers.from_json(markers.to_json())
    assert_table(again)
    for name in ("plates", "labels", "notes", "layout", "source"):
        assert getattr(again, name) == getattr(markers, name)
    stored = markers.to_json()
    for damaged in ("[]", stored[:-9], stored.replace('"version": 1', '"version": 3')):
        with pytest.raises(DataError, match="cannot be read"):
            Markers.from_json(damaged)


def test_a_size_at_the_offset():
    with pytest.raises(
        DataError, match=r"marker '57' of primer pair 2 .* offset of 57 .*size_range"
    ):
        markers_of().for_analysis(**DEFAULTS | {"size_offset": 57})


def test_the_limit_on_sizes_applies_to_what_size_range_leaves():
    markers = markers_of(sizes=[*SIZES[:8], 5001])
    assert len(markers.for_analysis(**DEFAULTS | {"size_range": (50, 600)}).labels) == 8
    assert len(markers.for_analysis(**DEFAULTS | {"size_offset": None}).labels) == 9
    with pytest.raises(
        DataError, match=r"'5001' of primer pair 2 .* limit of 5,000 bp.*size_range"
    ):
        markers.for_analysis(**DEFAULTS)


def test_sizes_out_of_range_are_dropped_by_name():
    markers = markers_of().for_analysis(size_offset=57, size_range=(61, 350), coding="all")
    assert markers.sizes.tolist() == [61, 88, 123, 240, 88, 199, 350]
    assert "2 markers outside size_range = [61, 350]: '402', '57'" in notes(markers)
    with pytest.raises(DataError, match="no marker is left"):
        markers.for_analysis(**DEFAULTS | {"size_range": (500, 600)})


def test_variable_coding_drops_bands_in_every_scored_taxon():
    bands = BANDS.copy()
    bands[3] = [1, 1, -1, 1, 1]
    markers = markers_of(bands).for_analysis(**DEFAULTS | {"coding": "variable"})
    assert len(markers.sizes) == 7
    assert "'61', '240'" in notes(markers)


def test_no_constant_band_names_the_setting():
    assert not markers_of().for_analysis(**DEFAULTS).notes
    markers = markers_of(BANDS[1:], sizes=SIZES[1:], plates=PLATES[1:])
    twice = markers.for_analysis(**DEFAULTS).for_analysis(**DEFAULTS)
    assert notes(twice).count('coding = "variable"') == 1


def test_choosing_samples(read):
    assert read(PLAIN, exclude=["carex_*", "007"]).taxa == ("O'Hara 2", "Müller", "E")
    markers = read(PLAIN, include=["* *", "E", "0??"], exclude="007")
    assert markers.taxa == ("Carex alba", "O'Hara 2", "E")
    assert "no band in any sample: '350'" in notes(markers)
    with pytest.raises(SettingsError, match=r"'Muller' matches no sample.*'Müller'"):
        read(PLAIN, exclude="Muller")
    with pytest.raises(DataError, match=r"at least three samples\. Widen --include"):
        read(PLAIN, include="E")


def test_empty_samples_and_controls_are_warned_of():
    bands = BANDS.copy()
    bands[:, 0] = 0
    bands[:5, 1:] = 1
    bands[:5, 2] = 0
    said = notes(markers_of(bands, taxa=["a", "Blank 2", "b", "blanca", "c"]))
    assert "no bands in 1 sample: 'a'" in said
    assert "blank controls: 'Blank 2'." in said
    assert "no bands from primer pair 1 in 'b'" in said


@pytest.mark.parametrize(("kept", "warned"), [(0.8, False), (0.2, True)])
def test_divergent_data_are_warned_of(kept, warned):
    rng = np.random.default_rng(1)
    ancestor = rng.random((450, 1)) < 0.1
    bands = np.where(rng.random((450, 8)) < kept, ancestor, rng.random((450, 8)) < 0.1)
    markers = Markers.from_arrays(bands, sizes=range(50, 500), taxa=list("abcdefgh"))
    assert ("too divergent" in notes(markers)) == warned
