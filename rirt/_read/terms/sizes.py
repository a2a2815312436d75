"""How large an input may be. Each check runs before the memory is taken."""

from collections.abc import Iterator
from contextlib import contextmanager

from rirt._errors import InputError
from rirt._limits import MAX_CELLS, check_memory
from rirt._wording import option

MAX_COLUMNS = 250_000
# Every vote in Congress since 1789 is some 26 million rows of about 26 bytes.
MAX_BYTES = 2_000_000_000
_SPLIT = "Split it into one file for each congress or session."


def check_shape(legislators: int, rollcalls: int, cell_bytes: int = 12) -> None:
    if legislators * rollcalls > MAX_CELLS:
        raise InputError(
            f"{legislators:,} legislators by {rollcalls:,} roll calls would pass the limit of "
            f"{MAX_CELLS:,} cells. Check that {option('legislator=')} and {option('rollcall=')} "
            f"name the right columns, or read one congress at a time with {option('congress=')}."
        )
    what = f"{legislators:,} legislators by {rollcalls:,} roll calls"
    check_memory(legislators * rollcalls * cell_bytes, what, "Read one congress at a time.")


def check_table(rows: int, columns: int, cell_bytes: int = 0) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"A table of {rows:,} rows and {columns:,} columns passes the limit of {MAX_CELLS:,} "
            f"cells or {MAX_COLUMNS:,} columns. {_SPLIT}"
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


@contextmanager
def within_memory() -> Iterator[None]:
    """For what no check can foresee, such as what another library's parser takes."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"Reading it passes the limit of the memory that this process has left. {_SPLIT}"
        ) from None
