"""The arguments that say which votes to read."""

import argparse
import contextlib
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._cli import common, outputs
from rirt._congresses.archive import naming
from rirt._data.axes import find_legislator, match_names, no_such_legislator
from rirt._data.keys import labels_for
from rirt._data.selection import mentions
from rirt._errors import InputError
from rirt._examples import load_example
from rirt._read import history, merge_people
from rirt._read.api import finish, read_parts
from rirt._read.build.parts import EVERY, PART_NAMES
from rirt._read.cells import texts
from rirt._read.download import TIMEOUT_SECONDS, Voteview
from rirt._read.options import TABLE_OPTIONS, Options
from rirt._read.parse.files import File, paths_read
from rirt._read.remedies import with_remedy
from rirt._tables.slicing import sel

_OPTIONS = [field.name for field in fields(Options) if field.init]
_DOWNLOAD = ["refresh", "folder", "cache", "base_url", "timeout"]


def _commas(given: str) -> list[str]:
    """A comma after a backslash belongs to its item."""
    return [item.strip().replace("\\,", ",") for item in re.split(r"(?<!\\),", given)]


def congress_numbers(items: list[str], flag: str) -> list[str]:
    """Spell out ranges such as 112-118."""
    chosen: list[str] = []
    for item in items:
        # Four digits are years, as in the session "2023-2024".
        if span := re.fullmatch(r"([0-9]{1,3}) ?[-–] ?([0-9]{1,3})", item):
            if int(span[1]) > int(span[2]):
                raise InputError(f"{flag} {item} runs backwards. Put the earlier congress first.")
            chosen += map(str, range(int(span[1]), int(span[2]) + 1))
        else:
            chosen.append(item)
    return list(dict.fromkeys(chosen))


def _renaming(given: str) -> tuple[str, str]:
    old, _, new = given.rpartition("=")
    if not (old and new):
        raise argparse.ArgumentTypeError(f"write {given!r} as OLD=NEW, such as group=party")
    return old, new


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def several(group: argparse._ArgumentGroup, flag: str, metavar: str, help: str) -> None:
        group.add_argument(flag, metavar=metavar, help=help, type=_commas, action="extend")

    source = parser.add_argument_group("votes")
    add = source.add_argument
    add("files", nargs="*", metavar="FILE", help="a file, folder or archive of votes")
    add("--example", metavar="NAME", help="a bundled example, such as senate109")
    several(source, "--house", "N", "download Houses from Voteview: 116, 112-118 or 112,116")
    several(source, "--senate", "N", "download Senates from Voteview")
    add("--chamber", help="the chamber to read, where a file holds several, or all")
    several(source, "--congress", "N", "the congresses to read from a file: 116, 112-118 or all")
    add("--president", action="store_true", help="keep the president's positions")
    add("--skip-damaged", action="store_true", help="go on without unreadable files")
    add("--merge-people", action="store_true", help="give each party switcher one row")
    add("--drop", metavar="WHO", action="append", help="leave out a legislator, by id or name")
    add("--text", metavar="WORDS", action="append", help="keep only roll calls with these words")
    add("--drop-text", metavar="WORDS", action="append", help="leave out those with these words")
    several(source, "--drop-rollcall", "IDS", "leave out these roll calls: 7, 7,9 or 20-31")

    tables = parser.add_argument_group("tables", "Separate several columns or codes with commas.")
    add = tables.add_argument
    several(tables, "--legislator", "COLUMN", "the column of legislators' ids")
    several(tables, "--rollcall", "COLUMN", "the column of roll calls' ids")
    add("--vote", metavar="COLUMN", help="the column of votes, in a table with a row for each")
    several(tables, "--yea", "CODES", "the codes for yea")
    several(tables, "--nay", "CODES", "the codes for nay")
    several(tables, "--abstain", "CODES", "the codes for an abstention")
    several(tables, "--missing", "CODES", "the codes for no vote")
    several(tables, "--labels", "COLUMNS", "the columns of a wide table that do not hold votes")
    add(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether a wide table has a row for each roll call",
    )
    add("--rename", metavar="OLD=NEW", type=_renaming, action="append", help="rename a column")
    add("--legislator-table", metavar="FILE", help="a table of legislators to join")
    add("--rollcall-table", metavar="FILE", help="a table of roll calls to join")
    add("--sheet", help="the Excel sheet, or the object in an R file")
    add("--encoding", help="the encoding of text that is not Unicode, such as cp1250")
    add("--date-format", metavar="PATTERN", help="how dates are written, such as %%d/%%m/%%Y")
    add("--repeated", choices=["last", "first"], help="which row holds where a vote was changed")

    add = parser.add_argument_group("downloads").add_argument
    add("--refresh", action="store_true", help="download again")
    add("--folder", help="a folder of Voteview's files to look in first")
    add("--cache", metavar="FOLDER", help="where downloads are kept")
    add("--base-url", metavar="URL", help="the address of a mirror of Voteview")
    add(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=TIMEOUT_SECONDS,
        help="how long to wait for the server (default: %(default)g)",
    )


def read_inputs(args: argparse.Namespace) -> dict[int | str, xr.Dataset]:
    """The votes that the arguments name, by congress where that tells them apart."""
    with paths_read() as inputs:
        folders = {file: history.files_in(file) for file in args.files}
        found = list(_read(args, folders))
    if output := getattr(args, "output", None):
        outputs.check_not_input(output, inputs)
    if args.merge_people:
        found = [(path, merge_people(votes)) for path, votes in found]
    is_history = getattr(args, "drift", None) is not None or any(folders.values())
    labelled = dict(zip(_labels(found, is_history), (votes for _, votes in found), strict=True))
    for given in args.drop or []:
        # A name may hold a comma, so only ids can be listed.
        for who in _commas(given) if re.fullmatch(r"[0-9, ]+", given) else [given]:
            labelled = _without(labelled, who)
    for label, votes in labelled.items() if args.text else ():
        with naming(str(label)) if len(labelled) > 1 else contextlib.nullcontext():
            labelled[label] = sel(votes, text=args.text)
    if args.drop_text or args.drop_rollcall:
        labelled = _without_rollcalls(labelled, args.drop_text or [], args.drop_rollcall or [])
    return labelled


def with_saved_fit(args: argparse.Namespace, of_fitting: tuple[str, ...]) -> tuple[Any, xr.Dataset]:
    """What `--fit` names, and the one chamber's votes that are to be scored against it."""
    for flag in (flag for flag in of_fitting if getattr(args, flag)):
        raise InputError(f"--{flag} is for fitting, and --fit names a finished fit. Leave it out.")
    votes, *others = read_inputs(args).values()
    if others:
        raise InputError("--fit goes with the votes of one chamber and congress. Give only those.")
    return common.load_fit(args.fit), votes


def _read(
    args: argparse.Namespace, folders: dict[str, list[Path]]
) -> Iterator[tuple[Path, xr.Dataset]]:
    if not (args.files or args.example or args.house or args.senate):
        raise InputError(
            "No votes are named. Give a FILE, --example NAME, --house N or --senate N."
        )
    given = {name: getattr(args, name) for name in _OPTIONS}
    congress = args.congress and congress_numbers(args.congress, "--congress")
    given[names.CONGRESS] = EVERY if congress == [EVERY] else congress
    given["rename"] = dict(args.rename or {})
    options = Options(**given)
    progress = False if getattr(args, "quiet", False) else None
    for file in args.files:
        if folders[file]:
            yield from history.read_folder(folders[file], options, progress)
            continue
        chosen = replace(options)
        if getattr(args, "drift", None) is not None and history.is_votes_file(file):
            whole: Any = {name: getattr(options, name) or EVERY for name in PART_NAMES}
            chosen = replace(options, **whole)  # a joint fit can hold all that the file has
        yield from ((Path(file), one) for one in read_parts(file, chosen, progress))
    if args.example:
        options.refuse("an example", *TABLE_OPTIONS)
        example = load_example(args.example)
        pieces = with_remedy(lambda tried: finish([example], tried), options)
        yield from ((Path(args.example), votes) for votes in pieces)
    voteview = Voteview(**{name: getattr(args, name) for name in _DOWNLOAD}, progress=progress)
    wanted = {c: congress_numbers(getattr(args, c) or [], f"--{c}") for c in ("house", "senate")}
    for chamber in filter(wanted.get, wanted) if not args.files else ():
        options.refuse(f"--{chamber}", names.CHAMBER, names.CONGRESS)
    for _, votes in history.read_chambers(voteview, wanted, options):
        yield Path(f"{votes.attrs[names.CHAMBER]}{votes.attrs[names.CONGRESS]}"), votes


def _labels(found: list[tuple[Path, xr.Dataset]], is_history: bool) -> list[int | str]:
    """The first kind of label that every input has, and no two share."""
    congresses = [votes.attrs.get(names.CONGRESS) for _, votes in found]
    paths = [Path(os.path.realpath(path)) for path, _ in found]
    stems = [File(path).stem for path in paths]
    numbered = [] if None in congresses else labels_for([votes.attrs for _, votes in found])
    numbered = [one.item() if isinstance(one, np.generic) else one for one in numbered]
    kinds: list[list] = [
        # Separate fits of one congress's two chambers keep the files' names, as released.
        *([stems] if len(set(congresses)) < len(congresses) and not is_history else []),
        congresses if None in congresses else numbered,
        stems,
        [
            f"{stem}_{c}" if c is not None else stem
            for stem, c in zip(stems, congresses, strict=True)
        ],
        [f"{path.parent.name}_{stem}" for path, stem in zip(paths, stems, strict=True)],
    ]
    for labels in kinds:
        if None not in labels and len(set(labels)) == len(labels):
            return labels
    raise InputError(
        f"{Counter(stems).most_common(1)[0][0]} is given twice. Give each input once, and give "
        "different files different names."
    )


def _without(labelled: dict[int | str, xr.Dataset], who: str) -> dict[int | str, xr.Dataset]:
    """Drop a legislator from every input that has them. A name drops all of one person's ids."""
    rows = {label: _rows_of(votes, who) for label, votes in labelled.items()}
    if not any(rows.values()):
        raise InputError(f"--drop cannot be used. {no_such_legislator(who, *labelled.values())}")
    return {
        label: votes.drop_isel({names.LEGISLATOR: rows[label]}) if rows[label] else votes
        for label, votes in labelled.items()
    }


def _numbered(ids: np.ndarray, given: str) -> np.ndarray:
    """Which of these ids, as text, is the one given, or else lies in the range given."""
    if given in ids or not (span := re.fullmatch(r"([0-9]+) ?[-–] ?([0-9]+)", given)):
        return ids == given
    return np.array([one.isdecimal() and int(span[1]) <= int(one) <= int(span[2]) for one in ids])


def _without_rollcalls(
    labelled: dict[int | str, xr.Dataset], phrases: list[str], ids: list[str]
) -> dict[int | str, xr.Dataset]:
    """Drop roll calls from every input that has them. Each phrase or id must find some."""
    dropped = {label: np.zeros(v.sizes[names.ROLLCALL], bool) for label, v in labelled.items()}
    for flag, given in [*(("text", one) for one in phrases), *(("rollcall", one) for one in ids)]:
        found = False
        for label, votes in labelled.items():
            own = texts(votes[names.ROLLCALL].values)
            chosen = mentions(votes, given) if flag == "text" else _numbered(own, given)
            dropped[label], found = dropped[label] | chosen, found or bool(chosen.any())
        if not found:
            raise InputError(f"--drop-{flag} {given!r} finds no roll call. Check the spelling.")
    return {label: v.isel({names.ROLLCALL: ~dropped[label]}) for label, v in labelled.items()}


def _rows_of(votes: xr.Dataset, who: str) -> list[int]:
    ids = texts(votes[names.LEGISLATOR].values)
    if who in ids or who.isdigit():
        return [i for i, known in enumerate(ids) if known == who]
    rows = match_names(votes[names.NAME].values if names.NAME in votes.coords else ids, who)
    people = set(votes[names.PERSON].values[rows]) if names.PERSON in votes.coords else {""}
    if len(rows) > 1 and (len(people) > 1 or "" in people):
        return [find_legislator(votes, who)]  # which lists the candidates
    return rows
