"""Lists as a paper writes them."""

from collections.abc import Sequence

from subid._estimates.results import Results
from subid._wording import counted

MOST_NAMED = 8


def series(phrases: Sequence[str]) -> str:
    """A, B and C."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def samples_named(names: Sequence[str]) -> str:
    """Their count, with their names if they are few."""
    count = counted(len(names), "sample")
    return f"{count} ({series(names)})" if len(names) <= MOST_NAMED else count


def tips_named(results: Results, tips: Sequence[str]) -> str:
    """By the groups that they hold whole and then by name, or by their count if those are many."""
    names = by_group(results, tips)
    noun = "group" if results.tips_are_groups else "sample"
    return series(names) if len(names) <= MOST_NAMED else counted(len(tips), noun)


def by_group(results: Results, tips: Sequence[str]) -> list[str]:
    """The groups that the tips hold whole, and then the tips that are in none of those."""
    if results.tips_are_groups:
        return list(tips)
    groups = results.markers.groups
    held = set(tips)
    whole = [name for name in groups if held.issuperset(groups[name])]
    return whole + [tip for tip in tips if results.group_of.get(tip) not in whole]
