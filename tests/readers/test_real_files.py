"""Published files, where they are at hand."""

import re

import pytest

from readers.support import notes
from subid._errors import DataError
from subid._reading import read_markers


@pytest.fixture
def real(shared):
    return lambda name: read_markers(shared / "data" / "real" / name)


@pytest.mark.parametrize(
    ("name", "taxa", "count", "plates"),
    [
        ("ustilago.csv", 12, 207, 4),
        ("ustilago.nexml.xml", 12, 207, 4),
        ("hypochaeris.nexml.xml", 120, 408, 6),
        ("amanita.genalex.csv", 221, 122, 3),
        ("aegilops.rawgeno.txt", 674, 670, 2),
        ("issr.rawgeno.txt", 58, 195, 1),
        ("issr.binmat.csv", 29, 359, 2),
        ("issr.structure.txt", 29, 359, 2),
        ("issr.xlsx", 29, 359, 2),
    ],
)
def test_every_marker_is_used_or_accounted_for(real, name, taxa, count, plates):
    markers = real(name)
    lost = re.findall(r"Dropped (\d+) marker|\((\d+) fewer\)", notes(markers))
    assert len(markers.sizes) + sum(int(a or b) for a, b in lost) == count
    assert (len(markers.taxa), len(set(markers.plates))) == (taxa, plates)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("ustilago.csv", "ustilago.nexml.xml"),
        ("issr.binmat.csv", "issr.structure.txt"),
        ("issr.binmat.csv", "issr.xlsx"),
    ],
)
def test_layouts_of_one_study_agree(real, one, other):
    assert real(one).sizes.tolist() == real(other).sizes.tolist()
    assert real(one).bands.tolist() == real(other).bands.tolist()


@pytest.mark.parametrize("name", ["snapp.nex", "genalex.csv", "binmat.csv"])
def test_files_without_sizes(real, name):
    with pytest.raises(DataError, match="has no fragment sizes"):
        real(f"nosizes.{name}")
