/* What a vote contributes to a sweep, a vector of votes at a time. Every sum over votes is built
   from these, so another kind of answer or penalty is added here and in _model/response.py. */
#include "mills.h"

/* The slope of a vote's log-likelihood in its predictor, and the negated curvature. */
typedef struct {
    vec score, weight;
} contribution;

/* A yea (s = 1) or a nay (-1) with the margin z, whose Mills ratio is m. The score is Eq. 11's
   y* less its mean. Below the cut the vote is flagged, as in Eq. 12, and only pulls by `pull`. */
INLINE contribution yea_or_nay(vec s, vec z, vec m, rirt_response rule) {
    vec cut = splat(rule.cut), score = between(z, cut, splat(rule.saturation), s * m);
    vec weight = score * (score + s * z); /* m (m + z), or 0 with the score */
    /* Far below zero, m + z cancels to noise, which must not turn the curvature over. */
    if (!rule.rough) weight = larger(weight, splat(0));
    if (rule.pull != 0) score = if_less(z, cut, s * rule.pull, score);
    return (contribution){score, weight};
}
