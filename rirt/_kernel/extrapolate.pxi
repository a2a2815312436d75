# Between two sweeps: how far the last one moved, and where the next one starts. A point is theta
# followed by the items, flat. See _model/newton.py.

def remember(const double[:, ::1] theta, double[::1] before):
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


def record_move(
    const double[::1] point, const double[::1] step, double[::1] last_point,
    double[::1] last_step, double[::1] move, double[::1] turn, double item_bound,
):
    """move = point - last_point and turn = step - last_step, and then the last become these.

    The items' part of `move` is clipped. Returns whether the step goes along with the move.
    """
    cdef Py_ssize_t i, n = step.shape[0]
    for i in range(n):
        move[i], turn[i] = point[i] - last_point[i], step[i] - last_step[i]
    for i in range(n, point.shape[0]):
        move[i] = min(max(point[i] - last_point[i], -item_bound), item_bound)
    memcpy(&last_point[0], &point[0], point.shape[0] * 8)
    memcpy(&last_step[0], &step[0], n * 8)
    return dot(&move[0], &step[0], n) > 0


def push(double[::1] point, const double[::1] move, double share):
    """point += share move"""
    cdef Py_ssize_t i
    for i in range(point.shape[0]):
        point[i] += share * move[i]


def mix(
    double[::1] point, const double[::1] step, const double[:, ::1] moves,
    const double[:, ::1] turns, Py_ssize_t count, double cap,
):
    """Anderson's update, in place: the blend of `moves` whose `turns` best cancel `step`.

    The first `count` are blended, up to MAX_TERMS. No ideal point is moved by more than `cap`. A
    blend that goes against the step leads to a saddle, so it is not applied: the result is False.
    """
    cdef Py_ssize_t n = step.shape[0], a, b, i
    cdef double[MAX_TERMS] weights
    cdef double[MAX_TRIANGLE] gram
    cdef double total, largest = cap, along = 0
    for a in range(count):
        weights[a] = -dot(&turns[a, 0], &step[0], n)
        for b in range(a + 1):
            gram[triangle(a) + b] = dot(&turns[a, 0], &turns[b, 0], n)
        gram[triangle(a) + a] *= 1 + 1e-8  # the turns may be parallel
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
