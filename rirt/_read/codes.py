"""Which of a source's codes mean yea, nay, abstention and no vote: declared, known or inferred."""

import re
from collections import Counter
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError
from rirt._read.cells import ABSTENTIONS, HINTS, WORDS, natural, spelling
from rirt._read.remedies import Refusal, as_options, warn_of_guess
from rirt._text import listed
from rirt._wording import option

_PIECE = 2**20
_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,3})")

_SAMPLE, _LARGE_SAMPLE = 200, 700
_NEIGHBOURS = 4
_SIGNIFICANT = 2.5  # standard errors
_FEWEST_SHARED = 5

_OPTIONS = {names.YEA: "yea", names.NAY: "nay", names.NO_VOTE: "missing"}
_MOST_CODES = 30
_MOST_COMPARED = 6
_FEWEST_VOTES = 100
_FEWEST_LEANING = 12
_CLEAR_LEAD = 1.2
_LONG_SPELL = 10
_WEAK = 0.2  # a contrast of yea and nay is seldom weaker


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
            likely = likely_codes(positions, spelled, counts, meanings, codes.declared, abstaining)
            check = (
                "Only the source's codebook can confirm what is suggested here."
                if likely
                else "The votes do not show what the codes mean, so see the source's codebook."
            )
            raise Refusal(f"{codes._complaint(counts, unknown, where)} {check}", *likely)
        if not codes.complete:
            _check_zeros(positions, spelled, counts, meanings, codes.declared, abstaining)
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
        if self.complete:
            return (
                f"The votes hold {listed(unknown)}, which is not declared ({where}). Add it to "
                f"{option('yea=')}, {option('nay=')}, {option('abstain=')} or "
                f"{option('missing=')}. The values found are {found}."
            )
        return (
            f"The votes hold the values {found}, and the meaning of {listed(unknown)} is not "
            f"certain ({where}). Declare every code with {option('yea=')}, {option('nay=')} and "
            f"{option('missing=')}, and any for abstention with {option('abstain=')}."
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


def sample(matrix: np.ndarray, most: int = _SAMPLE) -> np.ndarray:
    rows, columns = (max(-(-size // most), 1) for size in matrix.shape)
    return matrix[::rows, ::columns]


class Contrast(NamedTuple):
    """How far two codes behave as yea and nay. Absence is no side, and scores low on both."""

    # The mean squared correlation of two roll calls: the same people stand together on each.
    strength: float
    # The share of nearby roll calls on which they change sides. Terms of office are strong too,
    # but do not change back and forth.
    opposed: float

    def outweighs(self, other: "Contrast") -> bool:
        return self.opposed > max(0.08, 3 * other.opposed)

    def is_stronger(self, other: "Contrast") -> bool:
        return self.strength > max(0.12, 1.4 * other.strength)


def contrast(one: np.ndarray, other: np.ndarray) -> Contrast:
    """Compare two codes, given as masks of legislators by roll calls."""
    signs = (one.astype(np.float32) - other)[:, one.any(axis=0) & other.any(axis=0)]
    cast = np.abs(signs)
    both = np.maximum(cast.T @ cast, 1)
    means = signs.T @ cast / both
    spread = np.sqrt((1 - means**2) * (1 - means.T**2))
    correlation = (signs.T @ signs / both - means * means.T) / np.maximum(spread, 1e-3)
    weights = np.triu(spread * (both >= _FEWEST_SHARED), 1)
    strength = ((correlation**2 - 1 / both) * weights).sum() / max(weights.sum(), 1)
    scores = correlation * np.sqrt(both)
    near = np.concatenate([scores.diagonal(lag) for lag in range(1, _NEIGHBOURS + 1)])
    opposed = np.count_nonzero(near < -_SIGNIFICANT)
    # A few pairs can pass by chance.
    return Contrast(float(strength), opposed / len(near) if opposed > 2 else 0.0)


def _contrast(positions: np.ndarray, spelled: list[str], *pair: str) -> Contrast:
    cells = sample(positions)
    return contrast(*(np.array([code == one for code in spelled])[cells] for one in pair))


def _declaration(meanings: Mapping[str, int], abstaining: Set[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {"yea": [], "nay": [], "abstain": [], "missing": []}
    for code in sorted(filter(None, meanings), key=natural):
        found["abstain" if code in abstaining else _OPTIONS[meanings[code]]].append(code)
    return {name: codes for name, codes in found.items() if codes}


def _check_zeros(
    positions: np.ndarray,
    spelled: list[str],
    counts: Mapping[str, int],
    meanings: Mapping[str, int],
    declared: Mapping[str, int],
    abstaining: Set[str],
) -> None:
    """Warn if 0 was taken for no vote, but behaves more like a nay than the supposed nay does."""
    nay = next((code for code in ("-1", "6") if meanings.get(code) == names.NAY), None)
    if nay is None or "0" in declared or not {"0", "1"} <= counts.keys():
        return
    if counts["0"] + counts["1"] < _FEWEST_VOTES:
        return
    guessed, zero_as_nay = (_contrast(positions, spelled, "1", code) for code in (nay, "0"))
    zeros, nays = counts["0"], counts.get(nay, 0)
    if guessed.outweighs(zero_as_nay):
        return
    # A few long absences are a strong contrast too, and nearly a perfect one.
    absences = zeros <= nays and (guessed.strength > _WEAK or zero_as_nay.strength > 0.8)
    if zero_as_nay.outweighs(guessed) or (zero_as_nay.is_stronger(guessed) and not absences):
        cause = "0 and 1 divide the legislators as nay and yea do"
    elif zeros > 2 * nays and not (
        guessed.is_stronger(zero_as_nay) and zero_as_nay.strength < _WEAK
    ):
        cause = f"there are {zeros:,} zeros and only {nays:,} of {nay}"
    else:
        return
    as_read = {code: meanings[code] for code in (*counts, *declared)}
    other = _declaration(as_read | {"0": names.NAY, nay: names.NO_VOTE}, abstaining)
    warn_of_guess(
        f"0 is read as no vote and {nay} as nay, but {cause}. If 0 is the nay, set "
        f"{as_options(other)}. If it is not, set {as_options(_declaration(as_read, abstaining))}.",
        other,
    )


def likely_codes(
    positions: np.ndarray,
    spelled: list[str],
    counts: Mapping[str, int],
    meanings: Mapping[str, int],
    declared: Mapping[str, int],
    abstaining: Set[str],
) -> list[dict[str, list[str]]]:
    """A declaration of every code, if the words or the votes support one."""
    codes = sorted(filter(None, counts), key=lambda code: -counts[code])
    if len(codes) > _MOST_CODES:
        return []
    known = {code: HINTS[code] for code in codes if code in HINTS}
    known |= {code: vote for code, vote in meanings.items() if code in counts or code in declared}
    if "0" not in declared and known.get("0") == names.NAY:
        del known["0"]  # a guess that holds only where there is no other code
    cells = sample(positions)
    masks = {code: np.array([code == one for one in spelled])[cells] for code in codes}
    sides = {known[code]: code for code in codes[::-1] if known.get(code)}
    if len(sides) < 2:
        free = [code for code in codes if code not in known][:_MOST_COMPARED]
        if (pair := _likeliest_pair([*sides.values()], free, masks, counts)) is None:
            return []
        one, other = pair
        # Lists of codes begin with the yea.
        if not sides and (
            other == "1" or (one.isdigit() and other.isdigit() and "0" < other < one)
        ):
            one, other = other, one
        known[other] = -known.setdefault(one, names.YEA)
    cells = sample(positions, _LARGE_SAMPLE)  # tellers are few
    signs = np.array([known.get(code, names.NO_VOTE) for code in spelled], np.float32)[cells]
    left, values, right = np.linalg.svd(signs, full_matrices=False)
    predicted = np.sign(left[:, :2] * values[:2] @ right[:2])
    leaning = {
        code: _leaning(np.array([code == one for one in spelled])[cells], signs, predicted)
        for code in codes
        if code not in known
    }
    # Tellers come in pairs. One code alone that follows a side may as well be its abstention.
    if len(set(leaning.values()) - {names.NO_VOTE}) == 1:
        return []
    return [_declaration(leaning | known, abstaining)]


def _likeliest_pair(
    known: list[str], free: list[str], masks: Mapping[str, np.ndarray], counts: Mapping[str, int]
) -> tuple[str, ...] | None:
    """The two codes that behave as yea and nay, unless others do so nearly as much."""
    if len(known) + len(free) > 2:
        free = [code for code in free if not _is_tenure(masks[code])]
    pairs = [(*known, code) for code in free] if known else list(combinations(free, 2))
    if len(pairs) < 2:
        return next(iter(pairs), None)
    merits, opposed = {}, {}
    for pair in pairs:
        one, other = (masks[code] for code in pair)
        # The table may yet prove to lie the other way round.
        ways = contrast(one, other), contrast(one.T, other.T)
        opposed[pair] = max(way.opposed for way in ways)
        shown = min(way.strength for way in ways) + 3 * opposed[pair]
        merits[pair] = (0.1 + shown) * (counts[pair[0]] * counts[pair[1]]) ** 0.25
    best, second = sorted(merits, key=merits.__getitem__, reverse=True)[:2]
    # Habitual absence divides legislators too, but they do not change sides over it.
    is_clear = merits[best] > _CLEAR_LEAD * merits[second] and opposed[best] == max(
        opposed.values()
    )
    return best if is_clear else None


def _is_tenure(mask: np.ndarray) -> bool:
    """Whether a code comes in one or two long spells, as "not a member" does."""
    for lines in (mask, mask.T):
        lines = lines[lines.any(axis=1)]
        spells = lines[:, 0] + (lines[:, 1:] > lines[:, :-1]).sum(axis=1)
        if lines.sum() >= _LONG_SPELL * spells.sum() > 0 and np.mean(spells <= 2) > 0.9:
            return True
    return False


def _leaning(mask: np.ndarray, signs: np.ndarray, predicted: np.ndarray) -> int:
    """The side on which a code falls about as surely as its own votes do, or else no vote.

    Each cell's side is `predicted` from the `signs` of the yeas and nays, by a truncated SVD.
    """
    if (size := np.count_nonzero(mask)) < _FEWEST_LEANING:
        return names.NO_VOTE
    for side in (names.YEA, names.NAY):
        agrees = predicted == side
        share, own = (
            agrees[mask].mean(),
            agrees[signs == side].sum() / max(np.sum(signs == side), 1),
        )
        # What a code that fell at random in the same rows, or the same columns, would score.
        chance = max((agrees.mean(axis, keepdims=True) * mask).sum() / size for axis in (0, 1))
        if share > max(own - 0.2, chance + _SIGNIFICANT * (chance * (1 - chance) / size) ** 0.5):
            return side
    return names.NO_VOTE


def like_votes(values: np.ndarray, codes: Codes) -> bool:
    counts = Counter(values)
    odd = (n for value, n in counts.items() if (c := spelling(value)) and not codes.resembles(c))
    return sum(odd) <= len(values) / 4
