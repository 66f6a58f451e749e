"""Published files, where they are at hand."""

import re

import pytest

from readers.support import notes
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
        ("carex.nexml.xml", 67, 1394, 1),
        ("polylepis.nexml.xml", 48, 523, 1),
        ("armillaria.nexml.xml", 30, 307, 1),
        ("quercus.nexml.xml", 120, 2932, 1),
        ("nosizes.snapp.nex", 25, 2576, 1),
        ("nosizes.genalex.csv", 187, 56, 1),
    ],
)
def test_every_marker_is_used_or_accounted_for(real, name, taxa, count, plates):
    markers = real(name)
    lost = re.findall(r"Dropped (\d+) marker|\((\d+) fewer\)", notes(markers))
    assert len(markers.labels) + sum(int(a or b) for a, b in lost) == count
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
