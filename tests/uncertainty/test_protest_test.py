import numpy as np
import pytest
import xarray as xr
from scipy import stats

import rirt
from rirt._uncertainty.protest_testing import significance, tail_probability


def test_planted_protesters_are_found_in_a_house():
    fit = rirt.fit(rirt.simulate(protesters=4, protest_votes=40, seed=0))
    test = rirt.protest_test(fit, 10, seed=0, threads=1)
    np.testing.assert_array_equal(test.q_value < 0.05, fit.true_protest.any("rollcall"))


def test_clean_chambers_get_their_expected_flags_and_few_are_named():
    tests = [
        rirt.protest_test(
            rirt.fit(rirt.simulate(legislators=100, rollcalls=300, seed=seed)),
            12,
            seed=seed,
            threads=1,
        )
        for seed in range(12)
    ]
    observed, expected = (sum(t[name].sum() for t in tests) for name in ("observed", "expected"))
    assert observed / expected == pytest.approx(1, abs=0.2)
    for prefix in "", "rollcall_":
        assert sum((t[f"{prefix}q_value"] < 0.05).any() for t in tests) <= 1
        assert 0.002 < np.mean([(t[f"{prefix}p_value"] < 0.05).mean() for t in tests]) < 0.05


def test_a_roll_call_on_which_the_far_left_defects_is_found():
    votes = rirt.simulate(legislators=400, rollcalls=150, seed=0)
    cut = abs(votes.true_alpha / votes.true_beta[:, 0]).values
    column = np.argmax(abs(votes.true_beta.values[:, 0]) * (cut < 0.2))
    votes.vote[np.argsort(votes.true_theta.values[:, 0])[:12], column] *= -1
    test = rirt.protest_test(rirt.fit(votes), 40, seed=0, threads=1)
    named = test.rollcall[test.rollcall_q_value < 0.05]
    assert named.values.tolist() == [votes.rollcall[column]]


def test_the_116th_house_names_the_squad_massie_and_gaetz(house116):
    test = rirt.protest_test(rirt.fit(house116), 12, seed=0, threads=1)
    six = test.rirt.sel(name=["ocasio", "omar", "tlaib", "pressley", "massie", "gaetz"])
    assert (six.q_value < 0.05).values.tolist() == [True] * 6
    assert 400 < test.expected.sum() < 560


def test_the_tail_is_poissons_for_poisson_counts_and_allows_for_bursts():
    rng = np.random.default_rng(0)
    observed = np.arange(7)
    counts = rng.poisson(2, (50_000, 7))
    assert tail_probability(observed, counts) == pytest.approx(
        stats.poisson.sf(observed - 1, 2), rel=0.15
    )
    bursts = rng.poisson(0.1, (201, 20_000)) * 4
    assert (tail_probability(bursts[0], bursts[1:]) < 0.01).mean() < 0.01
    assert (stats.poisson.sf(bursts[0] - 1, 0.4) < 0.01).mean() > 0.05


def test_the_result_is_labelled_consistent_and_saves(senate_fit, tmp_path):
    test = rirt.protest_test(senate_fit, 10, threads=1)
    counted = senate_fit.protest & ~senate_fit.procedural
    np.testing.assert_array_equal(test.observed, counted.sum("rollcall"))
    np.testing.assert_array_equal(test.rollcall_observed, counted.sum("legislator"))
    assert test.expected.sum() == pytest.approx(test.rollcall_expected.sum())
    assert (test.p_value[test.observed == 0] == 1).all()
    assert (test.q_value >= test.p_value).all()
    table = test[["observed", "q_value"]].to_dataframe()
    assert table.name.tolist() == senate_fit.name.values.tolist()
    rirt.save(test, tmp_path / "test.nc")
    loaded = rirt.load(tmp_path / "test.nc")
    xr.testing.assert_equal(loaded, rirt.protest_test(senate_fit, 10, seed=loaded.seed))


@pytest.mark.parametrize(
    ("dims", "options"),
    [(2, {}), (1, {"solver": "em", "tol": 1e-4}), (1, {"penalty": "l1"}), (1, {"lam": 3.4})],
)
def test_any_fit_with_a_penalty_can_be_tested(dims, options):
    votes = rirt.simulate(
        legislators=120, rollcalls=300, dims=dims, protesters=1, protest_votes=15, seed=0
    )
    test = rirt.protest_test(rirt.fit(votes, dims, **options), 4, seed=0, threads=1)
    assert test.p_value.argmin("legislator") == votes.true_protest.any("rollcall").argmax(
        "legislator"
    )


def test_a_court_without_flags_names_nobody():
    test = rirt.protest_test(rirt.fit(rirt.load_example("rehnquist")), 5, seed=0)
    assert (test.q_value == 1).all()
    assert (test.rollcall_q_value == 1).all()


def test_a_fit_without_a_penalty_is_refused(senate_plain):
    with pytest.raises(rirt.InputError, match="no flags to test"):
        rirt.protest_test(senate_plain)


def test_other_starts_are_refused(senate, senate_fit):
    with pytest.raises(rirt.InputError, match="only the default one"):
        rirt.protest_test(rirt.fit(senate, start=senate_fit), n=2)


def test_p_and_q_values_agree_with_scipy():
    from scipy import stats

    counts, observed = np.tile([[1], [3], [2], [2]], 60), np.arange(60) // 2
    found = significance(observed, counts)
    # The counts vary less than Poisson's, so only the error of their mean adds dispersion.
    right = stats.nbinom.sf(observed - 1, (8.5 / 4) / 0.25, 1 / 1.25)
    np.testing.assert_allclose(found["p_value"], right, rtol=1e-9)
    np.testing.assert_allclose(found["q_value"], stats.false_discovery_control(right), rtol=1e-9)
