"""Groups, torn samples and replicates in the words that the terminal and the report share."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from subid._estimates.words import with_error
from subid._wording import counted, listing

Row = dict[str, Any]

USUAL = 0.5
"""A sample that breaks a group this often is named before those that do so now and then."""


def breakers(group: Row, limit: int = 3) -> str:
    """The samples that break a row of the summary's groups, naming up to `limit` on each side."""
    everyone = [row["probability"] for row in group["outside"] + group["inside"]]
    # Those that break it far less often than the worst one would only lengthen the count.
    least = USUAL * max(everyone, default=0)
    phrases = []
    for side in ("outside", "inside"):
        rows = [row for row in group[side] if row["probability"] >= least]
        if rows:
            verb = "falls" if len(rows) == 1 else "fall"
            phrases.append(f"{_subject(rows, limit, own=side == 'outside')} {verb} {side}")
    return "; ".join(phrases)


def _subject(rows: list[Row], limit: int, *, own: bool) -> str:
    """The samples by name with their probabilities if they are few, and otherwise their count."""
    if len(rows) <= limit:
        return _joined([f"'{row['sample']}' ({row['probability']:.2f})" for row in rows])
    if own:
        return f"{len(rows)} of its samples"
    homes = Counter(row["group"] for row in rows)
    if None in homes or len(homes) > max(limit, 1):
        return counted(len(rows), "other sample")
    return f"{counted(len(rows), 'sample')} of {_joined([name for name, _ in homes.most_common()])}"


def _joined(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def place_words(neighbours: Sequence[str], groups: Sequence[str]) -> str:
    """A place in the tree, by the groups of its nearest samples or else by those samples."""
    if groups:
        return f"with {_joined(groups[:2])} (near {listing(neighbours[:1])})"
    return f"near {_joined([listing([name]) for name in neighbours])}"


def torn_sentence(torn: Row) -> str:
    """A row of the summary's torn samples."""
    first, second = (
        f"{place['description']}, with probability {with_error(place['probability'], place['se'])}"
        for place in torn["places"]
    )
    return f"'{torn['sample']}' belongs either {first}, or {second}."


def replicates_sentence(replicates: Row) -> str:
    """The summary's replicates."""
    opening = f"The replicates of {counted(len(replicates['samples']), 'sample')}"
    if not replicates["compared"]:
        return f"{opening} have no scored marker in common, so they give no mismatch rate."
    return (
        f"{opening} disagree in {replicates['mismatches']:,} of {replicates['compared']:,} "
        f"comparisons, a mismatch rate of {replicates['mismatch_rate']:.1%}."
    )
