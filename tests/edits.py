"""What users do to a Dataset, each with a plain way to a tidy Dataset that means the same."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

POSITIONS = ("theta", "theta_lower", "theta_upper", "theta_replicates")
ITEMS = ("alpha", "beta")
ALL = (*POSITIONS, *ITEMS, "theta_se", "rank_lower", "rank_upper")


def unchanged(data):
    return data


class Edit(NamedTuple):
    made: Callable
    meant: Callable = unchanged
    refusal: str | None = None  # words that an InputError may use in place of an answer
    reorders: bool = False
    forgets: bool = False  # whether labels that come from attributes may be lost


def moved(data, a, b, only=ALL):
    """θ taken to a θ + b, with `only` these variables following. `a` may differ by dimension."""
    a = xr.DataArray(np.resize(a, data.sizes.get("dim", 1)), dims="dim")
    new = {name: data[name] * a + b for name in POSITIONS if name in data}
    if "beta" in data:
        new |= {"beta": data.beta / a, "alpha": data.alpha - (b * data.beta / a).sum("dim")}
    if "theta_se" in data:
        new["theta_se"] = data.theta_se * abs(a)
    if only is ALL and "theta_lower" in data:  # as one would who took every care
        ends = new["theta_lower"], new["theta_upper"]
        new |= {"theta_lower": np.minimum(*ends), "theta_upper": np.maximum(*ends)}
        mirror = data.theta.notnull().sum("legislator") + 1
        for end, other in ("rank_lower", "rank_upper"), ("rank_upper", "rank_lower"):
            new[end] = data[end].where(a > 0, mirror - data[other])
    return data.assign({name: values for name, values in new.items() if name in only})


def movement(a, b, only, refusal=None):
    return Edit(lambda x: moved(x, a, b, only), lambda x: moved(x, a, b), refusal)


def shuffled(data):
    rng = np.random.default_rng(0)
    return data.isel({axis: rng.permutation(size) for axis, size in data.sizes.items()})


def repeated(data):
    return data.isel({axis: [*range(size), 0, size - 1] for axis, size in data.sizes.items()})


def kept(data, axis):
    return data[axis] % 7 != 0


def without(axis):
    return lambda x: x.isel({axis: kept(x, axis).values}) if axis in x.dims else x


def masked(axis, **options):
    return lambda x: x.where(kept(x, axis), **options) if axis in x.dims else x


def aligned(data):
    return xr.align(data, without("rollcall")(without("legislator")(data)), join="outer")[1]


def padded(data, **options):
    axes = {"legislator", "rollcall", "congress", "replicate", "lam"} & set(data.dims)
    return data.reindex({axis: [*data[axis].values, 9999] for axis in axes}, **options)


def cast(dtype):
    def edit(data):
        return data.assign({k: v.astype(dtype) for k, v in data.items() if v.dtype.kind in "bif"})

    return edit


def gaps(data):
    return data.assign(vote=data.vote.where(data.vote != 0)) if "vote" in data else data


SHAPES = {
    "where legislators": Edit(masked("legislator"), without("legislator")),
    "where roll calls": Edit(masked("rollcall"), without("rollcall")),
    "where drop": Edit(masked("legislator", drop=True), without("legislator")),
    "where cast": Edit(gaps),
    "align": Edit(aligned, lambda x: without("rollcall")(without("legislator")(x))),
    "reindex": Edit(padded),
    "sortby": Edit(lambda x: x.sortby("legislator", ascending=False), reorders=True),
    "shuffle": Edit(shuffled, reorders=True),
    "transpose": Edit(lambda x: x.transpose()),
    "repeats": Edit(repeated, refusal="appears twice"),
    "float64": Edit(cast(float)),
    "float32": Edit(cast("f4")),
    "object": Edit(cast(object), refusal="cannot be saved: it holds Python objects"),
    "drop_attrs": Edit(lambda x: x.drop_attrs(), refusal="`drop_attrs`", forgets=True),
}
MOVEMENTS = {
    "flip theta": movement(-1, 0, ["theta"]),
    "flip theta and beta": movement(-1, 0, ["theta", "beta"]),
    "flip one axis": movement([1, -1], 0, ["theta", "beta"]),
    "flip without swapping": movement(-1, 0, [*POSITIONS, "beta"]),
    "rescale theta": movement(20, 50, ["theta"]),
    "rescale theta and beta": movement(0.5, 1, ["theta", "beta"]),
    "rescale the fit": movement([-3, 2], 2, ["theta", *ITEMS]),
    "rescale but not replicates": movement(4, -1, ["theta", *ITEMS, "theta_lower", "theta_upper"]),
    "rescale but not errors": movement(2, 0, [*POSITIONS, *ITEMS]),
}
# Within the standard errors, so that only a whole fit shows it.
NUDGE = {"nudge theta": movement(1.1, 0.05, ["theta"])}
EDITS = SHAPES | MOVEMENTS | NUDGE
