"""`rirt.sample`."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import interval_level, one_of, seed_to_record, whole_number
from rirt._congresses.archive import as_archive, fits_by_label, naming
from rirt._congresses.panel import Design
from rirt._data.draws import record
from rirt._data.fits import Fit
from rirt._data.schema import PLACE, SCHEMA, WHO
from rirt._data.votes import is_archive, without_intervals
from rirt._errors import InputError
from rirt._fitting.fitting import thread_count
from rirt._limits import MAX_CHAINS, MAX_DRAWS, check_memory
from rirt._model.families import from_items
from rirt._model.sampler.adaptation import RECENT
from rirt._model.sampler.running import Run, run_chains
from rirt._model.sampler.target import Likelihood, rates
from rirt._parallel import check_executor, single_threaded_blas
from rirt._uncertainty import diagnostics
from rirt._uncertainty.replicates import repeatable, seed_of, stream
from rirt._uncertainty.resampling import panel_of
from rirt._uncertainty.sampling_target import target_of
from rirt._version import __version__
from rirt._wording import call, either, keywords, option

PRIORS = (names.LEARNT, names.FIT)
DRAWS, CHAINS, WARMUP = 1000, 4, 200
FEWEST_DRAWS = 2
FEWEST_WARMUP = 20
# Where the roll calls' draws are not wanted, a chain still keeps so many, to check them.
CHECKED_DRAWS = 125


def _unedited(fit: Fit) -> Fit:
    edited = not fit.rescaling.is_identity() or fit.realigned() is not fit.data
    if edited or (fit.gamma * fit.vote < 0).any():
        raise InputError(
            f"{call('rirt.sample')} needs the fit as it was made, and its estimates or votes were "
            "flipped, rescaled or changed. Fit again, and choose the direction with "
            f"{option('right=')} or {option('align=')}."
        )
    return fit


def _design(fits: Mapping[str, Fit], threads: int) -> Design:
    design = panel_of(fits, 0, threads, "sample").design
    if design.anchors is not None and not design.drift:
        raise InputError(
            f"{call('rirt.sample')} has no prior that anchors several dimensions over so many "
            f"congresses. Fit the panel with {keywords(dims=1)} or with fewer congresses, or get "
            f"its intervals from {call('rirt.bootstrap')}."
        )
    return design._replace(anchors=None)


def _usual_priors(fit: Fit) -> str:
    """The plain model keeps the priors that other programs use, and a user's own are honoured."""
    return names.LEARNT if fit.is_penalised and fit.settings.has_default_priors else names.FIT


def _require_room(fits: Collection[Fit], joint: bool, draws: int, chains: int, keep: bool) -> None:
    """All draws are kept, and those of one run are copied as they are labelled."""
    width, in_a_run = max(len(fit.dims) for fit in fits) + 2, sum if joint else max
    of_items = draws if keep else min(draws, CHECKED_DRAWS)
    numbers = [width * (draws * len(fit.vote) + of_items * fit.vote.shape[1]) for fit in fits]
    state = width * (8 * (width + 2) + 2 * RECENT) * in_a_run(sum(fit.vote.shape) for fit in fits)
    cells = in_a_run(fit.vote.size for fit in fits)
    needed = 8 * chains * (sum(numbers) + in_a_run(numbers) + state) + (24 + 4 * chains) * cells
    remedy = f"Lower {option('`draws`')} or {option('`chains`')}"
    remedy += (", or use " + either("rollcall_draws=False", "--no-rollcall-draws")) * keep
    check_memory(needed, f"{chains:,} chains of {draws:,} draws", f"{remedy}.")


def _by_rollcall(likelihood: Likelihood, fit: Fit, block: int, items: np.ndarray) -> np.ndarray:
    """One congress's items as its family has them, from (..., row, column) of the sampler's."""
    columns = slice(*likelihood.bounds[block : block + 2])
    own = items[..., columns, :]
    if fit.is_unfolding:
        own = np.concatenate([own, np.zeros_like(own)], axis=-1)
        own[..., likelihood.two_sided_columns, 2:] = items[..., columns.stop :, :]
    return own


def _parameters(items: np.ndarray, dims: int) -> dict[str, xr.Variable]:
    """By name, from items that may begin with a chain and a draw."""
    family, axes = from_items(items.reshape(-1, items.shape[-1]), dims), items.ndim - 2
    return {
        name: xr.Variable(
            (*names.BY_DRAW[:axes], *SCHEMA[name].dims),
            values.reshape(*items.shape[:-1], *values.shape[1:]),
        )
        for name, values in family.parameters.items()
    }


def _groups(
    likelihood: Likelihood, run: Run, fit: Fit, block: int, keep: bool, threads: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables of one congress's posterior and of its summary."""
    dims, rows = likelihood.dims, likelihood.blocks[block].legislators
    theta = run.people[..., :dims].take(rows, axis=2)
    items, means = (_by_rollcall(likelihood, fit, block, x) for x in (run.items, run.item_means))
    posterior = {names.THETA: xr.Variable((*names.BY_DRAW, *PLACE), theta)}
    posterior |= _parameters(items, dims) if keep else {}
    summary: dict[str, Any] = record(posterior[names.THETA], _parameters(means, dims))
    checks = {
        (names.R_HAT, names.ESS): diagnostics.statistics(theta, threads),
        (names.ROLLCALL_R_HAT, names.ROLLCALL_ESS): diagnostics.of_rollcalls(items, threads),
    }
    if likelihood.protests:
        rate = rates(run.people[..., dims].take(rows, axis=2))
        posterior[names.PROTEST_RATE] = xr.Variable((*names.BY_DRAW, names.LEGISLATOR), rate)
        of_rates = diagnostics.statistics(rate, threads)
        checks[names.PROTEST_RATE_R_HAT, names.PROTEST_RATE_ESS] = of_rates
        summary[names.PROTEST_PROBABILITY] = names.CELL, run.protest_probabilities[block]
    for pair, values in checks.items():
        summary |= {name: (SCHEMA[name].dims, one) for name, one in zip(pair, values, strict=True)}
    return posterior, summary


def _sample_jointly(
    fits: list[Fit],
    design: Design | None,
    seed: int,
    where: str,
    *,
    priors: str | None,
    level: float,
    warmup: int,
    draws: int,
    chains: int,
    keep: bool,
    **how: Any,
) -> list[xr.DataTree]:
    """The draws of one fit, or of each congress of a panel."""
    priors = priors or _usual_priors(fits[0])
    with single_threaded_blas:  # or the draws would depend on the number of cores
        target = target_of(fits, design, priors == names.LEARNT, warmup)
    rngs = [stream(seed, "chain", c) for c in range(chains)]
    thinning = 1 if keep else -(-draws // CHECKED_DRAWS)
    run = run_chains(target, draws, rngs, thinning, description=f"Sampling{where}", **how)
    steps = {names.CHAIN: np.arange(chains), names.DRAW: np.arange(draws)}
    statistics = {name: (names.BY_DRAW, values) for name, values in run.statistics.items()}
    attrs = {
        names.POSTERIOR_PRIORS: priors,
        names.POSTERIOR_CHAINS: chains,
        names.POSTERIOR_SEED: seed,
        names.POSTERIOR_WARMUP: warmup,
        names.POSTERIOR_LEVEL: level,
        "inference_library": "rirt",
        "inference_library_version": __version__,
    }
    trees = []
    for block, fit in enumerate(fits):
        source = without_intervals(fit.data)
        known = (name for name in (*names.CELL, names.DIM, *WHO) if name in source.coords)
        labels = {name: source.variables[name] for name in known}
        # ArviZ cannot summarise variables of which only some have names and parties.
        ids = {name: label for name, label in labels.items() if name not in WHO}
        posterior, summary = _groups(target.likelihood, run, fit, block, keep, how["threads"])
        groups = {
            names.POSTERIOR: xr.Dataset(posterior, steps | ids, attrs),
            names.SAMPLE_STATS: xr.Dataset(statistics, steps),
            names.SUMMARY: xr.Dataset(summary, steps | labels),
            names.FIT: source,
        }
        trees.append(xr.DataTree.from_dict(groups))
    return trees


def sample(
    fit: xr.Dataset | xr.DataTree,
    draws: int = DRAWS,
    chains: int = CHAINS,
    *,
    seed: int | None = None,
    warmup: int = WARMUP,
    priors: Literal["learnt", "fit"] | None = None,
    level: float = 0.95,
    rollcall_draws: bool = True,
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
        A whole fit as it was made, an archive of separate fits, or a whole panel, whose congresses
        are sampled together. An unfolding fit keeps its choice of two-sided roll calls.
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
    rollcall_draws : bool
        Whether to keep the draws of the roll calls' parameters. Without them, memory grows only
        with legislators times draws, and every table and figure still works.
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
        `delta` or second lines, each draw standardised and aligned to the fit. `summary` has each
        vote's `protest_probability`, and the R-hat and effective sample size of each ideal point,
        rate and roll call. `sample_stats` tells of the trajectories, and `fit` is the fit. Its
        `.rirt` has every table and figure of a fit. An archive or a panel gives such a tree for
        each congress.

    Raises
    ------
    InputError
        For a slice, an edited fit, a result of `rirt.score` or part of a panel.

    Warns
    -----
    ConvergenceWarning
        Naming the legislators and roll calls whose chains disagree.

    See Also
    --------
    rirt.bootstrap : Intervals around the fit's own estimates.

    References
    ----------
    Neal (2011). MCMC using Hamiltonian dynamics. In Handbook of Markov Chain Monte Carlo. Chapman
    and Hall.

    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and
    localization. Bayesian Analysis 16, 667-718.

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
    if not isinstance(rollcall_draws, bool | np.bool_):
        raise InputError(
            f"{option('rollcall_draws')} must be True or False, not {rollcall_draws!r}."
        )
    keep, threads = bool(rollcall_draws), thread_count(threads)
    options: dict[str, Any] = {
        "draws": draws,
        "chains": chains,
        "warmup": whole_number("warmup", warmup, FEWEST_WARMUP, MAX_DRAWS),
        "priors": None if priors is None else one_of("priors", priors, PRIORS),
        "level": interval_level(level),
        "executor": executor,
        "keep": keep,
        "threads": threads,
        "progress": progress,
    }
    if not is_archive(fit):
        one = _unedited(repeatable(fit, "sample")[0])
        _require_room([one], False, draws, chains, keep)
        (tree,) = _sample_jointly([one], None, seed, "", **options)
        diagnostics.report(tree, "")
        return tree
    fits, results = fits_by_label(fit), {}
    joint = any(names.DRIFT in one.attrs and not one.is_posterior for one in fits.values())
    design = _design(fits, threads) if joint else None
    for label, one in fits.items():  # before any slow work
        with naming(label):
            _unedited(one if joint else repeatable(one, "sample")[0])
    _require_room(fits.values(), joint, draws, chains, keep)
    trees = _sample_jointly([*fits.values()], design, seed, "", **options) if joint else []
    for label, one in fits.items():
        where = f" of congress {label}"
        trees = trees or _sample_jointly([one], None, seed_of(label, seed), where, **options)
        results[label] = trees.pop(0)
        diagnostics.report(results[label], where)
    archive = as_archive(results)
    archive.attrs = dict(fit.attrs)
    return archive
