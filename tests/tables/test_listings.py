from statistics import NormalDist

import numpy as np
import pytest
from made_fits import made_fit, small_fit, with_intervals

import rirt


def test_ranking_runs_from_the_left():
    table = small_fit().rirt.ranking()
    assert table.index.tolist() == [101, 103, 105, 102, 104]
    assert table["rank"].tolist() == [1, 2, 3, 4, 5]
    assert table["quantile"].tolist() == [0.2, 0.4, 0.6, 0.8, 1.0]
    assert table.party_quantile.tolist() == [1 / 3, 2 / 3, 1, 0.5, 1]
    assert table.protests.tolist() == [1, 0, 0, 0, 1]
    assert table.loc[102, ["name", "among", "party_among"]].tolist() == [
        "ELM, Bo",
        "all 5",
        "all 2 R",
    ]


def test_a_quantile_says_whom_it_is_among():
    fit, columns = small_fit(), ["quantile", "among", "party_among"]
    in_slice = fit.rirt.sel(state="NY").rirt.ranking()
    assert in_slice.loc[103, columns].tolist() == [1.0, "2 selected of 5", "2 selected D"]
    in_chamber = fit.rirt.ranking(state="NY")
    assert in_chamber.index.tolist() == [101, 103]
    assert in_chamber.loc[103, columns].tolist() == [0.4, "all 5", "all 3 D"]


def test_ties_other_dimensions_and_no_labels():
    fit = made_fit([[0, 3], [0, 2], [-1, 1]])
    assert fit.rirt.ranking()["rank"].to_dict() == {103: 1, 101: 3, 102: 3}
    assert fit.rirt.ranking(dim=2).theta.to_dict() == {103: 1, 102: 2, 101: 3}
    assert list(fit.rirt.ranking()) == ["theta", "rank", "quantile", "among", "protests"]
    with pytest.raises(rirt.InputError, match=r"\[1, 2\]"):
        fit.rirt.ranking(dim=0)


def test_those_without_a_party_get_no_party_quantile():
    table = made_fit([1, 2, 3], party=["", "A", ""]).rirt.ranking()
    np.testing.assert_equal(table.party_quantile.to_numpy(), [np.nan, 1, np.nan])


def test_protests_give_the_probability_without_the_shift():
    table = small_fit().rirt.protests()
    assert table[["legislator", "name", "rollcall", "bill", "vote", "gamma"]].values.tolist() == [
        [104, "McASH, Di", 2, "S. 5", "nay", -4.75],
        [101, "NÚÑEZ-OAK, Ana", 1, "HR21", "nay", -3.75],
    ]
    assert table.probability.tolist() == pytest.approx([NormalDist().cdf(z) for z in (-4.5, -3.5)])
    assert str(table.date[0].date()) == "2019-02-01"


def test_no_protests_is_an_empty_table_with_the_same_columns():
    none = small_fit().sel(legislator=[102]).rirt.protests()
    assert none.empty
    assert list(none) == list(small_fit().rirt.protests())


def test_intervals_appear_when_present():
    fit = with_intervals(small_fit())
    row = fit.rirt.ranking().loc[102]
    assert row[["theta_se", "theta_lower", "rank_upper"]].tolist() == pytest.approx([0.15, 0.3, 5])
    assert fit.rirt.protests().protest_frequency.tolist() == [0.75, 0.75]
    assert "50% intervals" in fit.rirt.summary()
    assert "0.40  [ 0.30,  0.50]" in fit.rirt.summary()
    one = fit.sel(legislator=102).rirt.ranking()
    assert one.theta_upper.item() == pytest.approx(0.5)
    assert "rank_upper" not in one


def test_dropped_lists_what_screening_removed(senate, senate_fit):
    table = senate_fit.rirt.dropped()
    gone = set(senate.rollcall.values) - set(senate_fit.rollcall.values)
    assert set(table.id[table.kind == "rollcall"]) == gone != set()
    assert table.reason.str.len().min() > 0
    assert f"Dropped {len(gone)} roll calls" in senate_fit.rirt.summary()

    absent = senate.copy(deep=True)
    absent.vote.values[0, 5:] = 0
    first = rirt.screen(absent).rirt.dropped().iloc[0]
    assert first[["kind", "id", "name"]].tolist() == ["legislator", 49700, "SESSIONS"]


def test_a_loaded_fit_gives_the_same_tables(senate_fit, tmp_path):
    rirt.save(senate_fit, tmp_path / "fit.nc")
    loaded = rirt.load(tmp_path / "fit.nc")
    for table in ("ranking", "protests", "dropped", "statistics", "pivots"):
        assert getattr(loaded.rirt, table)().equals(getattr(senate_fit.rirt, table)())


def test_summary_names_the_extremes_and_the_protesters():
    overview, left, right, most = small_fit().rirt.summary(top=1).split("\n\n")
    assert overview.startswith("111th House: 5 legislators, 3 roll calls, 14 votes")
    assert "converged in 7" in overview
    assert "NÚÑEZ-OAK, Ana (D-NY)" in left
    assert "McASH" in right
    assert "2 flagged in all" in most
    assert "not evidence" in most


def test_summary_admits_a_slice_and_an_early_stop():
    text = small_fit().assign_attrs(converged=0).sel(legislator=102).rirt.summary()
    assert "1 of 5 legislators" in text
    assert "NOT CONVERGED" in text
    assert "No vote is flagged" in text


def test_compare_sorts_by_the_change_in_quantile():
    table = rirt.compare(made_fit([-2, -1, 0.5, 1]), made_fit([-1, 0.5, -2, 1]))
    assert table.index.tolist() == [103, 101, 102, 104]
    columns = ["theta_a", "theta_b", "quantile_a", "quantile_b", "change", "among"]
    assert table.loc[103, columns].tolist() == [0.5, -2, 0.75, 0.25, -0.5, "all 4"]


def test_compare_matches_by_id_and_ranks_among_those_in_both():
    fit = small_fit()
    table = rirt.compare(fit.isel(legislator=[3, 2, 1, 0]), fit.isel(legislator=slice(1, None)))
    assert table.quantile_a.to_dict() == {103: 1 / 3, 102: 2 / 3, 104: 1}
    assert not table.change.any()
    assert set(table.among) == {"3 in both"}
    with pytest.raises(rirt.InputError, match="share no"):
        rirt.compare(fit.sel(legislator=101), fit.sel(legislator=102))


def test_compare_mirrors_a_reversed_fit_but_not_a_reordered_wing():
    with pytest.warns(rirt.DataWarning, match="mirrored"):
        assert not rirt.compare(made_fit([-1, 0, 1]), made_fit([1, 0, -1])).change.any()
    assert rirt.compare(made_fit([-2, -1]), made_fit([-1, -2])).change.tolist() == [0.5, -0.5]


def test_compare_gives_the_head_of_the_papers_table_1(house116):
    table = rirt.compare(rirt.fit(house116, penalty="none", solver="em"), rirt.fit(house116))
    assert set(table.index[:4]) == {21949, 21950, 21975, 21955}
    # Ocasio-Cortez, in Seo, Lim, Lee and Park.
    assert table.quantile_a[21949] == pytest.approx(0.475, abs=0.01)
    assert table.quantile_b[21949] == pytest.approx(0.032, abs=0.05)
