"""Section 5 and Appendix B: planted protest votes, by penalty and by λ."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._fitting import fit
from rirt._fitting.path import PAPER_LAMS
from rirt._parallel import run_tasks
from rirt._plots import style
from rirt._replication import paper
from rirt._replication.houses import EMIRT
from rirt._replication.report import (
    L0,
    L1,
    PLAIN,
    Claim,
    Exhibit,
    Section,
    grid,
    number,
    one_legend,
    span,
)
from rirt._simulation import PAPER_PROTEST_VOTES, estimation_errors, simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COUNTS = range(0, 81, 10)
MOST = COUNTS[-1]
PAPER_SHAPE = (395, 1455)
LAM_ROLLCALLS = 1000
ROBUST_WITHIN = 0.2
INFINITY = "∞"
PENALTIES: dict[str, dict[str, Any]] = {PLAIN: EMIRT, L1: {names.PENALTY: "l1"}, L0: {}}
LAMS = {f"{lam:.1f}": {names.LAM: lam} for lam in PAPER_LAMS if lam < np.inf} | {INFINITY: EMIRT}
ERROR_LABEL = "Error (truth − estimate)"


class Draw(NamedTuple):
    seed: int
    protest_votes: int
    by: str  # "method" or "lam"


def _fit_draw(truth: xr.Dataset, draw: Draw, threads: int) -> dict[str, xr.Dataset]:
    if draw.by == names.LAM:
        order = np.random.default_rng(draw.seed).permutation(truth.sizes[names.ROLLCALL])
        truth = truth.isel({names.ROLLCALL: np.sort(order[:LAM_ROLLCALLS])})
    votes = simulate(truth, protest_votes=draw.protest_votes, seed=draw.seed)
    return {
        label: fit(votes, **options, start=paper.START, threads=threads, progress=False)
        for label, options in (LAMS if draw.by == names.LAM else PENALTIES).items()
    }


def sections(truth: xr.Dataset, seeds: range, **running: Any) -> list[Section]:
    """Simulate from the plain fit `truth`. `running` holds `threads` and `progress`."""
    draws = [Draw(seed, PAPER_PROTEST_VOTES, names.LAM) for seed in seeds]
    draws += [Draw(seed, count, "method") for count in COUNTS for seed in seeds]
    results = run_tasks(_fit_draw, truth, draws, description="Simulating", unit="draw", **running)
    tables: dict[str, list[pd.DataFrame]] = {"method": [], names.LAM: []}
    pictured = {}
    for draw, fits in zip(draws, results, strict=True):
        for label, one in fits.items():
            keys = {"protest_votes": draw.protest_votes, draw.by: label, names.SEED: draw.seed}
            table = estimation_errors(one).reset_index()
            tables[draw.by].append(table.assign(**keys)[[*keys, *table]])
        if draw.seed == seeds[0] and draw.protest_votes in (0, MOST):
            pictured[draw.protest_votes] = fits
    by_method, by_lam = (pd.concat(parts, ignore_index=True) for parts in tables.values())
    return [_penalties(by_method, pictured, truth, seeds), _lams(by_lam, seeds)]


def _errors_claim(statement: str, errors: pd.Series, below: float | None = None) -> Claim:
    """That each protester's error is `below` a bound, or else that it is near zero."""
    ours = f"mean {number(errors.mean())}, from {span(errors)}"
    if below is None:
        return Claim(f"{statement} lie within ±{ROBUST_WITHIN}", ours, abs(errors) <= ROBUST_WITHIN)
    return Claim(f"{statement} lie below {number(below, 1)}", ours, errors < below)


def _mean_misses(protesters: pd.DataFrame, keys: list[str]) -> pd.Series:
    return protesters.assign(miss=abs(protesters.error)).groupby(keys, sort=False).miss.mean()


def _penalties(
    errors: pd.DataFrame,
    pictured: dict[int, dict[str, xr.Dataset]],
    truth: xr.Dataset,
    seeds: range,
) -> Section:
    protesters = errors[errors.protester]
    worst = protesters[protesters.protest_votes == MOST].set_index("method").error
    means = protesters.groupby(["protest_votes", "method"]).error.mean().unstack()
    clean = errors[errors.protest_votes == 0].pivot(
        index=[names.SEED, names.LEGISLATOR], columns="method", values="estimate"
    )
    correlations = clean.corr().to_numpy()[np.triu_indices(len(PENALTIES), 1)]
    apart = clean.max(axis=1) - clean.min(axis=1)
    shape = truth[names.VOTE].shape
    claims = [
        Claim(
            "The screened 112th House is {:,} × {:,}".format(*PAPER_SHAPE),
            "{:,} × {:,}".format(*shape),
            np.equal(shape, PAPER_SHAPE),
        ),
        Claim(
            "Without protests the three methods agree (read as r > 0.999)",
            f"r = {span(correlations, 4)}; {number(apart.mean(), 3)} apart on average",
            correlations > 0.999,
        ),
        Claim(
            "emIRT's and ℓ1's errors for the protesters fall with every ten protest votes",
            "; ".join(
                f"{m} mean {number(means[m].iloc[0])} at {means.index[0]}, "
                f"{number(means[m].iloc[-1])} at {MOST}"
                for m in (PLAIN, L1)
            ),
            np.diff(means[[PLAIN, L1]], axis=0) < 0,
        ),
        _errors_claim(f"At {MOST} protest votes emIRT's errors", worst[PLAIN], below=-0.6),
        _errors_claim(f"At {MOST} protest votes ℓ1's errors", worst[L1], below=-0.6),
        _errors_claim(f"At {MOST} protest votes ℓ0's errors", worst[L0]),
        _errors_claim("At every count ℓ0's errors", protesters.error[protesters.method == L0]),
    ]

    figure, panels = grid(3, 3, 3.4, 2.8, sharey=True)
    for ax, (count, table) in zip(panels, errors.groupby("protest_votes"), strict=True):
        _boxes(ax, table, "method")
        ax.set_title(f"{count} protest votes each", fontsize="medium")
    figure.supylabel(ERROR_LABEL, fontsize="medium")
    one_legend(figure)
    misses = _mean_misses(protesters, ["protest_votes", "method"]).unstack()[list(PENALTIES)]
    caption = "Errors in ideal points, all draws pooled. The table has the protesters' mean miss."
    shown = misses.rename_axis("Protest votes each").reset_index()
    exhibits = [Exhibit("Figure 1", caption, errors, figure, shown)]
    first = errors[errors.seed == seeds[0]]
    exhibits += [
        _against_truth(name, count, pictured[count], first[first.protest_votes == count])
        for name, count in (("Figure 2", 0), ("Figure 3", MOST))
    ]
    method = (
        "Votes are simulated from the emIRT fit of the 112th House. Four legislators on the far "
        f"left have votes reversed. The paper shows one draw; these are {len(seeds)}, with seeds "
        f"{span(seeds, 0)}. An error is truth minus estimate, and each protester in each draw is "
        "a case."
    )
    return Section("Section 5: simulation", method, claims, exhibits)


def _against_truth(
    name: str, count: int, fits: dict[str, xr.Dataset], errors: pd.DataFrame
) -> Exhibit:
    figure, panels = grid(1, len(fits), 3.6, 4.1, sharex=True, sharey=True)
    for ax, (label, one) in zip(panels, fits.items(), strict=True):
        one.rirt.plot.truth(ax=ax).set_title(label, fontsize="medium")
        ax.label_outer()
    one_legend(figure)
    caption = f"Truth against estimate with {count} protest votes each, in the first draw alone."
    return Exhibit(name, caption, errors, figure)


def _lams(errors: pd.DataFrame, seeds: range) -> Section:
    protesters = errors[errors.protester]
    plain = protesters.lam == INFINITY
    claims = [
        _errors_claim("For λ from 2.2 to 3.8 the protesters' errors", protesters.error[~plain]),
        _errors_claim("For λ = ∞ (emIRT) they", protesters.error[plain], below=-0.5),
    ]
    figure, (ax,) = grid(1, 1, 9, 4.2)
    _boxes(ax, errors, names.LAM)
    ax.set(xlabel="λ", ylabel=ERROR_LABEL)
    one_legend(figure)
    shown = _mean_misses(protesters, [names.LAM]).to_frame("Mean miss").T.reset_index(names="λ")
    data = errors.assign(lam=errors.lam.replace(INFINITY, "inf").astype(float))
    exhibit = Exhibit("Figure 6", "Errors by λ, all draws pooled.", data, figure, shown)
    method = (
        f"The same simulation on {LAM_ROLLCALLS:,} roll calls taken at random, with "
        f"{PAPER_PROTEST_VOTES} protest votes each, in {len(seeds)} draws."
    )
    return Section("Appendix B: the choice of λ", method, claims, [exhibit])


def _boxes(ax: "Axes", errors: pd.DataFrame, by: str) -> None:
    """Unlike `plot.errors`, which has a box for each fit, this pools the draws."""
    box, labels = pd.factorize(errors[by])
    x, y = box + np.random.default_rng(0).uniform(-0.25, 0.25, len(box)), errors.error.to_numpy()
    planted = errors.protester.to_numpy()
    ax.axhspan(-ROBUST_WITHIN, ROBUST_WITHIN, color="0.94", zorder=0, label=f"±{ROBUST_WITHIN}")
    ax.plot(x[~planted], y[~planted], "x", c="0.65", ms=2.5, mew=0.4, zorder=1, label="Others")
    style.mark(ax, x[planted], y[planted], "Protesters")
    groups = [y[box == i] for i in range(len(labels))]
    ax.boxplot(groups, sym="", positions=np.unique(box), widths=0.7, medianprops={"color": "k"})
    ax.set_xticks(np.unique(box), labels)
