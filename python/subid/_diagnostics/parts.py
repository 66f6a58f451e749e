"""The verdict in parts: which results can be trusted, whatever the state of the others."""

from dataclasses import dataclass

from subid._diagnostics.criteria import Criterion, Diagnostics

MAX_LINK_SE = 0.05
"""A homology's or superposition's probability is then within about 0.1 of its limit."""
LOCI = ("visible_loci", "ancestral_loci")
SIZES = ("root_size", "size_spread")


@dataclass(frozen=True)
class Part:
    name: str
    criteria: list[Criterion]

    @property
    def trusted(self) -> bool:
        return all(criterion.met for criterion in self.criteria)


def in_parts(diagnostics: Diagnostics, link_error: float | None) -> list[Part]:
    """`link_error` is the largest error of a link, or None under a model that has no links."""
    runs = diagnostics.runs_criterion
    names = diagnostics.parameters
    others = (*LOCI, *SIZES, "root_age")
    rates = diagnostics.mixing_criteria([name for name in names if name not in others])
    age = diagnostics.mixing_criteria(["root_age"]) if "root_age" in names else []
    parts = [Part("tree", [runs, *diagnostics.tree_criteria, *age]), Part("rates", [runs, *rates])]
    if not all(size.constant for size in diagnostics.sizes.values()):
        sizes = diagnostics.mixing_criteria([*diagnostics.sizes, *SIZES])
        parts.append(Part("population sizes", [runs, *sizes]))
    if link_error is not None:
        links = Criterion.of_error("largest error of a link", link_error, MAX_LINK_SE)
        loci = diagnostics.mixing_criteria([name for name in names if name in LOCI])
        parts.append(Part("homologies", [runs, links, *loci]))
    return parts
