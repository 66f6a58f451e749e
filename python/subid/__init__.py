"""Bayesian phylogenies from AFLP markers under the Sub-ID model of Luo & Larget (2009)."""
