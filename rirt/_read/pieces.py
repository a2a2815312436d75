"""Parse Voteview's file of all congresses, some 26 million rows, a piece at a time."""

import re
from collections.abc import Iterator

import pandas as pd
from pandas.api.types import union_categoricals

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError
from rirt._limits import check_unpacked
from rirt._progress import progress_bar
from rirt._read.build.parts import EVERY, matching, part_label
from rirt._read.cells import factorize
from rirt._read.parse.delimited import read_delimited
from rirt._read.parse.files import File, parsing

PIECE_BYTES = 2**24
COLUMNS = [names.CONGRESS, names.CHAMBER, "rollnumber", "icpsr", "cast_code"]
_HEADER = re.compile(",".join(f'"?{name}"?' for name in COLUMNS).encode() + rb'(,"?prob"?)?\r?\n')


def needs_pieces(file: File) -> bool:
    """Whether it has Voteview's own header, and is longer than one piece."""
    if file.member is not None or not file.path.is_file():
        return False
    with parsing("a compressed file"), file.stream() as stream:
        return bool(
            _HEADER.fullmatch(stream.readline(200)) and stream.read(PIECE_BYTES + 1)[PIECE_BYTES:]
        )


def _pieces(file: File, progress: bool | None) -> Iterator[pd.DataFrame]:
    with file.stream() as stream, progress_bar(progress, file.name, unit="B") as bar:
        header, lines, bar.unit_scale = stream.readline(), 0, True
        while True:
            with parsing("a compressed file"):
                piece = stream.read(PIECE_BYTES) + stream.readline(PIECE_BYTES)
            if not piece:
                return
            check_unpacked(stream.tell())
            try:
                frame = read_delimited(header + piece)
            except InputError as error:
                raise InputError(f"Counting from line {lines + 1:,}: {error}") from None
            yield frame[COLUMNS].astype("category")
            lines += len(frame)
            bar.update(len(piece))


def congress_tables(
    file: File, wanted: object, progress: bool | None
) -> tuple[pd.DataFrame, Iterator[pd.DataFrame]]:
    """The chambers and congresses that the file has, and a table for each congress `wanted`.

    The rows may be in any order. Each takes seven bytes until its table is made.
    """
    chosen = {part_label(names.CONGRESS, one) for one in as_list(wanted)}
    parts: dict[str, list[pd.DataFrame]] = {}
    contents = []
    for frame in _pieces(file, progress):
        contents.append(frame[[names.CHAMBER, names.CONGRESS]].drop_duplicates().astype(object))
        for label in {part_label(names.CONGRESS, n) for n in factorize(frame[names.CONGRESS])[1]}:
            if chosen & {label, EVERY}:
                rows = frame[matching(frame[names.CONGRESS], names.CONGRESS, label)]
                parts.setdefault(label, []).append(rows.reset_index(drop=True))

    def tables() -> Iterator[pd.DataFrame]:
        for label in sorted(parts, key=lambda label: (len(label), label)):
            own = parts.pop(label)
            yield pd.DataFrame({name: _joined([one[name] for one in own]) for name in COLUMNS})

    return pd.concat(contents), tables()


def _joined(columns: list[pd.Series]) -> pd.Categorical:
    """Pieces may differ in the type of their categories."""
    alike = (one.cat.rename_categories(one.cat.categories.astype(object)) for one in columns)
    return union_categoricals(list(alike))
