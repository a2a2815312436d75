"""Which of the encodings from before Unicode make sense of some bytes."""

import re
import unicodedata
from itertools import islice

from rirt._read.terms.vocabulary import WORDS, spelling

# Where two make equal sense, the earlier is preferred.
_ENCODINGS = """utf-8 cp1252 cp1250 cp949 cp932 cp1251 gbk big5 cp1253 cp1254 cp1255 cp1256 cp1257
mac_roman cp850"""
_SAMPLE_BYTES = 2**16
_MOST_WORDS = 500
_JAPANESE = dict.fromkeys(["HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA", "IDEOGRAPHIC"], "CJK")


def _sample(data: bytes, encoding: str) -> str | None:
    """Whole lines, from the first that is not ASCII."""
    found = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, found.start()) + 1 if found else 0
    end = data.find(b"\n", start + _SAMPLE_BYTES)
    try:
        return data[start : end if end > 0 else None].decode(encoding)
    except UnicodeError:
        return None


def _foreign(pieces: list[str]) -> list[str]:
    return list(islice((p for p in dict.fromkeys(pieces) if not p.isascii()), _MOST_WORDS))


def spells_votes(data: bytes, encoding: str) -> int:
    """How many of the cells that the encoding decides are known words for votes."""
    cells = _foreign(re.split(r'[,;|\t\r\n"]', _sample(data, encoding) or ""))
    # Wrong letters must not pass as punctuation round a right word.
    return sum(spelling(c) in WORDS and "".join(c.split()).isalpha() and len(c) > 1 for c in cells)


def likely_encodings(data: bytes) -> list[str]:
    """Those that can decode the bytes, by the votes and then the words that they make of them."""
    scores = {}
    for encoding in _ENCODINGS.split():
        if (sample := _sample(data, encoding)) is not None:
            words = _foreign(re.findall(r"[A-Za-z\x80-\U0010ffff]+", sample))
            sense = sum(map(_is_word, words)) / max(len(words), 1)
            scores[encoding] = (encoding == "utf-8", spells_votes(data, encoding), round(sense, 1))
    return sorted(scores, key=scores.__getitem__, reverse=True)


def _is_word(word: str) -> bool:
    """A word has letters of one script, in a usual case. Few of a Latin word's have accents."""
    word = re.sub("[\xa0’–]", "", word)
    scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in word}
    scripts = {_JAPANESE.get(script, script) for script in scripts}
    if not word.isalpha() or len(scripts) > 1 or scripts == {"HALFWIDTH"}:
        return False
    accents = sum(not letter.isascii() for letter in word)
    cased = word in (word.lower(), word.upper(), word.capitalize())
    return cased and (scripts != {"LATIN"} or accents <= 0.6 * len(word))
