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
INLINE double total(vec v) { return (v[0] + v[2]) + (v[1] + v[3]); }

#include "rollcall.h"
#endif
