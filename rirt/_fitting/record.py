"""Write an estimate and its settings into a fit Dataset."""

import functools
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.procedural import procedural_votes
from rirt._data.schema import ON_THE_SCALE, SCHEMA
from rirt._data.tidying import extended
from rirt._data.votes import ABSTAIN, Votes
from rirt._model.estimate import Estimate
from rirt._model.families import from_items
from rirt._model.identify import Affine, meets_sparsity_condition
from rirt._model.settings import Settings
from rirt._version import __version__


@functools.cache
def _axes(dims: int) -> xr.Coordinates:
    return xr.Coordinates({names.DIM: np.arange(1, dims + 1)})


def fit_dataset(
    checked: Votes,
    estimate: Estimate,
    affine: Affine,
    settings: Settings,
    attrs: dict[str, Any],
) -> xr.Dataset:
    """The votes, the estimate on the standard scale, the settings and any further `attrs`."""
    # Editing the votes later must not change a fit's record of them.
    votes, matrix = checked.data, checked.matrix.copy()
    family = from_items(estimate.items, settings.dims).untransformed(affine)
    gamma, protest = np.zeros(matrix.shape, np.float32), np.zeros(matrix.shape, bool)
    flagged = estimate.flags.legislator, estimate.flags.rollcall
    gamma[flagged] = estimate.flags.gamma
    protest[flagged] = gamma[flagged] != 0

    # The truth of simulated votes has no place in a fit with other dimensions.
    if votes.sizes.get(names.DIM, settings.dims) != settings.dims:
        votes = votes.drop_dims(names.DIM)
    results = {
        names.VOTE: xr.Variable(names.CELL, matrix, votes.variables[names.VOTE].attrs),
        names.THETA: xr.Variable((names.LEGISLATOR, names.DIM), affine.backward(estimate.theta)),
        **{n: xr.Variable(SCHEMA[n].dims, one.copy()) for n, one in family.parameters.items()},
        names.GAMMA: xr.Variable(names.CELL, gamma),
        names.PROTEST: xr.Variable(names.CELL, protest),
    }
    if settings.middle:
        results[names.ABSTAINED] = xr.Variable(names.CELL, checked.answers == ABSTAIN)
    if settings.unfolding:
        results[names.TWO_SIDED] = xr.Variable(names.ROLLCALL, estimate.items[:, -1] != 0)
        attrs = attrs | {names.FAMILY: family.name}
    if (protests := estimate.protests) is not None:
        results[names.PROTEST_RATE] = xr.Variable(names.LEGISLATOR, protests.rates)
        results[names.PROTEST_PROBABILITY] = xr.Variable(names.CELL, protests.probabilities[0])
        attrs = attrs | {names.PROTEST_LEVEL: float(protests.level)}
    if estimate.second_modes is not None:
        others = affine.backward(estimate.second_modes)
        results[names.THETA_OTHER] = xr.Variable((names.LEGISLATOR, names.DIM), others)
    if attrs.get(names.START) != "score" and (found := procedural_votes(votes, matrix)) is not None:
        results[names.PROCEDURAL] = xr.Variable(names.CELL, found)
    for name in filter(results.__contains__, ON_THE_SCALE):
        results[names.ORIGINAL + name] = xr.Variable(SCHEMA[name].dims, results[name].values.copy())
    fit = extended(votes, results, _axes(settings.dims))
    fit.attrs = {
        **votes.attrs,
        names.PENALTY: settings.penalty,
        names.LAM: settings.lam,
        names.SOLVER: settings.solver,
        names.ABSTENTIONS: settings.abstentions,
        names.TOL: settings.tol,
        names.MAX_ITER: settings.max_iter,
        names.PRIOR_THETA_MEAN: as_attribute(settings.theta_prior.mean),
        names.PRIOR_THETA_COV: as_attribute(settings.theta_prior.cov),
        names.PRIOR_ITEM_MEAN: as_attribute(settings.item_prior.mean),
        names.PRIOR_ITEM_COV: as_attribute(settings.item_prior.cov),
        **attrs,
        names.CONVERGED: int(estimate.converged),
        names.ITERATIONS: estimate.iterations,
        names.PRELIMINARY_ITERATIONS: estimate.preliminary_iterations,
        names.PASSES: float(estimate.passes),
        names.SPARSITY_CONDITION: int(
            meets_sparsity_condition(estimate.flags, matrix.shape, settings.dims)
        ),
        names.FITTED_SHAPE: np.array(matrix.shape),
        names.PRIOR_SHIFT: as_attribute(affine.shift),
        names.PRIOR_SCALE: as_attribute(affine.scale),
        names.RIRT_VERSION: __version__,
        names.FORMAT_VERSION: names.CURRENT_FORMAT,
    }
    return fit


def as_attribute(array: np.ndarray) -> float | np.ndarray:
    """As netCDF gives it back: one-dimensional, and a number if there is only one."""
    return array.item() if array.size == 1 else array.flatten()
