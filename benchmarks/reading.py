"""Reading a House against pandas.read_csv, and how time and memory grow with rows and files."""

import gzip
import json
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import rirt
from benchmarks import measure

REPEATS = 9


def fastest(*tasks: Callable[[], object], repeats: int = REPEATS) -> np.ndarray:
    """Each task's best (elapsed, processor) time. Taking turns, they share any busy spell."""
    seconds = np.empty((repeats, len(tasks), 2))
    for repeat, task in np.ndindex(repeats, len(tasks)):
        start = time.perf_counter(), time.process_time()
        tasks[task]()
        seconds[repeat, task] = np.subtract((time.perf_counter(), time.process_time()), start)
    return seconds.min(axis=0)


def write_house(folder: Path, rollcalls: int, members: int = 440) -> Path:
    """Random votes in Voteview's three files."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    codes = rng.choice([1, 6, 9], size=(rollcalls, members), p=[0.55, 0.4, 0.05])
    ids, numbers = 20_000 + np.arange(members), 1 + np.arange(rollcalls)
    tables = {
        "votes": {
            "rollnumber": numbers.repeat(members),
            "icpsr": np.tile(ids, rollcalls),
            "cast_code": codes.ravel(),
            "prob": rng.integers(1000, size=codes.size) / 10,
        },
        "members": {"icpsr": ids, "party_code": 100, "bioname": [f"Member {i}" for i in ids]},
        "rollcalls": {"rollnumber": numbers, "date": "2019-01-03", "vote_desc": "On passage"},
    }
    for kind, columns in tables.items():
        table = pd.DataFrame({"congress": 116, "chamber": "House"} | columns)
        table.to_csv(folder / f"H116_{kind}.csv", index=False)
    return folder / "H116_votes.csv"


def write_roll_calls(folder: Path, files: int, form: str, members: int = 440) -> Path:
    """Random votes with a file for each roll call, as "json", "zip" (of JSON) or "csv"."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    people = [{"id": f"M{i}", "display_name": f"Member {i}", "party": "D"} for i in range(members)]
    for number in range(1, files + 1):
        yea = rng.random(members) < 0.5
        if form == "csv":
            columns = {"vote_id": number, "member_id": range(members), "yes": yea, "no": ~yea}
            pd.DataFrame(columns).astype(int).to_csv(folder / f"{number}.csv", index=False)
        else:
            sides = {"Yea": np.flatnonzero(yea), "Nay": np.flatnonzero(~yea)}
            votes = {answer: [people[i] for i in rows] for answer, rows in sides.items()}
            document = {"vote_id": f"h{number}-116.2019", "votes": votes}
            (folder / f"{number}.json").write_text(json.dumps(document))
    return Path(shutil.make_archive(str(folder), "zip", folder)) if form == "zip" else folder


def many_files(scratch: Path) -> None:
    print("1,000 files of 440 votes against 100; in proportion is 10 or less")
    for form in ("json", "zip", "csv"):
        paths = [write_roll_calls(scratch / f"{form}{n}", n, form) for n in (100, 1_000)]
        tasks = [partial(rirt.read_votes, path, progress=False) for path in paths]
        few, many = fastest(*tasks, repeats=2)[:, 1]
        small, large = (measure.allocated_bytes(task) / 1e6 for task in tasks)
        print(
            f"  {form:4} processor time {many:.2f} s / {few:.2f} s = {many / few:.1f}; "
            f"peak memory {large:.1f} MB / {small:.1f} MB = {large / small:.1f}"
        )


def real_houses(scratch: Path) -> dict[str, Path]:
    if (shared := measure.shared_folder()) is None:
        print("RIRT_SHARED is not set, so only random votes are read.")
        return {}
    folder = shared / "data" / "voteview"
    for kind in ("members", "rollcalls"):
        shutil.copyfile(folder / f"H116_{kind}.csv", scratch / f"H116_{kind}.csv")
    packed, plain = folder / "H116_votes.csv.gz", scratch / "H116_votes.csv"
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    return {"116th House, gzipped": packed, "116th House, plain": plain}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        small, large = (write_house(scratch / str(n), n) for n in (1_000, 10_000))
        print("read_votes (all three files) against pandas.read_csv (the votes file); target 2")
        for label, path in (real_houses(scratch) | {"random House, plain": small}).items():
            ours, theirs = fastest(partial(rirt.read_votes, path), partial(pd.read_csv, path))
            elapsed, processor = ours / theirs
            times = f"{ours[0] * 1e3:4.0f} ms / {theirs[0] * 1e3:4.0f} ms"
            print(f"  {label:22} {times} = {elapsed:.2f} ({processor:.2f} in processor time)")
        tasks = [partial(rirt.read_votes, path) for path in (small, large)]
        for what, (few, many), unit in (
            ("time", fastest(*tasks, repeats=3)[:, 0] * 1e3, "ms"),
            ("peak memory", [measure.allocated_bytes(task) / 1e6 for task in tasks], "MB"),
        ):
            ratio = f"{many:.0f} {unit} / {few:.0f} {unit} = {many / few:.1f}"
            print(f"Ten times the rows, {what}: {ratio}")
        many_files(scratch)
