"""The maps from each fit onto the common scale, as they stand after any edit of θ."""

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses.bending import Bend
from rirt._congresses.linking import BEND_FROM, BEND_TO, FIT_THETA, SCALE, SHIFT
from rirt._data import scale
from rirt._model.identify import Affine, moments

EXACT = 1e-5


def stored(data: xr.Dataset) -> list[Affine | Bend]:
    """Each congress's map as `link` left it. Empty if they have been dropped."""
    if BEND_FROM in data and BEND_TO in data:
        return list(map(Bend, data[BEND_FROM].values, data[BEND_TO].values))
    if SHIFT in data and SCALE in data:
        return list(map(Affine, data[SHIFT].values, data[SCALE].values))
    return []


def _affine(points: np.ndarray, theta: np.ndarray) -> Affine | None:
    """The map from one to the other, if there is one, and enough points to be sure of it."""
    found = scale.regression(points, theta) if len(points) > points.shape[1] + 1 else None
    return found if found and _agree(found.forward(points), theta) else None


def _agree(a: np.ndarray, b: np.ndarray) -> bool:
    return bool((abs(a - b) <= EXACT * abs(b).max(initial=0)).all())


def _followed(old: Affine | Bend, own: np.ndarray, theta: np.ndarray) -> Affine | Bend | None:
    if _agree(old.forward(own), theta):
        return old
    if isinstance(old, Affine):
        return _affine(own, theta)
    edit = _affine(old.forward(own), theta)
    return edit and Bend(old.source, edit.forward(old.target[:, None])[:, 0])


def _confirmed(old: Affine | Bend, theta: np.ndarray, everyone: np.ndarray) -> Affine | None:
    """Without the fits' own θ, as in older files: a whole fit, or a whole panel, was standard."""
    if isinstance(old, Bend) or len(old.scale) != len(old.shift) or len(theta) < 2:
        return None
    wholes = (moments(old.backward(part)) for part in (theta, everyone))
    return old if any(whole and whole.is_identity(EXACT) for whole in wholes) else None


def following_theta(data: xr.Dataset) -> dict[str, np.ndarray]:
    """The maps' variables, with NaN for a congress whose θ no such map gives any longer."""
    if not (maps := stored(data)):
        return {}
    theta = data[names.THETA].values
    served, found = np.isfinite(theta).all(axis=2), []
    own = data[FIT_THETA].values if FIT_THETA in data else None
    for i, old in enumerate(maps):
        now = theta[i, served[i]]
        if own is None:
            new: Affine | Bend | None = _confirmed(old, now, theta[served])
        else:
            new = _followed(old, own[i, served[i]], now)
        found.append(new or [np.full_like(part, np.nan) for part in old])
    stored_as = (BEND_FROM, BEND_TO) if isinstance(maps[0], Bend) else (SHIFT, SCALE)
    return dict(zip(stored_as, map(np.array, zip(*found, strict=True)), strict=True))
