"""`rirt.link`."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses.archive import Congresses, find_congress, fits_by_label, label_values, naming
from rirt._congresses.carrying import common_level, moved_intervals
from rirt._door import Fit
from rirt._errors import InputError, warn
from rirt._limits import check_memory
from rirt._model.bridges import agreement, matrix_power, robust_map
from rirt._model.identify import THINNEST_AXIS, Frame
from rirt._tables.listings import PROTESTS, protest_counts
from rirt._tables.seats import seat_holders
from rirt._version import __version__
from rirt._votes import axes
from rirt._votes.dataset import count_cast

BRIDGES = "bridges"
RESIDUAL = "residual"
SHIFT = "shift"
SCALE = "scale"
FIT_DIM = "fit_dim"
VOTES = "votes"
SEATED = "seated"
METHOD = "method"
BY = "by"
REFERENCE = "reference"
SEAT = (names.CONGRESS, names.LEGISLATOR)
SEAT_LABELS = (names.PARTY, names.STATE, names.DISTRICT, names.ROLE)
CONGRESS_LABELS = (names.CHAMBER, names.PRESIDENT_PARTY)
# Beyond the drift, how far a panel's bridges may move together, in standard deviations.
PANEL_SLACK = 0.05


class _Roster(NamedTuple):
    """The rows of a fit that stand for its careers, and those careers."""

    rows: np.ndarray
    careers: np.ndarray
    votes: np.ndarray  # of every row


def _roster(fit: Fit, careers: np.ndarray) -> _Roster:
    """Of a person's two ids in one congress, the one with more votes stands for both."""
    votes = count_cast(fit.answers, 1)
    busiest = np.argsort(-votes, kind="stable")
    rows = busiest[np.unique(careers[busiest], return_index=True)[1]]
    return _Roster(rows, careers[rows], votes)


def _require_same_dims(fits: Mapping[str, Fit]) -> None:
    dims = {label: tuple(fit.dims) for label, fit in fits.items()}
    if len(set(dims.values())) > 1:
        counts = ", ".join(f"{len(own)} in {label}" for label, own in dims.items())
        raise InputError(f"The fits' dimensions differ: {counts}. Fit them all with the same dims.")


def is_panel(fits: Mapping[str, Fit]) -> bool:
    """Whether all come from one and the same joint fit, and so share its frame."""
    first = next(iter(fits.values())).attrs
    return all(
        key in first and np.array_equal(first[key], fit.attrs.get(key, ()))
        for fit in fits.values()
        for key in (names.DRIFT, names.PRIOR_SHIFT, names.PRIOR_SCALE)
    )


def _panel_was_edited(
    fits: Mapping[str, Fit], points: Mapping[str, np.ndarray], rosters: list[_Roster], size: int
) -> bool:
    """Whether some congress has left the panel's scale: its bridges all step as no walk would."""
    first = next(iter(fits.values()))
    latest, when = np.full((size, len(first.dims)), np.nan), np.zeros(size)
    everyone = all(fit.has_everyone for fit in fits.values())
    times = label_values(fits) if label_values(fits).dtype.kind == "i" else np.arange(len(fits))
    for time, (label, own), roster in zip(times, points.items(), rosters, strict=True):
        bridges = np.isfinite(latest[roster.careers, 0])
        now, before = own[bridges], latest[roster.careers][bridges]
        if len(now) > len(first.dims) + 1 and now.std(0).all() and before.std(0).all():
            steps = np.median(time - when[roster.careers][bridges])
            unit = before.std(0) if everyone else np.maximum(before.std(0), 1)
            slack = PANEL_SLACK + first.attrs[names.DRIFT] * np.sqrt(steps) * (
                1 + 6 / len(now) ** 0.5
            )
            apart = np.maximum(abs(now.mean(0) - before.mean(0)), abs(now.std(0) - before.std(0)))
            mirrored = np.median(abs(now + before), 0) < np.median(abs(now - before), 0) / 2
            if (apart > slack * unit).any() or mirrored.any():
                warn(
                    f"Congress {label} of this panel is no longer on the scale of those before it, "
                    "as after a flip or a rescaling, so all were linked through their bridges."
                )
                return True
        latest[roster.careers], when[roster.careers] = own, time
    return False


def _bridge(label: str, points: np.ndarray, target: np.ndarray) -> Frame:
    frame = robust_map(points, target)
    stretch = np.linalg.svd(frame.scale, compute_uv=False)
    if not THINNEST_AXIS < stretch[-1] <= stretch[0] < 1 / THINNEST_AXIS:
        raise InputError(
            f"Most of the {len(points)} bridges of congress {label} stand at one point, so they "
            "cannot carry a scale. Use more roll calls or fewer dims, or rirt.fit_panel."
        )
    return frame


def _chain(
    points: dict[str, np.ndarray], rosters: list[_Roster], size: int, move: bool
) -> tuple[list[Frame], list[np.ndarray]]:
    """Each congress's map onto the first one's scale, and how far its bridges miss by it.

    A bridge is held to where they last stood, however long ago.
    """
    dims = next(iter(points.values())).shape[1]
    latest, frames, misses = np.full((size, dims), np.nan), [], []
    agreements = {}
    for (label, own), roster in zip(points.items(), rosters, strict=True):
        earlier = latest[roster.careers]
        bridges = np.isfinite(earlier[:, 0])
        frame = Frame(np.zeros(dims), np.eye(dims))
        if move and bridges.any():
            frame = _bridge(label, own[bridges], earlier[bridges])
            agreements[label] = agreement(frame.raw_theta(own[bridges]), earlier[bridges])
        latest[roster.careers] = frame.raw_theta(own)
        frames.append(frame)
        misses.append((latest[roster.careers] - earlier)[bridges])
    who.warn_if_unlike(agreements)
    return frames, misses


def _pooled(points: Mapping[str, np.ndarray], frames: list[Frame]) -> Frame:
    """The frame in which all congresses together are standard, with the axes least changed."""
    pool = np.concatenate([f.raw_theta(p) for f, p in zip(frames, points.values(), strict=True)])
    return Frame(pool.mean(0), matrix_power(np.atleast_2d(np.cov(pool.T, ddof=0)), 0.5))


def _seat_values(fit: Fit, careers: np.ndarray, roster: _Roster) -> dict[str, np.ndarray]:
    """What is known of each row, besides its ideal point. A person's counts are over all ids."""
    seated = np.isin(careers, careers[seat_holders(fit.data)])
    counts = {VOTES: roster.votes, PROTESTS: protest_counts(fit)}
    return {
        **{name: np.bincount(careers, n).astype(np.int32)[careers] for name, n in counts.items()},
        SEATED: seated,
        **{
            name: axes.text(fit.data, name).astype(object)
            for name in SEAT_LABELS
            if name in fit.data
        },
    }


def _stacked(parts: list[np.ndarray | None], rosters: list[_Roster], size: int) -> tuple[Any, ...]:
    """The congresses' values as one variable, blank for those who did not serve."""
    present = [part for part in parts if part is not None]
    first = present[0]
    tail = np.max([part.shape for part in present], axis=0)[1:]
    blank = {"f": np.nan, "O": ""}.get(first.dtype.kind, 0)
    values = np.full((len(parts), size, *tail), blank, first.dtype)
    for whole, part, roster in zip(values, parts, rosters, strict=True):
        if part is not None:
            whole[roster.careers, *map(slice, part.shape[1:])] = part[roster.rows]
    return (*SEAT, names.DIM, names.REPLICATE)[: values.ndim], values


def _require_room(fit: Fit, congresses: int, careers: int) -> None:
    """Each career has a place in every congress, for as many replicates as this fit has."""
    replicates = len(fit.spread.values.get(names.THETA_REPLICATES, ()))
    numbers = congresses * careers * (len(SEAT_LABELS) + len(fit.dims) * (replicates + 6))
    what = f"Linking {congresses:,} congresses of {careers:,} legislators in all"
    check_memory(2 * 8 * numbers, what, "Link fewer, or drop `theta_replicates` first.")


def _common_settings(fits: Mapping[str, Fit], panel: bool) -> dict[str, Any]:
    settings = {}
    for key in (names.PENALTY, names.LAM, *[names.DRIFT] * panel):
        values = {fit.setting(key) for fit in fits.values()}
        if len(values) == 1 and None not in values:
            settings[key] = values.pop()
        elif key == names.PENALTY and len(values - {None}) > 1:
            warn(
                f"The congresses were fitted with different penalties ({sorted(map(str, values))})"
                ", which can look like movement. Refit them alike with rirt.fit_many."
            )
    return settings


def link(
    archive: Congresses,
    *,
    by: Literal["legislator", "person"] = "legislator",
    reference: Hashable | None = None,
    min_bridges: int = who.MIN_BRIDGES,
) -> xr.Dataset:
    """Put fits on one scale through the legislators they share, who are called bridges.

    Each congress is shifted, scaled and turned until its bridges best match where they last
    stood. The few who moved far get no weight. A move made by everyone at once is invisible.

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
        The fewest legislators that a congress must share with those before it. At least
        ``dims + 2`` are always needed.

    Returns
    -------
    xarray.Dataset
        `theta(congress, legislator, dim)`, NaN where someone did not serve, with `party`, `state`,
        `votes` and `protests` as they were in each congress, and any bootstrap's results. Each
        congress has its number of `bridges`, their `residual` (root mean square distance from
        where they last stood), and its map: ``fit.theta @ scale + shift``.

    Raises
    ------
    InputError
        If there are too few bridges, or the fits' dimensions differ.

    Warns
    -----
    DataWarning
        If the bridges of a congress stand in quite another order than they did before.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> linked = rirt.link(rirt.fit_many(senates))
    >>> linked.congress.values.tolist()
    [106, 109]
    """
    return gather(archive, by=by, reference=reference, min_bridges=min_bridges, move=True)


def gather(
    archive: Congresses,
    *,
    by: str = names.LEGISLATOR,
    reference: Hashable | None = None,
    min_bridges: int = who.MIN_BRIDGES,
    move: bool = False,
) -> xr.Dataset:
    """The result of `link`. Without `move`, each fit keeps its scale and needs no bridges."""
    fits = fits_by_label(archive)
    _require_same_dims(fits)
    datasets = {label: fit.data for label, fit in fits.items()}
    by, labels = who.check_by(datasets, by), list(fits)
    careers, dims = who.follow(datasets, by), np.array(fits[labels[0]].dims)
    size, everyone = len(careers.ids), list(zip(fits.values(), careers.rows, strict=True))
    rosters = [_roster(fit, rows) for fit, rows in everyone]
    points = {
        label: fits[label].theta[roster.rows] for label, roster in zip(labels, rosters, strict=True)
    }
    panel = is_panel(fits) and not (move and _panel_was_edited(fits, points, rosters, size))
    if move := move and not panel:
        who.require_bridges(labels, careers, len(dims), min_bridges)
    for label, fit in fits.items():
        with naming(label):
            _require_room(fit, len(fits), size)
    frames, misses = _chain(points, rosters, size, move)
    attrs = {METHOD: "panel" if panel else "link", BY: by, **_common_settings(fits, panel)}
    if reference is not None:
        attrs[REFERENCE] = labels[position := find_congress(labels, reference)]
    if rule := fits[attrs.get(REFERENCE, labels[0])].setting(names.ORIENTATION):
        attrs[names.ORIENTATION] = rule
    common = frames[0]
    if move:
        common = _pooled(points, frames) if reference is None else frames[position]
    back = np.linalg.inv(common.scale)
    frames = [Frame(common.standard_theta(frame.shift), frame.scale @ back) for frame in frames]

    seats = [
        {
            names.THETA: frame.raw_theta(fit.theta),
            **_seat_values(fit, rows, roster),
            **moved_intervals(fit, frame),
        }
        for (fit, rows), roster, frame in zip(everyone, rosters, frames, strict=True)
    ]
    variables = {
        name: _stacked([own.get(name) for own in seats], rosters, size)
        for name in dict.fromkeys(name for own in seats for name in own)
    }
    residuals = [
        np.sqrt(np.mean((miss @ back) ** 2, 0)) if len(miss) else dims * np.nan for miss in misses
    ]
    variables |= {
        BRIDGES: (names.CONGRESS, [len(miss) for miss in misses]),
        RESIDUAL: ((names.CONGRESS, names.DIM), residuals),
        SHIFT: ((names.CONGRESS, names.DIM), [frame.shift for frame in frames]),
        SCALE: ((names.CONGRESS, FIT_DIM, names.DIM), [frame.scale for frame in frames]),
    }
    coords: dict[str, Any] = {
        names.CONGRESS: label_values(labels),
        names.LEGISLATOR: careers.ids,
        names.DIM: dims,
        FIT_DIM: dims,
        **{name: variables.pop(name) for name in SEAT_LABELS if name in variables},
    }
    for name in names.NAME, names.PERSON:
        if any(name in fit.data for fit in fits.values()):
            coords[name] = names.LEGISLATOR, careers.latest(datasets, name)
    for name in CONGRESS_LABELS:
        if any(known := [str(fit.attrs.get(name, "")) for fit in fits.values()]):
            coords[name] = names.CONGRESS, np.array(known, object)
    if names.THETA_REPLICATES in variables:
        coords[names.REPLICATE] = 1 + np.arange(variables[names.THETA_REPLICATES][1].shape[-1])
    stamps = {names.RIRT_VERSION: __version__, names.FORMAT_VERSION: names.CURRENT_FORMAT}
    linked = xr.Dataset(variables, coords, attrs | common_level(fits) | stamps)
    return linked.transpose(names.REPLICATE, *SEAT, FIT_DIM, names.DIM, missing_dims="ignore")
