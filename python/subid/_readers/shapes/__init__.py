"""The three shapes that the formats share: a wide table, a list of bands, rows of states."""
