"""`rebels`, `blocs` and `key_votes`."""

import numpy as np
import pandas as pd
import planted
import pytest
from made_fits import made_fit
from numpy.testing import assert_array_equal

import rirt
from rirt._cli import main

LEFT, RIGHT, LONER, MODERATES = [2, 5, 7, 9], [150, 153, 157], [12], [78, 79]


@pytest.fixture(scope="module")
def votes():
    return planted.chamber(blocs=[(LEFT, 0.1), (RIGHT, 0.06), (LONER, 0.08)], moderates=3)[0]


@pytest.fixture(scope="module")
def fit(votes):
    return rirt.fit(votes)


def members(fit):
    return [sorted(one.index) for _, one in fit.rirt.blocs().groupby("bloc")]


def test_the_counts_are_those_against_the_partys_majority(fit):
    table, votes = fit.rirt.rebels(), fit.vote.to_pandas()
    against = votes * np.sign(votes.groupby(fit.party.values).transform("sum")) < 0
    assert table.protests.is_monotonic_decreasing
    table = table.sort_index()
    assert_array_equal(table.against_party, against.sum(axis=1))
    assert_array_equal(table.protests, (against & fit.protest.values).sum(axis=1))
    assert_array_equal(table["flags"], fit.protest.sum("rollcall"))


@pytest.mark.parametrize("parties", [True, False])
def test_protesters_are_told_from_moderates(fit, parties):
    table = (fit if parties else fit.drop_vars("party")).rirt.rebels()
    assert sorted(table.index[table.kind == "protester"]) == sorted(LEFT + RIGHT + LONER)
    assert set(table.kind[MODERATES]) == {"moderate"}
    assert set(table.wing[LEFT]) == {"left"}
    assert set(table.wing[RIGHT]) == {"right"}
    assert table.against_party.notna().all() if parties else table.against_party.isna().all()
    assert table.bloc.dropna().to_dict() == dict.fromkeys(LEFT, 1) | dict.fromkeys(RIGHT, 2)


def test_independents_have_no_party_to_vote_against(fit):
    party = fit.party.copy(data=["I"] * 3 + [*fit.party.values[3:-2]] + ["Pair"] * 2)
    table = fit.assign_coords(party=party).rirt.rebels()
    assert sorted(table.index[table.against_party.isna()]) == [0, 1, 2, 158, 159]


def test_a_few_are_shown_but_judged_among_all(fit):
    assert fit.rirt.rebels(name=LEFT).equals(fit.rirt.rebels().query("legislator in @LEFT"))
    assert set(fit.rirt.sel(party="D").rirt.rebels().among) == {"80 selected"}


def test_a_tests_columns_come_with_its_own_flags_only(fit):
    test = rirt.protest_test(fit, 5, seed=0)
    merged, table = fit.merge(test, compat="override"), fit.rirt.rebels(test)
    assert_array_equal(table.q_value.sort_index(), test.q_value)
    assert merged.rirt.rebels().equals(table)
    assert "q_value" not in merged.isel(rollcall=slice(200)).rirt.rebels()
    assert "q_value" not in rirt.refit(merged, lam=2.5)
    with pytest.raises(rirt.InputError, match="these very flags"):
        rirt.refit(fit, lam=2.5).rirt.rebels(test)


def test_planted_blocs_are_found_exactly(fit):
    assert members(fit) == [LEFT, RIGHT]
    table = fit.rirt.blocs()
    assert table["size"].tolist() == [4] * 4 + [3] * 3
    assert table.shared[LEFT].between(36, 42).all()
    assert members(fit.isel(legislator=slice(None, None, -1))) == [LEFT, RIGHT]


def test_a_bloc_that_holds_most_flags_does_not_explain_itself():
    assert members(rirt.fit(planted.chamber(blocs=[(range(12), 0.1)])[0])) == [[*range(12)]]


@pytest.mark.parametrize("seed", range(4))
def test_sincere_chambers_have_no_bloc_and_no_protester(seed):
    fit = rirt.fit(planted.chamber(seed, moderates=4)[0])
    assert fit.rirt.blocs().empty
    assert "protester" not in set(fit.rirt.rebels().kind)


@pytest.mark.parametrize("table", ["rebels", "blocs", "key_votes"])
def test_no_flags(table, senate_plain):
    with pytest.raises(rirt.InputError, match="without a penalty"):
        getattr(senate_plain.rirt, table)()
    court = rirt.fit(rirt.load_example("rehnquist"))
    assert len(getattr(court.rirt, table)()) == 9 * (table == "rebels")


def motion(yeas, nays, protest_nays=0, protest_yeas=0, chamber="House", **labels):
    vote = np.repeat([1, -1], [yeas, nays])[:, None]
    gamma = np.zeros(vote.shape)
    gamma[:protest_yeas], gamma[len(vote) - protest_nays :] = 4, -4
    fit = made_fit(
        np.linspace(-1, 1, len(vote)), vote=vote, gamma=gamma, attrs={"chamber": chamber}
    )
    fit = fit.assign_coords({name: ("rollcall", [value]) for name, value in labels.items()})
    return fit.rirt.key_votes().iloc[0]


CLOTURE = {"chamber": "Senate", "question": "On the Cloture Motion"}
LATE, EARLY = pd.Timestamp("2020-01-01"), pd.Timestamp("2010-01-01")


@pytest.mark.parametrize(
    ("tally", "labels", "decisive"),
    [
        ((10, 13, 2), {}, True),
        ((10, 14, 2), {}, False),  # a tie fails
        ((10, 14, 2), {"chamber": "Senate"}, True),
        ((10, 13, 2, 1), {}, False),
        ((13, 10, 5), {}, False),
        ((13, 10, 0, 2), {"result": "Passed"}, True),
        ((13, 8, 1), {"question": "On Motion to Suspend the Rules and Pass"}, True),
        ((58, 42, 2), {**CLOTURE, "result": "Cloture Motion Rejected"}, True),
        ((58, 42, 2), {**CLOTURE, "bill": "PN12", "date": LATE}, False),
        ((58, 42, 2), {**CLOTURE, "bill": "PN12", "date": EARLY}, True),
        ((55, 45, 9), {"chamber": "Senate", "result": "Amendment Rejected"}, pd.NA),
    ],
)
def test_whether_protests_could_have_changed_the_outcome(tally, labels, decisive):
    row = motion(*tally, **labels)
    assert (row.yeas, row.nays, row.protest_nays) == tally[:3]
    assert row.decisive is pd.NA if decisive is pd.NA else row.decisive == decisive


SENATE = {"chamber": "Senate", "date": LATE}
AMENDMENT = {**SENATE, "question": "On the Amendment"}


@pytest.mark.parametrize(
    ("tally", "labels", "needs", "decisive"),
    [
        ((52, 48, 0, 3), {**CLOTURE, "requires": "1/2", "result": "Agreed to"}, "majority", True),
        ((58, 42, 2), {**AMENDMENT, "requires": "3/5", "result": "Rejected"}, "60 votes", True),
        ((52, 48, 2), {**AMENDMENT, "requires": "3/5", "result": "Rejected"}, "60 votes", False),
        ((290, 140, 0, 5), {"requires": "2/3"}, "two thirds", True),
        ((58, 42, 2), {"requires": "3/5"}, "three fifths", True),
        # Without a stated threshold, the result may still leave only one.
        ((52, 48, 0, 3), {**AMENDMENT, "result": "Agreed to"}, "majority", True),
        ((62, 38, 0, 3), {**AMENDMENT, "result": "Agreed to"}, "majority", pd.NA),
        ((80, 20, 0, 3), {**AMENDMENT, "result": "Agreed to"}, "majority", False),
        ((55, 45, 9), {**AMENDMENT, "result": "Rejected"}, "60 votes", pd.NA),
        ((62, 38, 0, 3), {**SENATE, "question": "On the Nomination"}, "majority", False),
    ],
)
def test_the_threshold_is_the_sources_or_else_must_not_matter(tally, labels, needs, decisive):
    row = motion(*tally, **labels)
    assert row.needs == needs
    assert row.decisive is pd.NA if decisive is pd.NA else row.decisive == decisive


def test_pairs_and_announcements_are_not_in_the_tally(votes):
    codes = np.select([votes.vote == 1, votes.vote == -1], [1, 6], 9)
    codes[:4] = np.select([codes[:4] == 1, codes[:4] == 6], [2, 4], 9)
    codes[0, 10:] = 9  # screened out
    table = rirt.fit(rirt.from_matrix(codes)).rirt.key_votes()
    assert_array_equal(table.yeas, (codes == 1).sum(axis=0)[table.index])
    assert_array_equal(table.nays, (codes == 6).sum(axis=0)[table.index])


def test_key_votes_name_the_protesters_and_count_the_whole_chamber(votes):
    votes = votes.copy(deep=True).assign_coords(bill=("rollcall", [f"B{j}" for j in range(400)]))
    votes.vote[40, 30:] = 0  # screened out, as a Speaker is
    fit = rirt.fit(votes)
    table = fit.rirt.key_votes()
    assert 40 not in fit.legislator
    assert_array_equal(table.yeas, (votes.vote == 1).sum("legislator").sel(rollcall=table.index))
    assert table.protests.is_monotonic_decreasing
    assert table.protests.sum() == fit.protest.sum()
    first = fit.sel(rollcall=table.index[0])
    assert set(table.protesters.iloc[0].split("; ")) == set(first.name[first.protest].values)
    assert table.subject.iloc[0] == first.bill
    assert fit.rirt.sel(party="D").rirt.key_votes()[["yeas", "decisive"]].isna().all(axis=None)


def test_the_command_takes_votes_a_fit_or_an_archive(votes, fit, tmp_path, capsys):
    def printed(data, *flags):
        rirt.save(data, tmp_path / "in.nc")
        status = main(["rebels", tmp_path / "in.nc", *flags])
        return "".join(capsys.readouterr()), status

    text, status = printed(fit)
    assert status == 0
    assert printed(votes)[0] == text
    protesters, _, rest = text.partition("Moderates")
    assert "Member 12 " in protesters
    assert "Member 78 " in rest
    assert "Member 78 " not in protesters
    assert "q_value" in printed(fit, "--test", 4, "--seed", 0)[0]
    archive = rirt.fit_many({1: votes, 2: votes})
    assert printed(archive)[0].count("Blocs") == 2
    assert printed(archive, "--congress", 2)[0].count("Blocs") == 1
    text, status = printed(fit, "--drop", 2)
    assert status == 2
    assert "--drop is for reading votes" in text


def test_export(fit, tmp_path):
    rirt.save(fit, tmp_path / "fit.nc")
    tables = [word for name in ("rebels", "blocs", "key-votes") for word in ("--table", name)]
    assert main(["export", tmp_path / "fit.nc", "-o", tmp_path, *tables]) == 0
    assert_array_equal(pd.read_csv(tmp_path / "rebels.csv").protests, fit.rirt.rebels().protests)
    assert sorted(pd.read_csv(tmp_path / "blocs.csv").legislator) == LEFT + RIGHT
    assert set(pd.read_csv(tmp_path / "key-votes.csv").decisive) <= {0, 1}


def test_real_blocs_and_tallies(house116, voteview):
    fit = rirt.fit(house116)
    squad = {21949, 21950, 21955, 21975}
    (bloc,) = (one for one in members(fit) if squad & set(one))
    assert squad <= set(bloc)
    assert len(bloc) <= 8
    fit = rirt.fit(rirt.read_votes(voteview / "H115_votes.csv.gz"))
    assert any({21143, 31102} <= set(one) for one in members(fit))  # Amash and Massie
    official = pd.read_csv(voteview / "H115_rollcalls.csv", index_col="rollnumber")
    table = fit.rirt.key_votes()
    assert_array_equal(
        table[["yeas", "nays"]], official.loc[table.index, ["yea_count", "nay_count"]]
    )
