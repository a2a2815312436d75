"""Figures of the votes themselves: one roll call, or one legislator."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes, motions, schema
from rirt._data.axes import describe_legislator, find_legislator
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.selection import find_legislators, find_rollcall
from rirt._data.votes import ABSTAIN
from rirt._model.families import Unfolding
from rirt._plots import style
from rirt._plots.style import DETAIL_ROOM, TITLE_ROOM, fitted, fitted_apart
from rirt._tables.listings import cumulative_protests
from rirt._tables.prediction import model_of
from rirt._tables.revolts import two_sided_curve
from rirt._tables.summary import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PROTEST_MARKS = {
    names.NAY: ("Protest nay", "v", "black"),
    ABSTAIN: ("Protest abstention", "o", "0.7"),
    names.YEA: ("Protest yea", "^", "white"),
}
JITTER = 0.04
MOST_ALL_NAMED = 12
# In ems, leaving room in a title for the count.
WHO_ROOM = 30


def _rollcall_title(fit: Fit, column: int) -> str:
    own = fit.data.isel({names.ROLLCALL: [column]})
    known = axes.label_table(own, names.ROLLCALL, schema.WHAT)
    about = known.reset_index().astype(str).iloc[0]
    details = ", ".join(fitted(about[key]) for key in (names.BILL, names.DATE) if key in about)
    subject = motions.headlines(fit.data)[column]
    heading = fitted(motions.citations(own)[0], 2 * DETAIL_ROOM) + f" ({details})" * bool(details)
    return "\n".join(filter(None, [heading, fitted(subject, TITLE_ROOM)]))


def _span(fit: Fit, x: np.ndarray) -> tuple[float, float]:
    """Past everyone, and on a standard scale past its middle part, whichever wing is shown."""
    if fit.is_rescaled or np.isnan(fit.centre()):
        return x.min() - 0.2 * x.std(), x.max() + 0.2 * x.std()
    return min(x.min(), -1) - 0.2, max(x.max(), 1) + 0.2


def rollcall(
    fit: FitLike,
    rollcall: Hashable,
    *,
    highlight: Any = None,
    top: int = 6,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot a roll call's response curve, with its votes and flags.

    With several dimensions the horizontal axis is the direction in which the roll call cuts. Where
    a fit without unfolding has one cut for a revolt of both wings, the two-sided curve is dotted.

    Parameters
    ----------
    rollcall : id
        The roll call.
    highlight : name, id or list, optional
        Legislators to mark and name, if they voted.
    top : int, default 6
        How many of the flagged votes to name, the least probable first. Unless it is 0, everyone
        in a body of up to 12 is named.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.rollcall(fit.rirt.key_votes().index[0])
    """
    fit = as_fit(fit)
    column, picked = find_rollcall(fit.data, rollcall), find_legislators(fit.data, highlight)
    model_of(fit)  # for its warning
    curve = fit.family[column]
    slope = np.copysign(np.linalg.norm(curve.beta), curve.beta[0])
    direction = curve.beta / slope if slope else np.eye(len(fit.dims))[0]
    x = fit.theta @ direction
    vote, flagged = fit.answers[:, column], fit.protest[:, column]
    y = np.select([vote == names.NO_VOTE, vote == ABSTAIN], [np.nan, 0.5], vote == names.YEA)
    y += np.random.default_rng(0).uniform(-JITTER, JITTER, len(y))
    named = style.least_probable(curve.log_probability(vote, fit.theta), flagged, top)
    if top and len(x) <= MOST_ALL_NAMED:
        named += range(len(x))

    ax = style.axes(ax, 7, 4.4)
    grid = np.linspace(*_span(fit, x), 400)
    yea, *_, between = curve.probabilities(np.outer(grid, direction))
    ax.plot(grid, yea, color="black", lw=1.3, zorder=2.5, label="Chance of yea" * fit.middle)
    if fit.middle:
        ax.plot(grid, between, color="0.4", lw=1.1, ls="--", label="Chance of abstaining")
    if (other := None if fit.is_unfolding else two_sided_curve(fit, column)) is not None:
        chance = other.probabilities(grid[:, None])[0]
        ax.plot(grid, chance, color="black", lw=1.1, ls=":", label="With a second cut point")
    style.draw_legislators(ax, fit.data, x, y, picked, named)
    if flagged.any():
        look: dict[str, Any] = {"marker": "D", "s": 60, "fc": "none", "ec": "black", "lw": 0.8}
        ax.scatter(x[flagged], y[flagged], label="Protest vote", zorder=3.5, **look)
    ax.set_ylim(-0.27, 1.25)
    ax.set_yticks(
        [0, 0.25, 0.5, 0.75, 1], ["Nay 0", "0.25", "Abstain " * fit.middle + "0.5", "0.75", "Yea 1"]
    )
    xlabel = "Ideal point along the roll call's direction" if len(fit.dims) > 1 else "Ideal point"
    curve_is_right = -curve.alpha * slope > grid.mean() * slope**2
    legend = "center left" if curve_is_right else "center right"
    if fit.middle or other is not None or (isinstance(curve, Unfolding) and curve.middle_answers):
        legend = "outside"
    ylabel = "Probability" if fit.middle else "Probability of yea"
    return style.finish(ax, fit.data, xlabel, ylabel, legend, _rollcall_title(fit, column))


def _rollcall_names(data: xr.Dataset) -> list[str]:
    ids = fitted_apart(data[names.ROLLCALL].values, DETAIL_ROOM)
    bills = data[names.BILL].values if names.BILL in data.variables else [""] * len(ids)
    return [
        f"{fitted(bill)} (#{i})" if bill else f"#{i}" for i, bill in zip(ids, bills, strict=True)
    ]


def legislator(
    fit: FitLike, legislator: Hashable | None = None, *, top: int = 5, ax: "Axes | None" = None
) -> "Axes":
    """Plot one legislator's protest votes as they add up, beside the mean of the party.

    Time is the date, or the order of the roll calls if any lacks one.

    Parameters
    ----------
    legislator : name or id, optional
        By default whoever has most protest votes.
    top : int, default 5
        How many of the votes to name, the least probable first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.legislator("feingold")
    """
    fit = as_fit(fit)
    order = axes.time_order(fit.data)
    rollcalls = fit.data.coords.to_dataset().isel({names.ROLLCALL: order})
    flags = fit.protest[:, order]
    row = (
        flags.sum(axis=1).argmax() if legislator is None else find_legislator(fit.data, legislator)
    )
    flagged, vote = flags[row], fit.answers[row, order]
    family, theta = model_of(fit)
    log_chance = family[order].log_probability(vote, theta[row])
    named = style.least_probable(log_chance, flagged, top)

    ax = style.axes(ax, 7, 4.4)
    x, xlabel = _time_axis(ax, rollcalls)
    total = flagged.cumsum()
    ax.step(np.r_[x[0], x], np.r_[0, total], where="post", color="black", lw=1)
    for side, (name, marker, fill) in PROTEST_MARKS.items():
        if (shown := flagged & (vote == side)).any():
            ax.scatter(
                x[shown], total[shown], 30, marker=marker, fc=fill, ec="black", label=name, zorder=3
            )
    party = axes.text(fit.data, names.PARTY)
    peers = (party == party[row]) & (np.arange(len(party)) != row)
    mean = cumulative_protests(fit, peers)
    if peers.any():
        name = style.literal(
            f"Mean of the {peers.sum()} others"
            + (f" in party {fitted(party[row])}" if party[row] else "")
        )
        ax.step(x, mean, where="post", color=style.GREY, lw=1, ls="--", label=name)
    style.annotate(ax, _rollcall_names(rollcalls), np.r_[x, x], np.r_[total, mean], named)
    ax.locator_params(axis="y", integer=True)
    top = max(1, ax.dataLim.y1)
    ax.set_ylim(-0.04 * top, 1.12 * top)
    who = fitted(describe_legislator(fit.data, int(row)), WHO_ROOM)
    heading = f"{who}: {counted(total[-1], 'protest vote')}"
    return style.finish(ax, fit.data, xlabel, "Protest votes so far", "upper left", heading)


def _time_axis(ax: "Axes", data: xr.Dataset) -> tuple[np.ndarray, str]:
    """Each roll call's place on the horizontal axis, and the axis's name."""
    from matplotlib import dates

    if not axes.has_dates(data):
        return 1 + np.arange(data.sizes[names.ROLLCALL]), "Roll calls, in order"
    locator = dates.AutoDateLocator()
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    return dates.date2num(pd.DatetimeIndex(data[names.DATE].values)), ""
