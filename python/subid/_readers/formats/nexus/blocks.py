"""A DATA or CHARACTERS block as a matrix."""

import re
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.formats.nexus.exclusions import Selection, apply_exclusions
from subid._readers.formats.nexus.partitions import read_partitions
from subid._readers.formats.nexus.rows import Cutter
from subid._readers.formats.nexus.states import (
    character_labels,
    resolve,
    state_labels,
    tokens_as_symbols,
)
from subid._readers.formats.nexus.tokens import Block, unquote
from subid._readers.matrix import Matrix
from subid._readers.names import name_key
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    Rows,
    character_matrix,
    check_dimensions,
    check_lengths,
    not_binary,
)
from subid._readers.shapes.state_labels import by_state_labels

_BINARY = ("standard", "restriction", "binary", "integerdata")


def block_matrix(blocks: list[Block], index: int, options: Options, source: str) -> Matrix:
    block = blocks[index]
    form = block.settings("format")
    datatype = form.get("datatype", "standard").lower()
    if datatype not in _BINARY and not datatype.startswith("mixed"):
        raise not_binary(source, datatype.upper())
    count = _dimension(block, "nchar")
    taxon_count = _dimension(block, "ntax")
    if count is None:
        raise DataError(f"{source} does not give NCHAR. Add it to the DIMENSIONS command.")
    check_dimensions(taxon_count or 0, count, source)
    labels, notes = character_labels(block, count, source)
    taxa = _taxa(blocks, index)

    transposed = _says(form, "transpose")
    interleaved = _says(form, "interleave")
    shape = (len(taxa), count) if transposed else (count, taxon_count)
    cutter = Cutter(*shape, _says(form, "tokens"), source)
    unlabelled = "nolabels" in form or form.get("labels", "").lower() == "no"
    if (unlabelled or transposed) and not taxa:
        raise DataError(
            f"{source}: the rows of the matrix name no taxa, and no TAXLABELS do. Add them, or"
            " correct the title in LINK TAXA."
        )
    if unlabelled:
        rows = cutter.unlabelled(block.text("matrix"), labels if transposed else taxa, interleaved)
    else:
        rows, interleaved = cutter.labelled(block.text("matrix"), interleaved)
    if transposed:
        if len(rows) != count or any(len(states) != len(taxa) for _, states in rows):
            raise DataError(
                f"{source}: a transposed matrix needs {count} rows with a state for each taxon."
                " Complete it."
            )
        labels = [label or row for label, (row, _) in zip(labels, rows, strict=True)]
        rows = [(taxon, [states[i] for _, states in rows]) for i, taxon in enumerate(taxa)]
    check_dimensions(len(rows), count, source)
    check_lengths(rows, count, source)
    if taxon_count not in (None, len(rows)):
        raise DataError(
            f"{source} has {len(rows)} taxa in its matrix, but NTAX={taxon_count}. Check that the"
            " file is whole, and correct NTAX."
        )

    named = state_labels(block, count)
    rows = _named_by_number(rows, taxa)
    rows = resolve(tokens_as_symbols(rows, named) if cutter.tokens else rows, form)
    rows, turned = by_state_labels(rows, named, options)
    notes += turned
    kept = np.ones(count, dtype=bool)
    if datatype.startswith("mixed"):
        kept = _binary_part(block.text("format"), count, source)
        notes.append(f"Skipped {(~kept).sum()} characters of the mixed matrix, of other types.")

    # Taxa are numbered in the order of TAXLABELS, where that lists them all.
    listed = set(map(name_key, taxa)) >= {name_key(taxon) for taxon, _ in rows}
    samples = Selection(taxa if listed else [taxon for taxon, _ in rows], "taxon", source)
    characters = Selection(labels, "character", source)
    apply_exclusions(blocks, index, characters, samples)
    deleted = set(map(name_key, compress(samples.names, samples.out)))
    rows = [row for row in rows if name_key(row[0]) not in deleted]
    partitions, faults = read_partitions(blocks, samples.names, source)
    exact = {taxon: place for place, taxon in enumerate(samples.names)}
    places = [exact.get(taxon, samples.positions.get(name_key(taxon), 0)) for taxon, _ in rows]
    matrix = character_matrix(
        rows,
        labels,
        options,
        source=source,
        layout="NEXUS, interleaved" if interleaved else "NEXUS",
        name=block.title,
        kept=kept & ~characters.out,
        notes=[*notes, *characters.notes(), *samples.notes(), *faults],
    )
    matrix.about = {name: [subsets[i] for i in places] for name, subsets in partitions.items()}
    matrix.populations = next(iter(partitions), "")
    return matrix


def _says(form: dict[str, str], key: str) -> bool:
    return form.get(key, "no").lower() != "no"


def _dimension(block: Block, key: str) -> int | None:
    value = block.settings("dimensions").get(key, "")
    return int(value) if re.fullmatch("[0-9]{1,12}", value) else None


def _taxa(blocks: list[Block], index: int) -> list[str]:
    """The block's own TAXLABELS, or those of the TAXA block that it links to or follows."""
    link = blocks[index].settings("link").get("taxa")
    earlier = [block for block in blocks[:index] if block.name == "taxa"]
    if link is not None and len(earlier) != 1:
        earlier = [b for b in blocks if b.name == "taxa" and name_key(b.title) == name_key(link)]
    words = blocks[index].words("taxlabels") or (earlier[-1].words("taxlabels") if earlier else [])
    return [unquote(word) for word in words if word != ","]


def _named_by_number(rows: Rows, taxa: list[str]) -> Rows:
    """A row may give its taxon's number in place of its name."""
    numbers = {str(number): taxon for number, taxon in enumerate(taxa, 1)}
    if not numbers.keys().isdisjoint(taxa):
        return rows
    return [(numbers.get(name, name), states) for name, states in rows]


def _binary_part(form: str, count: int, source: str) -> NDArray[np.bool_]:
    """The characters of MrBayes's mixed(DNA:1-500,Restriction:501-700) that may be bands."""
    kept = np.zeros(count, dtype=bool)
    for kind in ("restriction", "standard"):
        for first, last in re.findall(
            rf"(?i){kind}\s*:\s*([0-9]{{1,9}})\s*-\s*([0-9]{{1,9}}|\.)", form
        ):
            kept[max(int(first), 1) - 1 : None if last == "." else int(last)] = True
        if kept.any():
            return kept
    raise not_binary(source, "mixed sequence")
