"""Cluster-robust errors for the regression of protests, by the one-step jackknife."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaincinv

from rirt._model.regression import Fitted, Regression

MOST_BURST_VARIANCE = 10.0
# Protests that pass for sincere votes are extrapolated, and come out too few when they are many or
# come in bursts. A rate's upper end allows for this share more of them.
HIDDEN_ALLOWANCE = 0.5


class ClusterScores(NamedTuple):
    """Each cluster's score and information."""

    scores: np.ndarray
    information: np.ndarray

    def grouped(self, groups: np.ndarray) -> "ClusterScores":
        _, groups = np.unique(groups, return_inverse=True)
        sums = [np.zeros((groups.max() + 1, *one.shape[1:])) for one in self]
        for total, one in zip(sums, self, strict=True):
            np.add.at(total, groups, one)
        return ClusterScores(*sums)

    def jackknife(self, information: np.ndarray) -> np.ndarray:
        """Each effect's variance, from one Newton step without each cluster."""
        changes = np.linalg.solve(information - self.information, self.scores[..., None])[..., 0]
        return (changes**2).sum(axis=0)

    def shares(self, inverse: np.ndarray) -> np.ndarray:
        """What each cluster adds to each effect's variance, if the model is right."""
        return ((self.information @ inverse) * inverse).sum(axis=1)


def _effective_number(shares: np.ndarray) -> np.ndarray:
    shares = np.maximum(shares, 1e-100)
    return shares.sum(axis=0) ** 2 / (shares**2).sum(axis=0)


def _moment_estimate(excess: np.ndarray, scale: np.ndarray, information: np.ndarray) -> float:
    """The τ² in E excess = τ² scale. Clusters with much information are noisier, and count less."""
    variance = 0.0
    for _ in range(10):
        weights = 1 / (1 + (1 + variance) * information) ** 2
        variance = min(max(weights @ excess / max(weights @ scale, 1e-9), 0), MOST_BURST_VARIANCE)
    return variance


class Bursts(NamedTuple):
    """The variances of a factor on each roll call's rate, and of one on each bill's.

    Most real bursts are on single roll calls. Taken for the bills', they would make a bill with a
    hundred amendments seem to tell no more than one roll call.
    """

    rollcall: float
    bill: float

    @classmethod
    def of(cls, scores: np.ndarray, information: np.ndarray, bills: np.ndarray) -> "Bursts":
        """From E sⱼ² = wⱼ + (τ²_rollcall + τ²_bill) wⱼ², and in a bill E sⱼsₖ = τ²_bill wⱼwₖ."""
        both = _moment_estimate(scores**2 - information, information**2, information)
        products = (
            np.bincount(bills, one) ** 2 - np.bincount(bills, one**2)
            for one in (scores.astype(float), information.astype(float))
        )
        bill = _moment_estimate(next(products), next(products), np.bincount(bills, information))
        return cls(max(both - bill, 0), bill)

    def variances(self, influence: np.ndarray, bills: np.ndarray) -> np.ndarray:
        """What each bill adds to estimates that move by `influence` with a roll call's log odds."""
        sums, squares = ClusterScores(influence, influence**2).grouped(bills)
        return self.bill * sums**2 + self.rollcall * squares


def _cluster_scores(one: Fitted) -> tuple[ClusterScores, ClusterScores, ClusterScores]:
    """By roll call; by legislator; and the part of that which is due to the random effect.

    The roll calls' have a last column of ones, for a shift in their own log odds.
    """
    one.information()
    within = sparse.hstack([one.design, one.design[:, :1]], "csr").toarray()
    within = within.reshape(*one.weight.shape, -1)
    within[..., :-1] -= one.centres[:, None]
    by_item = within.transpose(1, 0, 2)
    weighted = within * one.weight[..., None]
    # What a roll call's own parameters can absorb tells nothing of δ.
    shared = (one.cross.T[:, None] * one.points.T) @ by_item
    absorbed = one.item_cov @ shared
    rollcalls = ClusterScores(
        (one.score.T[:, None] @ by_item)[:, 0],
        weighted.transpose(1, 2, 0) @ by_item - shared.transpose(0, 2, 1) @ absorbed,
    )
    prior = one.shape * one.random.mean
    between = ClusterScores(
        one.centres * one.legislator_score[:, None],
        prior[:, None, None] * one.centres[:, :, None] * one.centres[:, None],
    )
    through_items = one.predictor_score @ absorbed.reshape(len(absorbed), -1)
    through_items = one.points[:, None] @ through_items.reshape(len(within), *absorbed.shape[1:])
    scores = between.scores + (one.score[:, None] @ within - through_items)[:, 0, :-1]
    return rollcalls, ClusterScores(scores, between.information), between


class Errors(NamedTuple):
    se: np.ndarray
    df: np.ndarray  # Satterthwaite's degrees of freedom
    least: np.ndarray  # the standard error if, given the random effects, votes were independent


def errors(
    fit: Regression, bills: Sequence[np.ndarray], people: Sequence[np.ndarray], traits: np.ndarray
) -> Errors:
    """`bills` and `people` number each chamber's clusters. `traits` marks legislators' terms."""
    rollcalls, legislators, between = (
        ClusterScores(*map(np.concatenate, zip(*kind, strict=True)))
        for kind in zip(*map(_cluster_scores, fit.chambers), strict=True)
    )
    (scores, blocks), bill = rollcalls, np.concatenate(bills)
    by_bills = ClusterScores(scores[:, :-1], blocks[:, :-1, :-1]).grouped(bill)
    legislators, between = (one.grouped(np.concatenate(people)) for one in (legislators, between))
    within = by_bills.information.sum(axis=0) + fit.precision
    information = within + between.information.sum(axis=0)
    inverse = np.linalg.inv(information)
    least = np.diag(inverse @ within @ inverse)
    # A jackknife is too small when the few largest bills happen to be quiet. So it is not let fall
    # below the variance that the bursts of all the bills imply.
    sizes = Bursts.of(scores[:, -1], blocks[:, -1, -1], bill)
    bursts = sizes.variances(blocks[:, -1, :-1] @ inverse, bill)
    by_bill = np.maximum(by_bills.jackknife(information), least + bursts.sum(axis=0))
    by_person = (legislators.jackknife(information) - least) * traits
    # Likewise, a level with one or two legislators fits them so well that their scores vanish.
    shares = between.shares(inverse)
    by_person = np.max([by_person, between.jackknife(information), shares.sum(axis=0)], axis=0)
    n_bills = _effective_number(by_bills.shares(inverse) + bursts)
    n_people = _effective_number(shares)
    variance = by_bill + by_person
    df = variance**2 / (by_bill**2 / n_bills + by_person**2 / n_people)
    return Errors(np.sqrt(variance), df, np.sqrt(least))


def rates(
    one: Fitted, groups: np.ndarray, times: np.ndarray, bills: np.ndarray, level: float
) -> np.ndarray:
    """The mean rate in each period and group, and its interval's ends. A time of -1 is none.

    The interval is about these legislators, so it is clustered only by bill. It is the gamma
    interval for the count that would have the same relative error, which holds down to 0.
    """
    members = np.eye(groups.max() + 1)[groups].T
    votes, protests, scores, information = (
        members @ cells for cells in (one.used, one.rate, one.score, one.weight)
    )
    shared = np.stack([members * point @ one.cross for point in one.points.T], axis=-1)
    information -= np.einsum("gja,jab,gjb->gj", shared, one.item_cov, shared)
    hidden = members @ (one.rate.sum(axis=1) * (1 - one.detectable_share))
    hidden /= np.maximum(protests.sum(axis=1), 1e-12)
    apart = bills + (bills.max() + 1) * np.arange(len(members))[:, None]
    bursts = Bursts.of(scores.ravel(), information.ravel(), apart.ravel())
    found = np.full((3, times.max() + 1, len(members)), np.nan)
    for time, group in np.ndindex(found.shape[1:]):
        if not (own := (times == time) & (votes[group] > 0)).any():
            continue
        rate = protests[group, own].sum() / votes[group, own].sum()
        clusters = ClusterScores(scores[group, own, None], information[group, own, None, None])
        clusters = clusters.grouped(bills[own])
        total = max(clusters.information.sum(), 1e-12)
        # The 1 keeps the jackknife finite where a single bill has all the information.
        variance = clusters.jackknife(np.array([[total + 1]])).item()
        least = 1 / total + bursts.variances(information[group, own] / total, bills[own]).sum()
        count = 1 / max(variance, least)
        ends = gammaincinv([count, count + 1], [(1 - level) / 2, (1 + level) / 2]) * rate / count
        ends[1] *= 1 + HIDDEN_ALLOWANCE * hidden[group]
        found[:, time, group] = rate, *np.minimum(ends, 1)
    return found
