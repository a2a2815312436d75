import math
from statistics import NormalDist, geometric_mean

import numpy as np
import pytest
from made_fits import made_fit, small_fit

import rirt

# alpha + beta * theta of small_fit, times the vote. Each negative one is an error.
MARGINS = [
    [-3.5, 4.5, 2.5],
    [-0.3, 1.2, 0.6],
    [1.5, 1.5, None],
    [2.5, -4.5, 0.5],
    [0.3, 0.3, -0.9],
]


def gmp(margins):
    return geometric_mean(NormalDist().cdf(z) for z in margins if z is not None)


@pytest.fixture(params=[3, 1 << 20], autouse=True)
def _block_size(request, monkeypatch):
    monkeypatch.setattr("rirt._limits.BLOCK_CELLS", request.param)


def test_overall():
    scores = small_fit().rirt.statistics()
    assert (scores.votes, scores.errors, scores.minority) == (14, 4, 6)
    assert scores.classification == pytest.approx(10 / 14)
    assert scores.apre == pytest.approx(2 / 6)
    assert scores.gmp == pytest.approx(gmp(z for row in MARGINS for z in row))
    assert scores.log_likelihood == pytest.approx(14 * math.log(scores.gmp))


def test_by_rollcall():
    scores = small_fit().rirt.statistics(by="rollcall")
    assert scores.classification.values == pytest.approx([3 / 5, 4 / 5, 3 / 4])
    assert scores.pre.values == pytest.approx([0, 0.5, 0.5])
    assert scores.gmp.values == pytest.approx([gmp(zs) for zs in zip(*MARGINS, strict=True)])
    assert scores.cutpoint.values == pytest.approx([0.25, 0, 1])
    assert scores.bill.sel(rollcall=2) == "S. 5"


def test_by_legislator_counts_a_tie_as_half_a_minority_vote():
    scores = small_fit().rirt.statistics(by="legislator")
    assert scores.errors.values.tolist() == [1, 1, 0, 1, 1]
    assert scores.minority.values.tolist() == [1.5, 1.5, 0, 1.5, 1.5]
    np.testing.assert_allclose(scores.apre, [1 / 3, 1 / 3, np.nan, 1 / 3, 1 / 3])
    assert scores.gmp.values == pytest.approx([gmp(row) for row in MARGINS])


def test_apre_is_a_ratio_of_sums_not_a_mean_of_ratios():
    vote = [[-1, 1], [-1, -1], [1, 1], [1, 1], [1, 1]]
    fit = made_fit([-2, -1, 1, 2, 3], alpha=[0, 5], vote=vote)
    assert fit.rirt.statistics(by="rollcall").pre.values.tolist() == [1, 0]
    assert fit.rirt.statistics().apre == pytest.approx(2 / 3)


def test_what_does_not_exist_is_nan_or_absent():
    flat = made_fit([-1, 1], alpha=[1, 0], beta=[0, 1], vote=[[1, 0], [1, 0]])
    scores = flat.rirt.statistics(by="rollcall")
    assert np.isnan([scores.cutpoint[0], scores.pre[0], scores.gmp[1]]).all()
    assert "cutpoint" not in made_fit([[0, 1], [1, 0]]).rirt.statistics(by="rollcall")
    with pytest.raises(rirt.InputError, match="legislator"):
        flat.rirt.statistics(by="party")


def test_a_vote_too_improbable_for_floats_keeps_a_finite_likelihood():
    assert made_fit([-50]).rirt.statistics().log_likelihood == pytest.approx(-1254.83, abs=0.01)


def test_predict_leaves_gamma_out_and_uses_every_dimension():
    fit = made_fit([[1, 2]], alpha=[0.5], beta=[[1, -1]], gamma=[[4]], name=["A"])
    yea = fit.rirt.predict().sel(legislator=101, rollcall=1)
    assert yea == pytest.approx(NormalDist().cdf(-0.5))
    assert yea["name"] == "A"
