"""Simulate or resample votes and refit them: for one fit, or for a panel jointly."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses import panel
from rirt._congresses.archive import naming
from rirt._congresses.linking import is_panel
from rirt._data.fits import Fit
from rirt._errors import InputError, listening
from rirt._model.estimate import Estimate, Start, estimate
from rirt._model.identify import moments, nearest_rotation, standard_scale
from rirt._model.settings import Settings
from rirt._model.stage import Flags
from rirt._parallel import run_tasks, single_threaded_blas
from rirt._uncertainty.replicates import (
    CONVERGED,
    FAILED,
    UNCONVERGED,
    Outcome,
    relaxed,
    sincere_votes,
    stream,
    try_fit,
)
from rirt._wording import call

STANDARD = 1e-5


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
    theta = refit.affine.backward(refit.estimate.theta)
    aligned = theta @ nearest_rotation(theta, original.theta)
    return succeeded(original, outcome, aligned, refit.estimate.flags, columns, votes)


def original_of(fit: Fit, settings: Settings, seed: int) -> Original:
    flagged, theta = np.nonzero(fit.flagged), fit.original_theta
    return Original(fit.answers, flagged, theta, *fit.raw_parameters(), settings, seed)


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


class Panel(NamedTuple):
    """The joint fit, as workers get it."""

    originals: list[Original]
    design: panel.Design

    @property
    def careers(self) -> list[np.ndarray]:
        return self.design.careers


def _refit(joint: Panel, votes: list[np.ndarray], items: list[np.ndarray], threads: int) -> Any:
    """The outcome, and each congress's estimate with θ standardised and facing the panel."""
    settings = joint.originals[0].settings
    blocks, prior = joint.design.blocks(votes, settings)
    size = 1 + max(block.legislators.max() for block in blocks)
    raw, standard = np.empty((2, size, settings.dims))
    for block, one in zip(blocks, joint.originals, strict=True):
        raw[block.legislators], standard[block.legislators] = one.raw_theta, one.theta
    # As for one fit, em may not start from the answer.
    start = None if settings.solver == "em" else Start(raw, np.concatenate(items), warm=True)
    try:
        result = estimate(blocks, size, settings, threads=threads, start=start, prior=prior)
        affine = standard_scale(result.theta, result.items, settings.theta_prior.cov)
    except (InputError, np.linalg.LinAlgError) as error:
        return Outcome(FAILED, str(error)), None
    theta = affine.backward(result.theta)
    result = result._replace(theta=theta @ nearest_rotation(theta, standard))
    return Outcome(CONVERGED if result.converged else UNCONVERGED), panel.parts_of(result, blocks)


def _joint_replicate(joint: Panel, task: tuple[str, int], threads: int) -> list[Replicate]:
    rng = stream(joint.originals[0].seed, *task)
    columns, votes = zip(*(drawn(one, task[0], rng) for one in joint.originals), strict=True)
    items = [one.raw_items[own] for one, own in zip(joint.originals, columns, strict=True)]
    outcome, parts = _refit(joint, list(votes), items, threads)
    if parts is None:
        return [failed(one, outcome) for one in joint.originals]
    each = zip(joint.originals, parts, columns, votes, strict=True)
    return [succeeded(one, outcome, part.theta, part.flags, *rest) for one, part, *rest in each]


def _is_standard(joint: Panel) -> bool:
    theta = np.concatenate([one.theta for one in joint.originals])
    if not joint.design.drift:
        theta = theta[np.unique(np.concatenate(joint.careers), return_index=True)[1]]
    return (found := moments(theta)) is not None and found.is_identity(STANDARD)


def _misfit(joint: Panel, rows: list[np.ndarray], threads: int) -> float:
    """How far these rows move when the votes themselves are fitted again."""
    votes, items = ([getattr(o, part) for o in joint.originals] for part in ("votes", "raw_items"))
    with single_threaded_blas:
        parts: list[Estimate] | None = _refit(joint, votes, items, threads)[1]
    if parts is None:
        return np.inf
    each = zip(parts, joint.originals, rows, strict=True)
    return sum(float(((part.theta - one.theta)[own] ** 2).sum()) for part, one, own in each)


def panel_of(fits: Mapping[str, Fit], seed: int, threads: int, caller: str = "bootstrap") -> Panel:
    """The joint fit that made these, if they are all of it and as it left them."""
    whole = is_panel(fits) and all(
        fit.is_whole and fit.rescaling.is_identity() for fit in fits.values()
    )
    originals, datasets = [], {label: fit.data for label, fit in fits.items()}
    for label, fit in fits.items() if whole else ():
        with naming(label):
            originals.append(original_of(fit, relaxed(fit.settings), seed))
    # A panel does not record whether it followed ids or people, but its numbers show it.
    by_id, by_person = (who.follow(datasets, by).rows for by in (names.LEGISLATOR, names.PERSON))
    switched = [np.bincount(np.concatenate(rows)) for rows in (by_id, by_person)]
    rows = [switched[0][a] != switched[1][b] for a, b in zip(by_id, by_person, strict=True)]
    merged = all(len(np.unique(own)) == len(own) for own in by_person)
    options = [by_id, by_person] if merged and any(own.any() for own in rows) else [by_id]
    drift = next(iter(fits.values())).attrs.get(names.DRIFT, 0)
    votes, found = {label: fit.votes for label, fit in fits.items()}, []
    for careers in options if whole else ():
        with listening():  # the fit has given these warnings
            design = panel.design_of(votes, careers, drift, originals[0].settings, threads)
        found.append(Panel(originals, design))
    if not (found := list(filter(_is_standard, found))):
        raise InputError(
            f"The congresses of a panel lean on each other, so {call('rirt.' + caller)} needs "
            f"them all, whole and on the scale that {call('rirt.fit_panel')} gave them. Slice or "
            "rescale its result instead."
        )
    return min(found, key=lambda one: _misfit(one, rows, threads)) if found[1:] else found[0]


def resample_jointly(
    joint: Panel, scheme: str, n: int, **running: Any
) -> list[tuple[dict[str, Draws], np.ndarray]]:
    """What `resample` gives, for each congress."""
    tasks = replicate_tasks(scheme, n)
    tallies = [Tally(one, tasks) for one in joint.originals]
    results = run_tasks(_joint_replicate, joint, tasks, **running, unit="replicate")
    for task, replicates in zip(tasks, results, strict=True):
        for tally, replicate in zip(tallies, replicates, strict=True):
            tally.add(task, replicate)
    return [tally.result() for tally in tallies]
