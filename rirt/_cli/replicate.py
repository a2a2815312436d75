"""`rirt replicate`: the paper's tables and figures from a folder of Voteview's files."""

import argparse

from rirt._cli.common import count, path, say
from rirt._limits import MAX_REPLICATION_DRAWS, MAX_THREADS
from rirt._replication import DRAWS, replicate
from rirt._replication.report import REPORT, tally


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    files = "holds Voteview's votes, members and rollcalls files of the 112th to 118th Houses"
    add("folder", type=path, metavar="FOLDER", help=files)
    add("-o", "--output", type=path, required=True, metavar="OUT", help="the folder to write")
    repeats = f"how many times to repeat each simulation (default {DRAWS})"
    draws = count(1, MAX_REPLICATION_DRAWS)
    add("--draws", type=draws, default=DRAWS, metavar="N", help=repeats)
    add("--seed", type=int, default=0, help="the first draw's seed (default 0)")
    add("--force", action="store_true", help="replace the results of an earlier run")
    add("--threads", type=count(1, MAX_THREADS), metavar="N", help="default: one for each core")
    add("-q", "--quiet", action="store_true", help="print no summary and no progress")


def run(args: argparse.Namespace) -> None:
    options = {name: getattr(args, name) for name in ("draws", "seed", "force", "threads")}
    claims = replicate(args.folder, args.output, **options, progress=False if args.quiet else None)
    if not args.quiet:
        print(tally(claims))
        say(f"Wrote {args.output / REPORT}, with the figures and tables beside it.")
