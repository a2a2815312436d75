import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import rirt
from rirt._uncertainty.cross_validation import _split


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_the_true_number_of_dimensions_is_picked(dims):
    votes = rirt.simulate(legislators=120, rollcalls=300, dims=dims, absent=0.1, seed=dims)
    table = rirt.cross_validate(votes, (1, 2, 3, 4), seed=0, threads=1)
    assert table.index[table.best].tolist() == [dims]
    assert (table.gain > 2 * table.gain_se).tolist() == [1 < k <= dims for k in table.index]
    assert table.converged.all()


def test_scores_are_a_little_worse_than_the_truths_own():
    """Votes that leaked into the fit would make them better."""
    votes = rirt.screen(rirt.simulate(legislators=100, rollcalls=400, seed=0))
    margin = votes.vote * (votes.true_alpha + (votes.true_theta * votes.true_beta).sum("dim"))
    row = rirt.cross_validate(votes, 1, seed=0, penalty="none").loc[1]
    assert 1 < row.brier / (ndtr(-margin) ** 2).mean() < 1.1
    assert 0 < (margin > 0).mean() - row.classification < 0.01
    assert 0 < row.brier_se < 0.05 * row.brier


def test_every_vote_is_held_out_once_and_each_legislator_evenly():
    votes = rirt.simulate(legislators=30, rollcalls=50, absent=0.5, seed=0).vote.values
    fold = _split(votes, 4, seed=0).fold
    np.testing.assert_array_equal(fold >= 0, votes != 0)
    shares = np.array([(fold == k).sum(axis=1) for k in range(4)])
    assert np.ptp(shares, axis=0).max() <= 1


def test_the_recorded_seed_repeats_a_run(small_fit):
    table = rirt.cross_validate(small_fit, [2, 1, 2], folds=2)
    again = rirt.cross_validate(small_fit, range(1, 3), folds=2, seed=table.attrs["seed"])
    pd.testing.assert_frame_equal(table, again, check_exact=True)


def test_fits_that_stop_early_are_reported(small_fit):
    with pytest.warns(rirt.ConvergenceWarning, match="4 of 4 fits did not converge"):
        table = rirt.cross_validate(small_fit, (1, 2), folds=2, max_iter=1, seed=0)
    assert not table.converged.any()


def test_a_size_that_the_votes_cannot_hold_is_reported_and_not_picked():
    votes = rirt.from_matrix(np.repeat([[1, -1] * 20, [-1, 1] * 20], 10, axis=0))
    with pytest.warns(rirt.ConvergenceWarning, match="fits failed"):
        table = rirt.cross_validate(votes, (1, 3), seed=0)
    assert table.brier.isna().tolist() == [False, True]
    assert table.best.tolist() == [True, False]
    with pytest.raises(rirt.InputError, match="No number of dimensions"):
        rirt.cross_validate(votes, 3, seed=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dims": []}, "empty"),
        ({"dims": [0, 1]}, "dims must"),
        ({"dims": [1.5]}, "dims must"),
        ({"folds": 1}, "folds must"),
        ({"right": "R"}, "no option 'right'"),
        ({"lam": -1}, "lam must"),
        ({"executor": 4}, "executor"),
    ],
)
def test_bad_options_are_refused(small_fit, options, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.cross_validate(small_fit, **options)
