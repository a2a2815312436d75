"""Read many congresses from Voteview's files: a folder of them, downloads, or both."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._progress import progress_bar
from rirt._read.api import read_parts
from rirt._read.build.parts import EVERY, part_label
from rirt._read.download import Voteview
from rirt._read.options import Options
from rirt._read.parse.files import File, at_home, tables_in
from rirt._text import listed
from rirt._wording import keywords

_VOTES_FILE = re.compile(r"(HS|H|S)([0-9]{1,3}|all)_votes", re.IGNORECASE)
_CHAMBERS = {"H": names.HOUSE, "S": names.SENATE}
# After so many downloads in a row have failed, the fault is the connection's.
MOST_FAILURES = 3
Found = list[tuple[Path, xr.Dataset]]


def files_in(given: Any) -> list[Path]:
    """Voteview's files of votes in a folder, if it has several, or one for many congresses."""
    folder = at_home(given)
    tables = tables_in(folder) if folder.is_dir() else []
    found = {file.stem.casefold(): file.path for file in tables if _VOTES_FILE.fullmatch(file.stem)}
    several = len(found) > 1 or any(stem.startswith("hs") or "all" in stem for stem in found)
    return list(found.values()) if several else []


def is_votes_file(given: Any) -> bool:
    """Whether it is one file, named as Voteview's votes are."""
    return bool(at_home(given).is_file() and _VOTES_FILE.fullmatch(File(at_home(given)).stem))


def _report(failures: Mapping[str, InputError], anything_left: bool, options: Options) -> None:
    """Name every file that failed, so that one run shows all there is to mend."""
    if not failures:
        return
    first, *others = failures
    if options.skip_damaged and anything_left:
        return warn(f"Left out {listed(failures, quote=False)}. {failures[first]}")
    more = f" Also failed: {listed(others, quote=False)}." * bool(others)
    remedy = f" To go on with the rest, set {keywords(skip_damaged=True)}." * anything_left
    raise InputError(f"{failures[first]}{more}{remedy}")


def _read_each(
    tasks: Iterable[tuple[Path, Options]], options: Options, progress: bool | None
) -> Found:
    tasks, found, failures = list(tasks), Found(), {}
    with progress_bar(progress if tasks[1:] else False, "Reading", len(tasks), "file") as bar:
        for path, chosen in tasks:
            try:
                found += [(path, votes) for votes in read_parts(path, chosen, progress)]
            except InputError as error:
                failures[path.name] = InputError(str(error))  # without its traceback's tables
            bar.update()
    _report(failures, bool(found), options)
    return found


def read_folder(files: list[Path], options: Options, progress: bool | None) -> Found:
    """Every chamber and congress in `files_in` a folder, unless `options` chooses some.

    Where two files cover one, the smaller holds, as for `fetch_voteview`.
    """
    chamber = part_label(names.CHAMBER, options.chamber or EVERY)
    wanted = {part_label(names.CONGRESS, one) for one in as_list(options.congress)} - {EVERY}
    tasks = []
    for path in files:
        letters, number = _VOTES_FILE.match(path.name).groups()  # type: ignore[union-attr]
        number = part_label(names.CONGRESS, number.casefold())
        in_time = not wanted or number in (EVERY, *wanted)
        if in_time and chamber in (EVERY, *map(_CHAMBERS.get, letters.upper())):
            congress = (options.congress or EVERY) if number == EVERY else None
            chosen = replace(options, chamber=chamber, congress=congress)
            tasks.append(((number == EVERY, len(letters)), path, chosen))
    tasks.sort(key=lambda task: task[0])
    found: dict[Any, tuple[Path, xr.Dataset]] = {}
    for path, votes in _read_each((task[1:] for task in tasks), options, progress):
        key = votes.attrs.get(names.CHAMBER), str(votes.attrs.get(names.CONGRESS, path))
        found.setdefault(key, (path, votes))
    if not found:
        raise InputError(f"{files[0].parent} has no file of the chamber and congresses asked for.")
    return list(found.values())


def read_chambers(voteview: Voteview, wanted: Mapping[str, list[str]], options: Options) -> Found:
    """These congresses of each chamber. What has been downloaded is kept, whatever fails."""
    pairs = [(chamber, number) for chamber, numbers in wanted.items() for number in numbers]
    files: dict[tuple[Path, str], list[str]] = {}
    failures, streak, several = {}, 0, len(pairs) > 1
    source = replace(voteview, progress=False) if several else voteview
    with progress_bar(several and voteview.progress, "Fetching", len(pairs), "congress") as bar:
        for chamber, number in pairs:
            try:
                files.setdefault((source.locate(chamber, number), chamber), []).append(number)
                streak = 0
            except InputError as error:
                failures[f"{chamber[0].upper()}{number}"] = error
                if (streak := streak + 1) == MOST_FAILURES and not options.skip_damaged:
                    break
            bar.update()
    _report(failures, bool(files), options)
    # A file of both chambers is read once.
    for path in {path for path, _ in files}:
        house, senate = (files.get((path, chamber)) for chamber in ("house", "senate"))
        if house and house == senate:
            files[path, EVERY] = files.pop((path, "house"))
            del files[path, "senate"]
    tasks = [
        (p, replace(options, chamber=c, congress=numbers)) for (p, c), numbers in files.items()
    ]
    return _read_each(tasks, options, voteview.progress)
