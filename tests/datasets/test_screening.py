import formulas
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

import rirt
from rirt._data.screening import find_blocs


@pytest.fixture
def votes():
    """100 legislators. The last votes only on roll calls 3 and 4, and alone opposes 3."""
    matrix = np.tile(np.where(np.arange(100) % 2, 1, -1)[:, None], 34)
    matrix[:, :4] = 1
    matrix[:, 0] = 0
    matrix[0, 2] = -1
    matrix[50:, 3] = 0
    matrix[99, 3] = -1
    matrix[99, 5:] = 0
    return formulas.dataset(matrix, name=[f"n{i}" for i in range(100)])


def test_each_step_gives_its_reason(votes):
    screened = rirt.screen(votes)
    assert screened.dropped_rollcall_reason.to_series().to_dict() == {
        0: "no votes",
        1: "unanimous",
        2: "minority of 1% or less",
        3: "unanimous among those kept",
    }
    assert screened.dropped_legislator_name.values.tolist() == ["n99"]
    assert screened.dropped_legislator_reason.item() == "voted on under 10% of roll calls"
    xr.testing.assert_equal(screened.vote, votes.vote[:99, 4:])


def test_thresholds_are_adjustable_and_fit_respects_them(votes):
    lenient = rirt.screen(votes, minority=0, participation=0)
    assert lenient.vote.shape == (100, 32)
    assert "dropped_legislator" not in lenient.dims
    assert rirt.fit(lenient).vote.shape == (100, 32)
    assert rirt.fit(lenient.drop_sel(legislator=7)).vote.shape == (99, 32)


def test_screening_first_gives_the_same_fit(senate, senate_fit):
    xr.testing.assert_identical(rirt.fit(rirt.screen(senate)), senate_fit)


def test_a_second_screening_adds_to_the_record(votes):
    twice = rirt.screen(rirt.screen(votes, minority=0, participation=0))
    assert twice.dropped_rollcall.values.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("options", [{"minority": 1}, {"participation": 10}, {"minority": "1%"}])
def test_bad_thresholds(votes, options):
    with pytest.raises(rirt.InputError, match="must be a share"):
        rirt.screen(votes, **options)


@given(st.integers(0, 10_000))
def test_blocs_are_the_connected_components(seed):
    matrix = formulas.chamber(25, 30, seed=seed, absent=0.94)[0]
    labels = csgraph.connected_components(abs(matrix) @ abs(matrix.T))[1]
    voters = matrix.any(axis=1)
    expected = {frozenset(np.flatnonzero(labels == label)) for label in labels[voters]}
    assert {frozenset(bloc) for bloc in find_blocs(matrix)} == expected


def test_fit_warns_when_screening_drops_many(senate):
    votes = senate.copy(deep=True)
    votes.vote[:40, 30:] = 0
    with pytest.warns(rirt.DataWarning, match="kept only 61 of 101"):
        rirt.fit(votes)
