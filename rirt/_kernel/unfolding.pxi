# Roll calls with one cut point or two, given ideal points and rates. See _model/unfolding.py.

cdef enum:
    CURVE_SUMS = 14  # the gradient of two lines, and the triangle of their curvatures
    HALVINGS = 6


cdef class CurveLoop(Loop):
    """`votes` has a row for each roll call, padded with zeros to whole groups."""

    cdef const int8_t[:, ::1] votes
    cdef const double[::1] theta, odds
    cdef double[:, ::1] scratch
    cdef int threads

    def __init__(
        self, const int8_t[:, ::1] votes, const double[::1] theta, const double[::1] odds,
        int threads,
    ):
        if not votes.shape[1] == theta.shape[0] == odds.shape[0] or theta.shape[0] % RIRT_GROUP:
            raise ValueError("the votes, ideal points and odds must fill the same whole groups")
        self.votes, self.theta, self.odds, self.threads = votes, theta, odds, max(threads, 1)
        self.scratch = aligned_rows(self.threads, theta.shape[0] + 512)

    cdef Curve curve(self, Py_ssize_t rollcall, double side) noexcept nogil:
        cdef Curve c
        c.votes, c.theta, c.odds = &self.votes[rollcall, 0], &self.theta[0], &self.odds[0]
        c.width, c.side = self.theta.shape[0], side
        c.chance, c.terms = &self.scratch[thread_number(), 0], NULL
        return c


cdef class CurveFit(CurveLoop):
    cdef const int64_t[::1] rollcalls
    cdef const double[::1] sides
    cdef double[:, ::1] lines, report
    cdef double[:, :, ::1] terms
    cdef double[16] precision
    cdef double damping, cap, tol
    cdef int steps
    cdef bint has_terms

    cdef double log_posterior(self, Curve *c, const double *lines, double *sums) noexcept nogil:
        cdef Py_ssize_t n = self.lines.shape[1], a, b
        cdef double value = kernel.curve_derivatives(c, <int>(n // 2), lines, sums)
        for a in range(n):
            for b in range(n):
                value -= lines[a] * self.precision[a * n + b] * lines[b] / 2
        return value

    cdef void step(self, Py_ssize_t k) noexcept nogil:
        cdef Curve c = self.curve(self.rollcalls[k], self.sides[k])
        cdef Py_ssize_t n = self.lines.shape[1], a, _step, _halving
        cdef double *lines = &self.lines[k, 0]
        cdef double[CURVE_SUMS] sums
        cdef double[4] before, mean
        cdef double value, previous, size = 0
        if self.has_terms:
            c.terms = &self.terms[k, 0, 0]
        memset(mean, 0, sizeof(mean))
        value = self.log_posterior(&c, lines, sums)
        for _step in range(self.steps):
            memcpy(before, lines, n * sizeof(double))
            size = newton_step(n, sums, lines, mean, self.precision, self.damping, self.cap)
            previous, value = value, self.log_posterior(&c, lines, sums)
            for _halving in range(HALVINGS):
                if value >= previous - 1e-9:
                    break
                for a in range(n):
                    lines[a] = (lines[a] + before[a]) / 2
                value = self.log_posterior(&c, lines, sums)
            if value - previous < self.tol:
                break
        self.report[k, 0], self.report[k, 1] = value, size

    def fit(
        self, const int64_t[::1] rollcalls, const double[::1] sides, double[:, ::1] lines,
        const double[:, ::1] precision, int steps, double tol, double damping, double cap,
        double[:, :, ::1] terms=None,
    ):
        """Newton steps with halving, in place, until one gains under `tol` in log posterior.

        A row of `lines` is (a, b) or (a1, b1, a2, b2), and each (a, b) has the prior `precision`.
        Returns each roll call's log posterior, and the full size of its last step. `terms` gets
        each vote's score and weight in theta, and its probability of being a protest.
        """
        cdef Py_ssize_t count = lines.shape[0], n = lines.shape[1], a, b
        if n not in (2, 4) or not rollcalls.shape[0] == sides.shape[0] == count:
            raise ValueError("the lines do not match the roll calls")
        if count and not 0 <= np.min(rollcalls) <= np.max(rollcalls) < self.votes.shape[0]:
            raise ValueError("there is no such roll call")
        self.has_terms = terms is not None
        if self.has_terms and np.shape(terms) != (count, 3, self.theta.shape[0]):
            raise ValueError("the terms do not match the votes")
        for a in range(n):
            for b in range(n):
                self.precision[a * n + b] = precision[a % 2, b % 2] if a // 2 == b // 2 else 0
        self.rollcalls, self.sides, self.lines, self.terms = rollcalls, sides, lines, terms
        self.steps, self.tol, self.damping, self.cap = steps, tol, damping, cap
        self.report = report = np.empty((count, 2))
        if count:
            self.run(count, self.threads)
        return report[:, 0], report[:, 1]


cdef inline double log_ratio_of_excess(double seen, double expected, double n) noexcept nogil:
    """The log likelihood ratio of `seen` in n against `expected`, for an excess."""
    cdef double rest = (n - seen) * log((n - seen) / (n - expected)) if seen < n else 0
    return seen * log(seen / expected) + rest


cdef class EndScan(CurveLoop):
    cdef const double[:, ::1] items
    cdef double[:, :, ::1] found

    cdef void step(self, Py_ssize_t j) noexcept nogil:
        cdef Curve c = self.curve(j, 1)
        cdef double[CURVE_SUMS] unused
        cdef double seen, expected, n, best, ratio, chance, gap
        cdef Py_ssize_t end, k, i
        cdef int contrary
        kernel.curve_derivatives(&c, 1, &self.items[j, 0], unused)
        for end in range(2):
            contrary = -1 if (self.items[j, 1] > 0) == (end == 1) else 1
            seen = expected = n = best = 0
            for k in range(c.width):
                i = c.width - 1 - k if end else k
                if not c.votes[i]:
                    continue
                chance = c.chance[i] if contrary > 0 else 1 - c.chance[i]
                n, expected = n + 1, expected + chance + c.odds[i] * (1 - 2 * chance)
                seen += c.votes[i] == contrary
                gap = seen - expected
                if c.votes[i] != contrary or gap <= 0:
                    continue
                # Pearson's statistic is an upper bound, and spares most of the logarithms.
                if gap * gap * n > max(best, 1) * expected * (n - expected):
                    ratio = log_ratio_of_excess(seen, expected, n)
                    if ratio > best:
                        best = self.found[j, end, 0] = ratio
                        self.found[j, end, 1], self.found[j, end, 2] = c.theta[i], seen / n

    def scan(self, const double[:, ::1] items):
        """From each end of the ordered legislators, the run that most contradicts a one-cut curve.

        Returns (roll call, end, 3): the scan statistic, or 0; the ideal point at which the run
        stops; and the share of it that gave the answer of the opposite end.
        """
        if items.shape[0] != self.votes.shape[0] or items.shape[1] != 2:
            raise ValueError("the items do not match the votes")
        self.items = items
        self.found = found = np.zeros((items.shape[0], 2, 3))
        self.run(items.shape[0], self.threads)
        return found
