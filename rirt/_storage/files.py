"""Save and load one Dataset, or an archive with a group for each congress."""

import functools
import itertools
import math
import os
import shutil
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from rirt import _names as names
from rirt._checks import as_path
from rirt._data import draws, fits
from rirt._data.keys import keys_of, label_among
from rirt._data.votes import is_archive, is_draws, unwrapped
from rirt._errors import InputError
from rirt._storage import netcdf
from rirt._storage.atomic import replacing
from rirt._storage.encoding import Encoded, encode, is_netcdf_name
from rirt._storage.netcdf import check_cells, check_room
from rirt._version import __version__
from rirt._wording import call, keywords, option

STAMPS = {names.RIRT_VERSION, names.FORMAT_VERSION}
FLAT = (
    "An archive has one group for each congress and only attributes at its root. Save root "
    "variables and deeper groups in files of their own."
)
OWN = "/"
# What belongs in a group itself, under OWN, and in each of its subgroups. Only draws have any.
Family = dict[str, xr.Dataset]
Ready = dict[str, Encoded]  # a family as it is written
MOST_PENDING = 32 * 2**20  # bytes of old congresses that are upgraded at a time
USAGE = 'Call rirt.save(fit, "fit.nc") or rirt.load("fit.nc").'


def _is_several(congress: object) -> bool:
    return (
        isinstance(congress, Iterable)
        and not isinstance(congress, str)
        and (getattr(congress, "ndim", 1) > 0)
    )


def _group_name(congress: Any) -> str:
    name = str(congress.item() if hasattr(congress, "item") else congress)
    if not is_netcdf_name(name):
        raise InputError(
            f"{name!r} cannot label a congress in a file. Start with a letter or digit, and use "
            "no slash, trailing space or combining accent."
        )
    return name


class Outline(NamedTuple):
    """What a file or a group holds, without the values."""

    variables: dict[str, tuple[str, ...]]  # the dimensions of each
    attributes: dict[str, Any]
    groups: dict[str, "Outline"]
    draws: bool  # whether the groups are those of `rirt.sample`


def outline(path: Path) -> Outline:
    """The file is opened again only if it has changed, since opening costs half of a fit."""
    status = path.stat()
    version = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return _outline(path, version)


@functools.lru_cache(maxsize=1)
def _outline(path: Path, version: tuple[int, ...]) -> Outline:
    def of(group: Any) -> Outline:
        variables = {name: variable.dimensions for name, variable in group.variables.items()}
        groups = {name: of(one) for name, one in group.groups.items()}
        return Outline(variables, group.__dict__, groups, netcdf.holds_draws(group))

    with netcdf.reading(path) as root:
        return of(root)


def check_as_input(path: Path) -> None:
    """Refuse votes that no other kind of file would be allowed to hold."""
    with netcdf.reading(path) as root:
        groups = [root, *_with_subgroups(root.groups.values())]
        check_cells(groups, path)
        check_room(groups, path, to_label=True)


def _family(data: xr.Dataset | xr.DataTree) -> Family:
    if isinstance(data, xr.Dataset):
        return {OWN: data}
    if data.children and not (is_draws(data) and all(g.is_leaf for g in data.children.values())):
        raise InputError(FLAT)
    children = {_group_name(name): child.to_dataset() for name, child in data.children.items()}
    return {OWN: data.to_dataset(), **children}


def _split(data: object, congress: object, update: bool) -> tuple[Family, dict[str, Family]]:
    """What belongs in the root of the file, and in each congress's group."""
    data = unwrapped(data)
    if isinstance(data, xr.Dataset | xr.DataTree) and not is_archive(data):
        if congress is None and update:
            raise InputError(
                f"To add one fit to an archive, say which it is, as in {keywords(congress=116)}."
            )
        if _is_several(congress):
            raise InputError(f"One fit takes one label, as in {keywords(congress=116)}.")
        if congress is None:
            return _family(data), {}
        return {OWN: xr.Dataset()}, {_group_name(congress): _family(data)}
    if not isinstance(data, xr.DataTree):
        hint = "to_dataset()" if isinstance(data, xr.DataArray) else "to_csv() for a table"
        raise InputError(
            f"{call('rirt.save')} takes a Dataset or a DataTree, not {type(data).__name__}. Use "
            f"{hint}."
        )
    if congress is not None:
        raise InputError(
            f"An archive has its own labels. Pass {keywords(update=True)} in place of "
            f"{option('congress=')}."
        )
    if data.is_leaf:
        raise InputError("The archive has no congresses, so there is nothing to save.")
    if data.variables:
        raise InputError(FLAT)
    groups = {_group_name(name): _family(child) for name, child in data.children.items()}
    return {OWN: xr.Dataset(attrs=data.attrs)}, groups


def _prepared(family: Family) -> Ready:
    def stamped(data: xr.Dataset) -> xr.Dataset:
        # A fit keeps the version that estimated it.
        stamps = {
            names.RIRT_VERSION: data.attrs.get(names.RIRT_VERSION, __version__),
            names.FORMAT_VERSION: names.CURRENT_FORMAT,
        }
        return data.assign_attrs(stamps)

    return {name: encode(stamped(data)) for name, data in family.items()}


def _placed(group: Any, family: Ready) -> Iterator[tuple[Any, Encoded]]:
    return (
        (group if name == OWN else group.createGroup(name), one) for name, one in family.items()
    )


def _add(root: Any, groups: Iterable[tuple[str, Ready]], most_pending: float = math.inf) -> None:
    placed = (_placed(root.createGroup(name), family) for name, family in groups)
    netcdf.write_groups(itertools.chain.from_iterable(placed), most_pending)


def _write(
    draft: Path, top: Ready, groups: Iterable[tuple[str, Ready]], most_pending: float = math.inf
) -> None:
    with netcdf.writing(draft) as root:
        netcdf.write_groups(_placed(root, top))
        _add(root, groups, most_pending)


def _with_subgroups(groups: Iterable[Any]) -> list[Any]:
    return [one for group in groups for one in (group, *group.groups.values())]


def _read(group: Any, path: Path) -> Family:
    members = {OWN: group, **group.groups}
    return {name: netcdf.read_group(one, path) for name, one in members.items()}


def _current(data: xr.Dataset) -> xr.Dataset:
    stamped = names.FORMAT_VERSION in data.attrs
    return data.assign_attrs({names.FORMAT_VERSION: names.CURRENT_FORMAT}) if stamped else data


def _loaded(family: Family) -> xr.Dataset | xr.DataTree:
    """The Dataset or the draws. Those of format 1 gain the record of their scale."""
    is_old = any(one.attrs.get(names.FORMAT_VERSION) == 1 for one in family.values())
    if is_old:
        family = {
            name: _current(fits.upgraded(one) if name in (OWN, names.FIT) else one)
            for name, one in family.items()
        }
    if len(family) == 1:
        return family[OWN]
    tree = xr.DataTree.from_dict(family)
    return draws.upgraded(tree) if is_old and is_draws(tree) else tree


def _update(path: Path, draft: Path, attrs: dict, groups: dict[str, Ready]) -> None:
    """Write the archive at `path` to `draft`, with `groups` added or replaced."""
    with netcdf.reading(path) as old:
        if not old.groups or netcdf.holds_draws(old):
            raise InputError(
                f"{path} holds a single fit or set of votes, not an archive. Choose another name."
            )
        stored = {name: one.groups.get(names.FIT, one).__dict__ for name, one in old.groups.items()}
        given = {name: one.get(names.FIT, one[OWN]).attrs for name, one in groups.items()}
        labels = {name: label_among(stored, name, own) for name, own in given.items()}
        given, groups = ({labels[n]: by_name[n] for n in labels} for by_name in (given, groups))
        for name in given.keys() & stored.keys():
            was, now = stored[name].get(names.CHAMBER), given[name].get(names.CHAMBER)
            if was and now and was != now:
                raise InputError(
                    f"Congress {name} in {path} is the {was}'s, and the {now}'s would replace it. "
                    "Keep each chamber in an archive of its own, or label each with its chamber, "
                    f'as in "{str(now)[:1]}{name}".'
                )
        order = list(keys_of(stored | given))
        # Adding to the end need not unpack the rest.
        if order == [*old.groups, *groups] and attrs.keys() <= STAMPS:
            shutil.copyfile(path, draft)
            with netcdf.writing(draft, append=True) as root:
                _add(root, groups.items())
            return

        def newest(name: str) -> Ready:
            if name in groups:
                return groups[name]
            members = {OWN: old.groups[name], **old.groups[name].groups}
            check_room(list(members.values()), path)
            formats = {one.__dict__.get(names.FORMAT_VERSION) for one in members.values()}
            if formats == {names.CURRENT_FORMAT}:
                return {own: netcdf.as_stored(one) for own, one in members.items()}
            return _prepared(_family(_loaded(_read(old.groups[name], path))))

        check_room([old], path)
        top = _prepared({OWN: netcdf.read_group(old, path).assign_attrs(attrs)})
        _write(draft, top, ((name, newest(name)) for name in order), MOST_PENDING)


def save(
    data: xr.Dataset | xr.DataTree,
    path: str | os.PathLike[str],
    *,
    congress: Hashable | None = None,
    update: bool = False,
) -> None:
    """Write votes, a fit, draws or an archive to a compressed netCDF file.

    An existing file is replaced only once the new one is whole, so it outlives an error, a full
    disk or a kill. Writers of one file take turns.

    Parameters
    ----------
    data : xarray.Dataset or xarray.DataTree
        Votes, a fit, any Dataset made from them, a result of `rirt.sample`, or an archive with a
        group for each congress.
    path : str or path
        The file, usually ending in ".nc". Its folder must exist.
    congress : int or str, optional
        Add or replace this congress in the archive at `path`, and keep the others. The archive is
        created if absent.
    update : bool, default False
        Do the same for each congress of the DataTree `data`.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> rirt.save(fit, "senate109.nc")
    """
    path = as_path(path, USAGE)
    top, groups = _split(data, congress, update)
    encoded_top = _prepared(top)
    ready = {name: _prepared(group) for name, group in groups.items()}
    with replacing(path) as draft:
        if (update or congress is not None) and path.exists() and path.stat().st_size:
            _update(path, draft, top[OWN].attrs, ready)
        else:
            _write(draft, encoded_top, ready.items())


def load(path: str | os.PathLike[str], *, congress: Any = None) -> Any:
    """Read votes, a fit, draws or an archive into memory, and close the file.

    Parameters
    ----------
    path : str or path
        A file written by `save`, by `rirt fit`, or by a fit's own `to_netcdf`.
    congress : int, str or list of them, optional
        Read only this part of an archive.

    Returns
    -------
    xarray.Dataset or xarray.DataTree
        A DataTree for draws, an archive or a list of its congresses, otherwise a Dataset. Its
        attributes include `format_version` and `rirt_version` if `save` wrote it.

    Examples
    --------
    >>> rirt.save(rirt.load_example("senate109"), "votes.nc")
    >>> rirt.load("votes.nc").vote.shape
    (101, 645)
    """
    path = as_path(path, USAGE)
    with netcdf.reading(path) as root:
        if not root.groups or netcdf.holds_draws(root):
            if congress is not None:
                raise InputError(
                    f"{path} is not an archive of congresses. Leave out {option('congress=')}."
                )
            check_room(_with_subgroups([root]), path)
            return _loaded(_read(root, path))
        chosen = list(root.groups) if congress is None else congress
        labels = [_group_name(label) for label in (chosen if _is_several(chosen) else [chosen])]
        absent = [label for label in labels if label not in root.groups]
        if absent or not labels:
            problem = f"has no congress {', '.join(absent)}" if absent else "was asked for none"
            raise InputError(f"{path} {problem}. Choose from: {', '.join(root.groups)}.")
        check_room([root, *_with_subgroups(root.groups[label] for label in labels)], path)
        groups = {label: _loaded(_read(root.groups[label], path)) for label in labels}
        if not _is_several(chosen):
            return groups[labels[0]]
        return xr.DataTree.from_dict({"/": _current(netcdf.read_group(root, path)), **groups})
