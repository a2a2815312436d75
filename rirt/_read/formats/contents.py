"""A table from a file of any supported format. The contents decide the format, not the name."""

import re

import pandas as pd

from rirt._errors import InputError
from rirt._read.formats import excel, parquet, r, stata
from rirt._read.formats.decoding import as_utf8
from rirt._read.formats.delimited import read_delimited
from rirt._read.formats.fixed import read_packed
from rirt._read.formats.locating import File
from rirt._read.formats.ord import is_ord, read_ord
from rirt._read.terms.options import Options

_BINARY = (r, excel, parquet, stata)
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as .xlsx or CSV",
    rb"PK.{28}mimetype": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"%PDF": "a PDF document. Save the votes as CSV",
    rb"\$FL[23]": "an SPSS file. Save it as Stata or CSV",
    rb"ARROW1|FEA1": "a Feather file. Save it as Parquet",
    rb".{257}ustar|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "a tar, 7z, rar or zstd archive. Unpack it",
    rb"\x89HDF|CDF[\x01\x02\x05]": "a netCDF file, which must be a plain file of votes. Unpack it",
}


def read_contents(file: File, options: Options) -> pd.DataFrame | r.RollCall:
    """A table, or the labelled matrix that R's `rollcall` holds."""
    return parse_contents(file.read(), file.name, options)


def parse_contents(data: bytes, name: str, options: Options) -> pd.DataFrame | r.RollCall:
    for pattern, what in _UNSUPPORTED.items():
        if re.match(pattern, data[:300], re.DOTALL):
            raise InputError(f"It is {what}.")
    for binary in _BINARY:
        if binary.SIGNATURE.match(data):
            return binary.read(data, options)
    options.refuse("this format", "sheet")
    data = as_utf8(data, options.encoding, name)
    if is_ord(data, name):
        return read_ord(data)
    packed = read_packed(data)
    return read_delimited(data) if packed is None else packed
