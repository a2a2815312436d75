import tracemalloc

import numpy as np
import pytest
from scipy.stats import norm

import rirt
from rirt._model.families import Probit
from rirt._simulation import draw_votes, estimation_errors

SEEDS = range(5)


def test_sincere_votes_follow_the_probit_curve():
    theta, alpha, beta = (
        np.tile([0.5, -1], (20_000, 1)),
        np.array([0, 1]),
        np.array([[2, 0], [1, 3]]),
    )
    votes = draw_votes(Probit(alpha, beta), theta, np.random.default_rng(0))
    assert (votes == 1).mean(axis=0) == pytest.approx(norm.cdf([1, -1.5]), abs=0.01)
    assert set(np.unique(votes)) == {-1, 1}


def test_protests_reverse_steep_votes_of_the_far_left(senate_plain):
    clean = rirt.simulate(senate_plain, seed=1)
    votes = rirt.simulate(senate_plain, protesters=3, protest_votes=20, seed=1)
    planted = votes.true_protest
    assert not clean.true_protest.any()
    np.testing.assert_array_equal(votes.vote, clean.vote * np.where(planted, -1, 1))
    assert sorted(planted.sum("rollcall").values)[-4:] == [0, 20, 20, 20]
    theta, steepness = senate_plain.theta.sel(dim=1), abs(senate_plain.beta.sel(dim=1))
    assert theta[planted.any("rollcall")].max() < theta.quantile(0.12)
    assert steepness[planted.any("legislator")].min() > steepness.quantile(0.74)
    more = rirt.simulate(senate_plain, protesters=3, protest_votes=40, seed=1).true_protest
    assert (more >= planted).all()


def test_a_fit_lends_its_truth_labels_and_absences_but_not_its_record(senate_plain):
    votes = rirt.simulate(senate_plain, protesters=["obama"], seed=0)
    np.testing.assert_allclose(votes.true_theta, senate_plain.theta, atol=1e-8)
    np.testing.assert_array_equal(votes.vote == 0, senate_plain.vote == 0)
    assert votes.rirt.sel(name="obama").true_protest.sum() == votes.true_protest.sum() == 40
    assert set(votes) == {"vote", "true_theta", "true_alpha", "true_beta", "true_protest"}
    assert set(votes.attrs) == {"source", "chamber", "congress", "president_party"}
    assert votes.rirt.dropped().empty
    assert rirt.simulate(senate_plain, absent=0).vote.all()


def test_a_slice_is_restandardised_without_moving_a_predictor(senate_plain):
    democrats = senate_plain.rirt.sel(party="D")
    votes = rirt.simulate(democrats, seed=0)
    assert [votes.true_theta.mean(), votes.true_theta.std()] == pytest.approx([0, 1])
    predictor = votes.true_theta @ votes.true_beta + votes.true_alpha
    np.testing.assert_allclose(norm.cdf(predictor), democrats.rirt.predict(), atol=1e-9)


def test_a_seed_repeats_and_another_differs():
    first, again, other = (rirt.simulate(legislators=30, protesters=2, seed=s) for s in (1, 1, 2))
    assert first.identical(again)
    assert not first.vote.equals(other.vote)


def test_a_drawn_chamber_is_polarised_and_can_be_recovered():
    votes = rirt.simulate(legislators=200, rollcalls=500, dims=2, absent=0.1, seed=0)
    np.testing.assert_allclose(np.cov(votes.true_theta.T, bias=True), np.eye(2), atol=1e-9)
    assert (votes.vote == 0).mean() == pytest.approx(0.1, abs=0.01)
    assert ((votes.true_theta.sel(dim=1) > 0) == (votes.party == "R")).mean() > 0.95
    fit = rirt.fit(votes, dims=2)
    for dim in (1, 2):
        assert estimation_errors(fit, dim).error.std() < 0.2
    mirrored = fit.assign(theta=-fit.theta)
    np.testing.assert_allclose(estimation_errors(mirrored).error, estimation_errors(fit).error)


def test_memory_stays_near_that_of_the_votes():
    tracemalloc.start()
    try:
        votes = rirt.simulate(legislators=4000, rollcalls=4000, protesters=4, absent=0.1, seed=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3.5 * votes.vote.size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"legislators": 1}, "at least 2"),
        ({"dims": 1.5}, "whole number"),
        ({"legislators": 3, "protesters": 4}, "Lower `protesters`"),
        ({"rollcalls": 10, "protest_votes": 11}, "Lower `protest_votes`"),
        ({"protest_votes": -1}, "at least 0"),
        ({"absent": 1}, "share"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.simulate(**options)


def test_a_fit_and_sizes_do_not_mix(senate_plain):
    with pytest.raises(rirt.InputError, match="own sizes"):
        rirt.simulate(senate_plain, legislators=50)


def miss(fit):
    table = estimation_errors(fit)
    return table.error[table.protester].abs().mean()


def test_only_l0_holds_the_protesters_of_a_drawn_chamber():
    votes = rirt.simulate(legislators=200, rollcalls=800, protest_votes=60, seed=0)
    assert miss(rirt.fit(votes)) < 0.2
    assert miss(rirt.fit(votes, penalty="none")) > 0.5


@pytest.fixture(scope="module")
def house112(voteview):
    return rirt.fit(rirt.read_votes(voteview / "H112_votes.csv.gz"), penalty="none", solver="em")


def test_with_80_protest_votes_only_l0_holds_the_protesters(house112):
    houses = [rirt.simulate(house112, protesters=4, protest_votes=80, seed=s) for s in SEEDS]
    misses = {
        penalty: np.mean([miss(rirt.fit(votes, penalty=penalty)) for votes in houses])
        for penalty in ("none", "l1", "l0")
    }
    assert misses["none"] > 0.5
    assert misses["l1"] > 0.5
    assert misses["l0"] < 0.2


def test_with_40_protest_votes_l0_holds_them_at_every_lam(house112):
    lams = np.linspace(2.2, 3.8, 9)
    misses = []
    for seed in SEEDS:
        path = rirt.lambda_path(rirt.simulate(house112, protest_votes=40, seed=seed), lams)
        misses.append([miss(path.sel(lam=lam)) for lam in lams])
    assert np.mean(misses, axis=0).max() < 0.2


def test_with_no_protests_the_three_penalties_agree(house112):
    for seed in SEEDS:
        votes = rirt.simulate(house112, seed=seed)
        thetas = [rirt.fit(votes, penalty=p).theta.values[:, 0] for p in ("none", "l1", "l0")]
        assert np.corrcoef(thetas).min() > 0.999
        assert np.ptp(thetas, axis=0).mean() < 0.03


@pytest.mark.parametrize(
    ("sizes", "limit"),
    [
        ({"legislators": 10**5, "rollcalls": 10**5}, "2,000,000,000 cells"),
        ({"legislators": 10**400}, "2,000,000,000 cells"),
        ({"dims": 10**6}, "1 to 1000"),
        ({"legislators": 8000, "rollcalls": 8000}, "100 MB"),
        ({"legislators": 2, "rollcalls": 10**6}, "100 MB"),
        ({"legislators": 10**4, "rollcalls": 2, "dims": 1000}, "100 MB"),
    ],
)
def test_sizes_have_limits(sizes, limit, monkeypatch):
    monkeypatch.setattr("rirt._limits.free_memory", lambda: 1e8)
    with pytest.raises(rirt.InputError, match=f"limit.*{limit}"):
        rirt.simulate(**sizes)
