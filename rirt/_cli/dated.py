"""The parts of `rirt rebels` that look at a range of dates, or at new roll calls."""

import argparse
import textwrap

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._cli import common
from rirt._data import axes, motions
from rirt._data.fits import Fit
from rirt._data.selection import within
from rirt._data.votes import ABSTAIN, count_cast
from rirt._display import WIDTH
from rirt._errors import InputError
from rirt._tables.defections import party_lines
from rirt._tables.listings import KIND, PROBABILITY, VOTES, new_protests
from rirt._tables.rebels import AGAINST_PARTY, rebels
from rirt._tables.summary import counted
from rirt._tables.unfitted import Unfitted, all_labels
from rirt._text import shown

MOST_SUBJECTS = 3
ANSWER_WORDS = {names.YEA: "voted yea", names.NAY: "voted nay", ABSTAIN: "abstained"}


def describe(labels: xr.Dataset) -> dict[object, tuple[str, ...]]:
    """For each roll call's id: its number, date and bill; what was voted on; and any note."""
    dates = labels[names.DATE].values if names.DATE in labels else np.array([], str)
    days = motions.texts(labels, names.DATE)
    if dates.dtype.kind == "M":
        days = [day.replace("NaT", "") for day in np.datetime_as_string(dates, "D")]
    about = zip(motions.citations(labels), days, motions.texts(labels, names.BILL), strict=True)
    outcomes = (motions.texts(labels, name) for name in (names.QUESTION, names.RESULT))
    lines = zip(
        (", ".join(map(shown, filter(None, parts))) for parts in about),
        (shown(text, 3 * WIDTH - 30) for text in motions.headlines(labels)),
        map(motions.speaker_ballot, *outcomes),
        strict=True,
    )
    return dict(zip(labels[names.ROLLCALL].values.tolist(), lines, strict=True))


def print_wrapped(lead: str, *texts: str) -> None:
    for text in filter(None, texts):
        indents = {"initial_indent": lead, "subsequent_indent": " " * len(lead)}
        common.say(*textwrap.wrap(text, WIDTH, **indents))  # type: ignore[arg-type]


def _in_range(labels: xr.Dataset, args: argparse.Namespace) -> np.ndarray:
    if names.DATE not in labels or labels[names.DATE].dtype.kind != "M":
        raise InputError("These votes have no dates. Add them with --rollcall-table.")
    dates = labels[names.DATE].to_index()
    inside = within(dates.to_numpy(), (args.since, args.until))
    if not inside.any():
        raise InputError(
            f"No roll call lies in that range. They run from {dates.min().date()} to "
            f"{dates.max().date()}."
        )
    return inside


def print_defections(fit: Fit, more: Unfitted | None, args: argparse.Namespace) -> None:
    """Who broke with their party most in the range of dates, and on what."""
    labels, record = all_labels(fit, more), party_lines(fit, more)
    if not len(record.lines):
        raise InputError("These votes have no parties. Add them with --legislator-table.")
    inside = _in_range(labels, args)
    against, dates = record.against & inside, labels[names.DATE].to_index()[inside]
    common.say(
        "",
        f"{counted(inside.sum(), 'roll call')} from {dates.min().date()} to {dates.max().date()}.",
    )
    if more is None and fit.data.sizes.get(names.DROPPED_ROLLCALL):
        common.say(
            "A saved fit lacks the nearly unanimous ones. Give the votes to count those too."
        )
    table = axes.label_table(fit.data, names.LEGISLATOR, (names.NAME, names.PARTY, names.STATE))
    table[AGAINST_PARTY], table[VOTES] = (
        against.sum(axis=1),
        count_cast(record.answers[:, inside], 1),
    )
    if fit.is_penalised:
        table[f"{KIND}_overall"] = rebels(fit)[KIND]
    rows = np.argsort(-against.sum(axis=1), kind="stable")[: min(args.top, against.any(1).sum())]
    common.say("", "Most votes against the party:" + " none." * (not len(rows)))
    if not len(rows):
        return
    common.print_table(table.iloc[rows].reset_index(drop=names.NAME in table))
    described, order = list(describe(labels).values()), axes.time_order(labels)[::-1]
    common.say("", "The latest of those votes:")
    for row in rows:
        common.say(f"  {axes.describe_legislator(fit.data, row)}")
        for column in order[against[row, order]][:MOST_SUBJECTS]:
            answer = ANSWER_WORDS[record.answers[row, column]]
            print_wrapped("    ", f"{described[column][0]}: {answer}")
            print_wrapped("      ", *described[column][1:])


def print_surprises(fit: Fit, more: Unfitted, args: argparse.Namespace) -> None:
    """The likely protests on the roll calls that are new to the fit, the latest first."""
    if not more.is_new.any():
        return common.say("", "These votes hold no roll call that is new to the fit.")
    table, labels = new_protests(fit, more), all_labels(fit, more)
    is_new = np.r_[np.zeros(fit.vote.shape[1], bool), more.is_new]
    if args.since or args.until:
        is_new &= _in_range(labels, args)
    order = axes.time_order(labels)[::-1]
    latest = labels[names.ROLLCALL].values[order[is_new[order]]]
    table = table[table[names.ROLLCALL].isin(latest)]
    groups, described = dict(list(table.groupby(names.ROLLCALL))), describe(labels)
    marked = [one for one in latest.tolist() if one in groups]
    common.say("", f"{counted(len(table), 'surprise')} on {counted(len(latest), 'new roll call')}.")
    who = names.NAME if names.NAME in table else names.LEGISLATOR
    columns = who, names.PARTY, names.STATE, names.VOTE, PROBABILITY, names.PROTEST_PROBABILITY
    for label in marked[: args.top]:
        common.say("", described[label][0])
        print_wrapped("  ", *described[label][1:])
        common.print_table(groups[label].filter(columns))
    if len(marked) > args.top:
        common.say("", f"Raise --top for the other {counted(len(marked) - args.top, 'roll call')}.")
    common.say("")
    print_wrapped(
        "",
        "`probability` is how likely the vote was, given the member's record and how the others "
        "voted. `protest_probability` is the chance that it was out of character. Its motive is "
        "not known.",
    )
