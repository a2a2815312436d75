# The parts that are written in C, for Cython: kernel.h and pool.h.

cdef extern from "_kernel/kernel.h" nogil:
    enum:
        RIRT_CENTRES
        RIRT_GROUP
        RIRT_MAX_DIMS
        RIRT_MOST_LANES
        RIRT_OVERRUN
        RIRT_POINTS

    ctypedef struct Rollcall "rirt_rollcall":
        const int8_t *votes
        const double *theta
        const double *centre
        const double *radius
        Py_ssize_t width, n_boxes
        int dims
        int32_t *active
        Py_ssize_t n_active
        double *score
        double *weight
        double *slot_sums
        bint ordinal
        const int32_t *abstainers
        const int8_t *counted
        Py_ssize_t n_abstainers
        double *abstaining
        float *float_slots
        float *chances

    ctypedef struct Normals "rirt_normals":
        int size
        Py_ssize_t rows
        float *points
        float *centres

    ctypedef struct Response "rirt_response":
        double saturation, cutoff, flagged_score
        bint approximate

    ctypedef struct Curve "rirt_curve":
        const int8_t *votes
        const double *theta
        const double *odds
        Py_ssize_t width
        double side
        double *chance
        double *terms

    ctypedef struct Kernel "rirt_kernel":
        const char *name
        void (*find_active)(Rollcall *, const double *, double) noexcept nogil
        void (*item_derivatives)(
            const Rollcall *, const double *, const Response *, double *
        ) noexcept nogil
        bint (*abstention_derivatives)(
            const Rollcall *, const double *, const Response *, double *
        ) noexcept nogil
        void (*abstention_residuals)(const Rollcall *, const double *) noexcept nogil
        void (*theta_derivatives)(const Rollcall *, const double *, const double *) noexcept nogil
        void (*e_step)(
            const Rollcall *, const double *, const double *, double, double *
        ) noexcept nogil
        void (*vote_dot)(const int8_t *, const double *, Py_ssize_t, double *) noexcept nogil
        void (*vote_axpy)(const int8_t *, double, double, Py_ssize_t, double *) noexcept nogil
        void (*project)(const Rollcall *, const double *, double *) noexcept nogil
        void (*tabulate)(
            double, double, const double *, const uint16_t *, double, double, uint16_t *
        ) noexcept nogil
        void (*add_losses)(
            const uint16_t *, Py_ssize_t, const int8_t *, Py_ssize_t, uint32_t *
        ) noexcept nogil
        void (*mixture_gradient)(
            Rollcall *, const double *, double, const double *, double *
        ) noexcept nogil
        double (*mixture_likelihood)(
            Rollcall *, const double *, double, const double *
        ) noexcept nogil
        void (*evaluate_normals)(const Normals *, bint) noexcept nogil
        void (*mixture_derivatives)(
            const Rollcall *, const double *, const double *, double *, double *
        ) noexcept nogil
        double (*curve_derivatives)(const Curve *, int, const double *, double *) noexcept nogil
        void (*mills)(double *, Py_ssize_t, bint) noexcept nogil

    void rirt_prepare()
    const Kernel *rirt_supported_kernel(int index)


# Loops that threads share. pool.c has the threads.

cdef extern from "_kernel/pool.h" nogil:
    ctypedef void (*Step "rirt_step")(void *, ptrdiff_t) noexcept nogil
    void share "rirt_share"(Step, void *, ptrdiff_t count, int threads)
    int thread_number "rirt_thread_number"()


cdef class Loop:
    """A subclass holds what the loop needs and defines `step`, which gets each index once.

    Steps come in any order and on any thread. So each writes only to its own part of the result,
    or to the scratch space of its `thread_number()`, and runs no loop itself.
    """

    cdef void step(self, Py_ssize_t index) noexcept nogil:
        pass

    cdef void run(self, Py_ssize_t count, int threads) noexcept:
        """Take `count` steps, without the GIL."""
        with nogil:
            share(take_step, <void *>self, count, threads)


cdef void take_step(void *loop, ptrdiff_t index) noexcept nogil:
    (<Loop>loop).step(index)
