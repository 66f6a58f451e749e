"""Any bytes give a sound table or a DataError, and a written table is read back."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.support import PLAIN, text, workbook
from readers.test_formats import SIZED, SIZELESS
from readers.test_matrices import FILES
from readers.test_tables import LAYOUTS
from subid._errors import DataError
from subid._markers import Markers
from subid._reading import read_markers

seeded = settings(max_examples=250, derandomize=True, deadline=None, database=None)

SAMPLES = [
    (text(sample) if isinstance(sample, list) else sample).encode()
    for sample in (*LAYOUTS.values(), *FILES.values(), *SIZED.values(), *SIZELESS.values())
]
PIECES = [*b"01?,;\t \n\"'[](){}<>=.-/\x00\xff"]
CELLS = [*"0011?", "", "", "50", "61.5", "X70", "-9", "2", "A", "B", "size", "plate", "sample"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes") / "data"


def table_or_error(path, data):
    path.write_bytes(data)
    try:
        markers = read_markers(path)
    except DataError as error:
        message = str(error)
    else:
        assert len(set(markers.taxa)) == len(markers.taxa) >= 3
        assert markers.bands.shape == (len(markers.labels), len(markers.taxa))
        assert np.isin(markers.bands, [-1, 0, 1]).all()
        assert (markers.bands == 1).any(axis=1).all()
        if markers.has_sizes:
            order = list(dict.fromkeys(markers.plates))
            keys = list(zip(map(order.index, markers.plates), markers.sizes, strict=True))
            assert keys == sorted(set(keys))
            assert markers.sizes.min() >= 1
        return
    assert str(path) in message


@st.composite
def damaged(draw, samples):
    data = bytearray(draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 12))] = draw(
            st.lists(st.sampled_from(PIECES), max_size=3)
        )
    return bytes(data)


@seeded
@given(st.binary(max_size=200))
def test_random_bytes(path, data):
    table_or_error(path, data)


@seeded
@given(damaged(SAMPLES))
def test_damaged_files(path, data):
    table_or_error(path, data)


@seeded
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=6), max_size=7))
def test_random_tables(path, rows):
    table_or_error(path, text(rows).encode())


def test_damaged_workbooks(path):
    whole = workbook(path.with_name("whole.xlsx"), bands=PLAIN).read_bytes()
    rng = np.random.default_rng(1)
    for at in rng.integers(len(whole), size=60):
        table_or_error(path, whole[:at] + rng.bytes(2) + whole[at + 2 :])


NAMES = st.text("aB é'\",;=+-.01?", min_size=1, max_size=5).map(str.strip).filter(bool)


@seeded
@given(st.lists(NAMES, min_size=3, max_size=6, unique=True), st.integers(1, 8), st.integers(0, 999))
def test_the_plain_table_is_read_back(path, taxa, count, seed):
    rng = np.random.default_rng(seed)
    bands = rng.integers(-1, 2, (count, len(taxa)))
    bands[:, rng.integers(len(taxa))] = 1
    sizes = rng.choice(np.arange(40, 60), count, replace=False)
    markers = Markers.from_arrays(bands, sizes=sizes, taxa=taxa, plates=rng.integers(3, size=count))
    markers.write_csv(path)
    assert read_markers(path).to_frame().equals(markers.to_frame())


LABELS = st.lists(
    NAMES | st.integers(1, 500).map("M{}".format) | st.sampled_from(["size", "Total", "sample"]),
    min_size=1,
    max_size=8,
)


@seeded
@given(st.lists(NAMES | st.just("X61"), min_size=3, max_size=6, unique=True), LABELS)
def test_the_plain_table_without_sizes_is_read_back(path, taxa, labels):
    rng = np.random.default_rng(len(labels))
    bands = rng.integers(-1, 2, (len(labels), len(taxa)))
    bands[:, 0] = 1
    plates = rng.integers(3, size=len(labels))
    markers = Markers.from_arrays(bands, taxa=taxa, labels=labels, plates=plates)
    markers.write_csv(path)
    assert read_markers(path).to_frame().equals(markers.to_frame())
