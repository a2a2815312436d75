"""A new response model is one class, and the general methods agree with the tuned ones."""

import numpy as np
import pytest
from scipy.special import expit

import rirt
from rirt._model.families import Family, OrderedProbit, Probit


class Logit(Family):
    name = "logit"

    def probabilities(self, theta):
        return expit([self.predictor(theta), -self.predictor(theta)])


@pytest.fixture(scope="module")
def logit():
    fit = rirt.fit(rirt.load_example("senate109"), penalty="none").assign_attrs(family="logit")
    return fit, expit(fit.alpha.values + fit.theta.values @ fit.beta.values.T)


def test_a_toy_family_predicts(logit):
    fit, yea = logit
    np.testing.assert_allclose(fit.rirt.predict(), yea)
    np.testing.assert_allclose(fit.assign(theta=3 - 2 * fit.theta).rirt.predict(), yea)


def test_a_toy_family_has_statistics(logit):
    fit, yea = logit
    chance = np.where(fit.vote == 1, yea, 1 - yea)[fit.vote != 0]
    found = fit.rirt.statistics()
    assert found.log_likelihood == pytest.approx(np.log(chance).sum())
    assert found.errors == (chance < 0.5).sum()


def test_a_toy_family_simulates(logit):
    fit, yea = logit
    vote = rirt.simulate(fit, seed=0).vote.values
    for low in 0.02, 0.2, 0.7, 0.9:  # a probit would be 0.04 to 0.13 away
        cells = (vote != 0) & (abs(yea - low - 0.04) < 0.04)
        assert (vote[cells] == 1).mean() == pytest.approx(yea[cells].mean(), abs=0.025)


@pytest.mark.parametrize("kind", [Probit, OrderedProbit])
def test_the_general_methods_agree_with_the_probits_own(kind):
    rng = np.random.default_rng(0)
    parameters = rng.normal(size=9), rng.normal(size=(9, 2)), rng.uniform(0.1, 1, 9)
    family, theta = kind(*parameters[: len(kind.answers)]), rng.normal(size=(20, 1, 2)) / 2
    answers = rng.choice([0, *kind.answers], (20, 9))
    for method in "log_probability", "score":
        general = getattr(Family, method)(family, answers, theta)
        np.testing.assert_allclose(getattr(family, method)(answers, theta), general, atol=1e-6)
    np.testing.assert_array_equal(family.likeliest(theta), Family.likeliest(family, theta))
