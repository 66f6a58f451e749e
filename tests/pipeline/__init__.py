"""Tests of settings, the sampler's driver, the run folder and the commands that use them."""
