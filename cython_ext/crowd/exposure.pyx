"""Gas on the crowd's grid, and what it does to people (eqs 14-16).

Arrays are indexed [y, x] or [y, layer, x]. `spans[j]` is the first and the end column to work on in row j.
"""

import numpy as np

ctypedef Py_ssize_t index


def interpolate(
    const float[:, ::1] values, const double[::1] rows, const double[::1] columns, const int[:, ::1] spans,
    float[:, ::1] result,
):
    """Bilinear, at fractional row and column numbers of `values`."""
    cdef index i, j, low, high, count = values.shape[1]
    cdef float share
    cdef float[::1] line = np.zeros(count + 1, np.float32), weight = np.empty(columns.shape[0], np.float32)
    cdef int[::1] left = np.empty(columns.shape[0], np.intc)
    for i in range(columns.shape[0]):
        left[i] = <int>columns[i]
        weight[i] = columns[i] - left[i]
    for j in range(rows.shape[0]):
        if spans[j, 0] >= spans[j, 1]:
            continue
        low = <index>rows[j]
        high, share = min(low + 1, values.shape[0] - 1), rows[j] - low
        for i in range(left[spans[j, 0]], min(left[spans[j, 1] - 1] + 2, count)):
            line[i] = values[low, i] + share * (values[high, i] - values[low, i])
        for i in range(spans[j, 0], spans[j, 1]):
            result[j, i] = line[left[i]] + weight[i] * (line[left[i] + 1] - line[left[i]])


def set_pace(const float[:, ::1] gas, effects, const int[:, ::1] spans, float[:, ::1] pace):
    """The share of the free speed that the gas allows: eq. 16 clamped, and nothing at the critical level."""
    cdef index i, j
    cdef float slowing = effects.slowing, critical = effects.critical, allowed
    cdef float smoke_slowing = effects.smoke_slowing, slowest = effects.slowest_in_smoke
    for j in range(gas.shape[0]):
        for i in range(spans[j, 0], spans[j, 1]):
            allowed = min(1 - slowing * gas[j, i], max(1 - smoke_slowing * gas[j, i], slowest))
            pace[j, i] = allowed if (allowed > 0) & (gas[j, i] < critical) else 0


def collapse(
    const float[:, ::1] gas, float critical, const int[:, ::1] spans, double[:, :, ::1] people, double[:, ::1] fallen,
    double[:, :, ::1] fallen_loads,
):
    """The fallen keep their toxic loads, which are a cohort's layers after its first."""
    cdef index column, j, layer, depth = fallen_loads.shape[1] + 1
    for j in range(gas.shape[0]):
        for column in range(spans[j, 0], spans[j, 1]):
            if gas[j, column] >= critical:
                for layer in range(people.shape[1]):
                    if layer % depth:
                        fallen_loads[j, layer % depth - 1, column] += people[j, layer, column]
                    else:
                        fallen[j, column] += people[j, layer, column]
                    people[j, layer, column] = 0
