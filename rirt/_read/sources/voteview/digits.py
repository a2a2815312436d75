"""Voteview's cast codes. Others copy its headings, so the votes must bear the codes out."""

from collections.abc import Mapping

from rirt._errors import warn
from rirt._read.terms.codes import VOTEVIEW_CODES, Codes
from rirt._read.terms.options import Options
from rirt._wording import keywords

_NO_SIDE = {"", "7", "8", "9"}


class _Presumed(Codes):
    def settled(self, counts: Mapping[str, int]) -> Codes:
        rest = {code: n for code, n in counts.items() if code not in self.declared}
        # Plain yeas and nays outnumber any kind of pair. Without nays, a 0 may be one.
        paired = max(rest.get(code, 0) for code in "2345")
        plain = rest.get("1", 0) >= paired and rest.get("6", 0) >= max(paired, 1)
        if plain or rest.keys() <= {"1", *_NO_SIDE}:
            return self.over(VOTEVIEW_CODES)
        if rest.keys() - {""} == {"0", "1"}:
            warn(
                "It has Voteview's headings, but only the codes 1 and 0, so 0 is read as nay. If "
                f"that is right, set {keywords(yea=1, nay=0)}. If 0 is no vote, set "
                f"{keywords(yea=1, nay=6, missing=0)}."
            )
        return Codes(self.declared, self.abstaining)


def presumed_codes(options: Options) -> Codes:
    codes = options.codes
    return codes if codes.complete else _Presumed(codes.declared, codes.abstaining)
