"""Independent runs, sampled until they agree."""

from subid._moved import moved

__getattr__ = moved(__name__, Sampler="_analysis", State="_sampler.state")
