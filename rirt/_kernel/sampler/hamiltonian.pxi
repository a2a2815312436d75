# Trajectories of Hamiltonian Monte Carlo over every legislator and roll call at once.

cdef class Part:
    """The legislators or the roll calls, a row for each, with their prior.

    Each row has its own block L L' of the mass matrix, and `whitening` is the inverse of L.
    `position` is changed in place. So is `outer_products`, which gains each gradient's.
    """

    cdef double[:, ::1] position, gradient
    cdef Prior prior
    cdef const double[:, :, ::1] whitening
    cdef double[:, :, ::1] outer_products

    def __init__(self, position, Prior prior not None, whitening, outer_products=None):
        blocks = *position.shape, position.shape[1]
        if whitening.shape != blocks or getattr(outer_products, "shape", blocks) != blocks:
            raise ValueError("the points and their blocks do not match")
        prior.check(position)
        self.position, self.prior, self.gradient = position, prior, np.empty_like(position)
        self.whitening, self.outer_products = whitening, outer_products

    cdef Py_ssize_t length(self) noexcept nogil:
        return self.position.shape[0] * self.position.shape[1]

    cdef void write_force(self, double *force) noexcept nogil:
        """Add the prior's gradient to the likelihood's, and whiten the sum."""
        cdef Py_ssize_t n = self.position.shape[0], size = self.position.shape[1], row, a, b
        self.prior.evaluate_all(self.position, self.gradient, False)
        if size == 2:  # a constant size unrolls the loops
            whiten_rows(n, 2, &self.whitening[0, 0, 0], &self.gradient[0, 0], force)
        else:
            whiten_rows(n, size, &self.whitening[0, 0, 0], &self.gradient[0, 0], force)
        for row in range(0 if self.outer_products is None else n):
            for a in range(size):
                for b in range(size):
                    self.outer_products[row, a, b] += self.gradient[row, a] * self.gradient[row, b]

    cdef void drift(self, const double *velocity, double time) noexcept nogil:
        cdef Py_ssize_t n = self.position.shape[0], size = self.position.shape[1]
        if size == 2:
            drift_rows(n, 2, &self.whitening[0, 0, 0], velocity, time, &self.position[0, 0])
        else:
            drift_rows(n, size, &self.whitening[0, 0, 0], velocity, time, &self.position[0, 0])


cdef inline void whiten_rows(
    Py_ssize_t n, Py_ssize_t size, const double *whitening, const double *gradient, double *force
) noexcept nogil:
    cdef Py_ssize_t row, a, b
    cdef double total
    for row in range(n):
        for a in range(size):
            total = 0
            for b in range(a + 1):
                total += whitening[(row * size + a) * size + b] * gradient[row * size + b]
            force[row * size + a] = total


cdef inline void drift_rows(
    Py_ssize_t n, Py_ssize_t size, const double *whitening, const double *velocity, double time,
    double *position,
) noexcept nogil:
    cdef Py_ssize_t row, a, b
    cdef double total
    for row in range(n):
        for b in range(size):
            total = 0
            for a in range(b, size):
                total += whitening[(row * size + a) * size + b] * velocity[row * size + a]
            position[row * size + b] += time * total


cdef inline double long_dot(const double *x, const double *y, Py_ssize_t n) noexcept nogil:
    cdef double[8] sums  # that do not wait for each other
    cdef double total = 0
    cdef Py_ssize_t i, k
    memset(sums, 0, 64)
    for i in range(n // 8):
        for k in range(8):
            sums[k] += x[8 * i + k] * y[8 * i + k]
    for i in range(n - n % 8, n):
        total += x[i] * y[i]
    for k in range(8):
        total += sums[k]
    return total


cdef class Hamiltonian:
    """The dynamics in whitened coordinates: the people's, and then the items'.

    There the inverse of the mass matrix is the identity, except that it has `variances` along the
    orthonormal rows of `directions`.
    """

    cdef Mixture mixture
    cdef Part people, items
    cdef const double[:, ::1] directions
    cdef const double[::1] variances
    cdef double[::1] force

    def __init__(
        self, Mixture mixture not None, Part people not None, Part items not None, directions,
        variances,
    ):
        mixture.check(people.position, items.position)
        self.force = np.empty(people.length() + items.length())
        if directions.shape != (len(variances), len(self.force)):
            raise ValueError("the directions and the points do not match")
        self.mixture, self.people, self.items = mixture, people, items
        self.directions, self.variances = directions, variances

    cdef void write_force(self) noexcept nogil:
        self.mixture.write_gradient(
            self.people.position, self.items.position, self.people.gradient, self.items.gradient
        )
        self.people.write_force(&self.force[0])
        self.items.write_force(&self.force[self.people.length()])

    cdef void kick(self, double *velocity, double time) noexcept nogil:
        cdef Py_ssize_t n = self.force.shape[0], k, i
        cdef const double *force = &self.force[0]
        cdef const double *direction
        cdef double along
        self.write_force()
        for i in range(n):
            velocity[i] += time * force[i]
        for k in range(self.variances.shape[0]):
            direction = &self.directions[k, 0]
            along = time * (self.variances[k] - 1) * long_dot(direction, force, n)
            for i in range(n):
                velocity[i] += along * direction[i]

    cdef double energy(self, const double *velocity, double log_likelihood) noexcept nogil:
        cdef Py_ssize_t n = self.force.shape[0], k
        cdef double twice = long_dot(velocity, velocity, n), along
        for k in range(self.variances.shape[0]):
            along = long_dot(&self.directions[k, 0], velocity, n)
            twice += (1 / self.variances[k] - 1) * along * along
        return (
            twice / 2 - log_likelihood
            - self.people.prior.evaluate_all(self.people.position, self.people.gradient, True)
            - self.items.prior.evaluate_all(self.items.position, self.items.gradient, True)
        )

    def gradient(self):
        """Of the log posterior."""
        with nogil:
            self.write_force()
        return np.array(self.force)

    def integrate(
        self, double[::1] velocity, const double[::1] drifts, const double[::1] kicks,
        double log_likelihood,
    ):
        """Update the positions and the velocity in turn, for these times. Each is a palindrome.

        Takes the log-likelihood at the start. Returns that at the end, and the energy at each. The
        gradients are approximate. But they depend on the position alone, so the trajectory is
        reversible and preserves volume, and the Metropolis test corrects their error.
        """
        if drifts.shape[0] != kicks.shape[0] + 1 or velocity.shape[0] != self.force.shape[0]:
            raise ValueError("the velocity, the kicks and the drifts do not match")
        cdef double before, after
        cdef Py_ssize_t taken
        with nogil:
            before = self.energy(&velocity[0], log_likelihood)
            for taken in range(drifts.shape[0]):
                if taken:
                    self.kick(&velocity[0], kicks[taken - 1])
                self.people.drift(&velocity[0], drifts[taken])
                self.items.drift(&velocity[self.people.length()], drifts[taken])
            log_likelihood = self.mixture.evaluate(self.people.position, self.items.position, NULL)
            after = self.energy(&velocity[0], log_likelihood)
        return log_likelihood, before, after
