"""Fit one chamber: check the request, choose a start, solve and record."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import seed_to_record, whole_number
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.legacy import is_far_out
from rirt._data.screening import counting, require_connected, screen_once
from rirt._data.tidying import ids
from rirt._data.votes import Votes, VotesLike, as_votes
from rirt._errors import ConvergenceWarning, InputError, warn
from rirt._fitting.orientation import Orientation, earlier_fit, shared_ideal_points
from rirt._fitting.record import fit_dataset
from rirt._limits import MAX_THREADS, check_memory
from rirt._model.estimate import Estimate, Start, estimate, random_start
from rirt._model.identify import standard_scale
from rirt._model.settings import STARTS, Priors, Settings, make_settings
from rirt._model.tiling import single_block
from rirt._parallel import affordable, default_threads, single_threaded_blas
from rirt._progress import progress_bar
from rirt._wording import call, keywords, option

FITS = xr.Dataset | xr.DataTree


def _from_fit(votes: Votes, earlier: Fit, dims: int) -> Start:
    rows, known = shared_ideal_points(votes.data, earlier, dims, "start")
    own = [ids(earlier.data, axis).get_indexer(ids(votes.data, axis)) for axis in names.CELL]
    # Every congress has a roll call 1, so the votes must match as well as the ids.
    alike = min(map(min, own)) >= 0 and earlier.middle == votes.middle
    # Where a fit has two-sided roll calls, its first lines are not their one-cut curves.
    alike &= not earlier.is_unfolding
    if alike and np.array_equal(earlier.answers[own[0]][:, own[1]], votes.answers):
        with contextlib.suppress(InputError):  # its ideal points alone will do for a start
            theta, items = earlier.raw_parameters()
            return Start(theta[own[0]], items[own[1]], warm=True)
    if is_far_out(known):
        known = (known - known.mean(axis=0)) / (known.std() or 1)
    theta = np.zeros((len(votes.matrix), dims))
    theta[rows] = known
    return Start(theta)


def solver_start(start: object) -> str:
    """The `start` of the settings. Values that the user gives are not moved before the fit."""
    return "robust" if isinstance(start, str) and start == "robust" else "svd"


def choose_start(
    votes: Votes, dims: int, start: object, seed: int | None
) -> tuple[Start | None, dict[str, Any]]:
    """The starting values, None for singular vectors, and the attributes that record them."""
    if isinstance(start, FITS | Fit):
        return _from_fit(votes, earlier_fit(start, "start"), dims), {names.START: "fit"}
    if not isinstance(start, str) or start not in (*STARTS, "random"):
        given = repr(start) if isinstance(start, str) else f"a {type(start).__name__}"
        raise InputError(
            f"{option('start')} must be 'robust', 'svd', 'random' or an earlier fit, not {given}."
        )
    if start in STARTS:
        return None, {names.START: start}
    seed = seed_to_record(seed)
    return random_start(votes.matrix.shape, dims, seed), {names.START: start, names.SEED: seed}


def with_checked_fits(options: dict[str, Any]) -> dict[str, Any]:
    """Options of `rirt.fit` that serve many fits, with `start` and `align` checked once for all."""
    given = (key for key in (names.START, "align") if isinstance(options.get(key), FITS))
    return options | {key: earlier_fit(options[key], key) for key in given}


# The screened votes, the solver's two copies, and the flags and shifts of the result.
BYTES_A_CELL = 8


def thread_count(threads: int | None) -> int:
    if threads is not None:
        threads = whole_number("threads", threads, 1, MAX_THREADS)
    return affordable(threads or default_threads())


def require_room(votes: Iterable[Votes], what: str = "A fit of these votes") -> None:
    needed = BYTES_A_CELL * sum(one.matrix.size for one in votes)
    check_memory(needed, what, "Select fewer legislators, roll calls or congresses.")


def prepare(votes: object, settings: Settings, screen: bool) -> Votes:
    """The votes to fit, screened if asked and checked."""
    if not isinstance(screen, bool | np.bool_):
        raise InputError(
            f"screen must be True or False. For other thresholds, call {call('rirt.screen')}."
        )
    given, dims = counting(as_votes(votes), settings.abstentions), settings.dims
    require_room([given])
    kept = screen_once(given) if screen else given
    data, matrix = kept.data, kept.matrix
    if dims > min(len(matrix) - 1, matrix.shape[1]):
        raise InputError(
            f"{len(matrix)} legislators and {matrix.shape[1]} roll calls cannot hold {dims} "
            f"dimension{'s' * (dims > 1)}. Give more votes or fewer dims."
        )
    require_connected(data, kept.answers)
    return kept


def warn_if_unsettled(result: Estimate, settings: Settings) -> None:
    if not result.converged:
        warn(
            f"The fit stopped after {result.iterations} iterations, before it had settled to "
            f"{keywords(tol=settings.tol)}. Raise {option('`max_iter`')}.",
            ConvergenceWarning,
        )


def fit(
    votes: VotesLike,
    dims: int = 1,
    *,
    penalty: Literal["l0", "l1", "none", "mixture"] = "l0",
    lam: float | None = None,
    pi: float | None = None,
    solver: Literal["newton", "em"] = "newton",
    abstentions: Literal["ignore", "middle"] = "ignore",
    unfolding: bool = False,
    screen: bool = True,
    right: Hashable | Sequence[Hashable] | None = None,
    align: FitLike | None = None,
    priors: Priors | Mapping[str, Any] | None = None,
    start: Literal["robust", "svd", "random"] | FitLike = "robust",
    seed: int | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Estimate ideal points, flagging protest votes and setting them aside.

    Parameters
    ----------
    votes : xarray.Dataset
        Votes, or a fit whose votes are used.
    dims : int
        The number of dimensions, from 1 to 10.
    penalty : {"l0", "l1", "none", "mixture"}
        "l0" is the robust model. "none" is the plain probit model of emIRT and pscl. "l1" is the
        paper's comparison, which is not robust. "mixture" gives each legislator a rate of protest
        and each vote a probability of being one. It takes neither `lam` nor `pi`.
    lam : float, optional
        λ, by default 3. A larger one flags fewer votes.
    pi : float, optional
        Instead of `lam`, the prior share π of protest votes: λ² = 2 log((1 - π) / π).
    solver : {"newton", "em"}
        "newton" runs to a fixed point of the paper's Algorithm 1. "em" is that algorithm, update
        for update, and stops where emIRT would.
    abstentions : {"ignore", "middle"}
        "ignore" takes an abstention for no vote. "middle" makes it an answer between nay and yea,
        and adds `abstained` and `delta` to the result. It needs the newton solver.
    unfolding : bool
        Whether a roll call may have a second cut point, with both ends against the middle. It needs
        the mixture, one dimension and two answers.
    screen : bool
        Whether to apply `rirt.screen` first. Votes that it has already screened are left alone.
    right : party, id or name, or a list with one for each dimension, optional
        Who gets the positive side. By default Republicans lie right of Democrats, the earlier
        parties of Congress on their customary sides, and otherwise the longer tail on the right.
        The attribute `orientation` records the rule.
    align : xarray.Dataset, optional
        Instead of `right`, an earlier fit to reflect and rotate this one onto.
    priors : rirt.Priors or dict, optional
        By default θ ~ N(0, I) and (α, β) ~ N(0, 25 I).
    start : {"robust", "svd", "random"} or xarray.Dataset
        "svd" begins from singular vectors, which take heavy protesters for moderates. "robust"
        does too, but then moves those to where their other votes put them; it changes only ℓ0
        and mixture fits. "random" is the paper's standard normal draws. An earlier fit gives its
        estimates.
    seed : int, optional
        For ``start="random"``. If none is given, one is drawn and recorded.
    tol : float, optional
        For "newton", the largest move of an ideal point in a sweep, in standard deviations (5e-5).
        For "em", one minus the correlation of successive estimates (1e-6).
    max_iter : int, optional
        The most iterations of the main run: 1,000 for "newton" and 2,000 for "em".
    threads : int, optional
        By default one for each core. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.

    Returns
    -------
    xarray.Dataset
        The screened votes with `theta`, `alpha`, `beta`, `gamma` and `protest`. `theta` has mean 0
        and identity covariance. A one-dimensional ℓ0 fit also has `theta_other`: a second
        defensible position, or NaN. A mixture has `protest_rate` and `protest_probability`, and
        flags the votes where that is above a half. Unfolding adds `two_sided`, `second_alpha` and
        `second_beta`. The attributes hold the settings and `converged`.

    Raises
    ------
    InputError
        If the votes or a setting cannot be used.

    Warns
    -----
    ConvergenceWarning
        If `max_iter` is reached.

    See Also
    --------
    rirt.bootstrap : Add intervals to a fit.
    rirt.protest_test : Test its flags against chance.
    rirt.fit_panel : Fit several congresses on one scale.

    References
    ----------
    Seo, Lim, Lee and Park (2025). ℓ0-regularized item response theory model for robust ideal point
    estimation. arXiv:2512.24642.

    Clinton, Jackman and Rivers (2004). The statistical analysis of roll call data. American
    Political Science Review 98, 355-370.

    Imai, Lo and Olmsted (2016). Fast estimation of ideal points with massive data. American
    Political Science Review 110, 631-656.

    Examples
    --------
    >>> court = rirt.fit(rirt.load_example("rehnquist"), right="Thomas")
    >>> court.rirt.ranking().index[[0, -1]].tolist()
    ['Stevens', 'Thomas']
    >>> plain = rirt.fit(rirt.load_example("senate109"), dims=2, penalty="none")
    >>> plain.theta.shape
    (101, 2)
    """
    solving = solver, priors, tol, max_iter, solver_start(start)
    settings = make_settings(dims, penalty, lam, pi, *solving, abstentions, unfolding)
    threads = thread_count(threads)
    votes = prepare(votes, settings, screen)
    matrix = votes.answers
    orientation = Orientation(votes.data, settings.dims, right, align)
    first, attrs = choose_start(votes, settings.dims, start, seed)
    # BLAS's own threads would compete with the core's, and their number would affect rounding.
    with single_threaded_blas, progress_bar(progress, "Fitting", unit=" sweeps") as bar:
        result = estimate(
            single_block(matrix),
            len(matrix),
            settings,
            threads=threads,
            start=first,
            tick=bar.update,
            find_second_modes=True,
        )
        affine = standard_scale(result.theta, result.items, settings.theta_prior.cov)
        turn, attrs[names.ORIENTATION] = orientation.rotation(affine.backward(result.theta))
        fitted = fit_dataset(votes, result, affine.rotated(turn), settings, attrs)
    warn_if_unsettled(result, settings)
    return fitted


def refit_options(fit: Fit, changes: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `rirt.fit` that repeat a fit, with these changes."""
    options = fit.options
    same_dims = changes.get("dims", options["dims"]) == options["dims"] == len(fit.dims)
    if fit.settings.has_default_priors:
        del options["priors"]  # so that they follow a change of dims
    if "pi" in changes or changes.get(names.PENALTY) == names.MIXTURE:
        del options[names.LAM]
    if changes.get(names.SOLVER, options[names.SOLVER]) != options[names.SOLVER]:
        del options[names.TOL], options[names.MAX_ITER]  # each solver has its own
    if options[names.PENALTY] == "none" and {names.LAM, "pi"} & set(changes):
        del options[names.PENALTY]  # or the new lambda would do nothing
    if changes.get(names.PENALTY, names.MIXTURE) != names.MIXTURE:
        options.pop(names.UNFOLDING, None)
    start = fit.attrs.get(names.START)
    if start == "random":
        options |= {names.START: start, names.SEED: fit.attrs.get(names.SEED)}
    elif start == "fit" and same_dims:
        options[names.START] = fit
    aligned = same_dims and "right" not in changes and "align" not in changes
    options |= {"screen": names.SCREEN_KEPT in fit.attrs, "align": fit if aligned else None}
    return options | changes


_fit_votes = fit  # for `refit`, whose argument hides the name


def refit(fit: FitLike, **changes: Any) -> xr.Dataset:
    """Fit a fit's votes again, with its own settings except those that you change.

    Parameters
    ----------
    fit : xarray.Dataset
        A fit, fresh or loaded. One that began from an earlier fit begins from itself.
    **changes
        Any arguments of `rirt.fit`, such as ``lam=2.5`` or ``dims=2``.

    Returns
    -------
    xarray.Dataset
        The new fit, aligned to the old one unless `dims`, `right` or `align` is changed.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> plain = rirt.refit(fit, penalty="none")
    >>> len(plain.rirt.protests())
    0
    """
    fit = as_fit(fit)
    return _fit_votes(fit.votes, **refit_options(fit, changes))
