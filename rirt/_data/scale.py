"""Follow a user's flip, shift, stretch or rotation of θ.

Each variable that depends on the scale is stored twice: under its own name, which the user may
edit, and as `original_<name>`, the record of what was fitted. A regression of θ on its record gives
the affine map between the two scales, and that map carries the rest of the record along.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.schema import INTERVAL_ENDS, ON_THE_SCALE, RANK_INTERVAL
from rirt._errors import InputError
from rirt._model.families import Family
from rirt._model.identify import Affine
from rirt._model.start import with_intercept
from rirt._wording import call

FLOAT32_TOL = 1e-6
# In standard deviations of θ, how far rounding may move a value that still counts as affine.
ROUNDED = 0.03
ESCAPE = (
    f"To use numbers of your own, drop the variables whose names begin with {names.ORIGINAL!r}."
)


def with_record(data: xr.Dataset, variables: Iterable[str] = ON_THE_SCALE) -> xr.Dataset:
    """`data` with these variables recorded as they stand."""
    present = [name for name in variables if name in data]
    return data.assign({names.ORIGINAL + name: data.variables[name].copy() for name in present})


def record_of(data: xr.Dataset, name: str) -> np.ndarray | None:
    variable = data.variables.get(names.ORIGINAL + name)
    return None if variable is None else variable.values


def mirrors(dims: int) -> list[Affine]:
    """No flip, a flip of each axis, and a flip of all."""
    signs = [np.ones(dims), *(1 - 2 * np.eye(dims)), *[-np.ones(dims)] * (dims > 1)]
    return [Affine(np.zeros(dims), np.diag(sign)) for sign in signs]


def regression(original: np.ndarray, present: np.ndarray) -> Affine | None:
    """The affine map that best takes one (point, dim) to the other, if enough points differ."""
    design = with_intercept(original)
    if not (np.isfinite(design).all() and np.isfinite(present).all()):
        return None
    solution, _, rank, _ = np.linalg.lstsq(design, present, rcond=FLOAT32_TOL)
    # So that an axis that was only stretched is not taken to be rotated by rounding.
    solution[abs(solution) < FLOAT32_TOL * abs(solution[1:]).max(axis=0)] = 0
    return Affine(solution[0], solution[1:]) if rank == len(solution) else None


def rescaling(original: np.ndarray, present: np.ndarray, hint: Affine | None = None) -> Affine:
    """The map that took θ from its record to where it is. `hint` serves if θ alone cannot tell."""
    same, *flips = mirrors(original.shape[1])
    if np.array_equal(original, present):
        return same

    def miss(affine: Affine) -> float:
        return abs(affine.forward(original) - present).max()

    fitted = regression(original, present)
    slack = (2 * miss(fitted) if fitted else ROUNDED / 3) + FLOAT32_TOL * abs(present).max()
    options = filter(None, [same, None if fitted else hint, *flips, fitted])
    if (found := next((one for one in options if miss(one) <= slack), None)) is None:
        raise InputError(
            "`theta` has been rescaled in a slice with too few distinct ideal points to show how. "
            "Rescale the whole fit, and slice it with .rirt.sel."
        )
    stretches = np.linalg.svd(found.scale, compute_uv=False)
    if stretches[-1] <= FLOAT32_TOL * max(stretches[0], abs(present).max()):
        raise InputError("An edit has left `theta` without any spread. Use the fit as it was.")
    if abs(found.backward(present) - original).max() > ROUNDED:
        raise InputError(
            "`theta` has been changed by more than a flip, shift, stretch or rotation, as by ranks "
            "or `exp`, so the rest of the fit cannot follow it. Use the fit as it was, and keep "
            f"your values under another name. {ESCAPE}"
        )
    return found


def items_rescaling(original: Family, present: Family) -> Affine | None:
    """The map of θ that these roll calls' parameters have followed, if they have followed one."""
    targets = np.column_stack([original.alpha - present.alpha, original.beta])
    solution = np.linalg.lstsq(present.beta, targets, rcond=None)[0].T
    affine = Affine(solution[0], solution[1:])
    back = present.untransformed(affine).items
    agrees = np.isclose(back, original.items, atol=ROUNDED, equal_nan=True)
    # Someone who rescales α and β by hand may leave a second cut's parameters alone.
    further = slice(1 + len(affine.shift), None)
    agrees[:, further] |= present.items[:, further] == original.items[:, further]
    return affine if agrees.all() else None


def unfit_items() -> InputError:
    return InputError(
        "`theta`, `alpha` and `beta` no longer fit the votes together: the votes or the roll "
        "calls' parameters were changed without the rest. To rescale a fit, change `theta` alone, "
        f"and the others will follow. {ESCAPE}"
    )


def checked_items(original: Family, present: Family, of_theta: Affine) -> Family:
    """The parameters that go with the original θ, unless an edit has made them unknown."""
    before, after = original.items, present.items
    if np.array_equal(before, after, equal_nan=True):
        return original
    followed = items_rescaling(original, present)
    flipped = followed and Affine(followed.shift, abs(followed.scale)).is_identity(ROUNDED / 3)
    if followed and (flipped or not of_theta.is_identity()):
        return original
    # To swap a roll call's yeas and nays, one negates its votes, α and β.
    sides = np.where(original.beta[:, :1] * present.beta[:, :1] < 0, -1, 1)
    lines = (np.column_stack([one.alpha, one.beta]) for one in (original, present))
    if of_theta.is_identity() and np.allclose(sides * next(lines), next(lines)):
        return present
    raise unfit_items()


def stale_intervals(*variables: str) -> InputError:
    return InputError(
        f"{' and '.join(map(repr, variables))} and `theta` are no longer on one scale: one was "
        "changed, rescaled or rotated in a way that the other cannot follow. Run "
        f"{call('rirt.bootstrap')} again, or remove the bootstrap's variables with drop_vars."
    )


def _is_transform(original: np.ndarray, present: np.ndarray) -> bool:
    """Whether some affine map takes one (..., dim) to the other."""
    original, present = (one.reshape(-1, one.shape[-1]) for one in (original, present))
    known = np.isfinite(original).all(axis=1) & np.isfinite(present).all(axis=1)
    if (affine := regression(original[known], present[known])) is None:
        return True
    misses = abs(affine.forward(original[known]) - present[known])
    return bool(misses.max() <= ROUNDED * abs(affine.scale).max())


def checked_intervals(
    original: Mapping[str, Any], present: Mapping[str, np.ndarray], of_theta: Affine
) -> dict[str, np.ndarray]:
    """The intervals, errors and replicates that go with the original θ.

    Values that are not an affine transform of their record are the user's own. They are kept if θ
    has not moved.
    """
    found = {}
    for name, values in present.items():
        if (record := original[name]) is None:
            raise stale_intervals(name)
        # In a flip the ends change places.
        sources = (
            [original.get(end) for end in INTERVAL_ENDS] if name in INTERVAL_ENDS else [record]
        )
        if np.array_equal(record, values, equal_nan=True) or name in RANK_INTERVAL:
            found[name] = record
        elif any(one is not None and _is_transform(one, values) for one in sources):
            found[name] = np.where(np.isnan(values), np.nan, record)
        elif of_theta.is_identity():
            found[name] = values
        elif of_theta.is_diagonal:
            raise stale_intervals(name)
        else:  # after a rotation they come from the replicates in any case
            found[name] = record
    return found
