"""Draws from the posterior. `sampling.py` checks and labels, and `chain.py` is one iteration.

`_data/draws.py` turns the result back into a fit with replicates, for every table and figure.
"""

from rirt._posterior.sampling import sample

__all__ = ["sample"]
