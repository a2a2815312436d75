"""`rirt plot`: draw a saved fit or archive."""

import argparse
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._cli import common, loading, outputs
from rirt._congresses.export import Archive
from rirt._congresses.protesting import PERIODS
from rirt._data.fits import as_fit
from rirt._errors import InputError
from rirt._fitting import lambda_path
from rirt._fitting.fitting import refit_options
from rirt._limits import MAX_COUNT, MAX_DPI, check_memory
from rirt._optional import require
from rirt._plots import legislators, marks, over_time, protesting, sensitivity, voting
from rirt._plots import rebels as rebel_plots
from rirt._plots.style import TITLE_ROOM, finish_text, literal
from rirt._storage.atomic import check_target, replacing
from rirt._tables.pivots import parties_by_size
from rirt._text import listed, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS: dict[str, Callable[..., "Axes"]] = {
    "ideal-points": legislators.ideal_points,
    "compare": legislators.compare,
    "map": legislators.spatial_map,
    "rollcall": voting.rollcall,
    "legislator": voting.legislator,
    "rebels": rebel_plots.rebels,
    "profile": rebel_plots.profile,
    "lambda-path": sensitivity.lambda_path,
    "errors": sensitivity.errors,
    "truth": sensitivity.truth,
    "protest-rates": protesting.protest_rates,
}
ARCHIVE_KINDS: dict[str, Callable[..., "Axes"]] = {
    "trajectories": over_time.trajectories,
    "pivots": over_time.pivots,
    "party-distance": over_time.party_distance,
    "protest-rates": protesting.protest_rates,
}
# Each flag that is passed on, and the kind that it stands for when none is named.
OPTIONS = {
    "against": "compare",
    "quantiles": "compare",
    "rollcall": "rollcall",
    "legislator": "legislator",
    "cutlines": "map",
    "highlight": None,
    "top": None,
    "dim": None,
    "group": "protest-rates",
    "period": "protest-rates",
}
PARAMETERS = {"against": "other", "group": "by"}
# Below this the letters have no size at all.
LEAST_DPI, DPI = 10, 200
VECTOR_FORMATS = ("pdf", "svg", "svgz", "ps", "eps", "pgf")
# A canvas to lay out on, another to draw on, and a copy to compress.
PIXEL_BYTES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", type=common.path, metavar="FIT", help="a file from `rirt fit`")
    add(
        "-o",
        "--output",
        type=common.path,
        required=True,
        metavar="FILE",
        help="such as figure.png, .pdf or .svg",
    )
    add(
        "--kind",
        choices=list(KINDS | ARCHIVE_KINDS),
        help="(default: what the other flags imply, or else the ideal points, map or trajectories)",
    )
    add(
        "--against",
        type=common.path,
        metavar="FIT",
        help="compare with this fit, archive, or nominate (default: a refit without a penalty)",
    )
    add(
        "--quantiles", action="store_true", default=None, help="compare quantiles, not ideal points"
    )
    add("--rollcall", metavar="ID", help="the roll call whose response curve to draw")
    add("--legislator", metavar="NAME", help="whose protest votes, or profile, to draw")
    add(
        "--cutlines",
        nargs="*",
        metavar="ID",
        help="draw these roll calls' cutting lines on the map, or all",
    )
    add(
        "--highlight",
        action="append",
        metavar="NAME",
        help="mark and name this legislator; may be repeated",
    )
    add("--top", type=common.count(0, MAX_COUNT), metavar="N", help="how many points to name")
    common.add_dim(parser)
    add("--group", metavar="NAME", help="whose protest rates to draw (default: each party's)")
    add("--period", choices=PERIODS, help="draw a protest rate for each of these")
    add(
        "--mark",
        action="append",
        default=[],
        metavar="PARTY=COLOUR[,MARKER]",
        help="draw a party so, as in SPD=red or CDU=black,s; may be repeated",
    )
    add("--title", help="replace the title")
    add("--dpi", type=common.count(LEAST_DPI, MAX_DPI), default=DPI, help="dots an inch (200)")
    add("--force", action="store_true", help="let -o replace a file that is not a figure")
    loading.add_arguments(parser)


def _default_kind(fit: xr.Dataset, flags: dict[str, Any]) -> str:
    for implied in filter(None, map(OPTIONS.get, flags)):
        return implied
    if names.LAM in fit.dims:
        return "lambda-path"
    return "map" if fit.sizes.get(names.DIM, 1) > 1 and "dim" not in flags else "ideal-points"


def _flags(args: argparse.Namespace) -> dict[str, Any]:
    return {flag: value for flag in OPTIONS if (value := getattr(args, flag)) is not None}


def _options(kind: str, args: argparse.Namespace) -> dict[str, Any]:
    """The flags as arguments of this kind of figure."""
    flags, many = _flags(args), kind in ARCHIVE_KINDS
    accepted = inspect.signature((KINDS | ARCHIVE_KINDS)[kind]).parameters
    for flag in flags:
        if PARAMETERS.get(flag, flag) not in accepted:
            remedy = "Leave one of them out" + ", or choose one fit with --congress" * many
            raise InputError(f"--{flag} does not apply to --kind {kind}. {remedy}.")
    if scores := loading.scores_named(args.against):
        if many:
            raise InputError(f"--against {scores} draws one fit. Choose it with --congress.")
        flags["against"] = scores
    elif args.against:
        other = loading.open_saved(args.against, args)
        if isinstance(other, Archive) != many:
            raise InputError("--against must be a fit for a fit, and an archive for an archive.")
        flags["against"] = other.linked if many else other
    if args.cutlines == []:
        flags["cutlines"] = True
    return {PARAMETERS.get(flag, flag): value for flag, value in flags.items()}


def _marks(given: list[str], parties: list[str]) -> dict[str, Any]:
    chosen: dict[str, Any] = {}
    for text in given:
        party, _, look = text.rpartition("=")
        if not party:
            raise InputError(f"--mark {text} names no party. Write it as in --mark SPD=red,s")
        if party not in parties:
            known = f"Choose from {listed(parties)}." if parties else "These votes have none."
            raise InputError(
                f"--mark names {party!r}, which is not a party here."
                f"{suggestion(party, parties)} {known}"
            )
        colour, comma, marker = look.partition(",")
        chosen[party] = (colour, marker) if comma else colour
    return chosen


def _parties(data: xr.Dataset | Archive) -> list[str]:
    """The largest first."""
    dataset = data if isinstance(data, xr.Dataset) else data.unscaled.data
    party: Any = dataset[names.PARTY].fillna("").values.ravel() if names.PARTY in dataset else []
    return parties_by_size(np.array([*map(str, party)], object)).index.tolist()


def draw_fit(fit: xr.Dataset, args: argparse.Namespace) -> "Axes":
    kind = args.kind or _default_kind(fit, _flags(args))
    loading.refuse_for_one_fit("--kind", kind, ARCHIVE_KINDS.keys() - KINDS.keys())
    options = _options(kind, args)
    if kind == "rollcall" and args.rollcall is None:
        raise InputError("Say which roll call to draw, as in --rollcall 86")
    if kind == "profile" and args.legislator is None:
        raise InputError("Say whose profile to draw, as in --legislator jones")
    if kind == "lambda-path" and names.LAM not in fit.dims:
        checked = as_fit(fit)
        settings = refit_options(checked, {names.LAM: None})
        del settings[names.LAM]
        fit = lambda_path(checked.votes, **settings)
    return KINDS[kind](fit, **options)


def draw_archive(archive: Archive, args: argparse.Namespace) -> "Axes":
    kind = args.kind or ("pivots" if args.against else "trajectories")
    kind = args.kind or ("protest-rates" if args.group or args.period else kind)
    if kind not in ARCHIVE_KINDS:
        raise InputError(f"--kind {kind} draws one fit. Choose it with --congress.")
    options = _options(kind, args)
    return ARCHIVE_KINDS[kind](
        archive.data if kind == "protest-rates" else archive.linked, **options
    )


def prepare_figure(output: Path, inputs: Iterable[Path], force: bool) -> None:
    """Refuse, before any work, an output that cannot or should not be written."""
    # A file needs no display, whichever backend the user has set.
    require("matplotlib", "Plotting").use("agg")
    from matplotlib.backend_bases import FigureCanvasBase

    outputs.check_output(output, inputs, may_replace=True)
    extension = output.suffix[1:].lower()
    if extension not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{output} is not an image's name. End it with .png, .pdf or .svg.")
    check_target(output)
    if not force:
        outputs.check_figure_output(output, extension)


def write_figure(output: Path, dpi: int) -> None:
    """Save and close the current figure."""
    from matplotlib import pyplot

    extension = output.suffix[1:].lower()
    try:
        if extension not in VECTOR_FORMATS:
            pixels = pyplot.gcf().get_size_inches().prod() * dpi**2
            check_memory(PIXEL_BYTES * pixels, f"An image at {dpi} dpi", "Lower --dpi.")
        with replacing(output) as draft:
            pyplot.savefig(draft, format=extension, dpi=dpi)
    finally:
        pyplot.close()
    common.say(f"Wrote {output}")


def run(args: argparse.Namespace) -> None:
    data = loading.open_saved(args.fit, args)
    prepare_figure(args.output, filter(None, [args.fit, args.against]), args.force)
    with marks.using(_marks(args.mark, _parties(data)) if args.mark else {}):
        ax = draw_fit(data, args) if isinstance(data, xr.Dataset) else draw_archive(data, args)
    if args.title is not None:
        ax.title.set_text(literal(args.title, 2 * TITLE_ROOM))  # it wraps
        finish_text(ax)
    write_figure(args.output, args.dpi)
