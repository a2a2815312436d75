"""The command speaks of commands and flags, and Python of calls and arguments."""

import ast
import re
from pathlib import Path

import pytest

import rirt
from rirt import _cli
from rirt._cli import main, wording

PACKAGE = Path(rirt.__file__).parent
PYTHON = re.compile(r"(?<![\w/-])(?:\.?rirt\.[\w.]*\w|plot\.\w+|[a-z_]+=(?!=))")
COMMAND = re.compile(r"(?<![\w-])--[a-z][a-z-]+|`rirt [a-z]+")
# What only Python has. A call is marked as Python's; no command reaches a message with an argument.
ONLY_IN_PYTHON = {
    *("rirt.from_long", "rirt.from_matrix", "rirt.Priors", "rirt.score", "rirt.simulate"),
    *("rirt.link", "rirt.load", "rirt.save", "rirt.screen", ".rirt.sel"),
    *("cloture=", "executor=", "lams=", "marks=", "y="),
}
# These quote other programs, or hold what a file does.
NOT_MESSAGES = ("pip install", "<", "sep=")


def reword(message, command="fit", typed=()):
    return wording.Wording(command, _cli.COMMANDS, _cli._flags_of, typed)(message)


def sentences(source):
    """Each string that has several words, but docstrings. What an f-string fills in reads "X"."""
    nodes, skipped = list(ast.walk(ast.parse(source))), set()
    for node in nodes:
        if isinstance(node, ast.Expr | ast.JoinedStr):
            skipped |= set(ast.iter_child_nodes(node))
    for node in nodes:
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        if isinstance(node, ast.JoinedStr | ast.Constant) and node not in skipped:
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "X" for p in parts)
            if " " in text and not any(mark in text for mark in NOT_MESSAGES):
                yield text


def leaks(source):
    told = (text.replace("=X", "=1").replace("rirt.X", "rirt.fit") for text in sentences(source))
    reworded = (re.sub(r"\([^()]*\)(?= \(in Python)", "", reword(text)) for text in told)
    return {found for text in reworded for found in PYTHON.findall(text)} - ONLY_IN_PYTHON


@pytest.fixture(scope="module")
def sources():
    """Of all that the commands share with Python."""
    files = (path for path in PACKAGE.rglob("*.py") if "_cli" not in path.parts)
    return {str(path.relative_to(PACKAGE)): path.read_text(encoding="utf-8") for path in files}


def test_no_message_leaves_python_on_the_command_line(sources):
    """To mend a leak, add a flag of that name or a line to rirt/_cli/wording.py."""
    assert {name: found for name, source in sources.items() if (found := leaks(source))} == {}


def test_a_new_leak_is_found():
    source = 'warn(f"Try rirt.refit(fit) with warmth={n}, or rirt.fit with dims=2.")'
    assert leaks(source) == {"rirt.refit", "warmth="}


def test_no_message_names_a_flag_to_python(sources):
    told = [text for source in sources.values() for text in sentences(source)]
    assert [text for text in told if COMMAND.search(text)] == []
    assert [old for old in wording.PHRASES if not any(old in text for text in told)] == []


def test_every_command_that_a_message_names_exists(sources):
    told = (reword(text, "export") for source in sources.values() for text in sentences(source))
    named = {found for text in told for found in re.findall(r"`rirt (\w+) (--[a-z-]+)", text)}
    assert len(named) > 10
    assert [(name, flag) for name, flag in named if flag not in _cli._flags_of(name)] == []


@pytest.mark.parametrize(
    ("command", "python", "expected"),
    [
        ("fit", 'Use solver="newton" or drift=0.', "Use --solver newton or --drift 0."),
        ("fit", "Raise `max_iter`.", "Raise --max-iter."),
        ("show", "Fit with dims=2.", "Fit with `rirt fit --dims 2`."),
        ("fit", "Lower `n`.", "Lower --bootstrap."),
        ("rebels", "Lower `n`.", "Lower --test."),
        ("fit", "Try: yea=[1, 2], transpose=False", "Try: --yea 1,2 --no-transpose"),
        ("show", "See .rirt.plot.party_distance().", "See `rirt plot --kind party-distance`."),
        ("show", "Use rirt.replicate.", "Use `rirt replicate`."),
        ("fit", "Use rirt.from_long.", "Use rirt.from_long (in Python)."),
    ],
)
def test_rewording(command, python, expected):
    assert reword(python, command) == expected


@pytest.mark.parametrize(
    "text",
    [
        "No column is named 'dims=2' or 'rirt.fit'.",
        "votes/congress=116/all.csv is empty.",
        "congress=116/all.csv is empty.",
        "rirt.fit.nc exists.",
        "lam=3.nc exists.",
        "Give the legislators a `party`.",
    ],
)
def test_the_users_own_text_stays(text):
    assert reword(text, "show", typed=["lam=3.nc"]) == text


def test_summaries_warnings_and_errors_all_pass_through(capsys, senate_fit):
    assert main(["fit", "--example", "rehnquist", "--max-iter", "1"]) == 0
    assert main(["fit", "--example", "rehnquist", "--lam", "-1"]) == 2
    assert main(["fit", "--example", "senate109"]) == 0
    out, err = capsys.readouterr()
    assert not PYTHON.search(out + err)
    assert "Raise --max-iter." in err
    assert "error: --lam must be" in err
    assert "`rirt rebels --test 200` says" in out
    assert "rirt.protest_test says" in senate_fit.rirt.summary()
