"""Both chambers of congresses 1 to 118, against DW-NOMINATE, and a known gap between chambers."""

import resource
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import rirt
from benchmarks import measure
from rirt._read import history
from rirt._read.options import Options

FIRST_STABLE = 46  # the congress from which the same two parties have faced each other
SIMULATIONS = 20


def folders() -> list[Path]:
    shared = measure.shared_folder()
    return [shared / "data" / name for name in ("history", "voteview")] if shared else []


def all_votes() -> list[xr.Dataset]:
    read = (history.read_folder(history.files_in(one), Options(), False) for one in folders())
    return [votes for found in read for _, votes in found]


def correlations(linked: xr.Dataset) -> tuple[list[float], pd.Series]:
    """With DW-NOMINATE: of each axis over people, and of the first in each chamber."""
    members = pd.read_csv(folders()[0] / "HSall_members.csv.gz").groupby("icpsr")
    theirs = members[["nominate_dim1", "nominate_dim2"]].last()
    careers = linked.theta.mean("congress").to_pandas()
    each = linked.theta.sel(dim=1).to_pandas().T.corrwith(theirs.nominate_dim1)
    return [careers[dim].corr(theirs[f"nominate_dim{dim}"]) for dim in careers], each


def describe(name: str, archive: xr.DataTree) -> None:
    linked = rirt.link(archive)
    overall, each = correlations(linked)
    parts = [fit.rirt.statistics() for fit in archive.children.values()]
    votes, errors, log = (
        sum(p[n].item() for p in parts) for n in ("votes", "errors", "log_likelihood")
    )
    print(
        f"{name:14} classified {1 - errors / votes:.2%}, GMP {np.exp(log / votes):.4f}, r "
        f"{np.round(overall, 3)}; least in a chamber {each.min():.2f} ({each.idxmin()}), and from "
        f"the {FIRST_STABLE}th {each[linked.congress_number.values >= FIRST_STABLE].min():.2f}",
        flush=True,
    )


def one_dimension() -> None:
    votes = all_votes()
    describe("1-D, l0", rirt.fit_panel(votes, drift=0))
    describe("1-D, linked", rirt.fit_many(votes))


def two_dimensions() -> None:
    votes = [rirt.screen(one, minority=0.025) for one in all_votes()]
    for penalty in "none", "l0":
        describe(f"2-D, {penalty}", rirt.fit_panel(votes, 2, drift=0, penalty=penalty))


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
    line = [sys.executable, "-m", "rirt", *map(str, arguments)]
    return measure.seconds(partial(subprocess.run, line, check=True, capture_output=True))


def speed() -> None:
    reference, house = measure.reference(), rirt.screen(measure.house(116)).vote.values
    baseline = measure.seconds(partial(reference.fit, house, penalty="none", solver="em"))
    print(f"baseline {baseline:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        archive, page = Path(folder, "all.nc"), Path(folder, "all.html")
        whole = command("fit", *folders(), "--drift", 0, "-o", archive)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        print(
            f"command  {whole:.1f} s, {whole / baseline:.1f} x baseline (target 10), {peak:.2f} GB"
        )
        seconds = command("report", archive, "-o", page)
        print(
            f"report   {seconds:.1f} s (target 30), {page.stat().st_size / 1e6:.1f} MB (target 10)"
        )
    fit = measure.seconds(partial(rirt.fit_panel, all_votes(), drift=0))
    print(f"fit      {fit:.1f} s, {fit / baseline:.1f} x baseline (target 2.5)")


PARTS = {"gap": gap, "speed": speed, "one": one_dimension, "two": two_dimensions}


def main() -> None:
    warnings.simplefilter("ignore", rirt.DataWarning)
    for name in sys.argv[1:] or PARTS:
        if folders() or name == "gap":
            PARTS[name]()
        else:
            print(f"RIRT_SHARED is not set, so {name!r} is skipped.")
