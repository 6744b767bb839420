# One rank's block of the gas grid, as hpcflow.gas.rans.mesh lays it out.
#
# A field is a flat array in the order (y, z, x) with two ghost cells on every side. Face n lies before
# cell n, and a staggered velocity lives on it. In every kernel the loop over `i` carries no dependence;
# setup.py tells the C compiler so.

ctypedef float real
ctypedef const real* values
ctypedef Py_ssize_t index

cdef enum:
    GHOST = 2
    X = 0
    Y = 1
    Z = 2
    CENTRED = -1

cdef struct Mesh:
    index stride[3]
    index end[3]  # one past the last owned cell
    const real* metrics
    index metric_size


# Distances along one axis, spread along a row so that every axis is read alike.
# Entry i + step belongs to the next node on that axis.
cdef struct Line:
    const real* inverse_gap    # 1 / distance from the previous node
    const real* inverse_width  # 1 / width of the node's control volume
    const real* width
    const real* before         # previous node to the face
    const real* after          # face to this node
    const real* weight         # of this node in the linear value on the face
    const real* bend_before    # QUICK's curvature factor when the previous node is upwind
    const real* bend_after
    index step


cdef inline Mesh unpack(object mesh):
    cdef Mesh m
    cdef const real[:, :, ::1] metrics = mesh.metrics
    cdef index ny, nz, nx
    ny, nz, nx = mesh.shape
    m.stride[X], m.stride[Y], m.stride[Z] = 1, nz * nx, nx
    m.end[X], m.end[Y], m.end[Z] = nx - GHOST, ny - GHOST, nz - GHOST
    m.metrics = &metrics[0, 0, 0]
    m.metric_size = metrics.shape[1] * nx
    return m


cdef inline index row_of(Mesh m, index j, index k) noexcept nogil:
    return j * m.stride[Y] + k * m.stride[Z]


cdef inline Line line_of(Mesh m, int axis, bint staggered, index j, index k) noexcept nogil:
    cdef Line line
    cdef index size = m.metric_size
    cdef const real* first = m.metrics + 8 * size * (2 * axis + staggered)
    first += m.stride[Z] * (0 if axis == X else j if axis == Y else k)
    line.inverse_gap, line.inverse_width, line.width = first, first + size, first + 2 * size
    line.before, line.after, line.weight = first + 3 * size, first + 4 * size, first + 5 * size
    line.bend_before, line.bend_after = first + 6 * size, first + 7 * size
    line.step = 1 if axis == X else m.stride[Z]
    return line


cdef inline real larger(real a, real b) noexcept nogil:
    return a if a > b else b


cdef inline real smaller(real a, real b) noexcept nogil:
    return a if a < b else b


cdef inline real between(real low, real high, real weight) noexcept nogil:
    return low + weight * (high - low)


cdef inline real least(real a, real b, real c) noexcept nogil:
    """The value nearest zero if all three have one sign, else zero."""
    return larger(smaller(smaller(a, b), c), 0) + smaller(larger(larger(a, b), c), 0)


cdef extern from "<math.h>" nogil:
    real fabsf(real)
    real sqrtf(real)
    real logf(real)
