from collections.abc import Sequence
from typing import Any, TypedDict

from numpy import ndarray

MAX_DIMS: int
GROUP: int
CENTRES: int
OVERRUN: int
ABSTENTION: int
MIN_DELTA: float
PROFILE_POINTS: int
LARGEST_LOSS: int

class _Response(TypedDict):
    saturation: float
    cutoff: float
    flagged_score: float
    approximate: bool

class _Rule(TypedDict):
    response: _Response
    damping: float
    cap: float
    retries: int
    settled: float

class RateQuadrature:
    def __init__(self, most: float, most_votes: float) -> None: ...
    def moments(self, protests: ndarray, votes: ndarray, level: float, sd: float) -> ndarray: ...
    def fixed_points(
        self,
        sincere: ndarray,
        votes: ndarray,
        other_answers: int,
        level: float,
        sd: float,
        tol: float,
        max_iter: int,
    ) -> ndarray: ...

class CurveLoop:
    def __init__(self, votes: ndarray, theta: ndarray, odds: ndarray, threads: int) -> None: ...

class CurveFit(CurveLoop):
    def fit(
        self,
        rollcalls: ndarray,
        sides: ndarray,
        lines: ndarray,
        precision: ndarray,
        steps: int,
        tol: float,
        damping: float,
        cap: float,
        terms: ndarray | None = None,
    ) -> tuple[ndarray, ndarray]: ...

class EndScan(CurveLoop):
    def scan(self, items: ndarray) -> ndarray: ...

class Tiles:
    votes: Any
    slots: Any
    rollcalls: Any
    slot_start: Any
    rollcall_start: Any
    vote_start: Any
    abstainers: Any
    abstainer_start: Any
    n_abstentions: int
    abstention_offset: int
    n_tiles: int
    n_legislators: int
    n_rollcalls: int
    threads: int
    def __init__(
        self,
        votes: ndarray,
        slots: ndarray,
        rollcalls: ndarray,
        slot_start: ndarray,
        rollcall_start: ndarray,
        vote_start: ndarray,
        abstainer_start: ndarray,
        n_legislators: int,
        dims: int,
        threads: int,
    ) -> None: ...

def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
def mills(z: ndarray | Sequence[float], approximate: bool = False) -> ndarray: ...
def column_summary(matrix: ndarray) -> ndarray: ...
def tile_membership(matrix: ndarray, tile_of: ndarray) -> tuple[ndarray, ndarray]: ...
def assign_slots(
    order: ndarray,
    memberships: ndarray,
    starts: ndarray,
    legislators: ndarray,
    slot_start: ndarray,
    slots: ndarray,
    rows: ndarray,
) -> None: ...
def pack(
    tiles: Tiles,
    first_tile: int,
    stop_tile: int,
    matrix: ndarray,
    rows: ndarray,
    first_rollcall: int,
) -> None: ...
def vote_sums(tiles: Tiles, u: ndarray) -> ndarray: ...
def gram_product(tiles: Tiles, means: ndarray, u: ndarray) -> ndarray: ...
def sweep(
    tiles: Tiles,
    votes: ndarray,
    theta: ndarray,
    items: ndarray,
    mean: ndarray,
    precision: ndarray,
    rule: _Rule,
    sums: ndarray,
) -> tuple[float, float]: ...
def mixture_sweep(
    tiles: Tiles,
    theta: ndarray,
    items: ndarray,
    odds: ndarray,
    mean: ndarray,
    precision: ndarray,
    rule: _Rule,
    sums: ndarray,
) -> tuple[float, float, ndarray]: ...
def protest_probabilities(
    tiles: Tiles,
    theta: ndarray,
    items: ndarray,
    odds: ndarray,
    saturation: float,
    origins: ndarray,
    out: ndarray,
) -> None: ...
def update_theta(
    theta: ndarray, sums: ndarray, mean: ndarray, precision: ndarray, damping: float, cap: float
) -> None: ...
def threshold(
    tiles: Tiles, theta: ndarray, items: ndarray, cutoff: float, release: float, unflagged: ndarray
) -> None: ...
def affine_step(
    theta: ndarray,
    items: ndarray,
    theta_mean: ndarray,
    theta_precision: ndarray,
    item_mean: ndarray,
    item_precision: ndarray,
    damping: float,
) -> None: ...
def copy_theta(theta: ndarray, before: ndarray) -> None: ...
def measure_step(theta: ndarray, before: ndarray) -> tuple[float, float]: ...
def record_differences(
    point: ndarray,
    step: ndarray,
    last_point: ndarray,
    last_step: ndarray,
    move: ndarray,
    step_change: ndarray,
    item_bound: float,
) -> bool: ...
def momentum_step(point: ndarray, move: ndarray, share: float) -> None: ...
def anderson_step(
    point: ndarray, step: ndarray, moves: ndarray, step_changes: ndarray, count: int, cap: float
) -> bool: ...
def e_step(
    tiles: Tiles, theta: ndarray, items: ndarray, gamma: ndarray | None, residual: ndarray
) -> ndarray: ...
def update_items(
    tiles: Tiles,
    old_theta: ndarray,
    theta: ndarray,
    residual: ndarray,
    mean: ndarray,
    precision: ndarray,
    items: ndarray,
) -> None: ...
def update_gamma(
    tiles: Tiles,
    old_theta: ndarray,
    old_items: ndarray,
    theta: ndarray,
    items: ndarray,
    residual: ndarray,
    lam: float,
    soft: bool,
    gamma: ndarray,
) -> float: ...
def profile(
    tiles: Tiles,
    items: ndarray,
    grid: ndarray,
    loss: ndarray,
    lowest: float,
    step: float,
    abstaining: ndarray | None = None,
) -> ndarray: ...
def local_minima(loss: ndarray, near: ndarray, least: float, ratio: float) -> ndarray: ...
def number_cells(
    text: bytes, starts: ndarray, separator: int, last: bool
) -> tuple[ndarray, ndarray] | None: ...

class TwoSided:
    def __init__(self, votes: ndarray, columns: ndarray, signs: ndarray) -> None: ...

class Mixture:
    n_cells: int
    def __init__(
        self,
        tiles: Tiles,
        n_answers: ndarray,
        dims: int,
        other_answers: int,
        max_rate: float,
        two_sided: TwoSided | None = None,
    ) -> None: ...
    def log_likelihood(
        self, people: ndarray, items: ndarray, protests: ndarray | None = None
    ) -> float: ...
    def gradient(self, people: ndarray, items: ndarray) -> tuple[ndarray, ndarray]: ...

class Prior:
    def gradient(self, point: ndarray) -> tuple[float, ndarray]: ...

class NormalPrior(Prior):
    def __init__(
        self,
        rest: Prior | None,
        rows: int,
        first: int,
        mean: ndarray,
        precision: ndarray,
        start: int = 0,
    ) -> None: ...

class AnchorPrior(Prior):
    def __init__(self, rest: Prior | None, directions: ndarray, means: ndarray) -> None: ...

class WalkPrior(Prior):
    def __init__(
        self,
        rest: Prior | None,
        of_means: Prior,
        starts: ndarray,
        weights: ndarray,
        precision: ndarray,
    ) -> None: ...

class ClusterPrior(Prior):
    def __init__(
        self,
        rest: Prior | None,
        first: int,
        labels: ndarray,
        log_constants: ndarray,
        clusters: int,
        prior_count: float,
        scatter: ndarray,
        kappa: float,
    ) -> None: ...
    def relabel(self, point: ndarray, uniforms: ndarray) -> None: ...

class LocationPrior(Prior):
    def __init__(
        self, rest: Prior | None, start: int, rows: int, centre_row: int, sds: ndarray
    ) -> None: ...
    def densities(self, point: ndarray) -> ndarray: ...

class Part:
    def __init__(
        self,
        position: ndarray,
        prior: Prior,
        whitening: ndarray,
        outer_products: ndarray | None = None,
    ) -> None: ...

class Hamiltonian:
    def __init__(
        self, mixture: Mixture, people: Part, items: Part, directions: ndarray, variances: ndarray
    ) -> None: ...
    def gradient(self) -> ndarray: ...
    def integrate(
        self, velocity: ndarray, drifts: ndarray, kicks: ndarray, log_likelihood: float
    ) -> tuple[float, float, float]: ...

def find_modes(
    mixture: Mixture, people: ndarray, items: ndarray, precision: ndarray
) -> tuple[ndarray, ndarray, ndarray]: ...

class Proposals:
    def __init__(
        self, starts: ndarray, weights: ndarray, centres: ndarray, roots: ndarray
    ) -> None: ...
    def draw(self, items: ndarray, tries: int, rng: Any) -> tuple[ndarray, ndarray]: ...

class Jumper:
    def __init__(self, mixture: Mixture, rng: Any) -> None: ...
    def run(
        self,
        people: ndarray,
        items: ndarray,
        points: ndarray,
        ratios: ndarray,
        level: float,
        sd: float,
    ) -> None: ...
