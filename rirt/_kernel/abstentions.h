/* A roll call's abstentions. They cost several times what a yea does and are fewer, so they are
   gathered from their seats and worked on side by side. Included by rollcall.h. */

/* The rows of `abstaining`. The abstainers' ideal points follow them. */
enum { SCORE_ROW, WEIGHT_ROW, CROSS_ROW, COUNTED_ROW, THETA_ROW };

INLINE double *abstaining(const rirt_rollcall *r, int row) { return r->abstaining + row * r->width; }

INLINE void gather_abstainers(int dims, const rirt_rollcall *r) {
    for (int k = -1; k < dims; k++) {
        double *row = abstaining(r, THETA_ROW + k);
        ptrdiff_t n = 0;
        for (; n < r->n_abstainers; n++)
            row[n] = k < 0 ? r->counted[n] : r->theta[k * r->width + r->abstainers[n]];
        for (; n % LANES; n++) row[n] = 0;
    }
}

INLINE int weigh_abstentions_in(int dims, const rirt_rollcall *r, const double *item,
                                rirt_response rule, double *sums) {
    const rirt_rollcall c = *r;
    const int n_sums = (dims + 2) * (dims + 5) / 2;
    const double delta = item[dims + 1], *theta = abstaining(&c, THETA_ROW);
    vec running[MAX_SUMS], terms[MAX_TERMS], x[MAX_TERMS], zero = splat(0), one = splat(1);
    vec cut = larger(splat(rule.cut), splat(-1e30)), lam, any = zero;
    exact_mills(1, &cut, &lam);
    const vec reach = rule.pull != 0 ? abstention_reach(delta, lam) : splat(1e30);
    gather_abstainers(dims, &c);
    splat_each(dims + 1, item, terms);
    for (int p = 0; p < n_sums; p++) running[p] = zero;
    for (ptrdiff_t i = 0; i < c.n_abstainers; i += LANES) {
        vec eta = predictor(dims, theta + i, c.width, terms), t = magnitude(eta);
        middle_contribution vote = abstention(if_less(t, reach, t, reach), delta);
        vec counted = load(abstaining(&c, COUNTED_ROW) + i), side = if_less(eta, zero, -one, one);
        /* Under l0 a flagged vote has no say. Under l1 it pulls as if it stood at its reach. */
        if (rule.pull == 0) counted = if_less(lam, -vote.score, zero, counted);
        vec curved = if_less(t, reach, counted, zero);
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

TARGET static int weigh_abstentions(const rirt_rollcall *r, const double *item,
                                    const rirt_response *rule, double *sums) {
    return BY_DIMS(weigh_abstentions_in, r, item, *rule, sums);
}

TARGET static void abstention_surprises(const rirt_rollcall *r, const double *item) {
    vec terms[MAX_TERMS];
    gather_abstainers(r->dims, r);
    splat_each(r->dims + 1, item, terms);
    for (ptrdiff_t i = 0; i < r->n_abstainers; i += LANES) {
        vec eta = predictor(r->dims, abstaining(r, THETA_ROW) + i, r->width, terms);
        store(r->abstaining + i, -abstention(magnitude(eta), item[r->dims + 1]).score);
    }
}

INLINE void credit_abstainers(int dims, const rirt_rollcall *r, const double *step,
                              const double *beta) {
    for (ptrdiff_t n = 0; n < r->n_abstainers; n++) {
        double move = step[0], weight = abstaining(r, WEIGHT_ROW)[n];
        for (int k = 0; k < dims; k++) move += step[k + 1] * abstaining(r, THETA_ROW + k)[n];
        double score = abstaining(r, SCORE_ROW)[n] - weight * move -
                       abstaining(r, CROSS_ROW)[n] * step[dims + 1];
        double *gradient = r->seat_sums + r->abstainers[n], *hessian = gradient + dims * r->width;
        for (int a = 0; a < dims; a++, gradient += r->width) {
            *gradient += score * beta[a];
            for (int b = 0; b <= a; b++, hessian += r->width) *hessian += weight * beta[a] * beta[b];
        }
    }
}
