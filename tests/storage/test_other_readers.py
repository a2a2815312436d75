"""The files open without rirt."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from stored_data import fit_like

import rirt
from rirt import _names

READ_IN_R = """
if (!requireNamespace("ncdf4", quietly = TRUE)) quit(status = 77)
options(warn = 2)
given <- commandArgs(TRUE)
group <- if (length(given) > 1) given[2] else ""
nc <- ncdf4::nc_open(given[1])
get <- function(name) ncdf4::ncvar_get(nc, paste0(group, name))
show <- function(x) writeLines(paste(x, collapse = "|"), useBytes = TRUE)
show(nc$dim[[paste0(group, "legislator")]]$vals)
show(get("name"))
show(strftime(as.Date(get("date"), origin = "1970-01-01")[c(1, 3)], "%F"))
show(which(is.na(get("date"))))
show(get("vote"))
show(get("district"))
show(sprintf("%.6f", get("theta")))
show(ncdf4::ncatt_get(nc, 0)$format_version)
"""


def output_of(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    done = subprocess.run([program, *arguments], capture_output=True, encoding="utf-8", check=False)
    if done.returncode == 77:
        pytest.skip("R's ncdf4 is not installed")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_plain_xarray(fit, path):
    rirt.save(fit, path)
    plain = xr.load_dataset(path)
    xr.testing.assert_equal(plain, fit)
    assert (plain.vote.dtype, plain.protest.dtype) == (np.int8, bool)
    assert (plain.converged, plain.lam, list(plain.fitted_shape)) == (1, np.inf, [6, 8])


def test_ncdump(path):
    rirt.save(fit_like(shape=(70, 70)), path)  # a small variable is not compressed
    dump = output_of("ncdump", "-s", path)
    for part in ("byte vote(legislator, rollcall)", "vote:_DeflateLevel", "QUEZ, Nydia"):
        assert part in dump
    assert ":format_version = 2 ;" in dump


@pytest.mark.parametrize(
    ("congress", "ids"), [(None, range(6)), (116, range(6)), (116, ["é", "007", *"abcd"])]
)
def test_r_reads_values_and_labels_without_complaint(congress, ids, fit, path):
    fit = fit.assign_coords(legislator=list(ids), district=("legislator", np.arange(6)))
    rirt.save(fit, path, congress=congress)
    (script := path.with_suffix(".R")).write_text(READ_IN_R)
    lines = output_of("Rscript", script, path, *(["116/"] if congress else [])).splitlines()
    assert [line.split("|") for line in lines] == [
        [str(label) for label in ids],
        list(fit.name.values),
        ["2019-01-03", "2019-01-05"],
        ["2"],
        [str(vote) for vote in fit.vote.values.ravel()],
        list("012345"),
        [f"{theta:.6f}" for theta in fit.theta.values.ravel()],
        ["2"],
    ]


@pytest.mark.parametrize(("file", "group"), [("fit", ""), ("archive", "109/")])
def test_r_reads_the_kept_files(file, group):
    script = f"""
        if (!requireNamespace("ncdf4", quietly = TRUE)) quit(status = 77)
        nc <- ncdf4::nc_open(commandArgs(TRUE)[1])
        first <- function(name) ncdf4::ncvar_get(nc, paste0("{group}", name))[1]
        cat(nc$dim[["{group}legislator"]]$vals[1], first("name"), first("party"), first("theta"))
    """
    path = Path(__file__).parents[1] / "data" / f"format1_{file}.nc"
    assert output_of("Rscript", "-e", script.strip(), path) == "10808 KENNEDY D -1.65008"


def test_the_format_page_has_every_name():
    page = (Path(__file__).parents[2] / "docs" / "format.md").read_text(encoding="utf-8")
    spelled = [v for k, v in vars(_names).items() if k.isupper() and isinstance(v, str)]
    assert not [name for name in spelled if f"`{name}`" not in page and f'"{name}"' not in page]


def test_r_reads_text_of_very_different_lengths(path):
    texts = np.array(["é" * 9000, "", *map(str, range(98))], dtype=object)
    rirt.save(xr.Dataset(coords={"rollcall": texts, "description": ("rollcall", texts)}), path)
    assert "string description(rollcall)" in output_of("ncdump", "-h", path)
    script = """
        if (!requireNamespace("ncdf4", quietly = TRUE)) quit(status = 77)
        nc <- ncdf4::nc_open(commandArgs(TRUE)[1])
        writeLines(c(nc$dim$rollcall$vals, ncdf4::ncvar_get(nc, "description")), useBytes = TRUE)
    """
    assert output_of("Rscript", "-e", script.strip(), path).splitlines() == [*texts, *texts]
