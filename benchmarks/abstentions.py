"""Abstention as a middle answer: its cost, its accuracy, and the UN General Assembly."""

import argparse
import subprocess
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import rirt
from benchmarks import houses, measure

MIDDLE: dict[str, Any] = {"abstentions": "middle", "progress": False}
SIZES = {"House": (435, 1000), "assembly": (190, 100)}
FAR = 0.5
# As Bailey, Strezhnev and Voeten's points are compared: among states that answered this share.
REGULAR = 0.3
TRIALS = 10


def speed() -> None:
    for name, (legislators, rollcalls) in SIZES.items():
        for share in 0.05, 0.15, 0.3:
            votes = rirt.simulate(
                legislators=legislators, rollcalls=rollcalls, abstain=share, seed=0
            )
            fits = {"two": {}, "three": MIDDLE}
            times = measure.medians(
                {k: partial(rirt.fit, votes, screen=False, **own) for k, own in fits.items()}
            )
            line = f"{name}, {share:.0%} abstain: {1e3 * times['three']:.0f} ms"
            line += f", {times['three'] / times['two']:.2f} times the binary fit"
            if share == 0.15:
                answers = votes.vote.values + 2 * votes.abstained.values
                try:
                    peers = houses.r_peers(answers)
                except subprocess.CalledProcessError:  # as ordIRT does on a singular matrix
                    peers, line = {}, line + "; the peer crashed"
                for peer, (seconds, passes, _) in peers.items():
                    line += (
                        f"; {peer}, {passes:.0f} iterations: {seconds / times['three']:.0f} times"
                    )
            print(line, flush=True)


def _recovery(size: str, seed: int) -> dict[str, float]:
    legislators, rollcalls = SIZES[size]
    planted = {"protesters": 4, "protest_votes": rollcalls // 12}
    votes = rirt.simulate(
        legislators=legislators, rollcalls=rollcalls, abstain=0.15, **planted, seed=seed
    )
    fit = rirt.bootstrap(rirt.fit(votes, **MIDDLE), 60, seed=seed, progress=False)
    plain, who = rirt.refit(fit, penalty="none"), fit.true_protest.any("rollcall")
    covered = (fit.theta_lower <= fit.true_theta) & (fit.true_theta <= fit.theta_upper)
    return {
        "plain error": abs(plain.theta - fit.true_theta)[who].mean().item(),
        "l0 error": abs(fit.theta - fit.true_theta)[who].mean().item(),
        "flagged": fit.protest.values[fit.true_protest.values].mean(),
        "covered": covered.mean().item(),
        "protesters covered": covered[who].mean().item(),
    }


def recovery() -> None:
    means = {
        size: pd.DataFrame(_recovery(size, seed) for seed in range(TRIALS)).mean() for size in SIZES
    }
    print(pd.DataFrame(means).T.to_string(float_format="{:.3f}".format), flush=True)


def _jumps(fit: xr.Dataset, rng: np.random.Generator) -> float:
    """The share of states that move far when a tenth of the roll calls is left out."""
    kept = (rng.random(fit.sizes["rollcall"]) > 0.1 for _ in range(TRIALS))
    refits = (rirt.refit(fit.isel(rollcall=some), screen=False) for some in kept)
    return float(np.mean([(abs(one.theta - fit.theta) > FAR).mean() for one in refits]))


def assembly(shared: Path) -> None:
    folder, rng, columns = shared / "data" / "un", np.random.default_rng(0), {}
    labels = {"legislator": "country", "rollcall": "rcid"}
    everything = rirt.read_votes(
        folder / "un_votes.csv.gz", **labels, rollcall_table=folder / "un_roll_calls.csv.gz"
    )
    for session, theirs in pd.read_csv(shared / "expected" / "un_bailey.csv").groupby("session"):
        votes = everything.isel(rollcall=everything.session.values == session)
        answered = ((votes.vote != 0) | votes.abstained).mean("rollcall").to_series()
        votes = votes.isel(legislator=answered.to_numpy() > 0)
        published = theirs.set_index("country").ideal_point.reindex(
            answered.index[answered >= REGULAR]
        )
        fits = {
            "yea/nay, l0": rirt.fit(votes),
            "plain": rirt.fit(votes, penalty="none", **MIDDLE),
            "l0": rirt.fit(votes, **MIDDLE),
            "l0, svd start": rirt.fit(votes, start="svd", **MIDDLE),
        }
        columns[session] = {
            "roll calls": fits["plain"].sizes["rollcall"],
            "of yea/nay": fits["yea/nay, l0"].sizes["rollcall"],
            **{
                name: abs(fit.theta.sel(dim=1).to_series().corr(published, "spearman"))
                for name, fit in fits.items()
            },
            **{f"jumps, {name}": _jumps(fits[name], rng) for name in ("plain", "l0")},
        }
    print(pd.DataFrame(columns).to_string(float_format="{:.3f}".format), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks abstentions")
    parser.add_argument("--only", choices=["speed", "recovery", "un"])
    only = parser.parse_args().only
    if only in (None, "speed"):
        speed()
    if only in (None, "recovery"):
        recovery()
    if only in (None, "un") and (shared := measure.shared_folder()):
        assembly(shared)
