"""`rirt.score`."""

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.axes import describe_legislator
from rirt._data.fits import Fit, FitLike, as_fit, rescaled
from rirt._data.screening import keep
from rirt._data.tidying import ids
from rirt._data.votes import Votes, VotesLike, answers_of, as_votes
from rirt._errors import InputError, warn
from rirt._fitting.fitting import thread_count, warn_if_unsettled
from rirt._fitting.record import fit_dataset
from rirt._model.estimate import place
from rirt._model.mixture import LEVEL_MEAN
from rirt._model.settings import make_settings
from rirt._model.tiling import single_block
from rirt._wording import call

# Ideal points with mean 0 and variance 1 that reach as far as a chamber's do.
STANDARD_SPAN = np.r_[-3.0, np.zeros(16), 3.0]


def require_same_congress(fit: Fit, votes: xr.Dataset) -> None:
    """Every congress has a roll call 1, so equal ids are not enough."""
    for name in names.CHAMBER, names.CONGRESS:
        ours, theirs = fit.attrs.get(name), votes.attrs.get(name)
        if None not in (ours, theirs) and str(ours) != str(theirs):
            raise InputError(
                f"The fit's {name} is {ours} and the votes' is {theirs}, so their roll calls "
                f"differ. To compare congresses, use {call('rirt.link')}."
            )


def score(fit: FitLike, votes: VotesLike, *, threads: int | None = None) -> xr.Dataset:
    """Place newcomers, or a president, on a fitted scale without moving it.

    The roll calls keep their fitted curves. The fit's own penalty, λ, prior and start apply, so a
    robust fit scores robustly.

    Parameters
    ----------
    fit : xarray.Dataset
        The fit that gives the scale.
    votes : xarray.Dataset
        Votes on some of the fit's roll calls, matched by id. Other roll calls are left out, and
        so, with a warning, is anyone who cast no vote on the fit's.
    threads : int, optional
        By default one for each core.

    Returns
    -------
    xarray.Dataset
        Like a fit, for these legislators, with `theta` on the scale of `fit`.

    Examples
    --------
    >>> votes = rirt.load_example("senate109")
    >>> without = rirt.fit(votes.drop_sel(legislator=15039))
    >>> scored = rirt.score(without, votes.rirt.sel(name="mccain"))
    >>> round(scored.theta.item(), 1)
    0.9
    """
    fit, given = as_fit(fit), as_votes(votes)
    votes, matrix = given.data, answers_of(given.data, fit.middle)
    require_same_congress(fit, votes)
    columns = ids(fit.data, names.ROLLCALL).get_indexer(ids(votes, names.ROLLCALL))
    shared = matrix.compress(columns >= 0, axis=1)
    present = shared.any(axis=1)
    if not present.any():
        raise InputError(
            "Nobody in these votes voted on a roll call of the fit. Check that both use the same "
            "roll call ids."
        )
    if not present.all():
        first = describe_legislator(votes, int(present.argmin()))
        warn(f"Left out {(~present).sum()} who voted on no fitted roll call, such as {first}.")
    row_reasons = np.where(present, "", "no votes on fitted roll calls").astype(object)
    column_reasons = np.where(columns >= 0, "", "not in the fit").astype(object)
    matrix = shared[present]
    votes = Votes(keep(votes, row_reasons, column_reasons, matrix), fit.middle)

    options = fit.options
    if options[names.SOLVER] != "newton":
        options |= {names.SOLVER: "newton", names.TOL: None, names.MAX_ITER: None}
    settings = make_settings(**options)
    items = fit.raw_parameters()[1][columns[columns >= 0]]
    # Not the fit's own legislators, or a slice of them would score otherwise than the whole.
    chamber = fit.to_prior_scale.forward(np.outer(STANDARD_SPAN, np.ones(settings.dims)))
    level, threads = fit.attrs.get(names.PROTEST_LEVEL, LEVEL_MEAN), thread_count(threads)
    result = place(single_block(matrix), len(matrix), items, chamber, settings, threads, level)
    warn_if_unsettled(result, settings)
    attrs = {names.START: "score", names.ORIENTATION: "on the scale of an earlier fit"}
    return rescaled(fit_dataset(votes, result, fit.to_prior_scale, settings, attrs), fit.rescaling)
