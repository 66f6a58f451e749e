"""NEXUS."""

import re

from subid._readers.formats.nexus.blocks import nexus_matrices
from subid._readers.matrix import Reader
from subid._readers.options import Options
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("nexus",)

_NEXUS = re.compile(r"(?im)^[ \t]*(#nexus|begin[ \t]+(data|taxa|characters)[ \t]*;)")


def recognises(text: str, options: Options) -> bool:
    return bool(_NEXUS.search(text, 0, 9999))


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    return nexus_matrices(text, options, source)
