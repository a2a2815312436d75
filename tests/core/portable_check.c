/* The portable path against libm, without Python, so that an emulator can run it for ARM. */
#include <math.h>
#include <stdio.h>

#include "kernel.h"

#define N 4096
#define GROUPS (N / RIRT_GROUP)

static double mills(double z) { return sqrt(2 / M_PI) * exp(-z * z / 2) / erfc(-z / sqrt(2)); }

/* The largest error in one roll call's sums, relative to each sum. */
static double error_of(rirt_response rule) {
    static double theta[N], centre[GROUPS], radius[GROUPS], score[N], weight[N];
    static int8_t votes[N + RIRT_OVERRUN];
    static int32_t live[GROUPS + 1];
    const rirt_kernel *kernel = rirt_supported_kernel(0);
    const double item[2] = {0.3, 3}, spacing = 20.0 / N;
    double expected[5] = {0}, sums[5], worst = 0;
    rirt_rollcall r = {votes, theta, centre, radius, N, GROUPS, 1, live, 0, score, weight, NULL};

    for (int i = 0; i < N; i++) {
        double t = theta[i] = spacing * i - 10;
        /* Mixed below 1, so that groups are skipped only above it. */
        votes[i] = (int8_t)(t < 1 ? i % 7 % 3 - 1 : 1);
        centre[i / RIRT_GROUP] = spacing * (i - i % RIRT_GROUP + 3.5) - 10;
        radius[i / RIRT_GROUP] = spacing * 3.5;
        double z = votes[i] * (item[0] + item[1] * t);
        if (!votes[i] || z >= rule.saturation || z < rule.cut) continue;
        double m = mills(z), s = votes[i] * m, w = m * (m + z);
        double terms[5] = {s, s * t, w, w * t, w * t * t};
        for (int p = 0; p < 5; p++) expected[p] += terms[p];
    }
    kernel->find_live(&r, item, rule.saturation);
    kernel->weigh(&r, item, &rule, sums);
    for (int p = 0; p < 5; p++) {
        double error = fabs(sums[p] / expected[p] - 1);
        if (!(error <= worst)) worst = error;
    }
    return r.n_live < GROUPS ? worst : INFINITY;
}

int main(void) {
    double exact = error_of((rirt_response){.saturation = 6, .cut = -20});
    double rough = error_of((rirt_response){.saturation = 6, .cut = -4, .rough = 1});
    printf("relative error %.1e, and %.1e with the rough Mills ratio\n", exact, rough);
    return !(exact < 1e-8 && rough < 1e-4);
}
