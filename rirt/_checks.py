"""Checks of simple arguments."""

import itertools
import os
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt._errors import InputError
from rirt._text import suggestion
from rirt._wording import keywords, option

LARGEST_SEED = 2**63 - 1  # what a file's attribute can hold


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """`value` as an int, if it is whole and within the bounds. R has only floats, such as 2.0."""
    if isinstance(value, float | np.floating) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
        if number >= least:
            raise InputError(
                f"{keywords(**{name: number})} passes the limit: {name} must be a whole number "
                f"from {least} to {most}."
            )
    bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{option(name)} must be a whole number {bounds}, not {value!r}.")


def interval_level(level: Any) -> float:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(
            f"{option('level')} must be a share between 0 and 1, such as 0.95, not {level!r}."
        )
    return float(level)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """`value` in lower case, if it is among the choices."""
    if isinstance(value, str) and value.lower() in choices:
        return value.lower()
    raise InputError(
        f"{option(name)} must be one of {', '.join(map(repr, choices))}, not {value!r}."
        + suggestion(value, choices)
    )


def as_list(value: Any) -> list[Any]:
    """An argument that takes one value or several, as a list. None is the empty list."""
    if value is None:
        return []
    if isinstance(value, xr.DataArray | np.ndarray):
        array = np.asarray(value).ravel()
        return list(array) if array.dtype.kind == "M" else array.tolist()
    return list(value) if pd.api.types.is_list_like(value) else [value]


def as_short_list(name: str, value: Any, most: int) -> list[Any]:
    """`as_list`, refusing a range or an iterator of more than `most` before it is spelled out."""
    if pd.api.types.is_list_like(value) and not isinstance(value, xr.DataArray | np.ndarray):
        value = list(itertools.islice(value, most + 1))
    if (len(value) if isinstance(value, list) else np.size(value)) > most:
        raise InputError(f"{option(f'`{name}`')} passes the limit of {most:,} values. Give fewer.")
    return as_list(value)


def as_path(path: object, usage: str = "") -> Path:
    """A path with "~" spelled out. A name that only begins with one, such as "~a.nc", stays."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(
            f"The path must be text or a Path, not {type(path).__name__}. {usage}".strip()
        )
    try:
        if b"\0" not in os.fsencode(path):
            return Path(os.path.expanduser(os.fsdecode(path)))
    except UnicodeEncodeError:
        pass
    raise InputError(f"The path {path!r} has a character that this system allows in no name.")


def seed_to_record(seed: int | None) -> int:
    """The user's seed or a fresh one, so that the result can say how to repeat it."""
    if seed is None:
        return int(np.random.default_rng().integers(2**31))
    return whole_number("seed", seed, 0, LARGEST_SEED)
