"""One HTML page from a fit or an archive. It only presents what the public calls give.

- `chamber.py` gathers one fit's tables, and `history.py` those of an archive.
- `people.py` gives members the names that a reader knows.
- `findings.py` picks from them what the opening may claim.
- `payload.py` turns them into JSON for the scripts.
- `page.py` fills `templates/`, and inlines `style.css` and `scripts/`.
"""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from rirt import _names as names
from rirt._checks import as_path
from rirt._congresses import fit_many
from rirt._congresses.archive import by_label, fits_by_label
from rirt._congresses.linked import as_linked, is_linked
from rirt._data.fits import Fit, as_dataset, as_fit
from rirt._data.votes import holding_votes, is_archive, unwrapped
from rirt._errors import Heard, InputError, listening, warn
from rirt._fitting import fit
from rirt._fitting.fitting import thread_count
from rirt._report import page
from rirt._report.chamber import Chamber, gather_chamber
from rirt._report.history import History, gather_history
from rirt._report.people import add_other_names, read_roster
from rirt._storage.atomic import check_target, replacing
from rirt._wording import call, either, keywords, option

LINK_OPTIONS = ("by", "reference", "min_bridges", "bend")


def _is_several(data: object) -> bool:
    return is_archive(data) or isinstance(data, dict | list | tuple)


def _one_chamber(data: Any, test: Any, votes: Any, **running: Any) -> Chamber:
    if isinstance(data, str | os.PathLike):
        raise InputError(
            "Expected votes, a fit or an archive, not a file's name. Read it first, with "
            f"{call('rirt.read_votes')} or {call('rirt.load')}."
        )
    if isinstance(dataset := unwrapped(data), xr.Dataset) and names.THETA not in dataset:
        votes = dataset if votes is None else votes
        return gather_chamber(Fit(fit(dataset, **running)), test, votes, **running)
    return gather_chamber(as_fit(data), test, votes, **running)


def _several_fits(data: Any, **running: Any) -> dict[str, Fit]:
    parts = by_label(
        data, lambda one: one if isinstance(one, Fit) else holding_votes(as_dataset(one))
    )
    if any(isinstance(one, Fit) or names.THETA in one for one in parts.values()):
        return fits_by_label(parts)
    return {label: Fit(one.to_dataset()) for label, one in fit_many(parts, **running).items()}


def _contents(
    data: Any, test: Any, votes: Any, options: dict[str, Any], **running: Any
) -> Chamber | History:
    if votes is not None and (_is_several(data) or is_linked(data)):
        raise InputError("Further votes go with one fit. Choose one congress of the archive.")
    if options and not _is_several(data):
        raise InputError(
            f"{option(next(iter(options)) + '=')} says how to link an archive, and this is not "
            "one that is still to be linked. Leave it out."
        )
    if is_linked(data):
        if test is not None:
            raise InputError("Linked ideal points hold no votes to test. Give the archive instead.")
        return gather_history(as_linked(data), None, options, **running)
    if _is_several(data):
        return gather_history(_several_fits(data, **running), test, options, **running)
    return _one_chamber(data, test, votes, **running)


def _check_output(path: Path, force: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Give a file name, such as report.html.")
    if check_target(path).exists() and not force:
        raise InputError(
            f"{path} exists. Choose another name, or give {keywords(force=True)} to replace it."
        )


def report(
    data: Any,
    path: str | os.PathLike[str],
    *,
    test: xr.Dataset | xr.DataTree | None = None,
    votes: xr.Dataset | None = None,
    roster: str | os.PathLike[str] | None = None,
    title: str | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Path:
    """Write one HTML page that anyone can open, search and send on, with no server or network.

    It opens on who protests and how far the standard model misplaces them. Then come the chamber,
    each legislator and roll call, the method and the limits. It needs the extra ``rirt[report]``.

    Parameters
    ----------
    data : xarray.Dataset, xarray.DataTree or dict
        A fit or a slice of one, an archive, or a result of `rirt.sample` or `rirt.link`. Votes
        are first fitted with the defaults. Any intervals and protest rates are shown.
    path : str or Path
        The file to write, such as "report.html". It is written whole or not at all.
    test : xarray.Dataset or xarray.DataTree, optional
        The result of `rirt.protest_test` for `data`, which must then agree before anyone is
        called a protester. One merged into the fit is found unasked. Draws take no test.
    votes : xarray.Dataset, optional
        The chamber's votes, for the roll calls that one fit lacks. Those that screening dropped
        are listed. New ones are also scored against the fit, which does not move.
    roster : str or Path, optional
        A CSV or JSON file of unitedstates/congress-legislators, whose nicknames the search finds.
    title : str, optional
        The heading; by default the chamber's name.
    force : bool, default False
        Whether to replace a file that exists.
    threads : int, optional
        How many cores to use; by default all.
    progress : bool, optional
        Whether to show a bar. By default it appears in terminals and notebooks for long work.
    **options
        For an archive, any of `by`, `reference`, `min_bridges` and `bend`, as in `rirt.link`.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> rirt.report(fit, "senate.html").name
    'senate.html'
    """
    output = as_path(path, either('Call it as in rirt.report(fit, "report.html").', ""))
    if unknown := [name for name in options if name not in LINK_OPTIONS]:
        raise InputError(
            f"{call('rirt.report')} has no option {unknown[0]!r}. For other settings of the "
            f"model, fit the votes with {call('rirt.fit')} first."
        )
    if not isinstance(title, str | None):
        raise InputError(f"{option('title')} must be text, not {title!r}.")
    _check_output(output, force)
    threads = thread_count(threads)
    page.require_libraries()
    other_names = None if roster is None else read_roster(as_path(roster))
    heard: Heard = []
    try:
        with listening() as heard:
            contents = _contents(data, test, votes, options, threads=threads, progress=progress)
    finally:
        for message, category in dict.fromkeys(heard):
            warn(message, category)
    if other_names and isinstance(contents, History):
        members = (one.members for one in contents.chambers.values())
        add_other_names([contents.people, *members], other_names)
    elif other_names and isinstance(contents, Chamber):
        add_other_names([contents.members], other_names)
    # Whoever gets the page did not see the warnings.
    html = page.render(contents, title, list(dict.fromkeys(message for message, _ in heard)))
    with replacing(output) as draft:
        _check_output(output, force)  # another program may have written it meanwhile
        draft.write_bytes(html.encode())
    return output
