"""`rirt.score`, on one fit's scale or on a panel's."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses.archive import (
    as_archive,
    block_keys,
    by_label,
    find_congress,
    fits_by_label,
    naming,
)
from rirt._congresses.linking import is_panel
from rirt._congresses.panel import parts_of
from rirt._data.fits import Fit, as_fit
from rirt._data.keys import label_among
from rirt._data.tidying import ids
from rirt._data.votes import answers_of, as_votes, is_archive
from rirt._errors import InputError, warn
from rirt._fitting import scoring
from rirt._model.tiling import Block, single_block
from rirt._text import listed
from rirt._wording import call, keywords


def _unless_empty(votes: Any) -> xr.Dataset:
    empty = isinstance(votes, xr.Dataset) and votes.sizes.get(names.LEGISLATOR) == 0
    return votes if empty else as_votes(votes).data


def _has_voted(fit: Fit, votes: xr.Dataset) -> bool:
    fitted = ids(votes, names.ROLLCALL).isin(ids(fit.data, names.ROLLCALL))
    return bool(votes.sizes[names.LEGISLATOR] and answers_of(votes, fit.middle)[:, fitted].any())


def _on_panel(fits: dict[str, Fit], given: Any, threads: int | None) -> xr.DataTree:
    first = next(iter(fits.values()))
    if not is_panel(fits):
        raise InputError(
            f"These fits each have a scale of their own. Score on one of them, or on a result of "
            f"{call('rirt.fit_panel')}. To link presidents, read the votes with "
            f"{keywords(president=True)} before fitting them."
        )
    each = by_label([given] if isinstance(given, xr.Dataset) else given, _unless_empty)
    shared, silent = {}, []
    for own, votes in each.items():
        label = list(fits)[find_congress(fits, label_among(fits, own, votes.attrs))]
        if len(each) > 1 and not _has_voted(fits[label], votes):
            silent.append(label)  # a president takes no position in some chambers
            continue
        with naming(label):
            shared[label] = scoring.on_fitted_rollcalls(fits[label], as_votes(votes))
    if not shared:
        raise InputError("Nobody in these votes voted on a roll call of the panel. Check the ids.")
    if silent:
        warn(f"Left out congress {listed(silent, quote=False)}: no vote on a fitted roll call.")
    rows = who.follow({n: votes.data for n, (votes, _) in shared.items()}, names.LEGISLATOR).rows
    if first.attrs[names.DRIFT]:  # a point for each congress, from both chambers
        keys, cuts = block_keys(fits), np.cumsum(list(map(len, rows)))[:-1]
        times = np.repeat([keys[label].time for label in shared], list(map(len, rows)))
        rows = np.split(
            pd.MultiIndex.from_arrays([np.concatenate(rows), times]).factorize()[0], cuts
        )
    blocks = [Block(one.answers, own) for (one, _), own in zip(shared.values(), rows, strict=True)]
    items = np.concatenate([own for _, own in shared.values()])
    parts = parts_of(scoring.placed(first, blocks, items, threads), blocks)
    scored = {
        label: scoring.recorded(fits[label], votes, part)
        for (label, (votes, _)), part in zip(shared.items(), parts, strict=True)
    }
    drift = {names.DRIFT: first.attrs[names.DRIFT]}
    return as_archive({label: one.assign_attrs(drift) for label, one in scored.items()})


def score(fit: Any, votes: Any, *, threads: int | None = None) -> Any:
    """Place newcomers, or a president, on a fitted scale without moving it.

    The roll calls keep their fitted curves. The fit's own penalty, λ, prior and start apply, so a
    robust fit scores robustly.

    Parameters
    ----------
    fit : xarray.Dataset or xarray.DataTree
        The fit that gives the scale, or a result of `rirt.fit_panel`.
    votes : xarray.Dataset, or for a panel a dict or list of them
        Votes on some of the fit's roll calls, matched by id. Other roll calls are left out, and
        so, with a warning, is anyone who cast no vote on the fit's. On a panel with ``drift=0``
        an id gets one point from all its votes, and otherwise one for each congress.
    threads : int, optional
        By default one for each core.

    Returns
    -------
    xarray.Dataset or xarray.DataTree
        Like a fit, or like the panel, for these legislators, with `theta` on the scale of `fit`.

    Examples
    --------
    >>> votes = rirt.load_example("senate109")
    >>> without = rirt.fit(votes.drop_sel(legislator=15039))
    >>> scored = rirt.score(without, votes.rirt.sel(name="mccain"))
    >>> round(scored.theta.item(), 1)
    0.9
    """
    if is_archive(fit):
        return _on_panel(fits_by_label(fit), votes, threads)
    fit = as_fit(fit)
    shared, items = scoring.on_fitted_rollcalls(fit, as_votes(votes))
    result = scoring.placed(fit, single_block(shared.answers), items, threads)
    return scoring.recorded(fit, shared, result)
