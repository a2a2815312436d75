"""The tests of real votes find a contributor's files, or say how to get them."""

import pytest
from own_votes import OwnFolder, closing_lines


def reason_for(folder, name):
    with pytest.raises(pytest.skip.Exception) as skipped:
        OwnFolder(folder) / name
    return str(skipped.value)


def test_plain_files_stand_in_for_gzipped_ones(tmp_path):
    for name in ("H116_votes.csv", "H116_rollcalls.csv.gz"):
        (tmp_path / name).touch()
    assert "H116_members.csv is not in" in reason_for(tmp_path, "H116_votes.csv.gz")
    (tmp_path / "H116_members.csv").touch()
    assert OwnFolder(tmp_path) / "H116_votes.csv.gz" == tmp_path / "H116_votes.csv"


def test_the_closing_lines_say_what_was_missed(tmp_path):
    assert closing_lines(["R is not installed"]) == []
    lines = closing_lines([reason_for(tmp_path, "H117_votes.csv.gz")] * 2)
    assert "paper's results were NOT tested: 2 tests" in lines[0]
    assert "RIRT_VOTEVIEW_FOLDER=" in lines[-1]
    (line,) = closing_lines([reason_for(tmp_path, "S112_votes.csv.gz")])
    assert "S112" in line
