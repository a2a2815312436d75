"""The Public Whip's matrix of a Parliament's divisions, with the roster of the same name."""

import html
import re

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._errors import warn
from rirt._read.build.joining import join, with_labels
from rirt._read.build.wide import matrix_votes
from rirt._read.cells import key, texts
from rirt._read.codes import Codes
from rirt._read.headings import by_key, column
from rirt._read.parse.formats import Parsed, read_side_table

HEADINGS = {"rowid", "date", "voteno"}
MEMBER = re.compile("mpid[0-9]+")
# 1 and 5 are the tellers. To vote in both lobbies, 3, is the way to abstain.
CODES = Codes.declare(yea=[1, 2], nay=[4, 5], abstain=3, missing=-9)
CITATION = "The Public Whip, https://www.publicwhip.org.uk/ (ODbL)"


def read_matrix(given: Parsed) -> list[xr.Dataset]:
    options, table = given.options, by_key(given.table)
    members = [name for name in table if MEMBER.fullmatch(name)]
    matrix = table[members].set_axis(column(table, "rowid")).T
    votes = matrix_votes(matrix, options.codes_or(CODES), options)
    labels = {
        name: texts(values)
        for name, values in given.table.items()
        if key(name) != "rowid" and not MEMBER.fullmatch(key(name))
    }
    labels = {name: np.array([*map(html.unescape, v)], object) for name, v in labels.items()}
    votes = with_labels(votes, labels, names.ROLLCALL, options)
    if options.legislator_table is None:
        files = (file for file in given.file.neighbours() if file.stem == given.file.stem)
        tables = (read_side_table(file, options) for file in files)
        if (roster := next((t for t in tables if "mpid" in map(key, t)), None)) is not None:
            votes = join(votes, roster, names.LEGISLATOR, options)
        else:
            warn(
                f"No roster lies beside {given.name}, so names and parties are unknown. Put "
                f"{given.file.stem}.txt in the same folder."
            )
    return [votes.assign_attrs({names.CITATION: CITATION})]
