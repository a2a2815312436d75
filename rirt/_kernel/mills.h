/* The Mills ratio phi(z) / Phi(z) in vector arithmetic. libm's exp and erfc stay scalar without
   -ffast-math, which would change the arithmetic of the whole process. */

/* Reading a table of four columns, with a row for each lane. */
typedef const double (*table_of_four)[4];

/* The address of each lane's row. `row` is its number plus ROUNDER, and counts from the end if it
   is negative. `rows` is a power of two. */
INLINE vec row_addresses(table_of_four table, int rows, vec row) {
    return from_bits((uint64_t)(uintptr_t)table + ((as_bits(row) & (uint64_t)(rows - 1)) << 5));
}

/* The addresses come from memory, since taking a register apart costs more than the look-up. */
INLINE void look_up_at(const double *addresses, vec *out) {
    const double *rows[LANES];
    UNROLL for (int lane = 0; lane < LANES; lane++) {
        uint64_t address;
        memcpy(&address, addresses + lane, sizeof address);
        rows[lane] = (const double *)(uintptr_t)address;
    }
    load_rows(rows, out);
}

/* out[c] = table[row's lowest four bits][c] */
#if LANES < 8
INLINE void look_up(table_of_four table, vec row, vec *out) {
    double addresses[LANES];
    store(addresses, row_addresses(table, 16, row));
    look_up_at(addresses, out);
}
#endif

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
ALIGNED static const double CUBICS[16][4] = {
    {0.7978849716795, -0.6366174810881, 0.1089800595519, 0.01897567692364},
    {0.7984631241407, -0.6406725188723, 0.1184301136432, 0.01140042334637},
    {0.8208764826051, -0.7073645036037, 0.1853805945144, -0.01130761192416},
    {0.8924254242799, -0.8444570335819, 0.2733730483129, -0.03021912936404},
    {0.8109805208085, -0.7429728137117, 0.2313643614581, -0.02444454179401},
    {0.454420167646, -0.3713512388507, 0.1020469157498, -0.009420146182466},
    {0.1432031449028, -0.1025007855136, 0.02455182932928, -0.001967103683534},
    {0.02582990042273, -0.01626644600639, 0.003420894425746, -0.0002402018758953},
    {0.002757029163034, -0.001542758962182, 0.0002880165343702, -1.793733537883e-05},
    {0.0001788190895433, -8.982556668414e-05, 1.504686244435e-05, -8.404869030544e-07},
    {0.6680501549227, -0.7971710949781, 0.03012305354587, 0.001767126085795},
    {0.7100149522986, -0.7612487242124, 0.04038475104396, 0.002745352927858},
    {0.7478152388789, -0.7216842257795, 0.0542120936202, 0.004358893110835},
    {0.776767395583, -0.6827413840691, 0.07172227088439, 0.006990634445049},
    {0.7930162587883, -0.652279908065, 0.09086424247537, 0.01102236024381},
    {0.7976773270809, -0.6381016801607, 0.1054491595466, 0.01609893571646},
};

#define PIECE_WIDTH 0.64

/* The same in finer pieces, from -6 to 10, with an absolute error under 1e-9. See rirt_prepare. */
enum { FINE_PIECES = 512, FIRST_FINE_PIECE = -192 };
#define FINE_WIDTH (1.0 / 32)
#define FINE_LOW (FIRST_FINE_PIECE * FINE_WIDTH)
#define FINE_HIGH (FINE_LOW + (FINE_PIECES - 1) * FINE_WIDTH)
extern ALIGNED double rirt_fine_cubics[FINE_PIECES][4];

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

INLINE void two_to(int batch, const vec *exponent, vec *out) {
    vec floored[BATCH], rounded[BATCH], fraction[BATCH];
    EACH floored[u] = larger(exponent[u], splat(-1000));
    EACH rounded[u] = floored[u] + ROUNDER;
    EACH fraction[u] = floored[u] - (rounded[u] - ROUNDER);
    POLYNOMIAL(POWER_OF_TWO, fraction, out);
    EACH out[u] = times_two_to(out[u], rounded[u]);
}

INLINE void density(int batch, const vec *z, vec *phi) {
    vec exponent[BATCH];
    EACH exponent[u] = z[u] * z[u] * -HALF_LOG2_E - LOG2_ROOT_TWO_PI;
    two_to(batch, exponent, phi);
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

/* Where each margin's piece lies in the coarse table or the fine one. */
INLINE vec find_pieces(int approximate, vec z) {
    if (approximate) return row_addresses(CUBICS, 16, z * (1 / PIECE_WIDTH) + ROUNDER);
    return row_addresses((table_of_four)rirt_fine_cubics, FINE_PIECES, z / FINE_WIDTH + ROUNDER);
}

INLINE vec cubic(const vec *c, vec z) { return ((c[3] * z + c[2]) * z + c[1]) * z + c[0]; }

/* The ratio from the pieces that find_pieces found. */
INLINE vec tabled_mills(vec z, const double *pieces) {
    vec c[4];
    look_up_at(pieces, c);
    return cubic(c, z);
}

/* Absolute error under 2e-5 from -4 to 6. It is in double precision, so unlike float32 it lets no
   rounding decide a flag. */
INLINE vec approximate_mills(vec z) {
    vec c[4];
    look_up(CUBICS, z * (1 / PIECE_WIDTH) + ROUNDER, c);
    return cubic(c, z);
}
