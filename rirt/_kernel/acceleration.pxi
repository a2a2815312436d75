# What speeds up the newton solver between two sweeps: a step along the affine maps of theta, and
# extrapolation. The likelihood is invariant to those maps and only the priors determine them, so
# alternating between theta and the items converges very slowly along them.

cdef enum:
    MAX_AFFINE_SYSTEM = 6215  # n + triangle(n), for n = RIRT_MAX_DIMS (RIRT_MAX_DIMS + 1)


cdef double prior_gradient(
    Row *gram, const double[::1] mean, const double[:, ::1] precision,
    Py_ssize_t a, Py_ssize_t column,
) noexcept nogil:
    """The sum of (precision (row - mean))[a] times (1, row)[column]."""
    cdef Py_ssize_t b
    cdef double total = 0
    for b in range(mean.shape[0]):
        total += precision[a, b] * (gram[b + 1][column] - mean[b] * gram[0][column])
    return total


cdef void invert(Py_ssize_t n, Row *matrix) noexcept nogil:
    """In place, without pivoting: the matrix is near the identity."""
    cdef Py_ssize_t p, i, j
    cdef double factor
    for p in range(n):
        factor, matrix[p][p] = 1 / matrix[p][p], 1
        for j in range(n):
            matrix[p][j] *= factor
        for i in range(n):
            if i != p:
                factor, matrix[i][p] = matrix[i][p], 0
                for j in range(n):
                    matrix[i][j] -= factor * matrix[p][j]


cdef inline void map_rows(
    Py_ssize_t n, double *rows, Py_ssize_t count, Py_ssize_t stride, Row *matrix
) noexcept nogil:
    """The first n entries of each row become matrix (1, row)."""
    cdef double[MAX_TERMS] new
    cdef Py_ssize_t i, a, b
    for i in range(count):
        for a in range(n):
            new[a] = matrix[a][0]
            for b in range(n):
                new[a] += matrix[a][b + 1] * rows[i * stride + b]
        for a in range(n):
            rows[i * stride + a] = new[a]


cdef void transform(Py_ssize_t n, double[:, ::1] rows, Row *matrix) noexcept nogil:
    # A constant size unrolls the loops.
    if n == 1:
        map_rows(1, &rows[0, 0], rows.shape[0], rows.shape[1], matrix)
    elif n == 2:
        map_rows(2, &rows[0, 0], rows.shape[0], rows.shape[1], matrix)
    else:
        map_rows(n, &rows[0, 0], rows.shape[0], rows.shape[1], matrix)


def affine_step(
    double[:, ::1] theta, double[:, ::1] items, const double[::1] theta_mean,
    const double[:, ::1] theta_precision, const double[::1] item_mean,
    const double[:, ::1] item_precision, double damping,
):
    """Step, in place, towards the affine map that the priors prefer. No predictor changes.

    With x = (1, theta), x becomes (I + E) x and an item becomes (I + E)^-T item, where E's first
    row is 0. The step for E is Gauss-Newton's, with the curvature of the linear part doubled,
    which makes it Newton's for zero-mean priors near their optimum.
    """
    cdef Py_ssize_t dims = theta.shape[1], terms = dims + 1, n = dims * terms
    cdef Py_ssize_t p, q, k, a, m, b
    cdef Row[MAX_TERMS + 1] x_gram, item_gram, change, item_change
    cdef double[MAX_AFFINE_SYSTEM] system
    cdef double curvature, size = 0
    with nogil:
        moments(theta, x_gram)
        moments(items, item_gram)
        for p in range(n):  # entry (k + 1, a) of E
            k, a = p // terms, p % terms
            system[p] = (
                prior_gradient(item_gram, item_mean, item_precision, a, k + 2)
                - prior_gradient(x_gram, theta_mean, theta_precision, k, a)
            )
            for q in range(p + 1):
                m, b = q // terms, q % terms
                curvature = (
                    theta_precision[k, m] * x_gram[a][b]
                    + item_precision[a, b] * item_gram[k + 2][m + 2]
                )
                curvature *= 2 if a and b else 1
                system[n + triangle(p) + q] = curvature + (1e-9 if p == q else 0)
        solve(n, &system[n], &system[0])

        for p in range(n):
            size += fabs(system[p]) if p % terms else 0
        damping *= min(1, 0.5 / max(size, 0.5))  # keeps I + E invertible
        for a in range(terms):
            for b in range(terms):
                change[a][b] = a == b
        for p in range(n):
            change[p // terms + 1][p % terms] += damping * system[p]
        transform(dims, theta, &change[1])
        invert(terms, change)
        for a in range(terms):
            item_change[a][0] = 0
            for b in range(terms):
                item_change[a][b + 1] = change[b][a]
        transform(terms, items, item_change)


# Extrapolation. A point is theta followed by the items, flat. See _model/newton.py.

def copy_theta(const double[:, ::1] theta, double[::1] before):
    """Copy theta, flat, for `measure_step`."""
    memcpy(&before[0], &theta[0, 0], before.shape[0] * 8)


def measure_step(const double[:, ::1] theta, double[::1] before):
    """Replace `before`, the flat theta of a sweep ago, with the step since.

    Returns its largest entry, and theta's root mean square distance from the mean.
    """
    cdef Py_ssize_t n = theta.shape[0], dims = theta.shape[1], i, k
    cdef double offset, total, largest = 0, squares = 0
    for k in range(dims):
        total = 0
        for i in range(n):
            before[i * dims + k] = theta[i, k] - before[i * dims + k]
            largest = max(largest, fabs(before[i * dims + k]))
            offset = theta[i, k] - theta[0, k]  # so that a distant mean cancels no digits
            total += offset
            squares += offset * offset
        squares -= total * total / n
    return largest, sqrt(max(squares, 0) / (n * dims))


cdef inline double dot(const double *a, const double *b, Py_ssize_t n) noexcept nogil:
    cdef double[4] sums = [0, 0, 0, 0]  # four chains, since one would wait on itself
    cdef Py_ssize_t i, lane
    for i in range(n // 4):
        for lane in range(4):
            sums[lane] += a[4 * i + lane] * b[4 * i + lane]
    for i in range(n - n % 4, n):
        sums[0] += a[i] * b[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


def record_differences(
    const double[::1] point, const double[::1] step, double[::1] last_point,
    double[::1] last_step, double[::1] move, double[::1] step_change, double item_bound,
):
    """move = point - last_point and step_change = step - last_step. Then update both `last`.

    The items' part of `move` is clipped. Returns whether the step goes along with the move.
    """
    cdef Py_ssize_t i, n = step.shape[0]
    for i in range(n):
        move[i], step_change[i] = point[i] - last_point[i], step[i] - last_step[i]
    for i in range(n, point.shape[0]):
        move[i] = min(max(point[i] - last_point[i], -item_bound), item_bound)
    memcpy(&last_point[0], &point[0], point.shape[0] * 8)
    memcpy(&last_step[0], &step[0], n * 8)
    return dot(&move[0], &step[0], n) > 0


def momentum_step(double[::1] point, const double[::1] move, double share):
    """point += share move"""
    cdef Py_ssize_t i
    for i in range(point.shape[0]):
        point[i] += share * move[i]


def anderson_step(
    double[::1] point, const double[::1] step, const double[:, ::1] moves,
    const double[:, ::1] step_changes, Py_ssize_t count, double cap,
):
    """Anderson's update, in place: combine `moves` so that `step_changes` best cancel `step`.

    The first `count` are used, up to MAX_TERMS. No ideal point is moved by more than `cap`. An
    update against the step leads to a saddle, so it is not applied: the result is False.
    """
    cdef Py_ssize_t n = step.shape[0], a, b, i
    cdef double[MAX_TERMS] weights
    cdef double[MAX_TRIANGLE] gram
    cdef double total, largest = cap, along = 0
    for a in range(count):
        weights[a] = -dot(&step_changes[a, 0], &step[0], n)
        for b in range(a + 1):
            gram[triangle(a) + b] = dot(&step_changes[a, 0], &step_changes[b, 0], n)
        gram[triangle(a) + a] *= 1 + 1e-8  # the step_changes may be parallel
        gram[triangle(a) + a] += 1e-100  # or zero
    solve(count, gram, weights)
    for i in range(n):
        total = 0
        for a in range(count):
            total += weights[a] * moves[a, i]
        largest = max(largest, fabs(total))
        along += (total + step[i]) * step[i]
    if not along > 0:
        return False
    for a in range(count):
        total = weights[a] * cap / largest
        for i in range(point.shape[0]):
            point[i] += total * moves[a, i]
    return True
