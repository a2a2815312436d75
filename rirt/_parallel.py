"""Run many independent tasks on the local cores, a concurrent.futures executor or Dask."""

import concurrent.futures
import contextlib
import contextvars
import ctypes
import functools
import math
import os
import pickle
import sys
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rirt._errors import InputError
from rirt._limits import free_address_space
from rirt._optional import require
from rirt._progress import progress_bar
from rirt._wording import with_wording

Result = TypeVar("Result")

# Enough to keep workers busy while the oldest task is awaited.
TASKS_PER_WORKER = 4
POLL_SECONDS = 0.2
CONNECT_SECONDS = 5.0
# The addresses that a thread reserves for its stack, its heap and BLAS, with room to work.
THREAD_BYTES = 2**29
CPU_QUOTA_FILE = Path("/sys/fs/cgroup/cpu.max")

# Set by the command's launcher, which limits BLAS before NumPy loads it.
blas_started_on_one_thread = False

_task_threads: contextvars.ContextVar[int] = contextvars.ContextVar("task_threads", default=0)


def default_threads() -> int:
    """How many threads to use when the user has not said.

    The least of OMP_NUM_THREADS, the cores this process may run on and a container's CPU quota.
    Inside a task it is that task's share.
    """
    if share := _task_threads.get():
        return share
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    with contextlib.suppress(ValueError):
        limits.append(int(os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]))
    with contextlib.suppress(OSError, ValueError):
        quota, period = CPU_QUOTA_FILE.read_text().split()
        limits.append(math.ceil(int(quota) / int(period)))
    return min(limit for limit in limits if limit > 0)


def affordable(threads: int) -> int:
    """Fewer threads if `ulimit -v` would not let so many start. No result depends on the number."""
    return max(1, int(min(threads, free_address_space() / THREAD_BYTES)))


class _Accelerate:
    """Apple's BLAS, which threadpoolctl does not know, in the form of one of its controllers."""

    internal_api = "accelerate"
    PATH = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
    MANY, SINGLE = 0, 1

    def __init__(self) -> None:
        library = ctypes.CDLL(self.PATH)
        self._get, self._set = library.BLASGetThreading, library.BLASSetThreading

    def get_num_threads(self) -> int:
        return 1 if self._get() == self.SINGLE else 2

    def set_num_threads(self, threads: int) -> None:
        self._set(self.SINGLE if threads == 1 else self.MANY)


def _blas_libraries() -> list[Any]:
    if blas_started_on_one_thread:
        # The search takes as long as a fit, and the BLAS of NumPy's wheels is already limited.
        built_with = np.show_config("dicts").get("Build Dependencies", {}).get("blas", {})
        if built_with.get("name") in ("scipy-openblas", "accelerate"):
            return []
    from threadpoolctl import ThreadpoolController

    libraries = list(ThreadpoolController().select(user_api="blas").lib_controllers)
    if sys.platform == "darwin":
        # Before macOS 15 it has no such switch. Nor does it heed `threads` or OMP_NUM_THREADS.
        with contextlib.suppress(OSError, AttributeError):
            libraries.append(_Accelerate())
    return libraries


def _is_set_for_each_thread(library: Any) -> bool:
    if library.internal_api == "openblas":
        return bool(library.threading_layer == "openmp")
    return library.internal_api in ("mkl", "accelerate")


def _set_blas_threads(library: Any, threads: int) -> None:
    library.set_num_threads(threads)
    # Otherwise threadpoolctl would ignore any other thread that came to restore the setting.
    if library.internal_api == "openblas":
        library.clear_controlling_thread()


class _SingleThreadedBlas:
    """Limits BLAS to one thread inside a `with` block.

    Where the setting belongs to the process, plain limits in two threads would undo each other. So
    that kind stays limited until the last of any overlapping blocks ends.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock = threading.Lock()
        self._for_process = contextlib.ExitStack()
        self._blocks: dict[int, list[contextlib.ExitStack]] = {}  # by thread, innermost last
        self._modules = 0
        self._libraries: list[Any] = []

    def __enter__(self) -> None:
        with self._lock:
            # The search for libraries is slow, and only an import can bring a new one.
            if self._modules != len(sys.modules):
                self._libraries, self._modules = _blas_libraries(), len(sys.modules)
            for_thread = contextlib.ExitStack()
            for library in self._libraries:
                if (before := library.get_num_threads()) not in (1, None):
                    _set_blas_threads(library, 1)
                    undo = for_thread if _is_set_for_each_thread(library) else self._for_process
                    undo.callback(_set_blas_threads, library, before)
            self._blocks.setdefault(threading.get_ident(), []).append(for_thread)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            # A child that was forked inside a block has no record of it.
            if own := self._blocks.pop(threading.get_ident(), None):
                own.pop().close()
            if own:
                self._blocks[threading.get_ident()] = own
            if not self._blocks:
                self._for_process.close()


single_threaded_blas = _SingleThreadedBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=single_threaded_blas.reset)


def _call(function: Callable[..., Result], task: Any, shared: Any, threads: int = 1) -> Result:
    token = _task_threads.set(threads)
    try:
        # Even for a lone task: BLAS rounds differently on different numbers of threads.
        with single_threaded_blas:
            return function(shared, task, threads)
    finally:
        _task_threads.reset(token)


def _wait(future: concurrent.futures.Future[Result]) -> Result:
    # Windows cannot interrupt a wait that has no time-out.
    while not future.done():
        concurrent.futures.wait([future], timeout=POLL_SECONDS)
    return future.result()


def _in_order(
    tasks: Iterable[Any],
    submit: Callable[[Any], Any],
    collect: Callable[[Any, Any], Any],
    workers: Callable[[], int],
) -> Generator[Any, None, None]:
    """Yield `collect(future, task)` for each task, with few in flight. Cancel the rest on exit."""
    pending: deque[tuple[Any, Any]] = deque()

    def oldest() -> Any:
        result = collect(*pending[0])
        pending.popleft()
        return result

    try:
        for task in tasks:
            pending.append((submit(task), task))
            while len(pending) >= TASKS_PER_WORKER * workers():
                yield oldest()
        while pending:
            yield oldest()
    finally:
        while pending:
            pending.pop()[0].cancel()


def _pool_size(executor: concurrent.futures.Executor) -> int:
    # Executors have no public size, but the standard ones and their imitators keep this.
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


def _on_threads(
    function: Callable, shared: Any, tasks: Iterable, executor: concurrent.futures.Executor
) -> Generator[Any, None, None]:
    return _in_order(
        tasks,
        lambda task: executor.submit(_call, function, task, shared),
        lambda future, _: _wait(future),
        lambda: _pool_size(executor),
    )


def _on_local_cores(
    function: Callable, shared: Any, tasks: Iterable, threads: int
) -> Generator[Any, None, None]:
    if threads == 1 or (isinstance(tasks, Sized) and len(tasks) == 1):
        for task in tasks:
            yield _call(function, task, shared, threads)
        return
    pool = concurrent.futures.ThreadPoolExecutor(threads, thread_name_prefix="rirt")
    try:
        yield from _on_threads(function, shared, tasks, pool)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


class _FileNotVisibleError(Exception):
    """The worker is on another machine, or the run is over."""


# In a worker process: what each run in progress shares, by the file that it came from.
_received: dict[str, Any] = {}


def _forget_when_deleted(path: str) -> None:
    while os.path.exists(path):
        time.sleep(POLL_SECONDS)
    _received.pop(path, None)


def _call_with_file(function: Callable[..., Result], task: Any, path: str) -> Result:
    try:
        with open(path, "rb") as file:
            if path not in _received:
                _received[path] = pickle.load(file)
                # A pool cannot address one worker, so each has to notice the end by itself.
                threading.Thread(target=_forget_when_deleted, args=(path,), daemon=True).start()
            shared = _received[path]
    except (FileNotFoundError, KeyError):
        raise _FileNotVisibleError from None
    return _call(function, task, shared)


def _on_processes(
    function: Callable, shared: Any, tasks: Iterable, executor: concurrent.futures.Executor
) -> Generator[Any, None, None]:
    """Workers read `shared` from a temporary file. If one cannot, it goes with each task."""
    visible = True

    def submit(task: Any) -> concurrent.futures.Future:
        if visible:
            return executor.submit(_call_with_file, function, task, str(path))
        return executor.submit(_call, function, task, shared)

    def collect(future: concurrent.futures.Future, task: Any) -> Any:
        nonlocal visible
        try:
            return _wait(future)
        except _FileNotVisibleError:
            visible = False
        return _wait(submit(task))

    with tempfile.TemporaryDirectory(prefix="rirt-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "shared.pickle")
        path.write_bytes(pickle.dumps(shared, pickle.HIGHEST_PROTOCOL))
        yield from _in_order(tasks, submit, collect, lambda: _pool_size(executor))


def _call_with_plugin(function: Callable[..., Result], task: Any, name: str) -> Result:
    return _call(function, task, sys.modules["distributed"].get_worker().plugins[name].shared)


def _on_dask(
    function: Callable, shared: Any, tasks: Iterable, client: Any
) -> Generator[Any, None, None]:
    """The scheduler keeps `shared` in a plugin, which every present and future worker is given.

    Scattered data would die with its only worker, and would draw the tasks to that worker.
    """

    @functools.lru_cache(maxsize=1)
    def threads_at(second: int) -> int:
        return max(1, sum(client.nthreads().values()))

    name = f"rirt-{uuid.uuid4().hex}"
    plugin = sys.modules["distributed"].WorkerPlugin()
    plugin.shared = shared
    try:
        try:
            client.register_plugin(plugin, name=name)
        except OSError:  # a worker was lost at this very moment
            client.register_plugin(plugin, name=name)
        yield from _in_order(
            tasks,
            # Inside a partial, Dask does not search the task for keys and collections.
            lambda task: client.submit(
                functools.partial(_call_with_plugin, function, task, name), pure=False
            ),
            lambda future, _: future.result(),
            # A cluster may grow while the work runs.
            lambda: threads_at(int(time.monotonic())),
        )
    finally:
        # A cluster that is going down must not cost the results, or hide the first error.
        with contextlib.suppress(Exception):
            client.unregister_worker_plugin(name)


def _is_dask_client(executor: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


def check_executor(executor: Any) -> None:
    """Refuse what `run_tasks` cannot use, for callers with slow work to do before it."""
    if _is_dask_client(executor):
        if executor.asynchronous or executor.status in ("closing", "closed"):
            raise InputError(
                "The Dask Client is closed or asynchronous. Pass an open, ordinary Client."
            )
    elif executor is not None and not isinstance(executor, concurrent.futures.Executor):
        raise InputError(
            f"executor={executor!r} cannot run tasks. Pass a concurrent.futures executor such as "
            "ProcessPoolExecutor(4), a Dask Client, or None for this machine's cores."
        )


def run_tasks(
    function: Callable[[Any, Any, int], Result],
    shared: Any,
    tasks: Iterable[Any],
    *,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    description: str,
    unit: str,
) -> Generator[Result, None, None]:
    """Yield `function(shared, task, threads)` for each task, in the order of the tasks.

    Only a few tasks for each worker are in flight, so memory does not grow with their number. A
    task's exception is raised in its turn. That, Ctrl-C or closing the generator cancels the
    tasks that have not started.

    Parameters
    ----------
    function
        A module-level function that does not change `shared`. It is told one thread unless it
        runs alone. Its warnings stay in the worker, so it should return what the user must hear.
    shared
        What all tasks need. A worker receives it once and drops it after the run.
    tasks
        What differs between calls. An iterator is consumed as the work advances.
    executor
        A `concurrent.futures` executor, a Dask `Client`, or None for the local cores.
    threads
        How many local cores to use when there is no executor. By default `default_threads()`.
    progress, description, unit
        Whether to show a bar, its title, and the word for one task.
    """
    check_executor(executor)
    function = with_wording(function)
    if executor is None:
        results = _on_local_cores(function, shared, tasks, threads or default_threads())
    elif _is_dask_client(executor):
        results = _on_dask(function, shared, tasks, executor)
    elif isinstance(executor, concurrent.futures.ThreadPoolExecutor):
        results = _on_threads(function, shared, tasks, executor)
    else:
        results = _on_processes(function, shared, tasks, executor)
    total = len(tasks) if isinstance(tasks, Sized) else None

    def counted() -> Generator[Result, None, None]:
        with contextlib.closing(results), progress_bar(progress, description, total, unit) as bar:
            for result in results:
                bar.update()
                yield result

    return counted()


@contextlib.contextmanager
def scheduler_client(address: str | None) -> Iterator[Any]:
    """A Client of the Dask scheduler at `address`, closed afterwards. None gives None."""
    if address is None:
        yield None
        return
    remedy = "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
    if not address.strip():
        raise InputError(f"The scheduler's address is empty. {remedy}")
    distributed = require("distributed", "Running on a Dask scheduler")

    async def greet() -> None:
        security = distributed.Security().get_connection_args("client")
        await (await distributed.comm.connect(address, CONNECT_SECONDS, **security)).close()

    import asyncio

    try:
        # A Client would wait for ever on a port that is open but not a scheduler's.
        asyncio.run(asyncio.wait_for(greet(), CONNECT_SECONDS))
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # another service's reply can fail in any way
        raise InputError(f"No Dask scheduler answered at {address}. {remedy}") from error
    with client:
        yield client
