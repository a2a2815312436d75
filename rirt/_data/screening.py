"""Screening, as in the paper's Appendix C."""

from numbers import Real
from typing import Any, Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import one_of
from rirt._data.axes import describe_legislator
from rirt._data.tidying import extended
from rirt._data.votes import (
    Votes,
    VotesLike,
    abstention_mask,
    answers_of,
    as_vote,
    as_votes,
    count_cast,
    on_the_floor,
    sum_small,
)
from rirt._errors import InputError, warn
from rirt._model.families import ABSTAIN
from rirt._text import text_array
from rirt._wording import either, option

MOST_LISTED = 4


def find_blocs(matrix: np.ndarray) -> list[np.ndarray]:
    """The rows of each group that shared roll calls hold together. Empty rows are in none."""
    cast = np.packbits(matrix, axis=1)  # a bit for each cell, set if it is not 0
    unreached = np.flatnonzero(cast.any(axis=1))
    blocs = []
    while len(unreached):
        frontier, unreached = unreached[:1], unreached[1:]
        members = [frontier]
        while len(frontier) and len(unreached):
            rollcalls = np.bitwise_or.reduce(cast[frontier], axis=0)
            attended = np.flatnonzero(rollcalls)
            span = slice(attended[0], attended[-1] + 1)
            reached = (cast[unreached, span] & rollcalls[span]).any(axis=1)
            frontier, unreached = unreached[reached], unreached[~reached]
            members.append(frontier)
        blocs.append(np.concatenate(members))
    return blocs


def require_connected(votes: xr.Dataset, matrix: np.ndarray) -> None:
    """Refuse votes that fall into blocs, since nothing places one bloc against another."""
    blocs = sorted(find_blocs(matrix), key=len, reverse=True)
    if len(blocs) > 1:
        listed = "; ".join(
            f"{len(bloc)} with {describe_legislator(votes, bloc[0])}"
            for bloc in blocs[:MOST_LISTED]
        )
        raise InputError(
            f"The legislators fall into {len(blocs)} blocs that share no roll call ({listed}), so "
            "no one scale holds them. If these are separate chambers, fit each by itself."
        )


MINORITY = 0.01
PARTICIPATION = 0.1
USUAL_SHARE_KEPT = 0.75


def _share(name: str, value: Any, most: float) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 <= float(value) <= most):
        raise InputError(f"{option(name)} must be a share from 0 to {most}, not {value!r}.")
    return float(value)


def _fingerprint(matrix: np.ndarray) -> list[int]:
    return [*matrix.shape, int(np.count_nonzero(matrix))]


def _nothing_left(what: str, why: str, setting: str) -> InputError:
    return InputError(f"Screening left no {what}: {why}. Check the vote codes, or lower {setting}.")


def _division(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each roll call, how many answered, and how many of those not as most did."""
    cast, votes = count_cast(matrix, 0), as_vote(matrix)
    decided = cast if votes is matrix else count_cast(votes, 0)
    most = np.maximum((decided + abs(sum_small(votes, 0))) // 2, cast - decided)
    return cast, cast - most


def _choose(
    matrix: np.ndarray, minority: float, participation: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Why each legislator and each roll call is dropped ("" if kept), and the votes kept."""
    cast, dissent = _division(matrix)
    contested = dissent > minority * cast
    column_reasons = np.full(len(cast), "", object)
    column_reasons[~contested] = f"minority of {100 * minority:g}% or less"
    column_reasons[dissent == 0] = "unanimous"
    column_reasons[cast == 0] = "no votes"
    if not contested.any():
        why = f"none has a minority above {100 * minority:g}%"
        raise _nothing_left("roll calls", why, f"`minority`{either(' in rirt.screen', '')}")

    kept = matrix if contested.all() else matrix.compress(contested, axis=1)
    attended = count_cast(kept, 1)
    active = (attended / kept.shape[1] >= participation) & (attended > 0)
    row_reasons = np.full(len(active), "", object)
    row_reasons[~active] = f"voted on under {100 * participation:g}% of roll calls"
    row_reasons[attended == 0] = "no votes"
    if active.all():
        return row_reasons, column_reasons, kept

    kept = kept[active]
    divided = _division(kept)[1] > 0
    if not divided.any():
        why = f"too few voted on {100 * participation:g}% of the roll calls"
        raise _nothing_left(
            "legislators who disagree", why, f"`participation`{either(' in rirt.screen', '')}"
        )
    column_reasons[np.flatnonzero(contested)[~divided]] = "unanimous among those kept"
    return row_reasons, column_reasons, kept if divided.all() else kept.compress(divided, axis=1)


def dropped_coordinates(
    votes: xr.Dataset, row_reasons: np.ndarray, column_reasons: np.ndarray
) -> dict[str, tuple[Any, np.ndarray]]:
    """The record of what has a reason to be dropped, added to any record that `votes` has."""
    rows = {
        names.DROPPED_LEGISLATOR: votes[names.LEGISLATOR].values,
        names.DROPPED_LEGISLATOR_REASON: row_reasons,
    }
    if names.NAME in votes.coords:
        rows[names.DROPPED_LEGISLATOR_NAME] = votes.variables[names.NAME].values
    columns = {
        names.DROPPED_ROLLCALL: votes[names.ROLLCALL].values,
        names.DROPPED_ROLLCALL_REASON: column_reasons,
    }
    record: dict[str, tuple[Any, np.ndarray]] = {}
    for dim, parts, dropped in (
        (names.DROPPED_LEGISLATOR, rows, row_reasons != ""),
        (names.DROPPED_ROLLCALL, columns, column_reasons != ""),
    ):
        earlier = votes.sizes.get(dim, 0)
        for name, values in parts.items() if earlier or dropped.any() else ():
            added = values[dropped]
            if earlier:
                known = votes.variables[name].values if name in votes.variables else [""] * earlier
                added = np.concatenate([known, added])
            # xarray takes a millisecond to inspect an array of objects.
            record[name] = (dim, added if name == dim else text_array(added))
    return record


def _record_of_answers(
    votes: xr.Dataset, dropped: np.ndarray, columns: np.ndarray
) -> dict[str, Any]:
    """How the dropped answered, so that tallies stay whole. A Speaker votes when it is close."""
    theirs = dropped_answers(votes)
    if dropped.any():
        counted = answers_of(votes, middle=True)[dropped] * on_the_floor(votes)[dropped]
        theirs = np.vstack([theirs, counted])
    theirs, dims = theirs.take(columns, axis=1), (names.DROPPED_LEGISLATOR, names.ROLLCALL)
    record: dict[str, Any] = {names.DROPPED_VOTE: (dims, as_vote(theirs))} if len(theirs) else {}
    if (abstained := theirs == ABSTAIN).any() or names.DROPPED_ABSTAINED in votes.variables:
        record[names.DROPPED_ABSTAINED] = dims, abstained
    return record


def dropped_answers(data: xr.Dataset) -> np.ndarray:
    """The answers of those whom screening dropped: (dropped legislators, roll calls)."""
    sizes = {axis: data.sizes.get(axis, 0) for axis in (names.DROPPED_LEGISLATOR, names.ROLLCALL)}
    answers = np.zeros([*sizes.values()], np.int8)
    for name, unit in (names.DROPPED_VOTE, 1), (names.DROPPED_ABSTAINED, ABSTAIN):
        if name in data.variables and answers.size:
            values = np.nan_to_num(data.variables[name].set_dims(sizes).values)
            answers += np.int8(unit) * values.astype(np.int8)
    return answers


def keep(
    votes: xr.Dataset, row_reasons: np.ndarray, column_reasons: np.ndarray, kept: np.ndarray
) -> xr.Dataset:
    """`votes` with the answers `kept`, and a record of all that has a reason to be dropped."""
    rows, columns = np.flatnonzero(row_reasons == ""), np.flatnonzero(column_reasons == "")
    record = dropped_coordinates(votes, row_reasons, column_reasons)
    record |= _record_of_answers(votes, row_reasons != "", columns)
    matrices = {
        name: variable.transpose(*names.CELL)
        for name, variable in votes.variables.items()
        if name in votes.data_vars and set(variable.dims) == set(names.CELL)
    }
    for name, variable in matrices.items():
        # One axis at a time is several times faster than `isel`, which indexes both at once.
        values = (
            as_vote(kept) if name == names.VOTE else variable.values[rows].take(columns, axis=1)
        )
        matrices[name] = xr.Variable(names.CELL, values, variable.attrs)
    labels = votes.drop_vars([*matrices, *record], errors="ignore")
    labels = labels.isel({names.LEGISLATOR: rows, names.ROLLCALL: columns})
    return extended(labels, matrices, xr.Coordinates(record))


def _lost_rollcalls(data: xr.Dataset) -> bool:
    """Whether a screening that ignored abstentions has dropped any."""
    as_binary = names.SCREEN_KEPT in data.attrs and names.SCREEN_ABSTENTIONS not in data.attrs
    return as_binary and names.DROPPED_ROLLCALL in data.dims


def _screened(votes: Votes, minority: float, participation: float) -> Votes:
    row_reasons, column_reasons, kept = _choose(votes.answers, minority, participation)
    screened = keep(votes.data, row_reasons, column_reasons, kept)
    screened.attrs = screened.attrs | {
        names.SCREEN_MINORITY: minority,
        names.SCREEN_PARTICIPATION: participation,
        names.SCREEN_KEPT: np.array(_fingerprint(kept)),
    }
    # Once roll calls have gone without regard to abstentions, the record keeps saying so.
    if not votes.middle:
        screened.attrs.pop(names.SCREEN_ABSTENTIONS, None)
    elif not _lost_rollcalls(votes.data):
        screened.attrs[names.SCREEN_ABSTENTIONS] = names.MIDDLE
    return Votes(screened, votes.middle)


def counting(votes: Votes, abstentions: object) -> Votes:
    """The votes, with abstaining as an answer or not."""
    middle = one_of("abstentions", abstentions, (names.IGNORE, names.MIDDLE)) == names.MIDDLE
    data = votes.data
    if middle and _lost_rollcalls(data) and np.any(abstention_mask(data)):
        warn(
            "These votes were screened as yeas and nays, which drops roll calls whose dissenters "
            "abstained. To keep those, begin from the votes as read, with "
            f"{option('abstentions=', 'middle')}."
        )
    return Votes(data, middle)


def screen_once(votes: Votes) -> Votes:
    """Screen unless these very votes have been: a second round could drop more than the first.

    A part of screened votes is screened again with the same thresholds.
    """
    attrs, matrix = votes.data.attrs, votes.answers
    if np.array_equal(attrs.get(names.SCREEN_KEPT, []), _fingerprint(matrix)):
        return votes
    minority = float(attrs.get(names.SCREEN_MINORITY, MINORITY))
    participation = float(attrs.get(names.SCREEN_PARTICIPATION, PARTICIPATION))
    screened = _screened(votes, minority, participation)
    # Rows without a vote, as `where` and `reindex` leave them, are no loss.
    kept = screened.answers
    if len(kept) < USUAL_SHARE_KEPT * len(matrix) and len(kept) < USUAL_SHARE_KEPT * (
        matrix.any(axis=1).sum()
    ):
        warn(
            f"Screening kept only {len(kept)} of {len(matrix)} legislators. If most sit for a "
            "short part of the record, lower "
            f"{option('`participation`')}{either(' in rirt.screen', '')}."
        )
    return screened


def screen(
    votes: VotesLike,
    *,
    minority: float = MINORITY,
    participation: float = PARTICIPATION,
    abstentions: Literal["ignore", "middle"] = "ignore",
) -> xr.Dataset:
    """Drop lopsided roll calls and rarely present legislators, as in the paper's Appendix C.

    Lopsided roll calls go first, then absent legislators, then any roll call that is unanimous
    among those who remain. `rirt.fit` does not screen the result again.

    Parameters
    ----------
    votes : xarray.Dataset
        Votes, or a fit whose votes are used.
    minority : float
        A roll call is dropped if its losing side has at most this share of the votes cast.
    participation : float
        A legislator is dropped who votes on less than this share of the remaining roll calls.
    abstentions : {"ignore", "middle"}
        With "middle" an abstention is an answer, as in `rirt.fit`. It then counts as taking part,
        and the minority is all who did not give the commonest answer.

    Returns
    -------
    xarray.Dataset
        The votes kept. ``.rirt.dropped()`` lists the rest, with the reasons.

    Examples
    --------
    >>> votes = rirt.load_example("senate109")
    >>> votes.vote.shape, rirt.screen(votes, minority=0.025).vote.shape
    ((101, 645), (101, 520))
    """
    thresholds = _share("minority", minority, 0.5), _share("participation", participation, 1)
    return _screened(counting(as_votes(votes), abstentions), *thresholds).data
