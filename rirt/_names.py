"""The names in votes and fits. They are public and stored in files, so none may change."""

from typing import Final

# Dimensions
LEGISLATOR: Final = "legislator"
ROLLCALL: Final = "rollcall"
DIM: Final = "dim"
CONGRESS: Final = "congress"  # also an attribute of one congress's votes
CELL: Final = (LEGISLATOR, ROLLCALL)
NOUNS: Final = {LEGISLATOR: "legislator", ROLLCALL: "roll call"}  # for messages

# Votes
VOTE: Final = "vote"
ABSTAINED: Final = "abstained"
CAST_CODE: Final = "cast_code"
YEA: Final = 1
NAY: Final = -1
NO_VOTE: Final = 0

# Coordinates of legislators
NAME: Final = "name"
PARTY: Final = "party"
FORMER_PARTY: Final = "former_party"  # of a switcher who has one row
STATE: Final = "state"
DISTRICT: Final = "district"
PERSON: Final = "person"  # stays the same when a party switcher gets a second id
ROLE: Final = "role"
MEMBER: Final = "member"
DELEGATE: Final = "delegate"
PRESIDENT: Final = "president"
DEMOCRAT: Final = "D"
REPUBLICAN: Final = "R"
INDEPENDENT: Final = "I"
# Published ideal points, as in `nominate_dim1`, and their titles
SCORES: Final = {"nominate": "DW-NOMINATE", "nokken_poole": "Nokken-Poole"}

# Coordinates of roll calls
DATE: Final = "date"
BILL: Final = "bill"
DESCRIPTION: Final = "description"
QUESTION: Final = "question"
RESULT: Final = "result"
REQUIRES: Final = "requires"

# Attributes of votes
CHAMBER: Final = "chamber"
HOUSE: Final = "House"
SENATE: Final = "Senate"
PRESIDENT_PARTY: Final = "president_party"
SOURCE: Final = "source"
CITATION: Final = "citation"

# What screening dropped: coordinates on two dimensions of their own, absent when empty
DROPPED_LEGISLATOR: Final = "dropped_legislator"
DROPPED_LEGISLATOR_NAME: Final = "dropped_legislator_name"
DROPPED_LEGISLATOR_REASON: Final = "dropped_legislator_reason"
DROPPED_ROLLCALL: Final = "dropped_rollcall"
DROPPED_ROLLCALL_REASON: Final = "dropped_rollcall_reason"
DROPPED_VOTE: Final = "dropped_vote"
DROPPED_ABSTAINED: Final = "dropped_abstained"
SCREEN_MINORITY: Final = "screen_minority"
SCREEN_PARTICIPATION: Final = "screen_participation"
SCREEN_ABSTENTIONS: Final = "screen_abstentions"
SCREEN_KEPT: Final = "screen_kept"  # legislators, roll calls and votes cast

# Variables of a fit
THETA: Final = "theta"
THETA_OTHER: Final = "theta_other"
ALPHA: Final = "alpha"
BETA: Final = "beta"
DELTA: Final = "delta"
SECOND_ALPHA: Final = "second_alpha"
SECOND_BETA: Final = "second_beta"
TWO_SIDED: Final = "two_sided"
CUTS: Final = ("left_cut", "right_cut")  # of a two-sided roll call, in tables
GAMMA: Final = "gamma"
PROTEST: Final = "protest"
PROCEDURAL: Final = "procedural"
# Before the name of a variable that depends on the scale: that variable as it was fitted
ORIGINAL: Final = "original_"

# Variables that the bootstrap adds
THETA_SE: Final = "theta_se"
THETA_LOWER: Final = "theta_lower"
THETA_UPPER: Final = "theta_upper"
RANK_LOWER: Final = "rank_lower"
RANK_UPPER: Final = "rank_upper"
PROTEST_FREQUENCY: Final = "protest_frequency"
REPLICATE: Final = "replicate"
THETA_REPLICATES: Final = "theta_replicates"
REPLICATE_STATUS: Final = "replicate_status"
BOOTSTRAP_LEVEL: Final = "bootstrap_level"
BOOTSTRAP_SCHEME: Final = "bootstrap_scheme"
BOOTSTRAP_SEED: Final = "bootstrap_seed"

# The groups of a result of `sample`
POSTERIOR: Final = "posterior"
SAMPLE_STATS: Final = "sample_stats"
SUMMARY: Final = "summary"
FIT: Final = "fit"

# What they hold, beyond a fit's names
CHAIN: Final = "chain"
DRAW: Final = "draw"
BY_DRAW: Final = (CHAIN, DRAW)
PROTEST_RATE: Final = "protest_rate"
PROTEST_RATE_LOWER: Final = "protest_rate_lower"
PROTEST_RATE_UPPER: Final = "protest_rate_upper"
PROTEST_PROBABILITY: Final = "protest_probability"
R_HAT: Final = "r_hat"
ESS: Final = "ess"
PROTEST_RATE_R_HAT: Final = "protest_rate_r_hat"
PROTEST_RATE_ESS: Final = "protest_rate_ess"
ROLLCALL_R_HAT: Final = "rollcall_r_hat"
ROLLCALL_ESS: Final = "rollcall_ess"
CHECKS: Final = {
    "ideal points": (R_HAT, ESS),
    "protest rates": (PROTEST_RATE_R_HAT, PROTEST_RATE_ESS),
    "roll calls": (ROLLCALL_R_HAT, ROLLCALL_ESS),
}
POSTERIOR_PRIORS: Final = "posterior_priors"
POSTERIOR_CHAINS: Final = "posterior_chains"
POSTERIOR_WARMUP: Final = "posterior_warmup"
POSTERIOR_SEED: Final = "posterior_seed"
POSTERIOR_LEVEL: Final = "posterior_level"
OF_SAMPLING: Final = (POSTERIOR_PRIORS, POSTERIOR_CHAINS, POSTERIOR_WARMUP, POSTERIOR_SEED)
LEARNT: Final = "learnt"
# Marks draws that have been made one Dataset. θ had this mean and root of its covariance.
POSTERIOR_MOMENTS: Final = "posterior_moments"

# What the protest test says of each legislator, and with the prefix, of each roll call
OBSERVED: Final = "observed"
EXPECTED: Final = "expected"
P_VALUE: Final = "p_value"
Q_VALUE: Final = "q_value"
TEST_COLUMNS: Final = (OBSERVED, EXPECTED, P_VALUE, Q_VALUE)
TEST_PREFIXES: Final = {LEGISLATOR: "", ROLLCALL: f"{ROLLCALL}_"}

# The truth that simulated votes carry
TRUE_THETA: Final = "true_theta"
TRUE_ALPHA: Final = "true_alpha"
TRUE_BETA: Final = "true_beta"
TRUE_DELTA: Final = "true_delta"
TRUE_SECOND_ALPHA: Final = "true_second_alpha"
TRUE_SECOND_BETA: Final = "true_second_beta"
TRUE_TWO_SIDED: Final = "true_two_sided"
TRUE_PROTEST: Final = "true_protest"

# Settings, as attributes of a fit
FAMILY: Final = "family"
PENALTY: Final = "penalty"
MIXTURE: Final = "mixture"
UNFOLDING: Final = "unfolding"
PROTEST_LEVEL: Final = "protest_level"
LAM: Final = "lam"
SOLVER: Final = "solver"
TOL: Final = "tol"
MAX_ITER: Final = "max_iter"
START: Final = "start"
ABSTENTIONS: Final = "abstentions"
IGNORE: Final = "ignore"
MIDDLE: Final = "middle"
SEED: Final = "seed"
DRIFT: Final = "drift"
PRIOR_THETA_MEAN: Final = "prior_theta_mean"
PRIOR_THETA_COV: Final = "prior_theta_cov"
PRIOR_ITEM_MEAN: Final = "prior_item_mean"
PRIOR_ITEM_COV: Final = "prior_item_cov"

# How the fit went, as attributes
CONVERGED: Final = "converged"
ITERATIONS: Final = "iterations"
PRELIMINARY_ITERATIONS: Final = "preliminary_iterations"
PASSES: Final = "passes"
ORIENTATION: Final = "orientation"
SPARSITY_CONDITION: Final = "sparsity_condition"
FITTED_SHAPE: Final = "fitted_shape"  # tells a slice from the whole fit
# theta @ prior_scale + prior_shift is on the scale where the priors hold.
PRIOR_SHIFT: Final = "prior_shift"
PRIOR_SCALE: Final = "prior_scale"
RIRT_VERSION: Final = "rirt_version"
FORMAT_VERSION: Final = "format_version"

CURRENT_FORMAT: Final = 2
