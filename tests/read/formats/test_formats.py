import bz2
import gzip
import lzma
import os
import re
import sys
import threading
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import vote_files as made
import xarray as xr
from vote_files import PEOPLE, VOTES, long_table, wide_table, write

import rirt
from rirt import _limits
from rirt._read.parse import files

WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2, startcol=1),
    "dta": lambda frame, path: frame.to_stata(path, version=118, write_index=False),
    "parquet": lambda frame, path: frame.set_index("member_id").to_parquet(path),
}


def zipped(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("table", [long_table, wide_table])
def test_each_format_plain_packed_and_cut_off(tmp_path, kind, table):
    WRITERS[kind](table(), plain := tmp_path / f"a.{kind}")
    data = plain.read_bytes()
    packed = [write(tmp_path / f"b.{m.__name__}", m.compress(data)) for m in (gzip, bz2, lzma)]
    packed.append(zipped(tmp_path / "c.zip", {f"in/a.{kind}": data, "README.txt": "notes"}))
    for path in (plain, *packed):
        votes = rirt.read_votes(path)
        np.testing.assert_array_equal(votes.vote, VOTES)
        assert list(votes.legislator.values) == list(PEOPLE.member_id)
        assert list(votes.name.values) == list(PEOPLE.name)
    for path in packed if kind == "csv" else [plain]:
        write(path, path.read_bytes()[: path.stat().st_size * 2 // 3])
        with pytest.raises(rirt.InputError, match="cut off or damaged"):
            rirt.read_votes(path)


def test_choosing_in_an_archive_or_folder(tmp_path):
    table = wide_table().to_csv(index=False)
    path = zipped(tmp_path / "two.zip", {"x/a.csv": table, "b.csv": table[:20]})
    with pytest.raises(rirt.InputError, match=r"several files.*x/a\.csv, b\.csv"):
        rirt.read_votes(path)
    np.testing.assert_array_equal(rirt.read_votes(path / "x" / "a.csv").vote, VOTES)
    made.write_voteview(tmp_path)
    assert rirt.read_votes(tmp_path).attrs["source"] == "H116_votes.csv"


def test_excel_sheets_and_typed_cells(tmp_path):
    typed = long_table().assign(date=lambda f: pd.to_datetime(f.date), vote=VOTES.ravel())
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["From the clerk"]}).to_excel(book, sheet_name="About", index=False)
        typed.to_excel(book, sheet_name="First", index=False)
        wide_table()[:3].to_excel(book, sheet_name="Second", index=False)
    with pytest.raises(rirt.InputError, match=r"several sheets.*'First', 'Second'"):
        rirt.read_votes(path)
    assert rirt.read_votes(path, sheet="first").date.dt.day.values[1] == 8
    np.testing.assert_array_equal(rirt.read_votes(path, sheet=3).vote, VOTES[:3])


def test_stata_value_labels(tmp_path):
    frame = long_table()[["member_id", "rollcall"]].assign(vote=VOTES.ravel() % 3, party=1)
    labels = {"vote": {1: "Yes", 2: "No", 0: "Absent"}, "party": {1: "Green"}}
    frame.to_stata(path := tmp_path / "a.dta", write_index=False, value_labels=labels)
    for options in ({}, {"yea": 1, "nay": 2, "missing": 0}):
        votes = rirt.read_votes(path, **options)
        np.testing.assert_array_equal(votes.vote, VOTES)
        assert votes.party.values[0] == "Green"


@pytest.mark.parametrize("codes", [(1, 0, None), (1.0, 0.0, np.nan), ("y", "n", None)])
def test_r_matrix(tmp_path, codes):
    matrix = made.r_matrix(made.spelled(VOTES, *codes), list("abcde"), made.ROLLCALLS.rollcall)
    votes = rirt.read_votes(write(tmp_path / "m.rds", made.rds(matrix)))
    np.testing.assert_array_equal(votes.vote.sel(legislator=list("abcde")), VOTES)


def test_r_data_frame_among_other_objects(tmp_path):
    frame = made.r_frame(
        3,
        legislator=["é", "b", "b"],
        rollcall=[1, 1, 2],
        vote=made.r_object([2, 1, None], levels=["no", "yes"], class_=["factor"]),
        date=made.r_object([18_000.0, 18_000.0, np.nan], class_=["Date"]),
    )
    path = write(
        tmp_path / "w.rda", made.rda(a=frame, b=made.r_matrix(VOTES), n=made.r_object([1]))
    )
    with pytest.raises(rirt.InputError, match=r"several objects.*'a', 'b'"):
        rirt.read_votes(path)
    votes = rirt.read_votes(path, sheet="a")
    assert votes.vote.sel(legislator=["é", "b"]).values.tolist() == [[1, 0], [-1, 0]]
    assert votes.date.values[0] == np.datetime64("2019-04-14")
    with pytest.raises(rirt.InputError, match="no rollcall object, matrix or data frame"):
        rirt.read_votes(write(path, made.rda(n=made.r_object([1]))))


def test_a_rollcall_object_brings_its_own_codes(tmp_path):
    matrix = made.r_matrix(made.spelled(VOTES, 2, 1, 3), list("abcde"), made.ROLLCALLS.rollcall)
    rollcall = made.r_rollcall(
        matrix, [2], [1], [3], legis_data=made.r_frame(5, party=PEOPLE.party)
    )
    votes = rirt.read_votes(write(tmp_path / "r.rds", made.rds(rollcall)))
    np.testing.assert_array_equal(votes.vote, VOTES)
    assert list(votes.party.values) == list(PEOPLE.party)


def test_legiscan(tmp_path):
    contents = {f"MI/2023/csv/{kind}.csv": table for kind, table in made.LEGISCAN.items()}
    path = zipped(tmp_path / "MI.zip", contents)
    with pytest.raises(rirt.InputError, match=r"chamber= \(House, Senate\)"):
        rirt.read_votes(path)
    votes = rirt.read_votes(path, chamber="senate")
    assert votes.vote.values.tolist() == [[-1, 1], [1, 0]]
    assert (list(votes.name.values), list(votes.bill.values)) == (["C", "E"], ["HB4001", "SB0002"])
    with pytest.raises(rirt.InputError, match="lists people, not votes"):
        rirt.read_votes(path / "MI/2023/csv/people.csv")
    write(tmp_path / "people.csv", made.LEGISCAN["people"])
    with pytest.warns(rirt.DataWarning, match="chambers are mixed"):
        rirt.read_votes(write(tmp_path / "votes.csv", made.LEGISCAN["votes"]))


def test_saved_fits_and_archives(tmp_path, senate_fit):
    rirt.save(senate_fit, path := tmp_path / "fit.nc")
    votes = rirt.read_votes(path)
    assert "theta" not in votes
    assert votes.vote.equals(senate_fit.vote)
    fits = {str(n): senate_fit.assign_attrs(congress=n) for n in (1, 2)}
    rirt.save(xr.DataTree.from_dict(fits), path)
    with pytest.raises(rirt.InputError, match=r"congress= \(1, 2\)"):
        rirt.read_votes(path)
    assert rirt.read_votes(path, congress=2).attrs["congress"] == 2
    xr.Dataset({"rain": ("x", [1.0])}).to_netcdf(path := tmp_path / "weather.nc")
    with pytest.raises(rirt.InputError, match=r"weather.nc") as error:
        rirt.read_votes(path)
    assert str(error.value).count("weather.nc") == 1


@pytest.mark.parametrize(
    ("source", "message"),
    [("absent.csv", "no such file"), (np.ones(2), "from_matrix"), ("https://a.invalid", "address")],
)
def test_things_that_are_not_files(source, message):
    with pytest.raises(rirt.InputError, match=message):
        rirt.read_votes(source)


def test_formats_and_options_that_cannot_be_used(tmp_path, monkeypatch):
    with pytest.raises(rirt.InputError, match=r"old Excel workbook.*damaged"):
        rirt.read_votes(write(tmp_path / "a.xls", b"\xd0\xcf\x11\xe0" + bytes(99)))
    with pytest.raises(rirt.InputError, match="sheet= does not apply"):
        rirt.read_votes(made.write_voteview(tmp_path), sheet=1)
    monkeypatch.setitem(sys.modules, "rdata.parser", None)
    with pytest.raises(rirt.MissingExtraError, match=r"rirt\[r\]"):
        rirt.read_votes(write(tmp_path / "m.rds", made.rds(made.r_matrix(VOTES))))


def refused_within(megabytes, message, task, *arguments):
    tracemalloc.start()
    try:
        with pytest.raises(rirt.InputError, match=message):
            task(*arguments)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_too_large_a_matrix_is_refused_before_it_is_made():
    ids = np.arange(16_000)
    diagonal = pd.DataFrame({"legislator": ids, "rollcall": ids, "vote": 1})
    refused_within(
        20, "16,000 roll calls would pass the limit.*congress=", rirt.from_long, diagonal
    )
    refused_within(1, "limit", rirt.from_matrix, np.broadcast_to(1, (12_000, 110_000)))


def test_too_large_a_file_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_BYTES", 10**7)
    monkeypatch.setattr(files, "_PIECE", 2**16)
    data = b"1,0\n" * 3_000_000
    for path in (
        write(tmp_path / "a.csv", data),
        write(tmp_path / "a.csv.gz", gzip.compress(data, 1)),
        zipped(tmp_path / "a.zip", {"a.csv": data}),
    ):
        refused_within(2, "unpacked size passes the limit.*Split", rirt.read_votes, path)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_too_large_a_table(tmp_path, monkeypatch, kind):
    WRITERS[kind](long_table(), path := tmp_path / f"a.{kind}")
    monkeypatch.setattr(_limits, "MAX_CELLS", 100)
    with pytest.raises(rirt.InputError, match=r"A table of .* passes the limit"):
        rirt.read_votes(path)


def test_legiscans_headings_do_not_decide_the_codes(tmp_path):
    turned = made.LEGISCAN["votes"].replace("1,Yea", "2,Yea").replace("2,Nay", "1,Nay")
    for kind, table in (made.LEGISCAN | {"votes": turned}).items():
        write(tmp_path / f"{kind}.csv", table)
    assert rirt.read_votes(tmp_path, chamber="senate").vote.values.tolist() == [[-1, 1], [1, 0]]


def test_tables_in_nested_r_lists(tmp_path):
    sessions = made.r_object([made.r_matrix(VOTES), made.r_list({"m": made.r_matrix(-VOTES)})])
    path = write(tmp_path / "s.rda", made.rda(all=sessions))
    for sheet, sign in (("all[[1]]", 1), ("all[[2]]$m", -1), (2, -1)):
        np.testing.assert_array_equal(rirt.read_votes(path, sheet=sheet).vote, sign * VOTES)
    write(path, made.rds(made.r_object([made.r_object([made.r_matrix(VOTES)])])))
    np.testing.assert_array_equal(rirt.read_votes(path).vote, VOTES)


def test_r_times_are_in_their_own_zone(tmp_path):
    def dates(**zone):
        # Midnight in Berlin, in winter and in summer.
        times = made.r_object([1546383600.0, 1561932000.0], class_=["POSIXct", "POSIXt"], **zone)
        frame = made.r_frame(2, legislator=["a", "a"], rollcall=[1, 2], vote=[1, 0], date=times)
        votes = rirt.read_votes(write(tmp_path / "t.rds", made.rds(frame)))
        return list(votes.date.dt.strftime("%F %H").values)

    assert dates(tzone=["Europe/Berlin"]) == ["2019-01-02 00", "2019-07-01 00"]
    assert dates(tzone=["UTC"]) == ["2019-01-01 23", "2019-06-30 22"]
    for zone in ({}, {"tzone": [""]}, {"tzone": ["Nowhere/City"]}):
        with pytest.warns(rirt.DataWarning, match="read as UTC"):
            assert dates(**zone)[0] == "2019-01-01 23"


def rewritten_workbook(path, table, changes):
    table.to_excel(path, index=False)
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for name, (old, new) in changes.items():
        parts[name], count = re.subn(old, new, parts[name], count=1)
        assert count
    return zipped(path, parts)


@pytest.mark.filterwarnings("error")
def test_parsers_have_nothing_to_warn_about(tmp_path):
    validation = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    area = b'<definedNames><definedName name="x" localSheetId="7">A1</definedName></definedNames>'
    changes = {
        "xl/worksheets/sheet1.xml": (b"</worksheet>", validation),
        "xl/styles.xml": (b"<cellStyles.*</cellStyles>", b""),
        "xl/workbook.xml": (b"<definedNames ?/>", area),
    }
    table = long_table().assign(date=lambda f: pd.to_datetime(f.date))
    votes = rirt.read_votes(rewritten_workbook(tmp_path / "a.xlsx", table, changes))
    np.testing.assert_array_equal(votes.date, pd.to_datetime(made.ROLLCALLS.date))
    for content in (made.rds(made.r_matrix(VOTES)), made.rda(m=made.r_matrix(VOTES))):
        np.testing.assert_array_equal(rirt.read_votes(write(tmp_path / "r", content)).vote, VOTES)


def test_a_row_far_beyond_excels_last(tmp_path):
    changes = {"xl/worksheets/sheet1.xml": (b'<row r="6"', b'<row r="9000000000"')}
    with pytest.raises(rirt.InputError, match="Excel's limit"):
        rirt.read_votes(rewritten_workbook(tmp_path / "a.xlsx", wide_table(), changes))


def test_what_memory_cannot_hold_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "free_memory", lambda: 3e7)
    monkeypatch.setattr(files, "_PIECE", 2**16)
    path = write(tmp_path / "a.csv.gz", gzip.compress(b"1,0\n" * 6_000_000, 1))
    refused_within(2, "unpacked size would pass the limit of 30 MB", rirt.read_votes, path)
    write(path, (b"1,0," * 1000 + b"1\n") * 1000)
    refused_within(20, "A table of 1,001 rows.*memory", rirt.read_votes, path)

    def exhausted(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr(pd, "read_stata", exhausted)
    with pytest.raises(rirt.InputError, match=r"^a.csv.gz: .*limit of the memory"):
        rirt.read_votes(write(path, b"<stata_dta>"))


def test_a_huge_cell_is_not_blamed_on_a_quotation_mark(tmp_path):
    table = long_table().assign(description=["y" * 200_000 if i == 29 else "" for i in range(30)])
    with pytest.raises(rirt.InputError, match="line 31 passes the limit of 131,072 characters"):
        rirt.read_votes(write(tmp_path / "a.csv", table.to_csv(index=False)))
    with pytest.raises(rirt.InputError, match="line 1 passes the limit"):
        rirt.read_votes(write(tmp_path / "a.csv", "y" * 200_000))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse some of these names")
def test_odd_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("~votes.csv", "a\\b.csv", "[1]*.csv", os.fsdecode(b"caf\xe9.csv")):
        (folder := tmp_path / f"{name} folder").mkdir()
        for place in (tmp_path, folder):
            write(place / name, wide_table().to_csv(index=False))
        for path in (name, os.fsencode(name), folder.name):
            np.testing.assert_array_equal(rirt.read_votes(path).vote, VOTES)
    os.symlink("loop", "loop")
    for path, cause in (("", "not a path"), ("a\0", "not a path"), ("x" * 300, "too long|no such")):
        with pytest.raises(rirt.InputError, match=cause):
            rirt.read_votes(path)
    with pytest.raises(rirt.InputError, match="no such file"):
        rirt.read_votes("loop")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_has_the_same_limit(tmp_path, monkeypatch):
    def piped(nay="0"):
        text = wide_table().replace("0", nay).to_csv(index=False)
        threading.Thread(target=write, args=[tmp_path / "pipe", text], daemon=True).start()
        return rirt.read_votes(tmp_path / "pipe")

    os.mkfifo(tmp_path / "pipe")
    np.testing.assert_array_equal(piped().vote, VOTES)
    with pytest.raises(rirt.InputError, match="Try: yea=1, nay=2"):
        piped("2")  # the remedy is tried without opening it again
    monkeypatch.setattr(_limits, "MAX_BYTES", 50)
    with pytest.raises(rirt.InputError, match="passes the limit"):
        piped()
