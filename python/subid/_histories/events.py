"""States and events, and the details of an event that its effect on the length leaves open."""

from dataclasses import dataclass

import numpy as np

from subid._histories.model import IndelRates, pick

# An indel before it has a position: its time and the change in N, or None for a killing.
Step = tuple[float, int | None]


@dataclass(frozen=True)
class State:
    """A fragment at a node: the paper's N, M and Z."""

    length: int
    mismatches: int
    has_cutter: bool


@dataclass(frozen=True)
class Event:
    """An insertion or deletion."""

    time: float
    """From the top of the edge, in substitutions per site."""
    type: str
    """As in Table 2: "1" and "-1" change the length; "1_R", "-1_R", "-1_P" and "-1_N" kill."""
    position: int
    """The link where it starts. Link 0 is just ahead of the fragment."""
    length: int

    @property
    def kills(self) -> bool:
        return self.type not in ("1", "-1")

    @property
    def _change(self) -> int:
        return 0 if self.kills else int(self.type) * self.length


def place(
    rng: np.random.Generator,
    rates: IndelRates,
    end_regions: tuple[int, int],
    length: int,
    steps: list[Step],
) -> tuple[Event, ...]:
    """The events of an edge at whose top the intermediate region has `length` bases."""
    events = []
    for time, change in steps:
        if change is None:
            events.append(Event(time, *_killing(rng, rates, end_regions, length)))
        else:
            # Either way, there is one position for each link of the shorter fragment.
            position = end_regions[0] + int(rng.integers(min(length, length + change) + 1))
            events.append(Event(time, "1" if change > 0 else "-1", position, abs(change)))
            length += change
    return tuple(events)


def _killing(
    rng: np.random.Generator, rates: IndelRates, end_regions: tuple[int, int], length: int
) -> tuple[str, int, int]:
    (left, right), r = end_regions, rates.indel_r
    options = rates.killing(left + right, length)
    kind = list(options)[pick(rng, list(options.values()))]
    size = int(rng.geometric(r))
    match kind:
        case "1_R":
            link = int(rng.integers(1, left + right - 1))
            return kind, link if link < left else link + length + 1, size
        case "-1_R":
            link = int(rng.integers(left + right))
            return kind, link if link < left else link + length, size
        case "-1_P":
            gap = int(rng.geometric(r))
            return kind, -gap, gap + size
        case _:
            gap = 1 + pick(rng, (1 - r) ** np.arange(length))
            return kind, left + length - gap, gap + size
