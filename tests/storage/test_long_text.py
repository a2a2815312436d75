"""One long text among short ones costs its own length, not that length for every row."""

import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr
from stored_data import assert_same, fit_like

import rirt

ROWS, LONGEST = 1500, 20_000
TEXTS = np.array(["é李" * (LONGEST // 2), "", *map(str, range(ROWS - 2))], dtype=object)


def peak_of(function, *arguments, **options):
    tracemalloc.start()
    try:
        result = function(*arguments, **options)
        return result, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def wordy(path):
    rirt.save(fit_like(), path)  # imports what saving needs
    return fit_like(shape=(4, ROWS)).assign_coords(description=("rollcall", TEXTS))


@pytest.mark.parametrize("congress", [None, 116])
@pytest.mark.parametrize("name", ["description", "rollcall"])
def test_saving_and_loading(name, congress, wordy, path):
    data = wordy.assign_coords({name: ("rollcall", TEXTS)})
    path.unlink()
    assert peak_of(rirt.save, data, path, congress=congress)[1] < ROWS * LONGEST / 10
    found, peak = peak_of(rirt.load, path, congress=congress)
    assert peak < ROWS * LONGEST / 10
    assert_same(found, data)


def test_gaps_and_several_dimensions(wordy, path):
    remarks = np.stack([TEXTS, TEXTS[::-1]])
    remarks[1, 3] = np.nan
    data = wordy.assign(remark=(("side", "rollcall"), remarks))
    rirt.save(data, path)
    found = rirt.load(path)
    assert_same(found, data)
    assert np.isnan(found.remark.values[1, 3])


def test_numpys_own_strings_keep_their_type(path):
    data = xr.Dataset({"text": ("n", np.array(["y" * 1000, *["x"] * 999]))})
    rirt.save(data, path)
    assert_same(rirt.load(path), data)


def test_a_file_with_padded_rows_is_read_in_blocks(wordy, path):
    rirt.save(wordy.drop_vars("description"), path)
    rows = np.array([text.encode() for text in TEXTS])
    with netCDF4.Dataset(path, "a") as root:
        root.createDimension("string", rows.itemsize)
        text = root.createVariable(
            "description", "S1", ("rollcall", "string"), zlib=True, chunksizes=(32, rows.itemsize)
        )
        text[:] = rows.view("S1").reshape(ROWS, -1)
        text._Encoding = "utf-8"
    found, peak = peak_of(rirt.load, path)
    assert found.description.values.tolist() == TEXTS.tolist()
    assert peak < rows.nbytes / 10


def test_to_and_from_plain_xarray(wordy, path):
    short = wordy.isel(rollcall=slice(100))
    rirt.save(short, path)
    assert xr.load_dataset(path).description.values.tolist() == TEXTS[:100].tolist()
    wordy.to_netcdf(path)
    found, peak = peak_of(rirt.load, path)
    assert found.description.values.tolist() == TEXTS.tolist()
    assert peak < ROWS * LONGEST / 10
