"""An issue area, the comparison with NOMINATE, and the paragraph on methods."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import rirt
from rirt import _cli


@pytest.fixture(scope="module")
def subjects():
    labels = {
        "description": ["Aid to UKRAINE", "Ukrainian-led café", "Miranda rights", "Iran", None],
        "question": ["On Passage", "On the Amendment", "On Passage", "On Passage", "To Adjourn"],
        "bill": ["HR21", "HR210", "S5", "S21", ""],
    }
    votes = rirt.simulate(legislators=10, rollcalls=5, seed=0).assign_coords(rollcall=range(5))
    return votes.assign_coords({k: ("rollcall", np.array(v, object)) for k, v in labels.items()})


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("ukraine", [0]),
        ("Ukrain", [0, 1]),
        ("iran", [3]),
        ("passage ukrain", [0]),
        (["CAFE", "adjourn"], [1, 4]),
        ("H.R. 21", [0]),
        ("hr21", [0]),
    ],
)
def test_roll_calls_by_their_words(subjects, text, rows):
    assert subjects.rirt.sel(text=text).rollcall.values.tolist() == rows


def test_text_that_finds_nothing(subjects):
    for votes, options, message in (
        (subjects, {"text": "none"}, "No rollcall matches text='none'"),
        (subjects, {"text": "iran", "bill": "S5"}, "bill='S5', text='iran'"),
        (subjects, {"text": ".*"}, "no word"),
        (subjects.reset_coords(drop=True), {"text": "iran"}, "no description"),
    ):
        with pytest.raises(rirt.InputError, match=message):
            votes.rirt.sel(**options)
    own = subjects.assign_coords(text=("rollcall", list("abcde")))
    assert own.rirt.sel(text="b").rollcall.values.tolist() == [1]


def test_the_command_fits_an_issue_area(senate, tmp_path, capsys):
    _cli.main(["fit", "--example", "senate109", "--text", "tax", "-qo", str(tmp_path / "a.nc")])
    assert np.allclose(
        rirt.load(tmp_path / "a.nc").theta, rirt.fit(senate.rirt.sel(text="tax")).theta
    )
    _cli.main(["show", str(tmp_path / "a.nc"), "--text", "estate", "--table", "methods"])
    assert "we report a part of it" in capsys.readouterr().out


@pytest.fixture(scope="module")
def scored(senate_fit):
    """Scores in the fit's order, but the leftmost is put in the middle and the next has none."""
    theta = senate_fit.theta.values[:, 0]
    scores, (first, second) = np.tanh(theta) / 2, theta.argsort()[:2]
    scores[first], scores[second] = 0, np.nan
    return senate_fit.assign_coords(nominate_dim1=("legislator", scores))


def test_nominate_as_the_other_side(scored):
    table = rirt.compare(scored, "nominate")
    assert len(table) == scored.sizes["legislator"] - 1
    assert table.index[0] == scored.theta.idxmin("legislator")
    assert np.array_equal(table.theta_b, scored.nominate_dim1.sel(legislator=table.index.values))
    assert (table.change.iloc[1:].abs() < 0.011).all()
    assert np.allclose(rirt.compare("NOMINATE", scored).change.loc[table.index], -table.change)
    for other, message in ("nokken_poole", "no scores in 'nokken_poole_dim1'"), ("x", "not a fit"):
        with pytest.raises(rirt.InputError, match=message):
            rirt.compare(scored, other)


def test_nominate_in_the_plot_and_the_command(scored, tmp_path, capsys):
    ax, mover = (
        scored.rirt.plot.compare("nominate", top=1),
        rirt.compare(scored, "nominate").iloc[0],
    )
    assert "DW-NOMINATE" in ax.get_xlabel()
    assert [text.get_text().upper() for text in ax.texts] == [mover["name"]]
    pyplot.close("all")
    rirt.save(scored, file := str(tmp_path / "a.nc"))
    _cli.main(["compare", file, "nominate", "--top", "1"])
    assert mover["name"] in capsys.readouterr().out
    _cli.main(["plot", file, "--against", "nominate", "-o", str(tmp_path / "a.svg")])
    assert "DW-NOMINATE" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_methods_come_from_the_attributes(senate, senate_fit, senate_plain):
    votes = rirt.screen(senate, minority=0.025)
    fit = rirt.fit(votes, 2, penalty="l1", lam=2.5, priors={"item_cov": 9}, start="svd")
    text = (
        rirt.bootstrap(fit, 3, seed=0, level=0.9).assign_attrs(rirt_version="0.0.7").rirt.methods()
    )
    dropped = senate.sizes["rollcall"] - fit.sizes["rollcall"]
    for part in (
        *("109th Senate", senate.citation, "at most 2.5%", f"{dropped} roll calls and"),
        *("2 dimensions", "ℓ1 penalty with λ = 2.5", "are normal", "N(0, 9)", "arXiv:2512.24642"),
        *("90% intervals come from 3 ", "version 0.0.7", f"{np.count_nonzero(fit.vote):,} votes"),
    ):
        assert part in text
    assert "robust start" not in text
    assert "robust start" in senate_fit.rirt.methods()
    assert "without a penalty" in senate_plain.rirt.methods()
    assert "did not converge" in senate_fit.assign_attrs(converged=0).rirt.methods()
    assert "middle answer" not in text
    assert "no longer recorded" in senate_fit.drop_attrs().rirt.methods()


@pytest.mark.filterwarnings("ignore:.*different values of λ")
def test_methods_of_several_congresses(senate_fit):
    fits = {106: rirt.fit(rirt.load_example("senate106"), lam=2.5), 109: senate_fit}
    text = xr.DataTree.from_dict({str(n): f for n, f in fits.items()}).rirt.methods()
    assert text.count("The priors") == 1
    assert all(part in text for part in ("λ = 2.5", "(congress 106)", "an affine map"))
    assert "piecewise-linear" in rirt.link(fits, bend=True).rirt.methods()
    assert "deviation 0.2" in rirt.fit_panel(fits, drift=0.2).rirt.methods()
