"""Ranking the models that a table allows, by how well each predicts cells that it has not seen."""

DEFAULT_SECONDS = 600.0
