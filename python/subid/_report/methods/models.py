"""The model of the markers, and that of the tree."""

from collections.abc import Callable, Iterator

from subid._estimates.results import Results
from subid._report.methods import references
from subid._report.methods.phrases import series, tips_named
from subid._settings.parts import ANCESTOR, RELAXED_RATES, SWITCHING
from subid._settings.words import protocol_facts


def markers(results: Results) -> Iterator[str]:
    return _MODELS[results.settings.model.kind](results)


def _two_state(results: Results) -> Iterator[str]:
    yield (
        "Bands were gained and lost under a reversible two-state model, corrected for markers "
        f"that have no band in any sample and so go unseen ({references.UNSEEN_MARKERS})."
    )
    if results.settings.model.rate_classes > 1:
        yield f"Rates varied among markers {_gamma(results)}."
    else:
        yield "All markers changed at one rate."


def _sub_id(results: Results) -> Iterator[str]:
    yield (
        f"We used the substitution and indel (Sub-ID) model ({references.SUB_ID}), in which "
        "substitutions create and destroy bands, and insertions and deletions can also change "
        "their sizes."
    )
    yield from _fragments(results)


def _substitution(results: Results) -> Iterator[str]:
    yield (
        f"We used the substitution-only model of AFLP fragments ({references.SUBSTITUTION}), in "
        "which substitutions create and destroy bands, and each marker is one locus."
    )
    yield from _fragments(results)


def _coalescent(results: Results) -> Iterator[str]:
    model = results.settings.model
    groups = len(results.tips)
    yield (
        f"We inferred the tree of {groups} groups under the multispecies coalescent model for "
        f"unlinked biallelic markers ({references.SNAPP}), with random mating within each group "
        "and no gene flow between groups."
    )
    yield (
        "Allele frequencies followed the Wright–Fisher diffusion with reversible mutation, "
        f"approximated on a grid of {model.grid_points} frequencies."
    )
    copies = "one gene copy" if model.ploidy == 1 else f"{model.ploidy} gene copies"
    dominance = ", any one of which could give the band" * (model.ploidy > 1)
    yield f"Each sample was taken to carry {copies} of each marker{dominance}."
    priors = results.settings.priors
    errors = ["missed"] * (priors.missed_bands != 0) + ["spurious"] * (priors.spurious_bands != 0)
    if errors:
        yield f"The model allowed for {series(errors)} bands."
    else:
        yield "Bands were taken to be scored without error."
    yield (
        "The likelihood was corrected for markers that have no band in any sample and so go unseen "
        f"({references.UNSEEN_MARKERS})."
    )
    if model.rate_classes > 1:
        yield f"Mutation rates varied among markers {_gamma(results)}."
    else:
        yield "All markers mutated at one rate."
    if results.has_sizes:
        yield "Each branch had its own population size, with a lognormal prior of median 1."
    else:
        yield "All populations had the same size."


_MODELS: dict[str, Callable[[Results], Iterator[str]]] = {
    "two-state": _two_state,
    "sub-id": _sub_id,
    "coalescent": _coalescent,
    "substitution": _substitution,
}


def _fragments(results: Results) -> Iterator[str]:
    """What the models that follow each fragment have in common."""
    model = results.settings.model
    if model._has(SWITCHING):
        varying = f"at a rate that varied among loci {_gamma(results)}"
        yield (
            "Each locus could also hide and return, which allows for homoplasy and scoring error, "
            f"{varying if model.rate_classes > 1 else 'all at one rate'}."
        )
    if model._has(ANCESTOR):
        yield "Every locus descended from a fragment that gave a band in an ancestor of the root."
    else:
        yield "Loci were at equilibrium at the root."
    yield from _protocol(results)


def _protocol(results: Results) -> Iterator[str]:
    """What the user did not give is said to be assumed, and never stated as a fact."""
    facts = protocol_facts(results.settings, results.markers)
    assert facts is not None
    assumed = facts["assumed"]
    enzymes = " and ".join(facts["enzymes"])
    bases = "{} and {} selective bases".format(*facts["selective_bases"])
    sizes = "{} to {} bp".format(*facts["size_range"])
    steps = {
        "enzymes": f"the DNA was cut with {enzymes}",
        "selective_bases": f"the primers had {bases}",
        "size_range": f"bands were scored from {sizes}",
    }
    if known := [step for key, step in steps.items() if key not in assumed]:
        yield f"In our protocol, {series(known)}."
    if guessed := [steps[key] for key in ("enzymes", "selective_bases") if key in assumed]:
        yield f"The analysis assumed that {', and that '.join(guessed)}."
    if "size_range" in assumed:
        yield f"The scored range was assumed to be that of the observed bands, {sizes}."
    yield f"The primers were taken to make up {facts['size_offset']} bp of each band's size."


def _gamma(results: Results) -> str:
    classes = results.settings.model.rate_classes
    return f"following a gamma distribution with {classes} categories ({references.GAMMA_RATES})"


def coding(results: Results) -> Iterator[str]:
    if results.settings.model.coding == "variable":
        yield "The likelihood allowed for constant bands having been left out."


def tree(results: Results) -> Iterator[str]:
    model = results.settings.model
    unit = model._process.unit
    if not results.has_clock:
        yield (
            f"All {'rooted' if results.has_root else 'unrooted'} topologies had the same prior "
            f"probability, and branch lengths, in {unit}, had an exponential prior whose mean "
            "was a parameter."
        )
        return
    relaxed = f"an uncorrelated lognormal relaxed clock ({references.RELAXED_CLOCK})"
    if not results.tips_are_groups:
        yield f"We assumed {relaxed if model._has(RELAXED_RATES) else 'a strict clock'}."
    yield (
        f"Node ages, in {unit}, had a birth–death prior given the age of the root "
        f"({references.BIRTH_DEATH})."
    )


def constraints(results: Results) -> Iterator[str]:
    names = list(results.constraints)
    if results.tips_are_groups:
        for tips in results.constrained_tips.values():
            if len(tips) > 1:
                yield f"We constrained {tips_named(results, tips)} to form a clade."
    elif names:
        each = "each of " if len(names) > 1 else ""
        yield f"We constrained {each}{series(names)} to be monophyletic."
    if results.fixed_root:
        side = tips_named(results, results.tips_of(results.fixed_root))
        yield f"The root was fixed between {side} and the rest."
