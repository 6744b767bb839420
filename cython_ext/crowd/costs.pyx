"""The time that it takes to cross each cell (eqs 4 and 14). See walking.pxd for the arrays."""

import numpy as np

from walking cimport FAR, SLOWEST, Law, index, larger, law_of, speeds


def find_slowness(speed_law, const double[:, ::1] total, const int[:, ::1] spans, float[:, ::1] slowness):
    """The free speed over the speed that the density allows."""
    cdef Law law = law_of(speed_law)
    cdef double[::1] row = np.empty(total.shape[1])
    cdef index i, j
    cdef float one = 1
    for j in range(total.shape[0]):
        speeds(law, &total[j, 0], &row[0], spans[j, 0], spans[j, 1])
        for i in range(spans[j, 0], spans[j, 1]):
            slowness[j, i] = one / <float>larger(row[i], SLOWEST)


cdef inline float _mix(float before, float here, float after, float low_width, float high_width) noexcept nogil:
    cdef float quarter = 0.25, none = 0
    return here + (
        (quarter if low_width > none else none) * (before - here) + (quarter if high_width > none else none) * (after - here)
    )


cdef inline float _mix_along(const float* values, const float* width) noexcept nogil:
    return _mix(values[-1], values[0], values[1], width[0], width[1])


def blur(const float[:, ::1] values, const float[:, :, ::1] width, const int[:, ::1] spans, float[:, ::1] result):
    """One 1-2-1 filter along each axis, through open faces only. It spoils one more layer of ghosts."""
    cdef index i, j
    for j in range(1, values.shape[0] - 1):
        for i in range(max(spans[j, 0], 1), min(spans[j, 1], values.shape[1] - 1)):
            result[j, i] = _mix(
                _mix_along(&values[j - 1, i], &width[j - 1, 0, i]), _mix_along(&values[j, i], &width[j, 0, i]),
                _mix_along(&values[j + 1, i], &width[j + 1, 0, i]), width[j, 1, i], width[j + 1, 1, i],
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
