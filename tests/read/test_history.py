"""Many congresses from a folder of Voteview's files, or from its file of all."""

import numpy as np
import pandas as pd
import pytest
from vote_files import MEMBER_VOTES, write_voteview

import rirt
from rirt._read import history, pieces
from rirt._read.options import Options

PARTS = [("House", 91, 0), ("Senate", 91, 1), ("House", 92, 2), ("Senate", 92, 3)]


def read(folder, **options):
    found = history.read_folder(history.files_in(folder), Options(**options), False)
    return {(votes.chamber, votes.congress): votes for _, votes in found}


@pytest.mark.parametrize("form", ["a file each", "whole", "in pieces"])
def test_a_folder_gives_every_chamber_and_congress(tmp_path, monkeypatch, form):
    if form == "a file each":
        for part in PARTS:
            write_voteview(tmp_path, f"{part[0][0]}0{part[1]}", [part])
    else:
        path = write_voteview(tmp_path, "HSall", PARTS)
    if form == "in pieces":
        pd.read_csv(path).sample(frac=1, random_state=0).to_csv(f"{path}.gz", index=False)
        path.unlink()
        monkeypatch.setattr(pieces, "PIECE_BYTES", 1000)
        assert pieces.needs_pieces(pieces.File(path.with_suffix(".csv.gz")))
        with pytest.raises(rirt.InputError, match="no congress 93"):
            rirt.read_votes(f"{path}.gz", chamber="house", congress=93)
    found = read(tmp_path)
    assert len(found) == len(PARTS)
    for chamber, congress, shift in PARTS:
        expected = np.roll(MEMBER_VOTES[:-1], shift, axis=1)
        np.testing.assert_array_equal(found[chamber, congress].vote, expected)
    assert list(read(tmp_path, chamber="senate", congress=["92"])) == [("Senate", 92)]


def test_bad_files_are_all_named_and_can_be_skipped(tmp_path):
    paths = [write_voteview(tmp_path, f"{part[0][0]}0{part[1]}", [part]) for part in PARTS]
    for path in paths[:2]:
        path.write_bytes(b"\x1f\x8b cut off")
    with pytest.raises(rirt.InputError, match=r"H091_votes.*S091_votes.*skip_damaged"):
        read(tmp_path)
    with pytest.warns(rirt.DataWarning, match="Left out H091_votes.csv, S091_votes.csv"):
        assert list(read(tmp_path, skip_damaged=True)) == [("House", 92), ("Senate", 92)]


def test_a_revised_members_file_is_read_again(tmp_path):
    path, members = write_voteview(tmp_path, "HSall", PARTS), tmp_path / "HSall_members.csv"
    rirt.read_votes(path, chamber="house", congress=91)
    pd.read_csv(members).assign(bioname="NEW, Name").to_csv(members, index=False)
    assert set(rirt.read_votes(path, chamber="house", congress=91).name.values) == {"NEW, Name"}
