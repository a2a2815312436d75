"""Figures of how estimates depend on λ, and of how far they are from a simulated truth."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.fits import Fit, FitLike, as_fit, as_steps
from rirt._data.intervals import quantiles
from rirt._data.selection import find_legislators
from rirt._errors import InputError
from rirt._plots import style
from rirt._plots.legislators import diagonal
from rirt._simulation import estimation_errors
from rirt._tables import ties
from rirt._tables.listings import PROTESTS, QUANTILE, protest_counts
from rirt._text import suggestion
from rirt._wording import call

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = {names.THETA: "Ideal point", QUANTILE: "Quantile", PROTESTS: "Protest votes"}


def _lam_ticks(fits: list[Fit]) -> list[str]:
    return ["∞" if np.isinf(lam) else f"{lam:.3g}" for lam in (f.setting(names.LAM) for f in fits)]


def lambda_path(
    path: xr.Dataset,
    *,
    y: str = "theta",
    dim: int | None = None,
    highlight: Any = None,
    top: int = 6,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot a line for each legislator across the λ values of a `rirt.lambda_path`.

    Parameters
    ----------
    y : {"theta", "quantile", "protests"}, default "theta"
        Show the ideal point, its quantile, or the number of flagged votes.
    dim : int, optional
        The dimension of the ideal points; by default the first.
    highlight : name, id or list, optional
        Legislators whose lines to colour and name.
    top : int, default 6
        How many of the lines that move most to name.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> path = rirt.lambda_path(rirt.load_example("senate109"), [2.5, 3, 4])
    >>> ax = path.rirt.plot.lambda_path(highlight="feingold")
    """
    if names.LAM not in path.dims:
        raise InputError(
            f"This is not a path over λ. Make one with {call('rirt.lambda_path(votes)')}."
        )
    if y not in QUANTITIES:
        raise InputError(
            f"y={y!r} is unknown.{suggestion(y, QUANTITIES)} Choose from {list(QUANTITIES)}."
        )
    fits = as_steps(path)
    if not all(
        fit.data.indexes[names.LEGISLATOR].equals(fits[0].data.indexes[names.LEGISLATOR])
        for fit in fits
    ):
        raise InputError(
            f"`where` has left other legislators at each λ. Select with {call('.rirt.sel')}."
        )
    values = np.array([fit.position(dim) for fit in fits])
    places = np.array([ties.places(fit, dim) for fit in fits])
    if y == QUANTILE:
        values = np.array([quantiles(step, fits[0].ranked) for step in places])
    elif y == PROTESTS:
        values = np.array([protest_counts(fit) for fit in fits])
    picked = find_legislators(fits[0].data, highlight)
    # Those who are tied all along share one line and one name.
    course = np.r_[places, values] if y == PROTESTS else places
    shared = np.unique(course, axis=1, return_inverse=True)[1].ravel()
    texts, nameable = style.tie_names(fits[0].data, shared)
    own = style.short_names(fits[0].data)
    texts = [own[i] if i in picked else text for i, text in enumerate(texts)]
    moves = np.where(nameable, np.nan_to_num(np.ptp(values, axis=0)), -1)
    named = [*picked, *(i for i in style.largest(moves, top) if nameable[i])]

    x = np.array([fit.setting(names.LAM) for fit in fits], float)
    finite = x[np.isfinite(x)] if np.isfinite(x).any() else np.zeros(1)
    span = np.ptp(finite) or 1.0
    x[np.isinf(x)] = finite[-1] + 0.25 * span
    ax = style.axes(ax, 7.4, 5)
    opacity = float(np.clip(5 / np.sqrt(values.shape[1]), 0.05, 0.7))
    for name, members, (colour, marker) in style.party_styles(fits[0].data):
        ax.plot(x, values[:, members], color=colour, lw=0.5, alpha=opacity, zorder=1)
        look: dict[str, Any] = {"marker": marker, "ms": 4.5, "lw": 1.3}
        ax.plot([], [], color=colour, label=name, **look)
        for row in np.intersect1d(named, np.flatnonzero(members)).astype(int):
            ax.plot(x, values[:, row], color=style.PINK if row in picked else colour, **look)
    # Points along every line keep the names off them, and so in the margin on the left.
    rows = values.shape[1]
    dense = np.linspace(x[0], x[-1], 20)
    lines = np.array([np.interp(dense, x, line) for line in values.T]).T
    style.annotate(ax, texts, np.repeat(dense, rows), lines.ravel(), named)
    ax.set_xlim(x[0] - (0.33 if named else 0.04) * span, x[-1] + 0.04 * span)
    ax.margins(y=0.1)
    every = 1 + (len(x) - 1) // 12
    if not fits[-1].is_penalised and len(x) > 1:
        ax.axvspan(x[-2], x[-1], color="0.95", lw=0, zorder=0, label="Jump to no penalty")
    ax.set_xticks(x[::-every], _lam_ticks(fits)[::-every])
    quantity = QUANTITIES[y] if y == PROTESTS else style.axis_name(fits[0], dim, QUANTITIES[y])
    return style.finish(ax, path, "λ", quantity, "outside")


def errors(
    fit: xr.Dataset, *others: xr.Dataset, dim: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot the errors (truth - estimate) of fits of simulated votes, with the protesters marked.

    There is a box for each fit, or for each λ of a path.

    Parameters
    ----------
    *others : xarray.Dataset
        More fits to show beside this one, such as those with other penalties.
    dim : int, optional
        The dimension to show; by default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> votes = rirt.simulate(legislators=50, rollcalls=200, protesters=2, seed=0)
    >>> ax = rirt.fit(votes).rirt.plot.errors(rirt.fit(votes, penalty="none"))
    """
    fits = [step for one in (fit, *others) for step in as_steps(one)]
    tables = [estimation_errors(one, dim) for one in fits]
    is_path = names.LAM in fit.dims and not others
    ticks = _lam_ticks(fits) if is_path else [style.model_name(one) for one in fits]

    ax = style.axes(ax, float(np.clip(2.6 + 0.9 * len(fits), 4.5, 8)), 4.4)
    error = np.concatenate([table.error for table in tables])
    protester = np.concatenate([table.protester for table in tables])
    box = np.repeat(np.arange(len(fits)), [len(table) for table in tables])
    x = box + np.random.default_rng(0).uniform(-0.22, 0.22, len(box))
    ax.axhline(0, color="0.75", lw=0.8, zorder=0)
    name = "Others" if protester.any() else ""
    ax.scatter(x[~protester], error[~protester], 9, "0.65", marker="x", lw=0.5, label=name)
    style.mark(ax, x[protester], error[protester], "Protesters")
    ax.boxplot(
        [table.error for table in tables],
        positions=range(len(fits)),
        widths=0.6,
        showfliers=False,
        medianprops={"color": "black"},
    )
    ax.set_xticks(range(len(fits)), ticks)
    ylabel = style.axis_name(fits[0], dim, "Error (truth − estimate)")
    return style.finish(ax, fit, "λ" if is_path else "", ylabel, "outside", "")


def truth(fit: FitLike, *, dim: int | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the true ideal points of simulated votes against this fit's, with protesters marked.

    Parameters
    ----------
    dim : int, optional
        The dimension to show; by default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> votes = rirt.simulate(legislators=50, rollcalls=200, protesters=2, seed=0)
    >>> ax = rirt.fit(votes).rirt.plot.truth()
    """
    fit = as_fit(fit)
    table = estimation_errors(fit, dim)
    x, y, protester = (table[name].to_numpy() for name in ("estimate", "truth", "protester"))
    ax = style.axes(ax, 5, 5)
    diagonal(ax, x, y)
    style.scatter_by_party(ax, fit.data, np.where(protester, np.nan, x), y)
    style.mark(ax, x[protester], y[protester], "Protesters")
    xlabel, ylabel = (style.axis_name(fit, dim, q) for q in ("Estimate", "True ideal point"))
    return style.finish(ax, fit.data, xlabel, ylabel, "upper left", style.model_name(fit))
