"""Between the agents and the nodes of the grid. Node (j, i) lies at ((i + ½) cell, (j + ½) cell)."""

import numpy as np

from libc.math cimport floor, sqrt
from agents cimport (
    FALLEN, MOVING, REACH, UNREACHED, Person, Segment, Walls, bin_of, index, is_clear_within, is_near_wall, offset_to, sees, walls_of,
)

cdef double AIMING = 0.75  # m: this close, people walk straight at their exit


def survey(plan, const unsigned char[:, ::1] on_floor, float[:, :, ::1] links, float[:, ::1] clearance):
    """Links the nodes that see each other, and finds each one's distance from a wall, up to REACH."""
    cdef Walls walls = walls_of(plan)
    cdef double cell = plan.cell, x, y, dx, dy
    cdef index j, c, n, square
    for j in range(1, on_floor.shape[0]):
        for c in range(1, on_floor.shape[1]):
            if not on_floor[j, c]:
                continue
            x, y = (c + 0.5) * cell, (j + 0.5) * cell
            links[j, 0, c] = on_floor[j, c - 1] and sees(&walls, x, y, -cell, 0)
            links[j, 1, c] = on_floor[j - 1, c] and sees(&walls, x, y, 0, -cell)
            square, clearance[j, c] = bin_of(&walls, x, y), REACH
            for n in range(walls.starts[square], walls.starts[square + 1]):
                if walls.segments[walls.members[n]].exit < 0:
                    clearance[j, c] = min(clearance[j, c], offset_to(walls.segments + walls.members[n], x, y, 0, &dx, &dy))


cdef inline double _to_gate(
    const Walls* walls, const unsigned char* usable, double x, double y, double margin, double within, double* ex, double* ey
) noexcept nogil:
    """The distance and direction of the nearest usable gate in sight, if one is `within` reach."""
    cdef index n, square = bin_of(walls, x, y)
    cdef const Segment* s
    cdef double dx, dy, distance, best = UNREACHED
    for n in range(walls.starts[square], walls.starts[square + 1]):
        s = walls.segments + walls.members[n]
        if s.exit >= 0 and usable[s.exit]:
            distance = offset_to(s, x, y, margin, &dx, &dy)
            if 0 < distance < min(within, best) and sees(walls, x, y, 0.999 * dx, 0.999 * dy):
                best, ex[0], ey[0] = distance, dx / distance, dy / distance
    return best


def gate_distances(plan, const unsigned char[::1] usable, const double[::1] x, const double[::1] y):
    cdef Walls walls = walls_of(plan)
    cdef double[::1] distances = np.empty(x.shape[0])
    cdef double ex, ey, margin = plan.radius, within = min(1.5 * plan.cell + margin, REACH)
    cdef index n
    for n in range(x.shape[0]):
        distances[n] = _to_gate(&walls, &usable[0], x[n], y[n], margin, within, &ex, &ey)
    return np.asarray(distances)


cdef inline double _fall(double here, double before, double after, float low_link, float high_link) noexcept nogil:
    cdef double back = here - before if low_link else 0, on = here - after if high_link else 0
    return max(on, 0) if on >= back else -max(back, 0)


cdef inline bint _best_node(
    const Walls* walls, const double[:, ::1] phi, double cell, double x, double y, index reach, double* ex, double* ey
) noexcept nogil:
    """The direction of the lowest node in sight, among those within `reach` cells."""
    cdef index j, c, row = <index>floor(y / cell - 0.5), column = <index>floor(x / cell - 0.5)
    cdef double best = UNREACHED, dx, dy
    for j in range(max(row + 1 - reach, 0), min(row + 1 + reach, phi.shape[0])):
        for c in range(max(column + 1 - reach, 0), min(column + 1 + reach, phi.shape[1])):
            dx, dy = (c + 0.5) * cell - x, (j + 0.5) * cell - y
            if phi[j, c] < best and sees(walls, x, y, dx, dy):
                best, ex[0], ey[0] = phi[j, c], dx, dy
    return best < UNREACHED


def follow_routes(
    plan, const double[:, :, ::1] potentials, const int[::1] potential_of, const unsigned char[:, ::1] goals, Person[::1] people
):
    """Points whoever knows the way down their potential (eq. 4). Returns the first who has no way, or -1."""
    cdef Walls walls = walls_of(plan)
    cdef const float[:, :, ::1] links = plan.links
    cdef double cell = plan.cell, radius = plan.radius, ex, ey, gx, gy, across, along, weight, here
    cdef index n, j, c, row, column, layer, lost = -1
    cdef bint is_close
    cdef Person* p
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING or not (p.informed or p.sees_exit):
            continue
        is_close, layer, ex, ey = is_near_wall(&walls, p.x, p.y), potential_of[p.route], 0, 0
        if not (is_close and _to_gate(&walls, &goals[p.route // 2, 0], p.x, p.y, radius, AIMING, &ex, &ey) < AIMING):
            row, column = <index>(p.y / cell - 0.5), <index>(p.x / cell - 0.5)
            for j in range(row, row + 2):
                for c in range(column, column + 2):
                    along, across, here = (c + 0.5) * cell - p.x, (j + 0.5) * cell - p.y, potentials[layer, j, c]
                    if here >= UNREACHED or (is_close and not sees(&walls, p.x, p.y, along, across)):
                        continue
                    gx = _fall(here, potentials[layer, j, c - 1], potentials[layer, j, c + 1], links[j, 0, c], links[j, 0, c + 1])
                    gy = _fall(here, potentials[layer, j - 1, c], potentials[layer, j + 1, c], links[j, 1, c], links[j + 1, 1, c])
                    weight = (1.001 * cell - abs(along)) * (1.001 * cell - abs(across)) / max(sqrt(gx * gx + gy * gy), 1e-30)
                    ex, ey = ex + weight * gx, ey + weight * gy
            weight = sqrt(ex * ex + ey * ey)
            along = (radius + 0.1) / max(weight, 1e-30)
            if weight < 1e-9 or (is_close and not sees(&walls, p.x, p.y, along * ex, along * ey)):
                if not (
                    _best_node(&walls, potentials[layer], cell, p.x, p.y, 2, &ex, &ey)
                    or _best_node(&walls, potentials[layer], cell, p.x, p.y, 6, &ex, &ey)
                ):
                    ex, ey, lost = 0, 0, n if lost < 0 else lost
        weight = 1 / max(sqrt(ex * ex + ey * ey), 1e-30)
        p.ex, p.ey = ex * weight, ey * weight
    return lost


def deposit(plan, const Person[::1] people, double radius, double[:, :, ::1] fields, double[::1] scales=None):
    """Densities by Wendland's kernel: of those who can move, of the fallen, and perhaps of their velocity.

    Each person is shared among the nodes that they can see, so none is lost in a wall.
    `scales` takes the factor on each one's kernel that does this.
    """
    cdef Walls walls = walls_of(plan)
    cdef const float[:, ::1] ease = plan.ease
    cdef double cell = plan.cell, total, dx, dy, q, share
    cdef index n, i, j, c, first, end, top, bottom, reach = <index>(radius / cell) + 1
    cdef double[:, ::1] weights = np.empty((2 * reach + 1, 2 * reach + 1))
    cdef const Person* p
    cdef bint is_close
    fields[...] = 0
    for n in range(people.shape[0]):
        p, total = &people[n], 0
        j, c = <index>(p.y / cell), <index>(p.x / cell)
        bottom, top = max(j - reach + 1, 0), min(j + reach, ease.shape[0])
        first, end = max(c - reach + 1, 0), min(c + reach, ease.shape[1])
        is_close = not is_clear_within(&walls, p.x, p.y, radius)
        for j in range(bottom, top):
            dy = (j + 0.5) * cell - p.y
            for i in range(first, end):
                dx = (<int>i + 0.5) * cell - p.x
                q = min(sqrt(dx * dx + dy * dy) / radius, 1.0)
                share = (1 - q) * (1 - q)
                weights[j - bottom, i - first] = share * share * (1 + 4 * q) + 1e-30 if ease[j, i] > 0 else 0
            for c in range(first, end):
                if is_close and weights[j - bottom, c - first] and not sees(&walls, p.x, p.y, (c + 0.5) * cell - p.x, dy):
                    weights[j - bottom, c - first] = 0
                total += weights[j - bottom, c - first]
        share = 1 / max(total * cell * cell, 1e-300)
        if scales is not None:
            scales[n] = share
        for j in range(bottom, top):
            for i in range(first, end):
                fields[<int>(p.state == FALLEN), j, i] += share * weights[j - bottom, i - first]
            if fields.shape[0] > 2:
                for i in range(first, end):
                    fields[2, j, i] += share * p.vx * weights[j - bottom, i - first]
                    fields[3, j, i] += share * p.vy * weights[j - bottom, i - first]
