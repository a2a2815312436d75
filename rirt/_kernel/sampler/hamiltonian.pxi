# One trajectory of Hamiltonian Monte Carlo over every legislator and roll call at once.

cdef class PhasePoint:
    """The position and momentum of the legislators or of the roll calls, a row for each.

    Each row has its own block M = L L' of the mass matrix, and `whitening` is the inverse of L.
    `momentum` is whitened by it, and so is standard normal. Both arrays are changed in place.
    """

    cdef double[:, ::1] position, momentum, gradient
    cdef Prior prior
    cdef double[:, :, ::1] whitening
    cdef readonly double[:, :, ::1] outer_products  # of the gradients, summed while adapting

    def __init__(self, position, momentum, const double[:, :, ::1] mass, Prior prior not None):
        n, size = position.shape
        if (
            size > MAX_TERMS
            or momentum.shape != (n, size)
            or tuple(mass.shape)[:3] != (n, size, size)
        ):
            raise ValueError("a phase point's arrays do not match")
        prior.check(position)
        self.position, self.momentum, self.prior = position, momentum, prior
        self.gradient = np.empty((n, size))
        self.whitening = np.empty((n, size, size))
        self.outer_products = np.zeros((n, size, size))
        cdef Py_ssize_t row
        with nogil:
            for row in range(mass.shape[0]):
                inverse_root(mass.shape[1], &mass[row, 0, 0], &self.whitening[row, 0, 0])

    cdef double kinetic_energy(self) noexcept nogil:
        cdef Py_ssize_t row, a
        cdef double twice = 0
        for row in range(self.position.shape[0]):
            for a in range(self.position.shape[1]):
                twice += self.momentum[row, a] * self.momentum[row, a]
        return twice / 2

    cdef void advance(self, double kick, double drift) noexcept nogil:
        """Update the momentum for the time `kick`, then the position for the time `drift`."""
        cdef Py_ssize_t size = self.position.shape[1], row
        for row in range(self.position.shape[0]):
            if size == 2:  # a constant size unrolls the loops
                advance_row(self, row, 2, kick, drift)
            else:
                advance_row(self, row, size, kick, drift)

    cdef void add_outer_products(self) noexcept nogil:
        cdef Py_ssize_t size = self.position.shape[1], row, a, b
        for row in range(self.position.shape[0]):
            for a in range(size):
                for b in range(size):
                    self.outer_products[row, a, b] += self.gradient[row, a] * self.gradient[row, b]


cdef inline void advance_row(
    PhasePoint point, Py_ssize_t row, Py_ssize_t size, double kick, double drift
) noexcept nogil:
    cdef double *position = &point.position[row, 0]
    cdef double *momentum = &point.momentum[row, 0]
    cdef const double *gradient = &point.gradient[row, 0]
    cdef const double *whitening = &point.whitening[row, 0, 0]
    cdef Py_ssize_t a, b
    for a in range(size):
        for b in range(a + 1):
            momentum[a] += kick * whitening[a * size + b] * gradient[b]
    for a in range(size):
        for b in range(a + 1):
            position[b] += drift * whitening[a * size + b] * momentum[a]


cdef struct Density:
    double likelihood, posterior  # logarithms


cdef inline Density evaluate(
    Mixture mixture, PhasePoint people, PhasePoint items, bint exact, float *protests
) noexcept nogil:
    """Write both gradients. The result means nothing unless `exact`."""
    cdef Density here
    here.likelihood = mixture.evaluate(
        people.position, items.position, exact, people.gradient, items.gradient, protests
    )
    here.posterior = here.likelihood
    here.posterior += people.prior.add_all_gradients(people.position, people.gradient)
    here.posterior += items.prior.add_all_gradients(items.position, items.gradient)
    return here


def integrate(
    Mixture mixture not None, PhasePoint people not None, PhasePoint items not None,
    const double[::1] kicks, const double[::1] drifts, bint adapt=False, float[::1] protests=None,
):
    """Update the momenta and the positions in turn, for these times. Each list is a palindrome.

    Returns the log Metropolis ratio, which is NaN or -inf if they diverged, and the log-likelihood
    and the energy at the start. `protests` gains the probabilities there. With `adapt`, each
    gradient's outer product is added up for the mass matrix.

    Both ends use the exact gradient and the steps between use single precision. The trajectory is
    thus reversible and preserves volume, and the Metropolis test corrects the error.
    """
    mixture.check(people.position, items.position)
    if kicks.shape[0] != drifts.shape[0] + 1:
        raise ValueError("the kicks and the drifts do not match")
    cdef float *totals = mixture.checked_protests(protests)
    cdef Density start
    cdef double energy, log_ratio
    cdef Py_ssize_t taken, last = drifts.shape[0]
    with nogil:
        start = evaluate(mixture, people, items, True, totals)
        energy = people.kinetic_energy() + items.kinetic_energy() - start.posterior
        for taken in range(last):
            if taken:
                evaluate(mixture, people, items, False, NULL)
            if adapt:
                people.add_outer_products()
                items.add_outer_products()
            people.advance(kicks[taken], drifts[taken])
            items.advance(kicks[taken], drifts[taken])
        log_ratio = energy + evaluate(mixture, people, items, True, NULL).posterior
        people.advance(kicks[last], 0)
        items.advance(kicks[last], 0)
        log_ratio -= people.kinetic_energy() + items.kinetic_energy()
    return log_ratio, start.likelihood, energy
