"""Whether the bent link and the movers' q-values can be believed, and what linking costs."""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr

import rirt
from benchmarks import measure, panel

MOVE = 0.5
LEVEL = 0.05
CHAMBERS = {"House": (435, 1000, 10), "Senate": (100, 600, 3)}  # seats, roll calls, movers
# How much wider the agenda makes the minority's wing, and narrower the majority's.
STRETCH = 1.5
DRIFT = 0.04


class History(NamedTuple):
    votes: dict[int, xr.Dataset]
    movers: np.ndarray
    distance: np.ndarray  # truly, between the parties' medians


def history(
    seats: int, rollcalls: int, movers: int, majorities: str, seed: int, growth: float = 0
) -> History:
    """A sixth are replaced each time, by people `growth` farther out. Movers move in the last."""
    rng = np.random.default_rng(seed)
    side, ids = np.resize([-1, 1], seats), np.arange(seats)
    theta, votes, distance = side * rng.normal(0.92, 0.3, seats), {}, []
    for time_, majority in enumerate(majorities):
        if time_:
            new = rng.choice(np.arange(movers, seats), seats // 6, replace=False)
            ids[new] = ids.max() + 1 + np.arange(len(new))
            theta[new] = side[new] * rng.normal(0.92 + growth * time_, 0.3, len(new))
            theta += rng.normal(0, DRIFT, seats)
        if time_ == len(majorities) - 1:
            theta[:movers] += MOVE * theta.std() * rng.choice([-1, 1], movers)
        distance.append(np.median(theta[side > 0]) - np.median(theta[side < 0]))
        # Beyond the moderates, the agenda stretches one wing and squeezes the other.
        ruling = {"D": -1, "R": 1, "-": 0}[majority]
        outward = np.maximum(abs(theta) - 0.5, 0) * np.sign(theta)
        seen = theta + outward * (STRETCH ** (-ruling * np.sign(theta)) - 1)
        lean = (seen[:, None] - rng.normal(-0.2 * ruling, 0.9, rollcalls)) * (
            rng.choice([-1, 1], rollcalls) * rng.uniform(1.5, 5, rollcalls)
        )
        cast = np.sign(lean + rng.standard_normal(lean.shape)).astype(np.int8)
        cast[rng.random(cast.shape) < rng.beta(0.5, 10, (seats, 1))] = 0
        party = ("legislator", np.where(side > 0, "R", "D"))
        votes[time_ + 1] = rirt.from_matrix(cast).assign_coords(legislator=ids.copy(), party=party)
    return History(votes, np.arange(movers), np.array(distance))


def discoveries(chamber: str, planted: bool, majorities: str, runs: int) -> None:
    seats, rollcalls, movers = CHAMBERS[chamber]
    rows: dict[bool, list] = {False: [], True: []}
    warned = 0
    for seed in range(runs):
        truth = history(seats, rollcalls, movers * planted, majorities, seed)
        archive = rirt.fit_many(truth.votes, progress=False)
        for bend, found in rows.items():
            with warnings.catch_warnings(record=True) as heard:
                warnings.simplefilter("always")
                table = rirt.link(archive, bend=bend).rirt.movers(1, 2)
            warned += any("bends" in str(one.message) for one in heard)
            real = table.index[table.q_value < LEVEL].isin(truth.movers)
            found.append([(~real).sum() / max(len(real), 1), real.sum() / movers])
    for bend, found in rows.items():
        (false, power), error = np.mean(found, 0), np.std(found, 0)[0] / runs**0.5
        print(
            f"{chamber:8}{'changes' if len(set(majorities)) > 1 else 'stays':9}{movers * planted:6}"
            f"  {'piecewise' if bend else 'affine':9}{false:7.1%} ±{error:5.1%}"
            + (f"{power:8.0%}" if planted else " " * 8)
            + f"{warned / runs:8.0%}" * (not bend)
        )


def polarisation(runs: int) -> None:
    rises = []
    for seed in range(runs):
        truth = history(*CHAMBERS["House"][:2], 0, "DRRDDRRD", seed, growth=0.1)
        archive = rirt.fit_many(truth.votes, progress=False)
        found = [rirt.link(archive, bend=b).rirt.pivots().party_distance for b in (False, True)]
        rises.append([float(d[-1] / d[0] - 1) for d in (truth.distance, *found)])
    text = "true {:.0%}, affine {:.0%}, piecewise {:.0%}".format(*np.mean(rises, 0))
    print(f"\nRise in the distance between the parties, by replacement over eight Houses: {text}")


def senates() -> None:
    if (shared := measure.shared_folder()) is None:
        return
    folder = shared / "data" / "voteview"
    archive = rirt.fit_many(
        [rirt.read_votes(folder / f"S{n}_votes.csv.gz") for n in range(112, 119)]
    )
    print(
        "\nSenates 113 to 118, each against the one before (targets: 0.25 if bent; a tenth in 117)"
    )
    for bend in False, True:
        linked = rirt.link(archive, bend=bend)
        tables = [linked.rirt.movers(n - 1, n) for n in range(113, 119)]
        cells = [f"{t.change.std():.2f} ({(t.q_value < LEVEL).sum()}/{len(t)})" for t in tables]
        print(f"{'piecewise' if bend else 'affine':9} sd (q < {LEVEL}): {'  '.join(cells)}")


def cost() -> None:
    votes = panel.history(panel.LONG)
    archive, ten = rirt.fit_many(votes, progress=False), dict(list(votes.items())[:10])
    tasks = {
        "fit ten": lambda: rirt.fit_many(ten, threads=1, progress=False),
        "on all cores": lambda: rirt.fit_many(ten, progress=False),
        "link all": lambda: rirt.link(archive),
        "link all, bent": lambda: rirt.link(archive, bend=True),
    }
    print(f"\n{panel.LONG} congresses of {panel.SEATS} x {panel.ROLLCALLS}, seconds")
    for name, seconds in measure.medians(tasks).items():
        print(f"{name:16}{seconds:6.2f}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks movers")
    parser.add_argument("--runs", type=int, default=40, help="histories of each kind (40)")
    runs = parser.parse_args().runs
    warnings.simplefilter("ignore", rirt.DataWarning)
    print(f"Moves of {MOVE} at q < {LEVEL} (targets: 5% false; 90% found in a House)")
    print("chamber majority movers  link       false          found  warned")
    for chamber in CHAMBERS:
        for planted, majorities in (True, "RD"), (False, "RD"), (False, "RR"):
            discoveries(chamber, planted, majorities, runs)
    polarisation(max(runs // 10, 1))
    senates()
    cost()
