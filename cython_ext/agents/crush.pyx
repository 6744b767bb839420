"""Richardson's hybrid model: the velocities that people want, the pressure, and size exclusion."""

import numpy as np

from libc.math cimport cos, log, sin, sqrt
from libc.stdint cimport uint64_t
from agents cimport (
    FALLEN, MOVING, Cells, Person, Segment, Walls, bin_of, cells_of, draw, end_in, end_row, first_in, first_row, gives_way,
    index, is_clear_within, is_near_wall, offset_to, sees, slide, walls_of,
)

cdef double FLEEING = 3.0  # m/s², at a fire's edge
cdef double OVER_RELAXATION = 1.7
cdef double STRAYED = 0.4  # m that anyone may have moved since they were sorted
cdef double LONGEST_NUDGE = 0.05  # m


def choose_velocities(plan, settings, const double[:, ::1] fires, uint64_t seed, index moment, double tick, Person[::1] people):
    """Eq. 7 for residents and eq. 8 for visitors, both without the pressure. `fires` has rows of x, y and radius."""
    cdef Walls walls = walls_of(plan)
    cdef double notice = settings.notice_distance, noise = settings.noise * sqrt(tick), dx, dy, distance, size, angle
    cdef index n, fire
    cdef Person* p
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING:
            p.vx = p.vy = 0
            continue
        for fire in range(fires.shape[0]):
            dx, dy = fires[fire, 0] - p.x, fires[fire, 1] - p.y
            distance = max(sqrt(dx * dx + dy * dy), 1e-9)
            if distance < fires[fire, 2] + notice and sees(&walls, p.x, p.y, dx, dy):
                p.route |= 1
                size = tick * FLEEING * min(1 - (distance - fires[fire, 2]) / notice, 1) / distance
                p.vx, p.vy = p.vx - size * dx, p.vy - size * dy
        if p.informed or p.sees_exit or p.dodge:
            p.vx, p.vy = p.speed * p.ex, p.speed * p.ey
            continue
        size, angle = noise * sqrt(-2 * log(1 - draw(seed, p.id, moment, 32))), 6.283185307179586 * draw(seed, p.id, moment, 33)
        dx = (p.vx + tick * (p.flock_rate * p.flock_x + p.speed * p.ex)) / (1 + tick * p.flock_rate) + size * cos(angle)
        dy = (p.vy + tick * (p.flock_rate * p.flock_y + p.speed * p.ey)) / (1 + tick * p.flock_rate) + size * sin(angle)
        size = max(sqrt(dx * dx + dy * dy), 1e-30)
        p.ex, p.ey, size = dx / size, dy / size, min(size, p.speed)
        p.vx, p.vy = size * p.ex, size * p.ey


def solve_pressure(
    const float[:, :, ::1] links, const double[:, :, ::1] fields, double limit,
    double cell, double tick, double[:, ::1] pressure,
):
    """Eqs 10-12 by projected over-relaxation, from the last pressure. Returns the number of sweeps.

    `fields` are those of nodes.deposit.
    """
    cdef index j, c, n, count = 0, sweeps = 0, nx = pressure.shape[1]
    cdef double[:, ::1] rows = np.empty((np.count_nonzero(fields[0]) + 1, 6))
    cdef index[::1] cells = np.empty(rows.shape[0], np.intp)
    cdef double here, coming, scale = 0.5 * tick / (cell * cell), change, worst = 1
    cdef double* p = &pressure[0, 0]
    for j in range(1, pressure.shape[0] - 1):
        for c in range(1, nx - 1):
            here = fields[0, j, c]
            if here < 0.3 * limit:
                pressure[j, c] = 0
                continue
            coming = (
                links[j, 0, c] * (fields[2, j, c - 1] + fields[2, j, c]) - links[j, 0, c + 1] * (fields[2, j, c + 1] + fields[2, j, c])
                + links[j, 1, c] * (fields[3, j - 1, c] + fields[3, j, c]) - links[j + 1, 1, c] * (fields[3, j + 1, c] + fields[3, j, c])
            )
            rows[count, 0] = here + fields[1, j, c] + 0.5 * tick * coming / cell - limit
            rows[count, 1] = scale * links[j, 0, c] * (here + fields[0, j, c - 1])
            rows[count, 2] = scale * links[j, 0, c + 1] * (here + fields[0, j, c + 1])
            rows[count, 3] = scale * links[j, 1, c] * (here + fields[0, j - 1, c])
            rows[count, 4] = scale * links[j + 1, 1, c] * (here + fields[0, j + 1, c])
            rows[count, 5] = rows[count, 1] + rows[count, 2] + rows[count, 3] + rows[count, 4] + 1e-9
            cells[count] = j * nx + c
            count += 1
    while worst > 1e-3 * limit and sweeps < 500:
        worst, sweeps = 0, sweeps + 1
        for n in range(count):
            c = cells[n]
            here = (
                rows[n, 0] + rows[n, 1] * p[c - 1] + rows[n, 2] * p[c + 1] + rows[n, 3] * p[c - nx] + rows[n, 4] * p[c + nx]
            ) / rows[n, 5]
            change = max(OVER_RELAXATION * (here - p[c]), -p[c])
            p[c] += change
            worst = max(worst, abs(change) * rows[n, 5])
    return sweeps


def move(plan, const double[:, ::1] pressure, double tick, Person[::1] people):
    """With the velocity less the pressure's gradient, which is taken across the links in sight."""
    cdef Walls walls = walls_of(plan)
    cdef const float[:, :, ::1] links = plan.links
    cdef double cell = plan.cell, gx, gy, dx, dy, weight, size
    cdef index n, j, c, row, column
    cdef Person* p
    for n in range(people.shape[0]):
        p, gx, gy = &people[n], 0, 0
        if p.state == FALLEN:
            continue
        row, column = <index>(p.y / cell - 0.5), <index>(p.x / cell - 0.5)
        for j in range(row, row + 2):
            for c in range(column, column + 2):
                dx, dy = (c + 0.5) * cell - p.x, (j + 0.5) * cell - p.y
                if is_near_wall(&walls, p.x, p.y) and not sees(&walls, p.x, p.y, dx, dy):
                    continue
                weight = 0.5 * (cell - abs(dx)) * (cell - abs(dy)) / (cell * cell * cell)
                gx += weight * (links[j, 0, c] * (pressure[j, c] - pressure[j, c - 1]) + links[j, 0, c + 1] * (pressure[j, c + 1] - pressure[j, c]))
                gy += weight * (links[j, 1, c] * (pressure[j, c] - pressure[j - 1, c]) + links[j + 1, 1, c] * (pressure[j + 1, c] - pressure[j, c]))
        dx, dy = p.vx - gx, p.vy - gy
        size = tick * min(1.3 * p.free / max(sqrt(dx * dx + dy * dy), 1e-30), 1)
        slide(&walls, p, size * dx, size * dy)


def thin_out(crowd, const double[:, :, ::1] fields, const double[::1] scales, double radius, double limit, Person[::1] people):
    """The least moves that bring each node down to the limit, one node after another.

    The pressure cannot see knots smaller than the kernel. `fields` and `scales` are those of nodes.deposit.
    """
    cdef Walls walls = walls_of(crowd.plan)
    cdef Cells cells = cells_of(crowd)
    cdef double[:, ::1] slopes = np.empty((people.shape[0], 2))
    cdef index[::1] near = np.empty(people.shape[0], np.intp)
    cdef double cell = crowd.plan.cell, reach = radius + STRAYED, x, y, dx, dy, q, density, stiffness, steepest, size
    cdef index j, c, row, n, count
    cdef bint is_close
    for j in range(fields.shape[1]):
        for c in range(fields.shape[2]):
            if fields[0, j, c] + fields[1, j, c] < 0.95 * limit:
                continue
            x, y, density, stiffness, steepest, count = (c + 0.5) * cell, (j + 0.5) * cell, 0, 0, 0, 0
            is_close = not is_clear_within(&walls, x, y, radius)
            for row in range(first_row(&cells, y, reach), end_row(&cells, y, reach)):
                for n in range(first_in(&cells, row, x, reach), end_in(&cells, row, x, reach)):
                    dx, dy = people[n].x - x, people[n].y - y
                    q = sqrt(dx * dx + dy * dy) / radius
                    if q >= 1 or (is_close and not sees(&walls, x, y, dx, dy)):
                        continue
                    size = scales[n] * (1 - q) * (1 - q) * (1 - q)
                    density += size * (1 - q) * (1 + 4 * q)
                    if people[n].state != FALLEN:
                        size *= 20 / (radius * radius)
                        near[count], slopes[count, 0], slopes[count, 1], count = n, size * dx, size * dy, count + 1
                        stiffness, steepest = stiffness + (size * q * radius) ** 2, max(steepest, size * q * radius)
            if density > limit and steepest > 1e-9:
                size = min(OVER_RELAXATION * (density - limit) / stiffness, LONGEST_NUDGE / steepest)
                for n in range(count):
                    slide(&walls, &people[near[n]], size * slopes[n, 0], size * slopes[n, 1])


def keep_apart(plan, const int[::1] starts, const int[::1] pairs, index passes, Person[::1] people):
    """Moves overlapping bodies apart, and out of the walls."""
    cdef Walls walls = walls_of(plan)
    cdef double radius = plan.radius, dx, dy, distance, share, blame, other
    cdef index n, m, square
    cdef Person* a
    cdef Person* b
    cdef const Segment* s
    for _ in range(passes):
        for n in range(people.shape[0]):
            a = &people[n]
            for m in range(starts[n], starts[n + 1]):
                b = &people[pairs[m]]
                dx, dy = a.x - b.x + 1e-9, a.y - b.y
                if dx * dx + dy * dy >= 4 * radius * radius or gives_way(a, b):
                    continue
                distance = sqrt(dx * dx + dy * dy)
                # Whoever walked into the other gives way, or a queue would squeeze its head out of the door.
                blame = max(-dx * a.ex - dy * a.ey, 0) * (a.state == MOVING) + 0.02 * distance * (a.state != FALLEN)
                other = max(dx * b.ex + dy * b.ey, 0) * (b.state == MOVING) + 0.02 * distance * (b.state != FALLEN)
                share = (2 * radius / distance - 1) / max(blame + other, 1e-30)
                slide(&walls, a, blame * share * dx, blame * share * dy)
                slide(&walls, b, -other * share * dx, -other * share * dy)
            square = bin_of(&walls, a.x, a.y)
            for m in range(walls.starts[square], walls.starts[square + 1] if a.state != FALLEN else 0):
                s = walls.segments + walls.members[m]
                distance = offset_to(s, a.x, a.y, 0, &dx, &dy)
                if s.exit < 0 and 0 < distance < radius:
                    slide(&walls, a, (1 - radius / distance) * dx, (1 - radius / distance) * dy)
