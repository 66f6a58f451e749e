"""Simulated AFLP data with a known truth, from the model or from evolving genomes."""

from subid._simulate.simulation import simulate
from subid._simulate.truth import Simulation

__all__ = ["Simulation", "simulate"]
