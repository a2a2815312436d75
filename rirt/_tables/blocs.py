"""Who protests together."""

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._door import Fit, FitLike, as_fit
from rirt._errors import InputError
from rirt._model.response import RELEASE, abstention_reach, margin_at
from rirt._tables.listings import FLAGS
from rirt._tables.prediction import predictor_parts, row_blocks
from rirt._tables.togetherness import find_blocs
from rirt._votes import axes, schema
from rirt._votes.answers import possible

BLOC = "bloc"
SIZE = "size"
SHARED = "shared"


def require_flags(fit: Fit) -> None:
    if fit.setting(names.LAM) == np.inf:
        raise InputError('A fit without a penalty flags no protest votes. Fit with penalty="l0".')


def _occasions(fit: Fit) -> np.ndarray:
    """The flags, with a column for each answer to each roll call."""
    return np.hstack([fit.protest & (fit.answers == one) for one in possible(fit.middle)])


def _open_to(fit: Fit) -> np.ndarray:
    """Likewise, where a legislator would have been flagged for that answer."""
    theta, alpha, beta = predictor_parts(fit)
    lam, parts = fit.setting(names.LAM) or RELEASE, []
    reaches = [-fit.delta - margin_at(lam)] * 2 + [abstention_reach(fit.delta, lam)] * fit.middle
    for rows in row_blocks(*fit.vote.shape):
        predictor, cast = alpha + theta[rows] @ beta.T, fit.answers[rows] != names.NO_VOTE
        against = zip((-predictor, predictor, abs(predictor)), reaches, strict=False)
        parts.append(np.hstack([cast & (pull > reach) for pull, reach in against]))
    return np.vstack(parts)


def bloc_table(fit: Fit) -> pd.DataFrame:
    """For each member of a bloc, by row: its number and size, and the flags shared within it."""
    flags = _occasions(fit)
    # On the standard scale, so that stretching one axis cannot reorder the roll calls.
    slopes = fit.beta if fit.moved is None else fit.beta @ fit.moved.scale.T
    steepness = np.tile(np.linalg.norm(slopes, axis=1), len(possible(fit.middle)))
    groups = find_blocs(flags, _open_to(fit), steepness)
    shared = [(flags[rows] & (flags[rows].sum(axis=0) > 1)).sum(axis=1) for rows in groups]
    ids = axes.text(fit.data, names.LEGISLATOR)
    order = sorted(range(len(groups)), key=lambda k: (-shared[k].sum(), min(ids[groups[k]])))
    members = [
        (row, number, len(groups[k]), own)
        for number, k in enumerate(order, 1)
        for row, own in zip(groups[k], shared[k], strict=True)
    ]
    table = pd.DataFrame(members, columns=["row", BLOC, SIZE, SHARED], dtype=np.int64)
    return table.set_index("row")


def blocs(fit: FitLike) -> pd.DataFrame:
    """List who protests together more than chance allows, from the votes alone.

    Two are joined if they are flagged on the same side of the same roll calls more often than
    their numbers of flags explain. A slice is searched within itself.

    Returns
    -------
    pandas.DataFrame
        Indexed by legislator, for the members of blocs only: the known labels, `bloc` (from 1 for
        the one that shares most flags), its `size`, `theta` on the first dimension, the member's
        `flags`, and how many of those are `shared` with another member.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> len(fit.rirt.blocs())  # this Senate has none
    0
    """
    fit = as_fit(fit)
    require_flags(fit)
    found = bloc_table(fit)
    rows = found.index.to_numpy()
    table = axes.label_table(fit.data, names.LEGISLATOR, schema.WHO).iloc[rows]
    table = table.assign(
        **{name: found[name].to_numpy() for name in (BLOC, SIZE)},
        **{names.THETA: fit.position(None)[rows], FLAGS: fit.protest[rows].sum(axis=1)},
        **{SHARED: found[SHARED].to_numpy()},
    )
    return table.sort_values([BLOC, SHARED, FLAGS], ascending=[True, False, False], kind="stable")
