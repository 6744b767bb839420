"""The multiphase model's shared velocity, and the transport of its species. See walking.pxd for the arrays.

A `rate` is what crosses a face for each person in the cell that it leaves, with the sign of its direction.
"""

import numpy as np

from walking cimport ALMOST_ALL, GHOST, TRACE, Law, demand, half_slope, index, larger, law_of, smaller, speed

cdef double SQUEEZE = 0.5  # of the capacity


def apply_behaviour(
    ground, const index[::1] heads, const double[::1] free, const double[:, :, ::1] people, const double[:, ::1] total,
    const float[:, ::1] pace, const float[:, :, :, ::1] headings, const int[:, ::1] spans, double share,
    double[:, :, ::1] velocity, double[:, :, ::1] lag,
):
    """Eq. 5 takes the velocity a `share` of the way to the mean wish. `lag` is the rest, times the walkers."""
    cdef Law law = law_of(ground.law)
    cdef const float[:, ::1] ease = ground.ease
    cdef index j, c, axis, species
    cdef double walkers, allowed, wish
    for j in range(total.shape[0]):
        for c in range(spans[j, 0], spans[j, 1]):
            walkers = 0
            for species in range(heads.shape[0]):
                walkers += people[j, heads[species], c]
            allowed = ease[j, c] * smaller(pace[j, c], speed(law, total[j, c])) / walkers if walkers > TRACE else 0
            for axis in range(2):
                wish = 0
                for species in range(heads.shape[0]):
                    wish += allowed * people[j, heads[species], c] * free[species] * headings[species, j, axis, c]
                velocity[j, axis, c] += share * (wish - velocity[j, axis, c])
                lag[j, axis, c] = walkers * (velocity[j, axis, c] - wish)


def find_rates(
    ground, const index[::1] heads, const double[::1] free, const double[:, :, ::1] people, const double[:, ::1] total,
    const float[:, ::1] pace, const float[:, :, :, ::1] weights, const float[:, :, :, ::1] headings,
    const double[:, :, ::1] lag, const int[:, ::1] spans,
    double separation, double per_cell, double[:, :, :, ::1] rates, double[:, :, ::1] mass_flux,
):
    """The shared velocity (eq. 2) and each species' separation from it (eq. 6), on limited face values.

    On a face, a wish is set by demand and supply, so that doors keep their capacity. People press on into a jam
    of those who cross their way, and the pressure then makes room; else such a jam would be for good.
    `per_cell` is Δt / h.
    """
    cdef Law law = law_of(ground.law)
    cdef const float[:, ::1] ease = ground.ease
    cdef const float[:, :, ::1] width = ground.width
    cdef index count = heads.shape[0], j, c, axis, species, other, side, n, m, dj, dc, layer
    cdef double[:, ::1] edge = np.empty((count, 2))
    cdef double[::1] wish = np.empty(count)
    cdef double[2] crowd, giving, taking, most
    cdef double here, weight, walkers, mean, shared, own, everyone
    for j in range(GHOST, total.shape[0] - 1):
        for c in range(max(spans[j, 0], GHOST), min(spans[j, 1], total.shape[1] - 1)):
            for axis in range(2):
                dj, dc, mass_flux[j, axis, c], everyone = axis, 1 - axis, 0, 0
                for species in range(count):
                    rates[species, j, axis, c] = 0
                    everyone += people[j, heads[species], c] + people[j - dj, heads[species], c - dc]
                if everyone < TRACE or width[j, axis, c] <= 0 or not spans[j - dj, 0] <= c - dc < spans[j - dj, 1]:
                    continue
                for side in range(2):  # the cell before the face, then the one after
                    n, m = j - dj * (1 - side), c - dc * (1 - side)
                    crowd[side] = total[n, m]
                    for species in range(count):
                        layer, here = heads[species], people[n, heads[species], m]
                        own = (1 - 2 * side) * larger(1 - per_cell * free[species] * abs(weights[species, j, axis, c]), 0) * half_slope(
                            people[n - dj, layer, m - dc], here, people[n + dj, layer, m + dc], width[n, axis, m], width[n + dj, axis, m + dc]
                        )
                        edge[species, side] = here + own if here >= TRACE else 0
                        crowd[side] += own
                    here, crowd[side] = total[j - dj * side, c - dc * side], larger(crowd[side], TRACE)
                    taking[side] = here * speed(law, here) if here > law.critical else law.capacity
                    giving[side] = ease[n, m] * smaller(demand(law, crowd[side]), crowd[side] * pace[n, m])
                    most[side] = width[j, axis, c] * ease[n, m] * law.capacity / crowd[side]
                walkers = mean = 0
                for species in range(count):
                    weight = weights[species, j, axis, c]
                    side = weight < 0
                    n, m, own = j - dj * side, c - dc * side, taking[side]
                    if own < SQUEEZE * law.capacity:
                        here = 0
                        for other in range(count):
                            here += people[n, heads[other], m] * (other != species) * smaller(1, (
                                1 - headings[species, n, 0, m] * headings[other, n, 0, m]
                                - headings[species, n, 1, m] * headings[other, n, 1, m]
                            ))
                        own = larger(own, SQUEEZE * law.capacity * here / total[n, m])
                    own = smaller(giving[side], ease[n, m] * own) / crowd[side]
                    wish[species] = (1 - 2 * side) * free[species] * smaller(abs(weight) * own, most[side])
                    walkers += edge[species, side]
                    mean += edge[species, side] * wish[species]
                mean /= larger(walkers, TRACE)
                shared = mean + smaller(width[j, axis, c], 1) * (lag[j, axis, c] + lag[j - dj, axis, c - dc]) / everyone
                for species in range(count):
                    own = shared + separation * (wish[species] - mean)
                    side = own < 0
                    if edge[species, side] > 0:
                        mass_flux[j, axis, c] += own * edge[species, side]
                        rates[species, j, axis, c] = own * edge[species, side] / people[j - dj * (1 - side), heads[species], c - dc * (1 - side)]


def limit_giving(const double[:, :, ::1] rates, const double[:, ::1] area, const int[:, ::1] spans, double per_cell, double[:, ::1] scale):
    """The share of its rates that leaves no cell with less than nobody."""
    cdef index i, j
    for j in range(GHOST, area.shape[0] - GHOST):
        for i in range(max(spans[j, 0], GHOST), min(spans[j, 1], area.shape[1] - GHOST)):
            scale[j, i] = smaller(1, ALMOST_ALL * area[j, i] / larger(1e-30, per_cell * (
                larger(-rates[j, 0, i], 0) + larger(rates[j, 0, i + 1], 0) + larger(-rates[j, 1, i], 0) + larger(rates[j + 1, 1, i], 0)
            )))


def carry(
    const double[:, :, ::1] rates, const double[:, ::1] scale, const double[:, :, ::1] people, layers,
    const int[:, ::1] spans, double[:, :, ::1] change,
):
    cdef index j, c, axis, layer, n, m, first = layers.start, end = layers.stop
    cdef double forward, backward, flux
    for j in range(GHOST, people.shape[0] - 1):
        for axis in range(2):
            n = j - axis
            for layer in range(first, end):
                for c in range(max(spans[j, 0], spans[n, 0] + 1 - axis, GHOST), min(spans[j, 1], spans[n, 1], people.shape[2] - 1)):
                    m = c - 1 + axis
                    forward, backward = larger(rates[j, axis, c], 0) * scale[n, m], smaller(rates[j, axis, c], 0) * scale[j, c]
                    flux = forward * people[n, layer, m] + backward * people[j, layer, c]
                    change[n, layer, m] -= flux
                    change[j, layer, c] += flux


def carry_velocity(
    ground, const double[:, :, ::1] velocity, const double[:, :, ::1] mass_flux, const double[:, ::1] total,
    const int[:, ::1] spans, double per_cell, double viscous, double[:, :, ::1] result,
):
    """Convection and viscosity of eq. 1 as a weighted mean, so that no new extreme appears. Walls are slippery."""
    cdef const double[:, ::1] area = ground.area
    cdef const float[:, :, ::1] width = ground.width
    cdef index j, c, axis, side, n, m
    cdef double mass, u, v, weight
    for j in range(GHOST, total.shape[0] - GHOST):
        for c in range(max(spans[j, 0], GHOST), min(spans[j, 1], total.shape[1] - GHOST)):
            mass = area[j, c] * total[j, c] + 1e-30
            u, v = mass * velocity[j, 0, c], mass * velocity[j, 1, c]
            for axis in range(2):
                for side in range(2):
                    n, m = j + axis * (2 * side - 1), c + (1 - axis) * (2 * side - 1)
                    weight = per_cell * larger((1 - 2 * side) * mass_flux[max(j, n), axis, max(c, m)], 0)
                    weight += viscous * width[max(j, n), axis, max(c, m)] * smaller(total[j, c], total[n, m])
                    mass, u, v = mass + weight, u + weight * velocity[n, 0, m], v + weight * velocity[n, 1, m]
            result[j, 0, c], result[j, 1, c] = u / mass, v / mass
