"""Sections 6 and 7 and Appendix E: the 116th to 118th Houses, plain against robust."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.selection import find_legislators
from rirt._plots import style
from rirt._plots.legislators import diagonal
from rirt._replication import paper
from rirt._replication.findings import Claim, Exhibit, Section, number, span
from rirt._replication.houses import Fits
from rirt._replication.panels import L0, PLAIN, grid, one_legend
from rirt._tables import compare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAIN = list(paper.TABLE_1)
# How near a result must come to a printed quantile, or to an ideal point given as "around".
PLAIN_TOLERANCE = 0.01
ROBUST_TOLERANCE = 0.05
AROUND = 0.2
# What the paper's text reads from Figure 4 and Table 1, by congress.
RIGHT_WING_ABOVE = {116: 1.5, 117: 2.0}
SQUAD_MOVES_MORE_THAN = {116: 0.36, 117: 0.28}
TABLE_HEADINGS = {
    names.CONGRESS: "House",
    names.NAME: "Legislator",
    "paper_plain": "emIRT, paper",
    "plain": "emIRT, ours",
    "paper_robust": "ℓ0, paper",
    "robust": "ℓ0, ours",
    "robust_em": "ℓ0, ours by em",
}


def _moves(plain: xr.Dataset, robust: xr.Dataset, dim: int = 1) -> pd.DataFrame:
    """`rirt.compare`, with columns that say which fit is which."""
    table = compare(plain, robust, dim=dim).drop(columns=["protests_a", "among"])
    table.columns = table.columns.str.replace("_a$", "_plain", regex=True)
    return table.rename(columns=lambda column: column.replace("_b", "_robust"))


def _estimates(fits: Fits, congresses: Sequence[int], dims: Sequence[int]) -> pd.DataFrame:
    """Everyone's two estimates, on each dimension of the fits with each number of `dims`."""
    pairs = {1: (fits.plain, fits.robust), 2: (fits.plain_2d, fits.robust_2d)}
    tables = {
        (congress, count, dim): _moves(plain[congress], robust[congress], dim)
        for congress in congresses
        for count, (plain, robust) in pairs.items()
        if count in dims
        for dim in range(1, count + 1)
    }
    return pd.concat(tables, names=[names.CONGRESS, "dims", names.DIM]).reset_index()


def _draw_comparison(ax: "Axes", fits: Fits, congress: int) -> None:
    """Unlike `plot.compare`, this names the people whom the paper's text discusses."""
    plain, robust = fits.plain[congress], fits.robust[congress]
    x, y = (fit[names.THETA].values[:, 0] for fit in (plain, robust))
    squad = find_legislators(robust, paper.SQUAD[congress])
    wing = find_legislators(robust, paper.RIGHT_WING.get(congress))
    diagonal(ax, x, y)
    style.draw_legislators(ax, robust, x, y, squad, [*wing, *style.largest(abs(y - x), 8)])
    style.finish(ax, robust, f"Ideal point, {PLAIN}", f"Ideal point, {L0}", "upper left")


def _draw_maps(panels: "Sequence[Axes]", fits: Fits, congress: int) -> None:
    panels[1].sharex(panels[0])
    panels[1].sharey(panels[0])
    for ax, label, kind in zip(panels, (PLAIN, L0), (fits.plain_2d, fits.robust_2d), strict=True):
        kind[congress].rirt.plot.map(highlight=paper.SQUAD[congress], top=2, ax=ax)
        ax.set_title(f"{congress}th House, {label}", fontsize="medium")
        ax.set_xmargin(0.2)


def _table_1(fits: Fits, congress: int, moves: pd.DataFrame) -> pd.DataFrame:
    printed = paper.TABLE_1[congress]
    rows = moves.loc[list(printed)]
    by_em = _moves(fits.plain[congress], fits.robust_em[congress])
    return rows.filter([names.NAME, names.PARTY, names.STATE, names.DISTRICT]).assign(
        squad=rows.index.isin(paper.SQUAD[congress]),
        paper_plain=[row.plain for row in printed.values()],
        plain=rows.quantile_plain,
        paper_robust=[row.robust for row in printed.values()],
        robust=rows.quantile_robust,
        robust_em=by_em.quantile_robust,
        paper_change=[round(row.robust - row.plain, 3) for row in printed.values()],
        change=rows.change,
    )


def _table_claims(congress: int, table: pd.DataFrame, moves: pd.DataFrame) -> list[Claim]:
    claims = []
    for ours, printed, column, tolerance in (
        (table.plain, table.paper_plain, "emIRT column", PLAIN_TOLERANCE),
        (table.robust, table.paper_robust, "ℓ0 column", ROBUST_TOLERANCE),
        (table.robust_em, table.paper_robust, "ℓ0 column, by the em solver", ROBUST_TOLERANCE),
    ):
        miss = abs(ours - printed)
        claims.append(
            Claim(
                f"{congress}th: Table 1's {column} (to within {tolerance})",
                f"mean miss {number(miss.mean(), 3)}, largest {number(miss.max(), 3)}",
                miss <= tolerance,
            )
        )
    leaders = moves.head(len(table))
    newcomers = "; ".join(leaders[names.NAME][~leaders.index.isin(table.index)])
    squad, least = abs(table.change[table.squad]), SQUAD_MOVES_MORE_THAN[congress]
    return [
        *claims,
        Claim(
            f"{congress}th: Table 1's {len(table)} legislators move most",
            f"ours include {newcomers}" if newcomers else "the same",
            table.index.isin(leaders.index),
        ),
        Claim(
            f"{congress}th: {table[names.NAME].iloc[0]} moves most "
            f"({number(abs(table.paper_change.iloc[0]), 3)})",
            f"{moves[names.NAME].iloc[0]} ({number(abs(moves.change.iloc[0]), 3)})",
            moves.index[0] == table.index[0],
        ),
        Claim(
            f"{congress}th: the Squad's quantiles each move by more than {least}",
            span(squad, 3),
            squad > least,
        ),
    ]


def _text_claims(fits: Fits, moves: dict[int, pd.DataFrame]) -> list[Claim]:
    four, six = (moves[congress].loc[paper.SQUAD[congress]] for congress in MAIN)
    extreme = int((six.quantile_robust < 0.02).sum())
    claims = [
        Claim(
            "117th: five of the Squad end at quantiles below 0.02",
            f"{extreme} of {len(six)}",
            extreme >= 5,
        ),
        Claim(
            f"116th: emIRT puts the Squad around −1 (to within {AROUND})",
            span(four.theta_plain),
            abs(four.theta_plain + 1) <= AROUND,
        ),
        Claim("116th: ℓ0 puts them below −1.2", span(four.theta_robust), four.theta_robust < -1.2),
        Claim(
            f"117th: ℓ0 puts them around −1.3 (to within {AROUND})",
            span(six.theta_robust),
            abs(six.theta_robust + 1.3) <= AROUND,
        ),
    ]
    for congress, least in RIGHT_WING_ABOVE.items():
        wing = moves[congress].loc[paper.RIGHT_WING[congress]]
        who = ", ".join(wing[names.NAME].str.partition(",")[0].str.title())
        statement = f"{congress}th: ℓ0 puts {who} above {least}"
        claims.append(Claim(statement, span(wing.theta_robust), wing.theta_robust > least))
    among_democrats = fits.plain[116].rirt.ranking().party_quantile[paper.OCASIO_CORTEZ]
    ours = f"emIRT puts her right of {among_democrats:.0%} of Democrats"
    return [
        *claims,
        Claim(
            "116th: conventional methods put Ocasio-Cortez right of 69% of Democrats "
            "(NOMINATE's figure, read as at least that)",
            ours,
            among_democrats >= 0.69,
        ),
        Claim(
            "116th: emIRT puts her near the Democrats' median (read as 40% to 60%)",
            ours,
            abs(among_democrats - 0.5) <= 0.1,
        ),
    ]


def one_dimension(fits: Fits) -> Section:
    moves = {congress: _moves(fits.plain[congress], fits.robust[congress]) for congress in MAIN}
    tables = {congress: _table_1(fits, congress, moves[congress]) for congress in MAIN}
    claims = [claim for c in MAIN for claim in _table_claims(c, tables[c], moves[c])]
    figure, panels = grid(1, len(MAIN), 6, 6)
    for ax, congress in zip(panels, MAIN, strict=True):
        _draw_comparison(ax, fits, congress)
    one_legend(figure, squad=True)
    table = pd.concat(tables, names=[names.CONGRESS]).reset_index()
    shown = table[list(TABLE_HEADINGS)].rename(columns=TABLE_HEADINGS)
    sizes = ("{:,} × {:,}".format(*fits.plain[c][names.VOTE].shape) for c in MAIN)
    return Section(
        "Section 6: the 116th and 117th Houses",
        f"Screened as in Appendix C, and without Amash, they are {' and '.join(sizes)}. "
        "A quantile is rank / n in the whole House.",
        claims + _text_claims(fits, moves),
        [
            Exhibit("Figure 4", "Robust against plain.", _estimates(fits, MAIN, [1]), figure),
            Exhibit("Table 1", "Quantiles of the paper's largest movers.", table, shown=shown),
        ],
    )


def _squad_steps(plain: xr.Dataset, robust: xr.Dataset, congress: int) -> pd.Series:
    """How far left each of the Squad moves on the first dimension."""
    squad = _moves(plain, robust).loc[paper.SQUAD[congress]]
    return squad.theta_plain - squad.theta_robust


def two_dimensions(fits: Fits) -> Section:
    flat = {c: _squad_steps(fits.plain[c], fits.robust[c], c).mean() for c in MAIN}
    steps = {c: _squad_steps(fits.plain_2d[c], fits.robust_2d[c], c) for c in MAIN}
    means = {c: steps[c].mean() for c in MAIN}
    claims = [
        Claim(
            "In two dimensions too, ℓ0 moves each of the Squad to the left",
            "; ".join(f"{c}th: by {span(steps[c])}" for c in MAIN),
            np.concatenate(list(steps.values())) > 0,
        ),
        Claim(
            "The move is larger in the 117th than in the 116th",
            f"mean {number(means[117])} against {number(means[116])}",
            means[117] > means[116],
        ),
        Claim(
            "It is smaller than in one dimension",
            "; ".join(f"{c}th: {number(means[c])} against {number(flat[c])}" for c in MAIN),
            [means[c] < flat[c] for c in MAIN],
        ),
    ]
    figure, panels = grid(len(MAIN), 2, 5.6, 4.6)
    for row, congress in enumerate(MAIN):
        _draw_maps(panels[2 * row : 2 * row + 2], fits, congress)
    one_legend(figure, squad=True)
    return Section(
        "Section 7: two dimensions",
        "The plain fit is rotated onto the robust one. Moves are along the first dimension.",
        claims,
        [Exhibit("Figure 5", "Plain and robust maps.", _estimates(fits, MAIN, [2]), figure)],
    )


def additional_house(fits: Fits) -> Section:
    congress = paper.ADDITIONAL
    figure, panels = grid(1, 3, 5.2, 5)
    _draw_comparison(panels[0], fits, congress)
    _draw_maps(panels[1:], fits, congress)
    one_legend(figure, squad=True)
    headings = {names.NAME: "Legislator", "quantile_plain": PLAIN, "quantile_robust": L0}
    movers = _moves(fits.plain[congress], fits.robust[congress]).head(10)[list(headings)]
    caption = "One dimension, then two. The table has the ten quantiles that move most in one."
    data = _estimates(fits, [congress], [1, 2])
    return Section(
        "Appendix E: the 118th House",
        "The paper gives a figure and no numbers.",
        exhibits=[Exhibit("Figure 9", caption, data, figure, movers.rename(columns=headings))],
    )
