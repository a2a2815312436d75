/* The likelihood that the sampler explores, for one roll call. Included by rollcall.h.

   A legislator now and then gives another answer than the sincere one. If an answer's chance by
   the probit model is P, and `odds` are those of each other answer against the sincere one, its
   chance is proportional to P + odds (1 - P). That is 1 for a foregone conclusion, so such votes
   can be skipped. All else follows from a vote's `doubt`, (1 - P) / (P + odds (1 - P)). */

INLINE void doubt_vectors(int dims, int banded, int batch, const rirt_rollcall *r, ptrdiff_t n,
                          const vec *item, const double *odds, vec *running) {
    vec s[BATCH], z[BATCH], t[BATCH], phi[BATCH], p[BATCH], q[BATCH], zero = splat(0);
    ptrdiff_t i[BATCH];
    EACH i[u] = seat(r, n + u);
    EACH s[u] = load_votes(r->votes + i[u]);
    EACH z[u] = s[u] * predictor(dims, r->theta + i[u], r->width, item);
    if (banded) EACH z[u] -= item[dims + 1];
    EACH t[u] = magnitude(z[u]);
    density(batch, z, phi);
    POLYNOMIAL(TAIL_NUMERATOR, t, p);
    POLYNOMIAL(TAIL_DENOMINATOR, t, q);
    EACH {
        /* Times q, so that one division serves: the two tails, and then P and 1 - P. */
        vec thin = phi[u] * p[u], thick = q[u] - thin, own = load(odds + i[u]);
        vec with = if_less(z[u], zero, thin, thick), against = if_less(z[u], zero, thick, thin);
        vec share = magnitude(s[u]) / (with + own * against);
        vec doubt = against * share, pull = (1 - own) * phi[u] * q[u] * share, score = s[u] * pull;
        store(r->weight + (n + u) * LANES, doubt);
        add(r->seat_sums + dims * r->width + i[u], doubt);
        running[0] += score;
        for (int k = 0; k < dims; k++) {
            running[k + 1] += score * load(r->theta + k * r->width + i[u]);
            add(r->seat_sums + k * r->width + i[u], score * item[k + 1]);
        }
        if (banded) running[dims + 1] -= pull;
    }
}

INLINE void doubt_abstentions(int dims, const rirt_rollcall *r, const double *item,
                              const double *odds, double *sums) {
    const double delta = item[dims + 1];
    vec terms[MAX_TERMS];
    splat_each(dims + 1, item, terms);
    gather_abstainers(dims, r);
    for (ptrdiff_t i = 0; i < r->n_abstainers; i += LANES) {
        vec eta = predictor(dims, abstaining(r, THETA_ROW) + i, r->width, terms);
        vec near = delta - magnitude(eta), phi;
        middle_contribution vote = abstention(magnitude(eta), delta);
        density(1, &near, &phi);
        store(abstaining(r, SCORE_ROW) + i, if_less(eta, splat(0), -vote.score, vote.score));
        store(abstaining(r, CROSS_ROW) + i, vote.delta_score);
        store(abstaining(r, WEIGHT_ROW) + i, 2 * phi / (vote.delta_score - vote.score));
    }
    for (ptrdiff_t n = 0; n < r->n_abstainers; n++) {
        const int32_t i = r->abstainers[n];
        const double with = abstaining(r, WEIGHT_ROW)[n], share = 1 / (with + odds[i] * (1 - with));
        const double sincere = (1 - odds[i]) * with * share;
        const double score = sincere * abstaining(r, SCORE_ROW)[n];
        r->seat_sums[dims * r->width + i] += abstaining(r, WEIGHT_ROW)[n] = (1 - with) * share;
        sums[0] += score;
        for (int k = 0; k < dims; k++) {
            sums[k + 1] += score * abstaining(r, THETA_ROW + k)[n];
            r->seat_sums[k * r->width + i] += score * item[k + 1];
        }
        sums[dims + 1] += sincere * abstaining(r, CROSS_ROW)[n];
    }
}

INLINE void doubt_in(int dims, const rirt_rollcall *r, int banded, const double *item,
                     const double *odds, double *sums) {
    const rirt_rollcall c = *r;
    vec running[MAX_TERMS], terms[MAX_TERMS];
    ptrdiff_t n = 0;
    splat_each(dims + banded + 1, item, terms);
    for (int k = 0; k <= dims + banded; k++) running[k] = splat(0);
    for (; n + BATCH <= live_vectors(&c); n += BATCH)
        doubt_vectors(dims, banded, BATCH, &c, n, terms, odds, running);
    for (; n < live_vectors(&c); n++)
        doubt_vectors(dims, banded, 1, &c, n, terms, odds, running);
    for (int k = 0; k <= dims + banded; k++) sums[k] = total(running[k]);
    if (banded) doubt_abstentions(dims, &c, item, odds, sums);
}

TARGET static void doubt(const rirt_rollcall *r, const double *item, const double *odds,
                         double *sums) {
    if (r->banded) BY_DIMS(doubt_in, r, 1, item, odds, sums);
    else BY_DIMS(doubt_in, r, 0, item, odds, sums);
}
