"""`rirt.sample`."""

from collections.abc import Collection
from typing import Any, Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import interval_level, one_of, seed_to_record, whole_number
from rirt._congresses.archive import as_archive, fits_by_label, naming
from rirt._data.draws import record
from rirt._data.fits import Fit, as_fit
from rirt._data.schema import PLACE, SLOPE, WHO
from rirt._data.votes import is_archive, without_intervals
from rirt._errors import InputError
from rirt._fitting import refit
from rirt._fitting.fitting import thread_count
from rirt._limits import MAX_CHAINS, MAX_DRAWS, check_memory, row_blocks
from rirt._model.sampler.chain import Run, run_chains
from rirt._model.sampler.priors import affine_anchors, item_scales, rotation_anchors
from rirt._model.sampler.target import Likelihood, Target, rates, unconstrained
from rirt._model.tiling import Block
from rirt._parallel import check_executor
from rirt._uncertainty import diagnostics
from rirt._uncertainty.replicates import repeatable, seed_of, stream
from rirt._version import __version__
from rirt._wording import call, option

PRIORS = (names.LEARNT, names.FIT)
DRAWS, CHAINS, WARMUP = 1000, 4, 300
FEWEST_DRAWS = 2
FEWEST_WARMUP = 20


def _as_fitted(data: object) -> Fit:
    fit, _ = repeatable(data, "sample")
    if fit.is_unfolding:
        raise InputError(
            f"{call('rirt.sample')} has no two-sided roll calls in its model. Sample a fit without "
            f"unfolding, or get this one's intervals from {call('rirt.bootstrap')}."
        )
    edited = not fit.rescaling.is_identity() or fit.realigned() is not fit.data
    if edited or (fit.gamma * fit.vote < 0).any():
        raise InputError(
            f"{call('rirt.sample')} needs the fit as it was made, and its estimates or votes were "
            "flipped, rescaled or changed. Fit again, and choose the direction with "
            f"{option('right=')} or {option('align=')}."
        )
    return fit


def _usual_priors(fit: Fit) -> str:
    """The plain model keeps the priors that other programs use, and a user's own are honoured."""
    return names.LEARNT if fit.is_penalised and fit.settings.has_default_priors else names.FIT


def _require_room(fits: Collection[Fit], draws: int, chains: int) -> None:
    """All draws are kept, and those of one fit are copied as they are labelled."""
    rows = [sum(fit.vote.shape) * (len(fit.dims) + 2) for fit in fits]
    state = max(sum(fit.vote.shape) * (len(fit.dims) + 3) ** 2 for fit in fits)
    cells = max(fit.vote.size for fit in fits)
    needed = 8 * chains * (draws * (sum(rows) + max(rows)) + state) + (24 + 4 * chains) * cells
    what = f"{chains:,} chains of {draws:,} draws"
    check_memory(needed, what, f"Lower {option('`draws`')} or {option('`chains`')}.")


def _information(fit: Fit) -> np.ndarray:
    """Roughly the Fisher information of each legislator's votes, summed over the dimensions."""
    found, beta_squares = np.empty(len(fit.theta)), np.sum(fit.family.beta**2, axis=1)
    for rows in row_blocks(*fit.vote.shape):
        z = fit.family.predictor(fit.theta[rows, None])
        found[rows] = (0.64 * np.exp(-0.4 * z**2) * (fit.answers[rows] != 0)) @ beta_squares
    return found


def _default_beta(fit: Fit) -> np.ndarray:
    """β under the default priors. A user's tight ones would shrink it in any chamber."""
    if fit.settings.has_default_priors:
        return fit.family.beta
    return as_fit(refit(fit, priors=None, threads=1, progress=False)).family.beta


def _target(fit: Fit, hierarchical: bool, warmup: int) -> Target:
    order = np.argsort(fit.theta[:, 0], kind="stable")
    block = Block(np.ascontiguousarray(fit.answers), np.argsort(order))
    likelihood = Likelihood(block, len(fit.dims), fit.middle, fit.is_penalised)
    reference = fit.theta[order]
    modes = np.full_like(reference, np.nan) if fit.second_modes is None else fit.second_modes[order]
    scales: np.ndarray | float
    if hierarchical:  # on the standard scale
        fixed, scales = None, item_scales(_default_beta(fit))
        theta, items = reference, fit.family.items
        anchors = affine_anchors(theta, _information(fit)[order])
    else:  # on the scale of the fit's priors
        fixed, scales = (fit.settings.theta_prior, fit.settings.item_prior), 1.0
        theta, modes = fit.to_prior_scale.forward(reference), fit.to_prior_scale.forward(modes)
        items = fit.family.transformed(fit.to_prior_scale).items
        anchors = rotation_anchors(theta, *fixed)
    start = unconstrained(likelihood, theta, items[:, : 1 + len(fit.dims)], items[:, -1])
    return Target(likelihood, *start, modes, fixed, scales, anchors, reference, warmup)


def _posterior(likelihood: Likelihood, run: Run) -> dict[str, Any]:
    dims, back = likelihood.dims, likelihood.block.legislators
    variables = {
        names.THETA: (PLACE, run.people[..., :dims].take(back, axis=2)),
        names.ALPHA: ((names.ROLLCALL,), run.items[..., 0].copy()),
        names.BETA: (SLOPE, run.items[..., 1 : 1 + dims].copy()),
    }
    if likelihood.middle:
        ordinal = likelihood.n_abstentions() > 0
        variables[names.DELTA] = (names.ROLLCALL,), np.exp(run.items[..., -1]) * ordinal
    if likelihood.protests:
        logits = run.people[..., dims].take(back, axis=2)
        variables[names.PROTEST_RATE] = (names.LEGISLATOR,), rates(logits)
    return {name: ((*names.BY_DRAW, *axes), values) for name, (axes, values) in variables.items()}


def _summary(posterior: xr.Dataset, protest_probability: np.ndarray) -> dict[str, Any]:
    theta = posterior[names.THETA].values
    variables: dict[str, Any] = {
        names.R_HAT: (PLACE, diagnostics.r_hat(theta)),
        names.ESS: (PLACE, diagnostics.effective_draws(theta)),
    }
    if names.PROTEST_RATE in posterior:
        rate = posterior[names.PROTEST_RATE].values
        variables[names.PROTEST_RATE_R_HAT] = names.LEGISLATOR, diagnostics.r_hat(rate)
        variables[names.PROTEST_RATE_ESS] = names.LEGISLATOR, diagnostics.effective_draws(rate)
        variables[names.PROTEST_PROBABILITY] = names.CELL, protest_probability.astype(np.float32)
    return variables


def _sample_one(
    fit: Fit,
    seed: int,
    where: str,
    *,
    priors: str | None,
    level: float,
    warmup: int,
    chains: int,
    **how: Any,
) -> xr.DataTree:
    priors = priors or _usual_priors(fit)
    target = _target(fit, priors == names.LEARNT, warmup)
    rngs = [stream(seed, "chain", c) for c in range(chains)]
    run = run_chains(target, rngs=rngs, description=f"Sampling{where}", **how)
    back, source = target.likelihood.block.legislators, without_intervals(fit.data)
    steps = {
        axis: np.arange(size) for axis, size in zip(names.BY_DRAW, run.people.shape, strict=False)
    }
    labels = {n: source.variables[n] for n in (*names.CELL, names.DIM, *WHO) if n in source.coords}
    attrs = {
        names.POSTERIOR_PRIORS: priors,
        names.POSTERIOR_CHAINS: len(run.people),
        names.POSTERIOR_SEED: seed,
        names.POSTERIOR_WARMUP: warmup,
        names.POSTERIOR_LEVEL: level,
        "inference_library": "rirt",
        "inference_library_version": __version__,
    }
    # ArviZ cannot summarise variables of which only some have names and parties.
    ids = {name: label for name, label in labels.items() if name not in WHO}
    posterior = xr.Dataset(_posterior(target.likelihood, run), steps | ids, attrs)
    statistics = {name: (names.BY_DRAW, values) for name, values in run.statistics.items()}
    summary = _summary(posterior, run.protest_probability[back])
    groups = {
        names.POSTERIOR: posterior,
        names.SAMPLE_STATS: xr.Dataset(statistics, steps),
        names.SUMMARY: xr.Dataset(summary | record(posterior), steps | labels),
        names.FIT: source,
    }
    draws = xr.DataTree.from_dict(groups)
    diagnostics.report(draws, where)
    return draws


def sample(
    fit: xr.Dataset | xr.DataTree,
    draws: int = DRAWS,
    chains: int = CHAINS,
    *,
    seed: int | None = None,
    warmup: int = WARMUP,
    priors: Literal["learnt", "fit"] | None = None,
    level: float = 0.95,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.DataTree:
    """Draw from the posterior of a model in which each legislator has a protest rate.

    That is the chance of giving another answer than the sincere one. A fit without a penalty gets
    the plain model, which has none. The chains are Hamiltonian Monte Carlo, and start from the fit.

    Parameters
    ----------
    fit : xarray.Dataset or xarray.DataTree
        A whole fit as it was made, or an archive of separate fits. It is not changed.
    draws, chains : int
        How many draws to keep from each chain, and how many chains.
    seed : int, optional
        Makes the result repeatable, on any executor. If none is given, one is drawn and recorded.
    warmup : int
        The iterations that each chain spends on tuning before its draws.
    priors : {"learnt", "fit"}, optional
        Whether to learn the priors of ideal points and roll calls from the votes, or to keep the
        fit's. By default they are learnt, unless the fit has no penalty or priors of your own.
    level : float
        The share of the draws inside the intervals of tables and figures.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the chains; by default on this machine's cores.
    threads : int, optional
        How many cores to use without an executor; by default all. A chain uses one.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.

    Returns
    -------
    xarray.DataTree
        As ArviZ lays it out. `posterior` has `theta`, `alpha`, `beta`, `protest_rate` and any
        `delta`, each draw standardised and aligned to the fit. `summary` has each vote's
        `protest_probability`, and each ideal point's `r_hat` and `ess`. `sample_stats` tells of the
        trajectories, and `fit` is the fit. Its `.rirt` has every table and figure of a fit. An
        archive gives such a tree for each congress.

    Raises
    ------
    InputError
        For a slice, an edited fit, a result of `rirt.score` or a panel.

    Warns
    -----
    ConvergenceWarning
        Naming the legislators whose chains disagree.

    Examples
    --------
    >>> votes = rirt.simulate(legislators=30, rollcalls=80, protesters=1, protest_votes=8, seed=0)
    >>> draws = rirt.sample(rirt.fit(votes), seed=0)
    >>> draws["posterior"]["theta"].shape
    (4, 1000, 30, 1)
    >>> protester = draws.rirt.ranking().protest_rate.idxmax()
    >>> bool(votes.true_protest.sel(legislator=protester).any())
    True
    """
    seed = seed_to_record(seed)
    draws = whole_number("draws", draws, FEWEST_DRAWS, MAX_DRAWS)
    chains = whole_number("chains", chains, 1, MAX_CHAINS)
    check_executor(executor)
    options = {
        "draws": draws,
        "chains": chains,
        "warmup": whole_number("warmup", warmup, FEWEST_WARMUP, MAX_DRAWS),
        "priors": None if priors is None else one_of("priors", priors, PRIORS),
        "level": interval_level(level),
        "executor": executor,
        "threads": thread_count(threads),
        "progress": progress,
    }
    if not is_archive(fit):
        one = _as_fitted(fit)
        _require_room([one], draws, chains)
        return _sample_one(one, seed, "", **options)
    fits, results = fits_by_label(fit), {}
    for label, one in fits.items():  # before any slow work
        with naming(label):
            _as_fitted(one)
    _require_room(fits.values(), draws, chains)
    for label, one in fits.items():
        results[label] = _sample_one(one, seed_of(label, seed), f" of congress {label}", **options)
    archive = as_archive(results)
    archive.attrs = dict(fit.attrs)
    return archive
