"""The curves of new roll calls under the mixture model, with ideal points and rates fixed."""

import math

import numpy as np

from rirt import _core
from rirt._model import newton, response
from rirt._model.estimate import INITIAL_DELTA
from rirt._model.settings import Normal
from rirt._model.tiling import Tiling, single_block

TOLERANCE, MOST_SWEEPS = 1e-5, 200


def new_items(
    answers: np.ndarray, theta: np.ndarray, rates: np.ndarray, prior: Normal, middle: bool
) -> np.ndarray:
    """Each roll call's posterior mode, by Newton's method from a flat curve."""
    (n, dims), theta = theta.shape, np.ascontiguousarray(theta)
    tiling = Tiling(single_block(np.ascontiguousarray(answers)), n, dims, 1)
    items = np.zeros((answers.shape[1], 1 + dims + middle))
    items[:, 1 + dims :] = INITIAL_DELTA * (tiling.abstentions > 0)[:, None]
    odds, sums = rates / (1 - rates) / (1 + middle), np.empty((dims * (dims + 3) // 2, n))
    rule: _core._Rule = {
        "response": response.Response(tiling, math.inf, "none", prior).for_core(False),
        "damping": 1.0,
        "cap": newton.ITEM_CAP,
        "retries": newton.ITEM_RETRIES,
        "settled": newton.ITEM_SETTLED,
    }
    for _ in range(MOST_SWEEPS):
        step, *_ = _core.mixture_sweep(
            tiling.tiles, theta, items, odds, prior.mean, prior.precision, rule, sums
        )
        if step < TOLERANCE:
            break
    return items
