"""Who moves between two fits: the paper's Table 1."""

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._door import Fit, FitLike, as_fit
from rirt._door.quantiles import ranks
from rirt._door.scale import is_far_out
from rirt._errors import InputError, warn
from rirt._tables.listings import AMONG, protest_counts
from rirt._votes import axes, schema
from rirt._votes.tidying import ids

CHANGE = "change"
# So many legislators, in so nearly the same or the opposite order, show how two fits point.
CLEAR_SIZE = 10
CLEAR_CORRELATION = 0.8


def _centre(fit: Fit, dim: int | None) -> float:
    """The middle of the chamber: 0, unless θ has been shifted."""
    if fit.moved is not None or is_far_out(fit):
        return float(fit.position(dim).mean())
    return 0.0


def _are_opposed(a: np.ndarray, b: np.ndarray) -> bool:
    """For ideal points measured from the middle of the chamber."""
    if len(a) >= CLEAR_SIZE and a.std() and b.std():
        correlation = np.corrcoef(a, b)[0, 1]
        if abs(correlation) > CLEAR_CORRELATION:
            return bool(correlation < 0)
    # A few from one wing can reverse their order without changing sides.
    return bool(a @ b < 0)


def compare(a: FitLike, b: FitLike, *, dim: int | None = None) -> pd.DataFrame:
    """List who moves most between two fits, as the paper's Table 1 does.

    Parameters
    ----------
    a, b : xarray.Dataset
        Fits or slices of fits, such as a plain and a robust one. If they point in opposite
        directions, `b` is mirrored, with a warning.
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
    a, b = as_fit(a), as_fit(b)
    ours, theirs = (ids(fit.data, names.LEGISLATOR) for fit in (a, b))
    shared = theirs.intersection(ours, sort=False)
    if shared.empty:
        raise InputError("The two fits share no legislator ids. Compare fits of the same people.")
    rows_a, rows_b = ours.get_indexer(shared), theirs.get_indexer(shared)
    theta_a, theta_b = a.position(dim)[rows_a], b.position(dim)[rows_b]
    if _are_opposed(theta_a - _centre(a, dim), theta_b - _centre(b, dim)):
        warn(
            "The two fits point in opposite directions, so the second was mirrored. "
            "Fit it with align= set to the first to orient them alike."
        )
        theta_b = 2 * _centre(b, dim) - theta_b
    ranked = a.ranked[rows_a] & b.ranked[rows_b]
    size = max(ranked.sum(), 1)
    rank_a, rank_b = ranks(theta_a, ranked), ranks(theta_b, ranked)
    whole = all(fit.has_everyone and len(fit.theta) == len(shared) for fit in (a, b))
    labels = b.data.coords.to_dataset().isel({names.LEGISLATOR: rows_b})
    table = axes.label_table(labels, names.LEGISLATOR, schema.WHO).assign(
        theta_a=theta_a,
        theta_b=theta_b,
        quantile_a=rank_a / size,
        quantile_b=rank_b / size,
        **{CHANGE: (rank_b - rank_a) / size, AMONG: f"all {size}" if whole else f"{size} in both"},
        protests_a=protest_counts(a)[rows_a],
        protests_b=protest_counts(b)[rows_b],
    )
    return table.sort_values(CHANGE, key=abs, ascending=False, kind="stable")
