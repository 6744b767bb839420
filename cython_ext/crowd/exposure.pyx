"""Gas on the crowd's grid, and what it does to people (eqs 14-16).

Arrays are indexed [y, x] or [y, layer, x]. `spans[j]` is the first and the end column to work on in row j.
"""

import numpy as np

from breathing cimport Between, Effects, Slice, effects_of, gas_at, pace_in, row_of, slice_of
from walking cimport fetch, index


def expose(
    const float[:, ::1] values, const double[::1] rows, const double[::1] columns, effects, const int[:, ::1] spans,
    float[:, ::1] gas, float[:, ::1] pace,
):
    """Bilinear, at fractional row and column numbers of `values`."""
    cdef float[:, ::1] room = np.empty((2, columns.shape[0]), np.float32)
    cdef Slice field = slice_of(values, rows, columns, room)
    cdef Effects harm = effects_of(effects)
    cdef Between row
    cdef index i, j
    cdef float here
    for j in range(rows.shape[0]):
        if spans[j, 0] < spans[j, 1]:
            fetch(&gas[j + 2, 0], spans[j, 0], spans[j, 1])
            fetch(&pace[j + 2, 0], spans[j, 0], spans[j, 1])
            row = row_of(&field, j)
            for i in range(spans[j, 0], spans[j, 1]):
                here = gas_at(row, i)
                gas[j, i], pace[j, i] = here, pace_in(here, harm)


def set_pace(const float[::1] gas, effects, float[::1] pace):
    cdef Effects harm = effects_of(effects)
    cdef index i
    for i in range(gas.shape[0]):
        pace[i] = pace_in(gas[i], harm)


def collapse(
    const float[:, ::1] gas, float critical, const int[:, ::1] spans, double[:, :, ::1] people, double[:, ::1] fallen,
    double[:, :, ::1] fallen_loads,
):
    """The fallen keep their toxic loads, which are a cohort's layers after its first."""
    cdef index column, i, j, layer, depth = fallen_loads.shape[1] + 1
    cdef int above
    for j in range(gas.shape[0]):
        above = 0
        for i in range(spans[j, 0], spans[j, 1]):
            above += gas[j, i] >= critical
        for column in range(spans[j, 0], spans[j, 1] if above else 0):
            if gas[j, column] >= critical:
                for layer in range(people.shape[1]):
                    if layer % depth:
                        fallen_loads[j, layer % depth - 1, column] += people[j, layer, column]
                    else:
                        fallen[j, column] += people[j, layer, column]
                    people[j, layer, column] = 0
