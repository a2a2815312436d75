# The mixture fit's pass over the votes, and the protest rates. See _model/mixture.py.

cdef class MixtureSweep(TileLoop):
    cdef const double[:, ::1] theta
    cdef const double[::1] odds
    cdef double[:, ::1] items, report
    cdef double[::1] slot_odds, slot_protests
    cdef const double *mean
    cdef const double *precision
    cdef ItemPrior ordinal
    cdef Rule rule

    cdef double step_item(
        self, Rollcall *r, double *item, const double *odds, double *protests, double *sums
    ) noexcept nogil:
        cdef Py_ssize_t delta = r.dims + 1
        cdef bint supported
        kernel.find_active(r, item, self.rule.response.saturation)
        kernel.mixture_derivatives(r, item, odds, protests, sums)
        if not r.ordinal:
            return newton_step(
                delta, sums, item, self.mean, self.precision, self.rule.damping, self.rule.cap
            )
        # Where the abstentions are better explained as protests, delta stays at its bound.
        supported = r.n_abstainers and (item[delta] > 2 * SMALLEST_DELTA or sums[delta] > 0)
        return step_ordinal_item(r, item, sums, &self.ordinal, &self.rule, supported)

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        cdef Rollcall r = self.tiles.load_tile(tile, self.theta)
        cdef Py_ssize_t first = self.tiles.slot_start[tile], column, attempt, i
        cdef double *odds = &self.slot_odds[first]
        cdef double *protests = &self.slot_protests[first]
        cdef double[MAX_TERMS + MAX_TRIANGLE] sums
        cdef double *item
        cdef double size, largest = 0, visited = 0
        for i in range(r.width):
            odds[i], protests[i] = self.odds[self.tiles.slots[first + i]], 0
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            self.tiles.select_rollcall(&r, tile, column, &self.tiles.votes[0])
            item = &self.items[self.tiles.rollcalls[column], 0]
            if self.items.shape[1] > r.dims + 1:
                bound_delta(&r, item, self.rule.damping != 0)
            for attempt in range(self.rule.retries + 1):
                size = self.step_item(&r, item, odds, NULL if attempt else protests, sums)
                largest, visited = max(largest, size), visited + r.width
                if size <= self.rule.settled:
                    break
            kernel.theta_derivatives(&r, sums, item + 1)
        self.tiles.store_sums(tile, &r, r.dims + triangle(r.dims))
        self.report[tile, 0], self.report[tile, 1] = largest, visited


def mixture_sweep(
    Tiles tiles, const double[:, ::1] theta, double[:, ::1] items, const double[::1] odds,
    const double[::1] mean, const double[:, ::1] precision, Rule rule, double[:, ::1] sums,
):
    """As `sweep`, given each legislator's odds of any one other answer against the sincere one.

    Also returns each legislator's expected number of protests, before the items' steps.
    """
    tiles.check(theta, items)
    if odds.shape[0] != tiles.n_legislators:
        raise ValueError("the odds do not match the tiles")
    cdef MixtureSweep loop = MixtureSweep(tiles)
    cdef double[::1] protests = np.zeros(tiles.n_legislators)
    cdef double largest = 0, visited = 0
    cdef Py_ssize_t tile, slot
    loop.theta, loop.items, loop.odds, loop.rule = theta, items, odds, rule
    loop.mean, loop.precision = &mean[0], &precision[0, 0]
    loop.ordinal, loop.report = with_delta(mean, precision), np.empty((tiles.n_tiles, 2))
    loop.slot_odds, loop.slot_protests = aligned_rows(2, tiles.slots.shape[0])
    loop.run_all()
    tiles.reduce_sums(sums)
    with nogil:
        for slot in range(tiles.slots.shape[0]):
            protests[tiles.slots[slot]] += loop.slot_protests[slot]
        for tile in range(tiles.n_tiles):
            largest = max(largest, loop.report[tile, 0])
            visited += loop.report[tile, 1]
    return largest, visited / tiles.vote_start[tiles.n_tiles], np.asarray(protests)


cdef class ProtestProbabilities(TileLoop):
    cdef const double[:, ::1] theta, items
    cdef const double[::1] odds
    cdef const int64_t[::1] origins
    cdef double[::1] slot_odds, slot_protests
    cdef float[::1] out
    cdef double saturation

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        cdef Rollcall r = self.tiles.load_tile(tile, self.theta)
        cdef Py_ssize_t first = self.tiles.slot_start[tile], column, rollcall, i
        cdef double *odds = &self.slot_odds[first]
        cdef double *protests = &self.slot_protests[first]
        cdef double[MAX_TERMS + MAX_TRIANGLE] unused
        for i in range(r.width):
            odds[i] = self.odds[self.tiles.slots[first + i]]
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            self.tiles.select_rollcall(&r, tile, column, &self.tiles.votes[0])
            rollcall = self.tiles.rollcalls[column]
            r.ordinal = self.items.shape[1] > r.dims + 1 and self.items[rollcall, r.dims + 1] > 0
            kernel.find_active(&r, &self.items[rollcall, 0], self.saturation)
            kernel.mixture_derivatives(&r, &self.items[rollcall, 0], odds, protests, unused)
            for i in range(r.width):
                if protests[i]:  # never in a slot that only fills a group
                    self.out[self.origins[first + i] + rollcall] = <float>protests[i]
                    protests[i] = 0


def protest_probabilities(
    Tiles tiles, const double[:, ::1] theta, const double[:, ::1] items, const double[::1] odds,
    double saturation, const int64_t[::1] origins, float[::1] out,
):
    """Write each vote's probability of being a protest to out[origins[slot] + roll call].

    Votes whose margin is above `saturation` may be skipped.
    """
    tiles.check(theta, items)
    if odds.shape[0] != tiles.n_legislators or origins.shape[0] != tiles.slots.shape[0]:
        raise ValueError("the odds and origins do not match the tiles")
    cdef ProtestProbabilities loop = ProtestProbabilities(tiles)
    loop.theta, loop.items, loop.odds, loop.saturation = theta, items, odds, saturation
    loop.origins, loop.out = origins, out
    loop.slot_odds, loop.slot_protests = aligned_rows(2, tiles.slots.shape[0])
    loop.run_all()


cdef double FIRST_NODE = -32, LAST_NODE = 16
cdef double WIDEST_SPACING = 0.7
cdef double NEGLIGIBLE_LOG_WEIGHT = -20


cdef class RateQuadrature:
    """The posterior of a rate, `most` / (1 + exp(-u)) with u normal, by the trapezoidal rule in u.

    After k protests in n votes, u has a standard deviation of at least 1 / sqrt(k + 1) and, with
    `most` at 0.25, about 5 / sqrt(n). Nodes so far apart give a relative error near 1e-6.
    """

    cdef double[::1] nodes, rates, logits, log_rest
    cdef double spacing

    def __init__(self, double most, double most_votes):
        self.spacing = min(WIDEST_SPACING, 5 / sqrt(most_votes + 1))
        nodes = np.arange(FIRST_NODE, LAST_NODE, self.spacing)
        rates = most / (1 + np.exp(-nodes))
        self.nodes, self.rates, self.log_rest = nodes, rates, np.log1p(-rates)
        self.logits = np.log(rates) - np.log1p(-rates)

    cdef inline double log_weight(
        self, Py_ssize_t g, double k, double n, double level, double precision
    ) noexcept nogil:
        cdef double gap = self.nodes[g] - level
        return k * self.logits[g] + n * self.log_rest[g] - precision * gap * gap / 2

    cdef void integrate(
        self, double k, double n, double level, double sd, double *out
    ) noexcept nogil:
        """out = the mean of the rate, and the mean and variance of u."""
        cdef double widest = min(WIDEST_SPACING, 1 / sqrt(k + 1)), precision = 1 / (sd * sd)
        cdef Py_ssize_t stride = max(1, <Py_ssize_t>(widest / self.spacing)), node, g
        cdef Py_ssize_t count = self.nodes.shape[0] // stride
        cdef double top = -INFINITY, weight, total = 0, rate = 0, first = 0, second = 0
        for node in range(count):
            top = max(top, self.log_weight(node * stride, k, n, level, precision))
        for node in range(count):
            g = node * stride
            weight = self.log_weight(g, k, n, level, precision) - top
            if weight > NEGLIGIBLE_LOG_WEIGHT:
                weight = exp(weight)
                total += weight
                rate += weight * self.rates[g]
                first += weight * self.nodes[g]
                second += weight * self.nodes[g] * self.nodes[g]
        out[0], out[1] = rate / total, first / total
        out[2] = second / total - out[1] * out[1]

    def moments(self, const double[::1] protests, const double[::1] votes, double level, double sd):
        """A row for each legislator: the mean of the rate, and the mean and variance of u."""
        if protests.shape[0] != votes.shape[0]:
            raise ValueError("the protests do not match the votes")
        found = np.empty((votes.shape[0], 3))
        cdef double[:, ::1] out = found
        cdef Py_ssize_t i
        with nogil:
            for i in range(votes.shape[0]):
                self.integrate(protests[i], votes[i], level, sd, &out[i, 0])
        return found

    def fixed_points(
        self, const double[:, ::1] sincere, const double[::1] votes, int other_answers,
        double level, double sd, double tol, int max_iter,
    ):
        """Each row's rate, as the posterior mean given the protests that it leads one to expect.

        `sincere` holds each vote's probability under sincere voting, and 1 where none was cast.
        """
        if sincere.shape[0] != votes.shape[0]:
            raise ValueError("the probabilities do not match the votes")
        found = np.empty(votes.shape[0])
        cdef double[::1] rates = found, ratios = np.empty(sincere.shape[1] + 1)
        cdef double[3] out
        cdef double rate, odds, protests
        cdef Py_ssize_t i, j, n, _iteration
        with nogil:
            for i in range(votes.shape[0]):
                n = 0
                for j in range(sincere.shape[1]):
                    if sincere[i, j] < 1 - tol:
                        ratios[n], n = sincere[i, j] / (1 - sincere[i, j]), n + 1
                self.integrate(0, 0, level, sd, out)
                for _iteration in range(max_iter):
                    rate, protests = out[0], 0
                    odds = rate / (1 - rate) / other_answers
                    for j in range(n):
                        protests += odds / (odds + ratios[j])
                    self.integrate(protests, votes[i], level, sd, out)
                    if fabs(out[0] - rate) < tol * rate:
                        break
                rates[i] = out[0]
        return found
