"""A JSON or XML file for each roll call."""

import json
import shutil
import zipfile

import pytest

import rirt
from rirt._cli import main

ANSWERS = [
    {"Aye": "ab", "No": "c", "Present": "d", "Not Voting": ""},
    {"Yea": "c", "Nay": "ab", "Not Voting": "d"},
    {"Guilty": "ae", "Not Guilty": "bc"},
]
VOTES = [[1, -1, 1], [1, -1, -1], [-1, 1, -1], [0, 0, 0], [0, 0, 1]]


def write_vote(top, number, answers, chamber="h", congress=116, forms="json xml", updated="2020"):
    """One vote, where and as the unitedstates/congress project writes it."""
    year = 1787 + 2 * congress
    folder = top / f"{congress}/votes/{year}/{chamber}{number}"
    folder.mkdir(parents=True, exist_ok=True)
    date = f"{year}-02-{number:02}T20:00:00-05:00"
    listed = {
        answer: [
            "VP"
            if who == "*"
            else {"id": who, "display_name": who * 3, "party": "D", "state": "OH"}
            for who in members
        ]
        for answer, members in answers.items()
    }
    document = {
        "vote_id": f"{chamber}{number}-{congress}.{year}",
        "date": date,
        "updated_at": updated,
        "bill": {"type": "hres", "number": 5},
        "votes": listed,
    }
    voters = "".join(
        f'<voter id="0" VP="1" value="{answer}"/>'
        if who == "*"
        else f'<voter id="{who}" value="{answer}" state="OH"/>'
        for answer, members in answers.items()
        for who in members
    )
    where = {"h": "house", "s": "senate"}[chamber]
    texts = {
        "json": json.dumps(document),
        "xml": f'<roll where="{where}" session="{congress}" year="{year}" roll="{number}" '
        f'datetime="{date}" updated="{updated}"><bill type="hr" number="5"/>{voters}</roll>',
    }
    for form in forms.split():
        (folder / f"data.{form}").write_text(texts[form])
    return folder


def write_votes(top, **how):
    for number, answers in zip((1, 2, 10), ANSWERS, strict=True):
        write_vote(top, number, answers, **how)
    return top


@pytest.mark.parametrize("forms", ["json", "xml", "json xml"])
@pytest.mark.parametrize("packed", [False, True])
def test_each_form_gives_the_same_votes(tmp_path, forms, packed):
    path = write_votes(tmp_path / "data", forms=forms)
    (path / "README.txt").write_text("Downloaded in May.")
    (path / "members.csv").write_text("id,name\na,A\n")
    votes = rirt.read_votes(shutil.make_archive(path, "zip", path) if packed else path)
    assert votes.vote.values.tolist() == VOTES
    assert list(zip(*votes.abstained.values.nonzero(), strict=True)) == [(3, 0)]
    assert votes.rollcall.values.tolist() == ["h1-116.2019", "h2-116.2019", "h10-116.2019"]
    assert str(votes.date.values[0])[:10] == "2019-02-01"
    assert set(votes.bill.values) == {"HRES5"}
    assert (votes.attrs["chamber"], votes.attrs["congress"]) == ("House", 116)
    assert ("party" in votes.coords) == ("json" in forms)


def test_the_names_of_files_do_not_matter(tmp_path):
    (flat := tmp_path / "flat").mkdir()
    for i, file in enumerate(sorted(write_votes(tmp_path / "data").rglob("data.*"))):
        file.rename(flat / f"{9 - i}{['', '.txt', '.xml'][i % 3]}")
    assert rirt.read_votes(flat).vote.values.tolist() == VOTES


def test_chambers_and_congresses_are_chosen(tmp_path):
    write_votes(tmp_path)
    write_vote(tmp_path, 1, {"Yea": "x", "Nay": "y"}, chamber="s")
    write_vote(tmp_path, 1, {"Yea": "b", "Nay": "a"}, congress=117)
    with pytest.raises(rirt.InputError, match=r"House, Senate.*116, 117.*Try: chamber="):
        rirt.read_votes(tmp_path)
    assert rirt.read_votes(tmp_path, chamber="house", congress=116).vote.values.tolist() == VOTES
    assert rirt.read_votes(tmp_path, chamber="h", congress=117).vote.values.tolist() == [[-1], [1]]
    senate = rirt.read_votes(tmp_path, chamber="senate", congress=116)
    assert senate.legislator.values.tolist() == ["x", "y"]


def test_what_is_left_out_has_a_reason_that_survives_saving(tmp_path):
    top = write_votes(tmp_path / "data")
    write_vote(top, 3, {"Pelosi": "ab", "Wu": "c", "Present": "e"})
    write_vote(top, 4, {"Present": "abc", "Not Voting": "d"})
    write_vote(top, 11, {"Yea": "*a", "Nay": "b"})
    votes = rirt.read_votes(top)
    assert votes.vote.values[:, :3].tolist() == VOTES
    assert votes.abstained.sum() == 1
    rirt.save(rirt.screen(votes), tmp_path / "votes.nc")
    reasons = rirt.read_votes(tmp_path / "votes.nc").rirt.dropped().set_index("id").reason
    assert reasons["h3-116.2019"] == "not a vote of yea or nay: the answers are Pelosi, Wu"
    assert {"h4-116.2019", "VP", "d"} <= set(reasons.index)
    casting = rirt.read_votes(top, president=True).vote.sel(legislator="VP")
    assert casting.values.tolist() == [0, 0, 0, 1]


def test_an_unknown_answer_beside_yeas_is_not_guessed(tmp_path):
    write_vote(write_votes(tmp_path), 3, {"Yea": "a", "Nay": "b", "Maybe": "c"})
    with pytest.raises(rirt.InputError, match="'maybe'"):
        rirt.read_votes(tmp_path)
    assert rirt.read_votes(tmp_path, abstain="maybe").abstained.sum() == 2


def test_copies_that_differ(tmp_path):
    write_votes(tmp_path)
    write_vote(tmp_path, 2, {"Yea": "abc"}, forms="xml")
    with pytest.raises(rirt.InputError, match=r"h2/data.json and .*h2/data.xml both hold"):
        rirt.read_votes(tmp_path)
    write_vote(tmp_path, 2, {"Yea": "abc"}, forms="xml", updated="2021")
    with pytest.warns(rirt.DataWarning, match="later version.*h2/data.json"):
        assert rirt.read_votes(tmp_path).vote.values[:, 1].tolist() == [1, 1, 1, 0, 0]


def test_two_kinds_of_id_are_not_mixed(tmp_path):
    write_vote(tmp_path, 1, {"Yea": "a", "Nay": "b"}, forms="json")
    write_vote(tmp_path, 1, {"Yea": "1", "Nay": "2"}, forms="xml")
    assert rirt.read_votes(tmp_path).legislator.values.tolist() == ["a", "b"]
    write_vote(tmp_path, 2, {"Yea": "1", "Nay": "2"}, forms="xml")
    with pytest.raises(rirt.InputError, match="GovTrack"):
        rirt.read_votes(tmp_path)


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("bad.json", '{"vote_id": "h7-116.2019", "votes": {"Yea": [{"id"', "cut off"),
        ("bad.json", "", "cut off"),
        ("bad.json", '{"vote_id": "h7-116.2019", "votes": {"Yea": [3]}}', "damaged"),
        ("bad.json", '{"vote_id": "h7-116.2019"}', "does not list"),
        ("bad.xml", '<roll roll="7"><voter id="a" val', "cut off"),
        ("bad.xml", '<!DOCTYPE roll [<!ENTITY a "Yea">]><roll roll="7">&a;</roll>', "entities"),
    ],
)
def test_a_damaged_file_is_named_and_can_be_skipped(tmp_path, name, contents, cause):
    (write_votes(tmp_path) / name).write_text(contents)
    with pytest.raises(rirt.InputError, match=f"{name}: .*{cause}.*Try: skip_damaged=True$"):
        rirt.read_votes(tmp_path)
    with pytest.warns(rirt.DataWarning, match=f"left out.*{name}"):
        assert rirt.read_votes(tmp_path, skip_damaged=True).vote.values.tolist() == VOTES


def test_the_command_offers_its_flag(tmp_path, capsys):
    (write_votes(tmp_path) / "bad.json").write_text("{")
    assert main(["fit", str(tmp_path)]) != 0
    assert "Try: --skip-damaged" in capsys.readouterr().err


def test_other_documents_are_passed_over(tmp_path):
    (tmp_path / "index.json").write_text('{"files": []}')
    with pytest.raises(rirt.InputError, match="no roll call"):
        rirt.read_votes(tmp_path)
    with pytest.warns(rirt.DataWarning, match="index.json"):
        assert rirt.read_votes(write_votes(tmp_path)).vote.values.tolist() == VOTES


def test_a_bar_counts_the_files(tmp_path, capsys):
    rirt.read_votes(write_votes(tmp_path), progress=True)
    assert "/6" in capsys.readouterr().err


def test_an_archive_is_not_opened_again_for_each_file(tmp_path, monkeypatch):
    for number in range(1, 21):
        write_vote(tmp_path / "data", number, ANSWERS[0])
    path, opened = shutil.make_archive(tmp_path / "data", "zip", tmp_path / "data"), []
    start = zipfile.ZipFile.__init__
    monkeypatch.setattr(zipfile.ZipFile, "__init__", lambda *a: opened.append(start(*a)))
    assert rirt.read_votes(path).sizes["rollcall"] == 20
    assert len(opened) < 5


def test_legiscans_json(tmp_path):
    words = {1: "Yea", 2: "Nay", 3: "NV", 4: "Absent"}
    files = {"bill/HB1": {"bill": {"bill_id": 7, "bill_number": "HB1", "title": "Roads"}}}
    for id_, chamber, cast in [(10, "H", [1, 2, 3]), (9, "H", [2, 4, 1]), (11, "S", [1])]:
        listed = [{"people_id": i, "vote_id": c, "vote_text": words[c]} for i, c in enumerate(cast)]
        about = {"roll_call_id": id_, "bill_id": 7, "date": "2023-01-05", "chamber": chamber}
        files[f"vote/{id_}"] = {"roll_call": about | {"votes": listed}}
    for i, party in enumerate("DRD"):
        files[f"people/{i}"] = {"person": {"people_id": i, "name": f"P{i}", "party": party}}
    with zipfile.ZipFile(path := tmp_path / "MI.zip", "w") as archive:
        archive.writestr("hash.md5", "0")
        for name, document in files.items():
            archive.writestr(f"MI/2023/{name}.json", json.dumps(document))
    votes = rirt.read_votes(path, chamber="house")
    assert votes.vote.values.tolist() == [[-1, 1], [0, -1], [1, 0]]
    assert votes.party.values.tolist() == ["D", "R", "D"]
    assert votes.bill.values.tolist() == ["HB1", "HB1"]
    assert "abstained" not in votes
    assert rirt.read_votes(path, chamber="house", abstain="NV").abstained.values[2, 1]
    assert rirt.read_votes(path, chamber="house", abstain=3).abstained.values[2, 1]


def test_the_json_gives_the_labels_even_if_the_xml_is_later(tmp_path):
    write_votes(tmp_path, forms="json")
    write_votes(tmp_path, forms="xml", updated="2021")
    assert set(rirt.read_votes(tmp_path).party.values) == {"D"}


def test_a_table_of_votes_outranks_documents_but_a_list_of_members_does_not(tmp_path):
    table = write_votes(tmp_path) / "mine.csv"
    table.write_text("id,name,suffix,nickname,middle\n" + "a,A,,,\n" * 9 + "b,B,Jr,Bo,C\n")
    assert rirt.read_votes(tmp_path).vote.values.tolist() == VOTES
    table.write_text("id,V1,V2,V3\n1,yes,no,no\n2,no,no,yes\n")
    assert rirt.read_votes(tmp_path).vote.values.tolist() == [[1, -1, -1], [-1, -1, 1]]
