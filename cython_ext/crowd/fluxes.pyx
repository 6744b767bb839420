"""Second-order demand-supply fluxes between cells (eq. 1). See walking.pxd for the arrays.

The rates are in single precision. They are per person, and move people in double, so nobody is lost.
"""

import numpy as np

from walking cimport TRACE, Law, fetch, index, law_of, weidmann_speed

cdef extern from "<math.h>" nogil:
    float fabsf(float)

cdef enum:
    LANES = 16

cdef struct Side:  # what a cell can give and take through one of its sides
    float give, take

cdef struct Row:
    float* give[3]  # west, east, north
    float* take[3]
    float* per_person  # 1 / density, or 0 where nobody of the stream is
    float* capacity

cdef enum:
    WEST, EAST, NORTH

cdef struct Walk:  # the pointers are at the start of one row
    Law law
    float free, critical, capacity, intercept, per_jam
    const double *total
    const double *heads
    const float *ease
    const float *pace
    const float *output
    const float *intake
    const float *width
    const float *weight
    index nx, layers


cdef inline float smaller(float a, float b) noexcept nogil:
    return a if a < b else b


cdef inline float larger(float a, float b) noexcept nogil:
    return a if a > b else b


cdef inline float _half_slope(const double* here, index step, float most, float low_width, float high_width) noexcept nogil:
    """Monotonised central, and zero beside a wall. It never reaches across the critical density, `most` away, or
    a cell in a bottleneck would both take and give less than the capacity."""
    cdef float low = <float>here[0] - <float>here[-step], high = <float>here[step] - <float>here[0]
    cdef float mean = (low + high) / 4, reach = fabsf(most) if smaller(low_width, high_width) > 0 else 0
    return larger(smaller(smaller(low, high), smaller(mean, reach)), smaller(larger(larger(low, high), larger(mean, -reach)), 0))


cdef inline float _speed(const Walk* w, float density, bint is_curved) noexcept nogil:
    if is_curved:
        return <float>weidmann_speed(w.law, density)
    return larger(smaller(w.intercept * (<float>1 - density * w.per_jam), 1), 0)


cdef inline Side _side(const Walk* w, index i, float rise, float own_rise, bint is_curved, bint is_mixed) noexcept nogil:
    """`output` and `intake` keep the density in bounds in cut cells too."""
    cdef float here = <float>w.total[i], free = w.free * w.ease[i], value = here + rise, trace = TRACE
    cdef float flow = value * _speed(w, value, is_curved), walk, jammed
    cdef Side side
    side.take = smaller(
        free * (flow if value > w.critical else w.capacity), w.intake[i] * larger(<float>(w.law.jam - w.total[i]), 0)
    )
    if is_mixed:  # a stream gives by its own slope, or the others' would speed it up or hold it back
        value = here + own_rise
        walk, jammed = _speed(w, value, is_curved), w.capacity / larger(value, trace)
        flow = smaller(walk if value < w.critical else jammed, w.pace[i])
        side.give = here * smaller(free * flow * larger(<float>1 + own_rise / larger(<float>w.heads[i], trace), 0), w.output[i])
    else:
        side.give = smaller(free * smaller(flow if value < w.critical else w.capacity, value * w.pace[i]), w.output[i] * here)
    return side


cdef inline void _sides(
    const Walk* w, index first, index end, Row row, Row below, float* northward, float* southward, bint is_curved, bint is_mixed
) noexcept nogil:
    """Also the flux per person of the upwind cell, on each cell's south face."""
    cdef index i, nx = w.nx
    cdef float most, along, across, own_along = 0, own_across = 0, per_person, capacity, trace = TRACE
    cdef Side west, east, south, north
    for i in range(first, end):
        most = <float>w.total[i] - w.critical
        along = _half_slope(w.total + i, 1, most, w.width[i], w.width[i + 1])
        across = _half_slope(w.total + i, nx, most, w.width[i + nx], w.width[i + 3 * nx])
        if is_mixed:
            own_along = _half_slope(w.heads + i, 1, most, w.width[i], w.width[i + 1])
            own_across = _half_slope(w.heads + i, w.layers * nx, most, w.width[i + nx], w.width[i + 3 * nx])
        west, east = _side(w, i, -along, -own_along, is_curved, is_mixed), _side(w, i, along, own_along, is_curved, is_mixed)
        south, north = _side(w, i, -across, -own_across, is_curved, is_mixed), _side(w, i, across, own_across, is_curved, is_mixed)
        per_person = <float>1 / larger(<float>w.total[i], trace)
        per_person, capacity = per_person if <float>w.heads[i] >= trace else 0, w.free * w.capacity * w.ease[i]
        row.give[WEST][i], row.give[EAST][i], row.give[NORTH][i], row.per_person[i] = west.give, east.give, north.give, per_person
        row.take[WEST][i], row.take[EAST][i], row.take[NORTH][i], row.capacity[i] = west.take, east.take, north.take, capacity
        northward[i] = below.per_person[i] * _flux(
            w.weight[i + nx], below.give[NORTH][i], south.take, w.width[i + nx] * below.capacity[i]
        )
        southward[i] = per_person * _flux(-w.weight[i + nx], south.give, below.take[NORTH][i], w.width[i + nx] * capacity)


cdef inline float _flux(float weight, float give, float take, float most) noexcept nogil:
    return smaller(larger(weight, 0) * smaller(give, take), most)


cdef void _any_sides(Walk w, index first, index end, Row row, Row below, float[:, ::1] rates, bint is_mixed) noexcept nogil:
    if w.law.gamma and is_mixed:
        _sides(&w, first, end, row, below, &rates[2, 0], &rates[3, 0], True, True)
    elif w.law.gamma:
        _sides(&w, first, end, row, below, &rates[2, 0], &rates[3, 0], True, False)
    elif is_mixed:
        _sides(&w, first, end, row, below, &rates[2, 0], &rates[3, 0], False, True)
    else:
        _sides(&w, first, end, row, below, &rates[2, 0], &rates[3, 0], False, False)


cdef Row _row(float[:, ::1] room):
    cdef Row row
    cdef index side
    for side in range(3):
        row.give[side], row.take[side] = &room[side, 0], &room[3 + side, 0]
    row.per_person, row.capacity = &room[6, 0], &room[7, 0]
    return row


def add_fluxes(
    ground, stream, const double[:, :, ::1] people, const double[:, ::1] total, const float[:, ::1] pace,
    const float[:, :, ::1] weight, const float[:, ::1] output, const float[:, ::1] intake, const int[:, ::1] spans,
    double[:, :, ::1] change, bint clears,
):
    """Of one stream. The first one `clears` all of `change` as it goes."""
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef index first_layer = stream.layers.start, end_layer = stream.layers.stop, nx = total.shape[1]
    cdef index i, j, layer, first, end, whole, last_first = 0, last_end = 0
    cdef bint is_mixed = people.shape[1] > end_layer - first_layer
    cdef float[:, ::1] room = np.empty((20, nx + LANES), np.float32), rates = room[16:]
    cdef Row row = _row(room[:8]), below = _row(room[8:16])
    cdef double rising
    cdef Walk w
    w.law, w.free, w.nx, w.layers = law_of(ground.law), stream.max_speed, nx, people.shape[1]
    w.critical, w.capacity, w.intercept, w.per_jam = w.law.critical, w.law.capacity, w.law.intercept, w.law.per_jam
    for layer in range(change.shape[1] if clears else 0):
        change[0, layer, :] = 0
    for j in range(1, total.shape[0] - 1):
        row, below = below, row
        first, end = max(spans[j, 0], 1), min(spans[j, 1], nx - 1)
        for i in range(first, min(end, last_first)):
            below.per_person[i] = below.capacity[i] = below.give[NORTH][i] = below.take[NORTH][i] = 0
        for i in range(max(first, last_end), end):
            below.per_person[i] = below.capacity[i] = below.give[NORTH][i] = below.take[NORTH][i] = 0
        last_first, last_end = first, end
        for layer in range(change.shape[1] if clears else 0):
            for i in range(spans[j, 0], spans[j, 1]):
                change[j, layer, i] = 0
        if first >= end:
            continue
        fetch(&total[j + 2, 0], first, end)
        fetch(&people[j + 2, first_layer, 0], first, end)
        fetch(&width[j + 2, 1, 0], first, end)
        fetch(&width[j + 1, 0, 0], first, end)
        fetch(&ease[j + 1, 0], first, end)
        fetch(&pace[j + 1, 0], first, end)
        w.total, w.heads, w.ease, w.pace = &total[j, 0], &people[j, first_layer, 0], &ease[j, 0], &pace[j, 0]
        w.output, w.intake, w.width, w.weight = &output[j, 0], &intake[j, 0], &width[j, 0, 0], &weight[j, 0, 0]
        whole = (end - first) & -LANES
        _any_sides(w, first, first + whole, row, below, rates, is_mixed)
        if first + whole < end:  # a vector that overlaps is faster than the last few cells one by one
            _any_sides(w, max(end - LANES, first), end, row, below, rates, is_mixed)
        fetch(&output[j + 1, 0], first, end)
        fetch(&intake[j + 1, 0], first, end)
        fetch(&weight[j + 1, 0, 0], first, end)
        fetch(&weight[j + 1, 1, 0], first, end)
        fetch(&change[j + 1, first_layer, 0], first, end)

        for i in range(first + 1, end):
            rates[0, i] = row.per_person[i - 1] * _flux(
                w.weight[i], row.give[EAST][i - 1], row.take[WEST][i], w.width[i] * row.capacity[i - 1]
            )
            rates[1, i] = row.per_person[i] * _flux(
                -w.weight[i], row.give[WEST][i], row.take[EAST][i - 1], w.width[i] * row.capacity[i]
            )
        rates[0, first] = rates[1, first] = rates[0, end] = rates[1, end] = 0
        for layer in range(first_layer, end_layer):
            for i in range(first, end):
                rising = rates[2, i] * people[j - 1, layer, i] - rates[3, i] * people[j, layer, i]
                change[j - 1, layer, i] -= rising
                change[j, layer, i] += (
                    rising + (rates[0, i] * people[j, layer, i - 1] - rates[1, i] * people[j, layer, i])
                    - (rates[0, i + 1] * people[j, layer, i] - rates[1, i + 1] * people[j, layer, i + 1])
                )
