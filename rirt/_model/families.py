"""Response models: the probability of each answer to a roll call, given an ideal point θ.

A family is a class, and an instance holds the parameters of some roll calls. Prediction,
statistics, simulation, plots and rescaling know a model only through it. A new family needs a name
and `probabilities`. The other methods follow from that, and may be overridden for accuracy.

The last axis of θ is the dimension, and the others broadcast against the roll calls:

    family.predictor(theta[:, None])           every legislator on every roll call
    family[columns].predictor(theta[rows])     the cells (rows, columns)
    family[column].predictor(grid)             one roll call's curve
"""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from rirt import _core
from rirt import _names as names
from rirt._model.identify import Affine

ABSTAIN: int = _core.ABSTENTION  # an answer, beside 1, -1 and 0 for none. It is never stored.
FAR_MARGIN = 30.0  # beyond which the Mills ratio would underflow
STEP = 1e-5  # of a central difference
FAMILIES: dict[str, type["Family"]] = {}


@dataclasses.dataclass(frozen=True, eq=False)
class Family:
    """The fields are the parameters, named as a fit's variables, with the roll call first."""

    alpha: np.ndarray
    beta: np.ndarray

    name: ClassVar[str]  # a fit's attribute `family`
    answers: ClassVar[tuple[int, ...]] = (names.YEA, names.NAY)

    def __init_subclass__(cls) -> None:
        FAMILIES[cls.name] = cls

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in self.parameter_names()}

    @property
    def items(self) -> np.ndarray:
        """The parameters as the solvers keep them, with a row for each roll call."""
        return np.column_stack(list(self.parameters.values()))

    def __getitem__(self, rollcalls: Any) -> Self:
        return type(self)(**{name: one[rollcalls] for name, one in self.parameters.items()})

    def predictor(self, theta: np.ndarray) -> np.ndarray:
        """η = α + β·θ"""
        if theta.ndim == 3:
            return theta[:, 0] @ self.beta.T + self.alpha
        return self.alpha + (theta * self.beta).sum(axis=-1)

    def probabilities(self, theta: np.ndarray) -> np.ndarray:
        """Of each of `answers`, along a new first axis."""
        raise NotImplementedError

    def log_probability(self, answers: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Of each answer given. It is 0 where there is none."""
        given = [answers == one for one in self.answers]
        return np.log(np.select(given, list(self.probabilities(theta)), 1))

    def likeliest(self, theta: np.ndarray) -> np.ndarray:
        """The answer that the model expects, or 0 where two are equally likely."""
        chances = self.probabilities(theta)
        alone = (chances == chances.max(axis=0)).sum(axis=0) == 1
        return np.array(self.answers, np.int8)[chances.argmax(axis=0)] * alone

    def score(self, answers: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The derivative of `log_probability` in the predictor: the generalised residual."""
        up, down = (dataclasses.replace(self, alpha=self.alpha + one) for one in (STEP, -STEP))
        change = up.log_probability(answers, theta) - down.log_probability(answers, theta)
        return change / (2 * STEP)

    def information(self, theta: np.ndarray) -> np.ndarray:
        """Fisher's information about the predictor."""
        each = zip(self.answers, self.probabilities(theta), strict=True)
        return np.sum([p * self.score(np.array(one), theta) ** 2 for one, p in each], axis=0)

    def simulate(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Sincere answers, as int8."""
        cumulative = self.probabilities(theta)[:-1].cumsum(axis=0)
        passed = (rng.random(cumulative.shape[1:]) >= cumulative).sum(axis=0)
        return np.array(self.answers, np.int8)[passed]

    def cutpoints(self) -> np.ndarray:
        """In one dimension, where the predictor is 0. NaN for a flat curve."""
        slope = self.beta[..., 0]
        return -self.alpha / np.where(slope == 0, np.nan, slope)

    def transformed(self, affine: Affine) -> Self:
        """The same curves after θ has gone through this map."""
        beta = self.beta @ np.linalg.inv(affine.scale).T
        return dataclasses.replace(self, alpha=self.alpha - beta @ affine.shift, beta=beta)

    def untransformed(self, affine: Affine) -> Self:
        """The same curves before θ went through this map."""
        alpha = self.alpha + self.beta @ affine.shift
        return dataclasses.replace(self, alpha=alpha, beta=self.beta @ affine.scale.T)


def mills(z: np.ndarray) -> np.ndarray:
    """φ(z) / Φ(z)"""
    return _core.mills(z.ravel()).reshape(z.shape)


def normal_cdf(z: np.ndarray) -> np.ndarray:
    """Φ to about 1e-10, for a summary, which does not wait for SciPy."""
    z = np.clip(z, -FAR_MARGIN, FAR_MARGIN)
    return np.minimum(np.exp(-z * z / 2) / math.sqrt(2 * math.pi) / mills(z), 1)


@dataclasses.dataclass(frozen=True, eq=False)
class Probit(Family):
    """P(yea) = Φ(η)"""

    name = "probit"

    def margin(self, answers: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The z for which a yea or a nay has the probability Φ(z)."""
        return answers * self.predictor(theta)

    def by_answer(
        self,
        answers: np.ndarray,
        theta: np.ndarray,
        of_margin: Callable[[np.ndarray], np.ndarray],
        of_abstention: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """A function of each yea's or nay's margin, and of each abstention's η and δ."""
        return of_margin(self.margin(answers, theta)) * (answers != 0)

    def probabilities(self, theta: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        predictor = self.predictor(theta)
        return ndtr([predictor, -predictor])

    def log_probability(self, answers: np.ndarray, theta: np.ndarray) -> np.ndarray:
        from scipy.special import log_ndtr

        def of_abstention(predictor: np.ndarray, delta: np.ndarray) -> np.ndarray:
            return np.minimum(-abstention_terms(abs(predictor), delta)[2], 0)

        return self.by_answer(answers, theta, log_ndtr, of_abstention)

    def likeliest(self, theta: np.ndarray) -> np.ndarray:
        return np.sign(self.predictor(theta)).astype(np.int8)

    def score(self, answers: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """A vote is flagged where the size of this exceeds λ."""

        def of_abstention(predictor: np.ndarray, delta: np.ndarray) -> np.ndarray:
            return -np.sign(predictor) * abstention_terms(abs(predictor), delta)[0]

        side = np.where(answers == names.NAY, -1, 1)
        return side * self.by_answer(answers, theta, mills, of_abstention)

    def simulate(self, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        predictor = self.predictor(theta)
        return self._answers(predictor - rng.standard_normal(predictor.shape, np.float32))

    def _answers(self, latent: np.ndarray) -> np.ndarray:
        return 2 * (latent > 0).view(np.int8) - 1


def abstention_terms(t: np.ndarray, delta: np.ndarray) -> tuple[np.ndarray, ...]:
    """At a predictor t >= 0: the size of an abstention's score, its slope, and -log probability."""
    t, delta = np.broadcast_arrays(t, np.maximum(delta, _core.MIN_DELTA))
    near, far = delta - t, -delta - t
    m_near, m_far = mills(np.minimum(near, FAR_MARGIN)), mills(far)
    ratio = np.exp(-2 * delta * t)
    b = m_near * m_far / (m_far - ratio * m_near)
    a = ratio * b
    loss = np.minimum(near, FAR_MARGIN) ** 2 / 2 + np.log(b * math.sqrt(2 * math.pi))
    return b - a, a * (a - far) + b * (b + near) - 2 * a * b, loss


@dataclasses.dataclass(frozen=True, eq=False)
class OrderedProbit(Probit):
    """P(yea) = Φ(η - δ) and P(nay) = Φ(-η - δ). Between the thresholds ±δ lies abstention."""

    delta: np.ndarray

    name = "ordered probit"
    answers = (names.YEA, names.NAY, ABSTAIN)

    def margin(self, answers: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return super().margin(answers, theta) - self.delta

    def by_answer(
        self,
        answers: np.ndarray,
        theta: np.ndarray,
        of_margin: Callable[[np.ndarray], np.ndarray],
        of_abstention: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> np.ndarray:
        values = super().by_answer(answers, theta, of_margin, of_abstention)
        if np.any(answers == ABSTAIN):
            given, predictor, delta = np.broadcast_arrays(
                answers, self.predictor(theta), self.delta
            )
            middle = given == ABSTAIN
            values[middle] = of_abstention(predictor[middle], delta[middle])
        return values

    def probabilities(self, theta: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        predictor, delta = self.predictor(theta), self.delta
        between = ndtr(delta - abs(predictor)) - ndtr(-delta - abs(predictor))
        return np.array([ndtr(predictor - delta), ndtr(-predictor - delta), between])

    likeliest = Family.likeliest

    def _answers(self, latent: np.ndarray) -> np.ndarray:
        return np.where(abs(latent) < self.delta, np.int8(ABSTAIN), super()._answers(latent))


@dataclasses.dataclass(frozen=True, eq=False)
class Unfolding(Probit):
    """In one dimension, a probit in which some roll calls have a second cut point.

    Where β₂ is not 0, the middle's answer s has the probability Φ(s (α + βθ)) Φ(α₂ + β₂θ). The two
    slopes are opposed, so s = -sign(β β₂), and negating α and β still swaps the yeas and nays.
    """

    second_alpha: np.ndarray
    second_beta: np.ndarray

    name = names.UNFOLDING

    @classmethod
    def from_items(cls, items: np.ndarray) -> Self:
        return cls(items[:, 0], items[:, 1:2], items[:, 2], items[:, 3:])

    @property
    def middle_answers(self) -> np.ndarray:
        """s, or 0 for a roll call with one cut point."""
        return -np.sign(self.beta[..., 0] * self.second_beta[..., 0])

    @property
    def lines(self) -> tuple[Probit, Probit]:
        return Probit(self.alpha, self.beta), Probit(self.second_alpha, self.second_beta)

    def with_lines(self, change: Callable[[Probit], Family]) -> Self:
        first, second = map(change, self.lines)
        return type(self)(first.alpha, first.beta, second.alpha, second.beta)

    def predictor(self, theta: np.ndarray) -> np.ndarray:
        """Φ⁻¹ of the probability of a yea, from which all else follows as in a probit."""
        from scipy.special import log_ndtr, ndtri_exp

        first, second = (np.asarray(line.predictor(theta)) for line in self.lines)
        sides = np.broadcast_to(self.middle_answers, first.shape)
        both = sides != 0
        z = sides[both] * first[both], second[both]
        # The product is below either factor, which keeps it finite where both round to 1.
        joint = np.minimum(ndtri_exp(log_ndtr(z[0]) + log_ndtr(z[1])), np.minimum(*z))
        first[both] = sides[both] * joint
        return first

    def information(self, theta: np.ndarray) -> np.ndarray:
        """About α + βθ as θ moves, so that β² times it is still the information about θ."""
        rise = (self.predictor(theta + STEP) - self.predictor(theta - STEP)) / (2 * STEP)
        slope = self.beta[..., 0]
        return super().information(theta) * (rise / np.where(slope == 0, 1, slope)) ** 2

    def cutpoints(self) -> np.ndarray:
        """NaN for a two-sided roll call, which has `both_cutpoints`."""
        return np.where(self.middle_answers, np.nan, super().cutpoints())

    def both_cutpoints(self) -> np.ndarray:
        """Where the left wing's and the right wing's factors are a half. NaN with one cut."""
        first, second = (line.cutpoints() for line in self.lines)
        cuts = np.where(self.second_beta[..., 0] > 0, [second, first], [first, second])
        return np.where(self.middle_answers, cuts, np.nan)

    def transformed(self, affine: Affine) -> Self:
        return self.with_lines(lambda line: line.transformed(affine))

    def untransformed(self, affine: Affine) -> Self:
        return self.with_lines(lambda line: line.untransformed(affine))


def family_of(variables: Mapping[Any, Any], attrs: Mapping[Any, Any]) -> type[Family] | None:
    """The family that a fit names, or else that its variables imply. None for an unknown name."""
    if names.FAMILY in attrs:
        return FAMILIES.get(attrs[names.FAMILY])
    present = [one for one in FAMILIES.values() if set(one.parameter_names()) <= variables.keys()]
    return max(present, key=lambda one: len(one.parameter_names()), default=Probit)


def from_items(items: np.ndarray, dims: int) -> Probit:
    """From the solvers' rows: α, then β, and with three answers δ, or else α₂ and β₂."""
    alpha, beta = items[:, 0], items[:, 1 : 1 + dims]
    if items.shape[1] == 1 + dims:
        return Probit(alpha, beta)
    if items.shape[1] == 3 + dims:
        return Unfolding.from_items(items)
    return OrderedProbit(alpha, beta, items[:, -1])
