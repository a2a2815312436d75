"""Timing, memory and inputs that the benchmarks share."""

import gc
import importlib.util
import multiprocessing
import os
import re
import time
import tracemalloc
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

import rirt

AMASH = [21143, 91143]
# Long enough for the idle threads of the task before to stop spinning.
SETTLE_SECONDS = 0.2


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def medians(
    tasks: Mapping[str, Callable[[], object]], rounds: int = 5, turn: float = 0.3
) -> dict[str, float]:
    """Each task's median time. They take turns, so that a busy spell slows them alike.

    In a turn, a task repeats until `turn` seconds have passed.
    """
    times: dict[str, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds):
        for name, task in tasks.items():
            time.sleep(SETTLE_SECONDS)
            stop = time.perf_counter() + turn
            times[name].append(seconds(task))
            while time.perf_counter() < stop:
                times[name].append(seconds(task))
    return {name: float(np.median(values)) for name, values in times.items()}


def allocated_bytes(task: Callable[[], object]) -> int:
    """The most that Python and NumPy hold at once for the task."""
    tracemalloc.start()
    task()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def stolen_seconds() -> float:
    """Processor time that a virtual machine's host has given to others. 0 except on Linux."""
    counts = Path("/proc/stat")
    return int(counts.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if counts.exists() else 0


def resident_bytes(field: str = "VmRSS") -> float:
    """This process's memory now, or at its peak with "VmHWM". NaN except on Linux."""
    status = Path("/proc/self/status")
    found = re.search(rf"{field}:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024.0 * int(found[1]) if found else np.nan


def forget_peak() -> float:
    """Start the record of peak memory again, and return the memory in use."""
    gc.collect()
    if (reset := Path("/proc/self/clear_refs")).exists():
        reset.write_text("5")
    return resident_bytes()


def in_new_process(function: Callable[..., Any], *args: Any) -> Any:
    """So that memory freed by earlier work cannot hide what this needs."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def shared_folder() -> Path | None:
    folder = os.environ.get("RIRT_SHARED")
    return Path(folder) if folder else None


def house(congress: int) -> xr.Dataset:
    """A real House as the paper uses it, or else a simulated one. Not yet screened."""
    if shared_folder() is None:
        print(f"RIRT_SHARED is not set, so House {congress} is simulated.")
        return rirt.simulate(legislators=443, rollcalls=900, seed=congress)
    return chamber(f"H{congress}")


def chamber(name: str) -> xr.Dataset:
    """Voteview's votes of a chamber such as "S117". The paper leaves Amash out of the 116th."""
    data = Path(os.environ["RIRT_SHARED"], "data")
    path = data / "voteview" / f"{name}_votes.csv.gz"
    votes = rirt.read_votes(path if path.exists() else data / "history" / f"{name}_votes.ord.gz")
    return votes.drop_sel(legislator=AMASH) if name == "H116" else votes


def reference(name: str = "reference") -> ModuleType | None:
    """The model in plain NumPy, whose plain em fit is the baseline."""
    folder = shared_folder()
    spec = folder and importlib.util.spec_from_file_location(name, folder / f"{name}.py")
    if not (spec and spec.loader):
        return None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
