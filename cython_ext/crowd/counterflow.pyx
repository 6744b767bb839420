"""Streams that meet head-on squeeze past each other. See walking.pxd for the arrays.

Under demand and supply alone, two streams would block each other for good once the floor between them is
full, which real crowds avoid by forming lanes. Where the speed law gives less than SQUEEZE of the capacity,
equal numbers change places to make up the difference. That needs no room, so no density changes.
"""

import numpy as np

from walking cimport TRACE, Law, index, larger, law_of, smaller, speed

cdef double SQUEEZE = 0.5


def add_swaps(
    ground, streams, const double[:, :, ::1] people, const double[:, ::1] total, const float[:, ::1] pace,
    const float[:, :, :, ::1] weights, const float[:, :, ::1] outputs, double spare, const int[:, ::1] spans,
    double[:, :, ::1] change,
):
    """Swaps may take `spare` times a cell's `outputs`."""
    cdef Law law = law_of(ground.law)
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef const index[:, ::1] layers = np.array([(s.layers.start, s.layers.stop) for s in streams], np.intp)
    cdef const double[::1] free = np.array([s.max_speed for s in streams], float)
    cdef double[::1] rate = np.empty(len(streams))  # flux per person that each stream offers
    cdef double offered[2]
    cdef double densest, shortfall, heads, swapped, flux
    cdef index j, c, axis, stream, layer, side
    cdef index rows[2]
    cdef index columns[2]
    for j in range(2, total.shape[0] - 1):
        for c in range(max(spans[j, 0], 2), min(spans[j, 1], total.shape[1] - 1)):
            for axis in range(2):
                rows[0], columns[0], rows[1], columns[1] = j - axis, c - 1 + axis, j, c
                densest = larger(total[rows[0], columns[0]], total[j, c])
                if densest <= law.critical or not spans[rows[0], 0] <= columns[0] < spans[rows[0], 1]:
                    continue
                shortfall = SQUEEZE * law.capacity - densest * speed(law, densest)
                if shortfall <= 0:
                    continue
                offered[0] = offered[1] = 0
                for stream in range(rate.shape[0]):
                    side = weights[stream, j, axis, c] < 0
                    heads = people[rows[side], layers[stream, 0], columns[side]]
                    rate[stream] = 0 if heads < TRACE else abs(weights[stream, j, axis, c]) * smaller(
                        spare * outputs[stream, rows[side], columns[side]],
                        free[stream] * ease[rows[side], columns[side]] * pace[rows[side], columns[side]]
                        * shortfall / total[rows[side], columns[side]],
                    )
                    offered[side] += rate[stream] * heads
                swapped = smaller(offered[0], offered[1]) * smaller(width[j, axis, c], 1)
                if swapped <= 0:
                    continue
                for stream in range(rate.shape[0]):
                    side = weights[stream, j, axis, c] < 0
                    for layer in range(layers[stream, 0], layers[stream, 1]):
                        flux = rate[stream] * swapped / offered[side] * people[rows[side], layer, columns[side]]
                        change[rows[side], layer, columns[side]] -= flux
                        change[rows[1 - side], layer, columns[1 - side]] += flux
