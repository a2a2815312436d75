"""`rirt.fit_panel`."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses.archive import Congresses, as_archive, block_keys, naming, votes_by_label
from rirt._data.fits import FitLike
from rirt._data.keys import Key
from rirt._data.votes import Votes
from rirt._errors import InputError, warn
from rirt._fitting.fitting import prepare, require_room, thread_count, warn_if_unsettled
from rirt._fitting.orientation import Orientation
from rirt._fitting.record import fit_dataset
from rirt._model import bridges
from rirt._model.estimate import Estimate, Start, estimate
from rirt._model.identify import standard_scale
from rirt._model.random_walk import RandomWalk
from rirt._model.settings import Priors, Settings, make_settings
from rirt._model.stage import Flags
from rirt._model.tiling import Block
from rirt._parallel import single_threaded_blas
from rirt._progress import progress_bar
from rirt._read.people import merge_people
from rirt._wording import either, keywords, option

# Outside these, rounding loses either the votes or the bridges.
LEAST_DRIFT = 1e-4
MOST_DRIFT = 10
MOST_BENDING = 1.2


def _checked_drift(drift: object, solver: str) -> float:
    number = float(drift) if isinstance(drift, Real) and not isinstance(drift, bool) else -1
    if not (number == 0 or LEAST_DRIFT <= number <= MOST_DRIFT):
        raise InputError(
            f"{option('drift')} must be 0 or a number from {LEAST_DRIFT:g} to {MOST_DRIFT}, not "
            f"{drift!r}. It is in standard deviations of the ideal points; the default is 0.1."
        )
    if number and solver != "newton":
        raise InputError(
            f"The {solver} solver has no random walk. Use {keywords(solver='newton')} or "
            f"{keywords(drift=0)}."
        )
    return number


def term_blocks(
    blocks: list[Block], keys: list[Key], drift: float, settings: Settings
) -> tuple[list[Block], RandomWalk]:
    """The blocks with a row of theta for each term, and the prior that ties those to careers."""
    sizes, n_rollcalls = np.array([block.votes.shape for block in blocks]).T
    career = np.concatenate([block.legislators for block in blocks])
    congress = np.repeat(np.arange(len(blocks)), sizes)
    order = np.argsort(career, kind="stable")
    rows = np.split(np.argsort(order), np.cumsum(sizes)[:-1])
    times = np.array([key.time for key in keys])
    prior = RandomWalk(career[order], congress[order], times, n_rollcalls, drift, settings)
    return [Block(block.votes, own) for block, own in zip(blocks, rows, strict=True)], prior


def _chain(labels: list[str], blocks: list[Block], size: int, settings: Settings) -> bridges.Chain:
    chain, latest = bridges.Chain([], [], []), np.full((size, settings.dims), np.nan)
    for label, block in zip(labels, blocks, strict=True):
        with naming(label):
            bridges.extend_chain(chain, block, latest, settings)
    # Beyond the first, a singular vector is often just that one's square, and says little.
    who.warn_if_unlike({label: r[:1] for label, r in zip(labels, chain.agreements, strict=True)})
    return chain


def parts_of(result: Estimate, blocks: list[Block]) -> list[Estimate]:
    """Each congress's own ideal points, items and flags."""
    bounds = np.cumsum([0, *(block.votes.shape[1] for block in blocks)])
    order = np.argsort(result.flags.rollcall, kind="stable")
    cuts = np.searchsorted(result.flags.rollcall[order], bounds[1:-1])
    local, parts = np.empty(len(result.theta), np.intp), []
    for index, own in enumerate(np.split(order, cuts)):
        (votes, rows), first = blocks[index], bounds[index]
        local[rows] = np.arange(len(rows))
        legislator, rollcall, gamma = (column[own] for column in result.flags)
        parts.append(
            result._replace(
                theta=result.theta[rows],
                items=result.items[first : first + votes.shape[1]],
                second_modes=None if result.second_modes is None else result.second_modes[rows],
                flags=Flags(local[legislator], rollcall - first, gamma),
                protests=result.protests and result.protests.of_block(index, rows),
            )
        )
    return parts


def _warn_if_bent(labels: list[str], stretches: np.ndarray) -> None:
    """The priors like a congress to have a certain width, and over a long history they get it."""
    if (ratio := stretches.max() / stretches.min()) > MOST_BENDING:
        warn(
            "The priors have bent the scale: by the bridges alone, congress "
            f"{labels[stretches.argmax()]} would be {ratio:.2f} times as wide, set against "
            f"{labels[stretches.argmin()]}. Compare distant congresses with "
            f"{either('rirt.link(rirt.fit_many(...))', 'separate fits')}, or lower "
            f"{option('`drift`')}."
        )


def fit_panel(
    congresses: Congresses,
    dims: int = 1,
    *,
    drift: float = 0.1,
    by: Literal["legislator", "person"] = "legislator",
    min_bridges: int = who.MIN_BRIDGES,
    penalty: Literal["l0", "l1", "none", "mixture"] = "l0",
    lam: float | None = None,
    pi: float | None = None,
    solver: Literal["newton", "em"] = "newton",
    abstentions: Literal["ignore", "middle"] = "ignore",
    screen: bool = True,
    right: Hashable | Sequence[Hashable] | None = None,
    align: FitLike | None = None,
    priors: Priors | Mapping[str, Any] | None = None,
    start: Literal["robust", "svd"] = "robust",
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.DataTree:
    """Fit all congresses at once and on one scale, with ideal points that take a random walk.

    Parameters
    ----------
    congresses : dict, list or xarray.DataTree
        Votes by label, as for `rirt.fit_many`. Each congress is screened by itself.
    dims : int
        The number of dimensions.
    drift : float
        The standard deviation of a legislator's step from one congress to the next, on the
        standardised scale. Its square grows with the congresses that pass, counted by the votes'
        `congress` attribute, or else by position. 0 gives one point for a career.
    by : {"legislator", "person"}
        What makes a career. "person" joins a party switcher's ids, as `rirt.merge_people` does.
    min_bridges : int
        The fewest legislators that a congress must share with those before it.
    penalty, lam, pi, abstentions, screen, right, align, priors, tol, max_iter, threads, progress
        As for `rirt.fit`.
    start : {"robust", "svd"}
        As for `rirt.fit`.
    solver : {"newton", "em"}
        As for `rirt.fit`, but "em" needs ``drift=0``.

    Returns
    -------
    xarray.DataTree
        An archive with a fit for each congress, which `rirt.link` gathers without moving. `theta`
        has mean 0 and identity covariance over all congresses together; with ``drift=0`` each
        career counts once.

    Raises
    ------
    InputError
        If a setting or a congress cannot be used, or there are too few bridges.

    Warns
    -----
    ConvergenceWarning
        If `max_iter` is reached.
    DataWarning
        If the bridges of a congress stand in quite another order than they did before, or if the
        priors have stretched one congress against another by more than a fifth.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> panel = rirt.fit_panel(senates, drift=0.1)
    >>> panel.rirt.ranking(name="mccain").theta.round(1).tolist()
    [0.9, 0.9]
    """
    settings = make_settings(
        dims, penalty, lam, pi, solver, priors, tol, max_iter, start, abstentions
    )
    drift, threads = _checked_drift(drift, settings.solver), thread_count(threads)
    checked = votes_by_label(congresses)
    by = who.check_by({label: one.data for label, one in checked.items()}, by)
    labels = list(checked)
    require_room(checked.values(), f"A joint fit of {len(labels):,} congresses")
    for label, one in checked.items():
        with naming(label):
            merge = by == names.PERSON and by in one.data.variables
            checked[label] = prepare(Votes(merge_people(one)) if merge else one, settings, screen)
    votes = {label: one.data for label, one in checked.items()}
    matrices = [one.answers for one in checked.values()]
    careers = who.follow(votes, by)
    who.require_bridges(labels, careers, settings.dims, min_bridges)
    known = {n: (names.LEGISLATOR, careers.latest(votes, n)) for n in (names.NAME, names.PARTY)}
    everyone = xr.Dataset(coords={names.LEGISLATOR: careers.ids, **known})
    orientation = Orientation(everyone, settings.dims, right, align)

    blocks = by_career = [Block(*pair) for pair in zip(matrices, careers.rows, strict=True)]
    n_rows, first, prior = len(careers.ids), None, None
    if drift and len(blocks) > 1:
        blocks, prior = term_blocks(blocks, list(block_keys(votes).values()), drift, settings)
        n_rows = sum(map(len, matrices))
    with progress_bar(progress, "Fitting", unit=" sweeps") as bar, single_threaded_blas:
        if len(blocks) > 1:
            chain = _chain(labels, by_career, len(careers.ids), settings)
            if drift or not bridges.joint_start_is_sound(chain, blocks, n_rows, threads):
                first = Start(bridges.row_means(chain.theta, blocks), np.concatenate(chain.items))
        result = estimate(
            blocks,
            n_rows,
            settings,
            threads=threads,
            start=first,
            prior=prior,
            tick=bar.update,
            find_second_modes=True,
        )

    affine = standard_scale(result.theta, result.items, settings.theta_prior.cov)
    parts = parts_of(result, blocks)
    standard = [affine.backward(part.theta) for part in parts]
    rotation, rule = orientation.rotation(bridges.row_means(standard, by_career))
    warn_if_unsettled(result, settings)
    _warn_if_bent(labels, bridges.stretches(standard, by_career))
    attrs = {names.START: settings.start, names.ORIENTATION: rule, names.DRIFT: drift}
    fits = {
        label: fit_dataset(checked[label], part, affine.rotated(rotation), settings, attrs)
        for label, part in zip(labels, parts, strict=True)
    }
    return as_archive(fits)
