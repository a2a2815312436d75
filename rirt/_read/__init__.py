"""Readers that turn files, tables and arrays into a votes Dataset.

Each line imports only from those above it. Start at `pipeline.py`.

terms/      what all stages speak of: cells, codes, headings, options, sizes
formats/    bytes to tables: archives, encodings, delimiters, workbooks, R
layouts/    tables to votes: long and wide, ids, labels, dates, chambers
folders/    many files to votes: damaged files, copies, members who are spelt differently
sources/    one module for each publisher, which can say "this is mine" and read it
pipeline    runs the stages
api, download, people: the public functions
"""

from rirt._read.api import from_long, from_matrix, read_votes
from rirt._read.download import fetch_voteview
from rirt._read.people import merge_people

__all__ = ["fetch_voteview", "from_long", "from_matrix", "merge_people", "read_votes"]
