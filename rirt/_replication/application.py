"""The paper's results on real votes: Sections 4, 6 and 7, and Appendices D to F."""

import math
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
from rirt._replication.houses import Fits
from rirt._replication.report import (
    L0,
    PLAIN,
    Claim,
    Exhibit,
    Section,
    grid,
    number,
    one_legend,
    span,
)
from rirt._tables import compare
from rirt._tables.export import one_row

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

SQUAD = paper.SQUAD[paper.VALIDATED]
# The percentages of yea that the paper gives for legislators near the Squad.
PAPER_SUPPORT = {905: 99.6, 877: 100}
SUPPORT_TOLERANCE = 0.5

QUANTITIES = {
    "party_median_D": "Democratic median",
    "party_median_R": "Republican median",
    "party_distance": "Party distance",
    "floor_median": "Floor median",
    "veto_pivot": "Veto pivot",
}
LOOKS = {PLAIN: ("#e69f00", "s--"), L0: ("#2166ac", "o-")}
PAPER_PERCENTAGES = (1.6, 4.2)
PAPER_EXCEPTIONS = [115, 118]
SMALL = 0.1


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


def _votes(fits: Fits, rollcalls: list[int]) -> pd.DataFrame:
    """Every vote cast on the roll calls, with both solvers' flags."""
    fit, by_em = (
        kind[paper.VALIDATED].sel({names.ROLLCALL: rollcalls})
        for kind in (fits.robust, fits.robust_em)
    )
    columns = {
        names.THETA: fit[names.THETA].squeeze(drop=True),
        names.VOTE: fit[names.VOTE],
        "probability_of_yea": fit.rirt.predict(),
        names.PROTEST: fit[names.PROTEST],
        "protest_em": by_em[names.PROTEST],
    }
    table = xr.Dataset(columns).to_dataframe(names.CELL[::-1])[[names.NAME, *columns]].reset_index()
    table["squad"] = table[names.LEGISLATOR].isin(SQUAD)
    return table[table[names.VOTE] != names.NO_VOTE]


def _exhibit(name: str, verb: str, fit: xr.Dataset, votes: pd.DataFrame) -> Exhibit:
    rollcalls = votes[names.ROLLCALL].unique().tolist()
    side = math.isqrt(len(rollcalls))
    figure, panels = grid(side, side, 4.6, 3.4, sharex=True, sharey=True)
    for ax, rollcall in zip(panels, rollcalls, strict=True):
        fit.rirt.plot.rollcall(rollcall, highlight=SQUAD, top=0, ax=ax)
        # A panel has no room for four names at one spot, nor for the bill's description.
        for name_or_leaders in [*ax.texts, *ax.artists]:
            name_or_leaders.remove()
        ax.set_title(ax.get_title().partition("\n")[0], fontsize="medium")
        ax.label_outer()
    one_legend(figure, squad=True)
    squad = votes[votes.squad]
    counts = {
        "Squad nays": squad[names.VOTE] == names.NAY,
        "Flagged": squad[names.PROTEST],
        "Flagged by em": squad.protest_em,
    }
    shown = pd.DataFrame(counts).groupby(squad[names.ROLLCALL].rename("Roll call")).sum()
    caption = f"The roll calls on which the paper {verb} the Squad's protest."
    return Exhibit(name, caption, votes, figure, shown.reset_index())


def known_protests(fits: Fits) -> Section:
    missed, found = (_votes(fits, rollcalls) for rollcalls in (paper.UNDETECTED, paper.DETECTED))
    squad = pd.concat([missed, found]).query("squad")
    known = (
        f"A Squad vote is flagged on {_listed(paper.DETECTED)}, "
        f"and on none of {_listed(paper.UNDETECTED)}"
    )
    claims = []
    for column, statement in ((names.PROTEST, known), ("protest_em", "The same, by the em solver")):
        flagged = squad.groupby(names.ROLLCALL)[column].any()
        claims.append(
            Claim(
                statement,
                f"flagged on {_listed(flagged.index[flagged].tolist())}",
                flagged == flagged.index.isin(paper.DETECTED),
            )
        )
    nays = squad[squad[names.VOTE] == names.NAY]
    likely = 100 * nays.groupby(names.ROLLCALL).probability_of_yea.mean()
    claims.append(
        Claim(
            "On each, the Squad votes nay where a yea is probable (read as above 50%)",
            span(likely, 1, "%"),
            likely > 50,
        )
    )
    support = 100 * squad.groupby(names.ROLLCALL).probability_of_yea.mean()
    claims += [
        Claim(
            f"On {rollcall} that probability is {printed}% (to within {SUPPORT_TOLERANCE} points)",
            f"{support[rollcall]:.1f}%",
            abs(support[rollcall] - printed) <= SUPPORT_TOLERANCE,
        )
        for rollcall, printed in PAPER_SUPPORT.items()
    ]
    fit = fits.robust[paper.VALIDATED]
    return Section(
        "Appendix D: known protest votes",
        "Thirteen roll calls of the 116th House, by Voteview's `rollnumber`. Each is a case.",
        claims,
        [_exhibit("Figure 7", "misses", fit, missed), _exhibit("Figure 8", "detects", fit, found)],
    )


def _listed(rollcalls: list[int]) -> str:
    return ", ".join(map(str, rollcalls)) or "none"


def _pivots(fits: dict[int, xr.Dataset]) -> pd.DataFrame:
    rows = [
        one_row(fit.rirt.pivots(president=paper.PRESIDENTS_PARTY[c])) for c, fit in fits.items()
    ]
    return pd.concat(rows).set_axis(pd.Index(fits, name=names.CONGRESS))[list(QUANTITIES)]


def pivots(fits: Fits) -> Section:
    tables = {PLAIN: _pivots(fits.plain), L0: _pivots(fits.robust)}
    change = tables[L0] - tables[PLAIN]
    percent = 100 * abs(change.party_distance) / tables[PLAIN].party_distance
    exceptions = sorted(abs(change.party_median_R).nlargest(len(PAPER_EXCEPTIONS)).index)

    def small(column: str, statement: str) -> Claim:
        statement += f" (read as within {SMALL})"
        return Claim(statement, f"ℓ0 − emIRT: {span(change[column])}", abs(change[column]) <= SMALL)

    claims = [
        small("party_median_D", "The Democratic medians differ modestly"),
        small("party_median_R", "The Republican medians are largely similar"),
        Claim(
            "They differ most in the {}th and {}th".format(*PAPER_EXCEPTIONS),
            "the {}th and {}th".format(*exceptions),
            [congress in exceptions for congress in PAPER_EXCEPTIONS],
        ),
        Claim(
            f"The distance between them differs by {span(PAPER_PERCENTAGES, 1, '%')}",
            span(percent, 1, "%"),
            percent.round(1).between(*PAPER_PERCENTAGES),
        ),
        small("floor_median", "The floor median is stable"),
        small("veto_pivot", "The veto pivot is stable"),
    ]

    figure, panels = grid(2, 3, 4.2, 3.2)
    # On their own scales the floor median would look steadier than the party medians.
    together = panels.pop()
    together.axvline(0, color="0.75", lw=0.8)
    for row, column in enumerate(QUANTITIES):
        together.plot(change[column], [row] * len(change), "o", color="0.3", ms=4, alpha=0.7)
    together.set_yticks(range(len(QUANTITIES)), QUANTITIES.values())
    together.set(xlabel=f"{L0} − {PLAIN}", ylim=(len(QUANTITIES) - 0.5, -0.5))
    together.set_title("Differences in each House", fontsize="medium")
    for ax, (column, title) in zip(panels, QUANTITIES.items(), strict=True):
        for label, (colour, line) in LOOKS.items():
            ax.plot(tables[label][column], line, color=colour, ms=5, label=label)
        ax.set_xlabel("Congress" if ax in panels[3:] else "")
        ax.set_title(title, fontsize="medium")
    one_legend(figure)
    caption = "Medians and pivots. The last panel and the table have ℓ0 minus emIRT."
    data = pd.concat(tables, names=["method"]).reset_index()
    shown = change.rename(columns=QUANTITIES).rename_axis("House").reset_index()
    return Section(
        "Appendix F: pivotal quantities",
        "Each House is a case, and is scaled by itself to mean 0 and variance 1. Delegates do not "
        "count, a seat counts once, and the veto pivot is on the president's side.",
        claims,
        [Exhibit("Figure 10", caption, data, figure, shown)],
    )


def sparsity(fits: Fits) -> Section:
    flags = [fit[names.PROTEST].values for fit in fits.robust.values()]
    legislators, rollcalls = ([100 * f.any(axis).mean() for f in flags] for axis in (1, 0))
    claim = Claim(
        "Flags are likely to touch under half of the legislators and under half of the roll calls",
        f"{span(legislators, 0, '%')} of legislators; {span(rollcalls, 0, '%')} of roll calls",
        [bool(fit.attrs[names.SPARSITY_CONDITION]) for fit in fits.robust.values()],
    )
    method = "Theorem 2 assumes this. Each House from the 112th to the 118th is a case."
    return Section("Section 4: the sparsity condition", method, [claim])
