"""`rirt compare`: list who moves most between two saved fits, or two congresses of an archive."""

import argparse

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._cli import common, loading, outputs
from rirt._congresses import export as archive_tables
from rirt._congresses import summary as archive_summary
from rirt._congresses import trends
from rirt._congresses.archive import naming
from rirt._congresses.export import Archive
from rirt._congresses.linked import Linked
from rirt._data.fits import as_fit
from rirt._errors import InputError
from rirt._tables.comparison import CHANGE, compare
from rirt._tables.listings import AMONG
from rirt._tables.summary import method, title

QUANTILES = "Quantiles run from 0 on the left to 1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "a", type=common.path, metavar="A", help="a fit or archive, such as the plain one"
    )
    parser.add_argument(
        "b",
        type=common.path,
        nargs="?",
        metavar="B",
        help="another, such as the robust one, or nominate or nokken_poole for those scores; leave "
        "it out to compare the congresses of archive A",
    )
    parser.add_argument(
        "--between",
        nargs=2,
        metavar="LABEL",
        help="these two congresses of one archive (default: each legislator's first and last)",
    )
    parser.add_argument(
        "--top", type=common.positive, default=10, metavar="N", help="rows to print (default 10)"
    )
    common.add_dim(parser)
    parser.add_argument(
        "-o", "--output", type=common.path, metavar="CSV", help="also write every row to this file"
    )
    common.add_force(parser)
    loading.add_arguments(parser)


def _report(table: pd.DataFrame, heading: list[str], args: argparse.Namespace) -> None:
    if args.output:
        outputs.check_output(args.output, filter(None, [args.a, args.b]), may_replace=args.force)
        common.write_csv(table, args.output)
    common.say(*heading, "")
    hidden = [AMONG, "theta_a", "theta_b"] if args.b else []
    hidden += ["protests_b"] * bool(loading.scores_named(args.b))
    common.print_table(table.drop(columns=hidden).head(args.top))


def compare_scores(a: xr.Dataset, kind: str, args: argparse.Namespace) -> None:
    fit = as_fit(a)
    table = compare(fit, kind, dim=args.dim).reset_index()
    about = ", ".join(filter(None, [title(fit.data), method(fit)]))
    among = f"{QUANTILES}, among the {table[CHANGE].count()} legislators in both."
    _report(table, [f"a: {args.a} ({about})", f"b: {names.SCORES[kind]}", among], args)


def compare_fits(a: xr.Dataset, b: xr.Dataset, args: argparse.Namespace) -> None:
    fits = as_fit(a), as_fit(b)
    table = compare(*fits, dim=args.dim).reset_index()
    heading = [
        f"{letter}: {file} ({', '.join(filter(None, [title(fit.data), method(fit)]))})"
        for letter, file, fit in zip("ab", (args.a, args.b), fits, strict=True)
    ]
    _report(
        table,
        [*heading, f"{QUANTILES}, among the {table[CHANGE].count()} legislators in both."],
        args,
    )


def compare_archives(a: dict, b: dict, args: argparse.Namespace) -> None:
    tables = {}
    for label in filter(b.__contains__, a):
        with naming(label):
            tables[label] = compare(a[label], b[label], dim=args.dim).reset_index()
    if not tables:
        raise InputError("The two archives share no congress. Compare fits of the same ones.")
    table = archive_tables.stacked(tables).sort_values(
        CHANGE, key=abs, ascending=False, kind="stable"
    )
    _report(table, [f"a: {args.a}", f"b: {args.b}", f"{QUANTILES}, within each congress."], args)


def compare_congresses(linked: Linked, args: argparse.Namespace) -> None:
    table = trends.movers(linked, *args.between or (), dim=args.dim).reset_index()
    heading = f"{args.a} ({archive_summary.title(linked)}, {archive_summary.scale_name(linked)})"
    passed = trends.passing(table)
    notes = [
        "Changes are on the common scale; negative is leftwards.",
        f"{len(passed)} of {len(table)} moved beyond chance (q_value < {trends.FALSE_DISCOVERY}), "
        "against colleagues who stood nearby." + " They come first." * bool(len(passed)),
    ]
    _report(pd.concat([passed, table.drop(passed.index)]), [heading, *notes], args)


def run(args: argparse.Namespace) -> None:
    if args.b and args.between:
        raise InputError("--between compares the congresses of one archive. Give one file.")
    first = loading.open_saved(args.a, args)
    rest = [loading.scores_named(b) or loading.open_saved(b, args) for b in [args.b] if b]
    match [first, *rest]:
        case [xr.Dataset() as a, str(kind)]:
            compare_scores(a, kind, args)
        case [Archive() as a, str(kind)]:
            compare_archives(a.fits, dict.fromkeys(a.fits, kind), args)
        case [Archive() as archive]:
            compare_congresses(archive.linked, args)
        case [Archive() as a, Archive() as b]:
            compare_archives(a.fits, b.fits, args)
        case [xr.Dataset() as a, xr.Dataset() as b]:
            compare_fits(a, b, args)
        case _:
            raise InputError("Give two fits, two archives, or one whole archive.")
