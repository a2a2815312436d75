"""Two-sided roll calls, against the manual's formulas and against simulations."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from report_pages import table as page_table
from report_pages import written
from scipy import optimize, stats

import rirt
from rirt._cli import main
from rirt._congresses.bending import Bend
from rirt._data.fits import as_fit
from rirt._tables.export import flat_table

UNFOLDING = {"penalty": "mixture", "unfolding": True}
LINES = ["alpha", "beta", "second_alpha", "second_beta"]


@pytest.fixture(scope="module")
def votes():
    sizes = {"legislators": 101, "rollcalls": 240, "absent": 0.05}
    return rirt.simulate(**sizes, two_sided=20, protesters=3, protest_votes=15, seed=2)


@pytest.fixture(scope="module")
def fit(votes):
    return rirt.fit(votes, **UNFOLDING)


def lines_of(data, prefix=""):
    return np.column_stack([data[prefix + name] for name in LINES])


def sincere_yea(theta, lines):
    a, b, a2, b2 = lines.T
    side, x = -np.sign(b * b2), theta[:, None]
    middle = stats.norm.cdf(side * (a + b * x)) * stats.norm.cdf(a2 + b2 * x)
    return np.select([side > 0, side < 0], [middle, 1 - middle], stats.norm.cdf(a + b * x))


def log_likelihood(vote, yea, rates):
    yea = rates[:, None] + (1 - 2 * rates[:, None]) * yea
    return np.where(vote > 0, np.log(yea), np.log1p(-yea)) * (vote != 0)


def test_the_fit_is_a_mode_of_the_posterior(votes, instruction_set):
    fit = rirt.fit(votes, **UNFOLDING, tol=1e-8, priors={"item_cov": 16})
    scale, shift = fit.prior_scale, fit.prior_shift
    theta, lines = fit.theta.values[:, 0] * scale + shift, lines_of(fit)
    lines[:, 1::2] /= scale
    lines[:, ::2] -= lines[:, 1::2] * shift

    def cells(theta, lines):
        return log_likelihood(fit.vote.values, sincere_yea(theta, lines), fit.protest_rate.values)

    h = 1e-5
    slopes = (cells(theta + h, lines) - cells(theta - h, lines)).sum(axis=1) / (2 * h)
    assert fit.converged
    assert abs(slopes - theta).max() < 1e-3
    for k, step in enumerate(h * np.eye(4)):
        step = step * (fit.two_sided.values[:, None] | (k < 2))
        slopes = (cells(theta, lines + step) - cells(theta, lines - step)).sum(axis=0) / (2 * h)
        assert abs(slopes - lines[:, k] / 16).max() < 1e-3


def test_probabilities_and_flags_follow_the_formulas(fit):
    yea, rates = sincere_yea(fit.theta.values[:, 0], lines_of(fit)), fit.protest_rate.values
    assert np.allclose(fit.rirt.predict(protests=False), yea, atol=1e-12)
    each = log_likelihood(fit.vote.values, yea, rates)
    assert np.isclose(fit.rirt.statistics().log_likelihood, each.sum())
    protest = rates[:, None] * np.where(fit.vote > 0, 1 - yea, yea) / np.exp(each)
    assert np.allclose(fit.protest_probability, protest * (fit.vote != 0), atol=1e-5)
    assert (fit.protest == (fit.protest_probability > 0.5)).all()
    assert (fit.gamma * fit.vote > 0).equals(fit.protest)


def test_planted_roll_calls_are_found_with_their_cuts_and_wings(votes, fit):
    planted = votes.rollcall.values[votes.true_two_sided.values]
    assert fit.two_sided.equals(fit.true_two_sided)
    a, b, a2, b2 = lines_of(votes.sel(rollcall=planted), "true_").T
    cuts = np.sort([-a / b, -a2 / b2], axis=0)
    for one in fit, rirt.fit(votes), rirt.fit(votes, penalty="none"):
        table = one.rirt.ends_against_middle(clear_only=False)
        assert table.evidence.is_monotonic_decreasing
        table = table.loc[planted]
        assert table.clear.sum() >= 18
        assert np.median(abs(table[["left_cut", "right_cut"]].T - cuts)) < 0.1
        ends = np.where(table.ends_voted == "yea", 1, -1)
        assert (ends == np.sign(b * b2)).all()
        joined = votes.vote.sel(rollcall=planted).values == ends
        on_the_left = (joined & (votes.true_theta.values < 0)).sum(axis=0)
        assert abs(table.left_wing - on_the_left).max() <= 1
        assert (table.left_wing + table.right_wing == joined.sum(axis=0)).all()


def test_the_evidence_is_the_gain_in_log_posterior(votes):
    fit = rirt.fit(votes, penalty="mixture")
    theta, rates = fit.theta.values[:, 0], fit.protest_rate.values
    for label, row in fit.rirt.ends_against_middle().iloc[[0, -1]].iterrows():
        vote = fit.vote.sel(rollcall=[label]).values

        def cost(x, vote=vote):
            yea = sincere_yea(theta, np.r_[x, 0, 0][None, :4])
            return x @ x / 50 - log_likelihood(vote, yea, rates).sum()

        one = min(optimize.minimize(cost, [0, b]).fun for b in (-2, 0.1, 2))
        two = optimize.minimize(cost, lines_of(votes.sel(rollcall=[label]), "true_")[0]).fun
        assert row.evidence == pytest.approx(one - two, abs=0.1)


def test_sincere_voting_has_hardly_any(senate_plain):
    votes = rirt.simulate(senate_plain, seed=0)
    for one in rirt.fit(votes), rirt.fit(votes, **UNFOLDING):
        assert len(one.rirt.ends_against_middle(clear_only=False)) <= 0.01 * one.sizes["rollcall"]
        assert one.rirt.ends_against_middle().empty


def test_a_wing_that_sides_with_the_opposition_is_no_clear_revolt():
    votes = rirt.simulate(legislators=100, rollcalls=200, seed=0)
    theta = votes.true_theta.values[:, 0]
    votes.vote[:, 0] = np.where((theta < 0) | (theta > np.sort(theta)[-11]), -1, 1)
    fit = rirt.fit(votes)
    row = fit.rirt.ends_against_middle(clear_only=False).loc[1]
    assert (row.left_wing, row.right_wing, row.clear) == (50, 10, False)
    assert 1 not in fit.rirt.ends_against_middle().index


def test_the_debt_ceiling_and_fisa(voteview):
    votes = rirt.read_votes(voteview / "H118_votes.csv.gz")
    for fit in rirt.fit(votes), rirt.fit(votes, **UNFOLDING):
        table = fit.rirt.ends_against_middle()
        assert {834, 837} <= set(table.index)
        tally = table.loc[242, ["yeas", "nays", "left_wing", "right_wing"]]
        assert tally.tolist() == [314, 117, 46, 71]


def test_threads_change_nothing():
    votes = rirt.simulate(legislators=200, rollcalls=400, two_sided=60, seed=1)
    xr.testing.assert_identical(*(rirt.fit(votes, **UNFOLDING, threads=n) for n in (1, 3)))


def test_a_flip_swaps_the_wings_and_a_recoding_the_answers(fit):
    table = fit.rirt.ends_against_middle()
    moved = fit.assign(theta=10 - 2 * fit.theta)
    after = moved.rirt.ends_against_middle()
    assert np.allclose(after[["left_cut", "right_cut"]], 10 - 2 * table[["right_cut", "left_cut"]])
    assert (after.left_wing == table.right_wing).all()
    realigned = moved.rirt.sel()
    yea = sincere_yea(realigned.theta.values[:, 0], lines_of(realigned))
    assert np.allclose(yea, fit.rirt.predict(protests=False))
    recoded = fit.assign(vote=-fit.vote, alpha=-fit.alpha, beta=-fit.beta)
    assert np.allclose(recoded.rirt.predict(), 1 - fit.rirt.predict())


def test_an_archive_turns_both_lines(votes, fit):
    for right in "D", "R":
        one = rirt.fit_many({1: votes, 2: votes}, **UNFOLDING, right=right)["2"].to_dataset()
        assert np.allclose(one.rirt.predict(), fit.rirt.predict())


def test_a_bend_carries_both_cuts(fit):
    bend, family = Bend(np.array([-2.0, 0, 2]), np.array([-1.0, 0, 3])), as_fit(fit).family
    cuts = family.both_cutpoints()[:, fit.two_sided]
    assert np.allclose(bend.curves(family).both_cutpoints()[:, fit.two_sided], bend.forward(cuts))


def test_saving_scoring_simulating_and_refitting(fit, votes, tmp_path):
    rirt.save(fit, tmp_path / "fit.nc")
    loaded = rirt.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded, fit)
    assert np.allclose(rirt.refit(loaded).theta, fit.theta)
    assert "two_sided" not in rirt.refit(fit, penalty="none")
    assert np.allclose(rirt.score(fit, votes).theta, fit.theta, atol=0.01)
    only = rirt.score(fit, votes.isel(rollcall=votes.true_two_sided.values))
    assert np.isfinite(only.theta).all()
    again = rirt.simulate(fit, seed=0)
    assert again.true_two_sided.equals(fit.two_sided)
    yea = fit.rirt.predict().where((again.vote != 0) & fit.two_sided)
    squares, variances = ((again.vote > 0) - yea) ** 2, yea * (1 - yea)
    assert squares.mean().item() == pytest.approx(variances.mean().item(), rel=0.1)


def test_intervals_cover_and_held_out_votes_gain(fit):
    boot = rirt.bootstrap(fit, 30, seed=0)
    assert ((boot.theta_lower < fit.true_theta) & (fit.true_theta < boot.theta_upper)).mean() > 0.85
    loss = [
        rirt.cross_validate(fit, 1, folds=3, seed=0, **more).log_loss_with_protests[1]
        for more in ({}, {"unfolding": False})
    ]
    assert loss[0] < loss[1] - 0.01


def test_tables_give_two_cuts_and_no_single_one(fit):
    listed = fit.rirt.ends_against_middle(clear_only=False)
    exported = flat_table(fit, "rollcalls").set_index("rollcall")
    assert exported.cutpoint[exported.two_sided].isna().all()
    cuts = ["left_cut", "right_cut"]
    pd.testing.assert_frame_equal(exported[cuts].dropna(), listed[cuts].sort_index())


def test_rebels_summary_report_and_command_show_the_revolts(votes, tmp_path, capsys):
    fit = rirt.fit(votes)
    table = fit.rirt.ends_against_middle()
    ends = np.where(table.ends_voted == "yea", 1, -1)
    joined = (fit.vote.sel(rollcall=table.index.values) == ends).sum("rollcall").to_series()
    assert fit.rirt.rebels().revolts.sort_index().tolist() == joined.tolist()
    assert f"Revolts of both wings ({len(table)})" in fit.rirt.summary()
    asked = fit.assign_coords(
        question=("rollcall", ["On Motion to Table"] * fit.sizes["rollcall"]),
        description=("rollcall", ["A censure"] * fit.sizes["rollcall"]),
    )
    assert "On Motion to Table: A censure" in asked.rirt.summary()
    assert page_table(written(fit)).revolts.tolist() == joined.tolist()
    source, saved = str(tmp_path / "votes.nc"), str(tmp_path / "fit.nc")
    rirt.save(votes, source)
    assert not main(["fit", source, "--unfolding", "-q", "-o", saved])
    assert rirt.load(saved).two_sided.sum() == 20
    assert not main(["rebels", saved])
    assert "from the left and" in capsys.readouterr().out


def test_the_plot_draws_the_two_sided_curve(votes, fit):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    label = fit.rirt.ends_against_middle().query("ends_voted == 'nay'").index[0]
    for one, line in (fit, 0), (rirt.fit(votes), 1):
        x, y = one.rirt.plot.rollcall(label).lines[line].get_data()
        truth = sincere_yea(x, lines_of(votes.sel(rollcall=[label]), "true_"))[:, 0]
        assert abs(y - truth).mean() < 0.08
    pyplot.close("all")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda v, f: rirt.fit(v, 2, **UNFOLDING), "needs one dimension"),
        (lambda v, f: rirt.fit(v, unfolding=True), 'needs penalty="mixture"'),
        (lambda v, f: rirt.fit(v, penalty="mixture", unfolding="no"), "True or False"),
        (lambda v, f: rirt.fit(v, **UNFOLDING, abstentions="middle"), "only yea and nay"),
        (lambda v, f: rirt.fit(v, **UNFOLDING, priors={"item_mean": 1}), "item_mean"),
        (lambda v, f: rirt.fit_panel({1: v, 2: v}, **UNFOLDING), "no two-sided"),
        (lambda v, f: rirt.cross_validate(f), "unfolding=False"),
        (lambda v, f: rirt.simulate(dims=2, two_sided=3), "one dimension"),
        (lambda v, f: rirt.simulate(f, abstain=0.1), "no abstentions"),
        (lambda v, f: rirt.fit(v, 2).rirt.ends_against_middle(), "has 2 dimensions"),
        (lambda v, f: f.rirt.sel(party="D").rirt.ends_against_middle(), "whole fit"),
        (lambda v, f: f.drop_vars("second_beta").rirt.predict(), "'second_beta' was dropped"),
    ],
)
def test_what_cannot_be_done_is_refused(votes, fit, call, words):
    with pytest.raises(rirt.InputError, match=words):
        call(votes, fit)
