"""Write the sections as PNG and CSV files and one Markdown report."""

from pathlib import Path
from typing import Any

import pandas as pd

from rirt._replication import paper
from rirt._replication.findings import Exhibit, Section, number
from rirt._storage.atomic import replacing
from rirt._tables.export import csv_bytes
from rirt._version import __version__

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


def tally(claims: pd.DataFrame) -> str:
    yes, partly, no = ((claims.holds == verdict).sum() for verdict in ("yes", "partly", "no"))
    return f"Of {len(claims)} claims, {yes} hold, {partly} hold partly and {no} do not."


def _cell(value: Any) -> str:
    return number(value, 3) if isinstance(value, float) else str(value).replace("|", r"\|")


def _markdown(table: pd.DataFrame) -> str:
    rule = ["---:" if dtype.kind in "fi" else "---" for dtype in table.dtypes]
    rows = [table.columns, rule, *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in rows)


def _verdicts(claims: pd.DataFrame) -> pd.DataFrame:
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
            paragraphs.append(_markdown(_verdicts(claims[claims.section == section.title])))
        for exhibit in section.exhibits:
            paragraphs += _write_exhibit(exhibit, output)
        bar.update()
    _write(output / CLAIMS, csv_bytes(claims))
    _write(output / REPORT, ("\n\n".join(paragraphs) + "\n").encode())
    return claims
