#include "kernel.h"

#ifdef RIRT_X86
#define KERNEL rirt_avx2
#define NAME "avx2"
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#include "vector.h"

INLINE vec load_votes(const int8_t *from) {
    int32_t four;
    memcpy(&four, from, sizeof four);
    return _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(four)));
}
INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ));
}
INLINE vec between(vec a, vec low, vec high, vec yes) {
    return _mm256_and_pd(
        _mm256_and_pd(_mm256_cmp_pd(a, low, _CMP_GE_OQ), _mm256_cmp_pd(a, high, _CMP_LT_OQ)), yes);
}
INLINE vec larger(vec a, vec b) { return _mm256_max_pd(a, b); }
INLINE vec two_pairs(const double *low, const double *high) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}
/* Gathers would be four times slower. */
INLINE void load_rows(const double *const *rows, vec *out) {
    UNROLL for (int c = 0; c < 4; c += 2) {
        vec even = two_pairs(rows[0] + c, rows[2] + c), odd = two_pairs(rows[1] + c, rows[3] + c);
        out[c] = _mm256_unpacklo_pd(even, odd);
        out[c + 1] = _mm256_unpackhi_pd(even, odd);
    }
}
INLINE ptrdiff_t list_groups(bits active, int32_t first, int32_t *out) {
    /* For each set of lanes, where their groups start. */
    static const uint32_t starts[16] = {
        0,  0,      8,      0x0800,   16,     0x1000,   0x1008,   0x100800,
        24, 0x1800, 0x1808, 0x180800, 0x1810, 0x181000, 0x181008, 0x18100800};
    const int lanes = _mm256_movemask_pd(from_bits((bits)(active != 0)));
    const __m128i listed = _mm_cvtepu8_epi32(_mm_cvtsi32_si128((int)starts[lanes]));
    _mm_storeu_si128((__m128i *)out, _mm_add_epi32(listed, _mm_set1_epi32(first)));
    return __builtin_popcount(lanes);
}
INLINE double total(vec v) { return (v[0] + v[2]) + (v[1] + v[3]); }

#include "rollcall.h"
#endif
