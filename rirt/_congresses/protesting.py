"""Rates of protest that allow for chance, and what they share with the regression."""

import contextlib
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import interval_level, one_of
from rirt._congresses import trends
from rirt._congresses.archive import fits_by_label, label_values, naming
from rirt._congresses.covariates import Covariates, is_missing
from rirt._congresses.linked import Linked, as_linked, is_linked
from rirt._data import axes, motions
from rirt._data.fits import Fit, as_fit
from rirt._data.votes import is_archive
from rirt._errors import ConvergenceWarning, InputError, listening, warn
from rirt._fitting import fit as fit_votes
from rirt._limits import check_size
from rirt._parallel import single_threaded_blas
from rirt._tables.listings import PROTESTS, VOTES
from rirt._wording import keywords, option

if TYPE_CHECKING:
    from rirt._model.regression import Chamber

ESTIMATE = "estimate"
ESTIMATES = (ESTIMATE, f"{ESTIMATE}_lower", f"{ESTIMATE}_upper")
# Columns of a regression
ODDS_RATIO, LOWER, UPPER, REFERENCE = "odds_ratio", "lower", "upper", "reference"
PERIODS = {"month": "M", "quarter": "Q", "year": "Y"}
Period = Literal["month", "quarter", "year"]
MOST_RATES = 500  # in one congress
RATE_SD = 3.0  # of the prior on a group's log odds about the chamber's
# Unasked, rates are estimated only for so many cells.
MOST_CELLS_FOR_SUMMARY = 500_000  # about a second's work
MOST_CELLS_FOR_FILE = 4_000_000  # about ten, for a report or an exported table
SINGLE_FIT = ""  # the label of a fit that is not in an archive


def _is_linked(data: Any) -> bool:
    return isinstance(data, Linked) or (isinstance(data, xr.Dataset) and is_linked(data))


def fits_to_refit(data: Any, by: str, period: str | None, tables: Any) -> dict[str, Fit] | None:
    """None if data that cannot be refitted are asked for all they can give: each party's flags."""
    if by != names.PARTY or period is not None or tables is not None:
        return fits_of(data)
    if _is_linked(data):
        return None
    fits = fits_of(data)
    return None if SINGLE_FIT not in fits and any(map(_is_slice, fits.values())) else fits


def _is_slice(fit: Fit) -> bool:
    size = fit.fitted_size(names.LEGISLATOR)
    return size is not None and len(fit.theta) < size and fit.stands_alone


def fits_of(data: Any) -> dict[str, Fit]:
    """The fits of an archive, or one fit."""
    if _is_linked(data):
        raise InputError("Linked ideal points hold no roll calls. Use the archive for this.")
    several = isinstance(data, dict) or is_archive(data)
    return fits_by_label(data) if several else {SINGLE_FIT: as_fit(data)}


def in_block(label: str) -> contextlib.AbstractContextManager[None]:
    return contextlib.nullcontext() if label == SINGLE_FIT else naming(label)


def counted_votes(fit: Fit) -> np.ndarray:
    """The yeas and nays that could be protests."""
    counted = (fit.vote != names.NO_VOTE) & axes.ranked(fit.data)[:, None]
    if (two_sided := fit.data.variables.get(names.TWO_SIDED)) is not None:
        counted &= ~two_sided.values.astype(bool)
    return counted if fit.procedural is None else counted & ~fit.procedural


def bill_numbers(fit: Fit) -> np.ndarray:
    """A number for each bill, and one for each roll call without a bill."""
    bills = np.array(motions.texts(fit.data, names.BILL), object)
    return np.where(bills == "", np.arange(len(bills)), len(bills) + pd.factorize(bills)[0])


def chamber(fit: Fit, design: Any, known: np.ndarray) -> "Chamber":
    """The votes, with starting values from a mixture fit of them, whatever kind `fit` is."""
    from rirt._model.regression import Chamber

    if _is_slice(fit):
        raise InputError(
            "The roll calls are refitted, which needs every legislator. Use the whole fit, and "
            "name the group in the formula or as the grouping."
        )
    vote = fit.vote * counted_votes(fit)
    rows, columns = vote.any(axis=1), vote.any(axis=0)
    with listening():  # a start need not have converged
        votes = xr.Dataset(
            {names.VOTE: (names.CELL, vote[rows][:, columns])},
            {names.LEGISLATOR: np.flatnonzero(rows), names.ROLLCALL: np.flatnonzero(columns)},
        )
        options: Any = {"penalty": names.MIXTURE, "screen": False, "progress": False}
        start = as_fit(fit_votes(votes, fit.fitted_dims, **options))
    theta, rates = np.zeros((len(rows), fit.fitted_dims)), np.full(len(rows), start.rates.mean())
    theta[rows], rates[rows] = start.theta, start.rates
    family = start.family[np.maximum(columns.cumsum() - 1, 0)]
    return Chamber(vote, theta, family, rates, design, known)


def warn_if_unsettled(converged: bool) -> None:
    if not converged:
        warn("The regression of protests stopped before it had settled.", ConvergenceWarning)


def _periods(fit: Fit, period: str | None) -> np.ndarray:
    """The first day of each roll call's period."""
    if period is None:
        return np.zeros(fit.vote.shape[1], int)
    if not axes.has_dates(fit.data):
        raise InputError(
            f"{keywords(period=period)} needs each roll call's {names.DATE!r}. Add that coordinate."
        )
    return (
        pd.DatetimeIndex(fit.data[names.DATE].values).to_period(PERIODS[period]).start_time.values
    )


def _rates_of_block(fit: Fit, values: np.ndarray, by: str, period: Any, level: float) -> xr.Dataset:
    from scipy import sparse

    from rirt._model import clustered, regression

    if values.shape[1] > 1:
        raise InputError(f"{option('`by`')} groups legislators, and {by!r} is about roll calls.")
    values = np.broadcast_to(values[:, 0], len(fit.theta))
    spelled = [f"{one:g}" if isinstance(one, float) else str(one) for one in values.tolist()]
    groups, labels = pd.factorize(np.where(is_missing(values), "unknown", spelled), sort=True)
    times, dates = pd.factorize(_periods(fit, period), sort=True)
    shape = len(dates), len(labels)
    check_size(
        math.prod(shape), MOST_RATES, "rates", "This grouping", "Use fewer groups or periods."
    )
    sets, dated = np.maximum(times, 0) * len(labels) + groups[:, None], times >= 0
    dummies = sparse.eye_array(math.prod(shape), format="csr")[sets.ravel()]
    design = sparse.hstack([sparse.csr_array(np.ones((sets.size, 1))), dummies], "csr")
    with single_threaded_blas:
        found = regression.regress([chamber(fit, design, dated[None])], RATE_SD)
        estimates = clustered.rates(found.chambers[0], groups, times, bill_numbers(fit), level)
    warn_if_unsettled(found.converged)
    counts = {
        name: np.bincount(sets[cells & dated], minlength=math.prod(shape)).reshape(shape)
        for name, cells in ((PROTESTS, fit.protest), (VOTES, fit.answers != names.NO_VOTE))
    }
    columns = counts | dict(zip(ESTIMATES, estimates, strict=True))
    rates = xr.Dataset(
        {name: ((names.DATE, by), one) for name, one in columns.items()},
        {names.DATE: dates, by: labels.astype(object)},
    )
    return rates if period else rates.isel({names.DATE: 0}, drop=True)


def protest_rates(
    data: Any,
    *,
    by: str = "party",
    period: Period | None = None,
    tables: Any = None,
    level: float = 0.95,
) -> xr.Dataset:
    """Estimate how often each party, or any group, protests.

    Compare `estimate`, and not `rate`: sincere voting earns some flags by chance and some protests
    earn none, and both depend on the roll calls. The estimate comes from the model of
    `rirt.protest_regression`. It takes about a second for each House, and needs no bridges. Many
    protests on one roll call pass for a flatter curve, so the estimate and its interval tend to be
    too low, by a like share in each group.

    Parameters
    ----------
    by : str
        A covariate of legislators, such as "majority" or a column of `tables`.
    period : {"month", "quarter", "year"}, optional
        Give a rate for each of these, and not one for the whole congress.
    tables : pandas.DataFrame, path or list, optional
        As for `rirt.protest_regression`.
    level : float
        The intervals' confidence level.

    Returns
    -------
    xarray.Dataset
        The flagged `protests`, the `votes` cast and their ratio, `rate`. Then the share of votes
        that are protests, `estimate`, with `estimate_lower` and `estimate_upper`. They lie over an
        archive's `congress`, any `date` on which a period begins, and the group, which is
        "unknown" for those who have none. Linked ideal points, and an archive sliced to some
        of its legislators, give only the first three, by party.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.protest_rates().rate.sel(party="R").round(2).values.tolist()
    [0.01, 0.01]
    """
    if (fits := fits_to_refit(data, by, period, tables)) is None:
        return trends.flag_rates(data)
    return rates_of_fits(fits, by, period, tables, interval_level(level))


def rates_of_fits(
    fits: Mapping[str, Fit], by: str, period: str | None, tables: Any, level: float
) -> xr.Dataset:
    if period is not None:
        one_of("period", period, list(PERIODS))
    source, parts = Covariates(fits, tables), []
    for label, fit in fits.items():
        with in_block(label):
            unlabelled = by == names.PARTY and by not in fit.data and tables is None
            values = np.array([[""]]) if unlabelled else source.get(label, by)
            if by in (names.CONGRESS, names.CHAMBER, names.DATE):
                raise InputError(f"{option('`by`')} groups legislators, so it cannot be {by!r}.")
            parts.append(_rates_of_block(fit, values, by, period, level))
    rates = parts[0]
    if SINGLE_FIT not in fits:
        labels = xr.DataArray(label_values(fits), dims=names.CONGRESS)
        rates = xr.concat(parts, labels, join="outer", fill_value={PROTESTS: 0, VOTES: 0})
        rates = rates.assign_coords(trends.key_coordinates(as_linked(fits, scaled=False)))
    shares = rates[PROTESTS] / rates[VOTES].where(rates[VOTES] > 0)
    return rates.assign({trends.RATE: shares})[[PROTESTS, VOTES, trends.RATE, *ESTIMATES]]


def chamber_rates(fits: Mapping[str, Fit], most_cells: int) -> pd.DataFrame | None:
    """The `ESTIMATES` of each whole chamber. None if that would be slow, or cannot be done."""
    if not fits or sum(fit.vote.size for fit in fits.values()) > most_cells:
        return None
    if not all(fit.is_penalised or fit.stores_rates for fit in fits.values()):
        return None
    try:
        with listening() as heard:
            everyone = np.array([[""]]), names.PARTY, None, 0.95
            parts = [_rates_of_block(fit, *everyone).to_dataframe() for fit in fits.values()]
    except InputError:
        return None
    return None if heard else pd.concat(parts, ignore_index=True)[list(ESTIMATES)]
