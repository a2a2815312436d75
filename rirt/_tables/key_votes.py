"""Roll calls that protests marked, and whether they decided the outcome."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.procedural import FAILED
from rirt._data.screening import dropped_votes
from rirt._data.votes import tally
from rirt._errors import InputError
from rirt._tables.blocs import require_flags
from rirt._tables.listings import PROTESTS, protest_counts
from rirt._tables.prediction import model_of

MAJORITY = "majority"
TWO_THIRDS = "two thirds"
SIXTY = "60 votes"
USUAL_CLOTURE = 0.6

_NEEDS_TWO_THIRDS = re.compile(
    r"suspend the rules|veto|objections of the president|ratification|guilty|expel", re.IGNORECASE
)
_PASSED = re.compile(r"\b(pass|agreed|confirm|adopt|carried|overrid|guilty)", re.IGNORECASE)
# The Senate has had cloture since the first day. It took two thirds until the second, and on a
# nomination has taken a majority since the third.
FIRST_CLOTURE = pd.Timestamp("1917-03-08")
CLOTURE_BY_SIXTY = pd.Timestamp("1975-03-07")
NOMINATIONS_BY_MAJORITY = pd.Timestamp("2013-11-21")


def cloture_share(date: pd.Timestamp) -> float:
    """The share of the Senate that ended a filibuster on a bill. NaN while none could."""
    return np.nan if date < FIRST_CLOTURE else 2 / 3 if date < CLOTURE_BY_SIXTY else USUAL_CLOTURE


class Motion(NamedTuple):
    chamber: object
    date: pd.Timestamp
    bill: str
    question: str
    result: str

    @property
    def needs(self) -> str:
        """Only Congress's rules are known. Elsewhere a majority is assumed."""
        if self.chamber not in (names.HOUSE, names.SENATE):
            return MAJORITY
        if _NEEDS_TWO_THIRDS.search(self.question):
            return TWO_THIRDS
        if "cloture" not in self.question.casefold():
            return MAJORITY
        if self.bill.startswith("PN") and self.date >= NOMINATIONS_BY_MAJORITY:
            return MAJORITY
        return TWO_THIRDS if self.date < CLOTURE_BY_SIXTY else SIXTY

    def passes(self, yeas: int, nays: int) -> bool | None:
        """None for a tie in the Senate, which the Vice President may break."""
        if (needs := self.needs) != MAJORITY:
            return yeas >= (60 if needs == SIXTY else 2 * nays)
        return None if yeas == nays and self.chamber == names.SENATE else yeas > nays

    def is_decided_by(self, tally: np.ndarray, otherwise: np.ndarray) -> bool | None:
        """Whether the outcome could differ had the (yeas, nays) been `otherwise`.

        None if the recorded result shows that the motion needed something else.
        """
        passed = self.passes(*tally.tolist())
        if FAILED.search(self.result) or _PASSED.search(self.result):
            recorded = not FAILED.search(self.result)
            if passed not in (None, recorded):
                return None
            passed = recorded
        return bool((tally != otherwise).any() and self.passes(*otherwise.tolist()) != passed)


SUBJECT = "subject"
TALLY = ("yeas", "nays")
PROTESTERS = "protesters"
DECISIVE = "decisive"


def _as_expected(fit: Fit, votes: np.ndarray) -> np.ndarray:
    """The answers, with each flagged one as the model expected it."""
    rows, columns = cells = np.nonzero(fit.protest & (votes != names.NO_VOTE))
    expected = votes.copy()
    expected[cells] = -votes[cells]
    if fit.middle:
        family, theta = model_of(fit)
        expected[cells] = family[columns].likeliest(theta[rows])
    return expected


def _motions(fit: Fit, labels: pd.DataFrame) -> list[Motion]:
    texts = labels.reindex(columns=[names.BILL, names.QUESTION, names.RESULT], fill_value="")
    dates = labels.reindex(columns=[names.DATE])[names.DATE]
    dates = dates if dates.dtype.kind == "M" else [pd.NaT] * len(labels)
    return [
        Motion(fit.attrs.get(names.CHAMBER), date, *map(str, row))
        for date, row in zip(dates, texts.itertuples(index=False), strict=True)
    ]


def _protesters(fit: Fit, columns: np.ndarray) -> list[str]:
    """For each roll call, their names in a line, with those who protest most first."""
    ids, known = (axes.text(fit.data, name) for name in (names.LEGISLATOR, names.NAME))
    order = np.lexsort((ids, -protest_counts(fit)))
    who = np.where(known == "", ids, known)[order]
    return ["; ".join(who[fit.protest[order, column]]) for column in columns]


def key_votes(fit: FitLike) -> pd.DataFrame:
    """List the roll calls that drew protest votes, those with most first.

    Returns
    -------
    pandas.DataFrame
        Indexed by roll call: the known labels, the `subject` (the description, or else the question
        or the bill), the tally of `yeas` and `nays`, the number of `protests`, split into
        `protest_yeas`, `protest_nays` and with three answers `protest_abstentions`, and the
        `protesters` by name. `decisive` says whether the outcome could have differed had they all
        voted as the model expected, given what the motion
        `needs`. It is missing where the recorded result shows that it needed something else. In a
        slice of the legislators or of their votes, it and the tally are missing.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit.rirt.key_votes()[["yeas", "nays"]].head(1)
              yeas  nays
    rollcall
    546         45    53
    """
    fit = as_fit(fit)
    require_flags(fit)
    if not fit.attrs:
        raise InputError(
            f"This fit lacks the attribute {names.CHAMBER!r}, as after `drop_attrs`, so what its "
            "motions needed to pass is unknown. Use the fit as it was."
        )
    counts = fit.protest.sum(axis=0)
    columns = axes.time_order(fit.data)
    columns = columns[np.argsort(-counts[columns], kind="stable")][: np.count_nonzero(counts)]
    table = axes.label_table(fit.data, names.ROLLCALL, (*schema.WHAT, names.RESULT)).iloc[columns]
    texts = table.reindex(columns=[names.DESCRIPTION, names.QUESTION, names.BILL], fill_value="")
    subjects = [next(filter(None, row), "") for row in texts.itertuples(index=False)]
    table = table.drop(columns=names.DESCRIPTION, errors="ignore").assign(**{SUBJECT: subjects})

    votes = fit.answers * fit.ranked[:, None]  # a president's are only positions
    dropped = tally(dropped_votes(fit.data), middle=False)
    tallies, otherwise = (
        (tally(own, middle=False) + dropped).T[columns] for own in (votes, _as_expected(fit, votes))
    )
    protests = tally(votes * fit.protest, fit.middle)[:, columns]
    motions = _motions(fit, table)
    decided = zip(motions, tallies, otherwise, strict=True)
    outcome = pd.DataFrame(tallies, table.index, TALLY, dtype="Int64")
    outcome[DECISIVE] = pd.array(
        [one.is_decided_by(*counts) for one, *counts in decided], "boolean"
    )
    is_chamber = fit.has_everyone and not fit.masked and fit.attrs.get(names.START) != "score"
    outcome = outcome.where(np.full(outcome.shape, is_chamber))
    return table.assign(
        **outcome[[*TALLY]],
        **{PROTESTS: counts[columns]},
        **{
            f"protest_{side}": own
            for side, own in zip((*TALLY, names.ABSTENTIONS), protests, strict=False)
        },
        needs=[motion.needs for motion in motions],
        **outcome[[DECISIVE]],
        **{PROTESTERS: _protesters(fit, columns)},
    )
