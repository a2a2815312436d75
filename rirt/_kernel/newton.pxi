# The steps of the newton solver.

ctypedef struct Rule:
    double saturation, cut, pull  # with `rough`, a rirt_response: see kernel.h
    bint rough
    double damping
    double cap  # the longest step
    int retries  # further steps for an item whose step is longer than `settled`
    double settled


cdef void sweep_tile(
    Tiles tiles, Py_ssize_t tile, const int8_t[::1] votes, const double[:, ::1] theta,
    double[:, ::1] items, const double *mean, const double *precision, Rule rule,
    double[:, ::1] report,
) noexcept nogil:
    cdef Rollcall r = tiles.enter(tile, theta)
    cdef Response response = Response(rule.saturation, rule.cut, rule.pull, rule.rough)
    cdef double[MAX_TERMS + MAX_TRIANGLE] sums
    cdef double *item
    cdef double size = 0, largest = 0, visited = 0
    cdef Py_ssize_t column, _attempt
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        r.votes = &votes[tiles.offset(tile, column)]
        item = &items[tiles.rollcalls[column], 0]
        for _attempt in range(rule.retries + 1):
            kernel.find_live(&r, item, rule.saturation)
            kernel.weigh(&r, item, &response, sums)
            size = newton_step(r.dims + 1, sums, item, mean, precision, rule.damping, rule.cap)
            largest = max(largest, size)
            visited += r.width
            if size <= rule.settled:
                break
        kernel.credit(&r, sums, item + 1)
    tiles.leave(tile, &r, r.dims + triangle(r.dims))
    report[tile, 0], report[tile, 1] = largest, visited


def sweep(
    Tiles tiles, const int8_t[::1] votes, const double[:, ::1] theta, double[:, ::1] items,
    const double[::1] mean, const double[:, ::1] precision, Rule rule, double[:, ::1] sums,
):
    """One pass over the votes: a Newton step for every item, in place.

    theta is (legislators, K) and items (roll calls, K + 1). `sums` gets each legislator's
    gradient and the lower triangle of the negated Hessian, at the new items and without a prior:
    (K + K (K + 1) / 2, legislators). Returns the longest step and the passes that it all came to.
    """
    tiles.check(theta, items)
    tiles.check_votes(votes)
    cdef double[:, ::1] report = np.empty((tiles.n_tiles, 2))
    cdef Py_ssize_t tile
    cdef double largest = 0, visited = 0
    with nogil:
        for tile in prange(tiles.n_tiles, num_threads=tiles.threads, schedule="dynamic"):
            sweep_tile(tiles, tile, votes, theta, items, &mean[0], &precision[0, 0], rule, report)
        tiles.add_up(sums)
        for tile in range(tiles.n_tiles):
            largest = max(largest, report[tile, 0])
            visited += report[tile, 1]
    return largest, visited / tiles.vote_start[tiles.n_tiles]


def step_legislators(
    double[:, ::1] theta, const double[:, ::1] sums, const double[::1] mean,
    const double[:, ::1] precision, double damping, double cap,
):
    """A Newton step for every legislator, in place, from the sums of `sweep`."""
    cdef double[MAX_TERMS + MAX_TRIANGLE] own
    cdef Py_ssize_t i, row
    with nogil:
        for i in range(theta.shape[0]):
            for row in range(sums.shape[0]):
                own[row] = sums[row, i]
            newton_step(theta.shape[1], own, &theta[i, 0], &mean[0], &precision[0, 0], damping, cap)


cdef inline void threshold_group(
    const Rollcall *r, Py_ssize_t first, const double *item, double cut, double release,
    int8_t *sincere,
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double predictor
    for i in range(first, first + RIRT_GROUP):
        predictor = item[0]
        for k in range(r.dims):
            predictor += item[k + 1] * r.theta[k * r.width + i]
        sincere[i] = r.votes[i] * (r.votes[i] * predictor >= (cut if sincere[i] else release))


cdef void threshold_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] theta, const double[:, ::1] items,
    double cut, double release, int8_t[::1] sincere,
) noexcept nogil:
    cdef Rollcall r = tiles.enter(tile, theta)
    cdef Py_ssize_t column, n, first
    cdef const double *item
    cdef int8_t *own
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        first = tiles.offset(tile, column)
        r.votes, own = &tiles.votes[first], &sincere[first]
        item = &items[tiles.rollcalls[column], 0]
        # Only a group that has a flag, or that may be below the cut, can change.
        for n in range(r.width // RIRT_GROUP):
            if memcmp(r.votes + n * RIRT_GROUP, own + n * RIRT_GROUP, RIRT_GROUP):
                threshold_group(&r, n * RIRT_GROUP, item, cut, release, own)
        kernel.find_live(&r, item, cut)
        for n in range(r.n_live):
            threshold_group(&r, r.live[n], item, cut, release, own)


def threshold(
    Tiles tiles, const double[:, ::1] theta, const double[:, ::1] items, double cut,
    double release, int8_t[::1] sincere,
):
    """Update `sincere`, a copy of the tiles' votes with 0 for those flagged.

    A vote is flagged when its margin is below `cut`, and stays so while below `release`.
    """
    tiles.check(theta, items)
    tiles.check_votes(sincere)
    cdef Py_ssize_t tile
    for tile in prange(tiles.n_tiles, nogil=True, num_threads=tiles.threads, schedule="dynamic"):
        threshold_tile(tiles, tile, theta, items, cut, release, sincere)
