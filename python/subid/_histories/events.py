"""The states and events of a history."""

from dataclasses import dataclass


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
