"""`rirt.refit`."""

from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._door import Fit, FitLike, as_fit
from rirt._fitting import fitting


def refit_options(fit: Fit, changes: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `rirt.fit` that repeat a fit, with these changes."""
    options = fit.options
    same_dims = changes.get("dims", options["dims"]) == options["dims"] == len(fit.dims)
    if fit.settings.has_default_priors:
        del options["priors"]  # so that they follow a change of dims
    if "pi" in changes:
        del options[names.LAM]
    if changes.get(names.SOLVER, options[names.SOLVER]) != options[names.SOLVER]:
        del options[names.TOL], options[names.MAX_ITER]  # each solver has its own
    if options[names.PENALTY] == "none" and {names.LAM, "pi"} & set(changes):
        del options[names.PENALTY]  # or the new lambda would do nothing
    start = fit.attrs.get(names.START)
    if start == "random":
        options |= {names.START: start, names.SEED: fit.attrs.get(names.SEED)}
    elif start == "fit" and same_dims:
        options[names.START] = fit
    aligned = same_dims and "right" not in changes and "align" not in changes
    options |= {"screen": names.SCREEN_KEPT in fit.attrs, "align": fit if aligned else None}
    return options | changes


def refit(fit: FitLike, **changes: Any) -> xr.Dataset:
    """Fit a fit's votes again, with its own settings except those that you change.

    Parameters
    ----------
    fit : xarray.Dataset
        A fit, fresh or loaded. One that began from an earlier fit begins from itself.
    **changes
        Any arguments of `rirt.fit`, such as ``lam=2.5`` or ``dims=2``.

    Returns
    -------
    xarray.Dataset
        The new fit, aligned to the old one unless `dims`, `right` or `align` is changed.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> plain = rirt.refit(fit, penalty="none")
    >>> len(plain.rirt.protests())
    0
    """
    fit = as_fit(fit)
    return fitting.fit(fit.votes, **refit_options(fit, changes))
