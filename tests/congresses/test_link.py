import numpy as np
import pytest
import xarray as xr

import rirt


def remade(fit, theta):
    return fit.assign(theta=fit.theta.copy(data=theta))


@pytest.fixture(scope="module")
def plane(senate):
    return rirt.fit(senate, dims=2)


@pytest.mark.parametrize("scale", [[[-0.7]], [[0.3, -1.2], [0.9, 0.5]]])
def test_a_known_map_is_undone_though_a_fifth_moved_one_way(senate_fit, plane, scale):
    fit = plane if len(scale) == 2 else senate_fit
    truth = fit.theta.values + np.random.default_rng(0).normal(0, 0.02, fit.theta.shape)
    truth[np.argsort(truth[:, 0])[:20], 0] += 1
    later = remade(fit, truth @ scale + 3)
    linked = rirt.link({1: fit, 2: later}, reference=1)
    assert np.allclose(linked.theta.sel(congress=1), fit.theta)
    assert abs(linked.theta.sel(congress=2) - truth).max() < 0.04
    assert linked.bridges.values.tolist() == [0, len(truth)]
    residual = np.sqrt(((truth - fit.theta.values) ** 2).mean(0))
    assert np.allclose(linked.residual, [residual * np.nan, residual], atol=0.01, equal_nan=True)
    scale, shift = (linked[name].values[1] for name in ("scale", "shift"))
    assert np.allclose(later.theta.values @ scale + shift, linked.theta.sel(congress=2))


def test_noise_does_not_shrink_a_long_chain(senate_fit):
    rng, theta = np.random.default_rng(0), senate_fit.theta.values
    fits = {n: remade(senate_fit, theta + rng.normal(0, 0.2, theta.shape)) for n in range(20)}
    spread = rirt.link(fits).theta.std("legislator").values
    # A regression would leave the last at 0.96 ** 19 of the first.
    assert spread.min() / spread.max() > 0.9


def test_the_layout(senates, tmp_path):
    linked = rirt.link(senates)
    assert linked.theta.dims == ("congress", "legislator", "dim")
    assert np.allclose([linked.theta.mean(), linked.theta.std()], [0, 1])
    for label, node in senates.children.items():
        own = linked.sel(congress=int(label)).dropna("legislator", subset=["theta"])
        fit = node.to_dataset().sel(legislator=own.legislator.values)
        assert own.sizes["legislator"] == node.sizes["legislator"]
        assert own.party.values.tolist() == fit.party.values.tolist()
        assert own.state.values.tolist() == fit.state.values.tolist()
        assert np.array_equal(
            own.protests, (fit.protest & ~fit.get("procedural", False)).sum("rollcall")
        )
    assert linked.bridges[1] == len(np.intersect1d(*(n["legislator"] for n in senates.leaves)))
    rirt.save(linked, tmp_path / "linked.nc")
    xr.testing.assert_identical(rirt.load(tmp_path / "linked.nc"), linked)


def test_a_reference_keeps_old_numbers_when_a_congress_is_added(small):
    archive = rirt.fit_many(small)
    before = rirt.link({n: archive[n] for n in "12"}, reference=2).theta
    assert abs(rirt.link(archive, reference="2").theta - before).max() < 1e-12


def test_those_who_return_are_bridges(senate_fit):
    def rows(start, stop):
        return senate_fit.isel(legislator=slice(start, stop))

    linked = rirt.link({1: rows(0, 60), 2: rows(40, 100), 3: rows(0, 30)}, reference=1)
    assert linked.bridges.values.tolist() == [0, 20, 30]
    assert abs(linked.theta - senate_fit.theta).max() < 1e-9


def test_ids_as_text_match_ids_as_numbers(senate_fit):
    as_text = senate_fit.assign_coords(legislator=senate_fit.legislator.astype(str))
    assert rirt.link({1: senate_fit, 2: as_text}).sizes["legislator"] == len(senate_fit.theta)


def test_a_switcher_is_followed_by_person(switched):
    archive = rirt.fit_many(switched)
    by_id, by_person = rirt.link(archive), rirt.link(archive, by="person")
    assert by_id.party.sel(legislator=[0, 900]).values.T.tolist() == [
        ["D", "D", ""],
        ["", "R", "R"],
    ]
    assert 0 not in by_person.legislator
    own = by_person.sel(legislator=900)
    assert own.party.values.tolist() == ["D", "R", "R"]
    assert np.array_equal(own.votes, by_id.votes.sel(legislator=[0, 900]).sum("legislator"))
    assert by_person.rirt.pivots().seats.values.tolist() == [50] * 3


@pytest.mark.parametrize("scale", [[[-2.0]], [[0.0, -2.0], [0.5, 0.0]]])
def test_intervals_move_with_the_points(small, scale, tmp_path):
    """The later congress is the earlier in disguise, so linking must give its intervals back."""
    fit = rirt.bootstrap(rirt.fit(small[1], dims=len(scale)), n=20, seed=0)
    later = fit.copy(deep=True)
    for name in "theta", "theta_replicates", "theta_lower", "theta_upper":
        later[name][:] = fit[name].values @ scale + 1
    ends = np.sort([later.theta_lower, later.theta_upper], axis=0)
    later["theta_lower"][:], later["theta_upper"][:] = ends
    later["theta_se"][:] = fit.theta_se.values @ np.abs(scale)
    later["rank_lower"][:], later["rank_upper"][:] = 51 - fit.rank_upper, 51 - fit.rank_lower
    linked = rirt.link({1: fit, 2: later, 3: rirt.fit(small[1], len(scale))}, reference=1)
    for name in "theta_se", "theta_lower", "theta_upper", "theta_replicates":
        assert np.allclose(linked[name].sel(congress=2), fit[name], atol=1e-5)
        assert linked[name].sel(congress=3).isnull().all()
    for name in "rank_lower", "rank_upper":
        assert np.array_equal(linked[name].sel(congress=2), fit[name])
    rirt.save(linked, tmp_path / "linked.nc")
    xr.testing.assert_identical(rirt.load(tmp_path / "linked.nc"), linked)
    with pytest.raises(rirt.InputError, match="different levels"):
        rirt.link({1: fit, 2: later.assign_attrs(bootstrap_level=0.5)})


def test_warnings(senate_fit, senate_plain):
    shuffled = remade(senate_fit, np.random.default_rng(0).permutation(senate_fit.theta.values))
    with pytest.warns(rirt.DataWarning, match="congress 2 .*same person"):
        rirt.link({1: senate_fit, 2: shuffled})
    with pytest.warns(rirt.DataWarning, match="different penalties"):
        rirt.link({1: senate_fit, 2: senate_plain})


def test_refusals(senate, senate_fit, plane):
    few = senate_fit.isel(legislator=slice(9))
    assert rirt.link({1: senate_fit, 2: few}, min_bridges=9).bridges[1] == 9
    for later, options, message in (
        (few, {}, "Congress 2 shares 9 .* at least 10"),
        (few.isel(legislator=[0, 1]), {"min_bridges": 1}, "at least 3"),
        (senate, {}, "Congress 2: .* not a fit"),
        (plane, {}, "1 in 1, 2 in 2"),
        (remade(senate_fit, 0 * senate_fit.theta), {}, "at one point"),
        (remade(senate_fit, np.nan * senate_fit.theta), {}, "missing"),
        (senate_fit, {"reference": 3}, "no congress 3. Choose from: 1, 2"),
    ):
        with pytest.raises(rirt.InputError, match=message):
            rirt.link({1: senate_fit, 2: later}, **options)


@pytest.mark.parametrize(
    ("setting", "what"),
    [
        ({"solver": "em"}, r"solvers \(em; newton\)"),
        ({"priors": rirt.Priors(item_cov=1)}, "priors"),
        ({"lam": 4}, "values"),
    ],
)
def test_a_setting_that_moves_the_scale_must_be_shared(setting, what):
    first, second = (rirt.load_example(f"senate{n}") for n in (106, 109))
    with pytest.warns(rirt.DataWarning, match=f"fitted with different {what}"):
        rirt.link({106: rirt.fit(first), 109: rirt.fit(second, **setting)})
