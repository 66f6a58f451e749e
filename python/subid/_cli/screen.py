"""Text for a terminal, measured in lines so that an analysis can be made to fit one screen."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rich.table import Table
from rich.text import Text

from subid._trees.tree import one_line

if TYPE_CHECKING:
    from rich.console import Console

HEIGHT = 60
"""The lines that a command may print, from its first note to its last line."""

Printable = Text | Table

_SPELLED = {
    " λ/μ": "",
    " λ": "",
    " μ": "",
    " γ": "",
    " ν": "",
    " ω": "",
    " θ": " theta",
    "–": "-",
    "∞": "inf",
    "±": "+-",
}


class Screen:
    def __init__(self, console: Console) -> None:
        self.console = console
        self.width = console.width
        self.is_ascii = console.options.ascii_only

    def text(self, words: str = "", style: str = "") -> Text:
        if self.is_ascii:
            for sign, spelling in _SPELLED.items():
                words = words.replace(sign, spelling)
        encoding = self.console.encoding
        return Text(one_line(words).encode(encoding, "replace").decode(encoding), style)

    def hanging(self, lead: str, words: str) -> list[Text]:
        """The words wrapped into a column to the right of `lead`."""
        start = self.text(lead)
        lines = self.text(words).wrap(self.console, max(self.width - start.cell_len, 20))
        for line in lines:
            line.rstrip()
        margins = [start, *[Text(" " * start.cell_len)] * (len(lines) - 1)]
        return [margin + line for margin, line in zip(margins, lines, strict=True)]

    def table(self, rows: list[list[str]], left: int, *, unbroken: int = 0) -> Table:
        """The first row holds the headings, and the first `left` columns are aligned left.

        The last `unbroken` columns are never wrapped.
        """
        grid = Table(box=None, pad_edge=False)
        for column, heading in enumerate(rows[0]):
            grid.add_column(
                self.text(heading),
                justify="left" if column < left else "right",
                overflow="fold",
                no_wrap=heading == "Probability" or column >= len(rows[0]) - unbroken,
            )
        for row in rows[1:]:
            grid.add_row(*map(self.text, row))
        return grid

    def height(self, blocks: Iterable[Printable]) -> int:
        return sum(
            max(math.ceil(block.cell_len / self.width), 1)
            if isinstance(block, Text)
            else len(self.console.render_lines(block))
            for block in blocks
        )

    def print(self, blocks: Iterable[Printable]) -> None:
        # Text is left for the terminal to wrap, so that a command in it can be copied whole.
        for block in blocks:
            self.console.print(block, soft_wrap=isinstance(block, Text))
