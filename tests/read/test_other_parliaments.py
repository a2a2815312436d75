"""Files as other parliaments and publishers write them, remade with invented votes."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import vote_files as made
from numpy.testing import assert_array_equal
from vote_files import write

import rirt
from rirt import _limits
from rirt._cli import main
from rirt._read.parse import files

RNG = np.random.default_rng(0)
SIDE = np.repeat([-1, 1], 15)
TRUTH = np.where(
    RNG.normal(0, 0.6, 40) + np.outer(SIDE, RNG.choice([-2, 2], 40)) > RNG.normal(size=(30, 40)),
    1,
    -1,
)
IDS, NUMBERS = np.arange(101, 131), np.arange(501, 541)
GIVEN = np.array(["Ada", "Bo", "Cy"] * 10, dtype=object)
FAMILY = np.array(
    [
        a + b
        for a in ("Ash", "Elm", "Oak", "Fir", "Yew")
        for b in ("by", "ford", "ham", "ley", "ton", "wick")
    ],
    dtype=object,
)
NAMES, PARTY = GIVEN + " " + FAMILY, np.where(SIDE < 0, "Rose", "Slate")
DATES = pd.date_range("2030-01-01", periods=40).strftime("%Y-%m-%d")
WORDS = np.where(TRUTH == 1, "yes", "no")


def long(**people):
    members = pd.DataFrame({"member_id": IDS, **people})
    rollcalls = pd.DataFrame({"vote_id": NUMBERS, "date": DATES})
    return members.merge(rollcalls, how="cross").assign(vote=WORDS.ravel())


def heard(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return rirt.read_votes(path, **options), " ".join(str(one.message) for one in caught)


def advice(read, *args, **options):
    with pytest.raises(rirt.InputError) as refusal:
        read(*args, **options)
    return eval(f"dict({str(refusal.value).partition(' Try: ')[2]})")


def ballot(j, yea="yes", nay="no"):
    return pd.DataFrame({"member_id": IDS, "vote": np.where(TRUTH[:, j] == 1, yea, nay)})


@pytest.fixture
def folder(tmp_path):
    for j in range(6):
        ballot(j).to_csv(tmp_path / f"vote{j}.csv", index=False)
    return tmp_path


def test_old_workbooks_and_tables_without_an_extension_are_read(folder):
    xlwt = pytest.importorskip("xlwt")
    page = (book := xlwt.Workbook()).add_sheet("One")
    for i, row in enumerate([["member_id", "vote"], *ballot(6).to_numpy().tolist()]):
        for j, cell in enumerate(row):
            page.write(i, j, cell)
    book.save(folder / "vote6.xls")
    ballot(7).to_csv(folder / "vote7", index=False)
    write(folder / "README", "Invented votes.\nNone is real, of course.\nEnjoy.\n")
    assert_array_equal(rirt.read_votes(folder).vote, TRUTH[:, :8])


def test_a_table_that_is_left_out_is_named(folder):
    write(folder / "vote6.ods", b"PK" + bytes(28) + b"mimetype")
    assert "vote6.ods" in heard(folder)[1]
    (other := folder / "years").mkdir()
    for name in ("2030_votes.csv", "2031.csv"):
        long().to_csv(other / name, index=False)
    assert "2031.csv has the same columns" in heard(other)[1]


@pytest.mark.parametrize(
    "name", ["vote2 (1).csv", "Copy of vote2.csv", "vote2.tsv", "old/vote2.csv"]
)
def test_a_copied_file_counts_once(folder, name):
    (folder / "old").mkdir()
    ballot(2)[::-1].to_csv(folder / name, index=False)
    votes, said = heard(folder)
    assert_array_equal(votes.vote, TRUTH[:, :6])
    assert f"{name} repeats vote2.csv" in said


def test_like_roll_calls_are_not_taken_for_copies(folder):
    ballot(2).to_csv(folder / "vote9.csv", index=False)
    ballot(7).to_csv(folder / "vote2 (1).csv", index=False)
    assert rirt.read_votes(folder).sizes["rollcall"] == 8


def test_codes_that_differ_between_files_are_noticed(tmp_path):
    for j in range(6):
        ballot(j, 1, 0 if j == 4 else -1).to_csv(tmp_path / f"vote{j}.csv", index=False)
    assert "vote4.csv has more of it" in heard(tmp_path)[1]


@pytest.mark.parametrize("sideways", [False, True])
def test_a_wide_file_for_each_session(tmp_path, sideways):
    for name, part, who in (("a", slice(20), slice(1, None)), ("b", slice(20, None), slice(None))):
        table = pd.DataFrame(WORDS[who, part], pd.Index(IDS[who], name="member_id"), NUMBERS[part])
        (table.T.rename_axis("vote_id") if sideways else table).to_csv(tmp_path / f"{name}.csv")
    expected = TRUTH.copy()
    expected[0, :20] = 0
    assert_array_equal(rirt.read_votes(tmp_path).vote, expected)


def test_wide_files_of_two_chambers_are_not_joined(tmp_path):
    for name, who in (("house", slice(15)), ("senate", slice(15, None))):
        table = pd.DataFrame(WORDS[who], pd.Index(range(1, 16), name="id")).add_prefix("V")
        table.assign(name=NAMES[who]).to_csv(tmp_path / f"{name}.csv")
    with pytest.raises(rirt.InputError, match="several files"):
        rirt.read_votes(tmp_path)


@pytest.mark.parametrize("ids", [IDS, [f"mp{i}" for i in IDS], [f"00{i}" for i in IDS]])
def test_a_roster_is_joined_by_the_column_that_matches(ids):
    roster = pd.DataFrame({"member_id": [110, *range(901, 930)], "party": PARTY, "key": ids})
    assert_array_equal(rirt.from_long(long(), legislator_table=roster[::-1]).party, PARTY)


def test_the_id_is_the_column_that_tells_votes_apart():
    table = long().rename(columns={"vote_id": "voting_id"})
    votes = rirt.from_long(table.assign(bill=table.voting_id // 4))
    assert_array_equal(votes.rollcall, NUMBERS)


@pytest.mark.parametrize("heading", ["party", "group_code"])
def test_the_party_is_the_latest_by_date(heading):
    table = long(**{heading: PARTY})
    table["vote_id"] = 1041 - table.vote_id
    table.loc[(table.member_id == 101) & (table.date > DATES[30]), heading] = "Slate"
    for rows in (table, table[::-1]):
        with pytest.warns(rirt.DataWarning, match="several values for legislator 101"):
            first = rirt.from_long(rows).sel(legislator=101)
        assert (first.party, first.former_party) == ("Slate", "Rose")


def test_a_rosters_latest_spell_gives_the_party():
    roster = pd.DataFrame(
        {"id": [101, *IDS], "party": ["Slate", *PARTY], "start_date": DATES[30::-1]}
    )
    assert rirt.from_long(long(), legislator_table=roster).party.values[:2].tolist() == [
        "Slate",
        "Rose",
    ]


@pytest.mark.parametrize(
    "people",
    [
        {"eugroup": PARTY, "given_name": GIVEN, "family_name": FAMILY},
        {"bloque": PARTY, "legislador": NAMES},
        {"Fraktion": PARTY, "Vorname": GIVEN, "Name": FAMILY},
    ],
)
def test_names_and_parties_under_other_headings(people):
    votes = rirt.from_long(long(**people))
    assert_array_equal(votes.name, NAMES)
    assert_array_equal(votes.party, PARTY)


def test_names_among_the_votes_are_offered_as_labels():
    table = pd.DataFrame(WORDS[:, :8]).add_prefix("V").assign(V8=NAMES).set_index(IDS.astype(str))
    assert advice(rirt.from_matrix, table) == {"labels": "V8"}


def with_substitutes():
    """0 is not a member, 1 yea, 2 nay and 5 absent. Most substitutes never sit."""
    codes = np.zeros((60, 40), dtype=int)
    codes[::2] = np.where(np.random.default_rng(1).random(TRUTH.shape) < 0.2, 5, 1 + (TRUTH < 0))
    codes[[1, 3], 20:], codes[[0, 2], 20:] = codes[[0, 2], 20:], 0
    return codes


def test_not_a_member_is_no_side_and_shows_a_table_to_be_sideways():
    expected = {"yea": 1, "nay": 2, "missing": [0, 5]}
    assert advice(rirt.from_matrix, with_substitutes()) == expected
    assert advice(rirt.from_matrix, with_substitutes().T) == expected | {"transpose": True}


def with_tellers():
    codes = np.where(TRUTH == 1, 2, 4)
    codes[np.random.default_rng(2).random(codes.shape) < 0.1] = -9
    for j, column in enumerate(codes.T):
        for side, teller in ((2, 1), (4, 5)):
            rows = np.flatnonzero(column == side)
            column[rows[j % len(rows)]] = teller
    return codes


def test_tellers_are_offered_with_their_sides():
    assert advice(rirt.from_matrix, with_tellers()) == {"yea": [1, 2], "nay": [4, 5], "missing": -9}


def test_rare_tellers_and_habitual_absence_in_real_votes(shared):
    commons = rirt.read_votes(shared / "data" / "commons-2010").cast_code.values[:, :100]
    assert advice(rirt.from_matrix, commons) == {"yea": [1, 2], "nay": [4, 5], "missing": [3, -9]}
    un = rirt.read_votes(shared / "data" / "un").isel(rollcall=slice(-300, None))
    codes = np.select([un.vote == 1, un.vote == -1, un.abstained], [1, 2, 3], 8)
    assert advice(rirt.from_matrix, codes).get("nay", 2) == 2


def test_rebels_says_when_no_party_is_known(tmp_path, capsys):
    long(colour=PARTY).to_csv(path := tmp_path / "a.csv", index=False)
    assert main(["rebels", path]) == 0
    assert "--rename list=party" in " ".join(capsys.readouterr().out.split())


def test_no_codes_are_offered_without_support():
    noise = np.random.default_rng(3).integers(2, 5, (30, 40))
    with pytest.raises(rirt.InputError, match=r"do not show what the codes mean[^:]*$"):
        rirt.from_matrix(noise)


def test_the_public_whips_matrix_and_roster(tmp_path):
    codes = with_tellers()
    about = pd.DataFrame(
        {"rowid": NUMBERS, "date": DATES, "voteno": 1, "Bill": "Tenants&#8217; Bill"}
    )
    matrix = about.join(pd.DataFrame(codes.T, columns=IDS).add_prefix("mpid"))
    write(
        tmp_path / "votematrix-2030.dat",
        matrix.to_csv(sep="\t", index=False, lineterminator="\t\n"),
    )
    roster = pd.DataFrame({"mpid": IDS, "firstname": GIVEN, "surname": FAMILY, "party": PARTY})
    notes = "made up, for a test\n30 mps\n\nData Values\n      missing: -9\n      aye: 2\n\n"
    write(tmp_path / "votematrix-2030.txt", notes + roster[::-1].to_csv(sep="\t", index=False))
    votes = rirt.read_votes(tmp_path)
    assert_array_equal(votes.vote, TRUTH * (codes > 0))
    assert_array_equal(votes.name, NAMES)
    assert votes.bill[0] == "Tenants’ Bill"


def test_the_commons(shared):
    votes = rirt.read_votes(shared / "data" / "commons-2010" / "votematrix-2010.dat")
    assert [int((votes.vote == side).sum()) for side in (1, -1)] == [251_886, 256_955]
    assert (votes.name != "").all()
    assert {"Con", "Lab", "LDem"} < set(votes.party.values)


def test_an_export_of_linked_tables(tmp_path):
    long(group_code=PARTY).drop(columns="date").to_csv(tmp_path / "member_votes.csv", index=False)
    for name, columns in {
        "members": {"id": IDS, "first_name": GIVEN, "last_name": FAMILY},
        "votes": {"id": NUMBERS, "timestamp": DATES, "display_title": "Ferries"},
        "topic_votes": {"vote_id": NUMBERS, "topic_id": 1},
    }.items():
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
    votes = rirt.read_votes(tmp_path)
    assert_array_equal(votes.vote, TRUTH)
    assert_array_equal(votes.date, pd.to_datetime(DATES))
    assert (votes.name[0], votes.party[0], votes.description[0]) == (NAMES[0], "Rose", "Ferries")


def test_a_long_table_without_a_header(tmp_path):
    table = long(party=PARTY).assign(term="2030/31", kind="final")
    table.to_csv(path := tmp_path / "a.csv", index=False, header=False)
    assert_array_equal(rirt.read_votes(path, **advice(rirt.read_votes, path)).vote, TRUTH)


def test_spss_value_labels(tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")
    table = pd.DataFrame(np.where(TRUTH == 1, 1.0, 2.0)).add_prefix("v").assign(id=IDS)
    labels = {f"v{j}": {1: "Yes", 2: "No"} for j in range(40)}
    pyreadstat.write_sav(table, path := tmp_path / "a.sav", variable_value_labels=labels)
    assert_array_equal(rirt.read_votes(path).vote, TRUTH)
    assert_array_equal(rirt.read_votes(path, yea=2, nay=1).vote, -TRUTH)


def voters(j, side, party=None):
    chosen = (TRUTH[:, j] == side) & (party is None or party == PARTY)
    return IDS[chosen].tolist()


def by_group(j):
    def wrapped(ids):
        people = [{"acteurRef": f"PA{i}"} for i in ids]
        return {"votant": people if len(people) > 1 else people[0]} if people else None

    groups = [
        {
            "organeRef": p,
            "vote": {"pours": wrapped(voters(j, 1, p)), "contres": wrapped(voters(j, -1, p))},
        }
        for p in ("Rose", "Slate")
    ]
    return {"scrutin": {"numero": str(NUMBERS[j]), "dateScrutin": DATES[j], "groupes": groups}}


def by_answer(j):
    sides = {
        name: [{"MemberId": i, "Party": PARTY[i - 101]} for i in voters(j, side)]
        for name, side in (("Ayes", 1), ("Noes", -1))
    }
    return {"DivisionId": int(NUMBERS[j]), "AyeTellers": sides["Ayes"][:1], **sides}


def by_member(j):
    records = [
        {"member": {"id": int(i), "group": party}, "position": word}
        for i, party, word in zip(IDS, PARTY, WORDS[:, j], strict=True)
    ]
    return {"id": int(NUMBERS[j]), "member_votes": records}


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("form", [by_group, by_answer, by_member])
def test_json_lists_of_voters(tmp_path, form, together):
    documents = [form(j) for j in range(40)]
    for j, document in enumerate([{"all": documents}] if together else documents):
        write(tmp_path / f"{j}.json", json.dumps(document))
    votes = rirt.read_votes(tmp_path)
    assert_array_equal(votes.vote, TRUTH)
    assert_array_equal(votes.party, PARTY)
    assert_array_equal(votes.rollcall, NUMBERS)


def test_corrections_beside_the_votes_are_not_votes(tmp_path):
    document = by_group(0)
    document["scrutin"]["miseAuPoint"] = {
        "pours": {"votant": {"acteurRef": "PA999"}},
        "contres": None,
    }
    votes, said = heard(write(tmp_path / "a.json", json.dumps(document)))
    assert_array_equal(votes.vote, TRUTH[:, :1])
    assert "'miseAuPoint' are not read" in said


def test_an_unknown_word_for_one_side_is_not_dropped(tmp_path):
    documents = [{"yes": voters(j, 1), "opposed": voters(j, -1)} for j in range(40)]
    path = write(tmp_path / "a.json", json.dumps(documents))
    assert_array_equal(rirt.read_votes(path, **advice(rirt.read_votes, path)).vote, TRUTH)


def test_lists_of_voters_in_r_and_parquet(tmp_path):
    def r_file(*headings):
        cells = (made.r_object([made.r_object(ids) for ids in side]) for side in lists)
        frame = made.r_frame(40, date=list(DATES), **dict(zip(headings, cells, strict=True)))
        return write(tmp_path / "a.rds", made.rds(frame))

    lists = [[voters(j, side) for j in range(40)] for side in (1, -1)]
    assert_array_equal(rirt.read_votes(r_file("names_ayes", "noes")).vote, TRUTH)
    with pytest.raises(rirt.InputError, match="cells of 'left', 'right' hold lists"):
        rirt.read_votes(r_file("left", "right"))
    pd.DataFrame({"yes": lists[0], "no": lists[1]}).to_parquet(tmp_path / "a.parquet")
    assert_array_equal(rirt.read_votes(tmp_path / "a.parquet").vote, TRUTH)


def clerks(j):
    records = "".join(
        f'<recorded-vote><legislator name-id="Z{i}" party="D" state="OH">{name}</legislator>'
        f"<vote>{word}</vote></recorded-vote>"
        for i, name, word in zip(IDS, FAMILY, WORDS[:, j], strict=True)
    )
    return f"""<rollcall-vote><vote-metadata><congress>121</congress><session>2nd</session>
    <rollcall-num>{j + 1}</rollcall-num><legis-num>H R 7</legis-num>
    <vote-type>2/3 YEA-AND-NAY</vote-type><action-date>3-Feb-2030</action-date>
    <vote-totals><totals-by-vote><yea-total>{len(voters(j, 1))}</yea-total>
    <nay-total>{len(voters(j, -1))}</nay-total></totals-by-vote></vote-totals>
    </vote-metadata><vote-data>{records}</vote-data></rollcall-vote>"""


def senates(j):
    members = "".join(
        f"<member><last_name>{name}</last_name><vote_cast>{word}</vote_cast>"
        f"<lis_member_id>S{i}</lis_member_id></member>"
        for i, name, word in zip(IDS, FAMILY, WORDS[:, j], strict=True)
    )
    return f"""<roll_call_vote><congress>121</congress><session>2</session>
    <vote_number>0{j + 1}</vote_number><vote_date>February 3, 2030,  02:33 PM</vote_date>
    <majority_requirement>2/3</majority_requirement>
    <document><document_name>H.R. 7</document_name></document>
    <tie_breaker><tie_breaker_vote>Yea</tie_breaker_vote></tie_breaker>
    <count><yeas>{len(voters(j, 1))}</yeas><nays>{len(voters(j, -1))}</nays></count>
    <members>{members}</members></roll_call_vote>"""


@pytest.mark.parametrize(("form", "first"), [(clerks, "h1-121.2030"), (senates, "s1-121.2030")])
def test_congresss_own_xml(tmp_path, form, first):
    for j in range(3):
        write(tmp_path / f"{j}.xml", form(j))
    votes = rirt.read_votes(tmp_path)
    assert_array_equal(votes.vote, TRUTH[:, :3])
    one = votes.sel(rollcall=first)
    assert (one.requires, one.bill, one.date) == ("2/3", "HR7", np.datetime64("2030-02-03"))
    write(tmp_path / "1.xml", form(1).replace(">yes<", ">no<", 1))
    assert "On 1 of 3 roll calls the votes disagree" in heard(tmp_path)[1]


def open_states(folder, change=lambda table: table):
    people = long(voter_name=NAMES).rename(
        columns={"member_id": "voter_id", "vote_id": "vote_event_id", "vote": "option"}
    )
    tables = {
        "vote_counts": people.groupby(["vote_event_id", "option"]).size().reset_index(name="value"),
        "vote_people": change(people.astype(str).drop(columns="date")),
        "votes": pd.DataFrame({"id": NUMBERS, "start_date": DATES, "organization_id": "House"}),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"ZZ_1_{name}.csv", index=False)
    return folder


def test_open_states_by_a_column_that_the_user_names(tmp_path):
    votes = rirt.read_votes(open_states(tmp_path), legislator="voter_name")
    assert_array_equal(votes.vote.sel(legislator=NAMES), TRUTH)
    assert votes.attrs["chamber"] == "House"


def test_names_that_ran_together_are_set_aside(tmp_path):
    def fuse(table):
        table.loc[0, ["voter_id", "voter_name"]] = "", f"{NAMES[0]} {NAMES[1]}"
        return table.drop(40)

    votes, said = heard(open_states(tmp_path, fuse))
    assert_array_equal(votes.legislator, IDS.astype(str))
    assert "run together" in votes.rirt.dropped().reason.item()
    assert "On 1 of 40 roll calls the votes disagree" in said


def test_two_people_under_one_id_are_set_aside(tmp_path):
    votes, said = heard(open_states(tmp_path, lambda t: t.replace({"voter_id": {"130": "101"}})))
    assert_array_equal(votes.vote, TRUTH[1:-1])
    assert "share this id" in votes.rirt.dropped().reason.item()
    assert "repeated=" not in said
    assert rirt.read_votes(tmp_path, legislator="voter_name").sizes["legislator"] == 30


def test_one_conflicting_vote_is_not_counted(tmp_path):
    other = "no" if WORDS[0, 0] == "yes" else "yes"
    votes, said = heard(open_states(tmp_path, lambda t: pd.concat([t, t[:1].assign(option=other)])))
    assert np.argwhere(votes.vote.values != TRUTH).tolist() == [[0, 0]]
    assert votes.vote[0, 0] == 0
    assert "neither is counted, for 101 on 501" in said
    assert heard(tmp_path, repeated="last")[0].vote[0, 0] == -TRUTH[0, 0]


@pytest.mark.parametrize("chamber", ["house", "lower"])
def test_open_states_json(tmp_path, chamber):
    def vote(j):
        cast = [{"option": w, "voter_name": n} for w, n in zip(WORDS[:, j], NAMES, strict=True)]
        body = "upper" if j == 39 else "lower"
        return {"start_date": DATES[j], "organization__classification": body, "votes": cast}

    bills = [
        {"legislative_session": "1", "identifier": f"HB {j}", "votes": [vote(j), vote(j + 1)]}
        for j in range(0, 40, 2)
    ]
    votes, said = heard(write(tmp_path / "bills.json", json.dumps(bills)), chamber=chamber)
    assert_array_equal(votes.vote.sel(legislator=NAMES), TRUTH[:, :39])
    assert "legislator=" not in said  # which JSON would refuse


def test_legiscans_other_chamber_counts_and_conflicts(tmp_path):
    cast = np.ones(TRUTH.shape, dtype=bool)
    cast[-2:, 3:] = cast[5:-2, :3] = False  # a joint committee
    table = pd.DataFrame(
        {
            "roll_call_id": np.tile(NUMBERS, 30),
            "people_id": IDS.repeat(40),
            "vote": 1 + (TRUTH < 0).ravel(),
        }
    ).assign(vote_desc="")[cast.ravel()]
    pd.concat([table, table[5:6].assign(vote=3)]).to_csv(tmp_path / "votes.csv", index=False)
    districts = ["HD-1", *["SD-1"] * 27, "HD-2", "HD-3"]  # the first has since moved to the House
    people = pd.DataFrame({"people_id": IDS, "name": NAMES, "district": districts})
    people.to_csv(tmp_path / "people.csv", index=False)
    counts = {
        name: (cast & (side == TRUTH)).sum(axis=0) for name, side in (("yea", 1), ("nay", -1))
    }
    rollcalls = pd.DataFrame({"roll_call_id": NUMBERS, "chamber": "Senate", **counts})
    rollcalls.to_csv(tmp_path / "rollcalls.csv", index=False)
    votes, said = heard(tmp_path)
    assert_array_equal(votes.legislator, IDS[:-2])
    assert votes.rirt.dropped().name.tolist() == NAMES[-2:].tolist()
    assert "neither is counted, for 101 on 506" in said
    assert (
        "On 1 of 40 roll calls the votes disagree with the publisher's own vote counts: 506" in said
    )


@pytest.mark.parametrize(("congress", "party"), [(12, "Democrat-Republican"), (40, "R")])
def test_jeffersons_republicans_are_not_lincolns(tmp_path, congress, party):
    votes = rirt.read_votes(write(tmp_path / "hou.ord", made.ord_text(congress)))
    assert votes.party.sel(legislator=10002) == party


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.zip"])
def test_a_wide_table_past_the_limit_is_refused_before_its_end(tmp_path, monkeypatch, name):
    pd.DataFrame(np.ones((500, 100), dtype=int)).to_csv(tmp_path / name, index=False)
    monkeypatch.setattr(files, "_PIECE", 2**12)
    monkeypatch.setattr(_limits, "MAX_CELLS", 5000)
    with pytest.raises(rirt.InputError, match=r"at least [0-9]{2} rows and 100 columns"):
        rirt.read_votes(tmp_path / name)
