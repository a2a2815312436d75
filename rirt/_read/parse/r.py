"""R's .rda and .rds files. rdata parses them; its converter would lose a text matrix's shape."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from rirt._errors import InputError, warn
from rirt._limits import check_table
from rirt._optional import require
from rirt._read.cells import ABSTENTIONS, spelling, text, texts
from rirt._read.codes import VOTEVIEW_CODES, Codes, like_votes
from rirt._read.options import Options
from rirt._read.parse.files import parsing
from rirt._read.parse.nested import as_long
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

R_DATA = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00|A\r?\n[23]\r?\n\d")
_LATIN1_FLAG = 4
_LISTS = "lists"  # the attribute that names a data frame's list columns, which are left out


@dataclass(frozen=True)
class RollCall:
    """The parts of pscl's `rollcall` class."""

    votes: pd.DataFrame
    codes: Codes
    legislators: pd.DataFrame | None
    rollcalls: pd.DataFrame | None
    description: str


def read_r(data: bytes, options: Options) -> pd.DataFrame | RollCall:
    """The file's one `rollcall`, matrix or data frame, or the one that `sheet` names."""
    parser = require("rdata.parser", "Reading R files")
    with parsing("R data"):
        top = parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds").object
        convert = _Converter(options.encoding)
        found = convert.pairs(top) if data.startswith(b"RD") else {"": top}
        objects = {name: convert.value(node) for name, node in found.items()}
        usable = dict(table for name in objects for table in _tables(name, objects[name]))
    if not usable:
        raise InputError(
            "It holds no rollcall object, matrix or data frame. Save the votes as one."
        )
    if options.sheet is None:
        chosen = [n for n, v in usable.items() if isinstance(v, RollCall)] or list(usable)
    else:
        chosen = [name for name in usable if name == options.sheet]
        chosen = chosen or [n for i, n in enumerate(usable, 1) if str(i) == text(options.sheet)]
    if len(chosen) != 1:
        problem = "It holds several objects" if chosen else f"It has no table {options.sheet!r}"
        raise Refusal(
            f"{problem}. Set {option('sheet=')} to one of: {listed(usable)}.",
            *({"sheet": name} for name in chosen or usable),
        )
    if (
        isinstance(table := usable[chosen[0]], pd.DataFrame)
        and len(lists := table.attrs.pop(_LISTS, [])) > 1
    ):
        cells = (texts(values[:100]) for _, values in table.items())
        if not any(len(set(some)) > 1 and like_votes(some, options.codes) for some in cells):
            raise InputError(
                f"The cells of {listed(lists)} hold lists. If those are the voters for each "
                "answer, rename the columns in R to yes, no and abstain."
            )
    return table


def _tables(name: str, value: Any) -> Iterator[tuple[str, pd.DataFrame | RollCall]]:
    """The tables in an object and in its lists at any depth, named as R would reach them."""
    if isinstance(value, pd.DataFrame | RollCall):
        yield name, value
    elif isinstance(value, dict):
        for part, item in value.items():
            yield from _tables(f"{name}${part}".lstrip("$"), item)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _tables(f"{name}[[{number}]]", item)


@dataclass(frozen=True)
class _Converter:
    encoding: str | None

    def pairs(self, node: Any) -> dict[str, Any]:
        """The nodes of a pairlist, by name."""
        found = {}
        while node is not None and node.info.type.name == "LIST":
            found[self.value(node.tag)], node = node.value
        return found

    def value(self, node: Any) -> Any:
        """Vectors, matrices, lists and data frames. Anything else is None."""
        kind = node.info.type.name
        if kind in ("REF", "SYM"):
            return self.value(node.referenced_object if kind == "REF" else node.value)
        if kind == "CHAR":
            return None if node.value is None else self._text(node)
        if kind not in ("LGL", "INT", "REAL", "STR", "VEC"):
            return None
        attrs = {name: self.value(item) for name, item in self.pairs(node.attributes).items()}
        if kind == "VEC":
            return _from_list([self.value(item) for item in node.value], attrs)
        if kind == "STR":
            return _from_vector(np.array([*map(self.value, node.value)], dtype=object), attrs)
        if np.ma.is_masked(node.value):
            return _from_vector(node.value.astype(float).filled(np.nan), attrs)
        return _from_vector(np.asarray(node.value), attrs)

    def _text(self, node: Any) -> str:
        if not node.info.gp & _LATIN1_FLAG:
            try:
                return str(node.value.decode())
            except UnicodeDecodeError:
                return str(node.value.decode(self.encoding or "cp1252", errors="replace"))
        return str(node.value.decode("cp1252", errors="replace"))


def _from_vector(values: np.ndarray, attrs: dict[str, Any]) -> Any:
    classes = list(attrs.get("class", ()))
    if "factor" in classes:
        return np.array([None, *attrs["levels"]])[np.nan_to_num(values).astype(int)]
    if "Date" in classes or "POSIXct" in classes:
        times = pd.to_datetime(values, unit="D" if "Date" in classes else "s", errors="coerce")
        return (times if "Date" in classes else _local(times, attrs.get("tzone"))).to_numpy()
    if len(shape := attrs.get("dim", ())) != 2:
        return values
    check_table(*map(int, shape))
    given = attrs.get("dimnames") or [None, None]
    given = given.values() if isinstance(given, dict) else given
    rows, columns = (
        pd.RangeIndex(1, size + 1) if labels is None else labels
        for labels, size in zip(given, shape, strict=True)
    )
    return pd.DataFrame(values.reshape(tuple(shape), order="F"), index=rows, columns=columns)


def _local(times: pd.DatetimeIndex, tzone: Any) -> pd.DatetimeIndex:
    """R counts seconds in UTC, and shows them in the zone that it keeps beside them."""
    zone = "" if tzone is None or not len(tzone) else tzone[0] or ""
    with suppress(KeyError, ValueError, OSError):
        return times.tz_localize("UTC").tz_convert(ZoneInfo(zone)).tz_localize(None)
    if zone not in ("UTC", "GMT") and (times.dropna() != times.dropna().normalize()).any():
        cause = f"the unknown time zone {zone!r}" if zone else "no time zone"
        warn(
            f"Times in the R file have {cause}, so they are read as UTC and may fall on another "
            "day. Set their tzone attribute in R, or save them as Date."
        )
    return times


def _from_list(items: list[Any], attrs: dict[str, Any]) -> Any:
    classes, labels = list(attrs.get("class", ())), list(attrs.get("names", ()))
    if "data.frame" in classes:
        plain = [i for i, item in enumerate(items) if isinstance(item, np.ndarray)]
        frame = pd.DataFrame({i: items[i] for i in plain}).set_axis(
            [labels[i] for i in plain], axis=1
        )
        rows = attrs["row.names"]
        lists = {n: item for n, item in zip(labels, items, strict=True) if isinstance(item, list)}
        if lists and (long := as_long(_records(frame, lists))) is not None:
            return long
        frame.attrs[_LISTS] = list(lists)
        frame.index = rows if rows.dtype == object else pd.RangeIndex(1, len(frame) + 1)
        return frame
    if len(set(labels)) < len(items):
        return items
    parts = dict(zip(labels, items, strict=True))
    if "rollcall" not in classes:
        return parts
    codes = {name: [] if v is None else list(v) for name, v in parts["codes"].items()}
    legislators, rollcalls = (
        table if isinstance(table := parts.get(name), pd.DataFrame) else None
        for name in ("legis.data", "vote.data")
    )
    for table, size in zip((legislators, rollcalls), parts["votes"].shape, strict=True):
        if table is not None and len(table) != size:
            raise InputError(
                "Its legis.data or vote.data does not match its votes. Remove it in R."
            )
    return RollCall(
        parts["votes"],
        _codes(codes),
        legislators,
        rollcalls,
        "" if parts.get("desc") is None else " ".join(map(str, parts["desc"])),
    )


def _records(frame: pd.DataFrame, lists: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """A data frame's rows, with the cells of its list columns."""
    size = len(next(iter(lists.values())))
    plain = frame.to_dict("records") or [{}] * size
    return [plain[i] | {name: cells[i] for name, cells in lists.items()} for i in range(size)]


def _codes(codes: dict[str, list[Any]]) -> Codes:
    """pscl counts abstentions as missing. Words tell them apart, and so do Voteview's digits."""
    yea, nay = ({*map(spelling, codes[side])} for side in ("yea", "nay"))
    telling = ABSTENTIONS | (VOTEVIEW_CODES.abstaining if "1" in yea and "6" in nay else set())
    missing = {*map(spelling, codes.get("missing", []))}
    abstain = missing & telling
    abstain |= {spelling(c) for name in codes if spelling(name) in ABSTENTIONS for c in codes[name]}
    abstain -= yea | nay
    missing |= {*map(spelling, codes.get("notInLegis", []))}
    return Codes.declare(sorted(yea), sorted(nay), sorted(missing - abstain), sorted(abstain))
