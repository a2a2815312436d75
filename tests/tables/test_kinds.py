"""Who is called a protester, a moderate, procedural or unclear, where the truth is known."""

import numpy as np
import pandas as pd
import pytest

import rirt
from rirt._cli import main

LEADER = 30


def named(table, kind):
    return set(table.index[table.kind == kind])


@pytest.fixture(scope="module")
def senate():
    """On 20 more roll calls, cloture fails along party lines, and the leader votes no on 12."""
    rng, party = np.random.default_rng(0), np.repeat([-1, 1], [55, 45])
    votes = rirt.simulate(legislators=100, rollcalls=400, seed=0)
    theta = np.sort(votes.true_theta.values[:, 0])
    matrix = votes.vote.values[np.argsort(votes.true_theta.values[:, 0])]
    matrix[LEADER] = np.where(matrix[party < 0].sum(axis=0) >= 0, 1, -1)
    cloture = np.tile(-party[:, None], 20)
    cloture[LEADER, :12] = -1
    # Another votes no on as many, and also breaks with the party on other roll calls.
    cloture[5, 8:] = -1
    matrix[
        5, rng.choice(np.flatnonzero(abs(matrix[party < 0].mean(axis=0)) > 0.9), 25, False)
    ] *= -1
    assert theta[5] < theta[LEADER]
    return rirt.from_matrix(np.hstack([matrix, cloture]), transpose=False).assign_coords(
        legislator=np.arange(100),
        party=("legislator", np.where(party < 0, "D", "R")),
        question=("rollcall", ["On Passage"] * 400 + ["On the Cloture Motion"] * 20),
        result=("rollcall", ["Passed"] * 400 + ["Cloture Motion Rejected"] * 20),
    )


def test_a_leaders_nays_on_failed_motions_are_no_protests(senate):
    fit = rirt.fit(senate)
    table = fit.rirt.rebels()
    assert (named(table, "procedural"), named(table, "protester")) == ({LEADER}, {5})
    assert "12 failed motions" in table.reason[LEADER]
    assert fit.protest.sel(legislator=LEADER).sum() >= 10  # the model still sets them aside
    for part in fit, fit.sel(legislator=[LEADER]), fit.drop_vars("procedural"):
        assert part.rirt.ranking().protests[LEADER] == 0
        assert LEADER not in set(part.rirt.protests().legislator)
    assert str(LEADER) not in "; ".join(fit.rirt.key_votes().protesters).split("; ")
    assert rirt.protest_test(fit, 2, seed=0).observed.sel(legislator=LEADER) == 0
    assert rirt.link({1: fit, 2: fit}).protests.sel(legislator=LEADER).sum() == 0


def test_the_same_nays_on_motions_that_passed_are_protests(senate):
    passed = senate.assign_coords(result=("rollcall", ["Agreed to"] * 420))
    assert named(rirt.fit(passed).rirt.rebels(), "protester") == {5, LEADER}


@pytest.fixture(scope="module")
def whipped():
    """Rows 0 to 4 rebel from the outer wing, and 5 to 10 from the centre."""
    rng = np.random.default_rng(0)
    matrix = np.tile(np.repeat([1, -1], [110, 100])[:, None], 300)
    matrix[:5, :30] = -1
    matrix[:, 30:38], matrix[:5, 30:38] = 1, -1
    matrix[5:11, 38:50] = np.where(rng.random((6, 12)) < 0.7, -1, 1)
    matrix *= rng.choice([-1, 1], 300) * (rng.random(matrix.shape) < 0.85)
    return rirt.from_matrix(matrix, transpose=False).assign_coords(
        legislator=np.arange(210), party=("legislator", ["Crown"] * 110 + ["Harbour"] * 100)
    )


def test_rebels_from_the_outer_wing_are_not_called_moderates(whipped):
    fit = rirt.fit(whipped, right="Crown")
    for part in fit, fit.sel(party="Crown"):
        table = part.rirt.rebels()
        assert named(table, "moderate") == set(range(5, 11))
        assert named(table, "unclear") | named(table, "protester") == set(range(5))
        assert table.reason[table.kind == "unclear"].str.contains("outer wing").all()


def long_file(votes, path, **columns):
    table = votes.vote.to_series().map({1: "yea", -1: "nay"}).dropna().reset_index()
    table["party"] = votes.party.to_series()[table.legislator].to_numpy()
    table.assign(**columns).to_csv(path, index=False)
    return str(path)


def test_the_caveats_go_with_the_table(whipped, tmp_path, capsys):
    assert "direction is arbitrary" in rirt.fit(whipped).rirt.rebels().attrs["caveats"][0]
    file = long_file(whipped, tmp_path / "votes.csv")
    for flags in [], ["--right", "Crown"]:
        assert main(["rebels", file, *flags]) == 0
        text = capsys.readouterr().out
        assert ("direction is arbitrary" in text, "tied with others" in text) == (not flags, True)


def test_a_switcher_is_named_and_not_counted_as_a_rebel(tmp_path):
    votes = rirt.simulate(legislators=60, rollcalls=120, seed=0)

    def party(table):
        return table.party.mask((table.legislator == 3) & (table.rollcall > 90), "R")

    with pytest.warns(rirt.DataWarning, match="party"):
        read = rirt.read_votes(long_file(votes, tmp_path / "votes.csv", party=party))
    row = rirt.fit(read).rirt.rebels().loc[3]
    assert (row.party, row.kind, pd.isna(row.against_party)) == ("R", "unclear", True)
    assert "from D" in row.reason


@pytest.mark.parametrize("flags", [["--drop-text", "conscience"], ["--drop-rollcall", "1-14,15"]])
def test_free_votes_can_be_left_out(flags, tmp_path, capsys):
    votes = rirt.simulate(legislators=120, rollcalls=200, seed=1)
    votes.vote[:, :15] = np.where(votes.party == "D", 1, -1)[:, None]
    votes.vote[int(votes.true_theta[:, 0].argmin("legislator")), :15] = -1
    subject = {"description": lambda t: np.where(t.rollcall <= 15, "Conscience Bill", "Estimates")}
    file = long_file(votes, tmp_path / "votes.csv", **subject)
    for given in [], flags:
        assert main(["rebels", file, *given]) == 0
        assert ("does not explain: none" in capsys.readouterr().out) == bool(given)
    assert main(["rebels", file, flags[0], "999"]) == 2


@pytest.mark.parametrize("size", [(9, 400), (15, 400), (30, 600), (100, 300)])
def test_sincere_bodies_seldom_have_a_protester(size):
    chambers = (rirt.simulate(legislators=size[0], rollcalls=size[1], seed=s) for s in range(20))
    assert sum(bool(named(rirt.fit(one).rirt.rebels(), "protester")) for one in chambers) <= 1


def test_a_few_flags_name_nobody_even_if_they_are_significant():
    votes = rirt.simulate(legislators=200, rollcalls=300, protesters=1, protest_votes=5, seed=0)
    fit = rirt.fit(votes)
    test = rirt.protest_test(fit, 20, seed=0)
    assert test.q_value[votes.true_protest.any("rollcall")] < 0.05
    assert not named(fit.rirt.rebels(test), "protester")


def test_those_who_voted_alike_are_tied_in_draws():
    line = np.random.default_rng(0).choice([-1, 1], 40)
    fit = rirt.fit(rirt.from_matrix(np.array([line] * 8 + [-line] * 7), transpose=False))
    with pytest.warns(rirt.ConvergenceWarning):
        draws = rirt.sample(fit, 20, chains=2, warmup=20, seed=0)
    assert draws.rirt.ranking()["rank"].nunique() == 2


def test_someone_without_a_vote_has_no_rank():
    votes = rirt.simulate(legislators=30, rollcalls=60, seed=0)
    votes.vote[1] = 0
    fit = rirt.fit(votes, screen=False)
    table = fit.rirt.ranking()
    assert table.index[table["rank"].isna()].tolist() == [2]
    assert (table["rank"].max(), set(table.among)) == (29, {"all 29"})
    assert "president" not in fit.rirt.summary().casefold()


@pytest.mark.parametrize("congress", range(112, 119))
def test_each_senate_has_one_procedural_voter_and_its_known_moderates(congress, voteview):
    table = rirt.fit(rirt.read_votes(voteview / f"S{congress}_votes.csv.gz")).rirt.rebels()
    kinds = table.set_index(table.name.str.partition(",")[0]).kind
    leader = "REID" if congress < 114 else "McCONNELL" if congress < 117 else "SCHUMER"
    assert kinds.index[kinds == "procedural"].tolist() == [leader]
    assert set(kinds[["COLLINS", "MANCHIN"]]) == {"moderate"}
