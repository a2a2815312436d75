"""`rirt export`: write the tables of a saved fit or archive as CSV."""

import argparse
import sys
from pathlib import Path

import pandas as pd
import xarray as xr

from rirt._cli import common, loading, outputs
from rirt._congresses import export as archive_tables
from rirt._congresses.export import Archive
from rirt._congresses.linking import BRIDGES
from rirt._congresses.members import members_table
from rirt._data.fits import as_fit
from rirt._errors import InputError
from rirt._tables.export import TABLES, csv_text, flat_table
from rirt._text import printable

MAIN_TABLE = "legislators"
ON_REQUEST = (
    "votes",
    "rebels",
    "blocs",
    "key-votes",
    "ends-against-middle",
    archive_tables.VOTEVIEW,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", type=common.path, metavar="FIT", help="a file from `rirt fit`")
    parser.add_argument(
        "-o",
        "--output",
        type=common.path,
        metavar="PATH",
        help="a .csv file for one table, or a folder for several (default: print one table)",
    )
    parser.add_argument(
        "--table",
        action="append",
        choices=[*TABLES, *archive_tables.OWN_TABLES, archive_tables.VOTEVIEW],
        help=f"may be repeated (default: {MAIN_TABLE}, or for a folder all but "
        f"{', '.join(ON_REQUEST)})",
    )
    common.add_force(parser)
    loading.add_arguments(parser)


def _usual_tables(data: xr.Dataset | Archive) -> list[str]:
    usual = [name for name in TABLES if name not in ON_REQUEST]
    if isinstance(data, xr.Dataset):
        return usual
    own = list(archive_tables.LINKED_TABLES)
    if not data.linked.data[BRIDGES].any():
        own.remove("movers")
    return own + usual * isinstance(data.data, xr.DataTree)


def _destinations(
    data: xr.Dataset | Archive, output: Path | None, chosen: list[str] | None
) -> dict[str, Path | None]:
    """The file for each table. None is the standard output."""
    if output is None or output.suffix.lower() == ".csv":
        if chosen and len(set(chosen)) > 1:
            raise InputError("Several tables need a folder. Add one, as in -o tables")
        return {chosen[0] if chosen else MAIN_TABLE: output}
    if not output.is_dir() and (output.exists() or output.suffix[1:].isalpha()):
        raise InputError(f"{output} is neither a .csv file nor a folder. Choose another output.")
    chosen = chosen or _usual_tables(data)
    return {name: output / f"{name}.csv" for name in chosen}


def _table(data: xr.Dataset | Archive, name: str) -> pd.DataFrame:
    if isinstance(data, Archive):
        return archive_tables.flat_table(data, name)
    if name == archive_tables.VOTEVIEW:
        fit = as_fit(data)
        return members_table([(fit, fit.theta)])
    loading.refuse_for_one_fit("--table", name, archive_tables.OWN_TABLES)
    return flat_table(data, name)


def run(args: argparse.Namespace) -> None:
    data = loading.open_saved(args.fit, args)
    files = _destinations(data, args.output, args.table)
    for output in filter(None, files.values()):
        outputs.check_output(output, [args.fit], may_replace=args.force)
    tables = {name: _table(data, name) for name in files}
    for name, file in files.items():
        if file is None:
            # A pipe may well end at a terminal.
            sys.stdout.write(csv_text(tables[name], printable))
        else:
            file.parent.mkdir(parents=True, exist_ok=True)
            common.write_csv(tables[name], file)
            common.say(f"Wrote {file}")
