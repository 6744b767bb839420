"""The ways down a potential, the limits on the fluxes along them, and the exits. See walking.pxd for the arrays."""

import numpy as np

from libc.math cimport sqrt

from walking cimport ALMOST_ALL, TRACE, Law, demand, fetch, index, larger, law_of, smaller


def forget_routes(const int[:, ::1] spans, float[:, :, ::1] weight):
    cdef index i, j
    for j in range(spans.shape[0]):
        for i in range(spans[j, 0], spans[j, 1]):
            weight[j, 0, i], weight[j, 1, i] = 0, 0


def steer(
    const double[:, ::1] phi, const float[:, ::1] cost, const float[:, :, ::1] reach, const float[:, :, ::1] width,
    const int[:, ::1] senders, const int[:, ::1] receivers, float[:, :, ::1] weight,
):
    """Each face's reach times the part of the upwind walking direction that crosses it, with its sign.

    A cell on a ridge sends people both ways. In an exit's cell the slope is below the cost, and the
    remainder of the direction points out.
    """
    cdef index i, j, axis, first, end, nx = phi.shape[1]
    cdef double[:, ::1] rows = np.zeros((2, nx))
    cdef double* scale
    cdef double* scale_below
    cdef double here, across, along
    for j in range(1, phi.shape[0] - 1):
        scale, scale_below = &rows[j & 1, 0], &rows[1 - (j & 1), 0]
        first, end = receivers[j, 0], receivers[j, 1]
        fetch(&phi[j + 2, 0], first, end)
        fetch(&cost[j + 1, 0], first, end)
        for axis in range(2):
            fetch(&reach[j + 1 + axis, axis, 0], first, end)
            fetch(&width[j + 1, axis, 0], first, end)
            fetch(&weight[j + 1, axis, 0], first, end)
        for i in range(max(min(first - 1, receivers[j + 1, 0]), 0), max(end, receivers[j + 1, 1])):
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
        fetch(&weight[j + 2, 0, 0], spans[j, 0], spans[j, 1])
        fetch(&weight[j + 3, 1, 0], spans[j, 0], spans[j, 1])
        fetch(&exit_reach[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&area[j + 2, 0], spans[j, 0], spans[j, 1])
        fetch(&output[j + 2, 0], spans[j, 0], spans[j, 1])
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
        fetch(&area[j + 2, 0], first, end)
        fetch(&intake[j + 2, 0], first, end)
        for i in range(first, end):
            widest[0, i], widest[1, i], widest[2, i], widest[3, i] = 0, 0, 0, 0
        for stream in range(weights.shape[0]):
            fetch(&weights[stream, j + 2, 0, 0], first, end)
            fetch(&weights[stream, j + 3, 1, 0], first, end)
            for i in range(first, end):
                widest[0, i] = larger(widest[0, i], weights[stream, j, 0, i])
                widest[1, i] = larger(widest[1, i], -weights[stream, j, 0, i + 1])
                widest[2, i] = larger(widest[2, i], weights[stream, j, 1, i])
                widest[3, i] = larger(widest[3, i], -weights[stream, j + 1, 1, i])
        for i in range(first, end):
            intake[j, i] = ALMOST_ALL * per_step * area[j, i] / larger(
                widest[0, i] + widest[1, i] + widest[2, i] + widest[3, i], 1e-3
            )


def exit_rates(
    ground, stream, const double[:, ::1] total, const float[:, ::1] pace, const float[:, ::1] output,
    const int[:, ::1] spans, double[::1] rates,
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
        if not spans[j, 0] <= c < spans[j, 1]:
            rates[slot] = 0
            continue
        here, free = total[j, c], max_speed * ease[j, c]
        flux = smaller(free * smaller(demand(law, here), here * pace[j, c]), output[j, c] * here)
        flux = smaller(exit_reach[j, c] * flux, free * law.capacity * exit_width[slot])
        rates[slot] = flux / here if here >= TRACE else 0


def drain(
    ground, stream, const double[:, :, ::1] people, const double[::1] rates, const double[::1] allowed,
    double[:, ::1] leaving, double[:, :, ::1] change=None,
):
    """Adds what each exit takes at its `allowed` share of `rates` to `leaving`, [layer, exit], and to any `change`."""
    cdef const index[::1] cells = ground.exit_cells, exits = stream.outlet_exits, slots = stream.outlet_slots
    cdef const double[::1] shares = stream.outlet_shares
    cdef index outlet, j, c, layer, first_layer = stream.layers.start, end_layer = stream.layers.stop
    cdef double flux
    for outlet in range(slots.shape[0]):
        if rates[slots[outlet]] == 0:
            continue
        j, c = cells[slots[outlet]] // people.shape[2], cells[slots[outlet]] % people.shape[2]
        for layer in range(first_layer, end_layer):
            flux = shares[outlet] * rates[slots[outlet]] * allowed[exits[outlet]] * people[j, layer, c]
            leaving[layer, exits[outlet]] += flux
            if change is not None:
                change[j, layer, c] -= flux
