/* The sampler's log-likelihood for one roll call, and its gradient. Included by rollcall.h.

   Let P be an answer's probability under the probit model, and e the legislator's protest rate.
   With odds = e / (1 - e) / (number of other answers), its likelihood is (1 - e) L, where

       L = P + odds (1 - P).

   L is 1 for a saturated vote, which can be skipped. A vote's odds score is d log L / d odds, or
   (1 - P) / L. Times the odds, that is its probability of being a protest.

   Yeas and nays are in single precision, which fits twice as many in a vector. */

INLINE void mixture_abstentions(int dims, const rirt_rollcall *r, const double *item,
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
        r->slot_sums[dims * r->width + i] += abstaining(r, WEIGHT_ROW)[n] = (1 - with) * share;
        sums[0] += score;
        for (int k = 0; k < dims; k++) {
            sums[k + 1] += score * abstaining(r, THETA_ROW + k)[n];
            r->slot_sums[k * r->width + i] += score * item[k + 1];
        }
        sums[dims + 1] += sincere * abstaining(r, CROSS_ROW)[n];
    }
}

/* The density stops at this power of two. Its ratio to a tail is then still Mills's, and no product
   is subnormal, which some processors are very slow at. */
#define LEAST_POWER -70.0f

INLINE floats log2_density(floats z) {
    return z * z * (float)-HALF_LOG2_E - (float)LOG2_ROOT_TWO_PI;
}

/* Each active vote's margin, and the normal density there. This is a loop of its own, since the
   processor cannot overlap the rounds of a longer one. */
INLINE void float_margins(int dims, const rirt_rollcall *r, int ordinal, int fine,
                          const float *terms, floats *margins, floats *densities) {
    const float *theta = r->float_slots + r->width;
    for (ptrdiff_t n = 0; n < active_floats(r); n++) {
        const ptrdiff_t i = float_slot(r, n);
        floats z = splat_floats(terms[0]);
        for (int k = 0; k < dims; k++) z += terms[k + 1] * load_floats(theta + k * r->width + i);
        z *= load_float_votes(r->votes + i);
        margins[n] = ordinal ? z - terms[dims + 1] : z;
        densities[n] = floats_exp2(fine, log2_density(margins[n]), LEAST_POWER);
    }
}

/* P, 1 - P and their sum, all times one factor, so that a single division serves. */
typedef struct {
    floats with, against, whole;
} probabilities;

INLINE probabilities probabilities_at(int fine, floats z, floats phi) {
    floats t = floats_magnitude(z);
    floats p = fine ? FLOAT_POLYNOMIAL(FINE_NUMERATOR, t) : FLOAT_POLYNOMIAL(COARSE_NUMERATOR, t);
    floats q = fine ? FLOAT_POLYNOMIAL(FINE_DENOMINATOR, t)
                    : FLOAT_POLYNOMIAL(COARSE_DENOMINATOR, t);
    floats tail = phi * p, body = q - tail;
    return (probabilities){if_negative(z, tail, body), if_negative(z, body, tail), q};
}

INLINE void mixture_gradient_in(int dims, rirt_rollcall *r, int ordinal, const double *item,
                                double limit, const double *odds, double *sums) {
    find_active_in(dims, r, item, limit, 1);
    const rirt_rollcall c = *r;
    const float *theta = c.float_slots + c.width;
    float *gradient = c.float_slots + (dims + 1) * c.width, terms[MAX_TERMS];
    floats *margins = (floats *)c.chances, *densities = margins + active_floats(&c);
    floats running[MAX_TERMS];
    for (int k = 0; k <= dims + ordinal; k++) {
        terms[k] = (float)item[k];
        running[k] = splat_floats(0);
    }
    float_margins(dims, &c, ordinal, 0, terms, margins, densities);
    for (ptrdiff_t n = 0; n < active_floats(&c); n++) {
        const ptrdiff_t i = float_slot(&c, n);
        const probabilities p = probabilities_at(0, margins[n], densities[n]);
        floats s = load_float_votes(c.votes + i), odds_here = load_floats(c.float_slots + i);
        floats share = s / (p.with + odds_here * p.against);
        floats score = densities[n] * (1 - odds_here) * p.whole * share;
        add_floats(gradient + dims * c.width + i, s * p.against * share);
        running[0] += score;
        for (int k = 0; k < dims; k++) {
            running[k + 1] += score * load_floats(theta + k * c.width + i);
            add_floats(gradient + k * c.width + i, score * terms[k + 1]);
        }
        if (ordinal) running[dims + 1] -= s * score;
    }
    for (int k = 0; k <= dims + ordinal; k++) sums[k] = floats_total(running[k]);
    if (ordinal) mixture_abstentions(dims, &c, item, odds, sums);
}

TARGET static void mixture_gradient(rirt_rollcall *r, const double *item, double limit,
                                    const double *odds, double *sums) {
    if (r->ordinal) BY_DIMS(mixture_gradient_in, r, 1, item, limit, odds, sums);
    else BY_DIMS(mixture_gradient_in, r, 0, item, limit, odds, sums);
}

/* A product of positive floats, whose exponents are kept apart so that it cannot underflow. */
typedef struct {
    floats fraction;
    float_bits exponent;
} float_product;

INLINE void multiply(float_product *product, floats factor) {
    const float_bits whole = as_float_bits(product->fraction * factor);
    product->exponent += (whole >> 23) - 127;
    product->fraction = from_float_bits((whole & 0x7fffff) | 0x3f800000);
}

INLINE double log_of_product(float_product product) {
    REDUCE(float, fractions, *=, product.fraction);
    REDUCE(int32_t, exponents, +=, product.exponent);
    return log(fractions[0]) + exponents[0] * LOG_2;
}

INLINE double abstention_likelihood(int dims, const rirt_rollcall *r, const double *item,
                                    const double *odds) {
    double unused[MAX_TERMS] = {0}, sum = 0, product = 1;
    mixture_abstentions(dims, r, item, odds, unused);
    for (ptrdiff_t n = 0; n < r->n_abstainers; n++) {
        const double inverse = 1 + (1 - odds[r->abstainers[n]]) * abstaining(r, WEIGHT_ROW)[n];
        if (product * inverse > 1e100) sum -= log(product), product = 1;
        product *= inverse;
    }
    return sum - log(product);
}

INLINE double mixture_likelihood_in(int dims, rirt_rollcall *r, int ordinal, const double *item,
                                    double limit, const double *odds) {
    find_active_in(dims, r, item, limit, 1);
    const rirt_rollcall c = *r;
    const floats zero = splat_floats(0);
    floats *margins = (floats *)c.chances, *densities = margins + active_floats(&c), rest = zero;
    float_product product = {splat_floats(1), as_float_bits(zero)};
    float terms[MAX_TERMS];
    for (int k = 0; k <= dims + ordinal; k++) terms[k] = (float)item[k];
    float_margins(dims, &c, ordinal, 1, terms, margins, densities);
    for (ptrdiff_t n = 0; n < active_floats(&c); n++) {
        const ptrdiff_t i = float_slot(&c, n);
        const probabilities p = probabilities_at(1, margins[n], densities[n]);
        floats cast = floats_magnitude(load_float_votes(c.votes + i));
        floats protest = load_floats(c.float_slots + i) * p.against, both = p.with + protest;
        floats likelihood = cast * both / p.whole + (1 - cast);
        /* What the density's floor took from a vote that no protest explains, and any NaN. */
        floats lost = larger_floats(LEAST_POWER - log2_density(margins[n]), zero);
        rest += cast * if_negative(likelihood - 1e-20f, lost, 0 * likelihood);
        margins[n] = cast * protest / both;
        multiply(&product, likelihood);
    }
    return log_of_product(product) - LOG_2 * floats_total(rest) +
           (ordinal ? abstention_likelihood(dims, &c, item, odds) : 0);
}

TARGET static double mixture_likelihood(rirt_rollcall *r, const double *item, double limit,
                                        const double *odds) {
    return r->ordinal ? BY_DIMS(mixture_likelihood_in, r, 1, item, limit, odds)
                      : BY_DIMS(mixture_likelihood_in, r, 0, item, limit, odds);
}

/* The roll calls' prior; see rirt_normals. A lane is a point. */

INLINE void normals_in(int size, const rirt_normals *normals, int wants_density) {
    const rirt_normals c = *normals;
    const floats zero = splat_floats(0);
    floats x[MAX_TERMS], slope[MAX_TERMS], odd[RIRT_CENTRES], even[RIRT_CENTRES];
    floats sums[RIRT_CENTRES][MAX_TERMS];
    float offsets[RIRT_CENTRES];
    for (int n = 0; n < RIRT_CENTRES; n++) {
        offsets[n] = 0;
        for (int k = 0; k < size; k++) {
            offsets[n] -= (float)HALF_LOG2_E * c.centres[n * size + k] * c.centres[n * size + k];
            sums[n][k] = sums[n][size] = zero;
        }
    }
    for (ptrdiff_t i = 0; i < c.rows; i += FLOAT_LANES) {
        floats top = splat_floats(-3e38f), sum = zero;
        for (int k = 0; k < size; k++) {
            x[k] = load_floats(c.points + k * c.rows + i);
            slope[k] = zero;
        }
        for (int n = 0; n < RIRT_CENTRES; n++) {
            odd[n] = zero;
            for (int k = 0; k < size; k++)
                odd[n] += (float)(2 * HALF_LOG2_E) * x[k] * c.centres[n * size + k];
            top = larger_floats(top, offsets[n] + floats_magnitude(odd[n]));
        }
        for (int n = 0; n < RIRT_CENTRES; n++) {
            floats plus = floats_exp2(wants_density, offsets[n] - top + odd[n], -40);
            floats minus = floats_exp2(wants_density, offsets[n] - top - odd[n], -40);
            odd[n] = plus - minus;
            sum += even[n] = plus + minus;
        }
        if (wants_density) {
            float tops[FLOAT_LANES], totals[FLOAT_LANES];
            for (int k = 0; k < size; k++) top -= (float)HALF_LOG2_E * x[k] * x[k];
            memcpy(tops, &top, sizeof top);
            memcpy(totals, &sum, sizeof sum);
            for (int lane = 0; lane < FLOAT_LANES; lane++)
                c.points[i + lane] = (float)LOG_2 * tops[lane] + logf(totals[lane]);
            continue;
        }
        const floats share = load_floats(c.points + size * c.rows + i) / sum;
        for (int n = 0; n < RIRT_CENTRES; n++) {
            sums[n][size] += share * even[n];
            for (int k = 0; k < size; k++) {
                slope[k] += odd[n] * c.centres[n * size + k];
                sums[n][k] += odd[n] * (share * x[k]);
            }
        }
        for (int k = 0; k < size; k++) {
            slope[k] = share * slope[k] - x[k];
            memcpy(c.points + k * c.rows + i, slope + k, sizeof *slope);
        }
    }
    for (int n = 0; n < RIRT_CENTRES * !wants_density; n++)
        for (int k = 0; k < size; k++)
            c.centres[n * size + k] =
                (float)floats_total(sums[n][k] - sums[n][size] * c.centres[n * size + k]);
}

TARGET static void evaluate_normals(const rirt_normals *normals, int wants_density) {
    if (normals->size != 2) normals_in(normals->size, normals, wants_density);
    else if (wants_density) normals_in(2, normals, 1);
    else normals_in(2, normals, 0);
}
