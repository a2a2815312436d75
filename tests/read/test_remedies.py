"""A refusal ends in all the options that are needed, and pasting them gives the right votes."""

import gzip
import io
import itertools
import pickle
import random
import shlex

import numpy as np
import pandas as pd
import pytest
import vote_files as made
from vote_tables import BLOCS, NAMES, TRUTH, chamber, coded, csv, long, wide

import rirt
from rirt._cli import _parse, reading
from rirt._wording import using

TWINS = [NAMES[0], *NAMES[:-1]]
YEAS, NAYS = (TRUTH == 1).sum(axis=1), (TRUTH == -1).sum(axis=1)


def changed_vote():
    table = long().assign(timestamp=lambda t: 5000 + t.index)
    earlier = table[table.vote == "yes"][:2].assign(vote="no", timestamp=900)
    return pd.concat([table, earlier])


def two_sessions():
    table = long()
    return table.assign(sitting=(table.rollcall - 1) // 20, rollcall=(table.rollcall - 1) % 20)


def namesakes(**columns):
    labels = {name: np.repeat(values, 40) for name, values in columns.items()}
    return long().assign(name=np.repeat(TWINS, 40), **labels)


def two_chambers(table):
    other = table[:80].assign(name=lambda t: t.name + "son", chamber="Upper")
    return pd.concat([table.assign(chamber="Lower"), other])


def workbook():
    with pd.ExcelWriter(stream := io.BytesIO()) as book:
        for title in ("First year", "Second year"):
            wide(1, 2, 3).to_excel(book, sheet_name=title, index=False)
    return stream.getvalue()


def nested_r():
    matrix = made.r_matrix(coded(1, 2, 9), NAMES, [f"V{j}" for j in range(40)])
    session = made.r_list({"votes": matrix, "year": made.r_object([1999])})
    return made.rda(terms=made.r_list({"house": made.r_object([session, session])}))


def titled(table):
    titles = ["".join(letters) for letters in itertools.product("abcdefg", repeat=2)]
    return table.rename(columns={f"V{j + 1}": f"Act {title}" for j, title in enumerate(titles)})


VOTEVIEW = ("icpsr", "rollnumber", "cast_code")
# A file, and the options that the user began with.
CASES = {
    "digits": (lambda: csv(wide(1, 2, 9)), {}),
    "negative codes": (lambda: csv(wide(2, 4, -9)), {}),
    "letters": (lambda: csv(wide("F", "A", "X")), {}),
    "one unknown word": (lambda: csv(long("za", "przeciw", "nieobecny")), {}),
    "a nay that is no number": (lambda: csv(wide(1, "(1)", 0)), {}),
    "a code with a comma": (lambda: csv(long("yes", "no", "away, on leave")), {}),
    "a code with quotes": (lambda: csv(long("yes", "no", '"won\'t" $ay vote=1')), {}),
    "half declared": (lambda: csv(wide(1, 2, 9)), {"yea": 1, "nay": 2}),
    "unusual headings": (lambda: csv(long(columns=["who", "what", "how"])), {}),
    "unusual headings and codes": (
        lambda: csv(long(1, 2, 3, columns=["kdo", "co", "jak"]).iloc[:, ::-1]),
        {},
    ),
    "unusual headings among labels": (
        lambda: csv(
            long(columns=["ledenaam", "punt", "keuze"]).assign(
                rij=range(960), fractie=np.repeat(BLOCS, 40), dag=lambda t: t.punt // 8
            )
        ),
        {},
    ),
    "no header": (lambda: csv(long(1, 2, 3), header=False), {}),
    "codes, and the wrong way round": (
        lambda: csv(pd.DataFrame(coded(1, 2, 3).T, columns=NAMES)),
        {},
    ),
    "a chamber, and 0 for nay": (lambda: csv(two_chambers(long(1, 0, -1))), {}),
    "one unusual heading": (lambda: csv(long(columns=["name", "agenda point", "vote"])), {}),
    "a misspelt heading": (lambda: csv(long()), {"rollcall": "rolcall"}),
    "a changed vote": (lambda: csv(changed_vote()), {}),
    "sessions numbered alike": (lambda: csv(two_sessions()), {}),
    "namesakes from two seats": (lambda: csv(namesakes(seat=["North", "South"] * 12)), {}),
    "namesakes with codes": (lambda: csv(namesakes(ref=[f"k{i:02}" for i in range(24)])), {}),
    "gaps in the ids": (
        lambda: csv(long().assign(voter_id=np.repeat(["", *range(23)], 40))),
        {},
    ),
    "counts before": (
        lambda: csv(wide(1, -1, 0, name=NAMES, cluster=[0, 1] * 12, pro=YEAS, anti=NAYS)),
        {},
    ),
    "small numbers after": (lambda: csv(wide(1, 0, "").assign(terms=[2, 3, 4] * 8)), {}),
    "small numbers by titles": (
        lambda: csv(titled(wide(1, 0, "", name=NAMES, terms=[2, 3, 4] * 8))),
        {},
    ),
    "labels half named": (
        lambda: csv(wide(1, 0, "", name=NAMES, pro=YEAS, anti=NAYS)),
        {"labels": "pro"},
    ),
    "a label among the votes": (
        lambda: csv(
            wide(1, 2, 3).assign(note=NAMES[::-1]).iloc[:, [*range(20), 41, *range(20, 41)]]
        ),
        {},
    ),
    "repeated ids in a wide table": (
        lambda: csv(wide(1, 0, "", id=[*range(12)] * 2, house=BLOCS)),
        {},
    ),
    "an encoding, codes and a chamber": (
        lambda: csv(two_chambers(long(1, 2, 3).assign(name=lambda t: t.name + " Šťastný"))).encode(
            "cp1250"
        ),
        {},
    ),
    "a wrong encoding": (
        lambda: csv(long("за", "против", "воздержался")).encode("cp1251"),
        {"encoding": "utf-8"},
    ),
    "a sheet and codes": (workbook, {}),
    "lists in lists": (nested_r, {}),
    "options that do not apply": (lambda: csv(long()), {"sheet": "1", "congress": 3}),
    "a wrong date pattern": (
        lambda: csv(long().assign(date="3 Jan 2019")),
        {"date_format": "%Y"},
    ),
    "Voteview's headings": (
        lambda: csv(
            long(1, 2, 9, columns=VOTEVIEW).assign(icpsr=np.repeat(range(24), 40), bioname="X")
        ),
        {},
    ),
}


def remedy(read, *arguments, **options):
    with pytest.raises(rirt.InputError) as refusal:
        read(*arguments, **options)
    message = str(refusal.value)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == message
    if message.endswith("Try it without options."):
        return ""
    assert " Try: " in message
    return message.rpartition(" Try: ")[2]


def pasted(options):
    return eval(f"dict({options})")


def command(*words):
    args = _parse(["fit", *words])
    with using(args.wording):
        (votes,) = reading.read_inputs(args).values()
    return votes


def assert_true_votes(votes):
    """But for the order of rows and columns, which follows the ids."""
    assert votes.vote.shape == TRUTH.shape
    for code, axis in itertools.product((1, -1), (0, 1)):
        found, true = ((matrix == code).sum(axis) for matrix in (votes.vote.values, TRUTH))
        assert sorted(found) == sorted(true)


@pytest.mark.parametrize("case", CASES)
def test_following_a_refusal_gives_the_votes(tmp_path, case):
    content, options = CASES[case]
    path = str(made.write(tmp_path / "votes", content()))
    assert_true_votes(rirt.read_votes(path, **pasted(remedy(rirt.read_votes, path, **options))))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert_true_votes(command(path, *shlex.split(remedy(command, path, *flags))))


@pytest.mark.parametrize("seed", range(12))
def test_any_pile_of_obstacles_is_cleared_at_once(tmp_path, seed):
    rng = random.Random(seed)
    table = rng.choice([changed_vote, two_sessions, lambda: namesakes(state=["N", "S"] * 12)])()
    codes = rng.choice([(1, 2, 0), ("pro", "con", "out"), (2, 4, -9), ("yes", "no", "away")])
    table["vote"] = table.vote.map(dict(zip(["yes", "no", "absent"], codes, strict=True)))
    table = two_chambers(table) if rng.random() < 0.5 else table
    table = table.rename(columns=rng.choice([{}, {"name": "who"}, {"rollcall": "point"}]))
    text = csv(table.assign(place="Plzeň ťuk"), sep=rng.choice(",;\t"))
    path = made.write(
        tmp_path / "v.gz", gzip.compress(text.encode(rng.choice(["utf-8", "cp1250"])))
    )
    assert_true_votes(rirt.read_votes(path, **pasted(remedy(rirt.read_votes, path))))


def test_data_in_memory_has_remedies_too():
    for read, data in (
        (rirt.from_long, long(1, 2, 3, columns=["a", "b", "c"])),
        (rirt.from_long, changed_vote()),
        (rirt.from_matrix, coded(1, 2, 0)),
        (rirt.from_matrix, wide(1, 2, 0, name=NAMES, pro=YEAS)),
    ):
        assert_true_votes(read(data, **pasted(remedy(read, data))))


def test_the_sides_are_found_though_absence_is_the_commonest_code():
    absent = np.random.default_rng(0).random((200, 80)) < 0.6
    votes = np.where(absent, 0, chamber(200, 80))
    found = pasted(remedy(rirt.from_matrix, coded(3, 5, 1, votes)))
    assert found == {"yea": 3, "nay": 5, "missing": 1}


def test_the_fewest_columns_that_make_an_id_are_suggested():
    table = namesakes(seat=["North", "South"] * 12).assign(said=lambda t: t.vote.str.upper())
    assert remedy(rirt.from_long, table) == "legislator=['name', 'seat']"
    assert remedy(rirt.from_long, two_sessions()) == "rollcall=['rollcall', 'sitting']"
    table = changed_vote().assign(said=lambda t: t.vote + "!")
    assert remedy(rirt.from_long, table) == "repeated='last'"


def test_no_remedy_is_offered_that_would_mix_two_people_or_fail(tmp_path):
    with pytest.raises(rirt.InputError, match="share a name") as refusal:
        rirt.from_long(namesakes())
    assert "Try" not in str(refusal.value)
    path = made.write(tmp_path / "v.csv", csv(two_chambers(namesakes())))
    with pytest.raises(rirt.InputError, match=r"one scale.*With chamber='Lower': Rep") as refusal:
        rirt.read_votes(path)
    assert "Try" not in str(refusal.value)
