"""From FASTA files to their counts, fragments and table of bands."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from subid._digest.cutting import DEFAULT_SIZE_RANGE, Assay, parse_primers
from subid._digest.files import write_folder
from subid._digest.genome import DigestedGenome, digest_genome
from subid._digest.table import named, score
from subid._errors import DataError
from subid._formulas import guard_formula
from subid._markers import Markers
from subid._settings import Settings

File = str | os.PathLike[str]
FILES = ("counts.csv", "fragments.csv")


@dataclass(frozen=True, eq=False, kw_only=True)
class Digest:
    """What `digest` found."""

    counts: pl.DataFrame
    """The paper's Table 1: genome, bases, plate, fragments, markers, superpositions, expected."""
    fragments: pl.DataFrame
    """Each amplified fragment: genome, plate, size, record, start, end (from 1, inclusive)."""
    markers: Markers | None
    """The table of bands, with each genome as a sample. None when nothing was amplified."""
    settings: Settings | None
    """The protocol, for `run`. None if primer pairs differ in their numbers of selective bases."""

    def write(self, folder: File, *, overwrite: bool = False) -> None:
        """Write counts.csv and fragments.csv, and markers.csv and settings.toml if they exist."""
        safe = pl.col(pl.String).map_elements(guard_formula, return_dtype=pl.String)
        tables = (table.with_columns(safe).write_csv() for table in (self.counts, self.fragments))
        others = dict(zip(FILES, tables, strict=True))
        write_folder(Path(folder), self.markers, self.settings, others, overwrite)


def digest(
    genomes: File | Iterable[File] | Mapping[str, File],
    *,
    primers: str | Iterable[str] = "ACT/CAG",
    enzymes: tuple[str, str] = ("EcoRI", "MseI"),
    size_offset: int | None = None,
    size_range: tuple[int, int] = DEFAULT_SIZE_RANGE,
) -> Digest:
    """Cut and amplify FASTA genomes, plain or gzip, one to a file.

    A genome is named after its file, or by its key in a mapping. `enzymes` are names or sites and
    each of `primers` is a plate's selective bases, the labelled one first in both. A band's size
    is `size_offset` plus the bases between the two sets of selective bases. The default offset is
    33 plus the plate's selective bases.
    """
    pairs = parse_primers(primers)
    protocol: dict[str, object] = {"enzymes": enzymes, "size_range": size_range}
    if size_offset is not None:
        protocol["size_offset"] = size_offset
    settings = [
        Settings(protocol=protocol | {"selective_bases": lengths})
        for lengths in sorted({(len(first), len(second)) for first, second in pairs})
    ]
    assay = Assay(settings[0].protocol, pairs)
    labelled, other = (cutter.name for cutter in assay.enzymes)
    plates = [f"{labelled}+{first or 0}/{other}+{second or 0}" for first, second in pairs]
    digested = {name: digest_genome(path, assay) for name, path in _name_files(genomes).items()}

    cells = pl.concat(
        pl.DataFrame(genome.fragments._asdict()).with_columns(
            pl.Series("record", genome.records, dtype=pl.String), taxon=taxon
        )
        for taxon, genome in enumerate(digested.values())
    )
    taxa = list(digested)
    return Digest(
        counts=pl.DataFrame(
            {"genome": name, "bases": genome.bases, "plate": plate} | _count(genome, assay, index)
            for name, genome in digested.items()
            for index, plate in enumerate(plates)
        ),
        fragments=cells.select(
            named("taxon", taxa).alias("genome"),
            named("plate", plates),
            "size",
            "record",
            pl.col("start") + 1,
            "end",
        ),
        markers=score(cells, taxa, plates, "the digest") if len(cells) else None,
        settings=settings[0] if len(settings) == 1 else None,
    )


def _count(genome: DigestedGenome, assay: Assay, plate: int) -> dict[str, float]:
    sizes = genome.fragments.size[genome.fragments.plate == plate]
    _, copies = np.unique(sizes, return_counts=True)
    return {
        "fragments": len(sizes),
        "markers": len(copies),
        "superpositions": int((copies > 1).sum()),
        "expected": assay.expected_fragments(genome.bases, plate),
    }


def _name_files(genomes: File | Iterable[File] | Mapping[str, File]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    if isinstance(genomes, Mapping):
        files = {str(name): Path(path) for name, path in genomes.items()}
    else:
        for path in map(Path, [genomes] if isinstance(genomes, str | os.PathLike) else genomes):
            name = re.sub(r"(?i)(?<=.)(\.(fa|fas|fasta|fna|fsa))?(\.b?gz)?$", "", path.name)
            if name in files:
                raise DataError(
                    f"{files[name]} and {path} would both be the genome {name!r}. "
                    "Give each file once, under a name of its own."
                )
            files[name] = path
    if not files:
        raise DataError("There is no genome to digest. Give at least one FASTA file.")
    # Found now, and not after the genomes before it have been read.
    for path in files.values():
        if not path.exists():
            raise DataError(f"{path} does not exist. Give the path of a FASTA file.")
    return files
