"""Each House as a whole: Appendix F's pivots, and Theorem 2's sparsity condition."""

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._replication import paper
from rirt._replication.findings import Claim, Exhibit, Section, span
from rirt._replication.houses import Fits
from rirt._replication.panels import L0, PLAIN, grid, one_legend
from rirt._tables.export import one_row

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
