"""Lay votes out for the core, so that a pass costs what the votes cast do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rirt import _core

ROLLCALLS_PER_TILE = 64
# In a fuller matrix, too few legislators miss a whole tile to repay looking for them.
DENSE = 0.8
# Fetching a slot's ideal point and handing back its sums costs about as much as this many cells.
SLOT_COST = 10
# What the slots' sums may take, in bytes for each cell of the block, for a tile to be split.
SPLITTING_BYTES = 4
# With less work than this for each, threads lose more to waiting than they gain.
CELLS_PER_THREAD = 16_000


class Block(NamedTuple):
    """One matrix of votes. A panel has one for each congress, and they are never joined."""

    votes: np.ndarray  # C-contiguous int8: 1, -1, 0 for no vote, and _core.ABSTENTION
    legislators: np.ndarray  # for each row, its row of theta


def single_block(votes: np.ndarray) -> list[Block]:
    """One matrix as the only block."""
    return [Block(votes, np.arange(len(votes)))]


class _Plan(NamedTuple):
    """How one block is cut into tiles."""

    columns: np.ndarray  # tile after tile
    heights: np.ndarray  # each tile's number of columns
    widths: np.ndarray  # and of rows
    membership: tuple[np.ndarray, np.ndarray]  # as from `_core.tile_membership`


def _cut(votes: np.ndarray, columns: np.ndarray, heights: np.ndarray) -> _Plan:
    tile_of = np.empty(len(columns), np.int32)
    tile_of[columns] = np.repeat(np.arange(len(heights)), heights)
    membership = _core.tile_membership(votes, tile_of)
    return _Plan(columns, heights, np.bincount(membership[0]), membership)


def _plan(votes: np.ndarray, dims: int, height: int) -> _Plan:
    n_rows, n_columns = votes.shape
    n_tiles = -(-n_columns // height)
    bounds = np.arange(n_tiles + 1) * n_columns // n_tiles
    heights = np.diff(bounds)
    if np.count_nonzero(votes) >= DENSE * votes.size:
        all_tiles = np.tile(np.arange(n_tiles, dtype=np.int32), n_rows)
        everyone = all_tiles, np.arange(n_rows + 1, dtype=np.int64) * n_tiles
        return _Plan(np.arange(n_columns), heights, np.full(n_tiles, n_rows), everyone)
    # Roll calls with the same first voter took place in that voter's time.
    first_voter, turnout = _core.column_summary(votes)
    columns = np.argsort(first_voter, kind="stable")
    plan = _cut(votes, columns, heights)
    # Where roll calls share few voters, a tile is mostly gaps, and each is better off alone.
    slots = np.add.reduceat(turnout[columns] + _core.GROUP, bounds[:-1])
    split = SLOT_COST * slots < heights * plan.widths
    split &= 4 * dims * (dims + 3) * (slots - plan.widths) <= SPLITTING_BYTES * heights * n_rows
    if not split.any():
        return plan
    return _cut(votes, columns, np.repeat(np.where(split, 1, heights), np.where(split, heights, 1)))


class Tiling:
    """The core's `Tiles` for some blocks, and the way back from them to rows and columns.

    A tile's votes are a (roll calls, slots) matrix. Its slots are the legislators who vote in it,
    padded to whole groups with slots that never vote.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        n_legislators: int,
        dims: int,
        threads: int,
        height: int = ROLLCALLS_PER_TILE,
        width_unit: int = _core.GROUP,
    ) -> None:
        self._blocks = blocks
        self._plans = plans = [_plan(block.votes, dims, height) for block in blocks]
        self._first_rollcalls = _starts([block.votes.shape[1] for block in blocks])
        self._first_tiles = _starts([len(plan.heights) for plan in plans])
        heights = np.concatenate([plan.heights for plan in plans])
        widths = np.concatenate([plan.widths for plan in plans])
        self._widths = widths + -widths % width_unit
        self._slot_start = _starts(self._widths)
        self._rollcall_start = _starts(heights)
        self._vote_start = _starts(heights * self._widths)
        self._slots = np.zeros(self._slot_start[-1], np.int32)
        self._rollcalls = np.concatenate([plan.columns for plan in plans], dtype=np.int32)
        self._rollcalls += np.repeat(self._first_rollcalls[:-1], np.diff(self._first_rollcalls))
        self.abstentions = np.concatenate([_abstentions(block.votes) for block in blocks])
        self._abstainer_start = _starts(self.abstentions[self._rollcalls])
        offset, n_abstentions = self._vote_start[-1] + _core.OVERRUN, self._abstainer_start[-1]
        self.votes = np.zeros(offset + n_abstentions + -n_abstentions % _core.GROUP, np.int8)
        self.votes[offset : offset + n_abstentions] = 1
        self.tiles = _core.Tiles(
            self.votes,
            self._slots,
            self._rollcalls,
            self._slot_start,
            self._rollcall_start,
            self._vote_start,
            self._abstainer_start,
            n_legislators,
            dims,
            min(threads, self.votes.size // CELLS_PER_THREAD),
        )
        self.arrange(np.arange(n_legislators))
        # For each roll call, the yeas less the nays, and the answers given.
        self.lead, self.turnout = _core.vote_sums(self.tiles, np.ones((n_legislators, 1))).T

    def arrange(self, key: np.ndarray) -> None:
        """Fill the tiles, with legislators in order of `key`.

        Neighbours in ideal point have the same votes saturated, and the core skips a group of
        such votes. The order changes nothing else but rounding.
        """
        rows = np.empty(len(self._slots), np.int32)
        for s, (votes, legislators) in enumerate(self._blocks):
            first_tile, stop_tile = self._first_tiles[s : s + 2]
            _core.assign_slots(
                np.argsort(key[legislators]).astype(np.int64, copy=False),
                *self._plans[s].membership,
                np.ascontiguousarray(legislators, np.int64),
                self._slot_start[first_tile : stop_tile + 1],
                self._slots,
                rows,
            )
            _core.pack(self.tiles, first_tile, stop_tile, votes, rows, self._first_rollcalls[s])

    def origins(self) -> np.ndarray:
        """Were the blocks flattened and joined, a vote would be at origins[slot] + roll call."""
        origins, start = np.empty(len(self._slots), np.int64), 0
        rows = np.zeros(self.tiles.n_legislators, np.int64)
        for b, (votes, legislators) in enumerate(self._blocks):
            own = slice(*self._slot_start[self._first_tiles[b : b + 2]])
            rows[legislators] = np.arange(len(legislators))
            origins[own] = (
                start + rows[self._slots[own]] * votes.shape[1] - self._first_rollcalls[b]
            )
            start += votes.size
        return origins

    def locate(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The legislator and the roll call at each of these positions in `votes`."""
        tile = np.searchsorted(self._vote_start, positions, side="right") - 1
        column, slot = np.divmod(positions - self._vote_start[tile], self._widths[tile])
        return (
            self._slots[self._slot_start[tile] + slot],
            self._rollcalls[self._rollcall_start[tile] + column],
        )

    def locate_abstentions(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same for positions among the abstentions' entries, at the end of `votes`."""
        listed = positions - self.tiles.abstention_offset
        column = np.searchsorted(self._abstainer_start, listed, side="right") - 1
        tile = np.searchsorted(self._rollcall_start, column, side="right") - 1
        slot = self._slot_start[tile] + np.asarray(self.tiles.abstainers)[listed]
        return self._slots[slot], self._rollcalls[column]

    def to_blocks(self, values: np.ndarray) -> list[np.ndarray]:
        """Values that are laid out like `votes`, as a matrix for each block."""
        sizes = [block.votes.size for block in self._blocks]
        flat, origins = np.zeros(sum(sizes), values.dtype), self.origins()
        unpadded = np.concatenate([plan.widths for plan in self._plans])
        for tile, width in enumerate(unpadded):
            own = origins[self._slot_start[tile] :][:width]
            columns = slice(*self._rollcall_start[tile : tile + 2])
            rollcalls, ends = (
                self._rollcalls[columns],
                self._abstainer_start[[columns.start, columns.stop]],
            )
            cells = values[slice(*self._vote_start[tile : tile + 2])].reshape(len(rollcalls), -1)
            flat[rollcalls[:, None] + own] = cells[:, :width]
            abstained = own[np.asarray(self.tiles.abstainers)[slice(*ends)]]
            abstained += np.repeat(rollcalls, self.abstentions[rollcalls])
            flat[abstained] = values[self.tiles.abstention_offset :][slice(*ends)]
        parts = np.split(flat, np.cumsum(sizes)[:-1])
        return [
            one.reshape(block.votes.shape) for one, block in zip(parts, self._blocks, strict=True)
        ]


def _abstentions(votes: np.ndarray) -> np.ndarray:
    """How many each roll call has."""
    if votes.max() < _core.ABSTENTION:
        return np.zeros(votes.shape[1], np.int64)
    return np.count_nonzero(votes == _core.ABSTENTION, axis=0)


def _starts(sizes: Sequence[int] | np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
