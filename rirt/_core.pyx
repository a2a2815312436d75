"""The loops over votes. They know arrays and nothing of labels; rirt._model drives them.

The paper's Algorithm 1, which `_model/em.py` follows line for line, is

    repeat
        e_step          Eq. 11          each vote's expected latent value y*
        update_theta    Eq. 12, line 1  a small solve for each legislator
        update_items    Eq. 12, line 2  a small solve for each roll call's alpha and beta
        update_gamma    Eq. 12, line 3  the hard threshold: keep a residual that exceeds lambda
    until gamma settles (Eq. 13)

These are in _kernel/algorithm1.pxi. The default solver, `_model/newton.py`, reaches the same fixed
points in far fewer rounds:

    repeat
        threshold       _kernel/threshold.pxi   which flags are held from the round before
        sweep           _kernel/newton.pxi      the E-step, the threshold and the items, in one pass
        update_theta    _kernel/algorithm1.pxi  as above, with the true curvature
        rebalance       _kernel/balance.pxi     the shift and scale that the priors prefer
        mix             _kernel/extrapolate.pxi where the next round starts
    until theta settles

What one vote contributes to a sweep is in _kernel/response.h. docs/algorithm.md has the whole map
from the paper to the code, and defines sheet, tile, group, rough pass and surprise.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, copysign, exp, fabs, log, log1p, sqrt  # no-cython-lint
from libc.stdint cimport int8_t, int32_t, int64_t  # no-cython-lint
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t  # no-cython-lint
from libc.string cimport memcmp, memcpy, memset  # no-cython-lint

include "_kernel/kernel.pxi"  # the vector arithmetic, which is in C
include "_kernel/loop.pxi"  # loops that threads share
include "_kernel/linear.pxi"  # small systems of equations
include "_kernel/tiles.pxi"  # the layout of the votes
include "_kernel/seating.pxi"
include "_kernel/balance.pxi"
include "_kernel/algorithm1.pxi"
include "_kernel/threshold.pxi"
include "_kernel/newton.pxi"
include "_kernel/extrapolate.pxi"
include "_kernel/products.pxi"  # for the singular vectors of the start
include "_kernel/profile.pxi"  # for the robust start and rival positions
include "_kernel/cells.pxi"  # for reading long tables
include "_kernel/sampler/mixture.pxi"  # for the posterior
include "_kernel/sampler/priors.pxi"
include "_kernel/sampler/clusters.pxi"
include "_kernel/sampler/hamiltonian.pxi"

MAX_DIMS = RIRT_MAX_DIMS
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


def held(array):
    """A view of a vector or matrix of doubles, which the core's functions take at no cost.

    Taking hold of an array costs more than most of the steps between two sweeps do.
    """
    cdef double[::1] vector
    cdef double[:, ::1] matrix
    if array.ndim == 1:
        vector = array
        return vector
    matrix = array
    return matrix


def mills(z, bint rough=False):
    """phi(z) / Phi(z) for a one-dimensional array. See _kernel/mills.h for the accuracy."""
    cdef Py_ssize_t n = len(z)
    padded = np.zeros(n + RIRT_MOST_LANES)
    padded[:n] = np.clip(z, -1e30, 1e30)
    cdef double[::1] values = padded
    with nogil:
        kernel.mills(&values[0], n, rough)
    return padded[:n]


def idle_arithmetic(Py_ssize_t votes):
    """Take as long as a rough pass over so many live votes would if only arithmetic took time."""
    kernel.idle_arithmetic(votes, 0.5, 1)


rirt_prepare()
use_instruction_set(instruction_sets().pop())
