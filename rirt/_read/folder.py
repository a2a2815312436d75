"""Parse the files of a folder or archive one at a time, and keep only their ballots."""

import json
import re
import zipfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import Heard, InputError, MissingExtraError, listening, warn
from rirt._progress import progress_bar
from rirt._read.build.ballots import BallotBox
from rirt._read.build.gathering import gather
from rirt._read.build.rollcall_tables import Table, Tables, read_tables
from rirt._read.cells import key, texts
from rirt._read.codes import like_votes
from rirt._read.options import Options
from rirt._read.parse.files import File, Input, is_document, is_table, naming, parsing
from rirt._read.parse.formats import Parsed, parse_contents, read_side_table
from rirt._read.parse.nested import as_long
from rirt._read.publishers import congress, legiscan, open_states, public_whip
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import call, keywords

_MOST_WARNINGS = 3
_DOCUMENT_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\[?\s*\{\s*"\w+"\s*:|<\?xml|<roll\s)')
# The headings of publishers' tables, which are read one at a time.
_PUBLISHED = (
    {"icpsr", "castcode"},
    {"id", "state", "dist", "party", "name"},
    {"peopleid", "votedesc"},
    public_whip.HEADINGS,
)
_LARGEST_CHAMBER = 3000
_LEGISCAN, _CONGRESS, _OPEN_STATES = "LegiScan's", "of Congress", "Open States'"


@dataclass
class Scan:
    """What became of the files, by their places in the folder."""

    used: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    damaged: dict[str, InputError] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)  # tables beside JSON or XML
    heard: Heard = field(default_factory=list)

    def report(self, options: Options) -> None:
        """Refuse damaged files unless the user skips them, and say what was passed over."""
        if self.damaged and not (options.skip_damaged and self.used):
            (_, error), *others = self.damaged.items()
            more = f" Also unreadable: {listed(place for place, _ in others)}." if others else ""
            remedies = [*error.remedies] if isinstance(error, Refusal) else []
            if self.used:
                more += (
                    f" To go on without {'them' if others else 'it'}, set "
                    f"{keywords(skip_damaged=True)}."
                )
                remedies.append({"skip_damaged": True})
            raise Refusal(f"{error}{more}", *remedies)
        if self.damaged:
            warn(f"Damaged files are left out ({len(self.damaged):,}): {_named(self.damaged)}.")
        if self.strays:
            warn(f"No roll call is found in {_named(self.strays)}, which is passed over.")
        if self.unread:
            warn(f"Only the JSON and XML are read, and not the tables {_named(self.unread)}.")
        heard = list(dict.fromkeys(self.heard))
        for message, category in heard[:_MOST_WARNINGS]:
            warn(message, category)
        if (rest := len(heard) - _MOST_WARNINGS) > 0:
            warn(f"The other files give {rest:,} more warnings.")


def _named(places: Mapping[str, object] | list[str]) -> str:
    return listed(places, quote=False)


def scan(
    files: Mapping[str, File],
    take: Callable[[str, bytes], bool],
    progress: bool | None,
    wanted: Callable[[File, Callable[[], bytes]], bool] = lambda file, head: True,
) -> Scan:
    """Give `take` each file's place and contents. It says whether it had a use for them.

    `wanted` can turn a file down by its first bytes, so that a large stray one is never read.
    """
    found = Scan()
    with ExitStack() as stack:
        bar = stack.enter_context(progress_bar(progress, "Reading", len(files), "file"))
        found.heard = stack.enter_context(listening())
        # To open an archive is to read its whole index, so that is done only once.
        paths = {file.path for file in files.values() if file.member}
        archives = {path: stack.enter_context(zipfile.ZipFile(path)) for path in paths}
        for place, file in files.items():
            archive = archives.get(file.path)
            try:
                with naming(place):
                    if wanted(file, partial(file.head, archive)):
                        used = take(place, file.read(archive))
                        (found.used if used else found.strays).append(place)
            except InputError as error:
                # A traceback would keep the file's contents alive.
                found.damaged[place] = Refusal(str(error), *getattr(error, "remedies", ()))
            bar.update()
    return found


@dataclass
class Documents:
    """The ballots of JSON and XML files, by publisher."""

    of_congress: BallotBox = field(default_factory=BallotBox)
    of_legiscan: legiscan.Session = field(default_factory=legiscan.Session)
    of_open_states: BallotBox = field(default_factory=BallotBox)
    nested: Tables = field(default_factory=lambda: Tables(Options(), BallotBox()))

    @property
    def boxes(self) -> dict[str, BallotBox]:
        """Those that have ballots, by what a message calls them."""
        boxes = {
            _LEGISCAN: self.of_legiscan.box,
            _CONGRESS: self.of_congress,
            _OPEN_STATES: self.of_open_states,
        }
        # Beside a publisher's files, other lists are summaries of them.
        found = {name: box for name, box in boxes.items() if box.ballots}
        return found or ({"": self.nested.box} if self.nested.box.ballots else {})

    def take(self, place: str, data: bytes) -> bool:
        if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            return self._take_xml(place, data)
        with parsing("JSON"):
            document = json.loads(data)
        with parsing("a roll call"):
            if open_states.add_bills(self.of_open_states, place, document):
                return True
            if isinstance(document, dict) and (
                self.of_legiscan.add(place, document)
                or congress.add_json(self.of_congress, place, document)
            ):
                return True
            frame = as_long(document, place.partition(".json")[0])
            return frame is not None and self.nested.add(place, frame)

    def _take_xml(self, place: str, data: bytes) -> bool:
        from defusedxml import DefusedXmlException, ElementTree

        with parsing("XML"):
            try:
                root = ElementTree.fromstring(data)
            except DefusedXmlException:
                raise InputError(
                    "It declares XML entities, which are never expanded. Download it again."
                ) from None
            return congress.add_xml(self.of_congress, place, root)


def read_documents(found: Documents, files: Scan, options: Options) -> list[xr.Dataset]:
    boxes = found.boxes
    if len(boxes) > 1:
        (name, one), (_, other), *_ = boxes.items()
        raise InputError(
            f"{one.ballots[0].place} is {name} and {other.ballots[0].place} is not, so their ids "
            "differ. Read them apart."
        )
    if not (boxes or files.damaged):
        raise InputError(
            "It holds JSON or XML, but no roll call of Congress, LegiScan or Open States, and no "
            "lists of voters under words such as yes and no. Make a table with a row for each "
            "vote, as with pandas.json_normalize(data, record_path=..., meta=...), and use "
            f"{call('rirt.from_long')}."
        )
    if "" not in boxes:
        unread = dict.fromkeys(ballot.place for ballot in found.nested.box.ballots)
        files = replace(files, strays=[*files.strays, *unread])
    files.report(options)
    if _CONGRESS in boxes:
        pieces = gather(found.of_congress, options.codes_or(congress.CODES), options)
        for votes in pieces:
            congress.check_ids(votes)
        citation = congress.CITATION
    elif _LEGISCAN in boxes:
        box, codes = found.of_legiscan.labelled(options), options.codes_or(legiscan.CODES)
        pieces = [*map(legiscan.without_visitors, gather(box, codes, options, pooled=True))]
        citation = legiscan.CITATION
    elif _OPEN_STATES in boxes:
        box = open_states.with_chambers(found.of_open_states, options)
        pieces, citation = gather(box, options.codes, options, pooled=True), open_states.CITATION
    else:
        return read_tables(found.nested, options)
    return [votes.assign_attrs({names.CITATION: citation}) for votes in pieces]


@dataclass
class Folder(Parsed):
    """An input whose votes are in many files, or in JSON or XML."""

    ballots: Documents | Tables = field(default_factory=Documents)
    files: Scan = field(default_factory=Scan)


def parse_folder(parsed: Parsed) -> Parsed:
    """The ballots in all the files. If the votes are not there, `parsed` is returned as it is."""
    given, options = parsed.input, parsed.options
    if open_states.sessions(given):
        return parsed
    tables = {place: file for place, file in given.files.items() if is_table(file)}
    # A table that is called votes is what was meant, whatever JSON or XML lies beside it.
    if not (given.has_one_table and given.file.stem.casefold().endswith("votes")):
        documents, files = given.cached("documents", (), lambda: _scan_documents(given))
        if documents.boxes:
            # Someone who has joined the votes into one table means that table.
            used = (given.files[place] for place in files.used)
            if not (given.has_one_table and given.file not in used and _is_whole(parsed)):
                unread = [p for p, f in tables.items() if p not in files.used and _holds_votes(f)]
                files = replace(files, unread=unread)
                return Folder(given, options, ballots=documents, files=files)
        elif not tables and (
            files.used or files.strays or any(is_document(given.files[p]) for p in files.damaged)
        ):
            return Folder(given, options, ballots=documents, files=files)
    others = {
        p: file for p, file in given.files.items() if p not in tables and not is_document(file)
    }
    if given.has_one_table and _is_whole(parsed):
        _warn_of_like_tables(given)
        return parsed
    tables |= {place: file for place, file in others.items() if _is_delimited(file)}
    if len(tables) < 2:
        return parsed
    # The other options bear only on what follows the scan, so a remedy need not repeat it.
    later = ("chamber", "congress", "repeated", "skip_damaged", "date_format")
    settings = {
        name: value
        for name, value in vars(replace(options)).items()
        if name not in later and not name.endswith("_table")
    }
    found = given.cached("tables", settings, lambda: _scan_tables(tables, given, options))
    return parsed if found is None else Folder(given, options, ballots=found[0], files=found[1])


def _holds_votes(file: File) -> bool:
    with listening(), suppress(InputError, MissingExtraError, OSError):
        frame = read_side_table(file, options := Options())
        return Table.of(frame[:_LARGEST_CHAMBER], options).answers() is not None
    return False


def _first_lines(file: File) -> list[bytes]:
    with suppress(InputError, OSError):
        return [] if b"\0" in (head := file.head()) else head.splitlines()[:3]
    return []


def _is_delimited(file: File) -> bool:
    """Whether a file begins as a CSV does, whatever it is called."""
    lines = _first_lines(file)
    counts = ({line.count(mark) for line in lines} for mark in (b",", b";", b"\t"))
    return len(lines) == 3 and any(len(found) == 1 and 0 not in found for found in counts)


def _warn_of_like_tables(given: Input) -> None:
    """Name the tables that have the header of the one that is read, and so hold votes too."""
    if header := _first_lines(given.file)[:1]:
        files = given.files.items()
        if like := [p for p, f in files if f != given.file and _first_lines(f)[:1] == header]:
            warn(
                f"Only {given.name} is read, though {_named(like)} has the same columns. Join the "
                "tables, or name them alike."
            )


def _scan_documents(given: Input) -> tuple[Documents, Scan]:
    def wanted(file: File, head: Callable[[], bytes]) -> bool:
        return is_document(file) or bool(_DOCUMENT_START.match(head()))

    documents, progress = Documents(), given.progress if len(given.files) > 1 else False
    return documents, scan(given.files, documents.take, progress, wanted)


class _PublishedError(Exception):
    """Ends a scan that meets a publisher's table."""


def _is_published(frame: pd.DataFrame) -> bool:
    return any(telling <= {*map(key, frame)} for telling in _PUBLISHED)


def _scan_tables(
    files: dict[str, File], given: Input, options: Options
) -> tuple[Tables, Scan] | None:
    tables = Tables(options)

    def take(place: str, data: bytes) -> bool:
        frame = parse_contents(data, place, options)
        if not isinstance(frame, pd.DataFrame):
            return False
        if frame.empty:
            raise InputError("It has a header but no votes. Check that it is whole.")
        if _is_published(frame := options.tidy(frame)):
            raise _PublishedError
        return tables.add_wide(place, frame) or tables.add(place, frame)

    try:
        found = scan(files, take, given.progress)
    except _PublishedError:
        return None
    # Where most files are refused, the first one's complaint is more use than a list of them.
    if len(found.used) < 2 and (
        given.has_one_table or tables.wide or len(found.damaged) <= len(found.strays)
    ):
        return None
    # A README is neither damaged nor worth a word.
    kinds = {_kind(place) for place in found.used} | {".csv", ".xlsx", ".xls"}
    passed = [*found.strays, *(place for place in found.damaged if _kind(place) not in kinds)]
    found.damaged = {p: error for p, error in found.damaged.items() if _kind(p) in kinds}
    found.strays = [
        p for p in passed if _kind(p) in kinds or _kind(p) != ".txt" or _is_delimited(files[p])
    ]
    return (tables, found) if tables.are_one_chamber else None


def _kind(place: str) -> str:
    return PurePosixPath(place).suffix.casefold()


def _is_whole(parsed: Parsed) -> bool:
    """Whether the one file that seems to hold the votes has many roll calls."""
    frame, trial = parsed.table, Tables(parsed.options)
    if parsed.error:
        return False
    if frame.empty or len(frame) > _LARGEST_CHAMBER or _is_published(frame):
        return True
    try:
        if trial.add(parsed.name, frame):
            return len(trial.box.ballots) > 1
    except InputError:
        return False
    columns = (texts(values) for _, values in frame.items())
    return sum(any(c) and like_votes(c[c != ""], parsed.options.codes) for c in columns) > 2


def read_folder(folder: Folder) -> list[xr.Dataset]:
    if isinstance(folder.ballots, Documents):
        return read_documents(folder.ballots, folder.files, folder.options)
    folder.files.report(folder.options)
    return read_tables(folder.ballots, folder.options)
