"""Shorten the command's start. A program that imports rirt is left as it was.

Python imports the package, and so xarray, before it reaches the command's own code. This module is
the package's first import.
"""

import gc
import os
import sys


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # until Python has found the module, only its own arguments name it
        return sys.orig_argv[-len(sys.argv)] in ("rirt", "-mrirt")
    return os.path.basename(program).lower() in ("rirt", "rirt.exe")


IS_THE_COMMAND = _is_the_command()
ONLY_FITS = IS_THE_COMMAND and sys.argv[1:2] == ["fit"]

if IS_THE_COMMAND:
    # Imports make many objects and little garbage.
    gc.disable()
    # BLAS would start threads that fits never use. Accelerate before macOS 15 heeds only this.
    os.environ.update(OPENBLAS_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    # xarray imports dask.array, and with it SciPy, to ask whether a NumPy array is one of Dask's.
    if not any(word.startswith("--scheduler") for word in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def finish() -> None:
    """Collect garbage again, but never search the imported modules for it, not even at exit."""
    if IS_THE_COMMAND:
        gc.freeze()
        gc.enable()
