"""What all replicates have in common: their seeds, their fits, and the report of how they went."""

import dataclasses
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rirt import _names as names
from rirt._data.fits import Fit, as_fit
from rirt._errors import ConvergenceWarning, InputError, warn
from rirt._model.estimate import Estimate, Start, estimate
from rirt._model.families import from_items
from rirt._model.identify import Affine, standard_scale
from rirt._model.settings import Settings
from rirt._model.tiling import single_block
from rirt._simulation import draw_votes
from rirt._wording import call, either, option

CONVERGED = "converged"
UNCONVERGED = "unconverged"
FAILED = "failed"
FEWEST = 2
BYTES_A_REPLICATE = 1000  # for the record of its task and outcome
# In standard deviations of the ideal points: far below their standard errors.
REPLICATE_TOL = 1e-3


class Outcome(NamedTuple):
    status: str
    reason: str = ""


class Refit(NamedTuple):
    estimate: Estimate
    affine: Affine


def stream(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """Random numbers of one task's own, so that no result depends on who ran what, or when."""
    key = zlib.crc32(purpose.encode()), index
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def seed_of(label: str, seed: int) -> int:
    """With one seed for all, the congresses' errors would move together and cancel in changes."""
    return int(stream(seed, f"congress {label}").integers(2**31))


def relaxed(settings: Settings) -> Settings:
    """The settings without needless digits. Where em stops is part of its answer, so it stays."""
    if settings.solver == "em":
        return settings
    return dataclasses.replace(settings, tol=max(settings.tol, REPLICATE_TOL))


def repeatable(data: object, caller: str) -> tuple[Fit, Settings]:
    """A fit and the settings of its replicates, if refitting its votes would repeat it."""
    fit = as_fit(data)
    if fit.is_posterior:
        raise InputError(
            f"{call('rirt.' + caller)} needs the fit, not its draws. "
            + either('Use draws["fit"].', "Give the file of the fit.")
        )
    settings = relaxed(fit.settings)
    if fit.attrs.get(names.START) == "score":
        raise InputError(
            f"{call('rirt.' + caller)} cannot refit a result of {call('rirt.score')}, whose scale "
            "comes from other votes. Fit the newcomers together with the rest."
        )
    if names.DRIFT in fit.attrs:
        raise InputError(
            f"{call('rirt.' + caller)} cannot refit one congress of a panel fit, which leans on "
            "the others. "
            + "Give it the whole panel. " * (caller in ("bootstrap", "sample"))
            + f"For separate fits use {call('rirt.fit_many')}, and {call('rirt.link')} afterwards."
        )
    if not fit.is_whole:
        raise InputError(
            f"{call('rirt.' + caller)} needs the whole fit, not a slice or what `where` or "
            "`align` has left of it. Slice its result instead."
        )
    return fit, settings


def sincere_votes(
    theta: np.ndarray, items: np.ndarray, like: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    return draw_votes(from_items(items, theta.shape[1]), theta, rng, like)


def try_fit(
    votes: np.ndarray, settings: Settings, threads: int, start: Start | None = None
) -> tuple[Outcome, Refit | None]:
    """Fit a matrix. Votes that cannot hold the model are an outcome, not an error."""
    try:
        result = estimate(single_block(votes), len(votes), settings, threads=threads, start=start)
        affine = standard_scale(result.theta, result.items, settings.theta_prior.cov)
    except (InputError, np.linalg.LinAlgError) as error:
        return Outcome(FAILED, str(error)), None
    return Outcome(CONVERGED if result.converged else UNCONVERGED), Refit(result, affine)


def require_enough(outcomes: Sequence[Outcome]) -> None:
    failures = [outcome.reason for outcome in outcomes if outcome.status == FAILED]
    if len(outcomes) - len(failures) < FEWEST:
        raise InputError(
            f"{len(failures)} of {len(outcomes)} replicates failed, which leaves too few. The "
            f"first said: {failures[0]}"
        )


def report(outcomes: Sequence[Outcome], what: str) -> np.ndarray:
    """Each one's status, with a warning for any that failed or stopped early."""
    status = np.array([outcome.status for outcome in outcomes], dtype=object)
    if failed := [outcome.reason for outcome in outcomes if outcome.status == FAILED]:
        warn(
            f"{len(failed)} of {len(status)} {what} failed and are left out. The first said: "
            f"{failed[0]}",
            ConvergenceWarning,
        )
    if early := np.count_nonzero(status == UNCONVERGED):
        warn(
            f"{early} of {len(status)} {what} did not converge, and count as they stood. Fit with "
            f"a larger {option('`max_iter`')}.",
            ConvergenceWarning,
        )
    return status
