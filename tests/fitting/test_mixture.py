"""The mixture fit, against the manual's formulas and against simulations."""

import numpy as np
import pytest
import xarray as xr
from formulas import on_prior_scale
from public_calls import CALLS, chamber
from scipy import special, stats

import rirt

LOGITS = np.linspace(-30, 15, 4501)
RATES = special.expit(LOGITS) / 4


def sincere_probability(fit, theta=None, items=None):
    """Of each answer given, and 1 where there is none."""
    if theta is None:
        theta, items = fit.theta.values, np.column_stack([fit.alpha, fit.beta])
    dims = theta.shape[1]
    eta = items[:, 0] + theta @ items[:, 1 : 1 + dims].T
    delta = items[:, -1] if items.shape[1] > 1 + dims else np.asarray(fit.get("delta", 0))
    yea, nay, vote = stats.norm.cdf(eta - delta), stats.norm.cdf(-eta - delta), fit.vote.values
    abstained = fit.abstained.values if "delta" in fit else np.zeros(vote.shape, bool)
    between = stats.norm.cdf(delta - abs(eta)) - stats.norm.cdf(-delta - abs(eta))
    return np.select([abstained, vote == 1, vote == -1], [between, yea, nay], 1)


def terms(fit, rates, *parameters):
    """The probability of each answer as a sincere one, and as a protest."""
    sincere, rates = sincere_probability(fit, *parameters), np.asarray(rates)[:, None]
    return (1 - rates) * sincere, rates * (1 - sincere) / (1 + ("delta" in fit))


def cast(fit):
    return (fit.vote.values != 0) | (fit.abstained.values if "delta" in fit else False)


def posterior_weights(fit, protests, level, sd):
    votes = cast(fit).sum(axis=1)
    log = np.outer(protests, np.log(RATES)) + np.outer(votes - protests, np.log1p(-RATES))
    return special.softmax(log + stats.norm.logpdf(LOGITS, level, sd), axis=1)


def small(dims=1, abstain=None, seed=1):
    sizes = {"legislators": 45, "rollcalls": 180, "dims": dims, "absent": 0.1, "abstain": abstain}
    votes = rirt.simulate(**sizes, protesters=3, protest_votes=15, seed=seed)
    return votes, {"dims": dims, "abstentions": "middle" if abstain else "ignore"}


@pytest.fixture(scope="module")
def mixture(senate):
    return rirt.fit(senate, penalty="mixture")


@pytest.mark.parametrize(("dims", "abstain"), [(1, None), (2, None), (3, None), (1, 0.1), (2, 0.1)])
def test_the_fit_is_the_fixed_point_that_the_manual_states(dims, abstain, instruction_set):
    votes, options = small(dims, abstain)
    fit = rirt.fit(votes, penalty="mixture", tol=1e-7, **options)
    assert fit.converged
    sincere, protest = terms(fit, fit.protest_rate)
    np.testing.assert_allclose(
        fit.protest_probability, protest / (sincere + protest), rtol=1e-5, atol=1e-12
    )
    np.testing.assert_array_equal(fit.protest, fit.protest_probability > 0.5)
    np.testing.assert_array_equal(fit.protest, fit.gamma != 0)
    assert fit.protest.any()

    expected = fit.protest_probability.values.sum(axis=1, dtype=float)
    weights = posterior_weights(fit, expected, fit.protest_level, 2)
    np.testing.assert_allclose(fit.protest_rate, weights @ RATES, rtol=1e-4)
    assert abs((weights @ LOGITS - fit.protest_level).sum() - (fit.protest_level + 6)) < 1e-2

    theta, items = on_prior_scale(fit)
    variances = np.r_[25, np.full(dims, 25 * len(theta) / len(items))]
    if abstain:
        items, variances = np.column_stack([items, fit.delta]), np.r_[variances, 25]

    def log_posterior(theta, items):
        likelihood = np.log(sum(terms(fit, fit.protest_rate, theta, items)))[cast(fit)].sum()
        return likelihood - (theta**2).sum() / 2 - (items**2 / variances).sum() / 2

    rng = np.random.default_rng(0)
    moves = [1e-6 * rng.standard_normal(one.shape) for one in (theta, items)]
    if abstain:
        moves[1][:, -1] *= items[:, -1] > 1e-3  # delta may rest on its bound
    up, down = (log_posterior(theta + s * moves[0], items + s * moves[1]) for s in (1, -1))
    assert abs(up - down) / 2e-6 < 1e-2


def test_threads_change_nothing():
    votes = rirt.simulate(legislators=150, rollcalls=400, protesters=4, abstain=0.05, seed=0)
    one, two = (rirt.fit(votes, penalty="mixture", abstentions="middle", threads=n) for n in (1, 2))
    xr.testing.assert_identical(one, two)


def test_probabilities_of_protest_are_calibrated_and_protesters_are_placed():
    votes = rirt.simulate(legislators=200, rollcalls=600, protesters=4, protest_votes=50, seed=0)
    truth = rirt.fit(votes, penalty="mixture")
    planted = truth.true_protest.any("rollcall").values
    assert abs(truth.theta - truth.true_theta).values[planted].mean() < 0.15
    assert truth.protest_rate[planted].min() > 10 * truth.protest_rate[~planted].max()

    rates = np.random.default_rng(0).choice([0.002, 0.02, 0.08], 200)
    drawn = rirt.simulate(truth.assign(protest_rate=("legislator", rates)), seed=1)
    np.testing.assert_allclose(drawn.true_protest.mean("rollcall"), rates, atol=0.04)
    fit = rirt.fit(drawn, penalty="mixture")
    given, true = fit.protest_probability.values, fit.true_protest.values
    for low, high in (0.01, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1):
        among = (low < given) & (given <= high)
        assert abs(given[among].mean() - true[among].mean()) < 0.08


def test_simulated_protests_are_other_answers_than_the_sincere_ones():
    votes, options = small(abstain=0.1)
    fit = rirt.fit(votes, penalty="mixture", **options)
    drawn, sincere = rirt.simulate(fit, seed=0), rirt.simulate(fit, protesters=0, seed=0)
    assert drawn.true_protest.any()
    assert not sincere.true_protest.any()
    changed = (drawn.vote != sincere.vote) | (drawn.abstained != sincere.abstained)
    np.testing.assert_array_equal(changed, drawn.true_protest)
    np.testing.assert_array_equal(cast(fit), (drawn.vote != 0) | drawn.abstained)


@pytest.mark.parametrize("abstain", [None, 0.1])
@pytest.mark.parametrize("penalty", ["l0", "none", "mixture"])
def test_predictions_and_statistics_allow_for_the_rates(penalty, abstain):
    votes, options = small(abstain=abstain)
    fit = rirt.fit(votes, penalty=penalty, **options)
    rates = fit.get("protest_rate", np.full(fit.sizes["legislator"], 0.01))
    for _ in range(0 if penalty == "mixture" else 60):
        sincere, protest = terms(fit, rates)
        expected = (protest / (sincere + protest)).sum(axis=1)
        rates = posterior_weights(fit, expected, -6, np.sqrt(8)) @ RATES
    sincere, protest = terms(fit, rates)

    answers = ["yea", "nay", "abstain"][: 2 + bool(abstain)]
    chances = [fit.rirt.predict(one, protests=True).values for one in answers]
    np.testing.assert_allclose(sum(chances), 1)
    given = np.select([fit.vote == 1, fit.vote == -1], chances[:2], chances[-1])
    np.testing.assert_allclose(given[cast(fit)], (sincere + protest)[cast(fit)], rtol=1e-4)
    xr.testing.assert_equal(fit.rirt.predict(), fit.rirt.predict(protests=penalty == "mixture"))

    found, total = fit.rirt.statistics(), np.log(given[cast(fit)]).sum()
    assert found.log_likelihood_with_protests == pytest.approx(total)
    assert found.gmp_with_protests == pytest.approx(np.exp(total / cast(fit).sum()))
    assert (found.gmp == found.gmp_with_protests) == (penalty == "mixture")
    listed = fit.rirt.protests().protest_probability
    flagged = (protest / (sincere + protest))[fit.protest.values]
    np.testing.assert_allclose(np.sort(listed), np.sort(flagged), rtol=1e-4)


def test_allowing_for_protests_predicts_held_out_votes_better(senate):
    scores = {
        penalty: rirt.cross_validate(senate, 1, folds=3, seed=0, penalty=penalty, threads=1).loc[1]
        for penalty in ("l0", "mixture")
    }
    assert scores["l0"].brier_with_protests < scores["l0"].brier
    assert scores["mixture"].brier_with_protests == scores["mixture"].brier
    assert 0.2 < scores["mixture"].log_loss_with_protests < scores["l0"].log_loss_with_protests


def test_slices(mixture, senate_fit):
    some = {"legislator": slice(5, 9), "rollcall": slice(0, 200)}
    xr.testing.assert_allclose(mixture.isel(some).rirt.predict(), mixture.rirt.predict().isel(some))
    few = senate_fit.isel(legislator=slice(5, 9)).rirt.predict(protests=True)
    xr.testing.assert_allclose(few, senate_fit.rirt.predict(protests=True)[5:9])
    # An ℓ0 fit stores no rates, and some of the roll calls would give other ones.
    early = senate_fit.isel(some)
    with pytest.warns(UserWarning, match="only the votes in this slice"):
        early.rirt.predict(protests=True)
    assert "protest_probability" not in early.rirt.protests()
    assert "gmp_with_protests" not in early.rirt.statistics()


def test_rescaling_saving_and_a_bootstrap_keep_the_rates(mixture, tmp_path):
    rirt.save(mixture, tmp_path / "fit.nc")
    xr.testing.assert_identical(rirt.load(tmp_path / "fit.nc"), mixture)
    moved = mixture.assign(theta=50 - 20 * mixture.theta)
    for other in moved, mixture.drop_attrs(), rirt.bootstrap(mixture, 3, seed=0, threads=1):
        np.testing.assert_allclose(other.rirt.predict(), mixture.rirt.predict())
    with pytest.raises(rirt.InputError, match="'protest_rate' was dropped"):
        mixture.drop_vars("protest_rate").rirt.predict()


def test_refits_and_scores(mixture, senate, senate_fit):
    xr.testing.assert_allclose(rirt.refit(mixture), mixture)
    xr.testing.assert_allclose(
        rirt.refit(rirt.refit(senate_fit, lam=4), penalty="mixture"), mixture
    )
    xr.testing.assert_allclose(rirt.refit(mixture, penalty="l0"), senate_fit)
    scored = rirt.score(mixture, senate).sel(legislator=mixture.legislator)
    np.testing.assert_allclose(scored.theta, mixture.theta, atol=2e-3)
    np.testing.assert_allclose(scored.protest_rate, mixture.protest_rate, rtol=0.02)


@pytest.mark.parametrize("drift", [0, 0.1])
def test_panels(drift):
    first, _ = small()
    later = rirt.simulate(rirt.fit(first, penalty="mixture"), seed=2).isel(
        legislator=slice(4, None)
    )
    panel = rirt.fit_panel({1: first, 2: later}, penalty="mixture", drift=drift)
    fits = [panel[label].to_dataset() for label in "12"]
    for fit in fits:
        sincere, protest = terms(fit, fit.protest_rate)
        np.testing.assert_allclose(
            fit.protest_probability, protest / (sincere + protest), atol=1e-6
        )
        np.testing.assert_array_equal(fit.protest, fit.protest_probability > 0.5)
        assert fit.converged
        assert np.corrcoef(fit.theta[:, 0], fit.true_theta[:, 0])[0, 1] > 0.97
    same = np.array_equal(*xr.align(*(fit.protest_rate for fit in fits)))
    assert same == (drift == 0)
    assert rirt.bootstrap(panel, 2, seed=0, threads=1)["2"].theta_se.notnull().all()


def test_draws_use_their_own_rates():
    fit = rirt.fit(small()[0], penalty="mixture")
    with pytest.warns(rirt.ConvergenceWarning):
        draws = rirt.sample(fit, 30, 2, warmup=60, seed=0, threads=1)
    rates = draws["posterior"].protest_rate.mean(["chain", "draw"])
    assert np.corrcoef(rates, fit.protest_rate)[0, 1] > 0.9
    sincere = draws.rirt.predict()
    expected = (1 - rates) * sincere + rates * (1 - sincere)
    np.testing.assert_allclose(draws.rirt.predict(protests=True), expected)


def test_settings_that_do_not_apply_are_refused(senate, mixture):
    for options in {"lam": 2.5}, {"pi": 0.05}, {"solver": "em"}:
        with pytest.raises(rirt.InputError, match='penalty="mixture"'):
            rirt.fit(senate, penalty="mixture", **options)
    with pytest.raises(rirt.InputError, match="has no λ"):
        rirt.lambda_path(senate, penalty="mixture")
    with pytest.raises(rirt.InputError, match="True or False"):
        mixture.rirt.predict(protests="yes")


def test_the_words_name_the_model(mixture):
    summary, methods = str(mixture.rirt.summary()), str(mixture.rirt.methods())
    assert "mixture with a protest rate for each legislator" in summary
    assert "at a rate of their own" in methods
    assert "lam =" not in summary
    assert "λ" not in methods


REFUSED = {"refit": "takes no lam", "plot.profile": 'penalty="l0"', "plot.map": "two dimensions"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind in ("boot", "linked", "archive") for name in CALLS[kind]],
)
def test_every_public_call_takes_a_mixture(kind, name):
    made = chamber(penalty="mixture")
    if kind == "boot" and name in REFUSED:
        with pytest.raises(rirt.InputError, match=REFUSED[name]):
            CALLS[kind][name](getattr(made, kind), made)
    else:
        assert CALLS[kind][name](getattr(made, kind), made) is not None
