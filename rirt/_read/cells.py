"""One spelling for the values in a table, and the words for votes that need no declaring."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._text import words

# How R, Stata, Excel and databases write an empty cell. Among labels these may be real: Namibia.
NOT_AVAILABLE = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "."})
# Invisible marks go, and full-width digits become plain ones.
_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00")) | {
    0xFF10 + digit: str(digit) for digit in range(10)
}
# "1.000" may be a thousand, so it stays as it is.
_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))(?:[.,]0{1,2}|\.0{4,})")
# R writes the id 100000 as 1e+05.
_EXPONENT = re.compile(r"-?[0-9](\.[0-9]+)?[eE]\+0[0-9]")

# No word may have another meaning in another language's list of votes.
_WORDS = {
    names.YEA: """yea, yeas, yes, y, aye, ayes, yay, for, in favor, in favour, content, true, ja,
    sim, si, oui, pour, a favor, favorevole, voor, paired yea, announced yea, tellaye, aye teller,
    teller aye, teller for the ayes, agree, dafür,
    zustimmung, afirmativo, jaa, já, tak, ano, igen, pentru, da, evet, kabul, poolt, за, ναι, υπέρ,
    בעד, نعم, 찬성, 賛成, 贊成, 赞成, 同意""",
    names.NAY: """nay, nays, no, n, noe, noes, against, not content, false, nein, nee, nej, nei,
    nao, non, contre, contra, en contra, contrario, tegen, paired nay, announced nay, tellno,
    no teller, teller no, teller for the noes,
    disagree, dagegen, gegen, ablehnung, negativo, mot, imod, ei, nie, przeciw, ne, nem, împotrivă,
    nu, hayır, ret, vastu, protiv, против, проти, όχι, κατά, נגד, لا, 반대, 反対, 反對, 反对""",
    names.NO_VOTE: """absent, absence, excused, not voting, nv, no vote, did not vote, didnt vote,
    not voted, missing, not a member, not in chamber, other, paired, nicht abgegeben, abwesend,
    entschuldigt, nicht teilgenommen, ungültig, obstrução, ausente, no vota, no votó, non votant,
    assente, afwezig, frånvarande, fravær, ikke til stede, poissa, nieobecny, nepřítomen,
    nehlasoval, nem szavazott, katılmadı, не голосовал, отсутствовал, не голосував, відсутній, 불참,
    결석, 欠席, 投票なし, 缺席""",
}
# An answer that takes no side. In American chambers that answer is "present".
_ABSTENTIONS = """abstain, abstains, abstained, abstaining, abstention, abstentions, present,
enthaltung, enthalten, stimmenthaltung, abstencao, abstencion, abstenu, astenuto, astenuta,
astensione, onthouding, onthouden, avstår, avholdende, hverken for eller imod, tyhjää, erapooletu,
wstrzymał się, wstrzymała się, zdržel se, zdržela se, tartózkodott, tartózkodás, abținere, suzdržan,
çekimser, воздержался, воздержалась, утримався, утрималась, αποχή, נמנע, امتناع, 기권, 棄権, 棄權,
弃权"""
_EMPTY = NOT_AVAILABLE - {"none"} | {"?", "+nan", "-nan"}


def text(value: Any) -> str:
    """A cell as trimmed text: "" when it is empty, and "1" for 1.0."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = unicodedata.normalize("NFC", value).translate(_PLAIN)
            value = " ".join(value.split())
        value = value.strip()
        if value[-1:] == "0" and (whole := _WHOLE.fullmatch(value)):
            return whole[1]
        return text(float(value)) if "+" in value and _EXPONENT.fullmatch(value) else value
    if type(value) is int:
        return str(value)
    if isinstance(value, bytes):
        return text(value.decode(errors="replace"))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, date | np.datetime64):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


@lru_cache(maxsize=4096, typed=True)
def key(name: Any) -> str:
    """A column's name without case, accents, spaces or punctuation."""
    return "".join(words(name)).replace("_", "") or text(name)


def factorize(
    values: Any, order: Callable[[np.ndarray], np.ndarray] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Positions and distinct texts, so that `texts[positions]` spells `values`.

    Only the distinct values are cleaned, which keeps a million rows cheap. `order` sorts them.
    """
    positions, cleaned = _cleaned(values)
    if len(cleaned) == 2 and len(positions) and not positions.any():
        return positions.astype(np.int8), cleaned[:1]  # one value throughout, as a congress is
    used = np.zeros(len(cleaned), dtype=bool)
    used[positions := positions.astype(np.intp, copy=False)] = True
    renumbered = np.zeros(len(cleaned), dtype=np.min_scalar_type(-len(cleaned)))
    renumbered[used], distinct = pd.factorize(cleaned[used])
    if order is not None:
        ranking = order(distinct)
        renumbered[used], distinct = np.argsort(ranking)[renumbered[used]], distinct[ranking]
    return renumbered.take(positions), distinct


def combined(*positions: np.ndarray) -> np.ndarray:
    """A number from 0 for each distinct combination of several columns' positions."""
    found = np.zeros(len(positions[0]), dtype=np.int64)
    for at in positions:
        found = pd.factorize(found * (int(at.max(initial=0)) + 1) + at)[0]
    return found


def count_distinct(*positions: np.ndarray) -> int:
    return int(combined(*positions).max(initial=-1)) + 1


def texts(values: Any) -> np.ndarray:
    """A column as an array of clean text."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        return np.array([*map(str, values.tolist())], dtype=object)
    positions, cleaned = _cleaned(values)
    return cleaned[positions]


def where_text(values: Any, wanted: str) -> np.ndarray:
    """The places in a column that hold `wanted`, which is quick when none does."""
    positions, cleaned = _cleaned(values)
    found = np.flatnonzero(cleaned == wanted)
    places = [np.flatnonzero(positions == (i if i < len(cleaned) - 1 else -1)) for i in found]
    return np.concatenate([np.array([], dtype=int), *places])


def _cleaned(values: Any) -> tuple[np.ndarray, np.ndarray]:
    """Positions into texts that may repeat. An empty cell has -1, which finds the "" put last."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        categorical = getattr(values, "array", values)
        positions, distinct = categorical.codes, categorical.categories
        if len(distinct) > len(positions):  # a few rows of a large table
            used, renumbered = np.unique(positions, return_inverse=True)
            positions, distinct = renumbered - (used[:1] < 0).sum(), distinct.take(used[used >= 0])
    else:
        if isinstance(values, pd.Series) and values.dtype == object:
            values = values.to_numpy()  # an Index of the distinct values would only cost time
        try:
            positions, distinct = pd.factorize(values)
        except (TypeError, NotImplementedError):  # cells that hold lists
            positions, distinct = np.arange(len(values)), values
    # tolist() would turn nanosecond dates into integers.
    listing = list(distinct) if distinct.dtype.kind in "Mmf" else distinct.tolist()
    return positions, np.array([*map(text, listing), ""], dtype=object)


def natural(label: str) -> list[tuple[int, str]]:
    """A sort key that puts V2 before V10."""
    parts = re.split(r"0*([0-9]+)", label)
    return [(len(part) * (i % 2), part) for i, part in enumerate(parts)] + [(-1, label)]


def _plain(code: str) -> str:
    return unicodedata.normalize("NFC", " ".join(words(code.replace("_", " "))))


ABSTENTIONS = frozenset(map(_plain, _ABSTENTIONS.split(",")))
WORDS = {_plain(word): vote for vote, listing in _WORDS.items() for word in listing.split(",")}
WORDS |= dict.fromkeys(ABSTENTIONS, names.NO_VOTE)
# Too ambiguous to be read unasked, but good for a suggestion.
HINTS = WORDS | {
    **dict.fromkeys(["za", "pro", "f", "j", "s", "+", "✓", "✔"], names.YEA),
    **dict.fromkeys(["proti", "con", "✗", "✘"], names.NAY),
}


def spelling(code: Any) -> str:
    """A code without case, accents or padding. An empty cell is ""."""
    code = text(code).replace("−", "-").casefold()
    if code in _EMPTY:
        return ""
    if number := re.fullmatch(r"([+-]?[0-9]{1,9})(\.0*)?", code):
        return str(int(number[1]))
    plain = _plain(code)
    # "Yes?" is not "yes".
    return plain if plain in WORDS and not re.search(r"[?*!()]", code) else code
