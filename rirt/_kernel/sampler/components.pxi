# The Gibbs step that gives each row one component of a learnt prior. See _posterior/learning.py.

cdef enum:
    MAX_COMPONENTS = 64


def choose_components(
    const double[:, :] points, const double[:, ::1] means, const double[:, :, ::1] roots,
    const double[::1] log_weights, const double[::1] uniforms,
):
    """Each point's component.

    `roots` are the Cholesky factors of the precisions, and `uniforms` decide the choices.
    """
    cdef Py_ssize_t n = points.shape[0], size = points.shape[1], count = means.shape[0]
    if (
        count > MAX_COMPONENTS or uniforms.shape[0] != n or log_weights.shape[0] != count
        or means.shape[1] != size or tuple(roots.shape)[:3] != (count, size, size)
    ):
        raise ValueError("the components do not match the points")
    result = np.empty(n, np.int64)
    cdef int64_t[::1] chosen = result
    cdef double[MAX_COMPONENTS] heights, chances
    cdef double along, best, total
    cdef Py_ssize_t row, c, a, b
    with nogil:
        for c in range(count):
            heights[c] = log_weights[c]
            for a in range(size):
                heights[c] += log(roots[c, a, a])
        for row in range(n):
            best, total = -INFINITY, 0
            for c in range(count):
                chances[c] = heights[c]
                for b in range(size):
                    along = 0
                    for a in range(b, size):
                        along += (points[row, a] - means[c, a]) * roots[c, a, b]
                    chances[c] -= along * along / 2
                best = max(best, chances[c])
            for c in range(count):
                total += exp(chances[c] - best) if chances[c] > best - 30 else 0
                chances[c] = total
            c = 0
            while c < count - 1 and chances[c] <= uniforms[row] * total:
                c += 1
            chosen[row] = c
    return result
