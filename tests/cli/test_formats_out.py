"""Each exported format, read back by a program that did not write it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rirt
from rirt._cli import main
from rirt._tables.export import TABLES

NAMES = ["=1+1", "NÚÑEZ & [Co]_{x} 50% $#~^\\<|>", "[*", "#N/A", "NA", "007", "1e5", "x" * 300]
IDS = [f"{n:03}" for n in range(24)]


@pytest.fixture(scope="module")
def fit():
    votes = rirt.simulate(legislators=24, rollcalls=60, seed=1).assign_coords(
        legislator=IDS,
        name=("legislator", np.resize(NAMES, 24)),
        caucus=("legislator", np.resize(["Blue Dog", "01"], 24)),
        date=("rollcall", pd.date_range("1959-12-01", periods=60)),
    )
    return rirt.bootstrap(rirt.fit(votes), 4, seed=0, threads=1)


@pytest.fixture(autouse=True)
def _saved(fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rirt.save(fit, "fit.nc")


def export(output, *flags, source="fit.nc"):
    assert main(["export", source, "-o", output, "--force", *flags]) == 0
    return output


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def from_stata(file):
    table, about = pytest.importorskip("pyreadstat").read_dta(file)
    return table, about.column_names_to_labels


def from_parquet(file):
    with open(file, "rb") as stream:
        table = pytest.importorskip("fastparquet").ParquetFile(stream).to_pandas()
    schema = pytest.importorskip("pyarrow.parquet").read_schema(file)
    return table, {one.name: one.metadata[b"label"].decode() for one in schema}


def from_excel(file):
    book = pytest.importorskip("python_calamine").CalamineWorkbook.from_path(file)
    headings, *rows = book.get_sheet_by_index(0).to_python()
    labels = {row[1]: row[2] for row in book.get_sheet_by_name("codebook").to_python()}
    return pd.DataFrame(rows, columns=headings), labels


@pytest.mark.parametrize(
    ("suffix", "read"), [("dta", from_stata), ("parquet", from_parquet), ("xlsx", from_excel)]
)
def test_a_table_comes_back(fit, suffix, read):
    table, labels = read(export(f"a.{suffix}"))
    for name in "legislator", "name", "caucus":
        assert table[name].tolist() == fit[name].values.tolist()
    assert np.allclose(table.theta, fit.theta[:, 0], rtol=1e-14)
    assert labels["theta"] == "Ideal point"
    assert labels["theta_lower"] == "Lower end of the interval of theta"
    table, _ = read(export(f"a.{suffix}", "--table", "rollcalls"))
    assert (pd.to_datetime(table.date) == fit.date.values).all()


def test_r_reads_types_labels_and_missing_values(fit):
    export("a.rds"), export("b.rds", "--table", "rollcalls"), export("c.rds", "--table", "rebels")
    script = """a <- readRDS("a.rds"); b <- readRDS("b.rds"); c <- readRDS("c.rds")
        stopifnot(is.data.frame(a), nrow(a) == 24, is.integer(a$rank), is.na(c$bloc))
        stopifnot(is.na(a$theta_other), !is.nan(a$theta_other), !is.na(a$name))
        writeLines(c(a$legislator, a$name, attr(a$theta, "label"), format(b$date[1]),
            sprintf("%.17g", a$theta[1])), useBytes = TRUE)"""
    Path("read.R").write_text(script)
    said = subprocess.check_output([program("Rscript"), "read.R"], encoding="utf-8").splitlines()
    assert said[:-1] == [*IDS, *fit.name.values, "Ideal point", str(fit.date.values[0])[:10]]
    assert float(said[-1]) == fit.theta[0, 0]


def test_the_latex_compiles(fit):
    table = Path(export("a.tex", "--columns", "name,legislator,theta")).read_text("utf-8")
    assert r"{longtable}{p{0.50\linewidth}lr}" in table
    assert f"=1+1 & 000 & ${fit.theta[0, 0].item():.3f}$" in table
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}"
        r"\begin{document}\input{a}\end{document}"
    )
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    subprocess.run(command, check=True, capture_output=True)
    assert Path("paper.pdf").stat().st_size > 1000


@pytest.mark.parametrize("suffix", ["dta", "rds", "xlsx", "parquet", "tex"])
def test_empty_and_mixed_tables_are_written(suffix):
    for table in "blocs", "dropped", "protests", "key-votes", "pivots", "codebook":
        assert Path(export(f"a.{suffix}", "--table", table)).stat().st_size


def test_draws_and_own_labels_of_a_fit_and_an_archive(fit):
    draws = pd.read_csv(export("a.csv", "--table", "draws"))
    assert np.allclose(
        draws.pivot(index="draw", columns="legislator"), fit.theta_replicates[..., 0]
    )
    assert "caucus" in fit.rirt.ranking()
    for table in "rebels", "protests":
        assert "caucus" in pd.read_csv(export("a.csv", "--table", table))

    later = rirt.simulate(fit, seed=2).assign_coords(caucus=fit.caucus + "!")
    archive = rirt.bootstrap(rirt.fit_many({1: fit, 2: later}, threads=1), 4, seed=1, threads=1)
    rirt.save(archive, "both.nc")
    people = pd.read_csv(export("a.csv", source="both.nc"))
    assert set(people.caucus[people.congress == 2]) == {"Blue Dog!", "01!"}
    draws = pd.read_csv(export("a.csv", "--table", "draws", source="both.nc"))
    linked = rirt.link(archive).theta_replicates.sel(dim=1, legislator="003").isel(congress=1)
    assert np.allclose(draws.query("congress == 2 and legislator == 3").theta, linked)


def test_the_codebook_explains_every_column_but_the_users():
    export("all", *(f"--table={name}" for name in [*TABLES, "codebook"]))
    book = pd.read_csv("all/codebook.csv")
    assert set(book.table) == set(TABLES)
    assert set(book.column[book.meaning.isna()]) == {"caucus"}
    meanings = dict(zip(book.column, book.meaning, strict=True))
    assert meanings["party_median_lower_D"] == "Lower end of the interval of party_median: D"
    assert book.meaning.str.len().max() <= 80


def test_what_is_missing_is_named(fit, monkeypatch, capsys):
    rirt.save(rirt.fit(fit), "bare.nc")
    monkeypatch.setitem(sys.modules, "rdata", None)
    for words, message in [
        ("fit.nc -o a.rds", "rirt[r]"),
        ("fit.nc -o a.dta --columns thta", "Did you mean 'theta'"),
        ("bare.nc -o a.dta --table draws", "no draws or replicates"),
    ]:
        assert main(["export", *words.split()]) == 2
        assert message in capsys.readouterr().err
    assert not list(Path().glob("a.*"))


def test_whole_floats_are_counts(fit):
    assert rirt.fit(fit, dims=2.0, max_iter=500.0, threads=1.0).sizes["dim"] == 2
    with pytest.raises(rirt.InputError, match="whole number"):
        rirt.fit(fit, dims=1.5)


def test_the_page_on_r_runs(monkeypatch):
    rscript = program("Rscript")
    if subprocess.run([rscript, "-e", "library(reticulate); library(pscl)"]).returncode:
        pytest.skip("R lacks reticulate or pscl")
    page = (Path(__file__).parents[2] / "docs" / "hand-off.md").read_text("utf-8")
    checks = """stopifnot(nrow(results) == 101, rebels$name[1] == "FEINGOLD")
        stopifnot(cor(results$theta, results$party == "R") > 0.8, pooled["se"] < 0.2)
        stopifnot(pooled["estimate"] > 1.5, py_to_r(rirt$fit(fit, dims = 2)$sizes["dim"]) == 2)"""
    Path("page.R").write_text("\n".join([*re.findall(r"(?s)```r\n(.*?)```", page), checks]))
    monkeypatch.setenv("RETICULATE_PYTHON", sys.executable)
    done = subprocess.run([rscript, "page.R"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
