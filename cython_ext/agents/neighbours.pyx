"""Cell lists, which keep the cost linear in the head count, and who is near whom."""

import numpy as np

from agents cimport (
    MOVING, OUT, WAITING, Cells, Person, Walls, bin_of, cells_of, end_in, end_row, first_in, first_row,
    index, is_clear_within, sees, walls_of,
)
from walking cimport Law, law_of, speed


def sort(plan, const Person[::1] people, Person[::1] result, int[::1] firsts):
    """Those on the floor by their square metre, then those who wait, then those who are out."""
    cdef Walls walls = walls_of(plan)
    cdef index n, squares = walls.rows * walls.columns
    cdef int[::1] keys = np.empty(people.shape[0], np.intc)
    firsts[:] = 0
    for n in range(people.shape[0]):
        keys[n] = bin_of(&walls, people[n].x, people[n].y) if people[n].state < WAITING else squares + (people[n].state == OUT)
        firsts[keys[n] + 2] += 1
    for n in range(2, firsts.shape[0]):
        firsts[n] += firsts[n - 1]
    for n in range(people.shape[0]):
        result[firsts[keys[n] + 1]] = people[n]
        firsts[keys[n] + 1] += 1


def look_around(crowd, Person[::1] people, double touching, double creep, int[::1] starts, int[::1] pairs):
    """Sets the speed that each wants (eqs 7, 8 and 11), and lists the later people within `touching` of each.

    Returns how long `pairs` has to be. If it is shorter, the list is unfinished.
    """
    cdef Walls walls = walls_of(crowd.plan)
    cdef Cells cells = cells_of(crowd)
    cdef Law law = law_of(crowd.law)
    cdef double counting = crowd.settings.density_radius, radius = max(counting, touching), x, y, dx, dy, squared
    cdef double[:, ::1] at = np.empty((people.shape[0], 2))
    cdef int[::1] near = np.zeros(people.shape[0], np.intc)
    cdef index n, m, row, count = 0, room = pairs.shape[0] - 1
    cdef bint is_open, counts
    cdef int found
    for n in range(people.shape[0]):
        at[n, 0], at[n, 1] = people[n].x, people[n].y
    for n in range(people.shape[0]):
        x, y, starts[n], found = at[n, 0], at[n, 1], count, 0
        is_open = is_clear_within(&walls, x, y, radius)
        for row in range(first_row(&cells, y, 0), end_row(&cells, y, radius)):
            for m in range(max(first_in(&cells, row, x, radius), n + 1), end_in(&cells, row, x, radius)):
                dx, dy = at[m, 0] - x, at[m, 1] - y
                squared = dx * dx + dy * dy
                if not is_open and (squared >= radius * radius or not sees(&walls, x, y, dx, dy)):
                    continue
                counts = squared < counting * counting
                found += counts
                near[m] += counts
                pairs[min(count, room)] = m
                count += squared < touching * touching
        x = max(speed(law, (found + near[n]) / (3.141592653589793 * counting * counting)), creep) if counting else 1
        people[n].speed = people[n].free * people[n].ease * min(x, people[n].pace) if people[n].state == MOVING else 0
    starts[people.shape[0]] = count
    return count + 1
