"""Recognise the same legislator in different congresses."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import one_of, whole_number
from rirt._congresses import chambers
from rirt._data import parties
from rirt._data.axes import MOST_LISTED, text
from rirt._data.keys import Key, by_chamber
from rirt._errors import InputError, warn
from rirt._limits import MAX_COUNT
from rirt._text import text_array
from rirt._wording import option

MIN_BRIDGES = 10
# Below this correlation, bridges say little about how two scales are related.
LEAST_AGREEMENT = 0.6
# Below this, the parties are better evidence of which way a scale points.
SURE_AGREEMENT = 0.8


class Careers(NamedTuple):
    """Everyone who served, in order of first appearance."""

    ids: np.ndarray  # the latest of each
    rows: list[np.ndarray]  # for each congress, the career of each of its legislators

    def latest(self, congresses: Mapping[str, xr.Dataset], name: str) -> np.ndarray:
        """The last known value of a label, such as the name, for each career."""
        values = np.full(len(self.ids), "", object)
        for rows, data in zip(self.rows, congresses.values(), strict=True):
            known = text(data, name)
            values[rows[known != ""]] = known[known != ""]
        return values


def check_by(congresses: Mapping[str, xr.Dataset], by: str) -> Any:
    by = one_of("by", by, (names.LEGISLATOR, names.PERSON))
    if by == names.PERSON and not any(by in data.variables for data in congresses.values()):
        raise InputError(
            "These votes have no `person` coordinate to follow. Read them with their members "
            "file, add one with assign_coords, or go by legislator."
        )
    return by


def follow(congresses: Mapping[str, xr.Dataset], by: str) -> Careers:
    """Match legislators by id, and with ``by="person"`` by that coordinate too."""
    own = [data[names.LEGISLATOR].values for data in congresses.values()]
    # One file's 14226 is another's "14226".
    alike = len({ids.dtype.kind in "iuf" for ids in own}) == 1
    ids = np.concatenate(own if alike else [text_array(part).astype(object) for part in own])
    career = pd.factorize(ids)[0]
    if by == names.PERSON:
        people = np.concatenate([text(data, by) for data in congresses.values()])
        # An id whose person is known in any congress is that person in all.
        person = np.full(career.max() + 1, "", people.dtype)
        person[career[people != ""]] = people[people != ""]
        keys = np.where(person == "", -1 - np.arange(len(person)), pd.factorize(person)[0])
        career = pd.factorize(keys[career])[0]
    latest = np.empty(career.max() + 1, ids.dtype)
    latest[career] = ids
    return Careers(latest, np.split(career, np.cumsum([len(part) for part in own])[:-1]))


def require_bridges(keys: Mapping[str, Key], careers: Careers, dims: int, min_bridges: int) -> None:
    """Refuse blocks that do not form a connected graph: through time, and between chambers."""
    fewest = max(whole_number("min_bridges", min_bridges, 1, MAX_COUNT), dims + 2)
    for chamber, positions in by_chamber(keys.values()).items():
        served = np.zeros(len(careers.ids), bool)
        for i in positions:
            rows = careers.rows[i]
            bridges = len(set(rows[served[rows]].tolist()))
            if served.any() and bridges < fewest:
                lower = f", or lower {option('`min_bridges`')}" * int(bridges >= dims + 2)
                raise InputError(
                    f"Congress {list(keys)[i]} shares {bridges} legislators with those before it"
                    f"{f' in the {chamber}' * bool(chamber)}, and at least {fewest} are needed to "
                    "bridge their scales. Check that all use the same ids, or add the congresses "
                    f"between{lower}."
                )
            served[rows] = True
    chambers.require_connected(chambers.ties_of(list(keys.values()), careers.rows), dims, fewest)


class PartyCheck:
    """Follows the parties along a chain of links, so that a bad link cannot mirror the rest."""

    def __init__(self) -> None:
        self._direction = 0
        self._agreement = 1.0  # the product over the links since the parties last stood apart

    def is_mirrored(self, theta: np.ndarray, sides: np.ndarray, agreement: float) -> bool:
        """Whether the next congress, as its bridges place it, must be reflected."""
        self._agreement *= max(agreement, 0)
        if not (own := parties.direction(theta[:, 0], sides)):
            return False
        mirrored = own == -self._direction and self._agreement < SURE_AGREEMENT
        self._direction, self._agreement = -own if mirrored else own, 1.0
        return bool(mirrored)


def party_direction(congresses: Iterable[tuple[np.ndarray, np.ndarray]]) -> int:
    """The direction in most of these pairs of ideal points and sides, or 0."""
    return int(np.sign(sum(parties.direction(theta[:, 0], sides) for theta, sides in congresses)))


def warn_if_unlike(agreements: Mapping[str, np.ndarray]) -> None:
    """Given each congress's correlations, by dimension, between its bridges then and before."""
    for dim, column in enumerate(np.transpose(list(agreements.values())), 1):
        pairs = zip(agreements, column, strict=True)
        if weak := [f"{label} (r = {r:.2f})" for label, r in pairs if r < LEAST_AGREEMENT]:
            remedy = (
                "That happens where the parties realign. Otherwise, check that an id is the same "
                "person in every congress."
            )
            if dim > 1:
                remedy = "It may stand for other issues in each congress; consider fewer dims."
            warn(
                f"On dimension {dim}, the bridges stand in another order than before in congress "
                f"{', '.join(weak[:MOST_LISTED])}{', ...' * (len(weak) > MOST_LISTED)}, so the "
                f"common scale means little there. {remedy}"
            )
            return
