"""Which of a source's codes mean yea, nay, abstention and no vote."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError
from rirt._read.terms.cells import listed, natural
from rirt._read.terms.remedies import Refusal
from rirt._read.terms.suspicion import doubt_digits, likely_codes
from rirt._read.terms.vocabulary import ABSTENTIONS, WORDS, spelling
from rirt._wording import option

_PIECE = 2**20
_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,3})")


@dataclass(frozen=True)
class Codes:
    """The codes that the user declared, by spelling. The rest must be unambiguous."""

    declared: Mapping[str, int] = field(default_factory=dict)
    abstaining: frozenset[str] = frozenset()  # those of the declared that mean an abstention

    @classmethod
    def declare(
        cls, yea: Any = None, nay: Any = None, missing: Any = None, abstain: Any = None
    ) -> "Codes":
        if bool(as_list(yea)) != bool(as_list(nay)):
            raise InputError(f"Give both {option('yea=')} and {option('nay=')}, or neither.")
        declared: dict[str, int] = {}
        for vote, given in ((names.YEA, yea), (names.NAY, nay), (names.NO_VOTE, missing)):
            for code in as_list(given):
                if declared.setdefault(spelling(code), vote) != vote:
                    raise InputError(
                        f"The code {code!r} is declared twice. Put it in only one of "
                        f"{option('yea=')}, {option('nay=')} and {option('missing=')}."
                    )
        abstaining = frozenset(map(spelling, as_list(abstain)))
        if twice := sorted(abstaining & declared.keys()):
            raise InputError(
                f"The code {listed(twice)} is declared twice. If it is an abstention, put it only "
                f"in {option('abstain=')}."
            )
        return cls(declared | dict.fromkeys(sorted(abstaining), names.NO_VOTE), abstaining)

    def over(self, own: "Codes") -> "Codes":
        """These codes, and a publisher's `own` where these say nothing."""
        abstaining = self.abstaining | own.abstaining.difference(self.declared)
        return Codes({**own.declared, **self.declared}, abstaining)

    @property
    def complete(self) -> bool:
        return names.YEA in self.declared.values()

    @property
    def numbered(self) -> bool:
        """Whether the user declared every code, and as numbers."""
        return self.complete and all(code.lstrip("-").isdigit() for code in self.declared if code)

    def resembles(self, code: str) -> bool:
        """Whether a spelling could be a vote, as opposed to a label."""
        return code in self.declared or code in WORDS or bool(re.fullmatch(r"-?[0-9]", code))

    def settled(self, counts: Mapping[str, int]) -> "Codes":
        """The codes that hold for these votes. A publisher's give way if they do not fit."""
        return self

    def meanings(self, counts: Mapping[str, int]) -> dict[str, int]:
        """The vote for each spelling that is declared or unambiguous."""
        known = {"": names.NO_VOTE, **self.declared}
        if self.complete:
            return known
        rest = {code: n for code, n in counts.items() if code not in known}
        spoken = {code: WORDS[code] for code in rest if code in WORDS}
        if any(spoken.values()):
            return known | spoken
        digits = {code: n for code, n in rest.items() if _INTEGER.fullmatch(code)}
        return _digit_meanings(digits) | spoken | known

    def abstentions(self, meanings: Mapping[str, int]) -> frozenset[str]:
        """The spellings that mean an abstention. Whatever was declared otherwise does not."""
        # An undeclared 7 or 8 has a meaning only where the digits were taken for Voteview's.
        presumed = ABSTENTIONS | VOTEVIEW_CODES.abstaining.intersection(meanings)
        return self.abstaining | presumed.difference(self.declared)

    def decode(
        self, positions: np.ndarray, distinct: np.ndarray, ids: Mapping[str, np.ndarray]
    ) -> dict[str, xr.Variable]:
        """The variables for a matrix of `positions` into the source's `distinct` codes."""
        spelled, counts = tally(positions, distinct)
        codes = self.settled(counts)
        meanings = codes.meanings(counts)
        abstaining = codes.abstentions(meanings)
        if unknown := sorted(set(counts) - set(meanings), key=natural):
            first = np.array([code not in meanings for code in spelled])[positions].argmax()
            row, column = np.unravel_index(first, positions.shape)
            where = (
                f"first for legislator {ids[names.LEGISLATOR][row]}, "
                f"roll call {ids[names.ROLLCALL][column]}"
            )
            raise Refusal(
                codes._complaint(counts, unknown, where),
                *likely_codes(positions, spelled, counts, meanings, codes.declared, abstaining),
            )
        if not codes.complete:
            doubt_digits(positions, spelled, counts, meanings, codes.declared, abstaining)
        votes = np.array([meanings.get(code, 0) for code in spelled], dtype=np.int8)
        variables = {names.VOTE: xr.Variable(names.CELL, _looked_up(votes, positions))}
        if not abstaining.isdisjoint(counts):
            marked = np.array([code in abstaining for code in spelled], dtype=bool)
            variables[names.ABSTAINED] = xr.Variable(names.CELL, _looked_up(marked, positions))
        if _informative({*counts, *filter(_INTEGER.fullmatch, codes.declared)}, meanings):
            variables[names.CAST_CODE] = _cast_codes(positions, spelled, meanings)
        return variables

    def _complaint(self, counts: Mapping[str, int], unknown: list[str], where: str) -> str:
        found = listed(sorted(filter(None, counts), key=natural))
        check = "Only the source's codebook can confirm what is suggested here."
        if self.complete:
            return (
                f"The votes hold {listed(unknown)}, which is not declared ({where}). Add it to "
                f"{option('yea=')}, {option('nay=')}, {option('abstain=')} or "
                f"{option('missing=')}. The values found are {found}. {check}"
            )
        return (
            f"The votes hold the values {found}, and the meaning of {listed(unknown)} is not "
            f"certain ({where}). Declare every code with {option('yea=')}, {option('nay=')} and "
            f"{option('missing=')}, and any for abstention with {option('abstain=')}. {check}"
        )


VOTEVIEW_CODES = Codes.declare(yea=[1, 2, 3], nay=[4, 5, 6], abstain=[7, 8], missing=[0, 9])


def tally(positions: np.ndarray, distinct: np.ndarray) -> tuple[list[str], Counter[str]]:
    """The spelling of each distinct value ("" if it does not occur), and each spelling's count."""
    flat, found = positions.ravel(), np.zeros(len(distinct), dtype=int)
    # In pieces, because bincount widens its input to 8 bytes a cell.
    for start in range(0, flat.size, _PIECE):
        found += np.bincount(flat[start : start + _PIECE], minlength=len(distinct))
    spelled = [spelling(code) if n else "" for code, n in zip(distinct, found, strict=True)]
    counts = Counter[str]()
    for code, n in zip(spelled, found.tolist(), strict=True):
        counts[code] += n
    return spelled, +counts


def _looked_up(table: np.ndarray, positions: np.ndarray) -> np.ndarray:
    # take is the faster, but widens the positions as bincount does.
    return table.take(positions) if positions.size < 4 * _PIECE else table[positions]


def _digit_meanings(counts: Mapping[str, int]) -> dict[str, int]:
    found = set(counts)
    if found <= {"1", "0"}:
        return {"1": names.YEA, "0": names.NAY}
    if found <= {"1", "-1", "0"}:
        return {"1": names.YEA, "-1": names.NAY, "0": names.NO_VOTE}
    # Pairs and announcements are rare, which tells Voteview's digits from a scale that reaches 6.
    rare = sum(counts.get(code, 0) for code in "2345")
    if min(counts.get("1", 0), counts.get("6", 0)) > rare:
        return dict(VOTEVIEW_CODES.declared)
    return {}


def _informative(codes: set[str], meanings: Mapping[str, int]) -> bool:
    """Whether two codes give one vote, and differ by more than "yes" and "aye" do."""
    kinds = {meanings[code] if WORDS.get(code) else code for code in codes}
    return len(kinds) > len({meanings[code] for code in codes})


def _cast_codes(
    positions: np.ndarray, spelled: list[str], meanings: Mapping[str, int]
) -> xr.Variable:
    """Numbers stay as they are. Words are numbered, with the key in CF's flag attributes."""
    used = sorted(set(spelled) - {""}, key=natural)
    attrs: dict[str, Any] = {}
    if all(_INTEGER.fullmatch(code) for code in used):
        numbers = {code: int(code) for code in used}
        numbers[""] = min([0, *numbers.values()]) - 1 if meanings.get("0") else 0
    else:
        numbers = {code: i for i, code in enumerate(["", *used])}
        attrs["flag_meanings"] = " ".join(code.replace(" ", "_") or "empty" for code in numbers)
    dtype = np.int8 if max(map(abs, numbers.values())) < 127 else np.int16
    if attrs:
        attrs["flag_values"] = np.array(list(numbers.values()), dtype=dtype)
    lookup = np.array([numbers.get(code, 0) for code in spelled], dtype=dtype)
    return xr.Variable(names.CELL, _looked_up(lookup, positions), attrs)
