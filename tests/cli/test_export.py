import csv
import io
from pathlib import Path

import pandas as pd
import pytest
from made_fits import made_fit, small_fit

import rirt
from rirt._cli import main


@pytest.fixture(autouse=True)
def _saved_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rirt.save(small_fit(), "fit.nc")


def test_a_folder_gets_every_table():
    assert main(["export", "fit.nc", "-o", "out/tables"]) == 0
    tables = {file.stem: pd.read_csv(file) for file in Path("out/tables").iterdir()}
    assert set(tables) == {
        "legislators",
        "rollcalls",
        "protests",
        "dropped",
        "statistics",
        "pivots",
    }
    people = tables["legislators"].set_index("legislator")
    assert people.loc[101, ["name", "theta", "rank", "errors"]].tolist() == [
        "NÚÑEZ-OAK, Ana",
        -1.5,
        1,
        1,
    ]
    columns = ["date", "yeas", "nays", "beta", "protests", "cutpoint"]
    assert tables["rollcalls"].loc[0, columns].tolist() == ["2019-01-31", 3, 2, -2, 1, 0.25]
    assert tables["pivots"].party_median_D.item() == -0.5
    for table in tables.values():
        # Stata's rule for a variable's name.
        assert table.columns.str.fullmatch(r"[A-Za-z]\w{0,31}").all()


def test_text_stays_text_and_numbers_stay_numbers():
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", 'two\r\nlines, "quoted"']
    rirt.save(made_fit([-1.25] * 6, name=labels), "fit.nc")
    assert main(["export", "fit.nc", "-o", "people.csv"]) == 0
    lines = Path("people.csv").read_text("utf-8-sig").splitlines()
    rows = list(csv.DictReader(lines))
    safe = ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "'=1", 'two lines, "quoted"']
    assert [row["name"] for row in rows] == safe
    assert len(lines) == 7
    assert {(row["theta"], row["apre"]) for row in rows} == {("-1.25", "")}


def test_each_dimension_has_its_columns(capsys):
    rirt.save(made_fit([[1, 4], [2, 3]]), "fit.nc")
    assert main(["export", "fit.nc"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert table[["theta_1", "theta_2", "rank_2"]].values.tolist() == [[1, 4, 2], [2, 3, 1]]


def test_votes_come_one_to_a_row():
    assert main(["export", "fit.nc", "--table", "votes", "-o", "long.csv"]) == 0
    lines = Path("long.csv").read_text("utf-8-sig").splitlines()
    assert lines[:2] == ["legislator,rollcall,vote,protest,gamma", "101,1,-1,1,-3.75"]
    assert len(lines) == 15


def test_existing_files_survive_unless_forced():
    Path("rollcalls.csv").write_text("the user's own")
    assert main(["export", "fit.nc", "-o", "."]) == 2
    assert Path("rollcalls.csv").read_text() == "the user's own"
    assert not Path("legislators.csv").exists()
    assert main(["export", "fit.nc", "-o", ".", "--force"]) == 0
    assert len(pd.read_csv("rollcalls.csv")) == 3


@pytest.mark.parametrize(
    "flags",
    [
        ["-o", "fit.nc"],
        ["-o", "fit.csv"],
        ["-o", "a.docx"],
        ["--table", "votes", "--table", "pivots"],
    ],
)
def test_bad_outputs_are_refused_even_when_forced(flags):
    Path("fit.csv").hardlink_to("fit.nc")
    assert main(["export", "fit.nc", "--force", *flags]) == 2
    assert rirt.load("fit.csv").equals(rirt.load("fit.nc"))
