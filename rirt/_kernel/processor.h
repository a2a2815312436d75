/* Which vector instructions an x86-64 processor has, and its operating system saves.
   __builtin_cpu_supports would need a library that Microsoft's linker is not given. */
#include <stdint.h>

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
