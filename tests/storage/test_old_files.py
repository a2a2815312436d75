"""Files that earlier releases wrote. They hold simulated votes, or a few from the bundled examples.

The expected values were read off when the files were made. Neither may ever be changed.
"""

import contextlib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rirt

DATA = Path(__file__).parents[1] / "data"
# Shape, net yeas, flags, the first senator with his ideal point, and the sum of beta.
SENATE_106 = (34, 114), 455, 8, "BYRD", -0.47967836531148206, 140.33246030314422
SENATE_109 = (34, 128), 376, 7, "KENNEDY", -1.650080197287051, -168.55589798859856


def assert_whole(fit, expected, variables, attributes):
    assert (fit.vote.shape, fit.vote.sum(), fit.protest.sum(), fit.name[0]) == expected[:4]
    assert [fit.theta[0, 0], fit.beta.sum()] == pytest.approx(expected[4:], rel=1e-12)
    assert (fit.vote.dtype, fit.gamma.dtype, fit.protest.dtype) == (np.int8, np.float32, bool)
    assert len(fit.variables) >= variables
    assert len(fit.attrs) >= attributes
    assert fit.lam == 2.5


def test_format_1_fit():
    fit = rirt.load(DATA / "format1_fit.nc")
    assert_whole(fit, SENATE_109, 32, 32)
    assert fit.date[0] == np.datetime64("2005-01-26")
    assert fit.rirt.ranking().loc[10808, "theta_upper"] == -1.3497976759442631
    assert "BYRD" in fit.rirt.dropped().name.tolist()
    assert np.corrcoef(rirt.refit(fit).theta[:, 0], fit.theta[:, 0])[0, 1] > 0.99


def test_format_1_archive():
    archive = rirt.load(DATA / "format1_archive.nc")
    assert list(archive) == ["106", "109"]
    assert_whole(archive["106"].to_dataset(), SENATE_106, 17, 29)
    assert_whole(archive["109"].to_dataset(), SENATE_109, 23, 29)
    assert rirt.link(archive).bridges.values.tolist() == [0, 33]


def contents(fit):
    return fit.vote.shape, fit.vote.sum(), fit.protest.sum(), len(fit.variables), len(fit.attrs)


def test_format_2_fit():
    """A slice of a fit with intervals, whose ideal points were doubled and moved by 1."""
    fit = rirt.load(DATA / "format2_fit.nc")
    assert contents(fit) == ((22, 53), 93, 11, 41, 33)
    assert fit.procedural.sum() == 9
    kennedy = fit.rirt.ranking().loc[10808, ["theta", "theta_upper"]].tolist()
    assert kennedy == pytest.approx([-2.3550604051925528, -1.9858316906628768])
    assert fit.rirt.predict().sum().item() == pytest.approx(638.8471620617719)


def test_format_2_archive():
    """An unfolding fit of a House, and a mixture fit of a Senate."""
    archive = rirt.load(DATA / "format2_archive.nc")
    house, senate = (archive[label].to_dataset() for label in ("H101", "S101"))
    assert contents(house) == ((40, 80), 62, 1, 20, 30)
    assert contents(senate) == ((20, 60), -22, 0, 15, 29)
    assert len(house.rirt.ends_against_middle(clear_only=False)) == 6
    assert house.rirt.predict().sum().item() == pytest.approx(1632.6848022247107)
    assert senate.protest_rate.max().item() == pytest.approx(0.0005971777278748879)


def test_format_2_draws():
    draws = rirt.load(DATA / "format2_draws.nc")
    assert list(draws.children) == ["posterior", "sample_stats", "summary", "fit"]
    assert abs(draws["posterior"].theta).sum().item() == pytest.approx(225.56686904419786)
    assert draws["sample_stats"].energy.shape == (2, 10)
    assert draws.rirt.ranking().theta.iloc[0] == pytest.approx(-1.150328750388502)


@pytest.mark.parametrize("name", ["fit", "archive", "draws"])
def test_format_1_gains_its_record_and_is_then_saved_as_it_is(name, tmp_path):
    old = rirt.load(DATA / f"format1_{name}.nc")
    part = {"fit": lambda x: x, "archive": lambda x: x["106"], "draws": lambda x: x["summary"]}[
        name
    ]
    assert "original_theta" in part(old)
    rirt.save(old, tmp_path / "new.nc")
    assert rirt.load(tmp_path / "new.nc").identical(old)


@pytest.mark.parametrize("congress", [107, 110])
def test_an_archive_of_format_1_grows(congress, tmp_path, senate_fit):
    path = tmp_path / "archive.nc"
    path.write_bytes((DATA / "format1_archive.nc").read_bytes())
    rirt.save(senate_fit, path, congress=congress)
    assert rirt.load(path)["106"].identical(rirt.load(DATA / "format1_archive.nc")["106"])


@pytest.mark.parametrize(("drift", "factor"), [(0, -1), (0.1, -1), (0.1, 3), (0.1, 1)])
def test_an_edit_of_one_congress_in_a_panel_of_format_1_is_noticed(drift, factor, tmp_path):
    panel = rirt.fit_panel(rirt.load(DATA / "format1_archive.nc"), drift=drift)
    old = {}
    for label, node in panel.children.items():
        record = [name for name in node.data_vars if name.startswith("original_")]
        old[label] = node.to_dataset().drop_vars(record).assign_attrs(format_version=1)
    old["109"] = old["109"].assign(theta=old["109"].theta * factor, beta=old["109"].beta / factor)
    xr.DataTree.from_dict(old).to_netcdf(tmp_path / "old.nc")
    noticed = pytest.warns(rirt.DataWarning, match="Congress 109 of this panel is no longer")
    with noticed if factor != 1 else contextlib.nullcontext():
        linked = rirt.link(rirt.load(tmp_path / "old.nc"))
    assert linked.method == ("panel" if factor == 1 else "link")
    np.testing.assert_allclose(linked.theta, rirt.link(panel).theta, atol=0.15)
