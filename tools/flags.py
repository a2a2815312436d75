"""Rewrite the table of flags in docs/reference.md from the command's parser."""

import re
from pathlib import Path

from rirt import _cli

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
TABLE = re.compile(r"(?m)^\| Command \| Flags \|\n(?:\|.*\n)+")


def row(command: str) -> str:
    actions = _cli._command_parser(command)._actions
    forms = {"?": "[{}]", "*": "{}...", "+": "{}..."}
    inputs = [
        forms.get(str(one.nargs), "{}").format(one.metavar or one.dest.upper())
        for one in actions
        if not one.option_strings
    ]
    flags = [flag for one in actions for flag in one.option_strings if flag not in ("-h", "--help")]
    return f"| `{' '.join(['rirt', command, *inputs])}` | `{'` `'.join(flags)}` |\n"


def with_flags(page: str) -> str:
    table = "| Command | Flags |\n| --- | --- |\n" + "".join(map(row, _cli.COMMANDS))
    return TABLE.sub(lambda _: table, page)


if __name__ == "__main__":
    PAGE.write_text(with_flags(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
