"""Members' names as a reader knows them."""

import csv
import functools
import json
import re
from pathlib import Path

import pandas as pd

from rirt import _names as names
from rirt._errors import InputError
from rirt._text import printable

DISPLAY = "display"
SURNAME = "surname"
OTHER_NAMES = "other_names"
_SUFFIX = r"(?:Jr|Sr)\.?|II|III|IV"
_WITH_SUFFIX = re.compile(rf"(?:({_SUFFIX}), )?(.+?)(?:,? ({_SUFFIX}))?")
_PLACE = re.compile(r" \(of [^()]+\)")
_KNOWN_AS = re.compile(r" \(([^()]+)\)")
_WORD = re.compile(r"[^\W\d_]+")


def _in_small_letters(word: re.Match[str]) -> str:
    """Such as "McClintock" for "McCLINTOCK" or "MCCLINTOCK". Only the closing capitals change."""
    text = re.sub(r"^MC(?=..)", "Mc", word[0])
    start = max((i + 1 for i, letter in enumerate(text) if letter.islower()), default=0)
    return text[:start] + text[start:].capitalize()


@functools.lru_cache(maxsize=2**14)  # an archive has most names many times
def display_name(listed: str) -> tuple[str, str]:
    """The whole name and the short one. Only Voteview's form, "OMAR, Ilhan", is turned round."""
    surname, _, given = listed.partition(", ")
    parts = _WITH_SUFFIX.fullmatch(_PLACE.sub("", given))
    if not (parts and surname[-2:].isupper() and not given.isupper()):
        return listed, listed
    surname, given = _WORD.sub(_in_small_letters, surname), parts[2]
    known_as, suffix = _KNOWN_AS.search(given), parts[1] or parts[3] or ""
    return f"{known_as[1] if known_as else given} {surname} {suffix}".strip(), surname


@functools.lru_cache(maxsize=2**14)
def _surname(capitals: str) -> tuple[str, str]:
    return (_WORD.sub(_in_small_letters, capitals),) * 2


def with_display_names(table: pd.DataFrame) -> pd.DataFrame:
    """A table of legislators with both. Someone without a name goes by their id."""
    listed = table[names.NAME].fillna("").tolist() if names.NAME in table else [""] * len(table)
    texts, pairs = [printable(name).strip() for name in listed], []
    # Beside names in that form, one that is all capitals is a surname. Elsewhere it may be "USA".
    are_surnames = any(display_name(text)[0] != text for text in texts)
    for one, text in zip(table.index.get_level_values(-1).tolist(), texts, strict=True):
        if are_surnames and text.isupper() and "," not in text:
            pairs.append(_surname(text))
        elif text:
            pairs.append(display_name(text))
        else:
            pairs.append((f"Member {one}" if str(one).isdecimal() else printable(one),) * 2)
    return table.assign(**{DISPLAY: [p[0] for p in pairs], SURNAME: [p[1] for p in pairs]})


def read_roster(path: Path) -> dict[str, str]:
    """Each Bioguide, ICPSR and LIS id's names, from unitedstates/congress-legislators."""
    try:
        text = path.read_text("utf-8-sig")
        if text.lstrip().startswith("["):
            rows = [
                {f"{kind}_id": one for kind, one in person["id"].items()} | person["name"]
                for person in json.loads(text)
            ]
        else:
            rows = list(csv.DictReader(text.splitlines()))
    except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
        raise InputError(f"The roster {path} cannot be read: {error}") from error
    of_names = "nickname", "first", "first_name", "official_full", "full_name"
    roster = {
        str(row[key]): " ".join(str(row[name]) for name in of_names if row.get(name))
        for row in rows
        for key in ("bioguide_id", "icpsr_id", "lis_id")
        if row.get(key)
    }
    if not any(roster.values()):
        raise InputError(
            f"The roster {path} has no names with ids. Give a CSV or JSON file of "
            "unitedstates/congress-legislators, or a CSV file with the columns nickname and "
            "bioguide_id or icpsr_id."
        )
    return roster


def add_other_names(tables: list[pd.DataFrame], roster: dict[str, str]) -> None:
    """For the search, to tables that are indexed by legislator."""
    for table in tables:
        people = table.get(names.PERSON, table.index)
        table[OTHER_NAMES] = [
            roster.get(str(person)) or roster.get(str(one), "")
            for person, one in zip(people, table.index, strict=True)
        ]
    if not any(any(table[OTHER_NAMES]) for table in tables):
        raise InputError("Nobody in the roster has an id that these votes have. Give another.")
