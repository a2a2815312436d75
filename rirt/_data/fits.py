"""`as_fit`, and the `Fit` that it returns."""

import contextlib
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import axes, draws, items, recorded, scale, spread, tidying, valleys
from rirt._data.positions import Positions, Spread
from rirt._data.schema import FIT_VARIABLES, SCHEMA
from rirt._data.votes import Votes, answers_of, holding_votes, is_draws, without_results
from rirt._errors import InputError
from rirt._model.identify import Frame
from rirt._model.response import surprise
from rirt._model.settings import Settings, make_settings
from rirt._wording import call, either


class Fit(Positions):
    """One fit or a slice of one: unique ids, finite estimates, and each array in its usual shape.

    What costs time to check, or what only some calls need, is checked when it is first asked for.
    So stale intervals do not stop a prediction, nor lost settings a ranking.
    """

    def __init__(self, data: xr.Dataset, masked: bool = False) -> None:
        """For a Dataset that rirt has just made. Any other comes through `as_fit`."""
        super().__init__(data)
        self.masked = masked  # whether votes or flags were blanked
        self.vote: np.ndarray = np.ascontiguousarray(data.variables[names.VOTE].values)
        self.middle = names.DELTA in data  # whether abstaining is an answer
        self.gamma: np.ndarray = data.variables[names.GAMMA].values
        self.protest: np.ndarray = data.variables[names.PROTEST].values

    @cached_property
    def answers(self) -> np.ndarray:
        """The votes as the model saw them: with ABSTAIN, if that is an answer."""
        return answers_of(self.data, self.middle)

    @cached_property
    def delta(self) -> np.ndarray:
        """Half the width of each roll call's band of abstention. With two answers it is 0."""
        if self.middle:
            return self.data.variables[names.DELTA].values
        return np.zeros(self.vote.shape[1])

    @cached_property
    def _items(self) -> tuple[np.ndarray, np.ndarray]:
        return items.following_theta(self)

    @property
    def alpha(self) -> np.ndarray:
        return self._items[0]

    @property
    def beta(self) -> np.ndarray:
        return self._items[1]

    @cached_property
    def spread(self) -> Spread:
        return spread.of_fit(self)

    @cached_property
    def rivals(self) -> np.ndarray | None:
        """Each legislator's rival position on θ's scale, or NaN. None if they are not known."""
        return valleys.following_theta(self)

    @property
    def votes(self) -> Votes:
        return Votes(without_results(self.data))

    @cached_property
    def ranked(self) -> np.ndarray:
        return axes.ranked(self.data)

    def mended(self) -> xr.Dataset:
        """The Dataset, with α and β that go with its θ."""
        return _with_values(self.data, {names.ALPHA: self.alpha, names.BETA: self.beta})

    def fitted_size(self, axis: str) -> int | None:
        """How many legislators or roll calls the whole fit had, if that is still known."""
        shape = self.attrs.get(names.FITTED_SHAPE)
        if shape is not None:
            return int(shape[names.CELL.index(axis)])
        # Only all the legislators together are standardised.
        return len(self.theta) if axis == names.LEGISLATOR and scale.was_whole(self) else None

    @cached_property
    def has_everyone(self) -> bool:
        return len(self.theta) == self.fitted_size(names.LEGISLATOR)

    @property
    def has_every_rollcall(self) -> bool:
        return self.vote.shape[1] == self.fitted_size(names.ROLLCALL)

    @property
    def has_every_dim(self) -> bool:
        return len(self.dims) == self.fitted_dims

    @property
    def is_whole(self) -> bool:
        complete = self.has_everyone and self.has_every_rollcall and self.has_every_dim
        return complete and not self.masked

    @property
    def stands_alone(self) -> bool:
        """Whether its scale came from its own votes, unlike a score's or a panel's."""
        return self.attrs.get(names.START) != "score" and names.DRIFT not in self.attrs

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `make_settings`, and of `rirt.fit`, that made it."""
        return recorded.options(self)

    @cached_property
    def settings(self) -> Settings:
        return make_settings(**self.options)

    @cached_property
    def moved(self) -> Frame | None:
        """The shift and stretch that θ has been given since the fit, if it is known to have any."""
        return scale.movement(self)

    @property
    def standard_theta(self) -> np.ndarray:
        """θ with those taken out, and still facing as the user left it."""
        return self.theta if self.moved is None else self.moved.standard_theta(self.theta)

    @cached_property
    def frame(self) -> Frame:
        """From θ as it stands to the scale on which the priors hold."""
        if self.is_posterior:
            raise InputError(
                "This needs the fit, not its draws. "
                + either('Use draws["fit"].', "Give the file of the fit.")
            )
        return scale.prior_frame(self)

    def raw_parameters(self) -> tuple[np.ndarray, np.ndarray]:
        """θ and the items on the scale where the priors hold."""
        items = [self.frame.raw_items(self.alpha, self.beta), *[self.delta] * self.middle]
        return self.frame.raw_theta(self.theta), np.column_stack(items)


FitLike = xr.Dataset | Fit


def _with_values(data: xr.Dataset, values: dict[str, np.ndarray]) -> xr.Dataset:
    held = data.variables
    new = {name: v for name, v in values.items() if v is not held[name].values}
    return data.assign({name: held[name].copy(data=v) for name, v in new.items()}) if new else data


def _arranged(given: object) -> xr.Dataset:
    if not isinstance(given, xr.Dataset | xr.DataTree):
        raise InputError(
            f"Expected a fit, not a {type(given).__name__}. Make one with {call('rirt.fit')}."
        )
    data = holding_votes(as_dataset(given))
    if lacking := [name for name in FIT_VARIABLES if name not in data]:
        raise InputError(
            f"This Dataset has no {lacking[0]!r}, so it is not a fit. Make one with "
            f"{call('rirt.fit')}."
        )
    if data.attrs.get(names.ABSTENTIONS) == names.MIDDLE and names.DELTA not in data:
        raise InputError(f"This fit has three answers, but {names.DELTA!r} was dropped. Keep it.")
    if names.DELTA in data and names.ABSTAINED not in data:
        raise InputError(f"This fit has {names.DELTA!r}, but no {names.ABSTAINED!r}. Keep both.")
    return tidying.arranged(data)


def _known(data: xr.Dataset, name: str) -> np.ndarray:
    return data.variables[name].notnull().values


def _with_estimates(data: xr.Dataset) -> xr.Dataset:
    """Without the legislators, roll calls and dimensions that a mask or a reindexing left empty."""
    theta, alpha, beta = (
        data.variables[name].values for name in (names.THETA, names.ALPHA, names.BETA)
    )
    dims = np.isfinite(theta).any(axis=0)
    rows = np.isfinite(theta[:, dims]).all(axis=1) & dims.any()
    columns = np.isfinite(alpha) & np.isfinite(beta[:, dims]).all(axis=1)
    if names.DELTA in data:
        columns &= np.isfinite(data.variables[names.DELTA].values)
    # With `fill_value=0` they have numbers, but no fit puts anyone at exactly 0 without a vote.
    vote, shape = answers_of(data, names.DELTA in data), data.attrs.get(names.FITTED_SHAPE)
    if (zero := ~theta.any(axis=1)).any() and names.ORIENTATION in data.attrs:
        rows[zero] &= vote[zero].any(axis=1)
    if shape is not None and columns.sum() > shape[1]:
        columns &= (alpha != 0) | vote.any(axis=0)
    if not (rows.any() and columns.any()):
        raise InputError(
            "This slice has no legislators or no roll calls, or all their estimates are missing. "
            "Widen the selection, or the condition of `where`."
        )
    keep = {names.LEGISLATOR: rows, names.ROLLCALL: columns, names.DIM: dims}
    if keep := {axis: held for axis, held in keep.items() if not held.all()}:
        data = data.isel(keep)
    for axis, fitted in zip(names.CELL, () if shape is None else shape, strict=False):
        if data.sizes[axis] > fitted:
            raise InputError(
                f"This Dataset has {data.sizes[axis]} {names.NOUNS[axis]}s, but its fit had "
                f"{fitted}, as after `concat`, or `reindex` with a value to fill in. Use each fit "
                f"by itself, or put them on one scale with {call('rirt.link')}."
            )
    # The priors are recorded in the order of the dimensions, and links pair replicates by theirs.
    for axis in {names.DIM, names.REPLICATE} & set(data.xindexes):
        if not tidying.ids(data, axis).is_monotonic_increasing:
            data = data.sortby(axis)
    return data


def _checked(given: xr.Dataset) -> Fit:
    if names.LAM in given.dims and given[names.LAM].to_index().nunique() == 1:
        given = given.isel({names.LAM: 0})
    for name in (names.VOTE, *FIT_VARIABLES):
        for extra in set(given.variables[name].dims) - set(SCHEMA[name].dims):
            if given.sizes[extra]:
                raise InputError(
                    f"This Dataset holds one fit for each {extra!r}. Choose one with "
                    f".sel({extra}=...)."
                )
            raise InputError(f"This slice has no {extra}s. Widen the selection.")
    given = tidying.distinct(given, (*names.CELL, names.DIM, names.REPLICATE))
    data = _with_estimates(tidying.typed(given))
    fit = Fit(data)
    whole_numbers = all(given.variables[n].dtype.kind in "ib" for n in (names.VOTE, names.PROTEST))
    return (
        fit
        if whole_numbers and fit.answers.take(np.flatnonzero(fit.protest)).all()
        else _after_masking(fit, given)
    )


def _after_masking(fit: Fit, given: xr.Dataset) -> Fit:
    """A flag goes with its vote. Blanks where no vote was cast have changed nothing."""
    data, vote, gamma = fit.data, fit.answers, fit.gamma
    flags = fit.protest & (vote != names.NO_VOTE)
    given = given[[names.VOTE, names.PROTEST]].sel({axis: data[axis].values for axis in names.CELL})
    cast = np.ravel(data.attrs.get(names.SCREEN_KEPT, [-1]))[-1]
    masked = (~_known(given, names.VOTE)).any() and np.count_nonzero(vote) != cast
    masked |= (~_known(given, names.PROTEST) & (vote != names.NO_VOTE) & (gamma != 0)).any()
    masked |= (flags != fit.protest).any()
    cells = {names.PROTEST: flags, names.GAMMA: np.where(flags, gamma, np.float32(0))}
    return Fit(_with_values(data, cells), bool(masked))


def as_dataset(given: Any) -> Any:
    """Draws as a fit with replicates, and anything else as it is."""
    if not is_draws(given):
        return given
    fit = _checked(draws.as_one(given))
    rows, columns = np.nonzero(fit.protest)
    with contextlib.suppress(InputError):  # whichever call needs α and β will say so
        predictors = fit.alpha[columns] + (fit.theta[rows] * fit.beta[columns]).sum(axis=1)
        # As in a fit, so that they bear witness to a later edit.
        fit.gamma[rows, columns] = surprise(
            fit.answers[fit.protest], predictors, fit.delta[columns]
        )
        return fit.mended()
    return fit.data


def as_fit(given: object) -> Fit:
    """Check one fit, as it comes from `rirt.fit`, from a file, or from any edit of those."""
    return given if isinstance(given, Fit) else _checked(_arranged(given))


def as_steps(given: object) -> list[Fit]:
    """Check a λ path, and give its fits by increasing λ. One fit is a path of one step."""
    if isinstance(given, Fit):
        return [given]
    path = _arranged(given)
    if names.LAM in path.variables[names.THETA].dims:
        path = tidying.distinct(path, [names.LAM])
        fitted = path[names.THETA].notnull().any([names.LEGISLATOR, names.DIM]).values
        steps = [i for i in np.argsort(path[names.LAM].values) if fitted[i]]
        if not steps:
            raise InputError("This slice of a path has no λ with estimates. Widen the selection.")
        return [_checked(path.isel({names.LAM: i})) for i in steps]
    return [_checked(path)]


def ready_to_slice(given: xr.Dataset) -> xr.Dataset:
    """Any Dataset in its usual shape. A fit is also mended, since a part can no longer tell how.

    What cannot be mended is left as it is, and refused by whichever call needs it.
    """
    data = tidying.arranged(given)
    if not all(name in data for name in (names.VOTE, *FIT_VARIABLES)):
        return data
    with contextlib.suppress(InputError):
        if not (fit := _checked(data)).masked:
            data = fit.data
            with contextlib.suppress(InputError):
                data = fit.mended()
            if fit.rivals is None:
                data = data.drop_vars(names.THETA_OTHER, errors="ignore")
            else:
                data = _with_values(data, {names.THETA_OTHER: fit.rivals})
            data = _with_values(data, fit.spread.values)
    return data
