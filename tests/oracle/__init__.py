"""The model run forwards, as a check on everything that computes with it.

Nothing here imports subid or evaluates a likelihood: loci are simulated event by event, and
posteriors come from counting the simulated loci that would give the table.
"""
