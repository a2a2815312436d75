/* The functions of rirt_kernel, written once for any vector width. See kernel.h. */
#include "response.h"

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

#include "abstentions.h"

INLINE ptrdiff_t live_vectors(const rirt_rollcall *r) { return r->n_live * (RIRT_GROUP / LANES); }

/* Where the n-th live vector starts. */
INLINE ptrdiff_t seat(const rirt_rollcall *r, size_t n) {
    return r->live[n / (RIRT_GROUP / LANES)] + n % (RIRT_GROUP / LANES) * LANES;
}

/* For each live vector: i is its first seat, and `at` its place in score and weight. */
#define EACH_LIVE(r, i, at)                                                               \
    for (ptrdiff_t g = 0; g < (r)->n_live; g++)                                           \
        UNROLL for (ptrdiff_t v = 0, i = (r)->live[g], at = g * RIRT_GROUP; v < RIRT_GROUP; \
                    v += LANES, i += LANES, at += LANES)

INLINE void find_live_in(int dims, rirt_rollcall *r, const double *item, double limit) {
    const rirt_rollcall c = *r;
    vec terms[MAX_TERMS], zero = splat(0);
    ptrdiff_t n = 0;
    splat_each(dims + 1, item, terms);
    /* A lane is a group here: its votes fill 64 bits, 0x01 for a yea and 0xff for a nay. */
    for (ptrdiff_t g = 0; g * RIRT_GROUP < c.width; g += LANES) {
        bits votes;
        memcpy(&votes, c.votes + g * RIRT_GROUP, sizeof votes);
        vec yeas = from_bits(votes & ~(votes >> 1) & EVERY_BYTE);
        vec nays = from_bits(votes & EVERY_BYTE << 1);
        vec eta = predictor(dims, c.centre + g, c.n_boxes, terms), reach = splat(limit);
        for (int k = 0; k < dims; k++)
            reach += magnitude(terms[k + 1]) * load(c.radius + k * c.n_boxes + g);
        bits live = as_bits(if_less(eta, reach, yeas, zero)) |
                    as_bits(if_less(-eta, reach, nays, zero));
        n += list_groups(live, (int32_t)g * RIRT_GROUP, c.live + n);
    }
    r->n_live = n;
}

TARGET static void find_live(rirt_rollcall *r, const double *item, double limit) {
    BY_DIMS(find_live_in, r, item, r->banded ? limit + item[r->dims + 1] : limit);
}

TARGET static void mills(double *values, ptrdiff_t n, int rough) {
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        vec z = load(values + i), m;
        if (rough) m = rough_mills(z);
        else exact_mills(1, &z, &m);
        store(values + i, m);
    }
}

#include "weigh.h"

INLINE void credit_in(int dims, const rirt_rollcall *r, int banded, const double *step,
                      const double *beta) {
    const rirt_rollcall c = *r;
    vec move[MAX_TERMS], slope[MAX_TERMS];
    splat_each(dims + banded + 1, step, move);
    splat_each(dims, beta, slope);
    EACH_LIVE(&c, i, at) {
        vec weight = load(c.weight + at);
        vec score = load(c.score + at) - weight * predictor(dims, c.theta + i, c.width, move);
        if (banded) score += weight * load_votes(c.votes + i) * move[dims + 1];
        double *gradient = c.seat_sums + i, *hessian = gradient + dims * c.width;
        for (int a = 0; a < dims; a++, gradient += c.width) {
            add(gradient, score * slope[a]);
            for (int b = 0; b <= a; b++, hessian += c.width)
                add(hessian, weight * (slope[a] * slope[b]));
        }
    }
    if (banded) credit_abstainers(dims, &c, step, beta);
}

TARGET static void credit(const rirt_rollcall *r, const double *step, const double *beta) {
    if (r->banded) BY_DIMS(credit_in, r, 1, step, beta);
    else BY_DIMS(credit_in, r, 0, step, beta);
}

INLINE void e_step_vectors(int dims, int batch, const rirt_rollcall *r, ptrdiff_t n,
                           const vec *item, const double *gamma, double limit, double *surprise) {
    vec s[BATCH], z[BATCH], m[BATCH];
    ptrdiff_t i[BATCH];
    EACH i[u] = seat(r, n + u);
    EACH s[u] = load_votes(r->votes + i[u]);
    EACH z[u] = predictor(dims, r->theta + i[u], r->width, item);
    if (gamma) EACH z[u] += load(gamma + i[u]);
    EACH z[u] *= s[u];
    exact_mills(batch, z, m);
    EACH {
        vec value = if_less(z[u], splat(limit), s[u] * m[u], splat(0));
        store(surprise + i[u], value);
        for (int k = 0; k < dims; k++) add(r->seat_sums + k * r->width + i[u], value * item[k + 1]);
    }
}

INLINE void e_step_in(int dims, const rirt_rollcall *r, const double *item, const double *gamma,
                      double limit, double *surprise) {
    const rirt_rollcall c = *r;
    vec terms[MAX_TERMS];
    ptrdiff_t n = 0;
    splat_each(dims + 1, item, terms);
    if (c.n_live * RIRT_GROUP < c.width) memset(surprise, 0, c.width * sizeof *surprise);
    for (; n + BATCH <= live_vectors(&c); n += BATCH)
        e_step_vectors(dims, BATCH, &c, n, terms, gamma, limit, surprise);
    for (; n < live_vectors(&c); n++)
        e_step_vectors(dims, 1, &c, n, terms, gamma, limit, surprise);
}

TARGET static void e_step(const rirt_rollcall *r, const double *item, const double *gamma,
                          double limit, double *surprise) {
    BY_DIMS(e_step_in, r, item, gamma, limit, surprise);
}

TARGET static void tally(const int8_t *votes, const double *u, ptrdiff_t width, double *out) {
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

TARGET static void spread(const int8_t *votes, double a, double b, ptrdiff_t width, double *y) {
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

/* A rough pass in one dimension takes 12 multiply-adds a vote, and 9 other operations. */
TARGET static double idle_arithmetic(ptrdiff_t n, double a, double b) {
    vec x[12], sum = splat(0);
    UNROLL for (int k = 0; k < 12; k++) x[k] = splat(k);
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        UNROLL for (int k = 0; k < 12; k++) x[k] = x[k] * a + b;
        UNROLL for (int k = 0; k < 9; k++) x[k] *= a;
    }
    UNROLL for (int k = 0; k < 12; k++) sum += x[k];
    return total(sum);
}

#include "floats.h"
#include "likelihood.h"
#include "steering.h"

const rirt_kernel KERNEL = {
    NAME, find_live, mills, weigh, weigh_abstentions, abstention_surprises, credit, e_step, tally,
    spread, project, tabulate, idle_arithmetic, add_losses, doubt, steer};
