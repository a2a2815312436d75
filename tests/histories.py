"""Simulated congresses with known ideal points, made without the package's own simulator."""

from typing import NamedTuple

import numpy as np
import xarray as xr


class History(NamedTuple):
    votes: dict  # by congress, from 1
    theta: xr.DataArray  # (congress, legislator, dim), standardised over all seats
    movers: list
    protesters: list


def history(
    congresses=6, seats=200, rollcalls=600, *, dims=1, movers=4, protesters=4, growth=0.6, seed=0
):
    """A fifth leave each time, and newcomers stand ever farther from the centre.

    Movers jump towards the other party halfway through. Protesters stand far left, and vote with
    the right on a tenth of the roll calls. Neither kind ever leaves.
    """
    rng = np.random.default_rng(seed)
    side = np.resize([-1, 1], seats)

    def newcomers(sides, time):
        points = rng.normal(0, 0.35, (len(sides), dims))
        points[:, 0] += sides * (0.6 + growth * time / max(congresses - 1, 1))
        return points

    ids, theta = np.arange(seats), newcomers(side, 0)
    moving, protesting = np.arange(movers), movers + np.arange(protesters)
    theta[moving, 0], theta[protesting, 0], side[protesting] = side[moving] * 0.7, -1.3, -1
    votes, truth = {}, []
    for time in range(congresses):
        if time:
            left = rng.choice(np.arange(movers + protesters, seats), seats // 5, replace=False)
            side[left] = rng.choice([-1, 1], len(left))
            ids[left], theta[left] = (
                ids.max() + 1 + np.arange(len(left)),
                newcomers(side[left], time),
            )
        if time and time == congresses // 2:
            theta[moving, 0] -= 0.7 * side[moving]
        beta = rng.choice([-1, 1], (rollcalls, dims)) * rng.uniform(1, 4, (rollcalls, dims))
        alpha = -(beta * rng.normal(0, 0.9, (rollcalls, dims))).sum(1) / np.sqrt(dims)
        eta = alpha + theta @ beta.T
        cast = np.where(eta + rng.standard_normal(eta.shape) > 0, 1, -1).astype(np.int8)
        for row in protesting:
            safe = np.flatnonzero(eta[row] * np.sign(beta[:, 0]) < -3)
            chosen = rng.permutation(safe)[: rollcalls // 10]
            cast[row, chosen] = np.sign(beta[chosen, 0])
        cast[rng.random(cast.shape) < 0.03] = 0
        coords = {
            "legislator": ids.copy(),
            "rollcall": np.arange(1, rollcalls + 1),
            "party": ("legislator", np.where(side > 0, "R", "D").astype(object)),
        }
        votes[time + 1] = xr.Dataset({"vote": (("legislator", "rollcall"), cast)}, coords)
        truth.append((ids.copy(), theta.copy()))

    points = np.full((congresses, ids.max() + 1, dims), np.nan)
    for row, (members, own) in zip(points, truth, strict=True):
        row[members] = own
    points = (points - np.nanmean(points, (0, 1))) / np.nanstd(points, (0, 1))
    coords = {"congress": list(votes), "legislator": np.arange(ids.max() + 1)}
    truth = xr.DataArray(points, coords, ("congress", "legislator", "dim"))
    return History(votes, truth, moving.tolist(), protesting.tolist())


class Chambers(NamedTuple):
    votes: list  # House, then Senate, for each congress
    theta: np.ndarray  # by id
    gaps: np.ndarray  # the Senate's median less the House's, in each congress


def two_chambers(congresses=3, seats=(120, 50), rollcalls=300, *, promoted=8, gap=0.5, seed=0):
    """Senators stand `gap` to the right, and each time some members of the House replace some."""
    rng = np.random.default_rng(seed)
    ids = [np.arange(seats[0]), seats[0] + np.arange(seats[1])]
    side = np.resize([-1, 1], sum(seats) + congresses * promoted)
    theta = rng.normal(0.6 * side, 0.5)
    theta[ids[1]] += gap
    votes, gaps = [], []
    for time in range(congresses):
        if time:
            turn = slice((time - 1) * promoted, time * promoted)
            ids[1][turn] = ids[0][turn]
            ids[0][turn] = sum(seats) + np.arange(turn.start, turn.stop)
        for chamber, own in zip(("House", "Senate"), ids, strict=True):
            beta = rng.choice([-1, 1], rollcalls) * rng.uniform(1, 4, rollcalls)
            eta = (theta[own, None] - rng.normal(theta[own].mean(), 0.8, rollcalls)) * beta
            cast = np.where(eta + rng.standard_normal(eta.shape) > 0, 1, -1).astype(np.int8)
            coords = {
                "legislator": own.copy(),
                "rollcall": np.arange(1, rollcalls + 1),
                "party": ("legislator", np.where(side[own] > 0, "R", "D").astype(object)),
            }
            attrs = {"chamber": chamber, "congress": time + 1}
            votes.append(xr.Dataset({"vote": (("legislator", "rollcall"), cast)}, coords, attrs))
        gaps.append(np.median(theta[ids[1]]) - np.median(theta[ids[0]]))
    return Chambers(votes, theta, np.array(gaps))
