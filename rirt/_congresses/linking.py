"""`rirt.link`."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses import bending, chaining, chambers
from rirt._congresses import careers as who
from rirt._congresses.archive import (
    CONGRESS_NUMBER,
    Congresses,
    block_keys,
    find_congress,
    fits_by_label,
    label_values,
    naming,
)
from rirt._congresses.bending import Bend
from rirt._congresses.chaining import Roster, roster_of
from rirt._data import axes
from rirt._data.fits import Fit
from rirt._data.intervals import transformed
from rirt._data.keys import Key, by_chamber
from rirt._data.scale import ROUNDED, with_record
from rirt._data.schema import SPREAD
from rirt._errors import InputError, warn
from rirt._limits import check_memory
from rirt._model.bridges import agreement, matrix_power
from rirt._model.identify import Affine
from rirt._tables.listings import PROTESTS, VOTES
from rirt._tables.pivots import CLOTURE, rules_of, seat_holders
from rirt._version import __version__
from rirt._wording import call, either, keywords, option

BRIDGES = "bridges"
RESIDUAL = "residual"
CHAMBER_BRIDGES = "chamber_bridges"
CHAMBER_AGREEMENT = "chamber_agreement"
CHAMBER_SE = "chamber_se"
SHIFT = "shift"
SCALE = "scale"
FIT_DIM = "fit_dim"
FIT_THETA = "fit_theta"
KNOT = "knot"
BEND = "bend"
BEND_FROM = "bend_from"
BEND_TO = "bend_to"
SEATED = "seated"
TWO_POSITIONS = "two_positions"
METHOD = "method"
BY = "by"
REFERENCE = "reference"
TERM = (names.CONGRESS, names.LEGISLATOR)
TERM_LABELS = (names.PARTY, names.STATE, names.DISTRICT, names.ROLE)
CONGRESS_LABELS = (names.CHAMBER, names.PRESIDENT_PARTY)
# Replicates take a place for every career in every congress, which a long history cannot afford.
MOST_REPLICATE_BYTES = 2**29
# A panel's bridges never move together by more than so many of their steps, plus the slack.
MOST_DRIFTS = 4
PANEL_SLACK = 0.05  # in standard deviations


def _require_same_dims(fits: Mapping[str, Fit]) -> None:
    dims = {label: tuple(fit.dims) for label, fit in fits.items()}
    if len(set(dims.values())) > 1:
        counts = ", ".join(f"{len(own)} in {label}" for label, own in dims.items())
        raise InputError(f"The fits' dimensions differ: {counts}. Fit them all with the same dims.")


def is_panel(fits: Mapping[str, Fit]) -> bool:
    """Whether all come from one and the same joint fit, and so share its scale."""
    first = next(iter(fits.values())).attrs
    return all(
        key in first and np.array_equal(first[key], fit.attrs.get(key, ()))
        for fit in fits.values()
        for key in (names.DRIFT, names.PRIOR_SHIFT, names.PRIOR_SCALE)
    )


def _rescaled(fits: Mapping[str, Fit]) -> Iterator[str]:
    """Those whose record shows another rescaling than the first's."""
    back = next(iter(fits.values())).rescaling.inverse()
    return (n for n, fit in fits.items() if not fit.rescaling.then(back).is_identity(ROUNDED))


def _displaced(fits: Mapping[str, Fit], rosters: list[Roster], keys: list[Key]) -> Iterator[str]:
    """Those whose bridges show an edit that their record does not.

    A file of format 1 gets its record on loading, from θ as edited, and then looks like any other.
    """
    first, size = next(iter(fits.values())), 1 + max(roster.careers.max() for roster in rosters)
    latest, when = np.full((size, len(first.dims)), np.nan), np.zeros(size)
    for (label, fit), roster, key in zip(fits.items(), rosters, keys, strict=True):
        own = fit.rescaling.backward(fit.theta[roster.rows])
        bridges = np.isfinite(latest[roster.careers, 0])
        now, before = own[bridges], latest[roster.careers[bridges]]
        if len(now) > len(first.dims) + 1:
            mirrored = agreement(now, before) < -who.LEAST_AGREEMENT
            mirrored &= (now * before).sum(0) < 0  # not a few of one party, reordered by chance
            steps = np.maximum(key.time - when[roster.careers[bridges]], 1).mean()
            most = PANEL_SLACK + MOST_DRIFTS * first.attrs[names.DRIFT] * np.sqrt(steps)
            moves = abs(now.mean(0) - before.mean(0)), abs(now.std(0) - before.std(0))
            if mirrored.any() or (np.array(moves) > most * np.maximum(before.std(0), 1)).any():
                yield label
        latest[roster.careers], when[roster.careers] = own, key.time


def _panel_was_edited(fits: Mapping[str, Fit], rosters: list[Roster], keys: list[Key]) -> bool:
    """Whether some congress was flipped or rescaled without the others."""
    for label in itertools.chain(_rescaled(fits), _displaced(fits, rosters, keys)):
        warn(
            f"Congress {label} of this panel is no longer on the scale of those before it, "
            "as after a flip or a rescaling, so all were linked through their bridges."
        )
        return True
    return False


def bridge_steps(theta: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each congress of (congress, legislator, dim), its bridges now and as they last stood."""
    latest = np.full_like(theta[0], np.nan)
    for now in theta:
        served = np.flatnonzero(np.isfinite(now).all(axis=1))
        bridges = served[np.isfinite(latest[served, 0])]
        yield now[bridges], latest[bridges]
        latest[served] = now[served]


def bent_congresses(theta: np.ndarray, labels: Iterable[Any]) -> list[str]:
    """Those that an affine link in one dimension leaves bent."""
    steps = zip(labels, bridge_steps(theta), strict=True) if theta.shape[2] == 1 else ()
    return [str(n) for n, (a, b) in steps if bending.is_bent(a[:, 0], b[:, 0], len(theta))]


def _pooled(points: Mapping[str, np.ndarray], affines: Sequence[Affine | Bend]) -> Affine:
    """The map from the scale on which all congresses together are standard, least rotated."""
    pool = np.concatenate([f.forward(p) for f, p in zip(affines, points.values(), strict=True)])
    return Affine(pool.mean(0), matrix_power(np.atleast_2d(np.cov(pool.T, ddof=0)), 0.5))


def _affine_maps(
    points: dict[str, np.ndarray], affines: list[Affine], reference: int | None
) -> list[Affine]:
    common = _pooled(points, affines) if reference is None else affines[reference]
    back = np.linalg.inv(common.scale)
    return [Affine(common.backward(affine.shift), affine.scale @ back) for affine in affines]


def _bent_maps(
    points: dict[str, np.ndarray],
    rosters: list[Roster],
    affines: list[Affine],
    reference: int | None,
) -> list[Bend]:
    careers = [roster.careers for roster in rosters]
    bends = bending.bends(list(points), list(points.values()), careers, affines)
    if reference is not None:
        return [bend.then(bends[reference].inverse()) for bend in bends]
    common = _pooled(points, bends)
    return [Bend(b.source, common.backward(b.target[:, None])[:, 0]) for b in bends]


def _map_variables(maps: Sequence[Any]) -> dict[str, Any]:
    if isinstance(maps[0], Affine):
        return {
            SHIFT: ((names.CONGRESS, names.DIM), [affine.shift for affine in maps]),
            SCALE: ((names.CONGRESS, FIT_DIM, names.DIM), [affine.scale for affine in maps]),
        }
    # A map with fewer knots gets more along its last piece.
    most = max(len(bend.source) for bend in maps)
    knots = [
        np.r_[b.source[:-2], np.linspace(b.source[-2], b.source[-1], most + 2 - len(b.source))]
        for b in maps
    ]
    images = [bend.forward(own) for bend, own in zip(maps, knots, strict=True)]
    return {BEND_FROM: ((names.CONGRESS, KNOT), knots), BEND_TO: ((names.CONGRESS, KNOT), images)}


def _has_second_mode(fit: Fit) -> np.ndarray:
    other = fit.data.variables.get(names.THETA_OTHER)
    return np.zeros(len(fit.theta), bool) if other is None else np.isfinite(other.values).any(1)


def _term_values(fit: Fit, careers: np.ndarray, roster: Roster) -> dict[str, np.ndarray]:
    """What is known of each row, besides its ideal point. A person's counts are over all ids."""
    seated = np.bincount(careers[seat_holders(fit.data)], minlength=careers.max() + 1)[careers] > 0
    flagged = np.flatnonzero(fit.protest) // fit.protest.shape[1]  # far faster than a sum
    counts = {VOTES: roster.votes, PROTESTS: np.bincount(flagged, minlength=len(careers))}
    return {
        **{name: np.bincount(careers, n).astype(np.int32)[careers] for name, n in counts.items()},
        SEATED: seated,
        TWO_POSITIONS: _has_second_mode(fit),
        **{
            name: axes.text(fit.data, name).astype(object)
            for name in TERM_LABELS
            if name in fit.data
        },
    }


def _moved_intervals(fit: Fit, affine: Affine | Bend) -> dict[str, np.ndarray]:
    """The bootstrap's variables on the common scale, as (legislator, dim[, replicate])."""
    if not fit.spread.values:
        return {}
    if isinstance(affine, Bend):
        moved = affine.intervals(fit)
    else:
        moved = transformed(fit.spread.values, affine, fit.spread.known_level(), fit.ranked)
    return {n: np.moveaxis(v, 0, -1) if v.ndim == 3 else v.astype(float) for n, v in moved.items()}


def _common_level(fits: Mapping[str, Fit]) -> dict[str, float]:
    """The attribute that gives the intervals' level, if there are any."""
    levels = {fit.spread.known_level() for fit in fits.values() if fit.spread.values}
    if len(levels) > 1:
        raise InputError(
            f"The congresses' intervals have different levels, {sorted(levels)}. Bootstrap them "
            "all at one level."
        )
    return {names.BOOTSTRAP_LEVEL: levels.pop()} if levels else {}


def _stacked(parts: list[np.ndarray | None], rosters: list[Roster], size: int) -> tuple[Any, ...]:
    """The congresses' values as one variable, blank for those who did not serve."""
    present = [part for part in parts if part is not None]
    first = present[0]
    tail = np.max([part.shape for part in present], axis=0)[1:]
    blank = {"f": np.nan, "O": ""}.get(first.dtype.kind, 0)
    values = np.full((len(parts), size, *tail), blank, first.dtype)
    for whole, part, roster in zip(values, parts, rosters, strict=True):
        if part is not None:
            whole[roster.careers, *map(slice, part.shape[1:])] = part[roster.rows]
    return (*TERM, names.DIM, names.REPLICATE)[: values.ndim], values


def _too_large(fits: Mapping[str, Fit], careers: int) -> list[str]:
    """The variables to leave out. Each career has a place in every congress, in each replicate."""
    congresses, replicates = len(fits), 0
    for label, fit in fits.items():
        with naming(label):
            replicates = max(replicates, len(fit.spread.values.get(names.THETA_REPLICATES, ())))
    if too_many := 8 * congresses * careers * len(fit.dims) * replicates > MOST_REPLICATE_BYTES:
        replicates = 0
        warn(
            "The replicates of so many congresses are too large to link. Each ideal point keeps "
            "its interval, but medians and moves get none. For those, link fewer congresses."
        )
    numbers = congresses * careers * (len(TERM_LABELS) + len(fit.dims) * (2 * replicates + 11))
    what = f"Linking {congresses:,} congresses of {careers:,} legislators in all"
    check_memory(2 * 8 * numbers, what, "Link fewer, or drop `theta_replicates` first.")
    return [names.THETA_REPLICATES] * too_many


def _rule_labels(fits: Mapping[str, Fit]) -> dict[str, Any]:
    """What the pivots need. `cloture` is 0 before there was any, and NaN outside Congress."""
    rules, labels = [rules_of(fit.data) for fit in fits.values()], dict[str, Any]()
    for name in CONGRESS_LABELS:
        if any(known := [str(getattr(one, name) or "") for one in rules]):
            labels[name] = names.CONGRESS, np.array(known, object)
    if any(one.cloture is not None for one in rules):
        shares = [np.nan if one.cloture is None else np.nan_to_num(one.cloture) for one in rules]
        labels[CLOTURE] = names.CONGRESS, shares
    return labels


def _warn_of_other_settings(fits: Mapping[str, Fit]) -> None:
    """These settings stretch some parts of a scale more than others, which no link undoes."""
    for what, keys in {
        "penalties": [names.PENALTY],
        "values of λ": [names.LAM],
        "solvers": [names.SOLVER],  # em stops while the wings are still widening
        "treatments of abstention": [names.ABSTENTIONS],
        "priors": [names.PRIOR_THETA_COV, names.PRIOR_ITEM_MEAN, names.PRIOR_ITEM_COV],
        "thresholds for lopsided roll calls": [names.SCREEN_MINORITY],
    }.items():
        stated = ([fit.setting(key) for key in keys] for fit in fits.values())
        known = (own for own in stated if not any(value is None for value in own))
        values = {" ".join(map(str, np.hstack(own).tolist())) for own in known}
        if len(values) > 1:
            warn(
                f"The congresses were fitted with different {what} ({'; '.join(sorted(values))}), "
                f"which can look like movement. Refit them alike with {call('rirt.fit_many')}."
            )
            return


def _tie_variables(
    fits: Mapping[str, Fit],
    rosters: list[Roster],
    keys: list[Key],
    placed: list[np.ndarray],
    panel: bool,
) -> dict[str, Any]:
    """How well the chambers are tied. A panel has drawn each bridge's two positions together."""
    ties = chambers.ties_of(keys, [roster.careers for roster in rosters])
    theta = [own[roster.rows] for own, roster in zip(placed, rosters, strict=True)]
    medians = np.array([np.median(own, axis=0) for own in theta])
    bridging = np.concatenate([np.r_[tie.own, tie.other] for tie in ties])
    first = 0
    for fit, roster, own in zip(fits.values(), rosters, theta, strict=True) if panel else ():
        if len(rows := bridging[(first <= bridging) & (bridging < first + len(own))] - first):
            own[rows] = chambers.own_positions(fit, roster.rows[rows])
        first += len(own)
    found = chambers.strength(ties, keys, np.concatenate(theta), medians)
    return {
        CHAMBER_BRIDGES: (names.CONGRESS, found.bridges),
        CHAMBER_AGREEMENT: ((names.CONGRESS, names.DIM), found.agreement),
        CHAMBER_SE: ((names.CONGRESS, names.DIM), found.error),
    }


def _common_settings(fits: Mapping[str, Fit], panel: bool) -> dict[str, Any]:
    settings = {}
    for key in (names.PENALTY, names.LAM, *[names.DRIFT] * panel):
        values = {fit.setting(key) for fit in fits.values()}
        if len(values) == 1 and None not in values:
            settings[key] = values.pop()
    _warn_of_other_settings(fits)
    if len({fit.is_unfolding for fit in fits.values() if fit.is_mixture}) > 1:
        warn(
            "Only some congresses were fitted with unfolding, which can look like movement. Refit "
            f"them alike with {call('rirt.fit_many')}."
        )
    if any(fit.is_posterior for fit in fits.values()):
        priors = {fit.attrs.get(names.POSTERIOR_PRIORS) for fit in fits.values()}
        if len(priors) > 1:
            warn(
                "Only some congresses are draws, or their priors differ, which can look like "
                f"movement. Give {call('rirt.sample')} the whole archive."
            )
        if len(priors) > 1 or None in priors:
            return {}
        settings[names.POSTERIOR_PRIORS] = priors.pop()
    return settings


def link(
    archive: Congresses,
    *,
    by: Literal["legislator", "person"] = "legislator",
    reference: Hashable | None = None,
    min_bridges: int = who.MIN_BRIDGES,
    bend: bool = False,
) -> xr.Dataset:
    """Put fits on one scale through the legislators they share, who are called bridges.

    Each congress is shifted, scaled and rotated until its bridges best match where they last
    stood. The few who moved far get no weight. A move made by everyone at once is invisible.
    Two chambers are linked each through time, and then by those who served in both.

    Parameters
    ----------
    archive : xarray.DataTree, dict or list
        Fits by congress, as from `rirt.fit_many`. Those of one `rirt.fit_panel` are on one scale
        already, and are gathered without being moved.
    by : {"legislator", "person"}
        What to follow. "person" joins a party switcher's ids under the latest. In a congress
        where they have two, the one with more votes gives the ideal point and the party.
    reference : label, optional
        A congress whose own scale becomes the common one, so that adding later congresses changes
        no number. By default all congresses together have mean 0 and identity covariance.
    min_bridges : int
        The fewest legislators that a congress must share with those before it in its chamber. At
        least ``dims + 2`` are needed there. Two chambers need ``dims + 1`` between them, and fewer
        than `min_bridges` bring a warning.
    bend : bool
        Let each map bend, keeping the order within a congress. That takes out the stretching of a
        wing by a change of agenda, and with it any real move by a whole wing. It needs separate
        fits in one dimension, and 30 bridges. Later congresses then change earlier numbers a
        little, even with a `reference`.

    Returns
    -------
    xarray.Dataset
        `theta(congress, legislator, dim)`, NaN where someone did not serve, with `party`, `state`,
        `votes` and `protests` as they were in each congress, and any bootstrap's results. Each
        congress has its number of `bridges`, their `residual` (root mean square distance from
        where they last stood), and its map: ``fit.theta @ scale + shift``, or after a bend
        ``np.interp(fit.theta, bend_from, bend_to)``.

    Raises
    ------
    InputError
        If there are too few bridges, if the fits' dimensions differ, or if they cannot be bent.

    Warns
    -----
    DataWarning
        If the bridges of a congress stand in quite another order than they did before, or if an
        affine link leaves a bend among them.

    See Also
    --------
    rirt.fit_panel : Fit the congresses jointly instead.
    archive.rirt.movers : Test who moved.

    References
    ----------
    Kolen and Brennan (2014). Test Equating, Scaling, and Linking, 3rd edition. Springer.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> linked = rirt.link(rirt.fit_many(senates))
    >>> linked.congress.values.tolist()
    [106, 109]
    """
    if not isinstance(bend, bool | np.bool_):
        raise InputError(f"{option('bend')} must be True or False, not {bend!r}.")
    return gather(
        archive, by=by, reference=reference, min_bridges=min_bridges, move=True, bend=bool(bend)
    )


def gather(
    archive: Congresses,
    *,
    by: str = names.LEGISLATOR,
    reference: Hashable | None = None,
    min_bridges: int = who.MIN_BRIDGES,
    move: bool = False,
    bend: bool = False,
) -> xr.Dataset:
    """The result of `link`. Without `move`, each fit keeps its scale and needs no bridges."""
    fits = fits_by_label(archive)
    _require_same_dims(fits)
    datasets = {label: fit.data for label, fit in fits.items()}
    by, labels, keys = who.check_by(datasets, by), list(fits), block_keys(fits)
    careers, dims = who.follow(datasets, by), np.array(fits[labels[0]].dims)
    size, everyone = len(careers.ids), list(zip(fits.values(), careers.rows, strict=True))
    rosters = [roster_of(fit, rows) for fit, rows in everyone]
    points = {
        label: fits[label].theta[roster.rows] for label, roster in zip(labels, rosters, strict=True)
    }
    panel = is_panel(fits) and not (move and _panel_was_edited(fits, rosters, list(keys.values())))
    if bend and panel:
        raise InputError(
            "A panel is on one scale already, and its congresses depend on each other, so they "
            "cannot be bent apart. Bend separate fits: "
            + either(
                "rirt.link(rirt.fit_many(...), bend=True).",
                f"leave out {option('drift=')}, and then add {keywords(bend=True)}.",
            )
        )
    if bend:
        bending.require_bendable(labels, [roster.careers for roster in rosters], len(dims))
    if move := move and not panel:
        who.require_bridges(keys, careers, len(dims), min_bridges)
    left_out = _too_large(fits, size)
    attrs = {METHOD: "panel" if panel else "link", BY: by, **_common_settings(fits, panel)}
    position = None
    if reference is not None:
        attrs[REFERENCE] = labels[position := find_congress(labels, reference)]
    if rule := fits[attrs.get(REFERENCE, labels[0])].setting(names.ORIENTATION):
        attrs[names.ORIENTATION] = rule
    affines: Sequence[Affine | Bend] = [Affine.identity(len(dims))] * len(fits)
    if move:
        chain = chaining.chain(points, rosters, list(keys.values()))
        if position is None:
            chain, rule = chaining.oriented(fits, rosters, chain)
            attrs |= {names.ORIENTATION: rule} if rule else {}
        if bend:
            affines, attrs[BEND] = _bent_maps(points, rosters, chain, position), 1
        else:
            affines = _affine_maps(points, chain, position)

    terms = [
        {
            names.THETA: affine.forward(fit.theta),
            FIT_THETA: fit.theta,
            **_term_values(fit, rows, roster),
            **_moved_intervals(fit, affine),
        }
        for (fit, rows), roster, affine in zip(everyone, rosters, affines, strict=True)
    ]
    variables = {
        name: _stacked([own.get(name) for own in terms], rosters, size)
        for name in dict.fromkeys(name for own in terms for name in own)
        if name not in left_out
    }
    variables[FIT_THETA] = (*TERM, FIT_DIM), variables[FIT_THETA][1]
    theta = variables[names.THETA][1]
    if move and not bend:
        bending.warn_of_bends(bent_congresses(theta, labels))
    misses = [now - before for now, before in bridge_steps(theta)]
    residuals = [np.sqrt(np.mean(miss**2, 0)) if len(miss) else dims * np.nan for miss in misses]
    variables |= {
        BRIDGES: (names.CONGRESS, [len(miss) for miss in misses]),
        RESIDUAL: ((names.CONGRESS, names.DIM), residuals),
        **_map_variables(affines),
    }
    coords: dict[str, Any] = {
        names.CONGRESS: label_values(labels),
        names.LEGISLATOR: careers.ids,
        names.DIM: dims,
        FIT_DIM: dims,
        **{name: variables.pop(name) for name in TERM_LABELS if name in variables},
    }
    for name in names.NAME, names.PERSON:
        if any(name in fit.data for fit in fits.values()):
            coords[name] = names.LEGISLATOR, careers.latest(datasets, name)
    coords |= _rule_labels(fits)
    if len(by_chamber(keys.values())) > 1:
        coords[names.CHAMBER] = names.CONGRESS, np.array([k.chamber for k in keys.values()], object)
        coords[CONGRESS_NUMBER] = names.CONGRESS, [key.time for key in keys.values()]
        if move or panel:
            placed = [own[names.THETA] for own in terms]
            variables |= _tie_variables(fits, rosters, list(keys.values()), placed, panel)
    if names.THETA_REPLICATES in variables:
        coords[names.REPLICATE] = 1 + np.arange(variables[names.THETA_REPLICATES][1].shape[-1])
    stamps = {names.RIRT_VERSION: __version__, names.FORMAT_VERSION: names.CURRENT_FORMAT}
    linked = xr.Dataset(variables, coords, attrs | _common_level(fits) | stamps)
    linked = linked.transpose(
        names.REPLICATE, *TERM, FIT_DIM, names.DIM, KNOT, missing_dims="ignore"
    )
    # Only intervals need a record, since `fit_theta` shows how the maps must follow θ.
    return with_record(linked, (names.THETA, *SPREAD)) if set(SPREAD) & set(variables) else linked
