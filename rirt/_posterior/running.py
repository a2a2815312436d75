"""Run the chains a short stretch at a time, so that they can be watched and stopped anywhere."""

from typing import Any, NamedTuple

import numpy as np

from rirt._parallel import run_tasks
from rirt._posterior.chain import STATISTICS, Chain, Stretch, advance
from rirt._posterior.target import Target
from rirt._progress import progress_bar
from rirt._uncertainty.replicates import stream

# A stretch takes about half a second. Its length depends only on the votes, and so do the sums.
CELLS_A_STRETCH = 15_000_000
CELLS_AN_ITERATION = 60_000  # that would cost what its fixed work does


class Run(NamedTuple):
    """Arrays that begin (chain, draw), with the legislators in the target's order."""

    people: np.ndarray
    items: np.ndarray
    statistics: dict[str, np.ndarray]
    protest_probability: np.ndarray  # (legislator, roll call)


def _keep(run: Run, chain: int, first: int, stretch: Stretch) -> None:
    place = chain, slice(first, first + len(stretch.people))
    run.people[place], run.items[place] = stretch.people, stretch.items
    for held, new in zip(run.statistics.values(), np.transpose(stretch.statistics), strict=True):
        held[place] = new
    if stretch.protests is not None:
        chances = run.protest_probability
        chances += stretch.protests[:, : len(chances)].T


def run_chains(
    target: Target,
    draws: int,
    chains: int,
    seed: int,
    *,
    progress: bool | None,
    description: str,
    **running: Any,
) -> Run:
    """Every second chain starts with each legislator at their rival position, if they have one."""
    run = Run(
        np.empty((chains, draws, *target.people.shape)),
        np.empty((chains, draws, *target.items.shape)),
        {name: np.empty((chains, draws), dtype) for name, dtype in STATISTICS.items()},
        np.zeros((len(target.people), len(target.items))),
    )
    states = [Chain(target, stream(seed, "chain", c), c % 2 == 1) for c in range(chains)]
    work = target.ballots.votes.size * target.ballots.dims + CELLS_AN_ITERATION
    length, end = max(1, CELLS_A_STRETCH // work), target.warmup + draws
    running |= {"progress": False, "description": description, "unit": "chain"}
    with progress_bar(progress, description, chains * end, "draw") as bar:
        for begin in range(0, end, length):
            count = min(length, end - begin)
            tasks = [(state, count) for state in states]
            for c, stretch in enumerate(run_tasks(advance, target, tasks, **running)):
                states[c] = stretch.chain
                if stretch.statistics:
                    _keep(run, c, max(begin - target.warmup, 0), stretch)
                bar.update(count)
    np.minimum(run.protest_probability / (chains * draws), 1, out=run.protest_probability)
    return run
