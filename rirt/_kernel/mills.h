/* The Mills ratio phi(z) / Phi(z) in vector arithmetic. libm's exp and erfc stay scalar without
   -ffast-math, which would change the arithmetic of the whole process. */

/* From tools/mills_coefficients.py, lowest power first. */
static const double TAIL_NUMERATOR[] = {
    1721.071789449354, 2131.3317157343204, 1280.6883941823419, 464.3531616869642,
    106.54110500336877, 14.785743371554917, 1.0};
static const double TAIL_DENOMINATOR[] = {
    1373.2166087968371, 2796.225004749484, 2566.2978846729243, 1385.2203966827653,
    479.1391711407866, 107.54110113960054, 14.785743390549447, 1.0};
static const double POWER_OF_TWO[] = {
    0.9999999999999997, 0.6931471805459343, 0.24022650695821055, 0.055504109412010456,
    0.009618129157656703, 0.0013333450573018062, 0.00015403457039410448, 1.531007807039615e-05,
    1.325497460306718e-06};
/* The ratio itself, in pieces around 0, 1, ... 9, -6, ... -1 times PIECE_WIDTH. */
static const double CUBICS[16][4] = {
    {0.797884851856, -0.636618103305, 0.108984543668, 0.0189980671762},
    {0.798495235295, -0.640765617373, 0.118465421833, 0.0114385429459},
    {0.821177653816, -0.707853377168, 0.18558372722, -0.0113139132605},
    {0.893048652447, -0.845343405527, 0.273787148284, -0.0302826060471},
    {0.810624210104, -0.742814787137, 0.23140511502, -0.0244631660682},
    {0.452899482864, -0.370186156447, 0.101765105399, -0.00939938042129},
    {0.142153212701, -0.101775123571, 0.0243877175726, -0.00195502367786},
    {0.0255203413934, -0.0160764069036, 0.00338235849146, -0.00023762475447},
    {0.00270961707726, -0.00151675495706, 0.000283287237146, -1.76522993422e-05},
    {0.000174716026368, -8.77976979931e-05, 1.47138840866e-05, -8.22326618851e-07},
    {0.667928959025, -0.797246003573, 0.0301087310943, 0.00176633340165},
    {0.709884167307, -0.761344336065, 0.0403633905786, 0.00274401640478},
    {0.747687150679, -0.721798889785, 0.0541813489965, 0.00435672188059},
    {0.776663060189, -0.682862238073, 0.0716818448659, 0.00698753334697},
    {0.792958104765, -0.652376748511, 0.090821132383, 0.0110196248287},
    {0.797665323446, -0.638140571439, 0.105422271107, 0.0161024966805},
};

#define PIECE_WIDTH 0.64
#define LOG2_ROOT_TWO_PI 1.3257480647361594
#define HALF_LOG2_E 0.7213475204444817

/* Each step waits for the one before, so up to four vectors go through the steps side by side. */
#define BATCH 4
#define EACH UNROLL for (int u = 0; u < batch; u++)
#define POLYNOMIAL(c, t, out) polynomial(batch, c, sizeof c / sizeof c[0] - 1, t, out)

INLINE void polynomial(int batch, const double *c, int degree, const vec *t, vec *out) {
    EACH out[u] = t[u] * c[degree] + c[degree - 1];
    UNROLL for (int i = degree - 2; i >= 0; i--) EACH out[u] = out[u] * t[u] + c[i];
}

INLINE void density(int batch, const vec *z, vec *phi) {
    vec exponent[BATCH], rounded[BATCH], fraction[BATCH];
    EACH exponent[u] = larger(z[u] * z[u] * -HALF_LOG2_E - LOG2_ROOT_TWO_PI, splat(-1000));
    EACH rounded[u] = exponent[u] + ROUNDER;
    EACH fraction[u] = exponent[u] - (rounded[u] - ROUNDER);
    POLYNOMIAL(POWER_OF_TWO, fraction, phi);
    EACH phi[u] = times_two_to(phi[u], rounded[u]);
}

/* Relative error under 1e-10; |z| may be up to 1e30. With p / q = (1 - Phi(|z|)) / phi(z), the
   ratio is q / p below zero and phi q / (q - phi p) above, so one division serves both. */
INLINE void exact_mills(int batch, const vec *z, vec *m) {
    vec t[BATCH], p[BATCH], q[BATCH], phi[BATCH], zero = splat(0);
    density(batch, z, phi);
    EACH t[u] = magnitude(z[u]);
    POLYNOMIAL(TAIL_NUMERATOR, t, p);
    POLYNOMIAL(TAIL_DENOMINATOR, t, q);
    EACH m[u] = if_less(z[u], zero, q[u], phi[u] * q[u]) /
                if_less(z[u], zero, p[u], q[u] - phi[u] * p[u]);
}

/* Absolute error under 2e-5 from -4 to 6, with a quarter of the operations and no division. It is
   in double precision, so unlike float32 it lets no rounding decide a flag. */
INLINE void rough_mills(int batch, const vec *z, vec *m) {
    EACH {
        vec c[4];
        look_up(CUBICS, z[u] * (1 / PIECE_WIDTH) + ROUNDER, c);
        m[u] = ((c[3] * z[u] + c[2]) * z[u] + c[1]) * z[u] + c[0];
    }
}

INLINE void either_mills(int rough, int batch, const vec *z, vec *m) {
    if (rough) rough_mills(batch, z, m);
    else exact_mills(batch, z, m);
}
