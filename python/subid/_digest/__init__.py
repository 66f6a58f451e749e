"""In-silico AFLP of sequenced genomes (section 3 of the paper)."""

from subid._digest.digestion import Digest, digest

__all__ = ["Digest", "digest"]
