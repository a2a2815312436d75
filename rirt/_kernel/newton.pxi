# The newton solver's pass over the votes. For each roll call in turn it takes the E-step (Eq. 11),
# drops the votes past the threshold and solves for the item (Eq. 12), while the votes are in cache.

ctypedef struct Rule:
    Response response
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
    cdef double[MAX_TERMS + MAX_TRIANGLE] sums
    cdef double *item
    cdef double size = 0, largest = 0, visited = 0
    cdef Py_ssize_t column, _attempt
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        r.votes = &votes[tiles.offset(tile, column)]
        item = &items[tiles.rollcalls[column], 0]
        for _attempt in range(rule.retries + 1):
            kernel.find_live(&r, item, rule.response.saturation)
            kernel.weigh(&r, item, &rule.response, sums)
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
