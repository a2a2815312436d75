"""The Dataset of a fit stands alone."""

import rirt


def test_a_fit_shares_no_votes_and_no_attributes(senate):
    votes = rirt.screen(senate).copy(deep=True)
    fit, other = rirt.fit(votes), rirt.fit(votes)
    votes.vote.values[:] = 0
    for name in "party", "legislator":
        votes[name].attrs["note"] = "edited"
    other["dim"].attrs["note"] = "edited"
    assert fit.vote.any()
    assert not any("note" in variable.attrs for variable in fit.variables.values())
