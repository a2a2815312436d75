import numpy as np
import planted
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import rirt

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_rebels_rings_and_names_the_protesters():
    fit = rirt.fit(planted.chamber(blocs=[([2, 5], 0.1)], moderates=2)[0])
    ax, table = fit.rirt.plot.rebels(top=4), fit.rirt.rebels().loc[[2, 5]]
    rings = ax.collections[-2].get_offsets()
    assert_allclose(
        rings, np.c_[table.theta, 100 * table.against_party / table.votes].astype(float)
    )
    assert {text.get_text() for text in ax.texts} == {"Member 2", "Member 5", "Member 79"}
    assert "Protest votes" in fit.drop_vars("party").rirt.plot.rebels().get_ylabel()


def test_profile_draws_the_loss_and_both_positions():
    fit = rirt.fit(planted.torn())
    own, _, fitted, second, _ = fit.rirt.plot.profile("member 0").lines
    one, (x, y) = fit.sel(legislator=0, dim=1), own.get_data()
    margins = one.vote.values * (one.alpha.values + np.outer(x, one.beta))
    assert_allclose(y, -norm.logcdf(np.maximum(margins, -2.6937)).sum(axis=1), rtol=1e-3)
    assert (fitted.get_xdata()[0], second.get_xdata()[0]) == (one.theta, one.theta_other)


@pytest.mark.parametrize("options", [{"dims": 2}, {"penalty": "none"}, {"penalty": "l1"}])
def test_profile_needs_one_robust_dimension(senate, options):
    with pytest.raises(rirt.InputError, match="one dimension"):
        rirt.fit(senate, **options).rirt.plot.profile("obama")
