/* The functions of rirt_kernel, written once for any vector width. See kernel.h. */
#include "floats.h"
#include "mills.h"

#define MAX_TERMS (RIRT_MAX_DIMS + 2)
#define MAX_SUMS (MAX_TERMS * (MAX_TERMS + 3) / 2)
#define EVERY_BYTE UINT64_C(0x0101010101010101)

/* A constant number of dimensions lets the compiler keep the sums in registers. */
#define BY_DIMS(function, r, ...)                  \
    (r->dims == 1   ? function(1, r, __VA_ARGS__)  \
     : r->dims == 2 ? function(2, r, __VA_ARGS__)  \
                    : function(r->dims, r, __VA_ARGS__))

INLINE vec predictor(int dims, const double *theta, ptrdiff_t width, const vec *item) {
    vec eta = item[0];
    for (int k = 0; k < dims; k++) eta += item[k + 1] * load(theta + k * width);
    return eta;
}

INLINE void splat_each(int n, const double *from, vec *to) {
    for (int k = 0; k < n; k++) to[k] = splat(from[k]);
}

INLINE ptrdiff_t active_vectors(const rirt_rollcall *r) {
    return r->n_active * (RIRT_GROUP / LANES);
}

/* Where the n-th active vector starts. */
INLINE ptrdiff_t slot(const rirt_rollcall *r, size_t n) {
    return r->active[n / (RIRT_GROUP / LANES)] + n % (RIRT_GROUP / LANES) * LANES;
}

/* For each active vector: i is its first slot, and `at` its place in score and weight. */
#define EACH_ACTIVE(r, i, at)                                                                 \
    for (ptrdiff_t g = 0; g < (r)->n_active; g++)                                             \
        UNROLL for (ptrdiff_t v = 0, i = (r)->active[g], at = g * RIRT_GROUP; v < RIRT_GROUP; \
                    v += LANES, i += LANES, at += LANES)

INLINE void find_active_in(int dims, rirt_rollcall *r, const double *item, double limit,
                           int for_floats) {
    const rirt_rollcall c = *r;
    vec terms[MAX_TERMS], zero = splat(0);
    ptrdiff_t n = 0;
    splat_each(dims + 1, item, terms);
    if (c.ordinal) limit += item[dims + 1];
    /* A lane is a group here: its votes fill 64 bits, 0x01 for a yea and 0xff for a nay. */
    for (ptrdiff_t g = 0; g * RIRT_GROUP < c.width; g += LANES) {
        bits votes;
        memcpy(&votes, c.votes + g * RIRT_GROUP, sizeof votes);
        vec yeas = from_bits(votes & ~(votes >> 1) & EVERY_BYTE);
        vec nays = from_bits(votes & EVERY_BYTE << 1);
        vec eta = predictor(dims, c.centre + g, c.n_boxes, terms), reach = splat(limit);
        for (int k = 0; k < dims; k++)
            reach += magnitude(terms[k + 1]) * load(c.radius + k * c.n_boxes + g);
        bits active = as_bits(if_less(eta, reach, yeas, zero)) |
                    as_bits(if_less(-eta, reach, nays, zero));
        if (for_floats) active = in_whole_vectors(active);
        n += list_groups(active, (int32_t)g * RIRT_GROUP, c.active + n);
    }
    r->n_active = n;
}

TARGET static void find_active(rirt_rollcall *r, const double *item, double limit) {
    BY_DIMS(find_active_in, r, item, limit, 0);
}

TARGET static void mills(double *values, ptrdiff_t n, int approximate) {
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        vec z = load(values + i), m;
        if (approximate) m = approximate_mills(z);
        else exact_mills(1, &z, &m);
        store(values + i, m);
    }
}

#include "derivatives.h"

INLINE void e_step_vectors(int dims, int batch, const rirt_rollcall *r, ptrdiff_t n,
                           const vec *item, const double *gamma, double limit, double *residual) {
    vec s[BATCH], z[BATCH], m[BATCH];
    ptrdiff_t i[BATCH];
    EACH i[u] = slot(r, n + u);
    EACH s[u] = load_votes(r->votes + i[u]);
    EACH z[u] = predictor(dims, r->theta + i[u], r->width, item);
    if (gamma) EACH z[u] += load(gamma + i[u]);
    EACH z[u] *= s[u];
    exact_mills(batch, z, m);
    EACH {
        vec value = if_less(z[u], splat(limit), s[u] * m[u], splat(0));
        store(residual + i[u], value);
        for (int k = 0; k < dims; k++) add(r->slot_sums + k * r->width + i[u], value * item[k + 1]);
    }
}

INLINE void e_step_in(int dims, const rirt_rollcall *r, const double *item, const double *gamma,
                      double limit, double *residual) {
    const rirt_rollcall c = *r;
    vec terms[MAX_TERMS];
    ptrdiff_t n = 0;
    splat_each(dims + 1, item, terms);
    if (c.n_active * RIRT_GROUP < c.width) memset(residual, 0, c.width * sizeof *residual);
    for (; n + BATCH <= active_vectors(&c); n += BATCH)
        e_step_vectors(dims, BATCH, &c, n, terms, gamma, limit, residual);
    for (; n < active_vectors(&c); n++)
        e_step_vectors(dims, 1, &c, n, terms, gamma, limit, residual);
}

TARGET static void e_step(const rirt_rollcall *r, const double *item, const double *gamma,
                          double limit, double *residual) {
    BY_DIMS(e_step_in, r, item, gamma, limit, residual);
}

TARGET static void vote_dot(const int8_t *votes, const double *u, ptrdiff_t width, double *out) {
    enum { VECTORS = RIRT_GROUP / LANES };
    vec signed_sum[VECTORS], cast_sum[VECTORS]; /* a single sum would wait on itself */
    UNROLL for (int v = 0; v < VECTORS; v++) signed_sum[v] = cast_sum[v] = splat(0);
    for (ptrdiff_t i = 0; i < width; i += RIRT_GROUP) UNROLL for (int v = 0; v < VECTORS; v++) {
        vec s = load_votes(votes + i + v * LANES), product = s * load(u + i + v * LANES);
        signed_sum[v] += product;
        cast_sum[v] += s * product;
    }
    UNROLL for (int v = 1; v < VECTORS; v++) *signed_sum += signed_sum[v], *cast_sum += cast_sum[v];
    out[0] = total(*signed_sum);
    out[1] = total(*cast_sum);
}

TARGET static void vote_axpy(const int8_t *votes, double a, double b, ptrdiff_t width, double *y) {
    for (ptrdiff_t i = 0; i < width; i += RIRT_GROUP)
        UNROLL for (int v = 0; v < RIRT_GROUP; v += LANES) {
            vec s = load_votes(votes + i + v);
            add(y + i + v, s * (a + b * s));
        }
}

TARGET static void project(const rirt_rollcall *r, const double *values, double *out) {
    for (int k = 0; k <= r->dims; k++) {
        vec sum = splat(0);
        for (ptrdiff_t i = 0; i < r->width; i += LANES)
            sum += load(values + i) * (k ? load(r->theta + (k - 1) * r->width + i) : splat(1));
        out[k] = total(sum);
    }
}

TARGET static void tabulate(double alpha, double beta, const double *grid, const uint16_t *loss,
                            double origin, double last, uint16_t *table) {
    memset(table + RIRT_POINTS, 0, RIRT_POINTS * sizeof *table);
    for (int s = -1; s <= 1; s += 2) {
        double rounded[RIRT_POINTS];
        for (int g = 0; g < RIRT_POINTS; g += LANES) {
            vec at = larger(origin + s * alpha + s * beta * load(grid + g), splat(0));
            store(rounded + g, if_less(at, splat(last), at, splat(last)) + ROUNDER);
        }
        for (int g = 0; g < RIRT_POINTS; g++) {
            uint64_t index;
            memcpy(&index, rounded + g, sizeof index);
            table[(s + 1) * RIRT_POINTS + g] = loss[(uint16_t)index];
        }
    }
}

TARGET static void add_losses(const uint16_t *tables, ptrdiff_t n, const int8_t *votes,
                              ptrdiff_t stride, uint32_t *total) {
    /* No sum overflows, so adding 64 bits adds four losses. */
    enum { VECTORS = RIRT_POINTS / (4 * LANES) };
    bits running[VECTORS], next;
    uint16_t sums[RIRT_POINTS];
    UNROLL for (int v = 0; v < VECTORS; v++) running[v] = as_bits(splat(0));
    for (ptrdiff_t j = 0; j < n; j++) {
        const uint16_t *row = tables + (3 * j + 1 + votes[j * stride]) * RIRT_POINTS;
        UNROLL for (int v = 0; v < VECTORS; v++) {
            memcpy(&next, row + v * 4 * LANES, sizeof next);
            running[v] += next;
        }
    }
    UNROLL for (int v = 0; v < VECTORS; v++) {
        next = running[v]; /* taking its own address would keep `running` out of registers */
        memcpy(sums + v * 4 * LANES, &next, sizeof next);
    }
    for (int g = 0; g < RIRT_POINTS; g++) total[g] += sums[g];
}

#include "mixture.h"
#include "posterior.h"
#include "unfolding.h"

const rirt_kernel KERNEL = {
    NAME, find_active, mills, item_derivatives, abstention_derivatives, abstention_residuals,
    theta_derivatives, e_step, vote_dot, vote_axpy, project, tabulate, add_losses, mixture_gradient,
    mixture_likelihood, evaluate_normals, mixture_derivatives, curve_derivatives};
