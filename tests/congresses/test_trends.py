"""Tables and figures over time."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import rirt


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def linked(senates):
    return rirt.link(senates)


@pytest.fixture(scope="module")
def booted(switched):
    return rirt.link(rirt.bootstrap(rirt.fit_many(switched), n=20, seed=0))


def test_a_congress_of_an_archive_acts_as_a_fit(senates, senate_fit):
    assert senates["109"].rirt.ranking().equals(senate_fit.rirt.ranking())


def test_a_name_is_ranked_within_each_congress(senates, linked):
    table = senates.rirt.ranking(name="mccain")
    assert table.equals(linked.rirt.ranking(name="mccain"))
    for (congress, who), row in table.iterrows():
        own = senates[str(congress)].rirt.ranking().loc[who]
        assert (row["rank"], row["quantile"]) == (own["rank"], own["quantile"])
        assert row.theta == linked.theta.sel(congress=congress, legislator=who)
    assert len(table) == 2
    assert len(linked.rirt.ranking(party="D", state=["NY", "CA"], congress="109")) == 4


def test_a_party_is_selected_as_it_was_at_the_time(switched):
    linked = rirt.link(rirt.fit_many(switched), by="person")
    own = linked.rirt.sel(party="R").sel(legislator=900, dim=1)
    assert own.theta.notnull().values.tolist() == [False, True, True]
    assert own.votes[0] == 0
    assert linked.rirt.sel(name="turncoat", congress=[1, 3]).theta.shape == (2, 1, 1)


def test_movers(booted):
    theta = booted.theta.sel(dim=1).to_pandas()
    table = booted.rirt.movers(1, "3")
    expected = (theta.loc[3] - theta.loc[1]).dropna().sort_values(key=abs, ascending=False)
    assert table.index.tolist() == expected.index.tolist()
    assert np.allclose(table.change, expected)
    # Nobody truly moved.
    assert ((table.change_lower < 0) & (table.change_upper > 0)).mean() > 0.75
    careers = booted.rirt.movers()
    assert len(careers) == (theta.count() > 1).sum()
    assert careers.loc[900, ["congress_a", "congress_b"]].tolist() == [2, 3]


def test_pivots_are_each_fit_s_own_on_the_common_scale(senates, linked):
    series = senates.rirt.pivots()
    for n in 106, 109:
        own, row = senates[str(n)].rirt.pivots(), series.sel(congress=n)
        scale, shift = (linked[name].sel(congress=n).item() for name in ("scale", "shift"))
        for name in "floor_median", "veto_pivot", "filibuster_pivot", "party_median":
            assert abs(row[name] - (own[name] * scale + shift)).max() < 1e-12
        assert row.party_distance.item() == pytest.approx(own.party_distance.item() * scale)
        assert row.seats == own.seats
        assert row.party_seats.sum() == own.party_seats.sum()


def test_pivots_of_a_party_that_comes_and_goes(booted):
    series = booted.rirt.sel(name=900).rirt.pivots()
    assert series.seats.values.tolist() == [0, 1, 1]
    assert series.floor_median_lower.isnull().values.tolist() == [True, False, False]


def test_protest_rates_need_no_bridges(senate_fit, small):
    archive = xr.DataTree.from_dict({"senate": senate_fit, "other": rirt.fit(small[1])})
    rates, democrats = archive.rirt.protest_rates(), senate_fit.sel(party="D")
    expected = democrats.protest.sum() / (democrats.vote != 0).sum()
    assert rates.rate.sel(congress="senate", party="D") == expected
    assert rates.rate.sel(congress="other", party="I").isnull()
    assert "No common scale: Congress other shares 0" in archive.rirt.summary()
    assert len(archive.rirt.plot.protest_rates().lines) == 2


def test_an_archive_of_some_legislators_still_counts_their_flags(senates):
    some = {n: one.to_dataset().sel(party="D") for n, one in senates.children.items()}
    rates = xr.DataTree.from_dict(some).rirt.protest_rates()
    assert "estimate" not in rates
    assert rates.protests.sel(party="D", congress=106) == some["106"].protest.sum()


def test_the_summary(senates, linked):
    text = senates.rirt.summary(top=2)
    assert text.startswith(f"Senate, congresses 106 and 109: {len(linked.legislator)} legislators")
    table = linked.rirt.movers()
    for _, row in table.iterrows():
        assert (f"{row['name']} ({row.party}-{row.state})" in text) == (row.q_value < 0.05)
    assert f"{table.query('q_value < 0.05').change.item():+.2f}" in text.splitlines()[-1]
    assert f"{linked.rirt.pivots().party_distance[1]:.2f}" in text


def test_votes_without_labels(small):
    archive = rirt.fit_many({n: votes.drop_vars("party") for n, votes in small.items()})
    assert "floor_median" in archive.rirt.summary()
    assert archive.rirt.protest_rates().party.values.tolist() == ["unknown"]
    assert not archive.rirt.plot.trajectories().texts  # nobody truly moved
    assert len(archive.rirt.plot.pivots().lines) == 1
    with pytest.raises(rirt.InputError, match="needs two"):
        archive.rirt.plot.party_distance()


def test_trajectories_show_paths_names_and_intervals(booted):
    stayer = booted.rirt.movers(1, 3).index[0]
    ax = booted.rirt.plot.trajectories(stayer)
    ax.figure.canvas.draw()
    own = booted.sel(legislator=stayer, dim=1)
    assert np.array_equal(ax.lines[-1].get_xydata(), np.c_[[1, 2, 3], own.theta])
    bars = np.array(ax.collections[-1].get_segments())[:, :, 1]
    assert np.allclose(bars, np.c_[own.theta_lower, own.theta_upper])
    assert [text.get_text() for text in ax.texts] == [f"Member{stayer}"]
    assert "95% intervals" in ax.get_ylabel()


def test_the_series_of_appendix_f(senates, linked):
    plain = rirt.fit_many(senates, penalty="none")
    drawn = {line.get_label(): line.get_ydata() for line in linked.rirt.plot.pivots().lines}
    series = linked.rirt.pivots()
    assert np.array_equal(drawn["Democrat median"], series.party_median.sel(party="D"))
    assert np.array_equal(drawn["Filibuster pivot"], series.filibuster_pivot)
    ax = senates.rirt.plot.party_distance(plain)
    assert np.array_equal(ax.lines[0].get_ydata(), series.party_distance)
    assert np.array_equal(ax.lines[1].get_ydata(), plain.rirt.pivots().party_distance)
    assert [text.get_text() for text in ax.get_legend().texts] == ["ℓ0, λ = 3", "no penalty"]


def test_refusals(linked, small):
    for call, message in (
        (lambda: linked.sel(congress=106).rirt.pivots(), "lost the dimension 'congress'"),
        (lambda: linked.where(linked.party == "D", 0).rirt.pivots(), "`where`"),
        (lambda: linked.rirt.movers(106, 107), "no congress 107"),
        (lambda: linked.rirt.movers(106, 106), "Nobody"),
        (lambda: linked.rirt.ranking(dim=2), "no dimension 2"),
        (lambda: linked.rirt.ranking(name="nobody"), "No legislator"),
        (lambda: linked.rirt.sel(party="Whig"), "Choose from"),
        (lambda: linked.rirt.plot.pivots(rirt.fit_many(small)), "share no congress"),
    ):
        with pytest.raises(rirt.InputError, match=message):
            call()
