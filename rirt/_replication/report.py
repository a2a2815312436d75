"""The replication's claims, tables and figures, and the files that they are written to."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rirt._plots import style
from rirt._replication import paper
from rirt._storage.atomic import replacing
from rirt._tables.export import csv_bytes
from rirt._version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLAIN, L1, L0 = "emIRT", "ℓ1", "ℓ0"

REPORT = "report.md"
CLAIMS = "claims.csv"
OWN_FILES = rf"(figure\d+|table\d+)\.(png|csv)|{REPORT}|{CLAIMS}"
DOTS_PER_INCH = 130
DIGITS = 6

PREAMBLE = """\
# The paper, replicated by rirt {version}

The paper is {credit}. The votes are Voteview's (Lewis, Poole, Rosenthal, Boche, Rudkin and Sonnet).

{tally}
A claim holds partly when some of its cases bear it out and others do not. Where the paper gives no
bound, the one used stands in brackets. [{claims}]({claims}) lists them all.

"emIRT" is `solver="em", penalty="none"`. "ℓ0" and "ℓ1" use the default solver with λ = 3, unless
a row names the em solver, which is the paper's Algorithm 1.\
"""


@dataclass
class Claim:
    """A statement of the paper, our figure for it, and whether each case bears it out."""

    paper: str
    ours: str
    checks: Any

    def row(self) -> dict[str, Any]:
        passed, cases = int(np.sum(np.asarray(self.checks))), int(np.size(self.checks))
        holds = "yes" if passed == cases else "partly" if passed else "no"
        return {
            "paper": self.paper,
            "ours": self.ours,
            "holds": holds,
            "passed": passed,
            "cases": cases,
        }


@dataclass
class Exhibit:
    """A figure or table of the paper. `data` becomes the CSV file; `shown` is for the report."""

    name: str
    caption: str
    data: pd.DataFrame
    figure: "Figure | None" = None
    shown: pd.DataFrame | None = None

    @property
    def stem(self) -> str:
        return self.name.lower().replace(" ", "")


@dataclass
class Section:
    title: str
    method: str
    claims: list[Claim] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)


def number(value: float, digits: int = 2) -> str:
    return f"{value:z.{digits}f}".replace("-", "−")


def span(values: Any, digits: int = 2, unit: str = "") -> str:
    """Such as "−0.77 to −0.65"."""
    ends = (number(end(np.asarray(values)), digits) + unit for end in (np.min, np.max))
    return " to ".join(dict.fromkeys(ends))


def grid(
    rows: int, columns: int, width: float, height: float, **sharing: Any
) -> "tuple[Figure, list[Axes]]":
    """A figure and its panels, row by row. Sizes are a panel's, in inches."""
    from matplotlib.figure import Figure

    figure = Figure((columns * width, rows * height + 0.4), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for ax in panels:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, panels


def one_legend(figure: "Figure", *, squad: bool = False) -> None:
    """Replace the panels' legends with one beneath them all."""
    if squad:
        style.mark(figure.axes[0], [float("nan")], [float("nan")], "Squad")
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        if legend := ax.get_legend():
            legend.remove()
    look: dict[str, Any] = {"loc": "outside lower center", "ncols": len(entries), "frameon": False}
    figure.legend(list(entries.values()), list(entries), **look)


def tally(claims: pd.DataFrame) -> str:
    yes, partly, no = ((claims.holds == outcome).sum() for outcome in ("yes", "partly", "no"))
    return f"Of {len(claims)} claims, {yes} hold, {partly} hold partly and {no} do not."


def _cell(value: Any) -> str:
    return number(value, 3) if isinstance(value, float) else str(value).replace("|", r"\|")


def _markdown(table: pd.DataFrame) -> str:
    rule = ["---:" if dtype.kind in "fi" else "---" for dtype in table.dtypes]
    rows = [table.columns, rule, *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in rows)


def _claims_table(claims: pd.DataFrame) -> pd.DataFrame:
    holds = [
        f"{row.holds} ({row.passed} of {row.cases})" if row.cases > 1 else row.holds
        for row in claims.itertuples()
    ]
    return pd.DataFrame({"The paper": claims.paper, "Ours": claims.ours, "Holds": holds})


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def _write_exhibit(exhibit: Exhibit, output: Path) -> list[str]:
    """Write its files, and return its paragraphs of the report."""
    csv, png = f"{exhibit.stem}.csv", f"{exhibit.stem}.png"
    _write(output / csv, csv_bytes(exhibit.data.round(DIGITS)))
    paragraphs = [f"**{exhibit.name}.** {exhibit.caption} Data: [{csv}]({csv})."]
    if exhibit.figure is not None:
        with replacing(output / png) as draft:
            exhibit.figure.savefig(draft, format="png", dpi=DOTS_PER_INCH)
        paragraphs.append(f"![{exhibit.name}]({png})")
    if exhibit.shown is not None:
        paragraphs.append(_markdown(exhibit.shown))
    return paragraphs


def write(sections: list[Section], output: Path, bar: Any) -> pd.DataFrame:
    """Write everything into `output`, ticking `bar` for each section, and return the claims."""
    claims = pd.DataFrame(
        {"section": section.title, **claim.row()}
        for section in sections
        for claim in section.claims
    )
    paragraphs = [
        PREAMBLE.format(
            version=__version__, credit=paper.CREDIT, tally=tally(claims), claims=CLAIMS
        )
    ]
    for section in sections:
        paragraphs += [f"## {section.title}", section.method]
        if section.claims:
            paragraphs.append(_markdown(_claims_table(claims[claims.section == section.title])))
        for exhibit in section.exhibits:
            paragraphs += _write_exhibit(exhibit, output)
        bar.update()
    _write(output / CLAIMS, csv_bytes(claims))
    _write(output / REPORT, ("\n\n".join(paragraphs) + "\n").encode())
    return claims
