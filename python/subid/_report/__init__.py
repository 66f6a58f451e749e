"""The HTML report and its figures."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING

from subid._errors import OutputError

if TYPE_CHECKING:
    from subid._posterior import Posterior


def can_draw_pdf() -> bool:
    return find_spec("matplotlib") is not None


def require_pdf() -> None:
    if not can_draw_pdf():
        raise OutputError(
            "PDF figures need matplotlib. Install it (pip install matplotlib), "
            "or use the SVG figures, which need nothing."
        )


def files(
    posterior: Posterior, *, report: bool, pdf: bool
) -> Iterator[tuple[str, str | list[bytes]]]:
    """The name and content of each file: the report with its SVG figures, and the PDF ones."""
    if not (report or pdf):
        return
    from subid._report.page import draw_figures, render
    from subid._writers.results import REPORT

    figures = draw_figures(posterior)
    if report:
        drawn = {name: canvas.svg() for name, canvas in figures.items()}
        yield from ((f"figures/{name}.svg", svg) for name, svg in drawn.items())
        yield REPORT, render(posterior, drawn)
    if pdf:
        from subid._report.pdf import pdf as to_pdf

        yield from ((f"figures/{name}.pdf", [to_pdf(canvas)]) for name, canvas in figures.items())
