/* What a vote contributes to a sweep, a vector of votes at a time. Every sum over votes is built
   from these, so another kind of answer or penalty is added here and in _model/response.py. */
#include "mills.h"

/* The slope of a vote's log-likelihood in its predictor, and the negated curvature. */
typedef struct {
    vec score, weight;
} contribution;

/* The Mills ratio m of a vote with the margin z, or 0 if it is flagged or saturated. */
INLINE vec if_it_counts(vec z, vec m, rirt_response rule) {
    return between(z, splat(rule.cut), splat(rule.saturation), m);
}

/* A yea (s = 1) or a nay (-1) with the margin z, and m from if_it_counts. The score is Eq. 11's
   y* less its mean. Below the cut the vote is flagged, as in Eq. 12, and only pulls by `pull`. */
INLINE contribution yea_or_nay(vec s, vec z, vec m, rirt_response rule) {
    vec score = s * m, weight = score * (score + s * z); /* m (m + z), or 0 with the score */
    if (rule.pull != 0) score = if_less(z, splat(rule.cut), s * rule.pull, score);
    return (contribution){score, weight};
}

/* An abstention's slopes in its predictor and in delta, and the three negated curvatures. */
typedef struct {
    vec score, weight, delta_score, cross_weight, delta_weight;
} middle_contribution;

/* An abstention whose predictor is t >= 0, so that its noise lies between far and near. a and b are
   the density at those ends over the mass between them. The score, a - b, is the mean noise. */
INLINE middle_contribution abstention(vec t, double delta) {
    vec ends[2] = {delta - t, -delta - t}, exponent = t * (-4 * HALF_LOG2_E * delta), m[2], ratio;
    exact_mills(2, ends, m);
    two_to(1, &exponent, &ratio); /* of the densities, far to near */
    vec b = m[0] * m[1] / (m[1] - ratio * m[0]), a = ratio * b;
    vec far = a * (a - ends[1]), near = b * (b + ends[0]), both = 2 * a * b;
    vec weight = larger(far + near - both, splat(0));
    return (middle_contribution){a - b, weight, a + b, far - near, far + near + both};
}

/* The predictor beyond which an abstention's surprise exceeds lam. */
INLINE vec abstention_reach(double delta, vec lam) {
    vec t = delta + lam;
    for (int round = 0; round < 6; round++) {
        middle_contribution vote = abstention(t, delta);
        t += (vote.score + lam) / vote.weight;
    }
    return t;
}
