"""The `rirt` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from rirt._errors import InputError, MissingExtraError
from rirt._text import printable
from rirt._version import __version__

COMMANDS = {
    "fit": "estimate ideal points from roll calls",
    "rebels": "say who rebels, with whom and on what",
    "show": "summarise a saved fit or archive",
    "compare": "list who moves most between two fits",
    "plot": "draw a saved fit or archive",
    "export": "write a fit's tables as CSV",
    "replicate": "reproduce the paper's tables and figures",
}
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rirt",
        description="Ideal points from roll calls that are not fooled by protest votes.",
        epilog="Try: rirt fit --example senate109",
    )
    parser.add_argument("--version", action="version", version=f"rirt {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            # A flag added later must not change what an abbreviation means.
            allow_abbrev=False,
        )
        if name == chosen:
            module = importlib.import_module(f"rirt._cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _report(kind: str, message: object) -> None:
    print(f"rirt: {kind}: {printable(message).strip()}", file=sys.stderr)


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    _report("warning", message)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    argv = sys.argv[1:] if argv is None else [str(word) for word in argv]
    args = _parser(argv[0] if argv else None).parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):
        # A legacy console cannot print every name, but a file or a pipe can hold them all.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            args.run(args)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Keep the flush at exit from complaining.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        _report("error", error)
        return BAD_INPUT
    except MemoryError:
        _report("error", "This passed the limit of the memory at hand. Use fewer votes at a time.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
