import numpy as np
import pytest
from made_fits import made_fit, small_fit, with_intervals

import rirt
from rirt._tables.export import one_row
from rirt._tables.pivots import seat_holders


def chamber(seats, name, president="R"):
    """Each legislator's ideal point is their rank. The leftmost 45% are Democrats."""
    rank = np.random.default_rng(0).permutation(seats) + 1
    party = np.where(rank <= 0.45 * seats, "D", "R")
    return made_fit(rank, party=party, attrs={"chamber": name, "president_party": president})


@pytest.mark.parametrize(("president", "veto", "filibuster"), [("R", 67, 41), ("D", 34, 60)])
def test_the_senate(president, veto, filibuster):
    pivots = chamber(100, "Senate", president).rirt.pivots()
    assert (pivots.veto_pivot, pivots.filibuster_pivot) == (veto, filibuster)
    assert pivots.party_median.to_series().to_dict() == {"D": 23, "R": 73}
    assert (pivots.floor_median, pivots.party_distance, pivots.seats) == (50.5, 50, 100)


def test_the_house_has_no_filibuster():
    pivots = chamber(435, "House").rirt.pivots()
    assert (pivots.floor_median, pivots.veto_pivot) == (218, 290)
    assert "filibuster_pivot" not in pivots


def test_the_presidents_side_follows_his_party_or_the_user():
    senate = chamber(100, "Senate")
    assert senate.assign(theta=-senate.theta).rirt.pivots().veto_pivot == -67
    assert senate.rirt.pivots(president="D").veto_pivot == 34
    assert senate.rirt.pivots(president="left", cloture=2 / 3).filibuster_pivot == 67
    with pytest.raises(rirt.InputError, match="Whig"):
        senate.rirt.pivots(president="Whig")
    with pytest.raises(rirt.InputError, match="cloture"):
        senate.rirt.pivots(cloture=60)


def test_without_labels_there_is_still_a_floor_median():
    pivots = made_fit([[3, 0], [1, 9], [2, 7]]).rirt.pivots(dim=2)
    assert {name: value.item() for name, value in pivots.items()} == {"floor_median": 7, "seats": 3}


def test_who_holds_a_seat():
    members = [
        ("NY", "member", [1, 1, 1, 1, 1]),  # sits throughout
        ("NY", "member", [1, 0, 0, 0, 0]),  # replaced by the next
        ("NY", "member", [0, 0, 1, 1, 1]),
        ("TX", "member", [1, 1, 0, 0, 0]),  # one of three in turn
        ("TX", "member", [0, 0, 1, 0, 0]),
        ("TX", "member", [0, 0, 0, 0, 1]),
        ("GU", "delegate", [1, 1, 1, 1, 1]),
        ("US", "president", [1, 1, 1, 1, 1]),
        ("KY", "member", [0, 0, 0, 1, 1]),  # arrives late, in another state
    ]
    state, role, vote = zip(*members, strict=True)
    dates = np.arange("2001", "2006", dtype="datetime64[Y]").astype("datetime64[ns]")
    fit = made_fit(range(9), alpha=[0] * 5, vote=vote, state=state, role=role, date=dates)
    assert seat_holders(fit).tolist() == [0, 2, 3, 8]
    assert seat_holders(fit.isel(rollcall=[2, 0, 4, 1, 3])).tolist() == [0, 2, 3, 8]
    assert seat_holders(fit.rirt.sel(date="2001")).tolist() == [0, 1, 3]
    assert fit.rirt.pivots().floor_median == 2.5
    with pytest.raises(rirt.InputError, match="holds a seat"):
        fit.rirt.sel(role="delegate").rirt.pivots()


def test_districts_and_people_tell_seats_apart():
    in_turn = {"theta": [1, 2], "alpha": [0, 0, 0], "vote": [[1, 0, 0], [0, 1, 1]]}
    assert len(seat_holders(made_fit(**in_turn))) == 2
    assert len(seat_holders(made_fit(**in_turn, state=["NY", "NY"], district=[1, 2]))) == 2
    assert seat_holders(made_fit(**in_turn, person=["A1", "A1"])).tolist() == [1]


def test_intervals_come_from_the_replicates_that_succeeded():
    pivots = with_intervals(small_fit()).rirt.pivots()
    assert [pivots.floor_median_lower, pivots.floor_median_upper] == pytest.approx([0, 0.2])
    assert pivots.party_median_upper.sel(party="D") == pytest.approx(-0.4)
    assert pivots.party_distance_lower == pytest.approx(1.45)
    assert pivots.veto_pivot_upper == pytest.approx(0.5)
    assert "floor_median_lower" not in with_intervals(small_fit(), shifts=()).rirt.pivots()


def test_the_109th_senate_has_100_seats_for_101_senators(senate_fit):
    pivots = senate_fit.rirt.pivots()
    assert pivots.party_seats.to_series().to_dict() == {"R": 55, "D": 44, "I": 1}
    assert pivots.filibuster_pivot < pivots.floor_median < pivots.veto_pivot


@pytest.mark.parametrize(("name", "seats"), [("H116", 435), ("S113", 100), ("S118", 100)])
def test_real_chambers_have_their_legal_number_of_seats(voteview, name, seats):
    assert len(seat_holders(rirt.read_votes(voteview / f"{name}_votes.csv.gz"))) == seats


def test_a_district_without_a_state_is_still_one_seat(shared):
    votes = rirt.read_votes(shared / "data" / "legiscan-michigan" / "votes.csv", chamber="house")
    fit = rirt.fit(votes)
    assert (fit.sizes["legislator"], fit.rirt.pivots().seats) == (112, 110)


def test_parties_in_any_script_get_columns_of_their_own():
    parties = ["민주당", "정의당", "A+", "A-"]
    row = one_row(made_fit(np.arange(4.0), party=parties).rirt.pivots())
    assert sorted(row.filter(like="party_median").iloc[0]) == [0, 1, 2, 3]
