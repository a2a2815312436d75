"""Draws for unfolding fits and panels, and draws without those of the roll calls."""

import numpy as np
import pytest
import xarray as xr
from scipy.special import ndtr

import rirt
from rirt._cli import main


def pooled(tree, name="theta"):
    values = tree["posterior"][name].values
    return values.reshape(-1, *values.shape[2:]).squeeze()


def covered(draws, truth):
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    return (lower < truth) & (truth < upper)


@pytest.fixture(scope="module")
def unfolded():
    votes = rirt.simulate(legislators=70, rollcalls=120, two_sided=12, absent=0.05, seed=1)
    return rirt.fit(votes, penalty="mixture", unfolding=True)


@pytest.mark.parametrize("priors", ["learnt", "fit"])
def test_the_draws_of_an_unfolding_fit_have_two_lines(quick, unfolded, priors):
    draws = quick(unfolded, 100, 1, warmup=80, priors=priors)
    p, two = draws["posterior"].to_dataset().squeeze(), unfolded.two_sided
    assert two.sum() >= 8
    assert ((p.second_beta != 0) == two).all()
    side = -np.sign(p.beta * p.second_beta)
    assert (side == side[0]).all()
    first, second = p.alpha + p.beta * p.theta, p.second_alpha + p.second_beta * p.theta
    middle = ndtr(side * first) * ndtr(second)
    vote = unfolded.vote
    sincere = xr.where(two, xr.where(vote == side, middle, 1 - middle), ndtr(vote * first))
    protest = p.protest_rate * (1 - sincere)
    chance = (protest + (1 - p.protest_rate) * sincere).where(vote != 0)
    likelihood = np.log(chance).sum(["legislator", "rollcall"])
    np.testing.assert_allclose(draws["sample_stats"]["lp"][0], likelihood, atol=1e-3)
    counted = (protest / chance).isel(draw=slice(None, None, 3))
    right = counted.mean("draw").fillna(0).transpose("legislator", ...)
    np.testing.assert_allclose(draws["summary"]["protest_probability"], right, atol=1e-5)
    if priors == "learnt":  # fixed ones bend a polarised chamber
        truth = unfolded.true_theta.values[:, 0]
        assert covered(pooled(draws), truth * np.sign(truth @ unfolded.theta.values)).mean() > 0.85

    assert abs(draws.rirt.predict() - unfolded.rirt.predict()).mean() < 0.03
    assert len(draws.rirt.ends_against_middle()) >= 8
    assert "the same in each draw" in draws.rirt.methods()
    flipped = draws.copy()
    flipped["posterior"] = draws["posterior"].to_dataset().assign(theta=lambda one: -one.theta)
    xr.testing.assert_allclose(flipped.rirt.predict(), draws.rirt.predict(), atol=1e-3)


@pytest.mark.parametrize("kind", ["usual", "three answers", "unfolding"])
def test_without_the_roll_calls_draws_every_table_is_the_same(
    quick, made, unfolded, kind, tmp_path
):
    fit = unfolded if kind == "unfolding" else made.fit
    if kind == "three answers":
        votes = rirt.simulate(legislators=30, rollcalls=40, abstain=0.15, seed=0)
        fit = rirt.fit(votes, abstentions="middle")
    whole, lean = (quick(fit, 20, warmup=20, rollcall_draws=keep) for keep in (True, False))
    assert set(lean["posterior"].data_vars) == {"theta", "protest_rate"}
    rirt.save(lean, tmp_path / "lean.nc")
    xr.testing.assert_allclose(rirt.load(tmp_path / "lean.nc").rirt.sel(), whole.rirt.sel())


def test_roll_calls_are_checked_on_evenly_spaced_draws(quick, made):
    stats = pytest.importorskip("arviz_stats.base").array_stats
    whole, lean = (quick(made.fit, 130, warmup=20, rollcall_draws=keep) for keep in (True, False))
    both = whole["posterior"]["alpha"].values, whole["posterior"]["beta"].values[..., 0]
    right = np.max([stats.rhat(one[:, ::2], chain_axis=0, draw_axis=1) for one in both], axis=0)
    np.testing.assert_allclose(lean["summary"]["rollcall_r_hat"], right)


def walking(drift, rng, congresses=3, chamber=None, first_id=0, start=None, n=40, m=90):
    """Votes and true ideal points by label. A fifth of the seats change hands each time."""
    theta, ids, votes, truths = rng.normal(size=n), first_id + np.arange(n), {}, {}
    if start is not None:  # these come from the other chamber
        ids[: len(start[0])], theta[: len(start[0])] = start
    for t in range(congresses):
        eta = rng.normal(0, 1, m) + np.outer(theta, rng.normal(0, 2.5, m))
        matrix = np.where(rng.random(eta.shape) < ndtr(eta), 1, -1)
        one = rirt.from_matrix(matrix, yea=1, nay=-1).assign_coords(legislator=ids)
        number = t + 1 + 3 * (start is not None)
        label = f"{chamber or ''}{number}"
        votes[label] = one.assign_attrs(congress=number, **{"chamber": chamber} if chamber else {})
        truths[label] = theta
        theta, ids = theta + rng.normal(0, drift, n), ids.copy()
        theta[-n // 5 :], ids[-n // 5 :] = rng.normal(size=n // 5), ids[-n // 5 :] + n
    return votes, truths


def standardised(truths, panel):
    everyone = np.concatenate(list(truths.values()))
    fitted = np.concatenate([panel[label]["theta"].values[:, 0] for label in truths])
    scale = everyone.std() * np.sign((everyone - everyone.mean()) @ fitted)
    return {label: (one - everyone.mean()) / scale for label, one in truths.items()}


@pytest.mark.parametrize("priors", ["learnt", "fit"])
def test_a_panel_covers_positions_and_moves(quick, priors):
    votes, truths = walking(0.15, np.random.default_rng(0))
    true_priors = rirt.Priors(item_cov=np.diag([1, 2.5**2]))
    panel = rirt.fit_panel(votes, drift=0.15, priors=true_priors, screen=False)
    draws, truths = quick(panel, 200, 1, warmup=100, priors=priors), standardised(truths, panel)
    theta = {label: pooled(draws[label]) for label in truths}
    np.testing.assert_allclose(np.hstack([*theta.values()]).std(axis=1), 1)
    assert np.mean([covered(theta[label], truths[label]) for label in truths]) > 0.87
    moves = np.hstack([(theta[b] - theta[a])[:, :32] for a, b in ("12", "23")])
    right = np.hstack([(truths[b] - truths[a])[:32] for a, b in ("12", "23")])
    assert 0.75 < ((moves.mean(axis=0) - right) / moves.std(axis=0)).std() < 1.25
    assert np.median(moves.std(axis=0)) < 0.15  # separate fits would give more

    linked = rirt.link(draws)
    assert linked.attrs["method"] == "panel"
    own = linked.theta_replicates.sel(congress=2, dim=1, legislator=votes["2"].legislator)
    np.testing.assert_allclose(own.transpose("replicate", ...), theta["2"])
    assert "jointly" in draws.rirt.methods()


def test_a_panel_does_not_understate_growing_polarisation(quick):
    rng, n, m, votes, spreads = np.random.default_rng(0), 60, 120, {}, []
    sides, ids = np.arange(n) % 2 * 2 - 1, np.arange(n)
    theta = rng.normal(0.5 * sides, 0.3)
    for t in range(1, 9):
        slopes = rng.lognormal(1, 0.5, m) * rng.choice([1, -1], m)
        eta = slopes * (theta[:, None] - rng.uniform(-1.3, 1.3, m) * theta.std())
        matrix = np.where(rng.random(eta.shape) < ndtr(eta), 1, -1)
        votes[t] = rirt.from_matrix(matrix, yea=1, nay=-1).assign_coords(legislator=ids)
        spreads.append(theta.std())
        new = rng.random(n) < 0.25
        ids = np.where(new, n * t + np.arange(n), ids)
        theta = np.where(new, rng.normal((0.5 + 0.14 * t) * sides, 0.3), rng.normal(theta, 0.1))
    draws = quick(rirt.fit_panel(votes, screen=False), 120, 1, warmup=80)
    growth = pooled(draws["8"]).std(axis=1) / pooled(draws["1"]).std(axis=1)
    assert abs(growth.mean() - spreads[-1] / spreads[0]) < 2.5 * growth.std() < 0.35


def test_a_panel_without_drift_has_one_position_for_a_career(quick):
    votes, _ = walking(0, np.random.default_rng(1), 2)
    draws = quick(rirt.fit_panel(votes, drift=0, penalty="mixture", screen=False), 10)
    for name in "theta", "protest_rate":
        first, second = (pooled(draws[label], name) for label in "12")
        np.testing.assert_array_equal(first[:, :32], second[:, :32])
        assert (first[:, 32:] != second[:, 32:]).all()


def test_two_chambers_are_sampled_on_one_scale(quick, tmp_path):
    rng = np.random.default_rng(2)
    votes, truths = walking(0.1, rng, 3, "House")
    movers = votes["House3"].legislator.values[:15], truths["House3"][:15]
    for whole, part in zip(
        (votes, truths), walking(0.1, rng, 2, "Senate", 500, movers), strict=True
    ):
        whole |= part
    panel = rirt.fit_panel(votes, screen=False)
    draws = quick(panel, 150, 1, warmup=100, rollcall_draws=False)
    truths = standardised(truths, panel)
    assert np.mean([covered(pooled(draws[label]), truths[label]) for label in truths]) > 0.85
    rirt.save(draws, tmp_path / "draws.nc")
    assert rirt.link(rirt.load(tmp_path / "draws.nc")).attrs["method"] == "panel"
    with pytest.raises(rirt.InputError, match=r"rirt\.sample needs them all"):
        rirt.sample(panel.drop_nodes("House1"))
    with pytest.raises(rirt.InputError, match="whole panel"):
        rirt.sample(panel["House1"])
    with pytest.raises(rirt.InputError, match="not its draws"):
        rirt.sample(draws)


def test_the_command_takes_a_panel(tmp_path, capsys):
    rirt.save(rirt.fit_panel(walking(0.1, np.random.default_rng(3), 2)[0]), tmp_path / "panel.nc")
    paths = [str(tmp_path / "panel.nc"), "-o", str(tmp_path / "draws.nc")]
    assert main(["sample", *paths, "--draws", "10", "--warmup", "20", "--no-rollcall-draws"]) == 0
    assert "--draws to 40" in capsys.readouterr().err.replace("`", "")
    assert "beta" not in rirt.load(tmp_path / "draws.nc")["2"]["posterior"]
