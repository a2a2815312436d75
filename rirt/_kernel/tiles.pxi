# The votes as the loops want them, and the buffers that go with them.

cdef enum:
    SEATS_WORTH_THREADS = 50000
    ABSTAIN = 2  # in a matrix to be packed

ABSTENTION = ABSTAIN


cdef inline Py_ssize_t box_count(Py_ssize_t width) noexcept nogil:
    return (width // RIRT_GROUP + RIRT_MOST_LANES - 1) // RIRT_MOST_LANES * RIRT_MOST_LANES


cdef inline void draw_boxes(
    const double *points, Py_ssize_t width, double *centre, double *radius
) noexcept nogil:
    """The box around each group of seats on one dimension, and NaN for the spare boxes."""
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
    `marks` on, so that they can be flagged like any vote.
    """

    cdef readonly int8_t[::1] votes
    cdef readonly const int32_t[::1] seats, rollcalls
    cdef readonly const int64_t[::1] seat_start, rollcall_start, vote_start
    cdef readonly int32_t[::1] abstainers
    cdef readonly const int64_t[::1] abstainer_start
    cdef readonly Py_ssize_t n_tiles, n_legislators, n_rollcalls, n_abstentions, marks
    cdef readonly int threads
    cdef double[:, ::1] scratch, partial

    def __init__(
        self, votes, seats, rollcalls, seat_start, rollcall_start, vote_start, abstainer_start,
        Py_ssize_t n_legislators, int dims, int threads,
    ):
        self.votes, self.seats, self.rollcalls = votes, seats, rollcalls
        self.seat_start, self.rollcall_start = seat_start, rollcall_start
        self.vote_start = vote_start
        self.n_tiles = len(seat_start) - 1
        self.abstainer_start, self.n_abstentions = abstainer_start, abstainer_start[len(rollcalls)]
        self.abstainers = np.zeros(self.n_abstentions + 1, np.int32)
        self.marks = vote_start[self.n_tiles] + RIRT_OVERRUN
        self.check_votes(votes)
        self.n_legislators, self.n_rollcalls = n_legislators, len(rollcalls)
        self.threads = max(1, min(threads, self.n_tiles))
        widest = int(np.diff(seat_start).max())
        # A Rollcall's theta, score, weight and seat_sums, then centre, radius and live.
        room = (dims + 2 + dims + triangle(dims)) * widest + (2 * dims + 1) * box_count(widest)
        room += (dims + 4) * widest if self.n_abstentions else 0  # and its `abstaining`
        # A page more, since prefetching reads ahead and would take the next thread's cache lines.
        self.scratch = aligned_rows(self.threads, room + 512)
        self.partial = aligned_rows(dims + triangle(dims), len(seats))

    cdef check_votes(self, const int8_t[::1] votes):
        if votes.shape[0] < self.marks + self.n_abstentions:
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

    cdef Rollcall enter(self, Py_ssize_t tile, const double[:, ::1] theta) noexcept nogil:
        """Gather the tile's ideal points, and their boxes, into this thread's scratch space."""
        cdef Rollcall r
        cdef const int32_t *seats = &self.seats[self.seat_start[tile]]
        cdef Py_ssize_t width = self.seat_start[tile + 1] - self.seat_start[tile]
        cdef Py_ssize_t dims = theta.shape[1], k, i
        cdef Py_ssize_t n_boxes = box_count(width)
        cdef double *points = &self.scratch[thread_number(), 0]
        cdef double *centre = points + dims * width
        cdef double *radius = centre + dims * n_boxes
        r.votes, r.theta, r.centre, r.radius = NULL, points, centre, radius
        r.width, r.n_boxes, r.dims, r.n_live = width, n_boxes, <int>dims, 0
        r.score = radius + dims * n_boxes
        r.weight = r.score + width
        r.seat_sums = r.weight + width
        r.live = <int32_t *>(r.seat_sums + (dims + triangle(dims)) * width)
        r.abstaining = <double *>r.live + n_boxes
        r.banded, r.abstainers, r.counted, r.n_abstainers = False, NULL, NULL, 0
        memset(r.seat_sums, 0, (dims + triangle(dims)) * width * 8)
        for k in range(dims):
            for i in range(width):
                points[k * width + i] = theta[seats[i], k]
            draw_boxes(points + k * width, width, centre + k * n_boxes, radius + k * n_boxes)
        return r

    cdef inline Py_ssize_t offset(self, Py_ssize_t tile, Py_ssize_t column) noexcept nogil:
        """Where the votes of the column-th of all roll calls begin."""
        cdef Py_ssize_t width = self.seat_start[tile + 1] - self.seat_start[tile]
        return self.vote_start[tile] + (column - self.rollcall_start[tile]) * width

    cdef inline void turn_to(
        self, Rollcall *r, Py_ssize_t tile, Py_ssize_t column, const int8_t *votes
    ) noexcept nogil:
        """Point `r` at the column-th of all roll calls, in an array of votes."""
        cdef Py_ssize_t first = self.abstainer_start[column]
        r.votes, r.counted = votes + self.offset(tile, column), votes + self.marks + first
        r.abstainers = &self.abstainers[first]
        r.n_abstainers = self.abstainer_start[column + 1] - first

    cdef void leave(self, Py_ssize_t tile, const Rollcall *r, Py_ssize_t rows) noexcept nogil:
        """Keep so many rows of the seats' sums, for `add_up`."""
        cdef Py_ssize_t row, first = self.seat_start[tile]
        for row in range(rows):
            memcpy(&self.partial[row, first], r.seat_sums + row * r.width, r.width * 8)

    cdef add_up(self, double[:, ::1] sums):
        """Add the tiles' partial sums by legislator."""
        cdef AddUp loop = AddUp(self)
        loop.sums = sums
        loop.run(sums.shape[0], self.threads if self.seats.shape[0] > SEATS_WORTH_THREADS else 1)


cdef class TileLoop(Loop):
    cdef Tiles tiles

    def __cinit__(self, Tiles tiles):
        self.tiles = tiles

    cdef void run_all(self) noexcept:
        """Take a step for each tile."""
        self.run(self.tiles.n_tiles, self.tiles.threads)


cdef class AddUp(TileLoop):
    cdef double[:, ::1] sums

    cdef void step(self, Py_ssize_t row) noexcept nogil:
        cdef double *sums = &self.sums[row, 0]
        cdef double *partial = &self.tiles.partial[row, 0]
        cdef const int32_t *seats = &self.tiles.seats[0]
        cdef const int64_t *start = &self.tiles.seat_start[0]
        cdef Py_ssize_t tile = 0, n_tiles = self.tiles.n_tiles, first, width, i
        memset(sums, 0, self.tiles.n_legislators * 8)
        while tile < n_tiles:
            first, width = start[tile], start[tile + 1] - start[tile]
            tile += 1
            # Tiles with the same seats, as in a full chamber, are added side by side first.
            while (
                tile < n_tiles and start[tile + 1] - start[tile] == width
                and not memcmp(seats + first, seats + start[tile], width * 4)
            ):
                for i in range(width):
                    partial[first + i] += partial[start[tile] + i]
                tile += 1
            for i in range(first, first + width):
                sums[seats[i]] += partial[i]


cdef aligned_rows(Py_ssize_t rows, Py_ssize_t length):
    """Rows that start on cache lines, so that no vector straddles two."""
    flat = np.zeros(rows * length + 8)
    cdef double[::1] view = flat
    skip = (64 - <size_t>&view[0] % 64) % 64 // 8
    return flat[skip:skip + rows * length].reshape(rows, length)
