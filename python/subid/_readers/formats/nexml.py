"""NeXML, as TreeBASE writes it."""

import re
from collections import Counter
from functools import partial
from itertools import chain, repeat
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
    check_lengths,
    not_binary,
    split_states,
)
from subid._readers.shapes.state_labels import by_state_labels
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("nexml",)

_XML = re.compile(r"(?i)\s*<(\?xml|!doctype|!--|html|(\w+:)?nexml)")
_Taxa = dict[tuple[str | None, str | None], str]
"""Labels, by the ids of their block and their own."""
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
    taxa: _Taxa,
    options: Options,
    source: str,
    name: str,
) -> Matrix:
    datatype = block.get(_TYPE, "Standard").rpartition(":")[2]
    if not datatype.startswith(("Standard", "Restriction")):
        raise not_binary(source, datatype.removesuffix("Seqs").removesuffix("Cells").upper())
    characters = block.findall("{*}format/{*}char")
    rows = block.findall("{*}matrix/{*}row")
    check_dimensions(len(rows), len(characters), source)
    position = {character.get("id"): index for index, character in enumerate(characters)}
    groups = {states.get("id"): _States(states) for states in block.findall("{*}format/{*}states")}
    pooled = _States(*block.findall("{*}format/{*}states"))
    own = [groups.get(character.get("states"), pooled) for character in characters]

    scored = []
    for row, taxon in zip(rows, _row_names(block, rows, taxa), strict=True):
        sequence = row.findtext("{*}seq")
        if sequence is None:
            states = ["?"] * len(characters)
            for cell in row.findall("{*}cell"):
                index = position.get(cell.get("char"))
                state = cell.get("state")
                if index is None or state not in pooled.by_id:
                    raise DataError(
                        f"{source}: a cell of '{clean(taxon)}' names a character or state that is"
                        " not declared. Export the file again."
                    )
                states[index] = own[index].by_id.get(state, pooled.by_id[state])
        else:
            if len(states := sequence.split()) != len(characters):
                states = split_states(sequence)
            sets = chain((group.sets for group in own), repeat(pooled.sets))
            states = [known.get(s, s) for s, known in zip(states, sets, strict=False)]
        scored.append((taxon, states))
    labels = [character.get("label", "") for character in characters]
    if not labels and scored:
        labels = [""] * len(scored[0][1])
        own = [pooled] * len(scored[0][1])
        check_dimensions(len(rows), len(labels), source)
    check_lengths(scored, len(labels), source)
    scored, notes = by_state_labels(scored, [group.labels for group in own], options)
    return character_matrix(
        scored, labels, options, source=source, layout="NeXML", name=name, notes=notes
    )


class _States:
    """A cell names its state by id, and a sequence by symbol. Sets of states are unknown."""

    def __init__(self, *groups: Element) -> None:
        self.by_id: dict[str | None, str] = {}
        self.labels: dict[str, str] = {}
        self.sets: dict[str, str] = {}
        # One set may stand within another.
        for element in chain.from_iterable(group.iter() for group in groups):
            symbol = element.get("symbol") or "?"
            if element.tag.endswith("_set"):
                self.by_id[element.get("id")] = self.sets[symbol] = "?"
            elif element.tag.endswith("state"):
                self.by_id[element.get("id")] = symbol
                self.labels[symbol] = element.get("label", "")


def _row_names(block: Element, rows: list[Element], taxa: _Taxa) -> list[str]:
    """Each row's taxon, with its id if another taxon has the same label."""
    ids = [row.get("otu") for row in rows]
    names = [taxa.get((block.get("otus"), row.get("otu")), row.get("label", "")) for row in rows]
    uses = Counter(name for name, _ in set(zip(names, ids, strict=True)))
    return [
        f"{name} ({otu})" if name and uses[name] > 1 else name
        for name, otu in zip(names, ids, strict=True)
    ]
