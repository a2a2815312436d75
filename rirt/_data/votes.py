"""Validate a Dataset of votes, and give its answers as a matrix."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import tidying
from rirt._data.schema import FIT_ATTRIBUTES, RESAMPLING_ATTRIBUTES, Maker, made_by
from rirt._errors import InputError
from rirt._model.families import ABSTAIN
from rirt._wording import call, either, option

WORDS = {names.YEA: "yea", names.NAY: "nay", ABSTAIN: "abstain"}


def possible(middle: bool) -> tuple[int, ...]:
    return (names.YEA, names.NAY, ABSTAIN)[: 2 + middle]


def abstention_mask(data: xr.Dataset) -> np.ndarray | None:
    """Who abstained on what, if that is recorded. A yea or a nay overrules the record."""
    if names.ABSTAINED not in data.variables:
        return None
    return data.variables[names.ABSTAINED].values & (data.variables[names.VOTE].values == 0)


def answers_of(data: xr.Dataset, middle: bool) -> np.ndarray:
    """C-contiguous int8 (legislators, roll calls), with ABSTAIN if abstaining is an answer."""
    vote = np.ascontiguousarray(data.variables[names.VOTE].values)
    if not middle or (abstained := abstention_mask(data)) is None:
        return vote
    return np.ascontiguousarray(vote + np.int8(ABSTAIN) * abstained)


def as_vote(answers: np.ndarray) -> np.ndarray:
    """With 0 for each abstention."""
    return answers * (answers != ABSTAIN) if answers.max(initial=0) == ABSTAIN else answers


def on_the_floor(data: xr.Dataset) -> np.ndarray:
    """Where an answer counts in the official tally.

    A president's positions do not, nor do Voteview's pairs and announcements, its codes 2 to 5.
    """
    variables = data.variables
    vote = variables[names.VOTE].values
    counted = np.ones(vote.shape, dtype=bool)
    if names.ROLE in variables and variables[names.ROLE].dims == (names.LEGISLATOR,):
        counted[variables[names.ROLE].values == names.PRESIDENT] = False
    if names.CAST_CODE in data.data_vars and "flag_values" not in variables[names.CAST_CODE].attrs:
        codes = variables[names.CAST_CODE].values
        paired = (codes >= 2) & (codes <= 5) & (vote != names.NO_VOTE)
        # Other sources have other uses for the same digits.
        is_voteviews = (vote[codes == 6] == names.NAY).any() and (vote[codes == 1] >= 0).all()
        if is_voteviews and (vote[paired] == np.where(codes[paired] < 4, 1, -1)).all():
            counted &= ~paired
    return counted


def tally(answers: np.ndarray, middle: bool) -> np.ndarray:
    """How many gave each of the `possible` answers: (answers, roll calls)."""
    return np.array([np.count_nonzero(answers == one, axis=0) for one in possible(middle)])


def commonest(answers: np.ndarray, middle: bool) -> np.ndarray:
    """Each roll call's commonest answer, or 0 where two tie."""
    counts = tally(answers, middle)
    alone = (counts == counts.max(axis=0)).sum(axis=0) == 1
    return np.array(possible(middle), np.int8)[counts.argmax(axis=0)] * alone


_OF_VOTES = made_by(Maker.READING, Maker.SIMULATING)
_RESULTS = made_by(Maker.FITTING, Maker.RESAMPLING, Maker.TESTING)


class Votes(NamedTuple):
    """Votes that have passed `as_votes`, or that rirt has just made from such."""

    data: xr.Dataset  # with unique ids, labels in their places, and no results of a fit
    middle: bool = False  # whether abstaining counts as an answer

    @property
    def matrix(self) -> np.ndarray:
        """C-contiguous int8 (legislators, roll calls): 1, -1 and 0."""
        return np.ascontiguousarray(self.data.variables[names.VOTE].values)

    @property
    def answers(self) -> np.ndarray:
        """The same, with ABSTAIN where that is an answer."""
        return answers_of(self.data, self.middle)


VotesLike = xr.Dataset | Votes


def unwrapped(data: Any) -> Any:
    """One congress of an archive, such as archive["116"], as a Dataset; anything else as it is."""
    is_one = isinstance(data, xr.DataTree) and data.is_leaf and data.variables
    return data.to_dataset() if is_one else data


def is_draws(data: object) -> bool:
    """Whether it is a result of `rirt.sample`, and not an archive with an oddly named congress."""
    posterior = data.children.get(names.POSTERIOR) if isinstance(data, xr.DataTree) else None
    return posterior is not None and names.VOTE not in posterior.variables and posterior.is_leaf


def is_archive(data: object) -> bool:
    return isinstance(unwrapped(data), xr.DataTree) and not is_draws(data)


def fit_of(draws: xr.DataTree) -> xr.Dataset:
    if names.FIT not in draws.children or names.VOTE not in draws[names.FIT].variables:
        raise InputError(f"These draws have lost the votes in their group {names.FIT!r}. Keep it.")
    return draws[names.FIT].to_dataset()


def holding_votes(data: object) -> xr.Dataset:
    """`data`, if it is a Dataset with a variable of votes."""
    data = fit_of(data) if isinstance(data, xr.DataTree) and is_draws(data) else unwrapped(data)
    if isinstance(data, xr.DataTree):
        raise InputError(
            "Expected one congress, not an archive. Choose one with "
            + either("archive['116'], or use rirt.fit_many.", f"{option('congress=')}.")
        )
    if not isinstance(data, xr.Dataset):
        raise InputError(
            f"Expected votes as an xarray Dataset, not a {type(data).__name__}. Use "
            f"{call('rirt.read_votes')} for a file, {call('rirt.from_matrix')} for a matrix or "
            f"{call('rirt.from_long')} for a long table."
        )
    if names.VOTE not in data and names.DRAW in data.dims:
        raise InputError(
            f"This is one group of some draws. Use the whole result of {call('rirt.sample')}."
        )
    if names.VOTE not in data:
        raise InputError(
            f"This Dataset has no {names.VOTE!r}. Make votes with {call('rirt.read_votes')}."
        )
    return data


def without_results(data: xr.Dataset) -> xr.Dataset:
    """The votes of a fit, without its results and settings."""
    if names.THETA not in data and names.CONVERGED not in data.attrs:
        return data
    votes = data.drop_vars(_RESULTS, errors="ignore")
    if not any(names.DIM in variable.dims for variable in votes.data_vars.values()):
        votes = votes.drop_vars(names.DIM, errors="ignore")
    stale = (*FIT_ATTRIBUTES, *RESAMPLING_ATTRIBUTES)
    votes.attrs = {key: value for key, value in votes.attrs.items() if key not in stale}
    return votes


def without_intervals(fit: xr.Dataset) -> xr.Dataset:
    """A fit as it was before any bootstrap."""
    bare = fit.drop_vars(made_by(Maker.RESAMPLING), errors="ignore")
    bare.attrs = {key: one for key, one in fit.attrs.items() if key not in RESAMPLING_ATTRIBUTES}
    return bare


def as_votes(given: object) -> Votes:
    """Check votes, or take those of a fit. NaN, as `where` and `reindex` leave it, is no vote."""
    if isinstance(given, Votes):
        return given
    data = without_results(holding_votes(given))
    flat = len(data.variables[names.VOTE].dims) < 2
    if not flat:
        data = tidying.arranged(data, _OF_VOTES)
    if (dims := data.variables[names.VOTE].dims) != names.CELL:
        raise InputError(
            f"{names.VOTE!r} has the dimensions {dims}, not {names.CELL}. To keep a dimension "
            f"when selecting one label, give a list, as in .sel({option('legislator=')}[label])."
        )
    for axis in names.CELL:
        if (index := tidying.ids(data, axis)).empty:
            raise InputError(f"These votes have no {axis}s. Check the selection that made them.")
        # Unlike a fit's, repeated votes may be meant to count twice, as in a resample.
        if not index.is_unique:
            raise InputError(
                f"The {axis} {index[index.duplicated()].tolist()[0]!r} appears twice, as after "
                "`isel` with repeats. Each needs an id of its own."
            )
    return Votes(tidying.typed(data, _OF_VOTES))


def count_cast(matrix: np.ndarray, axis: int) -> np.ndarray:
    """The votes cast, or the answers given, along an axis."""
    return sum_small((matrix != 0).view(np.int8), axis)


def sum_small(matrix: np.ndarray, axis: int) -> np.ndarray:
    """The sum of entries from -1 to 1. The narrowest type that holds it is the fastest."""
    dtype = np.int16 if matrix.shape[axis] < 2**15 else np.int64
    return matrix.sum(axis, dtype=dtype).astype(np.int64)
