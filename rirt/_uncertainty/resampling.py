"""The bootstrap's replicates, on arrays."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rirt._door import Fit
from rirt._model.estimate import Start
from rirt._model.identify import Frame, nearest_rotation
from rirt._model.settings import Settings
from rirt._model.stage import Flags
from rirt._parallel import run_tasks
from rirt._uncertainty.replicates import Outcome, sincere_votes, stream, try_fit

ROLLCALLS = "rollcalls"
PARAMETRIC = "parametric"
SCHEMES: Sequence[str] = (ROLLCALLS, PARAMETRIC)
# Only the mean of the draws that measure the bias is used, so fewer of them will do.
REPLICATES_PER_BIAS_DRAW = 5
FEWEST_BIAS_DRAWS = 10


class Original(NamedTuple):
    """The fit, as workers get it."""

    votes: np.ndarray
    flagged: tuple[np.ndarray, ...]
    theta: np.ndarray  # standardised
    moved: Frame | None  # from there to the scale that the user has given the fit
    raw_theta: np.ndarray
    raw_items: np.ndarray
    settings: Settings
    seed: int


class Replicate(NamedTuple):
    outcome: Outcome
    theta: np.ndarray  # aligned to the fit
    rollcalls: np.ndarray  # which of the fit's it holds
    flagged: tuple[np.ndarray, np.ndarray]  # among the votes really cast


class Draws(NamedTuple):
    """Ideal points (replicate, legislator, dim) before any correction, NaN where a fit failed."""

    theta: np.ndarray
    outcomes: list[Outcome]


def drawn(
    original: Original, scheme: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Which roll calls a replicate holds, and its votes."""
    columns = np.arange(len(original.raw_items))
    if scheme == ROLLCALLS:
        columns = np.sort(rng.choice(columns, len(columns)))
        votes = original.votes.take(columns, axis=1)
    else:
        votes = sincere_votes(original.raw_theta, original.raw_items, original.votes, rng)
        # The model says nothing of how protests arise, so they stay as they were cast.
        votes[original.flagged] = original.votes[original.flagged]
    return columns, votes


def failed(original: Original, outcome: Outcome) -> Replicate:
    none = np.arange(0)
    return Replicate(outcome, np.full_like(original.theta, np.nan), none, (none, none))


def succeeded(
    original: Original,
    outcome: Outcome,
    theta: np.ndarray,
    flags: Flags,
    columns: np.ndarray,
    votes: np.ndarray,
) -> Replicate:
    i, j, _ = flags
    real = votes[i, j] == original.votes[i, columns[j]]
    return Replicate(outcome, theta, columns, (i[real], columns[j[real]]))


def _replicate(original: Original, task: tuple[str, int], threads: int) -> Replicate:
    columns, votes = drawn(original, task[0], stream(original.seed, *task))
    # Where em stops depends on where it starts, so it may not start from the answer.
    warm = Start(original.raw_theta, original.raw_items[columns], warm=True)
    start = None if original.settings.solver == "em" else warm
    outcome, refit = try_fit(votes, original.settings, threads, start)
    if refit is None:
        return failed(original, outcome)
    theta = refit.frame.standard_theta(refit.estimate.theta)
    aligned = theta @ nearest_rotation(theta, original.theta)
    return succeeded(original, outcome, aligned, refit.estimate.flags, columns, votes)


def original_of(fit: Fit, settings: Settings, seed: int) -> Original:
    flagged, theta = np.nonzero(fit.protest), fit.standard_theta
    return Original(fit.answers, flagged, theta, fit.moved, *fit.raw_parameters(), settings, seed)


def replicate_tasks(scheme: str, n: int) -> list[tuple[str, int]]:
    """`n` replicates, and then any others that the bias needs."""
    sizes = {scheme: n}
    sizes.setdefault(PARAMETRIC, max(FEWEST_BIAS_DRAWS, math.ceil(n / REPLICATES_PER_BIAS_DRAW)))
    return [(kind, index) for kind, size in sizes.items() for index in range(size)]


class Tally:
    """Gathers one fit's replicates as they come."""

    def __init__(self, original: Original, tasks: list[tuple[str, int]]) -> None:
        self._scheme, sizes = tasks[0][0], Counter(kind for kind, _ in tasks)
        shape = original.theta.shape
        self._draws = {kind: Draws(np.empty((size, *shape)), []) for kind, size in sizes.items()}
        self._flags = np.zeros(original.votes.shape, np.float32)
        self._held = np.zeros(original.votes.shape[1])

    def add(self, task: tuple[str, int], replicate: Replicate) -> None:
        kind, index = task
        self._draws[kind].theta[index] = replicate.theta
        self._draws[kind].outcomes.append(replicate.outcome)
        if kind == self._scheme:  # a roll call that was drawn twice counts once
            self._flags[replicate.flagged] += 1
            self._held[replicate.rollcalls] += 1

    def result(self) -> tuple[dict[str, Draws], np.ndarray]:
        self._flags /= np.where(self._held, self._held, np.nan)
        return self._draws, self._flags


def resample(
    original: Original, scheme: str, n: int, **running: Any
) -> tuple[dict[str, Draws], np.ndarray]:
    """By scheme, `n` replicates and any others that the bias needs; and how often flags recur."""
    tasks = replicate_tasks(scheme, n)
    tally = Tally(original, tasks)
    results = run_tasks(_replicate, original, tasks, **running, unit="replicate")
    for task, replicate in zip(tasks, results, strict=True):
        tally.add(task, replicate)
    return tally.result()
