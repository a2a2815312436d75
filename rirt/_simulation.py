"""Votes with known ideal points and planted protests: the paper's Section 5."""

import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import seed_to_record, whole_number
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.legacy import is_far_out
from rirt._data.schema import SCHEMA
from rirt._data.selection import find_legislators
from rirt._data.votes import ABSTAIN, as_vote
from rirt._errors import InputError
from rirt._limits import (
    MAX_SIMULATED_CELLS,
    MAX_SIMULATED_DIMS,
    check_memory,
    check_size,
    row_blocks,
)
from rirt._model.families import Family, OrderedProbit, Probit, Unfolding
from rirt._model.identify import Affine
from rirt._tables.prediction import model_of
from rirt._wording import call, option

# The paper says "extreme" legislators and "large" |β| without giving shares.
EXTREME_SHARE = 0.1
DISCRIMINATING_SHARE = 0.25
PAPER_PROTESTERS = 4
PAPER_PROTEST_VOTES = 40
# On a planted two-sided roll call, the range of each wing's share of the chamber, and of its slope.
WING_SHARES, WING_SLOPES = (0.1, 0.3), (3.0, 7.0)
SAMPLED_CELLS = 100_000
MOST_MOVED = 0.25  # in standard deviations, for the median legislator
HOUSE_SIZE = (435, 1000)
CHAMBER_ATTRIBUTES = (names.CHAMBER, names.CONGRESS, names.PRESIDENT_PARTY)


def draw_votes(
    family: Family, theta: np.ndarray, rng: np.random.Generator, like: np.ndarray | None = None
) -> np.ndarray:
    """Sincere answers, int8 (legislators, roll calls). Zeros of `like` stay zero."""
    votes = np.empty((len(theta), len(family.alpha)), np.int8)
    for rows in row_blocks(*votes.shape):
        votes[rows] = family.simulate(theta[rows, None], rng)
        if like is not None:
            votes[rows] *= like[rows] != names.NO_VOTE
    return votes


def _protest_at_rates(
    votes: np.ndarray, family: Family, rates: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Change votes to another answer, in place and at each legislator's rate. Returns which."""
    protests, answers = np.empty(votes.shape, bool), np.array(family.answers, np.int8)
    for rows in row_blocks(*votes.shape):
        draws = rng.random(votes[rows].shape, np.float32)
        protests[rows] = (draws < rates[rows, None]) & (votes[rows] != names.NO_VOTE)
    sincere = (votes[protests][:, None] == answers).argmax(axis=1)
    votes[protests] = answers[
        (sincere + rng.integers(1, len(answers), len(sincere))) % len(answers)
    ]
    return protests


def _with_abstention(
    family: Family, theta: np.ndarray, share: float, rng: np.random.Generator
) -> OrderedProbit:
    """With a δ for each roll call, some narrow and some wide, so that about this share abstain."""
    widths = rng.gamma(2, size=len(family.alpha))
    i, j = (rng.integers(len(part), size=SAMPLED_CELLS) for part in (theta, widths))
    latent = family[j].predictor(theta[i]) + rng.standard_normal(SAMPLED_CELLS)
    delta = widths * np.quantile(abs(latent) / widths[j], share)
    return OrderedProbit(family.alpha, family.beta, delta)


def _with_two_sided(
    family: Family, theta: np.ndarray, count: int, rng: np.random.Generator
) -> Unfolding:
    """With so many roll calls, drawn at random, on which both ends vote against the middle."""
    if theta.shape[1] > 1 or ABSTAIN in family.answers or not theta.std():
        raise InputError(
            "Two-sided roll calls need ideal points that differ along one dimension, and no "
            "abstentions. Leave out `two_sided`, or `dims` and `abstain`."
        )
    items = np.zeros((len(family.alpha), 4))
    items[:, :2] = family.items[:, :2]
    wings = rng.uniform(*WING_SHARES, (2, count))
    left, right = np.quantile(theta, wings[0]), np.quantile(theta, 1 - wings[1])
    rise, fall = rng.uniform(*WING_SLOPES, (2, count)) / theta.std()
    side = rng.choice([-1, 1], count)
    planted = -side * rise * left, side * rise, fall * right, -fall
    items[rng.choice(len(items), count, replace=False)] = np.column_stack(planted)
    return Unfolding.from_items(items)


def _standardised(family: Family, theta: np.ndarray) -> tuple[Family, np.ndarray]:
    """The same model on the scale that a fit reports, so that errors are plain differences."""
    mean = theta.mean(axis=0)
    centred = theta - mean
    if np.linalg.matrix_rank(centred) < theta.shape[1]:
        return family, theta
    root = np.linalg.cholesky(centred.T @ centred / len(theta))
    return family.untransformed(Affine(mean, root.T)), np.linalg.solve(root, centred.T).T


def _two_parties(
    legislators: int, rollcalls: int, dims: int, rng: np.random.Generator
) -> tuple[Family, np.ndarray, dict[Any, Any]]:
    """A polarised chamber where most roll calls cut between the parties and the rest within one."""
    right = np.arange(legislators) >= legislators / 2
    theta = rng.standard_normal((legislators, dims))
    theta[:, 0] = np.where(right, 0.9, -0.9) + 0.35 * theta[:, 0]
    between = rng.random(rollcalls) < 0.6
    beta = rng.standard_normal((rollcalls, dims)) / np.sqrt(1 + np.arange(dims))
    beta[:, 0] = np.sign(beta[:, 0]) * rng.gamma(5, np.where(between, 0.65, 0.35))
    cutpoints = rng.normal(0, np.where(between, 0.3, 0.9))
    coords = {
        names.LEGISLATOR: 1 + np.arange(legislators),
        names.ROLLCALL: 1 + np.arange(rollcalls),
        names.PARTY: (names.LEGISLATOR, np.where(right, names.REPUBLICAN, names.DEMOCRAT)),
    }
    return Probit(-beta[:, 0] * cutpoints, beta), theta, coords


def _curves_of(fit: Fit) -> Family:
    """Ideal points that were moved one by one, but left on their scale, are a truth to simulate."""
    try:
        fit.rescaling  # noqa: B018
    except InputError:
        if np.median(abs(fit.theta - fit.original_theta)) > MOST_MOVED:
            raise
        fit = Fit(fit.data.assign({names.THETA: fit.data[names.ORIGINAL + names.THETA]}))
    model_of(fit)  # for its warning
    return fit.family


def _count(name: str, value: Any, default: int, least: int, most: int | None = None) -> int:
    return default if value is None else whole_number(name, value, least, most)


def _check_room(legislators: int, rollcalls: int, dims: int) -> None:
    what = f"Simulating {legislators:,} legislators on {rollcalls:,} roll calls"
    remedy = "Ask for fewer" + f", or lower {option('`dims`')}" * (dims > 1) + "."
    check_size(legislators * rollcalls, MAX_SIMULATED_CELLS, "cells", what, remedy)
    # A vote and a flag for each cell; labels, and working copies of θ and β, for each line.
    needed = 2 * legislators * rollcalls + (legislators + rollcalls) * (64 + 48 * dims)
    # BLAS's buffer and a block of votes as floats come on top.
    check_memory(1.1 * needed, what, remedy)


def _shuffle_head(order: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """`order` with its leading `share` shuffled, so that any prefix is a draw from the extreme."""
    head = math.ceil(share * len(order))
    return np.concatenate([rng.permutation(order[:head]), order[head:]])


def _choose_protesters(
    votes: np.ndarray, position: np.ndarray, count: int, rng: np.random.Generator
) -> list[int]:
    cast = np.array([np.count_nonzero(row) for row in votes])
    # Someone who sat for a few weeks has too few votes to protest with.
    regulars = np.flatnonzero(cast >= cast.max() / 2)
    if count > len(regulars):
        raise InputError(f"Only {len(regulars)} legislators vote regularly. Lower `protesters`.")
    order = regulars[np.argsort(position[regulars], kind="stable")]
    return _shuffle_head(order, EXTREME_SHARE, rng)[:count].tolist()


def _plant(data: xr.Dataset, protesters: Any, protest_votes: Any, rng: np.random.Generator) -> None:
    """Reverse the protesters' votes on roll calls of high discrimination, in place."""
    votes = data[names.VOTE].values
    each = _count("protest_votes", protest_votes, PAPER_PROTEST_VOTES, 0)
    slopes = abs(data[names.TRUE_BETA].values[:, 0])
    if names.TRUE_TWO_SIDED in data:
        slopes[data[names.TRUE_TWO_SIDED].values] = 0
    sharpest = np.argsort(-slopes, kind="stable")
    targets = _shuffle_head(sharpest, DISCRIMINATING_SHARE, rng)
    if isinstance(protesters, str) or pd.api.types.is_list_like(protesters):
        rows = find_legislators(data, protesters)
    else:
        count = _count("protesters", protesters, PAPER_PROTESTERS, 0)
        rows = _choose_protesters(votes, data[names.TRUE_THETA].values[:, 0], count, rng)
    for row in rows:
        attended = targets[votes[row, targets] != names.NO_VOTE]
        if len(attended) < each:
            raise InputError(
                f"A protester casts only {len(attended)} votes. Lower `protest_votes`."
            )
        votes[row, attended[:each]] *= -1
        data[names.TRUE_PROTEST].values[row, attended[:each]] = True


def simulate(
    fit: FitLike | None = None,
    *,
    legislators: int | None = None,
    rollcalls: int | None = None,
    dims: int | None = None,
    protesters: Any = None,
    protest_votes: int | None = None,
    two_sided: int | None = None,
    absent: float | None = None,
    abstain: float | None = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Draw votes from known ideal points, and plant protest votes among them.

    As in the paper's Section 5, sincere votes follow the probit model, and a few legislators on
    the far left then have their votes reversed on roll calls that discriminate sharply. One seed
    gives the same sincere votes and the same protesters whatever `protest_votes` is.

    Parameters
    ----------
    fit : xarray.Dataset, optional
        A fit whose estimates serve as the truth, and whose labels are kept. You may move some of
        its ideal points first. Without one, a polarised two-party chamber is drawn. The legislators
        of a mixture protest at their fitted rates, unless `protesters` or `protest_votes` is given;
        ``protesters=0`` is sincere voting.
    legislators, rollcalls, dims : int, optional
        The sizes of that chamber; by default 435, 1000 and 1.
    protesters : int or list, optional
        How many to draw from the leftmost tenth, or a list of their ids or names. There are none
        by default, or 4 if `protest_votes` is given.
    protest_votes : int, optional
        How many votes each reverses, 40 by default. The roll calls are drawn from the quarter
        with the largest |β| on the first dimension, and are the same for all who attended them.
    two_sided : int, optional
        On how many roll calls both ends vote against the middle, each end being 10% to 30% of the
        chamber. By default there are none, or those of an unfolding fit. The result then has
        `true_two_sided`, `true_second_alpha` and `true_second_beta`.
    absent : float, optional
        The share of votes to leave out at random. By default the absences are those of `fit`,
        and a drawn chamber has none.
    abstain : float, optional
        About what share of the answers are abstentions, as a middle answer. By default there are
        none, or they follow `fit` if that has three answers. The result then has `abstained` and
        `true_delta`.
    seed : int, optional
        Makes the result repeatable.

    Returns
    -------
    xarray.Dataset
        Votes, with `true_theta`, `true_alpha`, `true_beta` and `true_protest`. The truth is
        standardised as a fit is, and a fit of these votes in as many dimensions keeps it.

    Examples
    --------
    >>> votes = rirt.simulate(legislators=50, rollcalls=200, protesters=2, seed=0)
    >>> votes.vote.shape
    (50, 200)
    """
    for name, share in ("absent", absent), ("abstain", abstain):
        if share is not None and not (isinstance(share, Real) and 0 <= float(share) < 1):
            raise InputError(f"{name}={share!r} is not a share. Give a number from 0 to below 1.")
    streams = np.random.default_rng(seed_to_record(seed)).spawn(6)
    for_truth, for_votes, for_absences, for_protests, for_thresholds, for_wings = streams
    attrs, like = {names.SOURCE: "simulated by rirt"}, None
    if fit is None:
        sizes = (
            _count("legislators", legislators, HOUSE_SIZE[0], 2),
            _count("rollcalls", rollcalls, HOUSE_SIZE[1], 1),
            _count("dims", dims, 1, 1, MAX_SIMULATED_DIMS),
        )
        _check_room(*sizes)
        family, theta, coords = _two_parties(*sizes, for_truth)
    elif (legislators, rollcalls, dims) != (None, None, None):
        raise InputError("A fit sets its own sizes. Give a fit or sizes, or slice the fit first.")
    else:
        fit = as_fit(fit)
        _check_room(len(fit.theta), fit.vote.shape[1], len(fit.dims))
        family, theta = _curves_of(fit), fit.theta
        coords = {k: v.variable for k, v in fit.data[names.VOTE].coords.items() if v.ndim}
        attrs |= {key: fit.attrs[key] for key in CHAMBER_ATTRIBUTES if key in fit.attrs}
        like = fit.answers if absent is None else None
        if fit.middle and abstain == 0:
            family = Probit(family.alpha, family.beta)

    if isinstance(family, Unfolding) and (abstain or two_sided is not None):
        raise InputError(
            "An unfolding fit has two-sided roll calls of its own, and no abstentions. Leave out "
            "`two_sided` and `abstain`, or simulate from a fit without unfolding."
        )
    if abstain:
        family = _with_abstention(family, theta, abstain, for_thresholds)
    if two_sided is not None:
        count = whole_number("two_sided", two_sided, 0, len(family.alpha))
        family = _with_two_sided(family, theta, count, for_wings)
    family, theta = _standardised(family, theta)
    votes = draw_votes(family, theta, for_votes, like)
    if absent:
        for rows in row_blocks(*votes.shape):
            votes[rows] *= for_absences.random(votes[rows].shape, np.float32) >= absent
    planting = protesters is not None or protest_votes is not None
    protests = np.zeros(votes.shape, bool)
    if fit is not None and fit.is_mixture and not planting:
        protests = _protest_at_rates(votes, family, fit.rates, for_protests)
    data = xr.Dataset(
        {
            names.VOTE: (names.CELL, as_vote(votes)),
            names.TRUE_THETA: ((names.LEGISLATOR, names.DIM), theta),
            **{f"true_{n}": (SCHEMA[n].dims, one.copy()) for n, one in family.parameters.items()},
            names.TRUE_PROTEST: (names.CELL, protests),
        },
        {**coords, names.DIM: 1 + np.arange(theta.shape[1])},
        attrs,
    )
    if ABSTAIN in family.answers:
        data[names.ABSTAINED] = names.CELL, votes == ABSTAIN
    if isinstance(family, Unfolding):
        data[names.TRUE_TWO_SIDED] = names.ROLLCALL, family.middle_answers != 0
    if planting:
        _plant(data, protesters, protest_votes, for_protests)
    return data


def estimation_errors(fit: FitLike, dim: int | None = None) -> pd.DataFrame:
    """For a fit of simulated votes: `truth`, `estimate`, `error` (truth - estimate), `protester`.

    A fit is identified only up to rotation and sign, so it is first aligned to the truth.
    """
    fit = as_fit(fit)
    if names.TRUE_THETA not in fit.data:
        raise InputError(
            f"This fit carries no truth. Fit votes from {call('rirt.simulate')}, with the same "
            "dims."
        )
    truth, theta = fit.data[names.TRUE_THETA].values, fit.original_theta
    if is_far_out(theta):
        raise InputError(
            "`theta` has been rescaled, and a slice cannot be put back beside the truth."
        )
    if fit.is_rescaled:  # the truth may have been moved along with θ
        back = fit.rescaling.backward(truth)
        truth = min(truth, back, key=lambda one: abs(one - theta).mean())
    left, _, right = np.linalg.svd(theta.T @ truth)
    table = pd.DataFrame(
        {
            "truth": truth[:, fit.axis(dim)],
            "estimate": (theta @ left @ right)[:, fit.axis(dim)],
            "protester": fit.data[names.TRUE_PROTEST].values.any(axis=1),
        },
        index=fit.data.get_index(names.LEGISLATOR),
    )
    return table.assign(error=table.truth - table.estimate)
