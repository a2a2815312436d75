"""A paragraph for a paper's methods, from what a fit records of itself."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from rirt import _names as names
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.intervals import usable
from rirt._data.votes import count_cast
from rirt._model.mixture import RATE_SD
from rirt._model.settings import Priors
from rirt._model.unfolding import COST
from rirt._tables.listings import KIND, dropped
from rirt._tables.summary import counted, sampling_checks, title
from rirt._text import one_line, printable

PAPER = (
    'Seo, Lim, Lee and Park (2025), "ℓ0-Regularized Item Response Theory Model for Robust Ideal '
    'Point Estimation", arXiv:2512.24642'
)
STARTS = {
    "robust": "singular vectors, with protesters first moved out (the robust start)",
    "svd": "singular vectors",
    "random": "random values",
}
SOLVERS = {"newton": "Newton steps", "em": "the EM algorithm"}
SCHEMES = {"rollcalls": "resampling roll calls", "parametric": "drawing votes from the fit"}
PRIORS = {
    "theta_mean": names.PRIOR_THETA_MEAN,
    "theta_cov": names.PRIOR_THETA_COV,
    "item_mean": names.PRIOR_ITEM_MEAN,
    "item_cov": names.PRIOR_ITEM_COV,
}


def joined(parts: Iterable[Any]) -> str:
    *rest, last = dict.fromkeys(map(str, parts))
    return f"{', '.join(rest)} and {last}" if rest else last


def _numbers(value: Any) -> str:
    listed = ", ".join(f"{number:g}" for number in np.ravel(value))
    return listed if np.size(value) == 1 else f"({listed})"


def origin(fits: Sequence[Fit]) -> str:
    """Whom to cite for the votes, or else their files, in brackets."""
    known = [fit.attrs.get(names.CITATION) or fit.attrs.get(names.SOURCE) for fit in fits]
    return f" ({'; '.join(dict.fromkeys(map(str, filter(None, known))))})" * any(known)


def _data(fit: Fit) -> Iterator[str]:
    name, shape = title(fit.data), [fit.fitted_size(axis) for axis in names.CELL]
    yield f"We use roll-call votes{f' of the {name}' * bool(name)}{origin([fit])}."
    if screened := screening(fit):
        kinds = dropped(fit.data)[KIND].tolist()
        lost = [kinds.count(axis) for axis in (names.ROLLCALL, names.LEGISLATOR)]
        counts = f": {counted(lost[0], 'roll call')} and {counted(lost[1], 'legislator')} in all"
        yield screened + counts * any(lost) + "."
    sizes = [counted(n, noun) for n, noun in zip(fit.vote.shape, names.NOUNS.values(), strict=True)]
    if None in shape:
        yield f"The results cover {joined(sizes)}."
    elif tuple(shape) == fit.vote.shape and not fit.masked:
        votes = counted(int(count_cast(fit.answers, 1).sum()), "vote")
        yield f"The fit has {joined([*sizes, votes])}."
    else:
        whole = [counted(n or 0, noun) for n, noun in zip(shape, names.NOUNS.values(), strict=True)]
        yield f"The fit has {joined(whole)}, and we report a part of it: {joined(sizes)}."


def screening(fit: Fit) -> str:
    """A sentence without its full stop, or nothing for votes that were not screened."""
    minority, share = map(fit.attrs.get, (names.SCREEN_MINORITY, names.SCREEN_PARTICIPATION))
    if minority is None or share is None:
        return ""
    return (
        f"We dropped roll calls whose losing side had at most {100 * minority:g}% of the votes, "
        f"and legislators who voted on less than {100 * share:g}% of the rest"
    )


def _priors(fit: Fit) -> Iterator[str]:
    if not all(name in fit.attrs for name in PRIORS.values()):
        return
    usual, told = dataclasses.asdict(Priors()), {}
    for key, name in PRIORS.items():
        value = np.ravel(fit.attrs[name])
        plain = np.eye(round(value.size**0.5)).ravel() if key.endswith("cov") else 1
        alike = np.array_equal(value, value[0] * plain * np.ones(value.size))
        told[key] = _numbers(value[0] if alike else value)
    own = "the paper's" if told == {key: _numbers(usual[key]) for key in told} else "normal"
    yield (
        f"The priors are {own}: N({told['theta_mean']}, {told['theta_cov']}) for ideal points and "
        f"N({told['item_mean']}, {told['item_cov']}) for the parameters of roll calls."
    )
    if fit.is_mixture and own != "normal":
        yield (
            "The prior variance of a roll call's slope is multiplied by the ratio of legislators "
            "to roll calls, where that is below 1."
        )


def model(fit: Fit) -> Iterator[str]:
    """The sentences on the model and its settings."""
    space, lam = counted(fit.fitted_dims, "dimension"), fit.setting(names.LAM)
    text = f"Ideal points in {space} come from a probit item response model"
    if fit.is_mixture or (fit.is_posterior and fit.is_penalised):
        yield (
            f"{text} in which each legislator gives another answer than the sincere one at a rate "
            f"of their own, below a quarter, after the spike-and-slab reading of {PAPER}."
        )
    elif lam is None:
        yield f"{text} ({PAPER}), whose settings are no longer recorded."
    elif not fit.is_penalised:
        yield f"{text} without a penalty, the plain case of {PAPER}."
    else:
        penalty = str(fit.attrs.get(names.PENALTY, "")).replace("l", "ℓ")
        yield (
            f"{text} in which any vote may have a shift of its own, under an {penalty} penalty "
            f"with λ = {lam:.3g}, so that protest votes are flagged and "
            f"{'count for less' if penalty == 'ℓ1' else 'set aside'} ({PAPER})."
        )
    if fit.attrs.get(names.ABSTENTIONS) == "middle":
        yield "Abstentions count as a middle answer between nay and yea, and absences as missing."
    elif lam is not None:
        yield "Abstentions and absences count as missing."
    learnt = fit.attrs.get(names.POSTERIOR_PRIORS) == names.LEARNT
    if learnt and names.DRIFT in fit.attrs:
        yield (
            "The mean ideal point of a career has a wide normal prior. The roll calls of each "
            "congress have one that is learnt: a mixture of normals."
        )
    elif learnt:
        yield "Ideal points and roll calls have priors that are learnt: mixtures of normals."
    else:
        yield from _priors(fit)
    if fit.is_mixture:
        yield (
            f"Protest rates ε have the prior logit(4ε) ~ N(μ, {RATE_SD:g}²), with μ estimated. "
            "They are posterior means. A vote is flagged if it is more likely than not a protest."
        )
    if fit.is_unfolding:
        yield (
            "A roll call has a second cut point, with both ends against the middle, where that "
            f"raises the log posterior by over {COST:g}. The middle's answer then has the product "
            "of two probit curves as its probability."
        )
        if fit.is_posterior:
            yield "Those roll calls were chosen by the fit, and are the same in each draw."
    start = fit.attrs.get(names.START)
    if fit.is_posterior:
        yield "Estimates are posterior means, by Hamiltonian Monte Carlo."
    elif start == "score":
        yield "These legislators were placed on the scale of an earlier fit, its roll calls fixed."
    elif (solver := fit.attrs.get(names.SOLVER)) and names.TOL in fit.attrs:
        begun = f", starting from {STARTS.get(start, 'given values')}" if start else ""
        seed = f" (seed {fit.attrs.get(names.SEED)})" * (start == "random")
        yield (
            f"The estimates were found by {SOLVERS.get(solver, solver)} with a tolerance of "
            f"{fit.attrs[names.TOL]:g}{begun}{seed}."
        )


def intervals(fit: Fit) -> Iterator[str]:
    if fit.is_posterior and names.THETA_REPLICATES in fit.spread.values:
        kept = len(fit.spread.values[names.THETA_REPLICATES])
        yield f"The {fit.spread.percent}intervals are quantiles of {kept:,} posterior draws."
        yield from (f"{checks}." for checks in sampling_checks(fit))
    elif names.BOOTSTRAP_SCHEME in fit.attrs and fit.spread.values:
        draws, scheme = (
            fit.spread.values.get(names.THETA_REPLICATES),
            fit.attrs[names.BOOTSTRAP_SCHEME],
        )
        n = 0 if draws is None else usable(draws).sum()  # a failed one gave no interval
        yield (
            f"The {fit.spread.percent}intervals come from {f'{n:,} ' if n else ''}bootstrap "
            f"replicates, {SCHEMES.get(scheme, scheme)}, and are corrected for bias."
        )


def software(versions: Iterable[Any]) -> str:
    """The version that made the results, which need not be the one that is running."""
    known = list(filter(None, versions))
    return f"We used the Python package rirt{f', version {joined(known)}' if known else ''}."


def _scale(fit: Fit) -> Iterator[str]:
    if names.DRIFT in fit.attrs:
        yield (
            "This congress was fitted jointly with others, on one scale, with drift "
            f"{fit.attrs[names.DRIFT]:g}."
        )
    elif fit.is_rescaled:
        yield "The ideal points were rescaled after the fit."
    elif fit.stands_alone and names.ORIENTATION in fit.attrs:
        when = "In each draw" if fit.is_posterior else "As fitted"
        yield f"{when}, the ideal points have mean 0 and variance 1."
    if fit.setting(names.CONVERGED) == 0 and not fit.is_posterior:
        yield "The fit did not converge."


def as_paragraph(sentences: Iterable[str]) -> str:
    return printable(one_line(" ".join(sentences)))


def methods(fit: FitLike) -> str:
    """Write a paragraph for a paper: the data, screening, model, settings and version.

    It says only what the Dataset records, with citations. Anything that you did to the votes
    beforehand, such as choosing an issue area or removing a legislator, is for you to add.

    Returns
    -------
    str
        One line of plain text.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit.rirt.methods()[:42]
    'We use roll-call votes of the 109th Senate'
    """
    fit = as_fit(fit)
    version = software([fit.attrs.get(names.RIRT_VERSION)])
    return as_paragraph([*_data(fit), *model(fit), *_scale(fit), *intervals(fit), version])
