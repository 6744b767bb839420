# One rank's block of the gas grid, as hpcflow.gas.rans.mesh lays it out.
#
# A field is a flat array in the order (y, z, x) with two ghost cells on every side. Face n lies before
# cell n, and a staggered velocity lives on it. Rows are padded to whole aligned vectors, and a loop over `i`
# takes the whole row: the ghosts and the padding then get values that mean nothing, unless `owned` masks
# them. Such a loop carries no dependence, and setup.py tells the C compiler so.
#
# A PETSc vector holds the rows that have owned cells, and is zero in their ghosts and padding.

from libc.stdint cimport uint32_t

ctypedef float real
ctypedef const real* values
ctypedef Py_ssize_t index

cdef enum:
    GHOST = 2
    LANES = 16
    AHEAD = 320  # cells between a prefetch and its use
    X = 0
    Y = 1
    Z = 2
    CENTRED = -1

cdef struct Mesh:
    index stride[3]
    index end[3]  # one past the last owned cell
    index nx      # of a padded row
    values owned  # a row: 1 or 0
    values fluid
    values is_open[3]
    const index* like  # for each y, a plane whose masks and neighbours' masks are the same, and may be in the cache
    values metrics
    index metric_size


# Distances along one axis. Along x entry i belongs to cell i; along y and z entry 0 belongs to the row.
cdef struct Line:
    values inverse_gap    # 1 / distance from the previous node
    values inverse_width  # 1 / width of the node's control volume
    values width
    values before         # previous node to the face
    values after          # face to this node
    values weight         # of this node in the linear value on the face
    values bend_before    # QUICK's curvature factor when the previous node is upwind
    values bend_after


cdef struct Face:  # the terms of equation.pxi
    real carrier, diffusivity, flux

cdef struct Volume:
    real gain, loss


cdef inline index whole(index count) noexcept nogil:
    """Shows the compiler that a row needs no loop for a remainder."""
    return count & -LANES


cdef inline real* address(object field) except NULL:
    cdef real[::1] flat = field
    return &flat[0]


cdef inline void addresses(object fields, values* result) except *:
    cdef const real[:, ::1] parts = fields
    cdef int axis
    for axis in range(3):
        result[axis] = &parts[axis, 0]


cdef inline Mesh unpack(object mesh):
    cdef Mesh m
    cdef const real[:, ::1] metrics = mesh.metrics
    cdef const index[::1] like = mesh.like
    cdef index ny, nz, nx
    ny, nz, nx = mesh.shape
    m.stride[X], m.stride[Y], m.stride[Z] = 1, mesh.strides[Y], mesh.strides[Z]
    m.end[X], m.end[Y], m.end[Z], m.nx = nx - GHOST, ny - GHOST, nz - GHOST, m.stride[Z]
    m.metrics, m.metric_size = &metrics[0, LANES], metrics.shape[1]
    m.owned, m.fluid = address(mesh.is_owned), address(mesh.fluid)
    m.like = &like[0]
    addresses(mesh.open, m.is_open)
    return m


cdef inline index row_of(const Mesh* m, index j, index k) noexcept nogil:
    return j * m.stride[Y] + k * m.stride[Z]


cdef inline index mask_row(const Mesh* m, index j, index k) noexcept nogil:
    return row_of(m, m.like[j], k)


cdef inline index vector_row(const Mesh* m, index j, index k) noexcept nogil:
    return ((j - GHOST) * (m.end[Z] - GHOST) + k - GHOST) * m.nx


cdef inline Line line_of(const Mesh* m, int axis, bint staggered, index j, index k) noexcept nogil:
    cdef index size = m.metric_size
    cdef values first = m.metrics + 8 * size * (2 * axis + staggered) + (0 if axis == X else j if axis == Y else k)
    return Line(
        first, first + size, first + 2 * size, first + 3 * size, first + 4 * size, first + 5 * size,
        first + 6 * size, first + 7 * size,
    )


cdef inline real larger(real a, real b) noexcept nogil:
    return a if a > b else b


cdef inline real smaller(real a, real b) noexcept nogil:
    return a if a < b else b


cdef inline real choose(bint condition, real a, real b) noexcept nogil:
    """Both are worked out first, so that the loop needs no branch."""
    return a if condition else b


cdef inline real between(real low, real high, real weight) noexcept nogil:
    return low + weight * (high - low)


cdef inline real least(real a, real b, real c) noexcept nogil:
    """The value nearest zero if all three have one sign, else zero."""
    return larger(smaller(smaller(a, b), c), smaller(larger(larger(a, b), c), 0))


cdef inline real extrapolated(real now, real old, real reach) noexcept nogil:
    """For a positive quantity: it stays within a factor of two."""
    return smaller(larger(now + reach * (now - old), 0.5 * now), 2 * now)


cdef union Word:
    real value
    uint32_t bits


cdef inline uint32_t pair_of(real first, real second) noexcept nogil:
    """The leading 16 bits of each."""
    cdef Word a, b
    a.value, b.value = first, second
    return (a.bits + 0x8000U) & 0xFFFF0000U | (b.bits + 0x8000U) >> 16


cdef inline real first_of(uint32_t pair) noexcept nogil:
    cdef Word word
    word.bits = pair & 0xFFFF0000U
    return word.value


cdef inline real second_of(uint32_t pair) noexcept nogil:
    cdef Word word
    word.bits = pair << 16
    return word.value


cdef extern from * nogil:
    void __builtin_prefetch(const void*, int, int)


cdef inline void fetch(values cell) noexcept nogil:
    """Into the second-level cache. It does no harm beyond the end of a field."""
    __builtin_prefetch(cell, 0, 2)


cdef inline void fetch3(values a, values b, values c) noexcept nogil:
    fetch(a)
    fetch(b)
    fetch(c)


cdef extern from "<math.h>" nogil:
    real fabsf(real)
    real sqrtf(real)
    real logf(real)
