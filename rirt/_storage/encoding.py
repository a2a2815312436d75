"""A Dataset in types that netCDF, xarray and R all read, and the way back."""

import contextlib
import json
import re
import unicodedata
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt._errors import InputError
from rirt._text import is_ragged, text_array

NOTES = "rirt_encoding"
# Readers act on these, and would change the values beside them.
INSTRUCTIONS = {
    *("add_offset", "bounds", "calendar", "coordinates", "dtype", "missing_value", "scale_factor"),
    *("CLASS", "DIMENSION_LIST", "NAME", "REFERENCE_LIST"),
}
LONGEST_NAME = 240
SEQUENCES = {"list": list, "tuple": tuple}

ENCODING = "_Encoding"
DAYS = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}
TIME_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
GAPS = {"none": None, "nan": np.nan}


class Stored(NamedTuple):
    """A variable as it lies in a file. The values are an array, or a variable of another file."""

    dims: tuple[str, ...]
    values: Any
    attrs: dict[str, Any]


class Encoded(NamedTuple):
    """A group as it lies in a file."""

    variables: dict[str, Stored]
    attrs: dict[str, Any]


def is_storable_text(text: str) -> bool:
    return not re.search("[\0\ud800-\udfff]", text)


def is_netcdf_name(name: object) -> bool:
    return (
        isinstance(name, str)
        and is_storable_text(name)
        and re.fullmatch(r"(?:\w|[^\x00-\x7f])[^/\x00-\x1f\x7f]*(?<! )", name) is not None
        and unicodedata.is_normalized("NFC", name)
        and len(name.encode()) <= LONGEST_NAME
    )


def _as_json(value: Any) -> Any:
    """`value` in Python's own types, or TypeError if JSON would not give it back."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: _as_json(item) for key, item in value.items()}
    raise TypeError(type(value).__name__)


def _as_native(name: str, value: Any) -> Any:
    """A JSON value as a netCDF attribute, or None if it cannot be one."""
    if not is_netcdf_name(name) or name.startswith("_") or name in INSTRUCTIONS:
        return None
    if isinstance(value, str):
        makes_dates = name == "units" and "since" in value
        return value if is_storable_text(value) and not makes_dates else None
    kinds = {type(item) for item in (value if isinstance(value, list) else [value])}
    if kinds == {float}:
        return np.array(value)
    # R has no 64-bit integers, and complains of each.
    if kinds == {int} and np.all(np.abs(np.array(value, dtype=object)) < 2**31):
        return np.array(value, dtype=np.int32)
    return None


def encode_attributes(attrs: Mapping[Hashable, Any], notes: dict[str, Any]) -> dict[str, Any]:
    """Attributes for the file. What netCDF cannot say joins `notes`, which are included."""
    stored: dict[str, Any] = {}
    for name, value in attrs.items():
        kind: Any = None
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufUO":
            kind, value = [value.dtype.str, value.shape], value.ravel().tolist()
        elif isinstance(value, list | tuple):
            kind, value = "list" if isinstance(value, list) else "tuple", list(value)
        try:
            if not isinstance(name, str):
                raise TypeError("a name that is not text")
            value = _as_json(value)
        except TypeError as error:
            raise InputError(
                f"The attribute {name!r} cannot be saved ({error}). Make it text, a number, a "
                "list or an array, or delete it."
            ) from None
        if kind:
            notes.setdefault("types", {})[name] = kind
        if (native := _as_native(name, value)) is None:
            notes.setdefault("attrs", {})[name] = value
        else:
            stored[name] = native
    return {**stored, NOTES: json.dumps(notes)} if notes else stored


def decode_attributes(stored: Mapping[Hashable, Any]) -> tuple[dict, dict[str, Any]]:
    """The original attributes, and the notes that were among them."""
    attrs = {k: v.item() if isinstance(v, np.number) else v for k, v in stored.items()}
    notes = json.loads(attrs.pop(NOTES, "{}"))
    for name, value in notes.get("attrs", {}).items():
        attrs.setdefault(name, value)
    for name, kind in notes.get("types", {}).items():
        # Another program may have changed the attribute and kept the note.
        with contextlib.suppress(KeyError, ValueError, TypeError):
            value = attrs[name]
            items = value if isinstance(value, list) else np.ravel(value).tolist()
            if isinstance(kind, str):
                attrs[name] = SEQUENCES[kind](items)
            elif np.array(items, kind[0]).tolist() == items or np.dtype(kind[0]).kind == "f":
                attrs[name] = np.array(items, kind[0]).reshape(kind[1])
    return attrs, notes


def _refuse(name: Hashable, cause: str) -> InputError:
    return InputError(
        f"The variable {name!r} cannot be saved: it holds {cause}. Convert it to text, numbers or "
        "dates without a time zone, or remove it with drop_vars."
    )


def _from_objects(name: Hashable, values: np.ndarray, notes: dict[str, Any]) -> np.ndarray:
    items = values.ravel().tolist()
    gaps = np.flatnonzero(pd.isna(values.ravel())).tolist()
    for position in gaps:
        notes.setdefault("none" if items[position] is None else "nan", []).append(position)
        items[position] = ""
    if all(isinstance(item, str) for item in items):
        if not is_storable_text("".join(items)):
            raise _refuse(name, "a null character or broken Unicode")
        return text_array(np.array(items, dtype=object).reshape(values.shape))
    if pd.api.types.infer_dtype(items) in ("integer", "floating", "boolean"):
        numbers = np.array(items)
        if numbers.dtype.kind != "O" and numbers.tolist() == items:
            notes["dtype"] = "object"
            return numbers.reshape(values.shape)
    kinds = sorted({type(item).__name__ for item in values.flat})
    raise _refuse(name, f"Python objects ({', '.join(kinds)})")


def _from_times(values: np.ndarray) -> tuple[np.ndarray, dict[str, str]]:
    unit = TIME_UNITS[np.datetime_data(values.dtype)[0]]
    if values.dtype.kind == "m":
        return values.astype(np.int64), {"units": unit}
    days, unknown = values.astype("datetime64[D]"), np.isnat(values)
    if np.all((days == values) | unknown):
        # As R counts its dates, with NaN for unknown.
        return np.where(unknown, np.nan, days.astype(np.int64)), DAYS
    return values.astype(np.int64), {**DAYS, "units": f"{unit} since 1970-01-01"}


def _characters(values: np.ndarray) -> np.ndarray:
    """Unlike strings of variable length, rows of characters are compressed."""
    if values.dtype.kind == "U":
        rows = np.array([text.encode() for text in values.ravel().tolist()], dtype=bytes)
        values = rows.reshape(values.shape)
    return values.ravel().view("S1").reshape(*values.shape, values.itemsize)


def _encode_variable(name: Hashable, data: xr.Dataset, notes: dict[str, Any]) -> Stored:
    """By xarray's conventions, but not by its writer, which takes a millisecond a variable."""
    variable = data.variables[name]
    values = np.asarray(variable.values)
    kind, time_attrs = values.dtype.kind, dict[str, str]()
    if kind in "UMm" or values.dtype == np.float16:
        notes["dtype"] = values.dtype.str
    if kind in "OUT":
        values = _from_objects(name, values.astype(object), notes)
    elif kind in "Mm":
        values, time_attrs = _from_times(values)
    elif values.dtype == np.float16:
        values = values.astype(np.float32)
    elif kind not in "biufS" or (kind == "f" and values.itemsize > 8):
        raise _refuse(name, f"{values.dtype} values")
    if clash := time_attrs.keys() & variable.attrs.keys():
        raise InputError(f"The times in {name!r} cannot be saved with {clash} in attrs. Delete it.")
    attrs = encode_attributes(variable.attrs, notes) | time_attrs
    dims, kind = tuple(map(str, variable.dims)), values.dtype.kind
    if kind in "US":
        values = _characters(values)
        width = f"string{values.shape[-1]}"
        while width in data.dims or width in data.variables:
            width += "_"
        return Stored((*dims, width), values, attrs | ({ENCODING: "utf-8"} if kind == "U" else {}))
    if kind == "b":
        return Stored(dims, values.view(np.int8), attrs | {"dtype": "bool"})
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    return Stored(dims, values, attrs | ({"_FillValue": np.nan} if kind == "f" else {}))


def _stored_name(name: Hashable, data: xr.Dataset, taken: dict) -> str:
    if not isinstance(name, str):
        raise InputError(f"The variable {name!r} cannot be saved. Rename it with a text name.")
    # Files list their coordinates with spaces between.
    if is_netcdf_name(name) and (name in data.dims or not re.search(r"\s", name)):
        return name
    plain = re.sub(r"\W", "_", name[:100], flags=re.ASCII) or "_"
    while plain in data.variables or plain in data.dims or plain in taken:
        plain += "_"
    return plain


def encode(data: xr.Dataset) -> Encoded:
    """`data`, ready to write."""
    for dimension in data.dims:
        if not is_netcdf_name(dimension):
            raise InputError(f"netCDF does not allow the dimension name {dimension!r}. Rename it.")
        if isinstance(data.indexes.get(dimension), pd.MultiIndex):
            raise InputError(f"{dimension!r} is stacked. Call reset_index or unstack, then save.")
    # Older xarray shows the time zone of an index only on the index itself.
    for name, values in [*data.variables.items(), *data.indexes.items()]:
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            raise _refuse(name, "a time zone")
    # Data opened with plain xarray still carries its notes.
    if NOTES in data.attrs or any(NOTES in one.attrs for one in data.variables.values()):
        data = decode(data)
    variables: dict[str, Stored] = {}
    labels, results = dict[str, set](), dict[str, set]()  # the dimensions of each
    for name, variable in data.variables.items():
        stored = _stored_name(name, data, variables)
        variables[stored] = _encode_variable(name, data, {} if stored == name else {"name": name})
        if stored not in data.dims:
            (labels if name in data.coords else results)[stored] = set(variable.dims)
    # Each variable lists its coordinates, and the group lists those that are left.
    attrs, unlisted = encode_attributes(data.attrs, {}), set(labels)
    for name, dims in results.items():
        if own := sorted(label for label in labels if labels[label] <= dims):
            variables[name].attrs["coordinates"] = " ".join(own)
            unlisted -= set(own)
    if unlisted:
        attrs["coordinates"] = " ".join(sorted(unlisted))
    return Encoded(variables, attrs)


def _restored(values: np.ndarray, notes: dict[str, Any]) -> np.ndarray:
    """The values in their noted type, unless another program has since changed them."""
    dtype, kind = np.dtype(notes.get("dtype", values.dtype)), values.dtype.kind
    if dtype.kind == "U" and all(isinstance(item, str) for item in values.flat):
        longest = max(map(len, values.flat), default=0)
        if 4 * longest <= dtype.itemsize or not is_ragged(values.ravel().tolist()):
            values = values.astype(np.promote_types(f"U{longest or 1}", dtype))
    elif dtype.kind == "O" or (dtype.kind, kind) == ("m", "i"):
        values = values.astype(dtype)
    elif dtype.kind == kind:
        converted = values.astype(dtype)
        values = converted if np.array_equal(converted, values, kind in "fMm") else values
    for key, gap in GAPS.items():
        for position in notes.get(key, []):
            if values.dtype.kind == "O" and position < values.size and values.flat[position] == "":
                values.flat[position] = gap
    return values


def decode(stored: xr.Dataset) -> xr.Dataset:
    """The Dataset that `encode` was given, without any file's encodings."""
    variables, coordinates = {}, []
    for name, variable in stored.variables.items():
        attrs, notes = decode_attributes(variable.attrs)
        original = notes.get("name", name)
        if original in stored.variables:
            original = name
        if notes:
            values = _restored(variable.values, notes)
            if values.dtype.kind == "m":
                attrs.pop("units", None)
            variable = xr.Variable(variable.dims, values)
        variables[original] = variable = variable.copy(deep=False)
        variable.attrs, variable.encoding = attrs, {}
        if name in stored.coords:
            coordinates.append(original)
    return xr.Dataset(variables, attrs=decode_attributes(stored.attrs)[0]).set_coords(coordinates)
