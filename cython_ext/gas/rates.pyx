"""How fast the flow changes, which sets the time step."""

import numpy as np

from mesh cimport (
    GHOST, X, Y, Z, Line, Mesh, fabsf, index, larger, line_of, mask_row, real, row_of, smaller, sqrtf, unpack, values, whole,
)


def turnover_rates(mesh, const real[:, ::1] velocity, real[::1] rate=None, real slowest=0, real courant=1):
    """The largest Courant number per second, ½ Σ |flux| / volume, or NaN.

    Each cell's goes into `rate`, over `courant`, and as if the air moved faster by `slowest`.
    """
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x
    cdef real per_y, per_z, value
    cdef real[::1] peak = np.zeros(sz, np.float32), unused = np.empty(sz, np.float32)
    cdef real* out
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, x = row_of(&m, j, k), line_of(&m, X, False, j, k)
            per_y, per_z = line_of(&m, Y, False, j, k).inverse_width[0], line_of(&m, Z, False, j, k).inverse_width[0]
            out = &unused[0] if rate is None else &rate[row]
            for i in range(whole(m.nx)):
                n = row + i
                value = 0.5 * (
                    (fabsf(velocity[X, n]) + fabsf(velocity[X, n + 1])) * x.inverse_width[i]
                    + (fabsf(velocity[Y, n]) + fabsf(velocity[Y, n + sy])) * per_y
                    + (fabsf(velocity[Z, n]) + fabsf(velocity[Z, n + sz])) * per_z
                )
                out[i] = (value + slowest * larger(x.inverse_width[i], per_y)) * (1 / courant)
                peak[i] = larger(value, peak[i]) + 0 * value  # the product keeps a NaN
    return float(np.max(peak[GHOST : m.end[X]]))


def wave_frequency(mesh, const real[::1] concentration, real buoyancy):
    """The fastest gravity wave that the grid can hold, rad/s.

    In each column that is the buoyancy frequency, or the shortest shallow-water wave if that is slower.
    """
    cdef Mesh m = unpack(mesh)
    cdef values is_open
    cdef index i, j, k, n, row, sz = m.stride[Z]
    cdef Line x, z
    cdef real per_y, wavenumber2
    cdef real[::1] steepest = np.zeros(sz, np.float32), depth = np.zeros(sz, np.float32)
    cdef real[::1] peak = np.zeros(sz, np.float32)
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row, z, is_open = row_of(&m, j, k), line_of(&m, Z, False, j, k), m.is_open[Z] + mask_row(&m, j, k)
            for i in range(whole(m.nx)):
                n = row + i
                steepest[i] = larger(
                    steepest[i], fabsf(concentration[n] - concentration[n - sz]) * z.inverse_gap[0] * is_open[i]
                )
                depth[i] += concentration[n] * z.width[0]
        x, per_y = line_of(&m, X, False, j, GHOST), line_of(&m, Y, False, j, GHOST).inverse_width[0]
        for i in range(GHOST, m.end[X]):
            wavenumber2 = 4 * (x.inverse_width[i] * x.inverse_width[i] + per_y * per_y)
            peak[i] = larger(peak[i], smaller(steepest[i], depth[i] * wavenumber2))
            steepest[i], depth[i] = 0, 0
    return sqrtf(fabsf(buoyancy) * <real>np.max(peak))
