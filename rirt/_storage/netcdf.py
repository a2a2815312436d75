"""Open netCDF files, recognise ours, and move one group at a time in or out."""

import contextlib
import json
import math
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._limits import MAX_CELLS, check_memory, check_size
from rirt._storage.encoding import ENCODING, NOTES, Encoded, Stored, decode
from rirt._text import text_array
from rirt._wording import call, option

BLOCK_BYTES = 2**20
# A higher level takes twice as long, and saves a tenth of the space.
COMPRESSION = {"zlib": True, "complevel": 2, "shuffle": True}
# In bytes. The index of a compressed variable would take more than a smaller one saves.
LEAST_PACKED = 2**12

# A Python string and the pointers to it, before its characters.
STRING_BYTES = 80
# An id, its index and the test that it is unique.
ID_BYTES = 48
# xarray turns a variable with any of these into floats, at worst doubles.
MASKING = {"_FillValue", "missing_value", "scale_factor", "add_offset"}

SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")

# The netCDF library is not thread-safe, even on different files.
_library = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_library.acquire, after_in_parent=_library.release, after_in_child=_library.release
    )


def is_text(variable: Any) -> bool:
    """Whether a netCDF variable holds strings, or rows of characters in a stated encoding."""
    rows = variable.dtype == "S1" and variable.ndim and ENCODING in variable.ncattrs()
    return variable.dtype is str or bool(rows)


def _decoded(characters: np.ndarray, encoding: str) -> np.ndarray:
    shape = characters.shape
    rows = characters.reshape(math.prod(shape[:-1]), shape[-1])
    texts = [row.tobytes().rstrip(b"\0").decode(encoding) for row in rows]
    return np.array(texts, dtype=object).reshape(shape[:-1])


def read_text(variable: Any) -> np.ndarray:
    """A netCDF variable that `is_text`, as an array of Python strings.

    Rows of characters are each as wide as the longest, and so are NumPy's strings. Decoding a
    block at a time keeps the memory in proportion to the text.
    """
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    if variable.dtype is str:
        return np.array(variable[...], dtype=object).reshape(variable.shape)
    encoding = variable.getncattr(ENCODING)
    if variable.ndim == 1:
        return _decoded(variable[...], encoding)
    texts = np.empty(variable.shape[:-1], dtype=object)
    # Whole chunks, so that each is unpacked once.
    chunks = variable.chunking()
    step = chunks[0] if isinstance(chunks, list) else 1
    step *= max(1, BLOCK_BYTES // max(1, step * math.prod(variable.shape[1:])))
    for start in range(0, len(texts), step):
        texts[start : start + step] = _decoded(variable[start : start + step], encoding)
    return texts


def stored_bytes(variable: Any) -> int:
    return math.prod(variable.shape) * getattr(variable.dtype, "itemsize", 8)


def _loaded_bytes(variable: Any) -> int:
    attrs, count, size = variable.__dict__, math.prod(variable.shape), stored_bytes(variable)
    if is_text(variable):
        count = count if variable.dtype is str else math.prod(variable.shape[:-1])
        size += STRING_BYTES * count
    elif variable.dtype.kind in "iu" and MASKING & attrs.keys():
        size = 8 * count
    with contextlib.suppress(KeyError, TypeError, ValueError):
        size += count * np.dtype(json.loads(attrs[NOTES])["dtype"]).itemsize
    return size


def check_cells(groups: Iterable[Any], path: Path) -> None:
    """Apply the limit on cells that every other kind of input has."""
    for group in groups:
        if names.VOTE in group.variables:
            shape = group.variables[names.VOTE].shape
            check_size(
                math.prod(max(length, 1) for length in shape),
                MAX_CELLS,
                "cells",
                f"The {' by '.join(f'{length:,}' for length in shape)} votes in {path}",
                "Split it into one file for each congress or session.",
            )


def check_room(groups: list[Any], path: Path, *, to_label: bool = False) -> None:
    """Refuse what memory cannot hold, with an id for every row and column if `to_label`."""
    sizes = [_loaded_bytes(variable) for group in groups for variable in group.variables.values()]
    several = sum(bool(group.variables) for group in groups) > 1
    remedy = f"Load one congress with {option('congress=')}, or open" if several else "Open"
    # A variable is in memory twice while it is read.
    needed = sum(sizes) + max(sizes, default=0)
    for group in groups if to_label else ():
        needed += ID_BYTES * sum(len(group.dimensions.get(axis, ())) for axis in names.CELL)
    check_memory(needed, f"Unpacking {path}", f"{remedy} it lazily with xarray.")
    # What rirt made it must open, however large.
    check_cells([group for group in groups if names.RIRT_VERSION not in group.ncattrs()], path)


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in SIGNATURES


def _short_name(name: str) -> str:
    """Windows' other name for a file, since netCDF there garbles names that are not ASCII."""
    if sys.platform != "win32" or name.isascii():
        return name
    import ctypes

    short = ctypes.create_unicode_buffer(2**15)
    ctypes.windll.kernel32.GetShortPathNameW(name, short, len(short))
    if not (short.value and short.value.isascii()):
        raise InputError(f"netCDF on Windows cannot open {name}. Use a path in plain ASCII.")
    return short.value


@contextlib.contextmanager
def _library_name(path: Path) -> Iterator[str]:
    """A name by which the netCDF library can open a file that exists."""
    name = os.path.realpath(path)  # so that it cannot be taken for a web address
    if sys.platform == "win32":
        yield _short_name(os.path.abspath(path))
    elif name.isprintable() and "\\" not in name and not name.endswith(" "):
        yield name
    else:
        # The library reads a backslash as a slash, and takes only names that are valid text.
        with tempfile.TemporaryDirectory(prefix="rirt-") as folder:
            os.symlink(name, link := os.path.join(folder, "link.nc"))
            yield link


@contextlib.contextmanager
def _keeping_interrupts() -> Iterator[None]:
    """Raise a Ctrl-C again if the block swallows it, as netCDF4's bare `except` clauses do."""
    usual, raised = signal.getsignal(signal.SIGINT), []
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(*args: Any) -> None:
        try:
            usual(*args)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    try:
        signal.signal(signal.SIGINT, handle)
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if raised:
            raise raised[0]


@contextlib.contextmanager
def _opened(path: Path, mode: Any) -> Iterator[Any]:
    import netCDF4

    with (
        _keeping_interrupts(),
        _library,
        _library_name(path) as name,
        contextlib.ExitStack() as stack,
    ):
        # Each variable would keep its chunks until the file closes, a second copy of an archive.
        stack.callback(netCDF4.set_chunk_cache, *netCDF4.get_chunk_cache())
        netCDF4.set_chunk_cache(0)
        root = netCDF4.Dataset(name, mode)
        try:
            yield root
        finally:
            if root.isopen():
                root.close()


@contextlib.contextmanager
def writing(path: Path, *, append: bool = False) -> Iterator[Any]:
    """The root group of a file to write."""
    try:
        with _opened(path, "a" if append else "w") as root:
            yield root
    except (RuntimeError, PermissionError) as error:
        # netCDF gives no cause for a failed write, and calls any failure to create "denied".
        raise OSError("netCDF could not write it; is the disk full?") from error


def as_stored(group: Any) -> Encoded:
    """A group of an open file, to be copied. Each variable is read only as it is written."""
    group.set_auto_maskandscale(False)
    group.set_auto_chartostring(False)
    variables = {n: Stored(one.dimensions, one, one.__dict__) for n, one in group.variables.items()}
    return Encoded(variables, group.__dict__)


def _define(group: Any, name: str, stored: Stored) -> Any:
    dims, values, attrs = stored.dims, stored.values, dict(stored.attrs)
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in group.dimensions:
            group.createDimension(dim, size)
    kind = str if values.dtype in (str, object) else values.dtype
    packed = dims and kind is not str and stored_bytes(values) >= LEAST_PACKED
    options = {"fill_value": attrs.pop("_FillValue", None), **(COMPRESSION if packed else {})}
    variable = group.createVariable(name, kind, dims, **options)
    variable.setncatts(attrs)
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    return variable


def write_groups(groups: Iterable[tuple[Any, Encoded]], most_pending: float = math.inf) -> None:
    """Write each to its netCDF group, holding back up to so many bytes of values.

    The first write after any definition makes netCDF go through every group of the file, so
    writing each variable as it is defined would take time in the square of an archive's size.
    """
    pending, size = list[tuple[Any, Any]](), 0

    def flush() -> None:
        for target, values in pending:
            target[...] = values[...]
        pending.clear()

    for group, encoded in groups:
        group.setncatts(encoded.attrs)
        for name, stored in encoded.variables.items():
            pending.append((_define(group, name, stored), stored.values))
            size += stored.values.nbytes if isinstance(stored.values, np.ndarray) else 0
        if size > most_pending:
            flush()
            size = 0
    flush()


def _damaged(path: object) -> InputError:
    return InputError(
        f"{path} is cut short or damaged. Copy or download it again, or make it anew."
    )


def holds_draws(group: Any) -> bool:
    """As `is_draws`, for a group in a file."""
    posterior = group.groups.get(names.POSTERIOR)
    return posterior is not None and names.VOTE not in posterior.variables and not posterior.groups


def _is_ours(group: Any) -> bool:
    stamped = {names.FORMAT_VERSION, names.RIRT_VERSION} <= set(group.ncattrs())
    group = group.groups[names.POSTERIOR] if holds_draws(group) else group
    return stamped or any(
        name in group.variables and names.LEGISLATOR in group.variables[name].dimensions
        for name in (names.VOTE, names.THETA)
    )


def _check_format(root: Any, path: Path) -> None:
    groups = list(root.groups.values())
    if not (_is_ours(root) or (groups and all(map(_is_ours, groups)))):
        raise InputError(
            f"{path} is a netCDF file, but holds neither votes nor a fit. Open it with xarray, "
            f"and pass its votes to {call('rirt.from_matrix')}."
        )
    for group in (root, *groups):
        version = group.__dict__.get(names.FORMAT_VERSION, names.CURRENT_FORMAT)
        if not isinstance(version, int | np.integer) or version > names.CURRENT_FORMAT:
            raise InputError(
                f"{path} is in format {version}, newer than this rirt reads "
                f"({names.CURRENT_FORMAT}). Upgrade with: pip install --upgrade rirt"
            )
    inner = [one for group in groups for one in group.groups.values()]
    if any(g.groups and not holds_draws(g) for g in groups) or any(g.groups for g in inner):
        raise InputError(
            f"{path} has groups within groups, unlike an archive. Open it with "
            "xarray.open_datatree."
        )
    # The classic format reads zeros past the end of a file.
    classic = root.data_model.startswith("NETCDF3")
    if classic and sum(map(stored_bytes, root.variables.values())) > path.stat().st_size:
        raise _damaged(path)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Any]:
    """The root group of a file of votes, a fit or an archive."""
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Give the path of a file that rirt saved.")
    with path.open("rb") as file:
        start = file.read(4)
    if any(signature.startswith(start) for signature in SIGNATURES) and len(start) < 4:
        raise _damaged(path)
    if start not in SIGNATURES:
        raise InputError(
            f"{path} is not a netCDF file, so rirt did not save it. Read other files of votes "
            f"with {call('rirt.read_votes')}."
        )
    with contextlib.ExitStack() as stack:
        try:
            root = stack.enter_context(_opened(path, "r"))
            _check_format(root, path)
        except (OSError, RuntimeError, AttributeError) as error:
            raise _damaged(path) from error
        yield root


def _stored(group: Any) -> xr.Dataset:
    """A group as xarray would load it, except that no text is padded to a few long ones."""
    lazy, attrs = xr.backends.NetCDF4DataStore(group).load()
    variables = dict(lazy)
    for name, variable in group.variables.items():
        if is_text(variable):
            texts = read_text(variable)
            if variable.dtype is str:
                texts = text_array(texts)
            kept = {key: value for key, value in lazy[name].attrs.items() if key != ENCODING}
            variables[name] = xr.Variable(variable.dimensions[: texts.ndim], texts, kept)
    return xr.decode_cf(
        xr.Dataset(variables, attrs=attrs),
        # Seconds reach every year, and finer times still get a finer unit.
        decode_times=xr.coders.CFDatetimeCoder(time_unit="s"),
        decode_timedelta=False,
    ).load()


def read_group(group: Any, path: Path) -> xr.Dataset:
    """One group, in memory and independent of the file."""
    try:
        stored = _stored(group)
        data = decode(stored)
    except (OSError, RuntimeError, ValueError, AttributeError, LookupError, TypeError) as error:
        raise _damaged(path) from error
    for name, variable in stored.variables.items():
        if variable.dtype.kind == "M" and NOTES not in variable.attrs:
            with contextlib.suppress(ValueError):  # beyond the years that nanoseconds reach
                dates = pd.DatetimeIndex(variable.values.ravel()).as_unit("ns").to_numpy()
                data[name] = data[name].variable.copy(data=dates.reshape(variable.shape))
    return data
