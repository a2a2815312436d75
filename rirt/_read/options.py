"""What the user said about an input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from rirt import _names as names
from rirt._checks import one_of
from rirt._errors import InputError
from rirt._read.cells import key, text
from rirt._read.codes import Codes
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

TABLE_OPTIONS = (
    *names.CELL,
    names.VOTE,
    "yea",
    "nay",
    "abstain",
    "missing",
    "labels",
    "transpose",
    "sheet",
    "repeated",
)


@dataclass
class Options:
    """The arguments of `read_votes`, except that `congress` may be a list or "all"."""

    chamber: Any = None
    congress: Any = None
    president: bool = False
    legislator: Any = None
    rollcall: Any = None
    vote: Any = None
    yea: Any = None
    nay: Any = None
    abstain: Any = None
    missing: Any = None
    labels: Any = None
    transpose: bool | None = None
    rename: Mapping[Any, str] | None = None
    legislator_table: Any = None
    rollcall_table: Any = None
    sheet: str | int | None = None
    encoding: str | None = None
    date_format: str | None = None
    repeated: str | None = None
    skip_damaged: bool = False
    _codes: Codes | None = field(default=None, init=False)
    _columns_seen: dict[str, str] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.repeated is not None:
            self.repeated = one_of("repeated=", self.repeated, ("first", "last"))

    @property
    def codes(self) -> Codes:
        if self._codes is None:
            self._codes = Codes.declare(self.yea, self.nay, self.missing, self.abstain)
        return self._codes

    @codes.setter
    def codes(self, codes: Codes) -> None:
        self._codes = codes

    def codes_or(self, own: Codes) -> Codes:
        """A format's own codes, unless the user declared others."""
        return self.codes if self.codes.complete else self.codes.over(own)

    def refuse(self, what: str, *unusable: str) -> None:
        """An option that would have no effect is a mistake worth reporting."""
        for setting in unusable:
            if (value := getattr(self, setting)) is not None and value is not False:
                raise Refusal(
                    f"{option(setting + '=')} does not apply to {what}. Leave it out.",
                    {setting: None},
                )

    def tidy(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A table whose columns have clean names, after `rename`."""
        if not isinstance(self.rename or {}, Mapping):
            raise InputError(
                f'{option("rename=")} takes a dictionary, such as {{"group": "party"}}.'
            )
        columns = [
            " ".join(map(text, name)).strip() if isinstance(name, tuple) else text(name)
            for name in frame.columns
        ]
        if self.rename:
            self._columns_seen |= {key(column): column for column in columns}
            new = {key(old): text(name) for old, name in self.rename.items()}
            taken = {key(new[key(column)]) for column in columns if key(column) in new}
            columns = [
                new.get(key(column), f"{column}_original" if key(column) in taken else column)
                for column in columns
            ]
        return frame.set_axis(pd.Index(columns, dtype=object), axis=1)

    def count_as_seen(self, other: "Options") -> None:
        """Take over the columns that `other` has tidied, when its tables are used again."""
        self._columns_seen |= other._columns_seen

    def check_renamed(self) -> None:
        """Call once every table has been through `tidy`."""
        if unused := [old for old in self.rename or {} if key(old) not in self._columns_seen]:
            raise Refusal(
                f"{option('rename=')} names {listed(unused)}, but no table has such a column. The "
                f"columns are: {listed(self._columns_seen.values()) or 'none'}.",
                {"rename": {k: v for k, v in (self.rename or {}).items() if k not in unused}},
            )
