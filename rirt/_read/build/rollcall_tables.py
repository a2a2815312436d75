"""A table for each roll call, or for each few, such as the Bundestag's workbooks."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.build.ballots import BallotBox, Voter, plain_name
from rirt._read.build.gathering import gather
from rirt._read.build.wide import wide_cells
from rirt._read.cells import WORDS, key, spelling, texts
from rirt._read.codes import Codes, like_votes
from rirt._read.headings import (
    ID_COLUMNS,
    LABEL_COLUMNS,
    OTHER_IDS,
    STANDARD,
    VOTE_COLUMNS,
    answer_headings,
    heads_both_sides,
)
from rirt._read.options import Options
from rirt._read.parse.files import File
from rirt._text import listed
from rirt._wording import option

_FEWEST_WIDE, _SAMPLE_ROWS = 6, 200
# What browsers and file managers add to the name of a copy.
_COPY = re.compile(r"^copy of |[ _-]*(\([0-9]+\)|(copy|copie|kopie|copia)( ?\(?[0-9]+\)?)?)$")
_MARKED, _UNMARKED = {"1", "x", "true", "✓", "✔"}, {"0", "", "false", "-"}
_VOTES = [*map(key, VOTE_COLUMNS.split())]
_PEOPLE = [*ID_COLUMNS[names.LEGISLATOR], *OTHER_IDS[names.LEGISLATOR], "abgnr"]
_NUMBERS = (
    "id",
    "nr",
    "no",
    "num",
    "number",
    "nummer",
    "numero",
    "code",
    "ref",
    "icpsr",
    "icpsrlegis",
)
_IDS = [name for name in _PEOPLE if name.endswith(_NUMBERS) or name.startswith("id")]
_USUAL = {
    names.STATE: "state stateabbrev bundesland kanton uf",
    names.DISTRICT: "district constituency wahlkreis",
    names.CONGRESS: "congress wahlperiode legislature term",
    "sitting": "sitzungnr sitzung sitting session",
}
_KNOWN = LABEL_COLUMNS | {role: usual.split() for role, usual in _USUAL.items()}
_KNOWN[names.NAME] = [*_KNOWN[names.NAME], *(name for name in _PEOPLE if name not in _IDS)]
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
    box: BallotBox = field(default_factory=lambda: BallotBox(from_tables=True))
    unsure_ids: bool = False
    wide: dict[str, dict[str, str]] = field(default_factory=dict)  # each file's names, by id

    def add_wide(self, place: str, frame: pd.DataFrame) -> bool:
        """Whether the table has many columns of votes, as a whole session's does. It is added."""
        options, top = self.options, frame.iloc[:_SAMPLE_ROWS]
        if options.vote is not None or frame.shape[1] < _FEWEST_WIDE:
            return False
        if heads_both_sides({name for name in map(key, frame) if not name.isdigit()}, options):
            return False
        cells = (found[found != ""] for found in (texts(values) for _, values in top.items()))
        voted = sum(len(set(v)) > 1 and like_votes(v, options.codes) for v in cells)
        if voted < max(_FEWEST_WIDE, frame.shape[1] / 3):
            return False
        # The codes stay as they are written, to be judged for all the files together.
        matrix, ids, labels = wide_cells(frame, options)
        given = {name: labels[names.LEGISLATOR].get(name) for name in Voter._fields[1:]}
        named = not any(any(map(str.isdigit, id_)) for id_ in ids[names.LEGISLATOR])
        voters = []
        for i, id_ in enumerate(ids[names.LEGISLATOR]):
            voter = Voter(id_, **{n: v[i] for n, v in given.items() if v is not None})
            voters.append(voter._replace(id="", name=id_) if named else voter)
        self.wide[place] = {voter.id or voter.name: voter.name for voter in voters}
        for j, id_ in enumerate(ids[names.ROLLCALL]):
            about = {name: values[j] for name, values in labels[names.ROLLCALL].items()}
            # Each session may number its roll calls from 1, so only a date can show a copy.
            identity = (id_, about[names.DATE]) if about.get(names.DATE) else None
            self.box.add(place, id_, about, zip(voters, matrix[:, j], strict=True), identity)
        return True

    @property
    def are_one_chamber(self) -> bool:
        """Whether each wide table shares members with another, by more than row numbers."""
        for place, own in self.wide.items():
            others = {
                k: v for p, found in self.wide.items() if p != place for k, v in found.items()
            }
            shared = own.keys() & others.keys()
            same = sum(plain_name(own[id_]) == plain_name(others[id_]) for id_ in shared)
            counted = list(own) == [str(i + 1) for i in range(len(own))] and not any(own.values())
            if others and (counted or same <= len(shared) / 2):
                return False
        return True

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
    if not tables.wide:
        options.refuse("a table for each roll call", "transpose")
    options.count_as_seen(tables.options)
    box = _without_row_numbers(tables.box) if tables.unsure_ids else tables.box
    box = _without_copied_files(box)
    _warn_of_other_codes(box, options.codes)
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


def _without_copied_files(box: BallotBox) -> BallotBox:
    """Count a file once, where no id shows it to be a copy but its name and its votes do.

    Two roll calls may well be alike, so a file is a copy only if all of its name are the same.
    """
    spelled = np.array([*map(spelling, box.answers)], dtype=object)
    contents: dict[str, list[int]] = defaultdict(list)
    for ballot in (ballot for ballot in box.ballots if ballot.identity is None):
        cast = frozenset(zip(ballot.voters.tolist(), spelled[ballot.answers], strict=True))
        contents[ballot.place].append(hash((cast, ballot.labels.get(names.DATE))))

    def name(place: str) -> str:
        return _COPY.sub("", File(Path(place)).stem.casefold())

    copies: dict[str, str] = {}
    for label in (
        lambda place: (Path(place).parent, name(place)),
        name,
        lambda place: tuple(contents[place]) if len(contents[place]) >= _FEWEST_WIDE else place,
    ):
        groups = defaultdict(list)
        for place in sorted(contents.keys() - copies.keys(), key=lambda p: (len(p), p)):
            groups[label(place)].append(place)
        for first, *others in groups.values():
            if all(contents[other] == contents[first] for other in others):
                copies |= dict.fromkeys(others, first)
    if copies:
        pairs = (f"{copy} repeats {first}" for copy, first in copies.items())
        warn(
            f"A file counts once: {listed(pairs, quote=False)}. If they are different roll calls, "
            "give them other names."
        )
    return replace(box, ballots=[ballot for ballot in box.ballots if ballot.place not in copies])


def _warn_of_other_codes(box: BallotBox, codes: Codes) -> None:
    """Warn of files that lack a side, and abound in a digit that means no vote in the others."""
    spelled = [*map(spelling, box.answers)]
    tallies: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(spelled), dtype=int))
    for ballot in box.ballots:
        tallies[ballot.place] += np.bincount(ballot.answers, minlength=len(spelled))
    counts, totals = np.array([*tallies.values()]), Counter[str]()
    for code, count in zip(spelled, counts.sum(axis=0).tolist(), strict=True):
        totals[code] += count
    meanings = codes.meanings(totals)
    signs = np.array([meanings.get(code, np.nan) for code in spelled])
    divided = counts[:, signs == names.YEA].any(axis=1) & counts[:, signs == names.NAY].any(axis=1)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    for at in np.flatnonzero(signs == names.NO_VOTE) if divided.any() else ():
        odd = ~divided & (shares[:, at] > shares[divided, at].max() + 0.1)
        if odd.any() and spelled[at].lstrip("-").isdigit():
            warn(
                f"The code {spelled[at]} is read as no vote, but "
                f"{listed(np.array([*tallies])[odd], quote=False)} has more of it than any other "
                "file, and lacks yeas or nays. If its codes differ from the others', recode it."
            )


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
    plain = BallotBox(answers=box.answers, from_tables=box.from_tables)
    new = [plain.voters.setdefault(v._replace(id=""), len(plain.voters)) for v in box.voters]
    renumbered = np.array(new, dtype=np.int32)
    plain.ballots = [replace(ballot, voters=renumbered[ballot.voters]) for ballot in box.ballots]
    return plain
