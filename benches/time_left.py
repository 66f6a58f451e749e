"""How often the forecast of the time left holds, at each check of convergence of whole runs."""

import argparse
from collections import Counter
from pathlib import Path

import subid


def outcomes(seen: list[subid.Progress]) -> Counter[str]:
    """`seen` is all the progress of a run that converged. Each check counts once."""
    firsts: dict[float, subid.Progress] = {}
    for progress in seen:
        if progress.tree_ess > 0 and not progress.converged:
            firsts.setdefault(progress.tree_ess, progress)
    counts: Counter[str] = Counter()
    for progress in firsts.values():
        if progress.seconds_left_range is None:
            counts["no forecast"] += 1
            continue
        left, (least, most) = seen[-1].seconds - progress.seconds, progress.seconds_left_range
        counts["sooner" if left < least else "later" if left > most else "within"] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--model", default="two-state")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    total: Counter[str] = Counter()
    for table in options.tables:
        seen: list[subid.Progress] = []
        sampler = subid.Sampler(table, {"model": {"kind": options.model}}, seed=options.seed)
        sampler.run(callback=seen.append)
        total += (counts := outcomes(seen))
        print(f"{table.name}: {seen[-1].seconds:.0f} s, {dict(counts)}", flush=True)
    print(f"All: {dict(total)}")


if __name__ == "__main__":
    main()
