# Products of the vote matrix with a vector, for the start.

cdef inline void tally(const Rollcall *r, double *out) noexcept nogil:
    """The sum of s u, and that of u over all who answered. u stands in for theta."""
    cdef Py_ssize_t n
    kernel.tally(r.votes, r.theta, r.width, out)
    for n in range(r.n_abstainers):
        out[1] += r.theta[r.abstainers[n]]


cdef class VoteSums(TileLoop):
    cdef const double[:, ::1] u
    cdef double[:, ::1] out

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        cdef Rollcall r = self.tiles.enter(tile, self.u)
        cdef Py_ssize_t column
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            self.tiles.turn_to(&r, tile, column, &self.tiles.votes[0])
            tally(&r, &self.out[self.tiles.rollcalls[column], 0])


def vote_sums(Tiles tiles, const double[:, ::1] u):
    """For each roll call, the sums of s u and of u over its voters. u is (legislators, 1)."""
    cdef VoteSums loop = VoteSums(tiles)
    loop.u, loop.out = u, np.empty((tiles.n_rollcalls, 2))
    loop.run_all()
    return np.asarray(loop.out)


cdef void gram_tile(
    Tiles tiles, Py_ssize_t tile, const double[::1] means, const double[:, ::1] u
) noexcept nogil:
    cdef Rollcall r = tiles.enter(tile, u)
    cdef double[2] sums
    cdef double mean, product
    cdef Py_ssize_t column, n
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        tiles.turn_to(&r, tile, column, &tiles.votes[0])
        mean = means[tiles.rollcalls[column]]
        tally(&r, sums)
        product = sums[0] - mean * sums[1]
        kernel.spread(r.votes, product, -mean * product, r.width, r.seat_sums)
        for n in range(r.n_abstainers):
            r.seat_sums[r.abstainers[n]] -= mean * product
    tiles.leave(tile, &r, 1)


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
    tiles.add_up(out)
    return np.asarray(out)[0]
