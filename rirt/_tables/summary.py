"""A fit in a few lines of text."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import whole_number
from rirt._door import Fit, FitLike, Positions, as_fit
from rirt._tables.listings import KIND, PROTESTS, RANK, REASON, dropped, ranking
from rirt._tables.prediction import statistics

WIDTH = 88


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def title(data: xr.Dataset) -> str:
    """Such as "116th House", or as much of that as is known."""
    chamber, congress = data.attrs.get(names.CHAMBER, ""), data.attrs.get(names.CONGRESS, "")
    if chamber in (names.HOUSE, names.SENATE) and str(congress).isdecimal():
        n = int(congress)
        suffix = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
        return f"{n}{suffix} {chamber}"
    return f"{chamber} {congress}".strip()


def method(fit: Positions) -> str:
    """Such as "l0 penalty, lam = 3"."""
    if fit.setting(names.LAM) is None:
        return "settings unknown"
    if not fit.is_penalised:
        return "no penalty"
    return f"{fit.attrs.get(names.PENALTY)} penalty, lam = {fit.setting(names.LAM):.3g}"


def _overview(fit: Fit) -> Iterator[str]:
    sizes = []
    for axis, noun in names.NOUNS.items():
        held, fitted = fit.data.sizes[axis], fit.fitted_size(axis) or fit.data.sizes[axis]
        sizes.append(("" if held == fitted else f"{held:,} of ") + counted(fitted, noun))
    scores = statistics(fit)
    votes = int(scores["votes"])
    size = ", ".join([*sizes, counted(votes, "vote")])
    yield ": ".join(filter(None, [title(fit.data), size]))

    for kind, rows in dropped(fit.data).groupby(KIND):
        reasons = rows[REASON].value_counts()
        why = [reason if len(reasons) == 1 else f"{n:,} {reason}" for reason, n in reasons.items()]
        yield f"Dropped {counted(len(rows), names.NOUNS[kind])}: {'; '.join(why)}"

    model = f"Model: {counted(fit.fitted_dims, 'dimension')}, {method(fit)}"
    if (converged := fit.setting(names.CONVERGED)) is not None:
        steps = counted(fit.setting(names.ITERATIONS), f"{fit.attrs.get(names.SOLVER)} iteration")
        model += f"; converged in {steps}" if converged else f"; NOT CONVERGED after {steps}"
    yield model
    if votes:
        apre = "" if scores["apre"].isnull() else f", APRE {float(scores['apre']):.3f}"
        yield f"Fit: {float(scores['classification']):.1%} of votes classified correctly{apre}"


def _lines(table: pd.DataFrame) -> pd.Series:
    """One aligned line for each row of a ranking."""
    labels = table.reindex(columns=[names.NAME, names.PARTY, names.STATE]).fillna("").astype(str)
    who = []
    for label, name, party, state in labels.itertuples():
        details = "-".join(filter(None, [party, state]))
        who.append((name or str(label)) + (f" ({details})" if details else ""))
    width = max(map(len, who))
    lines = []
    for label, row in zip(who, table.to_dict("records"), strict=True):
        line = f"  {label:{width}}  {row[names.THETA]:6.2f}"
        if names.THETA_LOWER in row:
            line += f"  [{row[names.THETA_LOWER]:5.2f}, {row[names.THETA_UPPER]:5.2f}]"
        lines.append(line)
    return pd.Series(lines, table.index)


def summary(fit: FitLike, *, top: int = 5) -> str:
    """Describe a fit: its size, screening and convergence, the extremes, and the protest votes.

    Parameters
    ----------
    top : int, default 5
        How many legislators each list names.

    Returns
    -------
    str
        Plain text, to print.
    """
    top = whole_number("top", top, 1)
    fit = as_fit(fit)
    table = ranking(fit)
    members = table.index[table[RANK].notna()]
    ends = {"Leftmost": members[:top], "Rightmost": members[::-1][:top]}
    if len(table) <= 2 * top:
        ends = {"From left to right": table.index}
    counts = table[PROTESTS]
    most = counts[counts > 0].sort_values(ascending=False, kind="stable")[:top]
    lines = _lines(table.loc[list({*most.index, *(i for ids in ends.values() for i in ids)})])

    note = f" on dimension {fit.dim_label(None)}" if fit.fitted_dims > 1 else ""
    if names.THETA_LOWER in table:
        note += f", with {fit.spread.percent}intervals"
    blocks = [[textwrap.fill(line, WIDTH, subsequent_indent="  ") for line in _overview(fit)]]
    blocks += [[f"{heading}{note}:", *lines[ids]] for heading, ids in ends.items()]
    if len(most):
        share = counts.sum() / np.count_nonzero(fit.vote)
        blocks.append(
            [
                f"Most protest votes ({counts.sum():,} flagged in all, {share:.2%} of votes):",
                *(f"{lines[i]}  {counted(n, 'flag'):>9}" for i, n in most.items()),
                "A flag alone is not evidence of protest: sincere voting earns some by chance.",
                "rirt.protest_test says who has more than chance allows.",
            ]
        )
    elif fit.is_penalised:
        blocks.append(["No vote is flagged as a protest."])
    return "\n\n".join("\n".join(block) for block in blocks)
