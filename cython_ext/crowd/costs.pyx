"""The time that it takes to cross each cell (eqs 4 and 14). See walking.pxd for the arrays."""

import numpy as np

from breathing cimport Between, Effects, Slice, effects_of, gas_at, pace_in, row_of, slice_of
from walking cimport FAR, SLOWEST, Law, fetch, index, larger, law_of, speeds


def find_slowness(speed_law, const double[:, ::1] total, const int[:, ::1] spans, float[:, ::1] slowness):
    """The free speed over the speed that the density allows."""
    cdef Law law = law_of(speed_law)
    cdef double[::1] row = np.empty(total.shape[1])
    cdef index i, j
    cdef float one = 1
    for j in range(total.shape[0]):
        fetch(&total[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&slowness[j + 2, 0], spans[j, 0], spans[j, 1])
        speeds(law, &total[j, 0], &row[0], spans[j, 0], spans[j, 1])
        for i in range(spans[j, 0], spans[j, 1]):
            slowness[j, i] = one / <float>larger(row[i], SLOWEST)


cdef inline float _mix(float before, float here, float after, float low_width, float high_width) noexcept nogil:
    cdef float quarter = 0.25, none = 0
    return here + (
        (quarter if low_width > none else none) * (before - here) + (quarter if high_width > none else none) * (after - here)
    )


cdef inline float _mix_along(const float* values, const float* width) noexcept nogil:
    return _mix((values - 1)[0], values[0], values[1], width[0], width[1])


def blur(const float[:, ::1] values, const float[:, :, ::1] width, const int[:, ::1] spans, float[:, ::1] result):
    """One 1-2-1 filter along each axis, through open faces only. It spoils one more layer of ghosts."""
    cdef index i, j
    for j in range(1, values.shape[0] - 1):
        fetch(&values[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&width[j + 2, 0, 0], spans[j, 0], spans[j, 1])
        fetch(&width[j + 2, 1, 0], spans[j, 0], spans[j, 1])
        fetch(&result[j + 1, 0], spans[j, 0], spans[j, 1])
        for i in range(max(spans[j, 0], 1), min(spans[j, 1], values.shape[1] - 1)):
            result[j, i] = _mix(
                _mix_along(&values[j - 1, i], &width[j - 1, 0, i]), _mix_along(&values[j, i], &width[j, 0, i]),
                _mix_along(&values[j + 1, i], &width[j + 1, 0, i]), width[j, 1, i], width[j + 1, 1, i],
            )


cdef inline float _cost(float slowness, float ease, float pace, float gas, float free_time, float avoidance) noexcept nogil:
    """Eq. 14 times the cell size. `ease` is the floor's own speed factor, and 0 where there is no floor."""
    cdef float slowest = SLOWEST, barred = FAR, one = 1, none = 0, by_gas = one / (pace if pace > slowest else slowest)
    cdef float value = free_time * (by_gas if by_gas > slowness else slowness) / ease + avoidance * gas
    return value if ease > none else barred


def crossing_cost(
    const float[:, ::1] slowness, const float[:, ::1] ease, const float[:, ::1] pace, const float[:, ::1] gas,
    float free_time, float avoidance, float[:, ::1] cost,
):
    cdef index i, j
    for j in range(cost.shape[0]):
        for i in range(cost.shape[1]):
            cost[j, i] = _cost(slowness[j, i], ease[j, i], pace[j, i], gas[j, i], free_time, avoidance)


def cost_in_field(
    const float[:, ::1] slowness, const float[:, ::1] ease, const float[:, ::1] values, const double[::1] rows,
    const double[::1] columns, effects, float free_time, float avoidance, float[:, ::1] cost,
):
    """The same, straight from a hazard's field."""
    cdef float[:, ::1] room = np.empty((2, columns.shape[0]), np.float32)
    cdef Slice field = slice_of(values, rows, columns, room)
    cdef Effects harm = effects_of(effects)
    cdef Between row
    cdef index i, j
    cdef float gas
    for j in range(cost.shape[0]):
        row = row_of(&field, j)
        for i in range(cost.shape[1]):
            gas = gas_at(row, i)
            cost[j, i] = _cost(slowness[j, i], ease[j, i], pace_in(gas, harm), gas, free_time, avoidance)
