"""`rirt report`: one HTML page, from votes, a saved fit, draws or an archive."""

import argparse
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._cli import common, outputs, reading
from rirt._congresses import fit_many
from rirt._congresses.archive import as_archive, attributes, chosen_labels
from rirt._data.votes import is_archive, is_draws
from rirt._errors import InputError
from rirt._fitting import fit
from rirt._limits import MAX_REPLICATES, MAX_THREADS
from rirt._model.settings import ABSTENTIONS
from rirt._read.build.parts import EVERY, PART_NAMES
from rirt._report import LINK_OPTIONS, page, report
from rirt._report.chamber import no_test_of_draws
from rirt._storage import load
from rirt._storage.netcdf import is_netcdf
from rirt._uncertainty import protest_test

FIT_OPTIONS = (names.ABSTENTIONS, "right")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "rirt report [FILE ... | --example NAME | --house N | --senate N] [options]"
    add = parser.add_argument
    add("-o", "--output", type=common.path, default="report.html", help="default: %(default)s")
    add("--force", action="store_true", help="replace the page if it exists")
    add("--title", help="the heading; by default the chamber's name")
    add("--fit", type=common.path, metavar="FILE", help="score new roll calls against a saved fit")
    add("--roster", metavar="FILE", help="congress-legislators' CSV or JSON file, for nicknames")
    replicates = common.count(2, MAX_REPLICATES)
    add("--test", type=replicates, metavar="N", help="also run the protest test, with N replicates")
    add("--seed", type=int, help="for --test (default 0)")
    add("--abstentions", choices=ABSTENTIONS, help="middle makes abstaining an answer")
    add("--right", metavar="WHO", help="a party or legislator to put on the right")
    add("--threads", type=common.count(1, MAX_THREADS), metavar="N", help="default: all cores")
    reading.add_arguments(parser)
    add = parser.add_argument_group("archives").add_argument
    add("--by", choices=(names.LEGISLATOR, names.PERSON), help="person follows party switchers")
    add("--reference", metavar="LABEL", help="the congress whose scale all are put on")
    add("--min-bridges", type=common.positive, metavar="N", help="fewest shared legislators (10)")
    add("--bend", action="store_true", default=None, help="undo the stretching of a wing, in 1-D")


def _given(args: argparse.Namespace, flags: tuple[str, ...]) -> dict[str, Any]:
    return {flag: value for flag in flags if (value := getattr(args, flag)) is not None}


def _parts(data: Any) -> list[Any]:
    return list(data.children.values()) if is_archive(data) else [data]


def _chosen(archive: Any, congresses: list[str], chamber: str | None) -> xr.Dataset | xr.DataTree:
    wanted = reading.congress_numbers(congresses, "--congress")
    wanted = [] if wanted == [EVERY] else wanted
    if not (wanted or chamber):
        return archive
    attrs = {label: attributes(part) for label, part in archive.children.items()}
    chosen = chosen_labels(attrs, wanted, chamber)
    kept = {label: archive.children[label].copy() for label in chosen}
    return as_archive(kept) if len(kept) > 1 else kept.popitem()[1]


def _saved(args: argparse.Namespace) -> xr.Dataset | xr.DataTree | None:
    """The results in the one file that is named, if it holds any. They are used as they are."""
    file = common.path(args.files[0]) if len(args.files) == 1 else None
    if not (file and file.is_file() and is_netcdf(file)):
        return None
    data = load(file)
    is_tree = is_archive(data)
    if not any(is_draws(part) or names.THETA in part for part in _parts(data)):
        return None
    plain = argparse.ArgumentParser()
    reading.add_arguments(plain)
    for flag, default in (vars(plain.parse_args([])) | dict.fromkeys(FIT_OPTIONS)).items():
        if getattr(args, flag) != default and flag not in ("files", *PART_NAMES * is_tree):
            raise InputError(
                f"--{flag.replace('_', '-')} is for votes, and {file} holds finished results. "
                "Leave it out, or give it to `rirt fit` first."
            )
    return _chosen(data, args.congress or [], args.chamber) if is_tree else data


def _results(args: argparse.Namespace) -> tuple[xr.Dataset | xr.DataTree, xr.Dataset | None]:
    """What to report on, and any votes that go with one fit."""
    if args.fit:
        return reading.with_saved_fit(args, FIT_OPTIONS)
    if (saved := _saved(args)) is not None:
        return saved, None
    inputs = reading.read_inputs(args)
    options = _given(args, (*FIT_OPTIONS, "threads"))
    first, *more = inputs.values()
    return (fit_many(inputs, **options), None) if more else (fit(first, **options), first)


def run(args: argparse.Namespace) -> None:
    if args.seed is not None and not args.test:
        raise InputError("--seed is for --test. Without that the page is the same every time.")
    inputs = filter(
        None, [*args.files, args.legislator_table, args.rollcall_table, args.fit, args.roster]
    )
    outputs.check_output(args.output, map(common.path, inputs), may_replace=args.force)
    page.require_libraries()
    data, votes = _results(args)
    options = _given(args, (*LINK_OPTIONS, "title", "roster", "force", "threads"))
    if args.test:
        if any(map(is_draws, _parts(data))):
            raise InputError(no_test_of_draws())
        options["test"] = protest_test(data, args.test, seed=args.seed or 0, threads=args.threads)
    common.say(
        f"Saved {report(data, args.output, votes=votes, **options)}. Open it in a web browser."
    )
