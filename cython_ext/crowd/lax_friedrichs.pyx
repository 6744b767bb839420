"""The paper's directions and fluxes (eqs 24-29). See walking.pxd for the arrays."""

from libc.math cimport fabs, sqrt

from walking cimport FAR, GHOST, TRACE, Law, index, larger, law_of, smaller, speed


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
            walk = ease[j, c] * (smaller(pace[j, c], speed(law, total[j, c])) if total[j, c] > TRACE else pace[j, c])
            along_rows[j] = larger(along_rows[j], walk * fabs(direction[j, 0, c]))
            along_columns[c] = larger(along_columns[c], walk * fabs(direction[j, 1, c]))


def add_fluxes(
    ground, stream, const double[:, :, ::1] people, const double[:, ::1] total, const float[:, ::1] pace,
    const float[:, :, ::1] direction, const double[::1] along_rows, const double[::1] along_columns,
    const int[:, ::1] spans, double[:, :, ::1] change,
):
    """Eqs 26-29. Eq. 27 splits into what each of the two cells sends, ½ (α ± v) ρ."""
    cdef Law law = law_of(ground.law)
    cdef const double[:, ::1] area = ground.area
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef double free = stream.max_speed, walk, u, v, west, east, south, north, density, small
    cdef index j, c, layer
    cdef index first = stream.layers.start, end = stream.layers.stop
    for j in range(1, total.shape[0] - 1):
        for layer in range(first, end):
            for c in range(spans[j, 0], spans[j, 1]):
                density = people[j, layer, c]
                if people[j, first, c] < TRACE or density == 0:
                    continue
                walk = ease[j, c] * smaller(pace[j, c], speed(law, total[j, c]))
                u, v, small = walk * direction[j, 0, c], walk * direction[j, 1, c], 2 * area[j, c]
                density *= 0.5 * free
                west = smaller(width[j, 0, c], small) * larger(along_rows[j] - u, 0) * density
                east = smaller(width[j, 0, c + 1], small) * larger(along_rows[j] + u, 0) * density
                south = smaller(width[j, 1, c], small) * larger(along_columns[c] - v, 0) * density
                north = smaller(width[j + 1, 1, c], small) * larger(along_columns[c] + v, 0) * density
                change[j, layer, c] -= west + east + south + north
                change[j, layer, c - 1] += west
                change[j, layer, c + 1] += east
                change[j - 1, layer, c] += south
                change[j + 1, layer, c] += north
