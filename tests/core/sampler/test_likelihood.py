"""The sampler's core against plain formulas, on every instruction set."""

import numpy as np
import pytest
from scipy.special import expit, log_ndtr, ndtr
from slopes import slopes

from rirt import _core
from rirt._model.sampler import target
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
    np.testing.assert_allclose(likelihood.by_vote(chances)[0], right[rows], atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("height", "absent"), [(1024, 0.1), (5, 0.1), (4, 0.7)])
def test_the_likelihood_its_slopes_and_the_chances_of_protest(
    instruction_set, monkeypatch, model, height, absent
):
    monkeypatch.setattr(target, "ROLLCALLS_PER_TILE", height)
    answers, likelihood, people, items = chamber(*model, absent=absent)
    mixture = likelihood.compiled()
    chances = np.zeros(mixture.n_cells, np.float32)
    value, of_people, of_items = mixture.gradient(people, items, protests=chances)
    right, right_chances = formula(answers, people, items, *model)
    assert value == pytest.approx(right, abs=1e-6)
    assert_same_chances(likelihood, chances, right_chances)
    for found, approximate, wanted in zip(
        (of_people, of_items),
        mixture.gradient(people, items, exact=False)[1:],
        (
            slopes(lambda x: formula(answers, x, items, *model)[0], people),
            slopes(lambda x: formula(answers, people, x, *model)[0], items),
        ),
        strict=True,
    ):
        np.testing.assert_allclose(found, wanted, atol=1e-5, rtol=1e-6)
        np.testing.assert_allclose(approximate, wanted, atol=0.02, rtol=1e-3)


def test_scattered_votes_in_tiles_of_one_roll_call():
    model = 1, True, True
    answers, likelihood, people, items = chamber(*model, n=1000, m=64, absent=0.99)
    mixture, tiling = likelihood.compiled(), likelihood.tiling()
    assert tiling.tiles.n_tiles == 64
    chances = np.zeros(mixture.n_cells, np.float32)
    right, right_chances = formula(answers, people, items, *model)
    assert mixture.gradient(people, items, protests=chances)[0] == pytest.approx(right, abs=1e-6)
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

    value, of_people, of_items = mixture.gradient(people, items)
    assert value == pytest.approx(right(people, items), abs=1e-6)
    np.testing.assert_allclose(of_people, slopes(lambda x: right(x, items), people), atol=1e-5)
    np.testing.assert_allclose(of_items, slopes(lambda x: right(people, x), items), atol=1e-5)


def phase_points(points, momenta):
    made = []
    for point, momentum in zip(points, momenta, strict=True):
        n, size = point.shape
        precision = np.eye(size) + 0.2
        prior = _core.NormalPrior(None, n, 0, np.full(size, 0.3), precision)
        made.append(_core.PhasePoint(point, momentum, np.tile(9 * precision, (n, 1, 1)), prior))
    return made


@pytest.mark.parametrize("model", MODELS[::2])
def test_a_trajectory_is_reversible_and_keeps_its_energy(model):
    _, likelihood, *start = chamber(*model)
    mixture = likelihood.compiled()
    pushes = [np.random.default_rng(0).normal(size=one.shape) for one in start]

    def there(step, steps):
        points, momenta = ([one.copy() for one in group] for group in (start, pushes))
        return (
            _core.integrate(mixture, *phase_points(points, momenta), *schedule(steps, step))[0],
            points,
            momenta,
        )

    lost, points, momenta = there(0.04, 12)
    assert abs(points[0] - start[0]).max() > 0.1
    regained, *_ = _core.integrate(
        mixture, *phase_points(points, [-one for one in momenta]), *schedule(12, 0.04)
    )
    assert regained == pytest.approx(-lost, abs=1e-8)
    for end, beginning in zip(points, start, strict=True):
        np.testing.assert_allclose(end, beginning, atol=1e-9)
    # The error falls as the square of its step only if the force is the energy's slope.
    assert abs(there(0.01, 48)[0]) < max(abs(lost) / 8, 0.02)


def test_arrays_of_the_wrong_shape_are_refused():
    _, likelihood, people, items = chamber(1, False, True)
    mixture = likelihood.compiled()
    for wrong in (people[1:], items), (people, items[1:]), (people[:, :1].copy(), items):
        with pytest.raises(ValueError, match="do not match"):
            mixture.gradient(*wrong)
    with pytest.raises(ValueError, match="do not match"):
        mixture.gradient(people, items, protests=np.zeros(4, np.float32))
