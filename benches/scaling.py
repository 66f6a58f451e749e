"""How a sweep's time and memory grow with markers and taxa, and what a second thread gives.

Each case is one chain in a process of its own, on data simulated from the model, and is timed
beside the first. Memory is the growth of the peak resident size once the data are loaded.

    python benches/scaling.py [sub-id] [two-state] [coalescent]
"""

import json
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import subid
from subid import _core

# Taxa, plates, threads. Each model is timed beside its own first case.
CASES = {
    "sub-id": [(20, 2, 1), (20, 20, 1), (200, 2, 1), (20, 20, 2), (200, 2, 2)],
    "two-state": [(100, 6, 1), (100, 60, 1), (100, 60, 2)],
}
# Under the coalescent model: the samples in each of eight groups, and the markers.
STUDIES = [(5, 400), (50, 400), (5, 4000)]
TREE_LENGTH = 0.08
SETTLED, TIMED = 60, 30


def simulate(taxa: int, plates: int) -> subid.Markers:
    """The tree has one length in every case, so that more taxa do not mean more markers."""
    edge_mean = TREE_LENGTH / (2 * taxa - 2)
    parameters = {"edge_mean": edge_mean, "deletion_rate": 0.03, "indel_r": 0.15}
    return subid.simulate(taxa=taxa, plates=plates, loci=60, parameters=parameters, seed=1).markers


def peak_megabytes() -> float:
    with Path("/proc/self/status").open() as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def measure(markers: subid.Markers, kind: str, threads: int) -> tuple[float, float]:
    model = json.dumps(subid.Settings(model={"kind": kind}).core_model(markers))
    numbers = {plate: number for number, plate in enumerate(dict.fromkeys(markers.plates))}
    plates, before = [numbers[plate] for plate in markers.plates], peak_megabytes()
    run = _core.Run(model, markers.bands, plates, markers.sizes.tolist(), seed=1, index=0)
    run.advance(SETTLED, threads=threads)
    start = time.perf_counter()
    run.advance(SETTLED + TIMED, threads=threads)
    return 1000 * (time.perf_counter() - start) / TIMED, peak_megabytes() - before


def compare(kind: str) -> None:
    print(f"\n{kind}\n")
    print("| Taxa | Markers | Threads | Markers × taxa | ms a sweep | Time | MB | Memory |")
    print("|---" * 8 + "|")
    first = None
    for taxa, plates, threads in CASES[kind]:
        markers = simulate(taxa, plates)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            case = (markers.bands.size, *pool.submit(measure, markers, kind, threads).result())
        first = first or case
        size, slower, larger = (value / base for value, base in zip(case, first, strict=True))
        print(
            f"| {taxa} | {len(markers.sizes)} | {threads} | {size:.1f} × | {case[1]:.1f} "
            f"| {slower:.1f} × | {case[2]:.1f} | {larger:.1f} × |"
        )


def time_study(samples: int, markers: int, seed: int) -> float:
    """Milliseconds a sweep, after warm-up."""
    settings = {"model": {"kind": "coalescent"}}
    truth = {"root_age": 1.5, "theta": 0.22, "band_frequency": 0.1, "size_spread": 0.5}
    truth |= {"rate_shape": 1.0, "missed_bands": 0.02, "spurious_bands": 0.002}
    study = subid.simulate(
        settings, taxa=8, samples=samples, markers=markers, parameters=truth, seed=seed
    )
    run = subid.Sampler(study.markers, settings, seed=1)._state.runs[0]
    run.advance(run.warmup)
    start = time.perf_counter()
    run.advance(run.warmup + 2 * TIMED)
    return 1000 * (time.perf_counter() - start) / (2 * TIMED)


def compare_studies() -> None:
    """Each time is the mean over three trees."""
    print("\ncoalescent\n")
    print("| Samples | Markers | ms a sweep | Time |")
    print("|---" * 4 + "|")
    first = None
    for samples, markers in STUDIES:
        taken = sum(time_study(samples, markers, seed) for seed in (1, 2, 3)) / 3
        first = first or taken
        print(f"| {8 * samples} | {markers} | {taken:.2f} | {taken / first:.2f} × |")


if __name__ == "__main__":
    for kind in sys.argv[1:] or [*CASES, "coalescent"]:
        compare_studies() if kind == "coalescent" else compare(kind)
