/* A roll call's scores, weights and sums, where a fit spends most of its time. Included by
   rollcall.h. It takes three short loops, which a processor overlaps better than one long one. */

INLINE vec margin(int dims, const rirt_rollcall *r, int banded, const vec *item, ptrdiff_t i) {
    vec z = load_votes(r->votes + i) * predictor(dims, r->theta + i, r->width, item);
    return banded ? z - item[dims + 1] : z;
}

/* The first leaves the margins in `score`, and their pieces of a table in `weight`. It returns
   whether the table holds every margin that counts. */
INLINE int find_margins(int dims, const rirt_rollcall *r, int banded, const vec *item,
                        rirt_response rule) {
    vec zero = splat(0), below = zero;
    EACH_LIVE(r, i, at) {
        vec z = margin(dims, r, banded, item, i);
        store(r->score + at, z);
        store(r->weight + at, find_pieces(rule.rough, z));
        if (!rule.rough) below += if_less(z, splat(FINE_LOW), splat(1), zero);
    }
    return rule.rough || (rule.saturation <= FINE_HIGH && (rule.cut >= FINE_LOW || !total(below)));
}

/* The second puts the Mills ratios in `weight`, from those pieces */
INLINE void read_ratios(const rirt_rollcall *r, rirt_response rule) {
    EACH_LIVE(r, i, at) {
        vec z = load(r->score + at);
        store(r->weight + at, if_it_counts(z, tabled_mills(z, r->weight + at), rule));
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

INLINE void add_vote(int dims, const rirt_rollcall *r, int banded, ptrdiff_t i, ptrdiff_t at, vec z,
                     vec m, rirt_response rule, vec *running) {
    vec s = load_votes(r->votes + i), x[MAX_TERMS];
    contribution vote = yea_or_nay(s, z, m, rule);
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

/* The third turns margins and ratios into scores and weights, and sums those. */
INLINE void add_votes(int dims, const rirt_rollcall *r, int banded, rirt_response rule,
                      vec *running) {
    EACH_LIVE(r, i, at)
        add_vote(dims, r, banded, i, at, load(r->score + at), load(r->weight + at), rule, running);
}

/* AVX-512 holds the rough table in registers, and is a tenth faster with a single loop. */
INLINE void all_at_once(int dims, const rirt_rollcall *r, int banded, int batch, ptrdiff_t n,
                        const vec *item, rirt_response rule, vec *running) {
    vec z[BATCH], m[BATCH];
    ptrdiff_t i[BATCH];
    EACH i[u] = seat(r, n + u);
    EACH z[u] = margin(dims, r, banded, item, i[u]);
    EACH m[u] = if_it_counts(z[u], rough_mills(z[u]), rule);
    EACH add_vote(dims, r, banded, i[u], (n + u) * LANES, z[u], m[u], rule, running);
}

INLINE void weigh_in(int dims, const rirt_rollcall *r, int banded, const double *item,
                     rirt_response rule, double *sums) {
    const rirt_rollcall c = *r;
    const int n_sums = (dims + banded + 1) * (dims + banded + 4) / 2;
    /* Constants take the branches out of the loops. */
    const rirt_response rough = {rule.saturation, rule.cut, .pull = 0, .rough = 1};
    const rirt_response fine = {rule.saturation, rule.cut, .pull = 0, .rough = 0};
    vec terms[MAX_TERMS], running[MAX_SUMS];
    splat_each(dims + banded + 1, item, terms);
    for (int p = 0; p < n_sums; p++) running[p] = splat(0);
    if (LANES == 8 && rule.rough && rule.pull == 0) {
        ptrdiff_t n = 0;
        for (; n + BATCH <= c.n_live; n += BATCH)
            all_at_once(dims, &c, banded, BATCH, n, terms, rough, running);
        for (; n < c.n_live; n++) all_at_once(dims, &c, banded, 1, n, terms, rough, running);
    } else {
        if (rule.rough) find_margins(dims, &c, banded, terms, rough), read_ratios(&c, rough);
        else if (find_margins(dims, &c, banded, terms, fine)) read_ratios(&c, fine);
        else work_out_ratios(r, fine);
        if (rule.pull == 0) add_votes(dims, &c, banded, fine, running);
        else add_votes(dims, &c, banded, rule, running);
    }
    for (int p = 0; p < n_sums; p++) sums[p] = total(running[p]);
}

TARGET static void weigh(const rirt_rollcall *r, const double *item, const rirt_response *rule,
                         double *sums) {
    if (r->banded) BY_DIMS(weigh_in, r, 1, item, *rule, sums);
    else BY_DIMS(weigh_in, r, 0, item, *rule, sums);
}
