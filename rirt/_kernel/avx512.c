#include "kernel.h"

#ifdef RIRT_X86
#define KERNEL rirt_avx512
#define NAME "avx512"
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq,fma,popcnt")))
#include "vector.h"

INLINE vec load_votes(const int8_t *from) {
    return _mm512_cvtepi64_pd(_mm512_cvtepi8_epi64(_mm_loadl_epi64((const __m128i *)from)));
}
INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
}
INLINE vec between(vec a, vec low, vec high, vec yes) {
    __mmask8 above = _mm512_cmp_pd_mask(a, low, _CMP_GE_OQ);
    return _mm512_maskz_mov_pd(_mm512_mask_cmp_pd_mask(above, a, high, _CMP_LT_OQ), yes);
}
INLINE int list_groups(bits active, int32_t first, int32_t *out) {
    const __m512i steps = _mm512_set_epi32(0, 0, 0, 0, 0, 0, 0, 0, 56, 48, 40, 32, 24, 16, 8, 0);
    __mmask8 chosen = _mm512_test_epi64_mask((__m512i)active, (__m512i)active);
    __m512i starts = _mm512_add_epi32(steps, _mm512_set1_epi32(first));
    starts = _mm512_maskz_compress_epi32(chosen, starts);
    _mm256_storeu_si256((__m256i *)out, _mm512_castsi512_si256(starts));
    return __builtin_popcount(chosen);
}
INLINE vec larger(vec a, vec b) { return _mm512_max_pd(a, b); }
INLINE vec two_rows(const double *low, const double *high) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(low)), _mm256_loadu_pd(high), 1);
}
INLINE void load_rows(const double *const *rows, vec *out) {
    vec a = two_rows(rows[0], rows[2]), b = two_rows(rows[1], rows[3]);
    vec c = two_rows(rows[4], rows[6]), d = two_rows(rows[5], rows[7]);
    out[0] = _mm512_shuffle_f64x2(_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d), 0x88);
    out[1] = _mm512_shuffle_f64x2(_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d), 0x88);
    out[2] = _mm512_shuffle_f64x2(_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d), 0xdd);
    out[3] = _mm512_shuffle_f64x2(_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d), 0xdd);
}
/* See mills.h. Here a table of 16 rows fits in eight registers. */
INLINE void look_up(const double (*table)[4], vec row, vec *out) {
    UNROLL for (int c = 0; c < 4; c++) {
        const double(*t)[4] = table, (*u)[4] = table + 8;
        vec low = {t[0][c], t[1][c], t[2][c], t[3][c], t[4][c], t[5][c], t[6][c], t[7][c]};
        vec high = {u[0][c], u[1][c], u[2][c], u[3][c], u[4][c], u[5][c], u[6][c], u[7][c]};
        out[c] = _mm512_permutex2var_pd(low, (__m512i)row, high);
    }
}
INLINE double total(vec v) { return _mm512_reduce_add_pd(v); }

#include "rollcall.h"
#endif
