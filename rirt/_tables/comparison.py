"""Who moves between two fits: the paper's Table 1."""

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._tables.listings import AMONG, protest_counts, ranks
from rirt._votes import slices

CHANGE = "change"


def compare(a: xr.Dataset, b: xr.Dataset, *, dim: int | None = None) -> pd.DataFrame:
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
        `among` says.
    """
    a, b = slices.as_fit(a), slices.as_fit(b)
    shared = b.get_index(names.LEGISLATOR).intersection(a.get_index(names.LEGISLATOR), sort=False)
    if shared.empty:
        raise InputError("The two fits share no legislator ids. Compare fits of the same people.")
    a, b = a.sel({names.LEGISLATOR: shared}), b.sel({names.LEGISLATOR: shared})
    theta_a, theta_b = (slices.along(fit, names.THETA, dim) for fit in (a, b))
    # Not a correlation: a slice from one wing can reverse its order without changing sides.
    if theta_a @ theta_b < 0:
        warn(
            "The two fits point in opposite directions, so the second was mirrored. "
            "Fit it with align= set to the first to orient them alike."
        )
        theta_b = -theta_b
    size = len(shared)
    rank_a, rank_b = ranks(theta_a), ranks(theta_b)
    whole = slices.has_everyone(a) and slices.has_everyone(b)
    table = slices.label_table(b, names.LEGISLATOR, slices.WHO).assign(
        theta_a=theta_a,
        theta_b=theta_b,
        quantile_a=rank_a / size,
        quantile_b=rank_b / size,
        **{CHANGE: (rank_b - rank_a) / size, AMONG: f"all {size}" if whole else f"{size} in both"},
        protests_a=protest_counts(a),
        protests_b=protest_counts(b),
    )
    return table.sort_values(CHANGE, key=abs, ascending=False, kind="stable")
