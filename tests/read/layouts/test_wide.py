import numpy as np
import pandas as pd
import pytest
import xarray as xr
from vote_files import PEOPLE, ROLLCALLS, VOTES, spelled, wide_table, write

import rirt

SURNAMES = ["Ash", "Case", "Justice", "Bill", "Oak"]


def test_arrays_of_every_kind():
    masked = np.ma.masked_array(VOTES == 1, mask=VOTES == 0)
    for matrix in (VOTES, VOTES.tolist(), masked, np.asfortranarray(VOTES), pd.DataFrame(VOTES)):
        votes = rirt.from_matrix(matrix)
        np.testing.assert_array_equal(votes.vote, VOTES)
        assert list(votes.legislator.values) == [0, 1, 2, 3, 4]
    np.testing.assert_array_equal(rirt.from_matrix(VOTES.T, transpose=True).vote, VOTES)


def test_a_data_array_keeps_its_labels_in_either_order():
    coords = {"legislator": SURNAMES, "party": ("legislator", PEOPLE.party.tolist())}
    votes = rirt.from_matrix(xr.DataArray(VOTES.T, coords, dims=("rollcall", "legislator")))
    np.testing.assert_array_equal(votes.vote, VOTES)
    assert votes.party.sel(legislator="Case") == "R"


def test_a_bare_matrix_takes_a_table_in_row_order():
    votes = rirt.from_matrix(VOTES, legislator_table=PEOPLE)
    assert list(votes.name.values) == list(PEOPLE.name)


@pytest.mark.parametrize("matrix", [[1, 0], [[1, 0], [1]], np.ones((2, 2, 2)), "a.csv", None])
def test_things_that_are_not_matrices(matrix):
    with pytest.raises(rirt.InputError, match="two dimensions"):
        rirt.from_matrix(matrix)


@pytest.mark.parametrize("matrix", [np.ones((0, 3)), pd.DataFrame(), wide_table()[:0]])
def test_empty_matrices(matrix):
    with pytest.raises(rirt.InputError, match="no votes"):
        rirt.from_matrix(matrix)


def test_label_columns_on_either_side():
    frame = wide_table().assign(region=list("NNSSE"), age=[41, 52, 63, 74, 85])
    for given in (frame, frame.set_index("member_id"), frame.set_index(["member_id", "name"])):
        votes = rirt.from_matrix(given)
        np.testing.assert_array_equal(votes.vote, VOTES)
        assert list(votes.legislator.values) == list(PEOPLE.member_id)
        assert (votes.age.values[1], votes.region.values[2]) == (52, "S")


@pytest.mark.parametrize("column", ["V1", "V3", "V6"])
def test_a_column_of_stray_codes_is_not_taken_for_labels(column):
    with pytest.raises(rirt.InputError, match=f"'maybe'.*roll call {column}"):
        rirt.from_matrix(wide_table().assign(**{column: "maybe"}))


def test_a_label_that_looks_like_votes():
    frame = wide_table()
    frame.insert(4, "female", [1, 0, 0, 1, 1])
    with pytest.warns(rirt.DataWarning, match=r"'female' is read as votes.*labels="):
        rirt.from_matrix(frame)
    np.testing.assert_array_equal(rirt.from_matrix(frame, labels="female").vote, VOTES)
    frame.insert(7, "remark", list("abcde"))
    with pytest.raises(rirt.InputError, match="'remark' lies among the votes"):
        rirt.from_matrix(frame)


def test_unknown_words_are_still_found_to_be_the_votes():
    frame = pd.DataFrame(spelled(VOTES, "za", "proti", "-"), columns=list("uvwxyz"))
    frame.insert(0, "poslanec", SURNAMES)
    with pytest.raises(rirt.InputError, match="the values '-', 'proti', 'za'"):
        rirt.from_matrix(frame)
    votes = rirt.from_matrix(frame, yea="ZA", nay="proti", missing="-")
    np.testing.assert_array_equal(votes.vote.sel(legislator=SURNAMES), VOTES)


def test_transposed_table_with_a_row_of_parties(tmp_path):
    frame = pd.concat([ROLLCALLS, pd.DataFrame(spelled(VOTES.T), columns=SURNAMES)], axis=1)
    header, body = frame.to_csv(index=False).split("\n", 1)
    votes = rirt.read_votes(write(tmp_path / "t.csv", f"{header}\nparty,,D,R,D,R,D\n{body}"))
    np.testing.assert_array_equal(votes.vote.sel(legislator=SURNAMES), VOTES)
    assert list(votes.party.values) == list(PEOPLE.party)
    assert votes.date.dims == ("rollcall",)


def test_a_table_that_may_be_transposed_says_so():
    frame = pd.DataFrame(VOTES.T, columns=SURNAMES)
    with pytest.warns(rirt.DataWarning, match="transpose=True"):
        rirt.from_matrix(frame)
    np.testing.assert_array_equal(rirt.from_matrix(frame, transpose=True).vote, VOTES)
    np.testing.assert_array_equal(rirt.from_matrix(frame, transpose=False).vote, VOTES.T)


def test_a_legislator_called_bill_is_not_a_heading():
    np.testing.assert_array_equal(rirt.from_matrix(pd.DataFrame(VOTES, SURNAMES)).vote, VOTES)


def test_repeated_rows():
    frame = wide_table()
    np.testing.assert_array_equal(rirt.from_matrix(pd.concat([frame, frame[1:3]])).vote, VOTES)
    with pytest.raises(rirt.InputError, match="legislator 012 are repeated and conflict"):
        rirt.from_matrix(pd.concat([frame, frame[1:2].assign(V1="1")]))


def test_two_people_or_roll_calls_with_one_name():
    with pytest.warns(rirt.DataWarning, match="Several legislators are called 'Twin'"):
        votes = rirt.from_matrix(wide_table().drop(columns="member_id"))
    assert list(votes.legislator.values[2:4]) == ["Twin", "Twin (2)"]
    assert list(votes.name.values) == list(PEOPLE.name)
    with pytest.warns(rirt.DataWarning, match="Several columns are called 'V1'"):
        votes = rirt.from_matrix(wide_table().rename(columns={"V2": "V1"}))
    np.testing.assert_array_equal(votes.vote, VOTES)


def test_a_chamber_column_keeps_only_that_chambers_roll_calls():
    frame = wide_table().assign(chamber=list("HHHSS"))
    frame.loc[3:, ["V1", "V2"]] = ""
    with pytest.raises(rirt.InputError, match="chamber="):
        rirt.from_matrix(frame)
    np.testing.assert_array_equal(rirt.from_matrix(frame, chamber="Senate").vote, VOTES[3:, 2:])
    frame.loc[3:, frame.columns.str.fullmatch(r"V\d+")] = ""
    with pytest.raises(rirt.InputError, match="No yea or nay is left"):
        rirt.from_matrix(frame, chamber="Senate")


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]])
def test_a_long_table_is_not_misread_as_wide(tmp_path, order):
    rows = [("who", "what", "how")]
    rows += [(SURNAMES[i], j + 1, vote) for (i, j), vote in np.ndenumerate(VOTES)]
    text = "".join(",".join(str(row[k]) for k in order) + "\n" for row in rows)
    with pytest.raises(rirt.InputError, match="legislator=, rollcall= and vote="):
        rirt.read_votes(write(tmp_path / "long.csv", text))


def test_measurements_are_not_votes():
    with pytest.raises(rirt.InputError, match="measurements"):
        rirt.from_matrix(np.random.default_rng(0).random((300, 300)))


def test_the_column_of_ids_may_be_named_among_the_labels(tmp_path):
    (tmp_path / "votes.csv").write_text("name,senior,V1,V2\nAda,1,1,0\nBo,0,0,1\n")
    votes = rirt.read_votes(tmp_path / "votes.csv", labels=["name", "senior"])
    assert votes.vote.to_pandas().T.to_dict("list") == {"Ada": [1, -1], "Bo": [-1, 1]}
