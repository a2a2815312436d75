"""Interrupts, forks, full disks and outputs that would destroy an input."""

import contextlib
import errno
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from vote_files import write_voteview

import rirt
from rirt._cached import cached_property
from rirt._cli import main
from rirt._data.screening import dropped_answers
from rirt._storage import netcdf
from rirt._tables import rebels


@pytest.fixture(scope="module")
def votes():
    return rirt.simulate(legislators=30, rollcalls=60, abstain=0.1, protesters=1, seed=0)


@pytest.fixture(scope="module")
def fit(votes):
    return rirt.fit(votes)


def test_a_file_that_was_found_is_never_an_output(tmp_path, capsys):
    votes, members = write_voteview(tmp_path), tmp_path / "H116_members.csv"
    before = members.read_bytes()
    for source in (votes, tmp_path):
        assert main(["fit", source, "-o", members, "--force"]) == 2
        assert "is an input of this command" in capsys.readouterr().err
    assert members.read_bytes() == before


def test_a_swallowed_interrupt_is_raised_again(tmp_path, fit, monkeypatch):
    def swallow(*args, **kwargs):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return usual(*args, **kwargs)

    rirt.save(fit, path := tmp_path / "fit.nc")
    usual, earlier = netcdf.read_text, signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(netcdf, "read_text", swallow)
    try:
        with pytest.raises(KeyboardInterrupt):
            rirt.load(path)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_a_cached_property_takes_no_lock_that_a_fork_could_inherit():
    inside, done = threading.Event(), threading.Event()

    class Slow:
        @cached_property
        def value(self):
            if threading.current_thread() is threading.main_thread():
                return done.set()
            inside.set()
            return done.wait(5)

    thread = threading.Thread(target=getattr, args=(first := Slow(), "value"))
    thread.start()
    inside.wait()
    assert Slow().value is None
    thread.join()
    assert first.value  # the second did not wait for the first
    used = [
        name
        for name, module in list(sys.modules.items())
        if name.startswith("rirt.")
        and getattr(module, "cached_property", cached_property) is not cached_property
    ]
    assert used == []


def test_a_failed_report_names_its_file(tmp_path, fit, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError, match=r"page\.html was not saved \(No space"):
        rirt.report(fit, tmp_path / "page.html")
    assert not list(tmp_path.iterdir())


def test_a_table_that_runs_out_of_memory_is_refused(fit, monkeypatch):
    monkeypatch.setattr(rebels, "bloc_table", lambda *_: np.empty(2**60, np.int8))
    with pytest.raises(rirt.InputError, match=r"`rebels` passes the limit of the memory"):
        fit.rirt.rebels()


def test_the_dropped_keep_their_abstentions(votes, tmp_path):
    votes = votes.copy(deep=True)
    votes.vote[:3], votes.abstained[:3] = 0, False
    votes.abstained[:3, 5] = True
    rirt.save(rirt.fit(votes, abstentions="middle"), tmp_path / "fit.nc")
    fit = rirt.load(tmp_path / "fit.nc")
    assert fit.dropped_abstained.sel(rollcall=votes.rollcall[5]).values.tolist() == [True] * 3
    assert np.count_nonzero(dropped_answers(fit)) == 3
    assert not fit.dropped_vote.any()


def test_a_label_may_come_from_a_pandas_column(votes, tmp_path):
    caucus = pd.Series(["North", "South", None] * 10, dtype="string").values
    rirt.save(rirt.fit(votes.assign_coords(caucus=("legislator", caucus))), tmp_path / "fit.nc")
    # With pandas 2, xarray makes the column one of objects, whose gaps stay gaps.
    gap = np.nan if pd.__version__ < "3" else ""
    loaded = rirt.load(tmp_path / "fit.nc").caucus.values[:3].tolist()
    np.testing.assert_equal(loaded, ["North", "South", gap])


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ({"lam": 2.5}, "values of λ"),
        ({"abstentions": "middle"}, "treatments of abstention"),
        ({"priors": {"item_cov": 4.0}}, "priors"),
    ],
)
def test_link_warns_of_settings_that_move_the_scale(votes, fit, setting, said):
    with pytest.warns(rirt.DataWarning, match=f"different {said}"):
        rirt.link({1: fit, 2: rirt.fit(votes, **setting)})
