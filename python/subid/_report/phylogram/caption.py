"""The sentences of the figure's legend that say how it was drawn."""

from subid._estimates.words import number
from subid._report.phylogram.fitting import Fit
from subid._report.phylogram.support import MODERATE, STRONG, Shown
from subid._report.phylogram.widths import least_size
from subid._trees.style import MAJORITY, TreeStyle


def caption(fit: Fit, shown: Shown, style: TreeStyle, unit: str) -> str:
    outline = fit.outline
    wording = fit.wording
    sentences = []
    if style.min_support not in (0, MAJORITY):
        sentences.append(
            f"Branches with a posterior probability below {style.min_support:g} are not shown."
        )
    if outline.root.age:
        sentences.append(
            f"Each node stands at its median age, in {unit}, and its grey bar is the 95% highest "
            "posterior density interval."
        )
        if outline.oldest > outline.span:
            oldest = number(outline.oldest, 2)
            sentences.append(
                f"An arrowhead marks a bar that is cut off. The longest reaches {oldest}."
            )
    else:
        sentences.append(f"Branch lengths are posterior means, in {unit}.")
    if outline.sizes:
        sentences.append(
            "The width of a branch is in proportion to the median size of its population, "
            "relative to a typical population in the tree."
        )
        if min(outline.sizes.values()) < least_size(fit):
            sentences.append(f"Sizes below {number(least_size(fit), 2)} are all drawn alike.")
    if shown.numbers:
        sentences.append(
            f"Numbers are posterior probabilities, rounded down, and bold from {STRONG}."
        )
    if shown.dots:
        opening = "Where a number has no room, black" if shown.numbers else "Black"
        sentences.append(
            f"{opening} dots mark posterior probabilities of {STRONG} or more, and open dots those "
            f"from {MODERATE} to {STRONG}."
        )
    if outline.runs:
        sentences.append("Colours and symbols mark the groups.")
    if not all(map(outline.is_clade, outline.runs)):
        sentences.append("A group's bar joins neighbouring tips, which need not form a clade.")
    if any(row.size > 1 for row in outline.rows):
        sentences.append(
            "A triangle stands for a monophyletic group and reaches to its farthest tip. "
            "The number of its samples is in brackets."
        )
    if wording.groups_left_out:
        sentences.append("A sample's name omits the name of its group, which stands beside it.")
    if wording.initials:
        meanings = "; ".join(f"{initial}, {genus}" for genus, initial in wording.initials.items())
        sentences.append(f"Genera are abbreviated ({meanings}).")
    return " ".join(sentences)
