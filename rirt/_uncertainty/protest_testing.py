"""`rirt.protest_test`."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import seed_to_record, whole_number
from rirt._congresses.archive import as_archive, fits_by_label, naming
from rirt._data.fits import Fit, FitLike
from rirt._data.intervals import q_values
from rirt._data.votes import is_archive
from rirt._errors import InputError, listening, warn
from rirt._fitting.fitting import thread_count
from rirt._limits import MAX_REPLICATES, check_memory
from rirt._model.settings import STARTS, Settings
from rirt._parallel import check_executor, run_tasks, single_threaded_blas
from rirt._uncertainty.replicates import (
    BYTES_A_REPLICATE,
    FEWEST,
    Outcome,
    repeatable,
    report,
    require_enough,
    seed_of,
    sincere_votes,
    stream,
    try_fit,
)
from rirt._wording import option

KEPT_ATTRIBUTES = (names.CHAMBER, names.CONGRESS, names.PENALTY, names.LAM, names.SOLVER)


class Null(NamedTuple):
    """A chamber like the real one, in which nobody protests."""

    theta: np.ndarray
    items: np.ndarray
    votes: np.ndarray  # for the absences
    settings: Settings
    seed: int


def _count_flags(null: Null, index: int, threads: int) -> tuple[Outcome, list[np.ndarray]]:
    """The flags of each legislator and of each roll call in one replicate."""
    rng = stream(null.seed, "chance", index)
    votes = sincere_votes(null.theta, null.items, null.votes, rng)
    # Started from the truth, a replicate would get fewer flags than a fit does.
    outcome, refit = try_fit(votes, null.settings, threads)
    if refit is None:
        return outcome, []
    flagged = zip(refit.estimate.flags[:2], votes.shape, strict=True)
    return outcome, [np.bincount(which, minlength=size) for which, size in flagged]


def _sincere_model(fit: Fit, settings: Settings, threads: int) -> tuple[np.ndarray, np.ndarray]:
    if settings.unfolding:  # a plain fit would lose the two-sided roll calls
        return fit.raw_parameters()
    # The fit's own discriminations are too high to simulate from: they ignore its flagged votes.
    plain = dataclasses.replace(settings, penalty="none", lam=math.inf)
    with single_threaded_blas:
        outcome, refit = try_fit(fit.answers, plain, threads)
    if refit is None:
        raise InputError(f"These votes cannot be fitted without a penalty. {outcome.reason}")
    report([outcome], "fits without a penalty")
    return refit.estimate.theta, refit.estimate.items


def chance_counts(
    fit: Fit, settings: Settings, n: int, seed: int, **running: Any
) -> tuple[list[np.ndarray], np.ndarray]:
    """The flags by chance, (replicate, legislator) and (replicate, rollcall), and each status."""
    null = Null(*_sincere_model(fit, settings, running["threads"]), fit.answers, settings, seed)
    results = list(
        run_tasks(
            _count_flags, null, range(n), **running, description="Protest test", unit="replicate"
        )
    )
    outcomes = [outcome for outcome, _ in results]
    require_enough(outcomes)
    by_axis = zip(*(counts for _, counts in results if counts), strict=True)
    return [np.array(counts) for counts in by_axis], report(outcomes, "replicates")


def tail_probability(observed: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The chance of at least `observed`, from a negative binomial fitted to each column of counts.

    A legislator's flags are about Poisson. A roll call's come in bursts, since each one steepens
    the curve for the next, and a rare burst may be missing from a column. So no column is given
    less dispersion than all of them show, weighted by their variance.
    """
    from scipy.special import betainc

    n = len(counts)
    # Half a flag more, as in Jeffreys' prior: to see none in n tries does not make one impossible.
    mean, variance = (counts.sum(axis=0) + 0.5) / n, counts.var(axis=0, ddof=1)
    own = variance / mean
    common = np.average(own, weights=variance) if variance.any() else 0
    # The last factor is for the error of the mean.
    dispersion = np.maximum(own, max(common, 1)) * (1 + 1 / n)
    tail = betainc(np.maximum(observed, 1), mean / (dispersion - 1), 1 - 1 / dispersion)
    return np.where(observed > 0, tail, 1.0)


def significance(observed: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    p_value = tail_probability(observed, counts)
    return {
        names.OBSERVED: observed,
        names.EXPECTED: counts.mean(axis=0),
        names.P_VALUE: p_value,
        names.Q_VALUE: q_values(p_value),
    }


def protest_test(
    fit: FitLike | xr.DataTree,
    n: int = 200,
    *,
    seed: int | None = None,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Find the legislators and roll calls with more flags than sincere voting would earn.

    Sincere votes are drawn from a fit without a penalty and refitted with this fit's settings.
    An unfolding fit gives its own curves instead.
    Any departure from the model can raise a count: read a small q-value as "not explained by these
    dimensions", and look at the votes for the motive.

    Parameters
    ----------
    fit : xarray.Dataset or xarray.DataTree
        A whole fit with a penalty, or an archive of separate fits, each tested by itself.
    n : int
        The number of replicates.
    seed : int, optional
        Makes the result repeatable, on any executor. If none is given, one is drawn and recorded.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the replicates; by default on this machine's cores.
    threads : int, optional
        How many cores to use without an executor; by default all.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.

    Returns
    -------
    xarray.Dataset or xarray.DataTree
        For each legislator, the flags `observed`, the number `expected` by chance, the `p_value`
        of at least so many, and the Benjamini-Hochberg `q_value`. The same for each roll call,
        as `rollcall_observed` and so on. Also the fit's labels, and `replicate_status`. An archive
        gives one of these for each congress, with a seed of its own, for ``archive.rirt.rebels``.

    Raises
    ------
    InputError
        For a fit without a penalty, a slice, a result of `rirt.score` or a panel fit.

    Warns
    -----
    ConvergenceWarning
        If any replicate fails or does not converge.

    See Also
    --------
    fit.rirt.rebels : Name the protesters, given this test.

    References
    ----------
    Benjamini and Hochberg (1995). Controlling the false discovery rate. Journal of the Royal
    Statistical Society B 57, 289-300.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> test = rirt.protest_test(fit, n=20, seed=0)  # keep the default n for real work
    >>> fit.rirt.rebels(test).name.iloc[0]
    'FEINGOLD'
    """
    n, seed, threads = (
        whole_number("n", n, FEWEST, MAX_REPLICATES),
        seed_to_record(seed),
        thread_count(threads),
    )
    check_executor(executor)
    running = {"executor": executor, "threads": threads, "progress": progress}
    if not is_archive(fit):
        return _tested(*_testable(fit, n), n, seed, **running)
    checked, results = {}, {}
    for label, one in fits_by_label(fit).items():  # before any slow work
        with naming(label):
            checked[label] = _testable(one, n)
    for label, pair in checked.items():
        with naming(label), listening() as heard:
            results[label] = _tested(*pair, n, seed_of(label, seed), **running)
        for message, category in heard:
            warn(f"Congress {label}: {message}", category)
    return as_archive(results)


def _testable(data: object, n: int) -> tuple[Fit, Settings]:
    fit, settings = repeatable(data, "protest_test")
    if math.isinf(settings.lam):
        raise InputError(
            f"A fit without a penalty has no flags to test. Fit with {option('penalty=', 'l0')}."
        )
    if fit.attrs.get(names.START) not in STARTS:
        raise InputError(
            "The start changes how many votes are flagged by chance, and the test can simulate "
            f"only the default one and {option('start=', 'svd')}. Test a fit made with one of "
            "those."
        )
    needed = n * (3 * 8 * sum(fit.vote.shape) + BYTES_A_REPLICATE)
    check_memory(needed, f"A protest test of {n:,} replicates", f"Lower {option('`n`')}.")
    return fit, settings


def _tested(fit: Fit, settings: Settings, n: int, seed: int, **running: Any) -> xr.Dataset:
    counts, status = chance_counts(fit, settings, n, seed, **running)
    variables = {}
    for axis, by_chance in zip(names.CELL, counts, strict=True):
        observed = fit.protest.sum(axis=1 - names.CELL.index(axis))
        for name, values in significance(observed, by_chance).items():
            variables[names.TEST_PREFIXES[axis] + name] = axis, values
    return xr.Dataset(
        {**variables, names.REPLICATE_STATUS: (names.REPLICATE, status)},
        {**fit.data[names.VOTE].coords, names.REPLICATE: 1 + np.arange(n)},
        {key: fit.attrs[key] for key in KEPT_ATTRIBUTES if key in fit.attrs} | {names.SEED: seed},
    )
