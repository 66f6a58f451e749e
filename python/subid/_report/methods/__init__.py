"""A paragraph of methods that can be pasted into a paper, with its references.

Each part of the analysis writes its own sentences, and none if the analysis lacks that part.
A new model adds a function to `models.py`. A work that a sentence cites is listed by itself.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from subid._estimates.results import Results
from subid._report.methods import data, guesses, models, priors, sampling
from subid._report.methods.references import Reference, cited_in
from subid._trees.tree import one_line

_PARTS: tuple[Callable[[Results], Iterator[str]], ...] = (
    data.table,
    guesses.primer_pairs,
    guesses.merged,
    guesses.sizes,
    data.left_out,
    data.replicates,
    models.markers,
    models.coding,
    models.tree,
    models.constraints,
    priors.parameters,
    priors.loci,
    sampling.runs,
    sampling.convergence,
    sampling.consensus,
    sampling.monophyly,
)


@dataclass(frozen=True)
class Methods:
    paragraph: str
    references: list[Reference]

    def text(self) -> str:
        """As methods.txt holds it: a line for the paragraph, and one for each reference."""
        return "\n".join([self.paragraph, "", "References", *map(str, self.references), ""])


def methods(results: Results) -> Methods:
    paragraph = one_line(" ".join(sentence for part in _PARTS for sentence in part(results)))
    return Methods(paragraph, cited_in(paragraph))
