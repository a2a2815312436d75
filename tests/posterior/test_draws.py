"""What users do with draws: tables, figures, selections, files, archives and ArviZ."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from public_calls import OF_A_FIT, OF_AN_ARCHIVE, chamber

import rirt
from rirt._cli import main

NEED_THE_FIT = {"bootstrap", "protest_test", "score"}


def pooled(draws, name="theta"):
    values = draws["posterior"][name].values
    return values.reshape(-1, *values.shape[2:]).squeeze()


def edited(draws, **changes):
    tree = draws.copy()
    tree["posterior"] = draws["posterior"].to_dataset().assign(changes)
    return tree


def test_tables_are_plain_statistics_of_the_draws(draws, made):
    theta, ids = pooled(draws), made.fit.legislator.values
    table = draws.rirt.ranking().loc[ids]
    np.testing.assert_allclose(table.theta, theta.mean(0))
    np.testing.assert_allclose(table.theta_se, theta.std(0, ddof=1))
    np.testing.assert_allclose(table.theta_lower, np.quantile(theta, 0.025, axis=0))
    ranks = theta.argsort(1).argsort(1) + 1
    np.testing.assert_array_equal(
        table.rank_upper, np.ceil(np.quantile(ranks, 0.975, axis=0).round(9))
    )
    rates = pooled(draws, "protest_rate")
    np.testing.assert_allclose(draws.rirt.rebels().protest_rate[ids], rates.mean(0))
    np.testing.assert_allclose(table.protest_rate_upper, np.quantile(rates, 0.975, axis=0))
    a, b = table.sort_values("theta").index[4:6]
    left = (theta[:, ids == a] < theta[:, ids == b]).mean()
    assert draws.rirt.probability_left(a, b) == pytest.approx(left)
    assert left not in (0, 0.5, 1)
    whole = draws.isel(legislator=slice(28))
    median = np.quantile(np.median(theta[:, :28], axis=1), 0.975)
    assert whole.rirt.pivots().floor_median_upper.item() == pytest.approx(median)


def test_protests_are_the_likely_ones_with_their_chances(draws):
    table, chances = draws.rirt.protests(), draws["summary"]["protest_probability"]
    assert len(table) == (chances > 0.5).sum() > 5
    assert "probability" not in table
    assert table.protest_probability.is_monotonic_decreasing
    last = table.iloc[-1]
    assert last.protest_probability == chances.loc[last.legislator, last.rollcall]


@pytest.mark.parametrize("name", OF_A_FIT)
def test_every_call_takes_draws_or_asks_for_the_fit(name, draws, made, quick):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    if name == "plot.map":
        made = chamber(2)
        draws = quick(made.fit)
    if name in NEED_THE_FIT:
        with pytest.raises(rirt.InputError, match="not its draws"):
            OF_A_FIT[name](draws, made)
        draws = draws["fit"]
    result = OF_A_FIT[name](draws, made)
    assert result.has_data() if hasattr(result, "has_data") else result is not None
    pyplot.close("all")


def test_a_selection_of_chains_draws_or_legislators_is_followed(draws):
    theta = draws["posterior"]["theta"]
    for chosen in (
        {"chain": 1},
        {"draw": slice(100, None)},
        {"legislator": [7, 3]},
        {"legislator": 4},
    ):
        table, part = draws.isel(chosen).rirt.ranking(), theta.isel(chosen)
        right = part.mean([axis for axis in part.dims if axis != "legislator"])
        np.testing.assert_allclose(table.theta[np.atleast_1d(part.legislator)], right)
        assert ("rank_lower" in table) == ("legislator" not in chosen)
    with pytest.raises(rirt.InputError, match="One draw"):
        draws.isel(chain=0, draw=0).rirt.ranking()
    with pytest.raises(rirt.InputError, match="gaps"):
        edited(draws, theta=theta.where(theta > 0)).rirt.ranking()
    with pytest.raises(rirt.InputError, match="whole result"):
        draws["posterior"].rirt.ranking()
    for group in "fit", "summary":
        with pytest.raises(rirt.InputError, match="have lost"):
            draws.drop_nodes(group).rirt.ranking()


@pytest.mark.parametrize(("a", "b"), [(-1, 0), (1.15, 0), (50, 50)])
@pytest.mark.parametrize("as_dataset", [False, True])
def test_moved_draws_give_moved_tables_and_the_same_predictions(draws, a, b, as_dataset):
    if as_dataset:
        moved = draws.rirt.sel().assign(theta=lambda one: a * one.theta + b)
    else:
        moved = edited(draws, theta=a * draws["posterior"]["theta"] + b)
    before, after = (one.rirt.ranking().sort_index() for one in (draws, moved))
    np.testing.assert_allclose(after.theta, a * before.theta + b)
    end = "theta_lower" if a > 0 else "theta_upper"
    np.testing.assert_allclose(after.theta_lower, a * before[end] + b, atol=1e-6)
    xr.testing.assert_allclose(moved.rirt.predict(), draws.rirt.predict(), atol=1e-3)


def test_two_positions_are_both_shown(draws, made):
    theta = draws["posterior"]["theta"].copy()
    theta[1, :, 3] += 1.5
    torn = edited(draws, theta=theta)
    table, who = torn.rirt.ranking(), made.fit.legislator.values[3]
    assert table.theta_other.dropna().index.tolist() == [who]
    assert table.theta[who] == pytest.approx(theta.values[0, :, 3].mean(), abs=0.03)
    assert table.theta_other[who] == pytest.approx(theta.values[1, :, 3].mean(), abs=0.03)
    assert "Two defensible positions" in torn.rirt.summary()
    flipped = torn.rirt.sel().assign(theta=lambda one: -one.theta).rirt.ranking()
    assert flipped.theta_other[who] == pytest.approx(-table.theta_other[who], abs=0.01)


def test_words_say_that_these_are_draws(draws):
    for text in draws.rirt.summary(), draws.rirt.methods():
        assert "posterior" in text
        assert "R-hat" in text
        assert not any(word in text for word in ("bootstrap", "penalty", "rescaled", "Newton"))


def test_a_file_keeps_draws(draws, made, tmp_path):
    rirt.save(draws, path := tmp_path / "draws.nc")
    again = rirt.load(path)
    assert again.equals(draws)
    pd.testing.assert_frame_equal(again.rirt.rebels(), draws.rirt.rebels())
    assert rirt.read_votes(path).vote.equals(made.fit.vote)
    with pytest.raises(rirt.InputError, match="not an archive"):
        rirt.load(path, congress="posterior")
    with pytest.raises(rirt.InputError, match="not an archive"):
        rirt.save(made.fit, path, congress=1)
    draws.to_netcdf(plain := tmp_path / "plain.nc")
    assert rirt.load(plain).equals(draws)


def test_the_kept_file_of_draws_opens():
    old = rirt.load(Path(__file__).parents[1] / "data" / "format1_draws.nc")
    assert old["posterior"]["theta"].shape == (2, 10, 9, 1)
    assert old.rirt.ranking().name.iloc[0] == "Stevens"


# Chains this short do not average over the bend.
@pytest.mark.filterwarnings("ignore:The scale bends")
def test_an_archive_of_draws_links_and_saves(quick, made, tmp_path):
    archive = quick(made.archive, 30)
    seeds = {archive[label]["posterior"].attrs["posterior_seed"] for label in "123"}
    assert len(seeds) == 3
    linked = rirt.link(archive, reference=2)
    own = linked.theta_replicates.sel(congress=2, dim=1, legislator=archive["2"]["fit"].legislator)
    np.testing.assert_allclose(own.transpose("replicate", ...), pooled(archive["2"]), atol=1e-9)
    assert linked.rirt.movers(1, 2).q_value.notna().all()
    for name in OF_AN_ARCHIVE.keys() - NEED_THE_FIT - {n for n in OF_AN_ARCHIVE if "plot" in n}:
        assert OF_AN_ARCHIVE[name](archive, made) is not None

    rirt.save(archive, path := tmp_path / "archive.nc")
    assert rirt.load(path).equals(archive)
    rirt.save(made.fit, path, congress=0)  # goes first, so the rest are written again
    rirt.save(archive["1"], path, congress=9)
    assert rirt.load(path, congress=3).equals(archive["3"].copy())
    assert rirt.load(path, congress=9).equals(archive["1"].copy())


def test_arviz_reads_them(draws):
    stats = pytest.importorskip("arviz_stats")
    few = draws.isel(legislator=[0, 1], rollcall=[0])
    table = stats.summary(few, round_to="none")
    assert len(table) == 6
    own = few["summary"].to_dataset()
    np.testing.assert_allclose(table.r_hat[:2], own.r_hat[:, 0], atol=0.006)
    np.testing.assert_allclose(table.ess_bulk[:2], own.ess[:, 0], atol=1)


def test_the_manuals_example_of_arviz_runs(draws):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    page = (Path(__file__).parents[2] / "docs" / "posterior.md").read_text(encoding="utf-8")
    code, space = re.search(r"(?s)```python\n(import arviz.*?)```", page)[1], {"draws": draws}
    with warnings.catch_warnings(action="ignore"):
        arviz = pytest.importorskip("arviz")
        exec(code, space)
    found = arviz.bfmi(space["few"])
    energy = draws["sample_stats"]["energy"].values
    right = (np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1, ddof=1)
    np.testing.assert_allclose(found if arviz.__version__ < "1" else found["energy"], right)
    assert right.min() > 0.3
    assert any(ax.lines for ax in pyplot.gcf().axes)
    pyplot.close("all")


def test_the_commands(made, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rirt.save(made.fit, "fit.nc")
    rirt.save(made.votes, "votes.nc")
    short = ["--draws", "12", "--chains", "2", "--warmup", "30", "--seed", "3"]
    assert main(["sample", "fit.nc", "-o", "draws.nc", *short]) == 0
    out, err = capsys.readouterr()
    assert "posterior means" in out
    assert "--draws" in err
    assert rirt.load("draws.nc")["posterior"].sizes["draw"] == 12
    for command in "show", "rebels", "export --table protests", "compare fit.nc":
        name, *rest = command.split()
        assert main([name, "draws.nc", *rest]) == 0, capsys.readouterr().err
    assert "protest_probability" in capsys.readouterr().out
    before = Path("draws.nc").read_bytes()
    for command, cause in {
        "sample fit.nc -o draws.nc": "--force",
        "sample fit.nc -o fit.nc --force": "an input",
        "sample votes.nc": "holds no fit",
        "sample draws.nc": "file of the fit",
        "fit votes.nc -o draws.nc": "draws from a posterior",
    }.items():
        assert main(command.split()) == 2
        assert cause in capsys.readouterr().err
    assert Path("draws.nc").read_bytes() == before
