"""The run folder: provenance, the checkpoint, and the lock that lets one process write them."""
