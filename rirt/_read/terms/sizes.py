"""How large an input may be. Each check runs before the memory is taken."""

from rirt._errors import InputError
from rirt._limits import MAX_CELLS

MAX_COLUMNS = 250_000
# Every vote in Congress since 1789 is some 26 million rows of about 26 bytes.
MAX_BYTES = 2_000_000_000
_SPLIT = "Split it into one file for each congress or session."


def check_shape(legislators: int, rollcalls: int) -> None:
    if legislators * rollcalls > MAX_CELLS:
        raise InputError(
            f"{legislators:,} legislators by {rollcalls:,} roll calls would pass the limit of "
            f"{MAX_CELLS:,} cells. Check that legislator= and rollcall= name the right columns, "
            "or read one congress at a time with congress=."
        )


def check_table(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"A table of {rows:,} rows and {columns:,} columns passes the limit of {MAX_CELLS:,} "
            f"cells or {MAX_COLUMNS:,} columns. {_SPLIT}"
        )


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"Its unpacked size passes the limit of {MAX_BYTES:,} bytes. {_SPLIT}")
