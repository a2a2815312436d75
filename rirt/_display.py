"""A summary that is text in a terminal and a table in a notebook."""

import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from rirt._text import printable, width

WIDTH = 88


class Row(NamedTuple):
    """An aligned line, and the same facts by column. With no cells the line spans all columns."""

    line: str
    cells: dict[str, str]


class Block(NamedTuple):
    """A list under its heading, and sentences after it. `header` is the line of columns' names."""

    heading: str = ""
    rows: Sequence[Row] = ()
    notes: Sequence[str] = ()
    header: str = ""


def paragraph(text: str) -> str:
    text = printable(text)
    # textwrap takes a wide character for a narrow one.
    characters = max(WIDTH // 2, WIDTH - max(0, width(text) - len(text)))
    return textwrap.fill(text, characters, subsequent_indent="  ", break_on_hyphens=False)


def _lines(block: Block) -> Iterator[str]:
    yield from filter(None, [block.heading and f"{block.heading}:", block.header])
    yield from (row.line.rstrip() for row in block.rows)
    yield from map(paragraph, block.notes)


def _html_row(texts: Sequence[str], tag: str = "td", span: int = 1) -> str:
    cells = (
        f'<{tag} colspan="{span}" style="text-align:{"right" if column else "left"}">'
        f"{escape(printable(text))}</{tag}>"
        for column, text in enumerate(texts)
    )
    return f"<tr>{''.join(cells)}</tr>"


def _html_rows(block: Block, columns: list[str]) -> Iterator[str]:
    if block.rows:
        yield _html_row([block.heading or columns[0], *columns[1:]], "th")
    for line, cells in block.rows:
        texts = [cells.get(column, "") for column in columns]
        yield _html_row(texts) if cells else _html_row([line.strip()], span=len(columns))
    yield from (_html_row([note], span=max(len(columns), 1)) for note in block.notes)


def _html_table(block: Block) -> str:
    fullest_first = sorted((row.cells for row in block.rows), key=len, reverse=True)
    columns = list(dict.fromkeys(column for cells in fullest_first for column in cells))
    return f"<table>{''.join(_html_rows(block, columns))}</table>"


class Summary(str):
    """A `str` that remembers the blocks that it was made of."""

    _blocks: Sequence[Block] = ()

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Summary":
        summary = cls("\n\n".join("\n".join(_lines(block)) for block in blocks))
        summary._blocks = blocks
        return summary

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        # A pickle must not depend on a private name.
        return str, (str(self),)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading a label's dollar signs as mathematics.
        tables = "\n".join(map(_html_table, self._blocks))
        return f'<div class="rirt-summary tex2jax_ignore mathjax_ignore">\n{tables}\n</div>'
