"""The report's files. Jinja and Matplotlib are loaded only for those that need them."""

from collections.abc import Iterator
from importlib.util import find_spec

from subid._errors import OutputError
from subid._estimates.results import Results
from subid._report.figures import draw_figures

REPORT = "report.html"
METHODS = "methods.txt"


def can_draw_pdf() -> bool:
    return find_spec("matplotlib") is not None


def require_pdf() -> None:
    if not can_draw_pdf():
        raise OutputError(
            "PDF figures need matplotlib. Install it (pip install matplotlib), "
            "or use the SVG figures, which need nothing."
        )


def report_files(
    results: Results, *, report: bool, pdf: bool
) -> Iterator[tuple[str, str | list[bytes]]]:
    """The name and content of each file: the report, its methods and its figures."""
    figures = draw_figures(results) if report or pdf else []
    if report:
        from subid._report.methods import methods
        from subid._report.page import render

        svgs = {each.name: each.canvas.svg() for each in figures}
        yield from ((f"figures/{name}.svg", svg) for name, svg in svgs.items())
        written = methods(results)
        yield REPORT, render(results, figures, svgs, written)
        yield METHODS, written.text()
    if pdf:
        from subid._report.pdf import pdf as to_pdf

        yield from ((f"figures/{each.name}.pdf", [to_pdf(each.canvas)]) for each in figures)
