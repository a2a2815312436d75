"""A contributor's own download of Voteview's files, and what to say when there is none."""

import re
from pathlib import Path

import pytest

OWN_FILES = "RIRT_VOTEVIEW_FOLDER"
WANTED = "needs Voteview's files"


def skip_for_want_of(what):
    pytest.skip(f"{WANTED}: {what}")


class OwnFolder(type(Path())):
    """Finds a file whether or not it is gzipped, and skips the test if there is none."""

    @property
    def parent(self):
        pytest.skip(f"the other formats are not among {OWN_FILES}")

    def _find(self, name):
        plain = name.removesuffix(".gz")
        for file in Path(self, plain), Path(self, plain + ".gz"):
            if file.is_file():
                return file
        return skip_for_want_of(f"{plain} is not in {self}")

    def __truediv__(self, name):
        # Without its members file, a president would be read as a member.
        if chamber := re.match(r"(\w+)_votes\.csv", name):
            for kind in ("members", "rollcalls"):
                self._find(f"{chamber[1]}_{kind}.csv")
        return self._find(name)


def closing_lines(reasons):
    """What to tell someone whose tests were skipped for these reasons."""
    wanting = [reason for reason in reasons if WANTED in reason]
    if not wanting:
        return []
    named = re.findall(r"(\w+)_\w+\.csv is not in", " ".join(wanting))
    if named and not {"H116", "H117"} & {*named}:
        lacking = ", ".join(sorted({*named}))
        return [f"{len(wanting)} tests of real votes skipped for want of these files: {lacking}."]
    return [
        f"The paper's results were NOT tested: {len(wanting)} tests of real votes were skipped.",
        "To run them, download the votes, members and rollcalls CSV files of the 116th and 117th",
        "Houses from https://voteview.com/data, and name their folder:",
        f"    {OWN_FILES}=/path/to/folder tools/test",
    ]
