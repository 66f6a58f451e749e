"""NEXUS."""

import re
from contextlib import suppress
from functools import cache, partial

from subid._errors import DataError
from subid._readers import limits
from subid._readers.formats.nexus.blocks import block_matrix
from subid._readers.formats.nexus.tokens import Block, read_blocks
from subid._readers.matrix import Matrix, Reader
from subid._readers.names import select
from subid._readers.options import Options
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("nexus",)

_NEXUS = re.compile(r"(?im)^[ \t]*(#nexus|begin[ \t]+(data|taxa|characters)[ \t]*;)")


def recognises(text: str, options: Options) -> bool:
    return bool(_NEXUS.search(text, 0, 9999))


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    limits.within(text.count(";") + text.count("["), limits.ROWS, "commands and comments", source)

    @cache
    def parse(parting: bool) -> tuple[list[Block], list[int]]:
        blocks = read_blocks(text, source, comments_part_words=parting)
        return blocks, [index for index, block in enumerate(blocks) if block.has_matrix]

    # Comments part words only where the standard's reading fails.
    standard = "[" not in text or len(parse(False)[1]) >= len(parse(True)[1])
    blocks, found = parse(not standard)
    if not found:
        raise DataError(
            f"{source} has no NEXUS DATA or CHARACTERS block with a MATRIX. Give the file that"
            " holds the bands."
        )
    limits.within(len(found), limits.SHEETS, "matrices", source)
    names = [blocks[index].title or str(number) for number, index in enumerate(found, 1)]

    def read_matrix(number: int) -> Matrix:
        several = number or blocks[found[number]].title
        where = f"{source}, matrix '{names[number]}'" if several else source
        try:
            return block_matrix(blocks, found[number], options, where)
        except DataError:
            if "[" in text and len(parse(True)[1]) == len(found):
                with suppress(DataError):
                    return block_matrix(parse(True)[0], parse(True)[1][number], options, where)
            raise

    return [partial(read_matrix, number) for number in select(names, options, source)]
