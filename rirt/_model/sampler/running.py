"""Run several chains in short batches, and gather their draws on the standard scale."""

import copy
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rirt._model.families import from_items
from rirt._model.identify import Affine, nearest_rotation
from rirt._model.sampler.chain import Chain, Statistics
from rirt._model.sampler.target import Target
from rirt._parallel import run_tasks
from rirt._progress import progress_bar

# A batch takes about half a second. Its length depends only on the votes, and so do its sums.
CELLS_PER_BATCH = 15_000_000
OVERHEAD_CELLS = 150_000  # that would cost as much as an iteration's fixed work
SHORTEST_BATCH = 4  # iterations, which repay laying out the votes


def identified(target: Target, people: np.ndarray, items: np.ndarray) -> list[np.ndarray]:
    """A draw with θ standardised and Procrustes-aligned to the fit. No predictor changes.

    Its items have δ in place of log δ, and the slopes that the likelihood takes.
    """
    likelihood, items = target.likelihood, items.copy()
    dims = likelihood.dims
    items[:, 1:2] *= likelihood.reflections(items)
    if likelihood.middle:
        items[:, -1] = np.exp(items[:, -1]) * (likelihood.n_abstentions() > 0)
    shift = people[:, :dims].mean(axis=0)
    centred = people[:, :dims] - shift
    affine = Affine(shift, np.linalg.cholesky(centred.T @ centred / len(centred)).T)
    affine = affine.rotated(nearest_rotation(affine.backward(people[:, :dims]), target.reference))
    return [
        np.column_stack([affine.backward(people[:, :dims]), people[:, dims:]]),
        from_items(items, dims).untransformed(affine).items,
    ]


class Batch(NamedTuple):
    """Some iterations of one chain. Those of the warm-up leave nothing but the chain."""

    chain: Chain
    people: np.ndarray
    items: np.ndarray
    statistics: list[Statistics]
    protests: np.ndarray | None  # each vote's probability summed over the draws, in tiles


def run_batch(target: Target, task: tuple[Chain, int], threads: int) -> Batch:
    # A copy, since Dask may run a task again after losing its result.
    chain, mixture = copy.deepcopy(task[0]), target.likelihood.compiled()
    people, items, statistics, protests = [], [], [], None
    for _ in range(task[1]):
        if chain.iteration < target.warmup:
            chain.iterate(target, mixture, None)
            continue
        if protests is None and target.likelihood.protests:
            protests = np.zeros(mixture.n_cells, np.float32)
        point, row = chain.iterate(target, mixture, protests)
        draw = identified(target, *point)
        people.append(draw[0])
        items.append(draw[1])
        statistics.append(row)
    return Batch(chain, np.array(people), np.array(items), statistics, protests)


class Run(NamedTuple):
    """Arrays that begin (chain, draw), and means over all the draws."""

    people: np.ndarray
    items: np.ndarray  # thinned
    statistics: dict[str, np.ndarray]
    item_means: np.ndarray
    protest_probabilities: list[np.ndarray]  # for each block of votes, unless the model is plain


def run_chains(
    target: Target,
    draws: int,
    rngs: Sequence[np.random.Generator],
    thinning: int,
    *,
    progress: bool | None,
    description: str,
    **running: Any,
) -> Run:
    """Run a chain for each generator, in short batches so that they can be watched and stopped.

    Every second chain starts with each legislator at their second mode, if they have one. Of the
    items, one draw in `thinning` is kept.
    """
    chains = [Chain(target, rng, c % 2 == 1) for c, rng in enumerate(rngs)]
    shape, likelihood = (len(chains), draws), target.likelihood
    people = np.empty(shape + target.people.shape)
    items = np.empty((len(chains), -(-draws // thinning), *target.items.shape))
    statistics = np.empty(shape, list(Statistics.__annotations__.items()))
    item_sums, protests = np.zeros(target.items.shape), np.zeros(likelihood.compiled().n_cells)
    work = protests.size * likelihood.dims + OVERHEAD_CELLS
    length, end = max(SHORTEST_BATCH, CELLS_PER_BATCH // work), target.warmup + draws
    running |= {"progress": False, "description": description, "unit": "chain"}
    with progress_bar(progress, description, len(chains) * end, "draw") as bar:
        for begin in range(0, end, length):
            count, first = min(length, end - begin), max(begin - target.warmup, 0)
            tasks = [(chain, count) for chain in chains]
            for c, batch in enumerate(run_tasks(run_batch, target, tasks, **running)):
                chains[c] = batch.chain
                if batch.statistics:
                    places = first + np.arange(len(batch.people))
                    people[c, places], statistics[c, places] = batch.people, batch.statistics
                    kept = places % thinning == 0
                    items[c, places[kept] // thinning] = batch.items[kept]
                    item_sums += batch.items.sum(axis=0)
                if batch.protests is not None:
                    protests += batch.protests
                bar.update(count)
    chances = np.minimum(protests / math.prod(shape), 1).astype(np.float32)
    by_name = {name: statistics[name].copy() for name in Statistics._fields}
    by_vote = likelihood.by_vote(chances) if likelihood.protests else []
    return Run(people, items, by_name, item_sums / math.prod(shape), by_vote)
