"""Roll calls that protests marked, and whether they decided the outcome."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.procedural import FAILED
from rirt._data.screening import dropped_answers
from rirt._data.votes import on_the_floor, tally
from rirt._errors import InputError
from rirt._tables.blocs import require_flags
from rirt._tables.listings import PROTESTS, protest_counts
from rirt._tables.prediction import model_of

MAJORITY = "majority"
TWO_THIRDS = "two thirds"
THREE_FIFTHS = "three fifths"
SIXTY = "60 votes"
USUAL_CLOTURE = 0.6

_NEEDS_TWO_THIRDS = re.compile(
    r"suspend the rules|veto|objections of the president|ratification|guilty|expel", re.IGNORECASE
)
_ONLY_A_MAJORITY = re.compile(r"nomination|to table|decision of the chair", re.IGNORECASE)
_AMENDS_THE_CONSTITUTION = re.compile(r"amendment to the constitution", re.IGNORECASE)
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
    description: str
    result: str
    requires: str  # as the source states it, such as "3/5"

    def thresholds(self, cast: int) -> list[str]:
        """What it may have needed, the usual first. Outside Congress a majority is assumed."""
        is_senate = self.chamber == names.SENATE
        stated = {"1/2": MAJORITY, "2/3": TWO_THIRDS, "3/5": SIXTY if is_senate else THREE_FIFTHS}
        if self.requires in stated:
            return [stated[self.requires]]
        if self.chamber not in (names.HOUSE, names.SENATE):
            return [MAJORITY]
        if _NEEDS_TWO_THIRDS.search(self.question):
            return [TWO_THIRDS]
        if "cloture" in self.question.casefold():
            if self.date >= NOMINATIONS_BY_MAJORITY and self.bill[:2] in ("PN", ""):
                return [MAJORITY] if self.bill else [SIXTY, MAJORITY]
            return [TWO_THIRDS if self.date < CLOTURE_BY_SIXTY else SIXTY]
        if _AMENDS_THE_CONSTITUTION.search(self.description):  # two thirds for final passage
            return [MAJORITY, TWO_THIRDS]
        # The Senate often agrees on 60 votes for one question, and budget waivers need as many.
        is_modern = self.date >= CLOTURE_BY_SIXTY or (pd.isna(self.date) and self.question)
        if is_senate and is_modern and cast >= 60 and not _ONLY_A_MAJORITY.search(self.question):
            return [MAJORITY, SIXTY]
        return [MAJORITY]

    def passes(self, needs: str, yeas: int, nays: int) -> bool | None:
        """None for a tie in the Senate, which the Vice President may break."""
        if needs != MAJORITY:
            return yeas >= {SIXTY: 60, TWO_THIRDS: 2 * nays, THREE_FIFTHS: 1.5 * nays}[needs]
        return None if yeas == nays and self.chamber == names.SENATE else yeas > nays

    def judged(self, tally: list[int], otherwise: list[int]) -> tuple[str, bool | None]:
        """What it needed, and whether the outcome could differ with the (yeas, nays) `otherwise`.

        That is None if the recorded result contradicts the usual threshold, or if the thresholds
        that it leaves possible disagree.
        """
        thresholds, failed = self.thresholds(sum(tally)), FAILED.search(self.result)
        recorded = not failed if failed or _PASSED.search(self.result) else None
        verdicts = {}
        for needs in thresholds:
            passed = self.passes(needs, *tally)
            if recorded is None or passed in (None, recorded):
                passed = passed if recorded is None else recorded
                verdicts[needs] = tally != otherwise and self.passes(needs, *otherwise) != passed
        needs = next(iter(verdicts), thresholds[0])
        is_certain = thresholds[0] in verdicts and len(set(verdicts.values())) == 1
        return needs, verdicts[needs] if is_certain else None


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


def _motions(fit: Fit, columns: np.ndarray) -> list[Motion]:
    labels = axes.label_table(fit.data, names.ROLLCALL, Motion._fields[1:]).iloc[columns]
    texts = labels.reindex(columns=Motion._fields[2:], fill_value="")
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


def rollcall_table(fit: Fit, columns: np.ndarray) -> pd.DataFrame:
    """The labels of these roll calls, with a subject in place of the description."""
    table = axes.label_table(fit.data, names.ROLLCALL, (*schema.WHAT, names.RESULT)).iloc[columns]
    texts = table.reindex(columns=[names.DESCRIPTION, names.QUESTION, names.BILL], fill_value="")
    subjects = [next(filter(None, row), "") for row in texts.itertuples(index=False)]
    return table.drop(columns=names.DESCRIPTION, errors="ignore").assign(**{SUBJECT: subjects})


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
        `needs`. Where the source does not state that, `decisive` is missing if the possible
        thresholds disagree. The tally leaves out pairs and announcements. In a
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
    table = rollcall_table(fit, columns)

    votes = fit.answers * fit.ranked[:, None]  # a president's are only positions
    counted = votes * on_the_floor(fit.data)
    dropped = tally(dropped_answers(fit.data), middle=False)
    tallies, otherwise = (
        (tally(own, middle=False) + dropped).T[columns]
        for own in (counted, _as_expected(fit, counted))
    )
    protests = tally(votes * fit.protest, fit.middle)[:, columns]
    motions = zip(_motions(fit, columns), tallies.tolist(), otherwise.tolist(), strict=True)
    judged = [motion.judged(*both) for motion, *both in motions]
    outcome = pd.DataFrame(tallies, table.index, TALLY, dtype="Int64")
    outcome[DECISIVE] = pd.array([decisive for _, decisive in judged], "boolean")
    is_chamber = fit.has_everyone and not fit.masked and fit.attrs.get(names.START) != "score"
    outcome = outcome.where(np.full(outcome.shape, is_chamber))
    return table.assign(
        **outcome[[*TALLY]],
        **{PROTESTS: counts[columns]},
        **{
            f"protest_{side}": own
            for side, own in zip((*TALLY, names.ABSTENTIONS), protests, strict=False)
        },
        needs=[needs for needs, _ in judged],
        **outcome[[DECISIVE]],
        **{PROTESTERS: _protesters(fit, columns)},
    )
