"""A validated fit, and what it has in common with linked congresses.

θ is taken as the user left it, and all else is made to follow it.
"""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._cached import cached_property
from rirt._data import axes, legacy, scale
from rirt._data.intervals import Spread, among_ranked, implied_level, transformed
from rirt._data.procedural import procedural_votes
from rirt._data.schema import (
    INTERVAL_ENDS,
    ON_THE_SCALE,
    RANK_INTERVAL,
    SPREAD,
)
from rirt._data.votes import Votes, answers_of, without_results
from rirt._errors import InputError
from rirt._model.families import ABSTAIN, Family, family_of
from rirt._model.identify import Affine, moments
from rirt._model.mixture import rates_given_curves
from rirt._model.settings import Priors, Settings, make_settings
from rirt._wording import call, either

SAMPLED_CELLS = 200_000
# Votes are taken to have been reversed if this many standard errors more than half contradict
# the model. A slice with fewer rows or columns than this may have been picked for its surprises.
CLEAR_CONTRADICTION, FEWEST_LINES = 5, 20


class Positions:
    """Ideal points with their labels and settings. `dim` is the last axis of every array."""

    def __init__(self, data: xr.Dataset) -> None:
        # For labels, attributes and counts. What must follow θ is read from the properties.
        self.data = data
        self.attrs = data.attrs
        self.theta: np.ndarray = data.variables[names.THETA].values
        self.dims: list[int] = data.variables[names.DIM].values.tolist()

    @property
    def rescaling(self) -> Affine:
        """The map from the scale that was fitted to that of θ. It raises if there is none."""
        raise NotImplementedError

    @property
    def spread(self) -> Spread:
        raise NotImplementedError

    def _spread(
        self, original: dict[str, Any], present: dict[str, np.ndarray], ranked: np.ndarray | None
    ) -> Spread:
        """The stored intervals, errors and replicates, brought from their record to θ's scale."""
        level = self.attrs.get(names.BOOTSTRAP_LEVEL)
        if not present:
            return Spread({}, level)
        original = scale.checked_intervals(original, present, self.rescaling)
        level = level or implied_level(original)
        if ranked is not None:
            original = among_ranked(
                original, self.data[names.ORIGINAL + names.THETA].values, ranked
            )
        values = transformed(original, self.rescaling, level, ranked)
        lost = [name for name in INTERVAL_ENDS if name in present and name not in values]
        if len(lost) == 2 or present.keys() - values.keys() == {names.THETA_SE}:
            raise scale.stale_intervals(*lost or [names.THETA_SE])
        return Spread(values, level)

    def dim_label(self, dim: int | None) -> int:
        """Check a dimension's label; None stands for the first."""
        if dim is not None and dim not in self.dims:
            raise InputError(f"There is no dimension {dim!r}. Choose from {self.dims}.")
        return self.dims[0] if dim is None else dim

    def axis(self, dim: int | None) -> int:
        return self.dims.index(self.dim_label(dim))

    def position(self, dim: int | None) -> np.ndarray:
        """θ on one dimension of the policy space."""
        return self.theta[..., self.axis(dim)]

    def intervals(self, dim: int | None) -> dict[str, np.ndarray]:
        """Any intervals, standard errors and replicates, on one dimension."""
        return {name: values[..., self.axis(dim)] for name, values in self.spread.values.items()}

    @property
    def fitted_dims(self) -> int:
        """How many dimensions the whole had."""
        if names.PRIOR_THETA_MEAN in self.attrs:
            return np.size(self.attrs[names.PRIOR_THETA_MEAN])
        return max(len(self.dims), *(dim for dim in [0, *self.dims] if isinstance(dim, int)))

    def setting(self, name: str) -> Any:
        """An attribute, or None. One step of a λ path holds those that vary as scalars instead."""
        variable = self.data.variables.get(name)
        return self.attrs.get(name) if variable is None or variable.ndim else variable.values.item()

    @property
    def is_posterior(self) -> bool:
        """Whether its replicates are draws from the posterior, and its estimates their means."""
        recorded = {names.POSTERIOR_MOMENTS, names.POSTERIOR_PRIORS} & self.attrs.keys()
        return bool(recorded) or names.R_HAT in self.data.variables

    @property
    def is_penalised(self) -> bool:
        return self.setting(names.LAM) not in (None, np.inf)

    @property
    def is_mixture(self) -> bool:
        """Whether it is a mixture fit, as opposed to draws from one. Attributes may be lost."""
        implied = names.MIXTURE if names.PROTEST_RATE in self.data else None
        return self.attrs.get(names.PENALTY, implied) == names.MIXTURE and not self.is_posterior

    @property
    def is_unfolding(self) -> bool:
        """Whether its roll calls may have a second cut point."""
        return names.SECOND_BETA in self.data or self.attrs.get(names.FAMILY) == names.UNFOLDING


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
        self.flagged: np.ndarray = data.variables[names.PROTEST].values  # set aside by the model

    @cached_property
    def procedural(self) -> np.ndarray | None:
        """A leader's nays that serve only a motion to reconsider. None if there are none."""
        if names.PROCEDURAL in self.data:
            return self.data.variables[names.PROCEDURAL].values & (self.vote == names.NAY)
        whole = self.has_everyone and self.has_every_rollcall and not self.masked
        return procedural_votes(self.data, self.vote) if whole else None

    @cached_property
    def protest(self) -> np.ndarray:
        """The flagged votes that count as protests."""
        return self.flagged if self.procedural is None else self.flagged & ~self.procedural

    @cached_property
    def answers(self) -> np.ndarray:
        """The votes as the model saw them: with ABSTAIN, if that is an answer."""
        return answers_of(self.data, self.middle)

    @cached_property
    def original_theta(self) -> np.ndarray:
        """θ as it was fitted, with mean 0 and identity covariance in the whole."""
        return self.data.variables[names.ORIGINAL + names.THETA].values

    def stored_family(self, prefix: str = "") -> Family:
        variables = self.data.variables
        if (family := family_of(variables, self.attrs)) is None:
            raise InputError(f"This rirt has no family {self.attrs[names.FAMILY]!r}. Upgrade it.")
        stored = {n: prefix * (n in ON_THE_SCALE) + n for n in family.parameter_names()}
        if lacking := [name for name in stored.values() if name not in variables]:
            raise scale.unfit_items() if prefix else InputError(f"This fit lacks {lacking[0]!r}.")
        return family(**{name: variables[key].values for name, key in stored.items()})

    @cached_property
    def rescaling(self) -> Affine:
        hint = None
        if not np.array_equal(self.theta, self.original_theta):
            with contextlib.suppress(InputError):
                families = self.stored_family(names.ORIGINAL), self.stored_family()
                hint = scale.items_rescaling(*families)
        return scale.rescaling(self.original_theta, self.theta, hint)

    @cached_property
    def original_family(self) -> Family:
        """The response model, with the parameters that go with `original_theta`."""
        families = self.stored_family(names.ORIGINAL), self.stored_family()
        family = scale.checked_items(*families, self.rescaling)
        if self.has_every_dim and not self.masked and self._votes_contradict(family):
            raise scale.unfit_items()
        return family

    def _votes_contradict(self, family: Family) -> bool:
        rows = slice(None, None, 1 + self.vote.size // SAMPLED_CELLS)
        sincere = self.vote[rows] * ~self.flagged[rows]
        expected = family.likeliest(self.original_theta[rows, None])
        agreement = sincere * expected * (expected != ABSTAIN)
        # Only in the whole chamber must each roll call agree with its own curve.
        each = self.has_everyone and self.attrs.get(names.START) != "score"
        if not (each or self.has_every_rollcall or min(self.vote.shape) >= FEWEST_LINES):
            return False
        net, votes = (one.sum(axis=0 if each else None) for one in (agreement, sincere != 0))
        clear = net < -CLEAR_CONTRADICTION * np.sqrt(votes)
        return bool(clear.any() or net.sum() < -CLEAR_CONTRADICTION * votes.sum() ** 0.5)

    @cached_property
    def family(self) -> Family:
        """The response model, with the parameters that go with θ as it stands."""
        family, affine = self.original_family, self.rescaling
        return family if affine.is_identity() else family.transformed(affine)

    @cached_property
    def spread(self) -> Spread:
        """Rank intervals count places in the whole chamber, so a slice has none."""
        stored = [n for n in SPREAD + RANK_INTERVAL * self.has_everyone if n in self.data]
        original = {name: scale.record_of(self.data, name) for name in stored}
        return self._spread(
            original, {n: self.data.variables[n].values for n in stored}, self.ranked
        )

    @cached_property
    def second_modes(self) -> np.ndarray | None:
        """Each legislator's second mode on θ's scale, or NaN. None if they are not known."""
        record = scale.record_of(self.data, names.THETA_OTHER)
        if record is not None and names.THETA_OTHER in self.data and self.fitted_dims == 1:
            with contextlib.suppress(InputError):
                return self.rescaling.forward(record)
        return None

    @cached_property
    def is_rescaled(self) -> bool:
        """Whether θ has been changed by more than a flip or a rotation."""
        with contextlib.suppress(InputError):
            shift, stretch = self.rescaling
            return not Affine(shift, stretch @ stretch.T).is_identity()
        return True

    def centre(self, dim: int | None = None) -> float:
        """The middle of the chamber, of which a slice may hold one wing. NaN if it is unknown."""
        with contextlib.suppress(InputError):
            if not legacy.is_far_out(self.original_theta):
                return float(self.rescaling.shift[self.axis(dim)])
        return float(self.position(dim).mean()) if self.has_everyone else np.nan

    @property
    def standard_theta(self) -> np.ndarray:
        """θ without any shift or stretch, but flipped or rotated as the user left it."""
        if not self.is_rescaled:
            return self.theta
        left, _, right = np.linalg.svd(self.rescaling.scale)
        return self.original_theta @ left @ right

    @property
    def stores_rates(self) -> bool:
        """Whether protest rates are part of its model, as in a mixture and in robust draws."""
        return self.is_mixture or (self.is_posterior and names.PROTEST_RATE in self.data)

    @property
    def knows_rates(self) -> bool:
        """Whether `rates` are those of the whole fit, which some of its votes would not give."""
        sliced = self.fitted_size(names.ROLLCALL) is not None and not self.has_every_rollcall
        return self.stores_rates or not (sliced or self.masked)

    @cached_property
    def rates(self) -> np.ndarray:
        """Each legislator's protest rate: as stored, or else estimated with the curves fixed."""
        if not self.stores_rates:
            return rates_given_curves(self.original_family, self.original_theta, self.answers)
        if names.PROTEST_RATE not in self.data:
            raise InputError(f"This is a mixture, but {names.PROTEST_RATE!r} was dropped. Keep it.")
        rates = self.data.variables[names.PROTEST_RATE].values
        if not ((rates >= 0) & (rates < 1)).all():
            raise InputError(f"{names.PROTEST_RATE!r} must hold shares from 0 to below 1.")
        return rates

    @property
    def votes(self) -> Votes:
        return Votes(without_results(self.data))

    @cached_property
    def ranked(self) -> np.ndarray:
        """Who has a place in the order: no president, nor anyone whom only the prior has placed."""
        ranked = axes.ranked(self.data)
        if self.has_every_rollcall and self.stands_alone and not self.masked:
            return ranked & self.answers.any(axis=1)
        return ranked

    def realigned(self) -> xr.Dataset:
        """The Dataset, with every variable on θ's scale."""
        values = self.family.parameters | self.spread.values
        others = {} if self.second_modes is None else {names.THETA_OTHER: self.second_modes}
        return with_values(self.data, values | others)

    def fitted_size(self, axis: str) -> int | None:
        """How many legislators or roll calls the whole fit had, if that is still known."""
        shape = self.attrs.get(names.FITTED_SHAPE)
        if shape is not None:
            return int(shape[names.CELL.index(axis)])
        # Only all the legislators together are standardised.
        standard = axis == names.LEGISLATOR and moments(self.original_theta)
        return len(self.theta) if standard and standard.is_identity() else None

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
        theta_cov = self._square(names.PRIOR_THETA_COV)
        given = {
            name: self._attribute(name)
            for name in (names.PENALTY, names.LAM, names.SOLVER, names.TOL, names.MAX_ITER)
        }
        given[names.ABSTENTIONS] = self.attrs.get(names.ABSTENTIONS, names.IGNORE)
        if given[names.PENALTY] == "none":
            given[names.LAM] = None
        if self.is_unfolding:
            given[names.UNFOLDING] = True
        priors = Priors(
            theta_mean=self._attribute(names.PRIOR_THETA_MEAN),
            theta_cov=theta_cov,
            item_mean=self._attribute(names.PRIOR_ITEM_MEAN),
            item_cov=self._square(names.PRIOR_ITEM_COV),
        )
        return {
            "dims": len(theta_cov),
            "priors": priors,
            names.START: start_like(self.attrs),
            **given,
        }

    def _attribute(self, name: str) -> Any:
        if (value := self.setting(name)) is None:
            raise InputError(
                f"This fit lacks the attribute {name!r}. Use a fit as {call('rirt.fit')} or "
                f"{call('rirt.load')} gives it: `drop_attrs` and arithmetic can drop attributes, "
                "and one step of a λ path lacks some."
            )
        return value

    def _square(self, name: str) -> np.ndarray:
        values = np.atleast_1d(self._attribute(name))
        return values.reshape(round(values.size**0.5), -1)

    @cached_property
    def settings(self) -> Settings:
        return make_settings(**self.options)

    @property
    def to_prior_scale(self) -> Affine:
        """From `original_theta` to the scale on which the priors hold."""
        if self.is_posterior:
            raise InputError(
                "This needs the fit, not its draws. "
                + either('Use draws["fit"].', "Give the file of the fit.")
            )
        shift = np.atleast_1d(self._attribute(names.PRIOR_SHIFT))
        if len(shift) != len(self.dims):
            raise InputError(
                f"This slice lacks some of the fit's {len(shift)} dimensions. Use them all."
            )
        if legacy.is_far_out(self.original_theta):
            raise InputError(
                "`theta` has been rescaled or shifted in a slice without a record of its scale. "
                "Use the fit as it was, and move the result."
            )
        return Affine(shift, self._square(names.PRIOR_SCALE))

    def raw_parameters(self) -> tuple[np.ndarray, np.ndarray]:
        """θ and the items on the scale where the priors hold."""
        affine = self.to_prior_scale
        return affine.forward(self.original_theta), self.original_family.transformed(affine).items


def start_like(attrs: Mapping[Any, Any]) -> str:
    """The start from the votes alone that is most like the one recorded."""
    return "svd" if attrs.get(names.START) in ("svd", "random") else "robust"


def with_values(data: xr.Dataset, values: dict[str, np.ndarray]) -> xr.Dataset:
    old = data.variables
    new = {n: v for n, v in values.items() if not np.array_equal(v, old[n].values, equal_nan=True)}
    return data.assign({n: old[n].copy(data=v.copy()) for n, v in new.items()}) if new else data


def rescaled(data: xr.Dataset, affine: Affine) -> xr.Dataset:
    """A fit that rirt has just made, on a user's scale."""
    if affine.is_identity():
        return data
    fit = Fit(with_values(data, {names.THETA: affine.forward(data[names.THETA].values)}))
    fit.rescaling = affine
    return fit.realigned()
