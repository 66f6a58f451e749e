"""PHYLIP: sequential or interleaved, with names of ten characters or of any length."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate

from subid._errors import DataError
from subid._readers import limits
from subid._readers.matrix import Reader
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    Rows,
    character_matrix,
    check_dimensions,
    check_lengths,
    split_states,
)
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted

LAYOUTS = ("phylip",)

# A third number counts the enzymes of restriction data, and letters are options.
_HEADER = re.compile(
    r"\s*([0-9]{1,9})[ \t]+([0-9]{1,9})([ \t]+[0-9]+)?(?:[ \t]+[A-Z]{1,4})?[ \t]*\n"
)
_RUN = re.compile(r"[01?]{5}[ \t]*\n|[ACGT]{10}")
_TREE = re.compile(r"\s*\(.*[^01?(){}+,\s-]|\s*\(+\s*$")
_SCORES = frozenset("01?-+")
_STRICT = 10
# For discrete characters, P and B both mean both states.
_BOTH = {"P": "?", "B": "?"}

_Split = Callable[[str], tuple[str, str]]


def recognises(text: str, options: Options) -> bool:
    """A table may start with two numbers too, so the rows must fit them or be runs of digits."""
    if not (header := _HEADER.match(text)):
        return False
    if not header[3] and _RUN.search(text, header.end()) and int(header[1]) > 1:
        return True
    return _best(text[header.end() :], int(header[1]), int(header[2])) is not None


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    if not (header := _HEADER.match(text)):
        raise DataError(
            f"{source} does not start with PHYLIP's counts of taxa and characters. Add them, or"
            " leave out --layout."
        )
    taxa = int(header[1])
    count = int(header[2])
    body = text[header.end() :]
    check_dimensions(taxa, count, source)
    limits.within(len(body) - body.count(" "), 2 * limits.CELLS, "cells", source)
    if (found := _best(body, taxa, count)) is None:
        lines = _lines(body)
        if len(lines) == taxa:
            check_lengths(_sequential(lines, 0, _first_word), count, source)
        raise DataError(
            f"{source}: the rows do not make the {counted(taxa, 'sample')} of"
            f" {counted(count, 'character')} that line 1 gives, in sequential or interleaved"
            " PHYLIP. Check that the file is one whole data set, and correct the counts."
        )
    rows, layout = found
    if not (options.present or options.absent):
        rows = [(name, list(map(_BOTH.get, states, states))) for name, states in rows]
    return [partial(character_matrix, rows, [""] * count, options, source=source, layout=layout)]


def _best(body: str, taxa: int, count: int) -> tuple[Rows, str] | None:
    """Of the readings that fit the counts, the one with most scores as states and none as names."""
    best, least = None, None
    for rows, layout in _readings(_lines(body), taxa, count):
        if len(rows) != taxa or any(len(states) != count for _, states in rows):
            continue
        faults = sum(
            len(set(states) - _SCORES) + (len(name) > 3 and _SCORES.issuperset(name))
            for name, states in rows
        )
        if least is None or faults < least:
            best, least = (rows, layout), faults
        if not faults:
            break
    return best


def _readings(lines: list[str], taxa: int, count: int) -> Iterator[tuple[Rows, str]]:
    for split in (_first_word, _ten_characters, _before_gap, _before_states):
        if 0 < taxa < len(lines) and not len(lines) % taxa:
            yield _interleaved(lines, taxa, count, split), "PHYLIP, interleaved"
        yield _sequential(lines, count, split), "PHYLIP"


def _sequential(lines: list[str], count: int, split: _Split) -> Rows:
    rows: Rows = []
    for line in lines:
        if not rows or len(rows[-1][1]) >= count:
            name, line = split(line)
            rows.append((name, []))
        rows[-1][1].extend(_states(line, count - len(rows[-1][1])))
    return rows


def _interleaved(lines: list[str], taxa: int, count: int, split: _Split) -> Rows:
    rows = _sequential(lines[:taxa], 0, split)
    # Some programs repeat the names in every block.
    named = all(split(line)[0] == rows[i % taxa][0] for i, line in enumerate(lines))
    for index, line in enumerate(lines[taxa:]):
        states = rows[index % taxa][1]
        states.extend(_states(split(line)[1] if named else line, count - len(states)))
    return rows


def _states(text: str, wanted: int) -> list[str]:
    """PHYLIP skips what follows a taxon's last state. Further scores show a wrong count, though."""
    states = split_states(text)
    if not 0 < wanted < len(states) or not _SCORES.union(_BOTH).issuperset(states[:wanted]):
        return states
    ends = list(accumulate(len(split_states(word)) for word in text.split()))
    next_word = states[wanted : next((end for end in ends if end > wanted), None)]
    # A remark that touches the states must start with a sign that no matrix has.
    remark = not _SCORES.issuperset(next_word) if wanted in ends else states[wanted] in "#;[/"
    return states[:wanted] if remark else states


def _lines(body: str) -> list[str]:
    """The lines that are not blank, up to any trees and their count."""
    lines = [line for line in body.split("\n") if line.strip()]
    first = next((index for index, line in enumerate(lines) if _TREE.match(line)), 0)
    if not first or not any(";" in line for line in lines[first:]):
        return lines
    counted_trees = lines[first - 1].strip() == str("".join(lines[first:]).count(";"))
    return lines[: first - counted_trees]


def _first_word(line: str) -> tuple[str, str]:
    name, *rest = line.split(maxsplit=1)
    return name, "".join(rest)


def _ten_characters(line: str) -> tuple[str, str]:
    return line[:_STRICT].strip(), line[_STRICT:]


def _before_gap(line: str) -> tuple[str, str]:
    name, *rest = re.split(r"\t|  ", line.strip(), maxsplit=1)
    return name, "".join(rest)


def _before_states(line: str) -> tuple[str, str]:
    name, _, states = line.strip().rpartition(" ")
    return name, states
