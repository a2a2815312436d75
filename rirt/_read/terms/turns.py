"""Reads take turns.

pandas and xarray change the process's warning filters for a moment in many calls, even in making
an index. Two threads that do so at once can leave the change behind. Reading holds the
interpreter's lock nearly throughout, so little is lost by waiting.
"""

import os
import threading
from contextlib import AbstractContextManager

_lock = threading.RLock()


def turn() -> AbstractContextManager[bool]:
    """What to hold while reading."""
    return _lock


def _renew() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    # The thread that held the lock does not exist in the child.
    os.register_at_fork(after_in_child=_renew)
