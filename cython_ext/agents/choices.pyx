"""What people do who do not know the way, or cannot get on."""

import numpy as np

from libc.math cimport atan2, cos, exp, floor, sin, sqrt
from libc.stdint cimport uint64_t
from agents cimport (
    MOVING, REACH, Cells, Person, Segment, Walls, cells_of, clip, draw, end_in, end_row, first_in, first_row, index,
    offset_to, sees, walls_of,
)

cdef double EIGHTH = 0.7853981633974483
cdef double COMPANY = 5.0  # m: however far they see, people go along with those this near
cdef double FORESIGHT = 3.0, KEEP_RIGHT = 0.1  # m
cdef double PATIENCE = 1.5  # s

cdef enum:  # what a random number is drawn for
    GIVING_UP, ANY_WAY, APPROACH, HAND, GUIDE, TURN, DODGING, DODGE, TIE


cdef inline int _heading_of(double dx, double dy) noexcept nogil:
    """The nearest of the eight directions (eq. 17)."""
    return <int>floor(atan2(dy, dx) / EIGHTH + 8.5) % 8


def look_for_exits(plan, const unsigned char[:, ::1] goals, Person[::1] people):
    cdef Walls walls = walls_of(plan)
    cdef index n, m, gates = plan.gates
    cdef double dx, dy, margin = plan.radius
    cdef Person* p
    for n in range(people.shape[0]):
        p = &people[n]
        if p.informed:
            continue
        p.sees_exit = False
        for m in range(gates):
            if goals[p.route // 2, walls.segments[m].exit]:
                if offset_to(walls.segments + m, p.x, p.y, margin, &dx, &dy) < max(p.sight, 2 * margin):
                    if sees(&walls, p.x, p.y, 0.999 * dx, 0.999 * dy):
                        p.sees_exit = True
                        break


cdef double _nearest_wall(const Walls* walls, const Person* p, double* wx, double* wy) noexcept nogil:
    """Searches ever wider rings of squares. Returns the distance, or the person's sight if none is nearer."""
    cdef index ring = 0, j, c, n, square, row = <index>p.y, column = <index>p.x
    cdef double best = p.sight, distance, dx, dy
    while ring == 0 or ring - 1 + REACH < best:
        for j in range(max(row - ring, 0), min(row + ring + 1, walls.rows)):
            c = column - ring
            while c <= column + ring:
                square = j * walls.columns + <index>clip(c, 0, walls.columns - 1)
                for n in range(walls.starts[square], walls.starts[square + 1]):
                    if walls.segments[walls.members[n]].solid:
                        distance = offset_to(walls.segments + walls.members[n], p.x, p.y, 0, &dx, &dy)
                        if distance < best:
                            best, wx[0], wy[0] = distance, dx, dy
                c += 1 if j == row - ring or j == row + ring else 2 * ring
        ring += 1
    return best


cdef bint _find_guide(
    const Walls* walls, const Cells* cells, const Person[::1] guides, const Person* p, uint64_t seed, index moment,
    int* towards, int* along,
) noexcept nogil:
    cdef index row, m
    cdef double dx, dy, lot, best = 1
    for row in range(first_row(cells, p.y, p.sight), end_row(cells, p.y, p.sight)):
        for m in range(first_in(cells, row, p.x, p.sight), end_in(cells, row, p.x, p.sight)):
            dx, dy = guides[m].x - p.x, guides[m].y - p.y
            if dx * dx + dy * dy < p.sight * p.sight:
                lot = draw(seed + guides[m].id, p.id, moment, GUIDE)
                if lot < best and sees(walls, p.x, p.y, dx, dy):
                    best, towards[0], along[0] = lot, _heading_of(dx, dy), _heading_of(guides[m].ex, guides[m].ey)
    return best < 1


cdef void _find_stream(
    const Walls* walls, const Cells* cells, const Person[::1] people, const Person* p, uint64_t seed, index moment,
    int* towards, int* along,
) noexcept nogil:
    cdef double[8] members, sum_x, sum_y
    cdef double dx, dy, radius = min(p.sight, COMPANY)
    cdef index row, m
    cdef int way, best = 0
    for way in range(8):
        members[way], sum_x[way], sum_y[way] = 0.5 * draw(seed, p.id, moment, TIE + way), 0, 0
    for row in range(first_row(cells, p.y, radius), end_row(cells, p.y, radius)):
        for m in range(first_in(cells, row, p.x, radius), end_in(cells, row, p.x, radius)):
            dx, dy, way = people[m].x - p.x, people[m].y - p.y, people[m].heading
            if 0 < dx * dx + dy * dy < radius * radius and people[m].state == MOVING and sees(walls, p.x, p.y, dx, dy):
                members[way], sum_x[way], sum_y[way] = members[way] + 1, sum_x[way] + dx, sum_y[way] + dy
    for way in range(8):
        best = way if members[way] > members[best] else best
    towards[0] = along[0] = p.heading
    if members[best] >= 1:
        towards[0], along[0] = _heading_of(sum_x[best], sum_y[best]), best


def follow_others(crowd, guiding, uint64_t seed, index moment, Person[::1] people):
    """Makmul's rules: a guide in sight, else a wall, else the largest stream."""
    cdef Walls walls = walls_of(crowd.plan)
    cdef Cells cells = cells_of(crowd), guide_cells = cells_of(guiding)
    cdef const Person[::1] guides = guiding.on_floor
    cdef double give_up = crowd.settings.give_up, approach = crowd.settings.approach, ahead = 2 * crowd.plan.radius
    cdef double wx = 0, wy = 0
    cdef int way, towards = 0, along = 0, turn
    cdef index n
    cdef Person* p
    for n in range(people.shape[0]):
        people[n].heading = _heading_of(people[n].ex, people[n].ey)
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING or p.informed or p.sees_exit:
            continue
        if guides.shape[0] and _find_guide(&walls, &guide_cells, guides, p, seed, moment, &towards, &along):
            p.hand = 0
        elif _nearest_wall(&walls, p, &wx, &wy) < p.sight:
            p.hand = p.hand or (1 if draw(seed, p.id, moment, HAND) < 0.5 else -1)
            towards = _heading_of(wx, wy)
            along = (towards + 8 + 2 * p.hand) % 8
        else:
            p.hand = 0
            _find_stream(&walls, &cells, people, p, seed, moment, &towards, &along)
        way = towards if draw(seed, p.id, moment, APPROACH) < approach else along
        if draw(seed, p.id, moment, GIVING_UP) < give_up:
            way = <int>(8 * draw(seed, p.id, moment, ANY_WAY))
        for turn in range(8):
            if sees(&walls, p.x, p.y, ahead * cos(EIGHTH * way), ahead * sin(EIGHTH * way)):
                break
            way = (way + 3) % 8 if turn else <int>(8 * draw(seed, p.id, moment, TURN))
        p.ex, p.ey = cos(EIGHTH * way), sin(EIGHTH * way)


def watch_flock(crowd, Person[::1] people):
    """The sum of each visitor's weights (Richardson's eq. 9), and the mean velocity that they give."""
    cdef Walls walls = walls_of(crowd.plan)
    cdef Cells cells = cells_of(crowd)
    cdef index n, row, m
    cdef double sight, radius, dx, dy, squared, weight, total, vx, vy
    cdef Person* p
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING or p.informed or p.sees_exit:
            continue
        sight = clip(p.sight, 0.1, COMPANY)
        radius, total, vx, vy = 1.5 * sight, 0, 0, 0
        for row in range(first_row(&cells, p.y, radius), end_row(&cells, p.y, radius)):
            for m in range(first_in(&cells, row, p.x, radius), end_in(&cells, row, p.x, radius)):
                dx, dy = people[m].x - p.x, people[m].y - p.y
                squared = dx * dx + dy * dy
                if 0 < squared < radius * radius and people[m].state == MOVING and sees(&walls, p.x, p.y, dx, dy):
                    weight = exp(-squared / (sight * sight)) / (sight * sight)
                    total, vx, vy = total + weight, vx + weight * people[m].vx, vy + weight * people[m].vy
        p.flock_rate, p.flock_x, p.flock_y = total, vx / max(total, 1e-30), vy / max(total, 1e-30)


def sidestep(crowd, double keenness, Person[::1] people):
    """People veer from those who come straight at them. Repulsion alone would only brake them, into a jam."""
    cdef Walls walls = walls_of(crowd.plan)
    cdef Cells cells = cells_of(crowd)
    cdef double[::1] urges = np.zeros(people.shape[0])
    cdef double shoulders = 3 * crowd.plan.radius, dx, dy, ahead, left, facing
    cdef index n, row, m
    cdef Person* p
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING or p.dodge or not (p.informed or p.sees_exit):
            continue
        for row in range(first_row(&cells, p.y, FORESIGHT), end_row(&cells, p.y, FORESIGHT)):
            for m in range(first_in(&cells, row, p.x, FORESIGHT), end_in(&cells, row, p.x, FORESIGHT)):
                dx, dy, facing = people[m].x - p.x, people[m].y - p.y, -p.ex * people[m].ex - p.ey * people[m].ey
                ahead, left = dx * p.ex + dy * p.ey, dy * p.ex - dx * p.ey
                if facing > 0 and 0 < ahead < FORESIGHT and abs(left) < shoulders and people[m].state == MOVING:
                    if sees(&walls, p.x, p.y, dx, dy):
                        urges[n] += (-1 if left > -KEEP_RIGHT else 1) * facing * (1 - ahead / FORESIGHT)
    for n in range(people.shape[0]):
        p, left = &people[n], clip(keenness * urges[n], -1, 1)
        p.ex, p.ey = (p.ex - left * p.ey) / sqrt(1 + left * left), (p.ey + left * p.ex) / sqrt(1 + left * left)


def dodge(uint64_t seed, index moment, double tick, Person[::1] people):
    """Whoever gets nowhere steps aside now and then, which breaks the arches that would block a door."""
    cdef index n
    cdef double angle
    cdef Person* p
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING:
            p.stuck = 0
        elif not p.dodge:
            p.stuck = clip(p.stuck + (tick if p.vx * p.ex + p.vy * p.ey < 0.2 * p.speed else -0.5 * tick), 0, 6)
        p.dodge = p.stuck > PATIENCE and draw(seed, p.id, moment, DODGING) < 0.3
        if p.dodge:
            angle = 8 * EIGHTH * draw(seed, p.id, moment, DODGE)
            p.ex, p.ey, p.speed = cos(angle), sin(angle), p.free * p.ease * p.pace
