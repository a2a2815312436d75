"""The mixture fit: held-out votes, calibration, planted protesters, time and memory."""

import argparse
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

import rirt
from benchmarks import measure, protesters

HELD_OUT = 0.1
SURE = 1e-3
BINS = [0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1]
SIMULATED = ("H113", "H116", "H118", "S114", "S117")
PARTS = ("held-out", "calibration", "planted", "speed")


def _fit(votes: xr.Dataset, matrix: np.ndarray, penalty: str) -> xr.Dataset:
    votes = votes.assign(vote=votes.vote.copy(data=matrix))
    return rirt.fit(votes, screen=False, penalty=penalty, progress=False)


def show(heading: str, table: pd.DataFrame) -> None:
    print(f"\n{heading}\n{table.to_string(float_format='{:.4f}'.format)}", flush=True)


def _held_out(name: str, seed: int) -> Iterator[dict[str, Any]]:
    votes = rirt.screen(measure.chamber(name))
    matrix = votes.vote.values
    hidden = (np.random.default_rng(seed).random(matrix.shape) < HELD_OUT) & (matrix != 0)
    seen, yea = matrix * ~hidden, matrix > 0
    l0, plain, mixture = (_fit(votes, seen, penalty) for penalty in ("l0", "none", "mixture"))

    def of_the_vote(fit: xr.Dataset, protests: bool) -> np.ndarray:
        # One minus the probability of a yea would round to 0.
        return np.where(yea, *(fit.rirt.predict(one, protests=protests) for one in ("yea", "nay")))

    chances = {
        "l0": of_the_vote(l0, False),
        "plain": of_the_vote(plain, False),
        "l0 with protests": of_the_vote(l0, True),
        "mixture": of_the_vote(mixture, True),
    }
    if prototype := measure.reference("reference_mixture"):
        p_yea = prototype.fit(seen, np.column_stack([l0.alpha, l0.beta]))["p_yea"]
        chances["prototype"] = np.where(yea, p_yea, 1 - p_yea)
    for model, chance in chances.items():
        given = chance[hidden]
        risk = np.minimum(given, 1 - given)
        yield {
            "chamber": name,
            "model": model,
            "loss": -np.log(np.maximum(given, 1e-300)).mean(),
            "missed": np.count_nonzero(given < SURE),
            "expected": risk[risk < SURE].sum(),
        }


def held_out(chambers: list[str], seed: int) -> None:
    rows = pd.DataFrame([row for name in chambers for row in _held_out(name, seed)])
    losses = rows.pivot_table("loss", "chamber", "model", sort=False)
    if "prototype" in losses:
        losses["mixture / prototype"] = losses["mixture"] / losses["prototype"]
    show("Log loss on a tenth of the votes, held out at random", losses)
    bodies = rows.chamber.str[0].map({"H": "Houses", "S": "Senates"})
    sure = rows.groupby([bodies, "model"], sort=False)[["missed", "expected"]].sum()
    show("Held-out votes called over 99.9% sure", sure.assign(ratio=sure.missed / sure.expected))


def calibration(seed: int) -> None:
    """Votes are drawn from each chamber's mixture fit, with protests at its rates."""
    parts = []
    for name in SIMULATED:
        votes = rirt.simulate(rirt.fit(measure.chamber(name), penalty="mixture"), seed=seed)
        fit = rirt.fit(votes, penalty="mixture")
        cast = fit.vote.values != 0
        columns = {"given": fit.protest_probability, "true": fit.true_protest}
        part = pd.DataFrame({key: one.values[cast].astype(float) for key, one in columns.items()})
        parts.append(part.assign(body={"H": "Houses", "S": "Senates"}[name[0]]))
    cells = pd.concat(parts, ignore_index=True)
    groups = cells.groupby(["body", pd.cut(cells.given, BINS, include_lowest=True)], observed=True)
    table = groups.agg(votes=("true", "size"), given=("given", "mean"), protests=("true", "mean"))
    show("Simulated votes, by the probability of protest that they were given", table)


def _planted(name: str, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    plain = rirt.fit(measure.chamber(name), penalty="none")
    votes = rirt.simulate(plain, seed=int(rng.integers(2**31)))
    for pattern in protesters.PATTERNS:
        planted = protesters.planted_votes(plain, pattern, rng.choice([-1, 1]), rng)
        rows, matrix = planted.any(axis=1), votes.vote.values
        for penalty in "l0", "mixture":
            fit = _fit(votes, np.where(planted, -matrix, matrix), penalty)
            for error in abs(fit.theta - fit.true_theta).values[rows, 0]:
                yield {"pattern": str(pattern), "penalty": penalty, "error": error}


def planted(chambers: list[str], seed: int) -> None:
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame([row for name in chambers for row in _planted(name, rng)])
    table = rows.pivot_table("error", "pattern", "penalty", margins=True, sort=False)
    show("Planted protesters' mean distance from the truth", table)


def speed(chambers: list[str]) -> None:
    rows, reference = {}, measure.reference()
    for name in chambers:
        votes = rirt.screen(measure.chamber(name))
        fit = partial(rirt.fit, votes, penalty="mixture", progress=False)
        tasks = {"one thread": partial(fit, threads=1), "all threads": fit}
        if reference:
            tasks["baseline"] = partial(
                reference.fit, votes.vote.values, penalty="none", solver="em"
            )
        with threadpool_limits(1, user_api="blas"):
            rows[name] = measure.medians(tasks, rounds=3, turn=0.2)
        rows[name]["bytes a cell"] = measure.allocated_bytes(fit) / votes.vote.size
    table = pd.DataFrame(rows).T
    for threads in ("one thread", "all threads") if reference else ():
        table[f"baseline / {threads}"] = table["baseline"] / table[threads]
    show("Seconds, and peak memory", table)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks mixture")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--chambers", nargs="+", default=protesters.CHAMBERS, metavar="H116")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if measure.shared_folder() is None:
        parser.error("RIRT_SHARED must name the folder of real votes")
    if "held-out" in options.parts:
        held_out(options.chambers, options.seed)
    if "calibration" in options.parts:
        calibration(options.seed)
    if "planted" in options.parts:
        planted(options.chambers, options.seed)
    if "speed" in options.parts:
        speed([name for name in options.chambers if name.startswith("H")])
