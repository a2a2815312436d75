"""A table for each roll call, and who is who across them."""

import warnings

import pandas as pd
import pytest

import rirt

MARKS = "Wahlperiode,Sitzungnr,Abstimmnr,Fraktion/Gruppe,Name,Vorname,ja,nein,Enthaltung,ungültig"


def write_tables(folder, header, *tables):
    for i, rows in enumerate(tables):
        text = "\n".join([header, *rows.split(";")])
        (folder / f"{i}.csv").write_text(text + "\n", encoding="utf-8")
    return folder


def read(folder, **options):
    """Each legislator's votes, all that was said of them, and the Dataset."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        votes = rirt.read_votes(folder, **options)
    rows = dict(zip(votes.legislator.values.tolist(), votes.vote.values.tolist(), strict=True))
    return rows, " ".join(str(warning.message) for warning in heard), votes


@pytest.mark.parametrize("workbooks", [False, True])
def test_a_column_for_each_answer_in_the_order_of_the_contents(tmp_path, workbooks):
    later = "19,10,1,Rot,Kim,Ana,0,0,1,0;19,10,1,Grau,Roy,Bo,1,0,0,0;19,10,1,Rot,Sun,Cy,0,1,0,0"
    earlier = "19,9,1,Rot,Kim,Ana,1,0,0,0;19,9,1,Blau,Roy,Bo,0,1,0,0;19,9,1,Rot,Lee,Di,0,0,0,1"
    write_tables(tmp_path, MARKS, later, earlier, later)
    for file in list(tmp_path.iterdir()) if workbooks else []:
        pd.read_csv(file).to_excel(file.with_suffix(".xlsx"), index=False)
        file.unlink()
    rows, said, votes = read(tmp_path)
    assert rows == {"Ana Kim": [1, 0], "Bo Roy": [-1, 1], "Cy Sun": [0, -1], "Di Lee": [0, 0]}
    assert votes.abstained.values.tolist() == [[False, True], *[[False, False]] * 3]
    assert votes.rollcall.values.tolist() == ["19-9-1", "19-10-1"]
    assert votes.party.sel(legislator="Bo Roy") == "Grau"
    assert "Bo Roy (Blau to Grau)" in said
    assert "matched by name" in said
    assert "repeats 19-10-1" in said


def test_a_column_of_marks_that_is_not_known_must_be_declared(tmp_path):
    write_tables(tmp_path, "member_id,yes,no,Abst.", "1,x,,;2,,,x", "1,,x,;2,x,,")
    with pytest.raises(rirt.InputError, match=r"'abst\.'"):
        rirt.read_votes(tmp_path)
    assert rirt.read_votes(tmp_path, abstain="Abst.").abstained.values[1, 0]


@pytest.mark.parametrize("row", ["3,1,1", "3,2,0", "3,1", ",1,0"])
def test_a_damaged_table_is_named_and_can_be_skipped(tmp_path, row):
    good = "1,1,0;2,0,1;4,1,0"
    write_tables(tmp_path, "member_id,yes,no", good, f"{good};{row}", good)
    with pytest.raises(rirt.InputError, match=r"1\.csv: .*Try: skip_damaged=True"):
        rirt.read_votes(tmp_path)
    rows, said, _ = read(tmp_path, skip_damaged=True)
    assert rows == {1: [1, 1], 2: [-1, -1], 4: [1, 1]}
    assert "1.csv" in said


@pytest.mark.parametrize(
    ("names", "people"),
    [
        (["Dr. Ana Müller", "MÜLLER Ana", "Ana Mueller"], 1),
        (["Ana Kim", "Ana Kim", "Ana Kim-Roy"], 1),
        (["Maria Rossi", "Mario Rossi", "Maria Rossi"], 1),
        (["Maria Rossi", "Maria Rossi", "Mario Rossi"], 2),
        (["John Smith", "John Smith", "John Smith Jr"], 2),
        (["Member 101", "Member 102", "Member 101"], 2),
    ],
)
def test_spellings(tmp_path, names, people):
    write_tables(tmp_path, "name,party,vote", *(f"{name},L,yes;Zed,R,no" for name in names))
    rows, said, _ = read(tmp_path)
    assert len(rows) == people + 1
    assert ("Read as one" in said) == (people == 1)
    assert len(read(tmp_path, legislator="name")[0]) == len(set(names)) + 1


def test_those_who_vote_together_are_two(tmp_path):
    both = "Ana Kim,L,yes;Ana Kim,R,no;Bo Li Roy,L,yes;Bo Al Roy,L,no"
    write_tables(tmp_path, "name,party,vote", both, "Ana Kim,R,yes;Bo Roy,L,no")
    rows, said, _ = read(tmp_path)
    assert (rows["Ana Kim (L)"], rows["Ana Kim (R)"]) == ([1, 0], [-1, 1])
    assert rows["Bo Roy"] == [0, -1]
    assert "kept apart" in said


def test_namesakes_whom_nothing_tells_apart_are_left_out(tmp_path):
    write_tables(tmp_path, "name,vote", "Kim,yes;Kim,no;Roy,no", "Kim,yes;Kim,yes;Roy,yes")
    rows, said, votes = read(tmp_path)
    assert rows == {"Roy": [-1, 1]}
    assert votes.rirt.dropped().id.tolist() == ["Kim"]
    assert "'Kim' votes twice" in said


def test_ids_outrank_names_but_row_numbers_do_not(tmp_path):
    write_tables(tmp_path, "member_id,name,vote", "1,Kim,yes;2,Roy,no", "1,Lee,no;2,Roy,yes")
    assert read(tmp_path)[:2] == ({1: [1, -1], 2: [-1, 1]}, "")
    write_tables(tmp_path, "id,name,vote", "1,Kim,yes;2,Roy,no", "1,Roy,no;2,Sun,yes")
    assert read(tmp_path)[0] == {"Kim": [1, 0], "Roy": [-1, -1], "Sun": [0, 1]}


def test_nested_tables_with_strays_and_a_file_called_votes(tmp_path):
    (inner := tmp_path / "2020").mkdir()
    write_tables(inner, "member_id,vote", "1,yes;2,no", "1,no;2,yes", "1,no;2,no")
    (inner / "2.csv").rename(inner / "final_votes.csv")
    (tmp_path / "README.txt").write_text("Three roll calls.")
    (tmp_path / "members.csv").write_text("member_id,party\n1,L\n2,R\n")
    for folder in (inner, tmp_path):
        rows, said, _ = read(folder)
        assert rows == {1: [1, -1, -1], 2: [-1, 1, -1]}
    assert "members.csv" in said


@pytest.mark.parametrize(
    ("headings", "answers"),
    [
        ("vote", ["1", "0"]),
        ("Stimme", ["ja", "nein"]),
        ("HR1", ["1", "0"]),
        ("Abstimmnr,ja,nein,Enthaltung", ["1,1,0,0", "1,0,1,0", "1,0,0,1"]),
    ],
)
def test_one_roll_calls_table_asks_for_the_folder(tmp_path, headings, answers):
    rows = [
        f"Member {chr(65 + i)},{'DR'[i % 2]},{answers[i % 5 % len(answers)]}" for i in range(20)
    ]
    table = "\n".join([f"name,party,{headings}", *rows])
    (tmp_path / "a.csv").write_text(table)
    with pytest.raises(rirt.InputError, match="give the folder") as refusal:
        rirt.read_votes(tmp_path / "a.csv")
    assert "labels=" not in str(refusal.value)
    (tmp_path / "b.csv").write_text(table.replace("D,1,", "D,2,").replace("R,1,", "R,2,"))
    named = {"vote": headings} if "with vote=" in str(refusal.value) else {}
    assert rirt.read_votes(tmp_path, legislator="name", **named).vote.shape == (20, 2)


def test_a_table_of_all_the_votes_is_read_alone(tmp_path):
    write_tables(tmp_path, "member_id,vote", "1,yes;2,no", "1,no;2,yes")
    (tmp_path / "votes.csv").write_text("member_id,rollcall,vote\n7,1,y\n8,1,n\n7,2,n\n8,2,n\n")
    assert read(tmp_path)[0] == {7: [1, -1], 8: [-1, -1]}


def test_several_roll_calls_in_a_table_with_columns_and_codes_of_its_own(tmp_path):
    write_tables(tmp_path, "wer,was,wie", "a,1,1;b,1,2;a,2,3;b,2,1", "a,3,2;b,3,1")
    with pytest.raises(rirt.InputError, match="legislator= and vote="):
        rirt.read_votes(tmp_path)
    columns = {"legislator": "wer", "rollcall": "was", "vote": "wie"}
    with pytest.raises(rirt.InputError, match="1, 2, 3"):
        rirt.read_votes(tmp_path, **columns)
    rows, _, votes = read(tmp_path, **columns, yea=1, nay=2, abstain=3)
    assert rows == {"a": [1, 0, -1], "b": [-1, 1, 1]}
    assert votes.abstained.values[0, 1]


def test_open_states(tmp_path):
    tables = {
        "vote_people": "id,vote_event_id,option,voter_name,voter_id,note;1,v/b,yes,Kim,p/1,;"
        "2,v/b,abstain,Roy,p/2,;3,v/b,no,Sun,,;4,v/a,no,Kim,,;5,v/a,other,Roy,p/2,;"
        "6,v/a,yes,Sun,,;7,v/c,yes,Lee,p/4,",
        "votes": "id,motion_text,start_date,organization_id,bill_id,bill_action_id;"
        "v/a,Report,2021-03-02,o/3,b/1,;v/b,Pass,2021-03-01,o/1,b/1,;v/c,Pass,2021-03-03,o/2,b/1,",
        "organizations": "id,parent_id,classification;o/1,o/0,lower;o/2,o/0,upper;"
        "o/3,o/1,committee;o/0,,legislature",
        "bills": "id,identifier,title;b/1,HB 1,Roads",
    }
    for kind, rows in tables.items():
        (tmp_path / f"OH_134_{kind}.csv").write_text(rows.replace(";", "\n") + "\n")
    with pytest.raises(rirt.InputError, match="House, Senate"):
        rirt.read_votes(tmp_path)
    with pytest.raises(rirt.InputError, match="vote_people"):
        rirt.read_votes(tmp_path / "OH_134_votes.csv")
    people = pd.DataFrame({"id": ["p/1", "p/2"], "current_party": ["Left", "Right"]})
    joined = {"legislator_table": people, "rename": {"current_party": "party"}}
    for path, chamber in ((tmp_path, "house"), (tmp_path / "OH_134_vote_people.csv", "lower")):
        rows, _, votes = read(path, chamber=chamber, **joined)
        assert rows == {"Sun": [-1, 1], "p/1": [1, -1], "p/2": [0, 0]}
        assert votes.abstained.sel(legislator="p/2").values.tolist() == [True, False]
        assert votes.bill.values.tolist() == ["HB 1", "HB 1"]
        assert votes.party.sel(legislator="p/1") == "Left"


def test_one_table_of_many_roll_calls_with_a_column_for_each_answer(tmp_path):
    rows = "1,a,1,0,0;1,b,0,1,0;2,a,0,0,1;2,b,1,0,0"
    write_tables(tmp_path, "vote_id,member_id,yes,no,abstain", rows)
    found, _, votes = read(tmp_path / "0.csv")
    assert found == {"a": [1, 0], "b": [-1, 1]}
    assert votes.abstained.values[0, 1]


def test_numbers_that_start_again_are_not_taken_for_one_roll_call(tmp_path):
    write_tables(tmp_path, "vote_no,member_id,vote", "1,a,yes;1,b,no", "1,a,no;1,b,no")
    with pytest.raises(rirt.InputError, match=r"0\.csv and 1\.csv both hold.*labels="):
        rirt.read_votes(tmp_path)
    assert read(tmp_path, labels="vote_no")[0] == {"a": [1, -1], "b": [-1, -1]}
