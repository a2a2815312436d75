"""A panel's replicates, in each of which all the congresses are fitted together again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses import panel
from rirt._congresses.archive import naming
from rirt._congresses.linking import is_panel
from rirt._door import Fit, scale
from rirt._errors import InputError
from rirt._model.estimate import Estimate, Start, estimate
from rirt._model.identify import nearest_rotation, standard_frame
from rirt._model.tiling import Sheet
from rirt._parallel import run_tasks, single_threaded_blas
from rirt._uncertainty.replicates import CONVERGED, FAILED, UNCONVERGED, Outcome, relaxed, stream
from rirt._uncertainty.resampling import (
    Draws,
    Original,
    Replicate,
    Tally,
    drawn,
    failed,
    original_of,
    replicate_tasks,
    succeeded,
)

STANDARD = 1e-5


class Panel(NamedTuple):
    """The joint fit, as workers get it."""

    originals: list[Original]
    careers: list[np.ndarray]
    times: np.ndarray
    drift: float


def _refit(joint: Panel, votes: list[np.ndarray], items: list[np.ndarray], threads: int) -> Any:
    """The outcome, and each congress's estimate with θ standardised and facing the panel."""
    settings = joint.originals[0].settings
    sheets, prior = list(map(Sheet, votes, joint.careers)), None
    if joint.drift and len(sheets) > 1:
        sheets, prior = panel.seat_sheets(sheets, joint.times, joint.drift, settings)
    size = 1 + max(sheet.legislators.max() for sheet in sheets)
    raw, standard = np.empty((2, size, settings.dims))
    for sheet, one in zip(sheets, joint.originals, strict=True):
        raw[sheet.legislators], standard[sheet.legislators] = one.raw_theta, one.theta
    # As for one fit, em may not start from the answer.
    start = None if settings.solver == "em" else Start(raw, np.concatenate(items), warm=True)
    try:
        result = estimate(sheets, size, settings, threads=threads, start=start, prior=prior)
        frame = standard_frame(result.theta, result.items, settings.theta_prior.cov)
    except (InputError, np.linalg.LinAlgError) as error:
        return Outcome(FAILED, str(error)), None
    theta = frame.standard_theta(result.theta)
    result = result._replace(theta=theta @ nearest_rotation(theta, standard))
    return Outcome(CONVERGED if result.converged else UNCONVERGED), panel.parts_of(result, sheets)


def _replicate(joint: Panel, task: tuple[str, int], threads: int) -> list[Replicate]:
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
    if not joint.drift:
        theta = theta[np.unique(np.concatenate(joint.careers), return_index=True)[1]]
    return scale.is_identity(scale.moments(theta), STANDARD)


def _misfit(joint: Panel, rows: list[np.ndarray], threads: int) -> float:
    """How far these rows move when the votes themselves are fitted again."""
    votes, items = ([getattr(o, part) for o in joint.originals] for part in ("votes", "raw_items"))
    with single_threaded_blas:
        parts: list[Estimate] | None = _refit(joint, votes, items, threads)[1]
    if parts is None:
        return np.inf
    each = zip(parts, joint.originals, rows, strict=True)
    return sum(float(((part.theta - one.theta)[own] ** 2).sum()) for part, one, own in each)


def panel_of(fits: Mapping[str, Fit], seed: int, threads: int) -> Panel:
    """The joint fit that made these, if they are all of it and as it left them."""
    whole = is_panel(fits) and all(fit.is_whole for fit in fits.values())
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
    times, drift = panel.times_of(datasets), next(iter(fits.values())).attrs.get(names.DRIFT, 0)
    found = [Panel(originals, careers, times, drift) for careers in options if whole]
    if not (found := list(filter(_is_standard, found))):
        raise InputError(
            "The congresses of a panel lean on each other, so rirt.bootstrap needs them all, whole "
            "and on the scale that rirt.fit_panel gave them. Slice or rescale its result instead."
        )
    return min(found, key=lambda one: _misfit(one, rows, threads)) if found[1:] else found[0]


def resample_jointly(
    joint: Panel, scheme: str, n: int, **running: Any
) -> list[tuple[dict[str, Draws], np.ndarray]]:
    """What `resample` gives, for each congress."""
    tasks = replicate_tasks(scheme, n)
    tallies = [Tally(one, tasks) for one in joint.originals]
    results = run_tasks(_replicate, joint, tasks, **running, unit="replicate")
    for task, replicates in zip(tasks, results, strict=True):
        for tally, replicate in zip(tallies, replicates, strict=True):
            tally.add(task, replicate)
    return [tally.result() for tally in tallies]
