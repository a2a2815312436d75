import concurrent.futures
import datetime
import pickle
from pathlib import Path

import hypothesis
import hypothesis.extra.numpy as arrays
import hypothesis.strategies as st
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from stored_data import assert_same, assert_same_attributes, fit_like

import rirt


def round_trip(data, path):
    rirt.save(data, path)
    return rirt.load(path)


DERIVED = {
    "whole": lambda fit: fit,
    "slice": lambda fit: fit.isel(legislator=[3, 0], rollcall=slice(1, None, 2)),
    "scalars": lambda fit: fit.isel(legislator=0, rollcall=0, dim=0),
    "empty text and unknown date": lambda fit: fit.isel(legislator=3, rollcall=1),
    "only empty text and unknown dates": lambda fit: fit.isel(legislator=[3], rollcall=[1]),
    "no legislators": lambda fit: fit.isel(legislator=[]),
    "no roll calls": lambda fit: fit.isel(rollcall=[]),
    "nothing left": lambda fit: fit.isel(legislator=[], rollcall=[], dim=[]),
    "no variables": lambda fit: xr.Dataset(),
    "transposed": lambda fit: fit.transpose(),
    "masked": lambda fit: fit.where(fit.party == "D"),
    "reindexed": lambda fit: fit.reindex(legislator=[20_000, 5]),
    "text ids": lambda fit: fit.assign_coords(legislator=["007", "7", "é", "NA", " a ", ""]),
    "object ids": lambda fit: fit.assign_coords(legislator=np.array(list("abcdef"), object)),
    "no text ids": lambda fit: fit.assign_coords(legislator=list("abcdef")).isel(legislator=[]),
    "long ids": lambda fit: fit.assign_coords(legislator=2**62 + np.arange(6)),
    "dates as ids": lambda fit: fit.swap_dims(rollcall="date"),
    "odd names": lambda fit: fit.rename(party="Member State", name="Yea/Nay", alpha="Yea_Nay"),
    "stacked congresses": lambda fit: xr.concat(
        [fit, fit_like(3)], "congress", data_vars="all", coords="all", join="outer"
    ),
}


@pytest.mark.parametrize("derive", DERIVED.values(), ids=DERIVED)
def test_derived_datasets_come_back_the_same(derive, fit, path):
    data = derive(fit)
    assert_same(round_trip(data, path), data)


@pytest.mark.parametrize("write", [rirt.save, xr.Dataset.to_netcdf])
def test_a_real_fit_can_be_refitted_from_its_file(write, senate_fit, path):
    write(senate_fit, path)
    found = rirt.load(path)
    xr.testing.assert_identical(found, senate_fit)
    assert_same_attributes(found.attrs, senate_fit.attrs)
    np.testing.assert_allclose(rirt.refit(found).theta, senate_fit.theta, atol=1e-9)


def test_real_votes_come_back_the_same_and_compressed(senate, path):
    assert_same(round_trip(senate, path), senate)
    text = sum(map(len, [*senate.description.values, *senate.question.values]))
    assert path.stat().st_size < (senate.vote.nbytes + senate.cast_code.nbytes + text) / 2


@pytest.mark.parametrize(
    "values",
    [
        np.array([-127, -128, 127], np.int8),
        np.array([255, 0], np.uint8),
        np.array([2**64 - 1], np.uint64),
        np.array([0.5, np.nan], np.float16),
        np.array([np.inf, np.nan, 9.969209968386869e36]),
        np.array([b"a", b"bc"]),
        np.array(["a", None, "", np.nan], object),
        np.array([1, 2], object),
        np.array([True, False], object),
        np.array(["1789-05-16", "NaT", "2200-01-01"], "datetime64[ns]"),
        np.array(["1265-01-20", "NaT", "2400-01-01"], "datetime64[s]"),
        np.array(["2020-01-01T12:30:01.000000001", "NaT"], "datetime64[ns]"),
        np.array(["1800-01-01T12:30", "NaT"], "datetime64[us]"),
        np.array([1, "NaT"], "timedelta64[s]"),
    ],
    ids=lambda values: str(values.dtype),
)
def test_extra_variables(values, fit, path):
    data = fit.assign(extra=("other", values))
    found = round_trip(data, path)
    assert_same(found, data)
    assert repr(found.extra.values) == repr(data.extra.values)


ATTRIBUTES = {
    "yes": True,
    "nothing": None,
    "empty": "",
    "text": "Ünïcode\n",
    "null": "a\0b",
    "seed": 2**100,
    "long": 2**40,
    "one": [1],
    "single": np.zeros(1),
    "words": ["a"],
    "mixed": [1, 2.5, "a", None, [True]],
    "no items": [],
    "pair": (1.5, float("inf")),
    "settings": {"a": [1, 2]},
    "matrix": np.eye(2, dtype=np.float32),
    "flags": np.array([True]),
    "labels": np.array(["a", "bc"]),
    "hollow": np.zeros((0, 2)),
    "a/b": 1,
    "_FillValue": 0,
    "missing_value": -1,
    "scale_factor": 2.0,
    "units": "days since 2000-01-01",
    "coordinates": "theta",
    "dtype": "bool",
}


def test_attributes_keep_their_types_and_never_change_the_values(fit, path):
    data = fit.assign(vote=fit.vote.assign_attrs(ATTRIBUTES)).assign_attrs(ATTRIBUTES)
    assert_same(round_trip(data, path), data)


def test_numpy_scalars_become_python_numbers(fit, path):
    found = round_trip(fit.assign_attrs(a=np.True_, b=np.int64(3), c=np.float32(0.5)), path)
    assert [repr(found.attrs[name]) for name in "abc"] == ["True", "3", "0.5"]


text = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=6)
shapes = arrays.array_shapes(min_dims=0, max_dims=2, min_side=0, max_side=3)
numbers = st.sampled_from(["?", "i1", "u2", "i4", "i8", "f4", "f8"])
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4), st.lists
)


@hypothesis.given(
    values=arrays.arrays(numbers, shapes) | arrays.arrays(object, shapes, elements=text),
    name=text,
    attrs=st.dictionaries(text, json_values | arrays.arrays(numbers, shapes), max_size=3),
)
def test_generated_datasets(values, name, attrs, tmp_path_factory):
    variable = xr.Variable(["legislator", "rollcall"][: values.ndim], values, attrs)
    data = xr.Dataset(coords={name: variable}, attrs=attrs)
    assert_same(round_trip(data, tmp_path_factory.mktemp("generated") / "a.nc"), data)


@pytest.mark.parametrize("dtype", ["category", "string"])
def test_pandas_text_becomes_plain_text(dtype, fit, path):
    data = fit.assign_coords(state=("legislator", pd.Series(list("abcabc"), dtype=dtype)))
    found = round_trip(data, path).state
    assert (found.dtype, list(found.values)) == (object, list("abcabc"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda fit: fit.assign_attrs(where=Path("a")), "attribute 'where'"),
        (lambda fit: fit.assign_attrs(when=datetime.date.today()), "attribute 'when'"),
        (lambda fit: fit.assign_attrs(table={1: 2}), "attribute 'table'"),
        (lambda fit: fit.assign_attrs({3: 2}), "attribute 3"),
        (lambda fit: fit.assign(z=1j), "'z'.*complex"),
        (lambda fit: fit.assign(z=("n", np.array([1, "a"], object))), "'z'.*int, str"),
        (lambda fit: fit.assign(z=("n", ["a\0b"])), "'z'.*null"),
        (lambda fit: fit.assign_coords(z=pd.date_range("2020", periods=2, tz="UTC")), "time zone"),
        (lambda fit: fit.stack(cell=["legislator", "rollcall"]), "reset_index"),
        (lambda fit: fit.rename(dim="a/b"), "dimension name 'a/b'"),
        (lambda fit: fit.rename(alpha=7), "variable 7"),
        (lambda fit: fit.theta, "to_dataset"),
        (lambda fit: fit.alpha.to_dataframe(), "not DataFrame"),
    ],
)
def test_what_cannot_be_saved_is_named_and_harms_nothing(spoil, message, fit, path):
    rirt.save(fit, path)
    before = path.read_bytes()
    with pytest.raises(rirt.InputError, match=message):
        rirt.save(spoil(fit), path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_save_stamps_the_file_and_not_its_argument(fit, path):
    assert round_trip(fit, path).rirt_version == "0.0.7"
    fit.attrs = {"flag": True}
    fit.vote.encoding = {"_FillValue": 0}
    before = pickle.loads(pickle.dumps(fit))
    found = round_trip(fit, path)
    assert found.attrs == {"flag": True, "rirt_version": rirt.__version__, "format_version": 2}
    xr.testing.assert_identical(fit, before)
    assert fit.vote.encoding == {"_FillValue": 0}
    assert found.vote.dtype == np.int8


def test_a_stale_encoding_cuts_no_text(fit, path):
    fit["party"] = fit.party.copy(data=["longer"] * 6)
    fit.party.encoding = {"dtype": np.dtype("<U1"), "char_dim_name": "string1"}
    assert list(round_trip(fit, path).party.values) == ["longer"] * 6


def test_loaded_data_owes_nothing_to_the_file(fit, path):
    found = round_trip(fit, path)
    path.write_bytes(b"")
    assert_same(found, fit)
    assert not found.encoding
    assert not any(variable.encoding for variable in found.variables.values())
    found.vote[0, 0] = 1


def test_a_fit_written_by_plain_xarray_loads(fit, path):
    fit.to_netcdf(path)
    found = rirt.load(path)
    xr.testing.assert_identical(found, fit)
    assert [found[name].dtype for name in ("vote", "protest", "date")] == ["i1", "?", "M8[ns]"]


def test_a_file_changed_with_plain_xarray_keeps_the_changes(fit, path):
    rirt.save(fit.assign_attrs(flag=True), path)
    plain = xr.load_dataset(path).drop_encoding().assign_attrs(flag="no", fitted_shape=[1.5, 2])
    plain["party"] = plain.party.copy(data=np.array(["longer"] * 6))
    plain.to_netcdf(path)
    for found in (rirt.load(path), round_trip(plain, path)):
        assert (found.flag, list(found.fitted_shape)) == ("no", [1.5, 2])
        assert list(found.party.values) == ["longer"] * 6


def test_threads_can_save_and_load_at_once(tmp_path):
    fits = [fit_like(seed) for seed in range(12)]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        found = list(pool.map(round_trip, fits, [tmp_path / f"{n}.nc" for n in range(12)]))
    for one, fit in zip(found, fits, strict=True):
        assert_same(one, fit)
