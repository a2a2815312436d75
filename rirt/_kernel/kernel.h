/* Vector arithmetic on one roll call, for _core. rollcall.h holds the code, once; portable.c,
   neon.c, avx2.c and avx512.c each compile it for one instruction set. */
#ifndef RIRT_KERNEL_H
#define RIRT_KERNEL_H

#include <stddef.h>
#include <stdint.h>

/* GNU C's vector types and attributes. clang-cl has them, but does not define __GNUC__. */
#if (defined(__GNUC__) || defined(__clang__)) && !defined(RIRT_SCALAR)
#define RIRT_VECTORS 1
#elif defined(RIRT_NEED_VECTORS)
#error "RIRT_NEED_VECTORS is set, and vector instructions need GCC, Clang or clang-cl."
#endif

/* On Windows, GCC does not align the stack for AVX. */
#if defined(RIRT_VECTORS) && defined(__x86_64__) && (defined(__clang__) || !defined(_WIN32))
#define RIRT_X86 1
#endif

#if defined(RIRT_VECTORS) && defined(__aarch64__)
#define RIRT_NEON 1
#endif

#define RIRT_MAX_DIMS 10
/* Votes are skipped in groups that fill 64 bits, so this cannot be tuned. A roll call's votes are
   padded with zeros to whole groups. */
#define RIRT_GROUP 8
#define RIRT_MOST_LANES 8
/* A whole vector of groups is read at once, so an array of votes needs this many spare entries. */
#define RIRT_OVERRUN (RIRT_MOST_LANES * RIRT_GROUP)
/* The points of the grid over which a legislator's loss is profiled. */
#define RIRT_POINTS 64
/* The centres of the roll calls' prior. With half as many, the posterior has separate modes. */
#define RIRT_CENTRES 32

/* A roll call in progress. Only its active groups, those that may have a vote whose margin is
   under a limit, are worked on; score and weight hold just these, one after another. */
typedef struct {
    const int8_t *votes; /* width: 1, -1 or 0 */
    const double *theta; /* dims x width */
    /* The box around each group's ideal points: dims x n_boxes, padded with NaN to a multiple of
       RIRT_MOST_LANES. */
    const double *centre, *radius;
    ptrdiff_t width, n_boxes;
    int dims;
    int32_t *active; /* where each active group starts; needs room for n_boxes */
    ptrdiff_t n_active;
    double *score, *weight;
    double *slot_sums; /* rows x width, carried from one roll call to the next */
    /* With three answers an item ends in delta, and its thresholds are -delta and delta. If that
       is not 0, `ordinal` is set. Abstentions are 0 in `votes`, and listed here. */
    int ordinal;
    const int32_t *abstainers; /* their slots */
    const int8_t *counted;     /* 0 for one that is flagged */
    ptrdiff_t n_abstainers;
    double *abstaining; /* room for dims + 4 rows of `width` */
    /* For the sampler, rows of `width`: the odds, theta, and what it adds in place of slot_sums. */
    float *float_slots;
    float *chances; /* room for 2 width, which starts on a cache line */
} rirt_rollcall;

/* The size of a vote's score as a function of its margin z = s (alpha + beta theta) - delta. */
typedef struct {
    double saturation;            /* from here up it is 0 */
    double cutoff, flagged_score; /* below the cutoff it is 0 under l0, and lambda under l1 */
    int approximate; /* between them it is the Mills ratio, from the coarse table if this is set */
} rirt_response;

/* A roll call with one cut point or two, in one dimension. Each array has `width` entries. */
typedef struct {
    const int8_t *votes;
    const double *theta, *odds;
    ptrdiff_t width;
    double side;    /* the answer, 1 or -1, whose probability the lines give */
    double *chance; /* gets that probability, under sincere voting */
    double *terms;  /* unless NULL, gets three rows: score and weight in theta, chance of protest */
} rirt_curve;

/* An equal mixture of standard normals about RIRT_CENTRES centres and their negations. */
typedef struct {
    int size;
    ptrdiff_t rows; /* a multiple of 2 RIRT_MOST_LANES */
    float *points;  /* size x rows, and then a row of 1 for each point and 0 for the padding */
    float *centres; /* RIRT_CENTRES x size */
} rirt_normals;

typedef struct {
    const char *name;

    /* Find the groups whose box allows a margin under `limit`. */
    void (*find_active)(rirt_rollcall *, const double *item, double limit);

    /* The Mills ratio of n margins, in place, and of the rest of the last vector. */
    void (*mills)(double *z, ptrdiff_t n, int approximate);

    /* Each active vote's score and weight. With x = (1, theta), `sums` gets the sum of score x,
       then the lower triangle of the sum of weight x x'. An ordinal roll call's x ends in -s. */
    void (*item_derivatives)(const rirt_rollcall *, const double *item, const rirt_response *,
                             double *sums);

    /* Add the abstentions to the sums of `item_derivatives`. Returns whether any counts. */
    int (*abstention_derivatives)(const rirt_rollcall *, const double *item, const rirt_response *,
                                  double *sums);

    /* Write the size of each abstention's residual to the start of `abstaining`. */
    void (*abstention_residuals)(const rirt_rollcall *, const double *item);

    /* Update the scores to first order for `step`, the item's move since `item_derivatives`. Add
       score beta and the lower triangle of weight beta beta' to slot_sums, abstentions too. */
    void (*theta_derivatives)(const rirt_rollcall *, const double *step, const double *beta);

    /* Eq. 11: write s M(z + s gamma) for the whole roll call to `residual`, 0 from `limit`
       up, and add it, times beta, to slot_sums. gamma may be NULL. */
    void (*e_step)(const rirt_rollcall *, const double *item, const double *gamma, double limit,
                   double *residual);

    /* out = (sum of s u, sum of |s| u), and its transpose, y += a s + b |s|. */
    void (*vote_dot)(const int8_t *votes, const double *u, ptrdiff_t width, double *out);
    void (*vote_axpy)(const int8_t *votes, double a, double b, ptrdiff_t width, double *y);

    /* With x = (1, theta), out = the sum of value x. */
    void (*project)(const rirt_rollcall *, const double *values, double *out);

    /* The losses of a nay, no vote and a yea at each point x of `grid`: 3 x RIRT_POINTS. A vote's
       is loss[origin + s (alpha + beta x)], with the index rounded and kept from 0 to `last`. */
    void (*tabulate)(double alpha, double beta, const double *grid, const uint16_t *loss,
                     double origin, double last, uint16_t *table);

    /* Add one legislator's losses from n such tables to `total`. Their sum must fit 16 bits. */
    void (*add_losses)(const uint16_t *tables, ptrdiff_t n, const int8_t *votes, ptrdiff_t stride,
                       uint32_t *total);

    /* The sampler's gradient, to about 1e-4; see posterior.h. `sums` gets the item's. Each slot's
       in theta and then in its odds is added to float_slots, or to slot_sums for an abstention.
       This and the next find the active groups, and need a width of whole pairs of groups. */
    void (*mixture_gradient)(rirt_rollcall *, const double *item, double limit, const double *odds,
                             double *sums);

    /* The sum of log L. It leaves the active votes' `chances` of being protests, and the
       abstentions' odds scores in the second row of `abstaining`. */
    double (*mixture_likelihood)(rirt_rollcall *, const double *item, double limit,
                                 const double *odds);

    /* Replace the points and the centres with the log density's gradients in them. Or else replace
       the first row of the points with their log densities, up to a constant. */
    void (*evaluate_normals)(const rirt_normals *, int wants_density);

    /* As `item_derivatives` and `abstention_derivatives` together, for the mixture's likelihood.
       Each vote's probability of protest is added to its slot of `protests`, unless NULL. */
    void (*mixture_derivatives)(const rirt_rollcall *, const double *item, const double *odds,
                                double *protests, double *sums);

    /* The log-likelihood of one or two lines (a, b); see unfolding.h. `sums` gets its gradient, then
       the lower triangle of its curvatures. */
    double (*curve_derivatives)(const rirt_curve *, int n_lines, const double *lines, double *sums);
} rirt_kernel;

extern const rirt_kernel rirt_portable;
#ifdef RIRT_X86
extern const rirt_kernel rirt_avx2, rirt_avx512;
#endif
#ifdef RIRT_NEON
extern const rirt_kernel rirt_neon;
#endif

/* Fill the table that every kernel reads. Call it once, before any of them. */
void rirt_prepare(void);

#ifdef RIRT_X86
/* Which vector instructions an x86-64 processor has, and its operating system saves.
   __builtin_cpu_supports would need a library that Microsoft's linker is not given. */
enum { RIRT_BASELINE, RIRT_AVX2, RIRT_AVX512 };

typedef struct {
    uint32_t a, b, c, d;
} rirt_registers;

static inline rirt_registers rirt_cpuid(uint32_t leaf) {
    rirt_registers r;
    __asm__ volatile("cpuid" : "=a"(r.a), "=b"(r.b), "=c"(r.c), "=d"(r.d) : "0"(leaf), "2"(0));
    return r;
}

static inline int rirt_has(uint32_t flags, uint32_t wanted) { return (flags & wanted) == wanted; }

static inline int rirt_ask_processor(void) {
    const uint32_t fma = 1u << 12, popcnt = 1u << 23, xgetbv = 1u << 27, avx = 1u << 28;
    const uint32_t bmi = 1u << 3, avx2 = 1u << 5, bmi2 = 1u << 8;
    const uint32_t f = 1u << 16, dq = 1u << 17, bw = 1u << 30, vl = 1u << 31; /* of AVX-512 */
    const uint32_t ymm_registers = 0x06, zmm_registers = 0xE0;
    uint32_t saved;

    if (rirt_cpuid(0).a < 7 || !rirt_has(rirt_cpuid(1).c, fma | popcnt | xgetbv | avx))
        return RIRT_BASELINE;
    __asm__ volatile("xgetbv" : "=a"(saved) : "c"(0) : "edx");
    uint32_t newer = rirt_cpuid(7).b;
    if (!rirt_has(saved, ymm_registers) || !rirt_has(newer, bmi | avx2 | bmi2))
        return RIRT_BASELINE;
    if (!rirt_has(saved, zmm_registers) || !rirt_has(newer, f | dq | bw | vl)) return RIRT_AVX2;
    return RIRT_AVX512;
}

/* Asked once: macOS changes its answer when a thread first uses AVX-512. */
static inline int rirt_widest_vectors(void) {
    static int widest = -1;
    return widest < 0 ? widest = rirt_ask_processor() : widest;
}
#endif

/* The kernels that this processor can run, slowest first; NULL past the last. */
static inline const rirt_kernel *rirt_supported_kernel(int index) {
    if (index == 0) return &rirt_portable;
#ifdef RIRT_X86
    if (index == 1 && rirt_widest_vectors() >= RIRT_AVX2) return &rirt_avx2;
    if (index == 2 && rirt_widest_vectors() >= RIRT_AVX512) return &rirt_avx512;
#endif
#ifdef RIRT_NEON
    if (index == 1) return &rirt_neon; /* every 64-bit ARM has it */
#endif
    return NULL;
}

#endif
