"""Official numbers, bills' titles, ranges of dates and new roll calls."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr

import rirt
from rirt._cli import main
from rirt._data import motions
from rirt._plots import marks


@pytest.fixture(scope="module")
def house(voteview):
    return rirt.read_votes(voteview / "H118_votes.csv.gz")


@pytest.fixture(scope="module")
def planted():
    return rirt.simulate(legislators=120, rollcalls=400, protesters=3, protest_votes=30, seed=3)


def labelled(**labels):
    size = len(next(iter(labels.values())))
    votes = rirt.simulate(legislators=20, rollcalls=size, seed=0)
    return votes.assign_coords({name: ("rollcall", one) for name, one in labels.items()})


def test_text_is_found_through_the_bill_but_not_through_an_amendment():
    votes = labelled(
        bill=["S1", "S1", "S1", "S2", "S1", "S1"],
        question=["On the Amendment", "On the Amendment", "On Passage"] * 2,
        description=["", "To tax tea", "Roads Act", "", "", "Budget Act"],
    )
    found = {w: votes.rirt.sel(text=w).rollcall.values.tolist() for w in ("roads", "tea", "budget")}
    assert found == {"roads": [1, 2, 3], "tea": [2], "budget": [5, 6]}


def test_all_appropriations_votes_are_found(house):
    assert house.rirt.sel(text="appropriations").sizes["rollcall"] == 295


def test_an_exact_surname_wins():
    names = ["HAWLEY, Joshua", "TUBERVILLE, Thomas Hawley", "Hywel Francis", "Francis Maude"]
    votes = rirt.simulate(legislators=6, rollcalls=9, seed=0)
    votes = votes.assign_coords(name=("legislator", [*names, "Al Lee", "Bo Lee Jr."]))
    assert votes.rirt.sel(name=["hawley", "francis"]).name.values.tolist() == names[::2]
    with pytest.raises(rirt.InputError, match="matches 2"):
        votes.rirt.sel(name="lee")


def test_a_january_vote_keeps_its_sessions_year(voteview):
    votes = rirt.read_votes(voteview / "H112_votes.csv.gz").isel(rollcall=[-1])
    assert votes.date.dt.year.item() == 2013
    assert motions.citations(votes) == ["Roll call 659 of 2012"]


def test_voteviews_number_is_called_its_own(senate):
    assert motions.citations(senate)[545] == "Voteview roll call 546"


def test_the_command_gives_the_question_and_the_official_number(voteview, capsys):
    file = str(voteview / "H118_votes.csv.gz")
    assert main(["rebels", file, "--top", "40"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "1,154 roll calls, and 81 more" in said
    assert "559 of 2023, 2023-11-01, HRES829, 222 yeas to 186 nays On Motion to Table: Cens" in said


def test_the_command_counts_defections_in_a_range(senate, capsys):
    late = senate.rirt.sel(date=("2006-06", "2006-07"), party=["D", "R"])
    votes = late.vote.to_pandas()
    counts = (votes * np.sign(votes.groupby(late.party.values).transform("sum")) < 0).sum(axis=1)
    words = ["rebels", "--example", "senate109", "--top", "1", "--since"]
    assert main([*words, "2006-06", "--until", "2006-07"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[2].startswith(f"{votes.shape[1]} roll calls from 2006-06")
    assert lines[6].startswith(late.name.sel(legislator=counts.idxmax()).item())
    assert str(counts.max()) in lines[6].split()
    own = votes.loc[counts.idxmax()]
    told = re.findall(r"roll call (\d+),.*: voted (\w+)", "\n".join(lines))
    assert [{"yea": 1, "nay": -1}[said] == own[int(one)] for one, said in told] == [True] * 3
    assert main([*words, "October"]) == 2
    assert "'October' is not a date" in capsys.readouterr().err
    assert main([*words, "2030"]) == 2
    assert "They run from 2005" in capsys.readouterr().err


def test_new_roll_calls_are_scored_by_the_mixtures_formula(planted):
    fit = rirt.fit(planted.isel(rollcall=slice(300)), penalty="mixture")
    table = fit.rirt.protests(planted)
    assert table.rollcall.min() > 300
    truth = planted.true_protest.isel(rollcall=slice(300, None)).to_series()
    hits = truth[list(zip(table.legislator, table.rollcall, strict=True))]
    assert hits.sum() > 0.6 * truth.sum()
    assert hits.mean() > 0.8

    first, rates = table.iloc[0], fit.protest_rate.values
    vote = planted.vote.sel(legislator=fit.legislator, rollcall=first.rollcall).values
    theta = fit.theta.values[:, 0] * fit.prior_scale + fit.prior_shift
    variances = np.reshape(fit.prior_item_cov, (2, 2)).diagonal() * [1, 120 / fit.sizes["rollcall"]]

    def chances(item):
        sincere = ndtr(vote * (item[0] + item[1] * theta))
        return (1 - rates) * sincere + rates * (1 - sincere)

    best = minimize(lambda x: (x**2 / variances).sum() / 2 - np.log(chances(x)).sum(), [0, 0])
    row = fit.get_index("legislator").get_loc(first.legislator)
    assert first.probability == pytest.approx(chances(best.x)[row], rel=1e-3)
    flipped = fit.assign(theta=3 - 2 * fit.theta).rirt.protests(planted)
    assert np.allclose(flipped.probability, table.probability)


def test_new_roll_calls_in_two_dimensions_with_abstentions():
    votes = rirt.simulate(legislators=100, rollcalls=200, dims=2, abstain=0.1, seed=0)
    fit = rirt.fit(votes.isel(rollcall=slice(150)), 2, abstentions="middle")
    assert len(fit.rirt.protests(votes)) < 10  # of 5,000 sincere answers


def test_votes_that_do_not_belong_to_the_fit_are_refused(planted, tmp_path, capsys):
    fit = rirt.fit(planted.isel(rollcall=slice(300), legislator=slice(1, None)))
    with pytest.warns(rirt.DataWarning, match="Left unscored 1 who"):
        fit.rirt.protests(planted)
    for data, votes, message in [
        (fit, planted.assign(vote=-planted.vote), "same ids"),
        (fit, planted.assign_coords(legislator=planted.legislator + 999), "Nobody"),
        (fit.isel(legislator=slice(30)), planted, "whole chamber"),
    ]:
        with pytest.raises(rirt.InputError, match=message):
            data.rirt.protests(votes)
    rirt.save(fit, saved := tmp_path / "fit.nc")
    rirt.save(today := planted.isel(legislator=slice(1, None)), file := tmp_path / "today.nc")
    assert main(["rebels", str(file), "--fit", str(saved)]) == 0
    assert f"{len(fit.rirt.protests(today))} surprises on 100 new" in capsys.readouterr().out
    assert main(["report", str(file), "--fit", str(saved), "-o", str(tmp_path / "a.html")]) == 0
    assert "100 roll calls came after" in (tmp_path / "a.html").read_text("utf-8")


def test_a_roster_must_match(senate_fit, tmp_path):
    roster, page = tmp_path / "roster.json", tmp_path / "page.html"
    for content, message in ("[1]", "cannot be read"), ("a,b\n1,2", "no names"):
        roster.write_text(content)
        with pytest.raises(rirt.InputError, match=message):
            rirt.report(senate_fit, page, roster=roster)
    roster.write_text('[{"id": {"icpsr": 49309}, "name": {"nickname": "Rusty"}}]')
    assert '"Rusty"' in rirt.report(senate_fit, page, roster=roster).read_text("utf-8")


def test_customary_colours_need_a_known_parliament():
    assert marks.customary_colours(["CDU/CSU", "SPD", "BÜ90/GR"])["BÜ90/GR"] == "#46962b"
    assert marks.customary_colours(["Con", "Lab", "LDem", "Res"])["Lab"] == "#e4003b"
    assert marks.customary_colours(["Labour", "Green", "National"]) == {}
