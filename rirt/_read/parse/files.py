"""Find a file, in a folder or a zip archive, and unpack it."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar, cast

import numpy as np

from rirt._cached import cached_property
from rirt._errors import InputError, MissingExtraError
from rirt._limits import check_table, check_unpacked, within_memory
from rirt._text import listed
from rirt._wording import call, option

_PACKED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_TABLE = re.compile(
    r"(.*)\.(csv|tsv|tab|txt|dat|ord|dta|z?sav|xls[xmb]?|ods|feather|parquet|pq|rda|rds|rdata)"
    r"(\.(gz|bz2|xz|zip))?|(.*)\.zip",
    re.IGNORECASE,
)
_DOCUMENT = re.compile(r".*\.(json|xml)(\.(gz|bz2|xz))?", re.IGNORECASE)
# In a set of linked tables, these hold the votes, and "votes" is the list of roll calls.
_BY_MEMBER = re.compile(r"(vote_people|member_votes)\.|^votematrix.*\.dat", re.IGNORECASE)
_HEAD = 2**12
_PIECE = 2**26
_MOST_LAYERS = 3
NARROW = 40  # columns, up to which a table is parsed by column
Made = TypeVar("Made")


_paths_read: ContextVar[set[Path] | None] = ContextVar("paths_read", default=None)


@contextmanager
def paths_read() -> Iterator[set[Path]]:
    """Collect the files that are read, such as a folder's and those found beside the votes."""
    paths: set[Path] = set()
    token = _paths_read.set(paths)
    try:
        yield paths
    finally:
        _paths_read.reset(token)


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Report the failure of another library's parser, whatever it raises, as a damaged file."""
    try:
        yield
    except (InputError, MissingExtraError, MemoryError, PermissionError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"It cannot be read as {what}, and may be cut off or damaged ({detail}). "
            "Download or save it again."
        ) from error


@contextmanager
def naming(called: str | Callable[[], str]) -> Iterator[None]:
    """Put a file's name before any complaint about it. A function is asked for it only then."""
    try:
        with within_memory():
            yield
    except InputError as error:
        name = called() if callable(called) else called
        if f"/{name} " in str(error).replace("\\", "/"):
            raise
        error.args = InputError(f"{name}: {error}").args  # it may carry remedies
        raise
    except OSError as error:
        name = called() if callable(called) else called
        place = error.filename and Path(os.fsdecode(error.filename)).name
        what = "It" if not place or name.endswith(place) else place
        raise InputError(
            f"{name}: {what} cannot be opened ({error.strerror or error}). Check the path, and "
            "that you may read it."
        ) from error


@dataclass(frozen=True)
class File:
    """A file on disk, or the `member` of a zip archive."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return self.path.name if self.member is None else PurePosixPath(self.member).name

    @property
    def stem(self) -> str:
        """The name without its format and compression."""
        found = _TABLE.fullmatch(self.name)
        return (found[1] or found[5] or "") if found else Path(self.name).stem

    def beside(self, *stems: str) -> list["File"]:
        """The tables next to this one that have the given stems, in any letter case."""
        near = _with_stems(self._packed_beside() + tables_named(self.path.parent, stems), stems)
        return [file for file in near if file.stem != self.stem]

    def neighbours(self) -> list["File"]:
        """The other tables in its folder."""
        near = self._packed_beside() + tables_in(self.path.parent)
        return [file for file in near if file != self]

    def _packed_beside(self) -> list["File"]:
        near = _members(self.path) if self.member else []
        return [file for file in near if file._folder == self._folder]

    @property
    def _folder(self) -> PurePosixPath:
        return PurePosixPath(self.member or "").parent

    def read(self, archive: zipfile.ZipFile | None = None) -> bytes:
        """The unpacked contents. `archive` is the file's own, if that is open already."""
        if (paths := _paths_read.get()) is not None:
            paths.add(self.path)
        with parsing("a compressed file"):
            data = _unzip(archive or self.path, self.member) if self.member else self._stored()
            for _ in range(_MOST_LAYERS):
                data = _unpack(data)
        return data

    def stream(self) -> IO[bytes]:
        """A file on disk, opened to be unpacked as it is read."""
        head = self.head()
        return next((one for magic, one in _PACKED.items() if re.match(magic, head)), open)(
            self.path, "rb"
        )

    def head(self, archive: zipfile.ZipFile | None = None) -> bytes:
        """The first bytes, still packed. A pipe has none, since it can be read only once."""
        if not self.path.is_file():
            return b""
        with parsing("a file"), ExitStack() as stack:
            if self.member is None:
                return stack.enter_context(self.path.open("rb")).read(_HEAD)
            archive = archive or stack.enter_context(zipfile.ZipFile(self.path))
            return stack.enter_context(archive.open(self.member)).read(_HEAD)

    def _stored(self) -> bytes:
        if not self.path.is_file():
            return self._piped
        check_unpacked(size := self.path.stat().st_size)
        if size > _PIECE:
            with self.path.open("rb") as stream:
                _measure(stream)
        return self.path.read_bytes()

    @cached_property
    def _piped(self) -> bytes:
        """A pipe states no size, may have no end, and can be read only once."""
        pieces, size = [], 0
        with self.path.open("rb") as stream:
            while piece := stream.read(_PIECE):
                check_unpacked(size := size + len(piece))
                pieces.append(piece)
        return b"".join(pieces)


def _measure(stream: IO[bytes], *, whole: bool = False) -> int:
    """Refuse a wide table that is too large, by counting its lines and keeping none of them.

    Anything else is read on only if its `whole` size is wanted.
    """
    piece = stream.read(min(_PIECE, 2**22))
    lines = piece.split(b"\n", 100)
    lines = lines[-3:-1] or lines  # below any titles
    width = 1 + max(min(line.count(mark) for line in lines) for mark in (b",", b";", b"\t", b"|"))
    is_wide, size, rows = width > NARROW and b"\0" not in piece, 0, 1
    while piece and (is_wide or whole):
        check_unpacked(size := size + len(piece))
        if is_wide:
            rows += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))
            check_table(rows - 1, width, at_least=True)
        piece = stream.read(min(_PIECE, 2**22))
    if is_wide:
        check_table(rows, width, cell_bytes=24)
    return size


def _unzip(source: Path | IO[bytes] | zipfile.ZipFile, member: str) -> bytes:
    opened = nullcontext(source) if isinstance(source, zipfile.ZipFile) else zipfile.ZipFile(source)
    with opened as archive:
        info = archive.getinfo(member)
        if info.flag_bits & 1:
            raise InputError("The archive is protected by a password. Unpack it first.")
        check_unpacked(info.file_size)
        with archive.open(info) as stream:
            if info.file_size > _PIECE:
                _measure(stream)
                stream.seek(0)
            return stream.read(info.file_size + 1)


def _unpack(data: bytes) -> bytes:
    if data.startswith(b"PK\x03\x04"):
        members = _archived(io.BytesIO(data))
        return _unzip(io.BytesIO(data), members[0]) if members and len(members) == 1 else data
    opener = next((opener for magic, opener in _PACKED.items() if re.match(magic, data)), None)
    if opener is None:
        return data
    with opener(io.BytesIO(data)) as stream:
        start = stream.read(_PIECE)
        if len(start) < _PIECE:
            check_unpacked(len(start))
            return start
        # These formats do not state their size reliably, so measure before keeping anything.
        del start
        stream.seek(0)
        size = _measure(stream, whole=True)
        stream.seek(0)
        return stream.read(size)


def _archived(source: Path | IO[bytes]) -> list[str] | None:
    """The files in a zip archive, or None for a spreadsheet, which is a zip archive too."""
    with parsing("a zip archive or Excel workbook"), zipfile.ZipFile(source) as archive:
        members = archive.namelist()
    if {"[Content_Types].xml", "mimetype"} & set(members):
        return None
    return [m for m in members if not m.endswith("/") and not _hidden(PurePosixPath(m).name)]


def _members(path: Path) -> list[File]:
    return [File(path, member) for member in _archived(path) or []]


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$"))


def _tables(paths: Iterable[Path]) -> list[File]:
    named = sorted(path for path in paths if _TABLE.fullmatch(path.name))
    return [File(path) for path in named if not _hidden(path.name) and path.is_file()]


def tables_in(folder: Path, pattern: str = "*") -> list[File]:
    return _tables(folder.glob(pattern))


def _with_stems(files: list[File], stems: Iterable[str]) -> list[File]:
    wanted = dict.fromkeys(stem.casefold() for stem in stems)
    return [file for stem in wanted for file in files if file.stem.casefold() == stem]


def tables_named(folder: Path, stems: Sequence[str]) -> list[File]:
    """Those with these stems, in their order. It stays quick in a folder of hundreds."""
    starts, listing = tuple(stem.casefold() for stem in stems), []
    with suppress(OSError):  # a folder may let its files be read, but not listed
        listing = [name for name in os.listdir(folder) if name.casefold().startswith(starts)]
    return _with_stems(_tables(folder / name for name in listing), stems)


def is_table(file: File) -> bool:
    return bool(_TABLE.fullmatch(file.name))


def is_document(file: File) -> bool:
    return bool(_DOCUMENT.fullmatch(file.name))


def files_under(folder: Path) -> dict[str, File]:
    """Every file that is not hidden, at any depth, by its place in the folder."""
    found = {}
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _hidden(name))
        for path in (Path(parent, name) for name in sorted(files) if not _hidden(name)):
            if path.is_file():
                found[path.relative_to(folder).as_posix()] = File(path)
    return found


def _is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PK\x03\x04" and _archived(path) is not None


def at_home(path: Any) -> Path:
    """A path with "~" spelled out. "~votes.csv" names no user, and stays as it is."""
    return Path(os.path.expanduser(os.fsdecode(path)))


def locate(source: Any) -> dict[str, File]:
    """The files that a path means, by their places in it: itself, or a folder's or archive's."""
    if not isinstance(source, str | bytes | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not a {type(source).__name__}. For data in memory use "
            f"{call('rirt.from_matrix')} or {call('rirt.from_long')}."
        )
    if not (spelled := os.fsdecode(source)) or "\0" in spelled:
        raise InputError(f"{spelled!r} is not a path. Give the path of a file of votes.")
    if re.match(r"(https?|ftp)://", spelled):
        raise InputError(f"{spelled} is an address. Download the file, and give its path.")
    path = at_home(spelled)
    with naming(str(path)):
        if path.is_dir():
            files = tables_in(path) or tables_in(path, "**/*")
            return {str(file.path.relative_to(path)): file for file in files}
        if _is_archive(path):
            return {str(file.member): file for file in _members(path)}
        if path.exists():
            return {path.name: File(path)}
        for archive in filter(_is_archive, path.parents):
            member = File(archive, path.relative_to(archive).as_posix())
            if member in _members(archive):
                return {member.name: member}
        raise InputError("There is no such file. Check the path.")


def likely_votes(files: dict[str, File]) -> dict[str, File]:
    """The files whose names most suggest votes."""
    tables = {path: file for path, file in files.items() if _TABLE.fullmatch(file.name)}
    votes = {path: file for path, file in tables.items() if file.stem.casefold().endswith("votes")}
    data = {path: file for path, file in tables.items() if not file.name.endswith(".txt")}
    by_member = {path: file for path, file in tables.items() if _BY_MEMBER.search(file.name)}
    return by_member or votes or data or tables or files


class Input:
    """The files that a path means, none of them parsed yet."""

    def __init__(self, path: Any, progress: bool | None = None) -> None:
        files = locate(path)
        self.path, self.progress, self.likely = at_home(path), progress, likely_votes(files)
        # Every file, of any kind and at any depth, by its place in the folder or archive.
        self.files = files_under(self.path) if self.path.is_dir() else files
        # What messages call it.
        self.name = self.file.name if len(self.likely) == 1 else str(self.path)
        self._cache: dict[str, tuple[str, Any]] = {}

    def cached(self, what: str, settings: object, make: Callable[[], Made]) -> Made:
        """`make()`, once for the same `settings`, so that trying a remedy does not parse again."""
        if self._cache.get(what, [None])[0] != repr(settings):
            self._cache.pop(what, None)
            self._cache[what] = repr(settings), make()
        return cast(Made, self._cache[what][1])

    @property
    def has_one_table(self) -> bool:
        """Whether the names of the files point to one table as the votes."""
        return len(self.likely) == 1 and is_table(self.file)

    @property
    def has_all_congresses(self) -> bool:
        """Whether that table is named as Voteview's of every congress is."""
        return self.has_one_table and bool(re.fullmatch("(?i)(HS|H|S)all_votes", self.file.stem))

    @property
    def file(self) -> File:
        """The one file that seems to hold the votes."""
        if not self.likely:
            raise InputError("It holds no file of votes. Give the path of one.")
        if len(self.likely) > 1:
            raise InputError(
                "It holds several files. Add one to the path, after a slash: "
                f"{listed(self.likely, quote=False)}. If each holds one roll call, name their "
                f"columns with {option('legislator=')} and {option('vote=')}."
            )
        return next(iter(self.likely.values()))
