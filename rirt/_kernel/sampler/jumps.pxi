# Jumps between the modes of a roll call. _model/sampler/jumps.py makes the proposals.

ctypedef struct BitGenerator:  # NumPy's bitgen_t
    void *state
    void *next_uint64
    void *next_uint32
    double (*next_double)(void *) noexcept nogil


cdef inline double uniform(BitGenerator *bits) noexcept nogil:
    return bits.next_double(bits.state)


cdef enum:
    MODE_STEPS = 12
    NODES = 24
    LOWEST_NODE = -20

cdef double MODE_CAP = 2, MODE_TOL = 0.05


cdef inline void score_votes(Mixture mixture, Rollcall *r, const double *item) noexcept nogil:
    """Leave each active vote's odds score in `r`."""
    cdef double[MAX_TERMS] unused
    kernel.find_active(r, item, EXACT_SATURATION)
    kernel.mixture_gradient(r, item, &mixture.slot_odds[0], unused)


cdef inline double log_likelihood(Mixture mixture, Rollcall *r, const double *item) noexcept nogil:
    """Of one roll call, without the factors that depend on the rates alone."""
    cdef double carry = 1, loss
    score_votes(mixture, r, item)
    loss = mixture.rollcall_loss(r, &carry, NULL)
    return -loss - log(carry)


def find_modes(
    Mixture mixture not None, const double[:, ::1] people, double[:, ::1] items,
    const double[:, ::1] precision,
):
    """Newton steps on each roll call's alpha and beta, in place, under a normal prior about them.

    Returns at each mode the log-likelihood, the expected number of protests among the yeas and
    nays, and the lower triangle of the curvature.
    """
    mixture.check(people, items)
    cdef Py_ssize_t size = mixture.dims + 1, tile, column, j, a, _step
    if precision.shape[0] != size or precision.shape[1] != size:
        raise ValueError("the precision and the items do not match")
    found = *np.zeros((2, items.shape[0])), np.zeros((items.shape[0], triangle(size)))
    cdef double[::1] values = found[0], protests = found[1]
    cdef double[:, ::1] curvatures = found[2]
    cdef double odds
    cdef double[MAX_TERMS] mean, room
    cdef double[MAX_TERMS + MAX_TRIANGLE] sums
    cdef double *item
    cdef Rollcall r
    with nogil:
        mixture.load_people(people)
        for tile in range(mixture.tiles.n_tiles):
            r = mixture.load_tile(tile)
            for column in range(
                mixture.tiles.rollcall_start[tile], mixture.tiles.rollcall_start[tile + 1]
            ):
                j = mixture.tiles.rollcalls[column]
                item = <double *>mixture.select(&r, tile, column, &items[j, 0], room)
                memcpy(mean, item, size * 8)
                for _step in range(MODE_STEPS):
                    kernel.find_active(&r, item, FLOAT_SATURATION)
                    kernel.mixture_derivatives(&r, item, &mixture.slot_odds[0], NULL, sums)
                    for a in range(triangle(size)):  # without delta's
                        curvatures[j, a] = sums[size + a] = sums[size + r.ordinal + a]
                    if newton_step(
                        size, sums, item, mean, &precision[0, 0], 1, MODE_CAP
                    ) < MODE_TOL:
                        break
                values[j] = log_likelihood(mixture, &r, item)
                for a in range(r.n_active * RIRT_GROUP):  # whose weights are now 1 / L
                    odds = mixture.slot_odds[r.active[a // RIRT_GROUP] + a % RIRT_GROUP]
                    protests[j] += (r.weight[a] - 1) * odds / (1 - odds)
                for a in range(size):
                    items[j, a] = item[a]
    return found


cdef class Proposals:
    """For each roll call, a mixture of Student's distributions with four degrees of freedom.

    Its components begin at its entry in `starts`. Each has a weight, a centre and the Cholesky
    factor of its precision. Every roll call that has any gets `tries` proposals.
    """

    cdef const int64_t[::1] starts
    cdef const double[::1] weights
    cdef const double[:, ::1] centres
    cdef const double[:, :, ::1] roots
    cdef Py_ssize_t size, tries

    def __init__(self, starts, weights, centres, roots, int tries):
        n, self.size = centres.shape
        if (
            starts[0] or np.diff(starts).min() < 0
            or not starts[len(starts) - 1] == len(weights) == n
            or roots.shape != (n, self.size, self.size)
        ):
            raise ValueError("the proposals' arrays do not match")
        self.starts, self.weights, self.centres, self.roots = starts, weights, centres, roots
        self.tries = tries

    cdef double log_density(self, Py_ssize_t j, const double *point) noexcept nogil:
        cdef double total = 0, square, along, weight, factor
        cdef Py_ssize_t k, a, b
        for k in range(self.starts[j], self.starts[j + 1]):
            square, weight = 0, self.weights[k]
            for b in range(self.size):
                along = 0
                for a in range(b, self.size):
                    along += (point[a] - self.centres[k, a]) * self.roots[k, a, b]
                square += along * along
                weight *= self.roots[k, b, b]
            factor = 1 / sqrt(1 + square / 4)
            for a in range(4 + self.size):
                weight *= factor
            total += weight
        return log(total)

    cdef void draw(self, Py_ssize_t j, BitGenerator *bits, double *point) noexcept nogil:
        cdef Py_ssize_t k = self.starts[j], a, b
        cdef double rest = uniform(bits) - self.weights[k], stretch, x, y, square
        cdef double[MAX_TERMS + 1] noise
        while rest >= 0 and k + 1 < self.starts[j + 1]:
            k += 1
            rest -= self.weights[k]
        # A chi-square with four degrees of freedom, and normals by Marsaglia's polar method.
        stretch = sqrt(-2 / log(uniform(bits) * uniform(bits)))
        for a in range(0, self.size, 2):
            square = 0
            while not 0 < square < 1:
                x = 2 * uniform(bits) - 1
                y = 2 * uniform(bits) - 1
                square = x * x + y * y
            square = stretch * sqrt(-2 * log(square) / square)
            noise[a], noise[a + 1] = x * square, y * square
        for b in range(self.size - 1, -1, -1):
            for a in range(b + 1, self.size):
                noise[b] -= self.roots[k, a, b] * noise[a]
            noise[b] /= self.roots[k, b, b]
            point[b] = self.centres[k, b] + noise[b]


cdef class Jumper:
    """Metropolis steps for single roll calls, with the protest rates summed out.

    A jump changes who protested, which their present rates would resist. So each vote gets an
    indicator of protest, and each logit may take any value on a lattice through its present one, a
    unit apart. Given the indicators of the other roll calls, the sum over the lattice leaves the
    same likelihood, at the mean of the odds. At the end each logit is drawn from its lattice.
    """

    cdef Mixture mixture
    cdef Tiles tiles
    cdef BitGenerator *bits
    cdef object rng  # which owns them
    cdef double threshold, survival  # a protest comes when the second falls below the first
    cdef int8_t[::1] protested  # laid out as the tiles' votes are
    cdef int64_t[::1] counts
    cdef double[:, ::1] odds, weights  # (legislator, node)

    def __init__(self, Mixture mixture not None, rng):
        if not mixture.max_rate > 0:
            raise ValueError("the plain model has no protests")
        self.mixture, self.tiles, self.rng = mixture, mixture.tiles, rng
        self.bits = <BitGenerator *>PyCapsule_GetPointer(rng.bit_generator.capsule, "BitGenerator")
        self.odds, self.weights = np.empty((2, mixture.tiles.n_legislators, NODES))
        self.threshold, self.survival = uniform(self.bits), 1

    cdef inline bint happens(self, double chance) noexcept nogil:
        """A Bernoulli trial, which needs a new random number only after a success."""
        self.survival *= 1 - chance
        if self.survival > self.threshold:
            return False
        self.threshold, self.survival = uniform(self.bits), 1
        return True

    cdef void draw_indicators(
        self, Rollcall *r, const double *item, const int32_t *slots, bint summed
    ) noexcept nogil:
        """If the rates are `summed` out, their lattices follow."""
        cdef const int8_t *votes = &self.mixture.tiles.votes[0]
        cdef const double *odds = &self.mixture.slot_odds[0]
        cdef double[RIRT_GROUP] pairs, rest
        cdef double none
        cdef Py_ssize_t n, i, slot
        score_votes(self.mixture, r, item)
        for n in range(r.n_active):
            slot = r.active[n]
            for i in range(RIRT_GROUP):
                rest[i] = 1 - odds[slot + i] * r.weight[n * RIRT_GROUP + i]
            for i in range(RIRT_GROUP // 2):
                pairs[i] = rest[i] * rest[i + RIRT_GROUP // 2]
            none = (pairs[0] * pairs[2]) * (pairs[1] * pairs[3])
            if self.survival * none > self.threshold:
                self.survival *= none
                continue
            for i in range(RIRT_GROUP):
                if self.happens(odds[slot + i] * r.weight[n * RIRT_GROUP + i]):
                    self.mark(r.votes - votes + slot + i, slots, slot + i, 1, summed)
        for n in range(r.n_abstainers):
            if self.happens(odds[r.abstainers[n]] * r.abstaining[r.width + n]):
                self.mark(r.counted - votes + n, slots, r.abstainers[n], 1, summed)

    cdef void erase_indicators(self, const Rollcall *r, const int32_t *slots) noexcept nogil:
        cdef const int8_t *votes = &self.mixture.tiles.votes[0]
        cdef const int8_t *marks = &self.protested[r.votes - votes]
        cdef Py_ssize_t n = next_vote(marks, 0, r.width)
        while n < r.width:
            self.mark(r.votes - votes + n, slots, n, 0, True)
            n = next_vote(marks, n + 1, r.width)
        for n in range(r.n_abstainers):
            if self.protested[r.counted - votes + n]:
                self.mark(r.counted - votes + n, slots, r.abstainers[n], 0, True)

    cdef void mark(
        self, Py_ssize_t cell, const int32_t *slots, Py_ssize_t slot, int8_t protest, bint summed
    ) noexcept nogil:
        cdef Py_ssize_t i = slots[slot], g
        self.protested[cell] = protest
        if not summed:
            self.counts[i] += 1
            return
        for g in range(NODES):
            self.weights[i, g] *= self.odds[i, g] if protest else 1 / self.odds[i, g]
        self.mixture.slot_odds[slot] = self.mean_odds(i)

    cdef double mean_odds(self, Py_ssize_t i) noexcept nogil:
        """Normalise a legislator's weights, and give the likelihood the mean of their odds."""
        cdef double total = 0, mean = 0
        cdef Py_ssize_t g
        for g in range(NODES):
            total += self.weights[i, g]
        total = 1 / total
        for g in range(NODES):
            self.weights[i, g] *= total
            mean += self.weights[i, g] * self.odds[i, g]
        self.mixture.odds[i] = mean / self.mixture.other_answers
        return self.mixture.odds[i]

    cdef double lay_lattice(
        self, Py_ssize_t i, double logit, double level, double sd
    ) noexcept nogil:
        """Returns its lowest node, which is the same from any of its nodes."""
        cdef double lowest = logit - floor(logit - LOWEST_NODE)
        cdef double top = -INFINITY, growth, rate, gap
        cdef double *weights = &self.weights[i, 0]
        cdef Py_ssize_t g
        lowest += NODES * floor((logit - LOWEST_NODE) / NODES)
        growth = exp(lowest)
        for g in range(NODES):
            rate, gap = self.mixture.max_rate * growth / (1 + growth), (lowest + g - level) / sd
            self.odds[i, g], growth = rate / (1 - rate), growth * M_E
            weights[g] = self.mixture.n_answers[i] * log(1 - rate) - gap * gap / 2
            if self.counts[i]:
                weights[g] += self.counts[i] * log(self.odds[i, g])
            top = max(top, weights[g])
        for g in range(NODES):
            weights[g] = exp(max(weights[g] - top, -600))
        self.mean_odds(i)
        return lowest

    cdef Py_ssize_t draw_node(self, Py_ssize_t i) noexcept nogil:
        cdef double rest = uniform(self.bits) - self.weights[i, 0]
        cdef Py_ssize_t g = 0
        while rest >= 0 and g < NODES - 1:
            g += 1
            rest -= self.weights[i, g]
        return g

    cdef void count_protests(self, const double[:, ::1] items) noexcept nogil:
        cdef double[MAX_TERMS] room
        cdef const double *item
        cdef const int32_t *slots
        cdef Py_ssize_t tile, column
        cdef Rollcall r
        for tile in range(self.tiles.n_tiles):
            r, slots = self.mixture.load_tile(tile), &self.tiles.slots[self.tiles.slot_start[tile]]
            for column in range(
                self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]
            ):
                item = &items[self.tiles.rollcalls[column], 0]
                item = self.mixture.select(&r, tile, column, item, room)
                self.draw_indicators(&r, item, slots, False)

    cdef count_two_sided(self, const double[:, ::1] people, const double[:, ::1] items):
        cdef TwoSided apart = self.mixture.two_sided
        cdef float[:, ::1] chances = np.zeros_like(apart.votes, np.float32)
        cdef double[:, ::1] unused = np.zeros_like(people), also_unused = np.zeros_like(items)
        cdef Py_ssize_t k, i
        with nogil:
            apart.add_gradient(
                self.mixture.theta, self.mixture.odds, items, unused, also_unused, &chances[0, 0]
            )
            for k in range(chances.shape[0]):
                for i in range(people.shape[0]):
                    self.counts[i] += self.happens(chances[k, i])

    cdef bint jump(
        self, Rollcall *r, double *item, Proposals proposals, Prior prior, Py_ssize_t j
    ) noexcept nogil:
        """Independence Metropolis steps. `item` is as the kernel takes it."""
        cdef Py_ssize_t size = proposals.size, row = j - prior.start, _try
        cdef double[MAX_TERMS] other
        cdef double weight, current
        cdef bint moved = False
        prior.take_out(row, item)
        memcpy(other, item, (size + r.ordinal) * 8)
        current = log_likelihood(self.mixture, r, item) + prior.conditional(item)
        current -= proposals.log_density(j, item)
        prior.choose(row, uniform(self.bits))
        for _try in range(proposals.tries):
            proposals.draw(j, self.bits, other)
            weight = log_likelihood(self.mixture, r, other) + prior.conditional(other)
            weight -= proposals.log_density(j, other)
            if log(uniform(self.bits)) < weight - current:
                memcpy(item, other, size * 8)
                prior.choose(row, uniform(self.bits))
                current, moved = weight, True
        prior.put_back(row, item)
        return moved

    cdef Py_ssize_t jump_tile(
        self, Py_ssize_t tile, double[:, ::1] items, Proposals proposals, Prior prior
    ) noexcept nogil:
        cdef Rollcall r = self.mixture.load_tile(tile)
        cdef const int32_t *slots = &self.tiles.slots[self.tiles.slot_start[tile]]
        cdef double[MAX_TERMS] room
        cdef double *item
        cdef Py_ssize_t moved = 0, column, j, a
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            j = self.tiles.rollcalls[column]
            if proposals.starts[j] < proposals.starts[j + 1] and prior.covers(j):
                item = <double *>self.mixture.select(&r, tile, column, &items[j, 0], room)
                self.erase_indicators(&r, slots)
                moved += self.jump(&r, item, proposals, prior, j)
                self.draw_indicators(&r, item, slots, True)
                for a in range(proposals.size):
                    items[j, a] = item[a]
        return moved

    def run(
        self, double[:, ::1] people, double[:, ::1] items, Proposals proposals not None, priors,
        double level, double sd,
    ):
        """Update alpha, beta and the logits in place. Returns how many roll calls moved.

        Each of `priors` is that of alpha and beta in whole tiles. The logits are N(level, sd^2).
        """
        cdef Py_ssize_t dims = self.mixture.dims, moved = 0, tile, i
        self.mixture.check(people, items)
        if proposals.starts.shape[0] != self.tiles.n_rollcalls + 1 or proposals.size != dims + 1:
            raise ValueError("the proposals do not match the roll calls")
        cdef double[::1] lowest = np.empty(people.shape[0])
        cdef Prior prior
        self.protested = np.zeros(self.mixture.n_cells, np.int8)
        self.counts = np.zeros(people.shape[0], np.int64)
        self.mixture.load_people(people)
        if self.mixture.two_sided is not None:
            self.count_two_sided(people, items)
        with nogil:
            self.count_protests(items)
            for i in range(people.shape[0]):
                lowest[i] = self.lay_lattice(i, people[i, dims], level, sd)
        for prior in priors:
            prior.check(items)
            if prior.first or prior.size != dims + 1:
                raise ValueError("a prior does not match alpha and beta")
            with nogil:
                prior.observe(items)
                for tile in range(self.tiles.n_tiles):
                    if prior.covers(self.tiles.rollcalls[self.tiles.rollcall_start[tile]]):
                        moved += self.jump_tile(tile, items, proposals, prior)
        for i in range(people.shape[0]):
            people[i, dims] = lowest[i] + self.draw_node(i)
        return moved
