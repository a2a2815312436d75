"""Where planted protesters and moderates end, in real Houses and Senates, and who forms a bloc.

Each chamber is used twice: with its real votes, and with sincere ones simulated from its plain fit.
A planted member is compared with the fit that is told which votes to leave out.
"""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import rirt
from benchmarks import measure

CHAMBERS = [f"{chamber}{congress}" for chamber in "HS" for congress in range(112, 119)]
STARTS = ("svd", "robust")
FAR = 0.5
MODERATES = 5


class Pattern(NamedTuple):
    protesters: int  # in a House; a Senate gets at most half of its outer tenth
    together: bool
    share: float  # of all roll calls
    pool: str  # the roll calls that they are chosen from

    def __str__(self) -> str:
        company = " together" if self.together else " apart"
        return f"{self.protesters}{company * (self.protesters > 1)}, {self.share:.0%}, {self.pool}"


PATTERNS = [
    Pattern(1, True, 0.05, "discriminating"),
    Pattern(1, True, 0.15, "discriminating"),
    Pattern(4, True, 0.05, "discriminating"),
    Pattern(4, True, 0.10, "discriminating"),
    Pattern(4, True, 0.15, "discriminating"),
    Pattern(12, True, 0.08, "discriminating"),
    Pattern(4, False, 0.05, "discriminating"),
    Pattern(4, False, 0.15, "discriminating"),
    Pattern(4, True, 0.10, "party-line"),
    Pattern(4, True, 0.10, "own party's yeas"),
    Pattern(2, False, 0.10, "any"),
]


def _pool(plain: xr.Dataset, name: str, side: int) -> np.ndarray:
    left, right = (np.sign(plain.vote.sel(party=p).values.sum(axis=0)) for p in "DR")
    slope = abs(plain.beta.values[:, 0])
    chosen = {
        "discriminating": slope >= np.quantile(slope, 0.75),
        "party-line": left * right < 0,
        "own party's yeas": (right if side > 0 else left) > 0,
        "any": slope >= 0,
    }
    return np.flatnonzero(chosen[name])


def _regulars(plain: xr.Dataset) -> np.ndarray:
    return np.flatnonzero((plain.vote.values != 0).mean(axis=1) > 0.8)


def planted_votes(
    plain: xr.Dataset, pattern: Pattern, side: int, rng: np.random.Generator
) -> np.ndarray:
    """Which votes to reverse."""
    regulars = _regulars(plain)
    outermost = regulars[np.argsort(-side * plain.theta.values[regulars, 0])]
    outer = outermost[: len(regulars) // 10 + 1]
    rows = rng.choice(outer, min(pattern.protesters, len(outer) // 2), replace=False)
    pool, planted = _pool(plain, pattern.pool, side), np.zeros(plain.vote.shape, bool)
    count = min(len(pool), round(pattern.share * plain.sizes["rollcall"]))
    common = rng.choice(pool, count, replace=False)
    for row in rows:
        planted[row, common if pattern.together else rng.choice(pool, count, replace=False)] = True
    return planted & (plain.vote.values != 0)


def _fit(votes: xr.Dataset, matrix: np.ndarray, **options: Any) -> xr.Dataset:
    return rirt.fit(votes.assign(vote=votes.vote.copy(data=matrix)), screen=False, **options)


def _blocs(fit: xr.Dataset) -> list[set[object]]:
    return [set(members.index) for _, members in fit.rirt.blocs().groupby("bloc")]


def _protesters(
    plain: xr.Dataset, votes: xr.Dataset, dims: int, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    for pattern in PATTERNS:
        planted = planted_votes(plain, pattern, rng.choice([-1, 1]), rng)
        rows, matrix = planted.any(axis=1), votes.vote.values
        told = _fit(votes, matrix * ~planted, dims=dims).theta.values[rows, 0]
        for start in STARTS:
            fit = _fit(votes, np.where(planted, -matrix, matrix), dims=dims, start=start)
            wanted = [set(votes.legislator.values[rows])] * int(pattern.together and rows.sum() > 1)
            right_blocs = start == "robust" and _blocs(fit) == wanted
            second_modes = fit.get("theta_other", fit.theta * np.nan).notnull().values[rows, 0]
            for error, second_mode in zip(
                abs(fit.theta.values[rows, 0] - told), second_modes, strict=True
            ):
                found = {
                    "error": error,
                    "far": error > FAR,
                    "second_mode": second_mode,
                    "blocs": right_blocs,
                }
                yield {"pattern": str(pattern), "start": start, **found}


def _moderates(
    plain: xr.Dataset, votes: xr.Dataset, dims: int, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    """Sincere members between the parties, against where they were put."""
    theta, rows = plain.theta.values[:, 0].copy(), rng.choice(_regulars(plain), MODERATES, False)
    inner = [plain.theta.sel(party=p).quantile(q).item() for p, q in (("D", 0.9), ("R", 0.1))]
    theta[rows] = np.linspace(*inner, MODERATES)
    predictor = plain.alpha.values + np.outer(theta[rows], plain.beta.values[:, 0])
    matrix = votes.vote.values.copy()
    matrix[rows] = np.where(rng.standard_normal(predictor.shape) < predictor, 1, -1)
    truth = ((theta - theta.mean()) / theta.std())[rows]
    for start in STARTS:
        errors = abs(_fit(votes, matrix, dims=dims, start=start).theta.values[rows, 0] - truth)
        yield from ({"start": start, "error": error, "far": error > FAR} for error in errors)


def _show(heading: str, table: pd.DataFrame | pd.Series) -> None:
    print(f"\n{heading}\n{table.to_string(float_format='{:.3f}'.format)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks protesters")
    parser.add_argument("--chambers", nargs="+", default=CHAMBERS, metavar="H116")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--dims", type=int, default=1)
    options = parser.parse_args()
    if (folder := measure.shared_folder()) is None:
        parser.error("RIRT_SHARED must name the folder of real votes")

    protesters, moderates, sincere = [], [], []
    for number, chamber in enumerate(options.chambers):
        real = rirt.screen(rirt.read_votes(folder / "data/voteview" / f"{chamber}_votes.csv.gz"))
        plain = rirt.fit(real, penalty="none")
        for seed in range(options.seeds):
            rng, simulated = np.random.default_rng([seed, number]), rirt.simulate(plain, seed=seed)
            for kind, votes in ("real", real), ("simulated", simulated):
                labels = {"chamber": chamber[0], "votes": kind}
                protesters += [row | labels for row in _protesters(plain, votes, options.dims, rng)]
                moderates += [row | labels for row in _moderates(plain, votes, options.dims, rng)]
            for more in range(3):
                fit = rirt.fit(rirt.simulate(plain, seed=1000 * (1 + seed) + more), options.dims)
                rebels = fit.rirt.rebels()
                named = {"bloc": rebels.bloc.notna(), "protester": rebels.kind == "protester"}
                named["second_mode"] = rebels.get("theta_other", rebels.theta * np.nan).notna()
                sincere.append({"chamber": chamber[0]} | {k: v.any() for k, v in named.items()})

    table, measures = pd.DataFrame(protesters), ["error", "far"]
    for by in "pattern", ["chamber", "votes"]:
        means = table.pivot_table(measures, by, "start", sort=False, margins=by == "pattern")
        _show(f"Protesters: mean error, and the share more than {FAR} off", means)
    robust = table[table.start == "robust"]
    missed = robust[robust.far]
    bimodal = missed.second_mode.sum()
    print(f"\n{len(missed)} of {len(robust)} are far off; {bimodal} of those have a second mode.")
    exact = robust[robust.votes == "simulated"].groupby("pattern", sort=False).blocs.mean()
    _show("Simulated chambers whose blocs are exactly those planted", exact)
    _show("Moderates", pd.DataFrame(moderates).pivot_table(measures, ["chamber", "votes"], "start"))
    _show(
        "Sincere chambers with any", pd.DataFrame(sincere).groupby("chamber").agg(["sum", "size"])
    )
