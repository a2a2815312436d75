"""The tables of one fit's page."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, rescaled
from rirt._data.scale import regression
from rirt._data.screening import dropped_answers
from rirt._data.votes import answers_of, on_the_floor, tally, unwrapped
from rirt._errors import InputError
from rirt._fitting import refit
from rirt._tables import rebels as rebel_tables
from rirt._tables.blocs import BLOC
from rirt._tables.key_votes import DECISIVE, TALLY, key_votes
from rirt._tables.listings import FLAGS, KIND, PROBABILITY, PROTESTS, RANK, REASON, TIED
from rirt._tables.listings import dropped as dropped_table
from rirt._tables.listings import protests as flag_table
from rirt._tables.listings import ranking as rank_table
from rirt._tables.prediction import accuracy, statistics
from rirt._text import printable
from rirt._uncertainty.diagnostics import MOST_R_HAT
from rirt._wording import option

DISPLAY = "display"
SURNAME = "surname"
_SUFFIX = re.compile(r"(.+?),? ((?:Jr|Sr)\.?|II|III|IV)")
_KNOWN_AS = re.compile(r" \(([^()]+)\)")
_WORD = re.compile(r"[^\W\d_]+")

PLAIN = "plain_"
BILL_SUBJECT = "bill_subject"
UNCONVERGED = "chains_disagree"
_OF_A_RANKING = (
    *(names.THETA, names.THETA_LOWER, names.THETA_UPPER, names.THETA_OTHER),
    *(RANK, *schema.RANK_INTERVAL, TIED),
)
_OF_REBELS = (
    *(rebel_tables.AGAINST_PARTY, PROTESTS, FLAGS, rebel_tables.WING, KIND, REASON, BLOC),
    *(names.EXPECTED, names.Q_VALUE, *schema.RATES),
)


def _in_small_letters(word: re.Match[str]) -> str:
    """Such as "McClintock" for "McCLINTOCK" or "MCCLINTOCK". Only the closing capitals change."""
    text = re.sub(r"^MC(?=..)", "Mc", word[0])
    start = max((i + 1 for i, letter in enumerate(text) if letter.islower()), default=0)
    return text[:start] + text[start:].capitalize()


def display_name(listed: str) -> tuple[str, str]:
    """The whole name and the short one. Only Voteview's form, "OMAR, Ilhan", is turned round."""
    surname, _, given = listed.partition(", ")
    if not (given and surname[-2:].isupper() and not given.isupper()):
        return listed, listed
    surname, parts = _WORD.sub(_in_small_letters, surname), _SUFFIX.fullmatch(given)
    given, suffix = parts.groups() if parts else (given, "")
    known_as = _KNOWN_AS.search(given)
    return f"{known_as[1] if known_as else given} {surname} {suffix}".strip(), surname


def with_display_names(table: pd.DataFrame) -> pd.DataFrame:
    """A table of legislators with both. Someone without a name goes by their id."""
    listed = table[names.NAME].fillna("") if names.NAME in table else [""] * len(table)
    texts, pairs = [printable(name).strip() for name in listed], []
    # Beside names in that form, one that is all capitals is a surname. Elsewhere it may be "USA".
    are_surnames = any(display_name(text)[0] != text for text in texts)
    for one, text in zip(table.index.get_level_values(-1), texts, strict=True):
        if are_surnames and text.isupper() and "," not in text:
            pairs.append((_WORD.sub(_in_small_letters, text),) * 2)
        elif text:
            pairs.append(display_name(text))
        else:
            pairs.append((f"Member {one}" if str(one).isdecimal() else printable(one),) * 2)
    return table.assign(**{DISPLAY: [p[0] for p in pairs], SURNAME: [p[1] for p in pairs]})


class Chamber(NamedTuple):
    fit: Fit
    members: pd.DataFrame  # in the fit's order
    left_out: pd.DataFrame  # those whom screening dropped
    rollcalls: pd.DataFrame  # in the fit's order
    flags: pd.DataFrame  # with rows of `members` and `rollcalls` in place of ids
    answers: np.ndarray  # (members and then those left out, roll calls)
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


def _bill_subjects(table: pd.DataFrame) -> pd.Series:
    """For a roll call without a description, the one that all others on its bill agree on."""
    texts = table.reindex(columns=[names.BILL, names.DESCRIPTION], fill_value="")
    known = texts[texts.ne("").all(axis=1)].drop_duplicates()
    agreed = known.drop_duplicates(names.BILL, keep=False).set_index(names.BILL)[names.DESCRIPTION]
    return texts[names.BILL].map(agreed).where(texts[names.DESCRIPTION] == "")


def _rollcalls(fit: Fit, counted: np.ndarray, scores: xr.Dataset) -> pd.DataFrame:
    table = axes.label_table(fit.data, names.ROLLCALL, (*schema.WHAT, names.RESULT))
    table[BILL_SUBJECT] = _bill_subjects(table)
    for name, counts in zip((*TALLY, names.ABSTENTIONS), tally(counted, middle=True), strict=True):
        table[name] = counts
    table["order"] = np.argsort(axes.time_order(fit.data))
    if "cutpoint" in scores and fit.fitted_dims == 1:
        table["cutpoint"] = scores["cutpoint"].values
    if fit.is_penalised:
        table[FLAGS] = fit.protest.sum(axis=0)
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


def _flags(fit: Fit, members: pd.DataFrame, rollcalls: pd.DataFrame) -> pd.DataFrame:
    table = flag_table(fit)
    return table.filter([PROBABILITY, *[names.PROTEST_PROBABILITY] * fit.stores_rates]).assign(
        member=members.index.get_indexer(table[names.LEGISLATOR]),
        rollcall=rollcalls.index.get_indexer(table[names.ROLLCALL]),
    )


def gather_chamber(fit: Fit, test: Any, **running: Any) -> Chamber:
    members = axes.label_table(fit.data, names.LEGISLATOR, (*schema.WHO, names.PERSON))
    members = with_display_names(members).join(_positions(fit))
    members[rebel_tables.VOTES] = np.count_nonzero(fit.answers, axis=1)
    if names.R_HAT in fit.data:
        members[UNCONVERGED] = ~(fit.data[names.R_HAT].values.max(axis=1) < MOST_R_HAT)
    if test is not None and fit.is_posterior:
        raise InputError(no_test_of_draws())
    if fit.is_penalised or test is not None:
        members = members.join(rebel_tables.rebels(fit, test).filter(_OF_REBELS))
    replicates = None if test is None else unwrapped(test).sizes.get(names.REPLICATE)
    if plain := _plain_fit(fit, **running):
        members = members.join(_positions(plain, PLAIN))

    left_out, their_votes = _left_out(fit)
    # Abstentions are shown even where the model ignored them.
    answers = np.vstack([answers_of(fit.data, middle=True), their_votes])
    counted = np.vstack([on_the_floor(fit.data), np.ones(their_votes.shape, bool)])
    scores = statistics(fit, by=names.ROLLCALL)
    rollcalls = _rollcalls(fit, answers * counted, scores)
    _, correct, _ = accuracy(fit)
    flags = _flags(fit, members, rollcalls)
    left_out = with_display_names(left_out)
    return Chamber(fit, members, left_out, rollcalls, flags, answers, correct, replicates)


def no_test_of_draws() -> str:
    return f"Draws take no protest test. Leave out {option('test=')}, or report on the fit instead."
