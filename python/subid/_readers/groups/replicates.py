"""Replicates: how often two profiles of one sample disagree, and merging them into one.

The mismatch rate is that of Bonin et al. (2004), Molecular Ecology 13: 3261-3273: the number of
differences between replicated profiles, divided by the number of comparisons.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from subid._table import MISSING, Replicate, Table, mismatch_rate
from subid._wording import counted, listing

# Papers report rates of 2% to 5%. Far above that, the two profiles are hardly of one sample.
_DOUBTFUL_RATE = 0.15
_FEWEST_TO_DOUBT = 20


def measure(table: Table, originals: Mapping[str, str], *, merged: bool) -> tuple[Replicate, ...]:
    """Compare every two profiles of each replicated sample, at the markers that both score."""
    profiles: dict[str, list[int]] = {}
    for column, taxon in enumerate(table.taxa):
        profiles.setdefault(originals.get(taxon, taxon), []).append(column)
    records = []
    for original, columns in profiles.items():
        if len(columns) < 2:
            continue
        names = [table.taxa[column] for column in columns]
        # If the original was left out, its first replicate takes its place.
        kept = original if original in names else names[0]
        present = (table.bands[:, columns] == 1).sum(axis=1)
        absent = (table.bands[:, columns] == 0).sum(axis=1)
        scored = present + absent
        records.append(
            Replicate(
                sample=kept,
                names=tuple(name for name in names if name != kept),
                compared=int((scored * (scored - 1) // 2).sum()),
                mismatches=int((present * absent).sum()),
                merged=merged,
            )
        )
    return tuple(records)


def merge(table: Table, records: Sequence[Replicate]) -> Table:
    """One profile for each sample, unknown where its replicates disagree."""
    if not records:
        return table
    column_of = {taxon: column for column, taxon in enumerate(table.taxa)}
    bands = table.bands.copy()
    for record in records:
        profiles = bands[:, [column_of[name] for name in (record.sample, *record.names)]]
        present = (profiles == 1).any(axis=1)
        absent = (profiles == 0).any(axis=1)
        bands[:, column_of[record.sample]] = np.where(present == absent, MISSING, present)
    gone = {name for record in records for name in record.names}
    table = replace(table, bands=bands)._of_samples([t for t in table.taxa if t not in gone])
    empty = ~(table.bands == 1).any(axis=1)
    return table._without(empty, "whose only bands were not repeated in the replicates")


def replicate_notes(records: Sequence[Replicate]) -> list[str]:
    """The mismatch rate, and what became of the replicates."""
    notes = []
    for merged in (True, False):
        if some := [record for record in records if record.merged is merged]:
            notes.append(_rate_note(some, merged))
    doubtful = [
        f"'{record.sample}' ({record.mismatches / record.compared:.0%})"
        for record in records
        if record.compared >= _FEWEST_TO_DOUBT
        if record.mismatches > _DOUBTFUL_RATE * record.compared
    ]
    if doubtful:
        notes.append(
            "Warning: the replicates of these samples disagree far more than scoring errors"
            f" usually explain: {', '.join(doubtful[:30])}. Check for mixed tubes, failed reactions"
            " and mistakes under replicate_of."
        )
    return notes


def _rate_note(records: Sequence[Replicate], merged: bool) -> str:
    names = [name for record in records for name in record.names]
    subject = f"{counted(len(names), 'replicate')} of {counted(len(records), 'sample')}"
    rate = mismatch_rate(records)
    measured = "No marker was scored in both, so there is no mismatch rate."
    if rate is not None:
        mismatches = sum(record.mismatches for record in records)
        compared = sum(record.compared for record in records)
        measured = f"The mismatch rate is {rate:.1%} ({mismatches:,} of {compared:,} comparisons)."
    if merged:
        return (
            f"Merged {subject}, with disagreements scored as unknown: {listing(names, 5)}."
            f" {measured}"
        )
    return (
        f"Compared {subject}: {listing(names, 5)}. {measured} The replicates were not merged, as"
        " they were named after the table was read. To merge them, start a new run with --groups."
    )
