# One trajectory of Hamiltonian Monte Carlo over every legislator and roll call at once.

cdef class PhasePoint:
    """The legislators or the roll calls: a row each, with a mass of its own.

    `point` and `momentum` are changed in place. The momentum is standard normal, since each row
    moves along its `stride`, a square root of its inverse mass.
    """

    cdef double[:, ::1] point, momentum, slopes
    cdef Prior prior
    cdef double[:, :, ::1] stride
    cdef readonly double[:, :, ::1] squares  # of the slopes, summed if asked for

    def __init__(self, point, momentum, const double[:, :, ::1] mass, Prior prior not None):
        n, size = point.shape
        if (
            size > MAX_TERMS
            or momentum.shape != (n, size)
            or tuple(mass.shape)[:3] != (n, size, size)
        ):
            raise ValueError("a block's arrays do not match")
        prior.check(point)
        self.point, self.momentum, self.prior = point, momentum, prior
        self.slopes = np.empty((n, size))
        self.stride, self.squares = np.empty((n, size, size)), np.zeros((n, size, size))
        cdef Py_ssize_t row
        with nogil:
            for row in range(mass.shape[0]):
                inverse_root(mass.shape[1], &mass[row, 0, 0], &self.stride[row, 0, 0])

    cdef double kinetic_energy(self) noexcept nogil:
        cdef Py_ssize_t row, a
        cdef double twice = 0
        for row in range(self.point.shape[0]):
            for a in range(self.point.shape[1]):
                twice += self.momentum[row, a] * self.momentum[row, a]
        return twice / 2

    cdef void advance(self, double kick, double drift) noexcept nogil:
        """Push the momentum by the slopes for the time `kick`, then move for the time `drift`."""
        cdef Py_ssize_t size = self.point.shape[1], row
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
    PhasePoint block, Py_ssize_t row, Py_ssize_t size, double kick, double drift
) noexcept nogil:
    cdef double *point = &block.point[row, 0]
    cdef double *momentum = &block.momentum[row, 0]
    cdef const double *slopes = &block.slopes[row, 0]
    cdef const double *stride = &block.stride[row, 0, 0]
    cdef Py_ssize_t a, b
    for a in range(size):
        for b in range(a + 1):
            momentum[a] += kick * stride[a * size + b] * slopes[b]
    for a in range(size):
        for b in range(a + 1):
            point[b] += drift * stride[a * size + b] * momentum[a]


cdef struct Density:
    double likelihood, posterior  # logarithms


cdef inline Density evaluate(
    Mixture mixture, PhasePoint people, PhasePoint items, bint exact, float *protests
) noexcept nogil:
    """Write both blocks' slopes. The result means nothing unless `exact`."""
    cdef Density here
    here.likelihood = mixture.evaluate(
        people.point, items.point, exact, people.slopes, items.slopes, protests
    )
    here.posterior = here.likelihood + people.prior.add_all_gradients(people.point, people.slopes)
    here.posterior += items.prior.add_all_gradients(items.point, items.slopes)
    return here


def leapfrog(
    Mixture mixture not None, PhasePoint people not None, PhasePoint items not None, double step, int steps,
    bint squares=False, float[:, ::1] protests=None,
):
    """Take so many leapfrog steps. Returns the energy lost, NaN or -inf if they ran away, and the
    log-likelihood where they began. `protests` gains the chances there.

    Both ends use the exact slopes and the steps between the cheap ones, so the path is reversible.
    """
    mixture.check(people.point, items.point)
    cdef float *chances = mixture.room_for(protests)
    cdef Density start
    cdef double lost
    cdef int taken
    with nogil:
        start = evaluate(mixture, people, items, True, chances)
        lost = people.kinetic_energy() + items.kinetic_energy() - start.posterior
        for taken in range(steps):
            if taken:
                evaluate(mixture, people, items, False, NULL)
            if squares:
                people.note_slopes()
                items.note_slopes()
            people.advance(step if taken else step / 2, step)
            items.advance(step if taken else step / 2, step)
        lost += evaluate(mixture, people, items, True, NULL).posterior
        people.advance(step / 2, 0)
        items.advance(step / 2, 0)
        lost -= people.kinetic_energy() + items.kinetic_energy()
    return lost, start.likelihood
