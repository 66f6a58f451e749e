"""The DATA and CHARACTERS blocks of NEXUS."""

import re
from collections.abc import Callable
from functools import partial
from itertools import groupby

from subid._errors import DataError
from subid._readers import limits
from subid._readers.formats.nexus.tokens import Block, read_blocks, split_name, unquote
from subid._readers.grids.text import clean
from subid._readers.matrix import Matrix
from subid._readers.names import select
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    character_matrix,
    check_dimensions,
    not_binary,
    split_states,
)
from subid._wording import counted

_BINARY = ("standard", "restriction", "binary", "integerdata")
_Rows = list[tuple[str, list[str]]]


def nexus_matrices(text: str, options: Options, source: str) -> list[Callable[[], Matrix]]:
    """A reader for each of the chosen matrices."""
    limits.within(text.count(";") + text.count("["), limits.ROWS, "commands and comments", source)
    blocks = read_blocks(text, source)
    readers: list[Callable[[], Matrix]] = []
    names: list[str] = []
    taxa_blocks: dict[str, list[str]] = {}
    taxa: list[str] = []
    for block in blocks:
        title = clean(" ".join(map(unquote, block.words("title"))))
        if block.name == "taxa":
            taxa = taxa_blocks[title] = [unquote(word) for word in block.words("taxlabels")]
        elif block.name in ("data", "characters") and "matrix" in block.commands:
            linked = taxa_blocks.get(block.settings("link").get("taxa", "?"), taxa)
            own = [unquote(word) for word in block.words("taxlabels")]
            names.append(title or str(len(names) + 1))
            several = title or len(names) > 1
            where = f"{source}, matrix '{names[-1]}'" if several else source
            readers.append(partial(_matrix, block, own or linked, options, where, title))
    if not readers:
        raise DataError(
            f"{source} has no NEXUS DATA or CHARACTERS block with a MATRIX. Give the file that"
            " holds the bands."
        )
    limits.within(len(readers), limits.SHEETS, "matrices", source)
    return [readers[index] for index in select(names, options, source)]


def _matrix(block: Block, taxa: list[str], options: Options, source: str, name: str) -> Matrix:
    form = block.settings("format")
    datatype = form.get("datatype", "standard").lower()
    if datatype not in _BINARY and not datatype.startswith("mixed"):
        raise not_binary(source, datatype.upper())
    dimensions = block.settings("dimensions")
    if not re.fullmatch("[0-9]{1,12}", dimensions.get("nchar", "")):
        raise DataError(f"{source} does not give NCHAR. Add it to the DIMENSIONS command.")
    count = int(dimensions["nchar"])
    stated = dimensions.get("ntax", "")
    taxon_count = int(stated) if re.fullmatch("[0-9]{1,12}", stated) else None
    check_dimensions(taxon_count or 0, count, source)
    labels = _labels(block, count, source)

    transposed = form.get("transpose", "no").lower() != "no"
    interleaved = form.get("interleave", "no").lower() != "no"
    lines = [line for line in block.commands["matrix"].split("\n") if line.strip()]
    length = len(taxa) if transposed else count
    if "nolabels" in form or form.get("labels", "").lower() == "no":
        rows = _unlabelled(lines, labels if transposed else taxa, length, interleaved)
    else:
        rows = _rows(lines, length, interleaved, source)
        if not interleaved and any(len(states) != length for _, states in rows):
            # Files are often interleaved without saying so.
            again = _rows(lines, length, True, source)
            if all(len(states) == length for _, states in again):
                rows, interleaved = again, True
    if transposed:
        if len(rows) != count or any(len(states) != length for _, states in rows):
            raise DataError(
                f"{source}: a transposed matrix needs TAXLABELS, and {count} rows with a state for"
                " each taxon. Complete it."
            )
        labels = [label or row for label, (row, _) in zip(labels, rows, strict=True)]
        rows = [(taxon, [states[i] for _, states in rows]) for i, taxon in enumerate(taxa)]
    check_dimensions(len(rows), count, source)
    rows = _resolve(rows, form)
    if all(len(states) == count for _, states in rows) and taxon_count not in (None, len(rows)):
        raise DataError(
            f"{source} has {len(rows)} taxa in its matrix, but NTAX={taxon_count}. Check that the"
            " file is whole, and correct NTAX."
        )

    notes = []
    if turned := _reversed_states(block, form):
        swap = {"0": "1", "1": "0"}
        rows = [
            (taxon, [swap.get(s, s) if i in turned else s for i, s in enumerate(states)])
            for taxon, states in rows
        ]
        notes.append(
            f"Warning: 0 was read as present in {counted(len(turned), 'character')}, as the state"
            " labels say. Correct the labels if 1 means a band."
        )
    if datatype.startswith("mixed") and all(len(states) == count for _, states in rows):
        kept = _binary_part(block.commands["format"], count)
        if not kept:
            raise not_binary(source, "mixed sequence")
        notes.append(f"Skipped {count - len(kept)} characters of the mixed matrix, of other types.")
        labels = [labels[index] for index in kept]
        rows = [(taxon, [states[index] for index in kept]) for taxon, states in rows]
    layout = "NEXUS, interleaved" if interleaved else "NEXUS"
    matrix = character_matrix(rows, labels, options, source=source, layout=layout, name=name)
    matrix.notes += notes
    return matrix


def _labels(block: Block, count: int, source: str) -> list[str]:
    # SplitsTree and others separate plain labels by spaces alone, so that E32/M48 is one word.
    text, labels = block.commands.get("charlabels", ""), []
    for word in re.findall(r"'(?:[^']|'')*+'|\"[^\"]*+\"|\S+", text):
        if word != ",":
            labels.append("" if word == "_" else unquote(word).removesuffix(","))
    if labels and len(labels) != count:
        raise DataError(
            f"{source} has {len(labels)} CHARLABELS for {count} characters. Give one each, and"
            " quote any label with spaces."
        )
    labels = labels or [""] * count
    for is_comma, group in groupby(block.words("charstatelabels"), lambda word: word == ","):
        if is_comma:
            continue
        index, *words = group
        if not re.fullmatch("[0-9]{1,9}", index) or not 1 <= int(index) <= count:
            raise DataError(
                f"{source}: CHARSTATELABELS has '{clean(index)[:80]}' where a number from 1 to"
                f" {count} belongs. Correct it, and quote any label with a comma."
            )
        name = words[: words.index("/")] if "/" in words else words
        labels[int(index) - 1] = " ".join(map(unquote, name))
    return labels


def _reversed_states(block: Block, form: dict[str, str]) -> set[int]:
    """The characters whose state 0 is labelled present and whose state 1 is labelled absent."""
    if not form.get("symbols", "01").replace(" ", "").startswith("01"):
        return set()
    turned = set()
    for command in ("charstatelabels", "statelabels"):
        for _, group in groupby(block.words(command), lambda word: word == ","):
            index, *words = (unquote(word).casefold() for word in group)
            if words[-2:] == ["present", "absent"] and re.fullmatch("[0-9]{1,9}", index):
                turned.add(int(index) - 1)
    return turned


def _rows(lines: list[str], length: int, interleaved: bool, source: str) -> _Rows:
    rows: _Rows = []
    by_name: dict[str, list[str]] = {}
    cells = 0
    for line in lines:
        # A row that is not interleaved may run on over several lines.
        if not interleaved and rows and len(rows[-1][1]) < length and _only_states(line):
            states, text = rows[-1][1], line
        else:
            name, text = split_name(line)
            states = by_name.get(name, [])
            if name not in by_name or len(states) >= length:
                rows.append((name, states := []))
                by_name[name] = states
        added = split_states(text)
        states += added
        cells += len(added)
        limits.within(cells, limits.CELLS, "cells", source)
    return rows


def _only_states(line: str) -> bool:
    """Whether a line continues a row. In a sequence of bases, its first word is a long one."""
    first = line.split(maxsplit=1)[0]
    return bool(re.fullmatch(r"[0-9?.(){},-]+|[ACGTN?01-]{10,}", first))


def _unlabelled(lines: list[str], names: list[str], length: int, interleaved: bool) -> _Rows:
    if interleaved:
        parts = [lines[index :: len(names)] for index in range(len(names))]
        return [(n, split_states("".join(p))) for n, p in zip(names, parts, strict=True)]
    states = split_states("".join(lines))
    ends = [*range(length, length * len(names), length or 1), None]
    return [
        (n, states[i * length : end]) for i, (n, end) in enumerate(zip(names, ends, strict=False))
    ]


def _resolve(rows: _Rows, form: dict[str, str]) -> _Rows:
    """Replace the symbols that FORMAT defines: missing, gap and matchchar."""
    unknown = {form.get("missing", "?"), form.get("gap", "?")}
    match = form.get("matchchar")
    resolved: _Rows = []
    for taxon, states in rows:
        if match and resolved:
            first = resolved[0][1]
            states = [
                first[i] if s == match and i < len(first) else s for i, s in enumerate(states)
            ]
        resolved.append((taxon, ["?" if state in unknown else state for state in states]))
    return resolved


def _binary_part(form: str, count: int) -> list[int]:
    """The characters of MrBayes's mixed(DNA:1-500,Restriction:501-700) that may be bands."""
    for kind in ("restriction", "standard"):
        ranges = re.findall(rf"(?i){kind}\s*:\s*([0-9]{{1,9}})\s*-\s*([0-9]{{1,9}})", form)[:100]
        kept = {i for a, b in ranges for i in range(max(int(a), 1) - 1, min(int(b), count))}
        if kept:
            return sorted(kept)
    return []
