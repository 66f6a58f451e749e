"""A figure as PDF, through matplotlib, which embeds the fonts."""

import io
import warnings

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from subid._report.canvas import FONTS, Canvas, Label

_POINTS_PER_PIXEL = 0.75
_LONGEST_PAGE = 14_400
"""Points; PDF viewers refuse more."""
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
            axes.text(
                *item.baseline,
                item.text,
                color=item.colour,
                family=fonts,
                size=item.size * scale,
                weight="bold" if item.bold else "normal",
                horizontalalignment=_ALIGN[item.anchor],
                rotation=90 if item.upright else 0,
                rotation_mode="anchor",
                parse_math=False,
                usetex=False,
                zorder=depth,
            )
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
                zorder=depth,
            )
            axes.add_artist(patch)
    content = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = {"Title": canvas.title, "CreationDate": None}
        figure.savefig(content, format="pdf", metadata=metadata, bbox_inches="tight", pad_inches=0)
    return content.getvalue()
