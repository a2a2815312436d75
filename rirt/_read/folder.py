"""Parse the files of a folder or archive one at a time, and keep only their ballots."""

import json
import re
import zipfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePosixPath

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import Heard, InputError, listening, warn
from rirt._progress import progress_bar
from rirt._read.build.ballots import BallotBox
from rirt._read.build.gathering import gather
from rirt._read.build.rollcall_tables import Tables, read_tables
from rirt._read.cells import key, listed, texts
from rirt._read.codes import like_votes
from rirt._read.options import Options
from rirt._read.parse.files import File, Input, is_document, is_table, naming, parsing
from rirt._read.parse.formats import Parsed, parse_contents
from rirt._read.publishers import congress, legiscan, open_states
from rirt._read.remedies import Refusal
from rirt._wording import call, keywords

_MOST_WARNINGS = 3
_DOCUMENT_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*"\w+"\s*:|<\?xml|<roll\s)')
# The headings of publishers' tables, which are read one at a time.
_PUBLISHED = ({"icpsr", "castcode"}, {"peopleid", "votedesc"})
_LARGEST_CHAMBER = 3000


@dataclass
class Scan:
    """What became of the files, by their places in the folder."""

    used: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    damaged: dict[str, InputError] = field(default_factory=dict)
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
        for message, category in self.heard[:_MOST_WARNINGS]:
            warn(message, category)
        if (rest := len(self.heard) - _MOST_WARNINGS) > 0:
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
    session: legiscan.Session = field(default_factory=legiscan.Session)

    def take(self, place: str, data: bytes) -> bool:
        if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            return self._take_xml(place, data)
        with parsing("JSON"):
            document = json.loads(data)
        with parsing("a roll call"):
            return isinstance(document, dict) and (
                self.session.add(place, document)
                or congress.add_json(self.of_congress, place, document)
            )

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
    if found.of_congress.ballots and found.session.box.ballots:
        raise InputError(
            f"{found.session.box.ballots[0].place} is LegiScan's and "
            f"{found.of_congress.ballots[0].place} is not, so their ids differ. Read them apart."
        )
    if not (found.of_congress.ballots or found.session.box.ballots or files.damaged):
        raise InputError(
            "It holds JSON or XML, but no roll call of the unitedstates/congress project or of "
            f"LegiScan. Make a table of the votes, and use {call('rirt.from_long')}."
        )
    files.report(options)
    if found.of_congress.ballots:
        box, codes, citation = found.of_congress, congress.CODES, congress.CITATION
    else:
        box, codes, citation = found.session.labelled(options), legiscan.CODES, legiscan.CITATION
    pieces = gather(box, options.codes_or(codes), options, pooled=not found.of_congress.ballots)
    if found.of_congress.ballots:
        for votes in pieces:
            congress.check_ids(votes)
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
        if documents.of_congress.ballots or documents.session.box.ballots:
            # Someone who has joined the votes into one table means that table.
            used = (given.files[place] for place in files.used)
            if not (given.has_one_table and given.file not in used and _is_whole(parsed)):
                return Folder(given, options, ballots=documents, files=files)
        elif not tables and (
            files.used or files.strays or any(is_document(given.files[p]) for p in files.damaged)
        ):
            return Folder(given, options, ballots=documents, files=files)
    if len(tables) < 2 or (given.has_one_table and _is_whole(parsed)):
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
        return tables.add(place, frame)

    try:
        found = scan(files, take, given.progress)
    except _PublishedError:
        return None
    # Where most files are refused, the first one's complaint is more use than a list of them.
    if len(found.used) < 2 and (given.has_one_table or len(found.damaged) <= len(found.strays)):
        return None
    # A README is neither damaged nor worth a word.
    kinds = {_kind(place) for place in found.used} | {".csv", ".xlsx"}
    found.damaged = {p: error for p, error in found.damaged.items() if _kind(p) in kinds}
    found.strays = [place for place in found.strays if _kind(place) in kinds]
    return tables, found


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
