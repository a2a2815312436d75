"""Two-sided roll calls: which are found, held-out votes, time, a second dimension, and bggum."""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

import rirt
from benchmarks import measure
from benchmarks.mixture import HELD_OUT, show

CHAMBERS = ("H113", "H116", "H117", "H118", "S114", "S117")
DEBT_CEILING_AND_FISA = [242, 834, 837]
PLANTED = 40
PEER_CHAMBER = "S114"
PARTS = ("real", "planted", "held-out", "speed", "second-dimension")

unfold = partial(rirt.fit, penalty="mixture", unfolding=True, progress=False)
FITS = {"default": partial(rirt.fit, progress=False), "unfolding": unfold}


def _tables(votes: xr.Dataset) -> Iterator[tuple[str, xr.Dataset, pd.DataFrame]]:
    for kind, method in FITS.items():
        fit = method(votes)
        yield kind, fit, fit.rirt.ends_against_middle(clear_only=False)


def _counts(votes: xr.Dataset, **labels: Any) -> Iterator[dict[str, Any]]:
    for kind, fit, table in _tables(votes):
        counts = {"roll calls": fit.sizes["rollcall"], "two-sided": len(table)}
        yield labels | {"fit": kind, **counts, "clear": table.clear.sum()}


def _shares(rows: list[dict[str, Any]], by: list[str]) -> pd.DataFrame:
    sums = pd.DataFrame(rows).groupby([*by, "fit"], sort=False).sum(numeric_only=True)
    return sums.join(sums.iloc[:, 1:].div(sums.iloc[:, 0], axis=0).mul(100).add_prefix("% "))


def real(chambers: list[str]) -> None:
    rows = [row for name in chambers for row in _counts(measure.chamber(name), chamber=name)]
    show("Real chambers", _shares(rows, ["chamber"]))
    for kind, _, table in _tables(measure.chamber("H118")):
        found = table.reindex(DEBT_CEILING_AND_FISA)
        show(f"The 118th House, {kind} fit", found.loc[:, "yeas":])


def planted(chambers: list[str], seeds: range) -> None:
    """Sincere votes come from a chamber's plain fit, and those with protests from its mixture."""
    found, false = [], []
    for name in chambers:
        votes, body = measure.chamber(name), {"H": "Houses", "S": "Senates"}[name[0]]
        plain, mixture = (rirt.fit(votes, penalty=penalty) for penalty in ("none", "mixture"))
        for seed in seeds:
            for truth, fit in ("sincere", plain), ("with protests", mixture):
                false += _counts(rirt.simulate(fit, seed=seed), body=body, truth=truth)
            votes = rirt.simulate(mixture, two_sided=PLANTED, seed=seed)
            for kind, _, table in _tables(votes):
                own = table[votes.true_two_sided.to_series()[table.index]]
                counts = {"planted": PLANTED, "two-sided": len(own), "clear": own.clear.sum()}
                found.append({"body": body, "fit": kind, **counts})
    show("Planted two-sided roll calls that are found", _shares(found, ["body"]))
    show("Roll calls that are found where none was planted", _shares(false, ["body", "truth"]))


def second_dimension(chambers: list[str], seeds: range) -> None:
    """No roll call is two-sided: the votes come from each chamber's plain fit in two dimensions.

    Shuffling the second coordinate among the legislators makes it independent of the first.
    """
    rows = []
    for name in chambers:
        fit = rirt.fit(measure.chamber(name), dims=2, penalty="none")
        for seed in seeds:
            theta = fit.theta.values.copy()
            np.random.default_rng(seed).shuffle(theta[:, 1])
            moved = fit.assign({n: fit.theta.copy(data=theta) for n in ("theta", "original_theta")})
            for second, truth in ("as fitted", fit), ("shuffled", moved):
                rows += _counts(rirt.simulate(truth, seed=seed), chamber=name, second=second)
    show("Two-sided roll calls that a second dimension makes", _shares(rows, ["second", "chamber"]))


def _split(name: str, seed: int) -> tuple[xr.Dataset, np.ndarray]:
    """The votes that are seen, and the hidden ones as a matrix."""
    votes = rirt.screen(measure.chamber(name))
    matrix = votes.vote.values
    hidden = matrix * (np.random.default_rng(seed).random(matrix.shape) < HELD_OUT)
    return votes.assign(vote=votes.vote.copy(data=matrix - hidden)), hidden


def _loss(p_yea: Any, hidden: np.ndarray) -> float:
    return -np.log(np.where(hidden > 0, p_yea, 1 - p_yea)[hidden != 0]).mean()


def held_out(chambers: list[str], seed: int) -> None:
    rows, prototype = {}, measure.reference("reference_mixture")
    for name in chambers:
        seen, hidden = _split(name, seed)
        fit = partial(rirt.fit, seen, screen=False, progress=False)
        fits = {
            "mixture": fit(penalty="mixture"),
            "unfolding": unfold(seen, screen=False),
            "mixture, two dimensions": fit(dims=2, penalty="mixture"),
        }
        row = rows[name] = {key: _loss(one.rirt.predict(), hidden) for key, one in fits.items()}
        if prototype:
            items = np.column_stack([(start := fit()).alpha, start.beta])
            row["prototype"] = _loss(prototype.fit(seen.vote.values, items, True)["p_yea"], hidden)
            row["unfolding / prototype"] = row["unfolding"] / row["prototype"]
    show("Log loss on a tenth of the votes, held out at random", pd.DataFrame(rows).T)


def speed(chambers: list[str]) -> None:
    rows, baseline = {}, np.nan
    with threadpool_limits(1, user_api="blas"):
        if reference := measure.reference():
            matrix = rirt.screen(measure.chamber("H116")).vote.values
            baseline = measure.seconds(partial(reference.fit, matrix, penalty="none", solver="em"))
        for name in chambers:
            votes = rirt.screen(measure.chamber(name))
            tasks = {
                "default fit": partial(FITS["default"], votes),
                "table": rirt.fit(votes).rirt.ends_against_middle,
                "unfolding": partial(unfold, votes),
                "one thread": partial(unfold, votes, threads=1),
            }
            rows[name] = measure.medians(tasks, rounds=2, turn=0.1)
    table = pd.DataFrame(rows).T
    table["table / default fit"] = table["table"] / table["default fit"]
    for name in "unfolding", "one thread":
        table[f"{name} / baseline"] = table[name] / baseline
    show(f"Seconds; the baseline takes {baseline:.2f}", table)


def beside_bggum(iterations: int, seed: int) -> None:
    seen, hidden = _split(PEER_CHAMBER, seed)
    divided = ((seen.vote > 0).any("legislator") & (seen.vote < 0).any("legislator")).values
    seen, hidden = seen.isel(rollcall=divided), hidden[:, divided]  # bggum needs both answers
    plain = rirt.fit(seen, penalty="none", screen=False)
    start = time.process_time()
    fit = unfold(seen, screen=False, threads=1)
    rows = {"rirt": [time.process_time() - start, _loss(fit.rirt.predict(), hidden)]}
    items = np.column_stack([plain.alpha, plain.beta])
    files = {"seen": seen.vote, "hidden": hidden, "theta": plain.theta, "items": items}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in files.items():
            np.savetxt(Path(folder, f"{name}.csv"), values, "%g", ",")
        command = ["Rscript", Path(__file__).with_name("ggum.R"), folder, str(iterations)]
        said = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    rows["bggum"] = [float(word) for word in reversed(said.split())]
    table = pd.DataFrame(rows, ["seconds of processor time", "held-out log loss"]).T
    show(f"{PEER_CHAMBER}, with {iterations:,} iterations of bggum", table)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks unfolding")
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--chambers", nargs="+", default=CHAMBERS, metavar="H116")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--repeats", type=int, default=2, help="simulations of each chamber")
    parser.add_argument("--bggum", type=int, metavar="ITERATIONS", help="needs R and bggum")
    options = parser.parse_args()
    if measure.shared_folder() is None:
        parser.error("RIRT_SHARED must name the folder of real votes")
    seeds = range(options.seed, options.seed + options.repeats)
    parts = {
        "real": partial(real, options.chambers),
        "planted": partial(planted, options.chambers, seeds),
        "held-out": partial(held_out, options.chambers, options.seed),
        "speed": partial(speed, options.chambers),
        "second-dimension": partial(second_dimension, options.chambers, seeds),
    }
    for part in options.parts:
        parts[part]()
    if options.bggum:
        beside_bggum(options.bggum, options.seed)
