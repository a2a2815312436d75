"""The command's arguments for reading."""

import argparse
import re
import shlex

import numpy as np
import pytest
import vote_files as made
from vote_files import MEMBER_VOTES, VOTES, write, write_voteview

from rirt._cli import main, reading
from rirt._read.parse.files import File

ALL = [("House", 1, 0), ("House", 2, 1), ("House", 3, 2), ("Senate", 2, 3)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Not an address, so a download fails before it opens any connection.
    monkeypatch.setenv("RIRT_VOTEVIEW_URL", "unset")
    monkeypatch.setenv("RIRT_CACHE", str(tmp_path / "cache"))
    write_voteview(tmp_path, "HSall", ALL)
    coded = made.wide_table().replace({"1": "2", "0": "-1", "": "3"})
    write(tmp_path / "coded.csv", coded.rename(columns={"party": "group"}).to_csv(index=False))
    return tmp_path


def read(command):
    parser = argparse.ArgumentParser()
    reading.add_arguments(parser)
    return reading.read_inputs(parser.parse_args(shlex.split(command)))


def test_table_options():
    (label, votes), *_ = read(
        "--yea 2 --nay -1 --missing 3,4 coded.csv --rename group=party"
    ).items()
    assert label == "coded"
    np.testing.assert_array_equal(votes.vote, VOTES)
    assert votes.party.values[0] == "D"


@pytest.mark.parametrize(
    "command",
    [
        "HSall_votes.csv --chamber house --congress 1-3",
        "HSall_votes.csv --chamber house --congress all",
        "--house 1,2-3 --folder .",
    ],
)
def test_a_range_reads_each_file_once(monkeypatch, command):
    opened, original = [], File.read
    monkeypatch.setattr(File, "read", lambda file: opened.append(file.name) or original(file))
    found = read(command)
    assert list(found) == [1, 2, 3]
    np.testing.assert_array_equal(found[3].vote, np.roll(MEMBER_VOTES[:-1], 2, axis=1))
    assert sorted(opened) == ["HSall_members.csv", "HSall_rollcalls.csv", "HSall_votes.csv"]


def test_labels(folder):
    for prefix, part in (
        ("H116", ("House", 116)),
        ("H117", ("House", 117)),
        ("S116", ("Senate", 116)),
    ):
        write_voteview(folder, prefix, [part])
    assert list(read("H116_votes.csv H117_votes.csv")) == [116, 117]
    assert list(read("H116_votes.csv S116_votes.csv")) == ["H116_votes", "S116_votes"]
    assert list(read("--house 2 --senate 2 --folder .")) == ["House2", "Senate2"]
    assert list(read("H117_votes.csv S116_votes.csv")) == ["H117", "S116"]
    assert list(read("--example senate109")) == [109]


def test_president_merging_and_dropping():
    def ids(flags):
        return list(read(f"--house 1 --folder . {flags}")[1].legislator.values)

    assert ids("--president --merge-people") == [10001, 10003, 10004, 90002, 99912]
    assert ids("--drop beta --drop 'DELTA, D.'") == [10001, 10003]
    assert ids("--drop 10001,10003") == [10002, 10004, 90002]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "Give a FILE"),
        ("coded.csv", "with --yea, --nay and --missing"),
        ("HSall_votes.csv", r"--chamber \(House, Senate\) and --congress \(1 to 3\)"),
        ("--house 3-1", "runs backwards"),
        ("--house 1 --chamber senate", "--chamber does not apply to --house"),
        ("--example senate109 --yea 1", "--yea does not apply"),
        ("--house 1 --folder . --drop nobody", "No legislator has the id or name 'nobody'"),
        ("--house 1 --folder . --drop ta", "matches 3 legislators"),
        ("coded.csv coded.csv --yea 2 --nay -1 --missing 3", "coded is given twice"),
    ],
)
def test_errors_speak_of_flags(command, message, capsys):
    assert main(["fit", *shlex.split(command)]) == 2
    assert re.search(message, capsys.readouterr().err)


def test_warnings_speak_of_flags(folder, capsys):
    write(folder / "old.csv", made.wide_table().to_csv(index=False).encode("cp1252"))
    main(["fit", "old.csv"])
    assert "Set --encoding to cp1252" in capsys.readouterr().err
