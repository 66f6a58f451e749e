"""Which margins of a wide table name its taxa, its markers and their plates."""

import re

from subid._errors import DataError
from subid._readers.grids.titles import Role
from subid._readers.shapes.margins import Margin
from subid._readers.sizes.labels import PRIMER


def label_margin(lines: list[Margin], sizes: Margin | None) -> Margin | None:
    """The user's own names for markers whose sizes stand in a margin of their own."""
    named = [line for line in lines if line is not sizes and line.dense]
    titled = [line for line in named if line.role is Role.MARKER]
    others = [
        line
        for line in named
        if line.role in (None, Role.SAMPLE) and line.unique and not line.numeric
        if sizes is not None and line.index < sizes.index and len(line.values) > 1
    ]
    return next(iter(titled + others), sizes)


def name_margin(lines: list[Margin], in_rows: bool, source: str) -> Margin:
    """The margin that names the taxa."""
    usable = [line for line in lines if line.dense and line.role is not Role.IGNORED]
    if not usable:
        raise DataError(
            f"{source} has no sample names. Put them in"
            f" {'the first column' if in_rows else 'a header row above the scores'}."
        )
    telling = [Role.SAMPLE] if in_rows else [Role.SAMPLE, Role.SIZE, Role.MARKER]
    choices = [line for line in usable if line.role in telling]
    if not choices:
        untitled = [line for line in usable if line.role is None]
        if in_rows:
            # R and pandas write row numbers before the names.
            numbered = usable[0].row_numbers and not usable[0].title
            after = [line for line in usable[1:2] if numbered and line.unique and not line.numeric]
            # Populations may stand before the names too.
            if untitled and 2 * len(set(untitled[0].values)) <= len(untitled[0].values):
                after = after or [line for line in untitled if not line.numeric]
            # So may coordinates.
            measured = all(re.fullmatch(r"-?[0-9]+[.,][0-9]+", v) for v in usable[0].values)
            words = [line for line in usable if measured and line.unique and not line.numeric]
            choices = after or untitled[:1] or words[:1] or usable[:1]
        else:
            # A titled row of numbers under the names is a measurement of the samples.
            named = [line for line in untitled if not (line.title and line.numeric)]
            named = [line for line in named if line.unique and not line.row_numbers]
            choices = named[::-1] or untitled[::-1] or usable
    return max(choices, key=lambda line: (line.variety, not line.row_numbers))


def plate_margins(lines: list[Margin]) -> list[Margin]:
    """The margins that together name each marker's plate."""
    titled = [line for line in lines if line.role is Role.PLATE and any(line.values)]
    exact = [line for line in titled if line.title.casefold() == "plate"]
    untitled = [
        line
        for line in lines
        if line.role is None and line.values[0] and not line.unique
        if len(named := set(line.values) - {""}) > 1 and all(map(PRIMER.search, named))
    ]
    return exact[:1] or titled or untitled[:1]


def plate_names(lines: list[Margin], places: list[str], source: str) -> list[str] | None:
    parts = []
    for line in lines:
        given = [value for value in line.values if value]
        # A merged cell holds its text once, at the start of its range.
        if len(given) < len(places) and (not line.values[0] or len(set(given)) < len(given)):
            raise DataError(
                f"{source}, {places[line.values.index('')]}: the marker has no primer pair in"
                f" {line}. Name the primer pair of every marker."
            )
        values = list(line.values)
        for index, value in enumerate(values):
            values[index] = value.removesuffix(".0") or values[index - 1]
        spelling = {value.casefold(): value for value in reversed(values)}
        parts.append([spelling[value.casefold()] for value in values])
    return [" ".join(names) for names in zip(*parts, strict=True)] if parts else None


def sizeless_label_margin(lines: list[Margin]) -> Margin | None:
    """The margin that names the markers, when none gives their sizes."""
    usable = [
        line
        for line in lines
        if line.dense and line.role not in (Role.IGNORED, Role.SUMMARY, Role.PEAK)
        if line.unique or line.role not in (Role.PLATE, Role.GROUP)
    ]
    plating = [line for line in plate_margins(usable) if not line.unique]
    return max(
        (line for line in usable if line not in plating),
        key=lambda line: (line.role is Role.MARKER, line.unique, not line.row_numbers),
        default=None,
    )
