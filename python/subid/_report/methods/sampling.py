"""The runs, and how their draws were summarised."""

from collections.abc import Iterator

from subid._estimates.results import Results
from subid._estimates.words import MARKS, measured
from subid._report.methods import references
from subid._report.methods.phrases import tips_named
from subid._trees.style import MAJORITY
from subid._wording import counted


def runs(results: Results) -> Iterator[str]:
    sweeps = sorted({max(run.sweeps - run.warmup, 0) for run in results.runs})
    length = f"{sweeps[0]:,}" + (f" to {sweeps[-1]:,}" if len(sweeps) > 1 else "")
    count = len(results.runs)
    made = counted(count, "independent " * (count > 1) + "Markov chain Monte Carlo run")
    yield f"We made {made} of {length} sweeps after warm-up (random seed {results.seed})."
    if (chains := len(results.runs[0].heats)) > 1:
        yield f"Each run had {chains} Metropolis-coupled chains ({references.COUPLING})."
    yield (
        f"We discarded the first {100 * results.burnin:.3g}% of each run as burn-in, which left "
        f"{counted(results.draws.total, 'tree')}."
    )


def convergence(results: Results) -> Iterator[str]:
    if not results.converged:
        yield f"[{MARKS[results.status]}: do not publish these results yet.]"
        return
    _, asdsf, error, tree, ess, rhat = map(measured, results.diagnostics.criteria)
    yield (
        f"The average standard deviation of split frequencies was {asdsf}, and no split had a "
        f"Monte Carlo standard error above {error}."
    )
    yield (
        f"The effective sample size was {tree} for the tree and at least {ess} for each parameter, "
        f"and the rank-normalised R-hat ({references.R_HAT}) was at most {rhat}."
    )


def consensus(results: Results) -> Iterator[str]:
    if not results.draws.total:
        return
    rooting = results.consensus.describe()
    if results.consensus.rooting == "outgroup":
        rooting += f" ({tips_named(results, results.outgroup)})"
    yield f"The trees were summarised by their {consensus_name(results)}, {rooting}."
    if (least := results.style.min_support) not in (0, MAJORITY):
        yield f"Branches with a posterior probability below {least:g} were collapsed."


def consensus_name(results: Results) -> str:
    """That of the tree in the figure."""
    if results.style.min_support >= MAJORITY:
        return "majority-rule consensus"
    return "extended majority-rule (priority) consensus"


def monophyly(results: Results) -> Iterator[str]:
    groups = results.summary["groups"]
    if any(row["monophyly"] is not None and not row["constrained"] for row in groups):
        held = (
            "formed a clade" if results.has_clock else "were parted from all others by one branch"
        )
        yield (
            "A group's probability of monophyly was the share of the trees in which its samples "
            f"{held}."
        )
