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
