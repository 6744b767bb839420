# The convection-diffusion equation that every variable shares:
#
#     loss φ + ∇·(carrier φ − diffusivity ∇φ + extra flux) − φ ∇·carrier = gain
#
# This is included, not imported, so that a variable's terms compile into one loop with the rest. The including
# file gives `Fields`, which holds `phi`, and these inline functions. `kind` is a constant that tells its
# variables apart.
#
#     int staggering(kind)                            the axis on whose faces φ lives, or CENTRED
#     Face face_terms(f, m, kind, axis, j, k, i)
#     Volume volume_terms(f, m, kind, j, k, i)
#     void keep_flux(f, axis, n, flux)
#     void fetch_fields(f, m, kind, n)                asks for what cell n will be the first to read

from libc.stdint cimport uint32_t

from mesh cimport (
    AHEAD, CENTRED, GHOST, LANES, X, Y, Z, Face, Line, Mesh, Volume, address, choose, fetch, fetch3, first_of, index, larger,
    least, line_of, mask_row, pair_of, real, row_of, second_of, smaller, values, whole,
)

cdef struct Extras:  # hpcflow.gas.rans.transport.Extras
    const index* cells
    values gain, loss
    index next, count

cdef struct Side:  # what a face does to one of its two cells
    real link
    real outflow  # beyond what the cell's own value would carry

cdef struct Sides:
    Side before, after

cdef struct Kept:  # rows of Side
    real* link
    real* outflow

cdef struct System:  # see upwind.pyx
    uint32_t* pairs[3]
    real* rhs
    real* x
    real* inverse_pivot

cdef struct Room:
    Kept west, east, south, below
    real* gain
    real* loss
    real* carried
    real* squares

cdef enum:
    MOST_EXTRAS = 2


cdef inline real _bounded(values phi, index s, Line line, index at, values linked, bint forward) noexcept nogil:
    """The value on a face, by Koren's limiter."""
    cdef real jump = phi[0] - phi[-s], reach = choose(forward, line.before[at], line.after[at])
    cdef real upwind = choose(
        forward,
        (phi[-s] - phi[-2 * s]) * line.inverse_gap[at - 1] * linked[-s],
        (phi[s] - phi[0]) * line.inverse_gap[at + 1] * linked[s],
    )
    cdef real rise = least(2 * reach * upwind, jump, reach * (upwind + 2 * (jump * line.inverse_gap[at])) * (1.0 / 3))
    return choose(forward, phi[-s] + rise, phi[0] - rise)


cdef inline real _quick(
    values phi, index s, Line line, index at, values linked, values also_linked, bint forward
) noexcept nogil:
    cdef real slope = (phi[0] - phi[-s]) * line.inverse_gap[at]
    cdef real behind = (phi[-s] - phi[-2 * s]) * line.inverse_gap[at - 1] * larger(linked[-s], also_linked[-s])
    cdef real ahead = (phi[s] - phi[0]) * line.inverse_gap[at + 1] * larger(linked[s], also_linked[s])
    return phi[-s] + line.before[at] * slope - choose(
        forward, line.bend_before[at] * (slope - behind), line.bend_after[at] * (ahead - slope)
    )


cdef inline Sides _cross(const Fields* f, const Mesh* m, int kind, int axis, index j, index k, index i) noexcept nogil:
    """The links are upwind, and the flux is second order."""
    cdef index n = row_of(m, j, k) + i, mask = mask_row(m, j, k) + i, at = i * (axis == X)
    cdef index s = 1 if axis == X else m.stride[axis]
    cdef int own = staggering(kind)
    cdef Line line = line_of(m, axis, axis == own, j, k)
    cdef values phi = f.phi + n, linked = m.fluid + mask - s if axis == own else m.is_open[axis] + mask
    cdef Face face = face_terms(f, m, kind, axis, j, k, i)
    cdef real value, conductance = face.diffusivity * line.inverse_gap[at]
    if own == CENTRED:
        value = _bounded(phi, s, line, at, linked, face.carrier > 0)
    else:
        value = _quick(phi, s, line, at, linked, linked - (axis != own) * m.stride[own], face.carrier > 0)
    cdef real flux = face.flux - conductance * (phi[0] - phi[-s])
    keep_flux(f, axis, n, flux + face.carrier * value)
    return Sides(
        Side(conductance - smaller(face.carrier, 0), flux + face.carrier * (value - phi[-s])),
        Side(conductance + larger(face.carrier, 0), face.carrier * (phi[0] - value) - flux),
    )


cdef inline void _keep(Kept kept, index i, Side side) noexcept nogil:
    kept.link[i], kept.outflow[i] = side.link, side.outflow


cdef inline void _keep_row(const Fields* f, const Mesh* m, int kind, int axis, index j, index k, Kept kept) noexcept nogil:
    cdef index i
    for i in range(whole(m.nx)):
        _keep(kept, i, _cross(f, m, kind, axis, j, k, i).after)


cdef inline void _assemble_row(
    const Fields* f, const Mesh* m, int kind, index j, index k, Room room, System system
) noexcept nogil:
    cdef index i, n, vector, row = row_of(m, j, k)
    cdef int own = staggering(kind)
    cdef values per_x = line_of(m, X, own == X, j, k).inverse_width
    cdef real per_y = line_of(m, Y, own == Y, j, k).inverse_width[0], per_z = line_of(m, Z, own == Z, j, k).inverse_width[0]
    cdef Kept south = Kept(room.south.link + k * m.nx, room.south.outflow + k * m.nx)
    cdef Sides sides, north, above
    cdef Volume volume
    cdef real loss, scale, rhs, surplus, inverse
    cdef uint32_t along, across, up
    for i in range(whole(m.nx)):
        sides = _cross(f, m, kind, X, j, k, i)
        _keep(room.east, i, sides.before)
        _keep(room.west, i, sides.after)
    for vector in range(m.nx // LANES):
        # So many streams overwhelm the processor's own prefetcher.
        n = row + vector * LANES + AHEAD
        fetch_fields(f, m, kind, n)
        fetch3(<values>system.pairs[X] + n, <values>system.pairs[Y] + n, <values>system.pairs[Z] + n)
        fetch3(system.rhs + n, system.x + n, system.inverse_pivot + n)
        for i in range(vector * LANES, (vector + 1) * LANES):
            n = row + i
            volume = volume_terms(f, m, kind, j, k, i)
            loss = larger(volume.loss + room.loss[i], 0)
            scale = choose(loss > 0, m.owned[i] / loss, 0)
            north, above = _cross(f, m, kind, Y, j + 1, k, i), _cross(f, m, kind, Z, j, k + 1, i)
            along = pair_of(scale * per_x[i] * room.west.link[i], scale * per_x[i] * room.east.link[i + 1])
            across = pair_of(scale * per_y * south.link[i], scale * per_y * north.before.link)
            up = pair_of(scale * per_z * room.below.link[i], scale * per_z * above.before.link)
            rhs = scale * (
                volume.gain + room.gain[i] - loss * f.phi[n] - per_x[i] * (room.west.outflow[i] + room.east.outflow[i + 1])
                - per_y * (south.outflow[i] + north.before.outflow) - per_z * (room.below.outflow[i] + above.before.outflow)
            )
            _keep(south, i, north.after)
            _keep(room.below, i, above.after)
            system.pairs[X][n], system.pairs[Y][n], system.pairs[Z][n], system.rhs[n] = along, across, up, rhs
            room.squares[i] += rhs * rhs

            # Each column's pivots, from sums of positive terms so that none cancel, and the first sweep's way up.
            surplus = 1 + first_of(along) + second_of(along) + first_of(across) + second_of(across) + first_of(up) * room.carried[i]
            inverse = 1 / (surplus + second_of(up))
            system.inverse_pivot[n], room.carried[i] = inverse, surplus * inverse
            system.x[n] = (rhs + first_of(up) * system.x[n - m.nx]) * inverse


cdef bint _add_extras(Extras* extras, index row, index nx, Room room) noexcept nogil:
    cdef index entry = extras.next, first = entry, column
    while entry < extras.count and extras.cells[entry] < row + nx:
        column = extras.cells[entry] - row
        if column >= 0:
            room.gain[column] += extras.gain[entry]
            room.loss[column] += extras.loss[entry]
        entry += 1
    extras.next = entry
    return entry > first


cdef inline void _assemble_plane(
    const Fields* f, const Mesh* m, int kind, index j, Room room, System system, Extras* extras, index lists
) noexcept nogil:
    cdef index i, k, n, row, entry
    cdef bint has_extras
    _keep_row(f, m, kind, Z, j, GHOST, room.below)
    for k in range(GHOST, m.end[Z]):
        if j == GHOST:
            _keep_row(f, m, kind, Y, j, k, Kept(room.south.link + k * m.nx, room.south.outflow + k * m.nx))
        has_extras = False
        for entry in range(lists):
            has_extras |= _add_extras(&extras[entry], row_of(m, j, k), m.nx, room)
        _assemble_row(f, m, kind, j, k, room, system)
        if has_extras:
            for i in range(whole(m.nx)):
                room.gain[i], room.loss[i] = 0, 0
    for k in range(m.end[Z] - 2, GHOST - 1, -1):
        row = row_of(m, j, k)
        for i in range(whole(m.nx)):
            n = row + i
            system.x[n] += second_of(system.pairs[Z][n]) * system.inverse_pivot[n] * system.x[n + m.nx]


cdef inline void assemble(Fields f, Mesh m, int kind, object transport, tuple sparse) except *:
    """The upwind system for the correction to φ, each row divided by its loss, and its first sweep.

    No loss means no unknown.
    """
    operator = transport.operator
    cdef uint32_t[:, ::1] links = operator.matrix.links
    cdef real[:, ::1] rows = transport.rows, south = transport.south
    cdef const index[::1] cells
    cdef Extras extras[MOST_EXTRAS]
    cdef index j, lists = 0
    for part in sparse:
        cells = part.cells
        if cells.shape[0]:
            extras[lists] = Extras(&cells[0], address(part.gain), address(part.loss), 0, cells.shape[0])
            lists += 1
    cdef System system
    system.pairs[X], system.pairs[Y], system.pairs[Z] = &links[X, 0], &links[Y, 0], &links[Z, 0]
    system.rhs, system.x, system.inverse_pivot = address(operator.rhs), address(operator.x), address(operator.matrix.inverse_pivot)
    cdef Room room = Room(
        Kept(&rows[0, 0], &rows[1, 0]), Kept(&rows[2, 0], &rows[3, 0]), Kept(&south[0, 0], &south[1, 0]),
        Kept(&rows[4, 0], &rows[5, 0]), &rows[6, 0], &rows[7, 0], &rows[8, 0], &rows[9, 0],
    )
    for j in range(GHOST, m.end[Y]):
        _assemble_plane(&f, &m, kind, j, room, system, extras, lists)
    cdef double squares = 0
    for j in range(m.nx):
        squares += room.squares[j]
        room.squares[j] = 0
    operator.rhs_squares = squares
