"""Ranking the models that a table allows, by how well each predicts cells that it has not seen."""
