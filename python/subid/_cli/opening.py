"""What a sampling command says of the table and the model before it starts."""

from __future__ import annotations

import math
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from subid._wording import counted

if TYPE_CHECKING:
    from subid._folder.job import Job

NOTE_LINES = 8
"""The lines that the notes on reading may fill."""
NAMES = 3
"""The names that are kept of a list in a note."""

# An apostrophe within a name, as in O'Hara, stands between letters.
_NAME = r"'(?:[^']|(?<=\w)'(?=\w))*'"
# The notes of stored runs may say "on plate".
_PRIMER_PAIR = r" (?:on plate|in primer pair) (?:(?! and \d)[^,.'])+"
_ENTRY = re.compile(rf"{_NAME}(?: into {_NAME}| to \d+(?:{_PRIMER_PAIR})?)?")
_LIST = re.compile(rf"(?<!\w){_ENTRY.pattern}(?:, {_ENTRY.pattern})+(?: and (\d+) more)?")
_ADVICE = re.compile(r"--\w|settings")


def height(lines: Iterable[str]) -> int:
    """The lines of the terminal that these fill once they are wrapped."""
    width = shutil.get_terminal_size().columns
    return sum(max(math.ceil(len(line) / width), 1) for line in lines)


def introduction(job: Job, *, resumed: bool) -> Iterator[str]:
    """A run that is `resumed` showed its notes when it began."""
    from subid._estimates.sources import without_folders
    from subid._settings.words import protocol_facts, protocol_sentence

    sampler = job.sampler
    plan = job.provenance.plan
    markers = without_folders(sampler._choices.groups or sampler.markers)
    groups = f" in {counted(len(markers.groups), 'group')}" if markers.groups else ""
    pairs = len(set(markers.plates))
    # A table without sizes need not say how many primer pairs it has.
    source = f" from {counted(pairs, 'primer pair')}" if pairs > 1 or markers.has_sizes else ""
    yield (
        f"{markers.source} ({markers.layout}): {counted(len(markers.taxa), 'sample')}{groups}, "
        f"{counted(len(markers.labels), 'marker')}{source}."
    )
    if not resumed:
        yield from brief_notes(markers.notes)
    if protocol := protocol_facts(sampler.settings, markers):
        yield f"Protocol: {protocol_sentence(protocol, advice=not resumed)}"
    if sampler.converged:
        yield f"The run has converged at ESS {plan.ess:g}. To extend it, give a higher --ess."
        return
    chains = f" of {plan.chains} chains" if plan.chains > 1 else ""
    yield (
        f"{'Continuing' if sampler.progress.seconds else 'Sampling'} {plan.runs} runs{chains} to "
        f"ESS {plan.ess:g}: {sampler.settings.model._title}, seed {plan.seed}. "
        "Ctrl-C stops and keeps the draws."
    )


def brief_notes(
    notes: Sequence[str], lead: str = "  ", *, room: int = NOTE_LINES, where: str = "the report"
) -> list[str]:
    """The notes that fit `room` lines, with their lists cut short, and a count of the others.

    Warnings come first, and then the notes that name a flag or a setting, as those ask for a check.
    """
    ranked = sorted(notes, key=lambda note: (not _is_urgent(note), not _ADVICE.search(note)))
    lines: list[str] = []
    left_out = []
    for note in ranked:
        line = lead + _LIST.sub(_counted_list, note)
        # A warning may take the room that the results would otherwise have had.
        most = room * 3 // 2 if _is_urgent(note) else room
        if not lines or height([*lines, line]) <= most:
            lines.append(line)
        else:
            left_out.append(note)
    if left_out:
        warnings = sum(map(_is_warning, left_out))
        among = f", with {counted(warnings, 'warning')}," if warnings else ""
        lines.append(f"{lead}See {counted(len(left_out), 'more note')}{among} in {where}.")
    return lines


def _is_warning(note: str) -> bool:
    return "Warning: " in note


def _is_urgent(note: str) -> bool:
    from subid._settings.words import IGNORED

    return _is_warning(note) or note.startswith(IGNORED)


def _counted_list(found: re.Match[str]) -> str:
    """A list of quoted names, cut to its first few and the number of the rest."""
    entries = _ENTRY.findall(found[0])
    if len(entries) <= NAMES + 1 and not found[1]:
        return found[0]
    rest = max(len(entries) - NAMES, 0) + int(found[1] or 0)
    return f"{', '.join(entries[:NAMES])} and {rest:,} more"
