"""What the terminal, the report and the files all say in the same words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from subid._diagnostics.criteria import Criterion
from subid._sampler.progress import likely_growth
from subid._shell import command
from subid._wording import counted, rounded_down

if TYPE_CHECKING:
    from subid._diagnostics.draws import Draws
    from subid._diagnostics.parts import Part
    from subid._estimates.pooled import Pooled


PARAMETERS = {
    "tree_length": "Tree length",
    "root_age": "Root age",
    "theta": "Mutation rate θ",
    "missed_bands": "Chance of a missed band",
    "spurious_bands": "Chance of a spurious band",
    "size_spread": "Spread of population sizes",
    "root_size": "Population size at the root",
    "rate_spread": "Spread of branch rates",
    "insertion_rate": "Insertion rate λ",
    "deletion_rate": "Deletion rate μ",
    "insertion_ratio": "Insertion ratio λ/μ",
    "indel_r": "Indel length parameter r",
    "visible_loci": "Visible loci",
    "ancestral_loci": "Ancestral loci",
    "switching_rate": "Switching rate ω",
    "band_frequency": "Band frequency",
    "rate_shape": "Rate shape",
    "edge_mean": "Mean branch length γ",
    "ancestor_edge_mean": "Mean ancestor branch ν",
    "diversification_rate": "Diversification rate",
    "extinction_ratio": "Extinction ratio",
}
"""Titles, in the order of display."""

LIKELY = 0.05
"""The least probability of a homology or superposition that is displayed."""

MARKS = {
    "converged": "",
    "not converged": "NOT CONVERGED",
    "partial": "PARTIAL RUN, NOT CONVERGED",
}
"""The warning that a file carries, by status."""


def number(value: float | None, digits: int = 3) -> str:
    """So many significant digits, or a dash for what could not be computed."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    if value == round(value):
        return f"{value:,.0f}"
    places = digits - 1 - math.floor(math.log10(abs(value) or 1))
    return f"{value:,.{max(places, 0)}f}" if places < 9 else f"{value:.{digits}g}"


def decimals(value: float | None, places: int = 3) -> str:
    return "–" if value is None else f"{value:.{places}f}"


def floored(value: float | None) -> str:
    """Rounded down, so that an ESS just short of its target does not seem to reach it."""
    return "–" if value is None else f"{math.floor(value):,}"


def with_error(probability: float, se: float | None, places: int = 2) -> str:
    """A probability and its standard error, which is left out when it rounds to nothing."""
    error = f" ± {se:.{places}f}" if se and se >= 0.5 / 10**places else ""
    return rounded_down(probability, places) + error


def measured(criterion: Criterion) -> str:
    """The criterion's value, rounded for the worse, so that a near miss does not look met."""
    if not math.isfinite(criterion.value):
        return number(criterion.value)
    if criterion.at_least:
        return floored(criterion.value)
    places = 3 if criterion.limit > 1 else 4
    return decimals(math.ceil(round(criterion.value * 10**places, 9)) / 10**places, places)


def needed(criterion: Criterion) -> str:
    return f"at {'least' if criterion.at_least else 'most'} {criterion.limit:g}"


def verdict(pooled: Pooled) -> str:
    """Whether the results can be relied on. `part_verdict` gives the reasons against."""
    diagnostics = pooled.diagnostics
    draws = pooled.draws
    if pooled.converged:
        lowest = floored(min(diagnostics.min_ess, diagnostics.tree_ess))
        return (
            f"Converged: {diagnostics.runs} independent runs agree on the tree and the "
            f"parameters, each of which rests on at least {lowest} effective draws."
        )
    opening = "Partial run, not converged" if pooled.partial else "Not converged"
    if not draws.total:
        return f"{opening}: sampling stopped during warm-up, so there are no estimates yet."
    if not draws.measurable:
        return (
            f"{opening}: one run has only {counted(min(draws.counts), 'draw')} after burn-in, "
            "too few to judge. Do not rely on these results."
        )
    if diagnostics.converged:
        return f"{opening}: sampling was stopped early, though the draws so far meet the criteria."
    if diagnostics.runs < 2:
        return f"{opening}: a single run has no other to agree with. Treat it as a first look."
    good, bad = ([f"the {p.name}" for p in pooled.parts if p.trusted == t] for t in (True, False))
    if not good:
        return f"{opening}: do not rely on these results yet."
    return f"{opening}: {' and '.join(good)} can be trusted, but not yet {' or '.join(bad)}."


def part_verdict(part: Part, draws: Draws) -> str:
    """Whether the tree, the rates or the homologies can be relied on, and if not, why."""
    if part.trusted:
        return f"The {part.name} can be trusted."
    if not draws.measurable:
        reason = "there are too few draws to judge"
    elif len(draws.counts) < 2:
        reason = "a single run has no other to agree with"
    else:
        reason = "; ".join(
            f"the {each.name} is {measured(each)} (needs {needed(each)})"
            for each in part.criteria
            if not each.met
        )
    return f"The {part.name} cannot be trusted yet: {reason}."


def telling_parts(pooled: Pooled) -> list[Part]:
    """The parts, when they say more than the verdict on the whole does."""
    agreed = pooled.converged and all(part.trusted for part in pooled.parts)
    return [] if agreed or not pooled.draws.total else pooled.parts


def next_step(pooled: Pooled, folder: str | None = None) -> str:
    """What to do about an analysis that has not converged, or not in every part.

    Without a `folder`, that of the run is given by its name alone, so that the words can be shared.
    """
    diagnostics = pooled.diagnostics
    if diagnostics.runs < 2:
        return "Start again with --runs 2."
    folder = folder or pooled.folder_name

    def step(ess: int | None = None) -> str:
        if folder is None:
            return f"Continue in Python with the Sampler's run({f'ess={ess}' if ess else ''})."
        return f"Continue with: subid resume {command(folder)}{f' --ess {ess}' if ess else ''}"

    if pooled.converged:
        growth = max(each.growth for part in pooled.parts for each in part.criteria)
        higher = math.ceil(min(diagnostics.min_ess, diagnostics.tree_ess) * max(growth, 2))
        return f"That takes a longer run. {step(higher)}"
    if not pooled.partial:
        # The sampler was content with its own burn-in, and goes on only for a higher ESS.
        higher = math.ceil(pooled.ess * max(diagnostics.shortfall, 2))
        return f"Try another burn-in, or sample for longer. {step(higher)}"
    if (likely := likely_growth(diagnostics.shortfall)) is None:
        return step()
    least, most = (float(f"{max(each, 1.1):.2g}") for each in likely)
    return f"It probably needs {least:g} to {most:g} times the sampling done so far. {step()}"
