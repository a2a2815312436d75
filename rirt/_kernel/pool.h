/* Share a loop among threads. kernel.pxi wraps this for Cython. */
#ifndef RIRT_POOL_H
#define RIRT_POOL_H

#include <stddef.h>

typedef void (*rirt_step)(void *context, ptrdiff_t index);

/* Call step(context, i) once for each i from 0 up to `count`, on at most `threads` threads, of
   which the caller is one. Any number of threads may call this at once, but a step may not. */
void rirt_share(rirt_step step, void *context, ptrdiff_t count, int threads);

/* In a step: a number below `threads` that no other thread in this loop has. Elsewhere 0. */
int rirt_thread_number(void);

#endif
