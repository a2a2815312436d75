# The log-likelihood of all the votes and its gradient, where each legislator has a protest rate.
# _kernel/posterior.h has each vote's part, and defines the odds and the odds score.

# Margins from which a vote is skipped as saturated. Its probability is then off by 1e-7, or by 3e-5
# in the gradient. At 3.5, that error alone rejects a tenth of a House's moves.
cdef double SATURATION = 5.2
cdef double GRADIENT_SATURATION = 4.0


cdef class TwoSided:
    """Roll calls with two cut points, whose votes are not in the tiles.

    Each has its first line in the row `columns[k]` of the items, and its second in the k-th row
    after the roll calls'. `signs` has the signs of the two slopes, of which only the sizes are read
    from the items. `votes` has a row for each roll call, padded with zeros to whole groups.
    """

    cdef const int8_t[:, ::1] votes
    cdef const int64_t[::1] columns
    cdef const double[:, ::1] signs
    cdef double[:, ::1] scratch
    cdef Py_ssize_t first_line  # the row of the items

    def __init__(self, votes, columns, signs):
        if votes.shape[1] % RIRT_GROUP or not signs.shape == (len(votes), 2) == (len(columns), 2):
            raise ValueError("the two-sided roll calls and their votes do not match")
        self.votes, self.columns, self.signs = votes, columns, signs
        self.scratch = aligned_rows(6, votes.shape[1])

    cdef double evaluate(
        self, const double[:, ::1] theta, const double[::1] odds, const double[:, ::1] items,
        double[:, ::1] people_gradient, double[:, ::1] item_gradient, float *protests,
    ) noexcept nogil:
        """The sum of log L, and unless they are None the gradients of `add_tile_gradient`."""
        cdef Py_ssize_t k, line, i
        cdef Py_ssize_t[2] rows
        cdef double[4] lines, factors
        cdef double[CURVE_SUMS] sums
        cdef double total = 0
        cdef Curve c
        for i in range(theta.shape[0]):
            self.scratch[0, i], self.scratch[1, i] = theta[i, 0], odds[i]
        c.theta, c.odds, c.width = &self.scratch[0, 0], &self.scratch[1, 0], self.votes.shape[1]
        c.chance, c.terms = &self.scratch[2, 0], &self.scratch[3, 0]
        for k in range(self.columns.shape[0]):
            rows[0], rows[1] = self.columns[k], self.first_line + k
            c.votes, c.side = &self.votes[k, 0], -self.signs[k, 0] * self.signs[k, 1]
            factors[0], factors[2] = c.side, 1
            for line in range(2):
                factors[2 * line + 1] = factors[2 * line] * self.signs[k, line]
                factors[2 * line + 1] *= copysign(1, items[rows[line], 1])
            for i in range(4):
                lines[i] = factors[i] * items[rows[i // 2], i % 2]
            total += kernel.curve_derivatives(&c, 2, lines, sums)
            if item_gradient is not None:
                for i in range(4):
                    item_gradient[rows[i // 2], i % 2] = factors[i] * sums[i]
                for i in range(theta.shape[0]):
                    people_gradient[i, 0] += c.terms[i]
                    people_gradient[i, 1] += c.terms[2 * c.width + i] / odds[i]
            for i in range(theta.shape[0] if protests else 0):
                protests[k * c.width + i] += <float>c.terms[2 * c.width + i]
        return total


cdef class Mixture:
    """The likelihood of the votes in `tiles`. It works in their scratch space, on one thread.

    A row of `people` is theta and then, if `max_rate` is not 0, logit(protest rate / max_rate). A
    row of `items` is alpha, beta and then, with three answers, log delta. Any further rows are
    for the priors. An array of `protests` has `n_cells` entries, laid out as the tiles' votes are
    and then as those of `two_sided`.
    """

    cdef Tiles tiles
    cdef TwoSided two_sided
    cdef Py_ssize_t n_items
    cdef const double[::1] n_answers
    cdef Py_ssize_t dims, other_answers
    cdef readonly Py_ssize_t n_cells
    cdef double max_rate
    cdef double[:, ::1] theta
    cdef double[::1] rates, odds  # by legislator
    cdef double[::1] slot_odds, float_scratch  # for one tile; the last is used as floats

    def __init__(
        self, Tiles tiles not None, n_answers, int dims, int other_answers, double max_rate,
        TwoSided two_sided=None,
    ):
        n = tiles.n_legislators
        self.theta = np.zeros((n, dims))
        tiles.check(self.theta, np.empty((tiles.n_rollcalls, dims + other_answers)))
        if len(n_answers) != n or np.remainder(tiles.slot_start, 2 * RIRT_GROUP).any():
            raise ValueError("the numbers of answers or the widths do not match the tiles")
        self.tiles, self.n_answers, self.n_cells = tiles, n_answers, tiles.votes.shape[0]
        self.dims, self.other_answers, self.max_rate = dims, other_answers, max_rate
        self.two_sided, self.n_items = two_sided, tiles.n_rollcalls
        if two_sided is not None:
            if (
                (dims, other_answers, max_rate > 0) != (1, 1, True)
                or two_sided.votes.shape[1] < n
                or not 0 <= np.min(two_sided.columns) <= np.max(two_sided.columns) < self.n_items
            ):
                raise ValueError("the two-sided roll calls do not match the tiles")
            two_sided.first_line = self.n_items
            self.n_items += two_sided.columns.shape[0]
            self.n_cells += two_sided.votes.shape[0] * two_sided.votes.shape[1]
        self.rates, self.odds = np.zeros((2, n))
        widest = int(np.diff(tiles.slot_start).max())
        self.slot_odds = aligned_rows(1, widest)[0]
        self.float_scratch = aligned_rows(1, (dims + 2) * widest)[0]

    cdef check(self, const double[:, ::1] people, const double[:, ::1] items):
        if (
            people.shape[0] != self.tiles.n_legislators
            or items.shape[0] < self.n_items
            or people.shape[1] != self.dims + (self.max_rate > 0)
            or items.shape[1] != self.dims + self.other_answers
        ):
            raise ValueError("the people and the items do not match the votes")

    cdef float *checked_protests(self, float[::1] protests) except? NULL:
        if protests is None:
            return NULL
        if protests.shape[0] != self.n_cells:
            raise ValueError("the protests do not match the votes")
        return &protests[0]

    cdef Rollcall load_tile(self, Py_ssize_t tile) noexcept nogil:
        """As `Tiles.load_tile`, with the slots' odds and the single-precision copies too."""
        cdef Rollcall r = self.tiles.load_tile(tile, self.theta)
        cdef const int32_t *slots = &self.tiles.slots[self.tiles.slot_start[tile]]
        cdef Py_ssize_t i
        r.float_slots = <float *>&self.float_scratch[0]
        r.chances = r.float_slots + 2 * (r.dims + 1) * r.width
        for i in range(r.width):
            self.slot_odds[i] = self.odds[slots[i]]
            r.float_slots[i] = <float>self.slot_odds[i]
        for i in range(r.dims * r.width):
            r.float_slots[r.width + i] = <float>r.theta[i]
        memset(r.float_slots + (r.dims + 1) * r.width, 0, (r.dims + 1) * r.width * 4)
        return r

    cdef inline double rollcall_likelihood(self, Rollcall *r, const double *item) noexcept nogil:
        """Its logarithm, without the factors 1 - rate. The chances of protest are left in `r`."""
        return kernel.mixture_likelihood(r, item, SATURATION, &self.slot_odds[0])

    cdef void add_protests(self, const Rollcall *r, float *protests) noexcept nogil:
        """After `rollcall_likelihood`, add each vote's probability of being a protest."""
        cdef float *of_votes = protests + (r.votes - &self.tiles.votes[0])
        cdef float *of_abstentions = protests + (r.counted - &self.tiles.votes[0])
        cdef float[RIRT_GROUP] chances
        cdef Py_ssize_t n, slot, i
        for n in range(r.n_active):
            slot = r.active[n]
            memcpy(chances, r.chances + n * RIRT_GROUP, 4 * RIRT_GROUP)  # which nothing aliases
            for i in range(RIRT_GROUP):
                of_votes[slot + i] += chances[i]
        for n in range(r.n_abstainers):
            slot = r.abstainers[n]
            of_abstentions[n] += <float>(self.slot_odds[slot] * r.abstaining[r.width + n])

    cdef inline const double *select(
        self, Rollcall *r, Py_ssize_t tile, Py_ssize_t column, const double *item, double *room
    ) noexcept nogil:
        """Point `r` at a roll call. Returns its item for the kernel: with delta, not its log."""
        self.tiles.select_rollcall(r, tile, column, &self.tiles.votes[0])
        r.ordinal = r.n_abstainers > 0
        if not r.ordinal:
            return item
        memcpy(room, item, (r.dims + 1) * 8)
        room[r.dims + 1] = exp(item[r.dims + 1])
        return room

    cdef void load_people(self, const double[:, ::1] people) noexcept nogil:
        cdef Py_ssize_t i, k
        cdef double rate
        for i in range(people.shape[0]):
            for k in range(self.dims):
                self.theta[i, k] = people[i, k]
            if self.max_rate > 0:
                self.rates[i] = rate = self.max_rate / (1 + exp(-people[i, self.dims]))
                self.odds[i] = rate / (1 - rate) / self.other_answers

    cdef void add_tile_gradient(
        self, Py_ssize_t tile, const double[:, ::1] items, double[:, ::1] people_gradient,
        double[:, ::1] item_gradient,
    ) noexcept nogil:
        """Write the items' gradients, and add to the people's in theta and in the odds."""
        cdef Rollcall r = self.load_tile(tile)
        cdef const int32_t *slots = &self.tiles.slots[self.tiles.slot_start[tile]]
        cdef const float *float_sums = r.float_slots + (r.dims + 1) * r.width
        cdef double[MAX_TERMS] room
        cdef const double *item
        cdef Py_ssize_t column, j, i, k
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            j = self.tiles.rollcalls[column]
            item = self.select(&r, tile, column, &items[j, 0], room)
            kernel.mixture_gradient(
                &r, item, GRADIENT_SATURATION, &self.slot_odds[0], &item_gradient[j, 0]
            )
            if r.ordinal:
                item_gradient[j, r.dims + 1] *= item[r.dims + 1]
        for k in range(people_gradient.shape[1]):
            for i in range(r.width):
                people_gradient[slots[i], k] += (
                    r.slot_sums[k * r.width + i] + float_sums[k * r.width + i]
                )

    cdef void write_gradient(
        self, const double[:, ::1] people, const double[:, ::1] items,
        double[:, ::1] people_gradient, double[:, ::1] item_gradient,
    ) noexcept nogil:
        cdef double rate
        cdef Py_ssize_t dims = self.dims, tile, i
        self.load_people(people)
        memset(&people_gradient[0, 0], 0, people.shape[0] * people.shape[1] * 8)
        memset(&item_gradient[0, 0], 0, items.shape[0] * items.shape[1] * 8)
        for tile in range(self.tiles.n_tiles):
            self.add_tile_gradient(tile, items, people_gradient, item_gradient)
        if self.two_sided is not None:
            self.two_sided.evaluate(
                self.theta, self.odds, items, people_gradient, item_gradient, NULL
            )
        # Each answer's factor 1 - rate, and the chain rule from the odds to the logit.
        for i in range(people.shape[0] if self.max_rate > 0 else 0):
            rate = self.rates[i]
            people_gradient[i, dims] = rate * (1 - rate / self.max_rate) / (1 - rate) * (
                people_gradient[i, dims] / (1 - rate) / self.other_answers - self.n_answers[i]
            )

    cdef double evaluate(
        self, const double[:, ::1] people, const double[:, ::1] items, float *protests
    ) noexcept nogil:
        cdef double total = 0
        cdef double[MAX_TERMS] room
        cdef const double *item
        cdef Py_ssize_t tile, column, i
        cdef Rollcall r
        self.load_people(people)
        for tile in range(self.tiles.n_tiles):
            r = self.load_tile(tile)
            for column in range(
                self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]
            ):
                item = self.select(&r, tile, column, &items[self.tiles.rollcalls[column], 0], room)
                total += self.rollcall_likelihood(&r, item)
                if protests:
                    self.add_protests(&r, protests)
        if self.two_sided is not None:
            protests += self.tiles.votes.shape[0] if protests else 0
            total += self.two_sided.evaluate(self.theta, self.odds, items, None, None, protests)
        for i in range(people.shape[0] if self.max_rate > 0 else 0):
            total += self.n_answers[i] * log1p(-self.rates[i])
        return total

    def log_likelihood(
        self, const double[:, ::1] people, const double[:, ::1] items, float[::1] protests=None
    ):
        """Each vote's probability of being a protest is added to `protests`."""
        self.check(people, items)
        cdef float *totals = self.checked_protests(protests)
        cdef double value
        with nogil:
            value = self.evaluate(people, items, totals)
        return value

    def gradient(self, const double[:, ::1] people, const double[:, ::1] items):
        """Of the log-likelihood, for the people and for the items."""
        self.check(people, items)
        gradients = np.empty_like(people), np.empty_like(items)
        cdef double[:, ::1] of_people = gradients[0], of_items = gradients[1]
        with nogil:
            self.write_gradient(people, items, of_people, of_items)
        return gradients
