"""`rirt fit`."""

import argparse
from collections.abc import Hashable, Mapping
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._cli import outputs, reading
from rirt._cli.common import count, load_fit, path, positive, say
from rirt._congresses import fit_many, fit_panel
from rirt._congresses.summary import summary as archive_summary
from rirt._data.screening import MINORITY, PARTICIPATION, screen
from rirt._errors import InputError
from rirt._fitting import fit
from rirt._limits import MAX_REPLICATES, MAX_THREADS
from rirt._model.settings import ABSTENTIONS, PENALTIES, SOLVERS, STARTS
from rirt._parallel import scheduler_client
from rirt._storage import save
from rirt._storage.atomic import check_target
from rirt._tables.summary import summary
from rirt._uncertainty import bootstrap

_PASSED_ON = (
    "dims",
    "lam",
    "pi",
    "solver",
    "abstentions",
    "unfolding",
    "right",
    "tol",
    "max_iter",
    "threads",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "rirt fit [FILE ... | --example NAME | --house N | --senate N] [options]"
    add = parser.add_argument
    add("-o", "--output", type=path, metavar="FIT.nc", help="save the fit, or archive of several")
    add("--update", action="store_true", help="add to the archive at -o, not replace it")
    add("--force", action="store_true", help="let -o replace what is not a single fit")
    add("--top", type=positive, default=5, metavar="N", help="length of each list (default 5)")
    add("-q", "--quiet", action="store_true", help="print no summary and no progress")

    add = parser.add_argument_group("model").add_argument
    add("--dims", type=positive, default=1, metavar="K", help="number of dimensions (default 1)")
    add(
        "--penalty",
        choices=PENALTIES,
        help="l0 is robust (default); mixture adds protest rates and probabilities; none is plain",
    )
    add("--unfolding", action="store_true", help="the mixture, with ends against the middle")
    add("--lam", type=float, help="lambda; a larger one flags fewer votes (default 3)")
    add("--pi", type=float, help="instead of --lam, the prior share of protest votes")
    add("--solver", choices=SOLVERS, default="newton", help="em is the paper's Algorithm 1")
    middle = "middle makes abstaining an answer between nay and yea (default: ignore)"
    add("--abstentions", choices=ABSTENTIONS, default="ignore", help=middle)
    add("--right", metavar="WHO", action="append", help="party, id or name on the positive side")
    add("--align", type=path, metavar="FIT.nc", help="instead of --right, a fit to turn onto")
    add("--start", metavar="START", help="robust (default), svd, random, or a saved fit")
    add("--tol", type=float, help="how finely the fit must settle")
    add("--max-iter", type=positive, metavar="N", help="the most iterations")
    add("--drift", type=float, metavar="SD", help="fit congresses jointly, with steps of this size")

    add("--by", choices=("legislator", "person"), help="with --drift, what makes a career")
    add("--min-bridges", type=positive, metavar="N", help="with --drift, fewest shared (10)")

    add = parser.add_argument_group("screening").add_argument
    add("--no-screen", action="store_true", help="keep every legislator and roll call")
    lopsided = f"drop roll calls with a minority of this share or less (default {MINORITY})"
    add("--minority", type=float, metavar="SHARE", help=lopsided)
    absent = f"drop legislators who vote on less than this share (default {PARTICIPATION})"
    add("--participation", type=float, metavar="SHARE", help=absent)

    add = parser.add_argument_group("intervals and computing").add_argument
    replicates = count(1, MAX_REPLICATES)
    add("--bootstrap", type=replicates, metavar="N", help="add 95%% intervals from N replicates")
    add("--seed", type=int, help="for --bootstrap and --start random")
    add("--threads", type=count(1, MAX_THREADS), metavar="N", help="default: one for each core")
    add("--scheduler", metavar="ADDRESS", help="run replicates and congresses on this Dask cluster")
    reading.add_arguments(parser)


def _check(args: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail only after the work."""
    if args.update and args.output is None:
        raise InputError("--update needs -o, the archive to add to.")
    if args.drift is None and (args.by or args.min_bridges):
        raise InputError(
            "--by and --min-bridges need --drift. Separate fits are linked when shown."
        )
    if args.drift is not None and args.start not in (None, *STARTS):
        raise InputError("A joint fit, with --drift, takes no --start but robust or svd.")
    if args.no_screen and (args.minority is not None or args.participation is not None):
        raise InputError("--no-screen cannot be combined with --minority or --participation.")
    _check_output(args, {})


def _check_output(args: argparse.Namespace, votes: Mapping[Hashable, xr.Dataset]) -> None:
    if args.output is None:
        return
    outputs.check_folder(args.output)
    check_target(args.output)
    inputs = filter(None, [*args.files, args.legislator_table, args.rollcall_table])
    outputs.check_output(args.output, map(path, inputs), may_replace=True)
    outputs.check_fit_output(args.output, update=args.update, force=args.force)
    if args.update and not args.force:
        outputs.check_congresses(args.output, votes)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in _PASSED_ON}
    options[names.PENALTY] = args.penalty or (names.MIXTURE if args.unfolding else "l0")
    if args.align:
        options["align"] = load_fit(args.align)
    if args.start == "random":
        options |= {"start": "random", "seed": args.seed}
    elif args.start in STARTS:
        options["start"] = args.start
    elif args.start is not None:
        options["start"] = load_fit(path(args.start))
    return options | {"screen": not args.no_screen, "progress": False if args.quiet else None}


def _screened(votes: xr.Dataset, args: argparse.Namespace) -> xr.Dataset:
    given = {name: getattr(args, name) for name in ("minority", "participation")}
    thresholds = {name: share for name, share in given.items() if share is not None}
    return screen(votes, **thresholds, abstentions=args.abstentions) if thresholds else votes


def _fit(
    inputs: dict[Hashable, xr.Dataset], args: argparse.Namespace, executor: Any
) -> xr.Dataset | xr.DataTree:
    options = _options(args)
    if args.drift is not None:
        links = {name: getattr(args, name) for name in ("by", "min_bridges") if getattr(args, name)}
        return fit_panel(inputs, drift=args.drift, **links, **options)
    if len(inputs) > 1 or args.update:
        return fit_many(inputs, executor=executor, **options)
    (votes,) = inputs.values()
    return fit(votes, **options)


def run(args: argparse.Namespace) -> None:
    _check(args)
    inputs: dict[Hashable, xr.Dataset] = {
        label: _screened(votes, args) for label, votes in reading.read_inputs(args).items()
    }
    _check_output(args, inputs)
    with scheduler_client(args.scheduler) as executor:
        result: Any = _fit(inputs, args, executor)
        if args.bootstrap:
            result = bootstrap(
                result,
                args.bootstrap,
                seed=args.seed,
                executor=executor,
                threads=args.threads,
                progress=False if args.quiet else None,
            )
    inputs = {label: xr.Dataset(attrs=one.attrs) for label, one in inputs.items()}  # frees memory
    if args.output is not None:
        _check_output(args, inputs)  # another program may have written it meanwhile
        save(result, args.output, update=args.update)
    if not args.quiet:
        describe = summary if isinstance(result, xr.Dataset) else archive_summary
        print(describe(result, top=args.top))
        say("", f"Saved {args.output}" if args.output else "Not saved. Add -o FIT.nc to keep it.")
