"""What a fit predicts without its shifts, and how well."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._door import Fit, FitLike, as_fit
from rirt._door.scale import is_far_out
from rirt._errors import InputError, warn
from rirt._limits import check_memory

BLOCK_CELLS = 1 << 20
FARTHEST_CUT = 3.0  # in standard deviations of the ideal points


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Runs of rows small enough that floating-point copies of them cost little memory."""
    step = max(1, BLOCK_CELLS // columns)
    return (slice(start, start + step) for start in range(0, rows, step))


def predictor_parts(fit: Fit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """θ, α and β as arrays, with a warning if a slice has cut dimensions out of the predictor."""
    if not fit.has_every_dim:
        warn(
            f"This slice holds {len(fit.dims)} of the fit's {fit.fitted_dims} dimensions, so "
            "its probabilities put everyone at 0 on the rest. Keep them all for the fitted ones."
        )
    return fit.theta, fit.alpha, fit.beta


def predict(fit: FitLike) -> xr.DataArray:
    """The probability of a yea, Φ(α + β·θ), with γ left out.

    Returns
    -------
    xarray.DataArray
        Over legislator and rollcall, including the votes that were not cast.

    Examples
    --------
    >>> court = rirt.fit(rirt.load_example("rehnquist"), right="Thomas")
    >>> court.rirt.predict().isel(rollcall=0).sel(legislator="Stevens").round(1).item()
    1.0
    """
    from scipy.special import ndtr

    fit = as_fit(fit)
    theta, alpha, beta = predictor_parts(fit)
    check_memory(8 * fit.vote.size, "These probabilities", "Predict for a slice at a time.")
    predictor = theta @ beta.T
    predictor += alpha
    ndtr(predictor, out=predictor)
    return xr.DataArray(predictor, fit.data[names.VOTE].coords, names.CELL, name="probability")


def _tallies(fit: Fit, by: str) -> np.ndarray:
    """Votes, errors, minority votes and log-likelihood, a row each, for every `by`."""
    from scipy.special import log_ndtr

    theta, alpha, beta = predictor_parts(fit)
    votes = fit.vote
    majority = np.sign(votes.sum(axis=0, dtype=np.int64))
    parts = []
    for rows in row_blocks(*votes.shape):
        cast = votes[rows] != names.NO_VOTE
        margin = votes[rows] * (alpha + theta[rows] @ beta.T)
        # On a tied roll call each vote counts as half a minority vote.
        cells = (1, margin <= 0, (1 - votes[rows] * majority) / 2, log_ndtr(margin))
        parts.append([(cast * cell).sum(axis=int(by == names.LEGISLATOR)) for cell in cells])
    return np.concatenate(parts, axis=1) if by == names.LEGISLATOR else np.sum(parts, axis=0)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom == 0, np.nan, bottom)


def has_cut(fit: Fit) -> np.ndarray:
    """Which roll calls divide the chamber. Where all vote alike, only the prior puts the cut."""
    sincere = fit.vote * ~fit.protest
    divided = (sincere.max(axis=0) == names.YEA) & (sincere.min(axis=0) == names.NAY)
    if fit.has_everyone and not fit.masked and fit.attrs.get(names.START) != "score":
        return divided
    # The other side may have been sliced away. A cut far beyond any chamber shows otherwise.
    centre = fit.theta.mean(axis=0) if is_far_out(fit) else np.zeros(len(fit.dims))
    reach = FARTHEST_CUT * max(1, fit.theta.std())
    near = abs(fit.alpha + fit.beta @ centre) < reach * np.linalg.norm(fit.beta, axis=1)
    return divided | near


def statistics(fit: FitLike, *, by: str | None = None) -> xr.Dataset:
    """Measure how well the ideal points account for the votes, as W-NOMINATE does.

    Every vote cast counts, flagged or not, and γ is left out. On a slice only its own votes count,
    and they decide which side is the minority.

    Parameters
    ----------
    by : {"legislator", "rollcall"}, optional
        Give each statistic for every legislator or roll call instead of overall.

    Returns
    -------
    xarray.Dataset
        `votes` cast; `errors`, those on the side the fit finds less likely; `minority`, those on
        the smaller side; `classification`, 1 - errors / votes; `apre` (`pre` by roll call),
        1 - errors / minority, a ratio of sums; `log_likelihood`; and `gmp`, the geometric mean
        probability. By roll call in one dimension there is also the `cutpoint`, -α / β. A ratio
        with nothing to divide by is NaN, and so is the cutpoint of a roll call that is unanimous
        but for protest votes.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> round(float(fit.rirt.statistics().classification), 2)
    0.9
    >>> fit.rirt.statistics(by="legislator").errors.shape
    (101,)
    """
    if by not in (None, *names.CELL):
        raise InputError(f'by={by!r} is unknown. Use "legislator" or "rollcall", or leave it out.')
    fit = as_fit(fit)
    tallies = _tallies(fit, by or names.ROLLCALL)
    votes, errors, minority, log_likelihood = tallies if by else tallies.sum(axis=1)
    columns = {
        "votes": votes.astype(np.int64),
        "errors": errors.astype(np.int64),
        "minority": minority,
        "classification": 1 - _ratio(errors, votes),
        "pre" if by == names.ROLLCALL else "apre": 1 - _ratio(errors, minority),
        "log_likelihood": log_likelihood,
        "gmp": np.exp(_ratio(log_likelihood, votes)),
    }
    if by is None:
        return xr.Dataset(columns)
    if by == names.ROLLCALL and len(fit.dims) == 1:
        columns["cutpoint"] = np.where(has_cut(fit), _ratio(-fit.alpha, fit.beta[:, 0]), np.nan)
    return xr.Dataset({name: (by, values) for name, values in columns.items()}, fit.data[by].coords)
