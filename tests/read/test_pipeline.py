"""The plan of the readers."""

import ast
from pathlib import Path

import numpy as np
import pytest
from vote_files import VOTES, spelled, write

import rirt
from rirt._read import pipeline
from rirt._read.sources.source import Source

STAGES = [
    "terms",
    "formats",
    "layouts",
    "folders",
    "sources",
    "pipeline",
    "api download people",
    "__init__",
]


def test_imports_point_one_way():
    depth = {name: i for i, stage in enumerate(STAGES) for name in stage.split()}
    top = Path(pipeline.__file__).parent
    for path in top.rglob("*.py"):
        own = path.relative_to(top).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rirt._read"):
                for other in node.module.split(".")[2:3] or [alias.name for alias in node.names]:
                    assert other == own or depth[other] < depth[own], f"{path} imports {other}"


def test_a_new_source_may_read_a_file_for_each_roll_call(tmp_path, monkeypatch):
    def read(given):
        return [rirt.from_matrix(np.array([f.read().split() for f in given.files.values()]).T)]

    def claims(given):
        return all(name.startswith("ballot") for name in given.files)

    for j, column in enumerate(spelled(VOTES).T):
        write(tmp_path / f"ballot{j}.txt", " ".join(column))
    ballots = Source("ballots", claims, read, unused=("vote",))
    monkeypatch.setattr(pipeline, "SOURCES", [ballots, *pipeline.SOURCES])
    np.testing.assert_array_equal(rirt.read_votes(tmp_path).vote, VOTES)
    with pytest.raises(rirt.InputError, match="vote= does not apply to ballots"):
        rirt.read_votes(tmp_path, vote="how")
