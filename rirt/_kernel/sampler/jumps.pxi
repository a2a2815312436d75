# Jumps between the modes of a roll call. _model/sampler/jumps.py makes the proposals.

ctypedef struct BitGenerator:  # NumPy's bitgen_t
    void *state
    void *next_uint64
    void *next_uint32
    double (*next_double)(void *) noexcept nogil


cdef BitGenerator *bits_of(rng) except NULL:
    return <BitGenerator *>PyCapsule_GetPointer(rng.bit_generator.capsule, "BitGenerator")


cdef inline double uniform(BitGenerator *bits) noexcept nogil:
    return bits.next_double(bits.state)


cdef enum:
    MODE_STEPS = 12
    NODES = 24
    LOWEST_NODE = -20

cdef double MODE_CAP = 2, MODE_TOL = 0.05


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
                    kernel.find_active(&r, item, GRADIENT_SATURATION)
                    kernel.mixture_derivatives(&r, item, &mixture.slot_odds[0], NULL, sums)
                    for a in range(triangle(size)):  # without delta's
                        curvatures[j, a] = sums[size + a] = sums[size + r.ordinal + a]
                    if newton_step(
                        size, sums, item, mean, &precision[0, 0], 1, MODE_CAP
                    ) < MODE_TOL:
                        break
                values[j] = mixture.rollcall_likelihood(&r, item)
                for a in range(r.n_active * RIRT_GROUP):
                    protests[j] += r.chances[a]
                for a in range(size):
                    items[j, a] = item[a]
    return found


cdef class Proposals:
    """For each roll call, a mixture of Student's distributions with four degrees of freedom.

    Its components begin at its entry in `starts`. Each has a weight, a centre and the Cholesky
    factor of its precision.
    """

    cdef const int64_t[::1] starts
    cdef const double[::1] weights
    cdef const double[:, ::1] centres
    cdef const double[:, :, ::1] roots
    cdef Py_ssize_t size

    def __init__(self, starts, weights, centres, roots):
        n, self.size = centres.shape
        if (
            starts[0] or np.diff(starts).min() < 0
            or not starts[len(starts) - 1] == len(weights) == n
            or roots.shape != (n, self.size, self.size)
        ):
            raise ValueError("the proposals' arrays do not match")
        self.starts, self.weights, self.centres, self.roots = starts, weights, centres, roots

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

    cdef void draw_one(self, Py_ssize_t j, BitGenerator *bits, double *point) noexcept nogil:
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

    def draw(self, const double[:, ::1] items, int tries, rng):
        """The items followed by so many proposals for them, and the log density of each row.

        That is NaN for a row that has no components, which is only copied.
        """
        if items.shape[0] < self.starts.shape[0] - 1 or items.shape[1] < self.size:
            raise ValueError("the proposals do not match the roll calls")
        found = np.tile(items, (1 + tries, 1, 1)), np.full((1 + tries, len(items)), np.nan)
        cdef double[:, :, ::1] points = found[0]
        cdef double[:, ::1] densities = found[1]
        cdef BitGenerator *bits = bits_of(rng)
        cdef Py_ssize_t j, k
        with nogil:
            for j in range(self.starts.shape[0] - 1):
                for k in range(1 + tries if self.starts[j] < self.starts[j + 1] else 0):
                    if k:
                        self.draw_one(j, bits, &points[k, j, 0])
                    densities[k, j] = self.log_density(j, &points[k, j, 0])
        return found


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
        self.bits = bits_of(rng)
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
        self, const Rollcall *r, const int32_t *slots, bint summed
    ) noexcept nogil:
        """From the chances in `r`. If the rates are `summed` out, their lattices follow."""
        cdef const int8_t *votes = &self.mixture.tiles.votes[0]
        cdef const double *odds = &self.mixture.slot_odds[0]
        cdef const float *chances
        cdef float[RIRT_GROUP] pairs
        cdef double none
        cdef Py_ssize_t half = RIRT_GROUP // 2, n, i, slot
        for n in range(r.n_active):
            slot, chances = r.active[n], r.chances + n * RIRT_GROUP
            for i in range(half):
                pairs[i] = (<float>1 - chances[i]) * (<float>1 - chances[i + half])
            none = (pairs[0] * pairs[2]) * (pairs[1] * pairs[3])
            if self.survival * none > self.threshold:
                self.survival *= none
                continue
            for i in range(RIRT_GROUP):
                if self.happens(chances[i]):
                    self.mark(r, r.votes - votes + slot + i, slots, slot + i, 1, summed)
        for n in range(r.n_abstainers):
            if self.happens(odds[r.abstainers[n]] * r.abstaining[r.width + n]):
                self.mark(r, r.counted - votes + n, slots, r.abstainers[n], 1, summed)

    cdef void erase_indicators(self, const Rollcall *r, const int32_t *slots) noexcept nogil:
        cdef const int8_t *votes = &self.mixture.tiles.votes[0]
        cdef const int8_t *marks = &self.protested[r.votes - votes]
        cdef Py_ssize_t n = next_vote(marks, 0, r.width)
        while n < r.width:
            self.mark(r, r.votes - votes + n, slots, n, 0, True)
            n = next_vote(marks, n + 1, r.width)
        for n in range(r.n_abstainers):
            if self.protested[r.counted - votes + n]:
                self.mark(r, r.counted - votes + n, slots, r.abstainers[n], 0, True)

    cdef void mark(
        self, const Rollcall *r, Py_ssize_t cell, const int32_t *slots, Py_ssize_t slot,
        int8_t protest, bint summed,
    ) noexcept nogil:
        cdef Py_ssize_t i = slots[slot], g
        self.protested[cell] = protest
        if not summed:
            self.counts[i] += 1
            return
        cdef double *weights = &self.weights[i, 0]
        cdef const double *odds = &self.odds[i, 0]
        for g in range(NODES):
            weights[g] = weights[g] * odds[g] if protest else weights[g] / odds[g]
        self.mixture.slot_odds[slot] = self.mean_odds(i)
        r.float_slots[slot] = <float>self.mixture.slot_odds[slot]

    cdef double mean_odds(self, Py_ssize_t i) noexcept nogil:
        """Normalise a legislator's weights, and give the likelihood the mean of their odds."""
        cdef double *weights = &self.weights[i, 0]
        cdef double[NODES] ones
        cdef Py_ssize_t g
        for g in range(NODES):
            ones[g] = 1
        cdef double factor = 1 / long_dot(weights, ones, NODES)
        for g in range(NODES):
            weights[g] *= factor
        self.mixture.odds[i] = long_dot(weights, &self.odds[i, 0], NODES)
        self.mixture.odds[i] /= self.mixture.other_answers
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
                self.mixture.rollcall_likelihood(&r, item)
                self.draw_indicators(&r, slots, False)

    cdef count_two_sided(self, const double[:, ::1] people, const double[:, ::1] items):
        cdef TwoSided apart = self.mixture.two_sided
        cdef float[:, ::1] chances = np.zeros_like(apart.votes, np.float32)
        cdef Py_ssize_t k, i
        with nogil:
            apart.evaluate(self.mixture.theta, self.mixture.odds, items, None, None, &chances[0, 0])
            for k in range(chances.shape[0]):
                for i in range(people.shape[0]):
                    self.counts[i] += self.happens(chances[k, i])

    cdef Py_ssize_t jump(
        self, Rollcall *r, Py_ssize_t tile, Py_ssize_t column, const double[:, :, ::1] points,
        const double[:, ::1] ratios,
    ) noexcept nogil:
        """Independence Metropolis steps. Returns the last point taken, and leaves its chances."""
        cdef Py_ssize_t j = self.tiles.rollcalls[column], chosen = 0, scored = 0, k
        cdef double[MAX_TERMS] room
        cdef double current = -INFINITY, least, weight
        for k in range(points.shape[0]):
            least = current + log(uniform(self.bits))
            if ratios[k, j] > least:  # or else no likelihood could make up for it
                scored, weight = k, ratios[k, j] + self.mixture.rollcall_likelihood(
                    r, self.mixture.select(r, tile, column, &points[k, j, 0], room)
                )
                if weight > least:
                    chosen, current = k, weight
        if scored != chosen:
            self.mixture.rollcall_likelihood(
                r, self.mixture.select(r, tile, column, &points[chosen, j, 0], room)
            )
        return chosen

    cdef void jump_tile(
        self, Py_ssize_t tile, double[:, ::1] items, const double[:, :, ::1] points,
        const double[:, ::1] ratios,
    ) noexcept nogil:
        cdef Rollcall r = self.mixture.load_tile(tile)
        cdef const int32_t *slots = &self.tiles.slots[self.tiles.slot_start[tile]]
        cdef Py_ssize_t column, j, chosen
        for column in range(self.tiles.rollcall_start[tile], self.tiles.rollcall_start[tile + 1]):
            j = self.tiles.rollcalls[column]
            if ratios[0, j] > -INFINITY:  # and so not NaN
                self.tiles.select_rollcall(&r, tile, column, &self.tiles.votes[0])
                self.erase_indicators(&r, slots)
                chosen = self.jump(&r, tile, column, points, ratios)
                self.draw_indicators(&r, slots, True)
                memcpy(&items[j, 0], &points[chosen, j, 0], items.shape[1] * 8)

    def run(
        self, double[:, ::1] people, double[:, ::1] items, const double[:, :, ::1] points,
        const double[:, ::1] ratios, double level, double sd,
    ):
        """Update alpha, beta and the logits in place. The logits are N(level, sd^2).

        `points` are from `Proposals.draw`, and `ratios` are their log prior less their log density.
        """
        cdef Py_ssize_t dims = self.mixture.dims, tile, i
        self.mixture.check(people, items)
        if np.shape(points) != (*np.shape(ratios), items.shape[1]) or len(items) != ratios.shape[1]:
            raise ValueError("the proposals do not match the roll calls")
        cdef double[::1] lowest = np.empty(people.shape[0])
        self.protested = np.zeros(self.mixture.n_cells, np.int8)
        self.counts = np.zeros(people.shape[0], np.int64)
        self.mixture.load_people(people)
        if self.mixture.two_sided is not None:
            self.count_two_sided(people, items)
        with nogil:
            self.count_protests(items)
            for i in range(people.shape[0]):
                lowest[i] = self.lay_lattice(i, people[i, dims], level, sd)
            for tile in range(self.tiles.n_tiles):
                self.jump_tile(tile, items, points, ratios)
            for i in range(people.shape[0]):
                people[i, dims] = lowest[i] + self.draw_node(i)
