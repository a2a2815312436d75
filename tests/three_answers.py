"""The model with three answers, from its definition alone. Abstentions are 2, and no vote is 0."""

import numpy as np
from scipy import stats

import rirt


def ends(answers, predictor, delta):
    """Between which the noise lies."""
    low = np.select([answers == 1, answers == 2], [delta, -delta], -np.inf) - predictor
    high = np.select([answers == -1, answers == 2], [-delta, delta], np.inf) - predictor
    return low, high


def log_probability(answers, predictor, delta):
    low, high = ends(answers, predictor, delta)
    above = low > 0  # where the upper tail is the accurate one
    mass = np.where(
        above, stats.norm.sf(low) - stats.norm.sf(high), stats.norm.cdf(high) - stats.norm.cdf(low)
    )
    return np.log(mass)


def mean_noise(answers, predictor, delta):
    low, high = ends(answers, predictor, delta)
    mass = np.exp(log_probability(answers, predictor, delta))
    return (stats.norm.pdf(low) - stats.norm.pdf(high)) / mass


def answers_in(data):
    return data.vote.values + 2 * data.abstained.values


def predictor_of(fit):
    return fit.alpha.values + fit.theta.values @ fit.beta.values.T


def chamber(legislators=90, rollcalls=120, dims=1, seed=0):
    """Votes and their true θ. Roll calls 0, 1 and 2 lack nays, yeas and abstentions."""
    rng = np.random.default_rng(seed)
    theta = rng.standard_normal((legislators, dims))
    theta = (theta - theta.mean(0)) / theta.std(0)
    alpha, beta = rng.normal(0, 1, rollcalls), rng.normal(0, 2, (rollcalls, dims))
    delta = rng.gamma(2, 0.3, rollcalls)
    alpha[:3], beta[:3], delta[:3] = 0, 1, [0.6, 0.6, 0]
    latent = alpha + theta @ beta.T + rng.standard_normal((legislators, rollcalls))
    answers = np.select([latent > delta, latent < -delta], [1, -1], 2)
    answers[answers[:, 0] == -1, 0] = answers[answers[:, 1] == 1, 1] = 2
    answers *= rng.random(answers.shape) > 0.05
    return as_votes(answers), theta


def as_votes(answers):
    votes = rirt.from_matrix(answers * (answers != 2), yea=1, nay=-1, missing=0)
    return votes.assign(abstained=votes.vote.copy(data=answers == 2))
