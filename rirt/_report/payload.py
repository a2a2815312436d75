"""The tables as the page's scripts read them: JSON, by column."""

import base64
import math
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data.votes import ABSTAIN
from rirt._plots import marks
from rirt._report.chamber import Chamber
from rirt._report.history import History
from rirt._tables.caveats import is_american
from rirt._tables.pivots import parties_by_size
from rirt._tables.rebels import FEWEST_PROTESTS, LEAST_RATE
from rirt._text import printable, text_array

# In the order of their codes, which scripts/data.js knows too.
ANSWERS = (names.NO_VOTE, names.YEA, names.NAY, ABSTAIN)
SHAPES = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "plus")
NO_PARTY = "#667085"
LABELS = (names.NAME, names.PARTY, names.STATE, names.BILL)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return printable(value) or None
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    if isinstance(value, int):
        return value
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return printable(value.date() if isinstance(value, pd.Timestamp) else value)


def _cells(column: pd.Series) -> list[Any]:
    """As `_cell` gives them, but each distinct one only once, and floats all together."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return column.tolist()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "f":
        values = column.to_numpy(float)
        known = np.isfinite(values)
        if not (values[known] % 1).any() and (abs(values[known]) < 2**53).all():
            return np.where(known, np.where(known, values, 0).astype(np.int64), None).tolist()  # type: ignore[call-overload]
        return [float(f"{one:.7g}") if math.isfinite(one) else None for one in values.tolist()]
    codes, distinct = pd.factorize(column)
    return np.array([*map(_cell, distinct.tolist()), None], object)[codes].tolist()


def _coded(cells: list[Any]) -> Any:
    """Text that repeats, as questions and bills do, is written once."""
    codes = {one: code for code, one in enumerate(dict.fromkeys(cells))}
    if 2 * len(codes) > len(cells) or not all(isinstance(one, str | None) for one in codes):
        return cells
    return {"distinct": list(codes), "codes": [codes[one] for one in cells]}


def columns(table: pd.DataFrame, ids: bool = False) -> dict[str, Any]:
    """Those that hold anything. Ids and labels are text, even where they look like numbers."""
    found: dict[str, Any] = {"id": list(map(printable, table.index.tolist()))} if ids else {}
    for name, column in table.items():
        cells = _cells(column)
        if cells.count(None) < len(cells):
            cells = [c if c is None else str(c) for c in cells] if name in LABELS else cells
            found[name] = _coded(cells) if column.dtype.kind in "OM" else cells
    return found


def packed(answers: np.ndarray) -> str:
    """Four answers to a byte, by row, the first in the lowest bits."""
    codes = np.zeros(-(-answers.size // 4) * 4, np.uint8)
    for code, answer in enumerate(ANSWERS[1:], 1):
        codes[: answers.size] += np.uint8(code) * (answers.ravel() == answer)
    fours = codes[::4] | codes[1::4] << 2 | codes[2::4] << 4 | codes[3::4] << 6
    return base64.b64encode(fours.tobytes()).decode()


def decimals(theta: np.ndarray) -> int:
    """Two on the usual scale, and as many as tell as much on one that the user has stretched."""
    size = np.nanmax(abs(theta))
    return (
        2 if not size > 0 or 0.2 < size < 50 else int(np.clip(2 - np.floor(np.log10(size)), 0, 9))
    )


def parties(tables: list[pd.DataFrame]) -> list[dict[str, str]]:
    """Each party's name, colour and shape, the largest first, though Congress has its own order."""
    labels = [
        table[names.PARTY].dropna().to_numpy(object) for table in tables if names.PARTY in table
    ]
    known = parties_by_size(
        text_array(np.concatenate([*labels, np.array([], object)]))
    ).index.tolist()
    full = marks.US_NAMES if is_american(known) else {}
    # The parties of Congress keep their shapes, whichever is the larger.
    known.sort(key=lambda one: [*full, one].index(one))
    usual = [mark[0] for mark in marks.MARKS]
    fixed = {
        one: marks.US_MARKS[full.get(one, one)][0]
        for one in known
        if full.get(one, one) in marks.US_MARKS
    }
    free = iter([colour for colour in usual if colour not in fixed.values()])
    colours = {one: fixed.get(one) or next(free, NO_PARTY) for one in known}
    colours |= marks.customary_colours(known)
    if any(map(marks.is_chosen, known)):
        colours = {one: mark[0] for one, (_, mark) in marks.marks_of(known).items()}
    return [
        {
            "id": printable(one),
            "name": printable(full.get(one, one)),
            "colour": colours[one],
            "shape": SHAPES[place % len(SHAPES)],
        }
        for place, one in enumerate(known)
    ]


def chamber_tables(chamber: Chamber, facts: dict[str, Any]) -> dict[str, Any]:
    told = (
        *("name", "size", "dims", "fitted_dims", "penalised", "has_rates", "has_plain", "by_rank"),
        *("intervals", "middle", "is_chamber", "ignored_abstentions", "tied", "arbitrary"),
        *("decimals", "us_congress", "us_chamber", "voteview_ids", "voteview_links", "unlisted"),
        "years",
    )
    return {
        **{name: facts[name] for name in told},
        "rule": {"fewest": FEWEST_PROTESTS, "share": LEAST_RATE},
        "misplaced": [printable(one[names.LEGISLATOR]) for one in facts.get("misplaced", [])],
        "leaders": [printable(one[names.LEGISLATOR]) for one in facts.get("leaders", [])],
        "members": columns(chamber.members, ids=True),
        "left_out": columns(chamber.left_out, ids=True),
        "rollcalls": columns(chamber.rollcalls, ids=True),
        "flags": columns(chamber.flags),
        "answers": packed(chamber.answers),
        "lines": packed(chamber.lines),
    }


def history_tables(history: History, facts: dict[str, Any]) -> dict[str, Any]:
    protesters = history.protesters.filter(
        [names.CONGRESS, names.LEGISLATOR, names.PERSON, "display", *LABELS, "protests"]
    )
    if not protesters.empty:
        protesters = protesters.astype({names.LEGISLATOR: str})
    return {
        **{name: facts[name] for name in ("noun", "years", "intervals", "arbitrary", "decimals")},
        "has_chambers": bool(history.chambers),
        "one_scale": not history.why_unlinked,
        "fixed": facts["fixed"],
        "people": columns(history.people, ids=True),
        "protesters": columns(protesters),
        **{
            name: columns(getattr(history, name))
            for name in ("terms", "congresses", "medians", "movers")
        },
    }
