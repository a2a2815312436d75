"""Place legislators on a fitted scale, with the roll calls fixed."""

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.axes import describe_legislator
from rirt._data.positions import Fit, rescaled
from rirt._data.screening import keep
from rirt._data.tidying import ids
from rirt._data.votes import Votes, answers_of
from rirt._errors import InputError, warn
from rirt._fitting.fitting import thread_count, warn_if_unsettled
from rirt._fitting.record import fit_dataset
from rirt._model.estimate import Estimate, place
from rirt._model.mixture import LEVEL_MEAN
from rirt._model.settings import Settings, make_settings
from rirt._model.tiling import Block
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


def on_fitted_rollcalls(fit: Fit, given: Votes) -> tuple[Votes, np.ndarray]:
    """The votes that the fit can score, and their items on the priors' scale."""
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
    items = fit.raw_parameters()[1][columns[columns >= 0]]
    return Votes(keep(votes, row_reasons, column_reasons, matrix), fit.middle), items


def _settings(fit: Fit) -> Settings:
    options = fit.options
    if options[names.SOLVER] != "newton":
        options |= {names.SOLVER: "newton", names.TOL: None, names.MAX_ITER: None}
    return make_settings(**options)


def placed(fit: Fit, blocks: list[Block], items: np.ndarray, threads: int | None) -> Estimate:
    settings, size = _settings(fit), 1 + max(block.legislators.max() for block in blocks)
    # Not the fit's own legislators, or a slice of them would score otherwise than the whole.
    chamber = fit.to_prior_scale.forward(np.outer(STANDARD_SPAN, np.ones(settings.dims)))
    level = fit.attrs.get(names.PROTEST_LEVEL, LEVEL_MEAN)
    result = place(blocks, size, items, chamber, settings, thread_count(threads), level)
    warn_if_unsettled(result, settings)
    return result


def recorded(fit: Fit, votes: Votes, result: Estimate) -> xr.Dataset:
    attrs = {names.START: "score", names.ORIENTATION: "on the scale of an earlier fit"}
    scored = fit_dataset(votes, result, fit.to_prior_scale, _settings(fit), attrs)
    return rescaled(scored, fit.rescaling)
