"""Second-order demand-supply fluxes down a potential (eq. 1). See walking.pxd for the arrays."""

import numpy as np

from libc.math cimport fabs, sqrt

from walking cimport ALMOST_ALL, TRACE, Law, demand, half_slope, index, larger, law_of, smaller, speeds


def steer(
    const double[:, ::1] phi, const float[:, ::1] cost, const float[:, :, ::1] reach, const float[:, :, ::1] width,
    const int[:, ::1] senders, const int[:, ::1] receivers, float[:, :, ::1] weight,
):
    """Each face's reach times the part of the upwind walking direction that crosses it, with its sign.

    A cell on a ridge sends people both ways. In an exit's cell the slope is below the cost, and the
    remainder of the direction points out.
    """
    cdef index i, j, nx = phi.shape[1]
    cdef double[:, ::1] rows = np.zeros((2, nx))
    cdef double* scale
    cdef double* scale_below
    cdef double here, across, along
    for j in range(1, phi.shape[0] - 1):
        scale, scale_below = &rows[j & 1, 0], &rows[1 - (j & 1), 0]
        for i in range(nx):
            scale[i] = 0
        for i in range(senders[j, 0], senders[j, 1]):
            here = phi[j, i]
            along = _drop(here - phi[j, i - 1], reach[j, 0, i]) + _drop(here - phi[j, i + 1], reach[j, 0, i + 1])
            across = _drop(here - phi[j - 1, i], reach[j, 1, i]) + _drop(here - phi[j + 1, i], reach[j + 1, 1, i])
            scale[i] = 1 / larger(sqrt(along * along + across * across), cost[j, i])
        for i in range(max(receivers[j, 0], 1), receivers[j, 1]):
            weight[j, 0, i] = _weight(phi[j, i - 1] - phi[j, i], scale[i - 1], scale[i], reach[j, 0, i], width[j, 0, i])
            weight[j, 1, i] = _weight(phi[j - 1, i] - phi[j, i], scale_below[i], scale[i], reach[j, 1, i], width[j, 1, i])


cdef inline double _drop(double fall, double reach) noexcept nogil:
    return larger(fall, 0) if reach > 0 else 0


cdef inline double _weight(double fall, double scale_before, double scale_after, double reach, double width) noexcept nogil:
    cdef double most = larger(width, 1)
    return larger(smaller(fall * reach * (scale_before if fall > 0 else scale_after), most), -most)


def limit_output(
    const float[:, :, ::1] weight, const float[:, ::1] exit_reach, const double[:, ::1] area, double per_step,
    const int[:, ::1] spans, float[:, ::1] output,
):
    """The flux per unit weight and unit density that just empties a cell. `per_step` is cell size over step."""
    cdef index i, j
    for j in range(1, area.shape[0] - 1):
        for i in range(spans[j, 0], spans[j, 1]):
            output[j, i] = ALMOST_ALL * per_step * area[j, i] / larger(
                larger(-weight[j, 0, i], 0) + larger(weight[j, 0, i + 1], 0)
                + larger(-weight[j, 1, i], 0) + larger(weight[j + 1, 1, i], 0) + exit_reach[j, i],
                1e-3,
            )


def limit_intake(
    const float[:, :, :, ::1] weights, const double[:, ::1] area, double per_step, const int[:, ::1] spans,
    float[:, ::1] intake,
):
    """The flux per unit weight and unit room that just fills a cell, whichever streams bring it."""
    cdef index i, j, stream, first, end
    cdef double[:, ::1] widest = np.empty((4, area.shape[1]))
    for j in range(1, area.shape[0] - 1):
        first, end = max(spans[j, 0], 1), min(spans[j, 1], area.shape[1] - 1)
        for i in range(first, end):
            widest[0, i], widest[1, i], widest[2, i], widest[3, i] = 0, 0, 0, 0
        for stream in range(weights.shape[0]):
            for i in range(first, end):
                widest[0, i] = larger(widest[0, i], weights[stream, j, 0, i])
                widest[1, i] = larger(widest[1, i], -weights[stream, j, 0, i + 1])
                widest[2, i] = larger(widest[2, i], weights[stream, j, 1, i])
                widest[3, i] = larger(widest[3, i], -weights[stream, j + 1, 1, i])
        for i in range(first, end):
            intake[j, i] = ALMOST_ALL * per_step * area[j, i] / larger(
                widest[0, i] + widest[1, i] + widest[2, i] + widest[3, i], 1e-3
            )


cdef inline double _half_slope(
    double before, double here, double after, double critical, double low_width, double high_width
) noexcept nogil:
    """It never reaches across the critical density, or a cell in a bottleneck would both take and give less
    than the capacity."""
    cdef double most = fabs(here - critical)
    return larger(smaller(half_slope(before, here, after, low_width, high_width), most), -most)


# What one row of cells can give and take through each of its sides: west, east, south, north.
cdef struct Row:
    double* give[4]
    double* take[4]
    double* per_person  # 1 / density, or 0 where nobody of the stream is
    double* capacity


cdef inline void _exchange(
    const float* weight, const float* width, Row before, Row after, int axis, index shift, index first, index end,
    double* forward, double* backward,
) noexcept nogil:
    """Flux per person of the upwind cell, for faces between `before` at i − shift and `after` at i."""
    cdef index i
    cdef int low = 2 * axis, high = 2 * axis + 1
    for i in range(first, end):
        forward[i] = before.per_person[i - shift] * smaller(
            larger(weight[i], 0) * smaller(before.give[high][i - shift], after.take[low][i]),
            width[i] * before.capacity[i - shift],
        )
        backward[i] = after.per_person[i] * smaller(
            larger(-weight[i], 0) * smaller(after.give[low][i], before.take[high][i - shift]),
            width[i] * after.capacity[i],
        )


def add_fluxes(
    ground, stream, const double[:, :, ::1] people, const double[:, ::1] total, const float[:, ::1] pace,
    const float[:, :, ::1] weight, const float[:, ::1] output, const float[:, ::1] intake, const int[:, ::1] spans,
    double[:, :, ::1] change,
):
    """One stream's fluxes between cells. `output` and `intake` keep the density in bounds in cut cells too."""
    cdef Law law = law_of(ground.law)
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef index first_layer = stream.layers.start, end_layer = stream.layers.stop, nx = total.shape[1]
    cdef index i, j, layer, side, first, end, shared_first, shared_end
    cdef double free = stream.max_speed, slope, value, flow, here, own
    cdef index heads = first_layer
    cdef bint is_mixed = people.shape[1] > end_layer - first_layer
    cdef double[:, ::1] scratch = np.empty((28, nx + 1))
    cdef double[:, ::1] edge = scratch[20:24]
    cdef double[::1] walk = scratch[24], forward = scratch[25], backward = scratch[26], net = scratch[27]
    cdef Row row, below
    for side in range(4):
        row.give[side], row.take[side] = &scratch[side, 0], &scratch[4 + side, 0]
        below.give[side], below.take[side] = &scratch[10 + side, 0], &scratch[14 + side, 0]
    row.per_person, row.capacity, below.per_person, below.capacity = &scratch[8, 0], &scratch[9, 0], &scratch[18, 0], &scratch[19, 0]

    for j in range(1, total.shape[0] - 1):
        row, below = below, row
        first, end = max(spans[j, 0], 1), min(spans[j, 1], nx - 1)
        if first >= end:
            continue
        for i in range(first, end):
            here = total[j, i]
            slope = _half_slope(total[j, i - 1], here, total[j, i + 1], law.critical, width[j, 0, i], width[j, 0, i + 1])
            edge[0, i], edge[1, i] = here - slope, here + slope
            slope = _half_slope(total[j - 1, i], here, total[j + 1, i], law.critical, width[j, 1, i], width[j + 1, 1, i])
            edge[2, i], edge[3, i] = here - slope, here + slope
            value = 1 / larger(here, TRACE)
            row.per_person[i] = value if people[j, heads, i] >= TRACE else 0
            row.capacity[i] = free * law.capacity * ease[j, i]
        for side in range(4):
            speeds(law, &edge[side, 0], &walk[0], first, end)
            for i in range(first, end):
                value, here = edge[side, i], total[j, i]
                flow = value * walk[i]
                row.give[side][i] = smaller(
                    free * ease[j, i] * smaller(flow if value < law.critical else law.capacity, value * pace[j, i]),
                    output[j, i] * here,
                )
                row.take[side][i] = smaller(
                    free * ease[j, i] * (flow if value > law.critical else law.capacity),
                    intake[j, i] * larger(law.jam - here, 0),
                )
        if is_mixed:  # a stream gives by its own slope, or the others' would speed it up or hold it back
            for i in range(first, end):
                here, own = total[j, i], people[j, heads, i]
                value = law.critical - here + own
                slope = _half_slope(people[j, heads, i - 1], own, people[j, heads, i + 1], value, width[j, 0, i], width[j, 0, i + 1])
                edge[0, i], edge[1, i] = here - slope, here + slope
                slope = _half_slope(people[j - 1, heads, i], own, people[j + 1, heads, i], value, width[j, 1, i], width[j + 1, 1, i])
                edge[2, i], edge[3, i] = here - slope, here + slope
            for side in range(4):
                speeds(law, &edge[side, 0], &walk[0], first, end)
                for i in range(first, end):
                    value, here = edge[side, i], total[j, i]
                    flow = walk[i] if value < law.critical else law.capacity / larger(value, TRACE)
                    own = larger(1 + (value - here) / larger(people[j, heads, i], TRACE), 0)
                    row.give[side][i] = here * smaller(free * ease[j, i] * smaller(flow, pace[j, i]) * own, output[j, i])

        shared_first, shared_end = max(first, spans[j - 1, 0]), min(end, spans[j - 1, 1]) if j > 1 else 0
        _exchange(&weight[j, 1, 0], &width[j, 1, 0], below, row, 1, 0, shared_first, shared_end, &forward[0], &backward[0])
        for layer in range(first_layer, end_layer):
            for i in range(shared_first, shared_end):
                value = forward[i] * people[j - 1, layer, i] - backward[i] * people[j, layer, i]
                change[j - 1, layer, i] -= value
                change[j, layer, i] += value

        _exchange(&weight[j, 0, 0], &width[j, 0, 0], row, row, 0, 1, first + 1, end, &forward[0], &backward[0])
        net[first], net[end] = 0, 0
        for layer in range(first_layer, end_layer):
            for i in range(first + 1, end):
                net[i] = forward[i] * people[j, layer, i - 1] - backward[i] * people[j, layer, i]
            for i in range(first, end):
                change[j, layer, i] += net[i] - net[i + 1]


def exit_rates(
    ground, stream, const double[:, ::1] total, const float[:, ::1] pace, const float[:, ::1] output, double[::1] rates
):
    """The flux per person out of each exit cell: its demand, up to the capacity of the exit's width."""
    cdef Law law = law_of(ground.law)
    cdef const float[:, ::1] ease = ground.ease, exit_reach = stream.exit_reach
    cdef const index[::1] cells = ground.exit_cells
    cdef const double[::1] exit_width = stream.exit_width
    cdef index slot, j, c
    cdef double max_speed = stream.max_speed, free, here, flux
    for slot in range(cells.shape[0]):
        j, c = cells[slot] // total.shape[1], cells[slot] % total.shape[1]
        here, free = total[j, c], max_speed * ease[j, c]
        flux = smaller(free * smaller(demand(law, here), here * pace[j, c]), output[j, c] * here)
        flux = smaller(exit_reach[j, c] * flux, free * law.capacity * exit_width[slot])
        rates[slot] = flux / here if here >= TRACE else 0
