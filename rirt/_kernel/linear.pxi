# Small symmetric systems. A matrix is its lower triangle, row after row.

cdef enum:
    MAX_TERMS = 12  # alpha, RIRT_MAX_DIMS betas and delta
    MAX_TRIANGLE = 78


cdef inline Py_ssize_t triangle(Py_ssize_t n) noexcept nogil:
    return n * (n + 1) // 2


cdef inline void solve(Py_ssize_t n, double *matrix, double *vector) noexcept nogil:
    """Overwrite `vector` with the solution of a positive definite system, by L D L'."""
    cdef Py_ssize_t i, j, k
    cdef double factor, first
    cdef double *row
    cdef double *above
    if n == 1:
        vector[0] /= matrix[0]
        return
    if n == 2:
        factor = 1 / (matrix[0] * matrix[2] - matrix[1] * matrix[1])
        first = (matrix[2] * vector[0] - matrix[1] * vector[1]) * factor
        vector[1] = (matrix[0] * vector[1] - matrix[1] * vector[0]) * factor
        vector[0] = first
        return
    for i in range(n):
        row = matrix + triangle(i)
        for j in range(i):
            above = matrix + triangle(j)
            for k in range(j):
                row[j] -= row[k] * above[k]
        for j in range(i):
            factor = row[j] * matrix[triangle(j) + j]
            row[i] -= factor * row[j]
            row[j] = factor
            vector[i] -= factor * vector[j]
        row[i] = 1 / row[i]
    for i in range(n):
        vector[i] *= matrix[triangle(i) + i]
    for i in range(n - 1, 0, -1):
        for j in range(i):
            vector[j] -= matrix[triangle(i) + j] * vector[i]


cdef inline double sized_newton_step(
    Py_ssize_t n, double *sums, double *point, const double *mean, const double *precision,
    double damping, double cap,
) noexcept nogil:
    cdef Py_ssize_t a, b
    cdef double size = 0
    for a in range(n):
        for b in range(n):
            sums[a] -= precision[a * n + b] * (point[b] - mean[b])
        for b in range(a + 1):
            sums[n + triangle(a) + b] += precision[a * n + b]
    solve(n, sums + n, sums)
    for a in range(n):
        size = max(size, fabs(sums[a]))
    if size > cap:
        damping *= cap / size
    for a in range(n):
        sums[a] *= damping
        point[a] += sums[a]
    return size


cdef inline double newton_step(
    Py_ssize_t n, double *sums, double *point, const double *mean, const double *precision,
    double damping, double cap,
) noexcept nogil:
    """Move `point` by one capped Newton step, and return the size of the full step.

    `sums` holds the likelihood's gradient, then its negated Hessian, and is left holding the step
    taken. The normal prior's `precision` is a full matrix.
    """
    # A constant size unrolls the loops.
    if n == 1:
        return sized_newton_step(1, sums, point, mean, precision, damping, cap)
    if n == 2:
        return sized_newton_step(2, sums, point, mean, precision, damping, cap)
    if n == 3:
        return sized_newton_step(3, sums, point, mean, precision, damping, cap)
    return sized_newton_step(n, sums, point, mean, precision, damping, cap)


cdef void inverse_root(Py_ssize_t n, const double *matrix, double *out) noexcept nogil:
    """The inverse of a positive definite matrix's Cholesky factor. Only lower halves are used."""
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
            rest = 0
            for k in range(b, a):
                rest -= root[a * n + k] * out[k * n + b]
            out[a * n + b] = rest * out[a * n + a]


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
