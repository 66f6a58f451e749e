"""NeXML, as TreeBASE writes it."""

import re
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.text import clean
from subid._readers.matrix import Matrix, Reader
from subid._readers.names import select
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    character_matrix,
    check_dimensions,
    not_binary,
    split_states,
)
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("nexml",)

_XML = re.compile(r"(?i)\s*<(\?xml|!doctype|!--|html|(\w+:)?nexml)")
_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"


def recognises(text: str, options: Options) -> bool:
    return bool(_XML.match(text))


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    limits.within(text.count("<"), limits.XML_TAGS, "XML tags", source)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise DataError(
            f"{source} declares XML entities, which NeXML does not use and which can expand without"
            " bound. Remove its DOCTYPE, or export it again."
        ) from error
    except (ParseError, ValueError) as error:
        raise DataError(
            f"{source} is not well-formed XML: {error}. Download or export it again."
        ) from error
    blocks = root.findall("{*}characters")
    if not blocks:
        raise DataError(
            f"{source} is XML or HTML, but not NeXML with a character matrix. Download the matrix"
            " as NeXML or NEXUS, or save the table as CSV or xlsx."
        )
    limits.within(len(blocks), limits.SHEETS, "matrices", source)
    taxa = {
        (otus.get("id"), otu.get("id")): otu.get("label") or otu.get("id") or ""
        for otus in root.findall("{*}otus")
        for otu in otus.findall("{*}otu")
    }
    names = [clean(block.get("label") or block.get("id") or "") for block in blocks]
    return [
        partial(_matrix, blocks[i], taxa, options, f"{source}, matrix '{names[i]}'", names[i])
        for i in select(names, options, source)
    ]


def _matrix(
    block: Element,
    taxa: dict[tuple[str | None, str | None], str],
    options: Options,
    source: str,
    name: str,
) -> Matrix:
    datatype = block.get(_TYPE, "Standard").rpartition(":")[2]
    if not datatype.startswith(("Standard", "Restriction")):
        raise not_binary(source, datatype.removesuffix("Seqs").removesuffix("Cells").upper())
    characters, rows = block.findall("{*}format/{*}char"), block.findall("{*}matrix/{*}row")
    check_dimensions(len(rows), len(characters), source)
    position = {character.get("id"): index for index, character in enumerate(characters)}
    # A cell names its state by id, and a sequence by symbol. Sets of states are unknown.
    symbols, sets = {}, set()
    for state in block.findall("{*}format/{*}states/*"):
        symbols[state.get("id")] = state.get("symbol", "?")
        if state.tag.endswith("_set"):
            sets.add(state.get("symbol", "?"))

    scored = []
    for row in rows:
        taxon = taxa.get((block.get("otus"), row.get("otu")), row.get("label", ""))
        sequence = row.findtext("{*}seq")
        if sequence is None:
            states = ["?"] * len(characters)
            for cell in row.findall("{*}cell"):
                if cell.get("char") not in position or cell.get("state") not in symbols:
                    raise DataError(
                        f"{source}: a cell of '{clean(taxon)}' names a character or state that is"
                        " not declared. Export the file again."
                    )
                states[position[cell.get("char")]] = symbols[cell.get("state")]
        elif len(states := sequence.split()) != len(characters):
            states = split_states(sequence)
        scored.append((taxon, ["?" if state in sets else state for state in states]))
    labels = [character.get("label", "") for character in characters]
    if not labels and scored:
        labels = [""] * len(scored[0][1])
        check_dimensions(len(rows), len(labels), source)
    return character_matrix(scored, labels, options, source=source, layout="NeXML", name=name)
