# The sampler's priors. Each covers some columns of the legislators' rows, or of the roll calls'.
# _model/sampler/priors.py has their constants.

cdef class Prior:
    """It covers `rows` from `start` on. `rest` is the next factor of the prior, or None."""

    cdef Prior rest
    cdef Py_ssize_t rows, first, size
    cdef Py_ssize_t start

    cdef set_columns(self, Prior rest, Py_ssize_t rows, Py_ssize_t first, Py_ssize_t size):
        if first < 0 or not 1 <= size <= MAX_TERMS:
            raise ValueError("a prior covers no columns, or too many")
        self.rest, self.rows, self.first, self.size = rest, rows, first, size

    cdef check(self, const double[:, ::1] point):
        if point.shape[0] < self.start + self.rows or point.shape[1] < self.first + self.size:
            raise ValueError("the prior and the points do not match")
        if self.rest is not None:
            self.rest.check(point)

    cdef double add_gradient(
        self, const double *point, Py_ssize_t width, double *gradient
    ) noexcept nogil:
        """Add the gradient of the log density, and return that, up to a constant.

        Both arrays begin at this prior's first column, and have `width` columns.
        """
        return 0

    cdef double add_all_gradients(
        self, const double[:, ::1] point, double[:, ::1] gradient
    ) noexcept nogil:
        cdef Py_ssize_t row = self.start, first = self.first, width = point.shape[1]
        cdef double own = self.add_gradient(&point[row, first], width, &gradient[row, first])
        return own if self.rest is None else own + self.rest.add_all_gradients(point, gradient)

    cdef bint covers(self, Py_ssize_t row) noexcept nogil:
        return self.start <= row < self.start + self.rows

    cdef void observe(self, const double[:, ::1] point) noexcept nogil:
        """Begin on updating single rows, each between `take_out` and `put_back`."""

    cdef void take_out(self, Py_ssize_t row, const double *point) noexcept nogil:
        pass

    cdef double conditional(self, const double *point) noexcept nogil:
        """The log density of the row that is out, if it were here, given the others."""
        return NAN

    cdef void choose(self, Py_ssize_t row, double uniform) noexcept nogil:
        """Draw what else that row has, for the point of the last `conditional`."""

    cdef void put_back(self, Py_ssize_t row, const double *point) noexcept nogil:
        pass

    def gradient(self, const double[:, ::1] point):
        """The log density of this prior and the rest, and its gradient."""
        self.check(point)
        gradient = np.zeros_like(point)
        return self.add_all_gradients(point, gradient), gradient


cdef class NormalPrior(Prior):
    cdef const double[::1] mean
    cdef const double[:, ::1] precision

    def __init__(self, Prior rest, Py_ssize_t rows, Py_ssize_t first, mean, precision):
        if precision.shape != 2 * mean.shape:
            raise ValueError("the mean and the precision do not match")
        self.set_columns(rest, rows, first, len(mean))
        self.mean, self.precision = mean, precision

    cdef double add_gradient(
        self, const double *point, Py_ssize_t width, double *gradient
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

    cdef double conditional(self, const double *point) noexcept nogil:
        cdef double twice = 0, gap
        cdef Py_ssize_t a, b
        for a in range(self.size):
            gap = point[a] - self.mean[a]
            for b in range(self.size):
                twice -= gap * self.precision[a, b] * (point[b] - self.mean[b])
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

    cdef double add_gradient(
        self, const double *point, Py_ssize_t width, double *gradient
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

    cdef double add_gradient(
        self, const double *point, Py_ssize_t width, double *gradient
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
        density = self.of_means.add_all_gradients(self.means, self.pulls)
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
    MAX_CLUSTERS = 16
    NEGLIGIBLE_CHOICE = -24  # the logarithm of its share, 4e-11


cdef struct Cluster:
    Py_ssize_t count
    double[MAX_TERMS] sums, mean
    # The sums of products, and the inverse of the Cholesky factor of the posterior's scatter.
    double[MAX_TERMS * MAX_TERMS] squares, whitening
    double log_whitening  # of its determinant
    double shrinkage  # of a new point's squared distance, since the mean is uncertain


cdef inline void add_point(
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
    """The normal-inverse-Wishart prior: a covariance has `size + prior_count` degrees of freedom
    and the diagonal scale matrix `scatter`, and a mean is N(0, covariance / kappa).

    Row i times `signs[i]` is in the cluster `labels[i]`, or is standard normal if that is -1. The
    signs are all 1 unless `symmetric`. `log_constants[n]` is the part of the log probability of
    joining a cluster of n that depends on n alone.
    """

    cdef int32_t[::1] labels
    cdef int8_t[::1] signs
    cdef const double[::1] log_constants, scatter
    cdef Py_ssize_t n_clusters
    cdef double prior_count, kappa
    cdef bint symmetric
    cdef Cluster[MAX_CLUSTERS] clusters
    # From `conditional`: the labels and signs that the point may have, and their weights.
    cdef Py_ssize_t n_choices
    cdef Py_ssize_t[2 * MAX_CLUSTERS] choices
    cdef double[2 * MAX_CLUSTERS] cumulative

    def __init__(
        self, Prior rest, Py_ssize_t first, labels, signs, log_constants, int clusters,
        double prior_count, scatter, double kappa, bint symmetric, size_t start=0,
    ):
        if (
            not len(labels) == len(signs) == len(log_constants)
            or not labels.max() < clusters <= MAX_CLUSTERS
        ):
            raise ValueError("the labels and the clusters do not match")
        self.set_columns(rest, len(labels), first, len(scatter))
        self.labels, self.signs, self.log_constants = labels, signs, log_constants
        self.n_clusters, self.symmetric, self.start = clusters, symmetric, start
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
                add_point(&self.clusters[c], size, point + row * width, self.signs[row], 1)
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
            whiten(cluster, size, point + row * width, self.signs[row], white)
            for a in range(size):
                for b in range(a + 1):
                    gradient[row * width + b] -= (
                        self.dof(cluster) * white[a] * cluster.whitening[a * size + b]
                    )
        return density

    cdef double add_gradient(
        self, const double *point, Py_ssize_t width, double *gradient
    ) noexcept nogil:
        if self.size == 1:  # a constant size unrolls the loops
            return self.sized_add_gradient(1, point, width, gradient)
        if self.size == 2:
            return self.sized_add_gradient(2, point, width, gradient)
        return self.sized_add_gradient(self.size, point, width, gradient)

    cdef void observe(self, const double[:, ::1] point) noexcept nogil:
        self.collect_statistics(self.size, &point[self.start, self.first], point.shape[1])

    cdef void take_out(self, Py_ssize_t row, const double *point) noexcept nogil:
        add_point(&self.clusters[self.labels[row]], self.size, point, self.signs[row], -1)
        self.update_posterior(&self.clusters[self.labels[row]])

    cdef inline double sized_conditional(self, Py_ssize_t size, const double *point) noexcept nogil:
        cdef Py_ssize_t choices = self.n_clusters * (1 + self.symmetric), n = 0, c, k
        cdef const Cluster *cluster
        cdef double[2 * MAX_CLUSTERS] excess, constants, powers
        cdef double[MAX_TERMS] white
        cdef double least = -INFINITY, top = -INFINITY, total = 0
        for k in range(choices):
            c = k - self.n_clusters * (k >= self.n_clusters)
            cluster = &self.clusters[c]
            excess[k] = cluster.shrinkage * whiten(cluster, size, point, 1 - 2 * (c < k), white)
            constants[k] = self.log_constants[cluster.count] + cluster.log_whitening
            powers[k] = (self.dof(cluster) + 1) / 2
            least = max(least, constants[k] - powers[k] * excess[k])
        # Most choices are too unlikely to need a logarithm, since log(1 + x) > 2 x / (2 + x).
        least += NEGLIGIBLE_CHOICE
        for k in range(choices):
            self.choices[n] = k
            n += (constants[k] - least) * (2 + excess[k]) > 2 * powers[k] * excess[k]
        for c in range(n):
            k = self.choices[c]
            self.cumulative[c] = constants[k] - powers[k] * log(1 + excess[k])
            top = max(top, self.cumulative[c])
        for c in range(n):
            total += exp(self.cumulative[c] - top)
            self.cumulative[c] = total
        self.n_choices = n
        return top + log(total)

    cdef double conditional(self, const double *point) noexcept nogil:
        """Given the other rows, a point has Student's distribution in each cluster."""
        if self.size == 2:  # a constant size unrolls the loops
            return self.sized_conditional(2, point)
        return self.sized_conditional(self.size, point)

    cdef void choose(self, Py_ssize_t row, double uniform) noexcept nogil:
        cdef Py_ssize_t last = self.n_choices - 1, c = 0, k
        for k in range(last):
            c += self.cumulative[k] <= uniform * self.cumulative[last]
        self.signs[row] = 1 if self.choices[c] < self.n_clusters else -1
        self.labels[row] = <int32_t>(self.choices[c] - self.n_clusters * (self.signs[row] < 0))

    cdef void put_back(self, Py_ssize_t row, const double *point) noexcept nogil:
        add_point(&self.clusters[self.labels[row]], self.size, point, self.signs[row], 1)
        self.update_posterior(&self.clusters[self.labels[row]])

    def relabel(self, const double[:, ::1] point, const double[::1] uniforms):
        """A collapsed Gibbs step for each row's label and sign, in place, using `uniforms`."""
        self.check(point)
        if uniforms.shape[0] != self.rows:
            raise ValueError("the uniforms and the points do not match")
        cdef Py_ssize_t row
        cdef const double *own
        with nogil:
            self.observe(point)
            for row in range(self.rows):
                if self.labels[row] >= 0:
                    own = &point[self.start + row, self.first]
                    self.take_out(row, own)
                    self.conditional(own)
                    self.choose(row, uniforms[row])
                    self.put_back(row, own)
