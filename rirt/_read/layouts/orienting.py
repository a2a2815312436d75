"""What the rows of a wide table are, and which column identifies them."""

import re
from collections.abc import Iterable

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import warn
from rirt._read.layouts.columns import ALSO_NAMES, like_votes, named_labels, stem
from rirt._read.layouts.coordinates import id_column
from rirt._read.terms.cells import key, listed, texts
from rirt._read.terms.evidence import looks_transposed
from rirt._read.terms.headings import DESCRIBES, ID_COLUMNS, OTHER_IDS, STANDARD, usual_column
from rirt._read.terms.options import Options
from rirt._read.terms.remedies import doubt, spelled
from rirt._wording import keywords

ID_NAME = re.compile(r".*(id|idno|icpsr|number)")
_OUTER = 12  # columns at either end, among which an id is sought


def rows_are_rollcalls(frame: pd.DataFrame, above: Iterable[str], options: Options) -> bool | None:
    """What the user or the headings say, or None. `above` names the rows of labels, if any."""
    if options.transpose is not None:
        return options.transpose
    if options.legislator is not None or options.rollcall is not None:
        return options.legislator is None
    headings = {key(name) for name in [*named_labels(frame, options.codes), frame.index.name or ""]}
    headings |= {STANDARD[heading] for heading in headings & STANDARD.keys()}
    about = {dim: headings & {*ID_COLUMNS[dim], *DESCRIBES[dim]} for dim in names.CELL}
    # A roll call can have a name or a country, but a legislator has no roll call number.
    if about[names.LEGISLATOR]:
        vague = about[names.LEGISLATOR] <= {names.NAME, "country"}
        return vague and bool(headings & {*ID_COLUMNS[names.ROLLCALL]})
    if about[names.ROLLCALL] or names.VOTE in headings:
        return True
    first = [frame.index.name or "", *frame.columns[:1]]
    for dim, other in (names.CELL, names.CELL[::-1]):
        described = [*ID_COLUMNS[other], *DESCRIBES[other]]
        if usual_column(above, described) is not None:
            return dim == names.ROLLCALL
        found = usual_column(first, OTHER_IDS[dim])
        if found is not None and (found not in frame or _can_be_ids(frame[found], options)):
            return dim == names.ROLLCALL
    return None


def _can_be_ids(column: pd.Series, options: Options) -> bool:
    values = texts(column)
    return len(set(values)) == len(values) > 4 or not like_votes(values, options.codes)


def doubt_orientation(votes: xr.Dataset, *, transposed: bool, headed: bool) -> None:
    """Warn if the votes or the ids speak against the way that the table was read."""
    legislators, rollcalls = (texts(votes[dim].values) for dim in names.CELL)
    named = not transposed and all(len(id_) > 2 and "#" not in stem(id_) for id_ in rollcalls)
    numbered = len(legislators) > len(rollcalls) > 4 and all("#" in stem(i) for i in legislators)
    misfit = looks_transposed(votes[names.VOTE].values, beyond_doubt=headed)
    if misfit or (named and numbered):
        cause = ", but the votes fit better the other way round" if misfit else ""
        doubt(
            f"The {'rows' if transposed else 'columns'} {listed(rollcalls[:3])} and so on are "
            f"read as roll calls{cause}. If they are legislators, set "
            f"{keywords(transpose=not transposed)}; if not, {keywords(transpose=transposed)}.",
            *({"transpose": way} for way in (not transposed, transposed) if misfit),
        )


def row_ids(
    frame: pd.DataFrame, dim: str, options: Options, indexed: bool
) -> tuple[pd.DataFrame, str | None]:
    """The column that identifies the rows, or None for the index."""
    if (wanted := getattr(options, dim)) is not None:
        return id_column(frame, wanted, dim)
    if indexed:
        return frame, None
    usual = ID_COLUMNS[dim] + ([names.VOTE] if dim == names.ROLLCALL else [])
    numbered = [name for name in usual if ID_NAME.fullmatch(name)]
    named = usual_column(named_labels(frame, options.codes), [*numbered, "id", "idno", *usual])
    if (column := _first_column(frame, options) if named is None else named) is None:
        return frame, None
    distinct = len(set(texts(frame[column])))
    if distinct == len(frame) or ID_NAME.fullmatch(key(column)):
        return frame, column
    # One bill has many roll calls, and a party many members. Two members may share a name.
    group = (named is None or dim == names.ROLLCALL) and distinct < len(frame) / 2
    if group or dim == names.ROLLCALL:
        unique = unique_columns(frame, options)
        if (better := usual_column(unique, OTHER_IDS[dim])) is not None or unique:
            return frame, unique[0] if better is None else better
    if not group or sum(like_votes(texts(frame[c]), options.codes) for c in frame.columns[:40]) < 5:
        return frame, column
    if options.labels is None:
        remedy = spelled({"labels": column})
        warn(
            f"The column {column!r} has only {distinct} values, so it is read as a label and the "
            f"{names.NOUNS[dim]}s are numbered. If that is right, set {remedy}."
        )
    return frame, None


def _first_column(frame: pd.DataFrame, options: Options) -> str | None:
    first = frame.columns[0]
    alike = stem(first) in map(stem, frame.columns[1:2]) and not first.startswith("column ")
    if key(first) in STANDARD.keys() - ALSO_NAMES or alike:
        return None
    return first if not first or _can_be_ids(frame[first], options) else None


def _outer(frame: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys([*frame.columns[:_OUTER], *frame.columns[-_OUTER:]]))


def unique_columns(frame: pd.DataFrame, options: Options) -> list[str]:
    """The outer columns that have a value of their own in every row."""
    return [
        column
        for column in _outer(frame)
        if len(set(texts(frame[column])) - {""}) == len(frame)
        and _can_be_ids(frame[column], options)
    ]


def other_ids(frame: pd.DataFrame, id_name: str | None, dim: str, options: Options) -> list[dict]:
    """Options for ids that are unique where those in `id_name` are not."""
    found: list = unique_columns(frame, options)
    if id_name in frame and not found and "" not in (ids := texts(frame[id_name])):
        for column in _outer(frame):
            values = texts(frame[column])
            # Numbers that could be votes tell rows apart only under a heading such as "term".
            label = not like_votes(values, options.codes) or "#" not in stem(column)
            if label and len(set(zip(ids, values, strict=True))) == len(frame):
                found.append([id_name, column])
    return [{dim: columns} for columns in found[:2]]
