"""From matrices to one table: choose, join, drop, round and merge."""
