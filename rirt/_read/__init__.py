"""Readers that turn files, tables and arrays into a votes Dataset.

Reading has three steps, which `api.read_parts` runs:

1. parse   `parse/` turns a file into a table, and `folder.py` turns many files into ballots.
2. detect  `detect.py` chooses the layout or the publisher, by looking at what was parsed.
3. build   `build/` and `publishers/` make the votes.

All three use `cells`, `codes`, `headings`, `options` and `remedies`.
"""

from rirt._read.api import from_long, from_matrix, read_votes
from rirt._read.download import fetch_voteview
from rirt._read.people import merge_people

__all__ = ["fetch_voteview", "from_long", "from_matrix", "merge_people", "read_votes"]
