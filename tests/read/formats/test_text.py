"""Text files as people save them."""

import codecs
import csv

import numpy as np
import pandas as pd
import pytest
from vote_files import PEOPLE, VOTES, long_table, spelled, wide_table, write

import rirt
from rirt._read.parse import delimited


def saved(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def padding(frame):
    return "," * (frame.shape[1] - 1) + "\n"


SAVINGS = {
    "byte-order mark": lambda f: saved(f).encode("utf-8-sig"),
    "utf-16": lambda f: saved(f, sep="\t").encode("utf-16"),
    "utf-16 big-endian": lambda f: codecs.BOM_UTF16_BE + saved(f).encode("utf-16-be"),
    "utf-16 unmarked": lambda f: saved(f).encode("utf-16-le"),
    "utf-32": lambda f: saved(f).encode("utf-32"),
    "decomposed accents": lambda f: saved(f).replace("ü", "u\u0308"),
    "semicolons": lambda f: saved(f, sep=";"),
    "bars": lambda f: saved(f, sep="|"),
    "stated separator": lambda f: "sep=;\n" + saved(f, sep=";"),
    "crlf": lambda f: saved(f, lineterminator="\r\n"),
    "cr": lambda f: saved(f, lineterminator="\r"),
    "no last line end": lambda f: saved(f)[:-1],
    "ctrl-z": lambda f: saved(f) + "\x1a",
    "all quoted": lambda f: saved(f, quoting=csv.QUOTE_ALL),
    "spaces": lambda f: saved(f.map(" {}\xa0".format).rename(columns=" {} ".format)),
    "capitals": lambda f: saved(f.replace("yea", "YEA").rename(columns={"party": "PARTY"})),
    "1.0": lambda f: saved(f.replace({"1": "1.0", "0": "0.0"})),
    "1,0": lambda f: saved(f.replace({"1": "1,0", "0": "0,0"}), sep=";"),
    "titles": lambda f: "Votes, 2019\n\n# exported\n" + saved(f),
    "padded title": lambda f: "Votes" + padding(f) + padding(f) + saved(f),
    "empty rows": lambda f: saved(f[:2]) + "\n \n" + padding(f) + saved(f[2:], header=False) + "\n",
    "header repeated": lambda f: saved(f[:2]) + "\ufeff" + saved(f[2:]),
    "separator ends every line": lambda f: saved(f).replace("\n", ",\n"),
    "separator ends the header": lambda f: saved(f).replace("\n", ",\n", 1),
    "separator ends the rows": lambda f: saved(f[:0]) + saved(f, header=False).replace("\n", ",\n"),
    "row numbers": lambda f: saved(f, index=True),
    "write.table": lambda f: saved(
        f.replace("", "NA"), index=True, index_label=False, sep=" ", quoting=csv.QUOTE_NONNUMERIC
    ),
}


@pytest.fixture(params=["short", "long"])
def parser(request, monkeypatch):
    """Long files have parsers of their own."""
    if request.param == "long":
        monkeypatch.setattr(delimited, "_LONG_LINES", 0)
        monkeypatch.setattr(delimited, "_BLOCK_BYTES", 50)


@pytest.mark.parametrize("saving", SAVINGS)
def test_savings_give_the_same_votes(tmp_path, parser, saving):
    brief = long_table().replace("Núñez, A", "Núñez")  # every cell but the date is short
    for frame in (long_table(), wide_table(), brief.drop(columns="date")):
        votes = rirt.read_votes(write(tmp_path / "votes.csv", SAVINGS[saving](frame)))
        np.testing.assert_array_equal(votes.vote, VOTES)
        assert list(votes.legislator.values) == list(PEOPLE.member_id)
        assert list(votes.name.values[1:]) == list(PEOPLE.name[1:])
        assert list(votes.state.values) == list(PEOPLE.state)
        assert set(votes.coords) - {"date"} == {"legislator", "rollcall", "name", "party", "state"}


def test_legacy_encodings(tmp_path):
    path = write(tmp_path / "votes.csv", saved(wide_table()).encode("cp1252"))
    with pytest.warns(rirt.DataWarning, match=r"Latin-1, which gives 'Núñez'.*encoding="):
        assert list(rirt.read_votes(path).name.values) == list(PEOPLE.name)
    with pytest.raises(rirt.InputError, match="Line 2 is not utf-8"):
        rirt.read_votes(path, encoding="utf-8")
    with pytest.raises(rirt.InputError, match="'klingon' is not an encoding"):
        rirt.read_votes(path, encoding="klingon")
    write(path, saved(wide_table().assign(name="Šťastný")).encode("cp1250"))
    with pytest.raises(rirt.InputError, match="encoding="):
        rirt.read_votes(path)
    assert rirt.read_votes(path, encoding="cp1250").name.values[0] == "Šťastný"


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("named", [False, True])
def test_a_matrix_without_a_header_keeps_its_first_row(tmp_path, separator, named):
    frame = pd.DataFrame(spelled(VOTES, 1, 0, "NA"), index=["Ash", "Elm", "Fir", "Oak", "Yew"])
    path = write(tmp_path / "m.txt", saved(frame, header=False, index=named, sep=separator))
    votes = rirt.read_votes(path)
    np.testing.assert_array_equal(votes.vote, VOTES)
    assert votes.legislator.values[0] == ("Ash" if named else 1)


def test_numpy_savetxt(tmp_path):
    np.savetxt(tmp_path / "m.txt", VOTES)
    np.testing.assert_array_equal(rirt.read_votes(tmp_path / "m.txt").vote, VOTES)


def test_a_cell_may_span_lines(tmp_path, parser):
    frame = long_table().assign(description='On "passage",\nas amended')
    votes = rirt.read_votes(write(tmp_path / "votes.csv", saved(frame)))
    assert votes.description.values[0] == 'On "passage", as amended'


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-5], "line 6 has 8"),
        (lambda text: text.replace("Twin", "Twin, Jr", 1), "line 4 has 11"),
        (lambda text: text.replace("O'Hara", '"Hara'), "quotation mark in line 3"),
        (lambda text: text + "Source: the clerk\n", "line 7 has 1.*notes"),
        (lambda text: text[:60] + "\0\0", "zero bytes"),
        (lambda text: text.partition("\n")[0], "no votes"),
        (lambda text: "", "empty"),
        (lambda text: "<!DOCTYPE html><p>Not found", "web page"),
        (lambda text: '[{"vote": 1}]', "JSON"),
    ],
)
def test_damage_is_named(tmp_path, parser, damage, message):
    with pytest.raises(rirt.InputError, match=f"^votes.csv: .*{message}"):
        rirt.read_votes(write(tmp_path / "votes.csv", damage(saved(wide_table()))))


@pytest.mark.parametrize("prefix", ["", "a long name "])
def test_a_short_row_deep_in_a_long_file(tmp_path, prefix):
    lines = [f"{prefix}m{i % 100},{i // 100},{i % 2}\n" for i in range(6000)]
    path = write(tmp_path / "votes.csv", "".join(["legislator,rollcall,vote\n", *lines]))
    assert rirt.read_votes(path).vote.values.tolist() == [[-1] * 60, [1] * 60] * 50
    lines[4000], lines[5000] = f"{prefix}m0,40\n", f"{prefix}m0,50,0,1\n"
    write(path, "".join(["legislator,rollcall,vote\n", *lines]))
    with pytest.raises(rirt.InputError, match="line 4,002 has 2"):
        rirt.read_votes(path)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("A,yes,no,abstain\nB,no,abstain,yes\n", (2, 3)),
        ("1,6,9\n6,9,1\n1,1,6\n", (3, 3)),
        ("A,NA,NA,NA\nB,0,1,1\n", (2, 3)),
        (",1,1,0\n1,0,,1\n", (2, 4)),
        ("name,1,2,3\nA,1,0,1\nB,0,0,1\n", (2, 3)),
        (",0,1\n0,1,0\n1,0,1\n", (2, 2)),
        (",,2019,2019,2020\nname,party,HB1,HB2,HB3\nA,D,1,0,1\nB,R,0,1,1\n", (2, 3)),
    ],
)
def test_a_header_is_told_from_a_row_of_votes(tmp_path, text, shape):
    assert rirt.read_votes(write(tmp_path / "m.csv", text)).vote.shape == shape
