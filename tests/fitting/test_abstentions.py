"""All that follows a fit in which abstaining is an answer."""

import numpy as np
import pandas as pd
import pytest
import three_answers as three
from numpy.testing import assert_allclose, assert_array_equal

import rirt
from rirt._cli import main

MIDDLE = {"abstentions": "middle"}


@pytest.fixture(scope="module")
def votes():
    sizes = {"legislators": 100, "rollcalls": 250, "protesters": 2, "protest_votes": 20}
    votes = rirt.simulate(**sizes, abstain=0.2, absent=0.05, seed=0)
    row = votes.true_theta.values[:, 0].argmax()
    columns = np.argsort(-abs(votes.true_beta.values[:, 0]))[:12]
    votes.vote.values[row, columns], votes.abstained.values[row, columns] = 0, True
    return votes


@pytest.fixture(scope="module")
def fit(votes):
    return rirt.fit(votes, **MIDDLE)


def chances(fit):
    predictor, delta = three.predictor_of(fit), fit.delta.values
    with np.errstate(divide="ignore"):
        return np.exp([three.log_probability(np.array(a), predictor, delta) for a in (1, -1, 2)])


def test_screening_counts_abstainers_as_dissent_and_as_present():
    answers = np.ones((20, 12), int)
    answers[:10, :8], answers[:4, 8], answers[:, 9], answers[19, :9] = -1, 2, 2, 2
    votes = three.as_votes(answers)
    middle, binary = rirt.screen(votes, **MIDDLE), rirt.screen(votes)
    assert (middle.vote.shape, binary.vote.shape) == ((20, 9), (19, 8))
    assert_array_equal(three.answers_in(middle), answers[:, :9])
    assert rirt.fit(middle, **MIDDLE).vote.shape == (20, 9)
    with pytest.warns(rirt.DataWarning, match="screened as yeas and nays"):
        rirt.refit(rirt.fit(three.as_votes(np.vstack([answers[:19], [2] + [1] * 11]))), **MIDDLE)


def test_simulated_votes_follow_the_model(votes, fit):
    assert votes.abstained.mean() == pytest.approx(0.19, abs=0.015)
    assert not votes.vote.values[votes.abstained.values].any()
    assert np.corrcoef(fit.delta, fit.true_delta)[0, 1] > 0.8
    assert abs(fit.theta - fit.true_theta).mean() < 0.08
    again = three.answers_in(rirt.simulate(fit, seed=1))
    assert_array_equal(again == 0, three.answers_in(fit) == 0)
    for answer, chance in zip((1, -1, 2), chances(fit), strict=True):
        assert (again == answer)[again != 0].mean() == pytest.approx(chance.mean(), abs=0.01)
    assert "abstained" not in rirt.simulate(fit, abstain=0, seed=1)


def test_predictions_and_statistics(fit, senate_fit):
    expected, answers = chances(fit), three.answers_in(fit)
    for word, chance in zip(("yea", "nay", "abstain"), expected, strict=True):
        assert_allclose(fit.rirt.predict(word), chance, atol=1e-12)
    with pytest.raises(rirt.InputError, match="answer must be one of 'yea', 'nay', not"):
        senate_fit.rirt.predict("abstain")
    cast, found = answers != 0, fit.rirt.statistics()
    assert found.votes == cast.sum()
    assert found.errors == (np.array([1, -1, 2])[expected.argmax(0)] != answers)[cast].sum()
    assert found.minority == pytest.approx(
        cast.sum() - np.max([(answers == a).sum(0) for a in (1, -1, 2)], 0).sum()
    )
    logs = three.log_probability(answers, three.predictor_of(fit), fit.delta.values)
    assert found.log_likelihood == pytest.approx(logs.sum(), rel=1e-6)


def test_abstentions_are_listed_as_protests_and_as_defections(fit):
    answers, table = three.answers_in(fit), fit.rirt.protests()
    flagged = (fit.protest & fit.abstained).sum().item()
    assert (table.vote == "abstain").sum() == flagged >= 10
    assert table.probability.is_monotonic_increasing
    assert fit.rirt.key_votes().protest_abstentions.sum() == flagged
    frame = pd.DataFrame(answers[fit.party.values == "R"]).replace(0, np.nan)
    modes = frame.mode()
    line = modes.iloc[0].where(modes.count() == 1)
    against = (frame.ne(line) & frame.notna() & line.notna()).sum(axis=1)
    rebels = fit.rirt.rebels(party="R").sort_index()
    assert_array_equal(rebels.against_party, against)
    assert rebels.kind[fit.true_theta.idxmax("legislator").item()] == "protester"


def test_the_summary_says_how_abstentions_were_taken(votes, fit, senate_fit):
    assert "abstention as a middle answer" in fit.rirt.summary()
    assert 'abstentions="middle"' in rirt.fit(votes).rirt.summary()
    assert "abstain=" in rirt.fit(votes.drop_vars("abstained"), **MIDDLE).rirt.summary()
    assert "abstention" not in senate_fit.rirt.summary()


def test_refits_and_scores_repeat_it(votes, fit, tmp_path):
    rirt.save(fit, tmp_path / "fit.nc")
    loaded = rirt.load(tmp_path / "fit.nc")
    assert loaded.identical(fit)
    assert_allclose(rirt.refit(loaded).delta, fit.delta)
    assert_allclose(rirt.score(loaded, votes).theta, fit.theta, atol=0.06)
    assert_allclose(rirt.fit(votes, start=fit, **MIDDLE).theta, fit.theta, atol=0.1)
    assert "delta" not in rirt.refit(fit, abstentions="ignore")
    path = rirt.lambda_path(votes, [3, np.inf], **MIDDLE)
    assert_allclose(path.delta.sel(lam=3), fit.delta)
    assert path.sel(lam=np.inf).rirt.statistics().gmp > path.sel(lam=3).rirt.statistics().gmp


def test_a_newcomer_who_always_abstains_is_placed_in_the_middle(votes, fit):
    newcomer = votes.isel(legislator=[0]).assign(vote=lambda v: v.vote * 0)
    newcomer["abstained"] = newcomer.vote == 0
    assert abs(rirt.score(fit, newcomer).theta.item()) < 0.3


def test_uncertainty(fit):
    boot = rirt.bootstrap(fit, 30, seed=0)
    covered = (boot.theta_lower <= fit.true_theta) & (fit.true_theta <= boot.theta_upper)
    assert 0.85 < covered.mean() < 1
    test = rirt.protest_test(fit, 15, seed=0)
    planted = fit.true_protest.any("rollcall") | (fit.true_theta == fit.true_theta.max())[:, 0]
    assert_array_equal(test.q_value < 0.05, planted)
    table = rirt.cross_validate(fit, (1, 2), folds=3, seed=0)
    assert table.best[1]
    assert table.classification[1] == pytest.approx(
        fit.rirt.statistics().classification.item(), abs=0.03
    )


def test_congresses(votes, fit):
    pair = {1: votes, 2: rirt.simulate(fit, seed=1)}
    for archive in rirt.fit_many(pair, **MIDDLE), rirt.fit_panel(pair, **MIDDLE):
        linked = rirt.link(archive)
        assert_array_equal(linked.votes.sel(congress=1), (three.answers_in(fit) != 0).sum(axis=1))
        assert abs(linked.theta.sel(congress=2) - fit.theta).mean() < 0.1
        assert np.corrcoef(archive["1"].delta, fit.delta)[0, 1] > 0.98


EDITS = {
    "flip theta alone": lambda f: f.assign(theta=-f.theta),
    "rescale": lambda f: f.assign(theta=3 * f.theta + 1),
    "transpose": lambda f: f.transpose("dim", "rollcall", ...),
    "reindex": lambda f: f.reindex(legislator=[*f.legislator.values, 999]),
    "astype": lambda f: f.astype(float),
    "drop_attrs": lambda f: f.drop_attrs(),
    "where": lambda f: f.where(f.theta.notnull()),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("penalty", ["l0", "none"])
def test_an_edit_changes_no_probability(fit, edit, penalty):
    fit = rirt.refit(fit, penalty=penalty)
    edited = EDITS[edit](fit)
    assert_allclose(edited.rirt.predict("abstain"), fit.rirt.predict("abstain"), atol=1e-4)
    assert len(edited.rirt.protests()) == fit.protest.sum()


@pytest.mark.parametrize("name", ["delta", "abstained"])
def test_half_of_the_third_answer_is_refused(fit, name):
    with pytest.raises(rirt.InputError, match=name):
        fit.drop_vars(name).rirt.statistics()


def test_figures(fit):
    plt = pytest.importorskip("matplotlib.pyplot")
    flag = fit.rirt.protests().query("vote == 'abstain'").iloc[0]
    one = fit.sel(rollcall=flag.rollcall, dim=1)
    x, y = fit.rirt.plot.rollcall(flag.rollcall).lines[1].get_data()
    predictor = one.alpha.item() + one.beta.item() * x
    assert_allclose(y, np.exp(three.log_probability(np.array(2), predictor, one.delta.item())))
    legend = fit.rirt.plot.legislator(flag.legislator).get_legend()
    assert "Protest abstention" in [text.get_text() for text in legend.get_texts()]
    x, y = fit.rirt.plot.profile(flag.legislator).lines[0].get_data()
    assert x[y.argmin()] == pytest.approx(fit.theta.sel(legislator=flag.legislator).item(), abs=0.1)
    plt.close("all")


def test_the_command(votes, fit, tmp_path, capsys):
    given, saved = tmp_path / "votes.nc", tmp_path / "fit.nc"
    rirt.save(votes, given)
    assert main(["fit", given, "--abstentions", "middle", "--minority", 0.01, "-o", saved]) == 0
    assert_allclose(rirt.load(saved).theta, fit.theta)
    assert main(["export", saved, "--table", "votes", "--table", "rollcalls", "-o", tmp_path]) == 0
    assert pd.read_csv(tmp_path / "votes.csv").abstained.sum() == fit.abstained.sum()
    assert_allclose(pd.read_csv(tmp_path / "rollcalls.csv").delta, fit.delta)
    capsys.readouterr()
    assert main(["rebels", saved]) == 0
    from_fit = capsys.readouterr().out.partition("\n")[2]
    assert main(["rebels", given, "--abstentions", "middle"]) == 0
    assert capsys.readouterr().out.partition("\n")[2] == from_fit
