"""The projection that enforces ∇·u = 0 (eq. 5)."""

import numpy as np

from mesh cimport GHOST, X, Y, Z, Line, Mesh, between, index, larger, line_of, mask_row, real, row_of, unpack, vector_row, whole


cdef inline real _link(real area, real damping, real before, Line line, index at) noexcept nogil:
    return area * line.inverse_gap[at] / larger(between(damping, before, line.weight[at]), 1e-20)


def pressure_system(mesh, const real[:, ::1] velocity, const real[::1] damping, real[:, ::1] links, double[::1] rhs):
    """−∇·(∇φ / damping) = −∇·u, integrated over each cell. Returns the sum of squared face fluxes."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, at, mask, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x, y, z
    cdef real dx, dy, dz, here, west, south, below
    cdef real[::1] squares = np.zeros(sz, np.float32)
    for j in range(GHOST, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row, at, mask = row_of(&m, j, k), vector_row(&m, j, k), mask_row(&m, j, k)
            x, y, z = line_of(&m, X, False, j, k), line_of(&m, Y, False, j, k), line_of(&m, Z, False, j, k)
            dy, dz = y.width[0], z.width[0]
            for i in range(whole(m.nx)):
                n = row + i
                dx, here = x.width[i], damping[n]
                links[X, n] = _link(m.is_open[X][mask + i] * dy * dz, here, damping[n - 1], x, i)
                links[Y, n] = _link(m.is_open[Y][mask + i] * dx * dz, here, damping[n - sy], y, 0)
                links[Z, n] = _link(m.is_open[Z][mask + i] * dx * dy, here, damping[n - sz], z, 0)
            if j < m.end[Y]:
                for i in range(whole(m.nx)):
                    n, dx = row + i, x.width[i]
                    rhs[at + i] = m.owned[i] * ((velocity[X, n] - velocity[X, n + 1]) * dy * dz + dx * (
                        (velocity[Y, n] - velocity[Y, n + sy]) * dz + (velocity[Z, n] - velocity[Z, n + sz]) * dy
                    ))
                    west, south, below = velocity[X, n] * dy * dz, velocity[Y, n] * dx * dz, velocity[Z, n] * dx * dy
                    squares[i] += west * west + south * south + below * below
    return float(np.dot(squares, mesh.is_owned))


def multiply(mesh, const real[:, ::1] links, const real[::1] x, double[::1] product):
    """(A x)[n] = Σ link (x[n] − x[neighbour]). Each cell stores its links to the west, the south and below."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, at, sy = m.stride[Y], sz = m.stride[Z]
    cdef real here
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, at = row_of(&m, j, k), vector_row(&m, j, k)
            for i in range(whole(m.nx)):
                n = row + i
                here = x[n]
                product[at + i] = m.owned[i] * (
                    links[X, n] * (here - x[n - 1]) + links[X, n + 1] * (here - x[n + 1])
                    + links[Y, n] * (here - x[n - sy]) + links[Y, n + sy] * (here - x[n + sy])
                    + links[Z, n] * (here - x[n - sz]) + links[Z, n + sz] * (here - x[n + sz])
                )


def project(mesh, const real[::1] correction, const real[:, ::1] links, real[:, ::1] velocity, real[::1] pressure):
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x
    cdef real per_y, per_z, here
    for j in range(GHOST, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row, x = row_of(&m, j, k), line_of(&m, X, False, j, k)
            per_y, per_z = line_of(&m, Y, False, j, k).inverse_width[0], line_of(&m, Z, False, j, k).inverse_width[0]
            for i in range(whole(m.nx)):
                n = row + i
                here = correction[n]
                velocity[X, n] -= links[X, n] * (here - correction[n - 1]) * per_y * per_z
                velocity[Y, n] -= links[Y, n] * (here - correction[n - sy]) * x.inverse_width[i] * per_z
                velocity[Z, n] -= links[Z, n] * (here - correction[n - sz]) * x.inverse_width[i] * per_y
                pressure[n] += here
