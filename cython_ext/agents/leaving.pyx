"""Takes people out through their exits."""

from agents cimport MOVING, OUT, Person, Segment, Walls, bin_of, index, offset_to, sees, walls_of


def leave(plan, const unsigned char[:, ::1] usable, double[::1] room, double time, double tick, Person[::1] people):
    """Those leave who would reach a gate within half a tick, or are in an area, while the exit has `room`."""
    cdef Walls walls = walls_of(plan)
    cdef const Segment[::1] rims = plan.area_rims
    cdef const double[:, ::1] boxes = plan.area_boxes
    cdef const int[:, ::1] areas = plan.areas  # each one's exit, and its first and end rim
    cdef const Segment* s
    cdef Person* p
    cdef index n, m, area, square
    cdef double dx, dy, reach, above
    cdef bint is_inside
    for n in range(people.shape[0]):
        p = &people[n]
        if p.state != MOVING:
            continue
        square, reach = bin_of(&walls, p.x, p.y), 0.02 + 0.6 * tick * p.free * p.pace
        for m in range(walls.starts[square], walls.starts[square + 1]):
            s = walls.segments + walls.members[m]
            if s.exit >= 0 and usable[p.route // 2, s.exit] and room[s.exit] >= 1:
                if offset_to(s, p.x, p.y, 0, &dx, &dy) < reach and sees(&walls, p.x, p.y, 0.9 * dx, 0.9 * dy):
                    p.exit = s.exit
                    break
        for area in range(areas.shape[0]):
            if p.exit >= 0 or not (boxes[area, 0] < p.x < boxes[area, 2] and boxes[area, 1] < p.y < boxes[area, 3]):
                continue
            is_inside = False
            for m in range(areas[area, 1], areas[area, 2]):
                s, above = &rims[m], p.y - rims[m].y
                if (above < 0) != (above < s.uy * s.length) and s.x + above * s.ux / s.uy > p.x:
                    is_inside = not is_inside
            if is_inside and usable[p.route // 2, areas[area, 0]] and room[areas[area, 0]] >= 1:
                p.exit = areas[area, 0]
        if p.exit >= 0:
            room[p.exit] -= 1
            p.state, p.ended = OUT, time
