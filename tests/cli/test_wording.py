"""The command speaks of commands and flags, and Python of calls and arguments."""

import ast
import re
from pathlib import Path

import pytest

import rirt
from rirt import _cli
from rirt._cli import main
from rirt._cli.wording import Flags
from rirt._parallel import run_tasks
from rirt._wording import call, either, keywords, option, using

PACKAGE = Path(rirt.__file__).parent
PYTHON = re.compile(r"(?<![\w/-])(?:\.?rirt\.[\w.]*\w|plot\.\w+|[a-z_]+=(?!=))")
COMMAND = re.compile(r"(?<![\w-])--[a-z][a-z-]+|`rirt [a-z]+")
# These quote other programs, or hold what a file does.
NOT_MESSAGES = ("pip install", "<", "sep=")
MARKED = ("option", "keywords", "call", "either")


def flags(command="fit"):
    return using(Flags(command, tuple(_cli.COMMANDS), _cli._flags_of))


def sentences(source):
    """Each string that has several words, but docstrings. What an f-string fills in reads "X"."""
    nodes, skipped = list(ast.walk(ast.parse(source))), set()
    for node in nodes:
        if isinstance(node, ast.Expr | ast.JoinedStr):
            skipped |= set(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKED:
            skipped |= set(ast.walk(node))
    for node in nodes:
        parts = node.values if isinstance(node, ast.JoinedStr) else [node]
        if isinstance(node, ast.JoinedStr | ast.Constant) and node not in skipped:
            text = "".join(str(p.value) if isinstance(p, ast.Constant) else "X" for p in parts)
            if " " in text and not any(mark in text for mark in NOT_MESSAGES):
                yield text


def leaks(source):
    """The options and calls that are written as plain text, though the command has its own."""
    found = {found for text in sentences(source) for found in PYTHON.findall(text)}
    with flags():
        spelled = {one: option(one) if one.endswith("=") else call(one) for one in found}
    return {one for one, typed in spelled.items() if COMMAND.search(typed)}


@pytest.fixture(scope="module")
def sources():
    """Of all that the commands share with Python."""
    files = (path for path in PACKAGE.rglob("*.py") if "_cli" not in path.parts)
    return {str(path.relative_to(PACKAGE)): path.read_text(encoding="utf-8") for path in files}


def test_no_message_leaves_python_on_the_command_line(sources):
    """To mend a leak, pass it through `option`, `keywords` or `call`, from rirt/_wording.py."""
    found = {name: leaks(source) for name, source in sources.items()}
    # The replication's report describes the Python that made it.
    assert {n: one for n, one in found.items() if one and "_replication" not in n} == {}


def test_a_new_leak_is_found():
    source = """warn(f"Try {call('rirt.fit')} with {option('lam=')}, or rirt.sample, dims=2.")"""
    assert leaks(source) == {"rirt.sample", "dims="}


def test_no_message_names_a_flag_to_python(sources):
    told = [text for source in sources.values() for text in sentences(source)]
    assert [text for text in told if COMMAND.search(text)] == []


def test_every_command_that_a_message_names_exists(sources):
    calls = {found for s in sources.values() for found in re.findall(r"call\(.([\w.]+)", s)}
    with flags("export"):
        told = " ".join(map(call, calls))
    named = re.findall(r"`rirt (\w+) (--[a-z-]+)", told)
    assert len(named) > 4
    assert [(name, flag) for name, flag in named if flag not in _cli._flags_of(name)] == []


@pytest.mark.parametrize(
    ("command", "mention", "python", "typed"),
    [
        ("fit", lambda: option("solver=", "newton"), 'solver="newton"', "--solver newton"),
        ("fit", lambda: keywords(drift=0), "drift=0", "--drift 0"),
        ("fit", lambda: option("`max_iter`"), "`max_iter`", "--max-iter"),
        ("show", lambda: keywords(dims=2), "dims=2", "`rirt fit --dims 2`"),
        ("fit", lambda: option("`n`"), "`n`", "--bootstrap"),
        ("rebels", lambda: option("`n`"), "`n`", "--test"),
        ("fit", lambda: option("warmth="), "warmth=", "warmth="),
        (
            "fit",
            lambda: keywords(yea=[1, 2], missing=-9, transpose=False),
            "yea=[1, 2], missing=-9, transpose=False",
            "--yea 1,2 --missing=-9 --no-transpose",
        ),
        (
            "show",
            lambda: call(".rirt.plot.party_distance()"),
            ".rirt.plot.party_distance()",
            "`rirt plot --kind party-distance`",
        ),
        ("show", lambda: call("rirt.replicate"), "rirt.replicate", "`rirt replicate`"),
        ("fit", lambda: call("rirt.from_long"), "rirt.from_long", "rirt.from_long (in Python)"),
        ("fit", lambda: either("Call it.", "Run it."), "Call it.", "Run it."),
    ],
)
def test_both_spellings(command, mention, python, typed):
    with flags(command):
        assert mention() == typed
    assert mention() == python


def test_tasks_on_other_threads_keep_the_wording():
    with flags():
        told = list(
            run_tasks(
                lambda _, name, threads: option(name),
                None,
                ["lam", "pi"],
                threads=2,
                description="",
                unit="",
            )
        )
    assert told == ["--lam", "--pi"]


@pytest.mark.parametrize("name", ["dims=2", "rirt.fit", "lam=3.nc"])
def test_the_users_own_text_stays(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    assert main(["fit", name]) == 2
    assert f"{name}: There is no such file" in capsys.readouterr().err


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
