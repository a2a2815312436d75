"""Figures of those who defect: all of them together, or the two positions of one."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.axes import describe_legislator, find_legislator
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.selection import find_legislators
from rirt._errors import InputError
from rirt._model.loss_profile import OVERHANG
from rirt._plots import style
from rirt._tables import rebels as tables
from rirt._tables.listings import KIND, PROTESTS
from rirt._wording import option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_POINTS = 300
# Of a chamber on the standard scale, for a slice that does not show it.
USUAL_REACH = 2.5


def rebels(
    fit: FitLike,
    test: xr.Dataset | None = None,
    *,
    dim: int | None = None,
    highlight: Any = None,
    top: int = 12,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot how often each legislator defects against their ideal point, and ring the protesters.

    Moderates rise towards the centre. Protesters rise where their neighbours are loyal, and a
    ring's area shows their protests. Without parties, the height is the protests themselves.

    Parameters
    ----------
    test : xarray.Dataset, optional
        The result of `rirt.protest_test` for this fit, which must then agree on each protester.
    dim : int, optional
        The dimension to show; by default the first.
    highlight : name, id or list, optional
        Legislators to mark and name.
    top : int, default 12
        How many to name: a quarter of them moderates, and the rest protesters.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.rebels(top=5)
    """
    fit = as_fit(fit)
    table = tables.rebels(fit, test, dim=dim).loc[fit.data[names.LEGISLATOR].values]
    picked, x = find_legislators(fit.data, highlight), fit.position(dim)
    protests, kind = table[PROTESTS].to_numpy(), table[KIND].to_numpy()
    defections = table[tables.AGAINST_PARTY].to_numpy(float, na_value=np.nan)
    by_party = np.isfinite(defections).any()
    y = 100 * (defections if by_party else protests) / table[tables.VOTES].clip(lower=1).to_numpy()
    ringed, moderate = (
        (kind == one) & np.isfinite(y) for one in (tables.PROTESTER, tables.MODERATE)
    )
    most = len(style.largest(protests, top))
    moderates = [i for i in style.largest(np.where(moderate, y, 0), most // 4) if moderate[i]]
    protesters = [i for i in style.largest(protests * ringed, most - len(moderates)) if ringed[i]]

    ax = style.axes(ax, 7.4, 5)
    style.draw_legislators(ax, fit.data, x, y, picked, [*protesters, *moderates])
    if ringed.any():
        area = 30 + 370 * protests[ringed] / max(protests[ringed].max(), 1)
        ax.scatter(x[ringed], y[ringed], area, fc="none", ec="0.2", lw=0.7, zorder=2.5)
        ax.scatter([], [], 60, fc="none", ec="0.2", lw=0.7, label="Protester")
    ax.margins(0.1)
    ax.set_ylim(bottom=-0.03 * ax.get_ylim()[1])
    ylabel = "Votes against the party's majority (%)" if by_party else "Protest votes (%)"
    unseen = np.isnan(y).sum()
    xlabel = style.axis_name(fit, dim) + f" ({unseen} without a party not shown)" * bool(unseen)
    return style.finish(ax, fit.data, xlabel, ylabel, "outside")


def _marked(ax: "Axes", fit: Fit, row: int, ylabel: str) -> "Axes":
    """With a legislator's one or two positions, and everyone else's below."""
    everyone = fit.position(None)
    second = np.nan if fit.second_modes is None else fit.second_modes[row, 0]
    name = "Posterior mean" if np.isnan(second) else "Main position"
    name = name if fit.is_posterior else "Fitted"
    ax.axvline(everyone[row], color="#0072b2", lw=1.2, label=f"{name}: {everyone[row]:.2f}")
    if np.isfinite(second):
        ax.axvline(
            second, color=style.PINK, lw=1.2, ls="-.", label=f"Second position: {second:.2f}"
        )
    ax.plot(everyone, 0 * everyone, "|", color=style.GREY, ms=9, alpha=0.4, label="Legislators")
    heading = describe_legislator(fit.data, row)
    return style.finish(ax, fit.data, "Ideal point", ylabel, "outside", heading)


def _density(fit: Fit, row: int, ax: "Axes | None") -> "Axes":
    ax, draws = style.axes(ax, 7.4, 4.6), fit.intervals(None)[names.THETA_REPLICATES][:, row]
    ax.hist(draws, 1 + int(len(draws) ** 0.5), density=True, color="0.75", label="Draws")
    return _marked(ax, fit, row, "Posterior density")


def profile(fit: FitLike, legislator: Hashable, *, ax: "Axes | None" = None) -> "Axes":
    """Plot one legislator's loss along the scale, with the fitted and any second position.

    The roll calls' parameters are fixed. One curve is the fit's own loss. The other is the robust
    start's, truncated at a smaller λ, where all contrary votes cost about the same. Draws from the
    posterior show a histogram instead, of the first dimension.

    Parameters
    ----------
    legislator : name or id
        Whose loss to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> ax = fit.rirt.plot.profile("feingold")
    """
    fit = as_fit(fit)
    if fit.is_posterior and names.THETA_REPLICATES in fit.spread.values:
        return _density(fit, find_legislator(fit.data, legislator), ax)
    if fit.setting(names.LAM) is None:
        raise InputError("This fit lacks the attribute 'lam', as after `drop_attrs`. Put it back.")
    if fit.fitted_dims > 1 or fit.attrs.get(names.PENALTY, "l0") != "l0" or not fit.is_penalised:
        raise InputError(f"A profile needs a fit in one dimension with {option('penalty=', 'l0')}.")
    row, everyone = find_legislator(fit.data, legislator), fit.position(None)
    second = np.nan if fit.second_modes is None else fit.second_modes[row, 0]
    ends = np.r_[everyone, second, [] if fit.has_everyone else [-USUAL_REACH, USUAL_REACH]]
    overhang = OVERHANG * np.nanstd(ends)
    grid = np.linspace(np.nanmin(ends) - overhang, np.nanmax(ends) + overhang, CURVE_POINTS)

    ax = style.axes(ax, 7.4, 4.6)
    curves = tables.losses(fit, row, grid)
    looks = ("The fit's loss", "black", "-"), ("Truncated loss", style.GREY, "--")
    for (lam, loss), (name, colour, dash) in zip(curves.items(), looks, strict=False):
        ax.plot(grid, loss, color=colour, ls=dash, lw=1.3, label=f"{name}, λ = {lam:.3g}")
    # Far from the fitted position the loss is so high that it would hide the local minima.
    own = next(iter(curves.values()))
    highest = np.interp([everyone[row], second], grid, own)
    ax.set_ylim(0, min(3 * np.nanmax(highest) + 10, 1.05 * own.max() + 1))
    return _marked(ax, fit, row, "Loss (lower is better)")
