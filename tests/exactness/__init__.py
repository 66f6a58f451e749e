"""The sampler's posterior against the oracle's, on tables small enough for rejection."""
