"""Flips and rescalings, against what the unedited fit gives. The file is an earlier version's."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from edits import ITEMS, POSITIONS, moved
from made_fits import small_fit
from public_calls import QUICK, chamber

import rirt

OLD = Path(__file__).parents[1] / "data"
MOVES = [(-1, 0), (0.5, 0), (20, 50), (-3, 1)]


def by_id(fit, **options):
    return fit.rirt.ranking(**options).sort_index()


@pytest.mark.parametrize("only", [["theta"], ["theta", "beta"], [*POSITIONS, *ITEMS]])
@pytest.mark.parametrize(("a", "b"), MOVES)
def test_tables_follow_theta(a, b, only):
    boot = chamber().boot
    edited = moved(boot, a, b, only)
    before, after = by_id(boot), by_id(edited)
    ends = np.sort(a * before[["theta_lower", "theta_upper"]].values + b)
    np.testing.assert_allclose(after[["theta_lower", "theta_upper"]], ends)
    np.testing.assert_allclose(after.theta_se, abs(a) * before.theta_se)
    assert after.rank_lower.equals(before.rank_lower if a > 0 else 31 - before.rank_upper)
    assert edited.rirt.probability_left(after.theta.idxmin(), after.theta.idxmax()) == 1
    np.testing.assert_allclose(edited.rirt.predict(), boot.rirt.predict(), atol=1e-5)


@pytest.mark.parametrize("dims", [1, 2])
@pytest.mark.parametrize(("a", "b"), MOVES)
def test_scores_and_new_intervals_are_on_the_new_scale(a, b, dims):
    made = chamber(dims)
    edited = moved(made.fit, a, b)
    # With so few votes each, the prior matters.
    few = made.fit.isel(rollcall=slice(0, None, 22))
    right = a * rirt.score(made.fit, few).theta + b
    np.testing.assert_allclose(rirt.score(edited, few).theta, right, atol=1e-3 * abs(a))
    before, after = (rirt.bootstrap(fit, 4, **QUICK) for fit in (made.fit, edited))
    np.testing.assert_allclose(after.theta_se.mean(), abs(a) * before.theta_se.mean(), rtol=0.05)
    centres = after.theta_replicates.mean("replicate"), before.theta_replicates.mean("replicate")
    np.testing.assert_allclose(centres[0], a * centres[1] + b, atol=0.02 * abs(a))


def test_turned_axes_get_their_intervals_from_the_replicates():
    made = chamber(2)
    turn, boot = np.array([[0.8, 0.6], [-0.6, 0.8]]), made.boot
    turned = boot.assign({n: boot[n].copy(data=boot[n].values @ turn) for n in ("theta", "beta")})
    upper = np.quantile(boot.theta_replicates.values @ turn, 0.975, axis=0)
    np.testing.assert_allclose(by_id(turned, dim=2).theta_upper, upper[:, 1], atol=1e-6)
    few = made.fit.isel(rollcall=slice(0, None, 22))
    right = rirt.score(boot, few).theta.values @ turn
    np.testing.assert_allclose(rirt.score(turned, few).theta, right, atol=2e-3)
    with pytest.raises(rirt.InputError, match=r"'theta_lower' and 'theta_upper'.*one scale"):
        moved(turned, 1, 0).assign(theta=turned.theta.roll(dim=1)).drop_dims(
            "replicate"
        ).rirt.ranking()


def test_a_file_of_an_earlier_version_follows_too():
    old = rirt.load(OLD / "format1_fit.nc")
    edited = moved(old, -2, 3, ["theta"])
    np.testing.assert_allclose(edited.rirt.predict(), old.rirt.predict(), atol=1e-5)
    right = 3 - 2 * rirt.score(old, old).theta
    np.testing.assert_allclose(rirt.score(edited, old).theta, right, atol=1e-3)


@pytest.mark.parametrize("penalty", ["l0", "none"])
def test_a_slice_with_intervals_follows_any_rescaling(penalty):
    made = chamber(1, penalty)
    part = made.boot.isel(legislator=slice(12))
    flipped = moved(part, -1, 0, ["theta"])
    np.testing.assert_allclose(by_id(flipped).theta_upper, -by_id(part).theta_lower)
    np.testing.assert_allclose(flipped.rirt.predict(), part.rirt.predict(), atol=1e-5)
    scored = rirt.score(part, made.votes).theta
    for a, b in (20, 50), (0.5, 0), (1, 1), (1.02, 0), (1, 0.02):
        edited = moved(part, a, b, ["theta"])
        np.testing.assert_allclose(by_id(edited).theta_upper, a * by_id(part).theta_upper + b)
        np.testing.assert_allclose(by_id(edited).theta_se, a * by_id(part).theta_se)
        np.testing.assert_allclose(edited.rirt.predict(), part.rirt.predict())
        np.testing.assert_allclose(rirt.score(edited, made.votes).theta, a * scored + b)


def test_a_slice_follows_a_rotation_of_theta_alone():
    boot, turn = chamber(2).boot.isel(legislator=slice(9)), np.array([[0.8, 1.2], [-0.6, 1.6]])
    turned = boot.assign(theta=boot.theta.copy(data=boot.theta.values @ turn + 3))
    np.testing.assert_allclose(turned.rirt.predict(), boot.rirt.predict())
    upper = np.quantile(boot.theta_replicates.values @ turn + 3, 0.975, axis=0)
    np.testing.assert_allclose(by_id(turned, dim=2).theta_upper, upper[:, 1])
    tidy = turned.rirt.sel()
    predictors = (one.alpha + xr.dot(one.beta, one.theta, dim="dim") for one in (tidy, boot))
    xr.testing.assert_allclose(*predictors)


def test_one_legislator_follows_what_can_be_told():
    one = chamber().boot.isel(legislator=[0])
    upper = by_id(one).theta_upper
    np.testing.assert_allclose(
        by_id(moved(one, 2, 1, ["theta", *ITEMS])).theta_upper, 2 * upper + 1
    )
    np.testing.assert_allclose(by_id(moved(one, -1, 0, ["theta"])).theta_lower, -upper)
    with pytest.raises(rirt.InputError, match="too few distinct ideal points"):
        by_id(moved(one, 2, 1, ["theta"]))


@pytest.mark.parametrize("change", [np.exp, lambda theta: theta**3, np.sign])
def test_what_is_not_affine_is_refused(change):
    made = chamber()
    edited = made.fit.assign(theta=change(made.fit.theta))
    assert len(edited.rirt.ranking()) == 30
    for call in edited.rirt.predict, made.boot.assign(theta=edited.theta).rirt.ranking:
        with pytest.raises(rirt.InputError, match="more than a flip"):
            call()


def test_rounding_is_no_rescaling():
    fit = chamber().fit
    rounded = fit.assign({name: fit[name].round(2) for name in ("theta", *ITEMS)})
    xr.testing.assert_equal(rounded.rirt.predict(), fit.rirt.predict())
    assert "rescaled" not in rounded.rirt.methods()


def test_reversed_votes_are_refused_unless_their_curves_are_reversed_too():
    fit = chamber().fit
    with pytest.raises(rirt.InputError, match="no longer fit the votes"):
        fit.assign(vote=-fit.vote).rirt.statistics()
    side = xr.where(fit.rollcall % 2 == 0, -1, 1)
    recoded = fit.assign({name: fit[name] * side for name in ("vote", *ITEMS)})
    xr.testing.assert_allclose(recoded.rirt.statistics(), fit.rirt.statistics())


def test_votes_that_were_picked_by_a_mask_are_not_taken_for_reversed(senate_fit):
    yeas = senate_fit.where(senate_fit.vote == 1).rirt.statistics()
    assert yeas.votes == (senate_fit.vote == 1).sum()


def without_record(data):
    return data.drop_vars([name for name in data if name.startswith("original_")])


@pytest.mark.parametrize("only", [["theta"], ["theta", "beta"], [*POSITIONS, *ITEMS, "theta_se"]])
@pytest.mark.parametrize(("a", "b"), [*MOVES, (1.1, 0.05)])
def test_a_whole_fit_that_was_rescaled_without_a_record_follows(a, b, only):
    boot = chamber().boot
    edited, right = moved(without_record(boot), a, b, only), moved(boot, a, b)
    np.testing.assert_allclose(edited.rirt.predict(), boot.rirt.predict(), atol=1e-9)
    np.testing.assert_allclose(
        *(by_id(one).filter(regex="^(rank|theta_[slu])") for one in (edited, right))
    )
    np.testing.assert_allclose(*(rirt.score(one, boot).theta for one in (edited, right)))


def test_a_whole_fit_that_was_rotated_without_a_record_follows():
    boot, turn = chamber(2).boot, np.array([[0.8, 0.6], [-0.6, 0.8]])
    turned = boot.assign({n: boot[n].copy(data=boot[n].values @ turn) for n in ("theta", "beta")})
    old = without_record(turned)
    np.testing.assert_allclose(by_id(old, dim=2).theta_upper, by_id(turned, dim=2).theta_upper)
    np.testing.assert_allclose(*(rirt.score(one, boot).theta for one in (old, turned)), atol=1e-6)


@pytest.mark.parametrize("name", ["fit", "archive", "draws"])
def test_a_slice_of_a_file_of_format_1_can_be_rescaled(name):
    old = rirt.load(OLD / f"format1_{name}.nc")
    if name == "draws":
        part = old.isel(legislator=slice(6), draw=slice(1, None))
        edited = part.copy()
        edited["posterior"] = part["posterior"].to_dataset().assign(theta=lambda x: 1 - 2 * x.theta)
        np.testing.assert_allclose(by_id(edited).theta_upper, 1 - 2 * by_id(part).theta_lower, 1e-6)
    else:
        part = (old["109"].to_dataset() if name == "archive" else old).isel(legislator=slice(6))
        edited = moved(part, 1.1, 0.05, ["theta"])
    np.testing.assert_allclose(edited.rirt.predict(), part.rirt.predict(), atol=1e-5)


def test_items_that_no_movement_explains_are_refused():
    fit = chamber(1, "none").fit
    for edited in fit.assign(alpha=-fit.alpha), fit.assign(beta=fit.beta * 10):
        assert len(edited.rirt.ranking()) == 30
        with pytest.raises(rirt.InputError, match="no longer fit the votes"):
            edited.rirt.statistics()


def test_masked_cells_are_no_votes_and_no_flags():
    fit = small_fit()
    assert fit.assign(
        protest=fit.protest.where(fit.party == "D")
    ).rirt.protests().legislator.tolist() == [101]
    masked = fit.assign(vote=fit.vote.where(fit.party == "R"))
    assert masked.rirt.protests().legislator.tolist() == [104]
    assert masked.rirt.statistics().votes == 6
    real = chamber().fit
    for name in "vote", "protest":
        with pytest.raises(rirt.InputError, match="`where`"):
            rirt.protest_test(real.assign({name: real[name].where(real.party == "R")}), 2)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda fit: fit.astype(int), "`astype`"),
        (lambda fit: fit.astype(bool), "`astype`"),
        (lambda fit: fit.where(fit.party == "D").fillna(0), "`where`"),
        (lambda fit: fit.reindex(legislator=range(100, 107), fill_value=1), "`reindex`"),
        (lambda fit: fit.assign_coords(legislator=[1, 1, 2, 3, 4]), "1 appears twice"),
    ],
)
def test_an_edit_that_loses_the_fit_is_named(edit, message):
    with pytest.raises(rirt.InputError, match=message):
        edit(small_fit()).rirt.ranking()


def test_lost_attributes_are_not_guessed():
    boot = chamber().boot.drop_attrs()
    text = boot.rirt.summary()
    assert "settings unknown" in text
    assert "95% intervals" in text  # the replicates give the level
    assert set(boot.rirt.ranking().among) == {"all 30"}
    part = boot.isel(legislator=slice(10)).rirt.ranking()
    assert set(part.among) == {"10 selected"}
    assert "rank_lower" not in part


def test_compare_finds_the_direction_of_a_shifted_scale():
    fit = chamber().fit
    assert not rirt.compare(fit.sel(party="D"), moved(fit, 20, 50)).change.any()
    with pytest.warns(rirt.DataWarning, match="mirrored"):
        assert not rirt.compare(moved(fit, 1, 50), moved(fit, -1, 50)).change.any()


@pytest.mark.parametrize(("a", "b"), [(-1, 0), (2, 0), (1, 1)])
def test_a_congress_that_has_left_its_panel_is_linked_again(a, b):
    panel = rirt.fit_panel(chamber().archive)
    edited = {label: node.to_dataset() for label, node in panel.children.items()}
    edited["2"] = moved(edited["2"], a, b)
    with pytest.warns(rirt.DataWarning, match="Congress 2 of this panel"):
        linked = rirt.link(edited)
    xr.testing.assert_allclose(linked.theta, rirt.link(panel).theta, atol=0.15)
