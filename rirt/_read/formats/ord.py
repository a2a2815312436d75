"""Voteview's fixed-width .ord files."""

import re

import numpy as np
import pandas as pd

from rirt._errors import InputError
from rirt._read.terms.sizes import check_table
from rirt._wording import option

# Counted in characters, not bytes. An old party's fourth digit takes the space after the state.
_FIELDS = {"congress": (0, 3), "id": (3, 8), "state": (8, 10), "dist": (10, 12), "party": (19, 23)}
_NAME = slice(25, 36)
_LINE = re.compile(r"[ \d]{2}\d[ \d]{4}\d[ \d]\d[ \d]{2}\D{7}.[ \d]{2}\d[ \d]{2}.{11}\d+", re.ASCII)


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
    return pd.concat([pd.DataFrame(who), votes], axis=1)
