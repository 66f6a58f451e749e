"""Time `read_markers` beside Polars splitting the same file: reading.py [FILE].

Without a file it writes two. One is as RawGeno writes it, with 674 samples by 670 markers on two
plates. The other is a SilicoDArT report of 200 samples by 20,000 markers. A file that is given must
be tab-separated text with one header line.
"""

import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import polars as pl

from subid import read_markers

STATISTICS = ["CallRate", "OneRatio", "PIC", "AvgReadDepth", "Qpmr", "Reproducibility"]
STARRED_ROWS = 5


def write_rawgeno(path: Path) -> None:
    rng = np.random.default_rng(1)
    sizes = [size for count in (266, 404) for size in np.sort(rng.uniform(100, 400, count))[::-1]]
    bands = (rng.random((674, len(sizes))) < rng.beta(0.5, 1.5, len(sizes))).astype(int)
    lines = ["\t".join(f'"X{size:.2f}"' for size in sizes)]
    lines += ["\t".join([f'"s{i}"', *map(str, row)]) for i, row in enumerate(bands)]
    path.write_text("\n".join(lines) + "\n")


def write_dart(path: Path, samples: int = 200, markers: int = 20_000) -> None:
    rng = np.random.default_rng(1)
    frequencies = rng.uniform(0.05, 0.95, (markers, 1))
    scores = np.where(rng.random((markers, samples)) < frequencies, "1", "0")
    scores[rng.random(scores.shape) < 0.05] = "-"
    titles = ["CloneID", "AlleleSequence", *STATISTICS]
    rows = [
        ["*"] * len(titles) + [str(row * 1000 + sample // 96) for sample in range(samples)]
        for row in range(STARRED_ROWS)
    ]
    rows.append([*titles, *(f"W{100 + sample}" for sample in range(samples))])
    for marker, calls in enumerate(scores.tolist()):
        sequence = "TGCAG" + "".join(rng.choice(list("ACGT"), 64))
        statistics = [f"{value:.6f}" for value in rng.random(len(STATISTICS))]
        rows.append([str(4_100_000 + 37 * marker), sequence, *statistics, *calls])
    path.write_text("".join(",".join(row) + "\n" for row in rows))


def compare(path: Path, separator: str = "\t", header_rows: int = 1) -> None:
    def split() -> pl.DataFrame:
        return pl.read_csv(
            path, separator=separator, has_header=False, skip_rows=header_rows, null_values="-"
        )

    ours = min(timeit.repeat(lambda: read_markers(path), number=1, repeat=5))
    peer = min(timeit.repeat(split, number=1, repeat=5))
    print(path.name, read_markers(path))
    print(f"read_markers {ours:.3f} s, polars.read_csv {peer:.3f} s, ratio {ours / peer:.1f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        compare(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            write_rawgeno(Path(folder) / "rawgeno.txt")
            compare(Path(folder) / "rawgeno.txt")
            write_dart(Path(folder) / "dart.csv")
            compare(Path(folder) / "dart.csv", ",", STARRED_ROWS + 1)
