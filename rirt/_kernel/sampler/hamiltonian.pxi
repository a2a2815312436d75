# One trajectory of Hamiltonian Monte Carlo over every legislator and roll call at once.

cdef class Block:
    """The legislators or the roll calls: a row each, with a normal prior and a mass of its own.

    `point` and `momentum` are changed in place. The momentum is standard normal, since each row
    moves along its `stride`, a square root of its inverse mass. Each row of `anchors`, times the
    flattened point, has a further prior: standard normal about its entry in `berths`.
    """

    cdef double[:, ::1] point, momentum, slopes
    cdef const double[:, ::1] mean, anchors
    cdef const double[::1] berths
    cdef const double[:, :, ::1] precision
    cdef double[:, :, ::1] stride
    cdef readonly double[:, :, ::1] squares  # of the log-likelihood's slopes, summed if asked for

    def __init__(
        self, point, momentum, mean, precision, const double[:, :, ::1] mass, anchors, berths
    ):
        n, size = point.shape
        if (
            size > MAX_TERMS
            or not momentum.shape == mean.shape == (n, size)
            or not precision.shape == tuple(mass.shape)[:3] == (n, size, size)
            or anchors.shape != (len(berths), n * size)
        ):
            raise ValueError("a block's arrays differ in shape")
        self.point, self.momentum, self.mean, self.precision = point, momentum, mean, precision
        self.anchors, self.berths = anchors, berths
        self.slopes = np.empty((n, size))
        self.stride, self.squares = np.zeros((n, size, size)), np.zeros((n, size, size))
        cdef Py_ssize_t row
        with nogil:
            for row in range(mass.shape[0]):
                inverse_root(mass.shape[1], &mass[row, 0, 0], &self.stride[row, 0, 0])

    cdef double drag(self, Py_ssize_t anchor) noexcept nogil:
        """How far an anchor is from its berth."""
        cdef const double *point = &self.point[0, 0]
        cdef double distance = -self.berths[anchor]
        cdef Py_ssize_t at
        for at in range(self.anchors.shape[1]):
            distance += self.anchors[anchor, at] * point[at]
        return distance

    cdef double energy(self) noexcept nogil:
        """The kinetic energy, and the prior's part of the potential."""
        cdef Py_ssize_t size = self.point.shape[1], row, a, b
        cdef double twice = 0
        for a in range(self.anchors.shape[0]):
            twice += self.drag(a) ** 2
        for row in range(self.point.shape[0]):
            for a in range(size):
                twice += self.momentum[row, a] * self.momentum[row, a]
                for b in range(size):
                    twice += (
                        (self.point[row, a] - self.mean[row, a]) * self.precision[row, a, b]
                        * (self.point[row, b] - self.mean[row, b])
                    )
        return twice / 2

    cdef void advance(self, double kick, double drift) noexcept nogil:
        """Push the momentum by the force for the time `kick`, then move for the time `drift`."""
        cdef Py_ssize_t size = self.point.shape[1], row, anchor, at
        cdef double *slopes = &self.slopes[0, 0]
        cdef double distance
        for anchor in range(self.anchors.shape[0]):
            distance = self.drag(anchor)
            for at in range(self.anchors.shape[1]):
                slopes[at] -= distance * self.anchors[anchor, at]
        for row in range(self.point.shape[0]):
            if size == 2:  # a constant size unrolls the loops
                advance_row(self, row, 2, kick, drift)
            else:
                advance_row(self, row, size, kick, drift)

    cdef void note_slopes(self) noexcept nogil:
        cdef Py_ssize_t size = self.point.shape[1], row, a, b
        for row in range(self.point.shape[0]):
            for a in range(size):
                for b in range(size):
                    self.squares[row, a, b] += self.slopes[row, a] * self.slopes[row, b]


cdef inline void advance_row(
    Block block, Py_ssize_t row, Py_ssize_t size, double kick, double drift
) noexcept nogil:
    cdef double[MAX_TERMS] force
    cdef double *point = &block.point[row, 0]
    cdef double *momentum = &block.momentum[row, 0]
    cdef const double *stride = &block.stride[row, 0, 0]
    cdef const double *precision = &block.precision[row, 0, 0]
    cdef Py_ssize_t a, b
    for a in range(size):
        force[a] = block.slopes[row, a]
        for b in range(size):
            force[a] -= precision[a * size + b] * (point[b] - block.mean[row, b])
    for a in range(size):
        for b in range(a + 1):
            momentum[a] += kick * stride[a * size + b] * force[b]
    for a in range(size):
        for b in range(a + 1):
            point[b] += drift * stride[a * size + b] * momentum[a]


cdef void inverse_root(Py_ssize_t n, const double *matrix, double *out) noexcept nogil:
    """The inverse of a positive definite matrix's Cholesky factor. `out` starts as zeros."""
    cdef double[MAX_TERMS * MAX_TERMS] root
    cdef Py_ssize_t a, b, k
    cdef double rest
    for a in range(n):
        for b in range(a + 1):
            rest = matrix[a * n + b]
            for k in range(b):
                rest -= root[a * n + k] * root[b * n + k]
            root[a * n + b] = sqrt(rest) if a == b else rest / root[b * n + b]
        out[a * n + a] = 1 / root[a * n + a]
        for b in range(a):
            for k in range(b, a):
                out[a * n + b] -= root[a * n + k] * out[k * n + b] * out[a * n + a]


cdef inline double evaluate(
    Mixture mixture, Block people, Block items, bint exact, float *protests
) noexcept nogil:
    return mixture.evaluate(people.point, items.point, exact, people.slopes, items.slopes, protests)


def glide(
    Mixture mixture, Block people, Block items, double step, int steps, bint squares=False,
    float[:, ::1] protests=None,
):
    """Take so many leapfrog steps. Returns the energy lost, NaN or -inf if they ran away, and the
    log-likelihood where they began. `protests` gains the chances there.

    Both ends use the exact slopes and the steps between the cheap ones, so the path is reversible.
    """
    mixture.check(people.point, items.point)
    cdef float *chances = mixture.room_for(protests)
    cdef double lost, likelihood
    cdef int taken
    with nogil:
        likelihood = evaluate(mixture, people, items, True, chances)
        lost = people.energy() + items.energy() - likelihood
        for taken in range(steps):
            if taken:
                evaluate(mixture, people, items, False, NULL)
            if squares:
                people.note_slopes()
                items.note_slopes()
            people.advance(step if taken else step / 2, step)
            items.advance(step if taken else step / 2, step)
        lost += evaluate(mixture, people, items, True, NULL)
        people.advance(step / 2, 0)
        items.advance(step / 2, 0)
        lost -= people.energy() + items.energy()
    return lost, likelihood
