import concurrent.futures
import errno
import multiprocessing
import os

import numpy as np
import pytest
import xarray as xr
from stored_data import assert_same, fit_like

import rirt
from rirt._storage import netcdf


def tree_of(*labels, **attrs):
    fits = {str(label): fit_like(n, (5 + n, 7 + n)) for n, label in enumerate(labels)}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **fits})


def assert_same_tree(found, expected):
    assert list(found.children) == list(expected.children)
    for node in expected.subtree:
        assert_same(found[node.path].to_dataset(), node.to_dataset())


def test_an_archive_keeps_its_order_and_attributes(path):
    tree = tree_of(117, 99, "Länder 2019-20", "A", drift=0.1, joint=True)
    rirt.save(tree, path)
    assert_same_tree(rirt.load(path), tree)
    assert tree.attrs == {"drift": 0.1, "joint": True}
    with xr.open_datatree(path) as plain:
        assert list(plain.children) == list(tree.children)
        xr.testing.assert_equal(plain["99"].to_dataset(), tree["99"].to_dataset())


def test_one_congress_loads_without_the_rest(path, monkeypatch):
    tree = tree_of(115, 116, 117, drift=0.1)
    rirt.save(tree, path)
    read, read_group = [], netcdf.read_group
    monkeypatch.setattr(netcdf, "read_group", lambda g, p: read.append(g.name) or read_group(g, p))
    for label in (116, "116", np.int64(116), xr.DataArray(116)):
        assert_same(rirt.load(path, congress=label), tree["116"].to_dataset())
    assert set(read) == {"116"}
    for labels in ([116, 117], range(116, 118), np.array([116, 117])):
        assert_same_tree(rirt.load(path, congress=labels), tree.drop_nodes("115"))
    assert "115" not in read


def test_congresses_are_added_and_replaced_in_numeric_order(path):
    for seed, congress in enumerate([100, 116, 99, 100]):
        rirt.save(fit_like(seed), path, congress=congress)
    found = rirt.load(path)
    assert list(found.children) == ["99", "100", "116"]
    for child, seed in zip(found.children.values(), [2, 3, 1], strict=True):
        assert_same(child.to_dataset(), fit_like(seed))


def test_replacing_a_congress_copies_the_others_without_loading_them(path, monkeypatch, fit):
    notes = ["x" * 100_000, *[""] * (fit.sizes["rollcall"] - 1)]  # strings of variable length
    fit = fit.assign_coords(note=("rollcall", np.array(notes, object)))
    rirt.save(xr.DataTree.from_dict({"1": fit, "2": fit_like(0), "3": fit_like(1)}), path)
    read, read_group = [], netcdf.read_group
    monkeypatch.setattr(netcdf, "read_group", lambda g, p: read.append(g.name) or read_group(g, p))
    rirt.save(fit_like(2, (9, 4)), path, congress=2)
    assert read == ["/"]
    expected = {"1": fit, "2": fit_like(2, (9, 4)), "3": fit_like(1)}
    assert_same_tree(rirt.load(path), xr.DataTree.from_dict(expected))


def test_other_labels_stay_in_order_of_arrival(path):
    for seed, congress in enumerate(["spring", "autumn", "spring"]):
        rirt.save(fit_like(seed), path, congress=congress)
    assert list(rirt.load(path).children) == ["spring", "autumn"]
    assert_same(rirt.load(path, congress="spring"), fit_like(2))


def test_update_merges_a_tree_and_a_plain_save_replaces(path):
    rirt.save(tree_of(114, 116, kept=None, changed=1), path, update=True)
    new = tree_of(116, 115, changed=2)
    rirt.save(new, path, update=True)
    found = rirt.load(path)
    assert list(found.children) == ["114", "115", "116"]
    assert (found.attrs["kept"], found.attrs["changed"]) == (None, 2)
    assert_same(found["116"].to_dataset(), new["116"].to_dataset())
    rirt.save(new, path)
    assert_same_tree(rirt.load(path), new)


def test_a_child_of_an_archive_saves_as_a_fit(path):
    child = tree_of(115, 116)["116"]
    rirt.save(child, path)
    assert_same(rirt.load(path), child.to_dataset())


def test_an_archive_written_by_plain_xarray_loads_and_grows(fit, path):
    tree_of(115, 116).to_netcdf(path)
    rirt.save(fit, path, congress=117)
    found = rirt.load(path)
    assert list(found.children) == ["115", "116", "117"]
    xr.testing.assert_identical(found["115"].to_dataset(), tree_of(115)["115"].to_dataset())


def test_a_single_fit_is_not_an_archive(fit, path):
    rirt.save(fit, path)
    with pytest.raises(rirt.InputError, match="single fit"):
        rirt.save(fit_like(1), path, congress=116)
    with pytest.raises(rirt.InputError, match="not an archive"):
        rirt.load(path, congress=116)
    assert_same(rirt.load(path), fit)


@pytest.mark.parametrize("congress", [118, [116, 118], []])
def test_an_absent_congress_lists_the_choices(congress, path):
    rirt.save(tree_of(116, 117), path)
    with pytest.raises(rirt.InputError, match="Choose from: 116, 117"):
        rirt.load(path, congress=congress)


def test_groups_within_groups_are_not_dropped_in_silence(fit, path):
    xr.DataTree.from_dict({"116": fit, "116/extra": xr.Dataset({"a": 1})}).to_netcdf(path)
    with pytest.raises(rirt.InputError, match="groups within groups"):
        rirt.load(path)
    with pytest.raises(rirt.InputError, match="groups within groups"):
        rirt.save(fit, path, congress=115)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (fit_like(), {"update": True}, "congress=116"),
        (fit_like(), {"congress": [1, 2]}, "one label"),
        (fit_like(), {"congress": "2019/20"}, "cannot label"),
        (fit_like(), {"congress": ""}, "cannot label"),
        (tree_of(116), {"congress": 116}, "update=True"),
        (xr.DataTree(), {}, "no congresses"),
        (xr.DataTree.from_dict({"house/116": fit_like()}), {}, "one group for each"),
        (xr.DataTree.from_dict({"/": xr.Dataset({"a": 1}), "1": fit_like()}), {}, "root"),
    ],
)
def test_misuse(data, options, message, path):
    with pytest.raises(rirt.InputError, match=message):
        rirt.save(data, path, **options)
    assert not os.listdir(path.parent)


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_writers_at_once_lose_no_congress(kind, path):
    pool = (
        concurrent.futures.ThreadPoolExecutor(3)
        if kind == "threads"
        else concurrent.futures.ProcessPoolExecutor(3, multiprocessing.get_context("spawn"))
    )
    with pool:
        for saved in [pool.submit(rirt.save, fit_like(n), path, congress=n) for n in range(9)]:
            saved.result()
    found = rirt.load(path)
    assert list(found.children) == [str(n) for n in range(9)]
    for n in range(9):
        assert_same(found[str(n)].to_dataset(), fit_like(n))
    assert os.listdir(path.parent) == [path.name]


def test_without_file_locks_a_collision_is_reported(fit, path, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    def overtaken(handle):
        monkeypatch.setattr(os, "fsync", fsync)
        rirt.save(fit, path, congress=118)

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    rirt.save(fit, path, congress=116)
    fsync = os.fsync
    monkeypatch.setattr(os, "fsync", overtaken)
    with pytest.raises(OSError, match="another program changed it"):
        rirt.save(fit, path, congress=117)
    assert list(rirt.load(path).children) == ["116", "118"]


def test_one_chamber_does_not_replace_another(fit, path):
    rirt.save(fit.assign_attrs(chamber="House"), path, congress=116)
    with pytest.raises(rirt.InputError, match="archive of its own"):
        rirt.save(fit.assign_attrs(chamber="Senate"), path, congress=116)
    assert rirt.load(path, congress=116).chamber == "House"
