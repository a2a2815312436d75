/* Two lanes under GCC and Clang, which become SSE2 or NEON; plain C under other compilers. */
#include "kernel.h"

#define KERNEL rirt_portable
#define NAME "portable"
#define TARGET

#ifdef RIRT_VECTORS
#define LANES 2
#include "vector.h"

INLINE vec load_votes(const int8_t *from) { return (vec){from[0], from[1]}; }
INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    bits less = (bits)(a < b);
    return from_bits((less & as_bits(yes)) | (~less & as_bits(no)));
}
INLINE void look_up(const double (*table)[4], vec row, vec *out) {
    bits r = as_bits(row) % 16;
    UNROLL for (int c = 0; c < 4; c++) out[c] = (vec){table[r[0]][c], table[r[1]][c]};
}
INLINE double total(vec v) { return v[0] + v[1]; }

#else
#define LANES 1
#include "vector.h"

INLINE vec load_votes(const int8_t *from) { return *from; }
INLINE vec if_less(vec a, vec b, vec yes, vec no) { return a < b ? yes : no; }
INLINE void look_up(const double (*table)[4], vec row, vec *out) {
    memcpy(out, table[as_bits(row) % 16], sizeof *table);
}
INLINE double total(vec v) { return v; }
#endif

INLINE vec larger(vec a, vec b) { return if_less(a, b, b, a); }
INLINE vec between(vec a, vec low, vec high, vec yes) {
    return if_less(a, low, splat(0), if_less(a, high, yes, splat(0)));
}

#include "rollcall.h"
