"""What the commands share: types of arguments, loading a fit, and printing tables."""

import argparse
from collections.abc import Callable
from pathlib import Path

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_path
from rirt._data.fits import as_dataset
from rirt._errors import InputError
from rirt._limits import MAX_COUNT
from rirt._storage import load
from rirt._storage.atomic import replacing
from rirt._tables.export import csv_bytes, with_whole_ranks
from rirt._text import padded, printable, shown, shown_apart, width

# Many of these begin alike, and nobody is told apart by them.
PROSE = (names.DESCRIPTION, names.QUESTION)
# No model of votes is so right that a smaller probability means anything.
LEAST_BELIEVED = 1e-9


def path(text: str) -> Path:
    return as_path(text)


def count(least: int, most: int) -> Callable[[str], int]:
    """The type of a flag that takes a whole number."""

    def whole_number(text: str) -> int:
        if not (text.isdecimal() and len(text) < 100 and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"give a whole number from {least} to the limit of {most}, not {shown(text)!r}"
            )
        return int(text)

    return whole_number


positive = count(1, MAX_COUNT)


def say(*lines: str) -> None:
    """Print lines that may quote a path or a label."""
    print(*map(printable, lines), sep="\n")


def add_dim(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dim", type=positive, metavar="K", help="dimension to use (default 1)")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace tables that exist")


def load_fit(file: Path) -> xr.Dataset:
    """The fit, or the λ path, in a file."""
    data = as_dataset(load(file))
    if not isinstance(data, xr.Dataset):
        raise InputError(f"{file} is an archive. Save one of its congresses to a file of its own.")
    return require_estimates(data, file)


def require_estimates(data: xr.Dataset, file: Path) -> xr.Dataset:
    if names.THETA not in data:
        raise InputError(f"{file} holds no fit. Make one with: rirt fit {file} -o fit.nc")
    return data


def write_csv(table: pd.DataFrame, output: Path) -> None:
    with replacing(output) as draft:
        draft.write_bytes(csv_bytes(table))


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        if 0 < value < LEAST_BELIEVED:
            return f"<{LEAST_BELIEVED:.0e}"
        return f"{value:.0e}" if 0 < value < 0.0005 else f"{value:.3f}"
    return str(value.date() if isinstance(value, pd.Timestamp) else value)


def print_table(table: pd.DataFrame) -> None:
    """Align a table for a terminal: text to the left, numbers to the right."""
    columns, table = [], with_whole_ranks(table)
    for heading, (name, column) in zip(shown_apart(table.columns), table.items(), strict=True):
        cells = map(_cell, column)
        texts = [heading, *(map(shown, cells) if name in PROSE else shown_apart(cells))]
        numeric = column.infer_objects().dtype.kind in "fiu"
        widest = max(map(width, texts))
        columns.append([padded(text, widest, right=numeric) for text in texts])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
