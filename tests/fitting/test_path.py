import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rirt


@pytest.fixture(scope="module")
def path(senate):
    return rirt.lambda_path(senate, [np.inf, 3, 2.4])


def test_each_step_is_the_fit_at_that_lam(path, senate_fit, senate_plain):
    assert path.lam.values.tolist() == [2.4, 3, np.inf]
    for lam, fit in ((3, senate_fit), (np.inf, senate_plain)):
        step = path.sel(lam=lam)
        np.testing.assert_allclose(step.theta, fit.theta, atol=1e-9)
        np.testing.assert_array_equal(step.protest, fit.protest)
        assert step.rirt.summary() == fit.rirt.summary()
    assert (np.diff(path.protest.sum(["legislator", "rollcall"])) < 0).all()


def test_steps_are_oriented_alike_without_parties_and_in_two_dimensions():
    votes = rirt.simulate(legislators=80, rollcalls=300, dims=2, seed=0).drop_vars("party")
    theta = rirt.lambda_path(votes, [2.5, 3, np.inf], dims=2, right=1).theta
    assert ((theta * theta.sel(lam=3)).mean("legislator") > 0.95).all()
    assert (theta.sel(legislator=1, dim=1) > 0).all()


def test_an_executor_and_a_file_change_nothing(path, senate, tmp_path):
    with ThreadPoolExecutor(2) as executor:
        rirt.save(rirt.lambda_path(senate, path.lam, executor=executor), tmp_path / "path.nc")
    assert rirt.load(tmp_path / "path.nc").equals(path)


def test_threads_can_align_to_one_fit_at_once():
    votes, interval = rirt.simulate(legislators=60, rollcalls=40, seed=0), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as executor:
            paths = [rirt.lambda_path(votes, [2, 3, 4, 5], executor=executor) for _ in range(60)]
    finally:
        sys.setswitchinterval(interval)
    assert all(one.equals(paths[0]) for one in paths)


def test_a_step_that_stops_early_is_reported(senate):
    with pytest.warns(rirt.ConvergenceWarning) as caught:
        path = rirt.lambda_path(senate, [2.5, 3], max_iter=2)
    assert "[2.5, 3.0]" in str(caught[-1].message)
    assert not path.converged.any()


def test_a_table_of_a_path_asks_for_one_lam(path):
    with pytest.raises(rirt.InputError, match=r"sel\(lam="):
        path.rirt.ranking()


@pytest.mark.parametrize(
    "options",
    [
        {"lams": []},
        {"lams": [3, 0]},
        {"lams": [np.nan]},
        {"lams": "x"},
        {"lam": 3},
        {"penalty": "none"},
    ],
)
def test_bad_lams_are_refused(senate, options):
    with pytest.raises(rirt.InputError, match="lams"):
        rirt.lambda_path(senate, **options)
