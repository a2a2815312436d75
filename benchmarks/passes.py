"""The cost of one pass over the 116th House, on one thread."""

from collections.abc import Callable
from functools import partial

import numpy as np

import rirt
from benchmarks import measure
from rirt import _core
from rirt._data.fits import as_fit
from rirt._model.response import Response
from rirt._model.settings import make_settings
from rirt._model.tiling import Tiling, single_block


def _response(tiling: Tiling, approximate: bool) -> "_core._Response":
    return Response(tiling, 3.0, "l0", make_settings().item_prior).for_core(approximate)


def one_pass(
    matrix: np.ndarray, theta: np.ndarray, items: np.ndarray, *, approximate: bool = True
) -> Callable[[], object]:
    """A sweep on one thread that moves nothing, so that it can be repeated."""
    tiling = Tiling(single_block(matrix), len(matrix), 1, 1)
    tiling.arrange(theta[:, 0])
    prior, sums = make_settings().item_prior, np.empty((2, len(matrix)))
    rule = {
        "response": _response(tiling, approximate),
        "damping": 0,
        "cap": 1,
        "retries": 0,
        "settled": 0,
    }
    arguments = tiling.tiles, tiling.votes, theta, items, prior.mean, prior.precision, rule, sums
    return partial(_core.sweep, *arguments)


def main() -> None:
    fit = rirt.fit(measure.house(116))
    matrix, (theta, items) = fit.vote.values, as_fit(fit).raw_parameters()
    # With flat items no vote is saturated.
    tasks = {
        name + suffix: one_pass(matrix, theta, scale * items, approximate=name == "approximate")
        for suffix, scale in (("", 1), (", no skipping", 0.01))
        for name in ("approximate", "exact")
    }
    print(f"ns a cell {''.join(f'{name:>20}' for name in tasks)}")
    for instructions in _core.instruction_sets():
        _core.use_instruction_set(instructions)
        times = measure.medians(tasks, rounds=15, turn=0.05)
        each = "".join(f"{times[name] / matrix.size * 1e9:20.2f}" for name in tasks)
        print(f"{instructions:10}{each}")
