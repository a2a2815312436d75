"""Two chambers on one scale, and the direction of a long history."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from histories import history, two_chambers

import rirt
from rirt._cli import main
from rirt._congresses.linked import as_linked
from rirt._congresses.polarisation import distance_change

LABELS = ["H1", "S1", "H2", "S2", "H3", "S3"]


@pytest.fixture(scope="module")
def known():
    return two_chambers()


@pytest.fixture(scope="module")
def panel(known):
    return rirt.fit_panel(known.votes, drift=0)


@pytest.mark.parametrize("how", ["link", 0, 0.1])
def test_the_gap_between_chambers_is_recovered(known, how):
    houses_first = sorted(known.votes, key=lambda one: (one.chamber, -one.congress))
    joint = how != "link"
    archive = rirt.fit_panel(houses_first, drift=how) if joint else rirt.fit_many(houses_first)
    assert list(archive.children) == LABELS
    linked = rirt.link(archive)
    theta, truth = linked.theta.values[..., 0], known.theta[linked.legislator.values]
    slope = np.polyfit(truth[np.isfinite(theta[0])], theta[0][np.isfinite(theta[0])], 1)[0]
    found = linked.rirt.pivots().chamber_gap.values[1::2] / slope
    np.testing.assert_allclose(found, known.gaps, atol=0.13)
    assert min(known.gaps) > 0.2
    assert linked.chamber_bridges.values[1] == 16
    assert linked.chamber_agreement[1] > 0.95
    assert "tied to the common scale by 16" in " ".join(linked.rirt.summary().split())


def test_the_gap_has_an_interval(known, panel):
    linked = rirt.link(rirt.bootstrap(panel, 10, seed=0, threads=1))
    series, truth = linked.rirt.pivots(), known.theta[linked.legislator.values]
    gaps = known.gaps / truth.std()
    assert (series.chamber_gap_lower[1::2] < gaps).all()
    assert (gaps < series.chamber_gap_upper[1::2]).all()
    assert (series.chamber_gap_lower[1::2] > 0).all()


def test_replicates_that_are_too_large_to_link_leave_their_intervals(panel, monkeypatch):
    booted = rirt.bootstrap(panel, 2, seed=0, threads=1)
    monkeypatch.setattr("rirt._congresses.linking.MOST_REPLICATE_BYTES", 1000)
    with pytest.warns(rirt.DataWarning, match="too large to link"):
        linked = rirt.link(booted)
    assert "theta_replicates" not in linked
    assert "chamber_gap_lower" not in linked.rirt.pivots()
    found = linked.rirt.ranking(congress="S2").theta_lower.droplevel(0).sort_index()
    np.testing.assert_allclose(
        found, booted["S2"].to_dataset().theta_lower.sortby("legislator")[:, 0]
    )


def test_the_command_fits_one_file_of_both_chambers(known, tmp_path):
    tables = [
        one.vote.to_series()
        .map({1: 1, -1: 6})
        .rename_axis(["icpsr", "rollnumber"])
        .reset_index(name="cast_code")
        .assign(**one.attrs)
        for one in known.votes
    ]
    pd.concat(tables).to_csv(tmp_path / "HSall_votes.csv", index=False)
    line = ["fit", str(tmp_path / "HSall_votes.csv"), "--drift", "0", "-o", str(tmp_path / "a.nc")]
    with warnings.catch_warnings(action="ignore", category=rirt.DataWarning):  # no members file
        assert main(line) == 0
    assert list(rirt.load(tmp_path / "a.nc").children) == LABELS


def test_the_commands_take_the_number_of_a_congress(panel, tmp_path, capsys):
    rirt.save(panel, path := str(tmp_path / "a.nc"))
    assert main(["show", path, "--congress", "2"]) == 2
    assert "--chamber house or --chamber senate" in capsys.readouterr().err
    csv = tmp_path / "members.csv"
    chosen = ["--congress", "2", "--chamber", "senate"]
    assert main(["export", path, *chosen, "--table", "voteview", "-o", str(csv)]) == 0
    assert csv.read_bytes().startswith(b"congress,chamber,icpsr")
    assert pd.read_csv(csv).value_counts(["congress", "chamber"]).to_dict() == {(2, "Senate"): 50}
    assert main(["rebels", path, "--congress", "3"]) == 0
    out = capsys.readouterr().out
    assert out.count("-" * 40 + "\n") == 1
    assert "Senate" in out
    assert main(["rebels", path, *chosen]) == 0
    out = capsys.readouterr().out
    assert ("Senate" in out, "House" in out) == (True, False)
    assert main(["rebels", path, "--chamber", "lords"]) == 2
    assert "is of the chamber 'lords'" in capsys.readouterr().err
    page = tmp_path / "senate.html"
    assert main(["report", path, *chosen, "-o", str(page)]) == 0
    assert "<title>2nd Senate" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("saved", "flags", "labels"),
    [
        (LABELS, "--congress 2 --chamber senate", "S2"),
        (LABELS, "--congress 2", ["H2", "S2"]),
        (LABELS, "--chamber senate", LABELS[1::2]),
        (LABELS[1::2], "--congress 2 --chamber senate", "S2"),
    ],
)
def test_regress_chooses_by_congress_and_chamber(
    panel, tmp_path, monkeypatch, saved, flags, labels
):
    rirt.save(xr.DataTree.from_dict({n: panel[n].to_dataset() for n in saved}), tmp_path / "a.nc")
    given = []

    def regression(data, *args, **options):
        given.append(data)
        return pd.DataFrame({"odds_ratio": [1.0]})

    monkeypatch.setattr("rirt._cli.regress.protest_regression", regression)
    assert main(["regress", str(tmp_path / "a.nc"), "party", *flags.split()]) == 0
    assert given[0].identical(rirt.load(tmp_path / "a.nc", congress=labels))


def test_a_long_summary_keeps_its_last_rows(panel, monkeypatch):
    monkeypatch.setattr("rirt._congresses.summary.MOST_ROWS", 4)
    monkeypatch.setattr("rirt._congresses.summary.LAST_ROWS", 2)
    rows = [line.split() for line in panel.rirt.summary().splitlines()]
    assert [row[:2] for row in rows if row and row[0] in LABELS] == [["H3", "120"], ["S3", "50"]]


def test_chambers_must_be_connected(known):
    with pytest.raises(rirt.InputError, match=r"Nobody in the Senate.*not connected"):
        rirt.fit_panel(known.votes[:2])
    with pytest.warns(rirt.DataWarning, match="Only 8 .* weakly tied"):
        rirt.fit_panel(known.votes[:4], drift=0)
    untimed = [one.drop_attrs().assign_attrs(chamber=one.chamber) for one in known.votes]
    with pytest.raises(rirt.InputError, match="which sat at the same time"):
        rirt.fit_many(dict(zip("abcdef", untimed, strict=True)))


def test_tables_know_the_chamber(panel):
    table = panel.rirt.ranking(congress=2)
    assert table.groupby("chamber").size().to_dict() == {"House": 120, "Senate": 50}
    assert set(table.congress_number) == {2}
    assert panel.rirt.sel(chamber="senate").congress.values.tolist() == LABELS[1::2]
    assert panel.rirt.protest_rates().chamber.values.tolist() == ["House", "Senate"] * 3
    assert set(panel.rirt.rebels(chamber="House").chamber) == {"House"}
    moved = panel.rirt.movers(1, 2).query("chamber_a != chamber_b")
    assert len(moved) == 8
    assert set(moved.congress_b) == {"S2"}
    lines = panel.rirt.plot.party_distance().get_lines()
    assert [line.get_xdata().tolist() for line in lines[:2]] == [[1, 2, 3]] * 2


def test_saving_and_exporting(panel, tmp_path):
    path, csv = tmp_path / "both.nc", tmp_path / "members.csv"
    rirt.save(xr.DataTree.from_dict({n: panel[n].to_dataset() for n in LABELS[::-1][1:]}), path)
    rirt.save(panel["H1"].to_dataset(), path, congress=1)
    rirt.save(panel["S3"].to_dataset(), path, congress=3)
    assert list(rirt.load(path).children) == LABELS
    assert (
        main(["export", str(path), "--table", "voteview", "--chamber", "senate", "-o", str(csv)])
        == 0
    )
    table = pd.read_csv(csv)
    assert list(table)[:4] == ["congress", "chamber", "icpsr", "state_icpsr"]
    assert set(table.chamber) == {"Senate"}
    assert set(table.party_code) == {100, 200}
    np.testing.assert_allclose(
        table.query("congress == 3").nominate_dim1, panel["S3"].theta[:, 0], atol=1e-5
    )
    assert main(["export", str(path), "-o", str(tmp_path / "tables")]) == 0
    for name in "legislators", "pivots", "links", "rollcalls", "protest-rates":
        assert set(pd.read_csv(tmp_path / "tables" / f"{name}.csv").chamber) == {"House", "Senate"}


def test_a_president_is_scored_from_both_chambers(known, panel):
    """He votes as one member of the House does, and as the senator who stands nearest."""
    member = known.votes[0].legislator.values[-1]
    senators = known.votes[1].legislator.values[-10:]
    senator = senators[abs(known.theta[senators] - known.theta[member]).argmin()]
    positions = [
        one.sel(legislator=[who]).assign_coords(legislator=[99999])
        for one, who in zip(known.votes[:2], (member, senator), strict=True)
    ]
    theta = rirt.score(panel, positions).rirt.ranking().theta
    ends = [
        panel[n].theta.sel(legislator=who).item() for n, who in (("H1", member), ("S1", senator))
    ]
    assert len(theta) == 2
    assert theta.nunique() == 1
    assert min(ends) - 0.01 < theta.iloc[0] < max(ends) + 0.01
    silent = [known.votes[2].isel(legislator=[]), 0 * known.votes[3].isel(legislator=[0])]
    silent[1].attrs = known.votes[3].attrs
    with pytest.warns(rirt.DataWarning, match="Left out congress H2, S2"):
        assert rirt.score(panel, positions + silent).rirt.ranking().theta.equals(theta)
    with pytest.raises(rirt.InputError, match="scale of their own"):
        rirt.score(rirt.fit_many(known.votes[:2]), positions)


@pytest.mark.parametrize(("left", "right"), [("D", "Whig"), ("Democrat-Republican", "Federalist")])
@pytest.mark.parametrize("swap", [False, True])
def test_earlier_parties_have_their_customary_sides(small, left, right, swap):
    party = np.where((small[1].party == "R") ^ swap, right, left).astype(object)
    fit = rirt.fit(small[1].assign_coords(party=("legislator", party)))
    assert fit.theta[party == right].mean() > 0 > fit.theta[party == left].mean()
    assert fit.orientation == f"{right} is right of {left}"


@pytest.mark.parametrize(("left", "right"), [("D", "R"), ("Lab", "Con")])
@pytest.mark.parametrize("joint", [False, True])
def test_a_bad_link_does_not_mirror_what_follows(small, joint, left, right):
    """From congress 2 on, two thirds of the ids belong to someone of the other party."""
    first = small[1].assign_coords(party=xr.where(small[1].party == "R", right, left))
    by_party = [first.legislator.values[first.party == one][:16] for one in (left, right)]
    swapped = dict(zip(np.r_[*by_party], np.r_[*by_party[::-1]], strict=True))
    later = first.assign_coords(legislator=[swapped.get(i, i) for i in first.legislator.values])
    votes = {1: first, 2: later, 3: later}
    with pytest.warns(rirt.DataWarning, match="another order|bends|bent"):
        linked = rirt.link(rirt.fit_panel(votes, drift=1) if joint else rirt.fit_many(votes))
    medians = linked.rirt.pivots().party_median
    assert (medians.sel(party=right) > medians.sel(party=left)).all()


def test_a_link_takes_its_direction_from_the_parties_if_the_first_fit_has_none(small):
    fits = {n: rirt.fit(one if n > 1 else one.drop_vars("party")) for n, one in small.items()}
    for sign in 1, -1:
        linked = rirt.link(fits | {1: fits[1].assign(theta=sign * fits[1].theta)})
        assert linked.rirt.pivots().party_median.sel(congress=3, party="R") > 0


def test_the_axes_of_a_long_history_keep_their_meaning():
    known = history(26, 50, 80, dims=2, movers=0, protesters=0, growth=0, seed=2)
    with warnings.catch_warnings(action="ignore", category=rirt.DataWarning):
        panel = rirt.fit_panel(known.votes, 2, drift=0, penalty="none")
        linked = rirt.link(rirt.bootstrap(panel, 2, seed=0, threads=1))
    assert linked.theta_se.median() < 0.3
    assert "can reverse between eras" in " ".join(linked.rirt.summary().split())
    theta, truth = (
        one.values.reshape(-1, 2) for one in xr.align(linked.theta, known.theta, exclude=["dim"])
    )
    served = np.isfinite(theta + truth).all(axis=1)
    design = np.c_[np.ones(served.sum()), theta[served]]
    # One map must serve every era.
    unexplained = np.linalg.lstsq(design, truth[served], rcond=None)[1] / served.sum()
    assert (unexplained < [0.1, 0.3]).all()


@pytest.mark.parametrize("growth", [0, 1.5])
def test_a_trend_in_polarisation_has_an_interval(growth):
    known = history(4, 100, 300, movers=0, protesters=0, growth=growth)
    ends = [known.theta.sel(congress=n, legislator=known.votes[n].legislator)[:, 0] for n in (1, 4)]
    first, last = (
        np.ptp(one.groupby(known.votes[n].party).median().values)
        for one, n in zip(ends, (1, 4), strict=True)
    )
    change = distance_change(as_linked(rirt.fit_many(known.votes)), [0, 1, 2, 3])
    assert change.lower < last / first - 1 < change.upper < change.lower + 0.4
    assert (change.lower > 0) == bool(growth)
