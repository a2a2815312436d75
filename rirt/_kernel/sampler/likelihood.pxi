# The log-likelihood of all the votes and its gradient, where each legislator has a protest rate.
# See _kernel/likelihood.h. One chain owns one of these, and uses it on one thread.

# Margins from which a vote counts as certain: it is then off by 4e-11, or by 3e-5 while float_scratch.
cdef double CERTAIN = 6.5
cdef double CERTAIN_ENOUGH = 4.0


cdef inline double log_product(const double *factors, Py_ssize_t n, double *carry) noexcept nogil:
    """Multiply `carry` by some factors of 1 or more, and return the logarithm of what it sheds."""
    cdef double shed = 0, product = carry[0], part
    cdef Py_ssize_t first, i
    # Parts that do not wait for each other.
    for first in range(0, n, 8):
        part = 1
        for i in range(first, min(first + 8, n)):
            part *= factors[i]
        if part < 1e100:
            product *= part
        else:
            for i in range(first, min(first + 8, n)):
                shed += log(factors[i])
        if product > 1e100:
            shed, product = shed + log(product), 1
    carry[0] = product
    return shed


cdef inline void settle_run(
    Py_ssize_t n, const double *odds, double *odds_scores, float *protests
) noexcept nogil:
    """Add to any `protests`, and turn each odds_score into the inverse of its vote's chance."""
    cdef Py_ssize_t i
    if protests:
        for i in range(n):
            protests[i] += <float>(odds[i] * odds_scores[i])
    for i in range(n):
        odds_scores[i] = 1 + (1 - odds[i]) * odds_scores[i]


cdef class Mixture:
    """Votes (roll calls, slots), padded to whole groups, and each roll call's abstainers.

    A row of `people` is theta and then, if `most_rate` is not 0, the logit of the protest rate over
    `most_rate`. A row of `items` is alpha, beta and then, with three answers, log delta.
    """

    cdef const int8_t[::1] votes, counted
    cdef const int32_t[::1] abstainers
    cdef const int64_t[::1] abstainer_start
    cdef const double[::1] answered
    cdef readonly Py_ssize_t n_legislators, n_rollcalls, width, dims, other_answers
    cdef readonly double most_rate
    cdef double[::1] scratch, rates, float_scratch  # the last holds floats

    def __init__(
        self, votes, abstainers, abstainer_start, answered, int dims, int other_answers,
        double most_rate,
    ):
        self.votes, self.abstainers, self.abstainer_start = votes, abstainers, abstainer_start
        self.answered, self.dims = answered, dims
        self.other_answers, self.most_rate = other_answers, most_rate
        self.n_legislators, self.n_rollcalls = len(answered), len(abstainer_start) - 1
        self.width = (self.n_legislators + RIRT_GROUP - 1) // RIRT_GROUP * RIRT_GROUP
        if (
            len(votes) < self.n_rollcalls * self.width + RIRT_OVERRUN
            or len(abstainers) <= abstainer_start[self.n_rollcalls]
            or not 1 + (abstainer_start[self.n_rollcalls] > 0) <= other_answers <= 2
            or not 1 <= dims <= RIRT_MAX_DIMS
        ):
            raise ValueError("the votes do not fill their rows and the spare entries")
        self.counted = np.ones(self.width, np.int8)
        self.rates = np.zeros(self.n_legislators)
        # The odds, then a Rollcall's theta, weight, slot_sums, abstaining, boxes and active.
        room = (3 * dims + 7) * self.width + (2 * dims + 1) * box_count(self.width)
        self.scratch = aligned_rows(1, room)[0]
        self.float_scratch = aligned_rows(1, (dims + 2) * self.width + RIRT_GROUP)[0]

    cdef check(self, const double[:, ::1] people, const double[:, ::1] items):
        if (
            people.shape[0] != self.n_legislators
            or items.shape[0] != self.n_rollcalls
            or people.shape[1] != self.dims + (self.most_rate > 0)
            or items.shape[1] != self.dims + self.other_answers
        ):
            raise ValueError("the people and the items do not match the votes")

    cdef Rollcall slot(self, const double[:, ::1] people) noexcept nogil:
        """Lay the legislators out for the kernel. Their odds lead the scratch space."""
        cdef Rollcall r
        cdef Py_ssize_t width = self.width, dims = self.dims, n_boxes = box_count(width), i, k
        cdef double *theta = &self.scratch[width]
        cdef double *centre = theta + (3 * dims + 6) * width
        cdef double *radius = centre + dims * n_boxes
        cdef double rate
        memset(&r, 0, sizeof(r))
        r.width, r.n_boxes, r.dims, r.counted = width, n_boxes, <int>dims, &self.counted[0]
        r.theta, r.weight = theta, theta + dims * width
        r.slot_sums, r.abstaining = r.weight + width, r.weight + (dims + 2) * width
        r.centre, r.radius = centre, radius
        r.active = <int32_t *>(centre + 2 * dims * n_boxes)
        memset(r.slot_sums, 0, (dims + 1) * width * 8)
        for k in range(dims):
            for i in range(width):
                theta[k * width + i] = people[min(i, self.n_legislators - 1), k]
            bounding_boxes(theta + k * width, width, centre + k * n_boxes, radius + k * n_boxes)
        if self.most_rate > 0:
            for i in range(self.n_legislators):
                self.rates[i] = rate = self.most_rate / (1 + exp(-people[i, dims]))
                self.scratch[i] = rate / (1 - rate) / self.other_answers
        r.float_scratch = <float *>&self.float_scratch[0]
        for i in range((dims + 1) * width):
            r.float_scratch[i], r.float_scratch[(dims + 1) * width + i] = <float>self.scratch[i], 0
        return r

    cdef double settle(self, const Rollcall *r, double *carry, float *protests) noexcept nogil:
        """After `mixture_gradient`: add each vote's chance of being a protest to `protests`, if
        given, and return part of the negated log-likelihood. The rest is log(carry)."""
        cdef const double *odds = &self.scratch[0]
        cdef double *odds_scores = r.abstaining + r.width
        cdef double *group
        cdef Py_ssize_t n, at
        for n in range(r.n_active):
            at, group = r.active[n], r.weight + n * RIRT_GROUP
            settle_run(RIRT_GROUP, odds + at, group, protests + at if protests else NULL)
        for n in range(r.n_abstainers):
            at = r.abstainers[n]
            settle_run(1, odds + at, odds_scores + n, protests + at if protests else NULL)
        return (
            log_product(r.weight, r.n_active * RIRT_GROUP, carry)
            + log_product(odds_scores, r.n_abstainers, carry)
        )

    cdef double evaluate(
        self, const double[:, ::1] people, const double[:, ::1] items, bint exact,
        double[:, ::1] people_slopes, double[:, ::1] item_slopes, float *protests,
    ) noexcept nogil:
        """Write the gradient. If `exact`, also return the log-likelihood."""
        cdef Rollcall r = self.slot(people)
        cdef const double *odds = &self.scratch[0]
        cdef double[MAX_TERMS] item
        cdef double loss = 0, carry = 1, rate
        cdef Py_ssize_t dims = self.dims, j, i, k
        for j in range(self.n_rollcalls):
            r.votes = &self.votes[j * self.width]
            r.abstainers = &self.abstainers[self.abstainer_start[j]]
            r.n_abstainers = self.abstainer_start[j + 1] - self.abstainer_start[j]
            r.ordinal = r.n_abstainers > 0
            for k in range(dims + 1):
                item[k] = items[j, k]
            item[dims + 1] = exp(items[j, dims + 1]) if r.ordinal else 0
            kernel.find_active(&r, item, CERTAIN if exact else CERTAIN_ENOUGH)
            (kernel.mixture_gradient if exact else kernel.float_mixture_gradient)(&r, item, odds, &item_slopes[j, 0])
            if r.ordinal:
                item_slopes[j, dims + 1] *= item[dims + 1]
            elif self.other_answers > 1:
                item_slopes[j, dims + 1] = 0
            if exact:
                loss += self.settle(&r, &carry, protests + j * self.width if protests else NULL)
        for i in range((dims + 1) * self.width):
            r.slot_sums[i] += r.float_scratch[(dims + 1) * self.width + i]
        for i in range(self.n_legislators):
            for k in range(dims):
                people_slopes[i, k] = r.slot_sums[k * self.width + i]
            if self.most_rate > 0:
                rate = self.rates[i]
                people_slopes[i, dims] = rate * (1 - rate / self.most_rate) / (1 - rate) * (
                    r.slot_sums[dims * self.width + i] / (1 - rate) / self.other_answers
                    - self.answered[i]
                )
                if exact:
                    loss -= self.answered[i] * log1p(-rate)
        return -loss - log(carry)

    def gradient(
        self, const double[:, ::1] people, const double[:, ::1] items, bint exact=True,
        float[:, ::1] protests=None,
    ):
        """The log-likelihood, and its slopes for the people and for the items.

        Each vote's chance of being a protest is added to `protests` (roll calls, slots).
        """
        self.check(people, items)
        slopes = np.empty_like(people), np.empty_like(items)
        cdef double[:, ::1] of_people = slopes[0], of_items = slopes[1]
        cdef float *chances = self.room_for(protests)
        cdef double value
        with nogil:
            value = self.evaluate(people, items, exact, of_people, of_items, chances)
        return value, *slopes

    cdef float *room_for(self, float[:, ::1] protests) except? NULL:
        if protests is None:
            return NULL
        if protests.shape[0] != self.n_rollcalls or protests.shape[1] != self.width:
            raise ValueError("the protests do not match the votes")
        return &protests[0, 0]
