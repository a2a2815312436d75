"""Both chambers of congresses 1 to 118, against DW-NOMINATE, and a known gap between chambers."""

import resource
import subprocess
import sys
import tempfile
import warnings
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import xarray as xr

import rirt
from benchmarks import measure
from rirt._read import history
from rirt._read.options import Options

FIRST_STABLE = 46  # the congress from which the same two parties have faced each other
SIMULATIONS = 20
OTHER_ANCHORS = (0.25, 1, 2)


def folders() -> list[Path]:
    shared = measure.shared_folder()
    return [shared / "data" / name for name in ("history", "voteview")] if shared else []


@cache
def all_votes() -> list[xr.Dataset]:
    read = (history.read_folder(history.files_in(one), Options(), False) for one in folders())
    return [votes for found in read for _, votes in found]


@cache
def members() -> pd.DataFrame:
    return pd.read_csv(folders()[0] / "HSall_members.csv.gz").query("chamber != 'President'")


def goodness(votes: float, errors: float, log_likelihood: float) -> str:
    gmp = np.exp(log_likelihood / votes)
    return f"{votes:,.0f} votes, classified {1 - errors / votes:.2%}, GMP {gmp:.4f}"


def describe(name: str, archive: xr.DataTree) -> None:
    """The fit, and each axis's correlation with DW-NOMINATE's: over people, and in each chamber."""
    parts = [fit.rirt.statistics() for fit in archive.children.values()]
    sums = (sum(p[n].item() for p in parts) for n in ("votes", "errors", "log_likelihood"))
    print(f"{name}: {goodness(*sums)}")
    linked = rirt.link(archive)
    for dim in linked.dim.values:
        theirs = members().groupby("icpsr")[f"nominate_dim{dim}"].last()
        ours = linked.theta.sel(dim=dim).to_pandas().T
        each = ours.corrwith(theirs)
        number = linked.get("congress_number", linked.congress).values
        print(
            f"  axis {dim}: r {ours.mean(axis=1).corr(theirs):.3f}; in a chamber, median "
            f"{each.median():.2f}, {(each < 0).sum()} negative, least {each.min():.2f} "
            f"({each.idxmin()}), and from the {FIRST_STABLE}th "
            f"{each[number >= FIRST_STABLE].min():.2f}",
            flush=True,
        )


def one_dimension() -> None:
    votes = all_votes()
    describe("1-D, l0", rirt.fit_panel(votes, drift=0))
    describe("1-D, drift 0.1", rirt.fit_panel(votes))
    describe("1-D, linked", alone := rirt.fit_many(votes))
    theirs = members().groupby("icpsr").nominate_dim1.last()
    each = {
        n: fit["theta"].sel(dim=1).to_pandas().corr(theirs) for n, fit in alone.children.items()
    }
    print("  negative before linking:", *(f"{n} {r:.2f}" for n, r in each.items() if r < 0))


def two_dimensions() -> None:
    columns = [f"nominate_{n}" for n in ("number_of_votes", "number_of_errors", "log_likelihood")]
    print(f"DW-NOMINATE: {goodness(*members()[columns].dropna().sum())}")
    votes = [rirt.screen(one, minority=0.025) for one in all_votes()]
    for penalty in "none", "l0":
        describe(f"2-D, {penalty}", rirt.fit_panel(votes, 2, drift=0, penalty=penalty))


def anchor() -> None:
    """How the plain fit depends on the anchor's standard deviation, and on the span of history."""
    votes = [rirt.screen(one, minority=0.025) for one in all_votes()]
    fit = partial(rirt.fit_panel, dims=2, drift=0, penalty="none")
    for sd in OTHER_ANCHORS:
        with mock.patch("rirt._model.anchoring.ANCHOR_SD", sd):
            describe(f"anchor {sd}", fit(votes))
    describe("to the 100th", fit([one for one in votes if one.congress <= 100]))
    describe("Houses alone", fit([one for one in votes if one.chamber == "House"]))


def gap() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from histories import two_chambers

    rows = []
    for seed in range(SIMULATIONS):
        known = two_chambers(rollcalls=200, seed=seed)
        fits = {"panel": rirt.fit_panel(known.votes, drift=0), "link": rirt.fit_many(known.votes)}
        for method, archive in fits.items():
            linked = rirt.link(rirt.bootstrap(archive, 20, seed=seed, threads=1))
            ids = linked.legislator.values
            terms = ids if method == "panel" else ids[np.nonzero(linked.votes.values)[1]]
            found, truth = (
                linked.rirt.pivots().sel(congress="S2"),
                known.gaps[1] / known.theta[terms].std(),
            )
            lower, upper = found.chamber_gap_lower.item(), found.chamber_gap_upper.item()
            error = found.chamber_gap.item() - truth
            rows.append((method, truth, error, abs(error), upper - lower, lower < truth < upper))
    table = pd.DataFrame(rows, columns=["method", "gap", "bias", "error", "width", "covered"])
    print(table.groupby("method").mean().round(3))


def command(*arguments: object) -> float:
    line = [sys.executable, "-m", "_rirt_launcher", *map(str, arguments)]
    return measure.seconds(partial(subprocess.run, line, check=True, capture_output=True))


def speed() -> None:
    reference, house = measure.reference(), rirt.screen(measure.house(116)).vote.values
    baseline = partial(reference.fit, house, penalty="none", solver="em")
    baselines, times = [], {}
    with tempfile.TemporaryDirectory() as folder:
        archive, page = Path(folder, "all.nc"), Path(folder, "all.html")
        fit = ("fit", *folders(), "--drift", 0, "-o", archive, "--force")
        for name, line in {
            "files to archive": (*fit, "--quiet"),
            "with the summary": fit,
            "report": ("report", archive, "-o", page),
        }.items():
            baselines.append(measure.seconds(baseline))
            times[name] = command(*line)
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9
            print(f"{name}: the peak so far is {peak:.2f} GB")
        print(
            f"archive {archive.stat().st_size / 1e6:.0f} MB, page {page.stat().st_size / 1e6:.1f}"
        )
        one = rirt.load(archive, congress="H100")
        times["replacing one"] = measure.seconds(partial(rirt.save, one, archive, congress=100))
    votes = all_votes()
    screened = [rirt.screen(one) for one in votes]
    for name, given in {"screening and fit": votes, "fit": screened}.items():
        baselines.append(measure.seconds(baseline))
        times[name] = measure.seconds(partial(rirt.fit_panel, given, drift=0))
    print(f"baseline {np.median(baselines):.2f} s, the median of {np.round(baselines, 2)}")
    for name, seconds in times.items():
        print(f"{name:18} {seconds:5.1f} s, {seconds / np.median(baselines):4.1f} x baseline")


PARTS = {"gap": gap, "speed": speed, "one": one_dimension, "two": two_dimensions, "anchor": anchor}


def main() -> None:
    warnings.simplefilter("ignore", rirt.DataWarning)
    for name in sys.argv[1:] or PARTS:
        if folders() or name == "gap":
            PARTS[name]()
        else:
            print(f"RIRT_SHARED is not set, so {name!r} is skipped.")
