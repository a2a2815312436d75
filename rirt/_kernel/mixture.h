/* A roll call's derivatives in the mixture model, for its optimiser. Included by rollcall.h.

   If an answer's probability under sincere voting is P, and `odds` are those of each other answer
   against the sincere one, its probability is proportional to P + odds (1 - P). The second term's
   share is the probability that the vote was a protest. The log-likelihood is not concave, so the
   curvatures are kept from turning negative. That changes the steps, and not where they end. */

INLINE void mixture_derivative_vectors(int dims, int ordinal, int batch, const rirt_rollcall *r,
                                       ptrdiff_t n, const vec *item, const double *odds,
                                       double *protests) {
    vec s[BATCH], z[BATCH], t[BATCH], phi[BATCH], p[BATCH], q[BATCH], zero = splat(0);
    ptrdiff_t i[BATCH];
    EACH i[u] = slot(r, n + u);
    EACH s[u] = load_votes(r->votes + i[u]);
    EACH z[u] = margin(dims, r, ordinal, item, i[u]);
    EACH t[u] = magnitude(z[u]);
    density(batch, z, phi);
    POLYNOMIAL(TAIL_NUMERATOR, t, p);
    POLYNOMIAL(TAIL_DENOMINATOR, t, q);
    EACH {
        /* Times q, so that one division serves: the two tails, and then the two terms. */
        vec thin = phi[u] * p[u], thick = q[u] - thin, own = load(odds + i[u]);
        vec sincere = if_less(z[u], zero, thin, thick);
        vec protest = own * if_less(z[u], zero, thick, thin);
        vec share = magnitude(s[u]) / (sincere + protest);
        vec slope = (1 - own) * phi[u] * q[u] * share;
        store(r->score + (n + u) * LANES, s[u] * slope);
        store(r->weight + (n + u) * LANES, slope * larger(slope + z[u], zero));
        if (protests) add(protests + i[u], protest * share);
    }
}

/* The log-likelihood's slopes are the sincere model's times `sincere`. Its curvatures are taken as
   the sincere model's times the square of that, which is exact as delta approaches 0. */
INLINE void mixture_abstention_derivatives(int dims, const rirt_rollcall *r, const vec *item,
                                           double delta, const double *odds, double *protests,
                                           vec *running) {
    const double *theta = abstaining(r, THETA_ROW);
    vec x[MAX_TERMS], zero = splat(0), one = splat(1);
    gather_abstainers(dims, r);
    for (ptrdiff_t i = 0; i < r->n_abstainers; i += LANES) {
        double lanes[LANES];
        const int n = r->n_abstainers - i < LANES ? (int)(r->n_abstainers - i) : LANES;
        for (int lane = 0; lane < LANES; lane++)
            lanes[lane] = lane < n ? odds[r->abstainers[i + lane]] : 1;
        vec own = load(lanes), eta = predictor(dims, theta + i, r->width, item), phi;
        vec near = delta - magnitude(eta), side = if_less(eta, zero, -one, one);
        middle_contribution vote = abstention(magnitude(eta), delta);
        density(1, &near, &phi);
        vec chance = 2 * phi / (vote.delta_score - vote.score), protest = own * (1 - chance);
        vec share = 1 / (chance + protest), sincere = (1 - own) * chance * share;
        store(lanes, protest * share);
        for (int lane = 0; protests && lane < n; lane++)
            protests[r->abstainers[i + lane]] += lanes[lane];

        vec score = sincere * side * vote.score, weight = sincere * sincere * vote.weight;
        vec cross = sincere * sincere * side * vote.cross_weight;
        store(abstaining(r, SCORE_ROW) + i, score);
        store(abstaining(r, WEIGHT_ROW) + i, weight);
        store(abstaining(r, CROSS_ROW) + i, cross);
        x[0] = one;
        for (int k = 0; k < dims; k++) x[k + 1] = load(theta + k * r->width + i);
        int p = dims + 2;
        for (int a = 0; a <= dims; a++) {
            running[a] += score * x[a];
            for (int b = 0; b <= a; b++) running[p++] += weight * x[a] * x[b];
        }
        for (int b = 0; b <= dims; b++) running[p++] += cross * x[b];
        running[dims + 1] += sincere * vote.delta_score;
        running[p] += sincere * sincere * vote.delta_weight;
    }
}

INLINE void mixture_derivatives_in(int dims, const rirt_rollcall *r, int ordinal,
                                   const double *item, const double *odds, double *protests,
                                   double *sums) {
    const rirt_rollcall c = *r;
    const int n_sums = (dims + ordinal + 1) * (dims + ordinal + 4) / 2;
    vec terms[MAX_TERMS], running[MAX_SUMS], x[MAX_TERMS];
    ptrdiff_t n = 0;
    splat_each(dims + ordinal + 1, item, terms);
    for (; n + BATCH <= active_vectors(&c); n += BATCH)
        mixture_derivative_vectors(dims, ordinal, BATCH, &c, n, terms, odds, protests);
    for (; n < active_vectors(&c); n++)
        mixture_derivative_vectors(dims, ordinal, 1, &c, n, terms, odds, protests);
    for (int p = 0; p < n_sums; p++) running[p] = splat(0);
    EACH_ACTIVE(&c, i, at) {
        vec score = load(c.score + at), weight = load(c.weight + at);
        x[0] = splat(1);
        for (int k = 0; k < dims; k++) x[k + 1] = load(c.theta + k * c.width + i);
        x[dims + 1] = -load_votes(c.votes + i);
        for (int a = 0, p = dims + ordinal + 1; a <= dims + ordinal; a++) {
            running[a] += score * x[a];
            for (int b = 0; b <= a; b++) running[p++] += weight * x[a] * x[b];
        }
    }
    if (ordinal)
        mixture_abstention_derivatives(dims, &c, terms, item[dims + 1], odds, protests, running);
    for (int p = 0; p < n_sums; p++) sums[p] = total(running[p]);
}

TARGET static void mixture_derivatives(const rirt_rollcall *r, const double *item,
                                       const double *odds, double *protests, double *sums) {
    if (r->ordinal) BY_DIMS(mixture_derivatives_in, r, 1, item, odds, protests, sums);
    else BY_DIMS(mixture_derivatives_in, r, 0, item, odds, protests, sums);
}
