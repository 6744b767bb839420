"""The part of each row that is worth working on. See walking.pxd for the arrays.

A reach holds −first and end of each row of the whole floor, so that one maximum joins ranks and rows alike.
"""

import numpy as np

from walking cimport GHOST, TRACE, index, larger, smaller


cdef inline bint _is_occupied(const double[:, :, ::1] people, index depth, index j, index column) noexcept nogil:
    """Rounded as in fluxes.pyx: a trace that counted here but never moved would keep its row in use for good."""
    cdef index cohort
    for cohort in range(people.shape[1] // depth):
        if <float>people[j, cohort * depth, column] >= <float>TRACE:
            return True
    return False


def note_occupied(
    const double[:, :, ::1] people, index depth, const int[:, ::1] spans, index x_start, index y_start, double[:, ::1] reach
):
    """Extends `reach` over the owned cells of `spans` that hold someone who can move."""
    cdef index j, first, end
    for j in range(GHOST, people.shape[0] - GHOST):
        first, end = max(spans[j, 0], GHOST), min(spans[j, 1], people.shape[2] - GHOST)
        while first < end and not _is_occupied(people, depth, j, first):
            first += 1
        while first < end and not _is_occupied(people, depth, j, end - 1):
            end -= 1
        if first < end:
            reach[y_start + j, 0] = larger(reach[y_start + j, 0], -(x_start + first))
            reach[y_start + j, 1] = larger(reach[y_start + j, 1], x_start + end)


def widened(const double[:, ::1] reach, block, index margin, index border):
    """The block's spans within `margin` cells of `reach`, and at least `border` from the ends of its rows."""
    cdef index j, near, ny = block.shape[0], nx = block.shape[1], x_start = block.x.start, y_start = block.y.start
    cdef double first, end
    result = np.empty((ny, 2), np.intc)
    cdef int[:, ::1] spans = result
    for j in range(ny):
        first, end = reach[y_start + j, 0], reach[y_start + j, 1]
        for near in range(max(y_start + j - margin, 0), min(y_start + j + margin + 1, reach.shape[0])):
            first, end = larger(first, reach[near, 0]), larger(end, reach[near, 1])
        spans[j, 0] = <int>smaller(larger(-first - margin - x_start, border), nx - border)
        spans[j, 1] = <int>smaller(larger(end + margin - x_start, border), nx - border)
    return result
