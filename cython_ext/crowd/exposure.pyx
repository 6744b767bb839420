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
    cdef index i, j, side, source, column, last = values.shape[1] - 1, count = columns.shape[0]
    cdef float share
    cdef float[:, ::1] lines = np.empty((2, count), np.float32)  # two rows of `values`, at our columns
    cdef index[2] held = [-1, -1]
    cdef float* ends[2]
    for j in range(rows.shape[0]):
        if spans[j, 0] >= spans[j, 1]:
            continue
        for side in range(2):
            source = min(<index>rows[j] + side, values.shape[0] - 1)
            ends[side] = &lines[source & 1, 0]
            if held[source & 1] != source:
                held[source & 1] = source
                for i in range(count):
                    column = <index>columns[i]
                    share = columns[i] - column
                    ends[side][i] = values[source, column] + share * (values[source, min(column + 1, last)] - values[source, column])
        share = rows[j] - <index>rows[j]
        for i in range(spans[j, 0], spans[j, 1]):
            result[j, i] = ends[0][i] + share * (ends[1][i] - ends[0][i])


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
