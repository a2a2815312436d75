"""A table for each roll call, or for each few, such as the Bundestag's workbooks."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.folders.ballots import BallotBox
from rirt._read.folders.gathering import gather
from rirt._read.folders.headed import Table, heads_both_sides
from rirt._read.folders.matching import plain_name
from rirt._read.folders.scanning import Scan, scan
from rirt._read.formats.contents import parse_contents
from rirt._read.formats.locating import is_table
from rirt._read.formats.opening import Input
from rirt._read.layouts.columns import like_votes
from rirt._read.sources.source import Source
from rirt._read.terms.cells import key, listed, texts
from rirt._read.terms.options import Options
from rirt._wording import option

# Voteview's and LegiScan's files have readers of their own, which take one at a time.
_PUBLISHED = ({"icpsr", "castcode"}, {"peopleid", "votedesc"})
_LARGEST_CHAMBER = 3000


class _PublishedError(Exception):
    """Ends a scan."""


@dataclass
class _Tables:
    options: Options
    box: BallotBox = field(default_factory=BallotBox)
    files: Scan = field(default_factory=Scan)
    unsure_ids: bool = False

    def take(self, place: str, data: bytes) -> bool:
        frame = parse_contents(data, place, self.options)
        if not isinstance(frame, pd.DataFrame):
            return False
        if frame.empty:
            raise InputError("It has a header but no votes. Check that it is whole.")
        return self.add(place, self.options.tidy(frame))

    def add(self, place: str, frame: pd.DataFrame) -> bool:
        if any(telling <= {*map(key, frame)} for telling in _PUBLISHED):
            raise _PublishedError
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


def is_whole(given: Input) -> bool:
    """Whether the one file that seems to hold the votes has many roll calls."""
    trial = _Tables(given.options)
    try:
        frame = given.table
        if frame.empty:
            return True
        if trial.add(given.name, frame):
            return len(trial.box.ballots) > 1
    except _PublishedError:
        return True
    except InputError:
        return False
    columns = (texts(values[:_LARGEST_CHAMBER]) for _, values in frame.items())
    return sum(any(c) and like_votes(c[c != ""], given.options.codes) for c in columns) > 2


def _is_large(given: Input) -> bool:
    """A quick way to know that a table is not of one roll call."""
    try:
        return len(given.table) > _LARGEST_CHAMBER
    except InputError:
        return False


def _scanned(given: Input) -> _Tables | None:
    files = {place: file for place, file in given.everything.items() if is_table(file)}
    if len(files) < 2 or (given.has_one_table and (_is_large(given) or is_whole(given))):
        return _joined_already(given)
    tables = _Tables(given.options)
    try:
        found = tables.files = scan(files, tables.take, given.progress)
    except _PublishedError:
        return None
    # A README is neither damaged nor worth a word.
    kinds = {_kind(place) for place in found.used} | {".csv", ".xlsx"}
    if len(found.used) < 2 and (given.has_one_table or not _all_want_options(found)):
        return None
    found.damaged = {p: error for p, error in found.damaged.items() if _kind(p) in kinds}
    found.strays = [place for place in found.strays if _kind(place) in kinds]
    return tables


def _joined_already(given: Input) -> _Tables | None:
    """One table of many roll calls with a column for each answer, as no long table has."""
    options, tables = given.options, _Tables(given.options)
    if not given.has_one_table or options.vote is not None or options.transpose is not None:
        return None
    # Digits head the roll calls of a wide table, and its yeas and nays may be the same digits.
    with suppress(InputError, _PublishedError):
        words = {name for name in given.headings if not name.isdigit()}
        if heads_both_sides(words, options) and tables.add(given.name, given.table):
            votes = sum(len(ballot.voters) for ballot in tables.box.ballots)
            return tables if votes >= 2 * len(tables.box.voters) else None
    return None


def _kind(place: str) -> str:
    return PurePosixPath(place).suffix.casefold()


def _all_want_options(found: Scan) -> bool:
    """Then the first file's complaint is more use than a list of the files."""
    return len(found.damaged) > len(found.strays)


def _tables(given: Input) -> _Tables | None:
    # These options bear only on what follows the scan, so a remedy need not repeat it.
    later = ("chamber", "congress", "repeated", "skip_damaged", "date_format")
    settings = {
        name: value
        for name, value in vars(replace(given.options)).items()
        if name not in later and not name.endswith("_table")
    }
    return given.remembered(("tables", repr(settings)), lambda: _scanned(given))


def _read(given: Input) -> list[xr.Dataset]:
    tables = _tables(given)
    assert tables is not None
    tables.files.report(given.options)
    given.options.count_as_seen(tables.options)
    box = _without_row_numbers(tables.box) if tables.unsure_ids else tables.box
    usual = np.median([len(ballot.voters) for ballot in box.ballots])
    if short := {b.place: None for b in box.ballots if len(b.voters) < usual / 2}:
        warn(
            f"A roll call in {listed(short, quote=False)} lists under half of the usual "
            f"{usual:.0f} legislators. Check that the file is whole."
        )
    pieces = gather(box, given.options.codes, given.options, pooled=True)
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


SOURCE = Source(
    "a table for each roll call",
    lambda given: _tables(given) is not None,
    _read,
    unused=("transpose",),
    reads_many=True,
)
