"""Spell the options and calls in a message as flags and commands. See `rirt/_wording.py`."""

import re
import shlex
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from rirt._wording import Wording

# Calls that are not the command of their own name.
CALLS = {
    "rirt.bootstrap": "`rirt fit --bootstrap 200`",
    "rirt.fit_many": "`rirt fit`",
    "rirt.fit_panel": "`rirt fit --drift 0.1`",
    "rirt.lambda_path": "`rirt plot --kind lambda-path`",
    "rirt.protest_test": "`rirt rebels --test 200`",
    "rirt.read_votes": "`rirt fit`",
    ".rirt.ends_against_middle": "`rirt rebels`",
    ".rirt.dropped": "`rirt show --table dropped`",
}
# Arguments whose flag has another name, or whose values it separates with commas.
RENAMED = {"n": ("bootstrap", "test"), "other": ("against",)}
LISTS = ("legislator", "rollcall", "congress", "yea", "nay", "abstain", "missing", "labels")


@dataclass(frozen=True)
class Flags(Wording):
    """The wording of one command. `flags_of` gives any command's flags."""

    command: str
    commands: Collection[str]
    flags_of: Callable[[str], Collection[str]]

    def options(self, python: str, values: dict[str, Any]) -> str:
        # A setting that this command lacks was made by `rirt fit`, or is another's.
        for command in dict.fromkeys([self.command, "fit", *self.commands]):
            flags = [self._flag(command, name) for name in values]
            if all(flags):
                words = " ".join(map(_with_value, flags, values.values()))
                return words if command == self.command else f"`rirt {command} {words}`"
        return python

    def _flag(self, command: str, name: str) -> str:
        flags = (one.replace("_", "-") for one in RENAMED.get(name, (name,)))
        return next((flag for flag in flags if f"--{flag}" in self.flags_of(command)), "")

    def call(self, python: str) -> str:
        function = python.partition("(")[0]
        owner, _, name = function.rpartition(".")
        if owner == ".rirt.plot":
            return f"`rirt plot --kind {name.replace('_', '-')}`"
        usual = f"`rirt {name}`" if name in self.commands else f"{python} (in Python)"
        return CALLS.get(function, usual)

    def either(self, python: str, command: str) -> str:
        return command


def _with_value(flag: str, value: object) -> str:
    """Such as --yea 1,2. A flag stands alone for True, and False gives --no-transpose."""
    if isinstance(value, bool):
        return f"--{'no-' * (not value)}{flag}"
    items = list(value) if isinstance(value, list | set | tuple) else [value]
    if isinstance(value, dict):
        words = [f"{old}={new}" for old, new in value.items()]
    elif flag in LISTS:
        words = [",".join(str(item).replace(",", "\\,") for item in items)]
    else:
        words = list(map(str, items))
    return " ".join(f"--{flag}{'=' if w.startswith('-') else ' '}{_quoted(w)}" for w in words)


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since Windows knows no others."""
    if re.fullmatch(r"[\w%+=:,./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
