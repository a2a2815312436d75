"""What a page says, against the truth of simulated votes and against the public calls."""

import base64
import html
import re
import warnings

import numpy as np
import pytest
from public_calls import QUICK
from report_pages import payload, table, words, written

import rirt
from rirt._report.people import display_name


def protesters(page):
    members = table(page).reindex(columns=["kind"])
    return set(members.index[members.kind == "protester"].astype(int))


@pytest.fixture(scope="module")
def planted():
    return rirt.fit(
        rirt.simulate(legislators=80, rollcalls=300, protesters=2, protest_votes=25, seed=2)
    )


def test_the_finding_names_the_planted_and_their_two_ranks(planted):
    page, truth = written(planted), planted.true_protest.any("rollcall").to_series()
    assert protesters(page) == set(truth.index[truth])
    finding = words(page)
    assert finding.startswith("2 of 80 members cast surprising votes")
    plain = rirt.fit(planted, penalty="none", align=planted)
    ranks = [fit.theta.sel(dim=1).to_series().rank()[truth] for fit in (plain, planted)]
    worst = (ranks[0] - ranks[1]).abs().idxmax()
    told = re.findall(r"(\d+)\w\w from the left", finding)
    assert list(map(int, told)) == [one[worst] for one in ranks]
    assert f"puts {table(page).display[str(worst)]} " in finding


@pytest.mark.parametrize("seed", range(3))
def test_nobody_is_a_protester_in_a_sincere_chamber(seed):
    fit = rirt.fit(rirt.simulate(legislators=100, rollcalls=300, seed=seed))
    page = written(fit.assign_coords(person=fit.legislator.astype(str)))
    assert fit.protest.sum("rollcall").max() > 1
    assert protesters(page) == set()
    assert words(page).startswith("Nobody here stands out")
    assert "<a " not in page.partition('id="finding"')[2].partition("</div>")[0]


def test_the_users_own_test_decides(planted):
    test = rirt.protest_test(planted, 3, **QUICK)
    test["q_value"][:] = 1.0
    assert "(3 of them)" in (page := written(planted, test=test))
    assert protesters(page) == protesters(written(planted.merge(test, compat="override"))) == set()


def test_the_page_names_the_protesters_that_python_and_a_test_name(voteview):
    fit = rirt.fit(rirt.read_votes(voteview / "H118_votes.csv.gz"))
    assert len(named := protesters(written(fit))) > 10
    for rebels in fit.rirt.rebels(), fit.rirt.rebels(rirt.protest_test(fit, 40, seed=1)):
        assert named == set(rebels.index[rebels.kind == "protester"])


def test_left_and_right_are_political_only_while_their_anchor_holds(planted):
    def warns(fit):
        return "its ends are called low and high" in words(written(fit))

    def flipped(fit):
        return fit.assign(theta=-fit.theta)

    assert not warns(planted)
    assert warns(flipped(planted))
    democrats = planted.rirt.sel(party="D")
    assert not warns(democrats)
    assert warns(flipped(democrats))
    abroad = planted.assign_coords(party=planted.party.str.replace("R", "Tory"))
    for right in "Tory", int(planted.theta.idxmin("legislator").item()):
        assert not warns(anchored := rirt.fit(abroad, right=right))
        assert warns(flipped(anchored))
    assert warns(unset := rirt.fit(abroad))
    assert warns(rirt.refit(unset, lam=2.9))  # aligned to it
    with pytest.warns(rirt.DataWarning, match="1 of the fit's 2 dimensions"):
        assert warns(rirt.fit(planted, dims=2, penalty="none").sel(dim=[2]))


def test_the_page_does_not_tell_where_the_votes_were_kept(planted, tmp_path):
    (folder := tmp_path / "private" / "council").mkdir(parents=True)
    for number in range(1, 13):
        cast = planted.vote.sel(rollcall=number).to_series().map({1: "yea", -1: "nay", 0: "absent"})
        cast.to_csv(folder / f"{number}.csv")
    page = written(rirt.fit(rirt.read_votes(folder), penalty="none"))
    assert "The votes: council." in page
    assert str(folder.parent) not in page


def test_an_archive_counts_people_and_gives_no_dates_that_some_of_it_lacks(senate_fit):
    earlier = rirt.fit(rirt.load_example("senate106"))
    assert "date" in senate_fit.coords
    assert "date" not in earlier.coords
    switched = senate_fit.assign_coords(person=senate_fit.legislator.astype(str))
    switched["person"][1] = switched["person"][0]
    page = written({106: earlier, 109: switched})
    ids = {*earlier.legislator.values, *senate_fit.legislator.values}
    kicker = words(page, '<p class="kicker">', "</p>")
    assert re.fullmatch(rf"{len(ids) - 1} members · [\d,]+ votes · 1999–2000 to 2005–06", kicker)


def test_capitals_are_lowered_only_among_surnames(senate_fit):
    assert {"McCain", "Lincoln Chafee"} <= set(table(written(senate_fit)).display)
    states = senate_fit.isel(legislator=[0, 1]).assign_coords(name=("legislator", ["USA", "Peru"]))
    assert table(written(states)).display.tolist() == ["USA", "Peru"]


def test_a_house(voteview):
    votes = rirt.read_votes(voteview / "H116_votes.csv.gz")
    page = written(fit := rirt.fit(votes))
    for claim in "Justin Amash (I-MI)", "Thomas Massie", "puts Alexandria Ocasio-Cortez (D-NY)":
        assert claim in words(page)
    assert "Ilhan Omar" in words(page, '<section id="blocs"', "</section>")
    assert "Voteview" in words(page, 'id="credit">', "</p>")
    assert "default-src 'none'; script-src 'sha256-" in html.unescape(page[:500])
    # The tally is the chamber's, with the Speaker and others whom screening dropped.
    rollcalls, cast = table(page, "rollcalls"), votes.vote.sel(rollcall=fit.rollcall)
    assert rollcalls.yeas.tolist() == (cast == 1).sum("legislator").values.tolist()
    ids = [*table(page).index, *table(page, "left_out").index]
    packed = np.frombuffer(base64.b64decode(payload(page)["answers"]), np.uint8)
    codes = (packed[:, None] >> np.arange(0, 8, 2) & 3).ravel()[: cast.size].reshape(cast.shape)
    assert (np.array([0, 1, -1, 0])[codes] == cast.sel(legislator=list(map(int, ids)))).all()


def test_the_longest_house_is_under_800_kilobytes(voteview):
    assert len(written(rirt.read_votes(voteview / "H112_votes.csv.gz")).encode()) < 0.8e6


def test_the_plain_positions_follow_an_edited_scale(planted):
    before, after = (
        table(written(one)) for one in (planted, planted.assign(theta=5 - 10 * planted.theta))
    )
    for name in "theta", "plain_theta":
        assert np.allclose(after[name], 5 - 10 * before[name], atol=0.01)


def test_what_cannot_be_shown_is_explained(planted):
    part = written(planted.isel(legislator=slice(30)))
    assert "part of a larger fit" in words(part)
    assert "no standard model to switch to" in part
    assert "at least 8 protest votes" in part
    assert "plain_theta" not in table(part)
    assert table(written(planted.isel(legislator=[3], rollcall=[4]))).index.tolist() == ["4"]
    plain = written(rirt.refit(planted, penalty="none"))
    assert "nobody is called a protester" in words(plain)
    with pytest.warns(rirt.ConvergenceWarning):
        unsettled = written(rirt.fit(planted, max_iter=2))
    assert "stopped before it settled" in words(unsettled)
    assert "before it had settled" in words(unsettled, "Warnings from the analysis", "</ul>")


@pytest.fixture(scope="module")
def sessions():
    """Two, between which legislator 1 alone crosses half the scale."""
    fit = rirt.fit(rirt.simulate(legislators=60, rollcalls=300, seed=5), penalty="none")
    moved = fit.copy(deep=True)
    moved.theta[0] -= 1.5 * np.sign(fit.theta[0])
    return {2020: rirt.simulate(fit, seed=1), 2021: rirt.simulate(moved, seed=2)}


def test_only_the_movers_who_pass_are_named(sessions):
    archive = rirt.fit_many(sessions, threads=1)
    linked = rirt.link(archive, reference=2021)
    for page in written(sessions, reference=2021), written(linked):
        people, movers = (table(page, name, "history") for name in ("people", "movers"))
        assert people.index[movers.career].tolist() == ["1"]
        assert np.allclose(movers.change, linked.theta.sel(legislator=1).diff("congress").item())
        assert "one moved beyond chance" in words(page)
        assert "<h1>Sessions 2020 and 2021</h1>" in page
    assert "holds no roll calls" in words(page)


def test_a_panel_and_an_archive_without_bridges(sessions):
    assert "nobody moves" in words(written(rirt.fit_panel(sessions, drift=0)))
    strangers = sessions | {2021: sessions[2021].assign_coords(legislator=np.arange(100, 160))}
    with warnings.catch_warnings(action="ignore", category=rirt.DataWarning):
        archive = rirt.fit_many(strangers, penalty="none", threads=1)
    page = written(archive)
    assert "could not be put on one scale" in words(page)
    assert "theta" not in table(page, "terms", "history")
    assert len(table(page, block="chamber-1")) == 60
    with pytest.raises(rirt.InputError, match="2021"):
        written(archive, min_bridges=5)


@pytest.mark.parametrize(
    ("listed", "printed"),
    [
        ("OCASIO-CORTEZ, Alexandria", "Alexandria Ocasio-Cortez"),
        ("McCLINTOCK, Tom", "Tom McClintock"),
        ("de la GARZA, Eligio", "Eligio de la Garza"),
        ("O'HALLERAN, Thomas C.", "Thomas C. O'Halleran"),
        ("SENSENBRENNER, Frank James, Jr.", "Frank James Sensenbrenner Jr."),
        ("CAMPBELL, John (of California)", "John Campbell"),
        ("BONNER, Jr., Josiah Robins (Jo)", "Jo Bonner Jr."),
        ("REED, John F. (Jack)", "Jack Reed"),
        *((same, same) for same in ("Korea, Republic of", "USA", "SMITH, JOHN", "王, 明")),
    ],
)
def test_names_are_turned_round_only_where_that_is_safe(listed, printed):
    assert display_name(listed)[0] == printed
