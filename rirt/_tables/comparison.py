"""Who moves between two fits: the paper's Table 1."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.intervals import ranks
from rirt._data.tidying import ids
from rirt._errors import InputError, warn
from rirt._tables import ties
from rirt._tables.listings import AMONG, protest_counts
from rirt._wording import option

CHANGE = "change"
# So many legislators, in so nearly the same or the opposite order, show how two fits point.
CLEAR_SIZE = 10
CLEAR_CORRELATION = 0.8


class _Side(NamedTuple):
    ids: pd.Index
    theta: np.ndarray
    places: np.ndarray  # the same, with each tie at one place
    centre: float
    ranked: np.ndarray
    protests: np.ndarray
    fit: Fit


def _of_fit(fit: Fit, dim: int | None) -> _Side:
    own = ids(fit.data, names.LEGISLATOR)
    theta, places = fit.position(dim), ties.places(fit, dim)
    centre = theta.mean() if np.isnan(fit.centre(dim)) else fit.centre(dim)
    return _Side(own, theta, places, centre, fit.ranked, protest_counts(fit), fit)


def _of_scores(kind: str, fit: Fit, dim: int | None) -> _Side:
    """The published scores among a fit's labels, for those who have one."""
    if kind.casefold() not in names.SCORES:
        raise InputError(f"{kind!r} is not a fit. Give one, or one of {list(names.SCORES)}.")
    name = f"{kind.casefold()}_dim{fit.dim_label(dim)}"
    stored = fit.data.variables.get(name)
    usable = stored is not None and stored.dims == (names.LEGISLATOR,)
    scores = pd.to_numeric(fit.data[name].values if usable else [], errors="coerce").astype(float)
    if not (known := np.isfinite(scores)).any():
        raise InputError(
            f"This fit has no scores in {name!r}. Read the votes again with Voteview's members "
            "file beside them, or add that label with assign_coords."
        )
    own, blank = ids(fit.data, names.LEGISLATOR)[known], np.full(known.sum(), np.nan)
    return _Side(own, scores[known], scores[known], 0.0, fit.ranked[known], blank, fit)


def _sides(a: FitLike | str, b: FitLike | str, dim: int | None) -> tuple[_Side, _Side]:
    if isinstance(b, str):
        return _of_fit(fit := as_fit(a), dim), _of_scores(b, fit, dim)
    if isinstance(a, str):
        return _of_scores(a, fit := as_fit(b), dim), _of_fit(fit, dim)
    return _of_fit(as_fit(a), dim), _of_fit(as_fit(b), dim)


def _are_opposed(a: np.ndarray, b: np.ndarray) -> bool:
    """For ideal points measured from the middle of the chamber."""
    if len(a) >= CLEAR_SIZE and a.std() and b.std():
        correlation = np.corrcoef(a, b)[0, 1]
        if abs(correlation) > CLEAR_CORRELATION:
            return bool(correlation < 0)
    # A few from one wing can reverse their order without changing sides.
    return bool(a @ b < 0)


def compare(a: FitLike | str, b: FitLike | str, *, dim: int | None = None) -> pd.DataFrame:
    """List who moves most between two fits, as the paper's Table 1 does.

    Parameters
    ----------
    a, b : xarray.Dataset or str
        Fits or slices of fits, such as a plain and a robust one. If they point in opposite
        directions, `b` is mirrored, with a warning. Either may be "nominate" or "nokken_poole",
        for those scores among the other's labels. They keep their own scale, and have no protests.
    dim : int, optional
        The dimension to compare on; by default the first.

    Returns
    -------
    pandas.DataFrame
        One row for each legislator in both, the largest move first: the known labels, `theta_a`,
        `theta_b`, `quantile_a`, `quantile_b`, their `change` (b - a, so negative is leftwards),
        `protests_a` and `protests_b`. Both quantiles are among the legislators in both, as
        `among` says. A president has none.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> moves = rirt.compare(rirt.refit(fit, penalty="none"), fit)
    >>> moves.name.iloc[0]
    'FEINGOLD'
    """
    one, two = _sides(a, b, dim)
    shared = two.ids.intersection(one.ids, sort=False)
    if shared.empty:
        raise InputError("The two fits share no legislator ids. Compare fits of the same people.")
    rows_a, rows_b = one.ids.get_indexer(shared), two.ids.get_indexer(shared)
    theta_a, theta_b = one.theta[rows_a], two.theta[rows_b]
    places_a, places_b = one.places[rows_a], two.places[rows_b]
    if _are_opposed(theta_a - one.centre, theta_b - two.centre):
        remedy = f"Fit it with {option('align=')} set to the first to orient them alike."
        if isinstance(a, str) or isinstance(b, str):
            remedy = f"Fit with {option('right=')} to orient them alike."
        warn(f"The two fits point in opposite directions, so the second was mirrored. {remedy}")
        theta_b, places_b = 2 * two.centre - theta_b, -places_b
    ranked = one.ranked[rows_a] & two.ranked[rows_b]
    size = max(ranked.sum(), 1)
    rank_a, rank_b = ranks(places_a, ranked), ranks(places_b, ranked)
    whole = all(fit.has_everyone and len(fit.theta) == len(shared) for fit in (one.fit, two.fit))
    labels = two.fit.data.coords.to_dataset().isel(
        {names.LEGISLATOR: ids(two.fit.data, names.LEGISLATOR).get_indexer(shared)}
    )
    table = axes.label_table(labels, names.LEGISLATOR, schema.WHO).assign(
        theta_a=theta_a,
        theta_b=theta_b,
        quantile_a=rank_a / size,
        quantile_b=rank_b / size,
        **{CHANGE: (rank_b - rank_a) / size, AMONG: f"all {size}" if whole else f"{size} in both"},
        protests_a=one.protests[rows_a],
        protests_b=two.protests[rows_b],
    )
    return table.sort_values(CHANGE, key=abs, ascending=False, kind="stable")


def on_scale_of(scores: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """`scores`, which must vary, with the mean and standard deviation of `theta`."""
    return (scores - scores.mean()) * theta.std() / scores.std() + theta.mean()
