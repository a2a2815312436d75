"""The help of the commands: examples first, then the flags that they use, then the rest."""

import argparse
import re
import shlex
from collections.abc import Sequence
from typing import Any, NoReturn

from rirt._text import did_you_mean, nearest, printable, suggestion

# A title, a description and arguments.
Group = tuple[str, str | None, list[argparse.Action]]

EXAMPLES = {
    "fit": {
        "rirt fit --example senate109": "bundled votes, to try it out",
        "rirt fit votes.csv -o fit.nc": "your own votes, and keep the fit",
        "rirt fit --house 116 -o h116.nc": "download a House from Voteview",
        "rirt fit --senate 112-118 -o senate.nc": "several, as one archive",
        "rirt fit votes.csv --right Conservative": "choose which side is right",
        "rirt fit votes.csv --bootstrap 200": "add intervals",
        "rirt fit votes.csv --dims 2": "two dimensions",
        "rirt fit votes.csv --penalty none": "the standard model, to compare",
    },
    "rebels": {
        "rirt rebels --example senate109": "bundled votes, to try it out",
        "rirt rebels --house 116": "download a House from Voteview",
        "rirt rebels --house 118 --since 2024-10": "who broke with the party, and on what",
        "rirt rebels today.csv --fit fit.nc": "who surprised on new roll calls",
        "rirt rebels fit.nc --test 200": "test a saved fit against chance",
    },
    "regress": {
        "rirt regress fit.nc vote_type+majority": "odds ratios of protest",
        "rirt regress fit.nc closeness -o odds.csv --plot odds.png": "save and draw them",
    },
    "report": {
        "rirt report --example senate109": "bundled votes, to report.html",
        "rirt report --house 116 -o house.html": "download a House from Voteview",
        "rirt report fit.nc --title Votes --force": "a saved fit or archive, replacing the page",
        "rirt report votes.csv --test 200": "also test the protesters against chance",
    },
    "sample": {
        "rirt sample fit.nc -o draws.nc": "then use draws.nc wherever a fit goes",
        "rirt sample fit.nc --draws 4000 --seed 1": "more draws, and repeatable",
    },
    "show": {
        "rirt show fit.nc": "the summary",
        "rirt show fit.nc --name feingold": "one legislator's position and rank",
        "rirt show fit.nc --table protests --top 10": "the most surprising votes",
    },
    "compare": {
        "rirt compare plain.nc fit.nc": "who the penalty moves",
        "rirt compare senate.nc --between 112 118": "who moved over time",
    },
    "plot": {
        "rirt plot fit.nc -o points.png": "everyone's ideal point",
        "rirt plot fit.nc --kind compare -o moves.pdf": "the plain model against this one",
        "rirt plot fit.nc --highlight feingold -o one.png": "mark a legislator",
    },
    "export": {
        "rirt export fit.nc -o legislators.csv": "a row for each legislator",
        "rirt export fit.nc --table protests": "print one table",
        "rirt export fit.nc -o legislators.dta": "or .rds, .xlsx, .parquet or .tex",
        "rirt export fit.nc -o tables": "a folder of tables",
    },
    "replicate": {"rirt replicate voteview -o results": "from a folder of Voteview's files"},
}


class Parser(argparse.ArgumentParser):
    """Suggests the nearest spelling, and puts what most people need first in its help."""

    def __init__(self, *, examples: dict[str, str] | None = None, **kwargs: Any) -> None:
        # A flag added later must not change what an abbreviation means.
        super().__init__(**kwargs, add_help=False, allow_abbrev=False)
        self.examples = examples or {}
        short = "-h shows the most used flags, and --help all" if examples else "show this help"
        self.add_argument("-h", "--help", action=_Help, nargs=0, help=short)

    @property
    def flags(self) -> list[str]:
        return [flag for action in self._actions for flag in action.option_strings]

    def error(self, message: str) -> NoReturn:
        if wrong := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)$", message):
            message += "." + suggestion(wrong[1], wrong[2].replace("'", "").split(", "))
        self.exit(2, f"{self.prog}: error: {printable(message)}\nSee: {self.prog} --help\n")

    def refuse_unknown(self, words: Sequence[str]) -> NoReturn:
        flags = self.flags
        asked = (word.partition("=")[0] for word in words if word.startswith("-"))
        near = did_you_mean(flags[found] for word in asked for found in nearest(word, flags))
        self.error(f"unrecognized arguments: {' '.join(words)}.{near}")

    def example_lines(self) -> list[str]:
        widest = max(map(len, self.examples), default=0)
        return [f"  {line:{widest}}  # {what}" for line, what in self.examples.items()]

    def flag_groups(self) -> list[Group]:
        """The first has what the examples use."""
        used = [word for example in self.examples for word in shlex.split(example)]
        first = [one for one in self._actions if not one.option_strings]
        first += dict.fromkeys(
            a for word in used for a in self._actions if word in a.option_strings
        )
        groups: list[Group] = [("most used", None, first)]
        for group in self._action_groups:
            rest = [action for action in group._group_actions if action not in first]
            title = "other options" if group.title == "options" else str(group.title)
            groups.append((title, group.description, rest))
        return groups

    def help_text(self, *, whole: bool) -> str:
        if not self.examples:
            return self.format_help()
        formatter = argparse.HelpFormatter(self.prog, max_help_position=30)
        for title, description, actions in self.flag_groups()[: None if whole else 1]:
            formatter.start_section(title)
            formatter.add_text(description)
            formatter.add_arguments(actions)
            formatter.end_section()
        closing = "" if whole else f"\nFor every flag: {self.prog} --help\n"
        opening = [self._short_usage(), "", str(self.description), "", "examples:"]
        return "\n".join([*opening, *self.example_lines(), "", formatter.format_help() + closing])

    def _short_usage(self) -> str:
        formatter = argparse.HelpFormatter(self.prog)
        needed = [one for one in self._actions if one.required or not one.option_strings]
        formatter.add_usage(self.usage, needed, [])
        return formatter.format_help().strip() + " [options]" * (not self.usage)


class _Help(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        print(parser.help_text(whole=flag == "--help"), end="")
        parser.exit()
