"""`rirt.fit_many`."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._congresses.archive import Congresses, as_archive, block_keys, naming, votes_by_label
from rirt._data.axes import text
from rirt._data.fits import Fit
from rirt._data.keys import by_chamber
from rirt._data.parties import sides
from rirt._data.votes import Votes
from rirt._errors import Heard, InputError, listening, warn
from rirt._fitting.fitting import fit, require_room, thread_count, with_checked_fits
from rirt._fitting.orientation import Orientation, join_rules, split_rules
from rirt._fitting.record import as_attribute
from rirt._model.settings import make_settings
from rirt._parallel import run_tasks
from rirt._text import suggestion
from rirt._wording import call, option

FOLLOWS = "like the neighbouring congresses"


def _fit_one(
    options: dict[str, Any], task: tuple[str, Votes], threads: int
) -> tuple[xr.Dataset, Heard]:
    label, votes = task
    with naming(label), listening() as heard:
        return fit(votes, **options, threads=threads, progress=False), heard


def _check(options: dict[str, Any]) -> None:
    """Refuse a bad setting here, where it is no one congress's fault."""
    known = list(inspect.signature(fit).parameters)[1:]
    for name in options.keys() - known:
        hint = f" For a joint fit use {call('rirt.fit_panel')}." * (name == names.DRIFT)
        raise InputError(
            f"fit_many has no option {name!r}.{suggestion(name, known)} "
            f"Choose from: {', '.join(known)}.{hint}"
        )
    settings = inspect.signature(make_settings).parameters.keys() - {names.START}
    make_settings(**{name: options[name] for name in settings & options.keys()})


def _anchored(fits: Mapping[str, xr.Dataset], dim: int, who: Any) -> dict[str, tuple[float, str]]:
    """The sign and its rule, for each congress that `who`, or else the parties, can settle."""
    found, errors = {}, []
    for label, one in fits.items():
        theta = one[names.THETA].values[:, [dim]]
        if who is None and (dim or not sides(_parties(one)).any()):
            continue
        try:
            with naming(label):
                sign, rule = Orientation(one, 1, who, None).rotation(theta)
            found[label] = sign.item(), rule
        except InputError as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    return found


def _parties(one: xr.Dataset) -> np.ndarray:
    return text(one, names.PARTY)


def _landmarks(one: xr.Dataset, dim: int) -> list[pd.Series]:
    """Where each legislator stands, and for want of shared legislators, each party."""
    theta, parties = one[names.THETA].values[:, dim], _parties(one)
    means = pd.Series(theta).groupby(parties).mean().drop("", errors="ignore")
    return [pd.Series(theta, text(one, names.LEGISLATOR)), means]


def _signs(fits: Mapping[str, xr.Dataset], dim: int, who: Any) -> dict[str, tuple[float, str]]:
    """Each congress's sign on one dimension: its anchor's, or that which suits its neighbours."""
    signs, labels = _anchored(fits, dim, who), list(fits)
    if len(signs) == len(fits):
        return signs
    runs = []
    for positions in by_chamber(block_keys(fits).values()).values():
        chamber = [labels[i] for i in positions]
        first = next((i for i, label in enumerate(chamber) if label in signs), 0)
        runs += [chamber[first:], chamber[first::-1]]
    for run in runs:
        known = [pd.Series(dtype=float)] * 2
        for label in run:
            own = _landmarks(fits[label], dim)
            for ours, theirs in zip(own, known, strict=True):
                a, b = ours.align(theirs, join="inner")
                if label not in signs and len(a) > 1 and (cov := a.cov(b)):
                    signs[label] = np.sign(cov), FOLLOWS
            sign = signs.get(label, (1,))[0]
            known = [(sign * a).combine_first(b) for a, b in zip(own, known, strict=True)]
    return signs


def _orient(fits: dict[str, xr.Dataset], right: list[Any]) -> None:
    """Mirror, in place, the axes that point the other way from the neighbours'."""
    by_dim = [_signs(fits, dim, who) for dim, who in enumerate(right)]
    for label, one in fits.items():
        rules = split_rules(one.attrs[names.ORIENTATION])
        signs = np.ones(len(right))
        for dim, decided in enumerate(by_dim):
            if label in decided:
                signs[dim], rules[dim] = decided[label]
        for name in {names.THETA, names.THETA_OTHER, names.BETA, names.SECOND_BETA} & {*one}:
            for key in name, names.ORIGINAL + name:
                one[key] = one[key].copy(data=one[key].values * signs)
        scale = Fit(one).to_prior_scale.rotated(np.diag(signs)).scale
        one.attrs[names.PRIOR_SCALE] = as_attribute(scale)
        one.attrs[names.ORIENTATION] = join_rules(rules)


def fit_many(
    congresses: Congresses,
    dims: int = 1,
    *,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.DataTree:
    """Fit each congress by itself. `rirt.link` then puts them on one scale.

    Parameters
    ----------
    congresses : dict, list or xarray.DataTree
        Votes by label, such as ``{116: votes116, 117: votes117}``; a list of votes with the
        attribute `congress`; or an archive of votes or fits. If every label is a number they are
        put in numeric order; otherwise give them in order of time. A list of both chambers is
        labelled "H117", "S117" and so on.
    dims : int
        The number of dimensions.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the fits; by default on this machine's cores. A worker is sent only the votes
        that it fits.
    threads : int, optional
        How many cores to use without an executor; by default all.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.
    **options
        Any other arguments of `rirt.fit`. An axis that neither `right` nor the parties can orient
        in some congress is made to agree with the neighbouring congresses.

    Returns
    -------
    xarray.DataTree
        An archive with a fit for each congress, named by its label as text.

    Raises
    ------
    InputError
        If a setting or a congress cannot be used. Errors and warnings name their congress.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive["106"].theta.shape
    (102, 1)
    """
    votes = votes_by_label(congresses)
    require_room(votes.values(), f"Fits of {len(votes):,} congresses")
    options["dims"] = dims
    _check(options)
    aligned = options.get("align") is not None
    right = [] if aligned else as_list(options.pop("right", None))
    if len(right) > dims:
        raise InputError(
            f"{option('`right`')} has {len(right)} entries. Give one for each of {dims} dims."
        )
    results = run_tasks(
        _fit_one,
        with_checked_fits(options),
        list(votes.items()),
        executor=executor,
        threads=thread_count(threads),
        progress=progress,
        description="Fitting",
        unit="congress",
    )
    fits = {}
    for label, (one, heard) in zip(votes, results, strict=True):
        fits[label] = one
        for message, category in heard:
            warn(f"Congress {label}: {message}", category)
    if not aligned:
        _orient(fits, right + [None] * (dims - len(right)))
    return as_archive(fits)
