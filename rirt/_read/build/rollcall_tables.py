"""A table for each roll call, or for each few, such as the Bundestag's workbooks."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.build.ballots import BallotBox, Voter, plain_name
from rirt._read.build.gathering import gather
from rirt._read.cells import WORDS, key, listed, spelling, texts
from rirt._read.headings import (
    ID_COLUMNS,
    OTHER_IDS,
    STANDARD,
    VOTE_COLUMNS,
    answer_headings,
    heads_both_sides,
)
from rirt._read.options import Options
from rirt._wording import option

_MARKED, _UNMARKED = {"1", "x", "true", "✓", "✔"}, {"0", "", "false", "-"}
_VOTES = [*map(key, VOTE_COLUMNS.split())]
_PEOPLE = [*ID_COLUMNS[names.LEGISLATOR], *OTHER_IDS[names.LEGISLATOR], "abgnr"]
_NUMBERS = ("id", "nr", "no", "num", "number", "nummer", "numero", "code", "icpsr", "icpsrlegis")
_IDS = [name for name in _PEOPLE if name.endswith(_NUMBERS) or name.startswith("id")]
_USUAL = {
    "given": "firstname givenname forename vorname prenom voornaam fornamn imie jmeno",
    "family": "lastname surname familyname nachname achternaam efternamn nazwisko prijmeni nom",
    "name": "fullname name membername legislatorname bezeichnung nome nombre naam namn",
    names.PARTY: """party partyname fraktion fraktiongruppe partei group politicalgroup parti groupe
    partido gruppo partito fractie partij klub""",
    names.STATE: "state stateabbrev bundesland kanton uf",
    names.DISTRICT: "district constituency wahlkreis",
    names.CONGRESS: "congress wahlperiode legislature term",
    "sitting": "sitzungnr sitzung sitting session",
    names.DATE: "date votedate datum fecha data",
}
_KNOWN = {role: usual.split() for role, usual in _USUAL.items()}
_KNOWN["name"] += [name for name in _PEOPLE if name not in _IDS]
_SUBJECTS = [*ID_COLUMNS[names.ROLLCALL], *OTHER_IDS[names.ROLLCALL]]
# One bill or motion can be voted on many times, and alike each time.
_ROLLCALLS = [
    s for s in _SUBJECTS if any(w in s for w in ("roll", "vot", "abstimm", "divis", "rc"))
]
_ROLLCALLS += [name for name in _SUBJECTS if "scrutin" in name or "ballot" in name]


@dataclass
class Table:
    """A table's columns as text, by `key`. Each method takes the columns that it uses."""

    columns: dict[str, np.ndarray]
    headings: dict[str, str]
    rows: int
    options: Options

    @classmethod
    def of(cls, frame: pd.DataFrame, options: Options) -> "Table":
        cells = texts(frame.to_numpy(dtype=object).ravel()).reshape(frame.shape)
        columns = dict(zip(map(key, frame), cells.T, strict=True))
        return cls(columns, {key(name): name for name in frame}, len(frame), options)

    def _first(self, usual: list[str]) -> str | None:
        return next((n for n in usual if n in self.columns and any(self.columns[n])), None)

    def take(self, usual: list[str]) -> np.ndarray | None:
        name = self._first(usual)
        return None if name is None else self.columns.pop(name)

    def _named(self, setting: str) -> np.ndarray:
        if not (wanted := as_list(getattr(self.options, setting))):
            raise InputError(f"{option(setting + '=')} names no column.")
        if lacking := [name for name in wanted if key(name) not in self.columns]:
            raise InputError(
                f"No column is named {listed(lacking)}. Set {option(setting + '=')} to one of: "
                f"{listed(self.headings.values())}."
            )
        return _joined([self.columns[key(name)] for name in wanted])

    def answers(self) -> np.ndarray | None:
        """Each row's vote, or None if the table holds none."""
        if self.options.vote is not None:
            return self.columns.pop(key(self.options.vote), None)
        if (marked := self._marked_answers()) is not None:
            return marked
        codes = self.options.codes
        spelled = {name: {*map(spelling, set(v))} - {""} for name, v in self._few_valued().items()}
        usual = [name for name in _VOTES if spelled.get(name)]
        spoken = [
            name
            for name, found in spelled.items()
            if 2 * sum(code in WORDS or code in codes.declared for code in found) > len(found)
            and any(WORDS.get(code) for code in found)
        ]
        # Several columns of words are a wide table's roll calls.
        found = [name for name in usual if name in spoken] or usual or spoken * (len(spoken) == 1)
        return self.columns.pop(found[0]) if found else None

    def _few_valued(self) -> dict[str, np.ndarray]:
        labels = {*map(key, as_list(self.options.labels))}
        return {
            name: values
            for name, values in self.columns.items()
            if name not in labels and (name in _VOTES or len(set(values)) < 20)
        }

    def _marked_answers(self) -> np.ndarray | None:
        """From a column for each answer, such as ja, nein and Enthaltung, of which one is 1."""
        known = answer_headings(self.options)
        if not heads_both_sides(self.columns, self.options):
            return None
        marks: dict[str, np.ndarray] = {}
        spare: dict[str, np.ndarray] = {}
        for name, values in self._few_valued().items():
            spelled = {value: value.casefold() for value in set(values)}
            odd = [value for value, code in spelled.items() if code not in _MARKED | _UNMARKED]
            on = np.isin(values, [value for value, code in spelled.items() if code in _MARKED])
            if name in known and odd and 2 * np.isin(values, odd).sum() < self.rows:
                raise InputError(f"The column {name!r} holds {listed(odd)}, not just 0 and 1.")
            if not odd:
                (marks if name in known else spare)[name] = on
        if not heads_both_sides(marks, self.options):
            return None
        count = np.sum([*marks.values()], axis=0)
        if (count > 1).any():
            row = int(count.argmax())
            raise InputError(
                f"Data row {row + 1} is marked under "
                f"{listed(n for n in marks if marks[n][row])}. Correct it, or name any column "
                f"that is not an answer in {option('labels=')}."
            )
        # A column that marks only those who have no other answer is an answer too.
        marks |= {name: on for name, on in spare.items() if on.any() and not count[on].any()}
        answers = np.full(self.rows, "", dtype=object)
        for name, on in marks.items():
            answers[on] = known.get(name, self.headings[name])
            del self.columns[name]
        return answers

    def voters(self) -> tuple[list[Voter], bool] | None:
        """Each row's legislator, and whether their ids might be no more than row numbers."""
        stated = None if self.options.legislator is None else self._named(names.LEGISLATOR)
        ids = self.take(_IDS) if stated is None else stated
        given, family, name = (self._first(_KNOWN[role]) for role in ("given", "family", "name"))
        parts = (
            [given, family or name] if given and (family or name == "name") else [name or family]
        )
        found = [self.columns[part] for part in parts if part]
        name_of = _joined(found, " ") if found else None
        if ids is None and name_of is not None and all(map(str.isdigit, name_of)):
            ids, name_of = name_of, None
        unsure = ids is None and name_of is not None and "id" in self.columns
        ids = self.take(["id"]) if ids is None else ids
        if ids is None and name_of is None:
            return None
        labels = [self.take(_KNOWN[role]) for role in (names.PARTY, names.STATE, names.DISTRICT)]
        columns = [[""] * self.rows if c is None else c for c in (ids, name_of, *labels)]
        return [Voter(*row) for row in zip(*columns, strict=True)], unsure

    def rollcalls(self) -> tuple[np.ndarray | None, bool]:
        """Each row's roll call, and whether the same id in another file is the same roll call."""
        if self.options.rollcall is not None:
            return self._named(names.ROLLCALL), True
        free = self.columns.keys() - {*map(key, as_list(self.options.labels))}
        for name in (n for n in (*_ROLLCALLS, *_SUBJECTS) if n in free):
            values = self.columns[name]
            if all(values) and len(set(values)) <= max(1, self.rows / 2):  # not a row's own number
                within = [self._first(_KNOWN[role]) for role in (names.CONGRESS, "sitting")]
                parts = [self.columns[part] for part in within if part]
                return _joined([*parts, values]), name in _ROLLCALLS
        return None, False

    def labels(self, rows: np.ndarray) -> dict[str, str]:
        """What some rows agree on, which describes their roll call."""
        renamed = {self._first(_KNOWN[role]): role for role in (names.CONGRESS, names.DATE)}
        return {
            renamed.get(name) or STANDARD.get(name) or self.headings[name]: values[rows[0]]
            for name, values in self.columns.items()
            if name and values[rows[0]] and (values[rows] == values[rows[0]]).all()
            if name not in (*_KNOWN["name"], *_KNOWN["given"], *_KNOWN["family"])
        }


def _joined(columns: list[np.ndarray], between: str = "-") -> np.ndarray:
    if len(columns) == 1:
        return columns[0]
    return np.array([between.join(filter(None, row)) for row in zip(*columns, strict=True)], object)


@dataclass
class Tables:
    """The ballots of several tables."""

    options: Options
    box: BallotBox = field(default_factory=BallotBox)
    unsure_ids: bool = False

    def add(self, place: str, frame: pd.DataFrame) -> bool:
        """Whether the table holds votes, which are then added."""
        table = Table.of(frame, self.options)
        if (answers := table.answers()) is None or (found := table.voters()) is None:
            return False
        voters, unsure = found
        self.unsure_ids |= unsure
        if nobody := [i for i, v in enumerate(voters) if answers[i] and not (v.id or v.name)]:
            raise InputError(f"Data row {nobody[0] + 1} has a vote but no legislator. Correct it.")
        ids, certain = table.rollcalls()
        if ids is None:
            if len(set(voters)) < 0.6 * len(voters):
                raise InputError(
                    f"Its legislators repeat. Name its roll calls with {option('rollcall=')}."
                )
            # Only a label: nothing depends on it but the order, where there are no dates.
            ids = np.full(len(voters), place.removesuffix(PurePosixPath(place).suffix), object)
        for id_, rows in pd.Series(ids).groupby(ids, sort=False).indices.items():
            labels = table.labels(rows)
            within = (labels.get(name, "") for name in (names.CHAMBER, names.CONGRESS, names.DATE))
            votes = [(voters[i], answers[i]) for i in rows if voters[i].id or voters[i].name]
            self.box.add(place, id_, labels, votes, (id_, *within) if certain else None)
        return True


def read_tables(tables: Tables, options: Options) -> list[xr.Dataset]:
    options.count_as_seen(tables.options)
    box = _without_row_numbers(tables.box) if tables.unsure_ids else tables.box
    usual = np.median([len(ballot.voters) for ballot in box.ballots])
    if short := {b.place: None for b in box.ballots if len(b.voters) < usual / 2}:
        warn(
            f"A roll call in {listed(short, quote=False)} lists under half of the usual "
            f"{usual:.0f} legislators. Check that the file is whole."
        )
    pieces = gather(box, options.codes, options, pooled=True)
    first: dict[object, str] = {}
    if copies := [
        f"{ballot.place} repeats {ballot.id} of {earlier}"
        for ballot in box.ballots
        if ballot.identity
        and (earlier := first.setdefault(ballot.identity, ballot.place)) != ballot.place
    ]:
        warn(f"A roll call counts once: {listed(copies, quote=False)}.")
    return pieces


def _without_row_numbers(box: BallotBox) -> BallotBox:
    """A column called just "id" identifies legislators only if it keeps step with their names."""
    called, numbered = defaultdict(set), defaultdict(set)
    for voter in box.voters:
        called[voter.id].add(name := plain_name(voter.name))
        numbered[name].add(voter.id)
    several = sum(len(ids) > 1 for ids in numbered.values())
    strangers = any(not set.intersection(*map(set, found)) for found in called.values())
    if several <= len(numbered) / 10 and not strangers:
        return box
    plain = BallotBox(answers=box.answers)
    new = [plain.voters.setdefault(v._replace(id=""), len(plain.voters)) for v in box.voters]
    renumbered = np.array(new, dtype=np.int32)
    plain.ballots = [replace(ballot, voters=renumbered[ballot.voters]) for ballot in box.ballots]
    return plain
