"""Download Voteview's files into a cache."""

import contextlib
import hashlib
import json
import os
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, listening
from rirt._limits import check_bytes
from rirt._progress import progress_bar
from rirt._read.api import read_parts
from rirt._read.build.parts import part_label
from rirt._read.cells import text
from rirt._read.options import Options
from rirt._read.parse.files import at_home, tables_named
from rirt._read.publishers.voteview import prefixes
from rirt._wording import option

VOTEVIEW_URL = "https://voteview.com/static/data/out"
TIMEOUT_SECONDS = 30.0
ATTEMPTS = 4  # at one file, so long as each gets further
PIECE_BYTES = 2**13  # a broken connection loses at most one
_VERSION_HEADERS = ["ETag", "Last-Modified", "Content-Length"]
# The votes come last, so that the others are in place whenever they are.
_KINDS = {"members": b"icpsr", "rollcalls": b"rollnumber", "votes": b"cast_code"}


def fetch_voteview(
    chamber: str,
    congress: int,
    *,
    president: bool = False,
    refresh: bool = False,
    folder: str | PathLike[str] | None = None,
    cache: str | PathLike[str] | None = None,
    base_url: str | None = None,
    timeout: float = TIMEOUT_SECONDS,
    progress: bool | None = None,
) -> xr.Dataset:
    """Read one chamber of one congress from Voteview, downloading it the first time.

    Voteview asks to be cited; the result's `citation` attribute says how.

    Parameters
    ----------
    chamber : {"house", "senate"}
        The chamber.
    congress : int
        The congress, from 1.
    president : bool, default False
        Keep the president's positions.
    refresh : bool, default False
        Download again, whatever `folder` and the cache hold. Voteview revises its files, and adds
        to the current congress's. The cached copy is kept if the download fails.
    folder : str or path, optional
        A folder of Voteview's files to look in first. Defaults to $RIRT_VOTEVIEW_FOLDER.
    cache : str or path, optional
        Where downloads are kept. Defaults to $RIRT_CACHE, or else the user's cache folder.
    base_url : str, optional
        The address of a mirror. Defaults to $RIRT_VOTEVIEW_URL, or else Voteview's own.
    timeout : float, default 30
        Seconds to wait for the server to connect, or to send more.
    progress : bool, optional
        Whether to show a progress bar. By default it shows in a terminal or a notebook.

    Returns
    -------
    xarray.Dataset
        Votes, as `read_votes` gives them.

    Raises
    ------
    InputError
        If the files are neither at hand nor can be downloaded whole.

    Examples
    --------
    >>> votes = rirt.fetch_voteview("house", 116)  # doctest: +SKIP
    >>> votes = rirt.fetch_voteview("senate", 117, president=True)  # doctest: +SKIP
    """
    path = Voteview(refresh, folder, cache, base_url, timeout, progress).locate(chamber, congress)
    return read_parts(path, Options(chamber, congress, president))[0]


@dataclass(frozen=True)
class Voteview:
    """Where Voteview's files are to be had. The fields are arguments of `fetch_voteview`."""

    refresh: bool = False
    folder: str | PathLike[str] | None = None
    cache: str | PathLike[str] | None = None
    base_url: str | None = None
    timeout: float = TIMEOUT_SECONDS
    progress: bool | None = None

    def locate(self, chamber: Any, congress: Any) -> Path:
        """A votes file that covers the chamber and congress, with its companions beside it."""
        chamber, number = part_label(names.CHAMBER, chamber), text(congress).lstrip("0")
        if chamber not in (names.HOUSE, names.SENATE):
            raise InputError(f'Voteview has no chamber {chamber!r}. Use "house" or "senate".')
        if not (number.isascii() and number.isdigit() and len(number) <= 3):
            raise InputError(f"{congress!r} is not a congress. Give its number, such as 116.")
        if not (isinstance(self.timeout, int | float) and 0 < self.timeout < 1e6):
            raise InputError(f"{option('timeout=')} must be a positive number of seconds.")
        covering = prefixes(chamber, number)
        if not self.refresh and (local := self._in_folder(covering)):
            return local
        address = (self.base_url or os.environ.get("RIRT_VOTEVIEW_URL") or VOTEVIEW_URL).rstrip("/")
        cache = self._cache_for(address)
        files = {kind: cache / f"{covering[0]}_{kind}.csv" for kind in _KINDS}
        if self.refresh or not all(path.is_file() for path in files.values()):
            self._download(address, files, Options(chamber, number))
        return files["votes"]

    def _in_folder(self, covering: list[str]) -> Path | None:
        if not (given := self.folder or os.environ.get("RIRT_VOTEVIEW_FOLDER")):
            return None
        if not (folder := at_home(given)).is_dir():
            raise InputError(
                f"There is no folder {folder}. Correct {option('folder=')} or RIRT_VOTEVIEW_FOLDER."
            )
        files = tables_named(folder, [f"{prefix}_votes" for prefix in covering])
        return files[0].path if files else None

    def _cache_for(self, address: str) -> Path:
        """A mirror has a folder of its own, so that its files never pass for Voteview's."""
        from platformdirs import user_cache_dir

        root = Path(self.cache or os.environ.get("RIRT_CACHE") or user_cache_dir("rirt"))
        mirror = "" if address == VOTEVIEW_URL else hashlib.sha256(address.encode()).hexdigest()[:8]
        return at_home(root) / f"voteview-{mirror}".rstrip("-")

    def _download(self, address: str, files: dict[str, Path], options: Options) -> None:
        """Nothing enters the cache until all three files are here and can be read together."""
        cache = files["votes"].parent
        try:
            cache.mkdir(parents=True, exist_ok=True)
            staging = tempfile.TemporaryDirectory(prefix=".partial-", dir=cache)
        except OSError as error:
            raise InputError(_unwritable(cache, error)) from error
        with staging as folder:
            staged = {kind: Path(folder, path.name) for kind, path in files.items()}
            measured = [self._retrieve(address, kind, path) for kind, path in staged.items()]
            try:
                with listening() as warned:
                    read_parts(staged["votes"], options)
                # Where the server stated no length, any gap may be a lost connection.
                if warned and not all(measured):
                    raise InputError(warned[0][0])
            except InputError as error:
                raise InputError(
                    f"The download from {address} is damaged, and was not kept. Try again. {error}"
                ) from None
            for kind, path in staged.items():
                os.replace(path, files[kind])

    def _retrieve(self, address: str, kind: str, path: Path) -> bool:
        """Download one file. Tell whether the server marked its end, which proves it whole."""
        url, transfer = f"{address}/{kind}/{path.name}", _Transfer(path)
        for attempts_left in reversed(range(ATTEMPTS)):
            before = transfer.size
            try:
                measured = self._request(url, transfer)
                break
            except _CutOffError as error:
                if not (attempts_left and transfer.version and transfer.size > before):
                    raise InputError(f"{error}{transfer.put_aside()}") from error
        with path.open("rb") as stream:
            if _KINDS[kind] not in stream.readline(300):
                raise InputError(
                    f"{url} sent something other than Voteview's {kind} file, such as a login or "
                    "error page. It was not kept. Check the connection and the address, then try "
                    "again."
                )
        if not (measured or path.read_bytes().endswith(b"\n")):
            raise InputError(_cut_off(url))
        return measured

    def _request(self, url: str, transfer: "_Transfer") -> bool:
        import requests

        path, resuming = transfer.path, transfer.resuming_headers()
        try:
            with requests.get(url, stream=True, timeout=self.timeout, headers=resuming) as response:
                if (
                    resuming
                    and response.status_code in (206, 416)
                    and not transfer.goes_on(response)
                ):
                    transfer.version = {}
                    return self._request(url, transfer)
                response.raise_for_status()
                if response.status_code != 206:
                    transfer.begin(response.headers)
                headers = response.headers
                length = headers.get("Content-Length", "")
                check_bytes(size := int(length) if length.isdigit() else 0)
                with (
                    path.open("ab") as stream,
                    progress_bar(self.progress, path.name, unit="B") as bar,
                ):
                    bar.total = size if size and "Content-Encoding" not in headers else None
                    bar.unit_scale = True
                    for piece in response.iter_content(PIECE_BYTES):
                        stream.write(piece)
                        bar.update(len(piece))
                        check_bytes(stream.tell())  # a download may have no end
        except requests.RequestException as error:
            raise _CutOffError(_explained(error, url, path.name)) from error
        except ValueError as error:
            raise InputError(_explained(error, url, path.name)) from error
        except OSError as error:
            raise InputError(_unwritable(path.parents[1], error)) from error
        # Old versions of urllib3 do not hold a server to the length that it stated.
        if getattr(response.raw, "length_remaining", 0):
            raise _CutOffError(_cut_off(url))
        return "Content-Length" in headers or "chunked" in headers.get("Transfer-Encoding", "")


class _CutOffError(Exception):
    """A failure of the connection, after which a download may resume."""


class _Transfer:
    """A file being downloaded into a staging folder, from which it may be put aside to resume.

    It resumes by an HTTP range, and only if the server's file is still the same `version`.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.version = path, dict[str, str]()
        self._aside = path.parents[1] / f".{path.name}.part"
        self._note = self._aside.with_suffix(".json")
        with contextlib.suppress(OSError, ValueError, TypeError):
            os.replace(self._aside, path)  # which no other process can then take
            self.version = dict(json.loads(self._note.read_text()))
            self._note.unlink()

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def begin(self, headers: Mapping[str, str]) -> None:
        self.path.write_bytes(b"")
        # The tag and length of a compressed answer are not those of the file.
        telling = ["Last-Modified"] if "Content-Encoding" in headers else _VERSION_HEADERS
        self.version = {name: headers[name] for name in telling if name in headers}
        if self.version.keys() == {"Content-Length"} and headers.get("Accept-Ranges") != "bytes":
            self.version = {}

    def resuming_headers(self) -> dict[str, str]:
        if not (self.version and self.size):
            return {}
        return {"Range": f"bytes={self.size}-", "Accept-Encoding": "identity"}

    def goes_on(self, response: Any) -> bool:
        """Whether this answer to `resuming_headers` is the rest of the same file."""
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        if not span or int(span[1]) != self.size:
            return False
        now = {name: response.headers.get(name) for name in self.version}
        return self.version.items() <= (now | {"Content-Length": span[2]}).items()

    def put_aside(self) -> str:
        """A sentence that says so, if the part could be kept."""
        with contextlib.suppress(OSError):
            if self.resuming_headers():
                self._note.write_text(json.dumps(self.version))
                os.replace(self.path, self._aside)
                return " The next try resumes where this one stopped."
        return ""


def _unwritable(cache: Path, error: OSError) -> str:
    return (
        f"The cache {cache} cannot be written ({error.strerror}). Set {option('cache=')} or "
        "RIRT_CACHE to another folder."
    )


def _cut_off(url: str) -> str:
    return f"The download of {url} was cut off. Try again."


def _explained(error: Exception, url: str, name: str) -> str:
    import requests.exceptions as failures

    if isinstance(error, failures.HTTPError) and error.response is not None:
        status = error.response.status_code
        remedy = "Check the number of the congress." if status == 404 else "Try again later."
        return f"{url} answered {status} {error.response.reason}. {remedy}"
    if isinstance(error, failures.ChunkedEncodingError | failures.ContentDecodingError):
        return _cut_off(url)
    if isinstance(error, ValueError):
        return (
            f"{url} cannot be downloaded ({error}). Check {option('base_url=')} or "
            "RIRT_VOTEVIEW_URL."
        )
    slow = isinstance(error, failures.Timeout) or "timed out" in str(error)
    cause = f"did not answer in time (see {option('timeout=')})" if slow else "cannot be reached"
    if isinstance(error, failures.SSLError):
        cause = "has a certificate that cannot be verified"
    prefix = name.partition("_")[0]
    return (
        f"{url} {cause}. Check the connection and try again. To work offline, put "
        f"{prefix}_votes.csv, {prefix}_members.csv and {prefix}_rollcalls.csv from voteview.com "
        f"in a folder, and set {option('folder=')} to it."
    )
