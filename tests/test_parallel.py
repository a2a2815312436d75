import _thread
import concurrent.futures
import contextlib
import gc
import itertools
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import parallel_tasks as work
import pytest

import rirt
from rirt import _parallel
from rirt._parallel import TASKS_PER_WORKER, default_threads, run_tasks, scheduler_client


def run(function, shared, tasks, executor=None, **options):
    return run_tasks(
        function, shared, tasks, executor=executor, description="Testing", unit="task", **options
    )


def eventually(condition):
    for _ in range(300):
        if condition():
            return True
        time.sleep(0.1)
    return False


def process_pool(workers):
    return concurrent.futures.ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module")
def processes():
    with process_pool(2) as pool:
        yield pool


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def threads():
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        yield pool


@pytest.fixture(params=["local", "threads", "processes", "client"])
def executor(request):
    return None if request.param == "local" else request.getfixturevalue(request.param)


def test_results_come_in_task_order(executor):
    expected = [2 * np.random.default_rng(seed).normal() for seed in range(25)]
    assert list(run(work.draw, 2, range(25), executor, threads=2)) == expected
    assert list(run(work.draw, 2, [], executor)) == []


def test_tasks_and_shared_arrive_as_they_were(executor):
    tasks = [(len, "abc"), {"a": [1, (2,)]}, None, None]
    assert list(run(work.echo, (max, 1, 2), tasks, executor)) == [((max, 1, 2), t) for t in tasks]


def test_few_tasks_are_in_flight(executor):
    endless = itertools.count()
    with contextlib.closing(run(work.echo, None, endless, executor, threads=2)) as results:
        assert [task for _, task in itertools.islice(results, 20)] == list(range(20))
    assert next(endless) <= 20 + 2 * TASKS_PER_WORKER


def test_tasks_get_one_thread_each(executor):
    assert set(run(work.thread_counts, None, range(6), executor, threads=2)) == {(1, 1, 1)}


def test_an_error_stops_the_work_and_spares_the_executor(executor, tmp_path):
    with pytest.raises(ZeroDivisionError, match="task three"):
        list(run(work.fail_at_three, tmp_path, range(500), executor, threads=2))
    assert list(run(work.echo, 1, [2], executor)) == [(1, 2)]
    assert len(list(tmp_path.iterdir())) <= 4 + 2 * TASKS_PER_WORKER


def test_a_lone_task_gets_all_threads():
    assert list(run(work.thread_counts, None, [0], threads=3)) == [(3, 3, 1)]


def test_local_tasks_overlap():
    barrier = threading.Barrier(2, timeout=30)
    assert sorted(run(lambda *_: barrier.wait(), None, range(2), threads=2)) == [0, 1]


def test_blas_threads_are_given_back():
    with work.threadpoolctl.threadpool_limits(2, "blas"):
        before = work.thread_counts(None, None, 1)
        list(run(work.thread_counts, None, range(20), threads=3))
        assert work.thread_counts(None, None, 1) == before


def overlap(read_setting):
    """What each of two threads sees in its block and after it. The first in is the first out."""
    seen = []
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for thread, step in (first, "enter"), (second, "enter"), (first, "exit"), (second, "exit"):
            thread.submit(getattr(_parallel.single_threaded_blas, f"__{step}__")).result()
            seen.append([one.submit(read_setting).result() for one in (first, second)])
    return seen


def test_a_setting_of_the_process_is_held_until_the_last_thread_leaves():
    pools = work.threadpoolctl.ThreadpoolController().select(internal_api="openblas")
    if not (shared := [one for one in pools.lib_controllers if one.threading_layer != "openmp"]):
        pytest.skip("this NumPy has no OpenBLAS with threads of its own")
    library = shared[0]
    before = library.get_num_threads()
    _parallel._set_blas_threads(library, 2)
    try:
        assert overlap(library.get_num_threads) == [[1, 1], [1, 1], [1, 1], [2, 2]]
    finally:
        _parallel._set_blas_threads(library, before)


def test_accelerate_is_limited_and_restored_in_each_thread(monkeypatch):
    modes = {}
    stand_in = SimpleNamespace(
        BLASGetThreading=lambda: modes.get(threading.get_ident(), 0),
        BLASSetThreading=lambda mode: modes.update({threading.get_ident(): mode}),
    )
    monkeypatch.setattr(_parallel, "ctypes", SimpleNamespace(CDLL=lambda path: stand_in))
    monkeypatch.setattr(_parallel, "sys", SimpleNamespace(platform="darwin", modules=sys.modules))
    monkeypatch.setattr(_parallel, "single_threaded_blas", _parallel._SingleThreadedBlas())
    assert overlap(stand_in.BLASGetThreading) == [[1, 0], [1, 1], [0, 1], [0, 0]]

    del stand_in.BLASSetThreading  # as before macOS 15
    _parallel.single_threaded_blas.reset()
    assert overlap(stand_in.BLASGetThreading) == [[0, 0]] * 4


def test_ctrl_c_cancels_waiting_tasks_without_waiting_for_running_ones():
    submitted, release, started = threading.Event(), threading.Event(), []

    def tasks():
        yield from range(6)
        submitted.set()

    def block(shared, task, threads):
        started.append(task)
        if task == 0:
            submitted.wait(30)
            _thread.interrupt_main()
        release.wait(30)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(run(block, None, tasks(), threads=2))
    finally:
        signal.signal(signal.SIGINT, previous)
        release.set()
    assert eventually(lambda: not any(t.name.startswith("rirt") for t in threading.enumerate()))
    assert set(started) <= {0, 1}


def test_a_process_receives_shared_once_and_drops_it(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with process_pool(1) as pool:
        values, _, arrivals = zip(*run(work.look_up, work.Parcel(), range(12), pool), strict=True)
        assert values == tuple(range(12))
        assert set(arrivals) == {1}
        assert eventually(lambda: pool.submit(work.parcels_alive).result() == 0)
    assert not list(tmp_path.glob("rirt-*"))


def test_workers_that_cannot_see_our_files_still_work(threads):
    class Remote(concurrent.futures.Executor):
        def submit(self, function, *arguments):
            moved = [a + ".elsewhere" if isinstance(a, str) else a for a in arguments]
            return threads.submit(function, *moved)

    assert list(run(work.echo, 7, range(30), Remote())) == [(7, task) for task in range(30)]


def test_dask_workers_share_the_work_receive_shared_once_and_drop_it(client):
    before = dict(client.run(lambda: (os.getpid(), work.arrivals)).values())
    results = list(run(work.look_up, work.Parcel(), range(60), client))
    assert [value for value, _, _ in results] == list(range(60))
    assert {(pid, n - before[pid]) for _, pid, n in results} == {(pid, 1) for pid in before}
    assert eventually(lambda: not client.cluster.scheduler.tasks)
    client.run(gc.collect)
    assert eventually(lambda: not any(client.run(work.parcels_alive).values()))


def test_dask_survives_the_loss_of_every_worker_that_holds_shared(client):
    results = run(work.look_up, work.Parcel(), range(40), client)
    early = list(itertools.islice(results, 5))
    killed = set(client.run(os.getpid).values())
    for pid in killed:
        os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    late = list(results)
    assert [value for value, _, _ in early + late] == list(range(40))
    assert late[-1][1] not in killed
    client.wait_for_workers(2)


def test_scheduler_client_connects_and_closes(client):
    with scheduler_client(client.scheduler.address) as second:
        assert list(run(work.echo, 1, [2], second)) == [(1, 2)]
    with pytest.raises(rirt.InputError, match="closed"):
        run(work.echo, 1, [2], second)
    with scheduler_client(None) as nothing:
        assert nothing is None


@pytest.mark.parametrize("listening", [False, True])
@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "nonsense://127.0.0.1:{port}", ""])
def test_an_unreachable_scheduler_is_a_clear_error(address, listening, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listening:
            deaf.listen()
        address = address.format(port=deaf.getsockname()[1])
        with pytest.raises(rirt.InputError, match="dask scheduler"), scheduler_client(address):
            pass


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(rirt.MissingExtraError, match=r"rirt\[dask\]"), scheduler_client("unused"):
        pass


@pytest.mark.parametrize("wrong", [4, "dask", False, concurrent.futures.ThreadPoolExecutor])
def test_other_executors_are_refused_at_once(wrong):
    with pytest.raises(rirt.InputError, match="executor="):
        run(work.echo, None, [1], wrong)


def test_local_work_does_not_import_dask():
    script = (
        "import sys; from rirt._parallel import run_tasks;"
        "list(run_tasks(max, 1, [2, 3], description='', unit=''));"
        "sys.exit('distributed' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_progress(capsys):
    list(run(work.echo, None, range(3), progress=True))
    assert "Testing" in capsys.readouterr().err
    list(run(work.echo, None, range(3), progress=False))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("variable", "quota", "expected"),
    [
        ("", "max 100000", 6),
        ("3", "max 100000", 3),
        ("4,2", "", 4),
        ("64", "", 6),
        ("0", "", 6),
        ("many", "150000 100000", 2),
    ],
)
def test_default_threads(variable, quota, expected, monkeypatch, tmp_path):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(_parallel, "CPU_QUOTA_FILE", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    assert default_threads() == expected
