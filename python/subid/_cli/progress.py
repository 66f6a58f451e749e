"""Progress on standard error: a live bar on a terminal, and plain lines in a log."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from subid._sampler.progress import Progress

FIRST_LINE = 2.0
LONGEST_SILENCE = 60.0


def say(words: str, *, error: bool = False) -> None:
    from subid._trees.tree import one_line

    print(one_line(words) + "\n", end="", file=sys.stderr if error else sys.stdout)


def clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def describe(progress: Progress, *, forecast: bool = True) -> str:
    if progress.warming_up:
        return f"warming up, {progress.fraction:.{int(progress.fraction < 0.1)}%}"
    words = f"{progress.sweeps:,} sweeps"
    if math.isnan(progress.tree_ess):
        return words
    ess = min(progress.tree_ess, progress.min_ess)
    words += f", ASDSF {progress.asdsf:.3f}, R-hat {progress.max_rhat:.2f}, ESS {ess:.0f}"
    if not forecast or progress.converged or progress.seconds_left_range is None:
        return words
    least, most = map(clock, progress.seconds_left_range)
    return f"{words}, {least} to {most} left"


def _line_timer() -> Callable[[], bool]:
    """Says whether a line is due: at doubling intervals, then once a minute."""
    started = time.monotonic()
    due = FIRST_LINE

    def is_due() -> bool:
        nonlocal due
        elapsed = time.monotonic() - started
        if elapsed < due:
            return False
        due = elapsed + min(elapsed, LONGEST_SILENCE)
        return True

    return is_due


def plain_lines(prefix: str = "", *, forecast: bool = True) -> Callable[[Progress], None]:
    is_due = _line_timer()

    def show(progress: Progress) -> None:
        if is_due() or progress.converged:
            words = describe(progress, forecast=forecast)
            say(f"{prefix}{clock(progress.seconds)} {words}", error=True)

    return show


def repeated(words: str, seconds: float) -> Callable[[], None]:
    """Says the words whenever a line is due, for a stage that starts at `seconds` on the clock."""
    is_due = _line_timer()
    origin = time.monotonic() - seconds

    def remind() -> None:
        if is_due():
            say(f"{clock(time.monotonic() - origin)} {words}", error=True)

    return remind


@contextmanager
def display(*, quiet: bool) -> Iterator[Callable[[Progress], None]]:
    from rich.console import Console

    console = Console(stderr=True)
    if quiet:
        yield lambda _: None
        return
    if not (sys.stderr.isatty() and console.is_interactive):
        yield plain_lines()
        return

    from rich import progress as bars

    bar = bars.Progress(
        bars.TextColumn("{task.fields[elapsed]}"),
        bars.BarColumn(bar_width=None),
        bars.TextColumn("{task.description}"),
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("starting", total=1, elapsed=clock(0))

    def show(progress: Progress) -> None:
        elapsed = clock(progress.seconds)
        words = describe(progress)
        bar.update(
            task, completed=progress.fraction, description=words, elapsed=elapsed, refresh=True
        )

    with bar:
        yield show
