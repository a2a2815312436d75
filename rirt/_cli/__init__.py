"""The `rirt` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import functools
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from rirt._cli.usage import EXAMPLES, Parser
from rirt._cli.wording import Flags
from rirt._errors import InputError, MissingExtraError
from rirt._text import printable
from rirt._version import __version__
from rirt._wording import using

COMMANDS = {
    "fit": "estimate ideal points from roll calls",
    "rebels": "say who rebels, with whom and on what",
    "regress": "estimate when and why legislators protest",
    "report": "write a page that anyone can open, search and send on",
    "sample": "draw intervals and protest rates from the posterior",
    "show": "summarise a saved fit or archive",
    "compare": "list who moves most between two fits",
    "plot": "draw a saved fit or archive",
    "export": "write tables for Stata, R, Excel or LaTeX",
    "replicate": "reproduce the paper's tables and figures",
}
BAD_INPUT = 2
INTERRUPTED = 130


def _command_parser(name: str) -> Parser:
    """Imports the command, and so all that it needs."""
    summary = COMMANDS[name]
    parser = Parser(
        prog=f"rirt {name}",
        description=summary[0].upper() + summary[1:] + ".",
        examples=EXAMPLES.get(name),
    )
    module = importlib.import_module(f"rirt._cli.{name}")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)
    return parser


def _parser() -> Parser:
    """It only lists the commands, and imports none."""
    widest = max(map(len, COMMANDS))
    listed = "\n".join(f"  {name:{widest}}  {summary}" for name, summary in COMMANDS.items())
    about = "Ideal points from roll calls that are not fooled by protest votes."
    parser = Parser(
        prog="rirt",
        usage="rirt COMMAND [options]",
        description=f"{about}\n\ncommands:\n{listed}",
        epilog="Try: rirt fit --example senate109\nFor a command's examples and flags: rirt fit -h",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"rirt {__version__}")
    parser.add_argument("command", metavar="COMMAND", choices=COMMANDS, help=argparse.SUPPRESS)
    return parser


@functools.cache
def _flags_of(command: str) -> list[str]:
    return _command_parser(command).flags


def _parse(argv: list[str]) -> argparse.Namespace:
    """The arguments, with `run`, and the `wording` of its messages."""
    command, *rest = argv
    if command not in COMMANDS:
        _parser().parse_known_args(argv)  # which answers --help, --version and a misspelling
        _parser().error("the command must come first")
    parser = _command_parser(command)
    args, unknown = parser.parse_known_args(rest)
    if unknown:
        parser.refuse_unknown(unknown)
    args.wording = Flags(command, tuple(COMMANDS), _flags_of)
    return args


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    argv = sys.argv[1:] if argv is None else [str(word) for word in argv]
    if argv in ([], ["help"]):
        _parser().print_help()
        return 0
    args = _parse(argv)

    def report(kind: str, message: object) -> None:
        print(f"rirt: {kind}: {printable(message).strip()}", file=sys.stderr)

    if hasattr(sys.stdout, "reconfigure"):
        # A legacy console cannot print every name, but a file or a pipe can hold them all.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        with warnings.catch_warnings(), using(args.wording):
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: report("warning", message)
            args.run(args)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Keep the flush at exit from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        report("error", error)
        return BAD_INPUT
    except MemoryError:
        report("error", "This passed the limit of the memory at hand. Use fewer votes at a time.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
