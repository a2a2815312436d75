# From a matrix of votes to tiles: who attends each, where they sit, and their votes.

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


def survey(const int8_t[:, ::1] matrix):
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


def attendance(const int8_t[:, ::1] matrix, const int32_t[::1] tile_of):
    """The tiles in which each row has an answer, row after row, and where each row's begin.

    `tile_of` has each column's tile. The first row attends them all, so that none is empty.
    """
    cdef Py_ssize_t n = matrix.shape[1], n_tiles = np.max(tile_of) + 1, count = n_tiles, i, j
    if tile_of.shape[0] != n or np.min(tile_of) < 0:
        raise ValueError("every column must have a tile")
    room = n_tiles + min(np.count_nonzero(matrix), n_tiles * matrix.shape[0])
    cdef int32_t[::1] attended = np.empty(room, np.int32)
    cdef int64_t[::1] starts = np.zeros(matrix.shape[0] + 1, np.int64)
    cdef int64_t[::1] last_seen = np.zeros(n_tiles, np.int64)
    with nogil:
        for j in range(n_tiles):
            attended[j] = <int32_t>j
        starts[1] = count
        for i in range(1, matrix.shape[0]):
            j = next_vote(&matrix[i, 0], 0, n)
            while j < n:
                if last_seen[tile_of[j]] != i:
                    last_seen[tile_of[j]], attended[count] = i, tile_of[j]
                    count += 1
                j = next_vote(&matrix[i, 0], j + 1, n)
            starts[i + 1] = count
    return np.array(attended[:count]), np.asarray(starts)


def take_seats(
    const int64_t[::1] order, const int32_t[::1] attended, const int64_t[::1] starts,
    const int64_t[::1] legislators, const int64_t[::1] seat_start, int32_t[::1] seats,
    int32_t[::1] rows,
):
    """Let the rows, in this order, each take the next seat in the tiles of their `attendance`.

    `rows` gets each seat's row and `seats` its legislator. Padding has the row -1.
    """
    cdef int64_t[::1] vacant = np.array(seat_start)
    cdef Py_ssize_t i, n, row, tile, seat
    with nogil:
        for i in range(order.shape[0]):
            row = order[i]
            for n in range(starts[row], starts[row + 1]):
                seat = vacant[attended[n]]
                vacant[attended[n]] += 1
                rows[seat], seats[seat] = <int32_t>row, <int32_t>legislators[row]
        for tile in range(seat_start.shape[0] - 1):
            for seat in range(vacant[tile], seat_start[tile + 1]):
                rows[seat], seats[seat] = -1, seats[seat - 1]  # so as to widen no box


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
    cdef Py_ssize_t first = tiles.seat_start[tile], width = tiles.seat_start[tile + 1] - first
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
    """Fill some tiles from `matrix`. `rows` gives each seat's row in it, or -1 for padding."""
    cdef Pack loop = Pack(tiles)
    loop.matrix, loop.rows = matrix, rows
    loop.first_tile, loop.first_rollcall = first_tile, first_rollcall
    loop.run(stop_tile - first_tile, tiles.threads)
