"""An archive as flat tables."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._cached import cached_property
from rirt._congresses import linking, protesting, trends
from rirt._congresses import rebels as archive_rebels
from rirt._congresses.archive import block_keys, fits_by_label, naming, with_chambers
from rirt._congresses.bending import Bend
from rirt._congresses.linked import (
    Linked,
    as_linked,
    only_congresses,
    realigned_maps,
    sel,
    stored_maps,
)
from rirt._congresses.members import members_table
from rirt._data.fits import Fit
from rirt._errors import InputError, warn
from rirt._tables import export
from rirt._wording import call


class Archive:
    """Saved congresses, linked with these `options` of `link`, but only when a scale is needed.

    One `chamber` is chosen after linking, so that it keeps the scale of the whole.
    """

    def __init__(
        self, data: xr.Dataset | xr.DataTree, options: dict, chamber: str | None = None
    ) -> None:
        self.data, self.options, self.chamber = data, options, chamber

    @cached_property
    def linked(self) -> Linked:
        if isinstance(self.data, xr.Dataset):
            return only_congresses(as_linked(self.data), None, self.chamber)
        linked = Linked(linking.link(self._all_fits, **self.options))
        return only_congresses(linked, None, self.chamber)

    @cached_property
    def unscaled(self) -> Linked:
        """Like `linked`, for counts, which need no bridges."""
        if isinstance(self.data, xr.Dataset):
            return self.linked
        linked = linking.gather(self._all_fits, by=self.options.get("by", names.LEGISLATOR))
        return only_congresses(Linked(linked), None, self.chamber)

    @cached_property
    def _all_fits(self) -> dict[str, Fit]:
        if isinstance(self.data, xr.Dataset):
            raise InputError("Linked ideal points hold no roll calls. Use the archive for this.")
        return fits_by_label(self.data)

    @property
    def fits(self) -> dict[str, Fit]:
        labels = self._all_fits if self.chamber is None else self.unscaled.keys
        return {label: self._all_fits[label] for label in labels}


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
    return with_chambers(stacked(tables), block_keys(fits))


def pivots(linked: Linked | xr.Dataset, dim: int | None) -> pd.DataFrame:
    linked = as_linked(linked)
    series = trends.pivots(linked, dim=dim).reset_coords(drop=True)
    rows = {n: series.sel({names.CONGRESS: n}) for n in series[names.CONGRESS].values}
    table = stacked({label: export.one_row(row) for label, row in rows.items()})
    return with_chambers(table, linked.keys)


def protest_rates(data: object) -> pd.DataFrame:
    table = protesting.protest_rates(data).reset_coords(drop=True).to_dataframe()
    keys = as_linked(data, scaled=False).keys
    return with_chambers(table.dropna(subset=trends.RATE).reset_index(), keys)


def _protest_rates(archive: Archive) -> pd.DataFrame:
    if isinstance(archive.data, xr.Dataset):
        return protest_rates(archive.unscaled)
    if sum(fit.vote.size for fit in archive.fits.values()) <= protesting.MOST_CELLS_FOR_FILE:
        return protest_rates(archive.fits)
    warn(
        "The protest rates are only counts of flags, since estimates would be slow. "
        f"{call('.rirt.protest_rates()')} gives them."
    )
    return protest_rates(archive.unscaled)


def links(checked: Linked) -> pd.DataFrame:
    """Of an affine link, the diagonal of its matrix. Of a piecewise-linear one, each knot."""
    linked, found = checked.data, realigned_maps(checked.data)
    of_ties = linking.CHAMBER_BRIDGES, linking.CHAMBER_AGREEMENT, linking.CHAMBER_SE
    known = [name for name in (linking.BRIDGES, linking.RESIDUAL, *of_ties) if name in linked]
    own = linked[known].reset_coords(drop=True)
    own[linking.RESIDUAL] = own[linking.RESIDUAL].copy(data=checked.residuals())
    if not found or not all(np.isfinite(values).all() for values in found.values()):
        warn(
            "A map onto the common scale is left empty, since `theta` has been edited or sliced in "
            "a way that it cannot follow. Link the archive again."
        )
    for name, values in found.items():
        own[name] = linked[name].dims, values
    if linking.SCALE in own:
        columns = [linked.get_index(linking.FIT_DIM).get_loc(dim) for dim in checked.dims]
        stretch = np.diagonal(found[linking.SCALE][:, columns], 0, 1, 2)
        own[linking.SCALE] = (names.CONGRESS, names.DIM), stretch
    order = [names.CONGRESS, names.DIM, *[linking.KNOT] * (linking.KNOT in own.dims)]
    return with_chambers(own.to_dataframe(order).reset_index(), checked.keys)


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
    table, own = each_fit(archive.fits, "rollcalls"), stored_maps(archive.linked.data)
    pairs = zip(own, archive.fits.values(), strict=True)
    dims = archive.linked.dims
    curves = [
        m.curves(f.family) if isinstance(m, Bend) else f.family.transformed(m) for m, f in pairs
    ]
    items = np.concatenate([one.items[:, : 1 + len(dims)] for one in curves])
    slopes = [f"{names.BETA}_{dim}" for dim in dims] if len(dims) > 1 else [names.BETA]
    table[[names.ALPHA, *slopes]] = items
    if names.BETA in table:
        table["cut_point"] = np.concatenate([one.cutpoints() for one in curves])
    if names.SECOND_BETA in table:
        table = table.assign(**pd.concat(map(export.second_cuts, curves), ignore_index=True))
    return table


def _voteview(archive: Archive) -> pd.DataFrame:
    fits = archive.fits.values()
    each = zip(fits, stored_maps(archive.linked.data), strict=True)
    return members_table((fit, own.forward(fit.theta)) for fit, own in each)


def movers(linked: Linked | xr.Dataset, dim: int | None) -> pd.DataFrame:
    return trends.movers(linked, dim=dim).reset_index()


def movers_among(whole: Linked, dim: int | None, who: dict) -> pd.DataFrame:
    """The movers of a slice, tested among everyone where it keeps the same two congresses."""
    everyone = movers(whole, dim)
    if not any(who.values()):
        return everyone
    tested, keys = (
        [trends.CHANGE_NEARBY, names.Q_VALUE],
        [names.LEGISLATOR, "congress_a", "congress_b"],
    )
    chosen = movers(sel(whole, **who), dim).drop(columns=tested)
    return chosen.merge(everyone[keys + tested], "left", keys)


# The tables that need no roll calls.
LINKED_TABLES: dict[str, Callable[[Archive], pd.DataFrame]] = {
    "legislators": _legislators,
    "pivots": lambda archive: _each_dim(archive, pivots),
    "movers": lambda archive: _each_dim(archive, movers),
    "protest-rates": _protest_rates,
    "links": lambda archive: links(archive.linked),
}
VOTEVIEW = "voteview"
OWN_TABLES = [name for name in LINKED_TABLES if name not in export.TABLES]


def _draws(linked: Linked) -> pd.DataFrame:
    """On the common scale, with the link taken as exact."""
    cells = np.nonzero(linked.served)
    ids = {axis: linked.data[axis].values[at] for axis, at in zip(linking.TERM, cells, strict=True)}
    draws = linked.spread.values.get(names.THETA_REPLICATES)
    draws = None if draws is None else draws[:, linked.served]
    return export.draws_table(draws, pd.DataFrame(ids), linked.dims)


def _with_own_labels(table: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    """The user's own coordinates, as each congress has them."""
    own = pd.concat(
        {
            label: export.with_own_labels(
                fit.data[names.LEGISLATOR].to_index().to_frame(), fit
            ).rename(index=str)
            for label, fit in fits.items()
        }
    )
    terms = pd.MultiIndex.from_frame(table[list(linking.TERM)].astype(str))
    own = own.drop(columns=table.columns, errors="ignore").reindex(terms)
    return pd.concat([table, own.set_axis(table.index)], axis=1)


def flat_table(archive: Archive, name: str) -> pd.DataFrame:
    """One of `LINKED_TABLES`, or a fit's table for every congress."""
    if name == export.DRAWS:
        return _draws(archive.linked)
    if name == "legislators" and isinstance(archive.data, xr.DataTree):
        return _with_own_labels(_legislators(archive), archive.fits)
    if name in LINKED_TABLES:
        return LINKED_TABLES[name](archive)
    if name == VOTEVIEW:
        return _voteview(archive)
    if name in ("rebels", "blocs"):
        return getattr(archive_rebels, name)(archive.fits).reset_index()
    return _rollcalls(archive) if name == "rollcalls" else each_fit(archive.fits, name)
