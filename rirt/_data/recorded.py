"""Read back the settings and the scale that a fit's attributes record."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rirt import _names as names
from rirt._data.positions import Positions
from rirt._errors import InputError
from rirt._model.identify import Frame
from rirt._model.settings import Priors
from rirt._wording import call


def _attribute(fit: Positions, name: str) -> Any:
    if (value := fit.setting(name)) is None:
        raise InputError(
            f"This fit lacks the attribute {name!r}. Use a fit as {call('rirt.fit')} or "
            f"{call('rirt.load')} gives it: `drop_attrs` and arithmetic can drop attributes, and "
            "one step of a λ path lacks some."
        )
    return value


def _square(fit: Positions, name: str) -> np.ndarray:
    values = np.atleast_1d(_attribute(fit, name))
    return values.reshape(round(values.size**0.5), -1)


def start(attrs: Mapping[Any, Any]) -> str:
    """The start from the votes alone that is most like the one recorded."""
    return "svd" if attrs.get(names.START) in ("svd", "random") else "robust"


def options(fit: Positions) -> dict[str, Any]:
    theta_cov = _square(fit, names.PRIOR_THETA_COV)
    given = {
        name: _attribute(fit, name)
        for name in (names.PENALTY, names.LAM, names.SOLVER, names.TOL, names.MAX_ITER)
    }
    given[names.ABSTENTIONS] = fit.attrs.get(names.ABSTENTIONS, names.IGNORE)
    if given[names.PENALTY] == "none":
        given[names.LAM] = None
    priors = Priors(
        theta_mean=_attribute(fit, names.PRIOR_THETA_MEAN),
        theta_cov=theta_cov,
        item_mean=_attribute(fit, names.PRIOR_ITEM_MEAN),
        item_cov=_square(fit, names.PRIOR_ITEM_COV),
    )
    return {"dims": len(theta_cov), "priors": priors, names.START: start(fit.attrs), **given}


def frame(fit: Positions) -> Frame:
    """From θ as it was fitted to the scale on which the priors hold."""
    shift = np.atleast_1d(_attribute(fit, names.PRIOR_SHIFT))
    if len(shift) != len(fit.dims):
        raise InputError(
            f"This slice lacks some of the fit's {len(shift)} dimensions. Use them all."
        )
    return Frame(shift, _square(fit, names.PRIOR_SCALE))
