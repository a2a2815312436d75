"""What a report may write over, and what it refuses."""

import sys
from email import message_from_string
from pathlib import Path

import pytest
from report_pages import written

import rirt
from rirt._cli import main
from rirt._report import page


@pytest.fixture(scope="module")
def court():
    return rirt.fit(rirt.load_example("rehnquist"))


def test_a_file_is_replaced_only_on_request(court, tmp_path):
    file = tmp_path / "page.html"
    file.write_text("mine")
    with pytest.raises(rirt.InputError, match=r"exists.*force=True"):
        rirt.report(court, file)
    assert file.read_text() == "mine"
    assert rirt.report(court, file, force=True) == file
    assert file.read_text("utf-8").rstrip().endswith("</html>")


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("Name: rirt", "fuller glossary in"),
        (
            "Project-URL: Documentation, https://a.example/docs",
            '"https://a.example/docs/glossary.md"',
        ),
    ],
)
def test_the_glossary_is_linked_where_its_address_is_known(
    court, tmp_path, monkeypatch, record, words
):
    monkeypatch.setattr(page.metadata, "metadata", lambda _: message_from_string(record))
    assert words in rirt.report(court, tmp_path / "page.html").read_text("utf-8")


def test_a_file_that_appears_meanwhile_is_kept(court, tmp_path, monkeypatch):
    file = tmp_path / "page.html"
    monkeypatch.setattr(page, "render", lambda *_: str(file.write_text("theirs")))
    with pytest.raises(rirt.InputError, match="exists"):
        rirt.report(court, file)
    assert [(one, one.read_text()) for one in tmp_path.iterdir()] == [(file, "theirs")]


@pytest.mark.parametrize("error", [OSError("No space left on device"), KeyboardInterrupt()])
def test_half_a_page_never_replaces_a_file(court, tmp_path, monkeypatch, error):
    file, write = tmp_path / "page.html", Path.write_bytes
    file.write_text("mine")

    def half(path, content):
        write(path, content[: len(content) // 2])
        raise error

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(type(error)):
        rirt.report(court, file, force=True)
    assert [(one, one.read_text()) for one in tmp_path.iterdir()] == [(file, "mine")]


def test_the_same_fit_gives_the_same_page(court, tmp_path):
    page = rirt.report(court, tmp_path / "page.html", threads=2).read_text("utf-8")
    votes = rirt.load_example("rehnquist")
    assert page == written(court)
    assert written(court, votes=votes) == written(votes)


def test_bad_arguments_are_refused_by_name(court, tmp_path):
    file = tmp_path / "page.html"
    path = rirt.lambda_path(court, [2.5, 3], threads=1)
    other = rirt.protest_test(rirt.refit(court, lam=1.5), 2, seed=0, threads=1)
    for data, output, options, message in [
        ("fit.nc", file, {}, "rirt.load"),
        (court.theta.values, file, {}, "not a ndarray"),
        (file, court, {}, "Call it as in"),
        (path, file, {}, "one fit for each 'lam'"),
        (court, tmp_path, {}, "folder"),
        (court, tmp_path / "absent" / "page.html", {}, "does not exist"),
        (court, file, {"dims": 2}, "no option 'dims'"),
        (court, file, {"bend": True}, "bend=.*archive"),
        (court, file, {"title": 3}, "title must be text"),
        (court, file, {"threads": 0}, "threads"),
        (court, file, {"test": other}, "these very flags"),
        (court, file, {"test": 200}, "rirt.protest_test"),
    ]:
        with pytest.raises(rirt.InputError, match=message):
            rirt.report(data, output, **options)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(court, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(rirt.MissingExtraError, match=r"needs jinja2.*rirt\[report\]"):
        rirt.report(court, tmp_path / "page.html")


def test_the_command_keeps_its_input_and_an_existing_page(court, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rirt.save(court, "fit.nc")
    assert main(["report", "fit.nc"]) == 0
    assert Path("report.html").read_text("utf-8") == written(court)
    for words, message in [
        ("", "--force"),
        ("-o fit.nc --force", "is an input"),
        ("--force --merge-people", "--merge-people is for votes"),
        ("--force --seed 1", "--seed is for --test"),
        ("--force --bend", "--bend says how to link an archive"),
    ]:
        assert main(["report", "fit.nc", *words.split()]) == 2
        assert message in capsys.readouterr().err
    assert rirt.load("fit.nc").theta.equals(court.theta)
    words = "report --example rehnquist --force --title Justices --test 3 --right Ginsburg"
    assert main(words.split()) == 0
    page = Path("report.html").read_text("utf-8")
    assert "<h1>Justices</h1>" in page
    assert "(3 of them)" in page
