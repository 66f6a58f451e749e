"""Figures of the parameters and of the runs' agreement."""

import math
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from subid._diagnostics.criteria import TRACE_ONLY
from subid._diagnostics.draws import RARE, Draws
from subid._diagnostics.series import Floats
from subid._estimates.predictive import Statistic
from subid._estimates.words import PARAMETERS, number
from subid._report.axes import Panel, grid, padded
from subid._report.canvas import BLUE, FAINT, GREY, ORANGE, SERIES, SKY, Canvas
from subid._report.priors import loci_prior, prior_density
from subid._trees.tally import Tally

TRACE_POINTS = 500
MAX_PAIRS_OF_RUNS = 6


def parameters_figure(
    draws: Draws, rows: dict[str, Any], priors: dict[str, Any], markers: list[int]
) -> Canvas:
    """Each posterior in `rows` under its prior. `markers` is the count on each plate."""
    canvas, panels = grid("Priors and posteriors", len(rows), 3, (280, 116), margin=20)
    for panel, (name, row) in zip(panels, rows.items(), strict=True):
        values = draws.columns[name]
        whole = name.endswith("_loci")
        edges = _bins(values, whole)
        heights = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
        spread = edges[-1] - edges[0]
        # Room on both sides shows how much the data have narrowed the prior.
        panel.x = (max(edges[0] - 0.3 * spread, 0), edges[-1] + 0.3 * spread)
        if name in ("indel_r", "band_frequency", "extinction_ratio") or (
            name == "insertion_ratio" and values.max() <= 1
        ):
            panel.x = (0, 1)
        x = panel.x[0] + (np.arange(160) + 0.5) / 160 * (panel.x[1] - panel.x[0])
        prior = loci_prior(priors, name, x, markers) if whole else prior_density(priors, name, x)
        tallest = 0 if prior is None else min(prior.max(), 2 * heights.max())
        panel.y = (0, 1.03 * max(heights.max(), tallest))
        canvas.fill([panel.points(edges.repeat(2), np.pad(heights.repeat(2), 1))], SKY)
        if prior is not None:
            canvas.lines([panel.points(x, prior)], ORANGE, 1.8)
        panel.title(PARAMETERS.get(name, name), f"mean {number(row['mean'])}")
        panel.x_axis(whole=whole)
    canvas.legend(20, canvas.height - 14, [(SKY, "posterior"), (ORANGE, "prior")])
    return canvas


def _bins(values: Floats, whole: bool) -> Floats:
    low, high = map(float, np.quantile(values, [0.001, 0.999], method="nearest"))
    count = min(max(int(math.sqrt(len(values))), 4), 36)
    if whole:
        step = math.ceil((high - low + 1) / count)
        return np.arange(low - 0.5, high + step, step)
    if high - low <= 1e-9 * high:
        low, high = padded(low, low)
    return np.linspace(low, high, count + 1)


def traces_figure(draws: Draws, names: list[str]) -> Canvas:
    titles = {TRACE_ONLY: "Log density"} | {name: PARAMETERS.get(name, name) for name in names}
    canvas, panels = grid("Traces", len(titles), 2, (400, 84), margin=60)
    started = [trace for trace in draws.traces if len(trace["states"])]
    last = max(int(trace["states"][-1]) for trace in started)
    for panel, (name, title) in zip(panels, titles.items(), strict=True):
        curves = []
        for run, trace in enumerate(draws.traces):
            every = max(math.ceil(len(trace["states"]) / TRACE_POINTS), 1)
            states = trace["states"][::every]
            values = trace["columns"][name][::every]
            curves.append((states[np.isfinite(values)], values[np.isfinite(values)], run))
        shown = np.concatenate([values for _, values, _ in curves])
        panel.x = (0, last)
        panel.y = padded(shown.min(), shown.max()) if len(shown) else (0, 1)
        cut = int(draws.states.min()) if any(draws.skipped) else 0
        canvas.fill([panel.points([0, cut, cut, 0], np.repeat(panel.y, 2))], FAINT, opacity=0.6)
        panel.title(title)
        panel.y_axis(whole=name.endswith("_loci"))
        panel.x_axis("sweeps after warm-up" * any(panel is p for p in panels[-2:]), whole=True)
        for states, values, run in curves:
            if len(values):
                colour = SERIES[run % len(SERIES)]
                canvas.lines([panel.points(states, values)], colour, 0.7, opacity=0.75)
    runs = range(len(draws.traces))
    legend = [
        (colour, "run " + ", ".join(str(run + 1) for run in runs[first :: len(SERIES)]))
        for first, colour in enumerate(SERIES[: len(runs)])
    ]
    canvas.legend(60, canvas.height - 9, [*legend, (FAINT, "burn-in")])
    return canvas


def splits_figure(draws: Draws, splits: Tally) -> Canvas | None:
    """Each split's frequency in one run against another; None when there is nothing to compare."""
    runs = [run for run, count in enumerate(draws.counts) if count]
    pairs = list(combinations(runs, 2))
    if len(pairs) > MAX_PAIRS_OF_RUNS:
        pairs = list(pairwise(runs))
    frequencies = draws.frequencies(splits, np.flatnonzero(splits.counts >= RARE * draws.total))
    if not (pairs and len(frequencies)):
        return None
    canvas, panels = grid(
        "Split frequencies, run against run", len(pairs), 3, (244, 244), margin=56
    )
    canvas.height -= 12
    circle = [(3 * math.cos(k * math.pi / 6), 3 * math.sin(k * math.pi / 6)) for k in range(12)]
    for panel, (first, second) in zip(panels, pairs, strict=True):
        x, y = frequencies[:, first], frequencies[:, second]
        panel.title("Splits", f"largest difference {np.abs(x - y).max():.3f}")
        panel.y_axis(f"frequency in run {second + 1}")
        panel.x_axis(f"frequency in run {first + 1}")
        canvas.lines([panel.points([0, 1], [0, 1])], GREY, 0.8)
        centres = sorted({(round(a), round(b)) for a, b in panel.points(x, y)})
        canvas.fill([[(a + u, b + v) for u, v in circle] for a, b in centres], BLUE, opacity=0.75)
    return canvas


def indel_share_figure(rows: list[dict[str, Any]]) -> Canvas:
    canvas = Canvas("Share of marker changes due to indels", 520, 270)
    lengths, mean, lower, upper = (
        [row[key] for row in rows] for key in ("length", "mean", "lower", "upper")
    )
    limits = (lengths[0], lengths[-1]) if len(rows) > 1 else padded(lengths[0], lengths[0])
    panel = Panel(canvas, 56, 28, 444, 180, x=limits)
    if len(rows) == 1:
        lengths, mean, lower, upper = list(limits), mean * 2, lower * 2, upper * 2
    panel.title(canvas.title)
    panel.y_axis("share")
    panel.x_axis("band size (bp)", whole=True)
    canvas.fill([panel.points(lengths + lengths[::-1], lower + upper[::-1])], SKY, opacity=0.5)
    canvas.lines([panel.points(lengths, mean)], BLUE, 2)
    canvas.legend(56, 259, [(BLUE, "posterior mean"), (SKY, "95% interval")])
    return canvas


def fit_figure(statistics: list[Statistic]) -> Canvas:
    """The distribution of each count, in the data and in each simulated table."""
    canvas, panels = grid(
        "The data beside simulated tables", len(statistics), 2, (400, 170), margin=60
    )
    for panel, each in zip(panels, statistics, strict=True):
        observed = np.concatenate(each.observed)
        pooled = np.concatenate(each.simulated)
        low, high = min(observed.min(), pooled.min()), max(observed.max(), pooled.max())
        step = math.ceil((high - low + 1) / 20)
        edges = np.arange(low - 0.5, high + step, step)
        shares = [np.histogram(own, edges)[0] / len(own) for own in (*each.simulated, observed)]
        panel.x, panel.y = (edges[0], edges[-1]), (0, 1.05 * max(own.max() for own in shares))
        means = [own.mean() for own in each.simulated]
        panel.title(
            each.title,
            f"mean {observed.mean():.1f}, simulated {min(means):.1f} to {max(means):.1f}",
        )
        panel.y_axis(f"share of {each.of}")
        panel.x_axis(whole=True)
        curves = [panel.points((edges[1:] + edges[:-1]) / 2, own) for own in shares]
        canvas.lines(curves[:-1], SKY, 1, opacity=0.8)
        canvas.lines(curves[-1:], ORANGE, 2.2)
    canvas.legend(60, canvas.height - 14, [(ORANGE, "data"), (SKY, "simulated from the posterior")])
    return canvas
