import re
import shlex

import pytest

from rirt import _cli
from rirt._cli import main, usage


def printed(capsys, line, status):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    assert stop.value.code == status
    return "".join(capsys.readouterr())


def test_alone_it_lists_the_commands_and_an_example_that_works(capsys):
    assert main([]) == 0
    out, err = capsys.readouterr()
    assert not err
    assert all(re.search(rf"(?m)^  {name} +\w", out) for name in _cli.COMMANDS)
    assert main(re.search("Try: rirt (.*)", out)[1].split()) == 0


@pytest.mark.parametrize("command", _cli.COMMANDS)
def test_help_opens_with_examples_that_parse_and_loses_no_flag(capsys, command):
    short, whole = (printed(capsys, f"{command} {flag}", 0) for flag in ("-h", "--help"))
    assert len(short.splitlines()) <= 32
    first = short.rpartition("For every flag")[0].split()
    assert whole.split()[: len(first)] == first
    for example in usage.EXAMPLES[command]:
        assert example in short
        _cli._parse(shlex.split(example)[1:])
    listed = whole.partition("most used:")[2]
    for flag in _cli._flags_of(command):
        assert len(re.findall(rf"(?m)^  (?:-[^\s,]+(?: [^\s,]+)?, )?{flag}(?![\w-])", listed)) == 1


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("rebles", "'rebels'"),
        ("fit --dim 2", "--dims"),
        ("fit --boostrap=9", "--bootstrap"),
        ("show fit.nc --table protest", "'protests'"),
    ],
)
def test_a_misspelling_gets_the_nearest(capsys, line, meant):
    assert f"Did you mean {meant}?" in printed(capsys, line, 2)
