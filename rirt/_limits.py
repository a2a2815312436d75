"""How large a count or a job may be. Each check runs before the memory is taken.

docs/reference.md states each limit. Bound a count with `whole_number(name, n, least, MAX_...)`,
and pass what it would allocate to `check_memory`.
"""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from rirt._errors import InputError
from rirt._wording import option

# Of votes that are read. A House is under a million, and all of Congress would be 1.3 billion.
MAX_CELLS = 250_000_000
MAX_COLUMNS = 250_000
# Every vote in Congress since 1789 is some 26 million rows of about 26 bytes.
MAX_BYTES = 2_000_000_000
MAX_SIMULATED_CELLS = 2_000_000_000
MAX_SIMULATED_DIMS = 1_000
MAX_REPLICATES = 1_000_000
MAX_DRAWS = 1_000_000
MAX_CHAINS = 256
MAX_REPLICATION_DRAWS = 1_000
MAX_PATH_STEPS = 1_000
MAX_CONGRESSES = 10_000
MAX_THREADS = 1_024
MAX_DPI = 2_400
# For counts that cost nothing in themselves, such as `top`. Every library can index by it.
MAX_COUNT = 1_000_000_000
BLOCK_CELLS = 1 << 20  # of `row_blocks`

# Asking the system costs more than a job of this many bytes could harm.
NEGLIGIBLE = 2**24
_SPLIT = "Split it into one file for each congress or session."
OWN_PROCESS = Path("/proc/self")
CONTROL_GROUPS = Path("/sys/fs/cgroup")


def _in_use() -> dict[str, int]:
    """This process's bytes by Linux's names for them, such as VmSize. Empty elsewhere."""
    with contextlib.suppress(OSError, ValueError):
        rows = map(bytes.split, (OWN_PROCESS / "status").read_bytes().splitlines())
        return {row[0][:-1].decode(): 1024 * int(row[1]) for row in rows if row[-1:] == [b"kB"]}
    return {}


def _container_limits() -> Iterator[int]:
    """The memory limits of this process's control group and of those above it."""
    try:
        memberships = os.fsdecode((OWN_PROCESS / "cgroup").read_bytes()).splitlines()
    except OSError:
        return
    for membership in memberships:
        controllers, _, group = membership.partition(":")[2].partition(":")
        if not controllers:
            top, file = CONTROL_GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            top, file = CONTROL_GROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # not mounted here, or "max"
                yield int((top / folder / file).read_text())


def free_address_space() -> float:
    """The bytes that `ulimit -v` and `ulimit -d` still allow. Infinite where neither is set."""
    free = math.inf
    if sys.platform != "win32":
        import resource

        for kind, use in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free = min(free, limit - _in_use().get(use, 0))
    return max(free, 0)


def _machine_memory() -> int:
    """In bytes. Not positive if the system does not say."""
    if sys.platform == "win32":
        import ctypes

        # A MEMORYSTATUSEX, which starts with its own size. Its second word is the total.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
    with contextlib.suppress(OSError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return 0


def free_memory() -> float:
    """The bytes that this process could still take, were it alone on the machine.

    What other programs use is left out, so that a call is not refused one minute and run the next.
    """
    limits = [math.inf, *_container_limits()]
    if (machine := _machine_memory()) > 0:
        limits.append(machine)
    return max(min(min(limits) - _in_use().get("RssAnon", 0), free_address_space()), 0)


def _in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def check_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse `what`, such as "A bootstrap of 9,000 replicates", if it cannot get `needed` bytes."""
    if needed > NEGLIGIBLE and needed > (free := free_memory()):
        raise InputError(
            f"{what} would pass the limit of {_in_units(free)} of memory that this process has "
            f"left: it needs about {_in_units(needed)}. {remedy}"
        )


def check_size(size: int, most: int, unit: str, what: str, remedy: str) -> None:
    """Refuse `what` if its `size`, counted in `unit` such as "cells", is over `most`."""
    if size > most:
        raise InputError(f"{what} would pass the limit of {most:,} {unit}. {remedy}")


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Runs of rows small enough that floating-point copies of them cost little memory."""
    step = max(1, BLOCK_CELLS // columns)
    return (slice(start, start + step) for start in range(0, rows, step))


def check_shape(legislators: int, rollcalls: int, cell_bytes: int = 12) -> None:
    if legislators * rollcalls > MAX_CELLS:
        raise InputError(
            f"{legislators:,} legislators by {rollcalls:,} roll calls would pass the limit of "
            f"{MAX_CELLS:,} cells. Check that {option('legislator=')} and {option('rollcall=')} "
            f"name the right columns, or read one congress at a time with {option('congress=')}."
        )
    what = f"{legislators:,} legislators by {rollcalls:,} roll calls"
    check_memory(legislators * rollcalls * cell_bytes, what, "Read one congress at a time.")


def check_table(rows: int, columns: int, cell_bytes: int = 0, *, at_least: bool = False) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"A table of {'at least ' * at_least}{rows:,} rows and {columns:,} columns passes the "
            f"limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns. {_SPLIT}"
        )
    if cell_bytes:
        what = f"A table of {rows:,} rows and {columns:,} columns"
        check_memory(rows * columns * cell_bytes, what, _SPLIT)


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"Its unpacked size passes the limit of {MAX_BYTES:,} bytes. {_SPLIT}")


def check_unpacked(size: int) -> None:
    """Also that there is room for the bytes, and for a decoded copy."""
    check_bytes(size)
    check_memory(2 * size, "Its unpacked size", _SPLIT)


@contextlib.contextmanager
def within_memory(what: str = "Reading it", remedy: str = _SPLIT) -> Iterator[None]:
    """For what no check can foresee, such as what another library's parser takes."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{what} passes the limit of the memory that this process has left. {remedy}"
        ) from None
