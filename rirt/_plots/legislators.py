"""Figures with one point for each legislator."""

from typing import TYPE_CHECKING, Any

import numpy as np

from rirt import _names as names
from rirt._checks import as_list
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.selection import find_legislators, find_rollcall
from rirt._errors import InputError
from rirt._fitting import refit
from rirt._plots import style
from rirt._plots.style import DETAIL_ROOM, fitted_apart
from rirt._tables import comparison, ties
from rirt._tables.summary import title
from rirt._wording import keywords

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS_NAMED = 40
INCHES_A_ROW = 0.2


def ideal_points(
    fit: FitLike,
    *,
    dim: int | None = None,
    highlight: Any = None,
    top: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the ideal points in order, by party, with their intervals after a bootstrap.

    Those who are tied stand together, on a bar that spans their ranks.

    Parameters
    ----------
    dim : int, optional
        The dimension to show; by default the first.
    highlight : name, id or list, optional
        Legislators to mark and name.
    top : int, optional
        How many to name, half from each end. By default 6, or everyone if there are at most 40.
        A number that takes in everyone puts the names on the axis.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.ideal_points(highlight=["mccain", "obama"])
    """
    fit = as_fit(fit)
    theta, picked = fit.position(dim), find_legislators(fit.data, highlight)
    size, intervals = len(theta), fit.intervals(dim)
    places, own_names = ties.places(fit, dim), style.short_names(fit.data)
    if top is None:
        top = size if size <= MOST_ROWS_NAMED else 6
    everyone = len(style.largest(theta, top)) == size
    if everyone:  # ties go by the alphabet
        row = 1.0 + np.lexsort((np.array(own_names), places)).argsort()
    else:  # the middle of one's ranks, so that a president stands between two members
        members = np.sort(places[fit.ranked])
        row = (np.searchsorted(members, places) + np.searchsorted(members, places, "right") + 1) / 2
    ax = style.axes(ax, height=1.6 + INCHES_A_ROW * size) if everyone else style.axes(ax)

    xlabel = style.axis_name(fit, dim)
    if names.THETA_LOWER in intervals:
        lower, upper = intervals[names.THETA_LOWER], intervals[names.THETA_UPPER]
        width = 1.2 if everyone else 0.5
        for _, who, (colour, _) in style.party_styles(fit.data):
            ax.hlines(row[who], lower[who], upper[who], colour, lw=width, alpha=0.45, zorder=1)
        xlabel += f", with {fit.spread.percent}interval"
    if everyone:
        style.scatter_by_party(ax, fit.data, theta, row)
        style.mark(ax, theta[picked], row[picked])
        ax.set_yticks(row, [style.literal(name) for name in own_names], fontsize="small")
        ax.set_ylim(0.3, size + 0.7)
        ax.grid(axis="y", color="0.92")
        ax.set_axisbelow(True)
    else:
        texts, nameable = style.tie_names(fit.data, places)
        order = np.flatnonzero(nameable)[places[nameable].argsort()]
        ends = order[style.largest(abs(np.arange(len(order)) - (len(order) - 1) / 2), top)]
        style.draw_legislators(ax, fit.data, theta, row, picked, ends.tolist(), texts)
        ax.margins(0.08)
    _draw_ties(ax, places[fit.ranked], row[fit.ranked])
    ylabel = "Rank from the left" + (
        "" if fit.has_everyone else f", among these {fit.ranked.sum()}"
    )
    return style.finish(ax, fit.data, xlabel, "" if everyone else ylabel, "upper left")


def _draw_ties(ax: "Axes", places: np.ndarray, row: np.ndarray) -> None:
    at, tie, sizes = np.unique(places, return_inverse=True, return_counts=True)
    if (tied := sizes > 1).any():
        middle, half = np.bincount(tie, row) / sizes, sizes / 2 - 0.2
        ends = (middle - half)[tied], (middle + half)[tied]
        ax.vlines(at[tied], *ends, "0.8", lw=4, zorder=0.8, label="Tied, in no order")


def compare(
    fit: FitLike,
    other: FitLike | str | None = None,
    *,
    dim: int | None = None,
    quantiles: bool = False,
    highlight: Any = None,
    top: int = 10,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot this fit (vertical) against another (horizontal), and name the largest movers.

    Parameters
    ----------
    other : xarray.Dataset or str, optional
        By default the same votes and settings refitted without a penalty. "nominate" or
        "nokken_poole" takes those scores, and the line then matches the means and spreads.
    dim : int, optional
        The dimension to show; by default the first.
    quantiles : bool, default False
        Show quantiles, as `rirt.compare` lists them, instead of ideal points.
    highlight : name, id or list, optional
        Legislators to mark and name.
    top : int, default 10
        How many movers to name. With ideal points, half are those who move most in quantile and
        the rest those farthest from the diagonal.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.compare(top=3)  # against the plain model
    """
    fit = as_fit(fit)
    if not isinstance(other, str):
        other = _without_penalty(fit) if other is None else as_fit(other)
    table = comparison.compare(other, fit, dim=dim)
    both = fit.data.coords.to_dataset().sel({names.LEGISLATOR: table.index.to_numpy()})
    picked = find_legislators(both, highlight)
    column = "quantile" if quantiles else names.THETA
    x, y = table[f"{column}_a"].to_numpy(), table[f"{column}_b"].to_numpy()
    # Published scores have a scale of their own.
    rescaled = isinstance(other, str) and not quantiles and x.std() > 0
    level = comparison.on_scale_of(x, y) if rescaled else x
    # Those who are tied in both fits move as one.
    together = table.groupby(["quantile_a", "quantile_b"], dropna=False).ngroup().to_numpy()
    texts, nameable = style.tie_names(both, together)
    # In a tight party a short step passes many colleagues; in a sparse wing a long one passes few.
    distance = np.nan_to_num(abs(y - level))
    distance[np.flatnonzero(nameable)[: len(style.largest(distance, top)) // 2]] = np.inf
    farthest = style.largest(np.where(nameable, distance, -1), top)
    movers = [i for i in farthest if level[i] != y[i] and nameable[i]]

    ax = style.axes(ax, 6, 6)
    if rescaled:
        ends = [x.argmin(), x.argmax()]
        ax.plot(x[ends], level[ends], color="0.75", lw=0.8, zorder=1)
        ax.margins(0.1)
    else:
        diagonal(ax, x, y)
    style.draw_legislators(ax, both, x, y, picked, movers, texts)
    quantity = style.axis_name(fit, dim, "Quantile" if quantiles else "Ideal point")
    if isinstance(other, str):
        sides = [names.SCORES[other.casefold()], style.model_name(fit)]
        xlabel, ylabel = (f"{quantity} ({side})" for side in sides)
        return style.finish(ax, fit.data, xlabel, ylabel, "upper left")
    titles = [title(other.data), title(fit.data)]
    apart = titles[0] != titles[1] and all(titles)
    sides = fitted_apart(titles) if apart else [style.model_name(other), style.model_name(fit)]
    if sides[0] == sides[1]:
        sides = ["other fit", "this fit"]
    xlabel, ylabel = (f"{quantity} ({side})" for side in sides)
    return style.finish(ax, fit.data, xlabel, ylabel, "upper left", "" if apart else None)


def _without_penalty(fit: Fit) -> Fit:
    if fit.setting(names.LAM) is None:
        raise InputError("This fit has no settings, as after `drop_attrs`. Pass a second fit.")
    if not fit.is_whole:
        raise InputError(
            "A slice, or what `where` has left, cannot be refitted. Pass a second fit."
        )
    if not fit.is_penalised:
        raise InputError("This fit has no penalty either. Pass the fit to compare it with.")
    return Fit(refit(fit, penalty="none"))


def diagonal(ax: "Axes", x: np.ndarray, y: np.ndarray) -> None:
    """The line of equality, on equal scales with room for labels."""
    span = [np.nanmin([x, y]), np.nanmax([x, y])]
    ax.plot(span, span, color="0.75", lw=0.8, zorder=1)
    ax.margins(0.1)
    ax.set_aspect("equal")


def spatial_map(
    fit: FitLike,
    *,
    dim: tuple[int, int] | None = None,
    cutlines: Any = None,
    highlight: Any = None,
    top: int = 6,
    ax: "Axes | None" = None,
) -> "Axes":
    """Map the ideal points in two dimensions.

    Parameters
    ----------
    dim : pair of int, optional
        The horizontal and vertical dimensions; by default the first two.
    cutlines : id, list or True, optional
        Roll calls whose cutting lines to draw, or True for all. A line is where yea and nay are
        equally likely, with any further dimensions at 0.
    highlight : name, id or list, optional
        Legislators to mark and name.
    top : int, default 6
        How many of those farthest from the centre to name.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"), dims=2)
    >>> ax = fit.rirt.plot.map(highlight="mccain")
    """
    fit = as_fit(fit)
    if len(fit.dims) < 2:
        raise InputError(
            f"A map needs two dimensions. Fit with {keywords(dims=2)}, or plot the ideal points."
        )
    pair = fit.dims[:2] if dim is None else as_list(dim)
    if len(set(pair)) != 2 or len(pair) != 2:
        raise InputError(
            f"{keywords(dim=dim)} is not a pair of dimensions. Give two, such as (1, 2)."
        )
    x, y = (fit.position(one) for one in pair)
    picked = find_legislators(fit.data, highlight)
    spots = np.unique([ties.places(fit, one) for one in pair], axis=1, return_inverse=True)[1]
    texts, nameable = style.tie_names(fit.data, spots.ravel())
    out = np.hypot(*fit.original_theta[:, [fit.axis(one) for one in pair]].T)
    named = [i for i in style.largest(np.where(nameable, out, -1), top) if nameable[i]]
    if cutlines is True:
        columns = list(range(fit.vote.shape[1]))
    else:
        columns = [find_rollcall(fit.data, one) for one in as_list(cutlines) if one is not False]

    ax = style.axes(ax, 6.8, 5.6)
    style.draw_legislators(ax, fit.data, x, y, picked, named, texts)
    ax.margins(0.1)
    if columns:
        _draw_cutlines(ax, fit, np.array(columns), pair)
    heading = ", ".join(filter(None, [title(fit.data), style.model_name(fit)]))
    xlabel, ylabel = (f"Dimension {dim}" for dim in pair)
    return style.finish(ax, fit.data, xlabel, ylabel, "outside", heading)


def _draw_cutlines(ax: "Axes", fit: Fit, columns: np.ndarray, pair: list[int]) -> None:
    from matplotlib.collections import LineCollection

    dashes = ("-", "--", ":", "-.")
    beta = fit.family.beta[columns][:, [fit.axis(dim) for dim in pair]]
    length = np.linalg.norm(beta, axis=1)
    exists = length > 0
    normal = beta[exists] / length[exists, None]
    nearest = -normal * (fit.family.alpha[columns][exists] / length[exists])[:, None]
    reach = 10 * np.abs(ax.dataLim.extents).max() * normal[:, ::-1] * [-1, 1]
    lines = np.stack([nearest - reach, nearest + reach], axis=1)
    looks: list[tuple[Any, dict[str, Any]]]
    if len(lines) > len(dashes):
        alpha = float(np.clip(4 / np.sqrt(len(lines)), 0.1, 0.8))
        looks = [(lines, {"lw": 0.4, "alpha": alpha})]
        # The lines themselves may be too faint for a legend.
        ax.plot([], [], color="0.5", lw=0.6, label="Cutting lines")
    else:
        ids = fit.data[names.ROLLCALL].values[columns][exists]
        looks = [
            ([line], {"lw": 1, "linestyle": dash, "label": style.literal(f"Roll call {label}")})
            for line, dash, label in zip(
                lines, dashes, fitted_apart(ids, DETAIL_ROOM), strict=False
            )
        ]
    for segments, look in looks:
        ax.add_collection(LineCollection(segments, colors="0.3", zorder=1, **look), autolim=False)
