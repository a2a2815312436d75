"""Heavy protesters are found, moderates are left alone, and second positions are reported."""

import numpy as np
import planted
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import rirt
from rirt._model import loss_profile
from rirt._model.settings import make_settings
from rirt._model.tiling import Tiling, single_block

LEFT, RIGHT = [2, 5, 7, 9], [150, 157]


@pytest.fixture(scope="module")
def heavy():
    return planted.chamber(blocs=[(LEFT, 0.12), (RIGHT, 0.15)], moderates=4)


def errors(fit, theta, rows):
    return abs(fit.theta.values[rows, 0] - theta[rows])


@pytest.mark.parametrize("lam", [1.2, 3.0])
def test_profile_is_the_capped_probit_loss(lam, instruction_set):
    rng = np.random.default_rng(0)
    votes = rng.choice(np.int8([-1, 0, 1]), (37, 150))
    items, grid = rng.normal(0, 3, (150, 2)), np.linspace(-2, 3, 64)
    cut = optimize.brentq(lambda z: stats.norm.pdf(z) / stats.norm.cdf(z) - lam, -9, 0)
    margins = votes[:, :, None] * (items[:, :1] + items[:, 1:] * grid)
    expected = (-stats.norm.logcdf(np.maximum(margins, cut)) * (votes != 0)[:, :, None]).sum(1)
    tiling, prior = Tiling(single_block(votes), 37, 1, 1), make_settings().theta_prior
    found = loss_profile.losses(tiling, items, grid, lam, prior)
    assert_allclose(found, expected + grid**2 / 2, atol=0.1)


@pytest.mark.parametrize("solver", ["newton", "em"])
def test_heavy_protesters_end_where_they_stand(heavy, solver):
    votes, theta, protest = heavy
    fit = rirt.fit(votes, solver=solver, screen=False)
    assert fit.start == "robust"
    assert errors(fit, theta, LEFT + RIGHT).max() < 0.35
    assert fit.protest.values[protest].mean() > 0.9
    assert errors(fit, theta, range(76, 80)).max() < 0.1
    assert errors(rirt.fit(votes, solver=solver, start="svd"), theta, LEFT).min() > 0.7


def test_two_dimensions_are_helped_too():
    votes, theta, _ = planted.chamber(blocs=[([3], 0.15)])
    assert errors(rirt.fit(votes, 2), theta, [3]) < 0.4
    assert errors(rirt.fit(votes, 2, start="svd"), theta, [3]) > 0.6


@pytest.mark.parametrize("penalty", ["none", "l1"])
def test_the_start_changes_only_l0_fits(senate, penalty):
    robust, svd = (rirt.fit(senate, penalty=penalty, start=s) for s in ("robust", "svd"))
    assert_array_equal(robust.theta, svd.theta)
    assert "theta_other" not in robust


@pytest.mark.parametrize("start", ["robust", "svd"])
def test_everything_follows_the_start(heavy, start, tmp_path):
    votes, theta, _ = heavy
    rirt.save(rirt.fit(votes, start=start), tmp_path / "fit.nc")
    fit = rirt.load(tmp_path / "fit.nc")
    pair = {1: votes, 2: votes}
    followers = {
        "refit": rirt.refit(fit),
        "from plain": rirt.refit(rirt.refit(fit, penalty="none"), penalty="l0"),
        "many": rirt.fit_many(pair, start=start)["2"],
        "panel": rirt.fit_panel(pair, start=start)["2"],
        "path": rirt.lambda_path(votes, [3, np.inf], start=start).sel(lam=3),
    }
    for name, one in followers.items():
        assert one.attrs["start"] == start, name
        assert (errors(one, theta, LEFT).max() < 0.35) == (start == "robust"), name
        assert one.theta_other.dims == ("legislator", "dim"), name
    boot = rirt.bootstrap(fit, 10, seed=0)
    assert (boot.theta_upper.values[LEFT].max() < -0.6) == (start == "robust")
    expected = rirt.cross_validate(votes, 1, folds=2, seed=0, start=start)
    assert rirt.cross_validate(fit, 1, folds=2, seed=0).equals(expected)


def test_cross_validation_depends_on_the_start(heavy):
    robust, svd = (
        rirt.cross_validate(heavy[0], 1, folds=2, seed=0, start=s) for s in ("robust", "svd")
    )
    assert robust.brier[1] != svd.brier[1]


def test_a_heavy_protester_is_scored_as_the_start_says():
    votes, theta, _ = planted.chamber(blocs=[([3], 0.18)])
    rest, newcomer = votes.drop_sel(legislator=3), votes.sel(legislator=[3])
    robust, svd = (rirt.score(rirt.fit(rest, start=s), newcomer) for s in ("robust", "svd"))
    assert robust.theta.item() == pytest.approx(theta[3], abs=0.3)
    assert svd.theta.item() > theta[3] + 0.7
    assert svd.theta_other.item() == pytest.approx(theta[3], abs=0.4)


def test_the_protest_test_names_them(heavy):
    test = rirt.protest_test(rirt.fit(heavy[0]), 10, seed=0)
    assert np.flatnonzero(test.q_value < 0.01).tolist() == LEFT + RIGHT


def test_a_hidden_protester_has_their_true_place_as_a_rival(heavy):
    votes, theta, _ = heavy
    rivals = rirt.fit(votes, start="svd").theta_other.values[:, 0]
    assert set(LEFT) <= set(np.flatnonzero(np.isfinite(rivals))) <= {*LEFT, *RIGHT}
    assert_allclose(rivals[LEFT], theta[LEFT], atol=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_sincere_voters_have_no_rival(seed):
    assert rirt.fit(planted.chamber(seed, moderates=5)[0]).theta_other.isnull().all()


@pytest.fixture(scope="module")
def torn():
    return rirt.fit(planted.torn())


def test_a_very_heavy_protester_has_two_positions(torn):
    table = torn.rirt.ranking().dropna(subset="theta_other")
    assert table.index.tolist() == [0]
    assert table.theta[0] < -1 < -0.6 < table.theta_other[0] < 0
    block = torn.rirt.summary().partition("Two defensible positions:\n")[2].splitlines()[0]
    assert "Member 0" in block
    assert f"or {table.theta_other[0]:5.2f}" in block


@pytest.mark.parametrize(("a", "b"), [(-1, 0), (3, 2), (-0.5, 1)])
@pytest.mark.parametrize("rival_too", [False, True])
def test_the_rival_follows_an_edited_scale(torn, a, b, rival_too):
    expected = a * torn.theta_other + b
    edited = torn.assign(
        theta=a * torn.theta + b,
        beta=torn.beta / a,
        alpha=torn.alpha - b * torn.beta.sum("dim") / a,
        theta_other=expected if rival_too else torn.theta_other,
    )
    assert_allclose(edited.rirt.ranking().theta_other.sort_index(), expected[:, 0])


def test_mirrored_congresses_mirror_their_rivals(torn):
    one = rirt.fit_many({1: torn}, right="D")["1"]
    assert_allclose(one.theta_other, -torn.theta_other)


def test_threads_and_order_change_no_rival(torn):
    votes = planted.torn()
    assert rirt.fit(votes, threads=3).equals(rirt.fit(votes, threads=1))
    backwards = rirt.fit(votes.isel(legislator=slice(None, None, -1)))
    assert_allclose(backwards.theta_other.sortby("legislator"), torn.theta_other, atol=1e-7)


def test_real_protesters_and_moderates(voteview):
    def quantiles(chamber):
        fit = rirt.fit(rirt.read_votes(voteview / f"{chamber}_votes.csv.gz"))
        table = fit.rirt.ranking()
        assert table.theta_other.notna().mean() <= 0.02
        return table.set_index(table.name.str.split(",").str[0]), fit

    house, fit = quantiles("H115")
    assert house.party_quantile["AMASH"] > 0.75
    assert house.party_quantile["FITZPATRICK"] < 0.05
    assert house.party_quantile["PETERSON"] > 0.95
    assert fit.rirt.ranking(name="walter jones").theta_other.notna().all()
    assert quantiles("H116")[0].party_quantile["GOLDEN"] > 0.95
    senate = quantiles("S115")[0]
    assert senate.party_quantile["MANCHIN"] > 0.95
    assert senate.party_quantile["COLLINS"] < 0.05
