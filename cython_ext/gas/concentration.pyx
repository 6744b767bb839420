"""Eq. 9 for a volume fraction, updated from face transfers so that gas is conserved and stays within [0, 1].

A transfer is the volume of gas that crosses a face in one step, per unit area.
"""

import numpy as np

from mesh cimport GHOST, X, Y, Z, Line, Mesh, fabsf, index, larger, least, line_of, real, row_of, smaller, unpack


def face_terms(
    mesh, const real[:, ::1] spreading, const real[:, ::1] cross_flux, real molecular,
    real[:, ::1] diffusivity, real[:, ::1] flux,
):
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef index i, j, k, n, row, s
    cdef int axis
    cdef real low, high
    for j in range(GHOST, m.end[Y] + 1):
        for axis in range(3):
            s = m.stride[axis]
            for k in range(GHOST, m.end[Z] + (axis == Z)):
                row = row_of(m, j, k)
                for i in range(GHOST, m.end[X] + 1):
                    n = row + i
                    low, high = cross_flux[axis, n - s], cross_flux[axis, n]
                    diffusivity[axis, n] = is_open[axis, n] * (
                        molecular + 0.5 * (spreading[axis, n - s] + spreading[axis, n])
                    )
                    flux[axis, n] = -is_open[axis, n] * least(2 * low, 2 * high, 0.5 * (low + high))


def volume_terms(
    mesh, const real[::1] start, const real[:, ::1] last_transfer, real rate, real memory,
    real[::1] gain, real[::1] loss,
):
    cdef Mesh m = unpack(mesh)
    cdef const real[::1] fluid = mesh.fluid
    cdef index i, j, k, n, row, sy = m.stride[Y], sz = m.stride[Z]
    cdef const real* per_x
    cdef real per_y, per_z
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, per_x = row_of(m, j, k), line_of(m, X, False, j, k).inverse_width
            per_y, per_z = line_of(m, Y, False, j, k).inverse_width[0], line_of(m, Z, False, j, k).inverse_width[0]
            for i in range(GHOST, m.end[X]):
                n = row + i
                loss[n] = rate * fluid[n]
                gain[n] = rate * (start[n] + memory * (
                    (last_transfer[X, n] - last_transfer[X, n + 1]) * per_x[i]
                    + (last_transfer[Y, n] - last_transfer[Y, n + sy]) * per_y
                    + (last_transfer[Z, n] - last_transfer[Z, n + sz]) * per_z
                ))


def transfers(
    mesh, const real[::1] correction, const real[:, ::1] velocity, const real[:, ::1] diffusivity,
    const real[:, ::1] flux, const real[:, ::1] last_transfer, real rate, real memory, real excess,
    real[:, ::1] transfer, real[:, ::1] mass_flux,
):
    """The three-level transfer of the solved fluxes, and the mass flux that goes with them."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, s
    cdef int axis
    cdef Line line
    cdef real total, amount, period = 1 / rate
    for j in range(GHOST, m.end[Y] + 1):
        for axis in range(3):
            s = m.stride[axis]
            if j == m.end[Y] and axis != Y:
                continue
            for k in range(GHOST, m.end[Z]):
                row, line = row_of(m, j, k), line_of(m, axis, False, j, k)
                for i in range(GHOST, m.end[X] + (axis == X)):
                    n = row + i
                    total = (
                        flux[axis, n]
                        + larger(velocity[axis, n], 0) * correction[n - s]
                        + smaller(velocity[axis, n], 0) * correction[n]
                        - diffusivity[axis, n] * line.inverse_gap[i] * (correction[n] - correction[n - s])
                    )
                    amount = total * period + memory * last_transfer[axis, n]
                    transfer[axis, n] = amount if fabsf(amount) > 1e-16 else 0  # or denormals would spread
                    mass_flux[axis, n] = velocity[axis, n] + excess * total


def apply_transfers(
    mesh, const real[::1] start, const real[:, ::1] transfer, real[::1] result, real floor, real ceiling,
    index[::1] offenders,
):
    """Updates every cell. Lists those that end outside the bounds in `offenders`, and returns their number."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, count = 0, sy = m.stride[Y], sz = m.stride[Z]
    cdef const real* per_x
    cdef real per_y, per_z, value
    cdef int outside
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, per_x, outside = row_of(m, j, k), line_of(m, X, False, j, k).inverse_width, 0
            per_y, per_z = line_of(m, Y, False, j, k).inverse_width[0], line_of(m, Z, False, j, k).inverse_width[0]
            for i in range(GHOST, m.end[X]):
                n = row + i
                value = start[n] + (
                    (transfer[X, n] - transfer[X, n + 1]) * per_x[i]
                    + (transfer[Y, n] - transfer[Y, n + sy]) * per_y
                    + (transfer[Z, n] - transfer[Z, n + sz]) * per_z
                )
                result[n] = value
                outside += (value < floor) + (value > ceiling)
            if outside:
                for n in range(row + GHOST, row + m.end[X]):
                    if (result[n] < floor or result[n] > ceiling) and count < offenders.shape[0]:
                        offenders[count] = n
                        count += 1
    return count


cdef inline real _leaving(real transfer, real volume, bint of_air, real outward) noexcept nogil:
    return larger(outward * (volume - transfer if of_air else transfer), 0)


def find_cuts(
    mesh, const index[::1] offenders, const real[::1] result, const real[:, ::1] transfer,
    const real[:, ::1] guess, const real[:, ::1] velocity, real step, real slack, real[::1] cut,
):
    """The share by which each offender must cut what it gives away: of gas (+) if it is below 0, of air (−)
    if it is above 1. Returns how many cuts would make a difference above `slack`."""
    cdef Mesh m = unpack(mesh)
    cdef index entry, n, face, i, j, k, useful = 0
    cdef int axis, side
    cdef bint of_air
    cdef real given, owed, per_width
    for entry in range(offenders.shape[0]):
        n = offenders[entry]
        j, k, i = n // m.stride[Y], n % m.stride[Y] // m.stride[Z], n % m.stride[Z]
        of_air, given = result[n] > 0.5, 0
        for axis in range(3):
            per_width = line_of(m, axis, False, j, k).inverse_width[i]
            for side in range(2):
                face = n + side * m.stride[axis]
                given += per_width * _leaving(
                    transfer[axis, face], 0.5 * step * (guess[axis, face] + velocity[axis, face]), of_air, 2 * side - 1
                )
        owed = result[n] - 1 if of_air else -result[n]
        if given > slack * (1e4 if of_air else 1):
            cut[n] = smaller(1.001 * owed / given + 1e-6, 1) * (-1 if of_air else 1)
            useful += 1
    return useful


def apply_cuts(
    mesh, real[::1] cut, const real[:, ::1] guess, const real[:, ::1] velocity, real step, real[:, ::1] transfer
):
    """Cuts the transfers out of every marked cell, one layer of ghosts included, and clears the marks."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, face
    cdef int axis, side, marked
    cdef real outward
    for j in range(GHOST - 1, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row, marked = row_of(m, j, k), 0
            for i in range(GHOST - 1, m.end[X] + 1):
                marked += cut[row + i] != 0
            if not marked:
                continue
            for n in range(row + GHOST - 1, row + m.end[X] + 1):
                if cut[n] == 0:
                    continue
                for axis in range(3):
                    for side in range(2):
                        face, outward = n + side * m.stride[axis], 2 * side - 1
                        transfer[axis, face] -= cut[n] * outward * _leaving(
                            transfer[axis, face], 0.5 * step * (guess[axis, face] + velocity[axis, face]),
                            cut[n] < 0, outward,
                        )
                cut[n] = 0


def volume_and_range(mesh, const real[::1] concentration):
    """The gas volume in the owned cells, and the lowest and highest concentration."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, row, nx = m.stride[Z]
    cdef double[::1] column = np.zeros(nx)
    cdef real[::1] low = np.full(nx, np.inf, np.float32), high = np.zeros(nx, np.float32)
    cdef double area
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row = row_of(m, j, k)
            area = <double>line_of(m, Y, False, j, k).width[0] * line_of(m, Z, False, j, k).width[0]
            for i in range(GHOST, m.end[X]):
                column[i] += area * concentration[row + i]
                low[i] = smaller(low[i], concentration[row + i])
                high[i] = larger(high[i], concentration[row + i])
    return float(np.dot(column, mesh.widths[X])), float(np.min(low)), float(np.max(high))
