"""Whether the chains agree, by ArviZ's statistics, and what to tell the user if they do not."""

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import axes
from rirt._data.draws import two_positions
from rirt._errors import ConvergenceWarning, warn
from rirt._text import shown
from rirt._wording import option

MOST_R_HAT = 1.05
MAX_NAMED = 1000  # any real chamber
MAX_DIVERGING = 0.05
FEWEST_DRAWS = 8  # of a chain, for any statistic


def r_hat(draws: np.ndarray) -> np.ndarray:
    """The rank-normalised split R-hat of Vehtari et al. (2021), over (chain, draw, ...)."""
    from arviz_stats.base import array_stats

    if draws.shape[1] < FEWEST_DRAWS:
        return np.full(draws.shape[2:], np.nan)
    if len(draws) == 1:  # ArviZ wants two
        draws = draws[0, : draws.shape[1] // 2 * 2].reshape(2, -1, *draws.shape[2:])
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved
        return array_stats.rhat(draws, chain_axis=0, draw_axis=1)


def effective_draws(draws: np.ndarray) -> np.ndarray:
    """Their bulk effective sample size."""
    from arviz_stats.base import array_stats

    if draws.shape[1] < FEWEST_DRAWS:
        return np.full(draws.shape[2:], np.nan)
    return array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk")


def _listed(data: xr.Dataset, rows: np.ndarray) -> str:
    ids, known = data[names.LEGISLATOR].values, axes.text(data, names.NAME)
    who = [
        f"{shown(known[row])} ({shown(ids[row])})"
        if known[row] not in ("", ids[row])
        else shown(ids[row])
        for row in rows[:MAX_NAMED]
    ]
    return "; ".join(who + [f"and {len(rows) - MAX_NAMED:,} more"] * (len(rows) > MAX_NAMED))


def report(draws: xr.DataTree, where: str) -> None:
    """Warn of legislators whose chains disagree, the worst first."""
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
    rows = np.argsort(-np.nan_to_num(worst, nan=np.inf), kind="stable")
    rows = rows[~(worst[rows] < MOST_R_HAT)]
    pooled = theta.reshape(-1, *theta.shape[2:])[:, rows]
    bimodal = np.isfinite([two_positions(pooled[..., k], 1.0)[0] for k in range(theta.shape[3])])
    disagree = f"The chains{where} disagree (R-hat {MOST_R_HAT} or more) on"
    if (slow := rows[~bimodal.any(axis=0)]).size:
        warn(
            f"{disagree} {len(slow):,} of {len(worst):,} legislators. Raise {option('`draws`')} "
            f"and {option('`warmup`')}, or quote no interval for: {_listed(summary, slow)}.",
            ConvergenceWarning,
        )
    if (split := rows[bimodal.any(axis=0)]).size:
        warn(
            f"{disagree} those with two positions: {_listed(summary, split)}. Quote both, and not "
            f"the share of the draws at each. More {option('`draws`')} may settle it, or a fit "
            f"with more {option('`dims`')}.",
            ConvergenceWarning,
        )
    if (share := statistics["diverging"].values.mean()) > MAX_DIVERGING:
        message = f"{share:.0%} of the trajectories{where} diverged. Raise {option('`warmup`')}."
        warn(message, ConvergenceWarning)
