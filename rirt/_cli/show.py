"""`rirt show`: print the summary of a saved fit or archive, or one of its tables."""

import argparse

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._cli import common, loading
from rirt._congresses import export as archive_tables
from rirt._congresses import linked, trends
from rirt._congresses import methods as archive_methods
from rirt._congresses import summary as archive_summary
from rirt._congresses.export import Archive
from rirt._congresses.linked import Linked
from rirt._congresses.linking import gather
from rirt._congresses.protesting import ESTIMATES
from rirt._display import Summary
from rirt._errors import InputError
from rirt._tables import listings
from rirt._tables.export import one_row
from rirt._tables.methods import methods
from rirt._tables.pivots import pivots
from rirt._tables.prediction import statistics
from rirt._tables.slicing import sel
from rirt._tables.summary import summary

TABLES = ("summary", "ranking", "protests", "dropped", "statistics", "pivots", "methods")
SUMMARY_TOP = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", type=common.path, metavar="FIT", help="a file from `rirt fit`")
    parser.add_argument(
        "--table",
        choices=[*TABLES, *archive_tables.OWN_TABLES],
        help="what to print (default: the summary, or the ranking with --name)",
    )
    parser.add_argument(
        "--top", type=common.positive, metavar="N", help="print only the first N of each list"
    )
    common.add_dim(parser)
    for label, meaning in (
        (names.NAME, "this legislator, by id, name or part of a name"),
        (names.PARTY, "this party"),
        (names.STATE, "this state"),
    ):
        parser.add_argument(f"--{label}", action="append", help=f"only {meaning}; may be repeated")
    parser.add_argument(
        "--text", action="append", metavar="WORDS", help="only roll calls with these words"
    )
    loading.add_arguments(parser)


def _table(fit: xr.Dataset, table: str, dim: int | None, who: dict) -> pd.DataFrame:
    if table == "ranking":
        return listings.ranking(fit, dim=dim, **who).reset_index()
    fit = sel(fit, **who)
    if table == "protests":
        flags = listings.protests(fit)
        # The rows are wider than a terminal, and this is the figure to quote.
        return flags[sorted(flags, key=lambda name: name != names.PROTEST_PROBABILITY)]
    if table == "dropped":
        return listings.dropped(fit)
    row = one_row(pivots(fit, dim=dim) if table == "pivots" else statistics(fit))
    return pd.DataFrame({table: row.columns, "value": row.astype(object).iloc[0]})


def _methods(data: xr.Dataset | Archive, who: dict) -> str:
    if isinstance(data, xr.Dataset):
        return methods(sel(data, **who))
    if any(who.values()):
        raise InputError("An archive's methods cannot be narrowed to some legislators.")
    return (
        archive_methods.paragraph(data.linked, data.fits)
        if data.options or data.chamber
        else archive_methods.methods(data.data)
    )


def _archive_table(archive: Archive, table: str, dim: int | None, who: dict) -> pd.DataFrame:
    if table == "ranking":
        return trends.ranking(archive.linked, dim=dim, **who).reset_index()
    if table == "pivots":
        return archive_tables.pivots(linked.sel(archive.linked, **who), dim)
    if table == "movers":
        return archive_tables.movers_among(archive.linked, dim, who)
    if table == "protest-rates":
        # Estimates need the whole chamber, so a selection gets only its counts.
        data = linked.sel(archive.unscaled, **who) if any(who.values()) else archive.data
        rates = archive_tables.protest_rates(data)
        percent = {trends.RATE: "percent"} | {n: f"{n}_percent" for n in ESTIMATES if n in rates}
        return rates.assign(**{new: 100 * rates.pop(old) for old, new in percent.items()})
    if not any(who.values()):
        return archive_tables.flat_table(archive, table)
    if table != "protests":
        raise InputError(f"An archive's {table} cannot be narrowed to some legislators.")
    flags, index = archive_tables.flat_table(archive, table), [names.CONGRESS, names.LEGISLATOR]
    chosen = trends.ranking(Linked(gather(archive.fits)), **who).index.to_frame().astype(str)
    keys = pd.MultiIndex.from_frame(flags[index].astype(str))
    return flags[keys.isin(pd.MultiIndex.from_frame(chosen))]


def _summary(data: xr.Dataset | Archive, who: dict, top: int) -> Summary:
    if isinstance(data, xr.Dataset):
        return summary(sel(data, **who), top=top)
    if any(who.values()) or data.chamber:
        return archive_summary.summary(linked.sel(data.linked, **who), top=top)
    return archive_summary.describe(data.data, top, **data.options)


def run(args: argparse.Namespace) -> None:
    data = loading.open_saved(args.fit, args)
    who = {"name": args.name, "party": args.party, "state": args.state}
    table = args.table or ("ranking" if args.name or args.dim else "summary")
    if args.dim and table not in ("ranking", "pivots", "movers"):
        raise InputError(f"--dim does not apply to the {table}. Use --table ranking or pivots.")
    if args.text:
        if not isinstance(data, xr.Dataset):
            raise InputError("--text needs one fit. Choose it with --congress.")
        data = sel(data, text=args.text)
    if table == "methods":
        print(_methods(data, who))
    elif table == "summary":
        print(_summary(data, who, args.top or SUMMARY_TOP))
    elif isinstance(data, xr.Dataset):
        loading.refuse_for_one_fit("--table", table, archive_tables.OWN_TABLES)
        common.print_table(_table(data, table, args.dim, who).iloc[: args.top])
    else:
        common.print_table(_archive_table(data, table, args.dim, who).iloc[: args.top])
