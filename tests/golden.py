"""Results on the bundled votes, frozen so that a redesign can show that it changed none.

    python tests/golden.py            writes tests/data/golden.json
    python tests/golden.py --exact    prints a hash of every array

The file holds three sums for each array, which test_golden.py compares within rounding. The hashes
compare two checkouts bit for bit on one machine.
"""

import hashlib
import json
import sys
import tempfile
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import rirt

FILE = Path(__file__).parent / "data" / "golden.json"
RUN = {"seed": 0, "threads": 1}


def senate(number=109):
    return rirt.load_example(f"senate{number}")


@cache
def fitted(**options):
    return rirt.fit(senate(), **options)


@cache
def archive():
    return rirt.fit_many({n: senate(n) for n in (106, 109)})


@cache
def three_answers():
    votes = rirt.simulate(legislators=60, rollcalls=200, protesters=2, abstain=0.1, seed=0)
    return rirt.fit(votes, abstentions="middle")


def panel(**options):
    return rirt.link(rirt.fit_panel({n: senate(n) for n in (106, 109)}, **options))


def read(layout, suffix):
    votes = senate().isel(rollcall=slice(60))
    words = votes.vote.to_pandas().map({1: "yea", -1: "nay", 0: "absent"}.get)
    if layout == "long":
        words = words.stack().rename("vote").reset_index()
    else:
        words = words.add_prefix("v").assign(party=votes.party.values).reset_index()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, layout + suffix)
        if suffix == ".dta":
            words.to_stata(path, write_index=False)
        else:
            words.to_csv(path, index=False)
        return rirt.read_votes(path)


RESULTS = {
    "fit": fitted,
    "fit none": lambda: fitted(penalty="none"),
    "fit l1": lambda: fitted(penalty="l1"),
    "fit em": lambda: fitted(solver="em"),
    "fit dims": lambda: fitted(dims=2),
    "fit lam": lambda: fitted(lam=3.6, start="svd"),
    "fit court": lambda: rirt.fit(rirt.load_example("rehnquist"), right="Thomas"),
    "fit three answers": three_answers,
    "refit": lambda: rirt.refit(fitted(), lam=2.5, start=fitted()),
    "score": lambda: rirt.score(fitted(), senate().isel(legislator=slice(9))),
    "path": lambda: rirt.lambda_path(senate(), [2.5, 3, np.inf], threads=1),
    "simulate": lambda: rirt.simulate(legislators=40, rollcalls=90, protesters=2, seed=0),
    "simulate from a fit": lambda: rirt.simulate(fitted(), seed=0),
    "bootstrap": lambda: rirt.bootstrap(fitted(), 6, **RUN),
    "bootstrap three answers": lambda: rirt.bootstrap(three_answers(), 4, **RUN),
    "protest test": lambda: rirt.protest_test(fitted(), 6, **RUN),
    "cross validate": lambda: rirt.cross_validate(senate(), (1, 2), folds=2, **RUN),
    "link": lambda: rirt.link(archive()),
    "link bend": lambda: rirt.link(archive(), bend=True),
    "link intervals": lambda: rirt.link(rirt.bootstrap(archive(), 4, **RUN)),
    "panel": panel,
    "panel of careers": lambda: panel(drift=0),
    "compare": lambda: rirt.compare(fitted(penalty="none"), fitted()),
    "predict": lambda: fitted().rirt.predict(),
    "predict three answers": lambda: three_answers().rirt.predict("abstain"),
    "statistics": lambda: fitted().rirt.statistics(by="rollcall"),
    "statistics three answers": lambda: three_answers().rirt.statistics(by="legislator"),
    **{
        name: lambda name=name: getattr(fitted().rirt, name)()
        for name in ("ranking", "rebels", "key_votes", "dropped", "pivots")
    },
    # The order of votes that are equally surprising depends on the instruction set's rounding.
    "protests": lambda: (
        fitted().rirt.protests().sort_values(["legislator", "rollcall"], ignore_index=True)
    ),
    **{
        f"archive {name}": lambda name=name: getattr(archive().rirt, name)()
        for name in ("ranking", "movers", "pivots", "protest_rates", "rebels")
    },
    "read long": lambda: read("long", ".csv"),
    "read wide": lambda: read("wide", ".csv"),
    "read stata": lambda: read("long", ".dta"),
}


def arrays(name):
    """The named result's variables or columns. Text becomes the bytes that spell it."""
    with warnings.catch_warnings(action="ignore", category=rirt.DataWarning):
        result = RESULTS[name]()
    if isinstance(result, xr.DataArray):
        result = result.to_dataset()
    table = isinstance(result, pd.DataFrame)
    for key, values in (result.reset_index() if table else result.data_vars).items():
        values = np.asarray(values)
        if values.dtype.kind not in "fiub":
            values = np.frombuffer("|".join(map(str, values.ravel())).encode(), np.uint8)
        yield key, np.nan_to_num(values.astype(float).ravel(), nan=-0.5)


def sums(values):
    """The size, and sums that notice a change of value and of order."""
    weights = 1 + np.cos(np.arange(values.size)) / 2
    return [values.size, *(float(f"{x:.9g}") for x in (abs(values).sum(), weights @ values))]


if __name__ == "__main__":
    if "--exact" in sys.argv:
        for name in RESULTS:
            for key, values in arrays(name):
                print(name, key, hashlib.sha256(values.tobytes()).hexdigest()[:16], sep=": ")
    else:
        frozen = ({name: {k: sums(v) for k, v in arrays(name)}} for name in RESULTS)
        FILE.write_text("{" + ",\n".join(json.dumps(one)[1:-1] for one in frozen) + "}\n")
