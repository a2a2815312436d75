"""Edits crossed with calls: each gives what it gives for the tidy Dataset, or names the edit."""

import os
import random
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from edits import EDITS, MOVEMENTS, SHAPES
from public_calls import CALLS, RANDOM, chamber

import rirt

pyplot = pytest.importorskip("matplotlib.pyplot")

# Refits of the same votes in another order agree to about the solver's tolerance.
TOLERANCE = 5e-3
# RIRT_ALL_EDITS=1 crosses every edit with every call, which takes a quarter of an hour or more.
QUICK = not os.environ.get("RIRT_ALL_EDITS")
# A slice no longer shows how the whole was moved.
LOST_SCALE = "rescaled"
FROM_ATTRIBUTES = {"value", "points", "among", "party_among", "chamber", "president_party"}


def numbers(result):
    """Any result as named arrays, in an order that no edit changes."""
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name="values")
    if isinstance(result, xr.Dataset):
        result = result.sortby([axis for axis in result.dims if axis in result.indexes] or [])
        return {name: v.transpose(*sorted(v.dims)).values for name, v in result.variables.items()}
    if isinstance(result, pd.DataFrame):
        table = result.reset_index(drop=result.index.names == [None])
        keys = [k for k in ("congress", "legislator", "rollcall", "kind", "id") if k in table]
        return {name: column.to_numpy() for name, column in table.sort_values(keys).items()}
    if hasattr(result, "collections"):
        drawn = [np.asarray(c.get_offsets(), float) for c in result.collections]
        drawn += [s for c in result.collections for s in getattr(c, "get_segments", list)()]
        points = np.concatenate([*drawn, *(line.get_xydata() for line in result.lines)])
        return {"points": np.sort(points[np.isfinite(points).all(axis=1)], axis=0)}
    return {"value": np.array(result)}


def outcome(call, data, made):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rirt.DataWarning)
        try:
            return numbers(call(data, made))
        except rirt.InputError as error:
            return error
        finally:
            pyplot.close("all")


def differences(found, right):
    for name in found.keys() | right.keys():
        a, b = found.get(name), right.get(name)
        if a is None or b is None or a.shape != b.shape:
            yield name
        elif a.dtype.kind in "fiub":
            if not np.allclose(a, b.astype(float), TOLERANCE, TOLERANCE, equal_nan=True):
                yield name
        elif not np.array_equal(a.astype(str), b.astype(str)):  # NA equals nothing
            yield name


def faults(kind, made, edits, calls):
    edited = tidy = getattr(made, kind)
    for edit in edits:
        if kind == "archive":  # one congress is edited
            edited, tidy = (
                xr.DataTree.from_dict(tree.to_dict() | {"/2": change(tree["2"].to_dataset())})
                for tree, change in ((edited, edit.made), (tidy, edit.meant))
            )
        else:
            edited, tidy = edit.made(edited), edit.meant(tidy)
    refusals = [edit.refusal for edit in edits if edit.refusal] + [LOST_SCALE] * (len(edits) > 1)
    for name in calls:
        found, right = (outcome(CALLS[kind][name], data, made) for data in (edited, tidy))
        if isinstance(found, rirt.InputError):
            named = any(re.search(words, str(found)) for words in refusals)
            if not (named or isinstance(right, rirt.InputError)):
                yield f"{name} refused: {found}"
        elif isinstance(right, rirt.InputError):
            if not re.search(LOST_SCALE, str(right)):
                yield f"{name} did not refuse: {right}"
        else:
            wrong = set(differences(found, right))
            # Jitter falls on other points too.
            if any(e.reorders for e in edits) and name in {*RANDOM, "plot.rollcall", "plot.errors"}:
                continue
            if any(edit.forgets for edit in edits):
                wrong = (wrong & found.keys()) - FROM_ATTRIBUTES
                # Without its scale a start is a cold one, which may end with other flags.
                wrong = {key for key in wrong if "_pivot" not in key and name != "fit:start"}
            if wrong:
                yield f"{name} differs in {sorted(wrong)}"


def some(choices, case, count):
    """Another few for each case, so that the test stays quick."""
    return random.Random(case).sample(list(choices), count) if QUICK else list(choices)


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_of_a_fit(edit):
    assert not list(faults("boot", chamber(), [EDITS[edit]], some(CALLS["boot"], edit, 4)))


@pytest.mark.parametrize(
    ("kind", "edit"),
    [
        (kind, edit)
        for kind, count in {"votes": 6, "path": 6, "linked": 12, "archive": 5}.items()
        for edit in some(SHAPES if kind == "votes" else EDITS, kind, count)
    ],
)
def test_an_edit_of_anything_else(kind, edit):
    assert not list(faults(kind, chamber(), [EDITS[edit]], some(CALLS[kind], edit, 1)))


@pytest.mark.parametrize(
    ("model", "edit"),
    [
        (model, edit)
        for model in [(2, "l0"), (1, "none"), (1, "unfolding")]
        for edit in some(EDITS, str(model), 8)
    ],
)
def test_an_edit_of_another_model(model, edit):
    assert not list(faults("boot", chamber(*model), [EDITS[edit]], some(CALLS["boot"], edit, 2)))


@pytest.mark.parametrize("seed", range(8 if QUICK else 50))
def test_a_movement_and_then_another_edit(seed):
    rng = random.Random(seed)
    chosen = [rng.choice(list(group)) for group in (MOVEMENTS, SHAPES)]
    edits = [EDITS[name] for name in chosen]
    assert not list(faults("boot", chamber(), edits, some(CALLS["boot"], seed, 3))), chosen
