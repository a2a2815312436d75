"""Agreement with measures of ideology that use no roll calls, and with caucus membership.

These measures are for validation only. Nothing in rirt may be tuned to them.
"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import rankdata

import rirt
from benchmarks import measure

CONGRESSES = range(112, 119)
FITS = {
    "plain": {"penalty": "none"},
    "l0": {},
    "mixture": {"penalty": "mixture"},
    "unfolding": {"penalty": "mixture", "unfolding": True},
}
VOTEVIEW = {"Nokken-Poole": "nokken_poole_dim1", "DW-NOMINATE": "nominate_dim1"}
SCORES = [*FITS, "l0 career", *VOTEVIEW]
DIFFERENCES = [("l0", "plain"), ("l0", "DW-NOMINATE"), ("l0 career", "DW-NOMINATE")]
# Each caucus's party, and 1 if it is on that party's right.
CAUCUSES = {
    "caucus_freedom": ("R", 1),
    "caucus_progressive": ("D", -1),
    "caucus_blue_dog": ("D", 1),
}
LARGE_MOVE = 0.25  # as a share of the party
FEWEST_TO_RESAMPLE = 10

# From one party in one congress, with a column for each score and the outside measure last.
Statistic = Callable[[np.ndarray], np.ndarray]


def scores(chamber: str) -> pd.DataFrame:
    """A row for each legislator in each congress."""
    votes = {congress: measure.chamber(f"{chamber[0]}{congress}") for congress in CONGRESSES}
    careers, tables = rirt.fit_panel(votes, drift=0), []
    for congress, own in votes.items():
        columns = {name: rirt.fit(own, **options).theta for name, options in FITS.items()}
        columns["l0 career"] = careers[str(congress)].theta
        table = pd.DataFrame({name: one.sel(dim=1).to_series() for name, one in columns.items()})
        labels = {name: own[label].to_series() for name, label in VOTEVIEW.items()}
        party = own.party.to_series()
        tables.append(table.assign(**labels, party=party, congress=congress, chamber=chamber))
    return pd.concat(tables).rename_axis("icpsr").reset_index()


def spearman(values: np.ndarray) -> np.ndarray:
    return np.corrcoef(rankdata(values, axis=0).T)[-1, :-1]


def auc(values: np.ndarray, side: int) -> np.ndarray:
    """The probability that a member of the caucus is further to its side than another member."""
    inside = values[:, -1] == 1
    ranks = rankdata(side * values[:, :-1], axis=0)
    return (ranks[inside].mean(axis=0) - (inside.sum() + 1) / 2) / (~inside).sum()


def resampled(table: pd.DataFrame, statistic: Statistic, replicates: int) -> pd.DataFrame:
    """The mean over congresses: as observed, and then in each bootstrap sample of people.

    People are resampled with all their congresses, since most serve in several.
    """
    person, people = pd.factorize(table.icpsr)
    copies = np.random.default_rng(0).multinomial(
        len(people), np.full(len(people), 1 / len(people)), replicates
    )
    values, groups = table[[*SCORES, "value"]].to_numpy(), table.groupby("congress").indices
    rows = [
        np.mean([statistic(values[at.repeat(own[person[at]])]) for at in groups.values()], axis=0)
        for own in [np.ones(len(people), int), *copies]
    ]
    result = pd.DataFrame(rows, columns=SCORES)
    return result.assign(**{f"{a} - {b}": result[a] - result[b] for a, b in DIFFERENCES})


def with_interval(values: pd.Series) -> str:
    lower, upper = values.iloc[1:].quantile([0.025, 0.975])
    return f"{values.iloc[0]:.2f} ({lower:.2f} to {upper:.2f})"


def column(table: pd.DataFrame, statistic: Statistic, replicates: int) -> pd.Series:
    summary = resampled(table, statistic, replicates).apply(with_interval)
    return pd.concat([summary, pd.Series({"people": table.icpsr.nunique()})])


def large_moves(table: pd.DataFrame, replicates: int) -> str:
    """How often the outside measure is nearer to ℓ0 than to the plain fit, where those differ."""
    place = table.groupby("congress")[["plain", "l0", "value"]].rank(pct=True)
    nearer = (place.value - place.l0).abs() < (place.value - place.plain).abs()
    nearer = nearer[(place.l0 - place.plain).abs() > LARGE_MOVE]
    people = nearer.groupby(table.icpsr).agg(["sum", "size"]).to_numpy()
    counts = f"{nearer.sum()} of {len(nearer)}, by {len(people)} people"
    if len(people) < FEWEST_TO_RESAMPLE:
        return counts
    draws = np.random.default_rng(0).choice(people, (replicates, len(people))).sum(axis=1)
    share = with_interval(pd.Series([nearer.mean(), *draws[:, 0] / draws[:, 1]]))
    return f"{counts}: {share}"


def beside_nominate(table: pd.DataFrame) -> None:
    for method, keys in ("pearson", ["chamber"]), ("spearman", ["chamber", "party"]):
        each = table.groupby([*keys, "congress"])[SCORES].corr(method)["DW-NOMINATE"].unstack()
        spans = each.groupby(keys).agg(lambda one: f"{one.min():.2f} to {one.max():.2f}")
        print(f"\nCorrelation with DW-NOMINATE in each congress ({method})\n{spans.T.to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks outside")
    parser.add_argument("--measures", nargs="+", default=["consensus", "cfscore"])
    parser.add_argument("--replicates", type=int, default=1000)
    options = parser.parse_args()
    if (folder := measure.shared_folder()) is None:
        print("This needs RIRT_SHARED.")
        return
    table = pd.concat(map(scores, ("House", "Senate"))).query("party in ('D', 'R')")
    beside_nominate(table)
    table = table.merge(pd.read_csv(folder / "data" / "outside_measures.csv.gz")).dropna()
    for name in options.measures:
        parties = dict(list(table[table.measure == name].groupby(["chamber", "party"])))
        found = {key: column(one, spearman, options.replicates) for key, one in parties.items()}
        print(f"\nSpearman's correlation with {name} within party, with 95% intervals")
        print(pd.DataFrame(found).to_string(), "\nLarge moves by l0 that it supports", sep="\n")
        for key, one in parties.items():
            print(*key, large_moves(one, options.replicates))
    found = {}
    for name, (party, side) in CAUCUSES.items():
        own = table[(table.measure == name) & (table.party == party)]
        found[name] = column(own, partial(auc, side=side), options.replicates)
    print("\nArea under the ROC curve, within party", pd.DataFrame(found).to_string(), sep="\n")
