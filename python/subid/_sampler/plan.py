"""What fixes the draws besides data and settings, and the sweeps at which they are judged."""

from __future__ import annotations

import math
import secrets
from dataclasses import dataclass, replace
from numbers import Integral, Real

from subid._errors import SettingsError

BURNIN = 0.25
FIRST_CHECK = 200
MAX_RUNS = 1000
MAX_CHAINS = 64


@dataclass(frozen=True)
class Plan:
    seed: int
    runs: int
    chains: int
    outgroup: tuple[str, ...]
    goals: tuple[tuple[int, float], ...]
    """(sweeps, ESS): the ESS asked for from the check at those sweeps on. Extending adds one."""

    @property
    def ess(self) -> float:
        return self.goals[-1][1]

    def ess_at(self, sweeps: int) -> float:
        return next(ess for start, ess in reversed(self.goals) if start <= sweeps)

    def with_goal(self, sweeps: int, ess: float) -> Plan:
        if ess == self.ess:
            return self
        earlier = tuple(goal for goal in self.goals if goal[0] < sweeps)
        return replace(self, goals=(*earlier, (sweeps, ess)))


@dataclass(frozen=True)
class Check:
    """The diagnostics when every run had done `sweeps` after its warm-up."""

    sweeps: int
    ess: float
    converged: bool
    shortfall: float
    asdsf: float
    max_rhat: float
    min_ess: float
    tree_ess: float

    @property
    def next_sweeps(self) -> int:
        """When to check again. The clock has no say, so that a seed fixes where sampling ends."""
        # Early shortfalls are rough, so go at most half of the way that they predict.
        return math.ceil(self.sweeps * min(max(1.12, self.shortfall / 2), 1.3))


def max_draws(ess: float, least: int) -> int:
    """How many draws a run holds before it thins them: enough to show the ESS asked for."""
    return max(least, math.ceil(min(4 * ess, 2**30)))


def whole(name: str, value: object, least: int, most: int | None = None, why: str = "") -> int:
    """`value` as an int, or a SettingsError that names the argument."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    limits = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise SettingsError(f"{name} cannot be {value!r}: give a whole number {limits}{why}.")


def seed_or_random(seed: object) -> int:
    return secrets.randbits(31) if seed is None else whole("seed", seed, 0, 2**64 - 1)


def sweep_limit(value: object) -> float:
    return math.inf if value is None else whole("max_sweeps", value, 0)


def ess_goal(value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool) and 1 <= float(value) < math.inf:
        return int(float(value)) if float(value).is_integer() else float(value)
    raise SettingsError(f"ess cannot be {value!r}: give a number of at least 1, such as 200.")


def duration(name: str, value: object) -> float:
    """Seconds, with None as no limit."""
    if value is None:
        return math.inf
    if isinstance(value, Real) and not isinstance(value, bool) and float(value) >= 0:
        return float(value)
    raise SettingsError(f"{name} cannot be {value!r}: give a number of seconds, such as 600.")
