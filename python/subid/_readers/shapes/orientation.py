"""Which way a wide table runs: by where its sizes stand, or else by how its labels look."""

import re
from dataclasses import replace

from subid._errors import DataError
from subid._readers.grids.titles import Role
from subid._readers.options import Options
from subid._readers.shapes.margins import PLAIN, STATED, STRONG, Margin, size_margin
from subid._readers.sizes.labels import PRIMER, worded
from subid._readers.sizes.marker_table import MarkerTable

_MARKER_WORD = re.compile(
    r"(?i)(marker|locus|loc|band|frag(ment)?|bin|aflp|char(acter)?|var)[\W_]*[0-9]+"
)
_MARKER_LETTER = re.compile(r"(?i)[xvmlb]?[\W_]*[0-9]+")
_PRIMER_PAIR = re.compile(
    r".*(E[0-9]{2}.?M[0-9]{2}|[ACGT]{3}[\W_]{0,3}M?[\W_]?[ACGT]{3}|(?i:(eco|pst).{0,12}mse)).*"
)
_WITH_UNIT = re.compile(r"(?i).*[0-9] ?bp")
_SAMPLE_WORD = re.compile(
    r"(?i)(s|sp|sample|ind(iv|ividual)?|t|taxon|otu|iso(late)?|strain|acc(ession)?|plant|tree|pop"
    r"|clone|genotype|specimen)[\W_]*[0-9].*"
)
# The least lead in the look of the labels and titles that settles the matter without a warning.
_SURE = 2.5


def taxa_in_rows(
    top: list[Margin], side: list[Margin], options: Options, table: MarkerTable | None, source: str
) -> tuple[bool, bool]:
    """Whether the markers run across the top, and whether that is more than a guess."""
    if options.layout is not None:
        return options.layout != "taxa-in-columns", True
    # Populations, coordinates and totals are numbers too.
    side = [line for line in side if line.role not in (Role.GROUP, Role.SUMMARY, Role.PEAK)]
    doubting = replace(options, trust_sizes=False)
    (above, across), (beside, down) = (size_margin(s, doubting, table) for s in (top, side))
    if not across and not down and options.trust_sizes:
        (above, across), (beside, down) = (size_margin(s, options, table) for s in (top, side))
    if beside is None:
        # A header alone names the taxa, unless it looks like markers.
        unnamed = above is not None and not across and not side and above.role is None
        return not (above and unnamed and look(above.values) < 1 and table is None), True
    if above is None:
        return not down or table is not None, True
    roles = {line.role for line in side}
    samples = Role.SAMPLE in roles and beside.role not in (Role.SIZE, Role.MARKER)
    markers = bool(roles & {Role.SIZE, Role.MARKER}) and not samples
    if any(line.role is Role.GROUP and line.dense and not line.unique for line in top):
        samples, markers = False, True
    if down >= STATED:
        # The corner cell may be the title of the row, and a sample may have a length.
        plate_row = any(line.role is Role.PLATE and line is not above for line in top)
        titles = {line.title.casefold() for line in side if line.role is Role.SAMPLE}
        named = bool(titles - {"id", "name"}) and across >= PLAIN
        return named or (across >= STATED and plate_row), True
    if across and down:
        lean = across - down + 3 * samples - 3 * (markers and across < STATED)
        if not lean:
            raise DataError(
                f"{source}: both {above} and {beside} could hold the sizes. Say which way the"
                " table runs, with --layout taxa-in-rows or --layout taxa-in-columns."
            )
        return lean > 0, True
    upper, lower = look(above.values), look(beside.values)
    lead = upper - lower + _title_lead(side, samples, markers)
    # Sample numbers beside markers without sizes must not be taken for sizes.
    if across:
        accessions = across < PLAIN and all(map(_is_accession, above.values))
        titled = markers and (Role.PLATE in roles or lower > 0 or (accessions and lower >= -1))
        in_rows = across >= STRONG or not (lower > 2 or (titled and upper < 3))
    elif down:
        digits = sum(bool(re.search("[0-9]", value)) for value in above.values)
        doubtful = upper > 0 or down < PLAIN or (samples and 2 * digits > len(above.values))
        doubtful &= down < STRONG and (upper > 2 or lower < 3)
        # Nor must a measurement that stands between the samples' names and numbered markers.
        measured = upper > 1 and any(map(_names, side[: side.index(beside)]))
        in_rows = not markers and (measured or doubtful)
    elif table is not None and len(above.values) != len(beside.values):
        in_rows = len(table.sizes) != len(beside.values)
    else:
        in_rows = lead >= 0
    return in_rows, (lead if in_rows else -lead) >= _SURE


def _title_lead(side: list[Margin], samples: bool, markers: bool) -> float:
    """How strongly the titles of the columns beside the scores say that the rows are samples."""
    plated = any(line.role is Role.PLATE for line in side)
    if markers:
        # The plain table's own title counts for most.
        return -5.5 if plated or any(line.title == "marker" for line in side) else -2.5
    named = {line.title.casefold() for line in side if line.role is Role.SAMPLE}
    if samples and named - {"id", "name"}:
        return 2.5
    return -2.5 if plated and not samples else 0.5 * samples


def look(labels: list[str]) -> int:
    """How much labels look like those of markers (up to 3) and not of samples (down to -3)."""
    values = [value[:200] for value in labels[1:] or labels]

    def all_match(pattern: re.Pattern[str]) -> bool:
        return all(map(pattern.fullmatch, values))

    if any(map(all_match, (_MARKER_WORD, _PRIMER_PAIR, _WITH_UNIT))):
        return 3
    if all_match(_MARKER_LETTER):
        return 1 if all(map(str.isdigit, values)) else 2
    if all_match(_SAMPLE_WORD):
        return -3
    return -1 if worded(labels) else 0


def _is_accession(label: str) -> bool:
    """Whether a label is a name with a number, as in Carex_1207."""
    return bool(re.search("[A-Za-z][a-z]{3}", label)) and not PRIMER.search(label)


def _names(line: Margin) -> bool:
    return line.unique and not line.numeric and look(line.values) < 2
