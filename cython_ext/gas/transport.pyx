"""The convection-diffusion equation that every variable shares:

    loss φ + ∇·(carrier φ − diffusivity ∇φ + extra flux) − φ ∇·carrier = gain

`staggering` is the axis on whose faces φ lives, or -1 for cell centres.
"""

from mesh cimport GHOST, X, Y, Z, CENTRED, Line, Mesh, index, larger, least, line_of, real, row_of, smaller, unpack


def extrapolate(const real[::1] now, const real[::1] old, real reach, real[::1] result, bint positive=False):
    """now + reach (now − old). A `positive` quantity stays within a factor of two of now."""
    cdef index i
    if positive:
        for i in range(now.shape[0]):
            result[i] = smaller(larger(now[i] + reach * (now[i] - old[i]), 0.5 * now[i]), 2 * now[i])
    else:
        for i in range(now.shape[0]):
            result[i] = now[i] + reach * (now[i] - old[i])


def add_face_fluxes(
    mesh, int staggering, const real[::1] phi, const real[:, ::1] carrier, const real[:, ::1] diffusivity,
    real[:, ::1] flux,
):
    """Adds convection and diffusion of `phi` to `flux`: QUICK for velocities, Koren's limiter for scalars."""
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef const real[::1] fluid = mesh.fluid
    cdef index j, k, row, own = 0 if staggering == CENTRED else m.stride[staggering]
    cdef int axis
    cdef Line line
    for j in range(GHOST, m.end[Y] + 1):
        for axis in range(3):
            if j == m.end[Y] and axis != Y:
                continue
            for k in range(GHOST + (axis == Z and staggering != Z), m.end[Z] + (axis == Z and staggering == Z)):
                row, line = row_of(m, j, k), line_of(m, axis, axis == staggering, j, k)
                if staggering == CENTRED:
                    _bounded_row(
                        m.end[X] + (axis == X), m.stride[axis], line, &phi[row], &is_open[axis, row],
                        &carrier[axis, row], &diffusivity[axis, row], &flux[axis, row],
                    )
                else:
                    _quick_row(
                        m.end[X] + (axis == X), m.stride[axis], line, &phi[row],
                        &fluid[row - own] if axis == staggering else &is_open[axis, row],
                        &fluid[row - own] if axis == staggering else &is_open[axis, row - own],
                        &carrier[axis, row], &diffusivity[axis, row], &flux[axis, row],
                    )


cdef inline void _bounded_row(
    index end, index s, Line line, const real* phi, const real* linked, const real* carrier,
    const real* diffusivity, real* flux,
) noexcept nogil:
    cdef index i
    cdef real jump, slope, behind, ahead, forward, backward
    for i in range(GHOST, end):
        jump = phi[i] - phi[i - s]
        slope = jump * line.inverse_gap[i]
        behind = (phi[i - s] - phi[i - 2 * s]) * line.inverse_gap[i - line.step] * linked[i - s]
        ahead = (phi[i + s] - phi[i]) * line.inverse_gap[i + line.step] * linked[i + s]
        forward = phi[i - s] + least(2 * line.before[i] * behind, jump, line.before[i] * (behind + 2 * slope) * (1.0 / 3))
        backward = phi[i] - least(2 * line.after[i] * ahead, jump, line.after[i] * (ahead + 2 * slope) * (1.0 / 3))
        flux[i] += larger(carrier[i], 0) * forward + smaller(carrier[i], 0) * backward - diffusivity[i] * slope


cdef inline void _quick_row(
    index end, index s, Line line, const real* phi, const real* linked, const real* also_linked,
    const real* carrier, const real* diffusivity, real* flux,
) noexcept nogil:
    cdef index i
    cdef real slope, behind, ahead, linear, forward, backward
    for i in range(GHOST, end):
        slope = (phi[i] - phi[i - s]) * line.inverse_gap[i]
        behind = (phi[i - s] - phi[i - 2 * s]) * line.inverse_gap[i - line.step]
        behind *= larger(linked[i - s], also_linked[i - s])
        ahead = (phi[i + s] - phi[i]) * line.inverse_gap[i + line.step]
        ahead *= larger(linked[i + s], also_linked[i + s])
        linear = phi[i - s] + line.before[i] * slope
        forward = linear - line.bend_before[i] * (slope - behind)
        backward = linear - line.bend_after[i] * (ahead - slope)
        flux[i] += larger(carrier[i], 0) * forward + smaller(carrier[i], 0) * backward - diffusivity[i] * slope


def assemble(
    mesh, int staggering, const real[::1] phi, const real[:, ::1] carrier, const real[:, ::1] diffusivity,
    const real[:, ::1] flux, const real[::1] gain, const real[::1] loss, real[:, ::1] links, double[::1] residual,
):
    """The upwind system for the correction to `phi`, each row divided by its loss. No loss means no unknown."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, at = -GHOST, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x, y, z
    cdef real scale, per_x, per_y, per_z, here
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row = row_of(m, j, k)
            x, y = line_of(m, X, staggering == X, j, k), line_of(m, Y, staggering == Y, j, k)
            z = line_of(m, Z, staggering == Z, j, k)
            for i in range(GHOST, m.end[X]):
                n = row + i
                here = phi[n]
                scale = 1 / loss[n] if loss[n] > 0 else 0
                per_x = scale * x.inverse_width[i]
                per_y = scale * y.inverse_width[GHOST]
                per_z = scale * z.inverse_width[GHOST]
                links[0, n] = per_x * (larger(carrier[X, n], 0) + diffusivity[X, n] * x.inverse_gap[i])
                links[1, n] = per_y * (larger(carrier[Y, n], 0) + diffusivity[Y, n] * y.inverse_gap[GHOST])
                links[2, n] = per_z * (larger(carrier[Z, n], 0) + diffusivity[Z, n] * z.inverse_gap[GHOST])
                links[3, n] = per_x * (diffusivity[X, n + 1] * x.inverse_gap[i + 1] - smaller(carrier[X, n + 1], 0))
                links[4, n] = per_y * (diffusivity[Y, n + sy] * y.inverse_gap[sz] - smaller(carrier[Y, n + sy], 0))
                links[5, n] = per_z * (diffusivity[Z, n + sz] * z.inverse_gap[sz] - smaller(carrier[Z, n + sz], 0))
                residual[at + i] = (
                    scale * (gain[n] - loss[n] * here)
                    - per_x * (flux[X, n + 1] - flux[X, n] - here * (carrier[X, n + 1] - carrier[X, n]))
                    - per_y * (flux[Y, n + sy] - flux[Y, n] - here * (carrier[Y, n + sy] - carrier[Y, n]))
                    - per_z * (flux[Z, n + sz] - flux[Z, n] - here * (carrier[Z, n + sz] - carrier[Z, n]))
                )
            at += m.end[X] - GHOST


def correct(mesh, const double[::1] correction, real[::1] phi, bint positive):
    """Adds the solved correction. A `positive` quantity falls at most tenfold."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, row, at = -GHOST
    cdef real value
    for j in range(GHOST, m.end[Y]):
        for k in range(GHOST, m.end[Z]):
            row = row_of(m, j, k)
            for i in range(GHOST, m.end[X]):
                value = phi[row + i] + <real>correction[at + i]
                phi[row + i] = larger(larger(value, 0.1 * phi[row + i]), 1e-15) if positive else value
            at += m.end[X] - GHOST
