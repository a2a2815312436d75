import io
import itertools
import sys

import numpy as np
import pytest
from made_fits import made_fit, small_fit, with_intervals
from scipy.stats import norm

import rirt
from rirt._plots.style import short_names

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def drawn(ax, label):
    return next(c for c in ax.collections if c.get_label() == label)


def points(ax, label):
    return np.asarray(drawn(ax, label).get_offsets())


def named(ax):
    return {text.get_text() for text in ax.texts}


def assert_labels_are_clear(ax):
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert boxes
    for a, b in itertools.combinations([*boxes, ax.get_legend().get_window_extent()], 2):
        assert not a.overlaps(b)
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_parties_differ_in_marker_as_well_as_colour():
    _, given = plt.subplots()
    ax = small_fit().rirt.plot.ideal_points(ax=given)
    assert ax is given
    assert points(ax, "Republican").tolist() == [[0.4, 4], [1.5, 5]]
    left, right = drawn(ax, "Democrat"), drawn(ax, "Republican")
    assert left.get_edgecolor()[0, :3].argmax() == 2
    assert right.get_edgecolor()[0, :3].argmax() == 0
    assert not np.array_equal(left.get_paths()[0].vertices, right.get_paths()[0].vertices)
    rows = {tick.get_position()[1]: tick.get_text() for tick in ax.get_yticklabels()}
    assert rows == {1: "Núñez-Oak", 2: "Elm (NY)", 3: "Fir", 4: "Elm (TX)", 5: "McAsh"}


def test_intervals_are_drawn_when_present():
    ax = with_intervals(small_fit()).sel(legislator=104).rirt.plot.ideal_points()
    np.testing.assert_allclose(ax.collections[0].get_segments(), [[[1.4, 1], [1.6, 1]]])
    assert "50%" in ax.get_xlabel()


def test_other_parties_keep_their_names_and_the_smallest_are_pooled():
    party = [*"RABCEFGHJKLM" * 2, "N", "O", ""]
    legend = made_fit(range(27), party=party).rirt.plot.ideal_points().get_legend()
    assert [text.get_text() for text in legend.texts] == [*"ABCEFGHJKLMR", "Other"]


def test_short_names_are_unique():
    fit = made_fit(
        range(5),
        name=["DeOAK, Al", "DEOAK, Bo", "USA", "", "O'ELM"],
        state=["NY", "NY", "", "", "TX"],
    )
    assert short_names(fit) == ["DeOak (Al)", "Deoak (Bo)", "USA", "104", "O'Elm"]


def test_compare_puts_the_other_fit_across_and_names_the_mover():
    fit = small_fit()
    other = fit.assign(theta=fit.theta.where(fit.legislator != 101, 0.0)).assign_attrs(lam=np.inf)
    ax = fit.rirt.plot.compare(other)
    assert [0, -1.5] in points(ax, "Democrat").tolist()
    assert named(ax) == {"Núñez-Oak"}
    assert "no penalty" in ax.get_xlabel()
    assert "λ = 3" in ax.get_ylabel()
    assert [0.4, 0.2] in points(fit.rirt.plot.compare(other, quantiles=True), "Democrat").tolist()


def test_compare_refits_without_a_penalty_by_default(senate_fit, senate_plain):
    across = points(senate_fit.rirt.plot.compare(), "Democrat")[:, 0]
    expected = senate_plain.rirt.sel(party="D").theta.values.ravel()
    np.testing.assert_allclose(np.sort(across), np.sort(expected), atol=1e-6)
    democrats = senate_fit.rirt.sel(party="D")
    for fit, message in (senate_plain, "no penalty.*Pass the fit"), (democrats, "slice.*Pass a"):
        with pytest.raises(rirt.InputError, match=message):
            fit.rirt.plot.compare()


def test_labels_stay_clear_when_the_figure_changes(senate_fit, senate_plain):
    ax = senate_fit.rirt.plot.compare(senate_plain, top=20, highlight=["obama", "biden"])
    assert {"Obama", "Biden"} <= named(ax)
    assert_labels_are_clear(ax)
    ax.figure.set_size_inches(4.5, 4.5)
    assert_labels_are_clear(ax)
    for kind in ("pdf", "svg"):
        ax.figure.savefig(io.BytesIO(), format=kind, bbox_inches="tight")


def test_the_116th_house_names_the_squad_and_massie(house116):
    ax = rirt.fit(house116).rirt.plot.compare(rirt.fit(house116, penalty="none", solver="em"))
    assert {"Ocasio-Cortez", "Omar", "Tlaib", "Pressley", "Massie"} <= named(ax)
    assert_labels_are_clear(ax)


def test_a_cutting_line_is_where_yea_and_nay_are_equally_likely():
    fit = made_fit([[-1, 0], [1, 1], [0, -1]], alpha=[1, 0], beta=[[2, -3], [0, 0]])
    ax = fit.rirt.plot.map(cutlines=True)
    (line,) = drawn(ax, "Roll call 1").get_segments()
    np.testing.assert_allclose(1 + line @ [2, -3], 0, atol=1e-9)
    assert ax.get_xlim() == fit.rirt.plot.map().get_xlim()
    turned = fit.rirt.plot.map(dim=(2, 1)).collections[0].get_offsets()
    assert turned.tolist() == [[0, -1], [1, 1], [-1, 0]]


def test_a_rollcall_shows_its_curve_votes_and_flags():
    ax = small_fit().rirt.plot.rollcall(1)
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, norm.cdf(0.5 - 2 * x))
    np.testing.assert_allclose(points(ax, "Protest vote"), [[-1.5, 0]], atol=0.05)
    np.testing.assert_allclose(points(ax, "Republican"), [[0.4, 1], [1.5, 0]], atol=0.05)
    assert ax.get_title() == "Roll call 1 (HR21, 2019-01-31)\nFrom \\$5 to \\$6"
    assert len(points(small_fit().rirt.plot.rollcall(3), "Democrat")) == 2


def test_in_two_dimensions_each_voter_stands_under_their_own_probability():
    fit = made_fit([[-1, 0.5], [1, 1]], alpha=[0.3], beta=[[-1, 2]])
    ax = fit.rirt.plot.rollcall(1)
    x = ax.collections[0].get_offsets()[:, 0]
    expected = fit.rirt.predict().values[:, 0]
    np.testing.assert_allclose(np.interp(x, *ax.lines[0].get_data()), expected, atol=1e-3)


def test_a_legislators_protests_add_up_over_time(senate_fit):
    from matplotlib.dates import date2num

    table = senate_fit.rirt.sel(name="feingold").rirt.protests()
    ax = senate_fit.rirt.plot.legislator("feingold")
    marks = np.concatenate([points(ax, "Protest yea"), points(ax, "Protest nay")])
    assert sorted(marks[:, 0]) == sorted(date2num(table.date))
    assert sorted(marks[:, 1]) == list(range(1, len(table) + 1))
    assert f"{table.bill[0]} (#{table.rollcall[0]})" in named(ax)
    assert_labels_are_clear(ax)


@pytest.mark.parametrize("at", [{}, {"legislator": 101}, {"rollcall": 1}, {"dim": 1}])
def test_slices_without_labels_can_be_drawn(at):
    fit = small_fit().reset_coords(drop=True).sel(at)
    for ax in (fit.rirt.plot.rollcall(1), fit.rirt.plot.legislator(), fit.rirt.plot.ideal_points()):
        ax.figure.canvas.draw()
        assert np.isfinite(ax.collections[0].get_offsets()).all()


@pytest.fixture(scope="module")
def path():
    votes = rirt.simulate(legislators=100, rollcalls=400, protesters=[3], protest_votes=30, seed=0)
    return rirt.lambda_path(votes, [2.5, 3, np.inf])


def test_the_path_names_the_protester(path):
    ax = path.rirt.plot.lambda_path(top=1, y="protests")
    assert named(ax) == {"3"}
    counts = path.protest.sel(legislator=3).sum("rollcall").values.tolist()
    assert counts in [np.asarray(line.get_ydata()).tolist() for line in ax.lines]
    assert {tick.get_text() for tick in ax.get_xticklabels()} == {"2.5", "3", "∞"}
    assert_labels_are_clear(path.rirt.plot.lambda_path(y="quantile"))


def test_a_step_of_the_path_can_be_compared_with_its_plain_refit(path):
    across = points(path.sel(lam=3).rirt.plot.compare(), "Democrat")[:, 0]
    plain = path.sel(lam=np.inf).rirt.sel(party="D").theta.values.ravel()
    np.testing.assert_allclose(np.sort(across), np.sort(plain), atol=1e-6)


def test_errors_are_truth_minus_estimate(path):
    one = path.sel(legislator=3, dim=1)
    error = (one.true_theta - one.theta).values
    np.testing.assert_allclose(points(path.rirt.plot.errors(), "Protesters")[:, 1], error)
    ax = path.sel(lam=np.inf).rirt.plot.errors(path.sel(lam=3))
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["no penalty", "ℓ0, λ = 3"]
    marks = points(path.sel(lam=3).rirt.plot.truth(), "Protesters")
    np.testing.assert_allclose(marks, [[one.theta.sel(lam=3), one.true_theta]])


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("map", {}, "dims=2"),
        ("lambda_path", {}, "rirt.lambda_path"),
        ("errors", {}, "rirt.simulate"),
        ("rollcall", {"rollcall": 99}, "1 to 3"),
        ("legislator", {"legislator": "elm"}, "matches 2"),
        ("ideal_points", {"top": ["elm"]}, "highlight"),
    ],
)
def test_a_refusal_leaves_no_figure_behind(kind, options, message):
    with pytest.raises(rirt.InputError, match=message):
        getattr(small_fit().rirt.plot, kind)(**options)
    assert not plt.get_fignums()


def test_a_screened_out_rollcall_is_explained(senate_fit):
    with pytest.raises(rirt.InputError, match="screened out"):
        senate_fit.rirt.plot.rollcall(senate_fit.dropped_rollcall.values[0])


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(rirt.MissingExtraError, match=r"rirt\[plot\]"):
        small_fit().rirt.plot.ideal_points()
