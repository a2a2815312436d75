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
#define EACH_LIVE(r, i, at)                                                                   \
    for (ptrdiff_t g = 0, first; g < (r)->n_live && (first = (r)->live[g], 1); g++)           \
        UNROLL for (ptrdiff_t v = 0, i = first, at = g * RIRT_GROUP; v < RIRT_GROUP;          \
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
        store(values + i, piece_offsets(1, z));
        if (rough) m = tabled_mills(1, z, values + i);
        else exact_mills(1, &z, &m);
        store(values + i, m);
    }
}

/* `weigh` takes three short loops, which a processor overlaps far better than one long one. The
   first leaves the margins in `score`, and their piece_offsets in `weight`. It returns whether the
   table holds every margin that counts. */
INLINE int find_margins(int dims, const rirt_rollcall *r, int banded, const double *item,
                        rirt_response rule) {
    vec terms[MAX_TERMS], zero = splat(0), below = zero;
    splat_each(dims + banded + 1, item, terms);
    EACH_LIVE(r, i, at) {
        vec z = load_votes(r->votes + i) * predictor(dims, r->theta + i, r->width, terms);
        if (banded) z -= terms[dims + 1];
        store(r->score + at, z);
        if (!(rule.rough && LANES == 8)) store(r->weight + at, piece_offsets(rule.rough, z));
        if (!rule.rough) below += if_less(z, splat(FINE_LOW), splat(1), zero);
    }
    return rule.rough || (rule.saturation <= FINE_HIGH && (rule.cut >= FINE_LOW || !total(below)));
}

/* The second puts the Mills ratios in `weight`, from a table */
INLINE void read_ratios(const rirt_rollcall *r, rirt_response rule) {
    for (ptrdiff_t g = 0; g < r->n_live; g++) UNROLL for (int v = 0; v < RIRT_GROUP; v += LANES) {
        vec z = load(r->score + g * RIRT_GROUP + v);
        double *m = r->weight + g * RIRT_GROUP + v;
        store(m, if_it_counts(z, tabled_mills(rule.rough, z, m), rule));
    }
}

/* or else from the formula. */
TARGET static void work_out_ratios(const rirt_rollcall *r, rirt_response rule) {
    for (ptrdiff_t at = 0; at < r->n_live * RIRT_GROUP; at += LANES) {
        vec z = load(r->score + at), m;
        exact_mills(1, &z, &m);
        /* Far below zero, m + z cancels to noise, which must not turn the curvature over. */
        store(r->weight + at, if_it_counts(z, larger(m, -z), rule));
    }
}

/* The third turns margins and ratios into scores and weights, and sums those. */
INLINE void sum_votes(int dims, const rirt_rollcall *r, int banded, rirt_response rule,
                      double *sums) {
    const int n_sums = (dims + banded + 1) * (dims + banded + 4) / 2;
    vec running[MAX_SUMS], x[MAX_TERMS];
    for (int p = 0; p < n_sums; p++) running[p] = splat(0);
    EACH_LIVE(r, i, at) {
        vec s = load_votes(r->votes + i);
        contribution vote = yea_or_nay(s, load(r->score + at), load(r->weight + at), rule);
        x[0] = splat(1);
        for (int k = 0; k < dims; k++) x[k + 1] = load(r->theta + k * r->width + i);
        x[dims + 1] = -s; /* so that delta is one more coefficient of a plain probit */
        store(r->score + at, vote.score);
        store(r->weight + at, vote.weight);
        for (int a = 0, p = dims + banded + 1; a <= dims + banded; a++) {
            running[a] += vote.score * x[a];
            for (int b = 0; b <= a; b++) running[p++] += vote.weight * x[a] * x[b];
        }
    }
    for (int p = 0; p < n_sums; p++) sums[p] = total(running[p]);
}

INLINE void weigh_in(int dims, const rirt_rollcall *r, int banded, const double *item,
                     rirt_response rule, double *sums) {
    const rirt_rollcall c = *r;
    /* Constants take the branches out of the loops. */
    const rirt_response rough = {rule.saturation, rule.cut, .pull = 0, .rough = 1};
    const rirt_response fine = {rule.saturation, rule.cut, .pull = 0, .rough = 0};
    if (rule.rough) find_margins(dims, &c, banded, item, rough), read_ratios(&c, rough);
    else if (find_margins(dims, &c, banded, item, fine)) read_ratios(&c, fine);
    else work_out_ratios(r, fine);
    if (rule.pull == 0) sum_votes(dims, &c, banded, fine, sums);
    else sum_votes(dims, &c, banded, rule, sums);
}

TARGET static void weigh(const rirt_rollcall *r, const double *item, const rirt_response *rule,
                         double *sums) {
    if (r->banded) BY_DIMS(weigh_in, r, 1, item, *rule, sums);
    else BY_DIMS(weigh_in, r, 0, item, *rule, sums);
}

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
    vec signed_sum = splat(0), cast_sum = splat(0);
    for (ptrdiff_t i = 0; i < width; i += LANES) {
        vec s = load_votes(votes + i);
        signed_sum += s * load(u + i);
        cast_sum += magnitude(s) * load(u + i);
    }
    out[0] = total(signed_sum);
    out[1] = total(cast_sum);
}

TARGET static void spread(const int8_t *votes, double a, double b, ptrdiff_t width, double *y) {
    for (ptrdiff_t i = 0; i < width; i += LANES) {
        vec s = load_votes(votes + i);
        store(y + i, load(y + i) + a * s + b * magnitude(s));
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

#include "likelihood.h"

const rirt_kernel KERNEL = {
    NAME, find_live, mills, weigh, weigh_abstentions, abstention_surprises, credit, e_step, tally,
    spread, project, tabulate, add_losses, doubt};
