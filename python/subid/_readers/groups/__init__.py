"""Groups of samples: where they come from, how a user names them, and replicates."""
