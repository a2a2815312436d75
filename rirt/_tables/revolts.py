"""Roll calls on which both ends of the scale voted against the middle."""

import contextlib
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.screening import dropped_answers
from rirt._data.votes import WORDS, on_the_floor, tally
from rirt._errors import InputError, warn
from rirt._model import unfolding
from rirt._model.families import Unfolding, normal_cdf
from rirt._model.identify import Affine, moments
from rirt._parallel import affordable, default_threads
from rirt._tables.key_votes import TALLY, rollcall_table
from rirt._wording import call, keywords

ENDS_VOTED = "ends_voted"
WINGS = ("left_wing", "right_wing")
EVIDENCE = "evidence"
CLEAR = "clear"
REVOLTS = "revolts"

# In a clear revolt, each end differs from the middle by this much in probability,
LEAST_CONTRAST = 0.5
# and each wing has at least so many members, and a share of the voters in this range. A larger one
# is the opposition, with whom the other wing has sided.
FEWEST_IN_A_WING, WING_SHARES = 2, (0.02, 0.4)


class Revolts(NamedTuple):
    """The two-sided roll calls, strongest first."""

    columns: np.ndarray
    curves: Unfolding  # on the scale of θ
    evidence: np.ndarray
    joined: np.ndarray  # (legislator, roll call): who gave the answer of the ends
    wings: np.ndarray  # (left and right, roll call): how many did
    clear: np.ndarray


_SEARCHED: WeakKeyDictionary[Fit, Revolts | None] = WeakKeyDictionary()


def _standard_scale(fit: Fit) -> Affine:
    """To `original_theta`, which in a panel is standard only over all the congresses."""
    if fit.fitted_dims > 1:
        raise InputError(
            f"Only a line has two ends and a middle, and this fit has {fit.fitted_dims} "
            f"dimensions. Fit with {keywords(dims=1)}."
        )
    whole = fit.has_everyone and not fit.masked and fit.attrs.get(names.START) != "score"
    if not whole or (affine := moments(fit.original_theta)) is None:
        raise InputError(
            "To set the ends against the middle needs all the fit's legislators and their votes, "
            f"not a slice of them or a result of {call('rirt.score')}. Use the whole fit."
        )
    return affine


def _contrasts(curves: Unfolding, theta: np.ndarray, voted: np.ndarray) -> np.ndarray:
    """How far the middle's answer falls from its peak, at the end where it falls less."""
    order = np.argsort(theta[:, 0])
    first, second = (line.predictor(theta[order, None]) for line in curves.lines)
    chance, voted = normal_cdf(curves.middle_answers * first) * normal_cdf(second), voted[order]
    ends = voted.argmax(axis=0), -1 - voted[::-1].argmax(axis=0)
    at_ends = np.take_along_axis(chance, np.array(ends), axis=0)
    return (chance * voted).max(axis=0) - at_ends.max(axis=0)


def find_revolts(fit: Fit) -> Revolts:
    """Those of an unfolding fit, or else those that a search finds with θ and the rates fixed."""
    affine = _standard_scale(fit)
    theta, family = affine.backward(fit.original_theta), fit.original_family.untransformed(affine)
    rates = fit.rates if fit.stores_rates else None
    threads = affordable(default_threads())
    columns, items, evidence = unfolding.two_sided(fit.vote, theta[:, 0], family, rates, threads)
    order = np.argsort(-evidence, kind="stable")
    curves, votes = Unfolding.from_items(items[order]), fit.vote[:, columns[order]]
    votes = votes * fit.ranked[:, None]  # a president's are only positions
    contrasts = _contrasts(curves, theta, votes != names.NO_VOTE)

    curves, joined = curves.transformed(affine.then(fit.rescaling)), votes == -curves.middle_answers
    first, second = (line.predictor(fit.theta[:, None]) for line in curves.lines)
    # A vote comes from the wing whose factor is the smaller.
    is_left = (second < curves.middle_answers * first) == (curves.second_beta[:, 0] > 0)
    wings = np.array([(joined & side).sum(axis=0) for side in (is_left, ~is_left)])
    least, most = np.outer(WING_SHARES, np.count_nonzero(votes, axis=0))
    are_wings = (wings >= np.maximum(least, FEWEST_IN_A_WING)) & (wings <= most)
    clear = (contrasts > LEAST_CONTRAST) & are_wings.all(axis=0)
    return Revolts(columns[order], curves, evidence[order], joined, wings, clear)


def _if_known(fit: Fit) -> Revolts | None:
    """One search serves all the tables of a report."""
    if fit not in _SEARCHED:
        _SEARCHED[fit] = None
        with contextlib.suppress(InputError):
            _SEARCHED[fit] = find_revolts(fit) if fit.knows_rates else None
    return _SEARCHED[fit]


def clear_revolts(fit: Fit) -> pd.DataFrame | None:
    """The default table, or None for a fit that cannot give it."""
    found = _if_known(fit)
    return found and _table(fit, found)[found.clear].drop(columns=CLEAR)


def revolts_joined(fit: Fit) -> np.ndarray | None:
    """On how many of that table's roll calls each legislator voted with the ends."""
    found = _if_known(fit)
    return found and found.joined[:, found.clear].sum(axis=1)


def two_sided_curve(fit: Fit, column: int) -> Unfolding | None:
    """That of one roll call, if it is two-sided, on the scale of θ."""
    found = _if_known(fit)
    if found is None or column not in found.columns:
        return None
    return found.curves[found.columns.tolist().index(column)]


def describe_wings(row: pd.Series) -> str:
    """Such as "46 from the left and 71 from the right voted nay"."""
    return "{} from the left and {} from the right voted {}".format(*row[[*WINGS, ENDS_VOTED]])


def _table(fit: Fit, found: Revolts) -> pd.DataFrame:
    votes = fit.vote * fit.ranked[:, None] * on_the_floor(fit.data)
    tallies = tally(votes, middle=False) + tally(dropped_answers(fit.data), middle=False)
    ends = np.where(found.curves.middle_answers > 0, WORDS[names.NAY], WORDS[names.YEA])
    columns = {
        **dict(zip(TALLY, tallies[:, found.columns], strict=True)),
        ENDS_VOTED: ends,
        **dict(zip(names.CUTS, found.curves.both_cutpoints(), strict=True)),
        **dict(zip(WINGS, found.wings, strict=True)),
        EVIDENCE: found.evidence,
        CLEAR: found.clear,
    }
    return rollcall_table(fit, found.columns).assign(**columns)


def ends_against_middle(fit: FitLike, *, clear_only: bool = True) -> pd.DataFrame:
    """List the roll calls on which both wings voted against the middle, strongest first.

    A roll call is two-sided if a second cut point raises its log posterior by over 6. An unfolding
    fit has chosen them already. In any other they are sought with the ideal points fixed.

    Parameters
    ----------
    clear_only : bool, default True
        Whether to keep only the clear revolts: each end of the chamber differs from the middle by
        over 0.5 in probability, and each wing is 2% to 40% of the voters, and at least two.
        Otherwise every two-sided roll call is listed, with the column `clear`. That adds those on
        which one wing sided with the whole opposition.

    Returns
    -------
    pandas.DataFrame
        Indexed by roll call: the known labels, the `subject`, the tally of `yeas` and `nays`, how
        the `ends_voted`, the `left_cut` and `right_cut` beyond which they tended to, how many of
        the `left_wing` and the `right_wing` did, and the `evidence`, which is the gain in log
        posterior.

    Raises
    ------
    InputError
        For several dimensions, or a slice of the legislators.

    References
    ----------
    Duck-Mayr and Montgomery (2023). Ends against the middle. Political Analysis 31, 606-625.

    Examples
    --------
    >>> votes = rirt.simulate(legislators=100, rollcalls=200, two_sided=3, seed=0)
    >>> table = rirt.fit(votes).rirt.ends_against_middle()
    >>> votes.true_two_sided.sel(rollcall=table.index.values).values.tolist()
    [True, True, True]
    """
    fit = as_fit(fit)
    if not isinstance(clear_only, bool | np.bool_):
        raise InputError(f"clear_only must be True or False, not {clear_only!r}.")
    found = find_revolts(fit)
    if not fit.knows_rates:
        warn(
            "This fit stores no protest rates, so they were estimated from only the votes in this "
            "slice. List the roll calls of the whole fit, and select from the table."
        )
    table = _table(fit, found)
    return table[found.clear].drop(columns=CLEAR) if clear_only else table
