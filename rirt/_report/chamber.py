"""The tables of one fit's page."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes, motions, schema
from rirt._data.positions import Fit, rescaled
from rirt._data.scale import regression
from rirt._data.screening import dropped_answers
from rirt._data.votes import answers_of, on_the_floor, tally, unwrapped
from rirt._errors import InputError
from rirt._fitting import refit
from rirt._report.people import with_display_names
from rirt._tables import rebels as rebel_tables
from rirt._tables import revolts
from rirt._tables.blocs import BLOC
from rirt._tables.defections import party_lines, places_in_party
from rirt._tables.export import second_cuts
from rirt._tables.key_votes import DECISIVE, TALLY, key_votes
from rirt._tables.listings import (
    FLAGS,
    KIND,
    PROBABILITY,
    PROTESTS,
    RANK,
    REASON,
    TIED,
    new_protests,
)
from rirt._tables.listings import dropped as dropped_table
from rirt._tables.listings import protests as flag_table
from rirt._tables.listings import ranking as rank_table
from rirt._tables.prediction import accuracy, has_cut
from rirt._tables.unfitted import Unfitted, all_labels, unfitted
from rirt._uncertainty.diagnostics import MOST_R_HAT
from rirt._wording import option

PLAIN = "plain_"
UNFITTED = "unfitted"  # why a roll call is not in the fit
NEW, SCREENED = "new", "screened"
UNCONVERGED = "chains_disagree"
_OF_A_RANKING = (
    *(names.THETA, names.THETA_LOWER, names.THETA_UPPER, names.THETA_OTHER),
    *(RANK, *schema.RANK_INTERVAL, TIED),
)
_OF_REBELS = (
    *(rebel_tables.AGAINST_PARTY, PROTESTS, FLAGS, rebel_tables.WING, KIND, REASON, BLOC),
    *(names.EXPECTED, names.Q_VALUE, *schema.RATES),
)


class Chamber(NamedTuple):
    fit: Fit
    members: pd.DataFrame  # in the fit's order
    left_out: pd.DataFrame  # those whom screening dropped
    rollcalls: pd.DataFrame  # in the fit's order, and then those that it lacks
    flags: pd.DataFrame  # with rows of `members` and `rollcalls` in place of ids
    answers: np.ndarray  # (members and then those left out, roll calls)
    lines: np.ndarray  # each party's commonest answer: (a member's `line`, roll calls)
    accuracy: float
    replicates: int | None  # of the protest test, if there was one and it says


def is_chamber(fit: Fit) -> bool:
    """Whether it holds all the votes on its roll calls, so that a count of them is the tally."""
    return fit.has_everyone and not fit.masked and fit.attrs.get(names.START) != "score"


def _positions(fit: Fit, prefix: str = "") -> pd.DataFrame:
    """The ranking on the first dimension, and the positions on the others, as `theta_2`."""
    first, *others = fit.dims
    parts = [rank_table(fit, dim=first).filter(_OF_A_RANKING)]
    for number, dim in enumerate(others, 2):
        parts.append(rank_table(fit, dim=dim).filter(_OF_A_RANKING[:3]).add_suffix(f"_{number}"))
    return pd.concat(parts, axis=1).add_prefix(prefix)


def _plain_fit(fit: Fit, **running: Any) -> Fit | None:
    """The standard model on the same votes and scale, where refitting these votes gives it."""
    if not (fit.is_penalised and fit.is_whole and fit.stands_alone):
        return None
    plain = refit(fit, penalty="none", **running)
    if fit.is_rescaled:
        plain = rescaled(plain, regression(fit.standard_theta, fit.theta) or fit.rescaling)
    return Fit(plain)


def _rollcalls(fit: Fit, more: Unfitted | None, tallies: np.ndarray) -> pd.DataFrame:
    labels, fitted = all_labels(fit, more), fit.vote.shape[1]
    table = axes.label_table(labels, names.ROLLCALL, (*schema.WHAT, names.RESULT))
    columns: dict[str, Any] = {
        name: one.to_numpy() for name, one in motions.official_numbers(labels).items()
    }
    if (sources := motions.title_sources(labels)).max() >= 0:
        columns["title_source"] = sources
    outcomes = (motions.texts(labels, name) for name in (names.QUESTION, names.RESULT))
    columns["note"] = list(map(motions.speaker_ballot, *outcomes))
    columns |= zip((*TALLY, names.ABSTENTIONS), tallies, strict=True)
    columns["order"] = np.argsort(axes.time_order(labels))
    if more is not None:
        columns[UNFITTED] = [""] * fitted + np.where(more.is_new, NEW, SCREENED).tolist()
    if fit.fitted_dims == 1:
        cuts = np.full(len(table), np.nan)
        cuts[:fitted] = np.where(has_cut(fit), fit.family.cutpoints(), np.nan)
        columns["cutpoint"] = cuts
    table = pd.concat([table, pd.DataFrame(columns, table.index)], axis=1)
    if fit.is_unfolding:
        both = second_cuts(fit.family)[[*names.CUTS]]
        table = table.join(both.set_axis(table.index[:fitted]))
    if (found := revolts.clear_revolts(fit)) is not None and len(found):
        table = table.join(found[[*revolts.WINGS, revolts.ENDS_VOTED, revolts.EVIDENCE]])
    if fit.is_penalised:
        table[DECISIVE] = key_votes(fit)[DECISIVE]
    return table


def _left_out(fit: Fit) -> tuple[pd.DataFrame, np.ndarray]:
    """Those whom screening dropped, and their votes, which count in a tally."""
    table, votes = dropped_table(fit.data), dropped_answers(fit.data)
    table = table[table[KIND] == names.LEGISLATOR].set_index("id")[[names.NAME, REASON]]
    if table.empty or not is_chamber(fit):
        return table[:0], votes[:0]
    recorded = np.atleast_1d(fit.data[names.DROPPED_LEGISLATOR].values).tolist()
    rows = {one: row for row, one in enumerate(recorded)}
    return table.rename_axis(names.LEGISLATOR), votes[[rows[one] for one in table.index]]


def _flags(
    fit: Fit, more: Unfitted | None, members: pd.DataFrame, rollcalls: pd.DataFrame
) -> pd.DataFrame:
    if fit.stores_rates:
        table = flag_table(fit)
        table = table.filter([PROBABILITY, names.PROTEST_PROBABILITY]).assign(
            member=members.index.get_indexer(table[names.LEGISLATOR]),
            rollcall=rollcalls.index.get_indexer(table[names.ROLLCALL]),
        )
    else:  # whose own probabilities are too small to quote
        table = pd.DataFrame(np.argwhere(fit.protest), columns=["member", "rollcall"])
    if more is None or not more.is_new.any():
        return table
    new = new_protests(fit, more)
    new = new[[PROBABILITY, names.PROTEST_PROBABILITY]].assign(
        member=members.index.get_indexer(new[names.LEGISLATOR]),
        rollcall=rollcalls.index.get_indexer(new[names.ROLLCALL]),
    )
    return pd.concat([table, new], ignore_index=True)


def _with_unfitted(
    more: Unfitted, left_out: pd.DataFrame, answers: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Those left out and everyone's answers, with more roll calls and any who voted only there."""
    theirs = answers_of(more.votes, middle=True)
    people = axes.label_table(more.votes, names.LEGISLATOR, (names.NAME,))
    absent = theirs.any(axis=1) & axes.ranked(more.votes) & ~people.index.isin(left_out.index)
    absent[more.rows[more.rows >= 0]] = False
    if absent.any():
        left_out = pd.concat([left_out, people[absent].assign(**{REASON: "not in the fit"})])
    rows = np.r_[more.rows, people.index.get_indexer(left_out.index)]
    earlier = np.pad(answers, [(0, absent.sum()), (0, 0)])
    return left_out, np.hstack([earlier, theirs[rows] * (rows >= 0)[:, None]])


def gather_chamber(fit: Fit, test: Any, votes: Any = None, **running: Any) -> Chamber:
    """`votes` may hold roll calls that the fit lacks."""
    more = None if votes is None else unfitted(fit, votes)
    members = axes.label_table(fit.data, names.LEGISLATOR, (*schema.WHO, names.PERSON))
    members = pd.concat([with_display_names(members), places_in_party(fit)], axis=1)
    members = members.join(_positions(fit))
    record = party_lines(fit, more)
    members["line"] = record.party
    members[rebel_tables.VOTES] = np.count_nonzero(fit.answers, axis=1)
    if names.R_HAT in fit.data:
        members[UNCONVERGED] = ~(fit.data[names.R_HAT].values.max(axis=1) < MOST_R_HAT)
    if test is not None and fit.is_posterior:
        raise InputError(no_test_of_draws())
    if fit.is_penalised or test is not None:
        members = members.join(rebel_tables.rebels(fit, test).filter(_OF_REBELS))
    if (joined := revolts.revolts_joined(fit)) is not None and joined.any():
        members[revolts.REVOLTS] = joined
    replicates = None if test is None else unwrapped(test).sizes.get(names.REPLICATE)
    if plain := _plain_fit(fit, **running):
        members = members.join(_positions(plain, PLAIN))

    left_out, their_votes = _left_out(fit)
    # Abstentions are shown even where the model ignored them.
    answers = np.vstack([answers_of(fit.data, middle=True), their_votes])
    counted = np.vstack([on_the_floor(fit.data), np.ones(their_votes.shape, bool)])
    tallies = tally(answers * counted, middle=True)
    if more is not None:
        left_out, answers = _with_unfitted(more, left_out, answers)
        theirs = answers_of(more.votes, middle=True) * on_the_floor(more.votes)
        tallies = np.hstack([tallies, tally(theirs, middle=True)])
    rollcalls = _rollcalls(fit, more, tallies)
    flags = _flags(fit, more, members, rollcalls)
    if fit.is_penalised or len(flags):
        rollcalls[FLAGS] = np.bincount(flags["rollcall"], minlength=len(rollcalls))
        if more is not None:
            rollcalls[FLAGS] = rollcalls[FLAGS].where(rollcalls[UNFITTED] != SCREENED)
    tables = members, with_display_names(left_out), rollcalls, flags
    return Chamber(fit, *tables, answers, record.lines, accuracy(fit)[1], replicates)


def no_test_of_draws() -> str:
    return f"Draws take no protest test. Leave out {option('test=')}, or report on the fit instead."
