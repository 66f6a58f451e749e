"""A comparison's outcome in words, for a reader who knows bands and trees but not log losses."""

from collections.abc import Iterator, Sequence

from subid._compare.candidates import Candidate, Trial
from subid._wording import roughly


def verdict(
    ranked: Sequence[Trial], tied: Sequence[Candidate], left_out: Sequence[Trial], *, stopped: bool
) -> str:
    """`ranked` has the best first, and `tied` the recommended one."""
    models = [trial.candidate for trial in ranked]
    sentences = [
        *_choice(models, tied),
        *_clocks(models, tied),
        *_of_groups(models, tied),
        *_doubts(ranked, left_out, stopped),
    ]
    return " ".join(sentences)


def _choice(models: Sequence[Candidate], tied: Sequence[Candidate]) -> Iterator[str]:
    if not tied:
        ran = f"Only {models[0].name}" if models else "No model"
        yield f"{ran} got far enough to predict the hidden bands, so none is recommended."
        return
    first = tied[0]
    if len(tied) == 1:
        yield f"Use {first.name}: it predicts the hidden bands clearly best."
    else:
        yield (
            f"Use {first.name}. The data cannot tell {_joined(tied)} apart, as they predict the "
            f"hidden bands about equally well. Of these, {first.name} tells the most or assumes "
            "the least."
        )
    yield f"It gives {_results(first)}."
    plain = [each for each in models if each.settings.model._process.reads_sizes]
    plain = [each for each in plain if not each.settings.model._reversible]
    if plain and all(each.settings.model._reversible for each in tied):
        yield (
            "The models that allow little homoplasy did worse, which points to scoring error, "
            "recombination or gene flow."
        )


def _results(candidate: Candidate) -> str:
    model = candidate.settings.model
    tree = "a tree with a root and relative ages" if model._dated else "the tree"
    if model._process.of_groups:
        return "a dated tree of the groups, with their population sizes"
    if model._process.has_loci:
        return f"{tree}, the rates of indels, and which bands are one locus"
    return f"{tree}, but does not say which bands are one locus"


def _clocks(models: Sequence[Candidate], tied: Sequence[Candidate]) -> Iterator[str]:
    """A clock is only ever offered with the model that it was run with."""
    tried = [each for each in models if each.without_clock]
    if not (tied and tried) or tied[0].without_clock:
        return
    first = tied[0]
    model = tried[0].without_clock
    fitting = [each for each in tied if each in tried]
    if not fitting:
        yield f"A clock was tried with {model}, and predicted worse."
    elif model == first.name:
        clock = fitting[0].settings.model.clock
        yield f"Adding --clock {clock} gives a root and ages, and often a better tree."
    else:
        yield (
            f"For a root and ages, use {fitting[0].name} instead. No clock was tried with "
            f"{first.name}."
        )


def _of_groups(models: Sequence[Candidate], tied: Sequence[Candidate]) -> Iterator[str]:
    """What it means if a model of groups was tried, and lost."""
    for each in models:
        if tied and each not in tied and each.settings.model._process.of_groups:
            yield (
                "That is for a tree of samples. Such a tree can predict a cell from the sample's "
                f"close relatives, while the {each.name} model takes all samples of a group to be "
                "alike. So the groups may have structure, but this ranking does not say which "
                "model gives the better tree of groups."
            )


def _doubts(ranked: Sequence[Trial], left_out: Sequence[Trial], stopped: bool) -> Iterator[str]:
    unexplained = []
    for trial in left_out:
        if trial.needs is None or stopped:
            unexplained.append(trial.candidate)
        else:
            yield (
                f"Left out: {trial.candidate.name}, which would take about {roughly(trial.needs)} "
                "just to warm up and give its first trees."
            )
    if unexplained:
        cause = "was stopped" if stopped else "reached its limit"
        yield f"Left out, as the comparison {cause} too soon: {_joined(unexplained)}."
    if short := [trial.candidate for trial in ranked if not trial.trusted]:
        runs, were = ("runs", "were") if short[1:] else ("run", "was")
        yield f"The {runs} of {_joined(short)} {were} too short to trust."
    if (short or left_out) and not stopped:
        yield "The answer may change with a higher --max-time."


def _joined(models: Sequence[Candidate]) -> str:
    names = [each.name for each in models]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
