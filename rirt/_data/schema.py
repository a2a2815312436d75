"""What each variable is: its dimensions, its type, and which step makes it.

Validation reads this table and nothing else, so a new variable needs only its row.
"""

from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from rirt import _names as names


class Maker(Enum):
    """Which step adds a variable. Each drops what the later ones added."""

    READING = auto()
    SIMULATING = auto()
    FITTING = auto()
    RESAMPLING = auto()
    TESTING = auto()  # where the user has merged a protest test into its fit


class Kind(NamedTuple):
    dims: tuple[str, ...]
    maker: Maker
    dtype: Any = None  # to go back to after `astype` or `where`; None leaves it as it comes
    blank: Any = None  # what NaN stands for; None leaves it unknown


Schema = dict[str, Kind]

PLACE = (names.LEGISLATOR, names.DIM)
SLOPE = (names.ROLLCALL, names.DIM)
WHO = (names.NAME, names.PARTY, names.STATE, names.DISTRICT)
WHAT = (names.DATE, names.BILL, names.QUESTION, names.DESCRIPTION)
RATE_INTERVAL = (names.PROTEST_RATE_LOWER, names.PROTEST_RATE_UPPER)
RATES = (names.PROTEST_RATE, *RATE_INTERVAL)
_OF_LEGISLATORS = (names.LEGISLATOR, *WHO, names.PERSON, names.ROLE, names.FORMER_PARTY)
# Any other coordinate of the legislators is the user's own.
USUAL_LABELS = (*_OF_LEGISLATORS, *(f"{one}_dim{dim}" for one in names.SCORES for dim in (1, 2)))
_OF_ROLLCALLS = (names.ROLLCALL, *WHAT, names.RESULT, names.REQUIRES)

SCHEMA: Schema = {
    **{name: Kind((names.LEGISLATOR,), Maker.READING, blank="") for name in _OF_LEGISLATORS},
    **{name: Kind((names.ROLLCALL,), Maker.READING, blank="") for name in _OF_ROLLCALLS},
    names.DIM: Kind((names.DIM,), Maker.SIMULATING),
    names.VOTE: Kind(names.CELL, Maker.READING, dtype=np.int8, blank=names.NO_VOTE),
    names.ABSTAINED: Kind(names.CELL, Maker.READING, dtype=bool, blank=False),
    names.CAST_CODE: Kind(names.CELL, Maker.READING, blank=0),
    names.TRUE_THETA: Kind(PLACE, Maker.SIMULATING, dtype=np.float64),
    names.TRUE_ALPHA: Kind((names.ROLLCALL,), Maker.SIMULATING, dtype=np.float64),
    names.TRUE_BETA: Kind(SLOPE, Maker.SIMULATING, dtype=np.float64),
    names.TRUE_DELTA: Kind((names.ROLLCALL,), Maker.SIMULATING),
    names.TRUE_SECOND_ALPHA: Kind((names.ROLLCALL,), Maker.SIMULATING, dtype=np.float64),
    names.TRUE_SECOND_BETA: Kind(SLOPE, Maker.SIMULATING, dtype=np.float64),
    names.TRUE_TWO_SIDED: Kind((names.ROLLCALL,), Maker.SIMULATING, dtype=bool, blank=False),
    names.TRUE_PROTEST: Kind(names.CELL, Maker.SIMULATING, dtype=bool, blank=False),
    names.THETA: Kind(PLACE, Maker.FITTING, np.float64),
    names.THETA_OTHER: Kind(PLACE, Maker.FITTING, np.float64),
    names.ALPHA: Kind((names.ROLLCALL,), Maker.FITTING, np.float64),
    names.BETA: Kind(SLOPE, Maker.FITTING, np.float64),
    names.DELTA: Kind((names.ROLLCALL,), Maker.FITTING, dtype=np.float64),
    names.SECOND_ALPHA: Kind((names.ROLLCALL,), Maker.FITTING, np.float64),
    names.SECOND_BETA: Kind(SLOPE, Maker.FITTING, np.float64),
    names.TWO_SIDED: Kind((names.ROLLCALL,), Maker.FITTING, dtype=bool, blank=False),
    names.GAMMA: Kind(names.CELL, Maker.FITTING, dtype=np.float32),
    names.PROTEST: Kind(names.CELL, Maker.FITTING, dtype=bool, blank=False),
    names.PROTEST_RATE: Kind((names.LEGISLATOR,), Maker.FITTING, dtype=np.float64),
    names.PROTEST_PROBABILITY: Kind(names.CELL, Maker.FITTING, dtype=np.float32),
    names.PROCEDURAL: Kind(names.CELL, Maker.FITTING, dtype=bool, blank=False),
    # Attributes of one fit, but variables of a λ path.
    names.LAM: Kind((), Maker.FITTING),
    names.CONVERGED: Kind((), Maker.FITTING, dtype=np.int64, blank=0),
    names.ITERATIONS: Kind((), Maker.FITTING, dtype=np.int64, blank=0),
    names.THETA_SE: Kind(PLACE, Maker.RESAMPLING, np.float64),
    names.THETA_LOWER: Kind(PLACE, Maker.RESAMPLING, np.float64),
    names.THETA_UPPER: Kind(PLACE, Maker.RESAMPLING, np.float64),
    names.RANK_LOWER: Kind(PLACE, Maker.RESAMPLING, np.float64),
    names.RANK_UPPER: Kind(PLACE, Maker.RESAMPLING, np.float64),
    names.THETA_REPLICATES: Kind((names.REPLICATE, *PLACE), Maker.RESAMPLING, np.float64),
    names.PROTEST_FREQUENCY: Kind(names.CELL, Maker.RESAMPLING, dtype=np.float32),
    **{name: Kind(PLACE, Maker.RESAMPLING) for name in (names.R_HAT, names.ESS)},
    **{
        name: Kind((names.LEGISLATOR,), Maker.RESAMPLING)
        for name in (*RATE_INTERVAL, names.PROTEST_RATE_R_HAT, names.PROTEST_RATE_ESS)
    },
    names.ROLLCALL_R_HAT: Kind((names.ROLLCALL,), Maker.RESAMPLING),
    names.ROLLCALL_ESS: Kind((names.ROLLCALL,), Maker.RESAMPLING),
    names.REPLICATE_STATUS: Kind((names.REPLICATE,), Maker.RESAMPLING, blank=""),
    names.REPLICATE: Kind((names.REPLICATE,), Maker.RESAMPLING),
    **{
        prefix + name: Kind((axis,), Maker.TESTING, dtype=np.float64)
        for axis, prefix in names.TEST_PREFIXES.items()
        for name in names.TEST_COLUMNS
    },
}

INTERVAL_ENDS = (names.THETA_LOWER, names.THETA_UPPER)
THETA_INTERVAL = (names.THETA_SE, *INTERVAL_ENDS)
RANK_INTERVAL = (names.RANK_LOWER, names.RANK_UPPER)
SPREAD = (*THETA_INTERVAL, names.THETA_REPLICATES)
LINES = (names.ALPHA, names.BETA, names.SECOND_ALPHA, names.SECOND_BETA)
# These depend on the scale of θ, and so have a record: see scale.py.
ON_THE_SCALE = (names.THETA, names.THETA_OTHER, *LINES, *SPREAD, *RANK_INTERVAL)
SCHEMA |= {names.ORIGINAL + name: SCHEMA[name] for name in ON_THE_SCALE}


def made_by(*makers: Maker) -> Schema:
    return {name: kind for name, kind in SCHEMA.items() if kind.maker in makers}


# Those without which a Dataset is not a fit.
FIT_VARIABLES = (names.THETA, names.ALPHA, names.BETA, names.GAMMA, names.PROTEST)

RESAMPLING_ATTRIBUTES = (
    *(names.BOOTSTRAP_LEVEL, names.BOOTSTRAP_SCHEME, names.BOOTSTRAP_SEED),
    *(*names.OF_SAMPLING, names.POSTERIOR_MOMENTS),
)
FIT_ATTRIBUTES = (
    names.FAMILY,
    names.PENALTY,
    names.LAM,
    names.SOLVER,
    names.TOL,
    names.MAX_ITER,
    names.START,
    names.ABSTENTIONS,
    names.SEED,
    names.DRIFT,
    names.PROTEST_LEVEL,
    names.PRIOR_THETA_MEAN,
    names.PRIOR_THETA_COV,
    names.PRIOR_ITEM_MEAN,
    names.PRIOR_ITEM_COV,
    names.CONVERGED,
    names.ITERATIONS,
    names.PRELIMINARY_ITERATIONS,
    names.PASSES,
    names.ORIENTATION,
    names.SPARSITY_CONDITION,
    names.FITTED_SHAPE,
    names.PRIOR_SHIFT,
    names.PRIOR_SCALE,
    names.RIRT_VERSION,
    names.FORMAT_VERSION,
)
