"""Starting values."""

import numpy as np

from rirt import _core
from rirt._errors import InputError
from rirt._model.identify import too_many_dimensions
from rirt._model.settings import Normal, Settings
from rirt._model.tiling import Tiling

FEWEST_LANCZOS_STEPS = 6
MOST_LANCZOS_STEPS = 300
# Tight, so that the order of the legislators leaves no trace in the start.
LANCZOS_TOL = 1e-10
NEGLIGIBLE = 1e-9


def with_intercept(theta: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones((len(theta), 1)), theta], axis=1)


def _leading_eigenvectors(tiling: Tiling, dims: int) -> tuple[np.ndarray, np.ndarray]:
    """Of C C', for the centred votes C, by Lanczos's method with full reorthogonalisation.

    SciPy's ARPACK would do, but it takes longer to import than ten fits take to run.
    """
    tiles, n = tiling.tiles, tiling.tiles.n_legislators
    means = tiling.lead / np.maximum(tiling.turnout, 1)
    most = min(n, MOST_LANCZOS_STEPS)
    basis, projected = np.empty((most, n)), np.zeros((most, most))
    rng = np.random.default_rng(0)
    vector = rng.standard_normal(n)
    for size in range(1, most + 1):
        known = basis[:size]
        known[-1] = vector / np.sqrt(vector @ vector)
        vector = _core.gram_product(tiles, means, known[-1, :, None])
        projected[size - 1, :size] = known @ vector
        for _ in range(2):
            vector -= (known @ vector) @ known
        remainder = np.sqrt(vector @ vector)
        exhausted = remainder <= NEGLIGIBLE * max(1.0, projected[0, 0])
        due = size >= FEWEST_LANCZOS_STEPS and size % (2 + size // 16) == 0
        if size >= dims and (exhausted or size == most or due):
            values, vectors = np.linalg.eigh(projected[:size, :size])
            values, vectors = values[: -dims - 1 : -1], vectors[:, : -dims - 1 : -1]
            # A repeated eigenvalue shows only after a restart, so allow one for each dimension.
            enough = values[-1] > NEGLIGIBLE * values[0] or size > 3 * dims
            if enough and (remainder * abs(vectors[-1]) <= LANCZOS_TOL * values).all():
                break
            if exhausted and enough:
                break
        if exhausted:
            vector = rng.standard_normal(n)
            for _ in range(2):
                vector -= (known @ vector) @ known
    return values, known.T @ vectors


def singular_vectors(tiling: Tiling, dims: int) -> np.ndarray:
    """Ideal points from the leading singular vectors of the centred votes."""
    values, vectors = _leading_eigenvectors(tiling, dims)
    rank = int((values > NEGLIGIBLE * max(values[0], 1)).sum())
    if rank == 0:
        raise InputError("No roll call divides the legislators, so they cannot be told apart.")
    if rank < dims:
        raise too_many_dimensions(rank, dims)
    return np.ascontiguousarray(vectors / vectors.std(0))


def regress_items(tiling: Tiling, theta: np.ndarray, prior: Normal) -> np.ndarray:
    """Algorithm 1's item update from items of 0, where each latent value is s M(0)."""
    x = with_intercept(theta)
    slopes = [_core.vote_sums(tiling.tiles, column[:, None].copy())[:, 0] for column in theta.T]
    sums = np.column_stack([tiling.lead, *slopes])
    target = sums * np.sqrt(2 / np.pi) + prior.precision @ prior.mean
    return target @ np.linalg.inv(x.T @ x + prior.precision)


def reflect_to_priors(theta: np.ndarray, items: np.ndarray, settings: Settings) -> None:
    """Reflect, in place, each axis whose mirror image the priors prefer."""
    priors = settings.theta_prior, settings.item_prior
    if not any(p.mean.any() or np.tril(p.precision, -1).any() for p in priors):
        return
    for dim in range(settings.dims):
        sign = np.where(np.arange(settings.dims + 1) == dim + 1, -1, 1)
        # The warm-up moves theta to its prior's mean, so only the spread is judged.
        before, after = (
            priors[0].penalty((theta - theta.mean(0)) * s[1:] + priors[0].mean)
            + priors[1].penalty(items * s)
            for s in (abs(sign), sign)
        )
        if after < before:
            theta *= sign[1:]
            items *= sign
