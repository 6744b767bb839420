"""Eq. 9 for a volume fraction, updated from face transfers so that gas is conserved and stays within [0, 1].

A transfer is the volume of gas that crosses a face in one step, per unit area.
"""

import numpy as np

from mesh cimport addresses, fabsf, unpack

include "equation.pxi"

cdef struct Fields:
    values velocity[3]
    values spreading[3]
    values cross_flux[3]
    values last_transfer[3]
    values flux[3]
    values phi, start
    real molecular, rate, memory


cdef inline real _diffusivity(values is_open, values spreading, index s, real molecular) noexcept nogil:
    return is_open[0] * (molecular + 0.5 * (spreading[-s] + spreading[0]))


cdef inline real _gathered(const values* transfer, const Mesh* m, index n, real per_x, real per_y, real per_z) noexcept nogil:
    return (
        (transfer[X][n] - transfer[X][n + 1]) * per_x
        + (transfer[Y][n] - transfer[Y][n + m.stride[Y]]) * per_y
        + (transfer[Z][n] - transfer[Z][n + m.stride[Z]]) * per_z
    )


cdef inline int staggering(int kind) noexcept nogil:
    return CENTRED


cdef inline Face face_terms(const Fields* f, const Mesh* m, int kind, int axis, index j, index k, index i) noexcept nogil:
    cdef index n = row_of(m, j, k) + i, s = m.stride[axis]
    cdef values is_open = m.is_open[axis] + mask_row(m, j, k) + i, cross = f.cross_flux[axis] + n
    return Face(
        f.velocity[axis][n],
        _diffusivity(is_open, f.spreading[axis] + n, s, f.molecular),
        -is_open[0] * least(2 * cross[-s], 2 * cross[0], 0.5 * (cross[-s] + cross[0])),
    )


cdef inline Volume volume_terms(const Fields* f, const Mesh* m, int kind, index j, index k, index i) noexcept nogil:
    cdef index n = row_of(m, j, k) + i
    cdef real last = _gathered(
        f.last_transfer, m, n, line_of(m, X, False, j, k).inverse_width[i], line_of(m, Y, False, j, k).inverse_width[0],
        line_of(m, Z, False, j, k).inverse_width[0],
    )
    return Volume(f.rate * (f.start[n] + f.memory * last), f.rate * m.fluid[mask_row(m, j, k) + i])


cdef inline void keep_flux(const Fields* f, int axis, index n, real flux) noexcept nogil:
    (<real*>f.flux[axis])[n] = flux


cdef inline void fetch_fields(const Fields* f, const Mesh* m, int kind, index n) noexcept nogil:
    cdef index north = n + m.stride[Y]
    fetch3(f.velocity[X] + n, f.velocity[Y] + north, f.velocity[Z] + n)
    fetch3(f.spreading[X] + n, f.spreading[Y] + north, f.spreading[Z] + n)
    fetch3(f.cross_flux[X] + n, f.cross_flux[Y] + north, f.cross_flux[Z] + n)
    fetch3(f.last_transfer[X] + n, f.last_transfer[Y] + north, f.last_transfer[Z] + n)
    fetch3(f.flux[X] + n, f.flux[Y] + north, f.flux[Z] + n)
    fetch(f.phi + north + m.stride[Y])
    fetch(f.start + n)


cdef Fields _fields_of(gas, turbulence, step):
    cdef Fields f
    addresses(gas.state.velocity.new, f.velocity)
    addresses(turbulence.spreading, f.spreading)
    addresses(turbulence.cross_flux, f.cross_flux)
    addresses(gas.last_transfer, f.last_transfer)
    addresses(gas.transfer, f.flux)
    f.start, f.molecular, f.rate, f.memory = address(gas.state.concentration.now), gas.physics.diffusivity, step.rate, step.memory
    return f


def assemble_gas(gas, turbulence, step, tuple extras):
    """Leaves the guess's fluxes in `gas.transfer`."""
    cdef Mesh m = unpack(gas.mesh)
    cdef Fields f = _fields_of(gas, turbulence, step)
    f.phi = address(gas.state.concentration.new)
    assemble(f, m, 0, gas.transport, extras)


cdef inline void _transfer_row(
    const Fields* f, const Mesh* m, int axis, index j, index k, values correction, real excess, real* mass_flux
) noexcept nogil:
    cdef index i, row = row_of(m, j, k), s = m.stride[axis]
    cdef values per_gap = line_of(m, axis, False, j, k).inverse_gap, velocity = f.velocity[axis] + row
    cdef values is_open = m.is_open[axis] + mask_row(m, j, k), spreading = f.spreading[axis] + row, last = f.last_transfer[axis] + row
    cdef real* flux = <real*>f.flux[axis] + row
    cdef real total, amount, before, here, period = 1 / f.rate, memory = f.memory, molecular = f.molecular
    for i in range(whole(m.nx)):
        before, here = correction[row + i - s], correction[row + i]
        total = flux[i] + velocity[i] * choose(velocity[i] > 0, before, here)
        total -= _diffusivity(is_open + i, spreading + i, s, molecular) * per_gap[i * (axis == X)] * (here - before)
        amount = total * period + memory * last[i]
        flux[i] = choose(fabsf(amount) > 1e-16, amount, 0)  # or denormals would spread
        mass_flux[row + i] = velocity[i] + excess * total


def find_transfers(gas, turbulence, step, const real[::1] correction):
    """Corrects the fluxes, turns them into three-level transfers, and finds the mass flux that goes with them."""
    cdef Mesh m = unpack(gas.mesh)
    cdef Fields f = _fields_of(gas, turbulence, step)
    cdef real[:, ::1] mass_flux = gas.mass_flux
    cdef real excess = gas.physics.excess
    cdef index j, k
    for j in range(GHOST, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            _transfer_row(&f, &m, Y, j, k, &correction[0], excess, &mass_flux[Y, 0])
            if j < m.end[Y]:
                _transfer_row(&f, &m, X, j, k, &correction[0], excess, &mass_flux[X, 0])
                _transfer_row(&f, &m, Z, j, k, &correction[0], excess, &mass_flux[Z, 0])


def apply_transfers(
    mesh, const real[::1] start, transfers, real[::1] result, real floor, real ceiling,
    unsigned char[:, ::1] is_stale, index[::1] offenders,
):
    """Updates the stale rows, and lists the cells that end outside the bounds. Returns their number, and the peak."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, count = 0
    cdef values per_x
    cdef values transfer[3]
    cdef real per_y, per_z, value
    cdef real[::1] peak = np.zeros(m.nx, np.float32)
    cdef int outside
    addresses(transfers, transfer)
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            if not is_stale[j, k]:
                continue
            is_stale[j, k] = False
            row, per_x, outside = row_of(&m, j, k), line_of(&m, X, False, j, k).inverse_width, 0
            per_y, per_z = line_of(&m, Y, False, j, k).inverse_width[0], line_of(&m, Z, False, j, k).inverse_width[0]
            for i in range(whole(m.nx)):
                value = m.owned[i] * (start[row + i] + _gathered(transfer, &m, row + i, per_x[i], per_y, per_z))
                result[row + i], peak[i] = value, larger(peak[i], value)
                outside += (value < floor) + (value > ceiling)
            if outside:
                for n in range(row + GHOST, row + m.end[X]):
                    if result[n] < floor or result[n] > ceiling:
                        offenders[count] = n
                        count += 1
    return count, np.max(peak)


cdef inline real _leaving(real transfer, real volume, bint of_air, real outward) noexcept nogil:
    return larger(outward * (volume - transfer if of_air else transfer), 0)


def find_cuts(
    mesh, const index[::1] offenders, const real[::1] result, const real[:, ::1] transfer,
    const real[:, ::1] guess, const real[:, ::1] velocity, real step, real slack, real[::1] cut,
    unsigned char[:, ::1] has_cut,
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
            per_width = line_of(&m, axis, False, j, k).inverse_width[i * (axis == X)]
            for side in range(2):
                face = n + side * m.stride[axis]
                given += per_width * _leaving(
                    transfer[axis, face], 0.5 * step * (guess[axis, face] + velocity[axis, face]), of_air, 2 * side - 1
                )
        owed = result[n] - 1 if of_air else -result[n]
        if given > slack * (1e4 if of_air else 1):
            cut[n] = smaller(1.001 * owed / given + 1e-6, 1) * (-1 if of_air else 1)
            useful, has_cut[j, k] = useful + 1, True
    return useful


def apply_cuts(
    mesh, real[::1] cut, const real[:, ::1] guess, const real[:, ::1] velocity, real step, real[:, ::1] transfer,
    unsigned char[:, ::1] has_cut, unsigned char[:, ::1] is_stale,
):
    """Cuts the transfers out of every marked cell, one layer of ghosts included, and clears the marks."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, face
    cdef int axis, side, marked
    cdef real outward
    cdef bint is_cut_across_x = mesh.block.x.count < mesh.block.x.total
    for j in range(GHOST - 1, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row, marked = row_of(&m, j, k), 0
            if j < GHOST or j >= m.end[Y]:
                for i in range(whole(m.nx)):
                    marked += cut[row + i] != 0
            elif is_cut_across_x:
                marked = cut[row + GHOST - 1] != 0 or cut[row + m.end[X]] != 0
            if not marked and not has_cut[j, k]:
                continue
            has_cut[j, k] = False
            is_stale[j, k] = is_stale[j - 1, k] = is_stale[j + 1, k] = is_stale[j, k - 1] = is_stale[j, k + 1] = True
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
            row = row_of(&m, j, k)
            area = <double>line_of(&m, Y, False, j, k).width[0] * line_of(&m, Z, False, j, k).width[0]
            for i in range(whole(m.nx)):
                column[i] += area * concentration[row + i]
                low[i] = smaller(low[i], concentration[row + i])
                high[i] = larger(high[i], concentration[row + i])
    owned = slice(GHOST, m.end[X])
    volume = np.dot(np.asarray(column)[owned], mesh.widths[X][owned])
    return float(volume), float(np.asarray(low)[owned].min()), float(np.asarray(high)[owned].max())
