"""The loops over votes. They know arrays and nothing of labels; rirt._model drives them.

Each job has its own file in _kernel/. The vector arithmetic beneath them is in C there.
"""

import numpy as np

from cython.parallel cimport prange, threadid  # no-cython-lint
from libc.math cimport INFINITY, NAN, copysign, fabs, sqrt  # no-cython-lint
from libc.stdint cimport int8_t, int32_t, int64_t  # no-cython-lint
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t  # no-cython-lint
from libc.string cimport memcmp, memcpy, memset  # no-cython-lint

include "_kernel/kernel.pxi"
include "_kernel/linear.pxi"
include "_kernel/tiles.pxi"
include "_kernel/products.pxi"
include "_kernel/newton.pxi"
include "_kernel/balance.pxi"
include "_kernel/extrapolate.pxi"
include "_kernel/em.pxi"
include "_kernel/profile.pxi"
include "_kernel/cells.pxi"

MAX_DIMS = RIRT_MAX_DIMS
OPENMP = bool(RIRT_OPENMP)
GROUP = RIRT_GROUP
OVERRUN = RIRT_OVERRUN

cdef const Kernel *kernel = NULL


def instruction_sets():
    """The names of the paths that this processor can run, slowest first."""
    cdef int index = 0
    names = []
    while rirt_supported_kernel(index):
        names.append(rirt_supported_kernel(index).name.decode())
        index += 1
    return names


def instruction_set():
    """The name of the path in use."""
    return kernel.name.decode()


def use_instruction_set(name):
    """Force a path, for tests and benchmarks. No fit may be running."""
    global kernel
    kernel = rirt_supported_kernel(instruction_sets().index(name))


def mills(z, bint rough=False):
    """phi(z) / Phi(z) for a one-dimensional array. See _kernel/mills.h for the accuracy."""
    cdef Py_ssize_t n = len(z)
    padded = np.zeros(n + RIRT_MOST_LANES)
    padded[:n] = np.clip(z, -1e30, 1e30)
    cdef double[::1] values = padded
    with nogil:
        kernel.mills(&values[0], n, rough)
    return padded[:n]


use_instruction_set(instruction_sets().pop())
