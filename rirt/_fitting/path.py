"""Fits over a range of λ: the paper's Appendix B."""

import math
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._checks import as_short_list, seed_to_record
from rirt._data.fits import Fit
from rirt._data.scale import with_record
from rirt._data.schema import FIT_VARIABLES
from rirt._data.votes import Votes, VotesLike, as_votes
from rirt._errors import ConvergenceWarning, InputError, listening, warn
from rirt._fitting.fitting import fit, with_checked_fits
from rirt._limits import MAX_PATH_STEPS, check_memory
from rirt._model.settings import DEFAULT_LAM
from rirt._parallel import check_executor, run_tasks
from rirt._wording import option

PAPER_LAMS = (2.2, 2.4, 2.6, 2.8, 3.0, 3.2, 3.4, 3.6, 3.8, math.inf)
# Each fit holds its votes and their codes, and its flags and shifts are stored twice.
BYTES_A_CELL = 12
OUTCOMES = (names.CONVERGED, names.ITERATIONS)


def _fit_at(shared: tuple[Votes, dict[str, Any]], lam: float, threads: int | None) -> xr.Dataset:
    votes, options = shared
    penalty = {names.PENALTY: "none"} if math.isinf(lam) else {names.LAM: lam}
    with listening():  # one warning for the whole path says which did not converge
        return fit(votes, **(options | penalty), threads=threads, progress=False)


def _checked(lams: Any) -> list[float]:
    given = as_short_list("lams", lams, MAX_PATH_STEPS)
    try:
        values = sorted({float(lam) for lam in given})
    except (TypeError, ValueError):
        values = []
    if not values or not all(lam > 0 for lam in values):
        raise InputError(f"lams={lams!r} cannot be used. Give positive numbers, such as [2.5, 3].")
    return values


def lambda_path(
    votes: VotesLike,
    lams: Any = PAPER_LAMS,
    *,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Fit the same votes at several values of λ, to see how ideal points and flags depend on it.

    Parameters
    ----------
    votes : xarray.Dataset
        Votes, or a fit whose votes are used.
    lams : sequence of float, optional
        By default the paper's 2.2, 2.4, ..., 3.8, and ``inf``, which is the fit without a penalty.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the fits; by default on the local cores.
    threads : int, optional
        How many cores to use without an executor; by default all.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.
    **options
        Any option of `rirt.fit` other than `lam` and `pi`.

    Returns
    -------
    xarray.Dataset
        A fit whose `theta`, `alpha`, `beta`, `gamma`, `protest`, `converged` and `iterations` run
        over `lam`, in increasing order. Each λ is fitted afresh, and all are oriented alike.
        ``path.sel(lam=3.0)`` takes the accessor's tables and plots as any fit does.

    Examples
    --------
    >>> path = rirt.lambda_path(rirt.load_example("senate109"), [2.5, 3, 4])
    >>> path.theta.dims
    ('lam', 'legislator', 'dim')
    >>> path.sel(lam=3).rirt.ranking().name.iloc[-1]
    'DEMINT'
    """
    lams = _checked(lams)
    check_executor(executor)
    if options.get(names.PENALTY) == names.MIXTURE:
        raise InputError(
            f"The mixture has no λ, and so no path. Use {option('penalty=', 'l0')} for one."
        )
    if names.LAM in options or "pi" in options or options.get(names.PENALTY) == "none":
        raise InputError(
            f"A path sets λ itself. Give `lams`, without lam, pi or {option('penalty=', 'none')}."
        )
    if isinstance(start := options.get(names.START), str) and start == "random":
        options[names.SEED] = seed_to_record(options.get(names.SEED))

    votes, options = as_votes(votes), with_checked_fits(options)

    needed = len(lams) * votes.matrix.size * BYTES_A_CELL
    check_memory(needed, f"A path of {len(lams):,} fits", "Give fewer `lams`.")
    first = min(lams, key=lambda lam: abs(lam - DEFAULT_LAM))
    anchor = _fit_at((votes, options), first, threads)
    others = [lam for lam in lams if lam != first]
    results = run_tasks(
        _fit_at,
        (votes, options | {"right": None, "align": Fit(anchor)}),
        others,
        executor=executor,
        threads=threads,
        progress=progress,
        description="λ path",
        unit="fit",
    )
    by_lam = {first: anchor, **dict(zip(others, results, strict=True))}
    fits = [by_lam[lam] for lam in lams]

    path = anchor.assign(
        {
            name: xr.Variable.concat([one[name].variable for one in fits], names.LAM)
            for name in (*FIT_VARIABLES, *[names.DELTA] * (names.DELTA in anchor))
        }
        | {name: xr.Variable(names.LAM, [one.attrs[name] for one in fits]) for name in OUTCOMES}
    ).assign_coords({names.LAM: lams})
    if like := [one[names.THETA_OTHER].variable for one in fits if names.THETA_OTHER in one]:
        # The fit without a penalty has no second modes.
        like += [like[0] * math.nan] * (len(fits) - len(like))
        path[names.THETA_OTHER] = xr.Variable.concat(like, names.LAM)
    path = with_record(path)
    particular = (
        names.LAM,
        *OUTCOMES,
        names.PRELIMINARY_ITERATIONS,
        names.PASSES,
        names.SPARSITY_CONDITION,
        names.PRIOR_SHIFT,
        names.PRIOR_SCALE,
    )
    path.attrs = {key: value for key, value in anchor.attrs.items() if key not in particular}
    if unsettled := [lam for lam in lams if not by_lam[lam].attrs[names.CONVERGED]]:
        warn(
            f"The fits at λ = {unsettled} did not converge. Raise {option('`max_iter`')}.",
            ConvergenceWarning,
        )
    return path
