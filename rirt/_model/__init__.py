"""The model on plain arrays.

Votes are an int8 matrix (legislators, roll calls). `theta` is (legislators, K). `items` is
(roll calls, K + 1): alpha, then beta. Both are on the scale where the priors hold until
`identify` standardises them. With three answers, votes may be `_core.ABSTENTION`, and items have a
last column, delta.
"""

import importlib
import os

# An idle libgomp thread spins for milliseconds by default. While any other program wants a core,
# that starves its partner and makes a fit many times slower than on one thread. This many turns
# still bridge the gap between two sweeps. libgomp reads the setting once, as it is loaded.
_SPINS = "60000"

if not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys():
    os.environ["GOMP_SPINCOUNT"] = _SPINS
    try:
        importlib.import_module("rirt._core")
    finally:
        del os.environ["GOMP_SPINCOUNT"]
