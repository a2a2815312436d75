# The newton solver's form of Eq. 12's hard threshold. At gamma = 0 a vote's residual is its
# surprise, so |residual| > lambda says that its margin is below a cut. A flagged vote's gamma then
# grows until the vote has no say, so only the flag is kept.

cdef inline void threshold_group(
    const Rollcall *r, Py_ssize_t first, const double *item, double cut, double release,
    int8_t *sincere,
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double predictor, delta = item[r.dims + 1] if r.banded else 0
    for i in range(first, first + RIRT_GROUP):
        predictor = item[0]
        for k in range(r.dims):
            predictor += item[k + 1] * r.theta[k * r.width + i]
        predictor = r.votes[i] * predictor - delta
        sincere[i] = r.votes[i] * (predictor >= (cut if sincere[i] else release))


cdef void threshold_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] theta, const double[:, ::1] items,
    double cut, double release, int8_t[::1] sincere,
) noexcept nogil:
    cdef Rollcall r = tiles.enter(tile, theta)
    cdef Py_ssize_t column, n
    cdef const double *item
    cdef int8_t *own
    # An abstention has no margin, so it is held to the surprise that a yea would have at the cut.
    cdef double[RIRT_MOST_LANES] surprises = [release, cut, 0, 0, 0, 0, 0, 0]
    kernel.mills(surprises, 2, False)
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        tiles.turn_to(&r, tile, column, &tiles.votes[0])
        own, item = &sincere[tiles.offset(tile, column)], &items[tiles.rollcalls[column], 0]
        r.banded = items.shape[1] > r.dims + 1
        # Only a group that has a flag, or that may be below the cut, can change.
        for n in range(r.width // RIRT_GROUP):
            if memcmp(r.votes + n * RIRT_GROUP, own + n * RIRT_GROUP, RIRT_GROUP):
                threshold_group(&r, n * RIRT_GROUP, item, cut, release, own)
        kernel.find_live(&r, item, cut)
        for n in range(r.n_live):
            threshold_group(&r, r.live[n], item, cut, release, own)
        if r.n_abstainers:
            kernel.abstention_surprises(&r, item)
            own = &sincere[tiles.marks + tiles.abstainer_start[column]]
            for n in range(r.n_abstainers):
                own[n] = r.abstaining[n] <= surprises[own[n]]


cdef class Threshold(TileLoop):
    cdef const double[:, ::1] theta, items
    cdef double cut, release
    cdef int8_t[::1] sincere

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        threshold_tile(
            self.tiles, tile, self.theta, self.items, self.cut, self.release, self.sincere
        )


def threshold(
    Tiles tiles, const double[:, ::1] theta, const double[:, ::1] items, double cut,
    double release, int8_t[::1] sincere,
):
    """Update `sincere`, a copy of the tiles' votes with 0 for those flagged.

    A vote is flagged when its margin is below `cut`, and stays so while below `release`.
    """
    tiles.check(theta, items)
    tiles.check_votes(sincere)
    cdef Threshold loop = Threshold(tiles)
    loop.theta, loop.items, loop.sincere = theta, items, sincere
    loop.cut, loop.release = cut, release
    loop.run_all()
