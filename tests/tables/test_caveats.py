import pytest

import rirt
from rirt._read.publishers.icpsr import CITATION


def said(result):
    return " ".join(result.rirt.summary().split())


@pytest.fixture(scope="module")
def votes():
    return rirt.simulate(legislators=20, rollcalls=100, seed=0)


@pytest.fixture(scope="module")
def switched(votes):
    """The first and the last row take turns."""
    votes = votes.copy(deep=True)
    votes.vote[0, 50:] = votes.vote[19, :50] = 0
    return votes.assign_coords(name=("legislator", [f"Member {i % 19}" for i in range(20)]))


def test_an_arbitrary_direction_is_mentioned_until_it_is_set(votes):
    nameless = votes.drop_vars("party")
    assert "direction is arbitrary" in said(rirt.fit(nameless))
    assert "right=" in said(rirt.fit(nameless))
    assert "arbitrary" not in said(rirt.fit(nameless, right=20))
    assert "arbitrary" not in said(rirt.fit(votes))
    assert "direction of dimension 2 is arbitrary" in said(rirt.fit(votes, 2))
    assert "dimensions 1, 2" in said(rirt.fit(nameless, 2))


@pytest.mark.parametrize("fit_all", [rirt.fit_many, rirt.fit_panel])
def test_and_so_is_that_of_several_congresses(fit_all, votes):
    nameless = dict.fromkeys((1, 2), votes.drop_vars("party"))
    assert "direction is arbitrary" in said(fit_all(nameless))
    assert "direction is arbitrary" in said(rirt.link(fit_all(nameless)))
    assert "arbitrary" not in said(fit_all(nameless, right=20))


def test_two_rows_of_one_person_are_mentioned_until_merged(switched):
    people = ["P", "", "", *"abcdefghijklmnop", "P"]
    known = switched.assign_coords(person=("legislator", people))
    assert "One person has two rows or more, as after a change of party: Member 0." in said(
        rirt.fit(known)
    )
    assert "merge_people" in said(rirt.fit(known))
    assert "merge_people" not in said(rirt.fit(rirt.merge_people(known)))
    archive = rirt.fit_many({1: known, 2: known})
    assert "merge_people" in said(archive)
    assert "merge_people" not in said(rirt.link(archive, by="person"))


def test_without_persons_a_switchers_ids_tell_and_a_namesakes_do_not(switched):
    namesakes = switched.assign_attrs(citation=CITATION)
    assert "merge_people" not in said(rirt.fit(namesakes))
    ids = [21143, *range(2, 20), 91143]
    assert "merge_people" in said(rirt.fit(namesakes.assign_coords(legislator=ids)))
