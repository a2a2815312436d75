"""A save never harms the earlier file, and a bad file gets a clear message."""

import os
import signal
import stat
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr
from stored_data import assert_same, fit_like

import rirt
from rirt import _limits
from rirt._storage import netcdf

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and permissions")

# Saves 800 kB of noise under a 200 kB limit on files. The kernel either fails the write that
# crosses the limit, as on a full disk, or kills the process in the middle of it.
LIMITED_SAVE = """
import resource, signal, sys
import numpy as np, xarray as xr, rirt
path, congress, action = sys.argv[1:]
noise = xr.Dataset({"noise": ("n", np.random.default_rng(0).random(100_000))})
signal.signal(signal.SIGXFSZ, getattr(signal, action))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
try:
    rirt.save(noise, path, congress=congress or None)
except OSError as error:
    print(error)
rirt.save(noise.isel(n=[0]), path + ".small")
"""


def limited_save(fit, path, congress, action):
    rirt.save(fit, path, congress=116 if congress else None)
    before = path.read_bytes()
    command = [sys.executable, "-c", LIMITED_SAVE, str(path), congress, action]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert path.read_bytes() == before
    return done


@posix
@pytest.mark.parametrize("congress", ["", "115", "117"])
def test_a_full_disk_leaves_the_earlier_file_and_no_litter(congress, fit, path):
    done = limited_save(fit, path, congress, "SIG_IGN")
    assert (done.returncode, done.stderr) == (0, "")
    assert "fit.nc was not saved" in done.stdout
    assert "disk full" in done.stdout
    assert sorted(os.listdir(path.parent)) == ["fit.nc", "fit.nc.small"]


@posix
@pytest.mark.parametrize("congress", ["", "117"])
def test_a_kill_leaves_the_earlier_file_and_the_next_save_tidies_up(congress, fit, path):
    assert limited_save(fit, path, congress, "SIG_DFL").returncode == -signal.SIGXFSZ
    (half_written,) = path.parent.glob(".*.tmp")
    assert half_written.stat().st_size > 0
    rirt.save(fit, path)
    assert os.listdir(path.parent) == ["fit.nc"]


def test_ctrl_c_leaves_the_earlier_file(fit, path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    rirt.save(fit, path)
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        rirt.save(fit_like(1), path)
    assert_same(rirt.load(path), fit)
    assert os.listdir(path.parent) == ["fit.nc"]


@posix
def test_saving_over_a_file_that_is_open(fit, path):
    rirt.save(fit, path)
    with xr.open_dataset(path) as lazy:
        assert_same(rirt.load(path), fit)
        rirt.save(lazy.isel(legislator=[0, 1]), path)
        np.testing.assert_array_equal(lazy.theta, fit.theta)
        assert_same(rirt.load(path), fit.isel(legislator=[0, 1]))


@posix
def test_permissions_are_kept_and_links_followed(fit, path):
    (ordinary := path.with_name("ordinary")).touch()
    rirt.save(fit, path)
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    (link := path.with_name("link.nc")).symlink_to(path.name)
    rirt.save(fit_like(1), link)
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert_same(rirt.load(path), fit_like(1))


def test_a_read_only_file_is_not_replaced(fit, path, monkeypatch):
    rirt.save(fit, path)
    path.chmod(0o444)
    if os.access(path, os.W_OK):  # root may write anything
        monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(rirt.InputError, match="read-only"):
        rirt.save(fit_like(1), path)


@pytest.mark.parametrize("name", ["Länder [1] 李.nc", "x" * 100, "~/home.nc"])
def test_awkward_file_names(name, fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    rirt.save(fit, name)
    assert_same(rirt.load(name), fit)
    assert os.listdir() == [name.removeprefix("~/")]


def test_bad_destinations(fit, tmp_path):
    with pytest.raises(rirt.InputError, match="does not exist"):
        rirt.save(fit, tmp_path / "absent" / "fit.nc")
    with pytest.raises(rirt.InputError, match="is a folder"):
        rirt.save(fit, tmp_path)
    with pytest.raises(rirt.InputError, match="path must be text"):
        rirt.save("fit.nc", fit)


def test_missing_and_foreign_files(path):
    with pytest.raises(rirt.InputError, match="does not exist"):
        rirt.load(path)
    with pytest.raises(rirt.InputError, match="not a file"):
        rirt.load(path.parent)
    path.write_text("icpsr,rollnumber,cast_code\n")
    with pytest.raises(rirt.InputError, match=r"not a netCDF file.*read_votes"):
        rirt.load(path)
    weather = xr.Dataset({"theta": ("height", [280.0])}, attrs={"format_version": 3})
    for foreign in (weather, xr.DataTree.from_dict({"2020": weather})):
        foreign.to_netcdf(path)
        with pytest.raises(rirt.InputError, match="neither votes nor a fit"):
            rirt.load(path)


def test_a_newer_format_is_neither_read_nor_updated(fit, path):
    rirt.save(fit, path, congress=116)
    with netCDF4.Dataset(path, "a") as root:
        root.format_version = 3
    with pytest.raises(rirt.InputError, match=r"format 3.*upgrade"):
        rirt.load(path)
    with pytest.raises(rirt.InputError, match=r"format 3.*upgrade"):
        rirt.save(fit, path, congress=117)


@pytest.mark.parametrize("share", [0, 0.00002, 0.001, 0.5, 0.9999])
def test_truncated_files(share, senate, path):
    rirt.save(senate, path)
    os.truncate(path, int(share * path.stat().st_size))
    with pytest.raises(rirt.InputError, match="cut short"):
        rirt.load(path)


def test_a_truncated_classic_file_is_not_read_as_absences(senate, path):
    senate[["vote"]].reset_coords(drop=True).to_netcdf(path, format="NETCDF3_CLASSIC")
    np.testing.assert_array_equal(rirt.load(path).vote, senate.vote)
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(rirt.InputError, match="cut short"):
        rirt.load(path)


def test_damaged_values(path):
    rirt.save(xr.Dataset({"noise": ("n", np.random.default_rng(0).random(50_000))}), path)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    with pytest.raises(rirt.InputError, match="damaged"):
        rirt.load(path)


def test_a_file_that_unpacks_beyond_memory_is_refused(path):
    with netCDF4.Dataset(path, "w") as root:
        for dimension in ("legislator", "rollcall"):
            root.createDimension(dimension, 10**8)
        root.createVariable("vote", "i1", ("legislator", "rollcall"), chunksizes=(100, 100))
    with pytest.raises(rirt.InputError, match="memory"):
        rirt.load(path)


def empty_votes(path, side, *, kind="i1", stamped=False, **options):
    with netCDF4.Dataset(path, "w") as root:
        root.createDimension("legislator", side)
        root.createDimension("rollcall", side)
        root.createVariable("vote", kind, ("legislator", "rollcall"), zlib=True, **options)
        if stamped:
            root.rirt_version, root.format_version = "0.1.0", 1


def test_votes_from_elsewhere_have_the_limit_of_any_input(path, monkeypatch):
    monkeypatch.setattr(netcdf, "MAX_CELLS", 99)
    empty_votes(path, 10)
    with pytest.raises(rirt.InputError, match=r"10 by 10 votes .* limit of 99 cells"):
        rirt.load(path)
    empty_votes(path, 10, stamped=True)
    assert rirt.load(path).vote.shape == (10, 10)
    with pytest.raises(rirt.InputError, match="limit of 99 cells"):
        rirt.read_votes(path)


def test_what_grows_as_it_is_decoded_counts_at_its_full_size(path, monkeypatch):
    monkeypatch.setattr(_limits, "free_memory", lambda: 30e6)
    empty_votes(path, 2500)
    assert rirt.load(path).vote.nbytes == 6_250_000
    empty_votes(path, 2500, fill_value=0)  # which xarray reads as floats
    with pytest.raises(rirt.InputError, match="limit of 30 MB"):
        rirt.load(path)
    rirt.save(fit_like(), path)
    with netCDF4.Dataset(path, "a") as root:
        root["party"].rirt_encoding = '{"dtype": "<U2000000"}'
    with pytest.raises(rirt.InputError, match="limit of 30 MB"):
        rirt.load(path)


def test_the_ids_that_reading_adds_count_too(path, monkeypatch):
    monkeypatch.setattr(_limits, "free_memory", lambda: 30e6)
    xr.Dataset({"vote": (("legislator", "rollcall"), np.ones((2, 10**6), np.int8))}).to_netcdf(path)
    assert rirt.load(path).vote.all()
    with pytest.raises(rirt.InputError, match="limit of 30 MB"):
        rirt.read_votes(path)


def test_an_archive_too_large_for_memory_opens_a_congress_at_a_time(path, monkeypatch):
    large = xr.Dataset({"vote": (("legislator", "rollcall"), np.ones((3000, 3000), np.int8))})
    rirt.save(xr.DataTree.from_dict({"1": large, "2": large}), path)
    monkeypatch.setattr(_limits, "free_memory", lambda: 20e6)
    with pytest.raises(rirt.InputError, match="congress="):
        rirt.load(path)
    assert rirt.load(path, congress=2).vote.all()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow fewer names")
@pytest.mark.parametrize(
    "name",
    [
        *("a\\b", "\\", "caf\udce9", " a ", "a\nb", "\x1b[2J", "a#mode=zarr", "a?b", "[log]a"),
        *("http:", "file:", "C:", "%41", "~nobody-at-all", "-", "*", "李" * 85, "x" * 255),
    ],
    ids=ascii,
)
def test_any_name_that_the_system_accepts(name, fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir(name)
    for congress in (2, 3, 1):
        rirt.save(fit, f"{name}/{name}", congress=congress)
    assert_same(rirt.load(os.fsencode(f"{name}/{name}"), congress=2), fit)
    assert os.listdir(name) == [name]


@posix
def test_two_dots_after_a_link_lead_where_the_system_takes_them(fit, tmp_path):
    (tmp_path / "far" / "down").mkdir(parents=True)
    (tmp_path / "link").symlink_to("far/down")
    rirt.save(fit_like(1), tmp_path / "fit.nc")
    rirt.save(fit, tmp_path / "link" / ".." / "fit.nc")
    assert_same(rirt.load(tmp_path / "link" / ".." / "fit.nc"), fit)


@posix
@pytest.mark.parametrize(
    ("name", "cause"),
    [("a\0b", "character"), ("\ud800", "character"), ("x" * 300, "too long"), ("loop", "circle")],
    ids=["null", "surrogate", "long", "loop"],
)
def test_a_name_that_the_system_refuses_is_given_as_the_cause(name, cause, fit, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises((rirt.InputError, OSError), match=cause) as caught:
        rirt.save(fit, tmp_path / name)
    assert str(caught.value).isprintable()
