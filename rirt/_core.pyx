"""The loops over votes. They know arrays and nothing of labels; rirt._model drives them.

The paper's Algorithm 1, which `_model/em.py` follows line for line, is

    repeat
        e_step          Eq. 11          each vote's expected latent value y*
        update_theta    Eq. 12, line 1  a small solve for each legislator
        update_items    Eq. 12, line 2  a small solve for each roll call's alpha and beta
        update_gamma    Eq. 12, line 3  the hard threshold: keep a residual that exceeds lambda
    until gamma settles (Eq. 13)

These are in _kernel/algorithm1.pxi. The default solver, `_model/newton.py`, reaches the same fixed
points in far fewer iterations:

    repeat
        threshold       _kernel/newton.pxi        update the flags that have hysteresis
        sweep           _kernel/newton.pxi        a Newton step for each roll call
        update_theta    _kernel/algorithm1.pxi    a Newton step for each legislator
        affine_step     _kernel/acceleration.pxi  the shift and scale that the priors prefer
        anderson_step   _kernel/acceleration.pxi  or momentum_step: where the next sweep starts
    until theta converges

Each vote's derivatives are in _kernel/derivatives.h. The mixture fit has its own sweep in
_kernel/mixture.pxi, and the sampler's loops are in _kernel/sampler/.
docs/algorithm.md has the formulas, and docs/contributing.md the layout in blocks, tiles and groups.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer  # no-cython-lint
from libc.math cimport INFINITY, M_E, NAN  # no-cython-lint
from libc.math cimport copysign, exp, fabs, floor, log, log1p, sqrt  # no-cython-lint
from libc.stdint cimport int8_t, int32_t, int64_t  # no-cython-lint
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t  # no-cython-lint
from libc.string cimport memcmp, memcpy, memset  # no-cython-lint

include "_kernel/kernel.pxi"  # what is written in C: vector arithmetic and the thread pool
include "_kernel/linear.pxi"  # small systems of equations
include "_kernel/tiles.pxi"  # the layout of the votes
include "_kernel/algorithm1.pxi"
include "_kernel/newton.pxi"
include "_kernel/mixture.pxi"
include "_kernel/unfolding.pxi"  # roll calls with two cut points
include "_kernel/acceleration.pxi"
include "_kernel/start.pxi"  # singular vectors, and the loss over a grid
include "_kernel/cells.pxi"  # for reading long tables
include "_kernel/sampler/likelihood.pxi"
include "_kernel/sampler/priors.pxi"
include "_kernel/sampler/hamiltonian.pxi"
include "_kernel/sampler/jumps.pxi"

MAX_DIMS = RIRT_MAX_DIMS
CENTRES = RIRT_CENTRES
GROUP = RIRT_GROUP
OVERRUN = RIRT_OVERRUN

cdef const Kernel *kernel = NULL


def instruction_sets():
    """The names of the instruction sets that this processor can run, slowest first."""
    cdef int index = 0
    names = []
    while rirt_supported_kernel(index):
        names.append(rirt_supported_kernel(index).name.decode())
        index += 1
    return names


def instruction_set():
    """The name of the instruction set in use."""
    return kernel.name.decode()


def use_instruction_set(name):
    """Force an instruction set, for tests and benchmarks. No fit may be running."""
    global kernel
    kernel = rirt_supported_kernel(instruction_sets().index(name))


def mills(z, bint approximate=False):
    """phi(z) / Phi(z) for a one-dimensional array. See _kernel/mills.h for the accuracy."""
    cdef Py_ssize_t n = len(z)
    padded = np.zeros(n + RIRT_MOST_LANES)
    padded[:n] = np.clip(z, -1e30, 1e30)
    cdef double[::1] values = padded
    with nogil:
        kernel.mills(&values[0], n, approximate)
    return padded[:n]


rirt_prepare()
use_instruction_set(instruction_sets().pop())
