import re

import matplotlib.image
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rirt
from rirt._cli import main
from rirt._replication import paper
from rirt._replication.report import Claim

FIGURES = [f"figure{n}" for n in range(1, 11)]
FILES = {"report.md", "claims.csv", "table1.csv"} | {
    f"{figure}.{kind}" for figure in FIGURES for kind in ("png", "csv")
}


def write_house(folder, congress):
    """A small House in Voteview's layout, with the ids that the paper names."""
    named = sorted(paper.named_legislators(congress))
    ids = np.array([*named, *range(1, 61 - len(named))])
    numbers = np.array([*paper.DETECTED, *paper.UNDETECTED, *range(1000, 1150)])
    votes = rirt.simulate(legislators=len(ids), rollcalls=len(numbers), seed=congress)
    yea = votes.vote.values == 1
    tables = {
        "votes": {
            "rollnumber": np.tile(numbers, len(ids)),
            "icpsr": np.repeat(ids, len(numbers)),
            "cast_code": np.where(yea, 1, 6).ravel(),
        },
        "members": {
            "icpsr": ids,
            "party_code": np.where(votes.party == "D", 100, 200),
            "bioname": [f"MEMBER {i}" for i in ids],
        },
        "rollcalls": {"rollnumber": numbers, "yea_count": yea.sum(0), "nay_count": (~yea).sum(0)},
    }
    for kind, columns in tables.items():
        table = pd.DataFrame({"congress": congress, "chamber": "House", **columns})
        table.to_csv(folder / f"H{congress}_{kind}.csv", index=False)


@pytest.fixture
def small(tmp_path):
    folder = tmp_path / "voteview"
    folder.mkdir()
    for congress in paper.CONGRESSES:
        write_house(folder, congress)
    return folder


def test_small_houses_get_every_file_and_their_own_outcomes(small, tmp_path):
    output = tmp_path / "out"
    output.mkdir()
    (output / "report.md").write_text("earlier")
    claims = rirt.replicate(small, output, draws=1, seed=7, force=True)

    assert {file.name for file in output.iterdir()} == FILES
    report = (output / "report.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\]\((.+?)\)", report)) == FILES - {"report.md"}
    assert all(f"| {row.paper} | {row.ours} | {row.holds}" in report for row in claims.itertuples())
    assert not re.search(r"\bnan\b", report)
    assert pd.read_csv(output / "claims.csv").holds.tolist() == claims.holds.tolist()
    assert all(matplotlib.image.imread(output / f"{name}.png").std() > 0 for name in FIGURES)
    assert set(pd.read_csv(output / "figure1.csv").seed) == {7}

    # These are not the paper's votes, so our side must be theirs and must disagree with it.
    robust = rirt.fit(rirt.read_votes(small / "H117_votes.csv"), start="svd")
    quantiles = robust.theta.sel(dim=1).to_series().rank(pct=True)
    table = pd.read_csv(output / "table1.csv").query("congress == 117")
    assert_allclose(table.robust, quantiles[table.legislator], atol=1e-6)
    assert (claims.holds[claims.paper.str.contains("Table 1's .* column")] != "yes").all()


def test_all_missing_files_are_named_before_any_work(small, tmp_path, capsys):
    missing = ["H112_members.csv", "H115_votes.csv", "H118_rollcalls.csv"]
    for name in missing:
        (small / name).unlink()
    assert main(["replicate", small, "-o", tmp_path / "out"]) == 2
    assert re.findall(r"H\d+_\w+\.csv", capsys.readouterr().err) == missing
    assert not (tmp_path / "out").exists()


def test_earlier_results_are_kept_without_force(small, tmp_path):
    (tmp_path / "table1.csv").write_text("mine")
    with pytest.raises(rirt.InputError, match=r"table1\.csv exists.*force=True"):
        rirt.replicate(small, tmp_path)
    assert (tmp_path / "table1.csv").read_text() == "mine"


def test_a_house_without_the_papers_legislators_is_refused(small, tmp_path):
    for kind in ("votes", "members"):
        file = small / f"H116_{kind}.csv"
        pd.read_csv(file).replace({"icpsr": {paper.OMAR: 500}}).to_csv(file, index=False)
    with pytest.raises(rirt.InputError, match=rf"H116_votes\.csv .* \[{paper.OMAR}\]"):
        rirt.replicate(small, tmp_path / "out")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"folder": "absent"}, "no folder"),
        ({"output": "voteview/H112_votes.csv"}, "Cannot make the folder"),
        ({"draws": 0}, "draws must"),
        ({"seed": -1}, "seed must"),
    ],
)
def test_bad_arguments(small, monkeypatch, changes, message):
    monkeypatch.chdir(small.parent)
    with pytest.raises(rirt.InputError, match=message):
        rirt.replicate(**{"folder": small, "output": "out"} | changes)


@pytest.mark.parametrize(
    ("checks", "holds"), [(True, "yes"), ([True, False], "partly"), ([False, False], "no")]
)
def test_whether_a_claim_holds(checks, holds):
    assert Claim("", "", checks).row()["holds"] == holds


def test_the_real_houses(voteview, tmp_path, capsys):
    """One test, so that parallel workers do not each repeat the run."""
    assert all((voteview / f"H{n}_votes.csv.gz").exists() for n in range(112, 119))
    assert main(["replicate", voteview, "-o", tmp_path]) == 0
    assert "report.md" in capsys.readouterr().out

    rows = [(icpsr, *row) for house in paper.TABLE_1.values() for icpsr, row in house.items()]
    printed = pd.DataFrame(rows, columns=["icpsr", "emirt", "emrirt_l0"])
    table = pd.read_csv(tmp_path / "table1.csv")
    assert table.legislator.tolist() == printed.icpsr.tolist()
    assert_allclose(table[["paper_plain", "paper_robust"]], printed[["emirt", "emrirt_l0"]])
    assert_allclose(table.plain, printed.emirt, atol=0.01)
    for column in ("robust", "robust_em"):
        assert abs(table[column] - printed.emrirt_l0).mean() <= 0.02

    errors = pd.read_csv(tmp_path / "figure1.csv").eval("miss = abs(truth - estimate)")
    assert errors.seed.nunique() == 5
    misses = errors.query("protester == 1 and protest_votes == 80").groupby("method").miss.mean()
    assert min(misses["emIRT"], misses["ℓ1"]) > 0.5
    assert misses["ℓ0"] < 0.2
    clean = errors.query("protest_votes == 0").groupby(["seed", "legislator"]).estimate
    assert (clean.max() - clean.min()).mean() < 0.05
    by_lam = pd.read_csv(tmp_path / "figure6.csv").query("protester == 1")
    misses = abs(by_lam.error).groupby(by_lam.lam).mean()
    assert_allclose(misses.index, [*np.arange(2.2, 3.9, 0.2), np.inf])
    assert misses.iloc[:-1].max() < 0.2

    for name, flagged in (("figure7", False), ("figure8", True)):
        squad = pd.read_csv(tmp_path / f"{name}.csv").query("squad == 1").groupby("rollcall")
        assert (squad[["protest", "protest_em"]].any() == flagged).all(axis=None)
    pivots = pd.read_csv(tmp_path / "figure10.csv")
    assert ((pivots.veto_pivot > 0) == pivots.congress.isin([115, 116])).all()
    assert_allclose(pivots.party_distance, pivots.party_median_R - pivots.party_median_D, atol=1e-5)
