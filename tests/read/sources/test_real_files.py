"""The published files, against their own totals and each other."""

import numpy as np
import pandas as pd
import pytest

import rirt
from rirt._read.publishers.icpsr import PARTIES, PARTY_LETTERS, STATES


def assert_totals(votes, yeas, nays):
    np.testing.assert_array_equal((votes.vote == 1).sum("legislator"), yeas)
    np.testing.assert_array_equal((votes.vote == -1).sum("legislator"), nays)


def assert_fits(votes):
    fit = rirt.fit(votes)
    assert fit.attrs["converged"] == 1
    assert np.isfinite(fit.theta).all()


@pytest.mark.parametrize("name", [f"{c}{n}" for c in "HS" for n in range(112, 119)])
def test_voteview_totals(voteview, name):
    votes = rirt.read_votes(voteview / f"{name}_votes.csv.gz")
    stated = pd.read_csv(voteview / f"{name}_rollcalls.csv")
    np.testing.assert_array_equal(votes.rollcall, stated.rollnumber)
    assert_totals(votes, stated.yea_count, stated.nay_count)
    assert_fits(votes)


@pytest.mark.parametrize(
    ("other", "name"),
    [("ord/H113_votes.ord", "H113"), ("ord/S116_votes.ord", "S116"), ("r/h116.rda", "H116")],
)
def test_other_forms_equal_the_csv(voteview, other, name):
    votes = rirt.read_votes(voteview.parent / other)
    expected = rirt.read_votes(voteview / f"{name}_votes.csv.gz")
    for variable in ("vote", "legislator", "rollcall", "party", "state", "role"):
        np.testing.assert_array_equal(votes[variable], expected[variable])
    np.testing.assert_array_equal(votes.abstained, votes.cast_code.isin([7, 8]))
    assert_fits(votes)


def test_switchers_found_by_id_are_those_found_by_person(voteview):
    by_person = rirt.merge_people(rirt.read_votes(voteview / "H116_votes.csv.gz"))
    with pytest.warns(rirt.DataWarning, match=r"AMASH.*MITCHELL.*VAN"):
        by_id = rirt.merge_people(rirt.read_votes(voteview.parent / "r" / "h116.rda"))
    assert by_person.sizes["legislator"] == 448
    np.testing.assert_array_equal(by_id.legislator, by_person.legislator)
    np.testing.assert_array_equal(by_id.vote, by_person.vote)


def test_the_tables_of_codes(voteview):
    parties = pd.read_csv(voteview / "HSall_parties.csv", dtype=str)
    stated = dict(zip(parties.party_code, parties.party_name, strict=True))
    assert stated | PARTY_LETTERS == PARTIES | PARTY_LETTERS
    members = pd.read_csv(voteview / "H116_members.csv", dtype=str)
    assert dict(zip(members.state_icpsr, members.state_abbrev, strict=True)) == STATES


def test_united_nations(shared):
    folder = shared / "data" / "un"
    votes = rirt.read_votes(folder, rollcall_table=folder / "un_roll_calls.csv.gz")
    counts = pd.read_csv(folder / "un_votes.csv.gz").groupby(["rcid", "vote"]).size().unstack()
    assert_totals(votes, counts["yes"].fillna(0), counts["no"].fillna(0))
    np.testing.assert_array_equal(votes.abstained.sum("legislator"), counts["abstain"].fillna(0))
    assert votes.country_code.sel(legislator="Namibia") == "NA"
    assert votes.date.values[0] == np.datetime64("1946-01-01")
    assert_fits(votes)


def test_european_parliament(shared):
    path = shared / "data" / "european-parliament" / "rcv_ep1.csv"
    with pytest.raises(rirt.InputError, match="0, 1, 2, 3, 4, 5"):
        rirt.read_votes(path, encoding="cp1252")
    votes = rirt.read_votes(path, encoding="cp1252", yea=1, nay=2, missing=[0, 3, 4, 5])
    codes = pd.read_csv(path, encoding="cp1252").iloc[:, 5:]
    assert_totals(votes, (codes == 1).sum(), (codes == 2).sum())
    assert "abstained" not in votes
    told = rirt.read_votes(path, encoding="cp1252", yea=1, nay=2, abstain=3, missing=[0, 4, 5])
    np.testing.assert_array_equal(told.abstained, codes == 3)
    assert votes.name.sel(legislator=184) == "BØGH Jørgen"
    assert_fits(votes)


@pytest.mark.parametrize("chamber", ["House", "Senate"])
def test_michigan(shared, chamber):
    folder = shared / "data" / "legiscan-michigan"
    with pytest.raises(rirt.InputError, match="one scale"):
        rirt.read_votes(folder / "votes.csv")
    votes = rirt.read_votes(folder, chamber=chamber)
    stated = pd.read_csv(folder / "rollcalls.csv", index_col="roll_call_id").sort_index()
    stated = stated[stated.chamber == chamber]
    assert_totals(votes, stated.yea, stated.nay)
    assert_fits(votes)
