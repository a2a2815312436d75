/* The slopes of likelihood.h in single precision, which fits twice as many votes in a vector.
   They steer a trajectory and exact ones judge its end, so their error costs no accuracy. */

/* From tools/mills_coefficients.py, as in mills.h. */
static const float STEERING_NUMERATOR[] = {6.599139810828776, 4.054693835146069, 1.0};
static const float STEERING_DENOMINATOR[] = {
    5.264966694656448, 7.446570684219163, 4.0610374408127266, 1.0};
static const float STEERING_POWER[] = {
    0.9999245569508709, 0.6931367338836223, 0.24263947854625822, 0.0558382829462154};

INLINE floats steering_polynomial(int terms, const float *coefficients, floats x) {
    floats sum = splat_floats(coefficients[terms - 1]);
    UNROLL for (int n = terms - 2; n >= 0; n--) sum = sum * x + coefficients[n];
    return sum;
}

/* It stops at 2^-100, so that its ratio to a tail is still Mills's. */
INLINE floats steering_density(floats z) {
    floats power = z * z * (float)-HALF_LOG2_E - (float)LOG2_ROOT_TWO_PI;
    power = larger_floats(power, splat_floats(-100));
    floats rounded = power + FLOAT_ROUNDER;
    floats rest = steering_polynomial(4, STEERING_POWER, power - (rounded - FLOAT_ROUNDER));
    return floats_times_two_to(rest, rounded);
}

/* Three short loops, since the processor cannot overlap the rounds of one long one. */
INLINE void steer_in(int dims, const rirt_rollcall *r, int banded, const double *item,
                     const double *odds, double *sums) {
    const rirt_rollcall c = *r;
    const ptrdiff_t vectors = (c.n_live * RIRT_GROUP + FLOAT_LANES - 1) / FLOAT_LANES;
    const float *own = c.steering, *theta = own + c.width;
    float *slopes = c.steering + (dims + 1) * c.width, terms[MAX_TERMS];
    floats *first = (floats *)(slopes + (dims + 1) * c.width), *second = first + vectors;
    floats running[MAX_TERMS];
    for (int k = 0; k <= dims + banded; k++) {
        terms[k] = (float)item[k];
        running[k] = splat_floats(0);
    }

    for (ptrdiff_t n = 0; n < vectors; n++) {
        const float_seats at = seats_of_floats(&c, n);
        floats z = splat_floats(terms[0]);
        for (int k = 0; k < dims; k++) z += terms[k + 1] * load_floats(theta + k * c.width, at);
        z *= load_float_votes(c.votes, at);
        first[n] = banded ? z - terms[dims + 1] : z;
        second[n] = steering_density(first[n]);
    }
    for (ptrdiff_t n = 0; n < vectors; n++) {
        floats z = first[n], phi = second[n], t = floats_magnitude(z);
        floats q = steering_polynomial(4, STEERING_DENOMINATOR, t);
        floats thin = phi * steering_polynomial(3, STEERING_NUMERATOR, t), thick = q - thin;
        floats with = if_negative(z, thin, thick), against = if_negative(z, thick, thin);
        floats odds_here = load_floats(own, seats_of_floats(&c, n));
        floats share = 1 / (with + odds_here * against);
        first[n] = against * share;
        second[n] = (1 - odds_here) * phi * q * share;
    }
    for (ptrdiff_t n = 0; n < vectors; n++) {
        const float_seats at = seats_of_floats(&c, n);
        floats s = load_float_votes(c.votes, at), score = s * second[n];
        add_floats(slopes + dims * c.width, at, floats_magnitude(s) * first[n]);
        running[0] += score;
        for (int k = 0; k < dims; k++) {
            running[k + 1] += score * load_floats(theta + k * c.width, at);
            add_floats(slopes + k * c.width, at, score * terms[k + 1]);
        }
        if (banded) running[dims + 1] -= s * score;
    }
    for (int k = 0; k <= dims + banded; k++) sums[k] = floats_total(running[k]);
    if (banded) doubt_abstentions(dims, &c, item, odds, sums);
}

TARGET static void steer(const rirt_rollcall *r, const double *item, const double *odds,
                         double *sums) {
    if (r->banded) BY_DIMS(steer_in, r, 1, item, odds, sums);
    else BY_DIMS(steer_in, r, 0, item, odds, sums);
}
