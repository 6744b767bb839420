# What the agent kernels share. hpcflow.crowd.agents.plan lays out the walls and the nodes.
#
# Positions are in metres from the corner of the plan, so that survey coordinates lose no digits.

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

ctypedef Py_ssize_t index

cdef enum:  # states, in the order that `sort` leaves them: the first three are on the floor
    MOVING = 0
    STANDING = 1
    FALLEN = 2
    WAITING = 3
    OUT = 4

cdef struct Person:  # hpcflow.crowd.agents.people.PERSON
    double x, y, vx, vy
    double start, ended, dose
    double loads[3]
    float ex, ey        # the direction they want
    float free, pace, ease  # free speed, and the shares of it that the gas and the ground allow
    float speed         # what they want, among the others
    float sight, stuck, peak
    float flock_x, flock_y, flock_rate
    int id, group, route, exit, state, informed
    int sees_exit, heading, hand, dodge

cdef struct Segment:  # a wall, or with an exit's number a gate
    double x, y, ux, uy, length
    int exit, solid

cdef struct Walls:
    const Segment* segments
    const int* starts   # of each square metre's list of the segments within REACH of it
    const int* members
    index columns, rows

cdef extern from *:
    """
    #define REACH 1.0
    #define UNREACHED 1e29
    """
    const double REACH, UNREACHED


cdef inline Walls walls_of(object plan):
    cdef const Segment[::1] segments = plan.segments
    cdef const int[::1] starts = plan.starts, members = plan.members
    return Walls(&segments[0], &starts[0], &members[0], plan.bins[1], plan.bins[0])


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return low if value < low else high if value > high else value


cdef inline index bin_of(const Walls* walls, double x, double y) noexcept nogil:
    return <index>clip(y, 0, walls.rows - 1) * walls.columns + <index>clip(x, 0, walls.columns - 1)


cdef inline bint is_near_wall(const Walls* walls, double x, double y) noexcept nogil:
    cdef index square = bin_of(walls, x, y)
    return walls.starts[square] < walls.starts[square + 1]


cdef inline bint is_clear_within(const Walls* walls, double x, double y, double radius) noexcept nogil:
    cdef double spare = max(radius - REACH, 0)
    cdef index row, first = <index>clip(x - spare, 0, walls.columns - 1), last = <index>clip(x + spare, 0, walls.columns - 1)
    for row in range(<index>clip(y - spare, 0, walls.rows - 1), <index>clip(y + spare, 0, walls.rows - 1) + 1):
        if walls.starts[row * walls.columns + first] < walls.starts[row * walls.columns + last + 1]:
            return False
    return True


cdef inline double offset_to(const Segment* s, double x, double y, double margin, double* dx, double* dy) noexcept nogil:
    """To the nearest point that is `margin` from the segment's ends. Returns the distance."""
    margin = min(margin, 0.5 * s.length)
    cdef double along = clip((x - s.x) * s.ux + (y - s.y) * s.uy, margin, s.length - margin)
    dx[0], dy[0] = s.x + along * s.ux - x, s.y + along * s.uy - y
    return sqrt(dx[0] * dx[0] + dy[0] * dy[0])


cdef inline bint crosses(const Segment* s, double x, double y, double dx, double dy) noexcept nogil:
    cdef double before = (y - s.y) * s.ux - (x - s.x) * s.uy, after = before + dy * s.ux - dx * s.uy, share
    if before * after > 0 or before == after:
        return False
    share = before / (before - after)
    return -1e-9 <= (x + share * dx - s.x) * s.ux + (y + share * dy - s.y) * s.uy <= s.length + 1e-9


cdef inline const Segment* wall_across(const Walls* walls, double x, double y, double dx, double dy) noexcept nogil:
    """A wall between (x, y) and (x + dx, y + dy), or NULL."""
    cdef index pieces = 1 + <index>(sqrt(dx * dx + dy * dy) * (0.5 / REACH)), piece, square, n
    cdef const Segment* s
    for piece in range(pieces):
        square = bin_of(walls, x + dx * (piece + 0.5) / pieces, y + dy * (piece + 0.5) / pieces)
        for n in range(walls.starts[square], walls.starts[square + 1]):
            s = walls.segments + walls.members[n]
            if s.solid and crosses(s, x, y, dx, dy):
                return s
    return NULL


cdef inline bint sees(const Walls* walls, double x, double y, double dx, double dy) noexcept nogil:
    return wall_across(walls, x, y, dx, dy) == NULL


cdef inline void slide(const Walls* walls, Person* p, double dx, double dy) noexcept nogil:
    """The only way that anyone moves: along a wall if need be, and never through one."""
    cdef double length = sqrt(dx * dx + dy * dy), ahead, along, gap
    cdef const Segment* s
    if length > REACH or is_near_wall(walls, p.x, p.y):
        ahead = 1 + 1e-3 / max(length, 1e-12)
        s = wall_across(walls, p.x, p.y, ahead * dx, ahead * dy)
        if s != NULL:
            along, gap = dx * s.ux + dy * s.uy, (p.y - s.y) * s.ux - (p.x - s.x) * s.uy
            gap = gap - clip(gap, -0.01, 0.01)
            dx, dy = along * s.ux + gap * s.uy, along * s.uy - gap * s.ux
            ahead = 1 + 1e-3 / max(sqrt(dx * dx + dy * dy), 1e-12)
            along = p.vx * s.ux + p.vy * s.uy
            p.vx, p.vy = along * s.ux, along * s.uy
            if not sees(walls, p.x, p.y, ahead * dx, ahead * dy):
                return
    p.x += dx
    p.y += dy


cdef inline double draw(uint64_t seed, int person, index moment, int purpose) noexcept nogil:
    """Uniform in [0, 1), from its arguments alone (SplitMix64), so that order and restarts do not matter."""
    cdef uint64_t z = seed, part
    cdef int turn
    for turn in range(2):
        part = <uint64_t>person if turn else 64 * <uint64_t>moment + purpose
        z += (part + 1) * 0x9E3779B97F4A7C15ULL
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
        z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
        z ^= z >> 31
    return (z >> 11) * (1.0 / 9007199254740992.0)


cdef struct Cells:  # people sorted by square: those of square n are firsts[n] up to firsts[n + 1]
    const int* firsts
    index columns, rows


cdef inline Cells cells_of(object crowd):
    cdef const int[::1] firsts = crowd.firsts
    return Cells(&firsts[0], crowd.plan.bins[1], crowd.plan.bins[0])


cdef inline index first_row(const Cells* cells, double y, double radius) noexcept nogil:
    return <index>clip(y - radius, 0, cells.rows - 1)


cdef inline index end_row(const Cells* cells, double y, double radius) noexcept nogil:
    return <index>clip(y + radius, 0, cells.rows - 1) + 1


cdef inline index first_in(const Cells* cells, index row, double x, double radius) noexcept nogil:
    return cells.firsts[row * cells.columns + <index>clip(x - radius, 0, cells.columns - 1)]


cdef inline index end_in(const Cells* cells, index row, double x, double radius) noexcept nogil:
    return cells.firsts[row * cells.columns + <index>clip(x + radius, 0, cells.columns - 1) + 1]


cdef inline bint gives_way(const Person* p, const Person* other) noexcept nogil:
    """Someone who has long been stuck squeezes past whoever faces them or does not move."""
    if p.stuck < 3 and other.stuck < 3:
        return False
    return p.state != MOVING or other.state != MOVING or (p.route // 2 != other.route // 2 and p.ex * other.ex + p.ey * other.ey < 0)
