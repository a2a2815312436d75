"""Whom and what the paper reports on. The numbers are Seo, Lim, Lee and Park's."""

from typing import Final, NamedTuple

from rirt import _names as names

CREDIT = (
    "Kwangok Seo, Johan Lim, Seokho Lee and Jong Hee Park, "
    "*ℓ0-Regularized Item Response Theory Model for Robust Ideal Point Estimation*"
)

# The paper has no step that moves protesters out, so the fits that check it have none either.
START: Final = "svd"
CONGRESSES = range(112, 119)
SIMULATED = 112
VALIDATED = 116
ADDITIONAL = 118
# Not every members file lists the president.
PRESIDENTS_PARTY = {c: names.REPUBLICAN if c in (115, 116) else names.DEMOCRAT for c in CONGRESSES}

# Legislators go by their ICPSR ids.
OCASIO_CORTEZ, OMAR, PRESSLEY, TLAIB, BOWMAN, BUSH = 21949, 21950, 21955, 21975, 22105, 22106
MASSIE, BIGGS, ROY, BUCK, GAETZ = 31102, 21705, 21961, 21510, 21719
EXCLUDED = {116: [21143, 91143]}  # Amash, before and after he left his party
_FOUR = [OCASIO_CORTEZ, OMAR, PRESSLEY, TLAIB]
SQUAD = {116: _FOUR, 117: [*_FOUR, BOWMAN, BUSH], 118: [*_FOUR, BOWMAN, BUSH]}
RIGHT_WING = {116: [MASSIE, BIGGS, ROY, BUCK, GAETZ], 117: [MASSIE, BIGGS, ROY, GAETZ]}


class Quantiles(NamedTuple):
    plain: float
    robust: float


TABLE_1 = {
    116: {
        OCASIO_CORTEZ: Quantiles(0.475, 0.032),
        OMAR: Quantiles(0.430, 0.020),
        TLAIB: Quantiles(0.439, 0.045),
        PRESSLEY: Quantiles(0.405, 0.043),
        15410: Quantiles(0.345, 0.068),  # DeFazio
        21726: Quantiles(0.245, 0.002),  # Jayapal
        21922: Quantiles(0.356, 0.119),  # Garcia
        MASSIE: Quantiles(0.755, 0.989),
        21370: Quantiles(0.236, 0.005),  # Pocan
        GAETZ: Quantiles(0.696, 0.926),
        21728: Quantiles(0.306, 0.077),  # Khanna
    },
    117: {
        BUSH: Quantiles(0.486, 0.005),
        TLAIB: Quantiles(0.459, 0.007),
        OCASIO_CORTEZ: Quantiles(0.430, 0.009),
        OMAR: Quantiles(0.408, 0.016),
        BOWMAN: Quantiles(0.378, 0.011),
        PRESSLEY: Quantiles(0.288, 0.002),
        29106: Quantiles(0.250, 0.072),  # Waters
        91980: Quantiles(0.617, 0.784),  # Van Drew
        21917: Quantiles(0.255, 0.106),  # Escobar
        21370: Quantiles(0.187, 0.047),  # Pocan
        29109: Quantiles(0.387, 0.248),  # DeLauro
    },
}

# Appendix D: roll calls of the 116th House with a known protest by the Squad.
DETECTED = [72, 86, 346, 413, 630, 651, 805, 877, 905]
UNDETECTED = [450, 851, 937, 949]


def named_legislators(congress: int) -> set[int]:
    return {*SQUAD.get(congress, ()), *RIGHT_WING.get(congress, ()), *TABLE_1.get(congress, ())}
