/* Two lanes under GCC and Clang, which become SSE2 on x86-64; plain C under other compilers. */
#include <math.h>

#include "kernel.h"

#define KERNEL rirt_portable
#define NAME "portable"
#define TARGET

#ifdef RIRT_VECTORS
#define LANES 2
#include "vector.h"

INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    bits less = (bits)(a < b);
    return from_bits((less & as_bits(yes)) | (~less & as_bits(no)));
}
INLINE void load_rows(const double *const *rows, vec *out) {
    UNROLL for (int c = 0; c < 4; c++) out[c] = (vec){rows[0][c], rows[1][c]};
}
INLINE double total(vec v) { return v[0] + v[1]; }

#else
#define LANES 1
#include "vector.h"

INLINE vec load_votes(const int8_t *from) { return *from; }
INLINE vec if_less(vec a, vec b, vec yes, vec no) { return a < b ? yes : no; }
INLINE void load_rows(const double *const *rows, vec *out) { memcpy(out, *rows, 4 * sizeof *out); }
INLINE double total(vec v) { return v; }
#endif

INLINE vec larger(vec a, vec b) { return if_less(a, b, b, a); }
INLINE vec between(vec a, vec low, vec high, vec yes) {
    return if_less(a, low, splat(0), if_less(a, high, yes, splat(0)));
}

#include "rollcall.h"

ALIGNED double rirt_fine_cubics[FINE_PIECES][4];

/* Each piece has the ratio's value and slope at both its ends. */
void rirt_prepare(void) {
    for (int piece = FIRST_FINE_PIECE; piece < FIRST_FINE_PIECE + FINE_PIECES; piece++) {
        const double h = FINE_WIDTH, a = (piece - 0.5) * h;
        double m[2], slope[2], *c = rirt_fine_cubics[piece & (FINE_PIECES - 1)];
        for (int end = 0; end < 2; end++) {
            double z = a + end * h;
            m[end] = 2 * exp2(-z * z * HALF_LOG2_E - LOG2_ROOT_TWO_PI) / erfc(-z / sqrt(2));
            slope[end] = -m[end] * (m[end] + z);
        }
        double chord = (m[1] - m[0]) / h, square = (3 * chord - 2 * slope[0] - slope[1]) / h;
        c[3] = (slope[0] + slope[1] - 2 * chord) / (h * h);
        c[2] = square - 3 * a * c[3];
        c[1] = slope[0] - a * (2 * square - 3 * a * c[3]);
        c[0] = m[0] - a * (slope[0] - a * (square - a * c[3]));
    }
}
