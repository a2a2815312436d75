"""Choose one chamber, and one or several congresses, from an input that holds more."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._data.votes import as_votes, fit_of, is_archive, is_draws
from rirt._errors import InputError, warn
from rirt._read.cells import factorize, key, natural, text
from rirt._read.options import Options
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import option

PART_NAMES = (names.CHAMBER, names.CONGRESS)
EVERY = "all"
_CHAMBERS = {
    **dict.fromkeys(["h", "house", "houseofrepresentatives"], names.HOUSE),
    **dict.fromkeys(["s", "senate"], names.SENATE),
}


@dataclass(frozen=True)
class Part:
    """One chamber in one congress: the attributes that say so, and where it is (None: all)."""

    attrs: dict[str, Any]
    where: np.ndarray | None

    def rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Its rows, without the columns that have become attributes."""
        kept = frame.loc[:, [key(column) not in self.attrs for column in frame]]
        return kept if self.where is None else kept.iloc[self.where]


def part_label(name: str, value: Any) -> str:
    """One spelling for a chamber or a congress: "House" for "h", and "92" for "092"."""
    label = text(value)
    if name == names.CHAMBER:
        return _CHAMBERS.get(key(label), label)
    return (label.lstrip("0") or "0") if label.isdigit() else label


def matching(column: Any, name: str, value: Any) -> np.ndarray:
    """Where a column of chambers or congresses holds `value`."""
    positions, distinct = factorize(column)
    wanted = part_label(name, value).casefold()
    same = [part_label(name, label).casefold() == wanted for label in distinct]
    return np.array(same, dtype=bool)[positions]


def split(columns: Mapping[str, Any], options: Options) -> list[Part]:
    """The parts that the user chose, given a chamber column, a congress column or both."""
    found = {}
    for name, column in columns.items():
        positions, distinct = factorize(column)
        plain = [part_label(name, label) for label in distinct]
        spelled = {label.casefold(): label for label in reversed(plain)}
        found[name] = positions, np.array([spelled[s.casefold()] for s in plain], dtype=object)
    needed = {
        name: labels
        for name, (_, labels) in found.items()
        if getattr(options, name) is None and len(set(labels) - {""}) > 1
    }
    if needed:
        choices = " and ".join(
            f"{option(name + '=')} ({_choices(name, needed[name])})" for name in needed
        )
        # The first row's chamber and congress are sure to occur together.
        stated = np.logical_and.reduce([(needed[name] != "")[found[name][0]] for name in needed])
        raise Refusal(
            f"It holds votes that do not belong on one scale. Choose with {choices}.",
            {name: needed[name][found[name][0][stated.argmax()]] for name in needed},
        )
    parts = [Part({}, None)]
    for name, (positions, labels) in found.items():
        parts = [
            piece
            for part in parts
            for piece in _narrow(part, name, positions, labels, getattr(options, name))
        ]
    return parts


def _narrow(
    part: Part, name: str, positions: np.ndarray, labels: np.ndarray, wanted: Any
) -> list[Part]:
    if part.where is not None:
        positions = positions[part.where]
    present = labels if part.where is None else labels[pd.unique(positions)]
    known = {label.casefold(): label for label in sorted(set(present) - {""}, key=natural)}
    every = wanted is None or text(wanted) == EVERY
    chosen = list(known.values()) if every else [part_label(name, w) for w in as_list(wanted)]
    if absent := [label for label in chosen if label.casefold() not in known]:
        within = "".join(f" in the {chamber}" for chamber in part.attrs.values())
        raise Refusal(
            f"It has no {name} {listed(absent)}{within}. "
            f"Set {option(name + '=')} to one of: {_choices(name, present) or 'none are named'}.",
            {name: next(iter(known.values()), None)},
        )
    if len(known) > 1 and "" in present:
        warn(f"Votes whose {name} is not stated are left out. Fill it in to keep them.")
    pieces = []
    for label in (known[choice.casefold()] for choice in chosen):
        where = part.where
        if len(known) > 1:
            inside = np.flatnonzero((labels == label)[positions])
            where = inside if where is None else where[inside]
        value = int(label) if name == names.CONGRESS and _is_number(label) else label
        pieces.append(Part({**part.attrs, name: value}, where))
    return pieces or [part]


def _is_number(label: str) -> bool:
    return label.isascii() and label.isdigit() and len(label) < 10


def _choices(name: str, labels: np.ndarray) -> str:
    """Such as "House, Senate" or "1 to 118"."""
    ordered = sorted(set(labels) - {""}, key=natural)
    if name == names.CONGRESS and all(map(_is_number, ordered)):
        steps = groupby(enumerate(ordered), lambda pair: int(pair[1]) - pair[0])
        runs = [[label for _, label in run] for _, run in steps]
        ordered = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs]
    return listed(ordered, quote=False)


def split_votes(votes: xr.Dataset, options: Options) -> list[xr.Dataset]:
    """Choose among finished votes, whose chamber or congress is a coordinate or an attribute.

    Chambers are always read apart. Congresses are pooled unless one is chosen.
    """
    pieces = [votes]
    for name in PART_NAMES:
        pieces = [piece for whole in pieces for piece in _split_by(whole, name, options)]
    return pieces


def _split_by(votes: xr.Dataset, name: str, options: Options) -> list[xr.Dataset]:
    wanted = getattr(options, name)
    if name in votes.coords and votes[name].ndim == 1:
        values = votes[name].values
        if wanted is None and name == names.CONGRESS and len(set(values)) > 1:
            return [votes]
        return [
            cut(votes.drop_vars(name), {votes[name].dims[0]: part.where}).assign_attrs(part.attrs)
            for part in split({name: values}, options)
        ]
    if wanted is None or text(wanted) == EVERY:
        return [votes]
    if name not in votes.attrs:
        raise Refusal(
            f"Nothing in it says which {name} a vote belongs to. Leave {option(name + '=')} out, "
            f"or use {option('rename=')} to call the right column {name!r}.",
            {name: None},
        )
    if not any(matching(np.array([votes.attrs[name]]), name, one)[0] for one in as_list(wanted)):
        raise Refusal(
            f"It holds only the {name} {votes.attrs[name]}. Leave {option(name + '=')} out.",
            {name: None},
        )
    return [votes]


def cut(votes: xr.Dataset, chosen: Mapping[Any, np.ndarray | None]) -> xr.Dataset:
    """Some legislators with only the roll calls that they voted on, or the other way round."""
    for dim, where in chosen.items():
        if where is not None:
            votes = votes.isel({dim: where})
            cast = (votes[names.VOTE] != names.NO_VOTE).any(dim)
            if not cast.any():
                raise InputError(
                    f"No yea or nay is left. Check {option('chamber=')} and {option('congress=')}."
                )
            if names.ABSTAINED in votes.data_vars:
                cast = cast | votes[names.ABSTAINED].any(dim)
            votes = votes.isel({cast.dims[0]: cast.values})
    return votes


def saved_votes(saved: Any, options: Options) -> list[xr.Dataset]:
    """The votes in what `save` wrote: those of each chosen congress, if it is an archive."""
    if not is_archive(saved):
        return [as_votes(saved).data]
    fits = {
        label: fit_of(node) if is_draws(node) else node.to_dataset()
        for label, node in saved.children.items()
    }
    found = [
        as_votes(fit).data.assign_attrs({names.CONGRESS: fit.attrs.get(names.CONGRESS, label)})
        for label, fit in fits.items()
        if names.VOTE in fit
    ]
    congresses = np.array([votes.attrs[names.CONGRESS] for votes in found], dtype=object)
    return [
        votes
        for part in split({names.CONGRESS: congresses}, options)
        for votes in (found if part.where is None else [found[i] for i in part.where])
    ]
