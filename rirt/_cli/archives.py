"""What the commands share when a file holds several congresses."""

import argparse
from collections.abc import Callable, Container, Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._cli import common
from rirt._congresses import linking, maps, trends
from rirt._congresses import rebels as archive_rebels
from rirt._congresses.archive import by_label, fits_by_label, naming
from rirt._congresses.linked import Linked, as_linked, is_linked
from rirt._data.fits import Fit, as_dataset
from rirt._data.votes import holding_votes
from rirt._errors import InputError, warn
from rirt._storage import load
from rirt._tables import export

LINK_FLAGS = ("by", "reference", "min_bridges", "bend")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("archives").add_argument
    add("--congress", metavar="LABEL", help="use only this congress's fit, on its own scale")
    add("--by", choices=(names.LEGISLATOR, names.PERSON), help="person follows party switchers")
    add("--reference", metavar="LABEL", help="the congress whose scale all are put on")
    add("--min-bridges", type=common.positive, metavar="N", help="fewest shared legislators (10)")
    add("--bend", action="store_true", default=None, help="undo the stretching of a wing, in 1-D")


class Archive:
    """Saved congresses, linked as the flags ask and only when a scale is needed."""

    def __init__(self, data: xr.Dataset | xr.DataTree, options: dict) -> None:
        self.data, self.options = data, options

    @cached_property
    def linked(self) -> Linked:
        if isinstance(self.data, xr.Dataset):
            return as_linked(self.data)
        return Linked(linking.link(self.fits, **self.options))

    @property
    def unscaled(self) -> Linked:
        """Like `linked`, for counts, which need no bridges."""
        if isinstance(self.data, xr.Dataset):
            return self.linked
        return Linked(linking.gather(self.fits, by=self.options.get("by", names.LEGISLATOR)))

    @cached_property
    def fits(self) -> dict[str, Fit]:
        if isinstance(self.data, xr.Dataset):
            raise InputError("Linked ideal points hold no roll calls. Use the archive for this.")
        return fits_by_label(self.data)


def open_saved(file: Path, args: argparse.Namespace) -> xr.Dataset | Archive:
    """The fit or the congresses in a file. `--congress` makes an archive one fit."""
    options = {flag: value for flag in LINK_FLAGS if (value := getattr(args, flag)) is not None}
    data = as_dataset(load(file, congress=args.congress))
    if options and not isinstance(data, xr.DataTree):
        flag = next(iter(options)).replace("_", "-")
        raise InputError(f"--{flag} applies only to a whole archive. Leave it out.")
    for one in by_label(data, holding_votes).values() if isinstance(data, xr.DataTree) else [data]:
        common.require_estimates(one, file)
    return Archive(data, options) if isinstance(data, xr.DataTree) or is_linked(data) else data


def scores_named(file: Path | None) -> str:
    """Such as "nominate", if that stands where a file would, and is none."""
    kind = str(file).casefold().replace("-", "_")
    return kind if file and kind in names.SCORES and not file.is_file() else ""


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each congress's table under the last, with a first column that says which."""
    filled = {label: table for label, table in tables.items() if len(table)} or tables
    whole = pd.concat(filled, names=[names.CONGRESS]).reset_index(names.CONGRESS)
    return whole.reset_index(drop=True)


def each_fit(fits: Mapping[str, Fit], table: str) -> pd.DataFrame:
    tables = {}
    for label, fit in fits.items():
        with naming(label):
            tables[label] = export.flat_table(fit, table)
    return stacked(tables)


def pivots(linked: Linked | xr.Dataset, dim: int | None) -> pd.DataFrame:
    series = trends.pivots(linked, dim=dim)
    rows = {n: series.sel({names.CONGRESS: n}) for n in series[names.CONGRESS].values}
    return stacked({label: export.one_row(row) for label, row in rows.items()})


def protest_rates(linked: Linked | xr.Dataset) -> pd.DataFrame:
    return trends.protest_rates(linked).to_dataframe().dropna().reset_index()


def links(checked: Linked) -> pd.DataFrame:
    """Of a straight map, only each dimension's stretch onto itself. Of a bent one, each knot."""
    linked, found = checked.data, maps.following_theta(checked.data)
    own = linked[[linking.BRIDGES, linking.RESIDUAL]].reset_coords(drop=True)
    own[linking.RESIDUAL] = own[linking.RESIDUAL].copy(data=checked.residuals())
    if not found or not all(np.isfinite(values).all() for values in found.values()):
        warn(
            "A map onto the common scale is left empty, since `theta` has been edited or sliced in "
            "a way that it cannot follow. Link the archive again."
        )
    for name, values in found.items():
        own[name] = linked[name].dims, values
    if linking.SCALE in own:
        held = [linked.get_index(linking.FIT_DIM).get_loc(dim) for dim in checked.dims]
        stretch = np.diagonal(found[linking.SCALE][:, held], 0, 1, 2)
        own[linking.SCALE] = (names.CONGRESS, names.DIM), stretch
    order = [names.CONGRESS, names.DIM, *[linking.KNOT] * (linking.KNOT in own.dims)]
    return own.to_dataframe(order).reset_index()


def _each_dim(archive: Archive, table: Callable[[Linked, int], pd.DataFrame]) -> pd.DataFrame:
    parts = {dim: table(archive.linked, dim) for dim in archive.linked.dims}
    return pd.concat(parts, names=[names.DIM]).reset_index(names.DIM)


def _legislators(archive: Archive) -> pd.DataFrame:
    linked = archive.linked
    table = trends.ranking(linked)
    if len(linked.dims) > 1:
        varying = [c for c in table if c.startswith((names.THETA, trends.RANK, trends.QUANTILE))]
        table = table.drop(columns=varying)
        for dim in linked.dims:
            table = table.join(trends.ranking(linked, dim=dim)[varying].add_suffix(f"_{dim}"))
    return table.reset_index()


def _rollcalls(archive: Archive) -> pd.DataFrame:
    """With alpha, beta and cut points on the common scale, to go with the legislators' table."""
    table, own = each_fit(archive.fits, "rollcalls"), maps.stored(archive.linked.data)
    pairs = zip(own, archive.fits.values(), strict=True)
    items = np.concatenate([frame.raw_items(fit.alpha, fit.beta) for frame, fit in pairs])
    dims = archive.linked.dims
    slopes = [f"{names.BETA}_{dim}" for dim in dims] if len(dims) > 1 else [names.BETA]
    table[[names.ALPHA, *slopes]] = items
    if names.BETA in table:
        table["cut_point"] = -table[names.ALPHA] / table[names.BETA].where(table[names.BETA] != 0)
    return table


def movers(linked: Linked | xr.Dataset, dim: int | None) -> pd.DataFrame:
    return trends.movers(linked, dim=dim).reset_index()


# The tables that need no roll calls.
LINKED_TABLES: dict[str, Callable[[Archive], pd.DataFrame]] = {
    "legislators": _legislators,
    "pivots": lambda archive: _each_dim(archive, pivots),
    "movers": lambda archive: _each_dim(archive, movers),
    "protest-rates": lambda archive: protest_rates(archive.unscaled),
    "links": lambda archive: links(archive.linked),
}
OWN_TABLES = [name for name in LINKED_TABLES if name not in export.TABLES]


def flat_table(archive: Archive, name: str) -> pd.DataFrame:
    """One of `LINKED_TABLES`, or a fit's table for every congress."""
    if name in LINKED_TABLES:
        return LINKED_TABLES[name](archive)
    if name in ("rebels", "blocs"):
        return getattr(archive_rebels, name)(archive.fits).reset_index()
    return _rollcalls(archive) if name == "rollcalls" else each_fit(archive.fits, name)


def refuse_for_one_fit(flag: str, value: object, only_for_archives: Container) -> None:
    if value in only_for_archives:
        raise InputError(f"{flag} {value} needs several congresses. Give a whole archive.")
