"""Turn the user's `start` into starting values."""

import contextlib
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import seed_to_record
from rirt._door import Fit
from rirt._door.scale import is_far_out
from rirt._errors import InputError
from rirt._fitting.orientation import earlier_fit, shared_ideal_points
from rirt._model.estimate import Start, random_start
from rirt._model.settings import STARTS
from rirt._votes.dataset import Votes
from rirt._votes.tidying import ids

FITS = xr.Dataset | xr.DataTree


def _from_fit(votes: Votes, earlier: Fit, dims: int) -> Start:
    rows, known = shared_ideal_points(votes.data, earlier, dims, "start")
    own = [ids(earlier.data, axis).get_indexer(ids(votes.data, axis)) for axis in names.CELL]
    # Every congress has a roll call 1, so the votes must match as well as the ids.
    alike = min(map(min, own)) >= 0 and earlier.middle == votes.middle
    if alike and np.array_equal(earlier.answers[own[0]][:, own[1]], votes.answers):
        with contextlib.suppress(InputError):  # its ideal points alone will do for a start
            theta, items = earlier.raw_parameters()
            return Start(theta[own[0]], items[own[1]], warm=True)
    if earlier.moved is None and is_far_out(earlier):
        known = (known - known.mean(axis=0)) / (known.std() or 1)
    theta = np.zeros((len(votes.matrix), dims))
    theta[rows] = known
    return Start(theta)


def solver_start(start: object) -> str:
    """The `start` of the settings. Values that the user gives are not moved before the fit."""
    return "robust" if isinstance(start, str) and start == "robust" else "svd"


def choose_start(
    votes: Votes, dims: int, start: object, seed: int | None
) -> tuple[Start | None, dict[str, Any]]:
    """The starting values, None for singular vectors, and the attributes that record them."""
    if isinstance(start, FITS | Fit):
        return _from_fit(votes, earlier_fit(start, "start"), dims), {names.START: "fit"}
    if not isinstance(start, str) or start not in (*STARTS, "random"):
        given = repr(start) if isinstance(start, str) else f"a {type(start).__name__}"
        raise InputError(f"start must be 'robust', 'svd', 'random' or an earlier fit, not {given}.")
    if start in STARTS:
        return None, {names.START: start}
    seed = seed_to_record(seed)
    return random_start(votes.matrix.shape, dims, seed), {names.START: start, names.SEED: seed}


def with_checked_fits(options: dict[str, Any]) -> dict[str, Any]:
    """Options of `rirt.fit` that serve many fits, with `start` and `align` checked once for all."""
    given = (key for key in (names.START, "align") if isinstance(options.get(key), FITS))
    return options | {key: earlier_fit(options[key], key) for key in given}
