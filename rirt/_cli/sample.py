"""`rirt sample`."""

import argparse
from typing import Any

from rirt._cli import outputs
from rirt._cli.common import count, path, positive, require_estimates, say
from rirt._congresses.archive import by_label
from rirt._congresses.summary import summary as archive_summary
from rirt._data.votes import holding_votes, is_archive
from rirt._errors import InputError
from rirt._limits import MAX_CHAINS, MAX_DRAWS, MAX_THREADS
from rirt._parallel import scheduler_client
from rirt._storage import load, save
from rirt._storage.netcdf import is_netcdf
from rirt._tables.summary import summary
from rirt._uncertainty import sampling

_PASSED_ON = ("draws", "chains", "warmup", "priors", "level", "rollcall_draws", "seed", "threads")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", type=path, metavar="FIT.nc", help="a fit, an archive or a panel, from `rirt fit -o`")
    add("-o", "--output", type=path, metavar="DRAWS.nc", help="save the draws")
    add("--force", action="store_true", help="let -o replace a file that exists")
    add("--congress", metavar="LABEL", help="of an archive, sample only this congress")
    add("--top", type=positive, default=5, metavar="N", help="length of each list (default 5)")
    add("-q", "--quiet", action="store_true", help="print no summary and no progress")

    add = parser.add_argument_group("sampling").add_argument
    for flag, default, least, most, what in (
        ("--draws", sampling.DRAWS, sampling.FEWEST_DRAWS, MAX_DRAWS, "draws from each chain"),
        ("--chains", sampling.CHAINS, 1, MAX_CHAINS, "number of chains"),
        ("--warmup", sampling.WARMUP, sampling.FEWEST_WARMUP, MAX_DRAWS, "iterations of tuning"),
    ):
        about = f"{what} (default {default})"
        add(flag, type=count(least, most), default=default, metavar="N", help=about)
    add("--priors", choices=sampling.PRIORS, help="learn them from the votes, or keep the fit's")
    add("--level", type=float, default=0.95, metavar="SHARE", help="of intervals (default 0.95)")
    about = "keep only the means of the roll calls' parameters, to save memory"
    add("--no-rollcall-draws", dest="rollcall_draws", action="store_false", help=about)
    add("--seed", type=int, help="makes the draws repeatable")
    add("--threads", type=count(1, MAX_THREADS), metavar="N", help="default: one for each core")
    add("--scheduler", metavar="ADDRESS", help="run the chains on this Dask cluster")


def _check_output(args: argparse.Namespace) -> None:
    if args.output is not None:
        outputs.check_folder(args.output)
        outputs.check_output(args.output, [args.fit], may_replace=args.force)


def run(args: argparse.Namespace) -> None:
    _check_output(args)
    if args.fit.is_file() and not is_netcdf(args.fit):
        raise InputError(f"{args.fit} holds no fit. Make one with: rirt fit {args.fit} -o fit.nc")
    fit = load(args.fit, congress=args.congress)
    for one in by_label(fit, holding_votes).values() if is_archive(fit) else [holding_votes(fit)]:
        require_estimates(one, args.fit)
    options = {name: getattr(args, name) for name in _PASSED_ON}
    with scheduler_client(args.scheduler) as executor:
        progress = False if args.quiet else None
        draws: Any = sampling.sample(fit, **options, executor=executor, progress=progress)
    if args.output is not None:
        _check_output(args)  # another program may have written it meanwhile
        save(draws, args.output)
    if not args.quiet:
        describe = archive_summary if is_archive(draws) else summary
        print(describe(draws, top=args.top))
        kept = f"Saved {args.output}" if args.output else "Not saved. Add -o DRAWS.nc to keep them."
        say("", kept)
