"""`rirt.protest_regression`: from a formula to odds ratios."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import interval_level
from rirt._congresses import protesting
from rirt._congresses.covariates import Covariates, is_missing
from rirt._congresses.protesting import LOWER, ODDS_RATIO, REFERENCE, UPPER
from rirt._data.fits import Fit
from rirt._errors import InputError, warn
from rirt._limits import check_memory, check_size
from rirt._parallel import single_threaded_blas
from rirt._text import listed

TERM = "term"
MOST_TERMS, MOST_NAMED = 200, 5
FEWEST_PROTESTS, FEWEST_AT_A_LEVEL = 10, 1
COLLINEAR = 1e-9  # the share of a column's variance that the earlier ones must leave
# A standard error of the log odds, over a column's range, beyond which the estimate is the prior's.
# For an indicator this means less than half a protest on one side.
WIDEST_INDICATOR, WIDEST = 1.6, 5.0
FEWEST_CLUSTERS = 2.0
NARROW = 0.1  # the range of a column for which a change of 1 means nothing
SMALL_CHAMBER = 200  # legislators. The bias of `closeness` is plain at 100, and gone at 435.
BYTES_A_CELL, BYTES_A_TERM = 120, 24


class Design(NamedTuple):
    matrix: Any  # sparse, with a row for each known cell of each block
    known: dict[str, np.ndarray]
    terms: list[str]
    traits: np.ndarray  # the columns that involve a covariate of legislators
    references: list[str]  # the levels with which each column's factors are compared


def _parsed(formula: object) -> Any:
    import formulaic

    if not isinstance(formula, str):
        raise InputError('The formula must be text, such as "vote_type + majority".')
    if re.search(r"\(\s*1\s*\|", formula):
        raise InputError("Each legislator already has a random effect. Take (1 | ...) out.")
    right = re.sub(r"^\s*(protest)?\s*~", "", formula)
    try:
        parsed: Any = formulaic.Formula(right)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise InputError(f"The formula cannot be read: {_first_line(error)}") from None
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise InputError('Give only the right side of one formula, as in "vote_type + majority".')
    if len(parsed) < 2 or str(parsed[0]) != "1":
        raise InputError("The formula needs at least one covariate, and must keep its intercept.")
    return parsed


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]


def _mentioned(code: str, known: list[str]) -> list[str]:
    """The covariates that a formula names, outside its strings."""
    code = re.sub(r"(?<!Q\()(?<![\w'\"])(['\"]).*?\1", "", code)
    return [name for name in known if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w(])", code)]


def _known_cells(fits: Mapping[str, Fit], values: dict[str, dict]) -> dict[str, np.ndarray]:
    counted = {label: protesting.counted_votes(fit) for label, fit in fits.items()}
    total, known = max(sum(one.sum() for one in counted.values()), 1), dict(counted)
    for name, own in values.items():
        missing = {label: is_missing(own[label]) & counted[label] for label in fits}
        share = sum(one.sum() for one in missing.values()) / total
        if share > 0.5 and not (name == "first_term" and share < 1):
            raise InputError(
                f"{name!r} is missing for {share:.0%} of the votes. Check its ids, and give every "
                "legislator or roll call a value, such as 0 for those outside a group, or select "
                "the roll calls that have one."
            )
        if share:
            part = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
            warn(f"{name!r} is missing for {part} of the votes, which are left out.")
        known = {label: known[label] & ~missing[label] for label in fits}
    if not (known := {label: cells for label, cells in known.items() if cells.any()}):
        raise InputError("No vote has all of the formula's covariates. Use fewer.")
    return known


def _references(spec: Any) -> list[str]:
    """A factor's reference is the one level that has no column."""
    terms, found = spec.column_names, {}
    for factor, (_, state) in spec.encoder_state.items():
        levels = state.get("categories", [])
        absent = [one for one in levels if not any(f"{factor}[T.{one}]" in t for t in terms)]
        if len(absent) == 1:
            found[rf"(^|:){re.escape(factor)}\[T\."] = str(absent[0])
    return [":".join(one for key, one in found.items() if re.search(key, term)) for term in terms]


def _design(source: Covariates, formula: str) -> Design:
    import formulaic
    from formulaic.transforms import TRANSFORMS
    from scipy import sparse

    parsed, fits = _parsed(formula), source.fits
    for factor in (factor for term in parsed for factor in term.factors):
        if factor.eval_method.value == "lookup":
            source.check(factor.expr)
    values: dict[str, dict] = {name: {} for name in _mentioned(formula, source.names)}
    for label in fits:
        with protesting.in_block(label):
            for name, own in values.items():
                own[label] = source.get(label, name)
    known = _known_cells(fits, values)
    columns = {
        name: source.column(name, map(own.get, known), known.values())  # type: ignore[arg-type]
        for name, own in values.items()
    }
    for name, column in columns.items():
        if (column == column[0]).all():
            raise InputError(f"{name!r} is the same for every vote. Take it out of the formula.")
        if column.dtype.kind == "M" and name in map(str, parsed):
            raise InputError(f"{name!r} holds dates. Make a number of it, as in I({name}.dt.year).")
    from_r = {"factor": TRANSFORMS["C"], "ns": partial(TRANSFORMS["cr"], constraints="center")}
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused below
            frame = pd.DataFrame(columns)
            matrix = formulaic.model_matrix(
                parsed, frame, context=from_r, output="sparse", na_action="ignore"
            )
    except (formulaic.errors.FormulaicError, TypeError, ValueError) as error:
        raise InputError(f"The formula cannot be evaluated: {_first_line(error)}") from None
    spec = matrix.model_spec
    check_size(len(spec.column_names), MOST_TERMS, "terms", "This formula", "Merge some levels.")
    of_people = [n for n, own in values.items() if any(_is_trait(one) for one in own.values())]
    traits = np.zeros(len(spec.column_names), bool)
    for term, positions in spec.term_indices.items():
        traits[positions] = bool(_mentioned(str(term), of_people))
    matrix = sparse.csr_array(matrix.__wrapped__, dtype=float)
    return Design(matrix, known, list(spec.column_names), traits, _references(spec))


def _is_trait(values: np.ndarray) -> bool:
    return values.shape[0] > 1 and values.shape[1] == 1


def _check_rank(design: Design) -> None:
    """Name the first column that the earlier ones determine, by Gaussian elimination."""
    matrix, terms = design.matrix, design.terms
    if (bad := matrix.indices[~np.isfinite(matrix.data)]).size:
        raise InputError(f"The term {terms[bad[0]]!r} is infinite or undefined for some votes.")
    gram = (matrix.T @ matrix).toarray()
    squares = gram.diagonal().copy()
    for k, term in enumerate(terms):
        if k == 1:
            variances = gram.diagonal().copy()
        if k and variances[k] <= 1e-12 * squares[k]:
            raise InputError(f"The term {term!r} is the same for every vote. Take it out.")
        if k and gram[k, k] <= COLLINEAR * variances[k] + 1e-13 * squares[k]:
            raise InputError(
                f"The term {term!r} is collinear with those before it, so their effects cannot be "
                "told apart. Take one out of the formula."
            )
        gram -= np.outer(gram[k], gram[k] / gram[k, k])


def _chambers(fits: Mapping[str, Fit], design: Design) -> list[Any]:
    from scipy import sparse

    chambers, first = [], 0
    for label, known in design.known.items():
        own = design.matrix[first : (first := first + known.sum())]
        starts = own.indptr[np.r_[0, known.cumsum()]]  # the other cells get empty rows
        matrix = sparse.csr_array((own.data, own.indices, starts), (known.size, own.shape[1]))
        with protesting.in_block(label):
            chambers.append(protesting.chamber(fits[label], matrix, known))
    return chambers


def _listed(terms: list[str]) -> str:
    """In full, since the end of a long term names its level."""
    return listed(map(repr, terms), quote=False, most=MOST_NAMED)


def protest_regression(
    fit_or_archive: xr.Dataset | xr.DataTree,
    formula: str,
    *,
    tables: Any = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Estimate how covariates change the odds that a vote is a protest.

    The covariates enter the mixture model's protest rate, beside a random effect for each
    legislator, and the ideal points and roll calls are refitted with them. Errors are clustered
    by bill and by legislator. An archive's congresses are pooled.

    Parameters
    ----------
    fit_or_archive : xarray.Dataset or xarray.DataTree
        Any kind of fit, with all its legislators. Its votes and number of dimensions are used.
    formula : str
        The right side of an R-style formula, such as ``"vote_type * majority"``. It may use any
        coordinate, any column of `tables`, and `vote_type`, `majority`, `lame_duck`,
        `days_to_election`, `first_term`, `closeness`, `theta`, `congress` and `chamber`. It is
        run as Python code, so never build one from text that you do not trust.
    tables : pandas.DataFrame, path of a CSV file, or a list of them, optional
        More covariates. Each is joined on `legislator` or `rollcall`, or else on `person`, `bill`,
        `state`, `party` or `date`, and on any `congress` and `chamber`.
    level : float
        The intervals' confidence level.

    Returns
    -------
    pandas.DataFrame
        By `term`: the `odds_ratio`, its interval from `lower` to `upper`, the `p_value`, and the
        `se` and degrees of freedom `df` of its logarithm. A factor's level is compared with its
        `reference`. A term that rests on too few protests, bills or legislators is left empty,
        with a warning.

    See Also
    --------
    fit.rirt.protest_rates : Each group's rate over time, from the same model.

    References
    ----------
    Firth (1993). Bias reduction of maximum likelihood estimates. Biometrika 80, 27-38.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> rirt.protest_regression(fit, "majority + closeness").index.tolist()
    ['majority', 'closeness']
    """
    from scipy.special import stdtr, stdtrit

    from rirt._model import clustered, regression

    level, fits = interval_level(level), protesting.fits_of(fit_or_archive)
    cells = [fit.vote.size for fit in fits.values()]
    fewer = "Use fewer congresses or terms."
    check_memory(BYTES_A_CELL * sum(cells), "This regression", fewer)
    source = Covariates(fits, tables)
    design = _design(source, formula)
    check_memory(BYTES_A_TERM * max(cells) * len(design.terms), "This regression", fewer)
    _check_rank(design)
    offsets = np.cumsum([0, *(2 * fits[label].vote.shape[1] for label in design.known)])
    bills = [
        protesting.bill_numbers(fits[n]) + k for n, k in zip(design.known, offsets, strict=False)
    ]
    with single_threaded_blas:
        found = regression.regress(_chambers(fits, design))
        protests = sum(len(one.likely) for one in found.chambers)
        if protests < FEWEST_PROTESTS:
            raise InputError(
                f"Only {protests} of these votes are likely to be protests, and a regression needs "
                f"at least {FEWEST_PROTESTS}. Pool more congresses in an archive."
            )
        people = [source.people[label] for label in design.known]
        se, df, least = clustered.errors(found, bills, people, design.traits)
    protesting.warn_if_unsettled(found.converged)
    small = sum(len(fits[label].theta) < SMALL_CHAMBER for label in design.known)
    if small > 1 and _mentioned(formula, ["closeness"]):
        warn(
            "In chambers this small the odds ratio of closeness is too low, by up to a third in "
            "simulated Senates. Pooling them narrows its interval and keeps that bias, so do not "
            "take a ratio a little below 1 for an effect."
        )

    effects, reach = found.effects, stdtrit(df, (1 + level) / 2) * se
    with np.errstate(over="ignore"):
        ratios = np.exp([effects, effects - reach, effects + reach])
    columns = dict(zip((ODDS_RATIO, LOWER, UPPER), ratios, strict=True))
    columns |= {names.P_VALUE: 2 * stdtr(df, -abs(effects) / se), "se": se, "df": df}
    table = pd.DataFrame(columns, pd.Index(design.terms, name=TERM))
    graded = np.isin(
        np.arange(len(se)), design.matrix.indices[abs(design.matrix.data - 0.5) != 0.5]
    )
    scarce = least * found.ranges > np.where(graded, WIDEST, WIDEST_INDICATOR)
    among = sum(one.design[one.likely].sum(axis=0) for one in found.chambers)
    scarce |= ~graded & ((among < FEWEST_AT_A_LEVEL) | (protests - among < FEWEST_AT_A_LEVEL))
    for lacking, cause in (
        (scarce, "protests are at that level, or at the one it is compared with"),
        ((df < FEWEST_CLUSTERS) & ~scarce, "bills or legislators carry the comparison"),
    ):
        if terms := table.index[1:][lacking[1:]].tolist():
            warn(
                f"No odds ratio is given for {_listed(terms)}: too few {cause}. Merge levels, or "
                "pool more congresses."
            )
            table.loc[terms] = np.nan
    if terms := table.index[1:][found.ranges[1:] < NARROW].tolist():
        warn(
            f"An odds ratio is for a change of 1, which is far more than the range of "
            f"{_listed(terms)}. Rescale, as with scale()."
        )
    table = table.assign(**{REFERENCE: design.references}).iloc[1:]
    table.attrs["level"] = level
    return table
