"""Matching the rows of a sample sheet with the samples of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from subid._errors import DataError
from subid._readers.groups.naming import near
from subid._readers.names import name_key
from subid._readers.options import Sheet, SheetRow
from subid._table import Table
from subid._wording import counted, listing

_SHOWN = 10


@dataclass(frozen=True)
class Matched:
    """What a sheet says of the samples, each under the name that the table gives it."""

    sheet: Sheet
    groups: dict[str, str]
    """The group of each sample that the sheet lists, or ''."""
    originals: dict[str, str]
    """For each replicate, the sample that it repeats."""
    colours: dict[str, str]
    unknown: list[SheetRow]
    """The rows that name no sample of the table."""

    def check(self, table: Table) -> None:
        """Refuse a sheet that names an unknown sample, or misses one of the table's."""
        unlisted = [name for name in table.taxa if name not in self.groups]
        missed = unlisted if self.sheet.whole else []
        problems = []
        if unknown := _not_left_out(self.unknown, table):
            shown = [
                f"'{row.sample[:200]}' ({row.place}{_suggestion(row.sample, unlisted, table.taxa)})"
                for row in unknown[:_SHOWN]
            ]
            more = f" and {len(unknown) - _SHOWN} more" if len(unknown) > _SHOWN else ""
            problems.append(
                f"names {counted(len(unknown), 'sample')} that {table.source} does not have:"
                f" {', '.join(shown)}{more}"
            )
        if missed:
            problems.append(
                f"misses {counted(len(missed), 'sample')} of {table.source}:"
                f" {listing(missed, _SHOWN)}"
            )
        if not problems:
            return
        remedy = "Correct those names, or remove them."
        if missed:
            remedy = (
                "Give every sample one row, under the name that it has in the table. Leave the"
                " group blank for a sample that is in none."
            )
        raise DataError(f"{self.sheet.source} {'. It also '.join(problems)}. {remedy}")


def match_sheet(sheet: Sheet, names: Sequence[str]) -> Matched:
    """Find each row's sample among `names`, and refuse rows that contradict one another."""
    spellings = _spellings(names)
    rows: dict[str, SheetRow] = {}
    unknown = []
    for row in sheet.rows:
        sample = _look_up(row.sample, spellings)
        if sample is None:
            unknown.append(row)
            continue
        earlier = rows.setdefault(sample, row)
        if (earlier.group, earlier.replicate_of) != (row.group, row.replicate_of):
            raise DataError(
                f"{sheet.source} lists '{sample}' twice and differently, in {earlier.place} and"
                f" {row.place}. A sample can be in one group only, so remove one of the two."
            )
    originals = _originals(sheet, rows, spellings)
    groups = {sample: row.group for sample, row in rows.items()}
    _share_groups(sheet, groups, originals)
    return Matched(sheet, groups, originals, _colours(sheet), unknown)


def _not_left_out(rows: list[SheetRow], table: Table) -> list[SheetRow]:
    """Without the samples that only a note records as left out.

    So it is with those that a NEXUS file deletes, and in a table that was stored before version 3.
    """
    notes = [
        note
        for note in table.notes
        if re.search("Left out [0-9,]+ tax", note)
        or (re.match("Left out [0-9,]+ sample", note) and not table.excluded)
    ]
    named = name_key(" ".join(notes))
    unknown = [row for row in rows if f"'{name_key(row.sample)}'" not in named]
    unnamed = sum(map(int, re.findall(r"' and ([0-9]+) more\.", named)))
    return unknown if len(unknown) > unnamed else []


def _spellings(names: Sequence[str]) -> dict[str, str]:
    """Each name under itself, and under its key if no other name has the same."""
    uses = Counter(map(_key, set(names)))
    loose = {_key(name): name for name in names if uses[_key(name)] == 1}
    return loose | {name: name for name in names}


def _look_up(word: str, spellings: dict[str, str]) -> str | None:
    return spellings.get(word, spellings.get(_key(word)))


def _key(name: str) -> str:
    """A spreadsheet saves the sample 007 as 7, or as 7.0."""
    return re.sub(r"^0*([0-9]+)(\.0)?$", r"\1", name_key(name))


def _suggestion(word: str, likely: Sequence[str], others: Sequence[str] = ()) -> str:
    names = near(word, likely, 2) or near(word, others, 2)
    return "; did you mean " + " or ".join(f"'{name}'" for name in names) + "?" if names else ""


def _originals(
    sheet: Sheet, rows: dict[str, SheetRow], spellings: dict[str, str]
) -> dict[str, str]:
    """A replicate of a replicate repeats the same original."""
    repeats = {}
    for sample, row in rows.items():
        if not row.replicate_of:
            continue
        original = _look_up(row.replicate_of, spellings)
        if original is None:
            hint = _suggestion(row.replicate_of, [n for n in spellings.values() if n != sample])
            raise DataError(
                f"{sheet.source}: '{sample}' is a replicate of '{row.replicate_of[:200]}', which"
                f" the table does not have ({row.place}{hint}). Under replicate_of, give the name"
                " of another sample in the table."
            )
        if original != sample:
            repeats[sample] = original
    originals = {}
    for sample, original in repeats.items():
        passed = {sample}
        while original in repeats:
            if original in passed:
                raise DataError(
                    f"{sheet.source}, {rows[original].place}: {listing(sorted(passed), _SHOWN)} are"
                    " replicates of one another. Leave replicate_of blank for the one to keep."
                )
            passed.add(original)
            original = repeats[original]
        originals[sample] = original
    return originals


def _share_groups(sheet: Sheet, groups: dict[str, str], originals: dict[str, str]) -> None:
    """Put a sample and its replicates into the one group that any of them has."""
    for replicate, original in originals.items():
        own, theirs = groups[replicate], groups.get(original, "")
        if own and theirs and own != theirs:
            raise DataError(
                f"{sheet.source}: '{replicate}' is in the group '{own}', but it is a replicate of"
                f" '{original}', which is in '{theirs}'. Correct the group or replicate_of."
            )
        if original in groups:
            groups[original] = own or theirs
    for replicate, original in originals.items():
        groups[replicate] = groups.get(original, groups[replicate])


def _colours(sheet: Sheet) -> dict[str, str]:
    first: dict[str, SheetRow] = {}
    for row in sheet.rows:
        if row.group and row.colour and first.setdefault(row.group, row).colour != row.colour:
            raise DataError(
                f"{sheet.source} gives the group '{row.group}' two colours, in"
                f" {first[row.group].place} and {row.place}. Give each group one colour. It is"
                " enough to write it in one of the group's rows."
            )
    return {group: row.colour for group, row in first.items()}
