"""`rirt.sample` itself: what it finds, what it refuses, and where it runs."""

import _thread
import itertools
import signal
import threading
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

import rirt
from rirt._data.fits import as_fit
from rirt._model.sampler import chain, running
from rirt._uncertainty import diagnostics
from rirt._uncertainty.sampling_target import target_of


@pytest.mark.parametrize(("dims", "abstain"), [(1, 0), (2, 0), (1, 0.15)])
def test_planted_protesters_are_found_and_the_truth_is_covered(quick, dims, abstain):
    sizes = {"legislators": 60, "rollcalls": 250, "dims": dims, "abstain": abstain}
    votes = rirt.simulate(**sizes, protesters=1, protest_votes=20, absent=0.05, seed=5)
    fit = rirt.fit(votes, dims, abstentions="middle" if abstain else "ignore")
    draws = quick(fit, 150, warmup=100)
    posterior, planted = draws["posterior"].to_dataset(), fit.true_protest.values
    theta = posterior.theta.values.reshape(300, 60, dims)
    np.testing.assert_allclose(theta.mean(1), 0, atol=1e-12)
    np.testing.assert_allclose(theta.mT @ theta / 60, np.tile(np.eye(dims), (300, 1, 1)), atol=1e-9)
    facing = theta.mT @ fit.theta.values  # symmetric, if no rotation would bring a draw nearer
    np.testing.assert_allclose(facing, facing.mT, atol=1e-8)
    left, _, right = np.linalg.svd(fit.true_theta.values.T @ theta.mean(0))
    truth = fit.true_theta.values @ left @ right
    lower, upper = np.quantile(theta, [0.025, 0.975], axis=0)
    assert ((lower < truth) & (truth < upper)).mean() > 0.85
    assert 0.7 < ((theta.mean(0) - truth) / theta.std(0)).std() < 1.3
    assert posterior.protest_rate.mean(["chain", "draw"]).values.argmax() == planted.any(1).argmax()
    chances = draws["summary"]["protest_probability"].values
    assert chances[planted & (fit.vote.values != 0)].mean() > 0.6
    assert chances[~planted].mean() < 0.005
    assert ("delta" in posterior) == bool(abstain)
    if abstain:
        assert np.corrcoef(posterior.delta.mean(["chain", "draw"]), fit.true_delta)[0, 1] > 0.8


def test_the_likelihood_and_the_chances_are_those_of_the_stored_draws(draws, made):
    p, vote = draws["posterior"].to_dataset(), made.fit.vote
    sincere = ndtr(vote * (p.alpha + (p.theta * p.beta).sum("dim")))
    protest = p.protest_rate * (1 - sincere)
    chance = (protest + (1 - p.protest_rate) * sincere).where(vote != 0)
    likelihood = np.log(chance).sum(["legislator", "rollcall"])
    np.testing.assert_allclose(draws["sample_stats"]["lp"], likelihood, atol=1e-3)
    right = (protest / chance).isel(draw=slice(None, None, 3)).mean(["chain", "draw"]).fillna(0)
    np.testing.assert_allclose(draws["summary"]["protest_probability"], right, atol=1e-5)


def test_which_priors_are_used(quick, made):
    def priors(fit, **options):
        return quick(fit, 2, 1, warmup=20, **options)["posterior"].attrs["posterior_priors"]

    plain = rirt.refit(made.fit, penalty="none")
    narrow = rirt.refit(made.fit, priors=rirt.Priors(item_cov=0.25))
    assert [priors(one) for one in (made.fit, plain, narrow)] == ["learnt", "fit", "fit"]
    assert priors(plain, priors="learnt") == "learnt"
    assert "protest_rate" not in quick(plain)["posterior"]
    spreads = [quick(one)["posterior"]["alpha"].values.std() for one in (narrow, made.fit)]
    assert spreads[0] < 0.6 * spreads[1]


def test_every_penalised_fit_of_the_same_votes_has_one_prior(made):
    def scales(**changes):
        return target_of([as_fit(rirt.refit(made.fit, **changes))], None, True, 20).priors

    for changes in {"penalty": "mixture"}, {"penalty": "l1"}, {"lam": 2}:
        np.testing.assert_allclose(scales(**changes), scales(), rtol=1e-3)


def test_someone_without_votes_may_be_anywhere(quick, made):
    votes = made.votes.copy(deep=True)
    votes.vote.values[3] = 0
    with warnings.catch_warnings(action="ignore", category=rirt.DataWarning):
        fit = rirt.fit(votes, screen=False)
    table = quick(fit, 300, warmup=100).rirt.ranking().loc[4]
    assert table.theta_lower < -0.6 < 0.6 < table.theta_upper


def test_one_seed_gives_the_same_draws_anywhere(quick, made, monkeypatch):
    monkeypatch.setattr(running, "CELLS_PER_BATCH", 15 * 255_000)  # so that chains change workers
    alone = quick(made.fit, 20, 3, threads=1)
    assert not alone["posterior"]["theta"][0].equals(alone["posterior"]["theta"][1])
    assert not quick(made.fit, 20, 3, seed=1).equals(alone)
    assert quick(made.boot, 20, 3, threads=2).identical(alone)
    for pool in ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn")):
        with pool:
            assert quick(made.fit, 20, 3, executor=pool).identical(alone)
    distributed = pytest.importorskip("distributed")
    local = {
        "processes": False,
        "dashboard_address": None,
        "protocol": "tcp://",
        "host": "127.0.0.1",
    }
    with distributed.Client(n_workers=2, threads_per_worker=1, **local) as client:
        assert quick(made.fit, 20, 3, executor=client).identical(alone)


def test_a_seed_is_drawn_and_recorded(quick, made):
    first = quick(made.fit, 3, 1, seed=None)
    assert quick(made.fit, 3, 1, seed=first["posterior"].attrs["posterior_seed"]).identical(first)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_it_within_a_batch(made, monkeypatch, request, threads):
    # A background job ignores Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    trajectory, done = chain.Chain._trajectory, itertools.count()

    def counted(*arguments):
        if next(done) == 30:
            _thread.interrupt_main()
        return trajectory(*arguments)

    monkeypatch.setattr(chain.Chain, "_trajectory", counted)
    with pytest.raises(KeyboardInterrupt):
        rirt.sample(made.fit, 2000, threads=threads)
    for worker in threading.enumerate():
        if worker.name.startswith("rirt"):
            worker.join()
    assert next(done) < 1000


def test_the_bar_counts_every_iteration(quick, made, capsys):
    quick(made.fit, 10, progress=True)
    assert "/100" in capsys.readouterr().err


def test_memory_does_not_grow_as_votes_times_draws(quick):
    fit = rirt.fit(rirt.simulate(legislators=150, rollcalls=150, seed=0))
    quick(fit, 8, 1, warmup=20)  # for the imports
    tracemalloc.start()
    quick(fit, 200, 1, warmup=20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * fit.vote.size * 1.5


def test_the_warning_names_exactly_those_whose_chains_disagree(draws):
    tree, rng = draws.copy(deep=True), np.random.default_rng(0)
    theta = tree["posterior"]["theta"].values
    theta[:] = rng.normal(0, 0.1, theta.shape)
    theta[1, :, 4] += 0.1
    theta[1, :, 11] += 2
    tree["summary"]["protest_rate_r_hat"].values[:] = 1
    tree["summary"]["r_hat"].values[:] = diagnostics.statistics(theta)[0]
    tree["summary"]["protest_rate_r_hat"].values[7] = 1.28
    tree["summary"]["rollcall_r_hat"].values[:] = 1
    tree["summary"]["rollcall_r_hat"].values[[2, 5]] = 1.1, 1.64
    with pytest.warns(rirt.ConvergenceWarning) as heard:
        diagnostics.report(tree, "")
    slow, split, rollcalls = (str(one.message) for one in heard)
    assert "Raise `draws` to 600, or quote no interval for: MEMBER8 (8); MEMBER5 (5)." in slow
    assert "two positions: MEMBER12 (12). Quote both" in split
    assert rollcalls.endswith("protest of: {}, {}.".format(*tree["fit"].rollcall.values[[5, 2]]))
    theta[:] = draws["posterior"]["theta"].values
    for text in tree.rirt.methods(), tree.rirt.summary():
        assert "Protest rates had an R-hat of at most 1.28" in text
        assert "Roll calls had an R-hat of at most 1.64" in text


@pytest.mark.parametrize(
    ("r_hats", "start", "end"),
    [
        ([1.06, 1.19], "legislators. Raise", "Raise `draws` to 4200"),
        ([1.06, 1.1, 1.5], "For 1 it is over 1.2", "than the fit. Raise `draws` to 4200"),
        ([1.06, 1.5, np.nan], "For 2 it is over 1.2", "than the fit. Try raising `dims`"),
    ],
)
def test_more_draws_are_not_advised_for_long_chains_that_are_far_apart(draws, r_hats, start, end):
    tree = draws.isel(draw=np.tile(np.arange(150), 7)).copy(deep=True)
    for name in "r_hat", "protest_rate_r_hat", "rollcall_r_hat":
        tree["summary"][name].values[:] = 1
    tree["posterior"]["theta"].values[:] = np.random.default_rng(0).normal(0, 0.1, (1050, 1, 1))
    tree["summary"]["protest_rate_r_hat"].values[: len(r_hats)] = r_hats
    with pytest.warns(rirt.ConvergenceWarning, match=f"{start}.*quote no interval") as heard:
        diagnostics.report(tree, "")
    assert f"{end}, or quote" in str(heard[0].message)


@pytest.mark.parametrize("shape", [(4, 200), (2, 51), (3, 9)])
def test_the_statistics_are_those_of_arviz(shape):
    stats = pytest.importorskip("arviz_stats.base").array_stats
    noise = np.random.default_rng(0).normal(size=(*shape, 4))
    draws = np.stack(
        [lfilter([1], [1, -rho], noise[..., k]) for k, rho in enumerate([0, 0.9, -0.5, 0.3])], -1
    )
    draws[..., 3] = draws[..., 3].round() * np.arange(1, 1 + shape[0])[:, None]  # ties, and tails
    r_hat, ess = diagnostics.statistics(draws, threads=2)
    np.testing.assert_allclose(r_hat, stats.rhat(draws, chain_axis=0, draw_axis=1))
    np.testing.assert_allclose(ess, stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk"))


def test_chains_cross_between_the_explanations_of_a_roll_call(quick):
    """Each wing's two outermost members oppose the rest, so either pair may be the protesters."""
    half = rirt.simulate(legislators=25, rollcalls=100, seed=0).sortby(lambda v: v.true_theta[:, 0])
    votes = half.vote.values
    # With its mirror image, a chamber is symmetric, and so is the posterior of that roll call.
    matrix = np.block([[votes, votes[::-1]], [votes, votes[::-1]]])
    wings = np.where(np.isin(np.arange(50) % 25, [0, 24]), -1, 1)
    fit = rirt.fit(rirt.from_matrix(np.c_[matrix, wings], yea=1, nay=-1), screen=False)
    slopes = quick(fit, 200, 2, warmup=100)["posterior"]["beta"].values[:, :, -1, 0]
    assert (abs((slopes > 0).mean(axis=1) - 0.5) < 0.2).all()
    assert (np.diff(slopes > 0).sum(axis=1) > 20).all()


def test_too_few_draws_to_check_are_said_to_be(made):
    with pytest.warns(rirt.ConvergenceWarning, match="too few"):
        rirt.sample(made.fit, 3, 1, warmup=20)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda c: c.fit.rirt.sel(party="D"), "not a slice"),
        (lambda c: c.fit.isel(rollcall=slice(50)), "not a slice"),
        (lambda c: c.fit.assign(theta=-c.fit.theta), "as it was made"),
        (lambda c: c.fit.assign(theta=-c.fit.theta, beta=-c.fit.beta), "as it was made"),
        (lambda c: c.fit.assign(theta=2 * c.fit.theta + 1), "as it was made"),
        (lambda c: c.fit.assign(theta=c.fit.theta.where(c.fit.legislator != 3, 0.5)), "as it was"),
        (lambda c: c.fit.assign(beta=-c.fit.beta), "as it was made"),
        (lambda c: c.fit.assign(alpha=c.fit.alpha + 1), "as it was made|no longer fit"),
        (lambda c: c.fit.assign(vote=-c.fit.vote), "as it was made|no longer fit"),
        (lambda c: c.fit.drop_attrs(), "attribute"),
        (lambda c: c.votes, "not a fit"),
        (lambda c: c.path, "one fit for each"),
        (lambda c: rirt.score(c.fit, c.votes), "rirt.score"),
        (lambda c: rirt.fit_panel({1: c.votes, 2: c.votes})["1"], "panel"),
    ],
)
def test_only_a_whole_fit_as_it_was_made_is_sampled(made, edit, cause):
    with pytest.raises(rirt.InputError, match=cause):
        rirt.sample(edit(made), 2, 1, warmup=20)


@pytest.mark.parametrize(
    "options",
    [
        *({"draws": one} for one in (0, 1, 2.5, 10**6 + 1, "many")),
        *({"chains": one} for one in (0, 257, True)),
        *({"warmup": one} for one in (0, 10**7)),
        {"priors": "wide"},
        {"level": 95},
        {"rollcall_draws": "no"},
        {"seed": -1},
        {"executor": 4},
        {"threads": 0},
    ],
)
def test_a_bad_setting_is_named(made, options):
    with pytest.raises(rirt.InputError, match=next(iter(options))):
        rirt.sample(made.fit, **options)


def test_more_draws_than_memory_holds_are_refused_at_once(made):
    with pytest.raises(rirt.InputError, match="memory"):
        rirt.sample(made.fit, 10**6, 256)
