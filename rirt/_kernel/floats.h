/* Vectors of floats, as wide in bytes as those of vector.h. Included by rollcall.h. */

#include <math.h>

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

#if FLOAT_LANES == 16
INLINE floats if_negative(floats a, floats yes, floats no) {
    return _mm512_mask_blend_ps(_mm512_movepi32_mask((__m512i)a), no, yes);
}

INLINE floats larger_floats(floats a, floats b) { return _mm512_max_ps(a, b); }

#elif FLOAT_LANES == 8
INLINE floats if_negative(floats a, floats yes, floats no) { return _mm256_blendv_ps(no, yes, a); }

INLINE floats larger_floats(floats a, floats b) { return _mm256_max_ps(a, b); }

#else
INLINE floats if_negative(floats a, floats yes, floats no) {
    float_bits negative = as_float_bits(a) >> 31;
    return from_float_bits((negative & as_float_bits(yes)) | (~negative & as_float_bits(no)));
}

INLINE floats larger_floats(floats a, floats b) { return if_negative(a - b, b, a); }
#endif

INLINE floats load_floats(const float *from) {
    floats v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void add_floats(float *to, floats v) {
    v += load_floats(to);
    memcpy(to, &v, sizeof v);
}

/* v * 2^n, where rounded = n + FLOAT_ROUNDER and the result is a normal float. */
INLINE floats floats_times_two_to(floats v, floats rounded) {
    float_words exponent = (float_words)as_float_bits(rounded) << 23;
    return from_float_bits(as_float_bits(v) + (float_bits)exponent);
}

/* Where a vector holds two groups, each is active if either is. Gathering would cost more. */
INLINE bits in_whole_vectors(bits active) {
#if FLOAT_LANES > RIRT_GROUP
    active |= (bits)_mm512_permutex_epi64((__m512i)active, 0xb1);
#endif
    return active;
}

INLINE ptrdiff_t active_floats(const rirt_rollcall *r) {
    return (size_t)r->n_active * RIRT_GROUP / FLOAT_LANES;
}

/* Where the n-th active vector starts. */
INLINE ptrdiff_t float_slot(const rirt_rollcall *r, size_t n) {
    return r->active[n * FLOAT_LANES / RIRT_GROUP] + n * FLOAT_LANES % RIRT_GROUP;
}

INLINE floats load_float_votes(const int8_t *from) {
#if FLOAT_LANES == 16
    return _mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(_mm_loadu_si128((const __m128i *)from)));
#elif FLOAT_LANES == 8
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)from)));
#elif FLOAT_LANES == 4
    return __builtin_convertvector(((float_bits){from[0], from[1], from[2], from[3]}), floats);
#else
    return *from;
#endif
}

/* Combine the lanes by an operator, half with half, so that few steps wait for each other. */
#define REDUCE(type, lanes, operator, v)                                     \
    type lanes[FLOAT_LANES];                                                 \
    memcpy(lanes, &v, sizeof v);                                             \
    UNROLL for (int half = FLOAT_LANES / 2; half; half /= 2)                 \
        UNROLL for (int n = 0; n < half; n++) lanes[n] operator lanes[n + half]

INLINE double floats_total(floats v) {
#if FLOAT_LANES == 16
    return _mm512_reduce_add_ps(v);
#elif FLOAT_LANES == 8
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
#else
    REDUCE(float, sums, +=, v);
    return sums[0];
#endif
}

/* From tools/mills_coefficients.py, as in mills.h. The coarse ones have a relative error of 1e-4,
   and the fine ones of 2e-6. */
static const float COARSE_NUMERATOR[] = {6.599139810828776, 4.054693835146069, 1.0};
static const float COARSE_DENOMINATOR[] = {
    5.264966694656448, 7.446570684219163, 4.0610374408127266, 1.0};
static const float COARSE_POWER[] = {
    0.9999245569508709, 0.6931367338836223, 0.24263947854625822, 0.0558382829462154};
static const float FINE_NUMERATOR[] = {
    22.54538700908321, 17.85053391356286, 6.311899465370441, 1.0};
static const float FINE_DENOMINATOR[] = {
    17.98864917766064, 28.594100233419137, 18.86645055527725, 6.311579804719688, 1.0};
static const float FINE_POWER[] = {
    1.0000000754548972, 0.6931471880262273, 0.2402210748530968, 0.05550357114222094,
    0.009676031918255982, 0.001339086336353527};

INLINE floats float_horner(int terms, const float *coefficients, floats x) {
    floats sum = splat_floats(coefficients[terms - 1]);
    UNROLL for (int n = terms - 2; n >= 0; n--) sum = sum * x + coefficients[n];
    return sum;
}

#define FLOAT_POLYNOMIAL(table, x) float_horner(sizeof table / sizeof *table, table, x)
#define LOG_2 0.6931471805599453

/* Two to this power, which is taken to be no less than `least`. */
INLINE floats floats_exp2(int fine, floats power, float least) {
    power = larger_floats(power, splat_floats(least));
    floats rounded = power + FLOAT_ROUNDER, x = power - (rounded - FLOAT_ROUNDER);
    floats rest = fine ? FLOAT_POLYNOMIAL(FINE_POWER, x) : FLOAT_POLYNOMIAL(COARSE_POWER, x);
    return floats_times_two_to(rest, rounded);
}
