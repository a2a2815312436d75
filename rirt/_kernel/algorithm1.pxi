# The paper's Algorithm 1. A vote's expected latent value is its predictor, plus its gamma, plus
# its generalised residual s M(z). The predictor's share of each update has a closed form, so only
# the residuals are stored, in the tiles' layout. A missing vote has none.

# M is under 1e-12 from here up.
cdef double EM_SATURATION = 7.5


cdef void e_step_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] theta, const double[:, ::1] items,
    const double *gamma, double *residual,
) noexcept nogil:
    cdef Rollcall r = tiles.load_tile(tile, theta)
    cdef Py_ssize_t column, first
    cdef const double *item
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        first = tiles.offset(tile, column)
        r.votes = &tiles.votes[first]
        item = &items[tiles.rollcalls[column], 0]
        # The boxes know nothing of gamma.
        kernel.find_active(&r, item, INFINITY if gamma else EM_SATURATION)
        kernel.e_step(&r, item, gamma + first if gamma else NULL, EM_SATURATION, residual + first)
    tiles.store_sums(tile, &r, r.dims)


cdef class EStep(TileLoop):
    cdef const double[:, ::1] theta, items
    cdef const double *gamma
    cdef double *residual

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        e_step_tile(self.tiles, tile, self.theta, self.items, self.gamma, self.residual)


def e_step(
    Tiles tiles, const double[:, ::1] theta, const double[:, ::1] items,
    const double[::1] gamma, double[::1] residual,
):
    """The E-step, Eq. 11: fill `residual`, which is y* less its mean.

    Returns the legislators' sums for `update_theta`. gamma may be None.
    """
    tiles.check(theta, items)
    cdef Py_ssize_t dims = theta.shape[1], a, b
    if items.shape[1] != dims + 1:
        raise ValueError("Algorithm 1 has two answers")
    cdef double[:, ::1] sums = np.empty((dims + triangle(dims), tiles.n_legislators))
    cdef Row[MAX_TERMS + 1] gram
    cdef EStep loop = EStep(tiles)
    loop.theta, loop.items, loop.residual = theta, items, &residual[0]
    if gamma is not None:
        loop.gamma = &gamma[0]
    loop.run_all()
    tiles.reduce_sums(sums[:dims])
    with nogil:
        moments(items, gram)
        for a in range(dims):
            for b in range(a + 1):
                sums[dims + triangle(a) + b, :] = gram[a + 2][b + 2]
    return np.asarray(sums)


def update_theta(
    double[:, ::1] theta, const double[:, ::1] sums, const double[::1] mean,
    const double[:, ::1] precision, double damping, double cap,
):
    """Eq. 12, line 1: a Newton step for every legislator, in place.

    From the sums of `e_step` it is the paper's closed form, since Eq. 10 is quadratic. Those of
    `sweep` have the likelihood's own curvature.
    """
    cdef double[MAX_TERMS + MAX_TRIANGLE] own
    cdef double[2] single
    cdef Py_ssize_t dims = theta.shape[1], i, row
    with nogil:
        for i in range(theta.shape[0]):
            if dims == 1:  # with a constant size, the step stays in registers
                single[0], single[1] = sums[0, i], sums[1, i]
                sized_newton_step(1, single, &theta[i, 0], &mean[0], &precision[0, 0], damping, cap)
                continue
            for row in range(sums.shape[0]):
                own[row] = sums[row, i]
            newton_step(dims, own, &theta[i, 0], &mean[0], &precision[0, 0], damping, cap)


cdef void items_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] theta, const double[::1] residual,
    Row *gram, Row *lag, const double *mean, const double *precision, double[:, ::1] items,
) noexcept nogil:
    cdef Rollcall r = tiles.load_tile(tile, theta)
    cdef double[MAX_TERMS + MAX_TRIANGLE] sums
    cdef double *item
    cdef Py_ssize_t terms = r.dims + 1, column, a, b
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        item = &items[tiles.rollcalls[column], 0]
        kernel.project(&r, &residual[tiles.offset(tile, column)], sums)
        for a in range(terms):
            for b in range(1, terms):
                sums[a] += lag[a][b] * item[b]
            for b in range(a + 1):
                sums[terms + triangle(a) + b] = gram[a][b]
        newton_step(terms, sums, item, mean, precision, 1, INFINITY)


cdef class UpdateItems(TileLoop):
    cdef const double[:, ::1] theta
    cdef const double[::1] residual
    cdef Row *gram
    cdef Row *lag
    cdef const double *mean
    cdef const double *precision
    cdef double[:, ::1] items

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        items_tile(
            self.tiles, tile, self.theta, self.residual, self.gram, self.lag, self.mean,
            self.precision, self.items,
        )


def update_items(
    Tiles tiles, const double[:, ::1] old_theta, const double[:, ::1] theta,
    const double[::1] residual, const double[::1] mean, const double[:, ::1] precision,
    double[:, ::1] items,
):
    """Eq. 12, line 2: regress, in place, the E-step's y* at `old_theta` on the new `theta`."""
    tiles.check(old_theta, items)
    tiles.check(theta, items)
    cdef Row[MAX_TERMS + 1] gram, lag  # the sums of x x' and x (old x - x)', for x = (1, theta)
    cdef Py_ssize_t a, b, i
    cdef double total
    with nogil:
        moments(theta, gram)
        for a in range(items.shape[1]):
            for b in range(theta.shape[1]):
                total = 0
                for i in range(theta.shape[0]):
                    total += (theta[i, a - 1] if a else 1) * (old_theta[i, b] - theta[i, b])
                lag[a][b + 1] = total
    cdef UpdateItems loop = UpdateItems(tiles)
    loop.theta, loop.residual, loop.items = theta, residual, items
    loop.gram, loop.lag, loop.mean, loop.precision = &gram[0], &lag[0], &mean[0], &precision[0, 0]
    loop.run_all()


cdef double gamma_tile(
    Tiles tiles, Py_ssize_t tile, const double[:, ::1] old_theta, const double[:, ::1] old_items,
    const double[:, ::1] theta, const double[:, ::1] items, const double[::1] residual,
    double lam, bint soft, double[::1] gamma,
) noexcept nogil:
    cdef Rollcall r = tiles.load_tile(tile, theta)
    cdef double *old = r.slot_sums
    cdef double *unexplained = r.score
    cdef Py_ssize_t column, first, j, i, k
    cdef double largest = 0, shift, before, after
    for k in range(r.dims):
        for i in range(r.width):
            old[k * r.width + i] = old_theta[tiles.slots[tiles.slot_start[tile] + i], k]
    for column in range(tiles.rollcall_start[tile], tiles.rollcall_start[tile + 1]):
        first, j = tiles.offset(tile, column), tiles.rollcalls[column]
        shift = old_items[j, 0] - items[j, 0]
        for i in range(r.width):
            unexplained[i] = residual[first + i] + gamma[first + i] + shift
        for k in range(r.dims):
            before, after = old_items[j, k + 1], items[j, k + 1]
            for i in range(r.width):
                unexplained[i] += before * old[k * r.width + i] - after * r.theta[k * r.width + i]
        for i in range(r.width):
            if fabs(unexplained[i]) > lam and tiles.votes[first + i]:
                shift = unexplained[i] - (copysign(lam, unexplained[i]) if soft else 0)
            elif gamma[first + i]:
                shift = 0
            else:
                continue
            largest = max(largest, fabs(shift - gamma[first + i]))
            gamma[first + i] = shift
    return largest


cdef class UpdateGamma(TileLoop):
    cdef const double[:, ::1] old_theta, old_items, theta, items
    cdef const double[::1] residual
    cdef double lam
    cdef bint soft
    cdef double[::1] gamma, largest

    cdef void step(self, Py_ssize_t tile) noexcept nogil:
        self.largest[tile] = gamma_tile(
            self.tiles, tile, self.old_theta, self.old_items, self.theta, self.items,
            self.residual, self.lam, self.soft, self.gamma,
        )


def update_gamma(
    Tiles tiles, const double[:, ::1] old_theta, const double[:, ::1] old_items,
    const double[:, ::1] theta, const double[:, ::1] items, const double[::1] residual,
    double lam, bint soft, double[::1] gamma,
):
    """Eq. 12, line 3: threshold the residuals into gamma, in place. `soft` is for the l1 penalty.

    Returns the largest change in gamma, for the stopping rule of Eq. 13.
    """
    tiles.check(old_theta, old_items)
    tiles.check(theta, items)
    cdef UpdateGamma loop = UpdateGamma(tiles)
    loop.old_theta, loop.old_items, loop.theta, loop.items = old_theta, old_items, theta, items
    loop.residual, loop.lam, loop.soft, loop.gamma = residual, lam, soft, gamma
    loop.largest = np.empty(tiles.n_tiles)
    loop.run_all()
    return float(np.max(loop.largest))
