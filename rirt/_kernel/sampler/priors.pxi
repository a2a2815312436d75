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

    cdef double add_gradient(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
        """Add the slopes of the log density, and return that, up to a constant.

        Both arrays begin at this prior's first column, and have `width` columns.
        """
        return 0

    cdef double add_all_gradients(self, const double[:, ::1] point, double[:, ::1] slopes) noexcept nogil:
        cdef double own = self.add_gradient(&point[0, self.first], point.shape[1], &slopes[0, self.first])
        return own if self.rest is None else own + self.rest.add_all_gradients(point, slopes)

    def gradient(self, const double[:, ::1] point):
        """The log density of this prior and the rest, and its slopes."""
        self.check(point)
        slopes = np.zeros_like(point)
        return self.add_all_gradients(point, slopes), slopes


cdef class NormalPrior(Prior):
    cdef const double[::1] mean
    cdef const double[:, ::1] precision

    def __init__(self, Prior rest, Py_ssize_t rows, Py_ssize_t first, mean, precision):
        if precision.shape != 2 * mean.shape:
            raise ValueError("the mean and the precision do not match")
        self.cover(rest, rows, first, len(mean))
        self.mean, self.precision = mean, precision

    cdef double add_gradient(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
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
    entry in `means`."""

    cdef const double[:, :, ::1] directions
    cdef const double[::1] means

    def __init__(self, Prior rest, directions, means):
        if len(directions) != len(means):
            raise ValueError("the directions and the means do not match")
        self.cover(rest, directions.shape[1], 0, directions.shape[2])
        self.directions, self.means = directions, means

    cdef double add_gradient(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
        cdef double twice = 0, deviation
        cdef Py_ssize_t anchor, row, a
        for anchor in range(self.means.shape[0]):
            deviation = -self.means[anchor]
            for a in range(self.size):
                for row in range(self.rows):
                    deviation += self.directions[anchor, row, a] * point[row * width + a]
            for a in range(self.size):
                for row in range(self.rows):
                    slopes[row * width + a] -= deviation * self.directions[anchor, row, a]
            twice -= deviation * deviation
        return twice / 2


# A prior that is learnt: the rows fall into a few clusters, each normal with a mean and a
# covariance of its own. Those are integrated out, so a trajectory can carry a whole cluster along.

cdef enum:
    MAX_CLUSTERS = 16


cdef struct Cluster:
    Py_ssize_t count
    double[MAX_TERMS] sums, mean
    # The sums of products, and the inverse of the Cholesky factor of the posterior's scatter.
    double[MAX_TERMS * MAX_TERMS] squares, whitening
    double log_whitening  # of its determinant


cdef inline void enrol(
    Cluster *cluster, Py_ssize_t size, const double *point, double sign, int change
) noexcept nogil:
    """Add a point times `sign` to a cluster, or with a `change` of -1 take it away."""
    cdef Py_ssize_t a, b
    cluster.count += change
    for a in range(size):
        cluster.sums[a] += change * sign * point[a]
        for b in range(a + 1):
            cluster.squares[a * size + b] += change * point[a] * point[b]


cdef inline double whiten(
    const Cluster *cluster, Py_ssize_t size, const double *point, double sign, double *white
) noexcept nogil:
    """Write a point's whitened distance from the mean times `sign`, and return its square."""
    cdef double square = 0, along
    cdef Py_ssize_t a, b
    for a in range(size):
        along = 0
        for b in range(a + 1):
            along += cluster.whitening[a * size + b] * (point[b] - sign * cluster.mean[b])
        white[a] = along
        square += along * along
    return square


cdef class ClusterPrior(Prior):
    """A covariance is inverse Wishart, with `size + seen` degrees of freedom and the diagonal
    scale `scatter`. Given that, the mean is normal about 0, as if from `weight` points.

    Row i times `signs[i]` is in the cluster `labels[i]`, or is standard normal if that is -1. The
    signs are all 1 unless `mirrored`. `heights[n]` is the part of the log chance of joining a
    cluster of n that depends on n alone.
    """

    cdef int32_t[::1] labels
    cdef int8_t[::1] signs
    cdef const double[::1] heights, scatter
    cdef Py_ssize_t n_clusters
    cdef double seen, weight
    cdef bint mirrored
    cdef Cluster[MAX_CLUSTERS] clusters

    def __init__(
        self, Prior rest, Py_ssize_t first, labels, signs, heights, int clusters, double seen,
        scatter, double weight, bint mirrored,
    ):
        if (
            not len(labels) == len(signs) == len(heights)
            or not labels.max() < clusters <= MAX_CLUSTERS
        ):
            raise ValueError("the labels and the clusters do not match")
        self.cover(rest, len(labels), first, len(scatter))
        self.labels, self.signs, self.heights, self.n_clusters = labels, signs, heights, clusters
        self.seen, self.scatter, self.weight, self.mirrored = seen, scatter, weight, mirrored

    cdef inline double freedom(self, const Cluster *cluster) noexcept nogil:
        return cluster.count + self.size + self.seen

    cdef void settle(self, Cluster *cluster) noexcept nogil:
        """Work out the rest of a cluster from its sums."""
        cdef double[MAX_TERMS * MAX_TERMS] scatter
        cdef Py_ssize_t size = self.size, a, b
        scatter[0] = 0  # for the compiler, which cannot see that size is positive
        for a in range(size):
            cluster.mean[a] = cluster.sums[a] / (cluster.count + self.weight)
            for b in range(a + 1):
                scatter[a * size + b] = (
                    cluster.squares[a * size + b] - cluster.sums[a] * cluster.mean[b]
                )
            scatter[a * size + a] += self.scatter[a]
        inverse_root(size, scatter, cluster.whitening)
        cluster.log_whitening = 0
        for a in range(size):
            cluster.log_whitening += log(cluster.whitening[a * size + a])

    cdef inline void gather(
        self, Py_ssize_t size, const double *point, Py_ssize_t width
    ) noexcept nogil:
        cdef Py_ssize_t row, c
        memset(self.clusters, 0, self.n_clusters * sizeof(Cluster))
        for row in range(self.rows):
            if self.labels[row] >= 0:
                c = self.labels[row]
                enrol(&self.clusters[c], size, point + row * width, self.signs[row], 1)
        for c in range(self.n_clusters):
            self.settle(&self.clusters[c])

    cdef inline double sized_add_gradient(
        self, Py_ssize_t size, const double *point, Py_ssize_t width, double *slopes
    ) noexcept nogil:
        cdef const Cluster *cluster
        cdef double[MAX_TERMS] white
        cdef double density = 0
        cdef Py_ssize_t row, c, a, b
        self.gather(size, point, width)
        for c in range(self.n_clusters):
            density += self.freedom(&self.clusters[c]) * self.clusters[c].log_whitening
        for row in range(self.rows):
            if self.labels[row] < 0:
                for a in range(row * width, row * width + size):
                    slopes[a] -= point[a]
                    density -= point[a] * point[a] / 2
                continue
            cluster = &self.clusters[self.labels[row]]
            whiten(cluster, size, point + row * width, self.signs[row], white)
            for a in range(size):
                for b in range(a + 1):
                    slopes[row * width + b] -= (
                        self.freedom(cluster) * white[a] * cluster.whitening[a * size + b]
                    )
        return density

    cdef double add_gradient(self, const double *point, Py_ssize_t width, double *slopes) noexcept nogil:
        if self.size == 1:  # a constant size unrolls the loops
            return self.sized_add_gradient(1, point, width, slopes)
        if self.size == 2:
            return self.sized_add_gradient(2, point, width, slopes)
        return self.sized_add_gradient(self.size, point, width, slopes)

    cdef void relabel_row(self, Py_ssize_t row, const double *point, double uniform) noexcept nogil:
        """Given the other rows, a point has Student's distribution in each cluster."""
        cdef Py_ssize_t ways = self.n_clusters * (1 + self.mirrored), way
        cdef Cluster *cluster = &self.clusters[self.labels[row]]
        cdef double[2 * MAX_CLUSTERS] chances
        cdef double[MAX_TERMS] white
        cdef double best = -INFINITY, total = 0, far, known
        enrol(cluster, self.size, point, self.signs[row], -1)
        self.settle(cluster)
        for way in range(ways):
            cluster = &self.clusters[way % self.n_clusters]
            far = whiten(cluster, self.size, point, 1 if way < self.n_clusters else -1, white)
            known = cluster.count + self.weight
            chances[way] = self.heights[cluster.count] + cluster.log_whitening - (
                (self.freedom(cluster) + 1) / 2 * log(1 + far * known / (known + 1))
            )
            best = max(best, chances[way])
        for way in range(ways):
            total += exp(chances[way] - best)
            chances[way] = total
        way = 0
        while way < ways - 1 and chances[way] <= uniform * total:
            way += 1
        self.labels[row] = <int32_t>(way % self.n_clusters)
        self.signs[row] = 1 if way < self.n_clusters else -1
        cluster = &self.clusters[self.labels[row]]
        enrol(cluster, self.size, point, self.signs[row], 1)
        self.settle(cluster)

    def relabel(self, const double[:, ::1] point, const double[::1] uniforms):
        """A Gibbs step for each row's label and sign, in place. `uniforms` decide the choices."""
        self.check(point)
        if uniforms.shape[0] != self.rows:
            raise ValueError("the uniforms and the points do not match")
        cdef Py_ssize_t row
        with nogil:
            self.gather(self.size, &point[0, self.first], point.shape[1])
            for row in range(self.rows):
                if self.labels[row] >= 0:
                    self.relabel_row(row, &point[row, self.first], uniforms[row])
