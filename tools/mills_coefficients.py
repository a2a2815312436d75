"""Print the coefficients in the kernel's mills.h and floats.h, to change their degrees."""

from collections.abc import Iterable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.chebyshev import chebpts1
from numpy.polynomial.polynomial import polyval
from scipy.special import erfcx

TAIL_DEGREE = 6
POWER_DEGREE = 8
FLOAT_DEGREES = {"COARSE": (2, 3), "FINE": (3, 5)}  # of the tail and of the power
PIECE_WIDTH = 0.64
PIECES = range(-6, 10)
NODES = (1 - np.cos(np.linspace(0, np.pi, 4000))) / 2


def mills(z: np.ndarray) -> np.ndarray:
    return (2 / np.pi) ** 0.5 / erfcx(-z / 2**0.5)


def fit_rational(
    x: np.ndarray, truth: np.ndarray, degrees: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, float]:
    """p / q with near-minimax relative error, where both are monic.

    Lawson's reweighting turns least squares into minimax.
    """
    top, bottom = degrees
    powers = x[:, None] ** np.arange(max(degrees) + 1)
    design = np.c_[powers[:, :top], -truth[:, None] * powers[:, :bottom]]
    target = truth * powers[:, bottom] - powers[:, top]
    weight, denominator = np.ones_like(x), (abs(x) + 2) ** bottom
    candidates = []
    for _ in range(60):
        scale = np.sqrt(weight) / abs(truth * denominator)
        norms = np.linalg.norm(design * scale[:, None], axis=0)
        solution = np.linalg.lstsq(design * scale[:, None] / norms, target * scale, rcond=0)[0]
        p, q = np.split(solution / norms, [top])
        p, q = np.r_[p, 1], np.r_[q, 1]
        denominator = polyval(x, q)
        error = abs(polyval(x, p) / denominator / truth - 1)
        weight = weight * (error + 1e-16) / (weight * error).mean()
        candidates.append((p, q, error.max()))
    return min(candidates, key=lambda candidate: candidate[2])


def span(piece: int) -> np.ndarray:
    return (piece + NODES - 0.5) * PIECE_WIDTH


def fit_piece(piece: int) -> Polynomial:
    """Exact at both ends, since a jump between pieces could keep Newton's steps circling."""
    nodes = chebpts1(4)
    z = (piece + nodes / nodes[-1] / 2) * PIECE_WIDTH
    return Polynomial.fit(z, mills(z), 3).convert()


def show(name: str, coefficients: Iterable[float]) -> None:
    print(f"{name} = {{{', '.join(repr(float(c)) for c in coefficients)}}};")


def show_rational(name: str, p: np.ndarray, q: np.ndarray, error: float) -> None:
    show(f"{name}_NUMERATOR", p)
    show(f"{name}_DENOMINATOR", q)
    print(f"relative error {error:.1e}")


if __name__ == "__main__":
    # Both polynomials are monic, so the fit tends to 1 / t as the truth does.
    t = 4 * NODES[:-1] / (1 - NODES[:-1])
    show_rational("TAIL", *fit_rational(t, 1 / mills(-t), (TAIL_DEGREE, TAIL_DEGREE + 1)))

    powers = {"POWER_OF_TWO": POWER_DEGREE}
    for name, (degree, of_power) in FLOAT_DEGREES.items():
        powers[f"{name}_POWER"] = of_power
        show_rational(name, *fit_rational(t, 1 / mills(-t), (degree, degree + 1)))

    for name, degree in powers.items():
        power = Chebyshev.interpolate(np.exp2, degree, [-0.5, 0.5]).convert(kind=Polynomial)
        show(name, power.coef)
        print(f"relative error {abs(power(NODES - 0.5) / np.exp2(NODES - 0.5) - 1).max():.1e}")

    # In the order of the lowest four bits of each piece's number.
    pieces = {k: fit_piece(k) for k in sorted(PIECES, key=lambda k: k % 16)}
    print("CUBICS =")
    for cubic in pieces.values():
        print(f"    {{{', '.join(f'{c:.13g}' for c in cubic.coef)}}},")
    error = max(abs(cubic(span(k)) - mills(span(k))).max() for k, cubic in pieces.items())
    print(f"absolute error {error:.1e}")
