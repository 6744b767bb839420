"""The time that it takes to cross each cell (eqs 4 and 14). See walking.pxd for the arrays."""

import numpy as np

from walking cimport FAR, SLOWEST, Law, index, larger, law_of, speeds


def find_slowness(speed_law, const double[:, ::1] total, float[:, ::1] slowness):
    """The free speed over the speed that the density allows."""
    cdef Law law = law_of(speed_law)
    cdef double[::1] row = np.empty(total.shape[1])
    cdef index i, j
    cdef float one = 1
    for j in range(total.shape[0]):
        speeds(law, &total[j, 0], &row[0], 0, total.shape[1])
        for i in range(total.shape[1]):
            slowness[j, i] = one / <float>larger(row[i], SLOWEST)


def blur(float[:, ::1] values, const float[:, :, ::1] width, float[:, ::1] spare):
    """One 1-2-1 filter along each axis, through open faces only. It spoils one more layer of ghosts."""
    cdef index i, j
    cdef float quarter = 0.25, none = 0
    for j in range(values.shape[0]):
        for i in range(1, values.shape[1] - 1):
            spare[j, i] = values[j, i] + (
                (quarter if width[j, 0, i] > none else none) * (values[j, i - 1] - values[j, i])
                + (quarter if width[j, 0, i + 1] > none else none) * (values[j, i + 1] - values[j, i])
            )
    for j in range(1, values.shape[0] - 1):
        for i in range(1, values.shape[1] - 1):
            values[j, i] = spare[j, i] + (
                (quarter if width[j, 1, i] > none else none) * (spare[j - 1, i] - spare[j, i])
                + (quarter if width[j + 1, 1, i] > none else none) * (spare[j + 1, i] - spare[j, i])
            )


def crossing_cost(
    const float[:, ::1] slowness, const float[:, ::1] ease, const float[:, ::1] pace, const float[:, ::1] gas,
    float free_time, float avoidance, float[:, ::1] cost,
):
    """Eq. 14 times the cell size. `ease` is the floor's own speed factor, and 0 where there is no floor."""
    cdef index i, j
    cdef float slowest = SLOWEST, barred = FAR, one = 1, none = 0, by_gas, by_crowd, value
    for j in range(cost.shape[0]):
        for i in range(cost.shape[1]):
            by_gas, by_crowd = one / (pace[j, i] if pace[j, i] > slowest else slowest), slowness[j, i]
            value = free_time * (by_gas if by_gas > by_crowd else by_crowd) / ease[j, i] + avoidance * gas[j, i]
            cost[j, i] = value if ease[j, i] > none else barred
