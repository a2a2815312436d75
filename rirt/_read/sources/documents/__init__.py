"""A JSON or XML file for each roll call: the unitedstates/congress project's, or LegiScan's."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._read.folders.ballots import BallotBox
from rirt._read.folders.gathering import gather
from rirt._read.folders.scanning import Scan, scan
from rirt._read.formats.locating import File, is_table, parsing
from rirt._read.formats.opening import Input
from rirt._read.sources import legiscan
from rirt._read.sources.documents import unitedstates
from rirt._read.sources.documents.legiscan_json import Session
from rirt._read.sources.like_tables import is_whole
from rirt._read.sources.source import Source
from rirt._wording import call

_NAMED = re.compile(r".*\.(json|xml)(\.(gz|bz2|xz))?", re.IGNORECASE)
_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*"\w+"\s*:|<\?xml|<roll\s)')


@dataclass
class _Documents:
    congress: BallotBox = field(default_factory=BallotBox)
    session: Session = field(default_factory=Session)
    files: Scan = field(default_factory=Scan)

    def take(self, place: str, data: bytes) -> bool:
        if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            return self._take_xml(place, data)
        with parsing("JSON"):
            document = json.loads(data)
        with parsing("a roll call"):
            return isinstance(document, dict) and (
                self.session.add(place, document)
                or unitedstates.add_json(self.congress, place, document)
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
            return unitedstates.add_xml(self.congress, place, root)


def _is_document(file: File, head: Callable[[], bytes]) -> bool:
    return bool(_NAMED.fullmatch(file.name) or _START.match(head()))


def _scanned(given: Input) -> _Documents:
    documents = _Documents()
    # A table that is called votes is what was meant, whatever lies beside it.
    if not (given.has_one_table and given.file.stem.casefold().endswith("votes")):
        progress = given.progress if len(given.everything) > 1 else False
        documents.files = scan(given.everything, documents.take, progress, _is_document)
    return documents


def _documents(given: Input) -> _Documents:
    return given.remembered(("documents",), lambda: _scanned(given))


def _claims(given: Input) -> bool:
    found = _documents(given)
    if found.congress.ballots or found.session.box.ballots:
        # Someone who has joined the votes into one table means that table.
        used = (given.everything[place] for place in found.files.used)
        is_apart = given.has_one_table and given.file not in used
        return not (is_apart and is_whole(given))
    seen = found.files.used or found.files.strays or any(map(_NAMED.fullmatch, found.files.damaged))
    return bool(seen) and not any(map(is_table, given.everything.values()))


def _read(given: Input) -> list[xr.Dataset]:
    found, options = _documents(given), given.options
    if found.congress.ballots and found.session.box.ballots:
        raise InputError(
            f"{found.session.box.ballots[0].place} is LegiScan's and "
            f"{found.congress.ballots[0].place} is not, so their ids differ. Read them apart."
        )
    if not (found.congress.ballots or found.session.box.ballots or found.files.damaged):
        raise InputError(
            "It holds JSON or XML, but no roll call of the unitedstates/congress project or of "
            f"LegiScan. Make a table of the votes, and use {call('rirt.from_long')}."
        )
    found.files.report(options)
    if found.congress.ballots:
        box, codes, citation = found.congress, unitedstates.CODES, unitedstates.CITATION
    else:
        box, codes, citation = found.session.labelled(options), legiscan.CODES, legiscan.CITATION
    pieces = gather(box, options.codes_or(codes), options, pooled=not found.congress.ballots)
    if found.congress.ballots:
        for votes in pieces:
            unitedstates.check_ids(votes)
    return [votes.assign_attrs({names.CITATION: citation}) for votes in pieces]


SOURCE = Source(
    "JSON or XML files",
    _claims,
    _read,
    unused=(*names.CELL, names.VOTE, "labels", "transpose", "sheet", "encoding"),
    reads_many=True,
)
