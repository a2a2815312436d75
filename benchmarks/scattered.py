"""A matrix filled at random, against the full matrix."""

from functools import partial

import numpy as np

import rirt
from benchmarks import measure
from benchmarks.passes import one_pass
from benchmarks.scaling import as_votes, peak_bytes
from rirt._data.fits import as_fit

LEGISLATORS, ROLLCALLS = 10_000, 2_000
FILLED = 0.01


def main() -> None:
    full = rirt.simulate(legislators=LEGISLATORS, rollcalls=ROLLCALLS, seed=0).vote.values
    kept = np.random.default_rng(0).random(full.shape, np.float32) < FILLED
    matrices = {"full": full, "scattered": full * kept}
    fits = {
        name: partial(rirt.fit, as_votes(matrix), screen=False, progress=False)
        for name, matrix in matrices.items()
    }
    passes = {
        name: one_pass(matrices[name], *as_fit(f()).raw_parameters()) for name, f in fits.items()
    }
    rows = {
        "a pass on one thread, s": measure.medians(passes),
        "the fit, s": measure.medians(fits, rounds=3),
        "peak MB": {name: peak_bytes(one, screen=False) / 1e6 for name, one in matrices.items()},
    }
    print(f"{f'{LEGISLATORS} x {ROLLCALLS}':24}{'full':>10}{f'{FILLED:.0%} filled':>12}   ratio")
    for name, row in rows.items():
        whole, part = row.values()
        print(f"{name:24}{whole:10.4g}{part:12.4g}{part / whole:8.3f}")
