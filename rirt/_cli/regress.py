"""`rirt regress`."""

import argparse

from rirt._cli import common, loading, outputs, plot
from rirt._errors import InputError
from rirt._plots.protesting import odds_ratios
from rirt._storage import load
from rirt._storage.atomic import replacing
from rirt._storage.netcdf import is_netcdf
from rirt._tables.formats import SUFFIXES, write_tables
from rirt._uncertainty import protest_regression


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, path = parser.add_argument, common.path
    add("fit", type=path, metavar="FIT.nc", help="a fit or an archive, from `rirt fit -o`")
    add("formula", metavar="FORMULA", help="R-style, and run as Python code: use only your own")
    add("--tables", type=path, nargs="+", metavar="CSV", help="more covariates, by id")
    add("-o", "--output", type=path, metavar="FILE", help=f"save the table ({', '.join(SUFFIXES)})")
    add("--plot", type=path, metavar="FILE", help="draw it, as figure.png, .pdf or .svg")
    add("--congress", metavar="LABEL", help="of an archive, use only this congress")
    add("--chamber", help="of an archive, use only this chamber")
    add("--level", type=float, default=0.95, metavar="SHARE", help="of intervals (default 0.95)")
    add("--force", action="store_true", help="replace files that exist")


def run(args: argparse.Namespace) -> None:
    inputs = [args.fit, *(args.tables or [])]
    if args.output:
        if args.output.suffix.lower() not in SUFFIXES:
            raise InputError(f"End the name of {args.output} in one of {', '.join(SUFFIXES)}.")
        outputs.check_folder(args.output)
        outputs.check_output(args.output, inputs, may_replace=args.force)
    if args.plot:
        outputs.check_folder(args.plot)
        plot.prepare_figure(args.plot, inputs, args.force)
        if args.output and args.output.resolve() == args.plot.resolve():
            raise InputError("-o and --plot name the same file. Give each its own.")
    if args.fit.is_file() and not is_netcdf(args.fit):
        raise InputError(f"{args.fit} holds no fit. Make one with: rirt fit {args.fit} -o fit.nc")
    labels = None
    if args.congress or args.chamber:
        labels = list(loading.chosen(args.fit, args.congress, args.chamber))
    data = load(args.fit, congress=labels[0] if labels and not labels[1:] else labels)
    table = protest_regression(data, args.formula, tables=args.tables, level=args.level)
    common.print_table(table.reset_index())
    if args.output:
        with replacing(args.output) as draft:
            write_tables({"odds-ratios": table.reset_index()}, draft, args.output.suffix.lower())
        common.say(f"Wrote {args.output}")
    if args.plot:
        odds_ratios(data, table)
        plot.write_figure(args.plot, plot.DPI)
