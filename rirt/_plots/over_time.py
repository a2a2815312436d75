"""Figures of several congresses, with time along the horizontal axis."""

import contextlib
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses import trends
from rirt._congresses.linked import Linked, Many, as_linked, find_careers
from rirt._congresses.summary import scale_name, title
from rirt._data.keys import Key, by_chamber
from rirt._errors import InputError, listening
from rirt._plots import style
from rirt._plots.marks import MARKS
from rirt._plots.style import fitted_apart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TICKS = 14
TICK_ROOM = 11  # ems
# A party that never has this share of the chamber gets no series: its median is one or two people.
LEAST_SHARE = 0.05
CHAMBER_LINES = ("-", (0, (1, 1)), "-.")
PIVOTS = {
    "floor_median": ("Floor median", ("#222222", "o")),
    "veto_pivot": ("Veto pivot", ("#e69f00", "s")),
    "filibuster_pivot": ("Filibuster pivot", ("#7b3294", "D")),
}


def _times(linked: Linked) -> np.ndarray:
    return np.array([key.time for key in linked.keys.values()])


def chamber_lines(keys: dict[str, Key]) -> list[tuple[str, list[int], Any]]:
    """Each chamber's name, the positions of its congresses, and its line style."""
    each = zip(by_chamber(keys.values()).items(), itertools.cycle(CHAMBER_LINES))
    return [(name, positions, dashes) for (name, positions), dashes in each]


def chamber_legend(ax: "Axes", keys: dict[str, Key]) -> None:
    lines = chamber_lines(keys)
    for name, _, dashes in lines if len(lines) > 1 else ():
        ax.plot([], [], color="0.4", ls=dashes, lw=1.5, label=style.literal(name))


def congress_ticks(ax: "Axes", keys: dict[str, Key], labels: np.ndarray) -> None:
    times = np.array([key.time for key in keys.values()])
    if all(key.chamber for key in keys.values()):
        times = labels = np.unique(times)
    every = -(-len(times) // MOST_TICKS)
    chosen: Any = slice(None, None, every)
    if every > 5 and np.array_equal(times, labels) and np.ptp(times) < len(times):
        chosen = times % (10 * -(-every // 10)) == 0  # round numbers in a long history
    ticks = [style.literal(label) for label in fitted_apart(labels[chosen], TICK_ROOM)]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(ticks)) > 60 else {}
    ax.set_xticks(times[chosen], ticks, **slant)


def _finish(ax: "Axes", linked: Linked, ylabel: str, scaled: bool = True) -> "Axes":
    congress_ticks(ax, linked.keys, linked.congresses)
    heading = title(linked) + f", {scale_name(linked)}" * scaled
    return style.finish(ax, linked.data, "Congress", ylabel, "outside", heading)


def _party_looks(parties: Any) -> list[tuple[str, np.ndarray, style.Style]]:
    """`style.party_styles` for any array of parties."""
    return style.party_styles(xr.Dataset({names.PARTY: (names.LEGISLATOR, np.ravel(parties))}))


def main_parties(sizes: xr.DataArray) -> list[tuple[str, str, style.Style]]:
    """The party, legend entry and style of each that was ever a real part of the chamber."""
    total = sizes.sum(names.PARTY)
    parties = sizes[names.PARTY].values[(sizes >= LEAST_SHARE * total.clip(1)).any(names.CONGRESS)]
    # Of many, those with most seats over time get the marks.
    if len(parties) > len(MARKS):
        seats = sizes.sel({names.PARTY: parties}).sum(names.CONGRESS).values
        parties = parties[np.argsort(-seats, kind="stable")[: len(MARKS)]]
    looks = _party_looks(parties)
    return [(parties[who][0], name, look) for name, who, look in looks if who.sum() == 1]


def draw_line(
    ax: "Axes", x: Any, y: Any, name: str, look: style.Style, dashes: Any, other: bool = False
) -> None:
    """Only the first chamber's solid line has an entry in the legend, and filled markers."""
    first = dashes == CHAMBER_LINES[0] and not other
    line: dict[str, Any] = {"ms": 5 if len(x) <= 30 else 2.5, "ls": dashes}
    line |= {} if first else {"mfc": "none"}
    if other:
        line |= {"ls": "--" if dashes == CHAMBER_LINES[0] else dashes, "lw": 1, "alpha": 0.7}
    if len(x) > 30 and not first:  # markers would fill the gaps in the line
        line["ms"] = 0
    ax.plot(x, y, color=look[0], marker=look[1], label=name if first else "", **line)


def band(ax: "Axes", x: np.ndarray, lower: Any, upper: Any, colour: str) -> None:
    ax.fill_between(x, lower, upper, color=colour, alpha=0.15, lw=0)
    # A band needs two congresses in a row.
    ax.vlines(x, lower, upper, colour, lw=1, alpha=0.5 if len(x) <= 30 else 0.1)


def _with_level(linked: Linked, quantity: str) -> str:
    return quantity + f", with {linked.spread.percent}intervals" * bool(linked.spread.values)


def trajectories(
    data: Many,
    highlight: Any = None,
    *,
    dim: int | None = None,
    top: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot everyone's path over the congresses, and pick out a few, with any bootstrap intervals.

    Parameters
    ----------
    highlight : name, id or list, optional
        Legislators to draw boldly and name.
    dim : int, optional
        The dimension to show; by default the first.
    top : int, optional
        How many movers to pick out too, of those with a `q_value` under 0.05. By default 5, or
        none with `highlight`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> ax = archive.rirt.plot.trajectories(["mccain", "feingold"])
    """
    linked = as_linked(data)
    theta, times, present = linked.position(dim), _times(linked), linked.served
    everyone, intervals = linked.people(), linked.intervals(dim)
    picked = find_careers(everyone, highlight)
    moves = np.zeros(theta.shape[1])
    if present.sum(0).max() > 1:
        changes = trends.net_change(trends.passing(trends.movers(linked, dim=dim)))
        moves = changes.reindex(linked.data.get_index(names.LEGISLATOR), fill_value=0).to_numpy()
    count = (0 if picked else 5) if top is None else top
    picked = list(dict.fromkeys(picked + [i for i in style.largest(moves, count) if moves[i]]))

    ax = style.axes(ax, 7.6, 5.2)
    _draw_everyone(ax, linked, times, theta)
    texts = style.short_names(everyone)
    colours = dict(zip(picked, itertools.cycle([style.PINK, *style.OTHER_COLOURS])))
    for i, colour in colours.items():
        x, y = times[present[:, i]], theta[present[:, i], i]
        ax.plot(x, y, color=colour, marker="o", ms=4, lw=1.8, mec="white", mew=0.5, zorder=3)
        if names.THETA_LOWER in intervals:
            ends = intervals[names.THETA_LOWER], intervals[names.THETA_UPPER]
            lower, upper = (end[present[:, i], i] for end in ends)
            band(ax, x, lower, upper, colour)
    last = linked.last_served[picked]
    chosen = [texts[i] for i in picked]
    style.annotate(ax, chosen, times[last], theta[last, picked], range(len(picked)))
    for note, i in zip(ax.texts[::-1], picked[::-1], strict=False):
        note.set_color(colours[i])
    left, right = ax.get_xlim()
    ax.set_xlim(left, right + 0.16 * (right - left) * bool(picked))
    return _finish(ax, linked, _with_level(linked, style.axis_name(linked, dim)))


def _draw_everyone(ax: "Axes", linked: Linked, times: np.ndarray, theta: np.ndarray) -> None:
    """A dot for each term served and a line from the last, in the colour of the party then."""
    from matplotlib.collections import LineCollection

    career, congress = np.nonzero(np.isfinite(theta).T)
    points = np.c_[times[congress], theta[congress, career]]
    continues = np.r_[False, np.diff(career) == 0]
    party = linked.label(names.PARTY)[congress, career]
    alpha = float(np.clip(3 / np.sqrt(len(career) / len(times)), 0.12, 0.6))
    looks = _party_looks(party)
    for name, members, (colour, marker) in looks:
        # Colour alone tells a few parties apart.
        shape, size, edge = (marker, 14, 0.7) if len(looks) > 3 else ("", 5, 0)
        ends = np.flatnonzero(members & continues)
        segments = list(np.stack([points[ends - 1], points[ends]], axis=1))
        ax.add_collection(LineCollection(segments, colors=colour, lw=0.6, alpha=alpha))
        x, y = points[members].T
        ax.scatter(x, y, s=size, marker=shape or "o", color=colour, alpha=alpha, lw=edge)
        ax.plot([], [], color=colour, lw=1, marker=shape, ms=4, label=name)


def _series(
    data: Many, other: Many | None, dim: int | None, ax: "Axes | None", distance: bool
) -> "Axes":
    both = [as_linked(one) for one in (data, other) if one is not None]
    with listening() if distance else contextlib.nullcontext():  # of pivots that are not drawn
        series = [trends.pivots(one, dim=dim) for one in both]
    linked, own = both[0], series[0]
    if distance and "party_distance" not in own:
        raise InputError("The distance between parties needs two. Give the legislators a `party`.")
    if other is not None and not own[names.CONGRESS].isin(series[1][names.CONGRESS]).any():
        raise InputError("The two archives share no congress. Compare fits of the same ones.")
    lines: list[tuple[str, dict[str, str], str, style.Style]]
    if distance:
        lines = [("party_distance", {}, "", PIVOTS["floor_median"][1])]
    else:
        parties = main_parties(own[trends.PARTY_SEATS]) if trends.PARTY_SEATS in own else []
        lines = [("party_median", {names.PARTY: p}, f"{n} median", look) for p, n, look in parties]
        lines += [(key, {}, *PIVOTS[key]) for key in PIVOTS if key in own]

    ax, times = style.axes(ax, 7.6, 4.8), _times(linked)
    for position, values in enumerate(series):
        values = values.reindex_like(own)
        for key, where, name, look in (line for line in lines if line[0] in values):
            y = values[key].sel(where).values
            drawn = [one for one in chamber_lines(linked.keys) if np.isfinite(y[one[1]]).any()]
            if drawn and drawn[0][2] != CHAMBER_LINES[0] and not position:
                ax.plot([], [], color=look[0], marker=look[1], ms=5, label=name)
            for _, at, dashes in drawn or chamber_lines(linked.keys)[:1]:
                draw_line(ax, times[at], y[at], name, look, dashes, other=bool(position))
                if len(at) > 30 and key.endswith("_pivot"):  # they leap with every president
                    ax.lines[-1].set(lw=0.6, ms=0, alpha=0.6, zorder=1)
                if f"{key}_lower" in values and not position:
                    ends = (values[f"{key}_{end}"].sel(where)[at] for end in ("lower", "upper"))
                    band(ax, times[at], next(ends), next(ends), look[0])
    chamber_legend(ax, linked.keys)
    if other is not None:
        sides = [style.model_name(one) for one in both]
        if sides[0] == sides[1]:
            sides = [scale_name(one) for one in both]
        for side, dash in zip(sides, ("-", "--"), strict=True):
            ax.plot([], [], color="0.4", ls=dash, lw=1.2, label=side)
    quantity = "Distance between party medians" if distance else "Ideal point"
    return _finish(ax, linked, _with_level(linked, style.axis_name(linked, dim, quantity)))


def pivots(
    data: Many, other: Many | None = None, *, dim: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot the party medians, the floor median and the pivots, as the paper's Appendix F does.

    Parameters
    ----------
    other : xarray.DataTree or xarray.Dataset, optional
        Other fits of the same congresses, such as the plain ones, to draw dashed.
    dim : int, optional
        The dimension to show; by default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> ax = archive.rirt.plot.pivots()
    """
    return _series(data, other, dim, ax, distance=False)


def party_distance(
    data: Many, other: Many | None = None, *, dim: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot polarisation: the distance between the medians of the two largest parties.

    Parameters
    ----------
    other, dim, ax : optional
        As for `pivots`.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> ax = archive.rirt.plot.party_distance()
    """
    return _series(data, other, dim, ax, distance=True)


def flag_rates(data: Many, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the share of each party's votes that is flagged, where there are no votes to refit."""
    linked = as_linked(data, scaled=False)
    rates, ax = trends.flag_rates(linked), style.axes(ax, 7.6, 4.8)
    for party, name, look in main_parties(rates[trends.VOTES]):
        percent = 100 * rates[trends.RATE].sel({names.PARTY: party})
        for _, at, dashes in chamber_lines(linked.keys):
            draw_line(ax, _times(linked)[at], percent[at], name, look, dashes)
    chamber_legend(ax, linked.keys)
    ax.set_ylim(bottom=0)
    return _finish(ax, linked, "Votes flagged as protests (%)", scaled=False)
