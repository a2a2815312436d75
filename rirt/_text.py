"""Users' text as it is shown: on one line, free of control codes, and short enough to fit."""

import re
import unicodedata

# In columns of a terminal.
LONGEST_LABEL = 40
ELLIPSIS = "..."

_BREAKS = re.compile(r" *[\t-\r\x1c-\x1f\x85\u2028\u2029][ \t-\r\x1c-\x1f\x85\u2028\u2029]*")
# What a terminal obeys, what reorders a line, and what UTF-8 or XML cannot hold.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# Invisible, and usual in Arabic and Hebrew text, so they go without a trace.
_DIRECTION_MARKS = re.compile(r"[\u061c\u200e\u200f]")


def printable(text: object) -> str:
    r"""`text` on one line. A line break becomes a space, and a control code reads as "\x1b"."""
    text = str(text)
    if text.isprintable():
        return text
    text = _BREAKS.sub(" ", _DIRECTION_MARKS.sub("", text))
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def _columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def width(text: str) -> int:
    """The columns that printable text takes. A Chinese character takes two, and an accent none."""
    return len(text) if text.isascii() else sum(map(_columns, text))


def _head(text: str, room: int) -> str:
    # Accents take no room, but an endless run of them must end too.
    for position, character in enumerate(text := text[: 4 * room]):
        room -= _columns(character)
        if room < 0:
            return text[:position]
    return text


def shown(label: object, most: int = LONGEST_LABEL) -> str:
    """A label for a summary, a table or a figure: printable, and within `most` columns."""
    text = printable(label).strip()
    if _head(text, most) == text:
        return text
    return _head(text, most - len(ELLIPSIS)).rstrip() + ELLIPSIS


def padded(text: str, columns: int, *, right: bool = False) -> str:
    """Like `str.ljust`, or `str.rjust`, for text that may have wide characters."""
    gap = " " * (columns - width(text))
    return gap + text if right else text + gap
