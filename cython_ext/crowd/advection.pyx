"""Moves the crowd's density (eq. 1) down a potential.

Arrays are indexed [y, x] or [y, layer, x], with two ghost cells all round. Faces are indexed [y, axis, x] and
lie before their cell. `spans[j]` is the first and the end column to work on in row j. Widths and areas are
in cells, and a change is a flux summed over widths, so that d(density)/dt = change / (area × cell size).
"""

from libc.math cimport fabs, sqrt

ctypedef Py_ssize_t index

cdef enum:
    GHOST = 2

cdef double TRACE = 1e-8  # people/m² that are left where they are, so that empty floor costs nothing
cdef double SLOWEST = 0.01  # of the free speed: keeps the cost of a jam finite
cdef double FAR = 1e30


cdef inline double smaller(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b else b


cdef struct Law:
    const double* table  # speed over free speed, from no density to the jam density
    double per_density, jam, critical, capacity


cdef inline Law law_of(object law):
    cdef const double[::1] table = law.table
    return Law(&table[0], (table.shape[0] - 2) / law.max_density, law.max_density, law.critical_density, law.capacity)


cdef inline double speed(Law* law, double density) noexcept nogil:
    cdef double position = smaller(larger(density, 0), law.jam) * law.per_density
    cdef index below = <index>position
    return law.table[below] + (position - below) * (law.table[below + 1] - law.table[below])


cdef inline double demand(Law* law, double density) noexcept nogil:
    return density * speed(law, density) if density < law.critical else law.capacity


cdef inline double supply(Law* law, double density) noexcept nogil:
    return density * speed(law, density) if density > law.critical else law.capacity


def add_up(
    const double[:, :, ::1] people, const double[:, ::1] fallen, const int[:, ::1] spans, double[:, ::1] total
):
    cdef index i, j, layer
    for j in range(total.shape[0]):
        for i in range(spans[j, 0], spans[j, 1]):
            total[j, i] = fallen[j, i] + people[j, 0, i]
        for layer in range(1, people.shape[1]):
            for i in range(spans[j, 0], spans[j, 1]):
                total[j, i] += people[j, layer, i]


def find_occupied(const double[:, ::1] total, const double[:, ::1] fallen, const int[:, ::1] spans, int[:, ::1] occupied):
    """Narrows `spans` to the cells that hold someone who can move."""
    cdef index j, first, end
    for j in range(total.shape[0]):
        first, end = spans[j, 0], spans[j, 1]
        while first < end and total[j, first] - fallen[j, first] < 0.5 * TRACE:
            first += 1
        while first < end and total[j, end - 1] - fallen[j, end - 1] < 0.5 * TRACE:
            end -= 1
        occupied[j, 0], occupied[j, 1] = first, end


def note_crowding(
    const double[:, ::1] total, const int[:, ::1] spans, double crowded, double step, float[:, ::1] peak,
    float[:, ::1] crowded_time,
):
    cdef index i, j
    for j in range(total.shape[0]):
        for i in range(spans[j, 0], spans[j, 1]):
            peak[j, i] = larger(peak[j, i], total[j, i])
            crowded_time[j, i] += step if total[j, i] > crowded else 0


def find_slowness(speed_law, const double[:, ::1] total, float[:, ::1] slowness):
    """The free speed over the speed that the density allows (eq. 4)."""
    cdef Law law = law_of(speed_law)
    cdef index j, c
    for j in range(total.shape[0]):
        for c in range(total.shape[1]):
            slowness[j, c] = 1 / larger(speed(&law, total[j, c]), SLOWEST) if total[j, c] > TRACE else 1


def blur(float[:, ::1] values, const float[:, :, ::1] width, float[:, ::1] spare):
    """One 1-2-1 filter along each axis, through open faces only. It spoils one more layer of ghosts."""
    cdef index i, j
    cdef float quarter = 0.25, none = 0
    for j in range(values.shape[0]):
        for i in range(1, values.shape[1] - 1):
            spare[j, i] = values[j, i] + (
                (quarter if width[j, 0, i] > none else none) * (values[j, i - 1] - values[j, i])
                + (quarter if width[j, 0, i + 1] > none else none) * (values[j, i + 1] - values[j, i])
            )
    for j in range(1, values.shape[0] - 1):
        for i in range(1, values.shape[1] - 1):
            values[j, i] = spare[j, i] + (
                (quarter if width[j, 1, i] > none else none) * (spare[j - 1, i] - spare[j, i])
                + (quarter if width[j + 1, 1, i] > none else none) * (spare[j + 1, i] - spare[j, i])
            )


def crossing_cost(
    const float[:, ::1] slowness, const float[:, ::1] ease, const float[:, ::1] pace, const float[:, ::1] gas,
    float free_time, float avoidance, float[:, ::1] cost,
):
    """Eq. 14 times the cell size. `ease` is the floor's own speed factor, and 0 where there is no floor."""
    cdef index i, j
    cdef float slowest = SLOWEST, barred = FAR, one = 1, none = 0, by_gas, by_crowd, value
    for j in range(cost.shape[0]):
        for i in range(cost.shape[1]):
            by_gas, by_crowd = one / (pace[j, i] if pace[j, i] > slowest else slowest), slowness[j, i]
            value = free_time * (by_gas if by_gas > by_crowd else by_crowd) / ease[j, i] + avoidance * gas[j, i]
            cost[j, i] = value if ease[j, i] > none else barred


cdef inline double _drop(double here, double there, float reach) noexcept nogil:
    return here - there if (reach > 0) & (there < here) else 0


def steer(
    const double[:, ::1] phi, const float[:, ::1] cost, const float[:, :, ::1] reach,
    const float[:, :, ::1] width, const int[:, ::1] spans,    float[:, :, ::1] weight,
):
    """Each face's reach times the part of the upwind walking direction that crosses it, with its sign.

    A cell on a ridge sends people both ways. In an exit's cell the slope is below the cost, and the
    remainder of the direction points out.
    """
    cdef index column, j, c
    cdef double here, west, east, south, north, scale
    for j in range(1, phi.shape[0] - 1):
        for c in range(spans[j, 0], spans[j, 1]):
            here = phi[j, c]
            if here >= FAR:
                continue
            west, east = _drop(here, phi[j, c - 1], reach[j, 0, c]), _drop(here, phi[j, c + 1], reach[j, 0, c + 1])
            south, north = _drop(here, phi[j - 1, c], reach[j, 1, c]), _drop(here, phi[j + 1, c], reach[j + 1, 1, c])
            scale = 1 / larger(sqrt((west + east) ** 2 + (south + north) ** 2), cost[j, c])
            if west > 0:
                weight[j, 0, c] = -smaller(west * scale * reach[j, 0, c], larger(width[j, 0, c], 1))
            if east > 0:
                weight[j, 0, c + 1] = smaller(east * scale * reach[j, 0, c + 1], larger(width[j, 0, c + 1], 1))
            if south > 0:
                weight[j, 1, c] = -smaller(south * scale * reach[j, 1, c], larger(width[j, 1, c], 1))
            if north > 0:
                weight[j + 1, 1, c] = smaller(north * scale * reach[j + 1, 1, c], larger(width[j + 1, 1, c], 1))


def limit_intake(
    const float[:, :, :, ::1] weights, const double[:, ::1] area, double per_step, const int[:, ::1] spans,
    float[:, ::1] intake,
):
    """The flux per unit weight and unit room that can never overfill a cell, whichever streams bring it."""
    cdef index c, j, stream
    cdef double west, east, south, north
    for j in range(GHOST, area.shape[0] - GHOST):
        for c in range(max(spans[j, 0], GHOST), min(spans[j, 1], area.shape[1] - GHOST)):
            west = east = south = north = 0
            for stream in range(weights.shape[0]):
                west, east = larger(west, weights[stream, j, 0, c]), larger(east, -weights[stream, j, 0, c + 1])
                south, north = larger(south, weights[stream, j, 1, c]), larger(north, -weights[stream, j + 1, 1, c])
            intake[j, c] = 0.999999 * per_step * area[j, c] / larger(west + east + south + north, 1e-3)


cdef inline double _half_slope(const double* total, index stride, const float* width, index next_face) noexcept nogil:
    """Monotonised central; zero beside a wall."""
    cdef double low = total[0] - total[-stride], high = total[stride] - total[0], mean = 0.25 * (low + high)
    if low * high <= 0 or width[0] == 0 or width[next_face] == 0:
        return 0
    return smaller(smaller(low, high), mean) if low > 0 else larger(larger(low, high), mean)


def demand_supply(
    ground, stream, const double[:, :, ::1] people, const double[:, ::1] total, const float[:, ::1] pace,
    const float[:, :, ::1] weight, const float[:, ::1] intake, double per_step, const int[:, ::1] spans,
    double[:, :, ::1] change, double[:, ::1] leaving,
):
    """Adds one stream's second-order Godunov fluxes to `change`, and what its exits take to `leaving`.

    `per_step` is the cell size over the time step. No cell gives more than it holds, so the density stays
    within its bounds in cut cells too.
    """
    cdef Law law = law_of(ground.law)
    cdef const double[:, ::1] area = ground.area
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef const int[:, ::1] exit_slot = ground.exit_slot
    cdef const double[::1] exit_width = stream.exit_width, exit_reach = stream.exit_reach
    cdef index first = stream.layers.start, end = stream.layers.stop, nx = total.shape[1]
    cdef double free = stream.max_speed, movers, here, sent, out_reach, most, edge, flux, w, limit
    cdef double weights[4]
    cdef index j, c, layer, side, axis, sign, tj, tc, slot
    for j in range(1, total.shape[0] - 1):
        for c in range(spans[j, 0], spans[j, 1]):
            movers = 0
            for layer in range(first, end):
                movers += people[j, layer, c]
            if movers < TRACE:
                continue
            here, slot = total[j, c], exit_slot[j, c]
            weights[0], weights[1] = larger(-weight[j, 0, c], 0), larger(weight[j, 0, c + 1], 0)
            weights[2], weights[3] = larger(-weight[j, 1, c], 0), larger(weight[j + 1, 1, c], 0)
            out_reach = exit_reach[slot] if slot >= 0 else 0
            most = 0.999999 * here * area[j, c] * per_step / larger(
                weights[0] + weights[1] + weights[2] + weights[3] + out_reach, 1e-3
            )
            limit, sent = free * ease[j, c], 0
            for side in range(4):
                w = weights[side]
                if w == 0:
                    continue
                axis, sign = side >> 1, 2 * (side & 1) - 1
                tj, tc = j + sign * axis, c + sign * (1 - axis)
                if tj < GHOST - 1 or tj > total.shape[0] - GHOST or tc < GHOST - 1 or tc > nx - GHOST:
                    continue  # between two other ranks' cells
                edge = here + sign * _half_slope(&total[j, c], nx if axis else 1, &width[j, axis, c], 2 * nx if axis else 1)
                flux = smaller(limit * smaller(demand(&law, edge), edge * pace[j, c]), most)
                edge = total[tj, tc] - sign * _half_slope(
                    &total[tj, tc], nx if axis else 1, &width[tj, axis, tc], 2 * nx if axis else 1
                )
                flux = smaller(flux, free * ease[tj, tc] * supply(&law, edge))
                flux = smaller(flux, intake[tj, tc] * larger(law.jam - total[tj, tc], 0))
                flux = smaller(w * flux, limit * law.capacity * width[max(j, tj), axis, max(c, tc)]) / here
                sent += flux
                for layer in range(first, end):
                    change[tj, layer, tc] += flux * people[j, layer, c]
            if out_reach > 0:
                flux = out_reach * smaller(limit * smaller(demand(&law, here), here * pace[j, c]), most)
                flux = smaller(flux, limit * law.capacity * exit_width[slot]) / here
                sent += flux
                for layer in range(first, end):
                    leaving[layer, slot] += flux * people[j, layer, c]
            for layer in range(first, end):
                change[j, layer, c] -= sent * people[j, layer, c]


cdef inline double _central(double low, double here, double high, float low_width, float high_width) noexcept nogil:
    cdef bint has_low = low_width > 0, has_high = high_width > 0
    return ((high if has_high else here) - (low if has_low else here)) / larger(has_low + has_high, 1)


def central_directions(const double[:, ::1] phi, const float[:, :, ::1] width, float[:, :, ::1] direction):
    """Eqs 24 and 25, one-sided beside a wall."""
    cdef index j, c
    cdef double gx, gy, scale
    for j in range(1, phi.shape[0] - 1):
        for c in range(1, phi.shape[1] - 1):
            gx = _central(phi[j, c - 1], phi[j, c], phi[j, c + 1], width[j, 0, c], width[j, 0, c + 1])
            gy = _central(phi[j - 1, c], phi[j, c], phi[j + 1, c], width[j, 1, c], width[j + 1, 1, c])
            scale = -1 / larger(sqrt(gx * gx + gy * gy), 1e-12) if phi[j, c] < FAR else 0
            direction[j, 0, c], direction[j, 1, c] = gx * scale, gy * scale


def fastest_in_lines(
    ground, const double[:, ::1] total, const float[:, ::1] pace, const float[:, :, ::1] direction,
    double[::1] along_rows, double[::1] along_columns,
):
    """Eq. 28 over the owned cells, for unit free speed."""
    cdef Law law = law_of(ground.law)
    cdef const float[:, ::1] ease = ground.ease
    cdef index j, c
    cdef double walk
    for j in range(GHOST, total.shape[0] - GHOST):
        for c in range(GHOST, total.shape[1] - GHOST):
            walk = ease[j, c] * (smaller(pace[j, c], speed(&law, total[j, c])) if total[j, c] > TRACE else pace[j, c])
            along_rows[j] = larger(along_rows[j], walk * fabs(direction[j, 0, c]))
            along_columns[c] = larger(along_columns[c], walk * fabs(direction[j, 1, c]))


def lax_friedrichs(
    ground, stream, const double[:, :, ::1] people, const double[:, ::1] total, const float[:, ::1] pace,
    const float[:, :, ::1] direction, const double[::1] along_rows, const double[::1] along_columns,
    const int[:, ::1] spans, double[:, :, ::1] change, double[:, ::1] leaving,
):
    """Eqs 26-29. Eq. 27 splits into what each of the two cells sends, ½ (α ± v) ρ. An exit takes the demand."""
    cdef Law law = law_of(ground.law)
    cdef const double[:, ::1] area = ground.area
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef const int[:, ::1] exit_slot = ground.exit_slot
    cdef const double[::1] exit_width = stream.exit_width
    cdef double free = stream.max_speed, walk, u, v, west, east, south, north, out, density, small
    cdef index j, c, layer, slot
    cdef index first = stream.layers.start, end = stream.layers.stop
    for j in range(1, total.shape[0] - 1):
        for layer in range(first, end):
            for c in range(spans[j, 0], spans[j, 1]):
                density = people[j, layer, c]
                if density < TRACE:
                    continue
                walk = ease[j, c] * smaller(pace[j, c], speed(&law, total[j, c]))
                u, v, small = walk * direction[j, 0, c], walk * direction[j, 1, c], 2 * area[j, c]
                density *= 0.5 * free
                west = smaller(width[j, 0, c], small) * larger(along_rows[j] - u, 0) * density
                east = smaller(width[j, 0, c + 1], small) * larger(along_rows[j] + u, 0) * density
                south = smaller(width[j, 1, c], small) * larger(along_columns[c] - v, 0) * density
                north = smaller(width[j + 1, 1, c], small) * larger(along_columns[c] + v, 0) * density
                out, slot = 0, exit_slot[j, c]
                if slot >= 0:
                    out = smaller(exit_width[slot], small) * 2 * density * ease[j, c]
                    out *= smaller(demand(&law, total[j, c]) / larger(total[j, c], TRACE), pace[j, c])
                    leaving[layer, slot] += out
                change[j, layer, c] -= west + east + south + north + out
                change[j, layer, c - 1] += west
                change[j, layer, c + 1] += east
                change[j - 1, layer, c] += south
                change[j + 1, layer, c] += north


def clear(const int[:, ::1] spans, double[:, :, ::1] change):
    cdef index i, j, layer
    for j in range(change.shape[0]):
        for layer in range(change.shape[1]):
            for i in range(spans[j, 0], spans[j, 1]):
                change[j, layer, i] = 0


def combine(
    const double[:, :, ::1] people, const double[:, :, :, ::1] changes, double first, double second,
    const double[:, ::1] area, const int[:, ::1] spans, double[:, :, ::1] result,
):
    """A Runge-Kutta stage: people + (first × changes[0] + second × changes[1]) / area."""
    cdef index i, j, layer
    for j in range(people.shape[0]):
        for layer in range(people.shape[1]):
            for i in range(spans[j, 0], spans[j, 1]):
                result[j, layer, i] = people[j, layer, i] + (
                    first * changes[0, j, layer, i] + second * changes[1, j, layer, i]
                ) / larger(area[j, i], 1e-3)
