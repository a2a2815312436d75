"""Run several chains in short batches, and gather their draws on the standard scale."""

import copy
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rirt._model.identify import nearest_rotation
from rirt._model.sampler.chain import INTERVAL, Chain, Statistics
from rirt._model.sampler.target import Target
from rirt._parallel import run_tasks
from rirt._progress import progress_bar

# A batch takes about half a second. Its length depends only on the votes, and so do its sums.
CELLS_PER_BATCH = 120_000_000
OVERHEAD_CELLS = 250_000  # that would cost as much as an iteration's fixed work
SHORTEST_BATCH = 2  # intervals, which repay laying out the votes


def identify(target: Target, people: np.ndarray, items: np.ndarray) -> None:
    """Standardise θ in each draw and align it to the fit, in place. No predictor changes.

    The items get δ in place of log δ, and the slopes that the likelihood takes.
    """
    likelihood, dims = target.likelihood, target.likelihood.dims
    items[..., 1:2] *= likelihood.reflections(items)
    if likelihood.middle:
        items[..., -1] = np.exp(items[..., -1]) * (likelihood.n_abstentions() > 0)
    theta, alpha, beta = people[..., :dims], items[..., :1], items[..., 1 : 1 + dims]
    shift = theta.mean(axis=1, keepdims=True)
    theta -= shift
    alpha += beta @ shift.mT
    whitening = np.linalg.inv(np.linalg.cholesky(theta.mT @ theta / theta.shape[1])).mT
    whitening @= nearest_rotation(theta @ whitening, target.reference)
    theta[:], beta[:] = theta @ whitening, beta @ np.linalg.inv(whitening).mT


class Batch(NamedTuple):
    """Some iterations of one chain. Those of the warm-up leave nothing but the chain."""

    chain: Chain
    people: np.ndarray
    items: np.ndarray
    statistics: list[Statistics]
    protests: np.ndarray | None  # each vote's probability summed over the intervals, in tiles


def start_chain(target: Target, task: tuple[int, np.random.Generator], threads: int) -> Chain:
    """Every second chain starts with each legislator at their second mode, if they have one."""
    return Chain(target, copy.deepcopy(task[1]), task[0] % 2 == 1)


def run_batch(target: Target, task: tuple[Chain, int], threads: int) -> Batch:
    # A copy, since Dask may run a task again after losing its result.
    chain, mixture = copy.deepcopy(task[0]), target.likelihood.compiled()
    kept, statistics, protests = task[1] * (chain.iteration >= target.warmup), [], None
    people, items = (np.empty((kept, *one.shape)) for one in (target.people, target.items))
    if kept and target.likelihood.protests:
        protests = np.zeros(mixture.n_cells, np.float32)
    for n, (point, row) in enumerate(chain.iterate(target, mixture, task[1], protests)):
        if kept:
            people[n], items[n] = point[0], point[1][: len(target.items)]
            statistics.append(row)
    identify(target, people, items)
    return Batch(chain, people, items, statistics, protests)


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

    Of the items, one draw in `thinning` is kept.
    """
    running |= {"progress": False, "description": description, "unit": "chain"}
    chains = [*run_tasks(start_chain, target, [*enumerate(rngs)], **running)]
    shape, likelihood = (len(chains), draws), target.likelihood
    people = np.empty(shape + target.people.shape)
    items = np.empty((len(chains), -(-draws // thinning), *target.items.shape))
    statistics = np.empty(shape, list(Statistics.__annotations__.items()))
    item_sums, protests = np.zeros(target.items.shape), 0.0
    cells = sum(block.votes.size for block in likelihood.blocks)
    work = INTERVAL * (cells * likelihood.dims + OVERHEAD_CELLS)
    length = INTERVAL * max(SHORTEST_BATCH, CELLS_PER_BATCH // work)
    firsts = [*range(-target.warmup, 0, length), *range(0, draws, length), draws]
    with progress_bar(progress, description, len(chains) * (target.warmup + draws), "draw") as bar:
        for first, end in itertools.pairwise(firsts):
            tasks = [(chain, end - first) for chain in chains]
            for c, batch in enumerate(run_tasks(run_batch, target, tasks, **running)):
                chains[c] = batch.chain
                if batch.statistics:
                    people[c, first:end], statistics[c, first:end] = batch.people, batch.statistics
                    kept = slice(-(-first // thinning), -(-end // thinning))
                    items[c, kept] = batch.items[-first % thinning :: thinning]
                    item_sums += batch.items.sum(axis=0)
                if batch.protests is not None:
                    protests += batch.protests.astype(float)
                bar.update(end - first)
    chances = np.minimum(protests / len(chains) / -(-draws // INTERVAL), 1).astype(np.float32)
    by_name = {name: statistics[name].copy() for name in Statistics._fields}
    by_vote = likelihood.by_vote(chances) if likelihood.protests else []
    return Run(people, items, by_name, item_sums / math.prod(shape), by_vote)
