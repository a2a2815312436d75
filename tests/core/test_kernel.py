"""Each loop of the core against a plain formula, on every instruction set."""

import formulas
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from rirt import _core
from rirt._model import em
from rirt._model.response import margin_at
from rirt._model.settings import Priors, make_settings
from rirt._model.start import singular_vectors
from rirt._model.tiling import Block, Tiling, single_block

pytestmark = pytest.mark.usefixtures("instruction_set")


def uneven_priors(dims):
    rng = np.random.default_rng(dims)
    a, b = rng.normal(size=(dims, dims)), rng.normal(size=(dims + 1, dims + 1))
    return Priors(
        theta_mean=rng.normal(size=dims),
        theta_cov=a @ a.T / 4 + np.eye(dims),
        item_mean=rng.normal(size=dims + 1) / 2,
        item_cov=b @ b.T + 9 * np.eye(dims + 1),
    )


def scattered(tiling, values, shape):
    """Values in the tiles' layout as a matrix."""
    cast = np.flatnonzero(tiling.votes)
    matrix = np.zeros(shape)
    matrix[tiling.locate(cast)] = values[cast]
    return matrix


def test_mills_ratio_is_accurate():
    z = np.linspace(-40, 6, 200_001)
    assert abs(_core.mills(z) / formulas.mills(z) - 1).max() < 1e-10


def test_mills_ratio_is_finite_beyond():
    far = np.array([41, 1e3, 1e10, 1e200, np.inf])
    assert_allclose(_core.mills(-far[:3]), far[:3], rtol=1e-3)
    assert np.isfinite(_core.mills(-far)).all()
    assert ((_core.mills(far) >= 0) & (_core.mills(far) < 1e-300)).all()


def test_approximate_mills_ratio_keeps_its_bound():
    z = np.linspace(-4, 6, 20_001)
    approximate = _core.mills(z, approximate=True)
    assert abs(approximate - formulas.mills(z)).max() < 2e-5
    assert (approximate > 0).all()  # or a weight would be negative
    joints = (np.arange(-6, 9) + 0.5) * 0.64
    sides = (_core.mills(joints + offset, approximate=True) for offset in (-1e-12, 1e-12))
    assert_allclose(*sides, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("cut", "saturation"), [(-6, 9.9), (-np.inf, 9.9), (-7, 12)])
def test_an_exact_sweep_is_accurate_within_its_table_and_beyond(cut, saturation):
    z = np.linspace(-9, 13, 5003)  # each roll call has one vote, with this margin
    tiling, items = Tiling(single_block(np.ones((1, len(z)), np.int8)), 1, 1, 1), np.c_[z, 0 * z]
    rule = {
        "response": {
            "saturation": saturation,
            "cutoff": cut,
            "flagged_score": 0,
            "approximate": False,
        }
    }
    rule |= {"damping": 1, "cap": np.inf, "retries": 0, "settled": 0}
    theta, sums = np.zeros((1, 1)), np.empty((2, 1))
    m = formulas.mills(z) * (z >= cut) * (z < saturation)
    _core.sweep(tiling.tiles, tiling.votes, theta, items, np.zeros(2), np.eye(2), rule, sums)
    assert_allclose(items[:, 0] - z, (m - z) / (1 + m * (m + z)), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("lam", [0.8, 2, 3, 3.8, 100])
def test_the_cut_is_where_the_ratio_reaches_lambda(lam):
    assert formulas.mills(margin_at(lam)) == pytest.approx(lam, rel=1e-9)


@pytest.mark.parametrize("absent", [0.05, 0.97])
def test_tiles_hold_every_vote_once(absent):
    votes, theta, _ = formulas.chamber(83, 201, absent=absent)
    tiling = Tiling(single_block(votes), 83, 1, 1)
    tiling.arrange(theta[:, 0])
    assert np.count_nonzero(tiling.votes) == np.count_nonzero(votes)
    assert_array_equal(scattered(tiling, tiling.votes, votes.shape), votes)


def test_blocks_stand_side_by_side():
    left, right = formulas.chamber(9, 70)[0], formulas.chamber(11, 30, seed=1)[0]
    blocks = [Block(left, np.arange(9)), Block(right, np.arange(14, 3, -1))]
    joined = np.zeros((15, 100))
    joined[:9, :70], joined[14:3:-1, 70:] = left, right
    tiling = Tiling(blocks, 15, 1, 1)
    assert_array_equal(scattered(tiling, tiling.votes, joined.shape), joined)


def test_tiles_follow_the_votes_cast_even_when_shuffled():
    rng = np.random.default_rng(0)
    entry = rng.uniform(-100, 2000, (1000, 1))
    votes = ((np.arange(2000) >= entry) & (np.arange(2000) < entry + 100)).astype(np.int8)
    votes = np.ascontiguousarray(votes[:, rng.permutation(2000)])
    assert Tiling(single_block(votes), 1000, 1, 1).votes.size < votes.size / 4


@pytest.mark.parametrize("dims", [1, 2, 3, 10])
@pytest.mark.parametrize(("cut", "pull"), [(-np.inf, 0), (-1.5, 0), (-1.5, 1.9)])
@pytest.mark.parametrize("in_order", [True, False])
def test_sweep(dims, cut, pull, in_order):
    check_sweep(dims, cut, pull, in_order, approximate=False)


@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize("pull", [0, 4.2])
def test_approximate_sweep(dims, pull):
    check_sweep(dims, -4, pull, True, approximate=True)


@pytest.mark.parametrize("dims", [1, 2])
def test_sweep_of_scattered_votes(dims):
    tiling = check_sweep(dims, -1.5, 0, True, approximate=False, legislators=1000, absent=0.98)
    assert tiling.tiles.n_tiles == 140


def check_sweep(dims, cut, pull, in_order, approximate, legislators=75, absent=0.1):
    votes, theta, items = formulas.chamber(legislators, 140, dims, absent=absent, contrary=0.03)
    prior = make_settings(dims, priors=uneven_priors(dims)).item_prior
    z = votes * formulas.predictor(theta, items)
    ratio = (
        _core.mills(z.ravel(), approximate=True).reshape(z.shape)
        if approximate
        else formulas.mills(z)
    )
    m = np.where(z < 6, ratio, 0) * (votes != 0)
    score = votes * np.where(z < cut, pull, m)
    weight = np.where(z < cut, 0, m * (m + z))
    x = np.column_stack([np.ones(legislators), theta])
    steps = np.array(
        [
            np.linalg.solve(
                x.T * weight[:, j] @ x + prior.precision,
                x.T @ score[:, j] - prior.precision @ (items[j] - prior.mean),
            )
            for j in range(140)
        ]
    )
    longest = abs(steps).max(axis=1, keepdims=True)
    steps *= np.minimum(1, 0.7 / longest)
    beta = (items + steps)[:, 1:]
    lower = np.tril_indices(dims)
    expected = np.vstack(
        [
            ((score - weight * (x @ steps.T)) @ beta).T,
            np.einsum("ij,ja,jb->abi", weight, beta, beta)[lower],
        ]
    )

    tiling = Tiling(single_block(votes), legislators, dims, 1)
    if in_order:
        tiling.arrange(theta[:, 0])
    rule = {
        "response": {
            "saturation": 6,
            "cutoff": cut,
            "flagged_score": pull,
            "approximate": approximate,
        }
    }
    rule |= {"damping": 1, "cap": 0.7, "retries": 0, "settled": 0}
    moved, sums = items.copy(), np.empty_like(expected)
    report = _core.sweep(
        tiling.tiles, tiling.votes, theta, moved, prior.mean, prior.precision, rule, sums
    )
    assert_allclose(moved, items + steps, atol=1e-7)
    assert_allclose(sums, expected, atol=1e-6)
    assert report == pytest.approx((longest.max(), 1))
    return tiling


@pytest.mark.parametrize("dims", [1, 2, 4])
def test_update_theta(dims):
    rng = np.random.default_rng(0)
    prior = make_settings(dims, priors=uneven_priors(dims)).theta_prior
    theta, gradient = rng.normal(size=(2, 20, dims))
    roots = rng.normal(size=(20, dims, dims))
    hessian = roots @ roots.transpose(0, 2, 1)
    sums = np.vstack([gradient.T, hessian.transpose(1, 2, 0)[np.tril_indices(dims)]]).copy()
    pull = gradient - (theta - prior.mean) @ prior.precision
    expected = theta + 0.5 * np.linalg.solve(hessian + prior.precision, pull[..., None])[..., 0]
    _core.update_theta(theta, sums, prior.mean, prior.precision, 0.5, np.inf)
    assert_allclose(theta, expected, atol=1e-12)


@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize("legislators", [7, 64, 130])
def test_threshold_keeps_a_flag_until_its_release(dims, legislators):
    votes, theta, items = formulas.chamber(legislators, dims=dims, contrary=0.1)
    tiling = Tiling(single_block(votes), len(votes), dims, 1)
    tiling.arrange(theta[:, 0])
    sincere, expected = tiling.votes.copy(), np.zeros(votes.shape, bool)
    for shrink in 1, 0.8, 0.5, 0.8:
        z = votes * formulas.predictor(theta, items * shrink)
        expected = (z < -3.5) | (expected & (z < -2.5))
        _core.threshold(tiling.tiles, theta, items * shrink, -3.5, -2.5, sincere)
        assert expected.any()
        assert_array_equal(scattered(tiling, sincere, votes.shape), votes * ~expected)


@pytest.mark.parametrize("dims", [1, 2])
def test_affine_step_finds_the_priors_optimum_and_keeps_predictors(dims):
    _, theta, items = formulas.chamber(dims=dims)
    settings = make_settings(dims, priors=uneven_priors(dims))
    own, item = settings.theta_prior, settings.item_prior
    before = formulas.predictor(theta, items)
    for _ in range(3000):
        _core.affine_step(theta, items, own.mean, own.precision, item.mean, item.precision, 1)

    def penalty(change):
        shift, scale = change[:dims], np.eye(dims) + change[dims:].reshape(dims, dims)
        beta = items[:, 1:] @ np.linalg.inv(scale).T
        moved = np.column_stack([items[:, 0] - beta @ shift, beta])
        return own.penalty(theta @ scale + shift) + item.penalty(moved)

    assert_allclose(formulas.predictor(theta, items), before, atol=1e-9)
    assert abs(optimize.minimize(penalty, np.zeros(dims * (dims + 1))).x).max() < 1e-4


@pytest.mark.parametrize("dims", [1, 3])
def test_start_is_the_leading_singular_vectors(dims):
    votes = formulas.chamber(dims=3)[0]
    cast = abs(votes)
    u = np.linalg.svd(votes - cast * votes.sum(0) / cast.sum(0))[0][:, :dims]
    start = singular_vectors(Tiling(single_block(votes), len(votes), dims, 1), dims)
    assert_allclose(start * np.sign(start[0] * u[0]), u / u.std(0), atol=1e-7)


@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize("penalty", ["l0", "l1", "none"])
@pytest.mark.parametrize("absent", [0.1, 0.6])
def test_em_iteration_is_the_papers(dims, penalty, absent):
    votes, theta, items = formulas.chamber(dims=dims, absent=absent, contrary=0.03)
    settings = make_settings(dims, penalty, lam=2, priors=uneven_priors(dims))
    priors = settings.theta_prior[:2], settings.item_prior[:2]
    tiling = Tiling(single_block(votes), len(votes), dims, 1)
    tiling.arrange(theta[:, 0])
    residual, shifts = np.zeros((2, tiling.votes.size))
    gamma = np.zeros(votes.shape)
    for _ in range(3):
        expected = formulas.algorithm_1(votes, theta, items, gamma, settings.lam, penalty, *priors)
        given = None if penalty == "none" else shifts
        theta, items, change = em.update(
            tiling.tiles, theta, items, given, residual, settings.lam, settings
        )
        assert change == pytest.approx(abs(expected[2] - gamma).max(), abs=1e-9)
        gamma = scattered(tiling, shifts, votes.shape)
        for ours, theirs in zip((theta, items, gamma), expected, strict=True):
            assert_allclose(ours, theirs, rtol=0, atol=1e-9)
    assert gamma.any() == (penalty != "none")


def test_e_step_sees_a_gamma_that_reopens_a_saturated_vote():
    tiling = Tiling(single_block(np.ones((8, 1), np.int8)), 8, 1, 1)
    gamma, residual = np.zeros((2, tiling.votes.size))
    gamma[3] = -11
    _core.e_step(tiling.tiles, np.zeros((8, 1)), np.array([[10.0, 1]]), gamma, residual)
    assert_allclose(residual[:8], formulas.mills(10 + gamma[:8]), atol=1e-9)


def test_mismatched_arrays_are_refused():
    votes, theta, items = formulas.chamber()
    tiling = Tiling(single_block(votes), len(votes), 1, 1)
    with pytest.raises(ValueError, match="do not match"):
        _core.threshold(tiling.tiles, theta[1:], items, -3, -3, tiling.votes.copy())
    with pytest.raises(ValueError, match="spare entries"):
        _core.threshold(tiling.tiles, theta, items, -3, -3, tiling.votes[:-1].copy())


def test_number_cells():
    rng = np.random.default_rng(0)
    rows = [[b"7" * rng.integers(3), b"%d" % rng.integers(300)] for _ in range(1000)]
    lines = [b",".join(row) + b"\n" for row in rows]
    text, firsts = b"".join(lines), np.cumsum([0, *map(len, lines[:-1])], dtype=np.int32)
    assert _core.number_cells(text, firsts.copy(), ord(","), True) is None
    starts = firsts.copy()
    for column, expected in enumerate(zip(*rows, strict=True)):
        assert column == 0 or _core.number_cells(text, starts.copy(), ord(","), False) is None
        numbers, spans = _core.number_cells(text, starts, ord(","), column == 1)
        distinct = [text[begin:end] for begin, end in spans]
        assert distinct == list(dict.fromkeys(expected))
        assert tuple(distinct[number] for number in numbers) == expected
