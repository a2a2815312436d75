# The shift and scale that the priors prefer. The likelihood cannot see them, so sweeps alone
# approach them very slowly.

cdef enum:
    MAX_AFFINE_SYSTEM = 6215  # n + triangle(n), for n = RIRT_MAX_DIMS (RIRT_MAX_DIMS + 1)

ctypedef double[MAX_TERMS + 1] Row


cdef void moments(const double[:, ::1] rows, Row *out) noexcept nogil:
    """out = the sum of (1, row) (1, row)'."""
    cdef Py_ssize_t n = rows.shape[1], a, b, i
    cdef double first, second
    out[0][0] = rows.shape[0]
    for a in range(n):
        for b in range(a + 1):
            first = second = 0
            for i in range(rows.shape[0]):
                first += rows[i, a]
                second += rows[i, a] * rows[i, b]
            out[a + 1][0] = out[0][a + 1] = first
            out[a + 1][b + 1] = out[b + 1][a + 1] = second


cdef double prior_pull(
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


def rebalance(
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
                prior_pull(item_gram, item_mean, item_precision, a, k + 2)
                - prior_pull(x_gram, theta_mean, theta_precision, k, a)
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
