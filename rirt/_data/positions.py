"""What one fit and linked congresses have in common, once checked."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError


class Spread(NamedTuple):
    """What replicates have told of θ, on θ's own scale. Empty if there have been none."""

    values: dict[str, np.ndarray]  # by the variables' names
    level: float | None  # unknown if the attributes were dropped and the replicates cannot tell

    def known_level(self) -> float:
        if self.level is None:
            raise InputError(
                f"The attribute {names.BOOTSTRAP_LEVEL!r} is gone, as after `drop_attrs`, so new "
                "intervals have no level. Put it back with `assign_attrs`."
            )
        return self.level

    @property
    def percent(self) -> str:
        """Such as "95% ", to go before "interval"."""
        return "" if self.level is None else f"{100 * self.level:g}% "


class Positions:
    """Ideal points with their labels and settings. `dim` is the last axis of every array."""

    def __init__(self, data: xr.Dataset) -> None:
        # For labels, attributes and counts. What must follow θ is read from the properties.
        self.data = data
        self.attrs = data.attrs
        self.theta: np.ndarray = data.variables[names.THETA].values
        self.dims: list[int] = data.variables[names.DIM].values.tolist()

    @cached_property
    def spread(self) -> Spread:
        raise NotImplementedError

    def dim_label(self, dim: int | None) -> int:
        """Check a dimension's label; None stands for the first that is held."""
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
        held = self.data.variables.get(name)
        return self.attrs.get(name) if held is None or held.ndim else held.values.item()

    @property
    def is_posterior(self) -> bool:
        """Whether its replicates are draws from the posterior, and its estimates their means."""
        recorded = {names.POSTERIOR_MOMENTS, names.POSTERIOR_PRIORS} & self.attrs.keys()
        return bool(recorded) or names.R_HAT in self.data.variables

    @property
    def is_penalised(self) -> bool:
        return self.setting(names.LAM) not in (None, np.inf)
