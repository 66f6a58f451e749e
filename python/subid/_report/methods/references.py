"""The works that the methods cite."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    citation: str
    """As a sentence gives it, within brackets."""
    authors: str
    title: str
    source: str
    pages: str
    doi: str = ""

    @property
    def opening(self) -> str:
        """All that comes before the name of the journal."""
        return f"{self.authors} ({self.citation[-4:]}). {self.title}."

    @property
    def ending(self) -> str:
        return f"{self.pages}. https://doi.org/{self.doi}" if self.doi else f"{self.pages}."

    def __str__(self) -> str:
        return f"{self.opening} {self.source} {self.ending}"


_ALL: list[Reference] = []


def cited_in(text: str) -> list[Reference]:
    """In the order of the alphabet, a sole author coming before the same with others."""
    cited = [reference for reference in _ALL if reference.citation in text]
    return sorted(cited, key=lambda reference: reference.authors)


def _cite(reference: Reference) -> str:
    _ALL.append(reference)
    return reference.citation


SUB_ID = _cite(
    Reference(
        "Luo & Larget 2009",
        "Luo R, Larget B",
        "Modeling substitution and indel processes for AFLP marker evolution and phylogenetic "
        "inference",
        "The Annals of Applied Statistics",
        "3: 222–248",
        "10.1214/08-AOAS212",
    )
)
SNAPP = _cite(
    Reference(
        "Bryant et al. 2012",
        "Bryant D, Bouckaert R, Felsenstein J, Rosenberg NA, RoyChoudhury A",
        "Inferring species trees directly from biallelic genetic markers: bypassing gene trees in "
        "a full coalescent analysis",
        "Molecular Biology and Evolution",
        "29: 1917–1932",
        "10.1093/molbev/mss086",
    )
)
SUBSTITUTION = _cite(
    Reference(
        "Luo et al. 2007",
        "Luo R, Hipp A, Larget B",
        "A Bayesian model of AFLP marker evolution and phylogenetic inference",
        "Statistical Applications in Genetics and Molecular Biology",
        "6: Article 11",
    )
)
UNSEEN_MARKERS = _cite(
    Reference(
        "Felsenstein 1992",
        "Felsenstein J",
        "Phylogenies from restriction sites: a maximum-likelihood approach",
        "Evolution",
        "46: 159–173",
        "10.1111/j.1558-5646.1992.tb01991.x",
    )
)
GAMMA_RATES = _cite(
    Reference(
        "Yang 1994",
        "Yang Z",
        "Maximum likelihood phylogenetic estimation from DNA sequences with variable rates over "
        "sites: approximate methods",
        "Journal of Molecular Evolution",
        "39: 306–314",
        "10.1007/BF00160154",
    )
)
BIRTH_DEATH = _cite(
    Reference(
        "Yang & Rannala 1997",
        "Yang Z, Rannala B",
        "Bayesian phylogenetic inference using DNA sequences: a Markov chain Monte Carlo method",
        "Molecular Biology and Evolution",
        "14: 717–724",
        "10.1093/oxfordjournals.molbev.a025811",
    )
)
RELAXED_CLOCK = _cite(
    Reference(
        "Drummond et al. 2006",
        "Drummond AJ, Ho SYW, Phillips MJ, Rambaut A",
        "Relaxed phylogenetics and dating with confidence",
        "PLoS Biology",
        "4: e88",
        "10.1371/journal.pbio.0040088",
    )
)
COUPLING = _cite(
    Reference(
        "Geyer 1991",
        "Geyer CJ",
        "Markov chain Monte Carlo maximum likelihood. In: Keramidas EM (ed.)",
        "Computing Science and Statistics: Proceedings of the 23rd Symposium on the Interface",
        "(Interface Foundation, Fairfax Station), pp. 156–163",
    )
)
R_HAT = _cite(
    Reference(
        "Vehtari et al. 2021",
        "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C",
        "Rank-normalization, folding, and localization: an improved R-hat for assessing "
        "convergence of MCMC",
        "Bayesian Analysis",
        "16: 667–718",
        "10.1214/20-BA1221",
    )
)
MISMATCH_RATE = _cite(
    Reference(
        "Bonin et al. 2004",
        "Bonin A, Bellemain E, Bronken Eidesen P, Pompanon F, Brochmann C, Taberlet P",
        "How to track and assess genotyping errors in population genetics studies",
        "Molecular Ecology",
        "13: 3261–3273",
        "10.1111/j.1365-294X.2004.02346.x",
    )
)
