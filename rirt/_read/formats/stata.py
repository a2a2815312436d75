"""Stata files."""

import io
import re

import pandas as pd

from rirt._read.formats.locating import parsing
from rirt._read.terms.cells import key
from rirt._read.terms.headings import STANDARD
from rirt._read.terms.options import Options

SIGNATURE = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")


def read(data: bytes, options: Options) -> pd.DataFrame:
    """Value labels stand in for their numbers, unless the user declared the numbers."""
    options.refuse("this format", "sheet")
    with parsing("a Stata file"):
        plain = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
        try:
            labelled = pd.read_stata(io.BytesIO(data))
        except ValueError:  # two numbers share a label
            return plain
    if options.codes.numbered:
        return plain.assign(**{name: labelled[name] for name in plain if key(name) in STANDARD})
    return labelled
