"""What the commands that read saved fits share."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._storage import load
from rirt._storage.atomic import replacing
from rirt._tables.export import csv_bytes

LONGEST_CELL = 40


def path(text: str) -> Path:
    return Path(text).expanduser()


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a whole number from 1 up, not {text!r}")
    return int(text)


def add_dim(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dim", type=positive, metavar="K", help="dimension to use (default 1)")


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace CSV files that exist")


def load_fit(file: Path) -> xr.Dataset:
    """The fit, or the λ path, in a file."""
    data = load(file)
    if not isinstance(data, xr.Dataset):
        raise InputError(f"{file} is an archive. Save one of its congresses to a file of its own.")
    return require_estimates(data, file)


def require_estimates(data: xr.Dataset, file: Path) -> xr.Dataset:
    if names.THETA not in data:
        raise InputError(f"{file} holds no fit. Make one with: rirt fit {file} -o fit.nc")
    return data


def check_output(output: Path, inputs: Iterable[Path], *, may_replace: bool) -> None:
    """Refuse to write over an input, or over any file without leave."""
    if not output.exists():
        return
    if any(output.samefile(file) for file in inputs):
        raise InputError(f"{output} is an input of this command. Choose another output.")
    # Votes arrive in files with the very names of our tables, such as rollcalls.csv.
    if not may_replace:
        raise InputError(f"{output} exists. Choose another output, or add --force to replace it.")


def write_csv(table: pd.DataFrame, output: Path) -> None:
    with replacing(output) as draft:
        draft.write_bytes(csv_bytes(table))


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.0e}" if 0 < value < 0.0005 else f"{value:.3f}"
    text = " ".join(str(value.date() if isinstance(value, pd.Timestamp) else value).split())
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 3] + "..."


def print_table(table: pd.DataFrame) -> None:
    """Align a table for a terminal: text to the left, numbers to the right."""
    columns = []
    for name, column in table.items():
        texts = [str(name), *map(_cell, column)]
        numeric = column.infer_objects().dtype.kind in "fiu"
        align, width = str.rjust if numeric else str.ljust, max(map(len, texts))
        columns.append([align(text, width) for text in texts])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())
