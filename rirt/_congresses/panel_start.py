"""Where a joint fit begins: each congress's singular vectors, oriented alike."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses import chambers
from rirt._congresses.archive import naming
from rirt._data import axes, parties
from rirt._data.keys import Key, by_chamber
from rirt._model import anchoring, bridges
from rirt._model.estimate import Start, estimate
from rirt._model.identify import nearest_rotation
from rirt._model.settings import Settings, make_settings
from rirt._model.tiling import Block


class Chain(NamedTuple):
    """Starting values for each congress, all with the same orientation."""

    theta: list[np.ndarray]
    items: list[np.ndarray]

    def start(self, blocks: list[Block]) -> Start:
        return Start(bridges.row_means(self.theta, blocks), np.concatenate(self.items))

    def rotate(self, block: int, rotation: np.ndarray) -> None:
        self.theta[block] = self.theta[block] @ rotation
        self.items[block][:, 1:] = self.items[block][:, 1:] @ rotation


def chain(
    votes: Mapping[str, xr.Dataset], keys: list[Key], blocks: list[Block], settings: Settings
) -> Chain:
    """Follow each chamber through time, and then orient the chambers alike."""
    labels, dims = list(votes), settings.dims
    sides = [parties.sides(axes.text(one, names.PARTY)) for one in votes.values()]
    size, mirror = 1 + max(rows.max() for _, rows in blocks), np.diag([-1.0] + [1] * (dims - 1))
    found, agreements = Chain([np.empty(0)] * len(blocks), [np.empty(0)] * len(blocks)), {}
    for positions in by_chamber(keys).values():
        latest, check = np.full((size, dims), np.nan), who.PartyCheck()
        for i in positions:
            with naming(labels[i]):
                found.theta[i], found.items[i], r = bridges.next_start(blocks[i], latest, settings)
            if check.is_mirrored(found.theta[i], sides[i], r[0]):
                found.rotate(i, mirror)
            latest[blocks[i].legislators] = found.theta[i]
            # Beyond the first, a singular vector is often just that one's square, and says little.
            agreements[labels[i]] = r[:1]
    who.warn_if_unlike(agreements)

    first = next(iter(by_chamber(keys).values()))
    for tie in chambers.ties_of(keys, [rows for _, rows in blocks]):
        theta = np.concatenate(found.theta)
        # About the origin, since a few bridges may all be of one party.
        own, other = (np.r_[theta[terms], -theta[terms]] for terms in (tie.own, tie.other))
        rotation = nearest_rotation(own, other)
        ours = who.party_direction((found.theta[i] @ rotation, sides[i]) for i in tie.blocks)
        if ours * who.party_direction((found.theta[i], sides[i]) for i in first) < 0:
            rotation = rotation @ mirror
        for i in tie.blocks:
            found.rotate(i, rotation)
    return found


def is_anchored(keys: list[Key], dims: int) -> bool:
    """Whether the history is long enough for its axes to rotate."""
    longest = max(map(len, by_chamber(keys).values()))
    return dims > 1 and longest > bridges.LONGEST_JOINT_START


def anchors(
    votes: Mapping[str, xr.Dataset],
    keys: list[Key],
    blocks: list[Block],
    settings: Settings,
    threads: int,
) -> np.ndarray:
    """A point for each career. The first axis is a plain fit, since flags can hide the second."""
    plain = make_settings(1, "none", abstentions=settings.abstentions)
    start = chain(votes, keys, blocks, plain).start(blocks)
    first = estimate(blocks, len(start.theta), plain, threads=threads, start=start)
    return anchoring.anchors(blocks, first, settings.dims)
