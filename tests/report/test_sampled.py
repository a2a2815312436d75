"""The page of a result of `rirt.sample`, against the draws themselves."""

import warnings

import numpy as np
import pytest
from report_pages import payload, table, words, written

import rirt
from rirt._cli import main


def sampled(fit):
    with warnings.catch_warnings(action="ignore", category=rirt.ConvergenceWarning):
        return rirt.sample(fit, 40, 2, warmup=40, seed=0, level=0.9, threads=1)


@pytest.fixture(scope="module")
def fit():
    return rirt.fit(
        rirt.simulate(legislators=60, rollcalls=200, protesters=2, protest_votes=25, seed=2)
    )


@pytest.fixture(scope="module")
def archive(fit):
    sincere = rirt.simulate(rirt.refit(fit, penalty="none"), seed=1)
    return sampled(rirt.fit_many({1: fit, 2: sincere}, threads=1))


def test_the_page_holds_the_draws(archive, fit):
    page = written(draws := archive["1"])
    members, posterior = table(page), draws["posterior"]
    for name in "theta", "protest_rate":
        pooled = posterior[name].values.reshape(80, 60)
        ends = members[[f"{name}_lower", f"{name}_upper"]].T
        assert np.allclose(ends, np.quantile(pooled, [0.05, 0.95], axis=0), atol=1e-5)
    assert np.allclose(members.protest_rate, pooled.mean(axis=0))
    flags, chances = table(page, "flags"), draws["summary"]["protest_probability"].values
    assert len(flags) == (chances > 0.5).sum()
    assert np.allclose(flags.protest_probability, chances[flags.member, flags.rollcall])
    planted = fit.true_protest.any("rollcall").values
    assert ((members.kind == "protester") == planted).all()
    assert "The lines are 90% posterior intervals" in page
    assert "Chance could not be simulated" not in page
    unsettled = draws["summary"]["r_hat"].values[:, 0] >= 1.05
    assert (members.chains_disagree == unsettled).all()
    assert f"had not settled for {unsettled.sum()} members" in words(page)


def test_a_sincere_chamber_has_no_protester(archive):
    assert words(written(archive["2"])).startswith("Nobody here stands out")


def test_an_archive_and_its_link_stay_draws(archive):
    page, linked = written(archive), rirt.link(archive)
    assert "protest_rate" in table(page, block="chamber-1")
    for one in page, written(linked):
        assert payload(one, "history")["intervals"] == "90% posterior interval"
    for text in linked.rirt.methods(), archive.rirt.summary():
        assert "a protest rate for each legislator" in text
        assert "penalty" not in text


def test_draws_beside_a_fit_are_warned_of(archive, fit):
    with pytest.warns(rirt.DataWarning, match="Only some congresses are draws"):
        page = written({1: fit, 2: archive["2"]})
    assert "Only some congresses are draws" in words(page, "Warnings from the analysis", "</ul>")
    assert "In some of these sessions, the robust model" in words(page, 'id="method"', "</section>")


def test_the_command_takes_draws(archive, fit, tmp_path, capsys):
    rirt.save(archive, several := tmp_path / "several.nc")
    rirt.save(archive["1"], one := tmp_path / "one.nc")
    output = ["-o", page := tmp_path / "page.html", "--force", "--threads", 1]
    for given, same in (
        ([one], archive["1"]),
        ([several, "--congress", 2], archive["2"]),
        ([several, "--congress", "1,2"], archive),
        ([several], archive),
    ):
        assert main(["report", *given, *output]) == 0
        assert page.read_text("utf-8") == written(same)
    assert main(["report", one, "--test", 5, *output]) == 2
    assert "Draws take no protest test. Leave out --test," in capsys.readouterr().err
    with pytest.raises(rirt.InputError, match="Draws take no protest test"):
        written(archive["1"], test=rirt.protest_test(fit, 2, seed=0, threads=1))
