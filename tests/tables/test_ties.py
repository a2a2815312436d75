"""Where parties vote as one, their members are shown as tied and never put in order."""

import numpy as np
import pytest
from made_fits import made_fit
from parliaments import parliament

import rirt
from rirt._cli import main
from rirt._data.intervals import bounds

RANKS = {"Ash": 9, "Birch": 17, "Cedar": 21, "Elm": 41, "Plum": 69, "Quince": 69}
RANKS |= {"Teak": 79, "Yew": 90}


@pytest.fixture(scope="module")
def fit():
    return rirt.fit(parliament(), right="Yew")


def ranks_by_party(fit):
    return fit.rirt.ranking().groupby("party")["rank"].agg(set).to_dict()


def test_members_who_differ_by_absences_share_a_rank(fit):
    table = fit.rirt.ranking()
    assert table.theta.nunique() > 80
    assert ranks_by_party(fit) == {party: {rank} for party, rank in RANKS.items()}
    assert (table["quantile"] == table["rank"] / 90).all()
    assert set(table.party_quantile) == {1}
    assert set(table.tied[table.party == "Quince"]) == {28}


def test_ties_survive_edits(fit):
    order = np.random.default_rng(0).permutation
    edited = fit.assign(theta=50 + 20 * fit.theta).isel(
        legislator=order(90), rollcall=order(fit.sizes["rollcall"])
    )
    assert ranks_by_party(edited) == ranks_by_party(fit)
    assert ranks_by_party(fit.assign(theta=-fit.theta))["Yew"] == {11}
    assert ranks_by_party(fit.rirt.sel(party="Elm")) == {"Elm": {20}}


def test_a_few_roll_calls_do_not_tie_those_whom_the_rest_set_apart(senate_fit):
    few = senate_fit.isel(rollcall=slice(3)).rirt.ranking()
    assert few["rank"].tolist() == list(range(1, 102))


def test_rounding_makes_no_order():
    table = made_fit([0.3, 0.1 + 0.2, 0.31, -1]).rirt.ranking()
    assert table["rank"].to_dict() == {104: 1, 101: 3, 102: 3, 103: 4}


def test_one_vote_that_counts_sets_a_member_apart():
    votes = parliament(absent=0)
    elm, plum = 21, 41
    column = np.flatnonzero(votes.vote[elm] != votes.vote[plum])[0]
    votes.vote[elm, column] *= -1
    table = rirt.fit(votes, right="Yew", penalty="none").rirt.ranking(party="Elm")
    assert table[["rank", "tied"]].to_numpy().tolist() == [[40, 19]] * 19 + [[41, 1]]


def test_an_absentee_does_not_chain_two_parties_together():
    votes = parliament(absent=0)
    votes.vote.values[21, (votes.vote[21] != votes.vote[41]).values] = 0
    table = rirt.fit(votes).rirt.ranking().drop(votes.legislator.values[21])
    elm, plum = (set(table["rank"][table.party == one]) for one in ("Elm", "Plum"))
    assert len(elm) == len(plum) == 1
    assert elm != plum


def test_the_summary_gives_a_tie_one_line(fit):
    text = fit.rirt.summary()
    assert "28 tied: 22 Plum, 6 Quince" in text
    assert "government against opposition" in " ".join(text.split())
    assert "Party medians" in text
    assert "Member" not in text


def test_intervals_and_probabilities_take_no_side_in_a_tie(fit):
    boot = rirt.bootstrap(fit, 10, seed=0, threads=1)
    elm = boot.rirt.ranking(party="Elm")
    ((lower, upper),) = elm[["rank_lower", "rank_upper"]].drop_duplicates().to_numpy()
    assert lower <= 22
    assert upper >= 41
    assert boot.rirt.probability_left(*elm.index[[0, -1]]) == 0.5
    assert boot.rirt.probability_left("Member 0", elm.index[0]) == 1


def test_stored_rank_intervals_hold_all_of_a_ties_ranks():
    draws = np.tile([[-1], [0.3], [0.1 + 0.2], [0.3], [2]], (4, 1, 1))
    ends = bounds(draws, 0.9, np.ones(5, bool))
    assert ends["rank_lower"].ravel().tolist() == [1, 2, 2, 2, 5]
    assert ends["rank_upper"].ravel().tolist() == [1, 4, 4, 4, 5]


def test_a_loyal_party_has_no_wings_and_a_protester_in_it_is_no_moderate(fit):
    assert set(fit.rirt.rebels().wing) == {""}
    votes = parliament()
    ash, elm, yew = votes.vote.values[[0, 30, 89]]
    against = np.flatnonzero((ash * elm > 0) & (ash * yew < 0))[:8]
    votes.vote[0, against] *= -1
    table = rirt.fit(votes).rirt.rebels()
    assert table.kind[table.kind != ""].to_dict() == {votes.legislator.values[0]: "protester"}


def test_a_party_out_of_its_place_is_no_rebellion(tmp_path, capsys):
    votes = parliament(odd=30).drop_isel(legislator=range(3, 9))
    fit = rirt.fit(votes)
    ash = fit.rirt.rebels(party="Ash")
    assert ash["flags"].min() > 10
    assert set(ash.kind) == {""}
    assert "of the flags are on votes with the member's own party" in fit.rirt.summary()
    rirt.save(fit, tmp_path / "fit.nc")
    main(["rebels", str(tmp_path / "fit.nc")])
    assert "are no rebellion" in " ".join(capsys.readouterr().out.split())


def test_the_unattached_have_no_line_to_break():
    votes = parliament()
    party = votes.party.values.astype(object)
    party[[0, 30, 89]], party[party == "Teak"], party[party == "Yew"] = "Fraktionslos", "I", "R"
    table = rirt.fit(votes.assign_coords(party=("legislator", party))).rirt.rebels()
    assert set(table.party[table.against_party.isna()]) == {"Fraktionslos"}


def test_abstaining_sets_parties_apart_only_where_it_is_an_answer():
    votes = parliament()
    abstained = (votes.party == "Quince") & (votes.rollcall.isin(votes.rollcall[:10]))
    votes = votes.assign(vote=votes.vote.where(~abstained, 0), abstained=abstained)
    for abstentions, size in ("ignore", 28), ("middle", 22):
        fit = rirt.fit(votes, abstentions=abstentions, penalty="none")
        assert set(fit.rirt.ranking(party="Plum").tied) == {size}


def test_nobody_moves_within_a_tie_between_two_fits(fit):
    other = rirt.fit(parliament(absent=0.2), right="Yew")
    assert not rirt.compare(other, fit).change.any()
    with pytest.warns(rirt.DataWarning, match="mirrored"):
        assert not rirt.compare(other, fit.assign(theta=-fit.theta)).change.any()
