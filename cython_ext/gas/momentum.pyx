"""The terms of eq. 6, and the projection that enforces ∇·u = 0. Densities are relative to air."""

import numpy as np

from mesh cimport GHOST, X, Y, Z, Line, Mesh, between, fabsf, index, larger, line_of, real, row_of, smaller, sqrtf, unpack


def face_terms(
    mesh, int component, const real[:, ::1] velocity, const real[:, ::1] mass_flux, const real[::1] viscosity,
    real[:, ::1] carrier, real[:, ::1] diffusivity, real[:, ::1] flux,
):
    """Mass flux, viscosity and the transposed stress on the faces of one component's control volumes."""
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef index i, j, k, n, row, s, end, own = m.stride[component]
    cdef int axis
    cdef Line along
    cdef real share, mu
    for j in range(GHOST, m.end[Y] + 1):
        for axis in range(3):
            s, end = m.stride[axis], m.end[X] + (axis == X)
            for k in range(GHOST, m.end[Z] + (axis == Z)):
                row, along = row_of(m, j, k), line_of(m, component, False, j, k)
                if axis == component:
                    for i in range(GHOST, end):
                        n = row + i
                        carrier[axis, n] = 0.5 * (mass_flux[axis, n - own] + mass_flux[axis, n])
                        diffusivity[axis, n] = 2 * viscosity[n - own]
                        flux[axis, n] = 0
                else:
                    for i in range(GHOST, end):
                        n = row + i
                        share = along.weight[i]  # of this face that lies in the cell before
                        carrier[axis, n] = between(mass_flux[axis, n], mass_flux[axis, n - own], share)
                        mu = 0.5 * between(
                            is_open[axis, n] * (viscosity[n] + viscosity[n - s]),
                            is_open[axis, n - own] * (viscosity[n - own] + viscosity[n - own - s]),
                            share,
                        )
                        diffusivity[axis, n] = mu
                        flux[axis, n] = -mu * (velocity[axis, n] - velocity[axis, n - own]) * along.inverse_gap[i]


def volume_terms(
    mesh, int component, const real[::1] now, const real[::1] old, real memory, const real[::1] inertia,
    const real[::1] damping, const real[::1] pressure, const real[::1] overburden, const real[::1] force,
    real[::1] gain, real[::1] loss,
):
    """Inertia, drag and pressure. The overburden cancels gravity exactly, so both are left out of w."""
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef index i, j, k, n, row, own = m.stride[component]
    cdef Line along
    cdef real push, horizontal = component != Z
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, along = row_of(m, j, k), line_of(m, component, False, j, k)
            for i in range(GHOST, m.end[X]):
                n = row + i
                push = pressure[n - own] - pressure[n] + horizontal * (overburden[n - own] - overburden[n])
                gain[n] = (
                    between(inertia[n], inertia[n - own], along.weight[i]) * (now[n] + memory * (now[n] - old[n]))
                    + push * along.inverse_gap[i] + force[k]
                )
                loss[n] = is_open[component, n] * between(damping[n], damping[n - own], along.weight[i])


def weigh_columns(mesh, const real[::1] concentration, real buoyancy, real[::1] overburden):
    """Hydrostatic pressure of the excess density (eq. 7). `buoyancy` is g (ρgas − ρair) / ρair."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, sz = m.stride[Z]
    cdef real own, upper
    cdef Line z
    for j in range(GHOST - 1, m.end[Y] + 1):
        for k in range(m.end[Z] - 1, GHOST - 1, -1):
            row, z = row_of(m, j, k), line_of(m, Z, False, j, k)
            own = 0.5 * buoyancy * z.width[0]
            upper = 0.5 * buoyancy * z.width[z.step] * (k < m.end[Z] - 1)
            for i in range(GHOST - 1, m.end[X] + 1):
                n = row + i
                overburden[n] = overburden[n + sz] + upper * concentration[n + sz] + own * concentration[n]


def pressure_system(mesh, const real[:, ::1] velocity, const real[::1] damping, real[:, ::1] links, double[::1] rhs):
    """−∇·(∇φ / damping) = −∇·u, integrated over each cell. Returns the sum of squared face fluxes."""
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] yields = mesh.yields
    cdef index i, j, k, n, row, at = -GHOST, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x, y, z
    cdef real dx, dy, dz, here, west, south, below
    cdef real[::1] squares = np.zeros(sz, np.float32)
    for j in range(GHOST, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row = row_of(m, j, k)
            x, y, z = line_of(m, X, False, j, k), line_of(m, Y, False, j, k), line_of(m, Z, False, j, k)
            dy, dz = y.width[0], z.width[0]
            for i in range(GHOST, m.end[X] + 1):
                n = row + i
                dx, here = x.width[i], damping[n]
                links[X, n] = yields[X, n] * dy * dz * x.inverse_gap[i] / between(here, damping[n - 1], x.weight[i])
                links[Y, n] = yields[Y, n] * dx * dz * y.inverse_gap[0] / between(here, damping[n - sy], y.weight[0])
                links[Z, n] = yields[Z, n] * dx * dy * z.inverse_gap[0] / between(here, damping[n - sz], z.weight[0])
            if j < m.end[Y]:
                for i in range(GHOST, m.end[X]):
                    n = row + i
                    rhs[at + i] = (velocity[X, n] - velocity[X, n + 1]) * dy * dz + x.width[i] * (
                        (velocity[Y, n] - velocity[Y, n + sy]) * dz + (velocity[Z, n] - velocity[Z, n + sz]) * dy
                    )
                    west, south = velocity[X, n] * dy * dz, velocity[Y, n] * x.width[i] * dz
                    below = velocity[Z, n] * x.width[i] * dy
                    squares[i] += west * west + south * south + below * below
                at += m.end[X] - GHOST
    return float(np.sum(squares))


def project(mesh, const real[::1] correction, const real[:, ::1] links, real[:, ::1] velocity, real[::1] pressure):
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x
    cdef real per_y, per_z, here
    for j in range(GHOST, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row, x = row_of(m, j, k), line_of(m, X, False, j, k)
            per_y, per_z = line_of(m, Y, False, j, k).inverse_width[0], line_of(m, Z, False, j, k).inverse_width[0]
            for i in range(GHOST, m.end[X] + 1):
                n = row + i
                here = correction[n]
                velocity[X, n] -= links[X, n] * (here - correction[n - 1]) * per_y * per_z
                velocity[Y, n] -= links[Y, n] * (here - correction[n - sy]) * x.inverse_width[i] * per_z
                velocity[Z, n] -= links[Z, n] * (here - correction[n - sz]) * x.inverse_width[i] * per_y
                pressure[n] += here


def turnover_rates(mesh, const real[:, ::1] velocity, real[::1] rate):
    """Each cell's Courant number per second, ½ Σ |flux| / volume. Returns the largest, or NaN."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x
    cdef real per_y, per_z, value
    cdef real[::1] peak = np.zeros(sz, np.float32)
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, x = row_of(m, j, k), line_of(m, X, False, j, k)
            per_y, per_z = line_of(m, Y, False, j, k).inverse_width[0], line_of(m, Z, False, j, k).inverse_width[0]
            for i in range(GHOST, m.end[X]):
                n = row + i
                value = 0.5 * (
                    (fabsf(velocity[X, n]) + fabsf(velocity[X, n + 1])) * x.inverse_width[i]
                    + (fabsf(velocity[Y, n]) + fabsf(velocity[Y, n + sy])) * per_y
                    + (fabsf(velocity[Z, n]) + fabsf(velocity[Z, n + sz])) * per_z
                )
                rate[n] = value
                peak[i] = larger(value, peak[i]) + 0 * value  # the product keeps a NaN
    return float(np.max(peak))


def wave_frequency(mesh, const real[::1] concentration, real buoyancy):
    """The fastest gravity wave that the grid can hold, rad/s.

    In each column that is the buoyancy frequency, or the shortest shallow-water wave if that is slower.
    """
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef index i, j, k, n, row, sz = m.stride[Z]
    cdef Line x, z
    cdef real per_y, wavenumber2
    cdef real[::1] steepest = np.zeros(sz, np.float32), depth = np.zeros(sz, np.float32)
    cdef real[::1] peak = np.zeros(sz, np.float32)
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, z = row_of(m, j, k), line_of(m, Z, False, j, k)
            for i in range(GHOST, m.end[X]):
                n = row + i
                steepest[i] = larger(
                    steepest[i], fabsf(concentration[n] - concentration[n - sz]) * z.inverse_gap[0] * is_open[Z, n]
                )
                depth[i] += concentration[n] * z.width[0]
        x, per_y = line_of(m, X, False, j, GHOST), line_of(m, Y, False, j, GHOST).inverse_width[0]
        for i in range(GHOST, m.end[X]):
            wavenumber2 = 4 * (x.inverse_width[i] * x.inverse_width[i] + per_y * per_y)
            peak[i] = larger(peak[i], smaller(steepest[i], depth[i] * wavenumber2))
            steepest[i], depth[i] = 0, 0
    return sqrtf(fabsf(buoyancy) * <real>np.max(peak))
