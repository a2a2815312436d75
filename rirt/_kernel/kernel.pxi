# kernel.h, for Cython.

cdef extern from "_kernel/kernel.h" nogil:
    enum:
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
        int32_t *live
        Py_ssize_t n_live
        double *score
        double *weight
        double *seat_sums
        bint banded
        const int32_t *abstainers
        const int8_t *counted
        Py_ssize_t n_abstainers
        double *abstaining
        float *steering

    ctypedef struct Response "rirt_response":
        double saturation, cut, pull
        bint rough

    ctypedef struct Kernel "rirt_kernel":
        const char *name
        void (*find_live)(Rollcall *, const double *, double) noexcept nogil
        void (*weigh)(const Rollcall *, const double *, const Response *, double *) noexcept nogil
        bint (*weigh_abstentions)(
            const Rollcall *, const double *, const Response *, double *
        ) noexcept nogil
        void (*abstention_surprises)(const Rollcall *, const double *) noexcept nogil
        void (*credit)(const Rollcall *, const double *, const double *) noexcept nogil
        void (*e_step)(
            const Rollcall *, const double *, const double *, double, double *
        ) noexcept nogil
        void (*tally)(const int8_t *, const double *, Py_ssize_t, double *) noexcept nogil
        void (*spread)(const int8_t *, double, double, Py_ssize_t, double *) noexcept nogil
        void (*project)(const Rollcall *, const double *, double *) noexcept nogil
        void (*tabulate)(
            double, double, const double *, const uint16_t *, double, double, uint16_t *
        ) noexcept nogil
        double (*idle_arithmetic)(Py_ssize_t, double, double) noexcept nogil
        void (*add_losses)(
            const uint16_t *, Py_ssize_t, const int8_t *, Py_ssize_t, uint32_t *
        ) noexcept nogil
        void (*doubt)(const Rollcall *, const double *, const double *, double *) noexcept nogil
        void (*steer)(const Rollcall *, const double *, const double *, double *) noexcept nogil
        void (*mills)(double *, Py_ssize_t, bint) noexcept nogil

    void rirt_prepare()
    const Kernel *rirt_supported_kernel(int index)
