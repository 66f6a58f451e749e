"""From sampled trees to their splits, their consensus and Newick text."""

from subid._trees.rooting import outgroup_taxa

__all__ = ["outgroup_taxa"]
