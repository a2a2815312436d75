"""The words for votes that need no declaring, and one spelling for any code."""

import re
import unicodedata
from typing import Any

from rirt import _names as names
from rirt._read.terms.cells import NOT_AVAILABLE, text
from rirt._text import words

# No word may have another meaning in another language's list of votes.
_WORDS = {
    names.YEA: """yea, yeas, yes, y, aye, ayes, yay, for, in favor, in favour, content, true, ja,
    sim, si, oui, pour, a favor, favorevole, voor, paired yea, announced yea, tellaye, agree, dafür,
    zustimmung, afirmativo, jaa, já, tak, ano, igen, pentru, da, evet, kabul, poolt, за, ναι, υπέρ,
    בעד, نعم, 찬성, 賛成, 贊成, 赞成, 同意""",
    names.NAY: """nay, nays, no, n, noe, noes, against, not content, false, nein, nee, nej, nei,
    nao, non, contre, contra, en contra, contrario, tegen, paired nay, announced nay, tellno,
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


def _plain(code: str) -> str:
    return unicodedata.normalize("NFC", " ".join(words(code.replace("_", " "))))


ABSTENTIONS = frozenset(map(_plain, _ABSTENTIONS.split(",")))
WORDS = {_plain(word): vote for vote, listing in _WORDS.items() for word in listing.split(",")}
WORDS |= dict.fromkeys(ABSTENTIONS, names.NO_VOTE)
# Too doubtful to be read unasked, but good for a suggestion.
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
