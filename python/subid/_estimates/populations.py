"""What the coalescent model adds to the results: the sizes of populations, and scoring error."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from subid._estimates.words import number
from subid._trees.ages import age_of, clade_age
from subid._trees.groups import positions
from subid._trees.sizes import clade_size, size_of

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

Row = dict[str, Any]

_ERRORS = {
    "missed_bands": "{} of the true bands were missed",
    "spurious_bands": "{} of the true absences were scored as bands",
}


def population_rows(pooled: Pooled) -> Iterator[Row]:
    """Each group, then the ancestor of all, then the ancestor of each clade that is not rare."""
    draws = pooled.draws
    tips = pooled.tips
    if draws.sizes is None or draws.ages is None or not draws.total:
        return

    def members(taxa: list[str]) -> Row:
        return {
            "group": taxa[0] if len(taxa) == 1 else None,
            "taxa": taxa,
            "samples": sum(len(pooled.tip_samples[tip]) for tip in taxa),
        }

    certain = {"probability": 1.0, "se": 0.0 if draws.measurable else None}
    for tip, name in enumerate(tips):
        size = size_of(draws.sizes[:, tip])
        yield members([name]) | certain | {"size": size._asdict(), "age": None}
    size = size_of(draws.sizes[:, -1])
    age = age_of(draws.ages[:, -1])
    yield members(list(tips)) | certain | {"size": size._asdict(), "age": age._asdict()}
    for item, estimate in draws.estimates(draws.clades):
        clade = members([tips[tip] for tip in positions(draws.clades.members(item))])
        size = clade_size(draws.clades, draws.sizes, item)
        age = clade_age(draws.clades, draws.ages, item)
        yield {**clade, **estimate, "size": size._asdict(), "age": age._asdict()}


def majority_ancestors(populations: list[Row]) -> list[Row]:
    """The summary's populations that are ancestors in the majority-rule tree, the oldest first."""
    held = [row for row in populations if row["age"] and row["probability"] > 0.5]
    return sorted(held, key=lambda row: (-row["age"]["median"], -len(row["taxa"])))


def with_interval(estimate: Row) -> str:
    """The median of an age or a size, with its interval in brackets."""
    median, lower, upper = (number(estimate[key], 2) for key in ("median", "lower", "upper"))
    return median if estimate["lower"] == estimate["upper"] else f"{median} ({lower} to {upper})"


def scoring_sentence(parameters: dict[str, Row]) -> str:
    """The rates of scoring error among the summary's parameters. Empty if neither was estimated."""

    def percent(row: Row) -> str:
        mean, lower, upper = (number(100 * row[key], 2) for key in ("mean", "lower", "upper"))
        return f"{mean}% ({lower} to {upper}%)"

    clauses = [
        clause.format(percent(parameters[name]))
        for name, clause in _ERRORS.items()
        if name in parameters and parameters[name]["sd"]
    ]
    return f"An estimated {', and '.join(clauses)}." if clauses else ""


def theta_sentence(parameters: dict[str, Row]) -> str:
    """Empty under a model without θ."""
    if "theta" not in parameters:
        return ""
    return (
        "The mutation rate θ is scaled by the size of a typical population (4Nu in diploids). The "
        "higher it is, the more markers vary within a group."
    )
