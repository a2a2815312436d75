/* Each instruction set that this processor has, against libm. It needs no Python, so Wine and QEMU
   can run it. Its last line names the instruction sets. */
#define _USE_MATH_DEFINES
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"

#define N 4096
#define GROUPS (N / RIRT_GROUP)

static double mills(double z) { return sqrt(2 / M_PI) * exp(-z * z / 2) / erfc(-z / sqrt(2)); }

/* The largest error in one roll call's sums and its slots', relative to the size of their terms. */
static double error_of(const rirt_kernel *kernel, rirt_response rule) {
    static double theta[N], centre[GROUPS], radius[GROUPS], score[N], weight[N];
    static int8_t votes[N + RIRT_OVERRUN];
    static int32_t active[GROUPS];
    static double slot_sums[2 * N], expected_sums[2 * N];
    const double item[2] = {0.3, 3}, step[2] = {0.1, -0.2}, spacing = 20.0 / N;
    double expected[5] = {0}, size[5] = {0}, sums[5], worst = 0;
    rirt_rollcall r = {votes, theta, centre, radius, N, GROUPS, 1, active, 0,
                       score, weight, slot_sums};

    memset(slot_sums, 0, sizeof slot_sums);
    memset(expected_sums, 0, sizeof expected_sums);
    for (int i = 0; i < N; i++) {
        double t = theta[i] = spacing * i - 10;
        votes[i] = (int8_t)(i % 7 % 3 - 1);
        centre[i / RIRT_GROUP] = spacing * (i - i % RIRT_GROUP + 3.5) - 10;
        radius[i / RIRT_GROUP] = spacing * 3.5;
        double z = votes[i] * (item[0] + item[1] * t);
        if (!votes[i] || z >= rule.saturation || z < rule.cutoff) continue;
        double m = mills(z), s = votes[i] * m, w = m * (m + z);
        double terms[5] = {s, s * t, w, w * t, w * t * t};
        for (int p = 0; p < 5; p++) expected[p] += terms[p], size[p] += fabs(terms[p]);
        expected_sums[i] = (s - w * (step[0] + step[1] * t)) * item[1];
        expected_sums[N + i] = w * item[1] * item[1];
    }
    kernel->find_active(&r, item, rule.saturation);
    kernel->item_derivatives(&r, item, &rule, sums);
    for (int p = 0; p < 5; p++) {
        double error = fabs(sums[p] - expected[p]) / size[p];
        if (!(error <= worst)) worst = error;
    }
    kernel->theta_derivatives(&r, step, item + 1);
    double missed = 0, all = 0;
    for (int i = 0; i < 2 * N; i++)
        missed += fabs(slot_sums[i] - expected_sums[i]), all += fabs(expected_sums[i]);
    return missed / all <= worst || isnan(worst) ? worst : missed / all;
}

/* Whether the active groups are just those with a margin under the limit. Each group here has its
   votes at the two ends of its box, so the box gives no false alarm. */
static int finds_active(const rirt_kernel *kernel, double slope) {
    enum { USED = GROUPS - 3 };
    static double centre[GROUPS], radius[GROUPS];
    static int8_t votes[N + RIRT_OVERRUN];
    static int32_t active[GROUPS], expected[GROUPS];
    const double item[2] = {0.3, slope}, limit = 2;
    rirt_rollcall r = {votes, NULL, centre, radius, USED * RIRT_GROUP, GROUPS, 1, active};
    int n = 0;

    for (int g = 0; g < GROUPS; g++) {
        int needed = 0, yeas = rand() % 2, nays = rand() % 2;
        centre[g] = g < USED ? 6.0 * rand() / RAND_MAX - 3 : NAN;
        radius[g] = 1.0 * rand() / RAND_MAX;
        for (int i = 0; i < RIRT_GROUP; i++) {
            /* The ends take turns, so any pair of slots has both. */
            int pair = (i / 2 + g) % 4, s = pair == 0 ? yeas : pair == 1 ? -nays : 0;
            double theta = centre[g] + (i % 2 ? radius[g] : -radius[g]);
            votes[g * RIRT_GROUP + i] = (int8_t)s;
            needed |= s && s * (item[0] + item[1] * theta) < limit;
        }
        if (needed) expected[n++] = g * RIRT_GROUP;
    }
    kernel->find_active(&r, item, limit);
    return r.n_active == n && !memcmp(active, expected, n * sizeof *active);
}

static int works(const rirt_kernel *kernel) {
    if (!(finds_active(kernel, 3) && finds_active(kernel, -3)))
        return printf("%s: wrong groups are skipped\n", kernel->name), 0;
    double exact = error_of(kernel, (rirt_response){.saturation = 6, .cutoff = -20});
    double fine = error_of(kernel, (rirt_response){.saturation = 9, .cutoff = -6});
    double coarse =
        error_of(kernel, (rirt_response){.saturation = 6, .cutoff = -4, .approximate = 1});
    printf("%s: relative error %.1e, %.1e from the fine table and %.1e from the coarse\n",
           kernel->name, exact, fine, coarse);
    return exact < 1e-8 && fine < 1e-8 && coarse < 1e-4;
}

int main(void) {
    int n = 0;
    rirt_prepare();
    for (; rirt_supported_kernel(n); n++)
        if (!works(rirt_supported_kernel(n))) return 1;
    for (int i = 0; i < n; i++) printf("%s%c", rirt_supported_kernel(i)->name, " \n"[i == n - 1]);
    return 0;
}
