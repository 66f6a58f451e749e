"""What was analysed, and what was not."""

import re
from collections import Counter
from collections.abc import Iterator

from subid._estimates.results import Results
from subid._report.methods.phrases import samples_named, series
from subid._report.methods.references import MISMATCH_RATE
from subid._wording import counted

# What was dropped on reading is kept only in the table's notes, in runs of every release.
_DROPPED = re.compile(r"(?:Dropped|Warning: dropped|Left out) ([\d,]+) (\w+),? (.*?): ")
_PLAINLY = {
    r"outside size_range = \[(\d+), (\d+)\]": r"outside the range of \1 to \2 bp",
    r"present in every scored .*": "present in every sample",
    r"by the file's own .*": "marked as excluded in the data file",
    r"as asked": "",
}
"""The reasons that the notes give in the program's own terms."""


def table(results: Results) -> Iterator[str]:
    markers = results.markers
    pairs = len(set(markers.plates))
    # A table without sizes need not say how many primer pairs it has.
    source = f" from {counted(pairs, 'primer pair')}" if pairs > 1 or markers.has_sizes else ""
    yield (
        f"We analysed {counted(len(markers.labels), 'AFLP marker')}{source} in "
        f"{counted(len(markers.taxa), 'sample')} by Bayesian inference in subid "
        f"{results.summary['subid']}."
    )
    if unknown := float((markers.bands < 0).mean()):
        share = f"{unknown:.1%}" if unknown >= 0.001 else "under 0.1%"
        yield f"Unknown scores, {share} of the table, were treated as missing data."


def left_out(results: Results) -> Iterator[str]:
    markers = results.markers
    counts: Counter[tuple[str, str]] = Counter()
    for note in markers.notes:
        if found := _DROPPED.match(note):
            count, noun, reason = found.groups()
            for pattern, plain in _PLAINLY.items():
                reason = re.sub(pattern, plain, reason)
            noun = "marker" if noun.startswith(("marker", "character")) else "sample"
            counts[noun, reason] += int(count.replace(",", ""))
    phrases = []
    if markers.excluded:
        # The note counts the same samples, and does not always name them all.
        del counts["sample", ""]
        phrases.append(samples_named(markers.excluded))
    phrases += [f"{counted(n, noun)} {reason}".strip() for (noun, reason), n in counts.items()]
    if phrases:
        yield f"Beforehand, we excluded {series(phrases)}."


def replicates(results: Results) -> Iterator[str]:
    found = results.summary["replicates"]
    if not found:
        return
    opening = f"We replicated {counted(len(found['samples']), 'sample')}"
    if found["compared"]:
        yield (
            f"{opening}, and the mismatch rate ({MISMATCH_RATE}) was {found['mismatch_rate']:.1%} "
            f"({found['mismatches']:,} of {found['compared']:,} comparisons)."
        )
    else:
        yield f"{opening}."
    if all(row["merged"] for row in found["samples"]):
        yield "Replicates were merged, and scores on which they disagreed were set to unknown."
    elif results.tips_are_groups:
        yield "Replicates were not merged, so each profile counted as a sample."
    else:
        yield "Replicates were not merged, so each profile was a tip of the tree."
