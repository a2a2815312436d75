"""The solver with abstention as a middle answer."""

import importlib.util

import numpy as np
import pandas as pd
import pytest
import three_answers as three
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import rirt
from rirt._model import loss_profile
from rirt._model.settings import make_settings
from rirt._model.tiling import Tiling, single_block

MIDDLE = {"abstentions": "middle"}


def with_contrary_answers(dims):
    answers = three.answers_in(three.chamber(dims=dims)[0])
    rng = np.random.default_rng(1)
    odd = rng.random(answers.shape) < 0.01
    odd[:, :3] = False
    return three.as_votes(np.where(odd, rng.choice([1, -1, 2], answers.shape), answers))


def on_the_priors_scale(fit):
    dims = fit.sizes["dim"]
    scale, shift = np.reshape(fit.prior_scale, (dims, dims)), np.atleast_1d(fit.prior_shift)
    beta = fit.beta.values @ np.linalg.inv(scale).T
    return fit.theta.values @ scale + shift, fit.alpha.values - beta @ shift, beta


@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize("penalty", ["none", "l0", "l1"])
def test_the_fit_is_a_stationary_point_of_the_posterior(penalty, dims, instruction_set):
    fit = rirt.fit(with_contrary_answers(dims), dims, penalty=penalty, tol=1e-8, **MIDDLE)
    answers, delta = three.answers_in(fit), fit.delta.values
    theta, alpha, beta = on_the_priors_scale(fit)
    predictor = three.predictor_of(fit)
    surprise = three.mean_noise(answers, predictor, delta)
    assert_array_equal(fit.protest, abs(surprise) > fit.lam)
    assert fit.protest.values[answers == 2].any() == (penalty != "none")
    counted = 1
    if penalty == "l0":
        assert_allclose(fit.gamma, surprise * fit.protest, rtol=1e-5)
        counted = ~fit.protest.values
    else:
        predictor = predictor + fit.gamma.values.astype(float)
    score = counted * three.mean_noise(answers, predictor, delta)
    assert_allclose(score @ beta, theta, atol=2e-3)
    assert_allclose(score.sum(axis=0), alpha / 25, atol=2e-3)
    assert_allclose(score.T @ theta, beta / 25, atol=2e-3)
    free = ((answers == 2) * counted).any(axis=0)
    wider, narrower = (
        three.log_probability(answers, predictor, delta + step * free) for step in (1e-6, -1e-6)
    )
    assert_allclose((counted * (wider - narrower)).sum(0)[free] / 2e-6, delta[free] / 25, atol=5e-3)
    assert (delta[~free] <= 1e-4).all()
    assert delta[2] == 0


def test_a_held_flag_of_an_abstention_lasts_until_its_release():
    fit = rirt.fit(with_contrary_answers(1), lam=3.6, **MIDDLE)
    answers = three.answers_in(fit)
    size = abs(three.mean_noise(answers, three.predictor_of(fit), fit.delta.values))
    assert fit.protest.values[size > 3.6].all()
    assert size[fit.protest.values].min() > 3


def test_the_profile_is_the_capped_loss(instruction_set):
    rng = np.random.default_rng(0)
    answers = rng.choice(np.int8([-1, 0, 1, 2]), (21, 70))
    items, grid = np.c_[rng.normal(0, 2, (70, 2)), rng.gamma(2, 0.4, 70)], np.linspace(-2, 2, 64)
    expected = np.zeros((21, 64))
    for given, (alpha, beta, delta) in zip(answers.T, items, strict=True):
        for one in 1, -1, 2:
            code = np.array(one)

            def excess(x, code=code, delta=delta):
                return abs(three.mean_noise(code, x, delta)) - 3

            edge = optimize.brentq(excess, *{1: (-9, 20), -1: (-20, 9), 2: (0, 12)}[one])
            limits = {1: (edge, None), -1: (None, edge), 2: (-edge, edge)}[one]
            loss = -three.log_probability(code, np.clip(alpha + beta * grid, *limits), delta)
            expected[given == one] += loss + three.log_probability(code, 0, delta) * (one == 2)
    tiling, prior = Tiling(single_block(answers), 21, 1, 1), make_settings().theta_prior
    found = loss_profile.losses(tiling, items, grid, 3.0, prior)
    assert_allclose(found, expected + grid**2 / 2, atol=0.1)


@pytest.mark.parametrize("options", [{}, {"dims": 2}, {"penalty": "none"}, {"start": "svd"}])
def test_without_abstentions_it_is_the_binary_fit(senate, options):
    votes = senate.drop_vars("abstained", errors="ignore")
    middle, binary = rirt.fit(votes, **options, **MIDDLE), rirt.fit(votes, **options)
    assert_allclose(middle.theta, binary.theta, atol=1e-10)
    assert_array_equal(middle.protest, binary.protest)
    assert not middle.delta.any()


def test_by_default_an_abstention_is_no_vote():
    votes = three.chamber()[0]
    assert_array_equal(rirt.fit(votes).theta, rirt.fit(votes.drop_vars("abstained")).theta)


def test_threads_order_and_wording_change_nothing():
    votes = rirt.simulate(legislators=300, rollcalls=400, abstain=0.2, absent=0.3, seed=0)
    fit = rirt.fit(votes, threads=1, **MIDDLE)
    assert rirt.fit(votes, threads=3, **MIDDLE).equals(fit)
    rng = np.random.default_rng(0)
    changed = votes.assign(vote=votes.vote * rng.choice(np.int8([-1, 1]), 400))
    changed = changed.isel(legislator=rng.permutation(300), rollcall=rng.permutation(400))
    assert abs(rirt.fit(changed, **MIDDLE).theta - fit.theta).max() < 1e-6


def test_those_who_protest_by_abstaining_are_found():
    votes = rirt.simulate(legislators=200, rollcalls=400, abstain=0.1, seed=0)
    truth = rirt.fit(votes, **MIDDLE).theta.values[:, 0]  # as their sincere answers place them
    rows, columns = truth.argsort()[3:6], np.argsort(-abs(votes.true_beta.values[:, 0]))[:100:2]
    answers = three.answers_in(votes)
    answers[np.ix_(rows, columns)] = 2
    votes = votes.assign(
        vote=votes.vote * (answers != 2), abstained=votes.abstained | (answers == 2)
    )
    robust, plain = (rirt.fit(votes, penalty=p, screen=False, **MIDDLE) for p in ("l0", "none"))
    assert abs(robust.theta.values[rows, 0] - truth[rows]).max() < 0.25
    assert (plain.theta.values[rows, 0] - truth[rows]).min() > 0.5
    assert robust.protest.values[np.ix_(rows, columns)].mean() > 0.7
    assert sorted(robust.rirt.blocs().index) == sorted(votes.legislator.values[rows])


def test_em_is_refused():
    with pytest.raises(rirt.InputError, match="knows only yea and nay"):
        rirt.fit(three.chamber()[0], solver="em", **MIDDLE)


@pytest.mark.parametrize(("lam", "tolerance"), [(np.inf, 0.003), (3.0, 0.15)])
def test_agreement_with_the_reference(shared, lam, tolerance):
    spec = importlib.util.spec_from_file_location("ordinal", shared / "reference_ordinal.py")
    spec.loader.exec_module(reference := importlib.util.module_from_spec(spec))
    fit = rirt.fit(with_contrary_answers(1), lam=lam, start="svd", **MIDDLE)
    answers = three.answers_in(fit)
    theta, flags = reference.fit(np.select([answers == 2, answers == 0], [0, np.nan], answers), lam)
    ours = fit.theta.values[:, 0]
    assert_allclose(ours, theta * np.sign(theta @ ours), atol=tolerance)
    assert (flags != fit.protest.values).sum() <= 0.15 * flags.sum()


def test_the_general_assembly_is_ranked_as_bailey_strezhnev_and_voeten_rank_it(shared):
    folder = shared / "data" / "un"
    votes = rirt.read_votes(
        folder / "un_votes.csv.gz",
        legislator="country",
        rollcall="rcid",
        rollcall_table=folder / "un_roll_calls.csv.gz",
    )
    for session, theirs in pd.read_csv(shared / "expected" / "un_bailey.csv").groupby("session"):
        own = votes.isel(rollcall=votes.session.values == session)
        own = own.isel(legislator=three.answers_in(own).any(axis=1))
        fit = rirt.fit(own, penalty="none", **MIDDLE)
        ours = fit.theta.sel(dim=1).to_series()[(three.answers_in(fit) != 0).mean(axis=1) >= 0.3]
        both = pd.concat([ours, theirs.set_index("country").ideal_point], axis=1).dropna()
        assert len(both) > 100
        assert abs(stats.spearmanr(both).statistic) >= 0.96
