"""`rirt.fit_panel`."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses import panel_start
from rirt._congresses.archive import Congresses, as_archive, block_keys, naming, votes_by_label
from rirt._data.fits import FitLike
from rirt._data.keys import Key, by_chamber
from rirt._data.votes import Votes
from rirt._errors import InputError, warn
from rirt._fitting.fitting import prepare, require_room, thread_count, warn_if_unsettled
from rirt._fitting.orientation import Orientation
from rirt._fitting.record import fit_dataset
from rirt._model import bridges
from rirt._model.anchoring import Anchored
from rirt._model.estimate import Estimate, Start, estimate
from rirt._model.identify import standard_scale
from rirt._model.newton import LegislatorPrior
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
_CAREER_LABELS = (names.NAME, names.PARTY, names.STATE)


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


class Design(NamedTuple):
    """What relates the congresses of a joint fit."""

    keys: list[Key]
    careers: list[np.ndarray]  # as in `Careers.rows`
    drift: float
    anchors: np.ndarray | None = None  # for each career

    def blocks(
        self, votes: Sequence[np.ndarray], settings: Settings
    ) -> tuple[list[Block], LegislatorPrior | None]:
        """The votes with their rows of theta, and the prior of those rows."""
        blocks = list(map(Block, votes, self.careers))
        if self.drift and len(blocks) > 1:
            return _term_blocks(blocks, self.keys, self.drift, settings)
        if self.anchors is None or settings.solver != "newton":
            return blocks, None
        return blocks, Anchored(self.anchors, settings)


def design_of(
    votes: Mapping[str, Votes],
    careers: list[np.ndarray],
    drift: float,
    settings: Settings,
    threads: int,
) -> Design:
    keys = list(block_keys(votes).values())
    if not panel_start.is_anchored(keys, settings.dims):
        return Design(keys, careers, drift)
    blocks = [Block(one.answers, rows) for one, rows in zip(votes.values(), careers, strict=True)]
    datasets = {label: one.data for label, one in votes.items()}
    with single_threaded_blas:
        anchors = panel_start.anchors(datasets, keys, blocks, settings, threads)
    return Design(keys, careers, drift, anchors)


def _term_blocks(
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


def _start(
    votes: Mapping[str, Votes],
    design: Design,
    blocks: list[Block],
    settings: Settings,
    threads: int,
) -> Start | None:
    """None for the singular vectors of all blocks together."""
    if design.anchors is not None:
        return Start(bridges.row_means([design.anchors[rows] for rows in design.careers], blocks))
    if len(blocks) == 1:
        return None
    by_career = [Block(one.votes, rows) for one, rows in zip(blocks, design.careers, strict=True)]
    datasets = {label: one.data for label, one in votes.items()}
    chain = panel_start.chain(datasets, design.keys, by_career, settings)
    # Those of two chambers, which share few legislators, gather in one.
    if design.drift or len(by_chamber(design.keys)) > 1:
        return chain.start(blocks)
    size = 1 + max(rows.max() for rows in design.careers)
    sound = bridges.joint_start_is_sound(chain.theta, blocks, size, threads)
    return None if sound else chain.start(blocks)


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
    unfolding: Literal[False] = False,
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
        Votes by label, as for `rirt.fit_many`. Each congress is screened by itself. Two chambers
        are joined by those who served in both.
    dims : int
        The number of dimensions. Over more than 24 congresses, with ``drift=0``, the axes are
        anchored so that they cannot rotate from era to era.
    drift : float
        The standard deviation of a legislator's step from one congress to the next, on the
        standardised scale. Its square grows with the congresses that pass, counted by the votes'
        `congress` attribute, or else by position. 0 gives one point for a career.
    by : {"legislator", "person"}
        What makes a career. "person" joins a party switcher's ids, as `rirt.merge_people` does.
    min_bridges : int
        The fewest legislators that a congress must share with those before it in its chamber.
    unfolding : False
        A panel has no two-sided roll calls. For those, use `rirt.fit_many`.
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
        If the bridges of a congress stand in quite another order than they did before, if the
        priors have stretched one congress against another by more than a fifth, or if fewer than
        `min_bridges` served in both chambers.

    See Also
    --------
    rirt.link : Put separate fits on one scale instead.

    References
    ----------
    Martin and Quinn (2002). Dynamic ideal point estimation via Markov chain Monte Carlo for the
    U.S. Supreme Court, 1953-1999. Political Analysis 10, 134-153.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> panel = rirt.fit_panel(senates, drift=0.1)
    >>> panel.rirt.ranking(name="mccain").theta.round(1).tolist()
    [0.9, 0.9]
    """
    if unfolding:
        raise InputError(
            "A panel has no two-sided roll calls. Leave out "
            + either("`unfolding`, or use rirt.fit_many.", "--unfolding, or --drift.")
        )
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
    careers, keys = who.follow(votes, by), block_keys(votes)
    who.require_bridges(keys, careers, settings.dims, min_bridges)
    known = {n: (names.LEGISLATOR, careers.latest(votes, n)) for n in _CAREER_LABELS}
    everyone = xr.Dataset(coords={names.LEGISLATOR: careers.ids, **known})
    regional = panel_start.is_anchored(list(keys.values()), settings.dims)
    orientation = Orientation(everyone, settings.dims, right, align, regional=regional)

    with progress_bar(progress, "Fitting", unit=" sweeps") as bar, single_threaded_blas:
        design = design_of(checked, careers.rows, drift, settings, threads)
        matrices = [one.answers for one in checked.values()]
        blocks, prior = design.blocks(matrices, settings)
        result = estimate(
            blocks,
            1 + max(block.legislators.max() for block in blocks),
            settings,
            threads=threads,
            start=_start(checked, design, blocks, settings, threads),
            prior=prior,
            tick=bar.update,
            find_second_modes=True,
        )

    affine = standard_scale(result.theta, result.items, settings.theta_prior.cov)
    parts = parts_of(result, blocks)
    standard = [affine.backward(part.theta) for part in parts]
    by_career = list(map(Block, matrices, careers.rows))
    rotation, rule = orientation.rotation(bridges.row_means(standard, by_career))
    warn_if_unsettled(result, settings)
    for own in by_chamber(design.keys).values():
        stretches = bridges.stretches([standard[i] for i in own], [by_career[i] for i in own])
        _warn_if_bent([labels[i] for i in own], stretches)
    attrs = {names.START: settings.start, names.ORIENTATION: rule, names.DRIFT: drift}
    fits = {
        label: fit_dataset(checked[label], part, affine.rotated(rotation), settings, attrs)
        for label, part in zip(labels, parts, strict=True)
    }
    return as_archive(fits)
