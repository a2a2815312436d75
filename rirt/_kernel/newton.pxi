# The newton solver's pass over the votes. For each roll call in turn it takes the E-step (Eq. 11),
# drops the votes past the threshold and solves for the item (Eq. 12), while the votes are in cache.

ctypedef struct Rule:
    Response response
    double damping
    double cap  # the longest step
    int retries  # further steps for an item whose step is longer than `settled`
    double settled


# With a narrower band, an abstention's mass would be lost in rounding.
cdef double LEAST_DELTA = 1e-4
NARROWEST_BAND = LEAST_DELTA


ctypedef struct ItemPrior:
    double[MAX_TERMS] mean
    double[MAX_TERMS * MAX_TERMS] precision


cdef ItemPrior with_delta(const double[::1] mean, const double[:, ::1] precision) noexcept nogil:
    """The prior of a banded item. Delta has alpha's precision, about 0."""
    cdef ItemPrior prior
    cdef Py_ssize_t n = mean.shape[0], a
    memset(&prior, 0, sizeof(prior))
    for a in range(n):
        prior.mean[a] = mean[a]
        memcpy(&prior.precision[a * (n + 1)], &precision[a, 0], n * 8)
    prior.precision[n * (n + 1) + n] = precision[0, 0]
    return prior


cdef inline double step_banded_item(
    const Rollcall *r, double *item, double *sums, const ItemPrior *prior, const Rule *rule
) noexcept nogil:
    """As `newton_step` after `weigh`, with the abstentions too, and keeping delta positive."""
    cdef Py_ssize_t n = r.dims + 2, a
    cdef double before = item[n - 1], size, excess
    cdef bint supported = r.n_abstainers and kernel.weigh_abstentions(r, item, &rule.response, sums)
    if not supported:  # delta belongs at its bound, so the others step without it
        sums[n + triangle(n) - 1] += 1e30
    size = newton_step(n, sums, item, prior.mean, prior.precision, rule.damping, rule.cap)
    if rule.damping and not supported:
        item[n - 1], sums[n - 1] = LEAST_DELTA, LEAST_DELTA - before
    elif item[n - 1] < before / 2:
        excess = 1 + before / (2 * sums[n - 1])
        for a in range(n):
            item[a] -= excess * sums[a]
            sums[a] -= excess * sums[a]
    # Far below its optimum, delta only doubles at each step, however short that is.
    return max(size, min(fabs(sums[n - 1]) / before, 1.0) / 4)


cdef void sweep_tile(
    Tiles tiles, Py_ssize_t tile, const int8_t[::1] votes, const double[:, ::1] theta,
    double[:, ::1] items, const double *mean, const double *precision, const ItemPrior *banded,
    Rule rule, double[:, ::1] report,
) noexcept nogil:
    cdef Rollcall r = tiles.enter(tile, theta)
    cdef double[MAX_TERMS + MAX_TRIANGLE] sums
    cdef double *item
    cdef double size = 0, largest = 0, visited = 0
    cdef Py_ssize_t column, _attempt, delta = r.dims + 1
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        tiles.turn_to(&r, tile, column, &votes[0])
        item = &items[tiles.rollcalls[column], 0]
        if items.shape[1] > delta:
            if r.n_abstainers:
                item[delta] = max(item[delta], LEAST_DELTA)
            elif rule.damping:
                item[delta] = 0
            r.banded = item[delta] > 0
        for _attempt in range(rule.retries + 1):
            kernel.find_live(&r, item, rule.response.saturation)
            kernel.weigh(&r, item, &rule.response, sums)
            if r.banded:
                size = step_banded_item(&r, item, sums, banded, &rule)
            else:
                size = newton_step(r.dims + 1, sums, item, mean, precision, rule.damping, rule.cap)
            largest = max(largest, size)
            visited += r.width
            if size <= rule.settled:
                break
        kernel.credit(&r, sums, item + 1)
    tiles.leave(tile, &r, r.dims + triangle(r.dims))
    report[tile, 0], report[tile, 1] = largest, visited


cdef class Sweep(TileLoop):
    cdef const int8_t[::1] votes
    cdef const double[:, ::1] theta
    cdef double[:, ::1] items, report
    cdef const double *mean
    cdef const double *precision
    cdef ItemPrior banded
    cdef Rule rule

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        sweep_tile(
            self.tiles, tile, self.votes, self.theta, self.items, self.mean, self.precision,
            &self.banded, self.rule, self.report,
        )


def sweep(
    Tiles tiles, const int8_t[::1] votes, const double[:, ::1] theta, double[:, ::1] items,
    const double[::1] mean, const double[:, ::1] precision, Rule rule, double[:, ::1] sums,
):
    """One pass over the votes: a Newton step for every item, in place.

    theta is (legislators, K) and items (roll calls, K + 1), or K + 2 with delta. `sums` gets each
    legislator's gradient and the negated Hessian's lower triangle, at the new items, with no prior:
    (K + K (K + 1) / 2, legislators). Returns the longest step and the passes that it all came to.
    """
    tiles.check(theta, items)
    tiles.check_votes(votes)
    cdef double[:, ::1] report = np.empty((tiles.n_tiles, 2))
    cdef Py_ssize_t tile
    cdef double largest = 0, visited = 0
    cdef Sweep loop = Sweep(tiles)
    loop.votes, loop.theta, loop.items, loop.rule, loop.report = votes, theta, items, rule, report
    loop.mean, loop.precision, loop.banded = &mean[0], &precision[0, 0], with_delta(mean, precision)
    loop.run_all()
    tiles.add_up(sums)
    for tile in range(tiles.n_tiles):
        largest = max(largest, report[tile, 0])
        visited += report[tile, 1]
    return largest, visited / tiles.vote_start[tiles.n_tiles]
