"""Open a saved fit or archive, with the flags that choose a congress or a link."""

import argparse
from collections.abc import Container
from pathlib import Path

import xarray as xr

from rirt import _names as names
from rirt._cli import common
from rirt._congresses.archive import by_label, chosen_labels
from rirt._congresses.export import Archive
from rirt._congresses.linked import is_linked
from rirt._data.fits import as_dataset
from rirt._data.keys import chamber_of
from rirt._data.votes import holding_votes
from rirt._errors import InputError
from rirt._storage import load
from rirt._storage.files import outline

LINK_FLAGS = ("by", "reference", "min_bridges", "bend")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("archives").add_argument
    add("--congress", metavar="LABEL", help="use only this congress's fit, on its own scale")
    add("--chamber", help="use only this chamber, on the scale of the whole")
    add("--by", choices=(names.LEGISLATOR, names.PERSON), help="person follows party switchers")
    add("--reference", metavar="LABEL", help="the congress whose scale all are put on")
    add("--min-bridges", type=common.positive, metavar="N", help="fewest shared legislators (10)")
    add("--bend", action="store_true", default=None, help="undo the stretching of a wing, in 1-D")


def chosen(file: Path, congress: str | None, chamber: str | None) -> dict[str, str]:
    """The label and chamber of each fit that the flags choose, without loading any."""
    stored = outline(file)
    if stored.draws or not stored.groups:
        flag = "--congress" if congress else "--chamber"
        raise InputError(f"{file} is not an archive of congresses. Leave out {flag}.")
    attrs = {n: one.groups.get(names.FIT, one).attributes for n, one in stored.groups.items()}
    if congress in attrs:
        attrs = {congress: attrs[congress]}  # the others need not make a valid archive
    labels = chosen_labels(attrs, [congress] if congress else [], chamber)
    return {label: chamber_of(attrs[label], label) for label in labels}


def open_saved(file: Path, args: argparse.Namespace) -> xr.Dataset | Archive:
    """The fit or the congresses in a file. `--congress` makes an archive one fit."""
    options = {flag: value for flag in LINK_FLAGS if (value := getattr(args, flag)) is not None}
    found = chosen(file, args.congress, args.chamber) if args.congress else {}
    if len(found) > 1:
        choices = " or ".join(f"--chamber {one.lower()}" for one in found.values())
        raise InputError(
            f"Each chamber of congress {args.congress} has its own fit. Give {choices}."
        )
    data = as_dataset(load(file, congress=next(iter(found), None)))
    several = isinstance(data, xr.DataTree) or is_linked(data)
    if args.chamber and not (several or found):
        raise InputError("--chamber applies only to several congresses. Leave it out.")
    if options and not isinstance(data, xr.DataTree):
        flag = next(iter(options)).replace("_", "-")
        raise InputError(f"--{flag} applies only to a whole archive. Leave it out.")
    for one in by_label(data, holding_votes).values() if isinstance(data, xr.DataTree) else [data]:
        common.require_estimates(one, file)
    return Archive(data, options, args.chamber) if several else data


def scores_named(file: Path | None) -> str:
    """Such as "nominate", if that stands where a file would, and is none."""
    kind = str(file).casefold().replace("-", "_")
    return kind if file and kind in names.SCORES and not file.is_file() else ""


def refuse_for_one_fit(flag: str, value: object, only_for_archives: Container) -> None:
    if value in only_for_archives:
        raise InputError(f"{flag} {value} needs several congresses. Give a whole archive.")
