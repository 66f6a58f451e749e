"""From sampled trees to their splits, their consensus and Newick text."""
