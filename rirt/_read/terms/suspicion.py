"""Which codes the votes show to be yea and nay: to doubt a guess, and to suggest a declaration."""

from collections.abc import Mapping, Set
from itertools import combinations

import numpy as np

from rirt import _names as names
from rirt._read.terms.cells import natural
from rirt._read.terms.evidence import Contrast, contrast, sample
from rirt._read.terms.remedies import doubt
from rirt._read.terms.remedies import spelled as as_options
from rirt._read.terms.vocabulary import HINTS

_OPTIONS = {names.YEA: "yea", names.NAY: "nay", names.NO_VOTE: "missing"}
_MOST_CODES = 30
_MOST_COMPARED = 6
_FEWEST_VOTES = 100
_WEAK = 0.2  # a contrast of yea and nay is seldom weaker


def _contrast(positions: np.ndarray, spelled: list[str], *pair: str) -> Contrast:
    cells = sample(positions)
    return contrast(*(np.array([code == one for code in spelled])[cells] for one in pair))


def _declaration(meanings: Mapping[str, int], abstaining: Set[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {"yea": [], "nay": [], "abstain": [], "missing": []}
    for code in sorted(filter(None, meanings), key=natural):
        found["abstain" if code in abstaining else _OPTIONS[meanings[code]]].append(code)
    return {name: codes for name, codes in found.items() if codes}


def doubt_digits(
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
    guessed, rival = (_contrast(positions, spelled, "1", code) for code in (nay, "0"))
    zeros, nays = counts["0"], counts.get(nay, 0)
    if guessed.outweighs(rival):
        return
    # A few long absences are a strong contrast too, and nearly a perfect one.
    absences = zeros <= nays and (guessed.strength > _WEAK or rival.strength > 0.8)
    if rival.outweighs(guessed) or (rival.is_stronger(guessed) and not absences):
        cause = "0 and 1 divide the legislators as nay and yea do"
    elif zeros > 2 * nays and not (guessed.is_stronger(rival) and rival.strength < _WEAK):
        cause = f"there are {zeros:,} zeros and only {nays:,} of {nay}"
    else:
        return
    as_read = {code: meanings[code] for code in (*counts, *declared)}
    other = _declaration(as_read | {"0": names.NAY, nay: names.NO_VOTE}, abstaining)
    doubt(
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
    """A declaration of every code, unless the values are too many or too few to be votes."""
    codes = sorted(filter(None, counts), key=lambda code: -counts[code])
    if len(codes) > _MOST_CODES:
        return []
    known = {code: HINTS[code] for code in codes if code in HINTS}
    known |= {code: vote for code, vote in meanings.items() if code in counts or code in declared}
    if "0" not in declared and known.get("0") == names.NAY:
        del known["0"]  # a guess that holds only where there is no other code
    sides = {known[code]: code for code in codes[::-1] if known.get(code)}
    if len(sides) < 2:
        free = [code for code in codes if code not in known][:_MOST_COMPARED]
        pairs = [(*sides.values(), c) for c in free] if sides else list(combinations(free, 2))
        if pairs:
            one, other = max(pairs, key=lambda pair: _merit(positions, spelled, counts, pair))
            if not sides and other == "1":
                one, other = other, one
            elif not sides and one.isdigit() and other.isdigit() and "0" < other < one:
                one, other = other, one  # lists of codes begin with the yea
            known[other] = -known.setdefault(one, names.YEA)
    found = _declaration(dict.fromkeys(codes, names.NO_VOTE) | known, abstaining)
    return [found] if {"yea", "nay"} <= found.keys() else []


def _merit(
    positions: np.ndarray, spelled: list[str], counts: Mapping[str, int], pair: tuple[str, ...]
) -> float:
    """Of two codes as yea and nay. Without evidence, the commonest are the likeliest."""
    shown = _contrast(positions, spelled, *pair)
    return (0.1 + shown.strength + 3 * shown.opposed) * sum(counts[code] for code in pair) ** 0.5
