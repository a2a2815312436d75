"""What each column of an exported table means, in the 80 characters that Stata allows a label."""

import re

import pandas as pd

MEANINGS = {
    "legislator": "Id of the legislator",
    "rollcall": "Id of the roll call in the votes; Voteview's is not the official number",
    "congress": "Congress or session",
    "chamber": "Chamber",
    "dim": "Dimension",
    "name": "Name",
    "party": "Party",
    "former_party": "Earlier party of someone who changed",
    "state": "State",
    "district": "District",
    "person": "Id that stays the same when someone changes party",
    "role": "Member, delegate or president",
    "nominate_dim1": "Dimension 1: published DW-NOMINATE, or in Voteview's layout rirt's theta",
    "nominate_dim2": "Dimension 2: published DW-NOMINATE, or in Voteview's layout rirt's theta",
    "nokken_poole_dim1": "Nokken-Poole score on dimension 1, as published",
    "nokken_poole_dim2": "Nokken-Poole score on dimension 2, as published",
    "icpsr": "ICPSR id of the legislator",
    "state_icpsr": "ICPSR code of the state",
    "district_code": "District",
    "state_abbrev": "State",
    "party_code": "ICPSR code of the party",
    "bioname": "Name",
    "bioguide_id": "Bioguide id of the person",
    **dict.fromkeys(
        ("occupancy", "last_means", "born", "died", "conditional"), "Empty; for Voteview's layout"
    ),
    "nominate_log_likelihood": "Log-likelihood of the votes in rirt's fit",
    "nominate_geo_mean_probability": "Geometric mean probability in rirt's fit",
    "nominate_number_of_votes": "Votes cast",
    "nominate_number_of_errors": "Votes that are not the likeliest answer in rirt's fit",
    "date": "Date of the roll call",
    "bill": "Bill or nomination",
    "question": "Question that was put",
    "description": "Description of the roll call",
    "subject": "Description, or else the question or the bill",
    "result": "Recorded result",
    "requires": "Majority that the source says was required",
    "session": "Session of the congress",
    "clerk_rollnumber": "Official number of the roll call within its session",
    "theta": "Ideal point",
    "theta_se": "Standard error, or posterior s.d., of the ideal point",
    "theta_other": "Second ideal point that the votes also allow",
    "rank": "Rank from the left; ties share the highest",
    "tied": "Number of legislators who share this rank",
    "quantile": "Rank as a share of those ranked",
    "among": "Whom the legislator is ranked or judged among",
    "party_quantile": "Rank within the party, as a share of it",
    "party_among": "Whom party_quantile is among",
    "draw": "Number of the posterior draw or bootstrap replicate",
    "votes": "Votes cast",
    "vote": "Vote; as a number, 1 is yea, -1 nay and 0 neither",
    "abstained": "Whether the legislator abstained",
    "yeas": "Yeas; in the table of all roll calls, only of the legislators in the fit",
    "nays": "Nays; in the table of all roll calls, only of the legislators in the fit",
    "abstentions": "Abstentions",
    "alpha": "Intercept: a sincere yea has probability Phi(alpha + beta * theta - delta)",
    "beta": "Discrimination; positive if the right tends to vote yea",
    "delta": "Threshold: half the width of the band of abstention",
    "cutpoint": "Ideal point at which yea and nay are equally likely",
    "cut_point": "Ideal point on the common scale at which yea and nay are equally likely",
    "two_sided": "Whether both ends of the scale tend to vote against the middle",
    "second_alpha": "Intercept of a two-sided roll call's second line; otherwise 0",
    "second_beta": "Slope of a two-sided roll call's second line; otherwise 0",
    "left_cut": "Ideal point below which legislators tend to vote with the ends",
    "right_cut": "Ideal point above which legislators tend to vote with the ends",
    "ends_voted": "How both ends voted, against the middle",
    "left_wing": "Legislators from the left who voted with the ends",
    "right_wing": "Legislators from the right who voted with the ends",
    "evidence": "Gain in log posterior from a second cut point",
    "revolts": "Revolts of both wings in which the legislator voted with the ends",
    "gamma": "Shift that the model gave a flagged vote",
    "protest": "Whether the model flagged the vote",
    "protests": "Flagged votes; beside a column flags, only those against the party",
    "flags": "Flagged votes",
    "protest_rate": "Share of votes that are protests",
    "protest_probability": "Probability that the vote was a protest",
    "protest_frequency": "Share of bootstrap replicates that also flag the vote",
    "probability": "Probability of the vote; far too small to quote, except in a mixture fit",
    "errors": "Votes that are not the model's likeliest answer",
    "minority": "Votes that are not the commonest answer",
    "classification": "Share of votes predicted rightly",
    "pre": "Proportional reduction in error",
    "apre": "Aggregate proportional reduction in error",
    "log_likelihood": "Log-likelihood of the votes",
    "log_likelihood_with_protests": "Log-likelihood, allowing for protests",
    "gmp": "Geometric mean probability",
    "gmp_with_protests": "Geometric mean probability, allowing for protests",
    "against_party": "Votes against the majority of the party",
    "wing": "Side of the party's median on which the legislator stands",
    "kind": "Kind of defector, or of thing that screening dropped",
    "reason": "Why it is of that kind, or was dropped",
    "id": "Id of what screening dropped",
    "bloc": "Number of the bloc that protests together",
    "size": "Members of the bloc",
    "shared": "Flagged votes shared with another member of the bloc",
    "protest_yeas": "Flagged yeas",
    "protest_nays": "Flagged nays",
    "protest_abstentions": "Flagged abstentions",
    "protesters": "Those whose votes were flagged",
    "needs": "What the motion needed to pass",
    "decisive": "Whether the flagged votes could have changed the outcome",
    "observed": "Flags that the protest test counted",
    "expected": "Flags that sincere voting would earn",
    "p_value": "p-value",
    "odds_ratio": "Factor by which the term multiplies the odds of a protest",
    "estimate": "Share of votes that are protests, allowing for chance",
    "floor_median": "Median ideal point of the chamber",
    "seats": "Seats that the medians count",
    "party_median": "Median ideal point of the party",
    "party_seats": "Seats of the party",
    "party_distance": "Distance between the medians of the two largest parties",
    "veto_pivot": "Ideal point of the last vote needed to override a veto",
    "filibuster_pivot": "Ideal point of the last vote needed for cloture",
    "congress_a": "Earlier congress",
    "congress_b": "Later congress",
    "theta_a": "Ideal point in the earlier congress",
    "theta_b": "Ideal point in the later congress",
    "votes_a": "Votes cast in the earlier congress",
    "votes_b": "Votes cast in the later congress",
    "change": "Later ideal point less the earlier; negative is leftwards",
    "change_nearby": "Change to expect from those of nearby colleagues",
    "bridges": "Legislators who tie this congress to the common scale",
    "residual": "Root mean square distance of the bridges from where they last stood",
    "scale": "Factor on the congress's own ideal points, for the common scale",
    "shift": "Amount then added, for the common scale",
    "times_protester": "Congresses so far in which the person was a protester",
    "since": "Congress in which the bloc was first seen",
    "rate": "Flagged votes as a share of votes cast; compare estimate instead",
    "q_value": "False discovery rate at which this is significant",
}
_ENDS = {"lower": "Lower end of the interval of", "upper": "Upper end of the interval of"}


def meaning(column: str) -> str:
    """Empty for a column that is the user's own."""
    if column in MEANINGS:
        return MEANINGS[column]
    stem, _, end = column.rpartition("_")
    if end in _ENDS and meaning(stem):
        return f"{_ENDS[end]} {stem}"
    if end.isdecimal() and meaning(stem):
        return f"{meaning(stem)} (dimension {end})"
    if found := re.fullmatch(r"(party_[a-z]+(?:_lower|_upper)?)_(.+)", column):
        return f"{meaning(found[1])}: {found[2]}" if meaning(found[1]) else ""
    return ""


def codebook(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each column of each table."""
    rows = [(name, one, meaning(one)) for name, table in tables.items() for one in table]
    return pd.DataFrame(rows, columns=["table", "column", "meaning"])
