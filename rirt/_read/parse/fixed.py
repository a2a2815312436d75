"""Text whose votes stand side by side or in aligned columns, such as Voteview's .ord files."""

import csv
import re
from collections import Counter
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd

from rirt._errors import InputError
from rirt._limits import check_table
from rirt._read.cells import spelling, text
from rirt._read.codes import Codes
from rirt._wording import option

# Counted in characters, not bytes. An old party's fourth digit takes the space after the state.
_FIELDS = {"congress": (0, 3), "id": (3, 8), "state": (8, 10), "dist": (10, 12), "party": (19, 23)}
_NAME = slice(25, 36)
_LINE = re.compile(r"[ \d]{2}\d[ \d]{4}\d[ \d]\d[ \d]{2}\D{7}.[ \d]{2}\d[ \d]{2}.{11}\d+", re.ASCII)

_SYMBOLS = "0123456789YNAPEXJynapexj?.+*-"
_SEPARATORS = ",;\t|"
_NUMBER = re.compile(r"[+-]?[0-9]?\.[0-9]+(e[+-][0-9]+)?|[0-9]{4}-[0-9]{2}-[0-9]{2}", re.IGNORECASE)
_FEWEST_VOTES = 8
_SAMPLE_LINES = 30
_SAMPLE_BYTES = 2**20


def is_ord(data: bytes, name: str) -> bool:
    first = data[:200].decode(errors="ignore").lstrip("\n").partition("\n")[0]
    named = name.casefold().removesuffix(".gz").endswith(".ord")
    return named or bool(_LINE.fullmatch(first.rstrip()))


def read_ord(data: bytes) -> pd.DataFrame:
    """The table of Voteview's Stata files: who, then V1, V2 and so on."""
    lines = {
        n: line.rstrip() for n, line in enumerate(data.decode().split("\n"), 1) if line.strip()
    }
    if not lines:
        raise InputError("It is empty. Check that it is the right file, and whole.")
    longest: dict[str, int] = {}
    for number, line in lines.items():
        if not _LINE.fullmatch(line):
            raise InputError(
                f"Line {number:,} is not in the .ord layout, which has one digit for each roll "
                f"call from column 37: {line[:45]!r}. Check the file, and its encoding."
            )
        longest[line[:3]] = max(longest.get(line[:3], 0), len(line))
    for number, line in lines.items():
        if len(line) < longest[line[:3]]:
            raise InputError(
                f"Line {number:,} has {len(line) - _NAME.stop:,} votes, but another has "
                f"{longest[line[:3]] - _NAME.stop:,}. Check that the file is whole, that it holds "
                f"one chamber, and that {option('encoding=')} is right."
            )
    rows, width = list(lines.values()), max(longest.values())
    check_table(len(rows), width - _NAME.stop)
    who = {name: [row[slice(*span)].strip() for row in rows] for name, span in _FIELDS.items()}
    who["party"] = [re.sub(r"^\D", "", code) for code in who["party"]]  # a long state name
    who["name"] = [row[_NAME] for row in rows]
    # Congresses differ in length. Past its end a congress has -1, which no digit gives.
    digits = "".join(row.ljust(width, "/")[_NAME.stop :] for row in rows).encode()
    codes = np.frombuffer(digits, dtype=np.int8).reshape(len(rows), -1) - ord("0")
    votes = pd.DataFrame(codes, columns=[f"V{j + 1}" for j in range(codes.shape[1])])
    return pd.concat([pd.DataFrame(who, dtype=object), votes], axis=1)


def read_packed(data: bytes) -> pd.DataFrame | None:
    """The table, if each line ends in one character for each vote, as in "SMITH   1166916"."""
    sample = _lines(b"\n".join(data[:_SAMPLE_BYTES].split(b"\n", _SAMPLE_LINES)[:-1]))
    sample = _unblocked(sample[max(len(sample) // 3, 1) :])  # below any titles
    width = min((_run(line) for _, line in sample), default=0)
    if len(sample) < 2 or width < _FEWEST_VOTES or not _like_votes([s for _, s in sample], width):
        return None
    lines, header = _unblocked(_lines(data)), ""
    while _run(lines[0][1]) < _FEWEST_VOTES:
        number, header = lines.pop(0)
        if _run(header.replace(" ", "")) >= width:
            raise InputError(_mismatch(number, header))
    separator = next((s for s in _SEPARATORS if _follows(s, [line for _, line in sample])), None)
    sizes = [_run(line) if separator else len(line) for _, line in lines]
    usual = Counter(sizes).most_common(1)[0][0]
    runs = [_run(line) for _, line in lines]
    width = min(runs)
    # A name of any length may come first, if a space sets it off.
    if separator or len(set(runs)) > 1:
        for (number, line), size, run in zip(lines, sizes, runs, strict=True):
            if size != usual or run < np.median(runs):
                raise InputError(_mismatch(number, line))
    if not separator:
        width -= _leading_digits([line[-width:] for _, line in lines])
    check_table(len(lines), width, cell_bytes=24)
    heads = [line[:-width] for _, line in lines]
    if separator:
        labels = [next(csv.reader([head], delimiter=separator), [])[:-1] for head in heads]
        named = next(csv.reader([header], delimiter=separator))[:-1]
    else:
        labels, named = _fields(heads), header.split()[:-1]
    return _table(labels, named, [list(line[-width:]) for _, line in lines], [])


def read_aligned(data: bytes) -> pd.DataFrame | None:
    """The table, if votes are set apart by spaces and so are the words of the names before them."""
    lines = [line for _, line in _lines(data)]
    if len(lines) < 3:
        return None
    width = _spaced_run(lines[-1])
    words = lines[0].split()
    header = lines.pop(0).split() if len(set(words)) == len(words) > width else []
    if width < _FEWEST_VOTES / 2 or any(_spaced_run(line) != width for line in lines):
        return None
    check_table(len(lines), width, cell_bytes=24)
    rows = [f"_{line}".rsplit(maxsplit=width) for line in lines]
    if any(len(row) <= width for row in rows):
        return None
    labels = _fields([row[0][1:] for row in rows])
    return _table(labels, header[:-width], [row[1:] for row in rows], header[-width:])


def _lines(data: bytes) -> list[tuple[int, str]]:
    lines = enumerate(data.decode(errors="replace").split("\n"), 1)
    return [(number, line.rstrip().removesuffix('"')) for number, line in lines if line.strip()]


def _mismatch(number: int, line: str) -> str:
    return (
        f"It has fixed widths, with one character for each vote, but line {number:,} does not "
        f"match the others: {line[:45]!r}. Check that the file is whole, that no vote is a blank, "
        f"and that {option('encoding=')} is right."
    )


def _unblocked(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Close up votes that are written in blocks, such as of ten."""
    words = lines[len(lines) // 2][1].split() if lines else []
    if len(words) < 2 or (size := _run(words[-2])) != len(words[-2]) or _run(words[-1]) > size:
        return lines
    if _NUMBER.fullmatch(words[-2]):
        return lines  # votes such as 1.000000, or a date
    blocks = len(list(takewhile(lambda word: _run(word) == len(word) == size, words[-2::-1])))
    if size < _FEWEST_VOTES and (size < 5 or blocks < 2):
        return lines
    pieces = [(number, line.rsplit(" ", blocks)) for number, line in lines]
    if any(_run(word) < size for _, row in pieces[len(lines) // 3 : -1] for word in row[:-1]):
        return lines
    return [(number, "".join(row)) for number, row in pieces]


def _leading_digits(runs: list[str]) -> int:
    """How many places belong to a number, such as a party's, that touches the votes."""
    if len(runs[0]) < 3 * _FEWEST_VOTES:
        return 0
    codes = set("".join(run[_FEWEST_VOTES:] for run in runs))
    foreign = [sum(run[i] not in codes for run in runs) for i in range(_FEWEST_VOTES)]
    return max((i for i, count in enumerate(foreign, 1) if count >= len(runs) / 2), default=0)


def _run(line: str) -> int:
    return len(line) - len(line.rstrip(_SYMBOLS))


def _spaced_run(line: str) -> int:
    words = line.split()[::-1]
    codes = {w for w in set(words) if w == "0" or not w.startswith("0")}  # "01" is part of a name
    codes = {w for w in codes if not spelling(w) or Codes().resembles(spelling(w))}
    return next((i for i, word in enumerate(words) if word not in codes), len(words))


def _follows(separator: str, lines: list[str]) -> bool:
    return all(line.rstrip(_SYMBOLS).rstrip(' "').endswith(separator) for line in lines)


def _like_votes(lines: list[str], width: int) -> bool:
    """Dates, times and long numbers also end lines, but use more symbols or vary in few places."""
    runs, heads = [line[-width:] for line in lines], [line[:-width] for line in lines]
    commonest = sum(n for _, n in Counter("".join(runs)).most_common(4))
    varying = sum(len(set(column)) > 1 for column in zip(*runs, strict=True))
    number = all(map(_NUMBER.fullmatch, runs))
    few_labels = all(len(re.findall(f"[{_SEPARATORS}]", head)) < width for head in heads)
    mixed = varying > (width / 2 if width < 20 else 9)
    return commonest >= 0.9 * width * len(runs) and mixed and few_labels and not number


def _fields(heads: list[str]) -> list[list[str]]:
    """Cut wherever every line has two spaces. One may be part of a name."""
    size = max(map(len, heads))
    used = "".join("x" if any(h[i : i + 1].strip() for h in heads) else " " for i in range(size))
    starts = [found.start() for found in re.finditer(r"x+(?: x+)*", used)]
    return [[head[a:b] for a, b in pairwise([*starts, size])] for head in heads]


def _table(
    labels: list[list[str]], named: list[str], votes: list[list[str]], rollcalls: list[str]
) -> pd.DataFrame | None:
    if len(counts := set(map(len, labels))) > 1:
        return None
    if len(named) != (count := counts.pop()):
        named = [f"column {i + 1}" for i in range(count)]
    header = [*named, *(rollcalls or map(str, range(1, len(votes[0]) + 1)))]
    rows = [[*map(text, own), *cast] for own, cast in zip(labels, votes, strict=True)]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), header, dtype=object)
