"""`rirt export`: write the tables of a saved fit or archive, in the format of a suffix."""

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
from rirt._storage.atomic import replacing
from rirt._tables.codebook import codebook
from rirt._tables.export import DRAWS, TABLES, csv_text, flat_table
from rirt._tables.formats import SUFFIXES, WORKBOOK, write_tables
from rirt._text import printable, suggestion

MAIN_TABLE = "legislators"
CODEBOOK = "codebook"
ON_REQUEST = (
    *(CODEBOOK, DRAWS, "votes", "rebels", "blocs", "key-votes", "ends-against-middle"),
    archive_tables.VOTEVIEW,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", type=common.path, metavar="FIT", help="a file from `rirt fit`")
    parser.add_argument(
        "-o",
        "--output",
        type=common.path,
        metavar="PATH",
        help=f"a file ({', '.join(SUFFIXES)}), or a folder for several CSV files "
        "(default: print one table)",
    )
    parser.add_argument(
        "--table",
        action="append",
        choices=[*TABLES, CODEBOOK, *archive_tables.OWN_TABLES, archive_tables.VOTEVIEW],
        help=f"may be repeated (default: {MAIN_TABLE}, or for a folder all but "
        f"{', '.join(ON_REQUEST)})",
    )
    parser.add_argument("--columns", metavar="A,B", help="only these columns, in this order")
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
    if output and output.suffix.lower() == WORKBOOK:
        return dict.fromkeys(chosen or _usual_tables(data), output)
    if output is None or output.suffix.lower() in SUFFIXES:
        if chosen and len(set(chosen)) > 1:
            raise InputError("Several tables need a folder or a workbook, as in -o tables")
        return {chosen[0] if chosen else MAIN_TABLE: output}
    if not output.is_dir() and (output.exists() or output.suffix[1:].isalpha()):
        raise InputError(
            f"{output} is neither a folder nor a file of a known kind. End its name in one of "
            f"{', '.join(SUFFIXES)}."
        )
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


def _columns(table: pd.DataFrame, name: str, wanted: str | None) -> pd.DataFrame:
    columns = list(dict.fromkeys(map(str.strip, wanted.split(",")))) if wanted else table.columns
    for column in (one for one in columns if one not in table):
        raise InputError(
            f"The table {name} has no column {column!r}.{suggestion(column, table)} Choose from: "
            f"{', '.join(table)}."
        )
    return table[columns]


def run(args: argparse.Namespace) -> None:
    data = loading.open_saved(args.fit, args)
    files = _destinations(data, args.output, args.table)
    for output in filter(None, files.values()):
        outputs.check_output(output, [args.fit], may_replace=args.force)
    # By itself, the codebook is of the usual tables.
    described = [name for name in files if name != CODEBOOK] or _usual_tables(data)
    tables = {name: _columns(_table(data, name), name, args.columns) for name in described}
    tables[CODEBOOK] = codebook(tables)
    for file in dict.fromkeys(files.values()):
        own = {name: tables[name] for name in files if files[name] == file}
        if file is None:
            # A pipe may well end at a terminal.
            sys.stdout.write(csv_text(own.popitem()[1], printable))
        else:
            file.parent.mkdir(parents=True, exist_ok=True)
            with replacing(file) as draft:
                # Voteview's has no byte-order mark, which R would take for part of a heading.
                write_tables(
                    own, draft, file.suffix.lower(), bom=archive_tables.VOTEVIEW not in own
                )
            common.say(f"Wrote {file}")
