"""Validate what `rirt.link` returns, follow edits of its θ, and select from it."""

import contextlib
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._cached import cached_property
from rirt._checks import as_list
from rirt._congresses import linking
from rirt._congresses.archive import CONGRESS_NUMBER, find_congresses
from rirt._congresses.bending import Bend
from rirt._congresses.linking import (
    BEND_FROM,
    BEND_TO,
    BRIDGES,
    FIT_DIM,
    FIT_THETA,
    SCALE,
    SEATED,
    SHIFT,
    TERM,
    TERM_LABELS,
)
from rirt._data import axes, legacy, scale, tidying
from rirt._data.axes import find_legislator, match_names
from rirt._data.intervals import Spread
from rirt._data.keys import Key, by_chamber
from rirt._data.positions import Fit, Positions
from rirt._data.schema import PLACE, SCHEMA, SPREAD, Kind, Maker, Schema
from rirt._data.selection import select
from rirt._errors import InputError
from rirt._model.identify import Affine, moments
from rirt._read.publishers import presidents
from rirt._tables.key_votes import cloture_share
from rirt._tables.listings import PROTESTS, VOTES
from rirt._tables.pivots import CLOTURE, Rules
from rirt._wording import call

EXACT = 1e-5


def stored_maps(data: xr.Dataset) -> list[Affine | Bend]:
    """Each congress's map as `link` left it. Empty if they have been dropped."""
    if BEND_FROM in data and BEND_TO in data:
        return list(map(Bend, data[BEND_FROM].values, data[BEND_TO].values))
    if SHIFT in data and SCALE in data:
        return list(map(Affine, data[SHIFT].values, data[SCALE].values))
    return []


def _affine(points: np.ndarray, theta: np.ndarray) -> Affine | None:
    """The map from one to the other, if there is one, and enough points to be sure of it."""
    found = scale.regression(points, theta) if len(points) > points.shape[1] + 1 else None
    return found if found and _agree(found.forward(points), theta) else None


def _agree(a: np.ndarray, b: np.ndarray) -> bool:
    return bool((abs(a - b) <= EXACT * abs(b).max(initial=0)).all())


def _followed(old: Affine | Bend, own: np.ndarray, theta: np.ndarray) -> Affine | Bend | None:
    if _agree(old.forward(own), theta):
        return old
    if isinstance(old, Affine):
        return _affine(own, theta)
    edit = _affine(old.forward(own), theta)
    return edit and Bend(old.source, edit.forward(old.target[:, None])[:, 0])


def _confirmed(old: Affine | Bend, theta: np.ndarray, everyone: np.ndarray) -> Affine | None:
    """Without the fits' own θ, as in older files: a whole fit, or a whole panel, was standard."""
    if isinstance(old, Bend) or len(old.scale) != len(old.shift) or len(theta) < 2:
        return None
    wholes = (moments(old.backward(part)) for part in (theta, everyone))
    return old if any(whole and whole.is_identity(EXACT) for whole in wholes) else None


def realigned_maps(data: xr.Dataset) -> dict[str, np.ndarray]:
    """The maps' variables, with NaN for a congress whose θ no such map gives any longer."""
    if not (maps := stored_maps(data)):
        return {}
    theta = data[names.THETA].values
    served, found = np.isfinite(theta).all(axis=2), []
    own = data[FIT_THETA].values if FIT_THETA in data else None
    for i, old in enumerate(maps):
        now = theta[i, served[i]]
        if own is None:
            new: Affine | Bend | None = _confirmed(old, now, theta[served])
        else:
            new = _followed(old, own[i, served[i]], now)
        found.append(new or [np.full_like(part, np.nan) for part in old])
    stored_as = (BEND_FROM, BEND_TO) if isinstance(maps[0], Bend) else (SHIFT, SCALE)
    return dict(zip(stored_as, map(np.array, zip(*found, strict=True)), strict=True))


_BIOGUIDE = re.compile(r"[A-Z][0-9]{6}")
_BY_DIM = (names.CONGRESS, names.DIM)
# What a fit has for each legislator, these have for each term.
LINKED_SCHEMA: Schema = {
    **{
        name: kind._replace(dims=(*kind.dims[:-2], *TERM, names.DIM))
        for name, kind in SCHEMA.items()
        if kind.dims[-2:] == PLACE
    },
    **{name: SCHEMA[name]._replace(dims=TERM) for name in TERM_LABELS},
    **{name: SCHEMA[name] for name in (names.NAME, names.PERSON)},
    **{n: Kind((names.CONGRESS,), Maker.READING, blank="") for n in linking.CONGRESS_LABELS},
    **{name: Kind(TERM, Maker.FITTING, dtype=np.int32, blank=0) for name in (VOTES, PROTESTS)},
    SEATED: Kind(TERM, Maker.FITTING, dtype=bool, blank=False),
    linking.TWO_POSITIONS: Kind(TERM, Maker.FITTING, dtype=bool, blank=False),
    BRIDGES: Kind((names.CONGRESS,), Maker.FITTING, dtype=np.int64, blank=0),
    linking.RESIDUAL: Kind(_BY_DIM, Maker.FITTING, dtype=np.float64),
    CONGRESS_NUMBER: Kind((names.CONGRESS,), Maker.READING, dtype=np.int64),
    linking.CHAMBER_BRIDGES: Kind((names.CONGRESS,), Maker.FITTING, dtype=np.float64),
    linking.CHAMBER_AGREEMENT: Kind(_BY_DIM, Maker.FITTING, dtype=np.float64),
    linking.CHAMBER_SE: Kind(_BY_DIM, Maker.FITTING, dtype=np.float64),
    CLOTURE: Kind((names.CONGRESS,), Maker.READING, dtype=np.float64),
    linking.FIT_THETA: Kind((*TERM, FIT_DIM), Maker.FITTING, dtype=np.float64),
    linking.BEND_FROM: Kind((names.CONGRESS, linking.KNOT), Maker.FITTING, dtype=np.float64),
    linking.BEND_TO: Kind((names.CONGRESS, linking.KNOT), Maker.FITTING, dtype=np.float64),
    linking.SHIFT: Kind(_BY_DIM, Maker.FITTING, dtype=np.float64),
    linking.SCALE: Kind((names.CONGRESS, FIT_DIM, names.DIM), Maker.FITTING, dtype=np.float64),
}


class Linked(Positions):
    """Congresses on one scale, in order of time. `theta` is (congress, legislator, dim)."""

    def __init__(self, data: xr.Dataset) -> None:
        """For a Dataset that rirt has just made. Any other comes through `as_linked`."""
        super().__init__(data)
        self.congresses: np.ndarray = data[names.CONGRESS].values
        self.served: np.ndarray = np.isfinite(self.theta).all(axis=2)

    def _of_terms(self, name: str) -> np.ndarray | None:
        return self.data[name].values[..., self.served, :] if name in self.data else None

    @cached_property
    def rescaling(self) -> Affine:
        original = self.data[names.ORIGINAL + names.THETA].values
        return scale.rescaling(original[self.served], self.theta[self.served])

    @cached_property
    def spread(self) -> Spread:
        stored = {n: one for n in SPREAD if (one := self._of_terms(n)) is not None}
        found = self._spread({n: self._of_terms(names.ORIGINAL + n) for n in stored}, stored, None)
        values = {name: np.full(self.data[name].shape, np.nan) for name in found.values}
        for name, whole in values.items():
            whole[..., self.served, :] = found.values[name]
        return Spread(values, found.level)

    @cached_property
    def keys(self) -> dict[str, Key]:
        labels, data = self.congresses, self.data
        if CONGRESS_NUMBER in data and names.CHAMBER in data:
            keys = map(Key, data[CONGRESS_NUMBER].values.tolist(), data[names.CHAMBER].values)
        else:
            keys = map(Key, labels.tolist() if labels.dtype.kind in "iuf" else range(len(labels)))
        return dict(zip(map(str, labels), keys, strict=True))

    @cached_property
    def chambers(self) -> dict[str, list[int]]:
        """The positions of each one's congresses. The only chamber of an archive is ""."""
        return by_chamber(self.keys.values())

    @property
    def last_served(self) -> np.ndarray:
        return len(self.served) - 1 - self.served[::-1].argmax(0)

    def label(self, name: str) -> np.ndarray:
        """Such as the party of each term, with "" where it is unknown."""
        return self.data[name].values if name in self.data else np.full(self.served.shape, "")

    def people(self, when: np.ndarray | None = None) -> xr.Dataset:
        """Each legislator's labels in the congress at position `when`, by default their last."""
        when = self.last_served if when is None else when
        labels = self.data.coords.to_dataset()
        at = labels.isel({names.CONGRESS: xr.DataArray(when, dims=names.LEGISLATOR)}).coords
        return xr.Dataset(coords={k: v.variable for k, v in at.items() if v.dims == TERM[1:]})

    def rules(self) -> list[Rules]:
        """Each congress's chamber, president and cloture."""
        data, size = self.data, len(self.congresses)
        chambers, parties = (
            data[name].values if name in data else [""] * size for name in linking.CONGRESS_LABELS
        )
        shares: list[Any] = [None] * size
        if CLOTURE in data:
            shares = [None if np.isnan(one) else one or np.nan for one in data[CLOTURE].values]
        elif numbers := self._numbers_in_congress(chambers, parties):
            parties = list(map(presidents.party_in, numbers, parties))
            shares = [cloture_share(presidents.midpoint(n)) for n in numbers]
        return list(map(Rules, chambers, parties, shares))

    def _numbers_in_congress(self, chambers: Any, parties: Any) -> list[int]:
        """Older files do not say that they are of Congress, but Voteview's ids of people do."""
        people = axes.text(self.data, names.PERSON)
        if linking.FIT_THETA in self.data or not any(map(_BIOGUIDE.fullmatch, people)):
            return []
        pairs = zip(chambers, self.congresses, strict=True)
        numbers = [
            presidents.number_of({names.CHAMBER: c, names.CONGRESS: n}) or 0 for c, n in pairs
        ]
        agree = all(
            n and presidents.party_in(n) in ("", presidents.party_in(n, party))
            for n, party in zip(numbers, parties, strict=True)
        )
        return numbers if agree else []

    def residuals(self) -> np.ndarray:
        """The bridges' misses (congress, dim), measured again where all of them are here."""
        residuals = self.data[linking.RESIDUAL].values.copy()
        for i, (now, before) in enumerate(linking.bridge_steps(self.theta)):
            if len(now) == self.data[BRIDGES].values[i] > 0:
                residuals[i] = np.sqrt(np.mean((now - before) ** 2, axis=0))
        return residuals


Many = xr.Dataset | xr.DataTree | Linked | dict[str, Fit]


def is_linked(data: object) -> bool:
    return isinstance(data, xr.Dataset) and SEATED in data and names.VOTE not in data


def _with_terms(data: xr.Dataset) -> xr.Dataset:
    """Without what a mask or a reindexing left empty. A congress that `sel` emptied stays."""
    known = data[names.THETA].notnull()
    keep = {
        names.CONGRESS: data[BRIDGES].notnull() | known.any([names.LEGISLATOR, names.DIM]),
        names.LEGISLATOR: known.any([names.CONGRESS, names.DIM]),
        names.DIM: known.any(TERM),
    }
    if not known.any():
        raise InputError("Nobody here has an ideal point. Widen the selection.")
    data = data.isel({axis: kept.values for axis, kept in keep.items() if not kept.all()})
    for axis in names.CONGRESS, names.DIM:
        index = tidying.ids(data, axis)
        if index.dtype.kind in "iuf" and not index.is_monotonic_increasing:
            data = data.sortby(axis)
    if CONGRESS_NUMBER in data and names.CHAMBER in data:
        order = np.lexsort((data[names.CHAMBER].values, data[CONGRESS_NUMBER].values))
        data = data.isel({names.CONGRESS: order}) if (np.diff(order) < 0).any() else data
    return data


def as_linked(given: object, *, scaled: bool = True) -> Linked:
    """Check linked congresses, or link an archive. Unless `scaled`, that needs no bridges."""
    if isinstance(given, Linked):
        return given
    if isinstance(given, xr.DataTree | dict):
        return Linked(linking.gather(given, move=scaled))
    if not (isinstance(given, xr.Dataset) and is_linked(given)):
        raise InputError(f"Expected an archive, or what {call('rirt.link')} makes of one.")
    if lost := [axis for axis in (*TERM, names.DIM) if not given.sizes.get(axis)]:
        raise InputError(
            f"This slice has lost the dimension {lost[0]!r}. Select with {call('.rirt.sel')}, or "
            f"with a list, as in .sel({lost[0]}=[label])."
        )
    needed = (names.THETA, VOTES, PROTESTS, BRIDGES, linking.RESIDUAL)
    if lacking := [name for name in needed if name not in given]:
        raise InputError(f"These congresses have lost {lacking[0]!r}. Link the archive again.")
    data = tidying.arranged(given, LINKED_SCHEMA)
    data = data.transpose(..., *TERM, FIT_DIM, names.DIM, linking.KNOT, missing_dims="ignore")
    data = tidying.distinct(data, (*TERM, FIT_DIM, names.DIM, names.REPLICATE))
    data = tidying.typed(_with_terms(data), LINKED_SCHEMA)
    data = legacy.linked_with_record(data)
    return Linked(_blanked(data, Linked(data).served, (names.THETA, VOTES, PROTESTS, SEATED)))


def _blanked(data: xr.Dataset, kept: np.ndarray, variables: Any) -> xr.Dataset:
    """With nothing in these variables outside the terms `kept`."""
    terms = xr.Variable(TERM, kept)
    stored = {name: data.variables[name] for name in variables}
    blank = {name: np.nan if v.dtype.kind == "f" else v.dtype.type() for name, v in stored.items()}
    return data.assign({name: v.where(terms, blank[name]) for name, v in stored.items()})


def find_careers(everyone: xr.Dataset, wanted: Any) -> list[int]:
    """The positions of legislators given by id or name. A switcher's name finds all their ids."""
    found = []
    for who in as_list(wanted):
        if isinstance(who, str) and names.NAME in everyone and names.PERSON in everyone:
            matches = match_names(everyone[names.NAME].values, who)
            persons = set(everyone[names.PERSON].values[matches])
            if len(persons) == 1 and "" not in persons:
                found += matches
                continue
        found.append(find_legislator(everyone, who))
    return list(dict.fromkeys(found))


def chosen_terms(linked: Linked, name: Any, **labels: Any) -> np.ndarray:
    """Which of (congress, legislator) belong to these names, with these labels at the time."""
    chosen = linked.served.copy()
    rows, columns = np.nonzero(chosen)
    if labels := {key: wanted for key, wanted in labels.items() if wanted is not None}:
        known = {
            k: (names.LEGISLATOR, linked.label(k)[chosen]) for k in TERM_LABELS if k in linked.data
        }
        terms = xr.Dataset(coords={names.LEGISLATOR: np.arange(len(rows)), **known})
        kept = select(terms, **labels)[names.LEGISLATOR].values
        chosen = np.zeros_like(chosen)
        chosen[rows[kept], columns[kept]] = True
    if name is not None:
        left = np.flatnonzero(chosen.any(0))
        found = left[find_careers(linked.people().isel({names.LEGISLATOR: left}), name)]
        chosen &= np.isin(np.arange(chosen.shape[1]), found)
    if not chosen.any():
        raise InputError("No legislator matches. Widen the selection.")
    return chosen


def only_congresses(linked: Linked, congress: Any, chamber: Any = None) -> Linked:
    if congress is None and chamber is None:
        return linked
    positions = set(range(len(linked.congresses)))
    if congress is not None:
        positions = {i for one in as_list(congress) for i in find_congresses(linked.keys, one)}
    if not positions:
        raise InputError("The list of congresses is empty. Give at least one.")
    if chamber is not None:
        known = {i: str(rules.chamber) for i, rules in enumerate(linked.rules()) if i in positions}
        positions = {i for i, one in known.items() if one.casefold() == str(chamber).casefold()}
        if not positions:
            choices = ", ".join(sorted({*known.values()} - {""}))
            raise InputError(
                f"There is no chamber {chamber!r} here. "
                + (f"Choose from: {choices}." if choices else "These votes name none.")
            )
    return Linked(_realigned(linked).isel({names.CONGRESS: sorted(positions)}))


def _realigned(linked: Linked) -> xr.Dataset:
    """The Dataset with intervals and maps that follow θ."""
    data, realigned = linked.data, {linking.RESIDUAL: linked.residuals()}
    if linking.FIT_THETA in data:
        realigned |= realigned_maps(data)
    with contextlib.suppress(InputError):  # whoever needs the intervals will be told
        realigned |= linked.spread.values
    return data.assign({name: data[name].copy(data=values) for name, values in realigned.items()})


def sel(
    data: Many,
    *,
    name: Any = None,
    party: Any = None,
    state: Any = None,
    congress: Hashable | list[Hashable] | None = None,
    chamber: str | None = None,
) -> xr.Dataset:
    """Select from the linked congresses. Each takes one value or a list, and all must hold.

    Parameters
    ----------
    name : str, id or list, optional
        A name or part of one, in any case, or an id.
    party, state : str or list, optional
        As they were in each congress: a switcher's `theta` is NaN while in the other party.
    congress : label or list, optional
        The congresses to keep. With two chambers, 117 keeps both and "S117" one.
    chamber : str, optional
        The chamber to keep, in any case.

    Returns
    -------
    xarray.Dataset
        The slice, on the scale of the whole, with all its dimensions.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.sel(state="AZ", congress=109).name.values.tolist()
    ['KYL', 'MCCAIN']
    """
    linked = only_congresses(as_linked(data), congress, chamber)
    chosen = chosen_terms(linked, name, party=party, state=state)
    data = _realigned(linked)
    by_term = [key for key, values in data.items() if set(TERM) <= set(values.dims)]
    return _blanked(data, chosen, by_term).isel({names.LEGISLATOR: chosen.any(0)})
