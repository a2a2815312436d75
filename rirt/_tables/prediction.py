"""What a fit predicts, with or without protests, and how well."""

from typing import Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import one_of
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.votes import WORDS, tally
from rirt._errors import InputError, warn
from rirt._limits import check_memory, row_blocks
from rirt._model.families import Family, Unfolding
from rirt._model.mixture import with_protests
from rirt._wording import keywords

WITH_PROTESTS = "_with_protests"
FARTHEST_CUT = 3.0  # in standard deviations of the ideal points


def model_of(fit: Fit) -> tuple[Family, np.ndarray]:
    """The family and θ as they were fitted, with a warning if a slice lacks some dimensions."""
    if not fit.has_every_dim:
        warn(
            f"This slice holds {len(fit.dims)} of the fit's {fit.fitted_dims} dimensions, so "
            "its probabilities put everyone at 0 on the rest. Keep them all for the fitted ones."
        )
    return fit.original_family, fit.original_theta


def predict(
    fit: FitLike, answer: Literal["yea", "nay", "abstain"] = "yea", *, protests: bool | None = None
) -> xr.DataArray:
    """The probability of a yea: Φ(α + β·θ) if sincere, or allowing for protests.

    A two-sided roll call of an unfolding fit has the product of two such curves.

    Parameters
    ----------
    answer : {"yea", "nay", "abstain"}
        Whose probability to give. With three answers that of a yea is Φ(α + β·θ - δ).
    protests : bool, optional
        Whether to allow for each legislator's protest rate ε, so that a probability P becomes
        (1 - ε) P + ε (1 - P). Without that, a robust fit is far too sure. It is the default only
        for a mixture. Fits that store no rates have them estimated from their votes.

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
    fit = as_fit(fit)
    family, theta = model_of(fit)
    words = [WORDS[one] for one in family.answers]
    which = words.index(one_of("answer", answer, words))
    if not isinstance(protests, bool | np.bool_ | None):
        raise InputError(f"protests must be True or False, not {protests!r}.")
    protests = fit.is_mixture if protests is None else protests
    if protests and not fit.knows_rates:
        warn(
            "This fit stores no protest rates, so they were estimated from only the votes in this "
            "slice. Predict from the whole fit, and slice the result."
        )
    check_memory(8 * fit.vote.size, "These probabilities", "Predict for a slice at a time.")
    chance = np.empty(fit.vote.shape)
    for rows in row_blocks(*fit.vote.shape):
        chance[rows] = family.probabilities(theta[rows, None])[which]
        if protests:
            chance[rows] = with_protests(chance[rows], fit.rates[rows, None], family)
    return xr.DataArray(chance, fit.data[names.VOTE].coords, names.CELL, name="probability")


def _tallies(fit: Fit, by: str, *, likelihood: bool = True) -> np.ndarray:
    """Votes, errors, minority votes and, if asked, log-likelihoods, a row each, for every `by`.

    The first log-likelihood is that of `predict`, and any second allows for protests.
    """
    family, theta = model_of(fit)
    counts = tally(fit.answers, fit.middle)
    # Answers that tie for the most share the majority, so each of two counts as half a minority.
    leading = counts == counts.max(axis=0)
    shares = dict(zip(family.answers, 1 - leading / leading.sum(axis=0), strict=True))
    parts = []
    for rows in row_blocks(*fit.vote.shape):
        given, points = fit.answers[rows], theta[rows, None]
        cast, wrong = given != names.NO_VOTE, given != family.likeliest(points)
        minority = sum((given == one) * share for one, share in shares.items())
        cells = [1, wrong, minority]
        if likelihood:
            cells.append(family.log_probability(given, points))
        if likelihood and fit.knows_rates:
            mixed = np.log(with_protests(np.exp(cells[-1]), fit.rates[rows, None], family))
            cells[-1:] = mixed if fit.is_mixture else cells[-1], mixed
        parts.append([(cast * cell).sum(axis=int(by == names.LEGISLATOR)) for cell in cells])
    return np.concatenate(parts, axis=1) if by == names.LEGISLATOR else np.sum(parts, axis=0)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom == 0, np.nan, bottom)


def accuracy(fit: Fit) -> tuple[int, float, float]:
    """The `votes`, `classification` and `apre` of `statistics`, without waiting for SciPy."""
    votes, errors, minority = _tallies(fit, names.ROLLCALL, likelihood=False).sum(axis=1)
    return int(votes), float(1 - _ratio(errors, votes)), float(1 - _ratio(errors, minority))


def has_cut(fit: Fit) -> np.ndarray:
    """Which roll calls divide the chamber. Where all vote alike, only the prior puts the cut."""
    sincere = fit.vote * ~fit.flagged
    divided = (sincere.max(axis=0) == names.YEA) & (sincere.min(axis=0) == names.NAY)
    if fit.has_everyone and not fit.masked and fit.attrs.get(names.START) != "score":
        return divided
    # The other side may have been sliced away. A cut far beyond any chamber shows otherwise.
    family, theta = fit.original_family, fit.original_theta
    centre = theta.mean(axis=0) * np.isnan(fit.centre())
    reach = FARTHEST_CUT * max(1, theta.std()) * np.linalg.norm(family.beta, axis=1)
    return divided | (abs(family.predictor(centre)) < reach)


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
        `votes` cast; `errors`, those that are not the likeliest answer; `minority`, those that are
        not the commonest; `classification`, 1 - errors / votes; `apre` (`pre` by roll call),
        1 - errors / minority, a ratio of sums; `log_likelihood`; and `gmp`, the geometric mean
        probability. Those two score ``predict()``. `log_likelihood_with_protests` and
        `gmp_with_protests` score ``predict(protests=True)``, and so can compare penalties; a slice
        of roll calls has them only if the fit stores protest rates. By roll call in one dimension
        there is also the `cutpoint`, -α / β. A ratio with nothing to divide by is NaN, and so is
        the cutpoint of a roll call that is unanimous but for protest votes. A two-sided roll call
        of an unfolding fit has a `left_cut` and a `right_cut` instead.

    See Also
    --------
    rirt.cross_validate : Measure the fit on held-out votes.

    References
    ----------
    Poole and Rosenthal (1997). Congress: A Political-Economic History of Roll Call Voting. Oxford
    University Press.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> round(float(fit.rirt.statistics().classification), 2)
    0.9
    >>> fit.rirt.statistics(by="legislator").errors.shape
    (101,)
    """
    if by not in (None, *names.CELL):
        raise InputError(
            f'{keywords(by=by)} is unknown. Use "legislator" or "rollcall", or leave it out.'
        )
    fit = as_fit(fit)
    tallies = _tallies(fit, by or names.ROLLCALL)
    votes, errors, minority, *log_likelihoods = tallies if by else tallies.sum(axis=1)
    columns = {
        "votes": votes.astype(np.int64),
        "errors": errors.astype(np.int64),
        "minority": minority,
        "classification": 1 - _ratio(errors, votes),
        "pre" if by == names.ROLLCALL else "apre": 1 - _ratio(errors, minority),
    }
    for suffix, log_likelihood in zip(("", WITH_PROTESTS), log_likelihoods, strict=False):
        columns["log_likelihood" + suffix] = log_likelihood
        columns["gmp" + suffix] = np.exp(_ratio(log_likelihood, votes))
    if by is None:
        return xr.Dataset(columns)
    if by == names.ROLLCALL and len(fit.dims) == 1:
        columns["cutpoint"] = np.where(has_cut(fit), fit.family.cutpoints(), np.nan)
        if isinstance(fit.family, Unfolding):
            columns |= zip(names.CUTS, fit.family.both_cutpoints(), strict=True)
    return xr.Dataset({name: (by, values) for name, values in columns.items()}, fit.data[by].coords)
