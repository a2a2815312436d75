"""The Dataset of a fit is what xarray's own constructor would make, and stands alone."""

import pytest
import xarray as xr

import rirt


@pytest.mark.parametrize("simulated", [False, True])
def test_the_shortcut_makes_what_the_constructor_does(senate, simulated, monkeypatch):
    votes = rirt.simulate(legislators=30, rollcalls=60, seed=0) if simulated else senate
    quick, shortcut, refused = rirt.fit(votes), xr.Dataset._construct_direct, []

    def changed(*arguments, **keywords):
        if set(keywords) == {"indexes"} and "theta" in arguments[0]:
            refused.append(True)
            raise TypeError
        return shortcut(*arguments, **keywords)

    monkeypatch.setattr(xr.Dataset, "_construct_direct", staticmethod(changed))
    plain = rirt.fit(votes)
    assert refused
    xr.testing.assert_identical(quick, plain)
    assert repr(quick) == repr(plain)


def test_a_fit_shares_no_votes_and_no_attributes(senate):
    votes = rirt.screen(senate).copy(deep=True)
    fit, other = rirt.fit(votes), rirt.fit(votes)
    votes.vote.values[:] = 0
    for name in "party", "legislator":
        votes[name].attrs["note"] = "edited"
    other["dim"].attrs["note"] = "edited"
    assert fit.vote.any()
    assert not any("note" in variable.attrs for variable in fit.variables.values())
