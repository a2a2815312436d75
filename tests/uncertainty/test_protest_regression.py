import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import rirt
from rirt._cli import main
from rirt._congresses.covariates import Covariates, election_day
from rirt._congresses.protesting import counted_votes, fits_of
from rirt._model.clustered import Bursts
from rirt._model.regression import random_effects

N, M = 80, 500


def chamber(odds, seed=0):
    """Every third roll call is `marked`, and every second is `steep`."""
    rng, j = np.random.default_rng(seed), np.arange(M)
    theta, slopes = np.linspace(-1.7, 1.7, N), np.where(j % 2, 5, 1.8) * rng.choice([-1, 1], M)
    sincere = np.sign(slopes * (theta[:, None] - rng.uniform(-1, 1, M)) + rng.normal(size=(N, M)))
    votes = rirt.simulate(legislators=N, rollcalls=M, seed=0)[["vote"]]
    votes.vote.values[:] = sincere * np.where(rng.random((N, M)) < odds / (1 + odds), -1, 1)
    votes = votes.assign_coords(
        marked=("rollcall", j % 3 == 0),
        steep=("rollcall", j % 2),
        party=("legislator", np.where(theta > 0, "R", "D").astype(object)),
    )
    return rirt.fit(votes, screen=False)


ODDS = np.where(np.arange(N) % 2, 0.03, 0.002)[:, None] * np.where(np.arange(M) % 3, 1, 3)


@pytest.fixture(scope="module")
def planted():
    return chamber(ODDS)


@pytest.fixture(scope="module")
def senate():
    return rirt.fit(rirt.load_example("senate109"))


def test_the_random_effect_agrees_with_direct_integration():
    ratios, exposure, shape = np.array([0.3, 4.0, 900.0]), 2.0, 0.4

    def integral(times):
        def density(u):
            return times(u) * np.prod(1 + u * ratios) * np.exp(-(exposure + shape) * u)

        return integrate.quad(density, 0, 60, weight="alg", wvar=(shape - 1, 0))[0]

    found = random_effects(np.zeros(3, int), ratios, np.array([exposure, exposure]), shape)
    total = integral(lambda u: 1)
    expected = [integral(lambda u: u) / total, shape / (shape + exposure)]
    assert found.mean == pytest.approx(expected, rel=0.01)
    protest = integral(lambda u: 4 * u / (1 + 4 * u)) / total
    assert found.protest[1] == pytest.approx(protest, rel=0.01)


def test_a_true_effect_is_found_and_a_flags_false_one_is_not(planted):
    table = rirt.protest_regression(planted, "marked + steep + party")
    assert table.index.tolist() == ["marked", "steep", "party[T.R]"]
    assert ((table.lower < [3, 1, 1]) & (table.upper > [3, 1, 1])).all()
    assert table.lower["marked"] > 2
    assert table.se["party[T.R]"] > 2 * table.se["marked"]  # there are only 80 legislators
    flags = planted.protest.sum("legislator").groupby("steep").mean().values
    assert flags[1] / flags[0] > table.upper["steep"]


def test_any_kind_of_fit_gives_the_same_answer_and_an_archive_a_surer_one(planted):
    one = rirt.protest_regression(planted, "marked")
    plain = rirt.protest_regression(rirt.refit(planted, penalty="none"), "~ marked")
    pd.testing.assert_frame_equal(one, plain)
    pooled = rirt.protest_regression({1: planted, 2: chamber(ODDS, 1)}, "marked")
    assert pooled.se.item() == pytest.approx(one.se.item() / 2**0.5, rel=0.2)


def test_bursts_within_bills_widen_the_interval():
    bills = np.arange(M) // 10
    fit = chamber(0.015 * np.random.default_rng(1).exponential(size=50)[bills])
    fit = fit.assign_coords(x=("rollcall", bills % 2))
    apart = rirt.protest_regression(fit, "x").se.item()
    fit = fit.assign_coords(bill=("rollcall", bills.astype(str).astype(object)))
    assert rirt.protest_regression(fit, "x").se.item() > 1.5 * apart


@pytest.mark.parametrize("within_bills", [False, True])
def test_bursts_on_roll_calls_are_told_from_those_on_bills(within_bills):
    rng, bills, expected = np.random.default_rng(0), np.arange(40_000) // 8, np.full(40_000, 2.0)
    factors = rng.exponential(size=len(bills))
    counts = rng.poisson(expected * (factors[bills] if within_bills else factors))
    found = Bursts.of(counts - expected, expected, bills)
    assert found == pytest.approx((0, 1) if within_bills else (1, 0), abs=0.1)


def test_the_commonest_level_is_the_reference_and_is_named(planted):
    kind = np.select([np.arange(M) < 60, planted.marked], ["a few", "marked"], "usual")
    fit = planted.assign_coords(kind=("rollcall", kind))
    table = rirt.protest_regression(fit, "kind + factor(steep) + ns(closeness, df=2)")
    assert table.reference.tolist() == ["usual", "usual", "0", "", ""]
    assert table.lower["kind[T.marked]"] < 3 < table.upper["kind[T.marked]"]
    labels = [one.get_text() for one in fit.rirt.plot.odds_ratios(table).get_yticklabels()]
    assert labels[1:3] == ["marked vs usual", "factor(steep) = 1 vs 0"]


def test_dates_in_a_table_are_read_as_dates(senate):
    rows = pd.DataFrame({"state": ["OH", "TX"], "primary": ["2006-05-02", None]})
    primary = Covariates(fits_of(senate), rows).get("", "primary")[:, 0]
    assert ((primary == np.datetime64("2006-05-02")) == (senate.state == "OH")).all()


def test_tables_are_joined_by_id(planted):
    rows = pd.DataFrame({"rollnumber": planted.rollcall * 1.0, "my x": planted.marked})[::-1]
    own = rirt.protest_regression(planted, "`my x`", tables=rows)
    expected = rirt.protest_regression(planted, "marked").set_axis(own.index)
    pd.testing.assert_frame_equal(own, expected)
    with pytest.warns(rirt.DataWarning, match="missing for 20.0% of the votes"):
        part = rirt.protest_regression(planted, "`my x`", tables=rows[:400])
    assert part.lower.item() < 3 < part.upper.item()
    for table, cause in (rows[:100], "missing for 80%"), (pd.concat([rows, rows]), "more than one"):
        with pytest.raises(rirt.InputError, match=cause):
            rirt.protest_regression(planted, "`my x`", tables=table)
    with pytest.raises(rirt.InputError, match="needs a column 'congress'"):
        rirt.protest_regression({1: planted, 2: planted}, "`my x`", tables=rows)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("markd", "no covariate 'markd'.*marked"),
        ("marked + I(1 - marked)", "collinear"),
        ("I(steep > 5)", "same for every vote"),
        ("np.log(steep)", "infinite"),
        ("0 + marked", "intercept"),
        ("marked +", "cannot be read"),
        ("marked + (1 | legislator)", "already has a random effect"),
        ("bs(nothing, df=3)", "cannot be evaluated"),
        ("vote_type", "needs each roll call's 'question'"),
        ("lame_duck", "needs each roll call's 'date'"),
        ("majority", "most of the seats"),
        ("first_term", "an archive"),
    ],
)
def test_a_bad_formula_is_refused(planted, formula, cause):
    with pytest.raises(rirt.InputError, match=cause):
        rirt.protest_regression(planted, formula)


def test_too_little_to_go_on_gives_no_odds_ratio(planted):
    with pytest.raises(rirt.InputError, match="likely to be protests"):
        rirt.protest_regression(chamber(np.zeros(M)), "marked")
    with pytest.raises(rirt.InputError, match="needs every legislator"):
        rirt.protest_regression(planted.sel(party="D"), "marked")
    with pytest.warns(rirt.DataWarning, match="No odds ratio is given for 'marked'.*protests"):
        table = rirt.protest_regression(chamber(0.02 * (np.arange(M) % 3 > 0)), "marked + steep")
    assert table.odds_ratio.isna().tolist() == [True, False]
    with pytest.warns(rirt.DataWarning, match="too few bills or legislators"):
        rirt.protest_regression(planted, f"I(legislator == {planted.legislator.values[1]})")
    with pytest.warns(rirt.DataWarning, match="far more than the range of 'I.steep / 100.'"):
        rirt.protest_regression(planted, "I(steep / 100)")


def test_the_built_in_covariates(senate):
    source = Covariates(fits := fits_of(senate))
    party, question = senate.party.values, senate.question.values
    assert (source.get("", "majority")[:, 0] == (party == "R")).all()
    assert (source.get("", "vote_type")[0, question == "On the Cloture Motion"] == "cloture").all()
    assert [str(election_day(n)) for n in (2016, 2021)] == ["2016-11-08", "2021-11-02"]
    assert (source.get("", "lame_duck")[0] == (senate.date > np.datetime64("2006-11-07"))).all()
    others = senate.vote.values[1:, 0]
    closeness = 1 - abs(others.sum()) / abs(others).sum()
    assert source.get("", "closeness")[0, 0] == pytest.approx(closeness)
    assert not (counted_votes(fits[""]) & fits[""].procedural).any()
    earlier = senate.isel(legislator=slice(3, None)).assign_attrs(congress=108)
    source = Covariates(fits_of({108: earlier, 109: senate}))
    assert np.flatnonzero(source.get("109", "first_term")).tolist() == [0, 1, 2]
    assert np.isnan(source.get("108", "first_term")).all()


def test_two_sided_roll_calls_are_left_out(planted):
    votes = planted[["vote"]].copy(deep=True)
    votes.vote.values[:, :20] = np.where(abs(np.linspace(-1, 1, N)) > 0.7, -1, 1)[:, None]
    fit = rirt.fit(votes, penalty="mixture", unfolding=True, screen=False)
    assert not counted_votes(fits_of(fit)[""])[:, :20].any()
    table = rirt.protest_regression(fit, "marked")
    assert table.lower.item() < 3 < table.upper.item()


def test_rates_allow_for_chance_and_for_hidden_protests(planted):
    rates, truth = planted.rirt.protest_rates(), (ODDS / (1 + ODDS)).mean()
    assert ((rates.estimate_lower < truth) & (truth < rates.estimate_upper)).all()
    assert (rates.rate < rates.estimate_lower).all()
    sincere = chamber(np.zeros(M)).rirt.protest_rates()
    assert (sincere.estimate_lower < 1e-4).all()
    assert (sincere.estimate_upper < 0.002).all()


def test_the_plot_over_time_draws_the_estimates(senate):
    rates = senate.rirt.protest_rates(by="majority", period="year")
    assert rates.votes.sum() == (senate.vote != 0).sum()
    ax = senate.rirt.plot.protest_rates(by="majority", period="year")
    assert ax.lines[1].get_ydata() == pytest.approx(100 * rates.estimate.sel(majority="1").values)


def test_the_plot_over_time_leaves_out_a_stub_of_a_period(planted):
    dates = np.where(np.arange(M) < M - 2, "2020-06-01", "2021-01-01").astype("M8[ns]")
    ax = planted.assign_coords(date=("rollcall", dates)).rirt.plot.protest_rates(period="year")
    assert [len(line.get_xdata()) for line in ax.lines] == [1, 1]


def test_the_command(planted, tmp_path, capsys):
    rirt.save(planted, fit := tmp_path / "fit.nc")
    table, figure = tmp_path / "odds.csv", tmp_path / "odds.png"
    assert (
        main(["regress", fit, "bs(closeness, df=3) + marked", "-o", table, "--plot", figure]) == 0
    )
    assert pd.read_csv(table, index_col="term").odds_ratio["marked"] == pytest.approx(3, rel=0.25)
    assert figure.stat().st_size
    assert main(["regress", fit, "marked", "-o", table]) == 2
    assert "exists" in capsys.readouterr().err
    assert main(["regress", fit, "marked", "-o", stata := tmp_path / "odds.dta"]) == 0
    assert pd.read_stata(stata).term.tolist() == ["marked"]


def test_closeness_pooled_over_small_chambers_comes_with_its_bias():
    senates = rirt.fit_many({n: rirt.load_example(f"senate{n}") for n in (106, 109)})
    with pytest.warns(rirt.DataWarning, match="odds ratio of closeness is too low"):
        rirt.protest_regression(senates, "closeness")
