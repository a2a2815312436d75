import tracemalloc

import numpy as np
import pytest
import xarray as xr
from scipy.stats import rankdata

import rirt
from rirt._uncertainty import bootstrapping, probability_left

SCHEMES = ["rollcalls", "parametric"]


def covers(boot, truth):
    return (boot.theta_lower.values <= truth) & (truth <= boot.theta_upper.values)


def facing(fit):
    """The truth, turned to face the fit."""
    u, _, vt = np.linalg.svd(fit.true_theta.values.T @ fit.theta.values)
    return fit.true_theta.values @ u @ vt


# In so small a chamber the fitted curves are too steep, and parametric replicates too quiet.
@pytest.mark.parametrize(
    ("scheme", "protesters", "least"),
    [("rollcalls", 0, 0.92), ("rollcalls", 2, 0.92), ("parametric", 0, 0.89)],
)
def test_intervals_cover_the_truth(scheme, protesters, least):
    inside = []
    for seed in range(6):
        votes = rirt.simulate(
            legislators=100, rollcalls=300, protesters=protesters, protest_votes=12, seed=seed
        )
        boot = rirt.bootstrap(rirt.fit(votes), 20, seed=seed, scheme=scheme, threads=1)
        inside.append(covers(boot, facing(boot)))
    assert least <= np.mean(inside) <= 0.98


@pytest.mark.parametrize(
    ("dims", "options"),
    [
        (2, {}),
        (3, {"penalty": "none"}),
        (1, {"penalty": "l1"}),
        (1, {"lam": 3.6}),
        (1, {"solver": "em", "penalty": "none", "tol": 1e-5}),
        (1, {"start": "random", "seed": 3}),
        (2, {"priors": {"theta_mean": [2, -1], "theta_cov": [4, 1], "item_cov": 16}}),
    ],
)
def test_any_fit_gets_aligned_intervals_that_cover(dims, options):
    votes = rirt.simulate(legislators=100, rollcalls=250, dims=dims, absent=0.05, seed=2)
    boot = rirt.bootstrap(rirt.fit(votes, dims, **options), 12, seed=0, threads=1)
    assert covers(boot, facing(boot)).mean() > 0.87
    # A replicate that faced the wrong way would inflate the errors far beyond the real ones.
    real = np.sqrt(((boot.theta.values - facing(boot)) ** 2).mean(axis=0))
    assert np.sqrt((boot.theta_se**2).mean("legislator")).values == pytest.approx(real, rel=0.5)


def test_the_bias_is_taken_out(senate_plain):
    """A tight prior on the items bends the scale, and raw replicates would inherit the bend."""
    fit = rirt.fit(rirt.simulate(senate_plain, seed=0), penalty="none", priors={"item_cov": 0.3})
    truth = fit.true_theta.values[:, 0]
    for scheme in SCHEMES:
        centre = rirt.bootstrap(fit, 30, seed=0, scheme=scheme).theta_replicates.mean("replicate")
        bends = [
            np.polyval(np.polyfit(truth, x[:, 0] - truth, 5), truth) for x in (fit.theta, centre)
        ]
        assert bends[1].std() < 0.8 * bends[0].std()


@pytest.mark.parametrize("n", [10, 30, 200])
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_widened_quantiles_hold_their_level_of_fresh_draws(n, level):
    draws = np.random.default_rng(0).normal(size=(n + 1, 20_000))
    ends = np.quantile(
        bootstrapping.widened(draws[1:], level), [0.5 - level / 2, 0.5 + level / 2], 0
    )
    assert ((ends[0] < draws[0]) & (draws[0] < ends[1])).mean() == pytest.approx(level, abs=0.025)


def test_the_fit_is_kept_and_not_changed(senate_fit, senate_boot):
    assert "theta_se" not in senate_fit
    assert "bootstrap_seed" not in senate_fit.attrs
    xr.testing.assert_equal(senate_boot[list(senate_fit)], senate_fit[list(senate_fit)])
    assert set(senate_boot.replicate_status.values) == {"converged"}
    assert senate_boot.attrs["bootstrap_scheme"] == "rollcalls"


def test_intervals_are_quantiles_of_the_stored_replicates(small_fit):
    boot = rirt.bootstrap(small_fit, 21, seed=0, level=0.8)
    ordered = np.sort(boot.theta_replicates.values, axis=0)
    np.testing.assert_allclose([boot.theta_lower, boot.theta_upper], ordered[[2, 18]])
    places = np.sort(rankdata(boot.theta_replicates.values, axis=1), axis=0)
    np.testing.assert_array_equal([boot.rank_lower, boot.rank_upper], places[[2, 18]])


def test_fewer_votes_give_a_wider_interval():
    votes = rirt.simulate(legislators=60, rollcalls=400, seed=0)
    whole = rirt.bootstrap(rirt.fit(votes), 30, seed=0)
    votes.vote[:5, 60:] = 0
    absent = rirt.bootstrap(rirt.fit(votes), 30, seed=0)
    assert (absent.theta_se[:5] / whole.theta_se[:5]).median() > 1.7


@pytest.mark.parametrize("dims", [1, 2])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_votes_give_the_widest_interval_and_few_still_cover(scheme, dims):
    votes = rirt.simulate(legislators=90, rollcalls=200, dims=dims, seed=0)
    votes.vote[0] = 0
    votes.vote[1::3, 2:] = 0
    boot = rirt.bootstrap(rirt.fit(votes, dims, screen=False), 30, seed=0, scheme=scheme)
    width = (boot.theta_upper - boot.theta_lower).values
    # That of the chamber itself, whose standard deviation is 1.
    assert width[0] == pytest.approx([2 * 1.96] * dims, rel=0.2)
    assert (width[0] > width[2::3]).all()
    assert covers(boot, facing(boot))[1::3].mean() > 0.85


def test_the_replicates_do_not_depend_on_the_level(small_fit):
    half, usual = (rirt.bootstrap(small_fit, 6, seed=0, level=level) for level in (0.5, 0.95))
    for name in "theta_replicates", "theta_se":
        xr.testing.assert_identical(half[name], usual[name])
    assert (half.theta_upper < usual.theta_upper).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_planted_flags_recur_and_ordinary_votes_get_none(small_fit, scheme):
    frequency = rirt.bootstrap(small_fit, 20, seed=0, scheme=scheme).protest_frequency.values
    margin = small_fit.vote.values * (small_fit.rirt.predict().values - 0.5)
    assert frequency[(small_fit.protest & small_fit.true_protest).values].mean() > 0.85
    assert frequency[margin > 0].max() == 0
    assert frequency.max() == 1


def test_a_roll_call_that_was_never_drawn_has_no_frequency(small_fit):
    unknown = rirt.bootstrap(small_fit, 2, seed=0).protest_frequency.isnull()
    assert (unknown.all("legislator") == unknown.any("legislator")).all()
    assert unknown.mean() == pytest.approx(np.exp(-2), abs=0.06)


def test_the_recorded_seed_repeats_a_run_and_a_new_run_replaces_the_old(small_fit):
    first = rirt.bootstrap(small_fit, 4)
    other = rirt.bootstrap(first, 6, seed=first.bootstrap_seed + 1)
    assert not np.array_equal(other.theta_se, first.theta_se)
    xr.testing.assert_identical(rirt.bootstrap(other, 4, seed=first.bootstrap_seed), first)


def test_results_survive_saving_and_a_loaded_fit_gives_the_same(senate_fit, senate_boot, tmp_path):
    rirt.save(senate_boot, tmp_path / "boot.nc")
    loaded = rirt.load(tmp_path / "boot.nc")
    xr.testing.assert_identical(loaded, senate_boot)
    xr.testing.assert_identical(rirt.bootstrap(loaded, 40, seed=0), senate_boot)


def test_intervals_reach_tables_pivots_and_slices(senate_boot):
    table = senate_boot.rirt.ranking()
    assert table.theta.between(table.theta_lower, table.theta_upper).all()
    assert table["rank"].between(table.rank_lower, table.rank_upper).all()
    part = senate_boot.rirt.sel(party="D").rirt.ranking()
    assert part.theta_upper.equals(table.theta_upper[part.index])
    pivots = senate_boot.rirt.pivots()
    assert pivots.floor_median_lower < pivots.floor_median < pivots.floor_median_upper
    assert senate_boot.rirt.protests().protest_frequency.between(0, 1).all()


def test_the_plot_draws_the_intervals(senate_boot):
    plt = pytest.importorskip("matplotlib.pyplot")
    ax = senate_boot.rirt.plot.ideal_points()
    bars = [bar for c in ax.collections if hasattr(c, "get_segments") for bar in c.get_segments()]
    plt.close(ax.figure)
    np.testing.assert_allclose(
        sorted(bar[0, 0] for bar in bars), np.sort(senate_boot.theta_lower[:, 0])
    )


def test_probability_left(senate_fit, senate_boot):
    assert probability_left(senate_boot, "boxer", "coburn") == 1
    a, b = senate_boot.rirt.ranking().index[20:22]
    draws = senate_boot.theta_replicates.sel(dim=1)
    share = (draws.sel(legislator=a) < draws.sel(legislator=b)).mean().item()
    assert 0.2 < share < 0.8
    assert probability_left(senate_boot.sel(legislator=[a, b], dim=1), a, b) == pytest.approx(share)
    assert probability_left(senate_boot, b, a) == pytest.approx(1 - share)
    for arguments, message in [
        ((senate_fit, a, b), "rirt.bootstrap"),
        ((senate_boot, a, a), "same legislator"),
        ((senate_boot, a, "nobody"), "No legislator"),
    ]:
        with pytest.raises(rirt.InputError, match=message):
            probability_left(*arguments)
    with pytest.raises(rirt.InputError, match="no dimension 2"):
        probability_left(senate_boot, a, b, dim=2)


def test_each_congress_of_an_archive_has_its_own_draws_and_they_survive_linking(small_fit):
    archive = rirt.bootstrap(rirt.fit_many({1: small_fit, 2: small_fit}), 10, seed=0)
    first, second = (archive[label].to_dataset() for label in "12")
    assert not np.allclose(first.theta_se, second.theta_se)
    again = rirt.bootstrap(archive["2"], 10, seed=second.bootstrap_seed)
    xr.testing.assert_identical(again.to_dataset(), second)
    linked = rirt.link(archive).sel(congress=2)
    np.testing.assert_allclose(linked.theta_lower, second.theta_lower, atol=1e-6)


def test_memory_does_not_grow_with_replicates_times_votes():
    fit = rirt.fit(rirt.simulate(legislators=50, rollcalls=600, seed=0))
    peaks = []
    for n in 2, 4, 24:  # the first pays for imports
        tracemalloc.start()
        rirt.bootstrap(fit, n, seed=0, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.25 * 20 * fit.vote.size


@pytest.mark.parametrize(
    ("options", "message"),
    [({"level": 95}, "level"), ({"level": "high"}, "level"), ({"scheme": "wild"}, "scheme")],
)
def test_bad_options_are_refused(small_fit, options, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.bootstrap(small_fit, **options)
