"""A figure as PDF, through matplotlib, which embeds the fonts."""

import io
import warnings

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from subid._report.canvas import FONTS, Canvas, Label
from subid._report.lettering import text_width

_POINTS_PER_PIXEL = 0.75
_LONGEST_PAGE = 14_400
"""Points; PDF viewers refuse more."""
_DEJAVU = 0.86
"""Matplotlib's own font is wider than Helvetica, and takes as much room at this size."""
_ALIGN = {"start": "left", "middle": "center", "end": "right"}


def pdf(canvas: Canvas) -> bytes:
    width, height = canvas.width, canvas.height - canvas.top
    scale = min(_POINTS_PER_PIXEL, 0.99 * _LONGEST_PAGE / max(width, height))
    figure = Figure(figsize=(width * scale / 72, height * scale / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(canvas.height, canvas.top))
    axes.set_axis_off()
    installed = get_font_names()
    fonts = [name for name in FONTS if name in installed]
    for depth, item in enumerate(canvas.items):
        if isinstance(item, Label):
            _write(axes, item, fonts, scale, depth)
        elif item.parts:
            points = [point for part in item.parts for point in part]
            codes = [Path.LINETO if n else Path.MOVETO for p in item.parts for n in range(len(p))]
            patch = PathPatch(
                Path(points, codes),
                color=item.colour,
                fill=item.width is None,
                linewidth=(item.width or 0) * scale,
                alpha=item.opacity,
                joinstyle="round",
                capstyle="projecting" if item.square else "butt",
                zorder=depth,
            )
            axes.add_artist(patch)
    content = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = {"Title": canvas.title, "CreationDate": None}
        figure.savefig(content, format="pdf", metadata=metadata)
    return content.getvalue()


def _write(axes: Axes, label: Label, fonts: list[str], scale: float, depth: int) -> None:
    """Matplotlib gives a text one style, so each stretch of a name is placed by itself."""
    size = label.size * scale * (_DEJAVU if fonts[0] == "DejaVu Sans" else 1)
    along = label.start if label.italic else 0
    for text, italic in label.stretches():
        indent = text_width(text, label.size) - text_width(text.lstrip(), label.size)
        if text.strip():
            axes.text(
                *label.baseline(along + indent),
                text.strip(),
                color=label.colour,
                family=fonts,
                size=size,
                style="italic" if italic else "normal",
                weight="bold" if label.bold else "normal",
                horizontalalignment="left" if label.italic else _ALIGN[label.anchor],
                rotation=-label.angle,
                rotation_mode="anchor",
                parse_math=False,
                usetex=False,
                zorder=depth,
            )
        along += text_width(text, label.size)
