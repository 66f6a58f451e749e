from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from subid import Markers, OutputError, Settings
from subid._report import files
from subid._report.canvas import Label
from subid._report.gel import gel_figure
from subid._report.priors import loci_prior, prior_density
from subid._trees.tree import Node

SVG = "{http://www.w3.org/2000/svg}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text)


def small_tree():
    pair = Node(length=0.01, probability=0.8, se=0.02, children=[Node(1, 0.02), Node(2, 0.03)])
    return Node(children=[Node(0, 0.01), pair])


def priors(**changes):
    return Settings(model={"root": "ancestor"}, priors=changes).priors.for_core()


def test_the_report_stands_alone_and_keeps_text_as_text(posterior, folder):
    page = Page(folder / "report.html")
    anchors = {f"#{value}" for name, value in page.attributes if name == "id"}
    links = {value for name, value in page.attributes if name in ("href", "src")}
    assert links <= anchors | {"data:,"}
    assert "script" not in page.tags
    assert {*posterior.markers.taxa, *posterior.markers.notes} <= set(page.texts)
    assert posterior.summary()["verdict"] in page.texts
    assert "doi.org/10.1214/08-AOAS212" in "".join(page.texts)
    assert page.tags.count("svg") == len(list((folder / "figures").iterdir()))


def test_figures_are_svg_files(posterior, folder):
    roots = {p.stem: ElementTree.parse(p).getroot() for p in (folder / "figures").iterdir()}
    assert set(roots) == {
        *("tree", "topologies", "gel-1", "gel-2"),
        *("parameters", "indel-share", "fit", "traces", "splits"),
    }
    for name in ("tree", "topologies", "gel-2"):
        assert set(posterior.markers.taxa) <= {text.text for text in roots[name].iter(SVG + "text")}


def test_the_gel_puts_each_band_in_its_lane_under_its_arc():
    bands = [[1, 0, 1], [0, 1, -1], [1, 1, 0]]
    markers = Markers.from_arrays(bands, sizes=[60, 70, 80], taxa=["A", "B", "C"])
    plate, tree = markers.plates[0], small_tree()
    tree.children.reverse()
    pair = {"plate": plate, "sizes": [60, 70], "labels": ["a", "b"], "probability": 0.9, "se": 0}
    summary = {"parameters": {"visible_loci": {"mean": 2}}, "homology": [pair], "superposition": []}
    canvas = gel_figure(markers, plate, tree, summary)
    labels = {item.text: item for item in canvas.items if isinstance(item, Label)}
    shapes = [item for item in canvas.items if not isinstance(item, Label)]
    unknown, plain, linked = (
        {
            (size, taxon)
            for (x, top), (_, bottom) in shape.parts
            for size in ("60", "70", "80")
            for taxon in "ABC"
            if x == labels[size].x and top < labels[taxon].y < bottom
        }
        for shape in shapes[3:6]
    )
    assert unknown == {("70", "C")}
    assert plain == {("80", "A"), ("80", "B")}
    assert linked == {("60", "A"), ("60", "C"), ("70", "B")}
    [[arc]] = [shape.parts for shape in shapes if shape.tip == "a and b: 0.90"]
    assert sorted([arc[0][0], arc[-1][0]]) == pytest.approx([labels["60"].x, labels["70"].x])


def test_prior_curves_are_the_densities():
    x = np.linspace(0.002, 0.1, 20)
    for changes, name, expected in [
        ({}, "deletion_rate", stats.gamma(4, scale=0.01)),
        ({}, "edge_mean", stats.expon(scale=0.01)),
        ({}, "insertion_ratio", stats.beta(3, 1)),
        # Gamma(4) times Beta(3, 1) is Gamma(3).
        ({}, "insertion_rate", stats.gamma(3, scale=0.01)),
        ({"insertion_ratio": 0.5}, "insertion_rate", stats.gamma(4, scale=0.005)),
        ({"deletion_rate": 0.2}, "insertion_rate", stats.beta(3, 1, scale=0.2)),
        ({"indel_r": {"dist": "uniform", "max": 0.05}}, "indel_r", stats.uniform(0, 0.05)),
    ]:
        assert prior_density(priors(**changes), name, x) == pytest.approx(expected.pdf(x), rel=0.01)

    loci = np.arange(40.0)
    plates = [stats.nbinom(m * m / (1000 - m), m / 1000).pmf(loci) for m in (20, 30)]
    drawn = loci_prior(priors(), "visible_loci", loci, [20, 30])
    assert drawn == pytest.approx(np.convolve(*plates)[:40])
    dice = loci_prior(priors(loci={"dist": "uniform", "max": 6}), "ancestral_loci", loci, [2, 2])
    assert dice[[1, 2, 7, 12, 13]] * 36 == pytest.approx([0, 1, 6, 1, 0], abs=1e-9)


def test_pdf_figures_on_request_and_never_out_of_date(sample, redo, tmp_path):
    pytest.importorskip("matplotlib")
    result = sample(
        (1, 1), taxa=("$x^$", "漢字", "c"), settings={"model": {"kind": "substitution"}}
    )
    result.write(tmp_path, pdf=True)
    for svg in (tmp_path / "figures").glob("*.svg"):
        assert svg.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    before = (tmp_path / "figures/tree.pdf").read_bytes()
    redo(result, partial=True).write(tmp_path, overwrite=True)
    assert (tmp_path / "figures/tree.pdf").read_bytes() != before


def test_pdf_without_matplotlib_is_refused_before_writing(posterior, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "can_draw_pdf", lambda: False)
    with pytest.raises(OutputError, match="matplotlib"):
        posterior.write(tmp_path, pdf=True)
    assert not list(tmp_path.iterdir())
