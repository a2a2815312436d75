import numpy as np
import pandas as pd
import pytest
from vote_files import PEOPLE, ROLLCALLS, VOTES, long_table, write

import rirt


def table(rows, columns="legislator rollcall vote"):
    return pd.DataFrame([row.split() for row in rows.split(",")], columns=columns.split())


def test_columns_become_coordinates_of_what_they_describe():
    frame = long_table().assign(noise=range(30), theta=lambda f: f.member_id.astype(int) / 2)
    votes = rirt.from_long(frame.sample(frac=1, random_state=0))
    np.testing.assert_array_equal(votes.vote, VOTES)
    assert list(votes.legislator.values) == list(PEOPLE.member_id)
    assert list(votes.state.values) == list(PEOPLE.state)
    assert list(votes.date.dt.day.values) == [4, 8, 12, 16, 20, 24]
    assert votes.legislator_theta.values[0] == 3.5
    assert "noise" not in votes.coords


def test_index_levels_and_pandas_types(tmp_path):
    frame = long_table().astype({"party": "category", "vote": "category", "name": "string"})
    frame["date"] = pd.to_datetime(frame.date).dt.tz_localize("Asia/Tokyo")
    frame["age / years"] = pd.array(np.repeat([50, None, 60, 70, 80], 6), dtype="Int64")
    votes = rirt.from_long(frame.set_index(["member_id", "rollcall"]))
    np.testing.assert_array_equal(votes.date, pd.to_datetime(ROLLCALLS.date))
    np.testing.assert_array_equal(votes.age_years, [50, np.nan, 60, 70, 80])
    votes.to_netcdf(tmp_path / "plain.nc")
    assert rirt.read_votes(tmp_path / "plain.nc").equals(votes)


def test_unusual_column_names_are_asked_for():
    frame = table("a 1 yes, b 1 no", "who what how")
    with pytest.raises(rirt.InputError, match=r"legislator= and rollcall= and vote=.*'who'"):
        rirt.from_long(frame)
    with pytest.raises(rirt.InputError, match="No column is named 'whom'"):
        rirt.from_long(frame, legislator="whom")
    votes = rirt.from_long(frame, legislator="WHO", rollcall="what", vote="how")
    assert votes.vote.values.tolist() == [[1], [-1]]


def test_repeated_rows_must_agree():
    assert rirt.from_long(table("a 1 yes, a 1 Aye, b 1 no")).vote.values.tolist() == [[1], [-1]]
    with pytest.raises(
        rirt.InputError, match="legislator a on roll call 1 has both 'yes' and 'no'"
    ):
        rirt.from_long(table("a 1 yes, b 1 no, a 1 no"))


def test_two_people_with_one_name():
    columns = "name state rollcall vote"
    with pytest.warns(rirt.DataWarning, match="'state' has several values for legislator 'Twin'"):
        rirt.from_long(table("Twin NY 1 yes, Twin CA 2 no", columns))
    frame = table("Twin NY 1 yes, Twin CA 1 no", columns)
    with pytest.raises(rirt.InputError, match="share a name"):
        rirt.from_long(frame)
    votes = rirt.from_long(frame, legislator=["name", "state"])
    assert votes.vote.sel(rollcall=1).to_series().to_dict() == {"Twin-CA": -1, "Twin-NY": 1}


@pytest.mark.parametrize(("one", "other"), [("Ab", "AB"), ("007", "7")])
def test_ids_spelled_in_two_ways(one, other):
    with pytest.warns(rirt.DataWarning, match="read as one"):
        votes = rirt.from_long(table(f"{one} 1 yes, {other} 2 no, {one} 3 yes"))
    assert votes.vote.sel(legislator=one).values.tolist() == [1, -1, 1]
    with pytest.warns(rirt.DataWarning, match="kept apart"):
        assert rirt.from_long(table(f"{one} 1 yes, {other} 1 no")).sizes["legislator"] == 2


def test_empty_and_stray_ids():
    frame = long_table()
    frame.loc[3, "member_id"] = None
    with pytest.raises(rirt.InputError, match=r"'member_id' is empty in 1 of 30.*row 4"):
        rirt.from_long(frame)
    frame.loc[3, "member_id"] = "Total"
    with pytest.warns(rirt.DataWarning, match="'Total' is read as a legislator"):
        rirt.from_long(frame)


@pytest.mark.parametrize("senate_number", [1, 2])
def test_chambers_are_never_pooled(senate_number):
    frame = table(
        f"a 1 yes House, b 1 no House, c {senate_number} no Senate",
        "legislator rollcall vote chamber",
    )
    with pytest.raises(rirt.InputError, match=r"chamber= \(House, Senate\)"):
        rirt.from_long(frame)
    votes = rirt.from_long(frame, chamber="senate")
    assert (votes.vote.values.tolist(), votes.attrs["chamber"]) == ([[-1]], "Senate")


def test_congresses_are_pooled_only_if_their_roll_calls_differ():
    columns = "legislator rollcall vote congress"
    pooled = rirt.from_long(table("a 1 yes 5, a 2 no 6", columns))
    assert list(pooled.congress.values) == [5, 6]
    frame = table("a 1 yes 5, a 1 yes 6", columns)
    with pytest.raises(rirt.InputError, match=r"congress= \(5, 6\)"):
        rirt.from_long(frame)
    assert rirt.from_long(frame, congress=6).attrs == {"congress": 6}
    with pytest.raises(rirt.InputError, match="Nothing in it says which chamber"):
        rirt.from_long(frame, congress=6, chamber="house")


def test_joined_tables(tmp_path):
    people = write(tmp_path / "people.csv", PEOPLE[::-1].to_csv(index=False, sep=";"))
    rollcalls = ROLLCALLS.assign(session=[1, 1, 1, 2, 2, 2]).set_index("rollcall")
    votes = rirt.from_long(
        long_table()[["member_id", "rollcall", "vote"]],
        legislator_table=people,
        rollcall_table=rollcalls,
        rename={"session": "congress"},
        congress=2,
    )
    np.testing.assert_array_equal(votes.vote, VOTES[:, 3:])
    assert list(votes.name.values) == list(PEOPLE.name)
    assert list(votes.date.dt.month.values) == [4, 5, 6]


def test_joined_tables_that_do_not_fit():
    frame = long_table()[["member_id", "rollcall", "vote"]]
    with pytest.warns(rirt.DataWarning, match="lacks 007"):
        assert rirt.from_long(frame, legislator_table=PEOPLE[1:]).party.values[0] == ""
    with pytest.raises(rirt.InputError, match="no column with the votes' ids"):
        rirt.from_long(frame, legislator_table=PEOPLE.drop(columns="member_id"))
    with pytest.raises(rirt.InputError, match="conflicting rows for 007"):
        rirt.from_long(frame, legislator_table=pd.concat([PEOPLE, PEOPLE[:1].assign(party="R")]))
    with pytest.raises(rirt.InputError, match="rename= names 'grp'"):
        rirt.from_long(frame, rename={"grp": "party"})


def dated(dates, **options):
    frame = pd.DataFrame(
        {"legislator": "a", "rollcall": range(len(dates)), "vote": 1, "date": dates}
    )
    return rirt.from_long(frame, **options)


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y"),
        *("%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%a, %d %b %Y", "%Y-%m-%dT00:00:00+09:00"),
        "%m/%d/%Y 12:00 AM",
    ],
)
def test_date_spellings(pattern):
    days = pd.to_datetime(["2019-01-03", "1986-11-25"])
    np.testing.assert_array_equal(dated(days.strftime(pattern)).date, days)


def test_doubtful_dates_are_not_guessed():
    with pytest.warns(rirt.DataWarning, match=r"day or the month first.*date_format="):
        votes = dated(["01/02/2019", "03/04/2019"])
    assert "date" not in votes.coords
    assert votes.date_text.values[0] == "01/02/2019"
    assert dated(["01/02/2019"], date_format="%d/%m/%Y").date.dt.month.item() == 2
    with pytest.raises(rirt.InputError, match="'13/02/2019' does not fit"):
        dated(["13/02/2019"], date_format="%m/%d/%Y")
    with pytest.warns(rirt.DataWarning, match="left empty: 'soon'"):
        assert dated(["1789-05-16", "soon", "NA"]).date.isnull().values.tolist() == [0, 1, 1]


def test_party_letters_need_both_american_parties():
    def parties(*given):
        frame = pd.DataFrame({"legislator": [1, 2], "rollcall": 1, "vote": 1, "Party": given})
        return list(rirt.from_long(frame).party.values)

    assert parties("Democrat", "REPUBLICAN") == ["D", "R"]
    assert parties("Democratic", "Labour") == ["Democratic", "Labour"]
