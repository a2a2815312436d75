"""Figures of when and why legislators protest."""

import itertools
import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import protesting
from rirt._congresses.archive import block_keys, label_values
from rirt._congresses.linked import as_linked
from rirt._congresses.protesting import (
    ESTIMATES,
    LOWER,
    ODDS_RATIO,
    REFERENCE,
    SINGLE_FIT,
    UPPER,
    Period,
)
from rirt._congresses.summary import title as archive_title
from rirt._data import axes
from rirt._data.fits import Fit
from rirt._errors import InputError
from rirt._plots import over_time, style
from rirt._tables.listings import VOTES
from rirt._tables.summary import title
from rirt._wording import call

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TERM_ROOM = 24  # ems
SHORT_PERIOD = 0.1  # of the median period's votes
WIDEST_RATIO = 1000  # an interval may run off the axis beyond this


def _title(fits: dict[str, Fit]) -> str:
    return (
        title(fits[SINGLE_FIT].data)
        if SINGLE_FIT in fits
        else archive_title(as_linked(fits, scaled=False))
    )


def _terms(table: pd.DataFrame) -> list[str]:
    """ "rule vs passage" for vote_type[T.rule]. A number or a truth value keeps its factor."""
    labels = []
    references = table[REFERENCE].fillna("") if REFERENCE in table else [""] * len(table)
    for term, reference in zip(map(str, table.index), references, strict=True):
        label = re.sub(r"\[T\.(.*?)\]", r" = \1", term)
        if reference != "" and (found := re.fullmatch(r"[^:[]+\[T\.([^]]*)\]", term)):
            named = re.search(r"[^\W\d]{2}", found[1]) and found[1] not in ("True", "False")
            label = f"{found[1] if named else label} vs {reference}"
        labels.append(label)
    return labels


def odds_ratios(data: Any, regression: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the odds ratios of a regression of protests, with their intervals.

    Parameters
    ----------
    regression : pandas.DataFrame
        The result of `rirt.protest_regression` for these votes, or some of its rows.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.odds_ratios(rirt.protest_regression(fit, "vote_type + majority"))
    """
    fits, table = protesting.fits_of(data), regression
    if not (isinstance(table, pd.DataFrame) and {ODDS_RATIO, LOWER, UPPER} <= {*table}):
        raise InputError(f"Expected the result of {call('rirt.protest_regression')}.")
    ax, rows = style.axes(ax, 7.2, 1.4 + 0.3 * max(len(table), 3)), np.arange(len(table))
    ends = table[[LOWER, UPPER]].clip(1 / WIDEST_RATIO**2, WIDEST_RATIO**2).to_numpy(float)
    ax.axvline(1, color=style.GREY, lw=0.8)
    ax.hlines(rows, *ends.T, color="#222222", lw=1.2)
    ax.plot(table[ODDS_RATIO], rows, "o", color="#222222", ms=5)
    for row in rows[table[ODDS_RATIO].isna()]:
        ax.text(1, row, "  not estimated", color=style.GREY, va="center", fontsize="small")
    shown = np.r_[0.5, 2, ends.clip(1 / WIDEST_RATIO, WIDEST_RATIO).ravel(), table[ODDS_RATIO]]
    low, high = np.nanmin(shown) / 1.2, np.nanmax(shown) * 1.2
    ax.set(xscale="log", xlim=(low, high), ylim=(len(table) - 0.4, -0.6))
    steps = (1, 2, 5) if high / low < 1000 else (1,)
    ticks = [t for k in range(-6, 7) for n in steps if low <= (t := n * 10.0**k) <= high]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    ax.set_yticks(
        rows, [style.literal(one) for one in style.fitted_apart(_terms(table), TERM_ROOM)]
    )
    level = f"{100 * table.attrs['level']:g}% " if "level" in table.attrs else ""
    quantity = f"Odds ratio of protest, with {level}intervals"
    return style.finish(ax, next(iter(fits.values())).data, quantity, "", "best", _title(fits))


def _groups(votes: xr.DataArray, by: str) -> list[tuple[str, str, style.Style]]:
    """The value, legend entry and style of each group that is drawn."""
    if by == names.PARTY:
        return over_time.main_parties(votes)
    values = votes[by].values.tolist()
    if len(values) > len(style.OTHER_COLOURS):
        raise InputError(
            f"{by!r} has {len(values)} groups, which are too many to draw. Merge some."
        )
    entries = style.legend_entries(f"{by} = {one}" for one in values)
    return list(
        zip(values, entries, zip(style.OTHER_COLOURS, "osD^vPX", strict=True), strict=False)
    )


def protest_rates(
    data: Any,
    *,
    by: str = "party",
    period: Period | None = None,
    tables: Any = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot how often each party, or any group, protests over time, with a 95% band.

    Linked ideal points hold no votes, so for them it draws only the share that is flagged.

    Parameters
    ----------
    by, tables : optional
        As for `protest_rates`.
    period : {"month", "quarter", "year"}, optional
        By default an archive has a point for each congress, and a fit one for each quarter. A
        period with under a tenth of the usual votes, such as a congress's last days, is not drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.protest_rates()
    """
    if (fits := protesting.fits_to_refit(data, by, period, tables)) is None:
        return over_time.flag_rates(data, ax=ax)
    if SINGLE_FIT in fits and period is None and axes.has_dates(fits[SINGLE_FIT].data):
        period = "quarter"
    rates = protesting.rates_of_fits(fits, by, period, tables, 0.95)
    rates = rates.expand_dims([n for n in (names.CONGRESS, names.DATE) if n not in rates.dims])
    groups, keys = _groups(rates[VOTES].sum(names.DATE), by), block_keys(fits)
    times, ax = np.array([key.time for key in keys.values()]), style.axes(ax, 7.6, 4.8)
    chambers = over_time.chamber_lines(keys)
    for (value, entry, look), (_, own, dashes) in itertools.product(groups, chambers):
        part = rates[[*ESTIMATES, VOTES]].sel({by: value}).isel({names.CONGRESS: own})
        *shares, votes = part.to_dataarray().transpose(..., names.DATE).values
        rate, lower, upper = 100 * np.array(shares)
        x = rates[names.DATE].values[None] if period else times[own, None]
        usual = np.median(votes[votes > 0]) if votes.any() else 0
        drawn = (np.isfinite(rate) & (votes >= SHORT_PERIOD * usual)) | (period is None)
        x, rate, lower, upper = (
            np.broadcast_to(v, rate.shape)[drawn] for v in (x, rate, lower, upper)
        )
        over_time.draw_line(ax, x, rate, entry, look, dashes)
        over_time.band(ax, x, lower, upper, look[0])
    over_time.chamber_legend(ax, keys)
    if period:
        from matplotlib import dates

        locator = dates.AutoDateLocator()
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    else:
        over_time.congress_ticks(ax, keys, label_values(keys))
    ax.set_ylim(bottom=0)
    when = f"Start of the {period}" if period else "Congress" * (SINGLE_FIT not in fits)
    quantity = "Protest votes (%), with 95% intervals"
    return style.finish(ax, next(iter(fits.values())).data, when, quantity, "outside", _title(fits))
