#include "kernel.h"

#ifdef RIRT_NEON
#include <arm_neon.h>

#define KERNEL rirt_neon
#define NAME "neon"
#define LANES 2
#define TARGET
#include "vector.h"

INLINE vec if_less(vec a, vec b, vec yes, vec no) { return vbslq_f64(vcltq_f64(a, b), yes, no); }
INLINE vec between(vec a, vec low, vec high, vec yes) {
    uint64x2_t inside = vandq_u64(vcgeq_f64(a, low), vcltq_f64(a, high));
    return vreinterpretq_f64_u64(vandq_u64(inside, vreinterpretq_u64_f64(yes)));
}
INLINE vec larger(vec a, vec b) { return vmaxnmq_f64(a, b); }
INLINE void load_rows(const double *const *rows, vec *out) {
    UNROLL for (int c = 0; c < 4; c += 2) {
        float64x2_t first = vld1q_f64(rows[0] + c), second = vld1q_f64(rows[1] + c);
        out[c] = vzip1q_f64(first, second);
        out[c + 1] = vzip2q_f64(first, second);
    }
}
INLINE double total(vec v) { return vaddvq_f64(v); }

#include "rollcall.h"
#endif
