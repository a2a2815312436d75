/* A roll call with one cut point or two, in one dimension. Included by rollcall.h.

   The answer `side` has the probability P = Phi(z1) Phi(z2) under sincere voting, with z = a + b
   theta, or Phi(z1) with one line. As in mixture.h, its likelihood is P + odds (1 - P). Each vote's
   matrix of curvatures is kept positive semi-definite, which changes the steps and not their end. */
#include <math.h>

/* Likelihoods are multiplied for so many vectors before a logarithm is taken. None is below the
   odds, so the product cannot underflow. */
#define FACTORS 16

INLINE vec smaller(vec a, vec b) { return if_less(a, b, a, b); }

INLINE double log_of_lanes(vec product) {
    double lanes[LANES], sum = 0;
    store(lanes, product);
    for (int lane = 0; lane < LANES; lane++) sum += log(lanes[lane]);
    return sum;
}

INLINE double curve_derivatives_in(int batch, const rirt_curve *curve, const double *lines,
                                   double *sums) {
    const rirt_curve c = *curve;
    /* The sums of each line's score times (1, x), and of three weights times (1, x, x x). */
    vec zero = splat(0), one = splat(1), product = one, terms[4], g[2][2], h[3][3];
    double value = 0;
    splat_each(2 * batch, lines, terms);
    for (int k = 0; k < 9; k++) h[k / 3][k % 3] = g[k % 2][k / 2 % 2] = zero;
    for (ptrdiff_t i = 0; i < c.width; i += LANES) {
        vec x = load(c.theta + i), odds = load(c.odds + i), s = load_votes(c.votes + i) * c.side;
        vec z[2], t[2], phi[2], p[2], q[2], score[2], weight[3];
        vec with[2] = {one, one}, against[2] = {zero, zero};
        EACH z[u] = terms[2 * u] + terms[2 * u + 1] * x;
        EACH t[u] = magnitude(z[u]);
        density(batch, z, phi);
        POLYNOMIAL(TAIL_NUMERATOR, t, p);
        POLYNOMIAL(TAIL_DENOMINATOR, t, q);
        EACH {
            /* Far out the density is dropped, so that no product of two is subnormal, and slow. */
            phi[u] = if_less(t[u], splat(12), phi[u], zero);
            vec tail = phi[u] * p[u] / q[u];
            with[u] = if_less(z[u], zero, tail, 1 - tail);
            against[u] = if_less(z[u], zero, 1 - tail, tail);
        }
        vec yes = with[0] * with[1], no = against[0] + with[0] * against[1];
        vec protest = odds * if_less(s, zero, yes, no) * magnitude(s);
        vec likelihood = if_less(s, zero, no, if_less(zero, s, yes, one)) + protest;
        vec share = 1 / likelihood, factor = s * (1 - odds) * share;
        vec theta_score = zero, theta_weight = zero;
        EACH {
            score[u] = factor * phi[u] * with[1 - u];
            weight[u] = larger(score[u] * (score[u] + z[u]), zero);
            g[u][0] += score[u], g[u][1] += score[u] * x;
            theta_score += score[u] * terms[2 * u + 1];
            theta_weight += weight[u] * terms[2 * u + 1] * terms[2 * u + 1];
        }
        if (batch == 2) {
            vec most = smaller(weight[0], weight[1]);
            vec cross = score[0] * score[1] - factor * phi[0] * phi[1];
            weight[2] = larger(smaller(cross, most), -most);
        }
        UNROLL for (int k = 0; k < 2 * batch - 1; k++)
            h[k][0] += weight[k], h[k][1] += weight[k] * x, h[k][2] += weight[k] * x * x;
        store(c.chance + i, yes);
        if (c.terms) {
            store(c.terms + i, theta_score);
            store(c.terms + c.width + i, theta_weight);
            store(c.terms + 2 * c.width + i, protest * share);
        }
        product *= likelihood;
        if ((i / LANES + 1) % FACTORS == 0) value += log_of_lanes(product), product = one;
    }
    for (int a = 0, at = 2 * batch; a < 2 * batch; a++) {
        sums[a] = total(g[a / 2][a % 2]);
        for (int b = 0; b <= a; b++)
            sums[at++] = total(h[a / 2 == b / 2 ? a / 2 : 2][a % 2 + b % 2]);
    }
    return value + log_of_lanes(product);
}

TARGET static double curve_derivatives(const rirt_curve *c, int n_lines, const double *lines,
                                       double *sums) {
    return n_lines == 1 ? curve_derivatives_in(1, c, lines, sums)
                        : curve_derivatives_in(2, c, lines, sums);
}
