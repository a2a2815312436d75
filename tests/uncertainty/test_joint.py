"""The bootstrap of a panel."""

import numpy as np
import pytest
import xarray as xr
from histories import history

import rirt
from rirt._congresses.archive import fits_by_label
from rirt._uncertainty.resampling import panel_of


@pytest.fixture(scope="module")
def truth():
    return history(3, 60, 250, movers=2, protesters=1, seed=2)


@pytest.fixture(scope="module")
def panel(truth):
    return rirt.fit_panel(truth.votes)


def test_intervals_cover_the_truth_on_the_panel_s_own_scale(truth, panel):
    linked = rirt.link(rirt.bootstrap(panel, 30, seed=0))
    assert linked.method == "panel"
    assert linked.theta.equals(rirt.link(panel).theta)
    real = truth.theta.assign_coords(dim=[1])
    inside = (linked.theta_lower < real) & (real < linked.theta_upper)
    assert inside.sum() / real.count() > 0.88
    error = np.sqrt(((linked.theta - real) ** 2).mean())
    assert 0.7 < np.sqrt((linked.theta_se**2).mean()) / error < 1.6
    assert (
        linked.rirt.movers(1, 3).loc[truth.movers].eval("change_lower * change_upper") > 0
    ).all()


@pytest.mark.parametrize("options", [{"drift": 0}, {"drift": 0, "solver": "em"}, {"dims": 2}])
@pytest.mark.filterwarnings("ignore::rirt.DataWarning", "ignore::rirt.ConvergenceWarning")
def test_other_panels_on_any_number_of_threads(truth, options):
    panel = rirt.fit_panel(truth.votes, **options)
    one, two = (rirt.bootstrap(panel, 3, seed=1, scheme="parametric", threads=n) for n in (1, 2))
    assert one.identical(two)
    assert abs(one["2"].theta_replicates.mean("replicate") - panel["2"].theta)[:, 0].median() < 0.15


def test_a_panel_with_abstentions_as_a_middle_answer(truth):
    votes = {n: one.assign(abstained=one.vote == 0) for n, one in truth.votes.items()}
    panel = rirt.fit_panel(votes, abstentions="middle", drift=0.2)
    booted = rirt.bootstrap(panel, 3, seed=0)["2"]
    assert abs(booted.theta_replicates.mean("replicate") - booted.theta).median() < 0.15
    assert "middle answer" in panel.rirt.methods()


@pytest.mark.parametrize("drift", [0, 0.1])
@pytest.mark.parametrize("by", ["legislator", "person"])
def test_careers_are_those_that_the_panel_followed(truth, by, drift):
    votes = {
        n: one.assign_coords(person=("legislator", [f"P{i}" for i in one.legislator.values]))
        for n, one in truth.votes.items()
    }
    votes[3] = votes[3].assign_coords(legislator=[900, *votes[3].legislator.values[1:]])
    fits = fits_by_label(rirt.fit_panel(votes, by=by, drift=drift))
    careers = panel_of(fits, 0, 1).careers
    assert (careers[2][0] == careers[0][0]) == (by == "person")


def test_a_part_of_a_panel_is_refused(panel):
    parts = {label: node.to_dataset() for label, node in panel.children.items()}
    for changed in (
        {"1": parts["1"], "2": parts["2"]},
        parts | {"2": parts["2"].isel(rollcall=slice(99))},
        parts | {"2": parts["2"].assign(theta=-parts["2"].theta)},
        parts | {"2": rirt.refit(parts["2"])},
    ):
        with pytest.raises(rirt.InputError, match="needs them all"):
            rirt.bootstrap(xr.DataTree.from_dict(changed), 2)
    with pytest.raises(rirt.InputError, match="whole panel"):
        rirt.bootstrap(panel["1"], 2)
