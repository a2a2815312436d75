/* The gradient of the sampler's log-likelihood for one roll call. Included by rollcall.h.

   Let P be an answer's probability under the probit model, and e the legislator's protest rate.
   With odds = e / (1 - e) / (number of other answers), its likelihood is (1 - e) L, where

       L = P + odds (1 - P).

   L is 1 for a saturated vote, which can be skipped. A vote's odds score is d log L / d odds, or
   (1 - P) / L. Times the odds, that is its probability of being a protest. */

INLINE void mixture_vectors(int dims, int ordinal, int batch, const rirt_rollcall *r, ptrdiff_t n,
                            const vec *item, const double *odds, vec *running) {
    vec s[BATCH], z[BATCH], t[BATCH], phi[BATCH], p[BATCH], q[BATCH], zero = splat(0);
    ptrdiff_t i[BATCH];
    EACH i[u] = slot(r, n + u);
    EACH s[u] = load_votes(r->votes + i[u]);
    EACH z[u] = s[u] * predictor(dims, r->theta + i[u], r->width, item);
    if (ordinal) EACH z[u] -= item[dims + 1];
    EACH t[u] = magnitude(z[u]);
    density(batch, z, phi);
    POLYNOMIAL(TAIL_NUMERATOR, t, p);
    POLYNOMIAL(TAIL_DENOMINATOR, t, q);
    EACH {
        /* Times q, so that one division serves: the two tails, and then P and 1 - P. */
        vec tail = phi[u] * p[u], body = q[u] - tail, own = load(odds + i[u]);
        vec with = if_less(z[u], zero, tail, body), against = if_less(z[u], zero, body, tail);
        vec share = magnitude(s[u]) / (with + own * against);
        vec odds_score = against * share, slope = (1 - own) * phi[u] * q[u] * share;
        vec score = s[u] * slope;
        store(r->weight + (n + u) * LANES, odds_score);
        add(r->slot_sums + dims * r->width + i[u], odds_score);
        running[0] += score;
        for (int k = 0; k < dims; k++) {
            running[k + 1] += score * load(r->theta + k * r->width + i[u]);
            add(r->slot_sums + k * r->width + i[u], score * item[k + 1]);
        }
        if (ordinal) running[dims + 1] -= slope;
    }
}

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

INLINE void mixture_gradient_in(int dims, const rirt_rollcall *r, int ordinal, const double *item,
                                const double *odds, double *sums) {
    const rirt_rollcall c = *r;
    vec running[MAX_TERMS], terms[MAX_TERMS];
    ptrdiff_t n = 0;
    splat_each(dims + ordinal + 1, item, terms);
    for (int k = 0; k <= dims + ordinal; k++) running[k] = splat(0);
    for (; n + BATCH <= active_vectors(&c); n += BATCH)
        mixture_vectors(dims, ordinal, BATCH, &c, n, terms, odds, running);
    for (; n < active_vectors(&c); n++)
        mixture_vectors(dims, ordinal, 1, &c, n, terms, odds, running);
    for (int k = 0; k <= dims + ordinal; k++) sums[k] = total(running[k]);
    if (ordinal) mixture_abstentions(dims, &c, item, odds, sums);
}

TARGET static void mixture_gradient(const rirt_rollcall *r, const double *item, const double *odds,
                                    double *sums) {
    if (r->ordinal) BY_DIMS(mixture_gradient_in, r, 1, item, odds, sums);
    else BY_DIMS(mixture_gradient_in, r, 0, item, odds, sums);
}

/* Vectors of floats, as wide in bytes as those of vector.h. */

#if LANES > 1
#define FLOAT_LANES (2 * LANES)
typedef float floats __attribute__((vector_size(8 * LANES)));
typedef int32_t float_bits __attribute__((vector_size(8 * LANES)));
typedef uint32_t float_words __attribute__((vector_size(8 * LANES)));
#else
#define FLOAT_LANES 1
typedef float floats;
typedef int32_t float_bits;
typedef uint32_t float_words;
#endif

#define FLOAT_ROUNDER 12582912.0f

INLINE floats splat_floats(float x) {
    floats zero = {0};
    return x - zero;
}

INLINE float_bits as_float_bits(floats v) {
    float_bits b;
    memcpy(&b, &v, sizeof b);
    return b;
}

INLINE floats from_float_bits(float_bits b) {
    floats v;
    memcpy(&v, &b, sizeof v);
    return v;
}

INLINE floats floats_magnitude(floats v) { return from_float_bits(as_float_bits(v) & INT32_MAX); }

#if FLOAT_LANES == 8
INLINE floats if_negative(floats a, floats yes, floats no) { return _mm256_blendv_ps(no, yes, a); }

INLINE floats larger_floats(floats a, floats b) { return _mm256_max_ps(a, b); }

#else
INLINE floats if_negative(floats a, floats yes, floats no) {
    float_bits negative = as_float_bits(a) >> 31;
    return from_float_bits((negative & as_float_bits(yes)) | (~negative & as_float_bits(no)));
}

INLINE floats larger_floats(floats a, floats b) { return if_negative(a - b, b, a); }
#endif

/* v * 2^n, where rounded = n + FLOAT_ROUNDER and the result is a normal float. */
INLINE floats floats_times_two_to(floats v, floats rounded) {
    float_words exponent = (float_words)as_float_bits(rounded) << 23;
    return from_float_bits(as_float_bits(v) + (float_bits)exponent);
}

#if FLOAT_LANES > RIRT_GROUP
/* A vector holds two active groups. An odd last one comes twice, once with no votes. */
typedef struct {
    ptrdiff_t low, high;
    __mmask16 real;
} float_slots;

INLINE float_slots slots_of_floats(const rirt_rollcall *r, ptrdiff_t n) {
    const int whole = 2 * n + 1 < r->n_active;
    return (float_slots){r->active[2 * n], r->active[2 * n + whole], whole ? 0xffff : 0xff};
}

INLINE floats load_floats(const float *from, float_slots at) {
    __m512 low = _mm512_castps256_ps512(_mm256_loadu_ps(from + at.low));
    return _mm512_insertf32x8(low, _mm256_loadu_ps(from + at.high), 1);
}

INLINE void add_floats(float *to, float_slots at, floats v) {
    _mm256_storeu_ps(to + at.low, _mm256_loadu_ps(to + at.low) + _mm512_castps512_ps256(v));
    _mm256_storeu_ps(to + at.high, _mm256_loadu_ps(to + at.high) + _mm512_extractf32x8_ps(v, 1));
}

INLINE floats load_float_votes(const int8_t *from, float_slots at) {
    __m128i both = _mm_unpacklo_epi64(_mm_loadl_epi64((const __m128i *)(from + at.low)),
                                      _mm_loadl_epi64((const __m128i *)(from + at.high)));
    return _mm512_maskz_cvtepi32_ps(at.real, _mm512_cvtepi8_epi32(both));
}

INLINE double floats_total(floats v) { return _mm512_reduce_add_ps(v); }

#else
typedef ptrdiff_t float_slots;

INLINE float_slots slots_of_floats(const rirt_rollcall *r, size_t n) {
    return r->active[n / (RIRT_GROUP / FLOAT_LANES)] + n % (RIRT_GROUP / FLOAT_LANES) * FLOAT_LANES;
}

INLINE floats load_floats(const float *from, float_slots at) {
    floats v;
    memcpy(&v, from + at, sizeof v);
    return v;
}

INLINE void add_floats(float *to, float_slots at, floats v) {
    v += load_floats(to, at);
    memcpy(to + at, &v, sizeof v);
}

INLINE floats load_float_votes(const int8_t *from, float_slots at) {
    from += at;
#if FLOAT_LANES == 8
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)from)));
#elif FLOAT_LANES == 4
    return __builtin_convertvector(((float_bits){from[0], from[1], from[2], from[3]}), floats);
#else
    return *from;
#endif
}

INLINE double floats_total(floats v) {
#if FLOAT_LANES == 8
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
#else
    float lanes[FLOAT_LANES], sum = 0;
    memcpy(lanes, &v, sizeof v);
    UNROLL for (int lane = 0; lane < FLOAT_LANES; lane++) sum += lanes[lane];
    return sum;
#endif
}
#endif

/* The gradient in single precision, which fits twice as many votes in a vector. It serves only
   inside a trajectory, and the Metropolis test corrects its error. */

/* From tools/mills_coefficients.py, as in mills.h. */
static const float FLOAT_NUMERATOR[] = {6.599139810828776, 4.054693835146069, 1.0};
static const float FLOAT_DENOMINATOR[] = {
    5.264966694656448, 7.446570684219163, 4.0610374408127266, 1.0};
static const float FLOAT_POWER[] = {
    0.9999245569508709, 0.6931367338836223, 0.24263947854625822, 0.0558382829462154};

INLINE floats float_polynomial(int terms, const float *coefficients, floats x) {
    floats sum = splat_floats(coefficients[terms - 1]);
    UNROLL for (int n = terms - 2; n >= 0; n--) sum = sum * x + coefficients[n];
    return sum;
}

/* It stops at 2^-100, so that its ratio to a tail is still Mills's. */
INLINE floats float_density(floats z) {
    floats power = z * z * (float)-HALF_LOG2_E - (float)LOG2_ROOT_TWO_PI;
    power = larger_floats(power, splat_floats(-100));
    floats rounded = power + FLOAT_ROUNDER;
    floats rest = float_polynomial(4, FLOAT_POWER, power - (rounded - FLOAT_ROUNDER));
    return floats_times_two_to(rest, rounded);
}

/* Three short loops, since the processor cannot overlap the rounds of one long one. */
INLINE void float_mixture_gradient_in(int dims, const rirt_rollcall *r, int ordinal,
                                      const double *item, const double *odds, double *sums) {
    const rirt_rollcall c = *r;
    const ptrdiff_t vectors = (c.n_active * RIRT_GROUP + FLOAT_LANES - 1) / FLOAT_LANES;
    const float *own = c.float_scratch, *theta = own + c.width;
    float *gradient = c.float_scratch + (dims + 1) * c.width, terms[MAX_TERMS];
    floats *first = (floats *)(gradient + (dims + 1) * c.width), *second = first + vectors;
    floats running[MAX_TERMS];
    for (int k = 0; k <= dims + ordinal; k++) {
        terms[k] = (float)item[k];
        running[k] = splat_floats(0);
    }

    for (ptrdiff_t n = 0; n < vectors; n++) {
        const float_slots at = slots_of_floats(&c, n);
        floats z = splat_floats(terms[0]);
        for (int k = 0; k < dims; k++) z += terms[k + 1] * load_floats(theta + k * c.width, at);
        z *= load_float_votes(c.votes, at);
        first[n] = ordinal ? z - terms[dims + 1] : z;
        second[n] = float_density(first[n]);
    }
    for (ptrdiff_t n = 0; n < vectors; n++) {
        floats z = first[n], phi = second[n], t = floats_magnitude(z);
        floats q = float_polynomial(4, FLOAT_DENOMINATOR, t);
        floats tail = phi * float_polynomial(3, FLOAT_NUMERATOR, t), body = q - tail;
        floats with = if_negative(z, tail, body), against = if_negative(z, body, tail);
        floats odds_here = load_floats(own, slots_of_floats(&c, n));
        floats share = 1 / (with + odds_here * against);
        first[n] = against * share;
        second[n] = (1 - odds_here) * phi * q * share;
    }
    for (ptrdiff_t n = 0; n < vectors; n++) {
        const float_slots at = slots_of_floats(&c, n);
        floats s = load_float_votes(c.votes, at), score = s * second[n];
        add_floats(gradient + dims * c.width, at, floats_magnitude(s) * first[n]);
        running[0] += score;
        for (int k = 0; k < dims; k++) {
            running[k + 1] += score * load_floats(theta + k * c.width, at);
            add_floats(gradient + k * c.width, at, score * terms[k + 1]);
        }
        if (ordinal) running[dims + 1] -= s * score;
    }
    for (int k = 0; k <= dims + ordinal; k++) sums[k] = floats_total(running[k]);
    if (ordinal) mixture_abstentions(dims, &c, item, odds, sums);
}

TARGET static void float_mixture_gradient(const rirt_rollcall *r, const double *item,
                                          const double *odds, double *sums) {
    if (r->ordinal) BY_DIMS(float_mixture_gradient_in, r, 1, item, odds, sums);
    else BY_DIMS(float_mixture_gradient_in, r, 0, item, odds, sums);
}
