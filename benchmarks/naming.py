"""Whom the rule for protesters names, as its constants change, in real and in sincere chambers."""

import argparse
import itertools

import pandas as pd
import xarray as xr

import rirt
from benchmarks import measure
from benchmarks.protesters import CHAMBERS
from rirt._tables import rebels

USUAL = {
    "chance_factor": rebels.CHANCE_FACTOR,
    "fewest": rebels.FEWEST_PROTESTS,
    "least_rate": rebels.LEAST_RATE,
}
OTHERS = {"chance_factor": (1, 1.5, 2, 3), "fewest": (3, 5, 12), "least_rate": (0, 0.005, 0.02)}
RULES = {"usual": USUAL} | {
    f"{name} = {value}": USUAL | {name: value}
    for name, values in OTHERS.items()
    for value in values
    if value != USUAL[name]
}
# Legislators and roll calls
SIZES = (9, 300), (15, 400), (30, 100), (50, 1000), (100, 300), (200, 150)


def named(fit: xr.Dataset) -> dict[str, int]:
    """How many protesters each rule finds."""
    table = fit.rirt.rebels()
    counts = [table[name].to_numpy() for name in ("protests", "flags", "votes")]
    others = table.kind.isin(["", rebels.PROTESTER]).to_numpy()
    return {
        k: (rebels.is_protester(*counts, len(table), **rule) & others).sum()
        for k, rule in RULES.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks naming")
    parser.add_argument("--seeds", type=int, default=10, help="sincere chambers like each one")
    parser.add_argument("--penalty", default="l0")
    options = parser.parse_args()
    if measure.shared_folder() is None:
        return
    real, sincere = {}, {}
    for name in CHAMBERS:
        votes = measure.chamber(name)
        real[name], plain = (
            named(rirt.fit(votes, penalty=options.penalty)),
            rirt.fit(votes, penalty="none"),
        )
        for seed in range(options.seeds):
            fit = rirt.fit(rirt.simulate(plain, seed=seed), penalty=options.penalty)
            sincere[name[0], name, seed] = named(fit)
    for (legislators, rollcalls), seed in itertools.product(SIZES, range(2 * options.seeds)):
        votes = rirt.simulate(legislators=legislators, rollcalls=rollcalls, seed=seed)
        sincere["small", legislators, seed] = named(rirt.fit(votes, penalty=options.penalty))
    print("Protesters in real chambers", pd.DataFrame(real).to_string(), sep="\n")
    alarms = pd.DataFrame(sincere).T.gt(0).groupby(level=0)
    print("\nSincere chambers with any protester, of", alarms.size().to_dict())
    print(alarms.sum().T.to_string())
