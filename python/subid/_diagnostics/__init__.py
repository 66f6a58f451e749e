"""Whether the runs have converged, and how far they are from it."""

from subid._diagnostics.criteria import diagnose

__all__ = ["diagnose"]
