import csv
import io
from unittest import mock

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from vote_files import spelled, write

import rirt
from rirt._read.parse import delimited

CODES = [("1", "0", ""), ("1", "-1", "0"), ("Yea", "Nay", "NV"), ("sim", "não", "NA")]
LETTERS = "abcéñ北,;|\"'#-"


@st.composite
def tables(draw):
    """Votes with awkward names, their spelling, and how the file is saved."""
    matrix = draw(
        arrays(
            int,
            array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=8),
            elements=st.integers(-1, 1),
        )
    )
    matrix[0, :2] = 1, -1
    name = st.text(LETTERS, min_size=1, max_size=9) | st.just("NA")
    ids = draw(st.lists(name, min_size=len(matrix), max_size=len(matrix), unique=True))
    columns = [f"V{j + 1}" for j in range(matrix.shape[1])]
    cells = spelled(matrix, *draw(st.sampled_from(CODES)))
    saving = {
        "sep": draw(st.sampled_from(",;\t")),
        "lineterminator": draw(st.sampled_from(["\n", "\r\n"])),
        "encoding": draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])),
        "quoting": draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    }
    return matrix, pd.DataFrame(cells, pd.Index(ids, name="legislator"), columns), saving


@given(tables(), st.sampled_from(["wide", "transposed", "long"]), st.integers(0, 99))
def test_tables_survive_a_file(tmp_path_factory, drawn, layout, seed):
    matrix, wide, saving = drawn
    frame = wide if layout == "wide" else wide.T.rename_axis("rollcall")
    if layout == "long":
        frame = frame.stack().rename("vote").sample(frac=1, random_state=seed)
    frame.to_csv(path := tmp_path_factory.getbasetemp() / "round.csv", **saving)
    votes = rirt.read_votes(path).vote
    assert votes.shape == matrix.shape
    np.testing.assert_array_equal(
        votes.sel(legislator=list(wide.index), rollcall=list(wide.columns)), matrix
    )


@given(
    st.lists(st.lists(st.text('01aé", ', max_size=20), min_size=3, max_size=3), min_size=1),
    st.booleans(),
)
def test_the_fast_path_agrees_with_the_csv_module_or_declines(rows, plain):
    if plain:
        rows = [[cell.replace('"', "").replace(",", "") for cell in row] for row in rows]
    csv.writer(stream := io.StringIO(), lineterminator="\n").writerows(rows)
    with mock.patch.object(delimited, "_BLOCK_BYTES", 20):
        frame = delimited.read_short_cells(stream.getvalue().encode(), 0, ",", 3)
    assert (frame is None and not plain) or frame.to_numpy().tolist() == rows


def test_matrix_long_table_and_wide_file_give_one_fit(tmp_path, senate):
    wide = senate.vote.to_pandas()
    long = wide.stack().rename("vote").sample(frac=1, random_state=0).reset_index()
    forms = (
        rirt.from_matrix(wide),
        rirt.from_long(long[long.vote != 0]),
        rirt.read_votes(write(tmp_path / "wide.csv", wide.to_csv())),
    )
    anchor = int(senate.legislator[0])
    expected = rirt.fit(senate, right=anchor).theta
    for votes in forms:
        theta = rirt.fit(votes, right=anchor).theta.sel(legislator=expected.legislator.values)
        np.testing.assert_allclose(theta, expected, atol=1e-6)


@given(
    st.lists(
        st.lists(st.sampled_from(["116", "", "1", "a longer cell"]), min_size=2, max_size=4),
        min_size=1,
        max_size=4,
    )
)
@settings(max_examples=300)
def test_the_fast_path_declines_exactly_the_ragged_tables(rows):
    data = "".join(",".join(["116", "House", *row]) + "\n" for row in rows).encode()
    frame = delimited.read_short_cells(data, 0, ",", 5)
    if {len(row) for row in rows} == {3}:
        assert frame.to_numpy().tolist() == [["116", "House", *row] for row in rows]
    else:
        assert frame is None
