"""Makmul's eqs 1-3, 12 and 13, by the two-stage Runge-Kutta method (eqs 20-22)."""

import numpy as np

from libc.math cimport sqrt
from agents cimport FALLEN, Person, Segment, Walls, bin_of, gives_way, index, offset_to, slide, walls_of

cdef double WALL_STIFFNESS = 120  # 1/s², whatever the bodies' own

cdef struct Body:
    double x, y, vx, vy
    double heading_x, heading_y
    double ax, ay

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


cdef void _accelerate(
    const Forces* f, const Walls* walls, const Person* people, const int* starts, const int* pairs, index count, Body* bodies
) noexcept nogil:
    cdef index n, m, square
    cdef Body* a
    cdef Body* b
    cdef const Segment* s
    cdef double dx, dy, distance, overlap, social, push, slip, ax, ay, even = 0.5 * (1 + f.anisotropy), odd = 0.5 * (1 - f.anisotropy)
    for n in range(count):
        a = bodies + n
        distance = 1 / sqrt(a.vx * a.vx + a.vy * a.vy + 1e-12)
        a.heading_x, a.heading_y = a.vx * distance, a.vy * distance
        a.ax = (people[n].speed * people[n].ex - a.vx) * f.per_tau
        a.ay = (people[n].speed * people[n].ey - a.vy) * f.per_tau
    for n in range(count):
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


def walk(plan, settings, double cutoff, const int[::1] starts, const int[::1] pairs, double step, index steps, Person[::1] people):
    cdef Walls walls = walls_of(plan)
    cdef Forces f = Forces(
        2 * settings.radius, cutoff, settings.repulsion, 1 / settings.repulsion_range, settings.anisotropy,
        settings.stiffness, settings.friction, 1 / settings.relaxation_time,
    )
    cdef index n, count = people.shape[0]
    cdef double[:, ::1] memory = np.empty((count + 1, 8)), first = np.empty((count + 1, 2))
    cdef Body* bodies = <Body*>&memory[0, 0]
    cdef Body* b
    cdef Person* p
    cdef double early = 2 * step / 3, dx, dy, fastest, squared
    for n in range(count):
        bodies[n].x, bodies[n].y, bodies[n].vx, bodies[n].vy = people[n].x, people[n].y, people[n].vx, people[n].vy
    for _ in range(steps if count else 0):
        _accelerate(&f, &walls, &people[0], &starts[0], &pairs[0], count, bodies)
        for n in range(count):
            b = bodies + n
            first[n, 0], first[n, 1] = b.ax, b.ay
            b.x, b.y, b.vx, b.vy = b.x + early * b.vx, b.y + early * b.vy, b.vx + early * b.ax, b.vy + early * b.ay
        _accelerate(&f, &walls, &people[0], &starts[0], &pairs[0], count, bodies)
        for n in range(count):
            b, p = bodies + n, &people[n]
            dx, dy = step * (0.25 * p.vx + 0.75 * b.vx), step * (0.25 * p.vy + 0.75 * b.vy)
            p.vx += step * (0.25 * first[n, 0] + 0.75 * b.ax)
            p.vy += step * (0.25 * first[n, 1] + 0.75 * b.ay)
            fastest, squared = 1.3 * p.free, p.vx * p.vx + p.vy * p.vy
            if squared > fastest * fastest:
                p.vx, p.vy = p.vx * fastest / sqrt(squared), p.vy * fastest / sqrt(squared)
            slide(&walls, p, dx, dy)
            b.x, b.y, b.vx, b.vy = p.x, p.y, p.vx, p.vy
