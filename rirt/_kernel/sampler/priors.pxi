# The priors of the sampler. Each covers some columns of a block's rows. See _posterior/learning.py.

cdef class Prior:
    """`rest` is the block's next prior, or None."""

    cdef Prior rest
    cdef Py_ssize_t rows, first, size

    cdef cover(self, Prior rest, Py_ssize_t rows, Py_ssize_t first, Py_ssize_t size):
        if first < 0 or not 1 <= size <= MAX_TERMS:
            raise ValueError("a prior covers no columns, or too many")
        self.rest, self.rows, self.first, self.size = rest, rows, first, size

    cdef check(self, const double[:, ::1] point):
        if point.shape[0] != self.rows or point.shape[1] < self.first + self.size:
            raise ValueError("the prior and the points do not match")
        if self.rest is not None:
            self.rest.check(point)

    cdef double pull(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
        """Add the slopes of the log density, and return that, up to a constant.

        Both arrays begin at this prior's first column, and have `width` columns.
        """
        return 0

    cdef double pull_all(self, const double[:, ::1] point, double[:, ::1] slopes) noexcept nogil:
        cdef double own = self.pull(&point[0, self.first], point.shape[1], &slopes[0, self.first])
        return own if self.rest is None else own + self.rest.pull_all(point, slopes)

    def gradient(self, const double[:, ::1] point):
        """The log density of this prior and the rest, and its slopes."""
        self.check(point)
        slopes = np.zeros_like(point)
        return self.pull_all(point, slopes), slopes


cdef class NormalPrior(Prior):
    cdef const double[::1] mean
    cdef const double[:, ::1] precision

    def __init__(self, Prior rest, Py_ssize_t rows, Py_ssize_t first, mean, precision):
        if precision.shape != 2 * mean.shape:
            raise ValueError("the mean and the precision do not match")
        self.cover(rest, rows, first, len(mean))
        self.mean, self.precision = mean, precision

    cdef double pull(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
        cdef double twice = 0, force
        cdef Py_ssize_t row, a, b
        for row in range(self.rows):
            for a in range(self.size):
                force = 0
                for b in range(self.size):
                    force -= self.precision[a, b] * (point[row * width + b] - self.mean[b])
                slopes[row * width + a] += force
                twice += force * (point[row * width + a] - self.mean[a])
        return twice / 2


cdef class AnchorPrior(Prior):
    """Each of `directions` (anchors, rows, size), times the points, is standard normal about its
    entry in `berths`."""

    cdef const double[:, :, ::1] directions
    cdef const double[::1] berths

    def __init__(self, Prior rest, directions, berths):
        if len(directions) != len(berths):
            raise ValueError("the directions and the berths do not match")
        self.cover(rest, directions.shape[1], 0, directions.shape[2])
        self.directions, self.berths = directions, berths

    cdef double pull(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
        cdef double twice = 0, drag
        cdef Py_ssize_t anchor, row, a
        for anchor in range(self.berths.shape[0]):
            drag = -self.berths[anchor]
            for a in range(self.size):
                for row in range(self.rows):
                    drag += self.directions[anchor, row, a] * point[row * width + a]
            for a in range(self.size):
                for row in range(self.rows):
                    slopes[row * width + a] -= drag * self.directions[anchor, row, a]
            twice -= drag * drag
        return twice / 2
