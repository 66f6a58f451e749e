"""Whether a model explains a table: the data beside tables simulated from it."""
