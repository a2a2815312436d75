"""Turn a message for Python's users into one for the command's.

The package words every message once, for Python. Here an argument becomes the flag of the same
name, and a function the command of the same name, so a new command needs nothing of its own.
"""

import ast
import re
import shlex
from collections.abc import Callable, Collection, Iterable

from rirt._text import printable

IN_PYTHON = " (in Python)"
# Calls that are not the command of their own name.
CALLS = {
    "rirt.bootstrap": "`rirt fit --bootstrap 200`",
    "rirt.fit_many": "`rirt fit`",
    "rirt.fit_panel": "`rirt fit --drift 0.1`",
    "rirt.protest_test": "`rirt rebels --test 200`",
    "rirt.read_votes": "`rirt fit`",
    ".rirt.dropped": "`rirt show --table dropped`",
}
# Where the command does it otherwise. Each is replaced, and then reworded like the rest.
PHRASES = {
    "rirt.link(archive, bend=True)": "bend=True",
    "rirt.link(rirt.fit_many(...), bend=True)": "leave out drift=, and then add bend=True",
    "rirt.link(rirt.fit_many(...))": "separate fits, which need no drift=",
    "rirt.merge_people": "merge_people=True",
    'Use draws["fit"]': "Give the file of the fit",
    " in rirt.screen": "",
    "Call rirt.bootstrap(fit) and use its result": "Add them with rirt.bootstrap",
    "Choose one with archive['116'], or use rirt.fit_many": "Choose one with congress=",
    "Call read_votes once for each": "Run the command once for each",
    "with rirt.lambda_path(votes)": "with `rirt plot --kind lambda-path`",
    # `rirt fit --president` keeps the president's votes, which is another thing.
    'Pass president="left", "right" or a party to pivots.': "Python can assume a side.",
    'Give president="left" or "right".': "Python can assume a side.",
    "To assume a share, pass cloture= to pivots.": "Python can assume a share.",
}
# Arguments whose flag has another name, or whose values it separates with commas.
RENAMED = {"n": ("bootstrap", "test"), "other": ("against",)}
LISTS = ("legislator", "rollcall", "congress", "yea", "nay", "abstain", "missing", "labels")
# Between backticks these are variables of a Dataset, not arguments.
VARIABLES = ("name", "party", "state", "vote", "legislator", "rollcall", "congress", "dim")

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ITEM = rf"{_STRING}|-?[0-9]+(?:\.[0-9]+)?(?:e[-+]?[0-9]+)?\b"
_VALUE = rf"True|False|{_ITEM}|[\[{{](?:(?:{_ITEM})(?:[,:] )?)+[\]}}]"
_PYTHON = re.compile(
    rf"""(?<![\w/\\.-])(?:
        (?P<quoted>(?:{_STRING})(?!\w))
      | `?(?P<call>(?:rirt|\.rirt(?:\.plot)?)\.[A-Za-z_]+)(?![\w/\\]|\.\w)(?:\([^()]*\))?`?
      | (?P<name>[a-z_]+)=(?:(?P<value>{_VALUE})(?:,(?=\ [a-z_]+=(?:{_VALUE})))?|(?!\w))(?![/\\])
      | `(?P<ticked>[a-z_]+)`
      | ^(?P<subject>[a-z_]+)(?=\ must\ )
    )""".replace("[,:] ", r"[,:]\ "),
    re.VERBOSE,
)


class Wording:
    """Rewords messages for one run. `flags_of` gives any command's flags."""

    def __init__(
        self,
        command: str,
        commands: Collection[str],
        flags_of: Callable[[str], Collection[str]],
        typed: Iterable[str] = (),
    ) -> None:
        self._command, self._commands, self._flags_of = command, commands, flags_of
        # A file that the user named "dims=2" stays so.
        self._typed = set(typed)

    def __call__(self, message: object) -> str:
        text = printable(message)
        for python, command in PHRASES.items():
            text = text.replace(python, command)
        return _PYTHON.sub(self._reworded, text)

    def _reworded(self, found: re.Match[str]) -> str:
        if found["quoted"] or found["ticked"] in VARIABLES or self._was_typed(found):
            return found[0]
        if found["call"]:
            return self._call(found["call"]) or found[0] + IN_PYTHON
        name = found["name"] or found["ticked"] or found["subject"]
        try:
            value = ast.literal_eval(found["value"] or "True")
        except (SyntaxError, ValueError):  # the user's own text, which only looks like an argument
            return found[0]
        # A setting that this command lacks was made by `rirt fit`, or is another's.
        for command in dict.fromkeys([self._command, "fit", *self._commands]):
            for one in RENAMED.get(name, (name,)):
                if f"--{one.replace('_', '-')}" in self._flags_of(command):
                    flag = _spelled(one, value)
                    return flag if command == self._command else f"`rirt {command} {flag}`"
        return found[0]

    def _was_typed(self, found: re.Match[str]) -> bool:
        here = found.string[found.start() :]
        return any(found[0] in word and here.startswith(word) for word in self._typed)

    def _call(self, call: str) -> str | None:
        owner, _, name = call.rpartition(".")
        if owner == ".rirt.plot":
            return f"`rirt plot --kind {name.replace('_', '-')}`"
        return CALLS.get(call, f"`rirt {name}`" if name in self._commands else None)


def _spelled(name: str, value: object) -> str:
    """Spell `yea=` as --yea, `yea=[1, 2]` as --yea 1,2 and `transpose=False` as --no-transpose."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'no-' * (not value)}{flag}"
    items = list(value) if isinstance(value, list | set) else [value]
    if isinstance(value, dict):
        words = [f"{old}={new}" for old, new in value.items()]
    elif name in LISTS:
        words = [",".join(str(item).replace(",", "\\,") for item in items)]
    else:
        words = list(map(str, items))
    return " ".join(f"--{flag}{'=' if w.startswith('-') else ' '}{_quoted(w)}" for w in words)


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since Windows knows no others."""
    if re.fullmatch(r"[\w%+=:,./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
