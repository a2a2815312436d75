import numpy as np
import pytest
import xarray as xr
from histories import history
from scipy.special import log_ndtr

import rirt
from rirt._model.random_walk import solve_blocks


def joined(votes):
    sheets = [rirt.screen(one).vote.reset_coords(drop=True) for one in votes.values()]
    sheets = [sheet.drop_vars("rollcall") for sheet in sheets]
    return xr.concat(sheets, "rollcall", join="outer", fill_value=0).to_dataset()


def assert_equals_joined(votes, **options):
    archive = rirt.fit_panel(votes, drift=0, **options)
    linked = rirt.link(archive)
    assert np.nanmax(linked.theta.std("congress")) < 1e-12
    points = linked.theta.mean("congress")
    # Signs follow the parties, which the joined matrix lacks.
    whole = rirt.fit(joined(votes), screen=False, **options)
    signs = np.sign((points * whole.theta).sum("legislator"))
    assert abs(points - signs * whole.theta).max() < 1e-8
    fits = [node.to_dataset() for node in archive.children.values()]
    assert np.allclose(np.concatenate([f.beta for f in fits]), whole.beta * signs, atol=1e-6)
    flags = [f.protest.reindex_like(whole.legislator, fill_value=False) for f in fits]
    assert np.array_equal(np.hstack(flags), whole.protest)


@pytest.mark.parametrize("options", [{}, {"dims": 2}, {"drift": 0, "solver": "em"}])
def test_one_congress_equals_fit(senate, options):
    one = rirt.fit_panel([senate], **options)["109"].to_dataset()
    assert one.attrs.pop("drift") == options.get("drift", 0.1)
    alone = rirt.fit(senate, **{key: value for key, value in options.items() if key != "drift"})
    xr.testing.assert_allclose(one, alone, atol=1e-9)
    assert one.attrs.keys() == alone.attrs.keys()


@pytest.mark.parametrize("options", [{}, {"penalty": "none"}, {"solver": "em"}])
def test_no_drift_equals_fit_on_the_joined_matrix(small, options):
    assert_equals_joined(small, **options)


def test_no_drift_equals_fit_on_the_joined_houses(houses):
    assert_equals_joined(houses)


def test_the_result_is_the_mode_of_the_stated_posterior(small):
    """With a gap in one career, and a congress missing between the second and the third."""
    votes = {n: small[i].assign_attrs(congress=n) for i, n in ((1, 1), (2, 2), (3, 5))}
    votes[2] = votes[2].drop_sel(legislator=0)
    archive = rirt.fit_panel(votes, drift=0.08, penalty="none", tol=1e-9)
    linked, fits = rirt.link(archive), [n.to_dataset() for n in archive.children.values()]
    scale, shift = fits[0].prior_scale, fits[0].prior_shift
    columns = [linked.get_index("legislator").get_indexer(f.legislator.values) for f in fits]

    def log_posterior(theta):
        total = 0
        for row, own, f in zip(theta, columns, fits, strict=True):
            margin = f.vote.values * (f.alpha.values + np.outer(row[own], f.beta))
            total += log_ndtr(margin[f.vote.values != 0]).sum()
        for career in theta.T:
            held = np.isfinite(career)
            total -= np.mean((career[held] * scale + shift) ** 2) / 2
            gaps = np.diff(np.array(list(votes))[held])
            total -= np.sum(np.diff(career[held]) ** 2 / gaps) / (2 * 0.08**2)
        return total

    theta = linked.theta.values[:, :, 0]
    for seat in np.argwhere(np.isfinite(theta))[::5]:
        nudge = np.zeros_like(theta)
        nudge[*seat] = 1e-5
        assert abs(log_posterior(theta + nudge) - log_posterior(theta - nudge)) / 2e-5 < 1e-3


def test_time_has_no_direction(small):
    forwards = rirt.link(rirt.fit_panel(small, penalty="none")).theta
    backwards = rirt.link(
        rirt.fit_panel({4 - n: v for n, v in small.items()}, penalty="none")
    ).theta
    assert abs(forwards - backwards.assign_coords(congress=[3, 2, 1])).max() < 1e-3


def test_more_drift_lets_legislators_move_farther(small):
    moves = [rirt.link(rirt.fit_panel(small, drift=d)).residual.mean() for d in (1e-4, 0.03, 0.1)]
    assert moves[0] < 1e-4 < moves[1] < moves[2]


@pytest.mark.parametrize("options", [{}, {"dims": 2}])
def test_link_gathers_a_panel_without_moving_it(small, options, tmp_path):
    rirt.save(rirt.fit_panel(small, **options), tmp_path / "panel.nc")
    part = rirt.load(tmp_path / "panel.nc", congress=[2, 3])
    linked = rirt.link(part)
    assert (linked.method, linked.drift) == ("panel", 0.1)
    for label, fit in part.children.items():
        own = linked.theta.sel(congress=int(label), legislator=fit["legislator"].values)
        assert np.array_equal(own, fit["theta"])
    part["3"] = xr.DataTree(rirt.fit(small[3], **options))
    assert rirt.link(part.isel(dim=[0])).method == "link"


def test_threads_change_nothing(simulated):
    one, two = (rirt.fit_panel(simulated.votes, threads=n)["6"]["theta"] for n in (1, 2))
    assert np.array_equal(one, two)


def test_a_switcher_has_one_career_by_person(switched):
    points = {
        by: rirt.fit_panel(switched, drift=0, by=by).rirt.ranking(name="turncoat").theta
        for by in ("legislator", "person")
    }
    assert (len(points["legislator"]), points["legislator"].nunique()) == (4, 2)
    assert (len(points["person"]), points["person"].nunique()) == (3, 1)


def test_right_may_name_someone_of_any_congress(switched):
    assert rirt.fit_panel(switched, right=900)["1"].to_dataset().theta.sel(legislator=0) > 0


def test_stopping_early_warns(small):
    with pytest.warns(rirt.ConvergenceWarning):
        archive = rirt.fit_panel(small, max_iter=2)
    assert "NOT CONVERGED in 1, 2, 3" in archive.rirt.summary()


def test_ids_that_mean_different_people_warn():
    strangers = history(1, 50, 200, seed=5).votes[1]
    shuffled = strangers.assign_coords(legislator=np.random.default_rng(0).permutation(50))
    with pytest.warns(rirt.DataWarning, match="same person"):
        rirt.fit_panel({1: strangers, 2: shuffled}, drift=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"drift": bad}, "drift must be") for bad in (-1, np.nan, 1e-9, "0.1", True, None)),
        ({"solver": "em"}, "no random walk"),
        ({"min_bridges": 45}, "Congress 2 shares 40"),
        ({"by": "person"}, "no `person`"),
        ({"by": "name"}, "by must be"),
    ],
)
def test_refusals(small, options, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.fit_panel(small, **options)


@pytest.mark.parametrize("size", [1, 3])
def test_the_banded_solver_agrees_with_a_dense_one(size):
    rng = np.random.default_rng(0)
    rows, columns = np.array([[1, 3, 4], [0, 0, 3]])
    below, right = rng.normal(size=(3, size, size)), rng.normal(size=(5, size))
    dense = np.zeros((5, size, 5, size))
    dense[rows, :, columns] = below
    dense = dense.reshape(5 * size, -1)
    block = 20 * np.eye(size) + 1
    dense = dense + dense.T + np.kron(np.eye(5), block)
    solved = solve_blocks(np.tile(block, (5, 1, 1)), below, (rows, columns), right)
    assert np.allclose(dense @ solved.ravel(), right.ravel())
