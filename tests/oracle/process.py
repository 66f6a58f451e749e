"""What happens to many fragments along one edge each (the paper's sections 2 and 4.1)."""

from dataclasses import dataclass, fields

import numpy as np

# Table 2. The first two change the length and the others kill.
KINDS = ("1", "-1", "1_R", "-1_R", "-1_P", "-1_N")


@dataclass
class Fragments:
    """One entry per locus in each array."""

    left: np.ndarray
    right: np.ndarray
    length: np.ndarray
    cutter: np.ndarray
    alive: np.ndarray

    def copy(self):
        return Fragments(*(getattr(self, field.name).copy() for field in fields(self)))


def no_cutter_chance(length, site_bases):
    """Equation 2."""
    log = sum(np.maximum(length - k + 1, 0) * np.log1p(-(4.0**-k)) for k in site_bases)
    return np.exp(log)


def cutter_rates(length, site_bases, switching=(0, 0)):
    """The rates from Z = 0 to 1 and back: equation 3's and the cutter's loss, plus switching's."""
    n = np.arange(length.max(initial=0) + 1)
    present = 1 - no_cutter_chance(n, site_bases)
    gain = sum(k * np.maximum(n - k + 1, 0) / (4**k - 1) for k in site_bases)
    renewal = np.full(len(n), float(min(site_bases)))
    np.divide(gain, present, out=renewal, where=gain > 0)
    return gain[length] + switching[0], (renewal - gain)[length] + switching[1]


def evolve_cutter(rng, cutter, rates, time):
    """Equation 4: with chance 1 - η the state is drawn afresh from equilibrium."""
    renewal = rates[0] + rates[1]
    renewed = np.flatnonzero(rng.standard_exponential(len(time)) < renewal * time)
    cutter = cutter.copy()
    cutter[renewed] = rng.random(len(renewed)) < rates[0][renewed] / renewal[renewed]
    return cutter


def evolve_ends(rng, mismatches, end_bases, time):
    """Jukes–Cantor, one substitution at a time. A hit on a mismatch mends it once in three."""
    mismatches = mismatches.copy()
    time = time.copy()
    active = np.arange(len(time))
    while len(active):
        time[active] -= rng.standard_exponential(len(active)) / end_bases[active]
        active = active[time[active] > 0]
        on_mismatch = rng.random(len(active)) * end_bases[active] < mismatches[active]
        mended = rng.random(len(active)) < 1 / 3
        mismatches[active] += np.where(on_mismatch, -1 * mended, 1)
    return mismatches


def evolve_interior(rng, start, time, rates, site_bases, switching=None):
    """Indels and cutters along an edge. `switching` has each locus's rates to Z = 1 and back.

    Gives the fragments at its end and the events, as batches of (loci, time, index in KINDS,
    position, length) in time order. Position s is the link after the fragment's s-th base.
    """
    state = start.copy()
    clock = np.zeros(len(time))
    events = []
    active = np.flatnonzero(state.alive)
    while len(active):
        insertion, deletion, r = (rate[active] for rate in rates)
        bases = state.left[active] + state.length[active] + state.right[active]
        inserting = (bases - 1) * insertion
        inside = inserting + bases * deletion
        total = inside + deletion * (1 - r) / r
        with np.errstate(divide="ignore"):
            wait = rng.standard_exponential(len(active)) / total
        remaining = time[active] - clock[active]
        own = (0, 0) if switching is None else switching[:, active]
        flips = cutter_rates(state.length[active], site_bases, own)
        state.cutter[active] = evolve_cutter(
            rng, state.cutter[active], flips, np.minimum(wait, remaining)
        )
        hit = np.flatnonzero(wait < remaining)
        active, bases, r = active[hit], bases[hit], r[hit]
        clock[active] += wait[hit]

        choice = rng.random(len(hit)) * total[hit]
        inserts, before = choice < inserting[hit], choice >= inside[hit]
        position = rng.integers(inserts.astype(int), bases)
        size = rng.geometric(r)
        # Equation 6: a deletion i links ahead counts when it is longer than i.
        position[before] = -rng.geometric(r[before])
        size[before] -= position[before]

        first, last = state.left[active], state.left[active] + state.length[active]
        kind = np.select(
            [
                inserts & (position >= first) & (position <= last),
                inserts,
                before,
                (position < first) | (position >= last),
                position + size > last,
            ],
            [0, 2, 4, 3, 5],
            default=1,
        )
        events.append((active, clock[active], kind, position, size))
        state.length[active] += np.select([kind == 0, kind == 1], [size, -size])
        state.alive[active] = kind < 2
        active = active[kind < 2]
    return state, events
