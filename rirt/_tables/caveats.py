"""What a reader of a summary must know, and could not tell from its numbers."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes
from rirt._data.fits import Fit
from rirt._data.parties import AMERICAN, sides
from rirt._data.votes import Votes, abstention_mask, without_results
from rirt._errors import InputError, listening
from rirt._fitting.orientation import is_arbitrary, split_rules
from rirt._read import merge_people
from rirt._text import shown
from rirt._wording import either, keywords, option

MOST_NAMED = 3
MANY_ABSTENTIONS = 0.02  # as a share of the answers


def direction(orientation: object) -> Iterator[str]:
    """A sentence, if this record of how a fit was oriented says that nothing meaningful did it."""
    rules = split_rules(orientation)
    dims = [str(dim) for dim, rule in enumerate(rules, 1) if is_arbitrary(rule)]
    if dims and len(rules) == 1:
        yield (
            "The direction is arbitrary: left and right may be swapped. To set it, name a party "
            f"or legislator with {option('right=')}."
        )
    elif dims:
        yield (
            f"The direction of dimension{'s' * (len(dims) > 1)} {', '.join(dims)} is arbitrary. "
            f"To set it, name a party or legislator for each dimension with {option('right=')}."
        )


def no_parties(data: xr.Dataset) -> Iterator[str]:
    if not any(axes.text(data, names.PARTY)):
        yield (
            "No party is known, so votes against the party are not counted. If the file has a "
            f"column of parties, name it as in {keywords(rename={'list': names.PARTY})}, or join "
            f"a roster with {option('legislator_table=')}."
        )


def is_american(parties: Iterable[str]) -> bool:
    """Elsewhere "R" may be the European Right, so the letters count only as a pair or alone.

    D also counts beside one of its earlier opponents, such as the Whigs.
    """
    known, pair = {*parties} - {""}, {names.DEMOCRAT, names.REPUBLICAN}
    has_sides = bool(sides(np.array([*known], object), AMERICAN).any())
    return has_sides or known <= {*pair, names.INDEPENDENT}


def discipline(tied: np.ndarray) -> Iterator[str]:
    """Two sentences, if any share their place. `tied` is the size of each legislator's tie."""
    if sharing := np.count_nonzero(tied > 1):
        yield (
            f"{sharing:,} of {len(tied):,} are tied with others: apart from absences and flagged "
            "votes they voted alike, so they have no order. Where parties vote as one, the first "
            "dimension is often government against opposition, not left against right."
        )


def party_lines(with_party: int, flags: int) -> Iterator[str]:
    """A sentence, if the flags mostly mark whole parties that left their place on the scale."""
    if 2 * with_party > flags:
        yield (
            f"{with_party / flags:.0%} of the flags are on votes with the member's own party. "
            "Those are no rebellion, but a party out of its usual place. Another dimension may "
            "explain them."
        )


def ignored_abstentions(fit: Fit) -> Iterator[str]:
    """A sentence, if the fit took many abstentions for no vote, or looked for some in vain."""
    if fit.middle and fit.is_whole and not np.any(abstention_mask(fit.data)):
        yield (
            f"No abstention is recorded. If the file has a code for it, give {option('abstain=')}."
        )
    if fit.middle or (abstained := abstention_mask(fit.data)) is None:
        return
    count, cast = int(np.count_nonzero(abstained)), int(np.count_nonzero(fit.vote))
    if (share := count / max(count + cast, 1)) >= MANY_ABSTENTIONS:
        yield (
            f"{count:,} abstentions, {share:.0%} of the answers here, were ignored. If abstaining "
            f"is a way to dissent, fit with {option('abstentions=', 'middle')}."
        )


def unconverged(fit: Fit) -> Iterator[str]:
    if fit.setting(names.CONVERGED) == 0 and not fit.is_posterior:
        yield f"The fit did not converge. Fit again with a larger {option('`max_iter`')}."


def procedural(fit: Fit) -> Iterator[str]:
    """A sentence, if some flagged votes do not count as protests."""
    if count := np.count_nonzero(fit.flagged) - np.count_nonzero(fit.protest):
        yield (
            f"{count:,} flagged {'vote is' if count == 1 else 'votes are'} not counted: a leader "
            "votes no on a failed motion in order to move to reconsider it."
        )


def _second_rows(data: xr.Dataset) -> np.ndarray:
    """A row of each person who has several."""
    if names.PERSON in data.variables:
        person = pd.Series(axes.text(data, names.PERSON))
        return person[person.duplicated() & (person != "")].drop_duplicates().index.to_numpy()
    name = pd.Series(axes.text(data, names.NAME))
    shared = np.flatnonzero(name.duplicated(keep=False) & (name != ""))
    if len(shared) and names.VOTE in data:
        namesakes = without_results(data).isel({names.LEGISLATOR: shared})
        # It knows a switcher's two ids from two people of one name.
        with listening(), contextlib.suppress(InputError):
            left = merge_people(cast(xr.Dataset, Votes(namesakes))).get_index(names.LEGISLATOR)
            gone = shared[~namesakes.get_index(names.LEGISLATOR).isin(left)]
            return name[gone].drop_duplicates().index.to_numpy()
    return np.array([], int)


def switchers(data: xr.Dataset, remedy: str = "") -> Iterator[str]:
    """A sentence, if someone was fitted as two legislators."""
    merge = either("rirt.merge_people", option("merge_people"))
    remedy = remedy or f"To fit one ideal point for each person, use {merge}."
    rows = _second_rows(data)
    if len(rows):
        known = (axes.text(data, one)[rows] for one in (names.NAME, names.PERSON))
        who = [shown(name) or shown(person) for name, person in zip(*known, strict=True)]
        more = [f"and {len(who) - MOST_NAMED} more"] * (len(who) > MOST_NAMED)
        subject = "One person has" if len(who) == 1 else f"{len(who):,} people each have"
        yield (
            f"{subject} two rows or more, as after a change of party: "
            f"{'; '.join(who[:MOST_NAMED] + more).removesuffix('.')}. {remedy}"
        )
