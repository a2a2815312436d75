# The one loop of the readers that NumPy cannot do quickly. See _read/parse/delimited.py.

def number_cells(const uint8_t[::1] text, int32_t[::1] starts, uint8_t separator, bint last):
    """Number the distinct cells of one column, in order of first appearance.

    `text` ends in a line feed. `starts` says where the cell begins on each line, and is moved on to
    the next cell. Returns each line's number, and each distinct cell's (begin, end); or None if a
    line ends before its `last` cell, or goes on after it.
    """
    cdef Py_ssize_t n = starts.shape[0], size = 16, line, slot
    if text.shape[0] == 0 or text[text.shape[0] - 1] != c"\n":
        raise ValueError("the text must end in a line feed")
    while size < 2 * n:
        size *= 2
    cdef int32_t[::1] table = np.zeros(size, np.int32)  # open addressing; a cell's number plus 1
    cdef int32_t[::1] numbers = np.empty(n, np.int32)
    cdef int32_t[:, ::1] spans = np.empty((n, 2), np.int32)
    cdef int32_t begin, end, known, count = 0
    cdef uint64_t code
    cdef bint ragged = False
    with nogil:
        for line in range(n):
            begin = end = starts[line]
            code = 0
            while text[end] != separator and text[end] != c"\n":
                code = (code ^ text[end]) * 0x9E3779B97F4A7C15ULL
                end += 1
            if (text[end] == c"\n") != last:
                ragged = True
                break
            starts[line] = end + 1
            slot = <Py_ssize_t>(code >> 33) & (size - 1)
            while table[slot]:
                known = table[slot] - 1
                if spans[known, 1] - spans[known, 0] == end - begin and not memcmp(
                    &text[spans[known, 0]], &text[begin], end - begin
                ):
                    break
                slot = (slot + 1) & (size - 1)
            if not table[slot]:
                spans[count, 0], spans[count, 1] = begin, end
                count += 1
                table[slot] = count
            numbers[line] = table[slot] - 1
    return None if ragged else (np.asarray(numbers), np.asarray(spans)[:count])
