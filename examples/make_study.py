"""Simulate the study of the tutorial, and write study.csv and study-samples.csv.

Usage: python examples/make_study.py [FOLDER]

The plants are diploid, and a band shows if either copy of its locus gives it. The frequencies of
the alleles drift and mutate along a tree of populations. None of subid's models is used.
"""

import csv
import random
import sys
from pathlib import Path

SEED = 3
PRIMER_PAIRS = ("ACT-CAG", "AGC-CTT", "AAG-CAT")
LOCI = 120
"""For each primer pair. Those that no plant shows are not scored."""
MISSED, SPURIOUS, UNSCORED = 0.015, 0.005, 0.004
"""The chances that a band is missed, that one is scored in error, and that a cell is left out."""
MUTATION = 0.22
"""The chance that a new allele replaces the usual one at a locus, per unit of drift."""

# Each population or ancestor: the one that it descends from, and how far it has drifted (Fst).
TREE = {
    "Island": ("root", 0.55),
    "ingroup": ("root", 0.2),
    "lowland": ("ingroup", 0.5),
    "upland": ("ingroup", 0.5),
    "litoralis": ("lowland", 0.4),
    "Dune": ("litoralis", 0.15),
    "Cliff": ("litoralis", 0.15),
    "palustris": ("lowland", 0.4),
    "Fen": ("palustris", 0.06),
    "Marsh": ("palustris", 0.06),
    "alpina": ("upland", 0.4),
    "Ridge": ("alpina", 0.15),
    "Tarn": ("alpina", 0.15),
    "montana": ("upland", 0.3),
    "Forest": ("montana", 0.2),
    "valley": ("montana", 0.25),
    "Gorge": ("valley", 0.1),
    "Quarry": ("valley", 0.45),
}
# Each species, with the number of plants from each of its sites.
SPECIES = {
    "Exempla alpina": {"Ridge": 4, "Tarn": 3},
    "Exempla litoralis": {"Dune": 4, "Cliff": 3},
    "Exempla palustris": {"Fen": 3, "Marsh": 3},
    "Exempla montana": {"Forest": 4, "Gorge": 3},
    "Exempla minor": {"Quarry": 4},
    "Exempla remota": {"Island": 3},
}
HYBRID, OTHER_PARENT = "Tarn 3", "Dune"
REPLICATED = ("Ridge 1", "Dune 2", "Fen 1", "Forest 3")


def drifted(rng, frequency, drift):
    """The frequency of a band's allele, from a beta distribution around that of the ancestor."""
    if rng.random() < MUTATION * drift:
        frequency = rng.uniform(0, 0.15) if frequency > 0.5 else rng.uniform(0.6, 1)
    if not 1e-6 < frequency < 1 - 1e-6:
        return frequency
    weight = (1 - drift) / drift
    return rng.betavariate(weight * frequency, weight * (1 - frequency))


def scored(rng, bands):
    """One profile of a plant, with the errors of the lab."""
    cells = [int(rng.random() > MISSED if band else rng.random() < SPURIOUS) for band in bands]
    return ["?" if rng.random() < UNSCORED else cell for cell in cells]


def simulate(rng):
    """The names of the markers, each profile's name, site and cells, and the sample sheet."""
    markers = [
        f"{pair}_{size + rng.uniform(-0.3, 0.3):.1f}"
        for pair in PRIMER_PAIRS
        for size in sorted(rng.sample(range(51, 500), LOCI))
    ]
    frequencies = {"root": [rng.betavariate(0.08, 0.16) for _ in markers]}
    for name, (ancestor, drift) in TREE.items():
        frequencies[name] = [drifted(rng, each, drift) for each in frequencies[ancestor]]

    profiles, sheet = [], []
    for species, sites in SPECIES.items():
        for site, count in sites.items():
            for name in (f"{site} {number}" for number in range(1, count + 1)):
                other = OTHER_PARENT if name == HYBRID else site
                copies = zip(frequencies[site], frequencies[other], strict=True)
                bands = [rng.random() < one or rng.random() < two for one, two in copies]
                profiles.append((name, site, scored(rng, bands)))
                sheet.append((name, species, ""))
                if name in REPLICATED:
                    profiles.append((f"{name} rep", site, scored(rng, bands)))
                    sheet.append((f"{name} rep", species, name))
    profiles.append(("blank", "", [0] * len(markers)))
    sheet.append(("blank", "", ""))
    return markers, profiles, sheet


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def main(folder):
    markers, profiles, sheet = simulate(random.Random(SEED))
    seen = [n for n in range(len(markers)) if any(cells[n] == 1 for *_, cells in profiles)]
    header = ["Sample", "Site", *(markers[n] for n in seen)]
    rows = [[name, site, *(cells[n] for n in seen)] for name, site, cells in profiles]
    write(folder / "study.csv", [header, *rows])
    write(folder / "study-samples.csv", [("sample", "group", "replicate_of"), *sheet])


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
