"""`python -m rirt`. Python has imported the package by now, too soon for `_rirt_launcher`."""

import sys

from rirt._cli import main

# xarray would import dask.array, and with it SciPy, to ask whether a NumPy array is one of Dask's.
if not any(word.startswith("--scheduler") for word in sys.argv):
    sys.modules.setdefault("dask.array", None)  # type: ignore[arg-type]

sys.exit(main())
