"""Makmul's eqs 1-3, 12 and 13, by the two-stage Runge-Kutta method (eqs 20-22)."""

import numpy as np

from libc.math cimport sqrt
from agents cimport FALLEN, Person, Segment, Walls, bin_of, gives_way, index, offset_to, slide, walls_of

cdef double WALL_STIFFNESS = 120  # 1/s², whatever the bodies' own

cdef index BATCH = 256

cdef struct Body:
    double x, y, vx, vy
    double heading_x, heading_y
    double ax, ay, first_ax, first_ay

cdef struct Forces:
    double contact, cutoff, repulsion, per_range, anisotropy, stiffness, friction, per_tau


cdef inline double _exp(double x) noexcept nogil:
    """Within 1e-4 from −5 to 5, and several times quicker than the library's."""
    x *= 0.0625
    x = 1 + x * (1 + x * (0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120)))))
    x *= x
    x *= x
    x *= x
    return x * x


cdef inline void _begin_stage(const Forces* f, const Person* p, Body* a) noexcept nogil:
    cdef double per_speed = 1 / sqrt(a.vx * a.vx + a.vy * a.vy + 1e-12)
    a.heading_x, a.heading_y = a.vx * per_speed, a.vy * per_speed
    a.ax, a.ay = (p.speed * p.ex - a.vx) * f.per_tau, (p.speed * p.ey - a.vy) * f.per_tau


cdef inline void _end_first_stage(Body* b, double step) noexcept nogil:
    cdef double early = 2 * step / 3
    b.first_ax, b.first_ay = b.ax, b.ay
    b.x, b.y, b.vx, b.vy = b.x + early * b.vx, b.y + early * b.vy, b.vx + early * b.ax, b.vy + early * b.ay


cdef inline void _end_step(const Walls* walls, Person* p, Body* b, double step) noexcept nogil:
    cdef double dx = step * (0.25 * p.vx + 0.75 * b.vx), dy = step * (0.25 * p.vy + 0.75 * b.vy)
    p.vx += step * (0.25 * b.first_ax + 0.75 * b.ax)
    p.vy += step * (0.25 * b.first_ay + 0.75 * b.ay)
    cdef double fastest = 1.3 * p.free, squared = p.vx * p.vx + p.vy * p.vy
    if squared > fastest * fastest:
        p.vx, p.vy = p.vx * fastest / sqrt(squared), p.vy * fastest / sqrt(squared)
    slide(walls, p, dx, dy)
    b.x, b.y, b.vx, b.vy = p.x, p.y, p.vx, p.vy


cdef void _stage(
    const Forces* f, const Walls* walls, Person* people, const int* starts, const int* pairs, Body* bodies,
    index first, index end, double step, bint is_last,
) noexcept nogil:
    """Each lists only later neighbours, so they can move on as soon as their turn is over: one pass over memory."""
    cdef index n, m, square
    cdef Body* a
    cdef Body* b
    cdef const Segment* s
    cdef double dx, dy, distance, overlap, social, push, slip, ax, ay, even = 0.5 * (1 + f.anisotropy), odd = 0.5 * (1 - f.anisotropy)
    for n in range(first, end):
        a, ax, ay = bodies + n, 0, 0
        for m in range(starts[n], starts[n + 1]):
            b = bodies + pairs[m]
            dx, dy = a.x - b.x, a.y - b.y
            distance = dx * dx + dy * dy
            if distance > f.cutoff * f.cutoff or gives_way(people + n, people + pairs[m]):
                continue
            if distance < 1e-12:
                dx, distance = 1e-6, 1e-12
            distance = sqrt(distance)
            dx, dy, overlap = dx / distance, dy / distance, f.contact - distance
            social = f.repulsion * _exp(min(overlap * f.per_range, 2.0))
            overlap = max(overlap, 0)
            slip = f.friction * overlap * ((b.vy - a.vy) * dx - (b.vx - a.vx) * dy)
            push = social * (even - odd * (dx * a.heading_x + dy * a.heading_y)) + f.stiffness * overlap
            ax, ay = ax + push * dx - slip * dy, ay + push * dy + slip * dx
            push = social * (even + odd * (dx * b.heading_x + dy * b.heading_y)) + f.stiffness * overlap
            b.ax, b.ay = b.ax - push * dx + slip * dy, b.ay - push * dy - slip * dx
        # Walls act only on touch. From afar, the jambs of a narrow door would turn a slow walker back.
        square = bin_of(walls, a.x, a.y)
        for m in range(walls.starts[square], walls.starts[square + 1]):
            s = walls.segments + walls.members[m]
            if s.exit < 0:
                distance = offset_to(s, people[n].x, people[n].y, 0, &dx, &dy)
                if 0 < distance < 0.5 * f.contact + 0.05:
                    dx, dy = dx / distance, dy / distance
                    overlap = 0.5 * f.contact - distance + (a.x - people[n].x) * dx + (a.y - people[n].y) * dy
                    push = max(WALL_STIFFNESS * overlap + 10 * (a.vx * dx + a.vy * dy), 0) if overlap > 0 else 0
                    ax, ay = ax - push * dx, ay - push * dy
        a.ax, a.ay = (a.ax + ax, a.ay + ay) if people[n].state != FALLEN else (0.0, 0.0)
        if is_last:
            _end_step(walls, people + n, a, step)
        else:
            _end_first_stage(a, step)
        _begin_stage(f, people + n, a)


def walk(plan, settings, double cutoff, const int[::1] starts, const int[::1] pairs, double step, index steps, Person[::1] people):
    cdef Walls walls = walls_of(plan)
    cdef Forces f = Forces(
        2 * settings.radius, cutoff, settings.repulsion, 1 / settings.repulsion_range, settings.anisotropy,
        settings.stiffness, settings.friction, 1 / settings.relaxation_time,
    )
    cdef index n, stage, front, lag = 0, count = people.shape[0]
    cdef double[:, ::1] memory = np.empty((count + 1, sizeof(Body) // sizeof(double)))
    cdef Body* bodies = <Body*>&memory[0, 0]
    for n in range(count):
        bodies[n].x, bodies[n].y, bodies[n].vx, bodies[n].vy = people[n].x, people[n].y, people[n].vx, people[n].vy
        _begin_stage(&f, &people[n], bodies + n)
        if starts[n + 1] > starts[n]:
            lag = max(lag, pairs[starts[n + 1] - 1] - n)
    # Each stage follows the one before through the list, just behind the furthest neighbour, and finds them in the cache.
    for front in range(0, count + 2 * steps * lag, BATCH):
        for stage in range(2 * steps):
            n = front - stage * lag
            _stage(&f, &walls, &people[0], &starts[0], &pairs[0], bodies, max(n, 0), min(n + BATCH, count), step, stage % 2)
