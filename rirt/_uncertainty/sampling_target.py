"""From a fit, or the fits of a panel, to the distribution that `rirt.sample` draws from."""

from collections.abc import Sequence

import numpy as np

from rirt._congresses.panel import Design
from rirt._data.fits import Fit, as_fit
from rirt._fitting import refit
from rirt._limits import row_blocks
from rirt._model.families import Family, from_items
from rirt._model.identify import Affine
from rirt._model.random_walk import RandomWalk
from rirt._model.sampler.priors import Careers, ItemScales, affine_anchors, rotation_anchors
from rirt._model.sampler.target import Likelihood, Target, TwoSided, unconstrained
from rirt._model.settings import DEFAULT_LAM
from rirt._model.tiling import single_block


def _information(fit: Fit) -> np.ndarray:
    """Roughly the Fisher information of each vote, summed over the dimensions."""
    found, beta_squares = np.empty(fit.vote.shape, np.float32), np.sum(fit.family.beta**2, axis=1)
    for rows in row_blocks(*fit.vote.shape):
        z = fit.family.predictor(fit.theta[rows, None])
        found[rows] = 0.64 * np.exp(-0.4 * z**2) * (fit.answers[rows] != 0) * beta_squares
    return found


def _default_items(fit: Fit) -> np.ndarray:
    """α and β under the default settings, so that every fit of the same votes has one posterior."""
    usual = {"penalty": "l0", "lam": DEFAULT_LAM}
    if not (usual.items() <= fit.options.items() and fit.settings.has_default_priors):
        fit = as_fit(refit(fit, **usual, priors=None, threads=1, progress=False))
    return fit.family.items[:, : 1 + len(fit.dims)]


def _with_lines_apart(items: np.ndarray) -> tuple[np.ndarray, TwoSided | None]:
    """An unfolding fit's items, with each second line in a row of its own."""
    columns = np.flatnonzero(items[:, 3])
    two_sided = TwoSided(columns, np.ascontiguousarray(np.sign(items[columns, 1::2])))
    return np.vstack([items[:, :2], items[columns, 2:]]), two_sided if len(columns) else None


def target_of(
    fits: Sequence[Fit], design: Design | None, hierarchical: bool, warmup: int
) -> Target:
    """Several fits need the `design` of their panel."""
    first, answers = fits[0], [np.ascontiguousarray(fit.answers) for fit in fits]
    dims, settings = len(first.dims), first.settings
    blocks, walk = design.blocks(answers, settings) if design else (single_block(*answers), None)
    size = 1 + max(block.legislators.max() for block in blocks)
    reference, modes = np.full((2, size, dims), np.nan)
    for fit, (_, rows) in zip(fits, blocks, strict=True):
        reference[rows] = fit.theta
        modes[rows] = np.nan if fit.second_modes is None else fit.second_modes

    # Hierarchical priors hold on the standard scale.
    scale = Affine.identity(dims) if hierarchical else first.to_prior_scale
    fixed = None if hierarchical else (settings.theta_prior, settings.item_prior)
    family: Family = from_items(np.concatenate([fit.family.items for fit in fits]), dims)
    theta, items, two_sided = scale.forward(reference), family.transformed(scale).items, None
    if first.is_unfolding:
        items, two_sided = _with_lines_apart(items)
    model = dims, first.middle, first.is_penalised, two_sided
    likelihood = Likelihood(blocks, reference[:, 0], *model)
    careers = None
    if isinstance(walk, RandomWalk):
        careers = Careers(*walk.steps(), np.linalg.inv(scale.scale.T @ scale.scale))
    if fixed and careers is None:
        anchors = rotation_anchors(theta, *fixed)
    else:
        anchors = affine_anchors(theta, likelihood.row_sums(map(_information, fits)))
    priors = fixed or ItemScales.of(np.concatenate([*map(_default_items, fits)]))
    people, items = unconstrained(likelihood, theta, items[:, : 1 + dims], items[:, -1])
    start = people, items, scale.forward(modes)
    return Target(likelihood, *start, priors, careers, anchors, reference, warmup, bool(design))
