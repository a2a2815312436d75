"""The cost of one pass over the 116th House, on one thread."""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import rirt
from benchmarks import measure
from rirt import _core
from rirt._door import as_fit
from rirt._model.response import Response
from rirt._model.settings import make_settings
from rirt._model.tiling import Tiling, whole

# Vector operations on each vote that is not skipped, counted in the source of a one-dimensional
# pass. Each is taken as one multiply-add.
OPERATIONS = {"rough": 27, "exact": 55}


def one_pass(
    matrix: np.ndarray, theta: np.ndarray, items: np.ndarray, *, rough: bool = True
) -> Callable[[], object]:
    """A sweep on one thread that moves nothing, so that it can be repeated."""
    tiling = Tiling(whole(matrix), len(matrix), 1, 1)
    tiling.arrange(theta[:, 0])
    prior, sums = make_settings().item_prior, np.empty((2, len(matrix)))
    rule = {
        "response": Response(tiling, 3.0, "l0", prior).for_core(rough),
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
    square = np.random.default_rng(0).random((800, 800))
    product = {"product": lambda: square @ square}
    # With flat items no vote is a foregone conclusion.
    tasks = {
        name + suffix: one_pass(matrix, theta, scale * items, rough=name == "rough")
        for suffix, scale in (("", 1), (", no skipping", 0.01))
        for name in OPERATIONS
    }
    print(f"ns a cell {''.join(f'{name:>20}' for name in tasks)}")
    for instructions in _core.instruction_sets():
        _core.use_instruction_set(instructions)
        with threadpool_limits(1, user_api="blas"):
            times = measure.medians(tasks | product, rounds=15, turn=0.05)
        each = {name: times[name] / matrix.size * 1e9 for name in tasks}
        print(f"{instructions:10}{''.join(f'{t:20.2f}' for t in each.values())}")
    for name, count in OPERATIONS.items():
        limit = count * times["product"] / len(square) ** 3 * 1e9
        print(
            f"At the rate of BLAS's matrix product, the {name} arithmetic takes {limit:.2f} ns: "
            f"the last row's pass takes {each[f'{name}, no skipping'] / limit:.1f} times that."
        )
