"""A number that would mean nothing is left out."""

import numpy as np
import pytest
from public_calls import QUICK, chamber

import rirt
from rirt._tables.export import csv_text, flat_table


@pytest.fixture(scope="module")
def with_president():
    votes = chamber().votes
    role = np.where(votes.legislator == 20, "president", "member")
    fit = rirt.fit(votes.assign_coords(role=("legislator", role)))
    return rirt.bootstrap(fit, 8, **QUICK)


def test_a_president_has_a_place_on_the_scale_but_no_rank(with_president):
    table = with_president.rirt.ranking()
    members = table.drop(20)
    assert table.theta.is_monotonic_increasing
    assert table.loc[20, ["rank", "quantile", "party_quantile", "rank_upper"]].isna().all()
    assert members["rank"].tolist() == list(range(1, 30))
    assert (members.rank_upper.max(), members["quantile"].max()) == (29, 1)
    assert set(members.among) == {"all 29"}
    assert set(members.party_among) == {"all 15 D", "all 14 R"}
    assert (
        rirt.compare(with_president, with_president)
        .quantile_a.dropna()
        .sort_values()
        .equals(members["quantile"].rename("quantile_a"))
    )
    linked = rirt.link({1: with_president, 2: with_president}).rirt.ranking().loc[2]
    assert linked["rank"].equals(table["rank"])
    written = csv_text(flat_table(with_president, "legislators")[["rank", "protests"]])
    assert "." not in written


def test_rank_intervals_that_counted_a_president_are_corrected(with_president):
    counted = chamber().boot.assign_coords(role=with_president.role)
    for old in counted, counted.drop_dims("replicate"):
        table = old.rirt.ranking()
        assert table.rank_upper.max() == 29
        assert np.isnan(table.rank_lower[20])


def test_a_unanimous_roll_call_has_no_cut_point():
    votes = chamber().votes.copy(deep=True)
    votes.vote.values[:, :3] = [1, -1, 0]
    fit = rirt.fit(votes, screen=False, penalty="none")
    divided = ((votes.vote == 1).any("legislator") & (votes.vote == -1).any("legislator")).values
    assert (fit.rirt.statistics(by="rollcall").cutpoint.notnull() == divided).all()
    # One party alone is unanimous on most roll calls, which still cut the chamber.
    in_part = fit.sel(party="D").rirt.statistics(by="rollcall").cutpoint
    assert in_part[:3].isnull().all()
    assert in_part[divided].notnull().mean() > 0.9
