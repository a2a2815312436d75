"""Run the examples of a Markdown page, for the site and for the tests.

Each `python` fence runs in the page's own namespace, and so does each `rirt` line of an `sh` fence.
A fence that says `no-run` is passed over.
"""

import ast
import contextlib
import glob
import io
import itertools
import re
import shlex
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rirt._cli import main

FENCED = re.compile(r"^( *)```([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
SHELL_OPERATORS = {"|", ">", ">>", "&&", ";"}


class FailedCommand(Exception):
    pass


@dataclass
class Step:
    """A statement or a command, with the comments before it, and what came of it."""

    code: str
    printed: str = ""
    value: Any = None
    figures: list[Figure] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def _files() -> set[tuple[Path, int]]:
    return {(path, path.stat().st_mtime_ns) for path in Path.cwd().iterdir()}


@contextlib.contextmanager
def _watched(code: str) -> Iterator[Step]:
    step, before, printed = Step(code), _files(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        yield step
    step.printed = printed.getvalue()
    step.files = sorted(path for path, _ in _files() - before)


def python_steps(code: str, namespace: dict[str, Any], name: str, line: int = 0) -> Iterator[Step]:
    """As in a notebook, an expression shows its value unless a semicolon ends it."""
    lines, statements, start = code.splitlines(), ast.parse(code).body, 0
    for statement in statements:
        last = len(lines) if statement is statements[-1] else statement.end_lineno or 0
        after = lines[(statement.end_lineno or 1) - 1].encode()[statement.end_col_offset :]
        ast.increment_lineno(statement, line)  # a traceback then points at the page's own line
        with _watched("\n".join(lines[start:last])) as step:
            if isinstance(statement, ast.Expr):
                value = eval(compile(ast.Expression(statement.value), name, "eval"), namespace)
                step.value = None if after.startswith(b";") else value
            else:
                exec(compile(ast.Module([statement], []), name, "exec"), namespace)
        start = last
        yield step


def _exit_status(arguments: list[str]) -> object:
    try:
        return main(arguments)
    except SystemExit as stop:  # --help, or a flag that does not exist
        return stop.code


def shell_steps(code: str) -> Iterator[Step]:
    for line in re.split(r"(?<!\\)\n", code.rstrip("\n")):
        if not re.match(r"rirt(?: |$)", line):
            yield Step(line)
            continue
        words = shlex.split(line.replace("\\\n", " "), comments=True)[1:]
        own = list(itertools.takewhile(lambda word: word not in SHELL_OPERATORS, words))
        with _watched(line) as step:
            status = _exit_status([one for w in own for one in sorted(glob.glob(w)) or [w]])
        if status != 0:
            raise FailedCommand(f"{line}\n{step.printed}")
        step.printed *= own == words  # or else it went to another program
        yield step


def with_figures(steps: list[Step]) -> list[Step]:
    """Give each open figure to the last step that returned its axes, or else to the last of all."""
    for figure in map(plt.figure, plt.get_fignums()):
        drew = [s for s in steps if isinstance(s.value, Axes) and s.value.figure is figure]
        (drew or steps)[-1].figures.append(figure)
    plt.close("all")
    return steps


def run_page(text: str, name: str) -> Iterator[tuple[re.Match[str], list[Step]]]:
    """Each fence that runs, with its steps. Files are written to the working directory."""
    namespace = {"__name__": "__main__"}
    for fence in FENCED.finditer(text):
        language, code = fence[2].strip(), textwrap.dedent(fence[3])
        if language == "python":
            line = text.count("\n", 0, fence.start(3))
            yield fence, with_figures(list(python_steps(code, namespace, name, line)))
        elif language == "sh":
            yield fence, list(shell_steps(code))
