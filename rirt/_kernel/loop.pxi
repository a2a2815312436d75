# Loops that threads share. pool.c has the threads.

cdef extern from "_kernel/pool.h" nogil:
    ctypedef void (*Step "rirt_step")(void *, ptrdiff_t) noexcept nogil
    void share "rirt_share"(Step, void *, ptrdiff_t count, int threads)
    int thread_number "rirt_thread_number"()


cdef class Loop:
    """A subclass holds what the loop needs and defines `step`, which gets each index once.

    Steps come in any order and on any thread. So each writes only to its own part of the result,
    or to the scratch space of its `thread_number()`, and runs no loop itself.
    """

    cdef void step(self, Py_ssize_t index) noexcept nogil:
        pass

    cdef void run(self, Py_ssize_t count, int threads) noexcept:
        """Take `count` steps, without the GIL."""
        with nogil:
            share(take_step, <void *>self, count, threads)


cdef void take_step(void *loop, ptrdiff_t index) noexcept nogil:
    (<Loop>loop).step(index)
