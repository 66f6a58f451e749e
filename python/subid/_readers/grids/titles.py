"""What the title of a column or row says that it holds."""

import re
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache

from subid._readers.names import name_key
from subid._readers.options import Options


class Role(Enum):
    SIZE = "size"
    PLATE = "plate"
    MARKER = "marker"
    SAMPLE = "sample"
    SCORE = "score"
    PEAK = "peak"
    SUMMARY = "summary"
    GROUP = "group"
    IGNORED = "ignored"


_NAMED = "(s|names?|ids?|labels?|codes?|no|nr|numbers?)?"
# What DArT and others say of each marker. Many of these are 1 throughout a filtered table.
_OF_MARKERS = re.compile(
    "(allele|trimmed|marker|tag)?sequence(ref|snp)?|callrate|oneratio(ref|snp)?|qpmr|repavg"
    "|reproducibility|repeatability|discordance|(avg|stdev)readdepth|avgcount(ref|snp)|avgpic"
    "|pic(ref|snp)|freq(hom(ref|snp)|hets)|snpposition|errorrate|chrom(osome)?|linkagegroup"
    "|(chrompos|alncnt|alnevalue).*"
)
_PATTERNS = {
    Role.SIZE: "(fragment|frag|band|marker|allele|bin|locus|mean|average)?(sizes?|lengths?|len)"
    "(in)?(bp|nt|bases|basepairs)?|(fragment|band|marker)?bp|basepairs|taille|tamaño|grösse|länge"
    "|(mw|mol(ecular)?(weight|wt|size))(in)?(bp)?",
    Role.PLATE: "(plate|primer|primerpair|primercombination|primercombo|primerset|combination"
    f"|panel|dye){_NAMED}",
    Role.MARKER: f"(marker|locus|band|fragment|bin|allele|character){_NAMED}|loci|labels?",
    Role.SAMPLE: "(sample|samplefile|ind|indiv|individual|taxon|isolate|accession|specimen|strain"
    f"|genotype|otu){_NAMED}|taxa|ids?|names?",
    Role.SCORE: "scores?|calls?|values?|states?|present|presence|presenceabsence",
    Role.PEAK: "(peak)?(height|area|intensity|rfu)s?(inbp|inpoint)?[0-9]*|datapoint[0-9]*"
    "|dyesamplepeak",
    Role.SUMMARY: "totals?|sum|count|mean|average|(band|allele)?freq(uency)?"
    "|(total|numberof|noof|n)bands|polymorphic|monomorphic|" + _OF_MARKERS.pattern,
    Role.GROUP: "(group|pop|population|species|region|site|location|locality|country|host|sex"
    f"|ploidy|cluster|year|date|note|comment|remark){_NAMED}|pop(data|flag)|lat(itude)?"
    "|lon(g|gitude)?|altitude|elevation",
}
_ROLES = [(role, re.compile(pattern.casefold())) for role, pattern in _PATTERNS.items()]
# Titles that give groups without being asked to, with the likeliest first.
_GROUPINGS = [
    re.compile(f"({words}){_NAMED}")
    for words in (
        "group|gruppe|groupe|grupo|gruppo",
        "pop|popn|popdata|population|poblaci[oó]n|popula[cç][aã]o|popolazione",
        "species|especie|esp[eè]ce|espécie|specie|taxon|taxa",
        "subspecies|subpop|subpopulation|cluster|clade|lineage",
    )
]


def role_of(title: str, options: Options) -> Role | None:
    """The role that the options give a title, or else the one that its words suggest."""
    title = title.casefold()
    if not title:
        return None
    if title in map(str.casefold, options.ignore):
        return Role.IGNORED
    given = {
        Role.SAMPLE: options.taxa_from,
        Role.SIZE: options.sizes_from,
        Role.PLATE: options.plates_from,
    }
    for role, name in given.items():
        if name is not None and name.casefold() == title:
            return role
    if options.groups_from is not None and name_key(options.groups_from) == name_key(title):
        return Role.GROUP
    guess = _guess(title)
    return Role.IGNORED if guess in given and given[guess] is not None else guess


def grouping_rank(title: str) -> int | None:
    """How surely a title says that its column holds groups, from 0, or None if it does not."""
    return next(
        (rank for rank, words in enumerate(_GROUPINGS) if words.fullmatch(_word(title))), None
    )


def describes_markers(title: str) -> bool:
    """Whether a title is that of a marker's sequence, place or quality."""
    return bool(_OF_MARKERS.fullmatch(_word(title)))


def is_colour_title(title: str) -> bool:
    return _word(title) in ("colour", "color")


def _word(title: str) -> str:
    return re.sub(r"[\W_]+", "", title[:60].casefold())


def with_numbers(titles: list[str], columns: Iterable[int], options: Options) -> list[str]:
    """Retitle the columns that the options name by number, as in #2."""
    given = {options.taxa_from, options.sizes_from, options.plates_from, *options.ignore}
    given.add(options.groups_from)
    return [f"#{n}" if f"#{n}" in given else t for t, n in zip(titles, columns, strict=False)]


@lru_cache(maxsize=4096)
def _guess(title: str) -> Role | None:
    word = _word(title)
    return next((role for role, pattern in _ROLES if pattern.fullmatch(word)), None)
