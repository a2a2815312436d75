"""No command destroys what is not quickly made again, and each writes under any name."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from made_fits import made_fit, small_fit

import rirt
from rirt import _limits
from rirt._cli import fit as fit_command
from rirt._cli import main

FIT = ["fit", "--example", "rehnquist", "-q"]


@pytest.fixture(autouse=True)
def _saved_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rirt.save(small_fit(), "fit.nc")


@pytest.fixture(scope="module")
def votes():
    return rirt.simulate(legislators=20, rollcalls=60, seed=0)


@pytest.fixture
def refused(capsys):
    def run(*words):
        before = {file: file.read_bytes() for file in Path().iterdir()}
        assert main(words) == 2
        assert {file: file.read_bytes() for file in Path().iterdir()} == before
        return capsys.readouterr().err

    return run


PRECIOUS = {
    "votes": lambda votes: rirt.save(votes, "old.nc"),
    "linked scale": lambda v: rirt.save(rirt.link(rirt.fit_many({1: v, 2: v})), "old.nc"),
    "several lambdas": lambda votes: rirt.save(rirt.lambda_path(votes, [3, 4]), "old.nc"),
    "several fits": lambda _: rirt.save(small_fit().expand_dims(run=2), "old.nc"),
    "other than a fit": lambda _: rirt.save(xr.Dataset({"a": 1}), "old.nc"),
    "not a fit": lambda _: xr.Dataset({"theta": ("height", [280.0])}).to_netcdf("old.nc"),
    "can read": lambda _: Path("old.nc").write_bytes(Path("fit.nc").read_bytes()[:2000]),
}


@pytest.mark.parametrize("kind", PRECIOUS)
def test_fit_replaces_anything_but_a_fit_only_by_force(kind, votes, refused):
    PRECIOUS[kind](votes)
    message = refused(*FIT, "-o", "old.nc")
    assert kind in message
    assert "--force" in message
    assert "archive" in refused(*FIT, "-o", "old.nc", "--update", "--force")
    assert main([*FIT, "-o", "old.nc", "--force"]) == 0
    assert rirt.load("old.nc").theta.shape == (9, 1)


def test_fit_replaces_a_fit():
    assert main([*FIT, "-o", "fit.nc"]) == 0
    assert main([*FIT, "--start", "fit.nc", "-o", "fit.nc"]) == 0
    assert rirt.load("fit.nc").attrs["start"] == "fit"


def test_votes_saved_during_a_fit_survive_it(votes, monkeypatch):
    def slow_fit(*arguments, **options):
        rirt.save(votes, "new.nc")
        return rirt.fit(*arguments, **options)

    monkeypatch.setattr(fit_command, "fit", slow_fit)
    assert main([*FIT, "-o", "new.nc"]) == 2
    assert rirt.load("new.nc").equals(votes)


def test_a_table_to_join_is_an_input_too(refused):
    Path("people.csv").write_text("legislator,party\n")
    flags = ["--legislator-table", "people.csv", "-o", "people.csv", "--force"]
    assert "is an input" in refused(*FIT, *flags)


def test_an_update_keeps_saved_votes_and_joint_fits(votes, refused):
    for label in (1, 2, 3):
        rirt.save(votes.assign_attrs(congress=label), f"{label}.nc")
    update = ["-q", "-o", "all.nc", "--update"]
    rirt.save(votes, "all.nc", congress=1)
    assert "holds votes" in refused("fit", "1.nc", *update)
    assert main(["fit", "1.nc", "2.nc", "--drift", "0.1", *update, "--force"]) == 0
    assert "joint fit of 1, 2" in refused("fit", "2.nc", *update)
    for files in (["3.nc"], ["1.nc", "2.nc"], ["2.nc"]):
        assert main(["fit", *files, *update]) == 0


@pytest.mark.parametrize("extension", ["png", "pdf", "svg", "svgz", "ps", "jpg", "tif"])
def test_plot_replaces_only_a_figure(extension, refused):
    pytest.importorskip("matplotlib")
    plot = ["plot", "fit.nc", "--dpi", "20", "-o", file := Path(f"mine.{extension}")]
    file.write_bytes(b"%PDF-1.5 /Producer (Matplotlib pdf backend) /Producer (pdfTeX)")
    assert "--force" in refused(*plot)
    assert main([*plot, "--force"]) == 0
    assert main(plot) == 0


@pytest.mark.parametrize(
    "words",
    [
        "fit --threads 1025",
        "fit --bootstrap 1000001",
        f"fit --max-iter {10**30}",
        f"show fit.nc --table ranking --top {10**30}",
        f"plot fit.nc -o a.png --top {10**30}",
        "plot fit.nc -o a.png --dpi 2401",
        "plot fit.nc -o a.png --dpi 1",
        "replicate . -o out --draws 1001",
    ],
)
def test_counts_have_a_stated_limit(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words.split())
    assert "the limit of" in capsys.readouterr().err


def test_an_image_too_large_for_memory_is_refused(refused, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(_limits, "free_memory", lambda: 1e8)
    assert "Lower --dpi" in refused("plot", "fit.nc", "-o", "a.png", "--dpi", "2000")
    assert main(["plot", "fit.nc", "-o", "a.pdf", "--dpi", "2000"]) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow fewer names")
@pytest.mark.parametrize("name", ["a\\b", "caf\udce9", "\x1b[2J\n", "~nobody-at-all"], ids=ascii)
def test_every_output_takes_any_name(name, capsys):
    pytest.importorskip("matplotlib")
    os.mkdir(name)
    fit = f"{name}/{name}.nc"
    for *words, output in (
        [*FIT[:-1], fit],
        ["export", fit, f"{name}/{name}.csv"],
        ["export", fit, "--table", "pivots", f"{name}/{name}"],
        ["compare", fit, fit, f"{name}/{name}2.csv"],
        ["plot", fit, "--dpi", "20", f"{name}/{name}.png"],
        ["plot", fit, f"{name}/{name}.ps"],
    ):
        assert main([*words, "-o", output]) == 0
        assert os.path.exists(output)
    assert main(["show", f"{name}/absent.nc"]) == 2
    assert "".join(capsys.readouterr()).replace("\n", "").isprintable()


def test_a_redirected_export_is_utf8_on_any_console():
    rirt.save(made_fit([-1, 1], name=["Wałęsa", "李 Núñez"]), "fit.nc")
    assert main(["export", "fit.nc", "-o", "people.csv"]) == 0
    command = [sys.executable, "-m", "rirt", "export", "fit.nc"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert printed.decode().splitlines() == Path("people.csv").read_text("utf-8-sig").splitlines()
    assert "李 Núñez" in printed.decode()
