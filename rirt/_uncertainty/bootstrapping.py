"""The parametric bootstrap, and its intervals."""

from collections.abc import Collection, Hashable
from typing import Any, Literal, TypeVar

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import interval_level, one_of, seed_to_record, whole_number
from rirt._congresses.archive import as_archive, fits_by_label, naming
from rirt._data.axes import find_legislator
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.intervals import USUAL_LEVEL, bounds, rounding, usable, widening
from rirt._data.scale import with_record
from rirt._data.schema import PLACE
from rirt._data.votes import is_archive, without_intervals
from rirt._errors import InputError
from rirt._fitting.fitting import thread_count
from rirt._limits import MAX_REPLICATES, check_memory, row_blocks
from rirt._model.families import from_items
from rirt._tables import ties
from rirt._uncertainty.replicates import (
    BYTES_A_REPLICATE,
    FEWEST,
    repeatable,
    report,
    require_enough,
    seed_of,
    stream,
)
from rirt._uncertainty.resampling import (
    PARAMETRIC,
    SCHEMES,
    Draws,
    Original,
    original_of,
    panel_of,
    resample,
    resample_jointly,
)
from rirt._wording import call, either, option

# Where the votes leave less than this open, resampling sees nearly all of the uncertainty.
NOTABLE_VARIANCE = 0.02


def without_bias(
    draws: np.ndarray, bias: np.ndarray, copies: int, rng: np.random.Generator
) -> np.ndarray:
    """Take out the fit's `bias`, of which the draws hold so many `copies`.

    The bias was measured at the estimates, not at the truth, where it can be twice as large. So
    each replicate takes out its own multiple, and the standard deviation of the bias equals the
    bias. It is one warp of the whole scale, so all legislators share the multiple.
    """
    from scipy.special import ndtri

    multiples = ndtri((rng.permutation(len(draws)) + 0.5) / len(draws))
    return draws - (copies + multiples)[:, None, None] * bias


def variance_left(original: Original) -> np.ndarray:
    """(legislator, dim): how much of the chamber's variance, which is 1, their votes leave open."""
    theta, dims = original.raw_theta, original.settings.dims
    family = from_items(original.raw_items, dims)
    # On the standard scale
    slopes = family.beta @ np.linalg.lstsq(original.theta, theta, rcond=None)[0].T
    squares = (slopes[:, :, None] * slopes[:, None, :]).reshape(-1, dims * dims)
    information = np.empty((len(theta), dims * dims))
    for rows in row_blocks(*original.votes.shape):
        fisher = family.information(theta[rows, None])
        information[rows] = (fisher * (original.votes[rows] != names.NO_VOTE)) @ squares
    return np.diagonal(np.linalg.inv(information.reshape(-1, dims, dims) + np.eye(dims)), 0, 1, 2)


def with_missing_variance(
    draws: np.ndarray, original: Original, rng: np.random.Generator
) -> np.ndarray:
    """Add the uncertainty that resampling misses: few votes give much the same estimate each time.

    Draws that fall well short of the variance that the votes leave open are given the rest.
    """
    from scipy.special import ndtri

    left, seen = variance_left(original), draws.var(axis=0, ddof=1)
    short = (left > NOTABLE_VARIANCE) & (seen < left / 2)
    scores = ndtri((np.arange(len(draws)) + 0.5) / len(draws))
    noise = rng.permuted(np.tile(scores[:, None], short.sum()), axis=0)
    draws = draws.copy()
    draws[:, short] += noise * np.sqrt((left - seen)[short])
    return draws


def widened(draws: np.ndarray, level: float) -> np.ndarray:
    """Spread the draws so that their plain quantiles hold `level` of fresh draws."""
    centre = draws.mean(axis=0)
    return centre + (draws - centre) * widening(len(draws), level)


def probability_left(fit: FitLike, a: Hashable, b: Hashable, *, dim: int | None = None) -> float:
    """How sure it is that one legislator stands left of another, by replicates or by draws.

    Parameters
    ----------
    a, b : id or name
        The two legislators. A part of a name will do, if it fits only one.
    dim : int, optional
        The dimension to compare them on; by default the first.

    Returns
    -------
    float
        The share of them in which `a` has the lower ideal point. A tie counts as half,
        and it is 0.5 for two whom `ranking` shows as tied.

    Examples
    --------
    >>> court = rirt.fit(rirt.load_example("rehnquist"), right="Thomas")
    >>> court = rirt.bootstrap(court, n=20, seed=0)
    >>> round(court.rirt.probability_left("Stevens", "Scalia"), 2)
    1.0
    """
    fit = as_fit(fit)
    if names.THETA_REPLICATES not in fit.data:
        raise InputError(
            "This fit has no replicates. "
            + either(
                "Call rirt.bootstrap(fit) and use its result.",
                f"Add them with {call('rirt.bootstrap')}.",
            )
        )
    pair = [find_legislator(fit.data, who) for who in (a, b)]
    if pair[0] == pair[1]:
        raise InputError(f"{a!r} and {b!r} are the same legislator. Name two.")
    draws = fit.intervals(dim)[names.THETA_REPLICATES][:, pair]
    if not usable(draws).any():
        raise InputError("This slice holds no replicate that could be fitted. Keep more of them.")
    if np.ptp(ties.places(fit, dim)[pair]) == 0:
        return 0.5
    gaps = np.diff(draws[usable(draws)])
    return float((1 + (np.sign(gaps) * (abs(gaps) > rounding(draws))).mean()) / 2)


Fits = TypeVar("Fits", xr.Dataset, xr.DataTree)

WORKING_COPIES = 8


def summarise(
    original: Original, draws: dict[str, Draws], scheme: str, level: float, ranked: np.ndarray
) -> dict[str, Any]:
    """The variables of ideal points and ranks."""
    bias = np.nanmean(draws[PARAMETRIC].theta, axis=0) - original.theta
    raw = draws[scheme].theta
    good = usable(raw)
    # Every replicate inherits the fit's bias, and a parametric one incurs it again.
    copies = 2 if scheme == PARAMETRIC else 1
    rng = stream(original.seed, "doubt")
    unbiased = without_bias(raw[good], bias, copies, rng)
    unbiased = with_missing_variance(unbiased, original, stream(original.seed, "ignorance"))
    stored = np.full_like(raw, np.nan)
    # For one level whichever is asked for, so that the replicates serve for any.
    stored[good] = widened(unbiased, USUAL_LEVEL)
    places = {names.THETA_SE: unbiased.std(axis=0, ddof=1), **bounds(stored[good], level, ranked)}
    return {name: (PLACE, values) for name, values in places.items()} | {
        names.THETA_REPLICATES: ((names.REPLICATE, *PLACE), stored)
    }


def _require_room(fits: Collection[Fit], n: int) -> None:
    """The replicates of all the fits are kept, and those of one are copied a few times."""
    sizes = [fit.theta.size for fit in fits]
    needed = n * (8 * (sum(sizes) + WORKING_COPIES * max(sizes)) + BYTES_A_REPLICATE)
    check_memory(needed, f"A bootstrap of {n:,} replicates", f"Lower {option('`n`')}.")


def _bootstrap_one(
    data: object, n: int, seed: int, level: float, scheme: str, where: str, **running: Any
) -> xr.Dataset:
    fit, settings = repeatable(data, "bootstrap")
    _require_room([fit], n)
    original = original_of(fit, settings, seed)
    draws, frequency = resample(original, scheme, n, **running, description=f"Bootstrap{where}")
    status = _reported(draws, scheme, where)
    return _with_intervals(fit, original, draws, frequency, status, level, scheme)


def _bootstrap_each(
    fits: dict[str, Fit], n: int, seed: int, **options: Any
) -> dict[str, xr.Dataset]:
    results = {}
    for label, one in fits.items():  # before any slow work
        with naming(label):
            repeatable(one, "bootstrap")
    for label, one in fits.items():
        with naming(label):
            where = f" of congress {label}"
            results[label] = _bootstrap_one(one, n, seed_of(label, seed), where=where, **options)
    return results


def _bootstrap_panel(
    fits: dict[str, Fit], n: int, seed: int, level: float, scheme: str, **running: Any
) -> dict[str, xr.Dataset]:
    panel = panel_of(fits, seed, running["threads"])
    parts = resample_jointly(panel, scheme, n, **running, description="Bootstrap")
    status = _reported(parts[0][0], scheme, "")
    return {
        label: _with_intervals(fits[label], original, *part, status, level, scheme)
        for label, original, part in zip(fits, panel.originals, parts, strict=True)
    }


def _reported(draws: dict[str, Draws], scheme: str, where: str) -> np.ndarray:
    for kind in draws.values():
        require_enough(kind.outcomes)
    status = report(draws[scheme].outcomes, f"replicates{where}")
    if scheme != PARAMETRIC:
        report(draws[PARAMETRIC].outcomes, f"simulations of the bias{where}")
    return status


def _with_intervals(
    fit: Fit,
    original: Original,
    draws: dict[str, Draws],
    frequency: np.ndarray,
    status: np.ndarray,
    level: float,
    scheme: str,
) -> xr.Dataset:
    spread = summarise(original, draws, scheme, level, fit.ranked)
    result = (
        with_record(without_intervals(fit.data).assign(spread), spread)
        .assign({names.PROTEST_FREQUENCY: (names.CELL, frequency)})
        .assign({names.REPLICATE_STATUS: (names.REPLICATE, status)})
        .assign_coords({names.REPLICATE: 1 + np.arange(len(status))})
        .assign_attrs(
            {
                names.BOOTSTRAP_LEVEL: level,
                names.BOOTSTRAP_SCHEME: scheme,
                names.BOOTSTRAP_SEED: original.seed,
            }
        )
    )
    return Fit(result).realigned()


def bootstrap(
    fit: Fits,
    n: int = 200,
    *,
    seed: int | None = None,
    level: float = 0.95,
    scheme: Literal["rollcalls", "parametric"] = "rollcalls",
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Fits:
    """Add standard errors and intervals to a fit, by refitting replicates of its votes.

    Each replicate is fitted with the fit's settings, standardised, and Procrustes-aligned to it.
    The estimator's bias, measured on votes simulated from the fit, is then taken out, so an
    interval need not be centred on `theta`.

    Parameters
    ----------
    fit : xarray.Dataset or xarray.DataTree
        A whole fit, or an archive of them. It is not changed. The congresses of a panel are
        resampled each by itself, and then fitted together again.
    n : int
        The number of replicates.
    seed : int, optional
        Makes the result repeatable, on any executor. If none is given, one is drawn and recorded.
        Each separate fit of an archive records a seed of its own, from this one and its label.
    level : float
        The share of true values that the intervals should hold. The replicates do not depend on it.
    scheme : {"rollcalls", "parametric"}
        "rollcalls" draws roll calls with replacement, and fits n / 5 simulations more for the
        bias. "parametric" draws every unflagged vote from the fitted model, and so trusts it more.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the replicates; by default on this machine's cores.
    threads : int, optional
        How many cores to use without an executor; by default all.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.

    Returns
    -------
    xarray.Dataset or xarray.DataTree
        The fit with `theta_se`, `theta_lower`, `theta_upper`, `rank_lower` and `rank_upper`;
        `protest_frequency`, the share of replicates with a vote's roll call that flag the vote;
        `theta_replicates`, whose plain quantiles are the intervals; and `replicate_status`, which
        is "converged", "unconverged" or "failed". A failed replicate's ideal points are NaN.

    Raises
    ------
    InputError
        For a slice, a result of `rirt.score` or part of a panel, which no refit would repeat.

    Warns
    -----
    ConvergenceWarning
        If any replicate fails or does not converge.

    See Also
    --------
    rirt.sample : Credible intervals from the posterior.

    References
    ----------
    Lewis and Poole (2004). Measuring bias and uncertainty in ideal point estimates via the
    parametric bootstrap. Political Analysis 12, 105-127.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit = rirt.bootstrap(fit, n=20, seed=0)  # keep the default n for real work
    >>> fit.theta_se.shape
    (101, 1)
    """
    n, seed = whole_number("n", n, FEWEST, MAX_REPLICATES), seed_to_record(seed)
    options = {
        "level": interval_level(level),
        "scheme": one_of("scheme", scheme, SCHEMES),
        "executor": executor,
        "threads": thread_count(threads),
        "progress": progress,
    }
    if not isinstance(fit, xr.DataTree):
        return _bootstrap_one(fit, n, seed, where="", **options)
    if not is_archive(fit):
        one = _bootstrap_one(fit, n, seed, where="", **options)
        return xr.DataTree(one, name=fit.name)

    fits = fits_by_label(fit)
    _require_room(fits.values(), n)
    panel = any(names.DRIFT in one.attrs for one in fits.values())
    archive = as_archive((_bootstrap_panel if panel else _bootstrap_each)(fits, n, seed, **options))
    archive.attrs = dict(fit.attrs)
    return archive
