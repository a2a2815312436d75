"""Datasets for the storage tests."""

import numpy as np
import xarray as xr

STAMPS = ("format_version", "rirt_version")


def fit_like(seed=0, shape=(6, 8)):
    """Every kind of thing that a fit holds, with arbitrary numbers."""
    rng = np.random.default_rng(seed)
    rows, columns = shape
    cell = ("legislator", "rollcall")
    gamma = np.where(rng.random(shape) < 0.2, rng.normal(size=shape), 0).astype(np.float32)
    dates = np.datetime64("2019-01-03", "ns") + np.arange(columns) * np.timedelta64(1, "D")
    dates[1] = np.datetime64("NaT", "ns")
    labels = np.resize(np.array(["VELÁZQUEZ, Nydia", "李", "NA", ""], dtype=object), rows)
    return xr.Dataset(
        {
            "vote": (cell, rng.integers(-1, 2, shape, dtype=np.int8)),
            "theta": (("legislator", "dim"), rng.normal(size=(rows, 1))),
            "alpha": ("rollcall", rng.normal(size=columns)),
            "beta": (("rollcall", "dim"), rng.normal(size=(columns, 1))),
            "gamma": (cell, gamma),
            "protest": (cell, gamma != 0),
        },
        {
            "legislator": 20_000 + seed + np.arange(rows),
            "rollcall": np.arange(1, columns + 1),
            "dim": [1],
            "name": ("legislator", labels),
            "party": ("legislator", np.resize(["D", "R"], rows)),
            "date": ("rollcall", dates),
            "dropped_legislator": [99],
            "dropped_legislator_reason": ("dropped_legislator", ["too few votes"]),
        },
        {
            "chamber": "House",
            "converged": 1,
            "lam": np.inf,
            "fitted_shape": np.array(shape),
            "prior_theta_mean": 0.0,
            "rirt_version": "0.0.7",
            "format_version": 2,
        },
    )


def assert_same_attributes(found, expected):
    assert found.keys() - STAMPS == expected.keys() - STAMPS
    for name, value in expected.items():
        assert repr(found[name]) == repr(value), name
        assert getattr(found[name], "dtype", None) == getattr(value, "dtype", None), name


def assert_same(found, expected):
    """Stricter than xarray's `identical`: the types count too."""
    assert_same_attributes(found.attrs, expected.attrs)
    xr.testing.assert_equal(found, expected)
    assert list(found.data_vars) == list(expected.data_vars)
    for name, variable in expected.variables.items():
        assert found[name].dtype == variable.dtype, name
        assert_same_attributes(found[name].attrs, variable.attrs)
