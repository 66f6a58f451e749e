"""A paragraph of methods, written from the settings that were used."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from subid._estimates.words import PARAMETERS, measured
from subid._report.priors import describe, own_priors
from subid._wording import counted

if TYPE_CHECKING:
    from subid._posterior import Posterior


def methods(posterior: Posterior) -> str:
    model = posterior.settings.core_model(posterior.markers)
    return " ".join([*_model(posterior, model), _priors(model), *_sampling(posterior)])


def _model(posterior: Posterior, model: dict[str, Any]) -> list[str]:
    markers, protocol = posterior.markers, posterior.settings.protocol
    smallest, largest = model["protocol"]["size_range"]
    name = "substitution and indel (Sub-ID)" if model["kind"] == "sub-id" else "substitution-only"
    sentences = [
        f"We analysed {counted(len(markers.sizes), 'AFLP marker')} from "
        f"{counted(len(set(markers.plates)), 'primer pair')} in {len(markers.taxa)} taxa with "
        f"subid {posterior._summary['subid']}, under the {name} model of Luo & Larget (2009).",
        f"The protocol was modelled as {' and '.join(protocol.enzymes)} with "
        f"{' and '.join(map(str, protocol.selective_bases))} selective bases, a size offset of "
        f"{protocol.size_offset} bp, and bands scored from {smallest} to {largest} bp.",
        "Loci descended from perfect markers in an ancestor above the root."
        if model["root"] == "ancestor"
        else "The state of each locus at the root followed the stationary distribution.",
    ]
    if model["coding"] == "variable":
        sentences.append("The likelihood allowed for constant bands having been left out.")
    return sentences


def _priors(model: dict[str, Any]) -> str:
    priors = model["priors"]
    own = own_priors(priors)
    if model["kind"] == "substitution":
        own = {"edge_mean": own["edge_mean"]}
    elif model["root"] != "ancestor":
        del own["ancestor_edge_mean"]
    terms = [
        f"{title[0].lower()}{title[1:]}, {describe(own[name])}"
        for name, title in PARAMETERS.items()
        if name in own
    ]
    if model["kind"] == "sub-id":
        [(kind, loci)] = priors["loci"].items()
        terms.append(
            f"ancestral loci per plate, uniform up to {loci['max']}"
            if kind == "uniform"
            else "visible loci per plate, negative binomial with the number of markers as its "
            f"mean and variance {loci['variance']:g}"
        )
        shape, weight = priors["fragment_length"]["shape"], priors["fragment_length"]["weight"]
        terms.append(f"fragment length, {shape} with weight {weight:g} on the scored range")
    return f"Edge lengths were exponential with mean γ. The priors were: {'; '.join(terms)}."


def _sampling(posterior: Posterior) -> list[str]:
    runs, diagnostics = posterior._runs, posterior._diagnostics
    sweeps = sorted({max(run.sweeps - run.warmup, 0) for run in runs})
    length = f"{sweeps[0]:,}" + (f" to {sweeps[-1]:,}" if len(sweeps) > 1 else "")
    chains = len(runs[0].heats)
    coupled = f" with {chains} Metropolis-coupled chains" if chains > 1 else ""
    sentences = [
        f"We made {counted(len(runs), 'independent MCMC run')}{coupled} of {length} sweeps after "
        f"warm-up (seed {posterior.seed}) and discarded the first {100 * posterior.burnin:g}% of "
        f"each, leaving {counted(posterior._draws.total, 'draw')}."
    ]
    if posterior.converged:
        _, asdsf, error, tree, ess, rhat = map(measured, diagnostics.criteria)
        sentences.append(
            f"The average standard deviation of split frequencies was {asdsf}, no split had a "
            f"Monte Carlo standard error above {error}, the rank-normalised R-hat was at most "
            f"{rhat}, and the effective sample size was {tree} for the tree and at least {ess} for "
            "each parameter."
        )
    else:
        sentences.append("THE RUNS HAD NOT CONVERGED.")
    outgroup = f" ({', '.join(posterior.outgroup)})" if posterior.outgroup else ""
    rooting = posterior._consensus.describe() + outgroup
    return [*sentences, f"Trees were summarised by their priority consensus, {rooting}."]
