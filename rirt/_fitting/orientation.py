"""Decide which way each axis points. The votes cannot."""

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._data import parties
from rirt._data.axes import describe_legislator, find_legislator, text
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.tidying import ids
from rirt._errors import InputError
from rirt._model.identify import nearest_rotation
from rirt._text import suggestion, text_array
from rirt._wording import keywords, option

# A contrast smaller than this is within the solvers' tolerance, and decides nothing.
UNDECIDED = 1e-3
# The former Confederacy, which DW-NOMINATE's second dimension has on its positive side.
SOUTH = ("AL", "AR", "FL", "GA", "LA", "MS", "NC", "SC", "TN", "TX", "VA")


class _Anchor(NamedTuple):
    """Weights on the legislators whose sum of ideal points is to be positive."""

    weights: np.ndarray
    rule: str
    required: bool


def _parties(votes: xr.Dataset) -> np.ndarray:
    if names.PARTY not in votes.variables:
        return np.full(votes.sizes[names.LEGISLATOR], "")
    return np.broadcast_to(votes.variables[names.PARTY].values, votes.sizes[names.LEGISLATOR])


def _chosen_anchor(votes: xr.Dataset, who: Hashable) -> _Anchor:
    labels = text_array(_parties(votes))
    known = sorted(set(labels.tolist()) - {""})
    matching = [party for party in known if party.casefold() == str(who).casefold()]
    if matching:
        party = str(who) if str(who) in matching else matching[0]
        members = labels == party
        return _Anchor(members / members.sum(), f"party {party} is on the right", True)
    if (
        isinstance(who, str)
        and len(who) == 1
        and who not in votes[names.LEGISLATOR].values.tolist()
    ):
        # A lone letter is meant as a party, though it would match many names.
        raise InputError(f"{keywords(right=who)} is not a party here. The parties are {known}.")
    try:
        position = find_legislator(votes, who)
    except InputError as error:
        choices = f" A party will also do: {', '.join(known[:12])}." if known else ""
        raise InputError(
            f"{keywords(right=who)} cannot be used. {error}{choices}{suggestion(who, known)}"
        ) from None
    weights = np.arange(len(labels)) == position
    return _Anchor(weights * 1.0, f"{describe_legislator(votes, position)} is on the right", True)


def _party_anchor(votes: xr.Dataset) -> _Anchor | None:
    known = _parties(votes)
    if not (side := parties.sides(known)).any():
        return None
    right, left = side > 0, side < 0
    return _Anchor(right / right.sum() - left / left.sum(), parties.rule(known), False)


def _regional_anchor(votes: xr.Dataset) -> _Anchor | None:
    south = np.isin(text(votes, names.STATE), SOUTH)
    if south.all() or not (south.any() and parties.sides(_parties(votes), parties.AMERICAN).any()):
        return None
    return _Anchor(south / south.sum() - ~south / (~south).sum(), "the South is positive", False)


def _sign(values: np.ndarray, anchor: _Anchor | None, labels: np.ndarray) -> tuple[float, str]:
    if anchor is not None:
        contrast = float((anchor.weights * values).sum())
        if abs(contrast) > UNDECIDED:
            return np.sign(contrast), anchor.rule
        if anchor.required:
            raise InputError(
                f"Cannot arrange that {anchor.rule}: it lies at the centre. Choose another "
                f"{option('`right`')}."
            )
    # These rules do not depend on the order of the legislators or the wording of the motions.
    skewness = float((values * values * values).mean())
    if abs(skewness) > UNDECIDED:
        return np.sign(skewness), "the longer tail is on the right"
    first = min(np.flatnonzero(abs(values) > UNDECIDED), key=lambda i: str(labels[i]))
    return -np.sign(values[first]), f"legislator {labels[first]} is on the left"


def is_arbitrary(rule: str) -> bool:
    """Whether it is one of `_sign`'s own, for an axis that no anchor decides."""
    pattern = "the longer tail is on the right|legislator .* is on the left"
    return bool(re.fullmatch(pattern, rule, re.DOTALL))


def join_rules(rules: Sequence[str]) -> str:
    """The attribute `orientation`, from the rule of each dimension."""
    return "; ".join(f"dim {k}: " * (len(rules) > 1) + rule for k, rule in enumerate(rules, 1))


def split_rules(orientation: object) -> list[str]:
    """The inverse of `join_rules`. An aligned fit has one rule for all its dimensions."""
    return re.split(r"; dim \d+: ", str(orientation).removeprefix("dim 1: "))


class Orientation:
    """The user's `right` or `align`, checked before the fit and applied after it."""

    def __init__(
        self,
        votes: xr.Dataset,
        dims: int,
        right: Any,
        align: FitLike | None,
        *,
        regional: bool = False,
    ) -> None:
        """With `regional`, the second axis of a history of Congress is oriented by the South."""
        self._ids = votes.variables[names.LEGISLATOR].values
        self._target: np.ndarray | None = None
        if align is not None:
            if right is not None:
                raise InputError(
                    f"Give {option('`right`')} or {option('`align`')}, not both: each decides the "
                    "signs."
                )
            self._rows, self._target = shared_ideal_points(
                votes, earlier_fit(align, "align"), dims, "align"
            )
            return
        wanted = as_list(right)
        if len(wanted) > dims:
            raise InputError(
                f"{option('`right`')} has {len(wanted)} entries for {dims} "
                f"dimension{'s' * (dims > 1)}. Give one party, id or name for each dimension."
            )
        wanted += [None] * (dims - len(wanted))
        self._anchors = [None if who is None else _chosen_anchor(votes, who) for who in wanted]
        self._anchors[0] = self._anchors[0] or _party_anchor(votes)
        if regional:
            self._anchors[1] = self._anchors[1] or _regional_anchor(votes)

    def rotation(self, theta: np.ndarray) -> tuple[np.ndarray, str]:
        """The orthogonal matrix to apply to standardised ideal points, and the rule in words."""
        if self._target is not None:
            rule = f"aligned to an earlier fit through {len(self._rows)} legislators"
            return nearest_rotation(theta[self._rows], self._target), rule
        signs, rules = zip(
            *(_sign(theta[:, k], anchor, self._ids) for k, anchor in enumerate(self._anchors)),
            strict=True,
        )
        return np.diag(signs), join_rules(rules)


def earlier_fit(given: object, argument: str) -> Fit:
    """The fit in an argument such as `align`."""
    try:
        return as_fit(given)
    except InputError as error:
        raise InputError(f"{option(f'`{argument}`')} cannot be used. {error}") from None


def shared_ideal_points(
    votes: xr.Dataset, fit: Fit, dims: int, argument: str
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `votes` that an earlier fit has too, and their ideal points in it."""
    if len(fit.dims) != dims:
        raise InputError(
            f"{option(f'`{argument}`')} has {len(fit.dims)} dimensions and this fit has {dims}. "
            "They must agree."
        )
    theirs = ids(fit.data, names.LEGISLATOR).get_indexer(ids(votes, names.LEGISLATOR))
    rows = np.flatnonzero(theirs >= 0)
    if len(rows) <= dims:
        raise InputError(
            f"{option(f'`{argument}`')} shares {len(rows)} legislators with these votes, and at "
            f"least {dims + 1} are needed. Check that both use the same ids."
        )
    return rows, fit.standard_theta[theirs[rows]]
