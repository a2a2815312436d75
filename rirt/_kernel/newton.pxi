# The newton solver's two passes over the votes. `sweep` takes a Newton step for each roll call and
# adds up each legislator's derivatives while the votes are in cache. `threshold` updates the flags.

ctypedef struct Rule:
    Response response
    double damping
    double cap  # the longest step
    int retries  # further steps for an item whose step is longer than `settled`
    double settled


# With closer thresholds, an abstention's probability would be lost in rounding.
cdef double SMALLEST_DELTA = 1e-4
MIN_DELTA = SMALLEST_DELTA


ctypedef struct ItemPrior:
    double[MAX_TERMS] mean
    double[MAX_TERMS * MAX_TERMS] precision


cdef ItemPrior with_delta(const double[::1] mean, const double[:, ::1] precision) noexcept nogil:
    """The prior of an ordinal item. Delta has alpha's precision, about 0."""
    cdef ItemPrior prior
    cdef Py_ssize_t n = mean.shape[0], a
    memset(&prior, 0, sizeof(prior))
    for a in range(n):
        prior.mean[a] = mean[a]
        memcpy(&prior.precision[a * (n + 1)], &precision[a, 0], n * 8)
    prior.precision[n * (n + 1) + n] = precision[0, 0]
    return prior


cdef inline void bound_delta(Rollcall *r, double *item, bint moving) noexcept nogil:
    """With three answers, delta is positive if anyone abstained, and otherwise fitted as 0."""
    if r.n_abstainers:
        item[r.dims + 1] = max(item[r.dims + 1], SMALLEST_DELTA)
    elif moving:
        item[r.dims + 1] = 0
    r.ordinal = item[r.dims + 1] > 0


cdef inline double step_ordinal_item(
    const Rollcall *r, double *item, double *sums, const ItemPrior *prior, const Rule *rule,
    bint supported,
) noexcept nogil:
    """As `newton_step`, keeping delta positive. It is `supported` if any abstention counts."""
    cdef Py_ssize_t n = r.dims + 2, a
    cdef double before = item[n - 1], size, excess
    if not supported:  # delta belongs at its bound, so the others step without it
        sums[n + triangle(n) - 1] += 1e30
    size = newton_step(n, sums, item, prior.mean, prior.precision, rule.damping, rule.cap)
    if rule.damping and not supported:
        item[n - 1], sums[n - 1] = SMALLEST_DELTA, SMALLEST_DELTA - before
    elif item[n - 1] < before / 2:
        excess = 1 + before / (2 * sums[n - 1])
        for a in range(n):
            item[a] -= excess * sums[a]
            sums[a] -= excess * sums[a]
    # Far below its optimum, delta only doubles at each step, however short that is.
    return max(size, min(fabs(sums[n - 1]) / before, 1.0) / 4)


cdef void sweep_tile(
    Tiles tiles, Py_ssize_t tile, const int8_t[::1] votes, const double[:, ::1] theta,
    double[:, ::1] items, const double *mean, const double *precision, const ItemPrior *ordinal,
    Rule rule, double[:, ::1] report,
) noexcept nogil:
    cdef Rollcall r = tiles.load_tile(tile, theta)
    cdef double[MAX_TERMS + MAX_TRIANGLE] sums
    cdef double *item
    cdef double size = 0, largest = 0, visited = 0
    cdef Py_ssize_t column, _attempt, delta = r.dims + 1
    cdef bint supported
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        tiles.select_rollcall(&r, tile, column, &votes[0])
        item = &items[tiles.rollcalls[column], 0]
        if items.shape[1] > delta:
            bound_delta(&r, item, rule.damping != 0)
        for _attempt in range(rule.retries + 1):
            kernel.find_active(&r, item, rule.response.saturation)
            kernel.item_derivatives(&r, item, &rule.response, sums)
            if r.ordinal:
                supported = r.n_abstainers and kernel.abstention_derivatives(
                    &r, item, &rule.response, sums
                )
                size = step_ordinal_item(&r, item, sums, ordinal, &rule, supported)
            else:
                size = newton_step(r.dims + 1, sums, item, mean, precision, rule.damping, rule.cap)
            largest = max(largest, size)
            visited += r.width
            if size <= rule.settled:
                break
        kernel.theta_derivatives(&r, sums, item + 1)
    tiles.store_sums(tile, &r, r.dims + triangle(r.dims))
    report[tile, 0], report[tile, 1] = largest, visited


cdef class Sweep(TileLoop):
    cdef const int8_t[::1] votes
    cdef const double[:, ::1] theta
    cdef double[:, ::1] items, report
    cdef const double *mean
    cdef const double *precision
    cdef ItemPrior ordinal
    cdef Rule rule

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        sweep_tile(
            self.tiles, tile, self.votes, self.theta, self.items, self.mean, self.precision,
            &self.ordinal, self.rule, self.report,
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
    loop.mean, loop.precision = &mean[0], &precision[0, 0]
    loop.ordinal = with_delta(mean, precision)
    loop.run_all()
    tiles.reduce_sums(sums)
    for tile in range(tiles.n_tiles):
        largest = max(largest, report[tile, 0])
        visited += report[tile, 1]
    return largest, visited / tiles.vote_start[tiles.n_tiles]


# Eq. 12's hard threshold. At gamma = 0 a vote's residual is s M(z), so |residual| > lambda says
# that its margin z is below a cutoff. Algorithm 1 then raises its gamma without bound, until the
# vote has no influence. So only the flag is kept.

cdef inline void threshold_group(
    const Rollcall *r, Py_ssize_t first, const double *item, double cutoff, double release,
    int8_t *unflagged,
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double predictor, delta = item[r.dims + 1] if r.ordinal else 0
    for i in range(first, first + RIRT_GROUP):
        predictor = item[0]
        for k in range(r.dims):
            predictor += item[k + 1] * r.theta[k * r.width + i]
        predictor = r.votes[i] * predictor - delta
        unflagged[i] = r.votes[i] * (predictor >= (cutoff if unflagged[i] else release))


cdef void threshold_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] theta, const double[:, ::1] items,
    double cutoff, double release, int8_t[::1] unflagged,
) noexcept nogil:
    cdef Rollcall r = tiles.load_tile(tile, theta)
    cdef Py_ssize_t column, n
    cdef const double *item
    cdef int8_t *own
    # An abstention has no margin, so its residual is compared with a yea's at the cutoff.
    cdef double[RIRT_MOST_LANES] residuals = [release, cutoff, 0, 0, 0, 0, 0, 0]
    kernel.mills(residuals, 2, False)
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        tiles.select_rollcall(&r, tile, column, &tiles.votes[0])
        own, item = &unflagged[tiles.offset(tile, column)], &items[tiles.rollcalls[column], 0]
        r.ordinal = items.shape[1] > r.dims + 1
        # Only a group that has a flag, or that may be below the cutoff, can change.
        for n in range(r.width // RIRT_GROUP):
            if memcmp(r.votes + n * RIRT_GROUP, own + n * RIRT_GROUP, RIRT_GROUP):
                threshold_group(&r, n * RIRT_GROUP, item, cutoff, release, own)
        kernel.find_active(&r, item, cutoff)
        for n in range(r.n_active):
            threshold_group(&r, r.active[n], item, cutoff, release, own)
        if r.n_abstainers:
            kernel.abstention_residuals(&r, item)
            own = &unflagged[tiles.abstention_offset + tiles.abstainer_start[column]]
            for n in range(r.n_abstainers):
                own[n] = r.abstaining[n] <= residuals[own[n]]


cdef class Threshold(TileLoop):
    cdef const double[:, ::1] theta, items
    cdef double cutoff, release
    cdef int8_t[::1] unflagged

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        threshold_tile(
            self.tiles, tile, self.theta, self.items, self.cutoff, self.release, self.unflagged
        )


def threshold(
    Tiles tiles, const double[:, ::1] theta, const double[:, ::1] items, double cutoff,
    double release, int8_t[::1] unflagged,
):
    """Update `unflagged`, a copy of the tiles' votes with 0 for those flagged.

    A vote is flagged when its margin is below `cutoff`, and stays so while below `release`
    (hysteresis).
    """
    tiles.check(theta, items)
    tiles.check_votes(unflagged)
    cdef Threshold loop = Threshold(tiles)
    loop.theta, loop.items, loop.unflagged = theta, items, unflagged
    loop.cutoff, loop.release = cutoff, release
    loop.run_all()
