"""Validate an archive: its congresses by label, in order of time, from whatever holds them."""

import contextlib
import itertools
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.fits import Fit, as_fit
from rirt._data.keys import Attributes, Key, chamber_of, keys_of, label_among, labels_for
from rirt._data.votes import Votes, as_votes, holding_votes, is_archive
from rirt._errors import InputError
from rirt._limits import MAX_CONGRESSES, check_size
from rirt._storage.encoding import is_netcdf_name
from rirt._text import suggestion
from rirt._wording import call

Checked = TypeVar("Checked")
Congresses = Mapping[Any, xr.Dataset | Fit] | Iterable[xr.Dataset] | xr.DataTree
CONGRESS_NUMBER = "congress_number"
EXAMPLE = "as in {116: votes116, 117: votes117}"


@contextlib.contextmanager
def naming(label: str) -> Iterator[None]:
    """Say in which congress an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Congress {label}: {error}") from None
    except Exception as error:
        error.add_note(f"This arose in congress {label}.")
        raise


def _pairs(congresses: object) -> Iterator[tuple[Hashable, object]]:
    if isinstance(congresses, xr.Dataset | xr.DataTree) and not is_archive(congresses):
        raise InputError(f"Expected several congresses, not one Dataset. Label them, {EXAMPLE}.")
    if isinstance(congresses, xr.DataTree):
        yield from congresses.children.items()
    elif isinstance(congresses, Mapping):
        yield from congresses.items()
    elif isinstance(congresses, Iterable) and not isinstance(congresses, str):
        items = list(itertools.islice(congresses, MAX_CONGRESSES + 1))
        attrs = list(map(attributes, items))
        for position, own in enumerate(attrs, 1):
            if names.CONGRESS not in own:
                raise InputError(
                    f"Item {position} has no attribute {names.CONGRESS!r} to label it by. "
                    f"Give a dict, {EXAMPLE}."
                )
        yield from zip(labels_for(attrs), items, strict=True)
    else:
        raise InputError(
            f"Expected a dict, a list or an archive of congresses, not {congresses!r}. Read a "
            f"saved archive with {call('rirt.load')}."
        )


def by_label(congresses: object, validate: Callable[[object], Checked]) -> dict[str, Checked]:
    """Each congress, validated, by its label as text and in order of time."""
    found: dict[str, Checked] = {}
    pairs = list(itertools.islice(_pairs(congresses), MAX_CONGRESSES + 1))
    check_size(len(pairs), MAX_CONGRESSES, "congresses", "This archive", "Split it.")
    for key, data in pairs:
        label = str(key)
        if label in found:
            raise InputError(
                f"Two congresses have the label {label}. Give each once, or give a dict with a "
                f"label for each, {EXAMPLE}."
            )
        if not is_netcdf_name(label):
            raise InputError(
                f"{label!r} cannot label a congress. Start with a letter or digit, and use no "
                "slash or trailing space."
            )
        with naming(label):
            found[label] = validate(data)
    if not found:
        raise InputError(f"No congress was given. Give at least one, {EXAMPLE}.")
    return {label: found[label] for label in block_keys(found)}


def attributes(block: Any) -> Attributes:
    return holding_votes(block.data if isinstance(block, Votes | Fit) else block).attrs


def block_keys(blocks: Mapping[str, Any]) -> dict[str, Key]:
    """The chamber and time of each of these votes or fits."""
    return keys_of({label: attributes(one) for label, one in blocks.items()})


def votes_by_label(congresses: object) -> dict[str, Votes]:
    return by_label(congresses, as_votes)


def fits_by_label(congresses: object) -> dict[str, Fit]:
    return by_label(congresses, as_fit)


def as_archive(fits: Mapping[str, xr.Dataset | xr.DataTree]) -> xr.DataTree:
    nodes = {
        n: one if isinstance(one, xr.DataTree) else xr.DataTree(one) for n, one in fits.items()
    }
    return xr.DataTree(children=nodes)


def label_values(labels: Iterable[str]) -> np.ndarray:
    """Labels as a coordinate: whole numbers if they all are, so that ``congress=116`` finds one."""
    labels = list(labels)
    if all(re.fullmatch(r"0|[1-9]\d{0,17}", label, re.ASCII) for label in labels):
        return np.array(labels).astype(np.int64)
    return np.array(labels, dtype=object)


def find_congress(labels: Iterable[Any], wanted: object) -> int:
    """The position of a label, given as a number or as text."""
    known = [str(label) for label in labels]
    if str(wanted) not in known:
        raise InputError(
            f"There is no congress {wanted!r}.{suggestion(wanted, known)} "
            f"Choose from: {', '.join(known)}."
        )
    return known.index(str(wanted))


def find_congresses(keys: Mapping[str, Key], wanted: object) -> list[int]:
    """The position of a label, or with several chambers, those of every block with this number."""
    sitting = [
        i for i, key in enumerate(keys.values()) if key.chamber and str(key.time) == str(wanted)
    ]
    return sitting if sitting and str(wanted) not in keys else [find_congress(keys, wanted)]


def chosen_labels(
    attrs: Mapping[str, Attributes], wanted: list[str], chamber: str | None
) -> list[str]:
    """The labels that are `wanted`, or all if none is. A number stands for every chamber's."""
    keys = keys_of(attrs)
    spelled = {one: label_among(keys, one, {names.CHAMBER: chamber}) for one in wanted}
    wanted = [spelled[one] if spelled[one] in keys else one for one in wanted]
    labels = [list(keys)[i] for one in wanted for i in find_congresses(keys, one)] or list(keys)
    if chamber is None:
        return labels
    own = {label: chamber_of(attrs[label], label).casefold() for label in labels}
    if chamber.casefold() not in own.values():
        raise InputError(f"None of {', '.join(labels)} is of the chamber {chamber!r}.")
    return [label for label in labels if own[label] == chamber.casefold()]


def with_chambers(table: pd.DataFrame, keys: Mapping[str, Key]) -> pd.DataFrame:
    """With several chambers, columns for the key of each row's `congress`, a column or a level."""
    if names.CHAMBER in table or not any(key.chamber for key in keys.values()):
        return table
    is_column = names.CONGRESS in table
    labels = table[names.CONGRESS] if is_column else table.index.get_level_values(names.CONGRESS)
    own = pd.DataFrame(keys.values(), index=list(keys)).loc[labels.astype(str)]
    table, place = table.copy(), list(table).index(names.CONGRESS) + 1 if is_column else 0
    table.insert(place, names.CHAMBER, own["chamber"].to_numpy())
    table.insert(place + 1, CONGRESS_NUMBER, own["time"].to_numpy())
    return table
