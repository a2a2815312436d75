"""The words for votes that need no declaring, and one spelling for any code."""

import re
import unicodedata
from typing import Any

from rirt import _names as names
from rirt._read.terms.cells import NOT_AVAILABLE, text
from rirt._votes.lookup import words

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
    names.NO_VOTE: """abstain, abstains, abstained, abstaining, abstention, absent, absence,
    excused, present, not voting, nv, no vote, did not vote, didnt vote, not voted, missing,
    not a member, not in chamber, other, paired, enthaltung, enthalten, nicht abgegeben, abwesend,
    entschuldigt, nicht teilgenommen, ungültig, abstencao, obstrução, abstencion, ausente, no vota,
    no votó, non votant, astenuto, assente, onthouding, afwezig, avstår, frånvarande, fravær,
    ikke til stede, tyhjää, poissa, wstrzymał się, nieobecny, zdržel se, nepřítomen, nehlasoval,
    tartózkodott, nem szavazott, abținere, çekimser, katılmadı, воздержался, не голосовал,
    отсутствовал, утримався, не голосував, відсутній, αποχή, נמנע, امتناع, 기권, 불참, 결석, 棄権,
    欠席, 投票なし, 棄權, 弃权, 缺席""",
}
_EMPTY = NOT_AVAILABLE - {"none"} | {"?", "+nan", "-nan"}


def _plain(code: str) -> str:
    return unicodedata.normalize("NFC", " ".join(words(code.replace("_", " "))))


WORDS = {_plain(word): vote for vote, listing in _WORDS.items() for word in listing.split(",")}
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
