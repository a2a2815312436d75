"""Users' text, which may hold anything and be of any length: how to keep it and to show it."""

import functools
import itertools
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import numpy as np

# In columns of a terminal.
LONGEST_LABEL = 40
# Padding up to this many characters, or this many times the text, does no harm.
HARMLESS_PADDING = 2**18
MOST_PADDING = 8
# Two swapped letters in a word of four leave it 0.75 alike.
LEAST_LIKENESS = 0.72
# So that "protest" is nearer to "protests" than to "protest-rates".
WORTH_OF_A_PART = 0.9
MOST_SUGGESTED = 3
MOST_LISTED = 12

_BREAKS = re.compile(r"[\t-\r\x1c-\x1f\x85\u2028\u2029]+")
# What a terminal obeys, what reorders a line, and what UTF-8 or XML cannot hold.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# Invisible, and usual in Arabic and Hebrew text, so they go without a trace.
_DIRECTION_MARKS = re.compile(r"[\u061c\u200e\u200f]")


def is_ragged(texts: Sequence[str]) -> bool:
    """Whether a few long texts would make an array of one width mostly padding."""
    padded = len(texts) * (1 + max(map(len, texts), default=0))
    return padded > HARMLESS_PADDING and padded > MOST_PADDING * (len(texts) + sum(map(len, texts)))


def text_array(values: np.ndarray) -> np.ndarray:
    """Like `astype(str)`, which makes all as wide as the longest, unless that is wasteful."""
    if values.dtype.kind != "O":
        return values.astype(str)
    texts = list(map(str, values.ravel().tolist()))
    return np.array(texts, dtype=object if is_ragged(texts) else str).reshape(values.shape)


def one_line(text: str) -> str:
    """`text` with a space for each run of line breaks and tabs within it."""
    return " ".join(filter(None, _BREAKS.split(text)))


def printable(text: object) -> str:
    r"""`text` on one line. A line break becomes a space, and a control code reads as "\x1b"."""
    text = str(text)
    if text.isprintable():
        return text
    text = one_line(_DIRECTION_MARKS.sub("", text))
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def _columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def width(text: str) -> int:
    """The columns that printable text takes. A Chinese character takes two, and an accent none."""
    return len(text) if text.isascii() else sum(map(_columns, text))


class Ruler(NamedTuple):
    """How wide a character is where the text will stand, and what marks a cut there."""

    size: Callable[[str], float]
    ellipsis: str


TERMINAL = Ruler(_columns, "...")


def _head(text: str, room: float, ruler: Ruler) -> str:
    for position, character in enumerate(text):
        # Accents take no room, but an endless run of them must end too.
        room -= ruler.size(character) or 0.01
        if room < -0.25:
            return text[:position]
    return text


def shown(label: object, room: float = LONGEST_LABEL, ruler: Ruler = TERMINAL) -> str:
    """A label for a summary, a table or a figure: printable, and cut short to fit the `room`."""
    text = printable(label).strip()
    if _head(text, room, ruler) == text:
        return text
    return _head(text, room - sum(map(ruler.size, ruler.ellipsis)), ruler).rstrip() + ruler.ellipsis


def shown_apart(
    labels: Iterable[object], room: float = LONGEST_LABEL, ruler: Ruler = TERMINAL
) -> list[str]:
    """Each label as `shown`, except that those which begin alike keep the part that differs."""
    whole = [printable(label).strip() for label in labels]
    short = {text: shown(text, room, ruler) for text in whole}
    alike = defaultdict(list)
    for text, cut in short.items():
        alike[cut].append(text)
    for group in (group for group in alike.values() if len(group) > 1):
        common = os.path.commonprefix(group)  # noqa: RUF071
        # From the start of the word in which they part, unless that is far back.
        start = max(common.rfind(" ") + 1, len(common) - 4)
        head = shown(common, room / 2, ruler).removesuffix(ruler.ellipsis) + ruler.ellipsis
        cuts = [head + shown(text[start:], room / 2, ruler) for text in group]
        if len(set(cuts)) < len(cuts):
            cuts = [f"{shown(text, room - 4, ruler)} ({n})" for n, text in enumerate(group, 1)]
        short.update(zip(group, cuts, strict=True))
    return [short[text] for text in whole]


def padded(text: str, columns: int, *, right: bool = False) -> str:
    """Like `str.ljust`, or `str.rjust`, for text that may have wide characters."""
    gap = " " * (columns - width(text))
    return gap + text if right else text + gap


def listed(values: Iterable[Any], *, quote: bool = True, most: int = MOST_LISTED) -> str:
    """The first few values, for a message."""
    values = list(values)
    texts = [str(value)[: 60 if quote else None] for value in values[:most]]
    texts = [v if not quote or re.fullmatch(r"-?[0-9]+", v) else repr(v) for v in texts]
    return ", ".join(texts) + f" and {len(values) - most:,} more" * (len(values) > most)


def words(text: object) -> list[str]:
    """The words of a label, without case, accents or punctuation."""
    decomposed = unicodedata.normalize("NFKD", str(text)).casefold()
    plain = "".join(c for c in decomposed if not unicodedata.combining(c) and c not in "'’")
    return re.findall(r"\w+", plain)


def nearest(wanted: object, labels: Iterable[object]) -> list[int]:
    """The positions of the labels that `wanted` most likely misspells, in whole or word by word."""
    asked = words(str(wanted)[: 2 * LONGEST_LABEL])
    if not any(map(str.isalpha, "".join(asked))):
        return []  # a number that looks like another is not near it

    @functools.cache
    def likeness(one: str, other: str) -> float:
        matcher = SequenceMatcher(None, one, other)
        return matcher.ratio() if matcher.quick_ratio() >= LEAST_LIKENESS else 0.0

    def score(label: object) -> float:
        have = words(str(label)[: 2 * LONGEST_LABEL])
        parts = ["", *have, *map("".join, itertools.pairwise(have))]
        in_part = sum(max(likeness(word, part) for part in parts) for word in asked) / len(asked)
        whole = likeness("".join(asked), "".join(have))
        return max(whole, WORTH_OF_A_PART * in_part) * (max(whole, in_part) >= LEAST_LIKENESS)

    scores = list(map(score, labels))
    best = max(scores, default=0.0)
    return [position for position, one in enumerate(scores) if one == best > 0]


def did_you_mean(choices: Iterable[str]) -> str:
    """A question to add after a sentence, or nothing if there is no choice."""
    offered = " or ".join(list(dict.fromkeys(choices))[:MOST_SUGGESTED])
    return f" Did you mean {offered}?" if offered else ""


def suggestion(wanted: object, labels: Iterable[object]) -> str:
    """`did_you_mean` the nearest of the labels."""
    known = list(map(str, labels))
    return did_you_mean(repr(shown(known[position])) for position in nearest(wanted, known))
