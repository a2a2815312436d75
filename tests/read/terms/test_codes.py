import numpy as np
import pandas as pd
import pytest
from vote_files import VOTES, spelled

import rirt


@pytest.mark.parametrize(
    "codes",
    [
        (1, 0, None),
        (1.0, 0.0, np.nan),
        ("1.0", "0.0", ""),
        ("1.000000000000000000e+00", "0.000000000000000000e+00", "nan"),
        ("1", "0", "NA"),
        (1, -1, 0),
        ("+1", "−1", "0"),
        (1, 6, 9),
        (True, False, pd.NA),
        ("TRUE", "FALSE", "."),
        (" Yea", "NAY ", "Not  Voting"),
        ("yes", "no", "abstain"),
        ("Aye", "No", "absent"),
        ("For", "Against", "not_voting"),
        ("Ja", "Nein", "Enthaltung"),
        ("Sim", "Não", "Abstenção"),
        ("Y", "N", "NV"),
    ],
    ids=str,
)
def test_unambiguous_codes(codes):
    votes = rirt.from_matrix(spelled(VOTES, *codes))
    assert votes.vote.dtype == np.int8
    np.testing.assert_array_equal(votes.vote, VOTES)


@pytest.mark.parametrize(
    ("row", "found"),
    [
        ([1, 2, 1, 2], "1, 2"),
        ([1, 2, 3, 4, 5], "1, 2, 3, 4, 5"),
        ([1, 2, 3, 4, 5, 6], "1, 2, 3, 4, 5, 6"),
        ([1, 0, 9], "0, 1, 9"),
        ([1, 0, 0.5], "0, '0.5', 1"),
        (["yes", "no", 0], "0, 'no', 'yes'"),
        (["yes", "no", "yes?"], "'no', 'yes', 'yes?'"),
        (["A", "F"], "'a', 'f'"),
    ],
)
def test_other_codes_are_listed_and_asked_for(row, found):
    with pytest.raises(rirt.InputError, match="yea=, nay=") as error:
        rirt.from_matrix(np.array([row, row[::-1]], dtype=object))
    assert f"the values {found}," in str(error.value)


def test_declared_codes_and_cast_code():
    matrix = [[1, 2, 3], [4, np.nan, 1]]
    votes = rirt.from_matrix(matrix, yea=1, nay="2", missing=[3, 4.0])
    assert votes.vote.values.tolist() == [[1, -1, 0], [0, 0, 1]]
    assert votes.cast_code.values.tolist() == [[1, 2, 3], [4, 0, 1]]


def test_words_get_a_key_and_synonyms_no_cast_code():
    code = rirt.from_matrix([["yes", "abstain"], ["no", ""]]).cast_code
    key = dict(zip(code.flag_values, code.flag_meanings.split(), strict=True))
    assert [key[number] for number in code.values.ravel()] == ["yes", "abstain", "no", "empty"]
    assert "cast_code" not in rirt.from_matrix([["yes", "Aye"], ["no", ""]])


@pytest.mark.parametrize("stray", [3, "abstain"])
def test_an_undeclared_code_is_never_a_missing_vote(stray):
    with pytest.raises(rirt.InputError, match=r"not declared.*legislator 1, roll call 0"):
        rirt.from_matrix(np.array([[1, 2], [stray, 1]], dtype=object), yea=1, nay=2)


def test_missing_alone_leaves_the_rest_to_be_recognised():
    assert rirt.from_matrix([[1, 0, 9]], missing=9).vote.values.tolist() == [[1, -1, 0]]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"yea": 1}, "both yea= and nay="), ({"yea": 1, "nay": [0, "1.0"]}, "declared twice")],
)
def test_contradictory_declarations(options, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.from_matrix([[1, 0]], **options)
