"""Abstentions are kept apart from absences."""

import numpy as np
import pandas as pd
import pytest

import rirt
from rirt._cli import main


def marked(votes):
    assert votes.abstained.dtype == bool
    assert votes.abstained.dims == votes.vote.dims
    assert not votes.vote.values[votes.abstained.values].any()
    return votes.abstained.values.astype(int).tolist()


@pytest.mark.parametrize(
    "words",
    [
        "Yea, Nay, Present, Not Voting",
        "yes, no, ABSTAIN, absent",
        "ja, nein, Enthaltung, nicht abgegeben",
        "Sim, Não, Abstenção, Obstrução",
        "tak, nie, wstrzymał się, nieobecny",
        "за, против, воздержался, не голосовал",
        "찬성, 반대, 기권, 불참",
    ],
)
def test_words_tell_abstention_from_absence(words):
    votes = rirt.from_matrix([[*words.split(", "), None]])
    assert votes.vote.values.tolist() == [[1, -1, 0, 0, 0]]
    assert marked(votes) == [[0, 0, 1, 0, 0]]


def test_the_variable_is_there_only_if_needed_or_asked_for():
    matrix = [["yes", "no", "absent"]]
    assert "abstained" not in rirt.from_matrix(matrix)
    assert marked(rirt.from_matrix(matrix, abstain="pass")) == [[0, 0, 0]]
    assert marked(rirt.from_matrix(matrix, abstain="absent")) == [[0, 0, 1]]


def test_missing_outranks_a_known_word_or_digit():
    for declared in ({}, {"yea": "yes", "nay": "no"}):
        votes = rirt.from_matrix([["yes", "no", "abstain"]], missing="abstain", **declared)
        assert "abstained" not in votes
    assert marked(rirt.from_matrix([[1, 6, 7, 8, 9, 0]], missing=8)) == [[0, 0, 1, 0, 0, 0]]
    with pytest.raises(rirt.InputError, match="3 is declared twice"):
        rirt.from_matrix([[1, 2, 3]], yea=1, nay=2, abstain=3, missing=3)


def test_voteviews_present_is_an_abstention_in_the_chosen_chamber_only(tmp_path):
    rows = [("House", i, code) for i, code in enumerate([1, 6, 7, 8, 9], 1)]
    rows += [("Senate", i, code) for i, code in enumerate([1, 6, 9], 11)]
    table = pd.DataFrame(rows, columns=["chamber", "icpsr", "cast_code"])
    table.assign(rollnumber=1, bioname="A").to_csv(path := tmp_path / "v.csv", index=False)
    assert marked(rirt.read_votes(path, chamber="house")) == [[0], [0], [1], [1], [0]]
    assert marked(rirt.read_votes(path, chamber="house", abstain=9)) == [[0], [0], [1], [1], [1]]
    assert "abstained" not in rirt.read_votes(path, chamber="house", missing=[7, 8])
    assert "abstained" not in rirt.read_votes(path, chamber="senate")


def test_a_remedy_offers_abstain_and_keeps_the_users_own():
    with pytest.raises(rirt.InputError, match=r"Try: yea='yes', nay='no', abstain='abstain'$"):
        rirt.from_matrix([["yes", "no", "abstain"]], yea="yes", nay="no")
    with pytest.raises(rirt.InputError, match=r"Try: yea=1, nay=2, abstain=3, missing=4$"):
        rirt.from_matrix([[1, 2, 3, 4]], yea=1, nay=2, abstain=3)


@pytest.mark.parametrize("step", [1, -1])
def test_an_abstention_holds_over_a_repeated_absence(step):
    rows = [("a", 1, "yes"), ("b", 1, "no"), ("c", 1, "abstain"), ("c", 1, "absent")]
    frame = pd.DataFrame(rows[::step], columns=["legislator", "rollcall", "vote"])
    assert marked(rirt.from_long(frame)) == [[0], [0], [1]]


def test_a_column_of_counts_called_abstained_stays_a_label():
    votes = rirt.from_matrix(
        [["yes"], ["abstain"]], legislator_table=pd.DataFrame({"abstained": [10, 20]})
    )
    assert marked(votes) == [[0], [1]]
    assert votes.legislator_abstained.values.tolist() == [10, 20]


def test_merging_people_keeps_abstentions():
    matrix = [["abstain", "yes", None, "abstain"], ["absent", None, "abstain", "no"]]
    votes = rirt.from_matrix(matrix).assign_coords(person=("legislator", ["p", "p"]))
    merged = rirt.merge_people(votes)
    assert merged.vote.values.tolist() == [[0, 1, 0, -1]]
    assert marked(merged) == [[1, 0, 1, 0]]


def test_the_command_and_saved_files_keep_abstentions(tmp_path):
    codes = np.where(rirt.load_example("senate109").vote.values[:40, :60] > 0, 1, 2)
    codes[::3, ::4], codes[1::5, 1::7] = 3, 4
    table = pd.DataFrame(codes).add_prefix("V").rename_axis("id")
    table.to_csv(path := tmp_path / "v.csv")
    out = tmp_path / "fit.nc"
    flags = "--yea 1 --nay 2 --abstain 3 --missing 4 --drop 3 -q -o"
    assert main(["fit", str(path), *flags.split(), str(out)]) == 0
    for saved in (rirt.load(out), rirt.read_votes(out)):
        assert 3 not in saved.legislator
        expected = table.loc[saved.legislator.values, saved.rollcall.values] == 3
        assert marked(saved) == expected.astype(int).values.tolist()
