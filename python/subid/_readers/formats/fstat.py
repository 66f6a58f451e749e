"""FSTAT: counts, the names of the loci, and then a population and genotypes on each line."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

from subid._errors import DataError
from subid._readers.matrix import NoBandsError, Reader
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    Rows,
    character_matrix,
    check_dimensions,
)
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted, listing

LAYOUTS = ("fstat",)

# Populations, loci, the highest allele, and the digits of an allele.
_HEADER = re.compile(r"\s*[0-9]{1,6}[ \t]+([0-9]{1,6})[ \t]+[0-9]{1,3}[ \t]+([123])[ \t]*\n")
_NA = "NA"


def recognises(text: str, options: Options) -> bool:
    if not (header := _HEADER.match(text)):
        return False
    count = int(header[1])
    lines = _lines(text, header)
    if not 0 < count < len(lines) or any(len(line.split()) > 3 for _, line in lines[:count]):
        return False
    return all(word.isdigit() or word == _NA for word in lines[count][1].split())


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    header = _HEADER.match(text)
    if header is None or not recognises(text, options):
        raise DataError(
            f"{source} does not start with FSTAT's four counts and a line for each locus's name."
            " Correct them, or leave out --layout."
        )
    count = int(header[1])
    digits = int(header[2])
    lines = _lines(text, header)
    check_dimensions(len(lines) - count, count, source)
    band = options.present or ("2",)
    written = {genotype for _, line in lines[count:] for genotype in line.split()[1:]}
    alleles = _shown_alleles(written, digits, band, "0" in options.present + options.absent)
    rows: Rows = []
    sizes: Counter[str] = Counter()
    for number, line in lines[count:]:
        population, *genotypes = line.split()
        if len(genotypes) != count:
            raise DataError(
                f"{source}, line {number} has {counted(len(genotypes), 'genotype')} for {count}"
                " loci. Give one each, with 0 for unknown."
            )
        sizes[population] += 1
        rows.append(
            (f"{population}_{sizes[population]}", list(map(alleles.__getitem__, genotypes)))
        )

    notes = [f"FSTAT has no sample names, so '{rows[0][0]}' is the first of its population."]
    if not (options.present or options.absent):
        found = {state for _, states in rows for state in states} - {"0", "?", *options.missing}
        if "2" not in found or found - {"1", "2"}:
            raise NoBandsError(
                f"{source} has the alleles {listing(sorted(found), 5) or 'none'}, not 1 for absent"
                " and 2 for a band",
                "Name them with --present and --absent. Codominant markers cannot be used.",
            )
        options = replace(options, present=("2",), absent=("1",))
        notes.append(
            "Warning: FSTAT's allele 2 was read as a band, 1 as absent and 0 as unknown. If 1 is"
            " the band, pass --present 1 --absent 2."
        )
    if "0" not in options.present + options.absent:
        rows = [(name, ["?" if s == "0" else s for s in states]) for name, states in rows]
    labels = [line.strip() for _, line in lines[:count]]
    populations = [line.split(maxsplit=1)[0] for _, line in lines[count:]]
    matrix = partial(character_matrix, rows, labels, options, source=source, layout="FSTAT")
    return [partial(matrix, notes=notes, populations=populations)]


def _lines(text: str, header: re.Match[str]) -> list[tuple[int, str]]:
    numbered = enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1)
    return [(number, line) for number, line in numbered if line.strip()]


def _shown_alleles(
    genotypes: set[str], digits: int, band: tuple[str, ...], scored_zero: bool
) -> dict[str, str]:
    """The allele that shows in each genotype, as a band is dominant.

    0 is no allele, unless the user says that it is a score.
    """
    shown = {genotype: "?" if genotype == _NA else genotype for genotype in genotypes}
    pairs = {
        genotype: sorted(divmod(int(genotype), 10**digits))
        for genotype in genotypes
        if re.fullmatch(f"[0-9]{{1,{2 * digits}}}", genotype)
    }
    # Among haploids a lone allele is the whole genotype. Among diploids it makes it unknown.
    diploid = any(low for low, _ in pairs.values()) and not scored_zero
    for genotype, (low, high) in pairs.items():
        allele = low if str(low) in band and high <= 2 else high
        shown[genotype] = "?" if diploid and high and not low else str(allele)
    return shown
