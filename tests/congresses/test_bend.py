"""The bent link, the warning that asks for it, and the movers' q-values."""

import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import rirt
from rirt import _cli
from rirt._congresses import movers as mover_test
from rirt._data.intervals import q_values

pytestmark = pytest.mark.filterwarnings("ignore:The scale bends")
MOVERS = [3, 40, 77]


def stretched(theta):
    """The left wing becomes twice as wide."""
    return np.where(theta < -0.7, 2 * theta + 0.7, theta)


def remade(fit, theta):
    return fit.assign(theta=fit.theta.copy(data=(theta - theta.mean()) / theta.std()))


def saved(data, path):
    rirt.save(data, path)
    return str(path)


@pytest.fixture(scope="module")
def chamber():
    return rirt.fit(rirt.simulate(legislators=300, rollcalls=60, seed=0))


@pytest.fixture(scope="module")
def fits(chamber):
    """A change of agenda, under which three really move."""
    rng = np.random.default_rng(0)
    truth = np.resize([-1, 1], (300, 1)) * rng.normal(0.95, 0.3, (300, 1))
    before, after = truth + rng.normal(0, 0.03, (2, 300, 1))
    after[MOVERS] -= 0.5 * np.sign(after[MOVERS])
    return {1: remade(chamber, stretched(before)), 2: remade(chamber, after)}


@pytest.fixture(scope="module")
def booted(senates):
    return rirt.bootstrap(senates, 10, seed=0)


def test_a_bend_takes_out_a_stretched_wing_and_keeps_the_order(fits):
    affine, bent = (rirt.link(fits, bend=bend) for bend in (False, True))
    steady = [one.theta.diff("congress").drop_isel(legislator=MOVERS) for one in (affine, bent)]
    assert steady[1].std() < 0.06 < 0.12 < steady[0].std()
    assert np.allclose([bent.theta.mean(), bent.theta.std()], [0, 1])
    for n, fit in fits.items():
        own = bent.sel(congress=n)
        assert np.array_equal(own.theta.values.argsort(0), fit.theta.values.argsort(0))
        assert np.allclose(np.interp(fit.theta, own.bend_from, own.bend_to), own.theta)
    assert "scale" not in bent
    assert "linked with a bend" in bent.rirt.summary()


def test_a_mirrored_congress_and_a_reference(fits):
    mirrored = {1: fits[1], 2: remade(fits[2], -fits[2].theta.values)}
    assert np.allclose(rirt.link(mirrored, bend=True).theta, rirt.link(fits, bend=True).theta)
    linked = rirt.link(mirrored, bend=True, reference=1)
    assert np.allclose(linked.theta.sel(congress=1), fits[1].theta)
    own = linked.sel(congress=2)
    assert np.allclose(np.interp(mirrored[2].theta, own.bend_from, own.bend_to), own.theta)
    assert np.median(abs(linked.theta.diff("congress"))) < 0.04


def test_only_an_affine_link_of_a_bent_scale_warns(fits, chamber):
    with pytest.warns(rirt.DataWarning, match=r"bends at congress 2:.*bend=True"):
        assert "The scale bends at 2" in rirt.link(fits).rirt.summary()
    noise = np.random.default_rng(1).normal(0, 0.3, (300, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        rirt.link(fits, bend=True)
        rirt.link({1: fits[2], 2: remade(chamber, fits[2].theta.values + noise)})


@pytest.mark.parametrize("bend", [False, True])
def test_only_real_movers_pass_and_are_named(fits, bend):
    linked = rirt.link(fits, bend=bend)
    table, ids = linked.rirt.movers(1, 2), linked.legislator.values[MOVERS]
    passed = set(table.index[table.q_value < 0.05])
    assert passed >= set(ids)
    assert len(passed) <= len(ids) + 1  # a false one in twenty is allowed for
    assert np.allclose(linked.rirt.movers(2, 1).q_value.loc[table.index], table.q_value)
    assert f"{len(passed)} of 300:" in linked.rirt.summary()
    ax = linked.rirt.plot.trajectories()
    assert sorted(text.get_text() for text in ax.texts) == sorted(map(str, passed))
    pyplot.close("all")
    alone = linked.isel(legislator=MOVERS)
    assert alone.rirt.movers().q_value.isna().all()
    assert "too few" in alone.rirt.summary()


def test_false_discoveries_keep_to_their_rate_though_the_wings_are_noisier():
    rng, alarms = np.random.default_rng(0), 0
    ends, votes = (np.zeros(100, int), np.ones(100, int)), np.full((2, 100), 500)
    for _ in range(300):
        truth = rng.choice([-1, 1], 100) * rng.normal(0.95, 0.3, 100)
        theta = truth + rng.normal(0, 0.03 + 0.03 * abs(truth), (2, 100))
        theta[0] = stretched(theta[0])
        alarms += (q_values(mover_test.judged(theta, votes, *ends).p_value) < 0.05).any()
    assert alarms <= 20


def test_few_votes_excuse_a_change(fits):
    linked = rirt.link(fits).copy(deep=True)
    linked.votes[:] = 1000
    linked.votes[1, MOVERS[0]] = 10
    assert linked.rirt.movers().q_value.loc[linked.legislator.values[MOVERS[0]]] > 0.5


def test_a_change_to_or_from_a_second_position_is_no_move(fits):
    other = fits[1].theta_other.copy()
    other[MOVERS[0]] = fits[2].theta[MOVERS[0]]
    table = rirt.link({1: fits[1].assign(theta_other=other), 2: fits[2]}).rirt.movers()
    q_value = table.q_value.loc[other.legislator.values[MOVERS]].to_numpy()
    assert q_value[0] == 1
    assert (q_value[1:] < 0.05).all()


def test_polarisation_by_replacement_survives(simulated):
    linked = rirt.link(rirt.fit_many(simulated.votes), bend=True)
    widths = [one.theta.std("legislator").values[:, 0] for one in (linked, simulated)]
    assert widths[1][-1] / widths[1][0] > 1.2
    assert np.allclose(*widths, atol=0.03)


def test_replicates_and_cut_points_go_through_the_bend(booted, tmp_path):
    linked = rirt.link(booted, bend=True)
    fit = booted["109"].to_dataset()
    own = linked.sel(congress=109, legislator=fit.legislator)
    draws = np.interp(fit.theta_replicates, own.bend_from, own.bend_to)
    assert np.allclose(own.theta_replicates, draws)
    table = linked.rirt.ranking(congress=109).droplevel(0).loc[fit.legislator.values]
    assert np.allclose(table.theta_lower, np.quantile(draws[..., 0], 0.025, axis=0))
    stretch = draws.std(0) / fit.theta_replicates.std("replicate").values
    assert np.median(abs(table.theta_se / (fit.theta_se * stretch).values[:, 0] - 1)) < 0.05
    assert rirt.load(saved(linked, tmp_path / "l.nc")).rirt.movers().equals(linked.rirt.movers())

    _cli.main(["export", saved(booted, tmp_path / "a.nc"), "--bend", "-o", str(tmp_path / "t")])
    items = pd.read_csv(tmp_path / "t" / "rollcalls.csv").query("congress == 109")
    cuts = np.interp(-fit.alpha / fit.beta[:, 0], own.bend_from, own.bend_to)
    assert np.allclose(items.cut_point[abs(cuts) < 100], cuts[abs(cuts) < 100])
    sides = items.alpha.to_numpy() + own.theta.values * items.beta.to_numpy()
    assert np.array_equal(sides > 0, fit.rirt.predict() > 0.5)


def test_refusals(fits, senate, small):
    few = {1: fits[1], 2: fits[2].isel(legislator=slice(29))}
    plane = rirt.fit(senate, dims=2)
    tied = remade(fits[2], np.maximum(fits[2].theta.values, -0.8))
    for archive, reason in (
        (few, "shares 29 .* at least 30 bridges"),
        ({1: plane, 2: plane}, "these fits have 2"),
        (rirt.fit_panel(small), "A panel"),
        ({1: tied, 2: tied}, "stand at one point"),
    ):
        with pytest.raises(rirt.InputError, match=reason):
            rirt.link(archive, bend=True)
    with pytest.raises(rirt.InputError, match="True or False"):
        rirt.link(fits, bend="no")


def links(linked, tmp_path):
    out = tmp_path / "links.csv"
    _cli.main(["export", saved(linked, tmp_path / "l.nc"), "--table=links", f"-o{out}", "--force"])
    return pd.read_csv(out).query("congress == 109")


@pytest.mark.parametrize("bend", [False, True])
def test_exported_maps_follow_an_edit_or_are_left_empty(senates, tmp_path, capsys, bend):
    linked, fit = rirt.link(senates, bend=bend), senates["109"].to_dataset()
    edited = linked.assign(theta=50 - 10 * linked.theta)
    for data in edited, edited.rirt.sel(party="D"), edited.isel(legislator=slice(30)):
        row = links(data, tmp_path)
        if bend:
            mapped = np.interp(fit.theta, row.bend_from, row.bend_to)
        else:
            mapped = fit.theta * row["scale"].item() + row["shift"].item()
        assert np.allclose(mapped, edited.theta.sel(congress=109, legislator=fit.legislator))
    assert np.allclose(links(edited, tmp_path).residual, 10 * linked.residual[1].item())
    row = links(linked.assign(theta=linked.theta**3), tmp_path)
    assert row["bend_to" if bend else "scale"].isna().all()
    assert "left empty" in capsys.readouterr().err


def test_the_maps_of_an_older_file_are_given_only_if_they_still_hold(senates, tmp_path):
    old = rirt.link(senates).drop_vars("fit_theta")
    assert links(old, tmp_path)["scale"].item() == pytest.approx(old.scale[1].item())
    assert links(old.assign(theta=-old.theta), tmp_path)["scale"].isna().all()


def test_the_command_judges_a_chosen_few_among_everyone(senates, tmp_path, capsys):
    file = saved(senates, tmp_path / "a.nc")
    _cli.main(["show", file, "--bend", "--table", "movers", "--name", "mccain"])
    row = rirt.link(senates, bend=True).rirt.movers().query("name == 'MCCAIN'")
    assert capsys.readouterr().out.split()[-1] == f"{row.q_value.item():.3f}"


def test_the_senate_s_change_of_majority_is_no_news(voteview):
    votes = [rirt.read_votes(voteview / f"S{n}_votes.csv.gz") for n in range(112, 119)]
    archive = rirt.fit_many(votes)
    with pytest.warns(rirt.DataWarning, match="114.*117"):
        affine = rirt.link(archive)
    bent = rirt.link(archive, bend=True)
    assert bent.theta.diff("congress").std("legislator", ddof=1).max() <= 0.25
    for linked in affine, bent:
        assert (linked.rirt.movers(116, 117).q_value < 0.05).mean() <= 0.1
