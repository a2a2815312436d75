"""What a command may write over. A fit or a figure is quickly made again; little else is."""

import contextlib
import gzip
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path

import xarray as xr

from rirt import _names as names
from rirt._data.keys import label_among
from rirt._errors import InputError
from rirt._storage.atomic import check_target
from rirt._storage.files import Outline, outline

FORCE = "Choose another name, or add --force to replace it."
# How the images begin in which matplotlib does not leave its name.
UNSIGNED_IMAGES = {
    **dict.fromkeys(("jpg", "jpeg"), (b"\xff\xd8\xff",)),
    **dict.fromkeys(("tif", "tiff"), (b"II*\0", b"MM\0*")),
    "gif": (b"GIF8",),
    "webp": (b"RIFF",),
    "avif": (b"\0\0\0\x1cftypavif", b"\0\0\0\x20ftypavif"),
}
# A PDF has it last, before a line for each of its objects.
SIGNATURE_REACH = 2**20


def check_not_input(output: Path, inputs: Iterable[Path]) -> None:
    if output.exists() and any(file.exists() and output.samefile(file) for file in inputs):
        raise InputError(f"{output} is an input of this command. Choose another output.")


def check_output(output: Path, inputs: Iterable[Path], *, may_replace: bool) -> None:
    """Refuse to write over an input, or over any file without leave."""
    if not output.exists():
        return
    check_not_input(output, inputs)
    check_target(output)
    # Votes arrive in files with the very names of our tables, such as rollcalls.csv.
    if not may_replace:
        raise InputError(f"{output} exists. Choose another output, or add --force to replace it.")


def check_folder(output: Path) -> None:
    if output.is_dir() or not output.parent.is_dir():
        raise InputError(f"Cannot write {output}. Name a file in a folder that exists.")


def _has_content(output: Path) -> bool:
    return output.is_file() and output.stat().st_size > 0


def _other_than_a_fit(stored: Outline) -> str | None:
    """What a file or a congress holds, unless that is a single fit."""
    if stored.draws:
        return "draws from a posterior"
    if names.THETA not in stored.variables:
        return "votes" if names.VOTE in stored.variables else "something other than a fit"
    beyond = set(stored.variables[names.THETA]) - {names.LEGISLATOR, names.DIM}
    if beyond & {names.LAM, names.CONGRESS}:
        return "a path of several lambdas" if names.LAM in beyond else "a linked scale"
    return "several fits" if beyond else None


def check_fit_output(output: Path, *, update: bool, force: bool) -> None:
    """Without `force`, only a single fit is replaced. Only an archive is updated."""
    if not _has_content(output) or (force and not update):
        return
    remedy = "Choose another name." if update else FORCE
    try:
        stored = outline(output)
    except InputError as error:
        wanted = "an archive" if update else "a fit"
        message = f"{output} exists and is not {wanted} that this rirt can read. {remedy}"
        raise InputError(message) from error
    archive = stored.groups and not stored.draws
    if archive and not update:
        raise InputError(
            f"{output} is an archive. Add --update to add to it, or --force to replace it."
        )
    if not archive and ((what := _other_than_a_fit(stored)) or update):
        wanted = "an archive" if update else "a single fit"
        raise InputError(f"{output} holds {what or 'a single fit'}, not {wanted}. {remedy}")


def check_congresses(archive: Path, inputs: Mapping[Hashable, xr.Dataset]) -> None:
    """Refuse an update that would replace more than the congresses' own fits."""
    stored = outline(archive).groups if _has_content(archive) else {}
    labels = (label_among(stored, str(label), one.attrs) for label, one in inputs.items())
    replaced = [label for label in labels if label in stored]
    for label in replaced:
        if what := _other_than_a_fit(stored[label]):
            raise InputError(f"Congress {label} in {archive} holds {what}, not a fit. {FORCE}")
    joint = [label for label, fit in stored.items() if names.DRIFT in fit.attributes]
    if broken := [label for label in joint if label in replaced and not {*joint} <= {*replaced}]:
        raise InputError(
            f"Congress {broken[0]} in {archive} is part of a joint fit of {', '.join(joint)}, "
            f"whose scale would be lost. Fit all of those again. {FORCE}"
        )


def _is_figure(file: Path, extension: str) -> bool:
    with file.open("rb") as stream:
        start = stream.read(4096)
        if extension == "pdf":
            stream.seek(max(0, file.stat().st_size - SIGNATURE_REACH))
            # A paper has its own producer, though the figures within it may name theirs.
            producer = stream.read().rpartition(b"/Producer")[2]
            return start.startswith(b"%PDF") and producer.startswith(b" (Matplotlib")
    if extension in UNSIGNED_IMAGES:
        return start.startswith(UNSIGNED_IMAGES[extension])
    if extension == "svgz":
        with contextlib.suppress(OSError, EOFError), gzip.open(file) as unpacked:
            start = unpacked.read(4096)
    signatures = b"Software\0Matplotlib", b"<dc:title>Matplotlib", b"Creator: Matplotlib"
    return any(signature in start for signature in signatures)


def check_figure_output(output: Path, extension: str) -> None:
    """Refuse to replace what is not a figure, such as the paper that the figure is for."""
    if _has_content(output) and not _is_figure(output, extension):
        raise InputError(f"{output} exists and is not a figure that matplotlib drew. {FORCE}")
