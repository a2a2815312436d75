"""Published folders, against counts made without the reader."""

import numpy as np
import pandas as pd
import pytest

import rirt


def totals(votes):
    abstained = votes.get("abstained", votes.vote == 2)
    return np.array([c.sum("legislator") for c in (votes.vote == 1, votes.vote == -1, abstained)]).T


def test_the_senate(shared):
    folder = shared / "data" / "one-file-per-vote" / "senate-2021"
    texts = [(folder / f"s{number}" / "data.xml").read_text() for number in range(1, 61)]
    counts = [[text.count(f' vote="{key}"') for key in "+-P"] for text in texts]
    np.testing.assert_array_equal(totals(rirt.read_votes(folder, president=True)), counts)
    stated = pd.read_csv(shared / "data" / "voteview" / "S117_rollcalls.csv")[:60]
    votes = rirt.read_votes(folder)
    np.testing.assert_array_equal(totals(votes)[:, :2], stated[["yea_count", "nay_count"]])
    assert rirt.fit(votes).attrs["converged"] == 1


def test_the_bundestag(shared):
    folder = shared / "data" / "one-file-per-vote" / "bundestag"
    rows = pd.concat(pd.read_excel(file, engine="calamine") for file in folder.glob("*.xlsx"))
    rows = rows.sort_values(["Sitzungnr", "Abstimmnr"])
    with pytest.warns(rirt.DataWarning) as heard:
        votes = rirt.read_votes(folder)
    assert "'Isabel Mackensen' = 'Isabel Mackensen-Geis'" in str(heard[0].message)
    counts = rows.groupby(["Sitzungnr", "Abstimmnr"])[["ja", "nein", "Enthaltung"]].sum()
    np.testing.assert_array_equal(totals(votes), counts)
    parties = rows.groupby(rows.Vorname + " " + rows.Name)["Fraktion/Gruppe"].last()
    assert votes.party.to_series().to_dict() == parties.drop("Isabel Mackensen").to_dict()
