"""TAXPARTITION, which divides the taxa into species or populations."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from subid._errors import DataError
from subid._readers.formats.nexus.exclusions import DEFINITION, NAME, Selection, is_vector
from subid._readers.formats.nexus.tokens import QUOTED, Block, unquote
from subid._readers.grids.text import clean
from subid._readers.names import name_key

_TARGET = re.compile(rf"(?i)taxa\s*=\s*({NAME})")
_SUBSET = re.compile(rf"(?:{QUOTED}|[^,])+")
_NAMED = re.compile(rf"\s*({QUOTED}|[^\s:]+)\s*:(.*)", re.S)
_WORD = re.compile(rf"{QUOTED}|[^\s,]+")


def read_partitions(
    blocks: list[Block], names: Sequence[str], source: str
) -> tuple[dict[str, list[str]], list[str]]:
    """Each partition's subset for each of the named taxa, with the default partition first.

    The bands do not depend on a partition, so a faulty one only gets a warning.
    """
    taxa = Selection(names, "taxon", source)
    partitions: dict[str, list[str]] = {}
    warnings = []
    for command, (default, name, qualifiers, text) in _definitions(blocks, names):
        name = clean(unquote(name))
        vector = is_vector(qualifiers)
        if command == "taxset":
            taxa.define(name, text, command, vector)
            continue
        try:
            subsets = _vector(text, taxa) if vector else _standard(text, taxa)
        except DataError as error:
            problem = str(error).removeprefix(f"{source}: ")
            warnings.append(f"Warning: the partition '{name}' gives no groups. {problem}")
            continue
        partitions = {name: subsets, **partitions} if default else partitions
        partitions[name] = subsets
    return partitions, warnings


def _definitions(
    blocks: list[Block], names: Sequence[str]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The sets and partitions, but for those of a TAXA block that has other taxa."""
    ours = set(map(name_key, names))
    others = {
        name_key(block.title)
        for block in blocks
        if block.name == "taxa" and block.title
        if not ours <= {name_key(unquote(word)) for word in block.words("taxlabels")}
    }
    for block in blocks:
        for command, text in block.commands:
            if command in ("taxset", "taxpartition") and (found := DEFINITION.match(text)):
                named = _TARGET.search(found[3])
                target = unquote(named[1]) if named else block.settings("link").get("taxa", "")
                if name_key(target) not in others:
                    yield command, found.groups()


def _standard(text: str, taxa: Selection) -> list[str]:
    """A list such as `north: 1-5 9, south: 6-8 Carex_a`."""
    subsets = [""] * len(taxa.names)
    subset = ""
    for part in _SUBSET.findall(text):
        # Some files put commas between the members too.
        if named := _NAMED.match(part):
            subset = clean(unquote(named[1]))
            part = named[2]
        for taxon in np.flatnonzero(taxa.members(part, "taxpartition")).tolist():
            if not subset or subsets[taxon] not in ("", subset):
                raise DataError(
                    f"TAXPARTITION must put '{clean(taxa.names[taxon])}' into one named subset."
                    " Correct that command."
                )
            subsets[taxon] = subset
    return subsets


def _vector(text: str, taxa: Selection) -> list[str]:
    subsets = [clean(unquote(word)) for word in _WORD.findall(text)]
    if len(subsets) == 1:
        subsets = list(subsets[0])
    if len(subsets) != len(taxa.names):
        raise DataError("The VECTOR of TAXPARTITION needs a name for each taxon. Correct it.")
    return subsets
