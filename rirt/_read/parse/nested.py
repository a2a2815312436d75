"""Votes in nested lists, as in JSON or an R list column, as a long table.

Voters are listed under their answer, as in {"for": [...], "against": [...]}, or each has a record
with the answer in it. Lists whose voters do not overlap are the groups of one roll call.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._errors import warn
from rirt._read.cells import WORDS, key, spelling, text
from rirt._read.headings import ANSWERS, ID_COLUMNS, LABEL_COLUMNS, VOTE_COLUMNS, usual_column
from rirt._text import listed

Row = dict[str, Any]
_ID = "rollcall_id"
_NOT_WHO = (names.VOTE, names.PARTY)
_LISTS = "votes|voted|voters|names|members|mps|ids|list"
_VOTES = {*map(key, VOTE_COLUMNS.split())}
_IDS = [name for name in ID_COLUMNS[names.ROLLCALL] if not name.startswith("bill")]
_IDS += ["uid", "voteeventid", "id", "numero", "number", "no"]
_LABELS = {name: [name] for name in (names.BILL, names.RESULT, names.CHAMBER)}
_LABELS |= {name: LABEL_COLUMNS[name] for name in (names.DATE, names.DESCRIPTION)}
_PARTIES = set(LABEL_COLUMNS[names.PARTY])


@dataclass
class _RollCall:
    """The votes found so far of one roll call, which may be only a group's."""

    rows: list[Row]
    labels: Row = field(default_factory=dict)

    @property
    def voters(self) -> set[str]:
        return {repr([v for k, v in row.items() if k not in _NOT_WHO]) for row in self.rows}


def as_long(document: Any, name: str = "") -> pd.DataFrame | None:
    """None if it lists no yea or nay. Roll calls without ids are numbered after its `name`."""
    found = _rollcalls(document)
    rows = []
    for number, one in enumerate(found, 1):
        id_ = name if name and len(found) == 1 else f"{name}-{number}".lstrip("-")
        own = usual_column(one.rows[0], [i for i in _IDS if i not in ("id", "uid", "number", "no")])
        labels = one.labels if own else {_ID: id_} | one.labels
        rows += [labels | row for row in one.rows]
    if not any(WORDS.get(spelling(answer)) for answer in {row[names.VOTE] for row in rows}):
        return None
    return pd.DataFrame(rows, dtype=object)


def unnested(frame: pd.DataFrame) -> pd.DataFrame:
    """The long table, if this one's cells list the voters for each answer."""
    first = [frame.iloc[0, i] for i, name in enumerate(frame) if len(frame) and _answer(name)]
    if any(isinstance(cell, np.ndarray) for cell in first):
        return frame if (long := as_long(frame.to_dict("records"))) is None else long
    return frame


def _plain(node: Any) -> Any:
    if isinstance(node, pd.DataFrame):
        return node.to_dict("records")
    return node.tolist() if isinstance(node, np.ndarray) else node


def _scalars(node: Row) -> Row:
    return {k: v for k, v in node.items() if not isinstance(_plain(v), dict | list | None)}


def _answer(heading: Any) -> str:
    """The vote that a key such as "pours" or "yes_votes" stands for, or ""."""
    plain = re.sub(f"^({_LISTS})|({_LISTS})$", "", key(heading))
    found = (ANSWERS.get(form) for form in (key(heading), plain, plain.removesuffix("s")))
    answer = next(filter(None, found), "")
    return "" if answer in ("content", "other", "missing", "true", "false") else answer


def _voter(item: Any) -> Row:
    if not isinstance(item, dict):
        return {"member_id" if re.fullmatch(r"\S*[0-9]\S*", text(item)) else names.NAME: item}
    row: Row = {}
    for inner in item.values():  # such as {"member": {"id": 7}, "position": "FOR"}
        row |= _voter(inner) if isinstance(inner, dict) and usual_column(inner, ["id"]) else {}
    return {"member_id" if key(k) == "id" else k: v for k, v in (row | _scalars(item)).items()}


def _voters(node: Any) -> list[Row]:
    """Those in a list, which may have a wrapper, and in it a lone voter without a list."""
    node = _plain(node)
    if isinstance(node, dict) and len(node) == 1:
        (inner,) = node.values()
        node = [inner] if isinstance(inner, dict) else inner
    return [_voter(item) for item in node if item is not None] if isinstance(node, list) else []


def _listed_by_answer(node: Row) -> list[Row]:
    answers = {heading: answer for heading in node if (answer := _answer(heading))}
    rows = [row | {names.VOTE: answers[k]} for k in answers for row in _voters(node[k])]
    if rows and len({WORDS[answer] for answer in answers.values()} - {names.NO_VOTE}) == 1:
        # The other side may be here under an unknown word, which the user must then declare.
        like = [row | {names.VOTE: k} for k in node if k not in answers for row in _voters(node[k])]
        rows += [row for row in like if row.keys() == rows[0].keys()]
    return rows


def _listed_with_answers(items: list[Any]) -> list[Row]:
    if not items or not all(isinstance(item, dict) for item in items):
        return []
    for heading in (heading for heading in _scalars(items[0]) if key(heading) in _VOTES):
        if 2 * sum(spelling(item.get(heading)) in WORDS for item in items) > len(items):
            return [
                _voter({k: v for k, v in item.items() if k != heading})
                | {names.VOTE: text(item.get(heading))}
                for item in items
            ]
    return []


def _rollcalls(node: Any) -> list[_RollCall]:
    node = _plain(node)
    if isinstance(node, list):
        if rows := _listed_with_answers(node):
            return [_RollCall(rows)]
        return _joined([("", found) for item in node for found in _rollcalls(item)])
    if not isinstance(node, dict):
        return []
    if rows := _listed_by_answer(node):
        found = [_RollCall(rows)]
    else:
        found = _joined([(k, one) for k, child in node.items() for one in _rollcalls(child)])
    own = _scalars(node) if found else {}
    party = next((value for heading, value in own.items() if key(heading) in _PARTIES), None)
    wanted = _LABELS | ({_ID: _IDS} if len(found) == 1 and party is None else {})
    labels = {n: own[k] for n, usual in wanted.items() if (k := usual_column(own, usual))}
    for one in found:
        one.labels = labels | one.labels
        one.rows = one.rows if party is None else [{names.PARTY: party} | row for row in one.rows]
    return found


def _joined(parts: list[tuple[str, _RollCall]]) -> list[_RollCall]:
    """The roll calls in some parts, each given with the key that it stood under."""
    found = [one for _, one in parts]
    if len(found) < 2 or any(names.DATE in one.labels for one in found):
        return found
    voters = [one.voters for one in found]
    apart = len(set().union(*voters)) == sum(map(len, voters))
    alike = len({names.PARTY in one.rows[0] for one in found}) == 1
    if apart and alike:
        rows = [({names.PARTY: k} if k else {}) | row for k, one in parts for row in one.rows]
        return [_RollCall(rows)]
    *small, (_, largest) = sorted(parts, key=lambda part: len(part[1].rows))
    if all(
        k and not k.isdigit() and (not alike or 4 * len(one.rows) < len(largest.rows))
        for k, one in small
    ):
        # Such as the corrections that members ask for afterwards.
        warn(f"The short lists under {listed(dict(small))} are not read as votes.")
        return [largest]
    return found
