# The convection-diffusion equation that every variable shares:
#
#     loss φ + ∇·(carrier φ − diffusivity ∇φ + extra flux) − φ ∇·carrier = gain
#
# A variable gives its terms one row at a time, and `assemble` uses them while they are still in the cache.

from libc.stdint cimport uint32_t

from mesh cimport (
    CENTRED, GHOST, LANES, X, Y, Z, Line, Mesh, address, choose, index, larger, least, line_of, real, row_of, smaller,
    mask_row, pair_of, values, vector_row, whole,
)

cdef struct Faces:  # of one row. A variable fills these rows, or points them at its own.
    real* carrier
    real* diffusivity
    real* flux

ctypedef void (*FaceTerms)(const void* fields, const Mesh* m, int axis, index j, index k, Faces* faces) noexcept nogil
ctypedef void (*VolumeTerms)(const void* fields, const Mesh* m, index j, index k, real* gain, real* loss) noexcept nogil

cdef struct Equation:
    const void* fields
    FaceTerms face_terms
    VolumeTerms volume_terms
    values phi
    int staggering  # the axis on whose faces φ lives, or CENTRED

cdef struct Extras:  # hpcflow.gas.rans.transport.Extras
    const index* cells
    values gain, loss
    index next, count

cdef enum:
    MOST_EXTRAS = 2


cdef inline void _bounded_row(
    index nx, index s, Line line, index along, values phi, values linked, Faces f
) noexcept nogil:
    """Koren's limiter."""
    cdef index i, at
    cdef real jump, slope, upwind, reach, value
    cdef bint forward
    for i in range(whole(nx)):
        at, forward, jump = i * along, f.carrier[i] > 0, phi[i] - phi[i - s]
        slope, reach = jump * line.inverse_gap[at], choose(forward, line.before[at], line.after[at])
        upwind = choose(
            forward,
            (phi[i - s] - phi[i - 2 * s]) * line.inverse_gap[at - 1] * linked[i - s],
            (phi[i + s] - phi[i]) * line.inverse_gap[at + 1] * linked[i + s],
        )
        value = least(2 * reach * upwind, jump, reach * (upwind + 2 * slope) * (1.0 / 3))
        f.flux[i] += f.carrier[i] * choose(forward, phi[i - s] + value, phi[i] - value) - f.diffusivity[i] * slope


cdef inline void _quick_row(
    index nx, index s, Line line, index along, values phi, values linked, values also_linked, Faces f
) noexcept nogil:
    cdef index i, at
    cdef real slope, behind, ahead, bend
    for i in range(whole(nx)):
        at = i * along
        slope = (phi[i] - phi[i - s]) * line.inverse_gap[at]
        behind = (phi[i - s] - phi[i - 2 * s]) * line.inverse_gap[at - 1] * larger(linked[i - s], also_linked[i - s])
        ahead = (phi[i + s] - phi[i]) * line.inverse_gap[at + 1] * larger(linked[i + s], also_linked[i + s])
        bend = choose(f.carrier[i] > 0, line.bend_before[at] * (slope - behind), line.bend_after[at] * (ahead - slope))
        f.flux[i] += f.carrier[i] * (phi[i - s] + line.before[at] * slope - bend) - f.diffusivity[i] * slope


cdef inline Faces _faces(const Equation* e, const Mesh* m, int axis, index j, index k, real* room) noexcept nogil:
    """With the whole flux, second order."""
    cdef index row = row_of(m, j, k), s = m.stride[axis], length = m.nx + LANES
    cdef Faces f = Faces(room, room + length, room + 2 * length)
    cdef Line line = line_of(m, axis, axis == e.staggering, j, k)
    cdef values linked = m.is_open[axis] + mask_row(m, j, k)
    e.face_terms(e.fields, m, axis, j, k, &f)
    if e.staggering == CENTRED:
        _bounded_row(m.nx, s, line, axis == X, e.phi + row, linked, f)
    elif e.staggering == axis:
        linked = m.fluid + mask_row(m, j, k) - s
        _quick_row(m.nx, s, line, axis == X, e.phi + row, linked, linked, f)
    else:
        _quick_row(m.nx, s, line, axis == X, e.phi + row, linked, linked - m.stride[e.staggering], f)
    return f


cdef inline void _add_extras(Extras* extras, index row, index nx, real* gain, real* loss) noexcept nogil:
    cdef index entry = extras.next, column
    while entry < extras.count and extras.cells[entry] < row + nx:
        column = extras.cells[entry] - row
        if column >= 0:
            gain[column] += extras.gain[entry]
            loss[column] += extras.loss[entry]
        entry += 1
    extras.next = entry


cdef inline void _links(
    index nx, Line line, index along, Faces low, Faces high, values scale, values phi, uint32_t* links, real* residual
) noexcept nogil:
    cdef index i
    cdef real per_width, entering, leaving
    for i in range(whole(nx)):
        per_width = scale[i] * line.inverse_width[i * along]
        entering = per_width * (larger(low.carrier[i], 0) + low.diffusivity[i] * line.inverse_gap[i * along])
        leaving = per_width * (high.diffusivity[i] * line.inverse_gap[i * along + 1] - smaller(high.carrier[i], 0))
        links[i] = pair_of(entering, leaving)
        residual[i] -= per_width * (high.flux[i] - low.flux[i] - phi[i] * (high.carrier[i] - low.carrier[i]))


cdef inline void assemble(const Equation* e, const Mesh* m, object transport, tuple sparse) except *:
    """The upwind system for the correction to φ, each row divided by its loss. No loss means no unknown."""
    cdef uint32_t[:, ::1] links = transport.operator.matrix.links
    cdef real[:, ::1] room = transport.room
    cdef double[::1] vector = transport.solver.rhs
    cdef const index[::1] cells
    cdef Extras extras[MOST_EXTRAS]
    cdef index i, j, k, row, at, kind, kinds = 0, nx = m.nx, layers = m.end[Z]
    for part in sparse:
        cells = part.cells
        if cells.shape[0]:
            extras[kinds] = Extras(&cells[0], address(part.gain), address(part.loss), 0, cells.shape[0])
            kinds += 1
    cdef index[:, ::1] kept = transport.faces
    cdef Faces* south = <Faces*>&kept[0, 0]
    cdef Faces west, east, north, below, above
    cdef real* residual = &room[3, 0]
    cdef real* scale = residual + nx
    cdef real total, inverse
    cdef values phi
    for k in range(GHOST, layers):
        south[k] = _faces(e, m, Y, GHOST, k, &room[4 + 2 * k + (GHOST & 1), 0])
    for j in range(GHOST, m.end[Y]):
        above = _faces(e, m, Z, j, GHOST, &room[1 + (GHOST & 1), 0])
        for k in range(GHOST, layers):
            row, at = row_of(m, j, k), vector_row(m, j, k)
            phi, west = e.phi + row, _faces(e, m, X, j, k, &room[0, 0])
            e.volume_terms(e.fields, m, j, k, residual, scale)
            for kind in range(kinds):
                _add_extras(&extras[kind], row, nx, residual, scale)
            east = Faces(west.carrier + 1, west.diffusivity + 1, west.flux + 1)
            north = _faces(e, m, Y, j + 1, k, &room[4 + 2 * k + (j + 1 & 1), 0])
            below = above
            above = _faces(e, m, Z, j, k + 1, &room[1 + (k + 1 & 1), 0])
            for i in range(whole(nx)):
                total = larger(scale[i], 0)
                inverse = choose(total > 0, m.owned[i] / total, 0)
                residual[i], scale[i] = inverse * (residual[i] - total * phi[i]), inverse
            _links(nx, line_of(m, X, e.staggering == X, j, k), 1, west, east, scale, phi, &links[X, row], residual)
            _links(nx, line_of(m, Y, e.staggering == Y, j, k), 0, south[k], north, scale, phi, &links[Y, row], residual)
            _links(nx, line_of(m, Z, e.staggering == Z, j, k), 0, below, above, scale, phi, &links[Z, row], residual)
            south[k] = north
            for i in range(whole(nx)):
                vector[at + i] = residual[i]
