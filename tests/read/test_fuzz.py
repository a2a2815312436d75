"""Damaged files end in votes or in an InputError. RIRT_FUZZ_CASES sets a longer run."""

import gzip
import io
import os
import random
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import vote_files as made

import rirt
from rirt._read.parse import delimited

CASES = int(os.environ.get("RIRT_FUZZ_CASES", 25))
SEED = os.environ.get("RIRT_FUZZ_SEED", "0")
TOKENS = [
    *(bytes([byte]) for byte in b',;\t|" \n\r\x00\xff\xc30169-.'),
    *[
        "NA",
        "é",
        "²",
        "٣",
        "1e+05",
        "99999999999999999999",
        "-0",
        "1/2/3",
        "0000-00-00",
        "\ufeff",
        "\u2028",
        "yes",
        "Senate",
    ],
    *[
        "vote",
        "name",
        "party",
        "date",
        "chamber",
        "congress",
        "icpsr",
        "rollcall",
        "theta",
        "id",
        "V1",
        "role",
        "person",
    ],
]
OPTIONS = [
    *[{}] * 8,
    {"transpose": True},
    {"yea": [1, "yea"], "nay": [0, 6, "nay"], "missing": "absent"},
    {"legislator": "name"},
    {"labels": "state"},
    {"congress": 116},
    {"date_format": "%d/%m/%Y"},
    {"president": True, "rename": {"state": "chamber"}},
]


def written(writer, **options):
    writer(stream := io.BytesIO(), **options)
    return stream.getvalue()


def zipped(contents):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def text(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options).encode()


def workbook_parts():
    with zipfile.ZipFile(io.BytesIO(written(made.wide_table().to_excel))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def voteview_files():
    return {f"H116_{kind}.csv": text(table) for kind, table in made.voteview_tables().items()}


def legiscan_files():
    return {f"{kind}.csv": table.encode() for kind, table in made.LEGISCAN.items()}


SAMPLES = {
    "long": lambda: text(made.long_table()),
    "long of short cells": lambda: text(made.long_table()[["member_id", "rollcall", "vote"]]),
    "wide": lambda: text(made.wide_table()),
    "transposed": lambda: text(
        made.wide_table().drop(columns="name").T.reset_index(), header=False
    ),
    "bare": lambda: text(made.wide_table().iloc[:, 4:].replace("", "NA"), sep=" ", header=False),
    "utf-16": lambda: text(made.wide_table(), sep="\t").decode().encode("utf-16"),
    "gzip": lambda: gzip.compress(text(made.long_table()), mtime=0),
    "zip": lambda: zipped(voteview_files()),
    "ord": lambda: made.ord_text().encode(),
    "Voteview wide": lambda: text(made.stata_table()),
    "Stata": lambda: written(made.stata_table().to_stata),
    "Parquet": lambda: written(made.long_table().to_parquet),
    "R rollcall": lambda: made.rds(made.r_readkh()),
    "R frame": lambda: made.rds(made.r_frame(30, **made.long_table())),
    # One of the files in an archive is damaged.
    "Voteview": voteview_files,
    "LegiScan": legiscan_files,
    "Excel": workbook_parts,
}


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, token = rng.randrange(len(data) + 1), rng.choice(TOKENS)
        token = token.encode() if isinstance(token, str) else token
        lines, cells = data.split(b"\n"), data.split(b",")
        line, cell = rng.randrange(len(lines)), rng.randrange(len(cells))
        data = rng.choice(
            [
                data[:at],
                data[:at] + token + data[at:],
                data[:at] + data[at + rng.randint(1, 9) :],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + token[:1] + data[at + 1 :],
                b",".join([*cells[:cell], token, *cells[cell + 1 :]]),
                data.replace(cells[cell] or b"\n", token),
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join(lines[: line + 1] + lines[line:]),
            ]
        )
    return data


def assert_votes_or_clear_error(read, source, options, case):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", rirt.DataWarning)
        try:
            votes = read(source, **options)
        except rirt.InputError:
            return
    assert votes.vote.size, case
    assert np.isin(votes.vote, [-1, 0, 1]).all(), case
    assert all(index.is_unique for index in votes.indexes.values()), case
    assert all(coord.dtype.kind in "ifOM" for coord in votes.coords.values()), case


@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_files(tmp_path, monkeypatch, sample):
    clean = SAMPLES[sample]()
    for case in range(CASES):
        rng = random.Random(f"{SEED} {sample} {case}")
        if isinstance(clean, dict):
            name = rng.choice([name for name in clean if "theme" not in name and "doc" not in name])
            data = zipped(clean | {name: damaged(clean[name], rng)})
        else:
            data = damaged(clean, rng)
        options = rng.choice(OPTIONS) | ({"chamber": "house"} if sample == "LegiScan" else {})
        monkeypatch.setattr(delimited, "_LONG_LINES", rng.choice([0, 5000]))
        path = made.write(tmp_path / "sample", data)
        assert_votes_or_clear_error(rirt.read_votes, path, options, case)


HEADINGS = [
    *[
        "vote",
        "name",
        "party",
        "date",
        "chamber",
        "congress",
        "icpsr",
        "rollcall",
        "rollnumber",
        "cast_code",
        "id",
        "state",
    ],
    *[
        "legislator",
        "bill",
        "V1",
        "V2",
        "V3",
        "V4",
        "V1",
        "1",
        "2",
        "theta",
        "date_text",
        "role",
        "a/b",
        "é",
        "cong",
    ],
    *("", "x y", "Party", "#"),
]
CELLS = [
    *("1 0", "1 0 NA", "1 6 9", "yes no", "House Senate", "1 2 3 4 5 6 7 8 9 10 11", "99912 10001"),
    *("a b c d e f A", "2019-01-03 1/2/2019 x", "party date 007 7 ² -0 1.5 1e+05", "1", "٣ 0 00"),
]


def random_table(rng):
    """Usual headings over unusual cells, and options that may or may not suit them."""
    headings, rows = rng.choices(HEADINGS, k=rng.randint(1, 7)), rng.randint(0, 8)
    usual = rng.choice(CELLS[:4])
    pools = [[*rng.choice([usual, rng.choice(CELLS)]).split() * 9, ""] for _ in headings]
    cells = [[rng.choice(pool) for pool in pools] for _ in range(rows)]
    frame = pd.DataFrame(cells, columns=headings)
    choices = {
        **{dim: [*headings, headings[:2], []] for dim in ("legislator", "rollcall")},
        "rename": [{rng.choice(headings): rng.choice(HEADINGS)}],
        "chamber": ["house", 1],
        "congress": [1, "all"],
        "missing": [9, ["a", None]],
        "legislator_table": [frame.iloc[:, ::-1], frame.iloc[:2, :1]],
        "rollcall_table": [frame, frame.iloc[:0, :0]],
    }
    chosen = rng.sample(list(choices), rng.choice([0, 0, 1, 2]))
    return frame, {option: rng.choice(choices[option]) for option in chosen}


def test_random_tables(tmp_path):
    for case in range(4 * CASES):
        frame, options = random_table(random.Random(f"{SEED} {case}"))
        path = made.write(tmp_path / "sample", text(frame))
        for read, source in (
            (rirt.read_votes, path),
            (rirt.from_long, frame),
            (rirt.from_matrix, frame),
        ):
            assert_votes_or_clear_error(read, source, options, case)
