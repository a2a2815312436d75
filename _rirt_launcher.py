"""Start the `rirt` command quickly.

This module stands outside the package because its settings must be made before NumPy and xarray are
imported, which importing any part of rirt does.
"""

import gc
import os
import sys


def main() -> int:
    # Imports make many objects and little garbage.
    gc.disable()
    # BLAS would start threads that fits never use. Accelerate before macOS 15 heeds only this.
    os.environ.update(OPENBLAS_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    # xarray imports dask.array, and with it SciPy, to ask whether a NumPy array is one of Dask's.
    if not any(word.startswith("--scheduler") for word in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]

    from rirt import _cli, _parallel

    _parallel.blas_started_on_one_thread = True
    # Collect garbage again, but never search the imported modules for it, not even at exit.
    gc.freeze()
    gc.enable()
    return _cli.main()


if __name__ == "__main__":
    sys.exit(main())
