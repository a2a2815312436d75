# Starting values. First, products of the vote matrix with a vector, for its singular vectors.

cdef inline void vote_dot(const Rollcall *r, double *out) noexcept nogil:
    """The sum of s u, and that of u over all who answered. u stands in for theta."""
    cdef Py_ssize_t n
    kernel.vote_dot(r.votes, r.theta, r.width, out)
    for n in range(r.n_abstainers):
        out[1] += r.theta[r.abstainers[n]]


cdef class VoteSums(TileLoop):
    cdef const double[:, ::1] u
    cdef double[:, ::1] out

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        cdef Rollcall r = self.tiles.load_tile(tile, self.u)
        cdef Py_ssize_t column
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            self.tiles.select_rollcall(&r, tile, column, &self.tiles.votes[0])
            vote_dot(&r, &self.out[self.tiles.rollcalls[column], 0])


def vote_sums(Tiles tiles, const double[:, ::1] u):
    """For each roll call, the sums of s u and of u over its voters. u is (legislators, 1)."""
    cdef VoteSums loop = VoteSums(tiles)
    loop.u, loop.out = u, np.empty((tiles.n_rollcalls, 2))
    loop.run_all()
    return np.asarray(loop.out)


cdef void gram_tile(
    Tiles tiles, Py_ssize_t tile, const double[::1] means, const double[:, ::1] u
) noexcept nogil:
    cdef Rollcall r = tiles.load_tile(tile, u)
    cdef double[2] sums
    cdef double mean, product
    cdef Py_ssize_t column, n
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        tiles.select_rollcall(&r, tile, column, &tiles.votes[0])
        mean = means[tiles.rollcalls[column]]
        vote_dot(&r, sums)
        product = sums[0] - mean * sums[1]
        kernel.vote_axpy(r.votes, product, -mean * product, r.width, r.slot_sums)
        for n in range(r.n_abstainers):
            r.slot_sums[r.abstainers[n]] -= mean * product
    tiles.store_sums(tile, &r, 1)


cdef class GramProduct(TileLoop):
    cdef const double[::1] means
    cdef const double[:, ::1] u

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        gram_tile(self.tiles, tile, self.means, self.u)


def gram_product(Tiles tiles, const double[::1] means, const double[:, ::1] u):
    """C C' u, where C holds each cast vote less its roll call's mean. u is (legislators, 1)."""
    cdef double[:, ::1] out = np.empty((1, tiles.n_legislators))
    cdef GramProduct loop = GramProduct(tiles)
    loop.means, loop.u = means, u
    loop.run_all()
    tiles.reduce_sums(out)
    return np.asarray(out)[0]


# Every legislator's loss at each point of a grid, in one dimension, with the roll calls fixed.
# Losses are small whole numbers: many are added at once on any processor, and their sums do not
# depend on which thread took which tile.

cdef enum:
    TALLEST_TILE = 64  # whose losses are summed in 16 bits

PROFILE_POINTS = RIRT_POINTS
LARGEST_LOSS = 65535 // TALLEST_TILE


cdef void profile_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] items, const double *grid,
    const uint16_t[::1] loss, double lowest, double step, const uint16_t *abstaining,
    uint32_t *totals,
) noexcept nogil:
    cdef Py_ssize_t first = tiles.slot_start[tile], width = tiles.slot_start[tile + 1] - first
    cdef Py_ssize_t top = tiles.rollcall_start[tile], height = tiles.rollcall_start[tile + 1] - top
    cdef uint16_t[TALLEST_TILE + 1][3 * RIRT_POINTS] room
    cdef uint16_t *tables = <uint16_t *>((<size_t>room + 63) // 64 * 64)  # on a cache line
    cdef const double *item
    cdef uint32_t *total
    cdef double delta
    cdef Py_ssize_t i, j, g
    for j in range(height):
        item = &items[tiles.rollcalls[top + j], 0]
        delta = item[2] if items.shape[1] > 2 else 0
        kernel.tabulate(
            item[0] / step, item[1] / step, grid, &loss[0], -(lowest + delta) / step,
            loss.shape[0] - 1, tables + j * 3 * RIRT_POINTS,
        )
        for i in range(tiles.abstainer_start[top + j], tiles.abstainer_start[top + j + 1]):
            total = totals + <Py_ssize_t>tiles.slots[first + tiles.abstainers[i]] * RIRT_POINTS
            for g in range(RIRT_POINTS):
                total[g] += abstaining[<Py_ssize_t>tiles.rollcalls[top + j] * RIRT_POINTS + g]
    for i in range(width):
        kernel.add_losses(
            tables, height, &tiles.votes[tiles.vote_start[tile] + i], width,
            totals + <Py_ssize_t>tiles.slots[first + i] * RIRT_POINTS,
        )


cdef class Profile(TileLoop):
    cdef const double[:, ::1] items
    cdef const double *grid
    cdef const uint16_t[::1] loss
    cdef double lowest, spacing
    cdef const uint16_t *abstaining
    cdef uint32_t[:, :, ::1] totals

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        profile_tile(
            self.tiles, tile, self.items, self.grid, self.loss, self.lowest, self.spacing,
            self.abstaining, &self.totals[thread_number(), 0, 0],
        )


def profile(
    Tiles tiles, const double[:, ::1] items, const double[::1] grid, const uint16_t[::1] loss,
    double lowest, double step, const uint16_t[:, ::1] abstaining=None,
):
    """The sum of each legislator's losses at each point of `grid`: (legislators, PROFILE_POINTS).

    loss[n], at most LARGEST_LOSS, is that of a vote whose margin is lowest + n step. The first and
    the last hold for all margins beyond them. `abstaining` has an abstention's, for each roll call
    and point.
    """
    cdef const uint16_t *middle = NULL
    tiles.check(np.empty((tiles.n_legislators, 1)), items)
    if grid.shape[0] != RIRT_POINTS:
        raise ValueError("the grid must have PROFILE_POINTS points")
    if tiles.n_abstentions:
        if np.shape(abstaining) != (tiles.n_rollcalls, RIRT_POINTS):
            raise ValueError("the abstentions' losses do not match the tiles")
        middle = &abstaining[0, 0]
    if np.diff(tiles.rollcall_start).max() > TALLEST_TILE:
        raise ValueError("a tile has too many roll calls")
    # Each thread has totals of its own, and together they may take two bytes a vote.
    cdef Py_ssize_t n = tiles.n_legislators
    cdef Py_ssize_t room = 2 * tiles.votes.shape[0] // (4 * RIRT_POINTS * n)
    cdef int threads = max(1, min(tiles.threads, room))
    cdef Profile loop = Profile(tiles)
    loop.items, loop.grid, loop.loss, loop.abstaining = items, &grid[0], loss, middle
    loop.lowest, loop.spacing = lowest, step
    loop.totals = np.zeros((threads, n, RIRT_POINTS), np.uint32)
    loop.run(tiles.n_tiles, threads)
    return sum(np.asarray(loop.totals))


def local_minima(const double[:, ::1] loss, const uint8_t[:, ::1] near, double least, double ratio):
    """The depth of each local minimum outside a row's `near` points, and elsewhere 0.

    The depth is the highest rise on the way to the best near point. It must be at least `least`,
    and the minimum at most `ratio` times that point's loss.
    """
    cdef Py_ssize_t n = loss.shape[1], i, g, best, direction
    cdef double[:, ::1] depth = np.zeros((loss.shape[0], n))
    cdef const double *own
    cdef double barrier
    if (near.shape[0], near.shape[1]) != (loss.shape[0], n):
        raise ValueError("`near` does not match the losses")
    for i in range(loss.shape[0]):
        own, best = &loss[i, 0], 0
        for g in range(n):
            if near[i, g] and (not near[i, best] or own[g] < own[best]):
                best = g
        for direction in range(-1, 2, 2):
            g, barrier = best + direction, own[best]
            while 0 <= g < n:
                barrier = max(barrier, own[g])
                if barrier - own[g] >= least and own[g] <= ratio * own[best] and not near[i, g]:
                    if own[g] <= min(own[max(g - 1, 0)], own[min(g + 1, n - 1)]):
                        depth[i, g] = barrier - own[g]
                g += direction
    return np.asarray(depth)
