"""The ghost cells on the sides of the domain. Each row of `sides` holds an axis, whether at its high end, and a kind."""

from mesh cimport GHOST, X, Y, Z, Mesh, index, real, row_of, unpack, values

cpdef enum:
    CLOSED, INFLOW, OPEN

cdef struct Side:
    index first[3]  # of the cells just inside it, the other axes' ghosts included
    index end[3]
    index outward, face  # from such a cell to the first ghost, and to the face between them
    index depth
    real sign


cdef Side _side(const Mesh* m, index axis, bint high) noexcept nogil:
    cdef Side side
    cdef index other
    for other in range(3):
        side.first[other], side.end[other] = 0, m.end[other] + GHOST
    side.first[axis] = m.end[axis] - 1 if high else GHOST
    side.end[axis], side.sign = side.first[axis] + 1, 1 if high else -1
    side.outward, side.face = m.stride[axis] if high else -m.stride[axis], m.stride[axis] * high
    side.depth = 1 if axis == Z else GHOST  # no stencil reads further in z
    return side


cdef void _fill(const Mesh* m, Side side, index kind, real* field, values ambient, values normal) noexcept nogil:
    """Air that enters has its layer's ambient value; elsewhere the gradient is zero."""
    cdef index i, j, k, row, ghost
    cdef real* out
    for j in range(side.first[Y], side.end[Y]):
        for k in range(side.first[Z], side.end[Z]):
            row = row_of(m, j, k)
            for ghost in range(1, side.depth + 1):
                out = field + row + ghost * side.outward
                if kind == CLOSED:
                    for i in range(side.first[X], side.end[X]):
                        out[i] = field[row + i]
                else:
                    for i in range(side.first[X], side.end[X]):
                        out[i] = ambient[k] if kind == INFLOW or side.sign * normal[row + i + side.face] < 0 else field[row + i]


cdef void _fill_normal(const Mesh* m, Side side, index kind, real* field, values wind, values is_open) noexcept nogil:
    cdef index column, j, k, n, ghost
    for j in range(side.first[Y], side.end[Y]):
        for k in range(side.first[Z], side.end[Z]):
            for column in range(side.first[X], side.end[X]):
                n = row_of(m, j, k) + column
                if kind == INFLOW:
                    field[n + side.face] = wind[k] * is_open[n + side.face]
                for ghost in range(1, side.depth + 1):
                    field[n + ghost * side.outward] = field[n + side.face]


def fill_scalar(mesh, const index[:, ::1] sides, real[::1] field, const real[::1] ambient, const real[:, ::1] velocity):
    cdef Mesh m = unpack(mesh)
    cdef index entry, axis
    for entry in range(sides.shape[0]):
        axis = sides[entry, 0]
        _fill(&m, _side(&m, axis, sides[entry, 1]), sides[entry, 2], &field[0], &ambient[0], &velocity[axis, 0])


def copy_outwards(mesh, const index[:, ::1] sides, real[::1] field):
    cdef Mesh m = unpack(mesh)
    cdef index entry
    for entry in range(sides.shape[0]):
        _fill(&m, _side(&m, sides[entry, 0], sides[entry, 1]), CLOSED, &field[0], NULL, NULL)


def fill_velocity(mesh, const index[:, ::1] sides, real[:, ::1] velocity, const real[:, ::1] wind):
    cdef Mesh m = unpack(mesh)
    cdef index entry, axis, kind, component
    cdef Side side
    cdef real* field
    for entry in range(sides.shape[0]):
        axis, kind = sides[entry, 0], sides[entry, 2]
        side = _side(&m, axis, sides[entry, 1])
        for component in range(3):
            field = &velocity[component, 0]
            if component != axis:
                _fill(&m, side, INFLOW if kind == INFLOW else CLOSED, field, &wind[component, 0], field)
            elif kind != CLOSED:
                _fill_normal(&m, side, kind, field, &wind[component, 0], m.is_open[axis])


def predict_open_face(
    mesh, index axis, bint high, real gap, real width, real[::1] velocity, const real[::1] now, const real[::1] pressure,
    const real[::1] damping,
):
    """It moves as the face inside it does, but under its own pressure gradient.

    `width` is the last cell's, and `gap` the distance to the centre of the next one in.
    """
    cdef Mesh m = unpack(mesh)
    cdef Side side = _side(&m, axis, high)
    cdef values is_open = m.is_open[axis]
    cdef index column, j, k, n, face
    cdef real outside, inner_slope, own_slope
    for j in range(side.first[Y], side.end[Y]):
        for k in range(side.first[Z], side.end[Z]):
            for column in range(side.first[X], side.end[X]):
                n = row_of(&m, j, k) + column
                face = n + side.face
                # Entering air has paid for its speed (Bernoulli), or backflow could feed on itself.
                outside = -0.5 * now[face] * now[face] if side.sign * now[face] < 0 else 0
                inner_slope = is_open[face - side.outward] * (pressure[n - side.outward] - pressure[n]) / gap
                own_slope = (pressure[n] - outside) / width
                velocity[face] = is_open[face] * (
                    velocity[face - side.outward] - side.sign * (inner_slope - own_slope) / damping[n]
                )
