"""Time `read_markers` beside Polars splitting the same file: reading.py [FILE].

Without a file it writes one as RawGeno does, of 674 samples by 670 markers on two plates.
"""

import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import polars as pl

from subid import read_markers


def write_example(path: Path) -> None:
    rng = np.random.default_rng(1)
    sizes = [size for count in (266, 404) for size in np.sort(rng.uniform(100, 400, count))[::-1]]
    bands = (rng.random((674, len(sizes))) < rng.beta(0.5, 1.5, len(sizes))).astype(int)
    lines = ["\t".join(f'"X{size:.2f}"' for size in sizes)]
    lines += ["\t".join([f'"s{i}"', *map(str, row)]) for i, row in enumerate(bands)]
    path.write_text("\n".join(lines) + "\n")


def compare(path: Path) -> None:
    """`path` must be tab-separated text with one header line."""

    def split() -> pl.DataFrame:
        return pl.read_csv(path, separator="\t", has_header=False, skip_rows=1)

    ours = min(timeit.repeat(lambda: read_markers(path), number=1, repeat=5))
    peer = min(timeit.repeat(split, number=1, repeat=5))
    print(read_markers(path))
    print(f"read_markers {ours:.3f} s, polars.read_csv {peer:.3f} s, ratio {ours / peer:.1f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        compare(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            write_example(Path(folder) / "bands.txt")
            compare(Path(folder) / "bands.txt")
