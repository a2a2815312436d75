"""The options of `fit`, and `refit` and `score`."""

import formulas
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import rirt


def median(fit, party):
    return float(fit.theta.sel(dim=1)[fit.party == party].median())


def test_the_fit_is_laid_out_as_promised(senate_fit):
    cell = "legislator", "rollcall"
    layout = {name: (v.dims, v.dtype) for name, v in senate_fit.data_vars.items()}
    assert layout.items() >= {
        ("vote", (cell, np.dtype("int8"))),
        ("theta", (("legislator", "dim"), np.dtype("float64"))),
        ("alpha", (("rollcall",), np.dtype("float64"))),
        ("beta", (("rollcall", "dim"), np.dtype("float64"))),
        ("gamma", (cell, np.dtype("float32"))),
        ("protest", (cell, np.dtype("bool"))),
    }
    assert senate_fit.dim.values.tolist() == [1]
    assert (senate_fit.protest == (senate_fit.gamma != 0)).all()
    assert (senate_fit.converged, senate_fit.rirt_version) == (1, rirt.__version__)


@pytest.mark.parametrize("screen", [True, False])
def test_the_votes_are_left_alone(senate, screen):
    votes = senate.copy(deep=True)
    fit = rirt.fit(votes, screen=screen)
    fit.vote[:] = 0
    xr.testing.assert_identical(votes, senate)


def test_transposed_float_and_unlabelled_votes(senate, senate_fit):
    holed = senate.assign(vote=senate.vote.where(senate.vote != 0)).transpose()
    assert_allclose(rirt.fit(holed).theta, senate_fit.theta)
    bare = rirt.fit(senate.drop_vars(["legislator", "rollcall"]))
    assert_allclose(bare.theta, senate_fit.theta)
    assert bare.rollcall[-1] == 644


def test_pi_gives_lambda_by_theorem_1(senate, senate_fit):
    fit = rirt.fit(senate, pi=1 / (1 + np.exp(4.5)))
    assert fit.lam == pytest.approx(3)
    assert_allclose(fit.theta, senate_fit.theta, atol=1e-8)


def test_infinite_lambda_is_no_penalty(senate, senate_plain):
    assert_allclose(rirt.fit(senate, lam=np.inf).theta, senate_plain.theta)


def test_a_tight_item_prior_flattens_the_curves(senate, senate_plain):
    tight = rirt.fit(senate, penalty="none", priors=rirt.Priors(item_cov=0.01))
    assert abs(tight.beta).mean() < 0.7 * abs(senate_plain.beta).mean()


@pytest.mark.parametrize("solver", ["newton", "em"])
def test_stopping_early_warns_and_says_so(senate, solver):
    with pytest.warns(rirt.ConvergenceWarning, match="max_iter") as caught:
        fit = rirt.fit(senate, solver=solver, max_iter=2)
    assert (fit.converged, fit.iterations) == (0, 2)
    assert caught[0].filename == __file__


def test_sparsity_condition_is_reported(senate_fit, senate_plain):
    assert senate_fit.protest.any("rollcall").sum() > senate_fit.sizes["legislator"] / 2
    assert (senate_fit.sparsity_condition, senate_plain.sparsity_condition) == (0, 1)


def test_orientation(senate, senate_fit):
    assert median(senate_fit, "D") < 0 < median(senate_fit, "R")
    boxer = senate_fit.rirt.sel(name="boxer").legislator.item()
    for right in "D", "d", "boxer", boxer, str(boxer), ["D"]:
        fit = rirt.fit(senate, right=right)
        assert_allclose(fit.theta, -senate_fit.theta, atol=1e-12)
        assert_allclose(fit.beta, -senate_fit.beta, atol=1e-12)
        assert "on the right" in fit.orientation


def test_orientation_of_each_dimension(senate):
    fit = rirt.fit(senate, 2)
    lowest = fit.theta.sel(dim=2).idxmin().item()
    assert_allclose(rirt.fit(senate, 2, right=[None, lowest]).theta, fit.theta * [1, -1])


def test_orientation_without_parties_is_recorded():
    fit = rirt.fit(rirt.load_example("rehnquist"))
    assert (fit.theta**3).mean() > 0
    assert fit.orientation == "the longer tail is on the right"
    assert not fit.protest.any()


@pytest.mark.parametrize("parties", [("Con", "Lab"), ("Conservative", "Labour")])
@pytest.mark.parametrize("right", ["D", "R"])
def test_conservatives_lie_right_of_labour(senate, parties, right):
    party = np.where(senate.party == right, *parties)
    fit = rirt.fit(senate.assign_coords(party=("legislator", party)))
    means = fit.theta.groupby("party").mean()
    assert means.sel(party=parties[0]) > 0 > means.sel(party=parties[1])
    assert fit.orientation == "{} is right of {}".format(*parties)


def test_align_turns_onto_an_earlier_fit(senate):
    fit = rirt.fit(senate, 2)
    turn = np.array([[0.6, 0.8], [0.8, -0.6]])
    target = fit.assign(theta=fit.theta.copy(data=fit.theta.values @ turn))
    aligned = rirt.fit(senate, 2, align=target.isel(legislator=slice(40, None, -1)))
    assert_allclose(aligned.theta, target.theta, atol=1e-9)
    assert_allclose(aligned.rirt.predict(), fit.rirt.predict(), atol=1e-9)
    for options, message in [
        ({"align": fit}, "2 dimensions"),
        ({"align": senate}, "not a fit"),
        ({"align": fit, "dims": 2, "right": "R"}, "not both"),
        ({"align": fit.isel(legislator=[0]), "dims": 2}, "shares 1 legislators"),
    ]:
        with pytest.raises(rirt.InputError, match=message):
            rirt.fit(senate, **options)


def test_random_start_is_repeatable_from_its_record(senate, senate_plain):
    fit = rirt.fit(senate, start="random", penalty="none")
    again = rirt.fit(senate, start="random", penalty="none", seed=fit.seed)
    xr.testing.assert_identical(fit, again)
    assert_allclose(fit.theta, senate_plain.theta, atol=2e-3)


def test_start_from_an_earlier_fit(senate, senate_plain):
    assert rirt.fit(senate, penalty="none", start=senate_plain).iterations <= 2
    other = rirt.fit(rirt.load_example("senate106"))
    assert_allclose(
        rirt.fit(senate, penalty="none", start=other).theta, senate_plain.theta, atol=2e-3
    )


@pytest.mark.parametrize(
    "options",
    [
        {"right": "D", "lam": 2.5},
        {"dims": 2, "priors": {"item_cov": [9, 16, 4]}},
        {"start": "random", "seed": 7, "screen": False},
        {"solver": "em", "penalty": "none"},
    ],
    ids=str,
)
def test_the_file_alone_is_enough_to_refit(senate, tmp_path, options):
    fit = rirt.fit(senate, **options)
    rirt.save(fit, tmp_path / "fit.nc")
    xr.testing.assert_allclose(rirt.refit(rirt.load(tmp_path / "fit.nc")), fit, atol=1e-9)


def test_refit_with_changes(senate, senate_fit, senate_plain):
    assert_allclose(rirt.refit(senate_fit, dims=2).theta, rirt.fit(senate, 2).theta)
    assert_allclose(rirt.refit(senate_plain, penalty="l0").theta, senate_fit.theta)
    assert_allclose(rirt.refit(senate_plain, lam=3).theta, senate_fit.theta)
    assert rirt.refit(senate_fit, pi=0.05).lam == pytest.approx(np.sqrt(2 * np.log(19)))
    assert rirt.refit(senate_plain, solver="em").tol == 1e-6


def test_a_fit_survives_plain_to_netcdf(senate_fit, tmp_path):
    senate_fit.to_netcdf(tmp_path / "plain.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "plain.nc"), senate_fit)


@pytest.mark.parametrize("dims", [1, 2])
def test_score_puts_members_where_the_plain_fit_did(senate, dims):
    fit = rirt.fit(senate, dims, penalty="none")
    some = senate.isel(legislator=[50, 3], rollcall=slice(None, None, -1))
    scored = rirt.score(fit, some)
    assert_allclose(scored.theta, fit.theta.sel(legislator=some.legislator), atol=1e-3)
    xr.testing.assert_allclose(scored.beta.sortby("rollcall"), fit.beta)


def test_score_is_robust(senate_fit, senate_plain):
    member = senate_fit.isel(legislator=[int(senate_fit.theta[:, 0].argmin("legislator"))])
    rebel = member.copy(deep=True)
    steepest = np.argsort(-abs(senate_fit.beta.values[:, 0]))[:60:2]
    rebel.vote[0, steepest] *= -1
    robust, plain = (
        abs(rirt.score(fit, rebel).theta - rirt.score(fit, member).theta).item()
        for fit in (senate_fit, senate_plain)
    )
    assert robust < 0.1
    assert plain > 0.5


def test_score_refuses_other_roll_calls(senate, senate_fit):
    with pytest.raises(rirt.InputError, match="congress is 109 and the votes' is 106"):
        rirt.score(senate_fit, rirt.load_example("senate106"))
    with pytest.raises(rirt.InputError, match="same roll call ids"):
        rirt.score(senate_fit, senate.assign_coords(rollcall=senate.rollcall + 5000))
    absent = formulas.dataset([[1, -1, 1], [0, 0, 0]]).assign_coords(rollcall=[1, 2, 3])
    with pytest.warns(rirt.DataWarning, match="Left out 1"):
        assert rirt.score(senate_fit, absent).dropped_legislator.item() == 1


def test_score_a_president(voteview, house116):
    votes = rirt.read_votes(voteview / "H116_votes.csv.gz", president=True)
    fit = rirt.fit(house116)
    assert rirt.score(fit, votes.sel(legislator=[99912])).theta.item() > 0.5
