import datetime
import inspect
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from made_fits import made_fit, small_fit

import rirt


@pytest.mark.parametrize(
    ("labels", "ids"),
    [
        ({"name": "nunez"}, [101]),
        ({"name": "Ana Núñez-Oak"}, [101]),
        ({"name": ["fir", "ash", 101, "FIR"]}, [101, 104, 105]),
        ({"name": "elm", "party": "R"}, [102]),
        ({"party": "d", "state": "ny"}, [101, 103]),
        ({"party": ["D", "R"], "state": ("KY", "CA")}, [104, 105]),
        ({"legislator": np.array([105, 102])}, [102, 105]),
    ],
)
def test_legislators_by_label(labels, ids):
    assert small_fit().rirt.sel(**labels).legislator.values.tolist() == ids


@pytest.mark.parametrize(
    ("labels", "ids"),
    [
        ({"date": "2019"}, [1, 2]),
        ({"date": 2020}, [3]),
        ({"date": "2019-01"}, [1]),
        ({"date": ("2019-02-01", "2020-06")}, [2, 3]),
        ({"date": slice(None, "2019-01-31")}, [1]),
        ({"date": ["2019-01", "2020"]}, [1, 3]),
        ({"date": datetime.date(2019, 2, 1)}, [2]),
        ({"date": np.datetime64("2020-06-30")}, [3]),
        ({"bill": "h.r. 21"}, [1]),
        ({"bill": ["S5", "HR210"], "date": "2019"}, [2]),
    ],
)
def test_rollcalls_by_label(labels, ids):
    assert small_fit().rirt.sel(**labels).rollcall.values.tolist() == ids


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"name": "elm"}, "ELM, Bo.*ELM, Cy"),
        ({"name": "birch"}, "No legislator"),
        ({"name": []}, "empty"),
        ({"party": ["D", "Whig"]}, "Whig.*D, R"),
        ({"party": "D", "state": "TX"}, "party='D', state='TX'"),
        ({"date": "2018"}, "No rollcall"),
        ({"date": "last spring"}, "not a date"),
        ({"partty": "D"}, "no 'partty'.*party"),
    ],
)
def test_a_selection_that_fails_says_why(labels, message):
    with pytest.raises(rirt.InputError, match=message):
        small_fit().rirt.sel(**labels)


def test_votes_can_be_selected_but_not_ranked(senate):
    chosen = senate.rirt.sel(state="IL", party="D", date="2005")
    assert set(chosen.name.values) == {"DURBIN", "OBAMA"}
    assert chosen.sizes["rollcall"] == (senate.date.dt.year == 2005).sum()
    assert senate.rirt.dropped().empty
    with pytest.raises(rirt.InputError, match=r"rirt\.fit"):
        senate.rirt.ranking()


@pytest.mark.parametrize("table", ["ranking", "protests", "statistics", "pivots", "predict"])
@pytest.mark.parametrize(
    "at",
    [
        {"legislator": 104},
        {"rollcall": 2},
        {"dim": 1},
        {"legislator": 104, "rollcall": 2, "dim": 1},
    ],
)
def test_a_scalar_selection_acts_as_a_slice_of_one(table, at):
    fit = small_fit()
    scalar = getattr(fit.sel(at).rirt, table)()
    listed = getattr(fit.sel({key: [label] for key, label in at.items()}).rirt, table)()
    assert scalar.equals(listed)


def test_the_order_of_dimensions_does_not_matter():
    fit = small_fit()
    assert (
        fit.transpose("dim", "rollcall", "legislator").rirt.protests().equals(fit.rirt.protests())
    )


def test_labels_that_were_swapped_or_dropped_do_no_harm():
    fit = small_fit()
    assert fit.swap_dims(legislator="name").rirt.ranking().equals(fit.rirt.ranking())
    assert fit.sel(legislator=104, dim=1, drop=True).rirt.ranking().theta.tolist() == [1.5]


def test_part_of_the_policy_space_ranks_quietly_but_predicts_with_a_warning():
    second = made_fit([[1, 5], [2, 4]]).sel(dim=2)
    assert second.rirt.ranking().index.tolist() == [102, 101]
    with pytest.warns(rirt.DataWarning, match="1 of the fit's 2 dimensions"):
        second.rirt.predict()


def test_what_is_not_one_fit_is_refused():
    fit = small_fit()
    with pytest.raises(rirt.InputError, match="where"):
        fit.where(fit.party == "D", 0).rirt.ranking()
    with pytest.raises(rirt.InputError, match=r"sel\(run="):
        xr.concat([fit, fit], "run").rirt.ranking()
    with pytest.raises(rirt.InputError, match="no legislators"):
        fit.isel(legislator=[]).rirt.summary()


def test_methods_have_their_own_signatures_and_help():
    accessor = small_fit().rirt
    assert list(inspect.signature(accessor.plot.rollcall).parameters)[:2] == [
        "rollcall",
        "highlight",
    ]
    for owner in (accessor, accessor.plot):
        for name, method in inspect.getmembers(owner, inspect.ismethod):
            if not name.startswith("_"):
                for parameter in inspect.signature(method).parameters:
                    assert parameter in method.__doc__, (name, parameter)


def test_importing_rirt_leaves_matplotlib_and_scipy_special_alone():
    check = (
        "import sys, rirt; sys.exit('matplotlib' in sys.modules or 'scipy.special' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
