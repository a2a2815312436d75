"""Whether the chains agree, by ArviZ's statistics, and what to tell the user if they do not."""

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import axes
from rirt._data.draws import two_positions
from rirt._errors import ConvergenceWarning, warn
from rirt._limits import MAX_DRAWS
from rirt._parallel import run_tasks
from rirt._text import shown
from rirt._wording import option

MOST_R_HAT = 1.05
MAX_NAMED = 1000  # any real chamber
MAX_ROLLCALLS = 20
# Unless a chain is stuck, R-hat less 1 falls in proportion to the draws.
MORE_DRAWS = 4
# So a greater R-hat than this will outlast that advice. In a long chain, it suggests several modes.
LASTING_R_HAT = 1 + MORE_DRAWS * (MOST_R_HAT - 1)
LONG_CHAIN = 1000
MAX_DIVERGING = 0.05
FEWEST_DRAWS = 8  # of a chain, for any statistic
VALUES_AT_ONCE = 50_000  # which stay in cache


def _normal_scores(values: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Each row by its ranks, with ties averaged. `scores` has an entry for each half rank."""
    order, places = np.argsort(values, axis=1), np.arange(values.shape[1], dtype=np.int32)
    order += values.shape[1] * np.arange(len(values))[:, None]
    rises = np.diff(values.take(order), axis=1, prepend=-np.inf, append=np.inf) > 0
    first = np.maximum.accumulate(places * rises[:, :-1], axis=1)
    from_end = np.maximum.accumulate(places * rises[:, :0:-1], axis=1)[:, ::-1]
    found = np.empty(values.size)
    found[order] = scores.take(first + places[-1] - from_end)
    return found.reshape(values.shape)


def _r_hat(halves: np.ndarray) -> np.ndarray:
    """From (parameter, half of a chain, draw)."""
    between, within = halves.mean(axis=2).var(axis=1, ddof=1), halves.var(axis=2, ddof=1).mean(1)
    return np.sqrt(between / within + 1 - 1 / halves.shape[2])


def _effective_size(halves: np.ndarray) -> np.ndarray:
    """By Geyer's initial monotone sequence, from the same."""
    from scipy import fft

    _, chains, n = halves.shape
    means, length = halves.mean(axis=2), fft.next_fast_len(2 * n, real=True)
    spectrum = fft.rfft(halves - means[..., None], length)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), length)[:, :n] / n
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)[:, None]
    rho = 1 - (covariance[:, :1] * n / (n - 1) - covariance) / variance
    rho[:, 0] = 1
    pairs = rho[:, : (n - 1) // 2 * 2].reshape(len(rho), -1, 2).sum(axis=2)
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    last = rho[np.arange(len(rho)), 2 * kept.sum(axis=1)]
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * kept).sum(axis=1) - 1 + np.maximum(last, 0)
    return chains * n / np.maximum(time, 1 / np.log10(chains * n))


def _of_columns(scores: np.ndarray, draws: np.ndarray, threads: int) -> np.ndarray:
    """`statistics` of a few parameters, from (chain, draw, parameter)."""
    part, half = draws.transpose(2, 0, 1), draws.shape[1] // 2
    values = np.concatenate([part[..., :half], part[..., -half:]], axis=1).reshape(len(part), -1)
    bulk, tails = (
        _normal_scores(one, scores).reshape(len(part), -1, half)
        for one in (values, abs(values - np.median(values, axis=1, keepdims=True)))
    )
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved
        return np.stack([np.maximum(_r_hat(bulk), _r_hat(tails)), _effective_size(bulk)])


def statistics(draws: np.ndarray, threads: int = 1) -> np.ndarray:
    """The rank-normalised split R-hat and the bulk effective sample size, over (chain, draw, ...).

    They are those of Vehtari et al. (2021). ArviZ's take one parameter at a time, and for a House
    would take longer than the sampling.
    """
    from scipy.special import ndtri

    (chains, n), shape = draws.shape[:2], draws.shape[2:]
    if n < FEWEST_DRAWS:
        return np.full((2, *shape), np.nan)
    columns, total = draws.reshape(chains, n, -1), chains * (n - n % 2)
    scores = ndtri((np.arange(2 * total - 1) / 2 + 5 / 8) / (total + 1 / 4))
    step = max(1, VALUES_AT_ONCE // total)
    parts = (columns[..., first : first + step] for first in range(0, columns.shape[2], step))
    found = run_tasks(
        _of_columns, scores, parts, threads=threads, progress=False, description="", unit=""
    )
    return np.hstack([*found]).reshape(2, *shape)


def of_rollcalls(items: np.ndarray, threads: int) -> np.ndarray:
    """The worst `statistics` among each one's parameters, of which some may be absent, and so 0."""
    present = items.any(axis=(0, 1))
    r_hat, ess = np.full((2, *present.shape), [[[0.0]], [[np.inf]]])
    checked = items if present.all() else items[:, :, present]  # which is a large copy
    r_hat[present], ess[present] = statistics(checked, threads).reshape(2, -1)
    return np.stack([r_hat.max(axis=1), ess.min(axis=1)])


def _failing(r_hat: np.ndarray) -> np.ndarray:
    """The worst first."""
    order = np.argsort(-np.nan_to_num(r_hat, nan=np.inf), kind="stable")
    return order[~(r_hat[order] < MOST_R_HAT)]


def _listed(data: xr.Dataset, rows: np.ndarray) -> str:
    ids, known = data[names.LEGISLATOR].values, axes.text(data, names.NAME)
    who = [
        f"{shown(known[row])} ({shown(ids[row])})"
        if known[row] not in ("", ids[row])
        else shown(ids[row])
        for row in rows[:MAX_NAMED]
    ]
    return "; ".join(who + [f"and {len(rows) - MAX_NAMED:,} more"] * (len(rows) > MAX_NAMED))


def _advice(r_hat: np.ndarray, draws: int) -> str:
    longer = f"Raise {option('`draws`')} to {min(MORE_DRAWS * draws, MAX_DRAWS)}"
    lasting = np.count_nonzero(~(r_hat < LASTING_R_HAT))
    if draws < LONG_CHAIN or not lasting:
        return longer
    modes = (
        f"For {lasting:,} it is over {LASTING_R_HAT:.1f}, which more draws seldom mend. The "
        "posterior may have several modes, as when the votes have more dimensions than the fit. "
    )
    return modes + (longer if 2 * lasting < len(r_hat) else f"Try raising {option('`dims`')}")


def report(draws: xr.DataTree, where: str) -> None:
    """Warn of the legislators and roll calls whose chains disagree, the worst first."""
    summary, posterior, statistics = (
        draws[name].to_dataset() for name in (names.SUMMARY, names.POSTERIOR, names.SAMPLE_STATS)
    )
    theta = posterior[names.THETA].values
    worst = summary[names.R_HAT].values.max(axis=1)
    if names.PROTEST_RATE_R_HAT in summary:
        worst = np.maximum(worst, summary[names.PROTEST_RATE_R_HAT].values)
    if theta.shape[1] < FEWEST_DRAWS:
        message = (
            f"{theta.shape[1]} draws{where} are too few to check or to use. Raise "
            f"{option('`draws`')}."
        )
        return warn(message, ConvergenceWarning)
    rows = _failing(worst)
    pooled = theta.reshape(-1, *theta.shape[2:])[:, rows]
    bimodal = np.isfinite([two_positions(pooled[..., k], 1.0)[0] for k in range(theta.shape[3])])
    disagree = f"The chains{where} disagree (R-hat {MOST_R_HAT} or more) on"
    if (slow := rows[~bimodal.any(axis=0)]).size:
        advice = _advice(worst[slow], theta.shape[1])
        warn(
            f"{disagree} the ideal point or the rate of {len(slow):,} of {len(worst):,} "
            f"legislators. {advice}, or quote no interval for: {_listed(summary, slow)}.",
            ConvergenceWarning,
        )
    if (split := rows[bimodal.any(axis=0)]).size:
        warn(
            f"{disagree} those with two positions: {_listed(summary, split)}. Quote both, and not "
            f"the share of the draws at each. More {option('`draws`')} may settle it, or a fit "
            f"with more {option('`dims`')}.",
            ConvergenceWarning,
        )
    if (columns := _failing(summary[names.ROLLCALL_R_HAT].values)).size:
        ids = summary[names.ROLLCALL].values
        some = ", ".join(map(shown, ids[columns[:MAX_ROLLCALLS]]))
        rest = len(columns) - MAX_ROLLCALLS
        advice = _advice(summary[names.ROLLCALL_R_HAT].values[columns], theta.shape[1])
        warn(
            f"{disagree} {len(columns):,} of {len(ids):,} roll calls. {advice}, or quote neither "
            f"the curves nor the probabilities of protest of: {some}"
            + f" and {rest:,} more, which `{names.ROLLCALL_R_HAT}` shows" * (rest > 0)
            + ".",
            ConvergenceWarning,
        )
    if (share := statistics["diverging"].values.mean()) > MAX_DIVERGING:
        message = f"{share:.0%} of the trajectories{where} diverged. Raise {option('`warmup`')}."
        warn(message, ConvergenceWarning)
