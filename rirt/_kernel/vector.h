/* What every instruction set shares. The including file defines LANES and TARGET first, and then
   these, lane by lane:

   load_votes(from)              int8 votes as doubles; given here for two lanes
   if_less(a, b, yes, no)        a < b ? yes : no
   between(a, low, high, yes)    low <= a && a < high ? yes : 0
   larger(a, b)
   load_rows(rows, out)          out[c] = rows[lane][c], for c under 4
   total(v)                      the sum of the lanes */

#if LANES > 2
/* <immintrin.h>, whole. Posing as MSVC, Clang leaves out whatever the command line has not turned
   on, though a function's `target` may. Microsoft's own headers must come before the disguise. */
#include <stdlib.h>
#ifdef _MSC_VER
#include <malloc.h>
#endif

#pragma push_macro("_MSC_VER")
#undef _MSC_VER
#include <immintrin.h>
#pragma pop_macro("_MSC_VER")
#endif

#include <string.h>

#ifdef RIRT_VECTORS
#define INLINE TARGET static inline __attribute__((always_inline))
#define ALIGNED __attribute__((aligned(64)))
#else
#define INLINE static inline
#define ALIGNED
#endif

/* Clang unrolls these loops unasked, and much worse if asked. */
#if defined(__GNUC__) && !defined(__clang__)
#define UNROLL _Pragma("GCC unroll 12")
#else
#define UNROLL
#endif

#if LANES > 1
typedef double vec __attribute__((vector_size(8 * LANES)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
#else
typedef double vec;
typedef uint64_t bits;
#endif

/* Adding this rounds to a whole number and leaves it in the lowest bits. */
#define ROUNDER 6755399441055744.0

INLINE vec splat(double x) {
    vec zero = {0};
    return x - zero;
}

INLINE vec load(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void store(double *to, vec v) { memcpy(to, &v, sizeof v); }

INLINE void add(double *to, vec v) { store(to, load(to) + v); }

INLINE bits as_bits(vec v) {
    bits b;
    memcpy(&b, &v, sizeof b);
    return b;
}

INLINE vec from_bits(bits b) {
    vec v;
    memcpy(&v, &b, sizeof v);
    return v;
}

INLINE vec magnitude(vec v) { return from_bits(as_bits(v) & (UINT64_MAX >> 1)); }

/* v * 2^n, where rounded = n + ROUNDER. */
INLINE vec times_two_to(vec v, vec rounded) {
    return from_bits(as_bits(v) + (as_bits(rounded) << 52));
}

#if LANES == 2
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define PAIR(a, b) [(a & 3) << 8 | (b & 3)] = {a, b}
#else
#define PAIR(a, b) [(b & 3) << 8 | (a & 3)] = {a, b}
#endif
/* Reading two votes from a table is quicker than widening and converting them. */
INLINE vec load_votes(const int8_t *from) {
    static const vec pairs[] = {PAIR(-1, -1), PAIR(-1, 0), PAIR(-1, 1), PAIR(0, -1), PAIR(0, 0),
                                PAIR(0, 1),   PAIR(1, -1), PAIR(1, 0),  PAIR(1, 1)};
    uint16_t both;
    memcpy(&both, from, sizeof both);
    return pairs[both & 0x303];
}
#endif

/* Write where each lane's group starts, for the lanes that are not 0, and return how many.
   AVX2 and AVX-512 have their own ways. */
#if LANES < 4
INLINE ptrdiff_t list_groups(bits active, int32_t first, int32_t *out) {
    uint64_t lanes[LANES];
    ptrdiff_t n = 0;
    memcpy(lanes, &active, sizeof active);
    /* Always written and only sometimes kept: a branch here could not be predicted. */
    UNROLL for (int lane = 0; lane < LANES; lane++) {
        out[n] = first + lane * RIRT_GROUP;
        n += lanes[lane] != 0;
    }
    return n;
}
#endif
