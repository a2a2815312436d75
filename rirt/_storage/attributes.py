"""Attributes as netCDF can hold them, with notes from which the originals are rebuilt."""

import contextlib
import json
import re
import unicodedata
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from rirt._errors import InputError

NOTES = "rirt_encoding"
# Readers act on these, and would change the values beside them.
INSTRUCTIONS = {
    *("add_offset", "bounds", "calendar", "coordinates", "dtype", "missing_value", "scale_factor"),
    *("CLASS", "DIMENSION_LIST", "NAME", "REFERENCE_LIST"),
}
LONGEST_NAME = 240
SEQUENCES = {"list": list, "tuple": tuple}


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
