"""The plan of the readers."""

import ast
import sys
from pathlib import Path

import numpy as np
import pytest
from vote_files import VOTES, long_table, spelled, wide_table, write

import rirt
from rirt._read import detect

STAGES = [
    "cells",
    "remedies",
    "codes",
    "options",
    "headings",
    "parse",
    "build",
    "publishers",
    "folder pieces",
    "detect",
    "api",
    "download people",
    "history",
    "__init__",
]


def test_imports_point_one_way():
    depth = {name: i for i, stage in enumerate(STAGES) for name in stage.split()}
    top = Path(detect.__file__).parent
    for path in top.rglob("*.py"):
        own = path.relative_to(top).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rirt._read"):
                for other in node.module.split(".")[2:3] or [alias.name for alias in node.names]:
                    assert other == own or depth[other] < depth[own], f"{path} imports {other}"


def test_a_new_source_may_read_a_file_for_each_roll_call(tmp_path, monkeypatch):
    def read(parsed):
        files = parsed.input.files.values()
        return [rirt.from_matrix(np.array([file.read().split() for file in files]).T)]

    def matches(parsed):
        return all(name.startswith("ballot") for name in parsed.input.files)

    for j, column in enumerate(spelled(VOTES).T):
        write(tmp_path / f"ballot{j}.txt", " ".join(column))
    ballots = detect.Layout("ballots", matches, read, unused=("vote",))
    monkeypatch.setattr(detect, "LAYOUTS", [ballots, *detect.LAYOUTS])
    np.testing.assert_array_equal(rirt.read_votes(tmp_path).vote, VOTES)
    with pytest.raises(rirt.InputError, match="vote= does not apply to ballots"):
        rirt.read_votes(tmp_path, vote="how")


def calls_in(function):
    """The frames of the package's functions that run, in order."""
    package, calls = str(Path(rirt.__file__).parent), []

    def record(frame, event, _):
        if event == "call" and frame.f_code.co_filename.startswith(package):
            calls.append(frame)

    sys.setprofile(record)
    try:
        function()
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("table", [long_table, wide_table])
def test_a_clean_csv_enters_few_files(tmp_path, table):
    table().to_csv(path := tmp_path / "clean.csv", index=False)
    calls = calls_in(lambda: rirt.read_votes(path))
    entered = {Path(frame.f_code.co_filename) for frame in calls}
    assert Path(detect.__file__) in entered
    assert len(entered) <= 20, sorted(file.name for file in entered)


def test_a_file_is_parsed_once_and_before_detection(tmp_path):
    long_table().to_csv(path := tmp_path / "clean.csv", index=False)
    steps = ["parse_contents", "detect", "read_long"]
    called = [frame.f_code.co_name for frame in calls_in(lambda: rirt.read_votes(path))]
    assert [name for name in called if name in steps] == steps
