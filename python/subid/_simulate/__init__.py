"""Simulated AFLP data with a known truth, from the model or from evolving genomes."""
