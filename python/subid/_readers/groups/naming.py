"""The samples that a user means by a name, a group or a pattern."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

from subid._errors import SettingsError
from subid._readers.names import name_key
from subid._wording import listing

NOTHING = ("", "na", "n/a", "#n/a", "<na>", "nan", "-", "–", "—", "?", "-9")
"""How spreadsheets, R and STRUCTURE write a cell that has no value."""


def matching(word: str, names: Iterable[str]) -> set[str]:
    """The name itself, or else those that match it as a pattern, whatever the case and spacing."""
    names = set(names)
    if word in names:
        return {word}
    key = name_key(word)
    return {name for name in names if name_key(name) == key or fnmatchcase(name_key(name), key)}


def find(word: str, taxa: Sequence[str], groups: Sequence[str], *, asker: str) -> list[int]:
    """The positions of the samples that a word names, given each sample's group.

    The names of samples come first: groups are tried only if no sample matches. `asker` starts the
    error for a word that matches nothing, as in '--outgroup'.
    """
    if samples := matching(word, taxa):
        return [index for index, taxon in enumerate(taxa) if taxon in samples]
    named = list(dict.fromkeys(filter(None, groups)))
    if chosen := matching(word, named):
        return [index for index, group in enumerate(groups) if group in chosen]
    hints = f"Samples include {listing(near(word, taxa) or taxa[:3])}."
    if named:
        hints += f" Groups include {listing(near(word, named) or named[:3])}."
    raise SettingsError(
        f"{asker} '{word}' matches no sample{' or group' if named else ''}. Give one name or"
        f" pattern each time, with * for any text. {hints}"
    )


def near(word: str, names: Iterable[str], count: int = 3) -> list[str]:
    """The names that are most like a word, without regard to case and spacing."""
    spellings = {name_key(name)[:200]: name for name in names}
    return [spellings[key] for key in get_close_matches(name_key(word)[:200], spellings, count)]


def as_groups(cells: Sequence[str]) -> list[str]:
    """The group that each cell names, or ''. Beside codes like EU and AS, NA is a group too."""
    named = {cell for cell in cells if cell.casefold() not in NOTHING}
    if named and all(re.fullmatch("[A-Z]{2}", cell) for cell in named):
        named.add("NA")
    # A column of numbers that has a blank is often saved with decimals.
    return [re.sub(r"^([0-9]+)\.0$", r"\1", cell) if cell in named else "" for cell in cells]


def each_group(taxa: Sequence[str], groups: Mapping[str, Sequence[str]]) -> list[str]:
    """The group of each sample, or '' for a sample in none."""
    group_of = {sample: group for group, samples in groups.items() for sample in samples}
    return [group_of.get(taxon, "") for taxon in taxa]


def gathered(taxa: Sequence[str], groups: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The samples of each group, given the group of each sample."""
    members: dict[str, list[str]] = {}
    for taxon, group in zip(taxa, groups, strict=True):
        if group:
            members.setdefault(group, []).append(taxon)
    return {group: tuple(samples) for group, samples in members.items()}
