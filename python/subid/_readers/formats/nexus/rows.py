"""Cutting the MATRIX command into named rows of states."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from subid._readers import limits
from subid._readers.formats.nexus.tokens import QUOTED, split_name, unquote
from subid._readers.names import name_key
from subid._readers.shapes.characters import STATE_SET, Rows, split_states

_WORD = re.compile(rf"{QUOTED}|(?:{STATE_SET}|\S)+")
_TOKEN = re.compile(rf"{QUOTED}|{STATE_SET}|[^\s,]+")


@dataclass(frozen=True)
class Cutter:
    """What the block says of its rows."""

    length: int
    count: int | None
    tokens: bool
    """Whether each state is a word, and not a letter."""
    source: str

    def labelled(self, text: str, interleaved: bool) -> tuple[Rows, bool]:
        """The rows and whether they were interleaved, by the first reading that fits.

        If none does, the first shows best what is wrong.
        """
        readings = self._readings(text, interleaved)
        first = next(readings)
        if self._fits(first[0]):
            return first
        return next((reading for reading in readings if self._fits(reading[0])), first)

    def unlabelled(self, text: str, names: list[str], interleaved: bool) -> Rows:
        if interleaved:
            lines = _lines(text)
            parts = [lines[index :: len(names)] for index in range(len(names))]
            return [(n, self._split(" ".join(p))) for n, p in zip(names, parts, strict=True)]
        states = self._split(text)
        length = self.length
        ends = [*range(length, length * len(names), length or 1), None]
        return [
            (n, states[i * length : end])
            for i, (n, end) in enumerate(zip(names, ends, strict=False))
        ]

    def _readings(self, text: str, interleaved: bool) -> Iterator[tuple[Rows, bool]]:
        lines = _lines(text)
        if not interleaved:
            yield self._by_lines(lines, False, str), False
        # Files are often interleaved without saying so. Names that differ only in case or
        # underscores are one name, unless the matrix is whole with them apart.
        yield self._by_lines(lines, True, str), True
        yield self._by_lines(lines, True, name_key), True
        yield self._by_words(text), False

    def _fits(self, rows: Rows) -> bool:
        whole = all(len(states) == self.length for _, states in rows)
        return whole and bool(rows) and self.count in (None, len(rows))

    def _by_lines(self, lines: list[str], interleaved: bool, key: Callable[[str], str]) -> Rows:
        rows: Rows = []
        by_name: dict[str, list[str]] = {}
        cells = 0
        for line in lines:
            # A row that is not interleaved may run on over several lines.
            if not interleaved and rows and len(rows[-1][1]) < self.length and _only_states(line):
                states = rows[-1][1]
                text = line
            else:
                name, text = split_name(line)
                states = by_name.get(key(name), [])
                if key(name) not in by_name or len(states) >= self.length:
                    rows.append((name, states := []))
                    by_name[key(name)] = states
            added = self._split(text)
            states += added
            cells += len(added)
            limits.within(cells, limits.CELLS, "cells", self.source)
        return rows

    def _by_words(self, text: str) -> Rows:
        """As the standard has it: a name, then states until there are enough, on any lines."""
        rows: Rows = []
        for word in _WORD.finditer(text):
            if rows and len(rows[-1][1]) < self.length:
                rows[-1][1].extend(self._split(word[0]))
            else:
                rows.append((unquote(word[0]), []))
        return rows

    def _split(self, text: str) -> list[str]:
        return list(map(unquote, _TOKEN.findall(text))) if self.tokens else split_states(text)


def _lines(text: str) -> list[str]:
    return [line for line in text.split("\n") if line.strip()]


def _only_states(line: str) -> bool:
    """Whether a line continues a row. In a sequence of bases, its first word is a long one."""
    first = line.split(maxsplit=1)[0]
    return bool(re.fullmatch(r"[0-9?.(){},-]+|[ACGTN?01-]{10,}", first))
