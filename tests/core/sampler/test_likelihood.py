"""The sampler's core against plain formulas, on every instruction set."""

import numpy as np
import pytest
from scipy.special import expit, log_ndtr, ndtr
from scipy.stats import kstest
from slopes import slopes

from rirt import _core
from rirt._model.sampler import target
from rirt._model.sampler.adaptation import MassMatrix
from rirt._model.sampler.chain import schedule
from rirt._model.tiling import Block

MODELS = [(1, False, True), (1, False, False), (2, True, True), (3, False, True), (1, True, False)]


def chamber(dims, middle, robust, n=43, m=17, absent=0.1):
    rng = np.random.default_rng(dims)
    people = rng.normal(size=(n, dims + robust)) - 2 * (np.arange(dims + robust) == dims)
    people = np.ascontiguousarray(people[np.argsort(people[:, 0])])
    items = rng.normal(size=(m, dims + 1 + middle)) * [1, 4, *[0.5] * (dims - 1 + middle)]
    latent = items[:, 0] + people[:, :dims] @ items[:, 1 : dims + 1].T + rng.normal(size=(n, m))
    answers = np.where(latent > 0, 1, -1) * np.where(rng.random((n, m)) < 0.03, -1, 1)
    if middle:
        answers[(abs(latent) < 1) & (np.arange(m) > 2)] = _core.ABSTENTION
    answers = (answers * (rng.random((n, m)) > absent)).astype(np.int8)
    rows = rng.permutation(n)  # the matrix need not be in the people's order
    return (
        answers,
        target.Likelihood([Block(answers[rows], rows)], people[:, 0], dims, middle, robust),
        people,
        items,
    )


def formula(answers, people, items, dims, middle, robust):
    """The log-likelihood, and each vote's chance of not being the sincere one."""
    eta = items[:, 0] + people[:, :dims] @ items[:, 1 : dims + 1].T
    abstained = answers == _core.ABSTENTION
    delta = np.exp(items[:, -1]) * abstained.any(axis=0) if middle else 0
    between = ndtr(delta - abs(eta)) - ndtr(-delta - abs(eta))
    sincere = np.where(abstained, between, np.exp(log_ndtr(answers * eta - delta)))
    rate = expit(people[:, -1:]) / 4 * robust
    protest = rate / (1 + middle) * (1 - sincere)
    chance = (1 - rate) * sincere + protest
    return np.log(chance[answers != 0]).sum(), protest / chance * (answers != 0)


def assert_same_chances(likelihood, chances, right):
    rows = likelihood.blocks[0].legislators
    np.testing.assert_allclose(likelihood.by_vote(chances)[0], right[rows], atol=2e-5)


def assert_slopes(mixture, right, people, items):
    wanted = slopes(lambda x: right(x, items), people), slopes(lambda x: right(people, x), items)
    for found, slope in zip(mixture.gradient(people, items), wanted, strict=True):
        np.testing.assert_allclose(found, slope, atol=0.02, rtol=1e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("height", "absent"), [(1024, 0.1), (5, 0.1), (4, 0.7)])
def test_the_likelihood_its_slopes_and_the_chances_of_protest(
    instruction_set, monkeypatch, model, height, absent
):
    monkeypatch.setattr(target, "ROLLCALLS_PER_TILE", height)
    answers, likelihood, people, items = chamber(*model, absent=absent)
    mixture = likelihood.compiled()
    chances = np.zeros(mixture.n_cells, np.float32)
    right, right_chances = formula(answers, people, items, *model)
    assert mixture.log_likelihood(people, items, chances) == pytest.approx(right, abs=2e-4)
    assert_same_chances(likelihood, chances, right_chances)
    assert_slopes(mixture, lambda *point: formula(answers, *point, *model)[0], people, items)


def test_a_vote_that_no_protest_explains_costs_what_it_should(instruction_set):
    answers, likelihood, people, items = chamber(1, False, False)
    right = log_ndtr(answers * (8 * items[:, 0] + people @ (8 * items[:, 1:].T)))[answers != 0]
    assert right.min() < -1000
    mixture = likelihood.compiled()
    assert mixture.log_likelihood(people, 8 * items) == pytest.approx(right.sum(), rel=1e-6)


def test_scattered_votes_in_tiles_of_one_roll_call():
    model = 1, True, True
    answers, likelihood, people, items = chamber(*model, n=1000, m=64, absent=0.99)
    mixture, tiling = likelihood.compiled(), likelihood.tiling()
    assert tiling.tiles.n_tiles == 64
    chances = np.zeros(mixture.n_cells, np.float32)
    right, right_chances = formula(answers, people, items, *model)
    assert mixture.log_likelihood(people, items, chances) == pytest.approx(right, abs=2e-4)
    assert_same_chances(likelihood, chances, right_chances)


def test_two_sided_roll_calls_and_their_slopes(instruction_set):
    answers, likelihood, people, items = chamber(1, False, True)
    columns, signs = np.array([3, 11]), np.array([[1.0, -1], [-1, -1]])
    items = np.r_[items, [[2, -1.5], [1, 2.0]]]  # the last slope is read as -2
    mixture = likelihood._replace(two_sided=target.TwoSided(columns, signs)).compiled()
    rest = np.where(np.isin(np.arange(17), columns), 0, answers)

    def right(people, items):
        lines, side = (items[columns], items[17:]), -signs.prod(axis=1)
        first, second = (
            line[:, 0] + people[:, :1] * abs(line[:, 1]) * sign
            for line, sign in zip(lines, signs.T, strict=True)
        )
        middle, rate = ndtr(side * first) * ndtr(second), expit(people[:, 1:]) / 4
        sincere = np.where(answers[:, columns] == side, middle, 1 - middle)
        own = np.log(rate + (1 - 2 * rate) * sincere)[answers[:, columns] != 0].sum()
        return own + formula(rest, people, items[:17], 1, False, True)[0]

    assert mixture.log_likelihood(people, items) == pytest.approx(right(people, items), abs=2e-4)
    assert_slopes(mixture, right, people, items)


def mass_of(points, rng):
    """With two directions of low mass."""
    blocks = [np.tile(9 * np.eye(one.shape[1]) + 2, (len(one), 1, 1)) for one in points]
    directions = np.linalg.qr(rng.normal(size=(sum(one.size for one in points), 2)))[0].T.copy()
    whitenings = [np.linalg.inv(np.linalg.cholesky(one)) for one in blocks]
    return MassMatrix(whitenings, directions, np.array([4.0, 9]))


def hamiltonian(mixture, points, mass):
    parts = []
    for point, whitening in zip(points, mass.whitenings, strict=True):
        n, size = point.shape
        prior = _core.NormalPrior(None, n, 0, np.full(size, 0.3), np.eye(size) + 0.2)
        parts.append(_core.Part(point, prior, whitening))
    return _core.Hamiltonian(mixture, *parts, mass.directions, mass.variances)


@pytest.mark.parametrize("model", MODELS[::2])
def test_a_trajectory_is_reversible_and_keeps_its_energy(model):
    _, likelihood, *start = chamber(*model)
    mixture, rng = likelihood.compiled(), np.random.default_rng(0)
    mass = mass_of(start, rng)
    push = mass.draw_velocity(rng)

    def there(points, velocity, step, steps):
        points, velocity = [one.copy() for one in points], velocity.copy()
        value, before, after = hamiltonian(mixture, points, mass).integrate(
            velocity, *schedule(steps, step), mixture.log_likelihood(*points)
        )
        assert value == mixture.log_likelihood(*points)
        return after - before, points, velocity

    gained, points, velocity = there(start, push, 0.04, 12)
    assert abs(points[0] - start[0]).max() > 0.1
    lost, ends, _ = there(points, -velocity, 0.04, 12)
    assert lost == pytest.approx(-gained, abs=1e-4)
    for end, beginning in zip(ends, start, strict=True):
        np.testing.assert_allclose(end, beginning, atol=1e-6)
    # The error falls as the square of its step only if the force is the energy's slope.
    assert abs(there(start, push, 0.01, 48)[0]) < max(abs(gained) / 8, 0.03)


def test_a_fresh_velocity_has_the_distribution_that_the_energy_implies():
    _, likelihood, *start = chamber(1, False, True, n=3, m=2)
    rng = np.random.default_rng(0)
    mass = mass_of(start, rng)
    dynamics, still = hamiltonian(likelihood.compiled(), start, mass), (np.zeros(1), np.zeros(0))
    drawn = [dynamics.integrate(mass.draw_velocity(rng), *still, 0)[1] for _ in range(3000)]
    twice_kinetic = 2 * (np.array(drawn) - dynamics.integrate(np.zeros(10), *still, 0)[1])
    assert kstest(twice_kinetic, "chi2", (10,)).pvalue > 0.001


def test_arrays_of_the_wrong_shape_are_refused():
    _, likelihood, people, items = chamber(1, False, True)
    mixture = likelihood.compiled()
    for wrong in (people[1:], items), (people, items[1:]), (people[:, :1].copy(), items):
        with pytest.raises(ValueError, match="do not match"):
            mixture.gradient(*wrong)
    with pytest.raises(ValueError, match="do not match"):
        mixture.log_likelihood(people, items, np.zeros(4, np.float32))
