"""Each guess is checked against the votes, and ordinary layouts need no options."""

import re

import numpy as np
import pandas as pd
import pytest
from vote_files import write
from vote_tables import BLOCS, NAMES, TRUTH, chamber, coded, csv, long, wide

import rirt


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: rirt.read_votes(write(tmp_path / "v.csv", text), **options)


def assert_true(votes):
    np.testing.assert_array_equal(votes.vote, TRUTH)


def advice(caught):
    """The first options in a warning."""
    return eval(f"dict({re.search(r'set (.*?)([.;] |[.]$| or )', str(caught[0].message))[1]})")


def turned(heading, ids=range(7001, 7041)):
    table = pd.DataFrame(coded().T, columns=range(101, 125))
    table.insert(0, heading, ids)
    return table


@pytest.mark.parametrize(
    "heading", ["BILL_NO", "Vote Nr", "Abstimmung", "id_votacao", "numéro de scrutin", "의안번호"]
)
def test_headings_that_put_roll_calls_in_rows(read, heading):
    assert_true(read(csv(turned(heading))))


@pytest.mark.parametrize("heading", ["", "id", "x", "Tárgy"])
def test_votes_that_fit_better_the_other_way_round(read, heading):
    with pytest.warns(rirt.DataWarning, match="other way round") as caught:
        read(csv(turned(heading)))
    assert_true(read(csv(turned(heading)), **advice(caught)))


def test_an_array_or_a_heading_may_be_the_wrong_way_round_too():
    votes = chamber(60, 120)
    with pytest.warns(rirt.DataWarning, match="transpose=True"):
        rirt.from_matrix(votes.T)
    with pytest.warns(rirt.DataWarning, match="set transpose=False"):
        rirt.from_matrix(pd.DataFrame(votes).add_prefix("V").assign(date="1950-01-02"))
    assert rirt.from_matrix(votes.T, transpose=False).vote.shape == (120, 60)


@pytest.mark.parametrize("shape", [(10, 10), (12, 200), (30, 30), (300, 20), (500, 900)])
@pytest.mark.parametrize("absent", [0, 0.1])
def test_right_matrices_give_no_warning(shape, absent):
    for seed in range(5):
        votes = chamber(*shape, absent, seed)
        np.testing.assert_array_equal(rirt.from_matrix(votes).vote, votes)


@pytest.mark.parametrize("absent", [0.05, 0.3, 0.5])
def test_zero_that_is_a_nay(absent):
    votes = chamber(80, 60, absent)
    with pytest.warns(rirt.DataWarning, match="If 0 is the nay") as caught:
        rirt.from_matrix(matrix := coded(1, 0, -1, votes))
    np.testing.assert_array_equal(rirt.from_matrix(matrix, **advice(caught)).vote, votes)


def test_zero_that_is_a_nay_in_other_tables():
    with pytest.warns(rirt.DataWarning, match="yea=1, nay=0, missing=-1"):
        rirt.from_long(long(1, 0, -1))
    with pytest.warns(rirt.DataWarning, match="yea=1, nay=0, missing=6"):
        rirt.from_matrix(coded(1, 0, 6))
    noise = np.random.default_rng(0).choice([1, 0, -1], (30, 30), p=[0.5, 0.45, 0.05])
    with pytest.warns(rirt.DataWarning, match="zeros and only"):
        rirt.from_matrix(noise)


def test_many_absences_are_not_nays():
    sparse, terms = chamber(200, 80, absent=0.6), chamber(90, 90)
    for term in range(3):
        terms[term::3, np.arange(90) // 30 != term] = 0
    for votes in (sparse, terms):
        np.testing.assert_array_equal(rirt.from_matrix(votes).vote, votes)


def dated(days, **options):
    table = pd.DataFrame({"legislator": 1, "rollcall": range(len(days)), "vote": 1, "date": days})
    return rirt.from_long(table, **options)


@pytest.mark.parametrize(
    "pattern",
    [
        *("%y-%m-%d", "%y/%m/%d", "%y.%m.%d", "%y%m%d", "%y-%b-%d", "%y-%m-%d 00:00", "%d-%m-%y"),
        *("%d.%m.%y", "%d-%b-%y", "%m/%d/%y", "%Y年%m月%d日", "%Y년 %m월 %d일"),
    ],
)
@pytest.mark.parametrize("start", ["2019-01-02", "2008-03-05", "1998-11-20"])
def test_short_years(pattern, start):
    days = pd.date_range(start, periods=40, freq="3D")
    np.testing.assert_array_equal(dated(days.strftime(pattern)).date, days)


@pytest.mark.parametrize("day", ["19-01-02", "19.01.22", "190122", "19/01/22 3:05 PM"])
def test_a_short_year_that_cannot_be_told(day):
    with pytest.warns(rirt.DataWarning, match="the year first") as caught:
        assert "date" not in dated([day]).coords
    pattern = re.findall("date_format='(.*?)'", str(caught[0].message))[-1]
    assert dated([day], date_format=pattern).date.dt.year == 2019


def test_namesakes_who_always_agree():
    table = long().assign(seat="North")
    twin = table[table.name == NAMES[3]].assign(seat="South")
    with pytest.warns(rirt.DataWarning, match=f"'{NAMES[3]}' are doubled throughout") as caught:
        rirt.from_long(pd.concat([table, twin]))
    assert rirt.from_long(pd.concat([table, twin]), **advice(caught)).sizes["legislator"] == 25
    with pytest.warns(rirt.DataWarning, match="doubled throughout"):
        rirt.from_long(pd.concat([table, twin[25:]]))  # one joined late
    with pytest.warns(rirt.DataWarning, match="roll call 7 are doubled"):
        rirt.from_long(pd.concat([table, table[table.rollcall == 7]]))
    with pytest.warns(rirt.DataWarning, match=f"Several legislators are called '{NAMES[3]}'"):
        assert rirt.from_matrix(pd.concat([wide(), wide()[3:4]])).sizes["legislator"] == 25


def test_rows_that_are_only_copies_give_no_warning():
    for copies in (long(), long().sample(30, random_state=0)):
        assert_true(rirt.from_long(pd.concat([long(), copies])))
    assert_true(rirt.from_matrix(pd.concat([wide(), wide()])))


@pytest.mark.parametrize(
    ("column", "times"),
    [
        ("timestamp", [1000, 999]),
        ("time", ["10:02", "9:59"]),
        ("Date", ["2/13/2020", "12/1/2019"]),
        ("updated_at", ["2020-01-01T09:30:00Z", "2020-01-01T10:00:00+02:00"]),
    ],
)
@pytest.mark.filterwarnings(
    "ignore:The column 'Date' has several values", "ignore:The dates are kept"
)
def test_the_last_vote_is_the_latest(column, times):
    table = pd.DataFrame({"name": "A", "rollcall": 1, "vote": ["yes", "no"], column: times})
    assert rirt.from_long(table, repeated="last").vote.item() == 1
    assert rirt.from_long(table, repeated="first").vote.item() == -1
    assert rirt.from_long(table.drop(columns=column), repeated="last").vote.item() == -1


def test_repeated_is_checked():
    with pytest.raises(rirt.InputError, match="'first', 'last'"):
        rirt.from_long(long(), repeated="both")
    table = pd.DataFrame({"name": "A", "rollcall": 1, "vote": [1, 0], "time": ["noon", "dusk"]})
    with pytest.raises(rirt.InputError, match="cannot be put in order"):
        rirt.from_long(table, repeated="last")


def test_parties_in_any_letter_case():
    parties = ["LEFT", "Left", "left  ", "Left"] * 3 + ["New Right", "NEW  RIGHT"] * 6
    expected = ["Left"] * 12 + ["New Right"] * 12
    people = pd.DataFrame({"party": parties})
    for votes in (
        rirt.from_matrix(wide(1, 0, "", party=parties)),
        rirt.from_long(long().assign(party=np.repeat(parties, 40))),
        rirt.from_matrix(TRUTH, legislator_table=people),
        rirt.from_matrix(rirt.from_matrix(TRUTH).vote.assign_coords(party=("legislator", parties))),
    ):
        assert list(votes.party.values) == expected
    with pytest.warns(rirt.DataWarning, match="'Grune', 'Grüne' differ only in accents"):
        rirt.from_matrix(wide(1, 0, "", party=["Grüne", "Grune"] * 12))


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp949", ("찬성", "반대", "불참")),
        ("cp932", ("賛成", "反対", "棄権")),
        ("gbk", ("赞成", "反对", "弃权")),
        ("cp1251", ("За", "Против", "Не голосовал")),
        ("cp1253", ("Ναι", "Όχι", "Αποχή")),
        ("cp1254", ("Kabul", "Ret", "Katılmadı")),
        ("cp1250", ("Ano", "Ne", "Zdržel se")),
        ("cp1252", ("Ja", "Nej", "Frånvarande")),
    ],
)
def test_words_in_other_languages(read, encoding, words):
    text = csv(long(*words))
    assert_true(read(text))
    assert_true(read(text.encode(encoding), encoding=encoding))
    with pytest.warns(rirt.DataWarning, match="not UTF-8"):
        assert_true(read(text.encode(encoding)))


@pytest.mark.parametrize(
    "columns",
    [
        ("voter_name", "vote_event_id", "option"),
        ("Abgeordneter", "Abstimmung", "Stimme"),
        ("idDeputado", "idVotacao", "tipoVoto"),
        ("participant", "comment-id", "vote"),
    ],
)
def test_less_usual_headings_of_long_tables(read, columns):
    assert_true(read(csv(long("yes", "no", "other", columns=columns).assign(id=range(960)))))


@pytest.mark.parametrize("header", [True, False])
def test_a_party_where_the_id_would_be(read, header):
    with pytest.warns(rirt.DataWarning, match="read as a label") as caught:
        votes = read(text := csv(wide("y", "n", "?", side=BLOCS), header=header))
    assert_true(votes)
    assert_true(read(text, **advice(caught)))
    votes = read(csv(wide("y", "n", "?", side=BLOCS, who=NAMES), header=header))
    assert list(votes.legislator.values) == NAMES


@pytest.mark.parametrize("codes", [(1, 6, 9), ("Y", "N", "")])
def test_labels_without_a_header(read, codes):
    for table in (
        wide(*codes, a=NAMES, b=BLOCS, c=[100, 200] * 12),
        wide(*codes, a=range(1, 25), b=NAMES),
        wide(*codes).assign(b=BLOCS),
    ):
        assert_true(read(csv(table, header=False)))


def test_a_bill_with_several_roll_calls_is_no_id(read):
    table = turned("Bill", [f"Act {j // 15}" for j in range(40)])
    table.insert(0, "divno", range(40))
    table.insert(0, "date", "2001-03-05")
    assert_true(votes := read(csv(table, sep="\t").replace("\n", "\t\n")))
    assert votes.bill.values[20] == "Act 1"


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("codes", [("Ja", "Nein", "Enthaltung"), (1, 0, "")])
def test_several_header_rows_about_members(read, codes):
    cells, yeas = coded(*codes).T, (TRUTH == 1).sum(axis=0)
    votes = read(
        lines(
            ["", "Party", *BLOCS, ""],
            ["", "Name", *NAMES, ""],
            ["Division", "", *range(201, 225), "Ayes"],
            *([j + 1, "", *row, yeas[j]] for j, row in enumerate(cells)),
        )
    )
    assert_true(votes)
    assert (list(votes.party.values), list(votes.name.values)) == (BLOCS, NAMES)
    np.testing.assert_array_equal(votes.Ayes, yeas)


def test_several_header_rows_about_roll_calls(read):
    days = pd.date_range("2020-01-01", periods=40)
    columns = pd.MultiIndex.from_arrays(
        [[f"HB{j}" for j in range(40)], days.strftime("%F")], names=["bill", "date"]
    )
    votes = read(pd.DataFrame(coded(), pd.Index(NAMES, name="name"), columns).to_csv())
    assert_true(votes)
    np.testing.assert_array_equal(votes.date, days)
    topics = ["", "", *["Roads", "Schools"] * 20]
    header, body = csv(wide(1, 0, "", name=NAMES, party=BLOCS)).split("\n", 1)
    assert_true(read(f"{header}\n{lines(topics)}{body}"))


def test_a_first_member_with_strange_votes_is_no_header(read):
    table = wide()
    table.iloc[0, 1:] = "Chair"
    with pytest.raises(rirt.InputError, match="'chair'"):
        read(csv(table))


PEOPLE = [f"{name}, J." + " Jr" * (i % 5 == 0) for i, name in enumerate(NAMES)]


@pytest.mark.parametrize(
    ("line", "codes", "gap", "header"),
    [
        ("{who:14}{cast}", (1, 6, 9), "", ""),
        ("{who:12}{cast}", ("Y", "N", "?"), "", ""),  # the longest names touch the votes
        ("{i:3}  {who:14}{bloc:6}{cast}", (1, 0, "."), "", ""),
        ("{who} {cast}", (1, 6, 9), "", "name votes\n"),
        ("{who};{bloc};{cast}", (1, 0, "."), "", "name;party;votes\n"),
        ('"{who}","{cast}"', (1, 6, 9), "", ""),
        ("{who:14}{cast}", (1, 6, 9), "", "Senate\n1999\n\n"),
        ("{who:14}200{cast}", (1, 6, 9), "", ""),
        ("{plain:14}{cast}", (1, 6, 9), " ", ""),
    ],
)
def test_fixed_widths(read, line, codes, gap, header):
    rows = [
        line.format(
            i=i + 1, who=who, plain=who.replace(",", ""), bloc=bloc, cast=gap.join(map(str, cast))
        )
        for i, (who, bloc, cast) in enumerate(zip(PEOPLE, BLOCS, coded(*codes), strict=True))
    ]
    assert_true(votes := read(header + "\n".join(rows)))
    assert any(str(label.values[0]).endswith("J. Jr") for label in votes.coords.values())
    with pytest.raises(rirt.InputError, match="fixed widths"):
        read(header + "\n".join(rows)[:-4])


@pytest.mark.parametrize(
    "last", ["2019-01-{:02}", "201901{:02}", "16000000{:02}000", "0.1000{:04}"]
)
def test_a_last_column_of_long_numbers_is_not_a_row_of_votes(read, last):
    table = long().assign(when=lambda t: [last.format(n % 28 + 1) for n in t.rollcall])
    assert_true(read(csv(table)))


def test_a_roll_call_called_motion_is_not_a_column_of_ids(read):
    table = wide(1, 0, "", name=NAMES, position=BLOCS).rename(columns={"V1": "Motion"})
    with pytest.warns(rirt.DataWarning, match="'Motion' is read as votes"):
        assert_true(read(csv(table)))


def test_roll_calls_that_have_only_a_bill_are_numbered(read):
    with pytest.warns(rirt.DataWarning, match="roll calls are numbered"):
        assert_true(read(csv(turned("Bill", [f"Act {j // 15}" for j in range(40)]))))


def test_a_header_of_numbers_that_counts_hold_too(read):
    table = wide(1, -1, 0, who=NAMES, a=range(24), b=range(15, 39))
    table.columns = ["who", "a", "b", *range(1, 80, 2)]
    assert_true(read(csv(table), labels=["a", "b"]))


@pytest.mark.parametrize("size", [5, 10, 15])
def test_votes_in_blocks(read, size):
    runs = ("".join(map(str, row)) for row in coded(1, 6, 9))
    blocks = (" ".join(run[j : j + size] for j in range(0, 40, size)) for run in runs)
    assert_true(read("".join(f"{who:9}{cast}\n" for who, cast in zip(NAMES, blocks, strict=True))))


def test_a_row_of_numbered_parties(read):
    cells = ([j, *row] for j, row in enumerate(coded().T))
    assert_true(votes := read(lines(["rollcall", *NAMES], ["party", *[1, 2] * 12], *cells)))
    assert list(votes.party.values[:2]) == ["1", "2"]


@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("pattern", ["%.3f", "%f", "%+f", "%.12f", "%e", "%.18e"])
def test_decimals_are_not_votes_side_by_side(tmp_path, pattern, separator):
    for nay in (-1, 0):
        np.savetxt(tmp_path / "m", coded(1, nay, 0 if nay else np.nan), pattern, separator)
        assert_true(rirt.read_votes(tmp_path / "m"))
