/* Reading a table of four columns, with a row for each lane. */
typedef const double (*table_of_four)[4];

/* Where each lane's row starts, in bytes. `row` is its number plus ROUNDER, and counts from the
   end if it is negative. `rows` is a power of two. */
INLINE vec row_offsets(vec row, int rows) {
    return from_bits((as_bits(row) & (uint64_t)(rows - 1)) << 5);
}

/* The offsets come from memory, since taking a register apart costs more than the look-up. */
INLINE void look_up_at(table_of_four table, const double *offsets, vec *out) {
    const double *rows[LANES];
    UNROLL for (int lane = 0; lane < LANES; lane++) {
        uint64_t offset;
        memcpy(&offset, offsets + lane, sizeof offset);
        rows[lane] = (const double *)((const char *)table + offset);
    }
    load_rows(rows, out);
}

/* out[c] = table[row's lowest four bits][c] */
#if LANES < 8
INLINE void look_up(table_of_four table, vec row, vec *out) {
    double offsets[LANES];
    store(offsets, row_offsets(row, 16));
    look_up_at(table, offsets, out);
}
#endif
