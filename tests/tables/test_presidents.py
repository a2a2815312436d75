"""Presidents and cloture, by the congress and the date."""

import numpy as np
import pytest
from made_fits import made_fit

import rirt
from rirt._read.publishers.icpsr import CITATION


def senate(congress, citation=CITATION, date=None, **attrs):
    """Each senator's ideal point is their rank, and the leftmost 45 are Democrats."""
    rank = np.arange(1.0, 101)
    attrs |= {"chamber": "Senate", "congress": congress, "citation": citation}
    fit = made_fit(rank, party=np.where(rank <= 45, "D", "R"), attrs=attrs)
    dates = np.full(fit.sizes["rollcall"], date, "datetime64[ns]")
    return fit.assign_coords(date=("rollcall", dates)) if date else fit


def found(fit, **options):
    pivots = fit.rirt.pivots(**options)
    return tuple(
        pivots[name].item() for name in ("veto_pivot", "filibuster_pivot") if name in pivots
    )


def voteview_files(folder, congress, presidents):
    """Ten senators, and presidents as (id, party code, positions taken)."""
    people = [(i, "Senate", 100 + 100 * (i % 2), "NY", 4) for i in range(1, 11)]
    people += [(i, "President", code, "USA", n) for i, code, n in presidents]
    members = [
        f"{congress},{c},{i},{p},{s},N{i},{'NA' if i == 1 else i / 20}" for i, c, p, s, _ in people
    ]
    votes = [
        f"{congress},Senate,{j + 1},{i},{1 if (i + j) % 3 else 6}"
        for i, *_, n in people
        for j in range(n)
    ]
    for kind, heading, rows in (
        ("members", "icpsr,party_code,state_abbrev,bioname,nominate_dim1", members),
        ("votes", "rollnumber,icpsr,cast_code", votes),
    ):
        (folder / f"S{congress}_{kind}.csv").write_text(
            "\n".join([f"congress,chamber,{heading}", *rows])
        )
    return rirt.read_votes(folder / f"S{congress}_votes.csv")


@pytest.mark.parametrize(
    ("congress", "presidents", "party"),
    [
        (118, [], "D"),
        (119, [(99912, 200, 1), (99913, 100, 1)], "R"),
        (117, [(99912, 200, 1)], "D"),
        (107, [], "R"),
        (53, [], "D"),
        (51, [], "R"),
        (39, [], "R"),
        (27, [], "Whig"),
        (121, [(99912, 200, 3), (99915, 100, 1)], "R"),
        (121, [], None),
    ],
)
def test_the_reader_takes_the_table_and_past_its_end_the_file(
    tmp_path, congress, presidents, party
):
    assert voteview_files(tmp_path, congress, presidents).attrs.get("president_party") == party


def test_nominate_scores_are_kept_as_numbers(tmp_path):
    votes = voteview_files(tmp_path, 118, [])
    assert np.allclose(votes.nominate_dim1, [np.nan, *np.arange(2, 11) / 20], equal_nan=True)
    assert "nominate_dim2" not in votes.coords


def test_a_fit_without_the_attribute_or_with_an_older_mistake():
    assert found(senate(118)) == (34, 60)
    assert found(senate(119, president_party="D")) == (67, 41)
    assert found(senate(117, president_party="R")) == (67, 41)  # the user's own word
    assert found(senate(118, "", "2023-05-01")) == (34, 60)


def test_a_state_s_senate_is_not_congress():
    assert found(senate(103, "LegiScan", "2023-05-01")) == ()
    assert found(senate(89, ""), president="D") == (34, 60)


def test_cloture_goes_by_the_date():
    assert found(senate(89)) == (34, 67)
    assert found(senate(89), cloture=0.6) == (34, 60)
    assert found(senate(94)) == (67, 41)
    assert found(senate(94, date="1975-02-01")) == (67, 34)
    with pytest.warns(rirt.DataWarning, match="no cloture before"):
        assert found(senate(60)) == (67,)


def test_past_the_table_it_says_what_to_pass():
    with pytest.warns(rirt.DataWarning, match="Pass president="):
        assert found(senate(121)) == ()
    assert found(senate(121, president_party="D")) == (34, 60)


def test_linked_congresses_each_have_their_own_rules():
    people = ("legislator", [f"A{i:06}" for i in range(100)])
    fits = {n: senate(n).assign_coords(person=people) for n in (89, 118, 121)}
    linked = rirt.link(fits, reference=89)
    older = linked.drop_vars(["cloture", "president_party", "fit_theta"])
    for one in linked, older:
        with pytest.warns(rirt.DataWarning, match="Congress 121: The president"):
            assert np.allclose(one.rirt.pivots().filibuster_pivot, [67, 60, np.nan], equal_nan=True)
