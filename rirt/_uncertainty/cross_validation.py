"""`rirt.cross_validate`."""

import inspect
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _core
from rirt import _names as names
from rirt._checks import as_short_list, seed_to_record, whole_number
from rirt._data.positions import start_like
from rirt._data.votes import holding_votes
from rirt._errors import InputError
from rirt._fitting.fitting import prepare, thread_count
from rirt._limits import row_blocks
from rirt._model.families import from_items
from rirt._model.mixture import rates_given_curves, with_protests
from rirt._model.settings import Settings, make_settings
from rirt._parallel import run_tasks
from rirt._text import suggestion
from rirt._uncertainty.replicates import CONVERGED, Outcome, relaxed, report, stream, try_fit

MOST_FOLDS = 100
NO_FOLD = -1
SCORES = ("brier", "classification", "brier_with_protests", "log_loss_with_protests")


class Split(NamedTuple):
    votes: np.ndarray
    fold: np.ndarray  # in which each vote is held out


def _split(votes: np.ndarray, folds: int, seed: int) -> Split:
    """Deal each legislator's votes evenly over the folds, so that nobody is held out whole."""
    rng, fold = stream(seed, "folds"), np.full(votes.shape, NO_FOLD, np.int8)
    dealt = 0
    for row, own in zip(votes, fold, strict=True):
        cast = np.flatnonzero(row)
        own[rng.permutation(cast)] = (dealt + np.arange(len(cast))) % folds
        dealt += len(cast)
    if dealt < folds:
        raise InputError(f"{dealt} votes cannot fill {folds} folds. Lower `folds`.")
    return Split(votes, fold)


def _score(split: Split, task: tuple[Settings, int], threads: int) -> tuple[Outcome, np.ndarray]:
    """The `SCORES` of one fold's votes, fitted without them."""
    settings, fold = task
    held_out = split.fold == fold
    seen = split.votes * ~held_out
    outcome, refit = try_fit(seen, settings, threads)
    if refit is None:
        return outcome, np.full(len(SCORES), np.nan)
    theta, protests = refit.estimate.theta, refit.estimate.protests
    family = from_items(refit.estimate.items, settings.dims)
    rates = protests.rates if protests else rates_given_curves(family, theta, seen)
    totals = np.zeros(len(SCORES))
    for rows in row_blocks(*held_out.shape):
        own = held_out[rows]
        sincere = family.probabilities(theta[rows, None])[:, own]
        mixed = with_protests(sincere, rates[rows][np.nonzero(own)[0]], family)
        given = split.votes[rows][own] == np.array(family.answers)[:, None]
        totals += [
            # With two answers, Brier's score is that of the yea alone.
            (((mixed if protests else sincere) - given) ** 2).sum() / 2,
            (sincere.argmax(axis=0) == given.argmax(axis=0)).sum(),
            ((mixed - given) ** 2).sum() / 2,
            -np.log(mixed[given]).sum(),
        ]
    return outcome, totals / held_out.sum()


def _standard_error(by_fold: np.ndarray) -> np.ndarray:
    return by_fold.std(axis=1, ddof=1) / np.sqrt(by_fold.shape[1])


def _table(dims: list[int], scores: np.ndarray) -> pd.DataFrame:
    """From (score, dims, fold). All sizes met the same folds, so differences are paired."""
    brier, others = scores[0], zip(SCORES[1:], scores[1:], strict=True)
    gain = -np.diff(brier, axis=0, prepend=np.nan)
    columns = {}
    for name, by_fold in ("brier", brier), ("gain", gain), *others:
        columns[name], columns[f"{name}_se"] = by_fold.mean(axis=1), _standard_error(by_fold)
    excess = brier - brier[np.nanargmin(columns["brier"])]
    fewest = np.argmax(excess.mean(axis=1) <= _standard_error(excess))
    columns["best"] = np.arange(len(dims)) == fewest
    return pd.DataFrame(columns, pd.Index(dims, name="dims"))


def cross_validate(
    votes: xr.Dataset,
    dims: int | Iterable[int] = (1, 2, 3),
    *,
    folds: int = 5,
    seed: int | None = None,
    screen: bool = True,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Choose the number of dimensions by how well each predicts votes that it has not seen.

    The score is Brier's, the mean squared error of the probability of a yea. Unlike the
    log-likelihood it is bounded, so a few held-out protest votes cannot decide it.

    Parameters
    ----------
    votes : xarray.Dataset
        Votes, or a fit whose votes, `start` and `abstentions` (but no other settings) are used.
        A mixture is cross-validated as one, unless you give `penalty`, `lam`, `pi` or `solver`.
        So is an unfolding fit, which needs ``dims=1`` or else ``unfolding=False``.
    dims : sequence of int
        The numbers of dimensions to try.
    folds : int
        Into how many parts the votes are dealt. Each part is predicted from the others.
    seed : int, optional
        Makes the result repeatable, on any executor. The table's ``attrs["seed"]`` records it.
    screen : bool
        Whether to apply `rirt.screen` first.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the fits; by default on this machine's cores.
    threads : int, optional
        How many cores to use without an executor; by default all.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.
    **options
        `penalty`, `lam`, `pi`, `solver`, `abstentions`, `unfolding`, `priors`, `tol` or `max_iter`,
        as in `rirt.fit`, or `start`, which is "robust" or "svd".

    Returns
    -------
    pandas.DataFrame
        Indexed by `dims`: `brier` (lower is better), its `gain` over the row above, and the share
        of right predictions, `classification`, each with its standard error across folds (`_se`).
        `brier_with_protests` and `log_loss_with_protests` score ``predict(protests=True)``.
        `best` marks the fewest dimensions within one standard error of the lowest score, and
        `converged` says whether every fold did. If a fold fails, its row's scores are NaN.

    Warns
    -----
    ConvergenceWarning
        If any fit fails or does not converge.

    Examples
    --------
    >>> votes = rirt.load_example("senate109")
    >>> scores = rirt.cross_validate(votes, dims=(1, 2), folds=2, seed=0)
    >>> scores.index.tolist()
    [1, 2]
    """
    tried = as_short_list("dims", dims, _core.MAX_DIMS)
    sizes = sorted({whole_number("dims", size, 1) for size in tried})
    if not sizes:
        raise InputError("dims is empty. Give the numbers of dimensions to try, such as (1, 2, 3).")
    known = list(inspect.signature(make_settings).parameters)[1:]
    for name in options.keys() - known:
        raise InputError(
            f"cross_validate has no option {name!r}.{suggestion(name, known)} "
            f"Choose from: {', '.join(known)}."
        )
    # Folds are fitted as the fit was, since the start decides how protesters are predicted.
    attrs = holding_votes(votes).attrs
    options.setdefault(names.START, start_like(attrs))
    options.setdefault(names.ABSTENTIONS, attrs.get(names.ABSTENTIONS, names.IGNORE))
    chosen = options.keys() & {names.LAM, "pi", names.SOLVER}
    if attrs.get(names.PENALTY) == names.MIXTURE and not chosen:
        options.setdefault(names.PENALTY, names.MIXTURE)
    if attrs.get(names.FAMILY) == names.UNFOLDING and options.get(names.PENALTY) == names.MIXTURE:
        options.setdefault(names.UNFOLDING, True)
    settings = [make_settings(size, **options) for size in sizes]
    if options.get(names.TOL) is None:
        settings = [relaxed(one) for one in settings]
    folds, seed = whole_number("folds", folds, 2, MOST_FOLDS), seed_to_record(seed)
    results = run_tasks(
        _score,
        _split(prepare(votes, settings[-1], screen).answers, folds, seed),
        list(itertools.product(settings, range(folds))),
        executor=executor,
        threads=thread_count(threads),
        progress=progress,
        description="Cross-validating",
        unit="fit",
    )
    outcomes, scores = zip(*results, strict=True)
    by_fold = np.array(scores).T.reshape(len(SCORES), len(sizes), folds)
    if np.isnan(by_fold[0]).any(axis=1).all():
        reason = next(outcome.reason for outcome in outcomes if outcome.reason)
        raise InputError(f"No number of dimensions could be fitted in every fold. {reason}")
    table = _table(sizes, by_fold)
    status = report(outcomes, "fits").reshape(len(sizes), folds)
    table[names.CONVERGED] = (status == CONVERGED).all(axis=1)
    table.attrs[names.SEED] = seed
    return table
