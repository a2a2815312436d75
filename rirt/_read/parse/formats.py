"""The first step: a file's bytes to a table. The contents decide the format, not the name."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd
import xarray as xr

from rirt._errors import InputError
from rirt._read.cells import key
from rirt._read.headings import by_key
from rirt._read.options import Options
from rirt._read.parse.binary import (
    EXCEL,
    OLD_EXCEL,
    PARQUET,
    SPSS,
    STATA,
    read_excel,
    read_old_excel,
    read_parquet,
    read_spss,
    read_stata,
)
from rirt._read.parse.delimited import read_delimited
from rirt._read.parse.encodings import as_utf8
from rirt._read.parse.files import (
    File,
    Input,
    is_document,
    naming,
)
from rirt._read.parse.fixed import is_ord, read_ord, read_packed
from rirt._read.parse.r import R_DATA, RollCall, read_r
from rirt._storage import load
from rirt._storage.files import check_as_input

_BINARY = {
    R_DATA: read_r,
    EXCEL: read_excel,
    OLD_EXCEL: read_old_excel,
    SPSS: read_spss,
    PARQUET: read_parquet,
    STATA: read_stata,
}
_UNSUPPORTED = {
    rb"PK.{28}mimetype": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"%PDF": "a PDF document. Save the votes as CSV",
    rb"ARROW1|FEA1": "a Feather file. Save it as Parquet",
    rb".{257}ustar|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "a tar, 7z, rar or zstd archive. Unpack it",
    rb"\x89HDF|CDF[\x01\x02\x05]": "a netCDF file, which must be a plain file of votes. Unpack it",
}


_NETCDF = re.compile(rb"\x89HDF|CDF[\x01\x02\x05]")
Contents: TypeAlias = pd.DataFrame | RollCall | xr.Dataset | xr.DataTree


@dataclass
class Parsed:
    """The one file of an input that its names point to as the votes.

    If there is none, or it cannot be parsed, `error` says why. The other files may yet hold votes.
    """

    input: Input
    options: Options
    contents: Contents | None = None
    error: InputError | None = None
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # with tidy headings, or empty
    _side_tables: dict[File, pd.DataFrame] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.headings = set(map(key, self.table))

    @property
    def file(self) -> File:
        return self.input.file

    @property
    def name(self) -> str:
        return self.input.name

    def beside(self, *stems: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """The name and contents of each table that lies by the votes and has one of the stems."""
        for file in self.file.beside(*stems):
            if file not in self._side_tables:
                self._side_tables[file] = by_key(read_side_table(file, self.options))
            yield file.name, self._side_tables[file]


def parse_file(given: Input, options: Options) -> Parsed:
    # Declared codes decide whether value labels are used.
    settings = (options.encoding, options.sheet, options.codes.numbered)
    try:
        contents = given.cached("contents", settings, lambda: _contents(given.file, options))
    except InputError as error:
        return Parsed(given, options, error=error)
    if not isinstance(contents, pd.DataFrame):
        return Parsed(given, options, contents)
    if contents.empty:
        cause = "It has a header but no votes. Check that it is the right file, and whole."
        return Parsed(given, options, error=InputError(cause))
    return Parsed(given, options, contents, table=options.tidy(contents))


def _contents(file: File, options: Options) -> Contents:
    if file.member is None and (file.path.suffix == ".nc" or _NETCDF.match(file.head())):
        check_as_input(file.path)
        return load(file.path)
    if is_document(file):
        raise InputError("It is JSON or XML, in no known layout. Save the votes as CSV.")
    return parse_contents(file.read(), file.name, options)


def parse_contents(data: bytes, name: str, options: Options) -> pd.DataFrame | RollCall:
    for pattern, what in _UNSUPPORTED.items():
        if re.match(pattern, data[:300], re.DOTALL):
            raise InputError(f"It is {what}.")
    for signature, read in _BINARY.items():
        if signature.match(data):
            return read(data, options)
    options.refuse("this format", "sheet")
    data = as_utf8(data, options.encoding, name)
    if is_ord(data, name):
        return read_ord(data)
    packed = read_packed(data)
    return read_delimited(data) if packed is None else packed


def _side_table(file: File, encoding: str | None) -> pd.DataFrame | RollCall:
    return parse_contents(file.read(), file.name, Options(encoding=encoding))


@functools.lru_cache(maxsize=4)
def _shared_table(file: File, encoding: str | None, version: object) -> pd.DataFrame | RollCall:
    """Voteview's tables of all congresses serve every file of votes, so each is parsed once."""
    return _side_table(file, encoding)


def read_side_table(file: File, options: Options) -> pd.DataFrame:
    """A table of legislators or roll calls, to which the votes' `sheet` does not apply."""
    with naming(file.name):
        if re.match("(HS|H|S)all_", file.name, re.IGNORECASE) and file.path.is_file():
            status = file.path.stat()
            version = status.st_dev, status.st_ino, status.st_size, status.st_ctime_ns
            found = _shared_table(file, options.encoding, version)
        else:
            found = _side_table(file, options.encoding)
        if not isinstance(found, pd.DataFrame):
            raise InputError("It holds votes, not a table of labels.")
    return options.tidy(found)
