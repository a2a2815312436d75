"""Text in any encoding, as UTF-8."""

import codecs
import re
import unicodedata
from itertools import islice

from rirt._errors import InputError, warn
from rirt._read.cells import WORDS, spelling
from rirt._read.remedies import Refusal, as_options
from rirt._wording import option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "surrogateescape") for byte in range(128, 256)
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_FOREIGN = {
    rb"\s*<[!?a-zA-Z]": "a web page or XML, perhaps from a failed download. Fetch the data",
    rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[': "JSON. Save the votes as CSV",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}

# Where two make equal sense, the earlier is preferred.
_ENCODINGS = """utf-8 cp1252 cp1250 cp949 cp932 cp1251 gbk big5 cp1253 cp1254 cp1255 cp1256 cp1257
mac_roman cp850"""
_SAMPLE_BYTES = 2**16
_MOST_WORDS = 500
_JAPANESE = dict.fromkeys(["HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA", "IDEOGRAPHIC"], "CJK")


def as_utf8(data: bytes, encoding: str | None, name: str) -> bytes:
    """A byte-order mark decides the encoding, then the user, then the bytes themselves."""
    marked = next((known for mark, known in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data[:400])
    if encoding is None and b"\0" in data:
        raise InputError(
            "It is not text, or it is damaged: it holds zero bytes. Use CSV, TSV, Excel, Stata, "
            "Parquet, R data or Voteview's .ord."
        )
    if encoding is not None or not data.isascii():
        decoded = _decode(data, encoding) if encoding else _guess(data, name)
        # Joined files carry a mark at the start of each.
        data = decoded.replace("\ufeff", "").encode(errors="replace")
        if b"\0" in data:
            raise Refusal(
                f"It is not {encoding or 'UTF-8'} text. Set {option('encoding=')} to the right "
                "one.",
                {"encoding": None},
            )
    for pattern, what in _FOREIGN.items():
        if re.match(pattern, data[:400]):
            raise InputError(f"It is {what}.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS ended a file with Ctrl-Z.
    return data.removesuffix(b"\x1a")


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        cause = (
            f"{encoding!r} is not an encoding. Set {option('encoding=')} to one such as utf-8 or "
            "cp1252."
        )
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = (
            f"Line {line:,} is not {encoding} text. If the file is whole, set "
            f"{option('encoding=')}."
        )
    likely = likely_encodings(data)
    if likely and not data.isascii():
        cause += f" In {likely[0]} it has {_example(data.decode(likely[0], 'replace'))}."
    raise Refusal(cause, *({"encoding": other} for other in likely[:2]))


def _example(decoded: str, place: int | None = None) -> str:
    """The cell with the first letter beyond ASCII, or with the one at `place`."""
    if place is None:
        place = found.start() if (found := re.search(r"[^\0-\x7f]", decoded)) else 0
    before = re.split(r"[,;\t\n\r\"]", decoded[max(place - 15, 0) : place])[-1]
    after = re.split(r"[,;\t\n\r\"]", decoded[place : place + 15])[0]
    return repr(before + after)


def _guess(data: bytes, name: str) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        place = error.start
    best = next((other for other in likely_encodings(data) if other != "utf-8"), "cp1252")
    if spells_votes(data, best) > spells_votes(data, "cp1252"):
        decoded = _decode(data, best)
        warn(
            f"{name} is not UTF-8. It is read as {best}, in which its votes are known words, and "
            f"which gives {_example(decoded)}. If that is right, set "
            f"{as_options({'encoding': best})}."
        )
        return decoded
    # Files that were pasted together can hold both encodings, so only what is not UTF-8 is changed.
    marked = data.decode(errors="surrogateescape")
    decoded, place = marked.translate(_WINDOWS), len(data[:place].decode())
    if _UNDECODED.search(decoded):
        return _decode(data, "UTF-8")
    other = f", such as {best}, which gives {_example(data.decode(best, 'replace'))}"
    warn(
        f"{name} is not UTF-8, so it is read as Windows Latin-1, which gives "
        f"{_example(decoded, place)}. Set {option('encoding=')} to cp1252 if that is right, or to "
        f"the file's own encoding{other * (best != 'cp1252')}."
    )
    return decoded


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
