/* First and second derivatives of the log-likelihood, for the newton solver: those of one vote, and
   their sums for an item and for each legislator. Included by rollcall.h. */

/* The first derivative of a vote's log-likelihood in its predictor, and minus the second. */
typedef struct {
    vec score, weight;
} contribution;

/* The Mills ratio m of a vote with the margin z, or 0 if it is flagged or saturated. */
INLINE vec if_it_counts(vec z, vec m, rirt_response rule) {
    return between(z, splat(rule.cutoff), splat(rule.saturation), m);
}

/* A yea (s = 1) or a nay (-1) with the margin z, and m from if_it_counts. The score is Eq. 11's
   y* less its mean. Below the cutoff the vote is flagged, as in Eq. 12. */
INLINE contribution yea_or_nay(vec s, vec z, vec m, rirt_response rule) {
    vec score = s * m, weight = score * (score + s * z); /* m (m + z), or 0 with the score */
    if (rule.flagged_score != 0)
        score = if_less(z, splat(rule.cutoff), s * rule.flagged_score, score);
    return (contribution){score, weight};
}

/* An abstention's scores for its predictor and for delta, and minus its second derivatives. */
typedef struct {
    vec score, weight, delta_score, cross_weight, delta_weight;
} middle_contribution;

/* An abstention whose predictor is t >= 0, so that its error lies between -delta - t and delta - t.
   a and b are the density at those ends over the probability between them. The score is a - b. */
INLINE middle_contribution abstention(vec t, double delta) {
    vec ends[2] = {delta - t, -delta - t}, exponent = t * (-4 * HALF_LOG2_E * delta), m[2], ratio;
    exact_mills(2, ends, m);
    two_to(1, &exponent, &ratio); /* of the densities, far to near */
    vec b = m[0] * m[1] / (m[1] - ratio * m[0]), a = ratio * b;
    vec far = a * (a - ends[1]), near = b * (b + ends[0]), both = 2 * a * b;
    vec weight = larger(far + near - both, splat(0));
    return (middle_contribution){a - b, weight, a + b, far - near, far + near + both};
}

/* The predictor beyond which an abstention's residual exceeds lam. */
INLINE vec abstention_cutoff(double delta, vec lam) {
    vec t = delta + lam;
    for (int round = 0; round < 6; round++) {
        middle_contribution vote = abstention(t, delta);
        t += (vote.score + lam) / vote.weight;
    }
    return t;
}

/* A roll call's abstentions. They cost several times what a yea does and are fewer, so they are
   gathered from their slots and worked on side by side. */

/* The rows of `abstaining`. The abstainers' ideal points follow them. */
enum { SCORE_ROW, WEIGHT_ROW, CROSS_ROW, COUNTED_ROW, THETA_ROW };

INLINE double *abstaining(const rirt_rollcall *r, int row) {
    return r->abstaining + row * r->width;
}

INLINE void gather_abstainers(int dims, const rirt_rollcall *r) {
    for (int k = -1; k < dims; k++) {
        double *row = abstaining(r, THETA_ROW + k);
        ptrdiff_t n = 0;
        for (; n < r->n_abstainers; n++)
            row[n] = k < 0 ? r->counted[n] : r->theta[k * r->width + r->abstainers[n]];
        for (; n % LANES; n++) row[n] = 0;
    }
}

INLINE int abstention_derivatives_in(int dims, const rirt_rollcall *r, const double *item,
                                     rirt_response rule, double *sums) {
    const rirt_rollcall c = *r;
    const int n_sums = (dims + 2) * (dims + 5) / 2;
    const double delta = item[dims + 1], *theta = abstaining(&c, THETA_ROW);
    vec running[MAX_SUMS], terms[MAX_TERMS], x[MAX_TERMS], zero = splat(0), one = splat(1);
    vec cutoff = larger(splat(rule.cutoff), splat(-1e30)), lam, any = zero;
    exact_mills(1, &cutoff, &lam);
    const vec limit = rule.flagged_score != 0 ? abstention_cutoff(delta, lam) : splat(1e30);
    gather_abstainers(dims, &c);
    splat_each(dims + 1, item, terms);
    for (int p = 0; p < n_sums; p++) running[p] = zero;
    for (ptrdiff_t i = 0; i < c.n_abstainers; i += LANES) {
        vec eta = predictor(dims, theta + i, c.width, terms), t = magnitude(eta);
        middle_contribution vote = abstention(if_less(t, limit, t, limit), delta);
        vec counted = load(abstaining(&c, COUNTED_ROW) + i), side = if_less(eta, zero, -one, one);
        /* Under l0 a flagged vote is ignored. Under l1 it keeps the score at its cutoff. */
        if (rule.flagged_score == 0) counted = if_less(lam, -vote.score, zero, counted);
        vec curved = if_less(t, limit, counted, zero);
        vec score = counted * side * vote.score, weight = curved * vote.weight;
        vec cross = curved * side * vote.cross_weight;
        store(abstaining(&c, SCORE_ROW) + i, score);
        store(abstaining(&c, WEIGHT_ROW) + i, weight);
        store(abstaining(&c, CROSS_ROW) + i, cross);
        any += counted;
        x[0] = one;
        for (int k = 0; k < dims; k++) x[k + 1] = load(theta + k * c.width + i);
        int p = dims + 2;
        for (int a = 0; a <= dims; a++) {
            running[a] += score * x[a];
            for (int b = 0; b <= a; b++) running[p++] += weight * x[a] * x[b];
        }
        for (int b = 0; b <= dims; b++) running[p++] += cross * x[b];
        running[dims + 1] += counted * vote.delta_score;
        running[p] += counted * vote.delta_weight;
    }
    for (int p = 0; p < n_sums; p++) sums[p] += total(running[p]);
    return total(any) > 0;
}

TARGET static int abstention_derivatives(const rirt_rollcall *r, const double *item,
                                         const rirt_response *rule, double *sums) {
    return BY_DIMS(abstention_derivatives_in, r, item, *rule, sums);
}

TARGET static void abstention_residuals(const rirt_rollcall *r, const double *item) {
    vec terms[MAX_TERMS];
    gather_abstainers(r->dims, r);
    splat_each(r->dims + 1, item, terms);
    for (ptrdiff_t i = 0; i < r->n_abstainers; i += LANES) {
        vec eta = predictor(r->dims, abstaining(r, THETA_ROW) + i, r->width, terms);
        store(r->abstaining + i, -abstention(magnitude(eta), item[r->dims + 1]).score);
    }
}

INLINE void abstainers_theta_derivatives(int dims, const rirt_rollcall *r, const double *step,
                                         const double *beta) {
    for (ptrdiff_t n = 0; n < r->n_abstainers; n++) {
        double move = step[0], weight = abstaining(r, WEIGHT_ROW)[n];
        for (int k = 0; k < dims; k++) move += step[k + 1] * abstaining(r, THETA_ROW + k)[n];
        double score = abstaining(r, SCORE_ROW)[n] - weight * move -
                       abstaining(r, CROSS_ROW)[n] * step[dims + 1];
        double *gradient = r->slot_sums + r->abstainers[n], *hessian = gradient + dims * r->width;
        for (int a = 0; a < dims; a++, gradient += r->width) {
            *gradient += score * beta[a];
            for (int b = 0; b <= a; b++, hessian += r->width)
                *hessian += weight * beta[a] * beta[b];
        }
    }
}

/* A roll call's scores, weights and sums, where a fit spends most of its time. It takes three
   short loops, which a processor overlaps better than one long one. */

INLINE vec margin(int dims, const rirt_rollcall *r, int ordinal, const vec *item, ptrdiff_t i) {
    vec z = load_votes(r->votes + i) * predictor(dims, r->theta + i, r->width, item);
    return ordinal ? z - item[dims + 1] : z;
}

/* The first leaves the margins in `score`, and their pieces of a table in `weight`. It returns
   whether the table holds every margin that counts. */
INLINE int find_margins(int dims, const rirt_rollcall *r, int ordinal, const vec *item,
                        rirt_response rule) {
    vec zero = splat(0), below = zero;
    EACH_ACTIVE(r, i, at) {
        vec z = margin(dims, r, ordinal, item, i);
        store(r->score + at, z);
        store(r->weight + at, find_pieces(rule.approximate, z));
        if (!rule.approximate) below += if_less(z, splat(FINE_LOW), splat(1), zero);
    }
    return rule.approximate ||
           (rule.saturation <= FINE_HIGH && (rule.cutoff >= FINE_LOW || !total(below)));
}

/* The second puts the Mills ratios in `weight`, from those pieces */
INLINE void read_ratios(const rirt_rollcall *r, rirt_response rule) {
    EACH_ACTIVE(r, i, at) {
        vec z = load(r->score + at);
        store(r->weight + at, if_it_counts(z, tabled_mills(z, r->weight + at), rule));
    }
}

/* or else from the formula. */
TARGET static void compute_ratios(const rirt_rollcall *r, rirt_response rule) {
    for (ptrdiff_t at = 0; at < r->n_active * RIRT_GROUP; at += LANES) {
        vec z = load(r->score + at), m;
        exact_mills(1, &z, &m);
        /* Far below zero, m + z cancels to noise, which must not make a weight negative. */
        store(r->weight + at, if_it_counts(z, larger(m, -z), rule));
    }
}

INLINE void add_vote(int dims, const rirt_rollcall *r, int ordinal, ptrdiff_t i, ptrdiff_t at,
                     vec z, vec m, rirt_response rule, vec *running) {
    vec s = load_votes(r->votes + i), x[MAX_TERMS];
    contribution vote = yea_or_nay(s, z, m, rule);
    x[0] = splat(1);
    for (int k = 0; k < dims; k++) x[k + 1] = load(r->theta + k * r->width + i);
    x[dims + 1] = -s; /* so that delta is one more coefficient of a plain probit */
    store(r->score + at, vote.score);
    store(r->weight + at, vote.weight);
    for (int a = 0, p = dims + ordinal + 1; a <= dims + ordinal; a++) {
        running[a] += vote.score * x[a];
        for (int b = 0; b <= a; b++) running[p++] += vote.weight * x[a] * x[b];
    }
}

/* The third turns margins and ratios into scores and weights, and sums those. */
INLINE void add_votes(int dims, const rirt_rollcall *r, int ordinal, rirt_response rule,
                      vec *running) {
    EACH_ACTIVE(r, i, at)
        add_vote(dims, r, ordinal, i, at, load(r->score + at), load(r->weight + at), rule, running);
}

/* AVX-512 holds the coarse table in registers, and is a tenth faster with a single loop. */
INLINE void fused_loop(int dims, const rirt_rollcall *r, int ordinal, int batch, ptrdiff_t n,
                       const vec *item, rirt_response rule, vec *running) {
    vec z[BATCH], m[BATCH];
    ptrdiff_t i[BATCH];
    EACH i[u] = slot(r, n + u);
    EACH z[u] = margin(dims, r, ordinal, item, i[u]);
    EACH m[u] = if_it_counts(z[u], approximate_mills(z[u]), rule);
    EACH add_vote(dims, r, ordinal, i[u], (n + u) * LANES, z[u], m[u], rule, running);
}

INLINE void item_derivatives_in(int dims, const rirt_rollcall *r, int ordinal, const double *item,
                                rirt_response rule, double *sums) {
    const rirt_rollcall c = *r;
    const int n_sums = (dims + ordinal + 1) * (dims + ordinal + 4) / 2;
    /* Constants take the branches out of the loops. */
    const rirt_response coarse = {rule.saturation, rule.cutoff, .approximate = 1};
    const rirt_response fine = {rule.saturation, rule.cutoff, .approximate = 0};
    vec terms[MAX_TERMS], running[MAX_SUMS];
    splat_each(dims + ordinal + 1, item, terms);
    for (int p = 0; p < n_sums; p++) running[p] = splat(0);
    if (LANES == 8 && rule.approximate && rule.flagged_score == 0) {
        ptrdiff_t n = 0;
        for (; n + BATCH <= c.n_active; n += BATCH)
            fused_loop(dims, &c, ordinal, BATCH, n, terms, coarse, running);
        for (; n < c.n_active; n++) fused_loop(dims, &c, ordinal, 1, n, terms, coarse, running);
    } else {
        if (rule.approximate)
            find_margins(dims, &c, ordinal, terms, coarse), read_ratios(&c, coarse);
        else if (find_margins(dims, &c, ordinal, terms, fine)) read_ratios(&c, fine);
        else compute_ratios(r, fine);
        if (rule.flagged_score == 0) add_votes(dims, &c, ordinal, fine, running);
        else add_votes(dims, &c, ordinal, rule, running);
    }
    for (int p = 0; p < n_sums; p++) sums[p] = total(running[p]);
}

TARGET static void item_derivatives(const rirt_rollcall *r, const double *item,
                                    const rirt_response *rule, double *sums) {
    if (r->ordinal) BY_DIMS(item_derivatives_in, r, 1, item, *rule, sums);
    else BY_DIMS(item_derivatives_in, r, 0, item, *rule, sums);
}

INLINE void theta_derivatives_in(int dims, const rirt_rollcall *r, int ordinal, const double *step,
                                 const double *beta) {
    const rirt_rollcall c = *r;
    vec move[MAX_TERMS], slope[MAX_TERMS];
    splat_each(dims + ordinal + 1, step, move);
    splat_each(dims, beta, slope);
    EACH_ACTIVE(&c, i, at) {
        vec weight = load(c.weight + at);
        vec score = load(c.score + at) - weight * predictor(dims, c.theta + i, c.width, move);
        if (ordinal) score += weight * load_votes(c.votes + i) * move[dims + 1];
        double *gradient = c.slot_sums + i, *hessian = gradient + dims * c.width;
        for (int a = 0; a < dims; a++, gradient += c.width) {
            add(gradient, score * slope[a]);
            for (int b = 0; b <= a; b++, hessian += c.width)
                add(hessian, weight * (slope[a] * slope[b]));
        }
    }
    if (ordinal) abstainers_theta_derivatives(dims, &c, step, beta);
}

TARGET static void theta_derivatives(const rirt_rollcall *r, const double *step,
                                     const double *beta) {
    if (r->ordinal) BY_DIMS(theta_derivatives_in, r, 1, step, beta);
    else BY_DIMS(theta_derivatives_in, r, 0, step, beta);
}
