# The layout of the votes, which the solvers and the sampler share, and its buffers.

cdef enum:
    SLOTS_WORTH_THREADS = 50000
    ABSTAIN = 2  # in a matrix to be packed

ABSTENTION = ABSTAIN


cdef inline Py_ssize_t box_count(Py_ssize_t width) noexcept nogil:
    return (width // RIRT_GROUP + RIRT_MOST_LANES - 1) // RIRT_MOST_LANES * RIRT_MOST_LANES


cdef inline void bounding_boxes(
    const double *points, Py_ssize_t width, double *centre, double *radius
) noexcept nogil:
    """The box around each group of slots on one dimension, and NaN for the spare boxes."""
    cdef Py_ssize_t group, i
    cdef double low, high
    for group in range(width // RIRT_GROUP):
        low, high = INFINITY, -INFINITY
        for i in range(group * RIRT_GROUP, (group + 1) * RIRT_GROUP):
            low, high = min(low, points[i]), max(high, points[i])
        centre[group], radius[group] = (high + low) / 2, (high - low) / 2
    for group in range(width // RIRT_GROUP, box_count(width)):
        centre[group] = radius[group] = NAN


cdef class Tiles:
    """Votes cut into tiles of a few roll calls, each over only the legislators who vote in it.

    A tile is the unit of work for a thread, and has its own partial sums. They are added in tile
    order, so no result depends on the number of threads. See _model/tiling.py for the arrays.

    Abstentions are listed apart, by roll call. An array of votes ends with a 1 for each, from
    `abstention_offset` on, so that they can be flagged like any vote.
    """

    cdef readonly int8_t[::1] votes
    cdef readonly const int32_t[::1] slots, rollcalls
    cdef readonly const int64_t[::1] slot_start, rollcall_start, vote_start
    cdef readonly int32_t[::1] abstainers
    cdef readonly const int64_t[::1] abstainer_start
    cdef readonly Py_ssize_t n_tiles, n_legislators, n_rollcalls, n_abstentions, abstention_offset
    cdef readonly int threads
    cdef double[:, ::1] scratch, partial

    def __init__(
        self, votes, slots, rollcalls, slot_start, rollcall_start, vote_start, abstainer_start,
        Py_ssize_t n_legislators, int dims, int threads,
    ):
        self.votes, self.slots, self.rollcalls = votes, slots, rollcalls
        self.slot_start, self.rollcall_start = slot_start, rollcall_start
        self.vote_start = vote_start
        self.n_tiles = len(slot_start) - 1
        self.abstainer_start, self.n_abstentions = abstainer_start, abstainer_start[len(rollcalls)]
        self.abstainers = np.zeros(self.n_abstentions + 1, np.int32)
        self.abstention_offset = vote_start[self.n_tiles] + RIRT_OVERRUN
        self.check_votes(votes)
        self.n_legislators, self.n_rollcalls = n_legislators, len(rollcalls)
        self.threads = max(1, min(threads, self.n_tiles))
        widest = int(np.diff(slot_start).max())
        # A Rollcall's theta, score, weight and slot_sums, then centre, radius and active.
        room = (dims + 2 + dims + triangle(dims)) * widest + (2 * dims + 1) * box_count(widest)
        room += (dims + 4) * widest if self.n_abstentions else 0  # and its `abstaining`
        # A page more, since prefetching reads ahead and would take the next thread's cache lines.
        self.scratch = aligned_rows(self.threads, room + 512)
        self.partial = aligned_rows(dims + triangle(dims), len(slots))

    cdef check_votes(self, const int8_t[::1] votes):
        if votes.shape[0] < self.abstention_offset + self.n_abstentions:
            raise ValueError("the votes do not fill the tiles and their spare entries")

    cdef check(self, const double[:, ::1] theta, const double[:, ::1] items):
        dims = theta.shape[1]
        if (
            theta.shape[0] != self.n_legislators
            or items.shape[0] != self.n_rollcalls
            or not dims + 1 + (self.n_abstentions > 0) <= items.shape[1] <= dims + 2
            or not 1 <= dims <= RIRT_MAX_DIMS
            or dims + triangle(dims) > self.partial.shape[0]
        ):
            raise ValueError("theta and items do not match the tiles")

    cdef Rollcall load_tile(self, Py_ssize_t tile, const double[:, ::1] theta) noexcept nogil:
        """Gather the tile's ideal points, and their boxes, into this thread's scratch space."""
        cdef Rollcall r
        cdef const int32_t *slots = &self.slots[self.slot_start[tile]]
        cdef Py_ssize_t width = self.slot_start[tile + 1] - self.slot_start[tile]
        cdef Py_ssize_t dims = theta.shape[1], k, i
        cdef Py_ssize_t n_boxes = box_count(width)
        cdef double *points = &self.scratch[thread_number(), 0]
        cdef double *centre = points + dims * width
        cdef double *radius = centre + dims * n_boxes
        r.votes, r.theta, r.centre, r.radius = NULL, points, centre, radius
        r.width, r.n_boxes, r.dims, r.n_active = width, n_boxes, <int>dims, 0
        r.score = radius + dims * n_boxes
        r.weight = r.score + width
        r.slot_sums = r.weight + width
        r.active = <int32_t *>(r.slot_sums + (dims + triangle(dims)) * width)
        r.abstaining = <double *>r.active + n_boxes
        r.ordinal, r.abstainers, r.counted, r.n_abstainers = False, NULL, NULL, 0
        memset(r.slot_sums, 0, (dims + triangle(dims)) * width * 8)
        for k in range(dims):
            for i in range(width):
                points[k * width + i] = theta[slots[i], k]
            bounding_boxes(points + k * width, width, centre + k * n_boxes, radius + k * n_boxes)
        return r

    cdef inline Py_ssize_t offset(self, Py_ssize_t tile, Py_ssize_t column) noexcept nogil:
        """Where the votes of the column-th of all roll calls begin."""
        cdef Py_ssize_t width = self.slot_start[tile + 1] - self.slot_start[tile]
        return self.vote_start[tile] + (column - self.rollcall_start[tile]) * width

    cdef inline void select_rollcall(
        self, Rollcall *r, Py_ssize_t tile, Py_ssize_t column, const int8_t *votes
    ) noexcept nogil:
        """Point `r` at the column-th of all roll calls, in an array of votes."""
        cdef Py_ssize_t first = self.abstainer_start[column]
        r.votes = votes + self.offset(tile, column)
        r.counted = votes + self.abstention_offset + first
        r.abstainers = &self.abstainers[first]
        r.n_abstainers = self.abstainer_start[column + 1] - first

    cdef void store_sums(self, Py_ssize_t tile, const Rollcall *r, Py_ssize_t rows) noexcept nogil:
        """Keep so many rows of the slots' sums, for `reduce_sums`."""
        cdef Py_ssize_t row, first = self.slot_start[tile]
        for row in range(rows):
            memcpy(&self.partial[row, first], r.slot_sums + row * r.width, r.width * 8)

    cdef reduce_sums(self, double[:, ::1] sums):
        """Add the tiles' partial sums by legislator."""
        cdef ReduceSums loop = ReduceSums(self)
        loop.sums = sums
        loop.run(sums.shape[0], self.threads if self.slots.shape[0] > SLOTS_WORTH_THREADS else 1)


cdef class TileLoop(Loop):
    cdef Tiles tiles

    def __cinit__(self, Tiles tiles):
        self.tiles = tiles

    cdef void run_all(self) noexcept:
        """Take a step for each tile."""
        self.run(self.tiles.n_tiles, self.tiles.threads)


cdef class ReduceSums(TileLoop):
    cdef double[:, ::1] sums

    cdef void step(self, Py_ssize_t row) noexcept nogil:
        cdef double *sums = &self.sums[row, 0]
        cdef double *partial = &self.tiles.partial[row, 0]
        cdef const int32_t *slots = &self.tiles.slots[0]
        cdef const int64_t *start = &self.tiles.slot_start[0]
        cdef Py_ssize_t tile = 0, n_tiles = self.tiles.n_tiles, first, width, i
        memset(sums, 0, self.tiles.n_legislators * 8)
        while tile < n_tiles:
            first, width = start[tile], start[tile + 1] - start[tile]
            tile += 1
            # Tiles with the same slots, as in a full chamber, are added side by side first.
            while (
                tile < n_tiles and start[tile + 1] - start[tile] == width
                and not memcmp(slots + first, slots + start[tile], width * 4)
            ):
                for i in range(width):
                    partial[first + i] += partial[start[tile] + i]
                tile += 1
            for i in range(first, first + width):
                sums[slots[i]] += partial[i]


cdef aligned_rows(Py_ssize_t rows, Py_ssize_t length):
    """Rows that start on cache lines, so that no vector straddles two."""
    flat = np.zeros(rows * length + 8)
    cdef double[::1] view = flat
    skip = (64 - <size_t>&view[0] % 64) % 64 // 8
    return flat[skip:skip + rows * length].reshape(rows, length)


# From a matrix of votes to tiles: the legislators in each, their slots, and their votes.

cdef inline Py_ssize_t next_vote(const int8_t *row, Py_ssize_t j, Py_ssize_t n) noexcept nogil:
    """The first answer from column j on, or n."""
    cdef uint64_t eight
    if j < n and row[j]:
        return j
    while j + 8 <= n:
        memcpy(&eight, row + j, 8)
        if eight:
            break
        j += 8
    while j < n and not row[j]:
        j += 1
    return j


def column_summary(const int8_t[:, ::1] matrix):
    """For each column, its first row with an answer, and how many answers it has."""
    cdef Py_ssize_t n = matrix.shape[1], i, j
    cdef int64_t[:, ::1] found = np.zeros((2, n), np.int64)
    with nogil:
        for i in range(matrix.shape[0] - 1, -1, -1):
            j = next_vote(&matrix[i, 0], 0, n)
            while j < n:
                found[0, j] = i
                found[1, j] += 1
                j = next_vote(&matrix[i, 0], j + 1, n)
    return np.asarray(found)


def tile_membership(const int8_t[:, ::1] matrix, const int32_t[::1] tile_of):
    """The tiles in which each row has an answer, row after row, and where each row's begin.

    `tile_of` has each column's tile. The first row is in them all, so that none is empty.
    """
    cdef Py_ssize_t n = matrix.shape[1], n_tiles = np.max(tile_of) + 1, count = n_tiles, i, j
    if tile_of.shape[0] != n or np.min(tile_of) < 0:
        raise ValueError("every column must have a tile")
    room = n_tiles + min(np.count_nonzero(matrix), n_tiles * matrix.shape[0])
    cdef int32_t[::1] memberships = np.empty(room, np.int32)
    cdef int64_t[::1] starts = np.zeros(matrix.shape[0] + 1, np.int64)
    cdef int64_t[::1] last_seen = np.zeros(n_tiles, np.int64)
    with nogil:
        for j in range(n_tiles):
            memberships[j] = <int32_t>j
        starts[1] = count
        for i in range(1, matrix.shape[0]):
            j = next_vote(&matrix[i, 0], 0, n)
            while j < n:
                if last_seen[tile_of[j]] != i:
                    last_seen[tile_of[j]], memberships[count] = i, tile_of[j]
                    count += 1
                j = next_vote(&matrix[i, 0], j + 1, n)
            starts[i + 1] = count
    return np.array(memberships[:count]), np.asarray(starts)


def assign_slots(
    const int64_t[::1] order, const int32_t[::1] memberships, const int64_t[::1] starts,
    const int64_t[::1] legislators, const int64_t[::1] slot_start, int32_t[::1] slots,
    int32_t[::1] rows,
):
    """Give the rows, in this order, the next free slot in each tile of their `tile_membership`.

    `rows` gets each slot's row and `slots` its legislator. Padding has the row -1.
    """
    cdef int64_t[::1] free_slot = np.array(slot_start)
    cdef Py_ssize_t i, n, row, tile, slot
    with nogil:
        for i in range(order.shape[0]):
            row = order[i]
            for n in range(starts[row], starts[row + 1]):
                slot = free_slot[memberships[n]]
                free_slot[memberships[n]] += 1
                rows[slot], slots[slot] = <int32_t>row, <int32_t>legislators[row]
        for tile in range(slot_start.shape[0] - 1):
            for slot in range(free_slot[tile], slot_start[tile + 1]):
                rows[slot], slots[slot] = -1, slots[slot - 1]  # so as to widen no box


cdef inline void list_abstainers(
    Tiles tiles, Py_ssize_t column, int8_t *votes, Py_ssize_t width
) noexcept nogil:
    """Move a roll call's abstentions from its votes to their list."""
    cdef int32_t *found = &tiles.abstainers[tiles.abstainer_start[column]]
    cdef Py_ssize_t wanted = tiles.abstainer_start[column + 1] - tiles.abstainer_start[column]
    cdef Py_ssize_t i = 0, n = 0
    while n < wanted and i < width:  # without a branch that could not be predicted
        found[n] = <int32_t>i
        n += votes[i] == ABSTAIN
        i += 1
    for i in range(n):
        votes[found[i]] = 0


cdef void pack_tile(
    Tiles tiles, Py_ssize_t tile, const int8_t[:, ::1] matrix, const int32_t[::1] rows,
    Py_ssize_t first_rollcall,
) noexcept nogil:
    cdef Py_ssize_t first = tiles.slot_start[tile], width = tiles.slot_start[tile + 1] - first
    cdef Py_ssize_t top = tiles.rollcall_start[tile], height = tiles.rollcall_start[tile + 1] - top
    cdef const int32_t *rollcalls = &tiles.rollcalls[top]
    cdef const int8_t *sources[RIRT_GROUP]
    cdef int8_t *target
    cdef Py_ssize_t group, row, column, i, j, n
    # A group at a time, so that its few rows stay in cache and its votes are written together.
    for group in range(width // RIRT_GROUP):
        n = 0
        for i in range(RIRT_GROUP):
            row = rows[first + group * RIRT_GROUP + i]
            sources[i] = &matrix[max(row, 0), 0]
            n += row >= 0
        target = &tiles.votes[tiles.vote_start[tile] + group * RIRT_GROUP]
        for j in range(height):
            column = rollcalls[j] - first_rollcall
            for i in range(RIRT_GROUP):
                target[j * width + i] = sources[i][column]
            for i in range(n, RIRT_GROUP):
                target[j * width + i] = 0
    if tiles.n_abstentions:
        for column in range(top, top + height):
            list_abstainers(tiles, column, &tiles.votes[tiles.offset(tile, column)], width)


cdef class Pack(TileLoop):
    cdef const int8_t[:, ::1] matrix
    cdef const int32_t[::1] rows
    cdef Py_ssize_t first_tile, first_rollcall

    cdef void step(self, Py_ssize_t index) noexcept nogil:
        pack_tile(self.tiles, self.first_tile + index, self.matrix, self.rows, self.first_rollcall)


def pack(
    Tiles tiles, Py_ssize_t first_tile, Py_ssize_t stop_tile, const int8_t[:, ::1] matrix,
    const int32_t[::1] rows, Py_ssize_t first_rollcall,
):
    """Fill some tiles from `matrix`. `rows` gives each slot's row in it, or -1 for padding."""
    cdef Pack loop = Pack(tiles)
    loop.matrix, loop.rows = matrix, rows
    loop.first_tile, loop.first_rollcall = first_tile, first_rollcall
    loop.run(stop_tile - first_tile, tiles.threads)
