/* Vectors of floats, as wide in bytes as those of vector.h. Only steering.h uses them. */

#if LANES > 1
#define FLOAT_LANES (2 * LANES)
typedef float floats __attribute__((vector_size(8 * LANES)));
typedef int32_t float_bits __attribute__((vector_size(8 * LANES)));
#else
#define FLOAT_LANES 1
typedef float floats;
typedef int32_t float_bits;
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

INLINE floats if_negative(floats a, floats yes, floats no) {
    float_bits negative = as_float_bits(a) >> 31;
    return from_float_bits((negative & as_float_bits(yes)) | (~negative & as_float_bits(no)));
}

INLINE floats larger_floats(floats a, floats b) { return if_negative(a - b, b, a); }

/* v * 2^n, where rounded = n + FLOAT_ROUNDER and n > -127. */
INLINE floats floats_times_two_to(floats v, floats rounded) {
    return v * from_float_bits(((as_float_bits(rounded) + 127) & 255) << 23);
}

#if FLOAT_LANES > RIRT_GROUP
/* A vector holds two live groups. After an odd number the last comes twice, once with no votes. */
typedef struct {
    ptrdiff_t low, high;
    __mmask16 real;
} float_seats;

INLINE float_seats seats_of_floats(const rirt_rollcall *r, ptrdiff_t n) {
    const int whole = 2 * n + 1 < r->n_live;
    return (float_seats){r->live[2 * n], r->live[2 * n + whole], whole ? 0xffff : 0xff};
}

INLINE floats load_floats(const float *from, float_seats at) {
    __m512 low = _mm512_castps256_ps512(_mm256_loadu_ps(from + at.low));
    return _mm512_insertf32x8(low, _mm256_loadu_ps(from + at.high), 1);
}

INLINE void add_floats(float *to, float_seats at, floats v) {
    _mm256_storeu_ps(to + at.low, _mm256_loadu_ps(to + at.low) + _mm512_castps512_ps256(v));
    _mm256_storeu_ps(to + at.high, _mm256_loadu_ps(to + at.high) + _mm512_extractf32x8_ps(v, 1));
}

INLINE floats load_float_votes(const int8_t *from, float_seats at) {
    __m128i both = _mm_unpacklo_epi64(_mm_loadl_epi64((const __m128i *)(from + at.low)),
                                      _mm_loadl_epi64((const __m128i *)(from + at.high)));
    return _mm512_maskz_cvtepi32_ps(at.real, _mm512_cvtepi8_epi32(both));
}

INLINE double floats_total(floats v) { return _mm512_reduce_add_ps(v); }

#else
typedef ptrdiff_t float_seats;

INLINE float_seats seats_of_floats(const rirt_rollcall *r, size_t n) {
    return r->live[n / (RIRT_GROUP / FLOAT_LANES)] + n % (RIRT_GROUP / FLOAT_LANES) * FLOAT_LANES;
}

INLINE floats load_floats(const float *from, float_seats at) {
    floats v;
    memcpy(&v, from + at, sizeof v);
    return v;
}

INLINE void add_floats(float *to, float_seats at, floats v) {
    v += load_floats(to, at);
    memcpy(to + at, &v, sizeof v);
}

INLINE floats load_float_votes(const int8_t *from, float_seats at) {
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
    float lanes[FLOAT_LANES], sum = 0;
    memcpy(lanes, &v, sizeof v);
    UNROLL for (int lane = 0; lane < FLOAT_LANES; lane++) sum += lanes[lane];
    return sum;
}
#endif
