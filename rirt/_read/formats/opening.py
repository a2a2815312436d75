"""What the user gave to be read. It is opened only as far as a source asks, and only once."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property
from typing import Any, TypeVar, cast

import pandas as pd

from rirt._errors import InputError
from rirt._read.formats.contents import read_contents
from rirt._read.formats.locating import (
    File,
    at_home,
    files_under,
    is_table,
    likely_votes,
    locate,
    naming,
)
from rirt._read.formats.r import RollCall
from rirt._read.terms.cells import key, listed
from rirt._read.terms.headings import by_key
from rirt._read.terms.options import Options
from rirt._wording import option

Made = TypeVar("Made")


class Input:
    """A file, folder or archive, with the user's options.

    A source that reads many files takes them from `everything`. The other views are of the one file
    of votes, and refuse an input that has several.
    """

    def __init__(self, path: Any, options: Options, progress: bool | None = None) -> None:
        self.options, self.progress = options, progress
        self.files = locate(path)
        self._likely = likely_votes(self.files)
        self._path = at_home(path)
        self._memory: dict[tuple[str, ...], Any] = {}  # shared with the copies that `under` makes
        self._side_tables: dict[File, pd.DataFrame] = {}
        self._opened: dict[tuple[Any, ...], pd.DataFrame | RollCall] = {}

    def under(self, options: Options) -> "Input":
        """The same input with other options. It is parsed again only if they bear on that."""
        other = copy(self)
        other.options, other._side_tables = options, {}
        for view in ("table", "headings"):
            vars(other).pop(view, None)
        return other

    def remembered(self, label: tuple[str, ...], make: Callable[[], Made]) -> Made:
        """What `make` gave the first time, so that trying a remedy does not read all again."""
        if label not in self._memory:
            self._memory[label] = make()
        return cast(Made, self._memory[label])

    def take_whole(self) -> None:
        """From now on messages speak of the folder or archive, not of one file in it."""
        if len(self.everything) > 1:
            self._memory["name",] = str(self._path)

    @property
    def name(self) -> str:
        usual = self.file.name if len(self._likely) == 1 else str(self._path)
        return str(self._memory.get(("name",), usual))

    @property
    def everything(self) -> dict[str, File]:
        """Every file, of any kind and at any depth, by its place in the folder or archive."""
        if not self._path.is_dir():
            return self.files
        return self.remembered(("everything",), lambda: files_under(self._path))

    @property
    def has_one_table(self) -> bool:
        """Whether the names of the files point to one table as the votes."""
        return len(self._likely) == 1 and is_table(self.file)

    @property
    def file(self) -> File:
        if not self._likely:
            raise InputError("It holds no file of votes. Give the path of one.")
        if len(self._likely) > 1:
            raise InputError(
                "It holds several files. Add one to the path, after a slash: "
                f"{listed(self._likely, quote=False)}. If each holds one roll call, name their "
                f"columns with {option('legislator=')} and {option('vote=')}."
            )
        return next(iter(self._likely.values()))

    @property
    def contents(self) -> pd.DataFrame | RollCall:
        # Declared codes decide whether Stata's value labels are used.
        how = (self.options.encoding, self.options.sheet, self.options.codes.numbered)
        if (manner := tuple(map(repr, how))) not in self._opened:
            self._opened.clear()
            self._opened[manner] = read_contents(self.file, self.options)
        return self._opened[manner]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The contents with tidy headings. It has no columns if they are not a table."""
        if not isinstance(self.contents, pd.DataFrame):
            return pd.DataFrame()
        if self.contents.empty:
            raise InputError(
                "It has a header but no votes. Check that it is the right file, and whole."
            )
        return self.options.tidy(self.contents)

    @cached_property
    def headings(self) -> set[str]:
        """The table's columns, as `key` spells them."""
        return set(map(key, self.table))

    def beside(self, *stems: str) -> Iterator[tuple[str, pd.DataFrame]]:
        """The name and contents of each table that lies by the votes and has one of the stems."""
        for file in self.file.beside(*stems):
            if file not in self._side_tables:
                self._side_tables[file] = by_key(read_side_table(file, self.options))
            yield file.name, self._side_tables[file]


def read_side_table(file: File, options: Options) -> pd.DataFrame:
    """A table of legislators or roll calls, to which the votes' `sheet` does not apply."""
    with naming(file.name):
        found = read_contents(file, Options(encoding=options.encoding))
        if not isinstance(found, pd.DataFrame):
            raise InputError("It holds votes, not a table of labels.")
    return options.tidy(found)
