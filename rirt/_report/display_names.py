"""Names as a newspaper prints them."""

import re

import pandas as pd

from rirt import _names as names
from rirt._text import printable

DISPLAY = "display"
SURNAME = "surname"
_SUFFIX = re.compile(r"(.+?),? ((?:Jr|Sr)\.?|II|III|IV)")
_KNOWN_AS = re.compile(r" \(([^()]+)\)")
_WORD = re.compile(r"[^\W\d_]+")


def _in_small_letters(word: re.Match[str]) -> str:
    """Such as "McClintock" for "McCLINTOCK" or "MCCLINTOCK". Only the closing capitals change."""
    text = re.sub(r"^MC(?=..)", "Mc", word[0])
    start = max((i + 1 for i, letter in enumerate(text) if letter.islower()), default=0)
    return text[:start] + text[start:].capitalize()


def display_name(listed: str) -> tuple[str, str]:
    """The whole name and the short one. Only Voteview's form, "OMAR, Ilhan", is turned round."""
    surname, _, given = listed.partition(", ")
    if not (given and surname[-2:].isupper() and not given.isupper()):
        return listed, listed
    surname, parts = _WORD.sub(_in_small_letters, surname), _SUFFIX.fullmatch(given)
    given, suffix = parts.groups() if parts else (given, "")
    known_as = _KNOWN_AS.search(given)
    return f"{known_as[1] if known_as else given} {surname} {suffix}".strip(), surname


def with_display_names(table: pd.DataFrame) -> pd.DataFrame:
    """A table of legislators with both. Someone without a name goes by their id."""
    listed = table[names.NAME].fillna("") if names.NAME in table else [""] * len(table)
    texts, pairs = [printable(name).strip() for name in listed], []
    # Beside names in that form, one that is all capitals is a surname. Elsewhere it may be "USA".
    are_surnames = any(display_name(text)[0] != text for text in texts)
    for one, text in zip(table.index.get_level_values(-1), texts, strict=True):
        if are_surnames and text.isupper() and "," not in text:
            pairs.append((_WORD.sub(_in_small_letters, text),) * 2)
        elif text:
            pairs.append(display_name(text))
        else:
            pairs.append((f"Member {one}" if str(one).isdecimal() else printable(one),) * 2)
    return table.assign(**{DISPLAY: [p[0] for p in pairs], SURNAME: [p[1] for p in pairs]})
