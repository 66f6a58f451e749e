"""Deciding each sample's group, from the one source that the user chose or the file offers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from unicodedata import normalize

from subid._errors import SettingsError
from subid._readers.grids.titles import grouping_rank, is_colour_title
from subid._readers.groups.colours import colour_code
from subid._readers.groups.matching import Matched, match_sheet
from subid._readers.groups.naming import as_groups, each_group, gathered, near
from subid._readers.groups.patterns import groups_by_pattern, hybrid_warnings
from subid._readers.groups.replicates import measure, merge, replicate_notes
from subid._readers.names import name_key
from subid._readers.options import BINOMIAL, Options
from subid._table import Table
from subid._wording import counted, listing

About = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Grouping:
    groups: list[str]
    """The group of each sample, or ''."""
    origin: str = ""
    """Where the groups came from, in words. It is empty if nothing gave any."""
    colours: dict[str, str] = field(default_factory=dict)
    sheet: Matched | None = None


def find_grouping(
    taxa: Sequence[str],
    about: About,
    options: Options,
    source: str,
    *,
    own: str = "",
    gone: Sequence[str] = (),
) -> Grouping:
    """The groups that the options ask for, or else the file's own populations.

    `own` is the title that the file declares to be its groups. A sheet may also list the samples
    that are `gone` from the table.
    """
    sheet = None if options.sheet is None else match_sheet(options.sheet, [*taxa, *gone])
    if sheet is not None and "group" in sheet.sheet.columns:
        groups = [sheet.groups.get(taxon, "") for taxon in taxa]
        return Grouping(groups, "the sample sheet", sheet.colours, sheet)
    if options.group_pattern is not None:
        return Grouping(*groups_by_pattern(taxa, options.group_pattern, source), sheet=sheet)
    if options.groups_from is None:
        title = find_title(about, own) or _own_populations(about)
    else:
        title = _asked_title(about, options.groups_from, source)
    if title is None:
        return Grouping([""] * len(taxa), sheet=sheet)
    groups = as_groups(about[title])
    return Grouping(groups, f"'{title}' in the file", _own_colours(about, title), sheet)


def with_grouping(table: Table, grouping: Grouping, options: Options, *, merging: bool) -> Table:
    """Give a table its groups, and measure or merge the replicates that a sheet names."""
    outdated = {*table._group_notes, *replicate_notes(table.replicates)}
    table = replace(table, notes=tuple(note for note in table.notes if note not in outdated))
    kept_colours = table.colours
    if grouping.sheet is not None:
        grouping.sheet.check(table)
        if "colour" in grouping.sheet.sheet.columns:
            kept_colours = {}
    if grouping.origin:
        table = replace(
            table,
            groups=gathered(table.taxa, grouping.groups),
            colours=kept_colours | grouping.colours,
            _group_origin=grouping.origin,
            _groups_asked=options.asks_for_groups,
        )
    if grouping.sheet is not None and "replicate_of" in grouping.sheet.sheet.columns:
        records = measure(table, grouping.sheet.originals, merged=merging)
        earlier = [record for record in table.replicates if record.merged]
        table = replace(
            merge(table, records) if merging else table, replicates=(*earlier, *records)
        )
    group_notes = _group_notes(table, options) if grouping.origin else list(table._group_notes)
    return replace(
        table,
        colours={group: table.colours[group] for group in table.groups if group in table.colours},
        notes=(*table.notes, *group_notes, *replicate_notes(table.replicates)),
        _group_notes=tuple(group_notes),
    )


def regroup(table: Table, options: Options, *, merging: bool) -> Table:
    """Change the groups of a table that has been read."""
    merged = [name for record in table.replicates if record.merged for name in record.names]
    gone = [*table.excluded, *merged]
    # A sheet of nothing but replicates leaves the groups as they are.
    about = table._about if options.groups_from is not None else {}
    grouping = find_grouping(table.taxa, about, options, table.source, gone=gone)
    return with_grouping(table, grouping, options, merging=merging)


def find_title(about: About, wanted: str) -> str | None:
    alike = (title for title in about if name_key(title) == name_key(wanted))
    return wanted if wanted in about else next(alike, None)


def _asked_title(about: About, wanted: str, source: str) -> str:
    if (title := find_title(about, wanted)) is not None:
        return title
    choices = f"Choose from {listing(dict.fromkeys([*near(wanted, about), *about]), 12)}."
    if not about:
        choices = "It has none but their names. Use --group-pattern or a sheet with --groups."
    raise SettingsError(
        f"{source} has no column or row about the samples that is titled '{wanted}'. {choices}"
    )


def _own_populations(about: About) -> str | None:
    """The best-titled column that divides the samples."""
    ranked = [(rank, title) for title in about if (rank := grouping_rank(title)) is not None]
    titles = [title for _, title in sorted(ranked, key=lambda entry: entry[0])]
    return next((title for title in titles if _divides(as_groups(about[title]))), None)


def _divides(groups: list[str]) -> bool:
    """Whether these are neither one group of all the samples, nor another name for each."""
    named = [group for group in groups if group]
    return len(set(groups)) > 1 and len(set(named)) < len(named)


def _own_colours(about: About, title: str) -> dict[str, str]:
    """The colours in the file, if they are codes as `write_csv` gives them. Words may be traits."""
    for cells in (cells for other, cells in about.items() if is_colour_title(other)):
        pairs = {(group, cell) for group, cell in zip(about[title], cells, strict=True) if cell}
        colours = {group: cell for group, cell in pairs if colour_code(cell) == cell.casefold()}
        if len(colours) == len(pairs):
            return {group: cell.casefold() for group, cell in colours.items()}
    return {}


def _guess_note(table: Table, groups: list[str]) -> str:
    note = f"The groups were taken from {table._group_origin}."
    others = [
        title
        for title, cells in table._about.items()
        if as_groups(cells) != groups and _divides(as_groups(cells)) and not is_colour_title(title)
    ]
    return f"{note} --groups-from can choose another: {listing(others, 6)}." if others else note


def _group_notes(table: Table, options: Options) -> list[str]:
    if not table.groups:
        return []
    groups = each_group(table.taxa, table.groups)
    notes = []
    if not options.asks_for_groups:
        notes.append(_guess_note(table, groups))
    if loose := [taxon for taxon, group in zip(table.taxa, groups, strict=True) if not group]:
        # A pattern that misses a name is more often a slip than a blank in a sheet is.
        warning = "Warning: the pattern found no group for" if options.group_pattern else ""
        subject = f"{warning or 'No group is given for'} {counted(len(loose), 'sample')}"
        notes.append(f"{subject}: {listing(loose, 10)}.")
    if options.group_pattern == BINOMIAL:
        notes += hybrid_warnings(table.taxa, groups)
    if options.group_pattern and len(table.groups) == len(table.taxa):
        notes.append("Warning: the pattern gave every sample a group of its own. Check it.")
    keys = {group: name_key(normalize("NFKC", group)).rstrip(".,; ") for group in table.groups}
    spellings = Counter(keys.values())
    if alike := [group for group, key in keys.items() if spellings[key] > 1]:
        notes.append(
            "Warning: groups that are spelt almost alike were kept apart:"
            f" {listing(sorted(alike, key=name_key), 10)}. If they are one, spell it one way."
        )
    return notes
