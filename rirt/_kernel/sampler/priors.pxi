# The sampler's priors. Each covers some columns of the legislators' rows, or of the roll calls'.
# _model/sampler/priors.py has their constants.

cdef class Prior:
    """It covers `rows` from `start` on. `rest` is the next factor of the prior, or None."""

    cdef Prior rest
    cdef Py_ssize_t start, rows, first, size

    cdef set_columns(self, Prior rest, Py_ssize_t rows, Py_ssize_t first, Py_ssize_t size):
        if first < 0 or not 1 <= size <= MAX_TERMS:
            raise ValueError("a prior covers no columns, or too many")
        self.rest, self.rows, self.first, self.size = rest, rows, first, size

    cdef check(self, const double[:, ::1] point):
        if point.shape[0] < self.start + self.rows or point.shape[1] < self.first + self.size:
            raise ValueError("the prior and the points do not match")
        if self.rest is not None:
            self.rest.check(point)

    cdef double evaluate(
        self, const double *point, Py_ssize_t width, double *gradient, bint wants_density
    ) noexcept nogil:
        """Return the log density, up to a constant, or else add its gradient. It may do both.

        Both arrays begin at this prior's first column, and have `width` columns.
        """
        return 0

    cdef double evaluate_all(
        self, const double[:, ::1] point, double[:, ::1] gradient, bint wants_density
    ) noexcept nogil:
        cdef Py_ssize_t row = self.start, first = self.first, width = point.shape[1]
        cdef double own = self.evaluate(
            &point[row, first], width, &gradient[row, first], wants_density
        )
        if self.rest is None:
            return own
        return own + self.rest.evaluate_all(point, gradient, wants_density)

    def gradient(self, const double[:, ::1] point):
        """The log density of this prior and the rest, and its gradient."""
        self.check(point)
        gradient = np.zeros_like(point)
        self.evaluate_all(point, gradient, False)
        return self.evaluate_all(point, gradient.copy(), True), gradient


cdef class NormalPrior(Prior):
    cdef const double[::1] mean
    cdef const double[:, ::1] precision

    def __init__(
        self, Prior rest, Py_ssize_t rows, Py_ssize_t first, mean, precision, size_t start=0
    ):
        if precision.shape != 2 * mean.shape:
            raise ValueError("the mean and the precision do not match")
        self.set_columns(rest, rows, first, len(mean))
        self.mean, self.precision, self.start = mean, precision, start

    cdef double evaluate(
        self, const double *point, Py_ssize_t width, double *gradient, bint wants_density
    ) noexcept nogil:
        cdef double twice = 0, score
        cdef Py_ssize_t row, a, b
        for row in range(self.rows):
            for a in range(self.size):
                score = 0
                for b in range(self.size):
                    score -= self.precision[a, b] * (point[row * width + b] - self.mean[b])
                gradient[row * width + a] += score
                twice += score * (point[row * width + a] - self.mean[a])
        return twice / 2


cdef class AnchorPrior(Prior):
    """Each of `directions` (anchors, rows, size), times the points, is standard normal about its
    entry in `means`."""

    cdef const double[:, :, ::1] directions
    cdef const double[::1] means

    def __init__(self, Prior rest, directions, means):
        if len(directions) != len(means):
            raise ValueError("the directions and the means do not match")
        self.set_columns(rest, directions.shape[1], 0, directions.shape[2])
        self.directions, self.means = directions, means

    cdef double evaluate(
        self, const double *point, Py_ssize_t width, double *gradient, bint wants_density
    ) noexcept nogil:
        cdef double twice = 0, deviation
        cdef Py_ssize_t anchor, row, a
        for anchor in range(self.means.shape[0]):
            deviation = -self.means[anchor]
            for a in range(self.size):
                for row in range(self.rows):
                    deviation += self.directions[anchor, row, a] * point[row * width + a]
            for a in range(self.size):
                for row in range(self.rows):
                    gradient[row * width + a] -= deviation * self.directions[anchor, row, a]
            twice -= deviation * deviation
        return twice / 2


cdef class WalkPrior(Prior):
    """Each career's mean has the prior `of_means`, and its steps are independent normals.

    A career's rows begin at its entry in `starts`. The step from row i to the next has the
    precision `weights[i] * precision`, and the weight is 0 where a career ends.
    """

    cdef Prior of_means
    cdef const int64_t[::1] starts
    cdef const double[::1] weights
    cdef const double[:, ::1] precision
    cdef double[:, ::1] means, pulls

    def __init__(self, Prior rest, Prior of_means not None, starts, weights, precision):
        if starts[0] or np.diff(starts).min() < 1 or starts[len(starts) - 1] != len(weights) + 1:
            raise ValueError("the careers and their steps do not match")
        self.set_columns(rest, len(weights) + 1, 0, len(precision))
        self.means, self.pulls = np.empty((2, len(starts) - 1, self.size))
        of_means.check(self.means)
        self.of_means, self.starts = of_means, starts
        self.weights, self.precision = weights, precision

    cdef double evaluate(
        self, const double *point, Py_ssize_t width, double *gradient, bint wants_density
    ) noexcept nogil:
        cdef Py_ssize_t career, row, length, a, b
        cdef double density, score
        cdef const double *here
        for career in range(self.means.shape[0]):
            length = self.starts[career + 1] - self.starts[career]
            for a in range(self.size):
                self.means[career, a] = self.pulls[career, a] = 0
                for row in range(self.starts[career], self.starts[career + 1]):
                    self.means[career, a] += point[row * width + a] / length
        density = self.of_means.evaluate_all(self.means, self.pulls, wants_density)
        for career in range(self.means.shape[0]):
            length = self.starts[career + 1] - self.starts[career]
            for a in range(self.size):
                for row in range(self.starts[career], self.starts[career + 1]):
                    gradient[row * width + a] += self.pulls[career, a] / length
        for row in range(self.rows - 1):
            here = point + row * width
            for a in range(self.size):
                score = 0
                for b in range(self.size):
                    score += self.weights[row] * self.precision[a, b] * (here[width + b] - here[b])
                gradient[row * width + a] += score
                gradient[(row + 1) * width + a] -= score
                density -= score * (here[width + a] - here[a]) / 2
        return density


# A mixture of normals. Each cluster's mean and covariance are integrated out, so that a trajectory
# can move a whole cluster at once.

cdef enum:
    MAX_CLUSTERS = 8


cdef struct Cluster:
    Py_ssize_t count
    double[MAX_TERMS] sums, mean
    # The sums of products, and the inverse of the Cholesky factor of the posterior's scatter.
    double[MAX_TERMS * MAX_TERMS] squares, whitening
    double log_whitening  # of its determinant
    double shrinkage  # of a new point's squared distance, since the mean is uncertain


cdef inline void add_point(
    Cluster *cluster, Py_ssize_t size, const double *point, int change
) noexcept nogil:
    """Add a point to a cluster, or with a `change` of -1 take it away."""
    cdef Py_ssize_t a, b
    cluster.count += change
    for a in range(size):
        cluster.sums[a] += change * point[a]
        for b in range(a + 1):
            cluster.squares[a * size + b] += change * point[a] * point[b]


cdef inline double whiten(
    const Cluster *cluster, Py_ssize_t size, const double *point, double *white
) noexcept nogil:
    """Write a point's whitened distance from the mean, and return its square."""
    cdef double square = 0, along
    cdef Py_ssize_t a, b
    for a in range(size):
        along = 0
        for b in range(a + 1):
            along += cluster.whitening[a * size + b] * (point[b] - cluster.mean[b])
        white[a] = along
        square += along * along
    return square


cdef class ClusterPrior(Prior):
    """The normal-inverse-Wishart prior: a covariance has `size + prior_count` degrees of freedom
    and the diagonal scale matrix `scatter`, and a mean is N(0, covariance / kappa).

    Row i is in the cluster `labels[i]`, or is standard normal if that is -1. `log_constants[n]` is
    the part of the log probability of joining a cluster of n that depends on n alone.
    """

    cdef int32_t[::1] labels
    cdef const double[::1] log_constants, scatter
    cdef Py_ssize_t n_clusters
    cdef double prior_count, kappa
    cdef Cluster[MAX_CLUSTERS] clusters

    def __init__(
        self, Prior rest, Py_ssize_t first, labels, log_constants, int clusters,
        double prior_count, scatter, double kappa,
    ):
        if len(labels) != len(log_constants) or not labels.max() < clusters <= MAX_CLUSTERS:
            raise ValueError("the labels and the clusters do not match")
        self.set_columns(rest, len(labels), first, len(scatter))
        self.labels, self.log_constants, self.n_clusters = labels, log_constants, clusters
        self.prior_count, self.scatter, self.kappa = prior_count, scatter, kappa

    cdef inline double dof(self, const Cluster *cluster) noexcept nogil:
        """The degrees of freedom of the posterior."""
        return cluster.count + self.size + self.prior_count

    cdef void update_posterior(self, Cluster *cluster) noexcept nogil:
        """The posterior of a cluster's mean and covariance, from its sufficient statistics."""
        cdef double[MAX_TERMS * MAX_TERMS] scatter
        cdef Py_ssize_t size = self.size, a, b
        cdef double determinant = 1
        scatter[0] = 0  # for the compiler, which cannot see that size is positive
        for a in range(size):
            cluster.mean[a] = cluster.sums[a] / (cluster.count + self.kappa)
            for b in range(a + 1):
                scatter[a * size + b] = (
                    cluster.squares[a * size + b] - cluster.sums[a] * cluster.mean[b]
                )
            scatter[a * size + a] += self.scatter[a]
        inverse_root(size, scatter, cluster.whitening)
        for a in range(size):
            determinant *= cluster.whitening[a * size + a]
        cluster.log_whitening = log(determinant)
        cluster.shrinkage = 1 - 1 / (cluster.count + self.kappa + 1)

    cdef inline void collect_statistics(
        self, Py_ssize_t size, const double *point, Py_ssize_t width
    ) noexcept nogil:
        cdef Py_ssize_t row, c
        for c in range(self.n_clusters):  # only what is used, since a whole Cluster is large
            self.clusters[c].count = 0
            memset(self.clusters[c].sums, 0, size * 8)
            memset(self.clusters[c].squares, 0, size * size * 8)
        for row in range(self.rows):
            if self.labels[row] >= 0:
                c = self.labels[row]
                add_point(&self.clusters[c], size, point + row * width, 1)
        for c in range(self.n_clusters):
            self.update_posterior(&self.clusters[c])

    cdef inline double sized_add_gradient(
        self, Py_ssize_t size, const double *point, Py_ssize_t width, double *gradient
    ) noexcept nogil:
        cdef const Cluster *cluster
        cdef double[MAX_TERMS] white
        cdef double density = 0
        cdef Py_ssize_t row, c, a, b
        self.collect_statistics(size, point, width)
        for c in range(self.n_clusters):
            density += self.dof(&self.clusters[c]) * self.clusters[c].log_whitening
        for row in range(self.rows):
            if self.labels[row] < 0:
                for a in range(row * width, row * width + size):
                    gradient[a] -= point[a]
                    density -= point[a] * point[a] / 2
                continue
            cluster = &self.clusters[self.labels[row]]
            whiten(cluster, size, point + row * width, white)
            for a in range(size):
                for b in range(a + 1):
                    gradient[row * width + b] -= (
                        self.dof(cluster) * white[a] * cluster.whitening[a * size + b]
                    )
        return density

    cdef double evaluate(
        self, const double *point, Py_ssize_t width, double *gradient, bint wants_density
    ) noexcept nogil:
        if self.size == 1:  # a constant size unrolls the loops
            return self.sized_add_gradient(1, point, width, gradient)
        return self.sized_add_gradient(self.size, point, width, gradient)

    cdef int32_t draw_label(self, const double *point, double uniform) noexcept nogil:
        """Given the other rows, a point has Student's distribution in each cluster."""
        cdef const Cluster *cluster
        cdef double[MAX_CLUSTERS] weights
        cdef double[MAX_TERMS] white
        cdef double top = -INFINITY, total = 0, excess
        cdef int32_t label = 0, c
        for c in range(self.n_clusters):
            cluster = &self.clusters[c]
            excess = cluster.shrinkage * whiten(cluster, self.size, point, white)
            weights[c] = self.log_constants[cluster.count] + cluster.log_whitening
            weights[c] -= (self.dof(cluster) + 1) / 2 * log(1 + excess)
            top = max(top, weights[c])
        for c in range(self.n_clusters):
            total += exp(max(weights[c] - top, -100))
            weights[c] = total
        for c in range(self.n_clusters):
            label += weights[c] < uniform * total
        return label

    cdef void count_point(self, Py_ssize_t row, const double *point, int change) noexcept nogil:
        add_point(&self.clusters[self.labels[row]], self.size, point, change)
        self.update_posterior(&self.clusters[self.labels[row]])

    def relabel(self, const double[:, ::1] point, const double[::1] uniforms):
        """A collapsed Gibbs step for each row's label, in place, using `uniforms`."""
        self.check(point)
        if uniforms.shape[0] != self.rows:
            raise ValueError("the uniforms and the points do not match")
        cdef Py_ssize_t row
        with nogil:
            self.collect_statistics(self.size, &point[0, self.first], point.shape[1])
            for row in range(self.rows):
                if self.labels[row] >= 0:
                    self.count_point(row, &point[row, self.first], -1)
                    self.labels[row] = self.draw_label(&point[row, self.first], uniforms[row])
                    self.count_point(row, &point[row, self.first], 1)


cdef class LocationPrior(Prior):
    """An equal mixture of normals about RIRT_CENTRES centres and their negations.

    The centres are further rows of the points, from `centre_row` on, and their own prior is apart.
    `sds` has the standard deviation of every normal on each axis.
    """

    cdef Normals normals
    cdef Py_ssize_t centre_offset
    cdef float[::1] storage
    cdef double[MAX_TERMS] units

    def __init__(self, Prior rest, size_t start, Py_ssize_t rows, size_t centre_row, sds):
        cdef int size = len(sds)
        cdef Py_ssize_t row, k
        if centre_row < start + rows:
            raise ValueError("the centres and the points do not match")
        self.set_columns(rest, rows, 0, size)
        self.start, self.centre_offset = start, centre_row - start
        self.normals.size = size
        self.normals.rows = (rows // (2 * RIRT_MOST_LANES) + 1) * 2 * RIRT_MOST_LANES
        self.storage = np.zeros((size + 1) * (self.normals.rows + RIRT_CENTRES), np.float32)
        self.normals.centres = &self.storage[0]
        self.normals.points = &self.storage[(size + 1) * RIRT_CENTRES]
        for k in range(size):
            self.units[k] = 1 / sds[k]
        for row in range(rows):
            self.normals.points[size * self.normals.rows + row] = 1

    cdef check(self, const double[:, ::1] point):
        if point.shape[0] < self.start + self.centre_offset + RIRT_CENTRES:
            raise ValueError("the centres and the points do not match")
        Prior.check(self, point)

    cdef void run_kernel(
        self, const double *point, Py_ssize_t width, bint wants_density
    ) noexcept nogil:
        """In units of the standard deviations."""
        cdef const double *centres = point + self.centre_offset * width
        cdef float *column
        cdef Py_ssize_t row, k
        for k in range(self.size):
            column = self.normals.points + k * self.normals.rows
            for row in range(self.rows):
                column[row] = <float>(point[row * width + k] * self.units[k])
            for row in range(self.rows, self.normals.rows):
                column[row] = 0
            for row in range(RIRT_CENTRES):
                self.normals.centres[row * self.size + k] = (
                    <float>(centres[row * width + k] * self.units[k])
                )
        kernel.evaluate_normals(&self.normals, wants_density)

    cdef double evaluate(
        self, const double *point, Py_ssize_t width, double *gradient, bint wants_density
    ) noexcept nogil:
        cdef Py_ssize_t row, k
        cdef double total = 0
        self.run_kernel(point, width, wants_density)
        if wants_density:
            for row in range(self.rows):
                total += self.normals.points[row]
            return total
        for k in range(self.size):
            for row in range(self.rows):
                gradient[row * width + k] += (
                    self.normals.points[k * self.normals.rows + row] * self.units[k]
                )
            for row in range(RIRT_CENTRES):
                gradient[(self.centre_offset + row) * width + k] += (
                    self.normals.centres[row * self.size + k] * self.units[k]
                )
        return 0

    def densities(self, const double[:, ::1] point):
        """Each row's log density given the centres, up to a constant."""
        self.check(point)
        with nogil:
            self.run_kernel(&point[self.start, 0], point.shape[1], True)
        return np.array(self.storage[(self.size + 1) * RIRT_CENTRES :])[: self.rows]
