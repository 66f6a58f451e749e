"""Groups, torn samples and replicates in the words that the terminal and the report share."""

from collections.abc import Sequence
from typing import Any

from subid._estimates.words import with_error
from subid._wording import counted, listing, rounded_down

Row = dict[str, Any]

USUAL = 0.5
"""A sample is named if it breaks a group at least this share as often as the worst one does."""


def breakers(group: Row, limit: int = 3) -> str:
    """The samples that break a row of the summary's groups, naming up to `limit` on each side."""
    shares = [row["probability"] for row in group["outside"] + group["inside"]]
    least = USUAL * max(shares, default=0)
    phrases = []
    for side in ("outside", "inside"):
        rows = [row for row in group[side] if row["probability"] >= least]
        if not rows:
            continue
        count = len(rows)
        if count <= limit:
            named = [f"'{row['sample']}' ({rounded_down(row['probability'])})" for row in rows]
            subject = _joined(named)
        else:
            # They need not all break it in one draw, so give the number that do in a typical one.
            typical = sum(row["probability"] for row in group[side]) / (1 - group["monophyly"])
            count = max(round(typical), 1)
            subject = f"{count} of its samples" if side == "outside" else _outsiders(rows, count)
            subject = subject if count == len(rows) else f"about {subject}"
        phrases.append(f"{subject} {'falls' if count == 1 else 'fall'} {side}")
    return "; ".join(phrases)


def _outsiders(rows: list[Row], count: int) -> str:
    """So many samples of other groups, which are named if they are one or two."""
    homes = list(dict.fromkeys(row["group"] for row in rows))
    if None in homes or len(homes) > 2:
        return counted(count, "other sample")
    return f"{counted(count, 'sample')} of {_joined(homes)}"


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
