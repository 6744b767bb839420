"""The k-ε closure (eqs 10-13) and the wall functions. Densities are relative to air."""

from mesh cimport GHOST, X, Y, Z, Line, Mesh, fabsf, index, larger, least, line_of, logf, real, row_of, smaller, sqrtf, unpack, values

cdef extern from *:
    """
    #define C_MU 0.09f
    #define C_EPSILON_1 1.44f
    #define C_EPSILON_2 1.92f
    #define C_EPSILON_3 0.8f
    #define C_FLUX 0.15f
    #define KAPPA 0.41f
    #define SMOOTH_E 8.432f
    """
    const real C_MU, C_EPSILON_1, C_EPSILON_2, C_EPSILON_3, C_FLUX, KAPPA, SMOOTH_E

DISSIPATION_CONSTANTS = (C_EPSILON_1, C_EPSILON_2, C_EPSILON_3)


cpdef inline real smooth_wall_logarithm(real y_plus) noexcept:
    return logf(SMOOTH_E * larger(y_plus, 11))


def eddy_viscosity(const real[::1] k, const real[::1] epsilon, real ceiling, real[::1] eddy):
    cdef index i
    for i in range(k.shape[0]):
        eddy[i] = smaller(C_MU * k[i] * (k[i] / epsilon[i]), ceiling)


def mix(const real[::1] concentration, real excess, const real[::1] scaled, real factor, real added, real[::1] result):
    """ρ (factor × scaled) + added, with ρ from eq. 8."""
    cdef index i
    for i in range(result.shape[0]):
        result[i] = (1 + excess * concentration[i]) * factor * scaled[i] + added


cdef inline real _shear(
    const real* u, const real* eddy, index own, index s, real inverse_before, real inverse_after
) noexcept nogil:
    # Weighting the two sides by viscosity recovers the slope of a log layer, which a plain mean overstates.
    cdef real centre = u[0] + u[own], low = eddy[0] + eddy[-s], high = eddy[0] + eddy[s]
    return 0.5 * (
        low * (centre - u[-s] - u[own - s]) * inverse_before + high * (u[s] + u[own + s] - centre) * inverse_after
    ) / (low + high)


cdef inline real _limited_mean(real a, real b) noexcept nogil:
    return least(2 * a, 2 * b, 0.5 * (a + b))


def closure(
    mesh, const real[:, ::1] velocity, const real[::1] concentration, const real[::1] energy, const real[::1] eddy,
    real excess, real gravity, bint generalised, const real[::1] stirring,
    real[::1] production, real[::1] buoyancy, real[:, ::1] spreading, real[:, ::1] cross_flux,
):
    """Shear and buoyant production of k, and the gas flux −(spreading ∂C/∂x + cross_flux) along each axis."""
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef index i, j, k, n, row, sy = m.stride[Y], sz = m.stride[Z]
    cdef Line x, y, z
    cdef values u = &velocity[X, 0], v = &velocity[Y, 0], w = &velocity[Z, 0], nu = &eddy[0]
    cdef real south, north, below, above, per_y, per_z, xx, yy, zz, xy, xz, yz, strain2, isotropic, skew
    cdef real c, gx, gy, gz, lower, upper, vertical, cross, anisotropy = generalised
    for j in range(GHOST - 1, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row = row_of(m, j, k)
            x, y, z = line_of(m, X, False, j, k), line_of(m, Y, False, j, k), line_of(m, Z, False, j, k)
            south, north, per_y = y.inverse_gap[0], y.inverse_gap[sz], y.inverse_width[0]
            below, above, per_z = z.inverse_gap[0], z.inverse_gap[sz], z.inverse_width[0]
            for i in range(GHOST - 1, m.end[X] + 1):
                n = row + i
                xx, yy, zz = (u[n + 1] - u[n]) * x.inverse_width[i], (v[n + sy] - v[n]) * per_y, (w[n + sz] - w[n]) * per_z
                xy = 0.5 * (
                    _shear(u + n, nu + n, 1, sy, south, north)
                    + _shear(v + n, nu + n, sy, 1, x.inverse_gap[i], x.inverse_gap[i + 1])
                )
                xz = 0.5 * (
                    _shear(u + n, nu + n, 1, sz, below, above)
                    + _shear(w + n, nu + n, sz, 1, x.inverse_gap[i], x.inverse_gap[i + 1])
                )
                yz = 0.5 * (_shear(v + n, nu + n, sy, sz, below, above) + _shear(w + n, nu + n, sz, sy, south, north))
                strain2 = xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)
                production[n] = 2 * nu[n] * strain2

                # Eq. 13 is isotropic (1 − skew S). No eigenvalue of S exceeds √(⅔ S:S), so this cap on
                # skew keeps the stresses realisable and the diffusivity positive.
                isotropic = (2.0 / 3) * (C_FLUX / C_MU) * nu[n]
                skew = 3 * nu[n] / larger(energy[n], 3 * nu[n] * sqrtf((2.0 / 3) * strain2))
                skew *= anisotropy * isotropic

                # Limited gradients keep the cross terms from drawing gas out of clean air.
                c = concentration[n]
                gx = _limited_mean(
                    (c - concentration[n - 1]) * x.inverse_gap[i] * is_open[X, n],
                    (concentration[n + 1] - c) * x.inverse_gap[i + 1] * is_open[X, n + 1],
                )
                gy = _limited_mean(
                    (c - concentration[n - sy]) * south * is_open[Y, n],
                    (concentration[n + sy] - c) * north * is_open[Y, n + sy],
                )
                lower = (c - concentration[n - sz]) * below * is_open[Z, n]
                upper = (concentration[n + sz] - c) * above * is_open[Z, n + sz]
                gz = _limited_mean(lower, upper)
                vertical, cross = larger(isotropic - skew * zz, 0), -skew * (xz * gx + yz * gy)
                spreading[X, n] = larger(isotropic - skew * xx, 0)
                spreading[Y, n] = larger(isotropic - skew * yy, 0)
                spreading[Z, n] = vertical
                cross_flux[X, n] = -skew * (xy * gy + xz * gz)
                cross_flux[Y, n] = -skew * (xy * gx + yz * gz)
                cross_flux[Z, n] = cross
                buoyancy[n] = gravity * excess * (vertical * 0.5 * (lower + upper) + cross) / (1 + excess * c)
                buoyancy[n] += stirring[k] * nu[n]


def face_terms(
    mesh, const real[::1] viscosity, real molecular, real prandtl, real[:, ::1] diffusivity, real[:, ::1] flux
):
    """μ + μt/σ on every open face."""
    cdef Mesh m = unpack(mesh)
    cdef const real[:, ::1] is_open = mesh.open
    cdef index i, j, k, n, row, s
    cdef int axis
    cdef real factor = 0.5 / prandtl, rest = molecular * (1 - 1 / prandtl)
    for j in range(GHOST, m.end[Y] + 1):
        for axis in range(3):
            s = m.stride[axis]
            for k in range(GHOST, m.end[Z] + (axis == Z)):
                row = row_of(m, j, k)
                for i in range(GHOST, m.end[X] + 1):
                    n = row + i
                    diffusivity[axis, n] = is_open[axis, n] * (factor * (viscosity[n] + viscosity[n - s]) + rest)
                    flux[axis, n] = 0


def energy_terms(
    const real[::1] fluid, const real[::1] concentration, real excess, const real[::1] inertia,
    const real[::1] energy, const real[::1] epsilon, const real[::1] production, const real[::1] buoyancy,
    real[::1] gain, real[::1] loss,
):
    """Eq. 10, with every sink implicit. `gain` comes in holding the value that the time levels give."""
    cdef index i
    cdef real density
    for i in range(gain.shape[0]):
        density = 1 + excess * concentration[i]
        gain[i] = inertia[i] * gain[i] + density * (production[i] + larger(buoyancy[i], 0))
        loss[i] = fluid[i] * (inertia[i] + density * (epsilon[i] - smaller(buoyancy[i], 0)) / energy[i])


def dissipation_terms(
    const real[::1] fluid, const real[::1] concentration, real excess, const real[::1] inertia,
    const real[::1] energy, const real[::1] epsilon, const real[::1] eddy, const real[::1] production,
    const real[::1] buoyancy, const real[::1] second_constant, real[::1] gain, real[::1] loss,
):
    """Eq. 11, with Newton's form of the sink. The source takes ε/k as Cμ k/νt with the new k, so that νt
    cannot overshoot in sudden shear."""
    cdef index i
    cdef index row, n, nx = gain.shape[0] // second_constant.shape[0]
    cdef real density, source, decay
    for row in range(second_constant.shape[0]):
        for i in range(nx):
            n = row * nx + i
            density = 1 + excess * concentration[n]
            source = C_EPSILON_1 * production[n] + C_EPSILON_3 * larger(buoyancy[n], 0)
            decay = second_constant[row] * epsilon[n] / energy[n]
            gain[n] = inertia[n] * gain[n] + density * (source * C_MU * energy[n] / eddy[n] + decay * epsilon[n])
            loss[n] = fluid[n] * (inertia[n] + density * (2 * decay - C_EPSILON_3 * smaller(buoyancy[n], 0) / energy[n]))


def wall_friction(
    walls, const real[::1] concentration, real excess, const real[::1] energy, real molecular, real[::1] friction
):
    """Wall stress over slip speed for each wall face. Without `energy` the flow is laminar."""
    cdef const index[::1] cell = walls.cell
    cdef const real[::1] distance = walls.distance, rough_log = walls.rough_log
    cdef index face
    cdef real speed, logarithm
    for face in range(cell.shape[0]):
        friction[face] = molecular / distance[face]
        if energy is not None:
            speed = sqrtf(sqrtf(C_MU) * energy[cell[face]])
            logarithm = smaller(smooth_wall_logarithm(speed * distance[face] / molecular), rough_log[face])
            friction[face] = larger(friction[face], (1 + excess * concentration[cell[face]]) * KAPPA * speed / logarithm)


def wall_production(
    mesh, walls, const real[:, ::1] velocity, const real[::1] concentration, real excess, const real[::1] energy,
    const real[::1] friction, real[::1] production,
):
    """Replaces the shear production in wall cells by the log law's."""
    cdef Mesh m = unpack(mesh)
    cdef const index[::1] cell = walls.cell, normal = walls.normal
    cdef const real[::1] weight = walls.weight
    cdef index face, n
    cdef int axis
    cdef real slip2, along
    for face in range(cell.shape[0]):
        production[cell[face]] = 0
    for face in range(cell.shape[0]):
        n, slip2 = cell[face], 0
        for axis in range(3):
            along = 0.5 * (velocity[axis, n] + velocity[axis, n + m.stride[axis]]) * (axis != normal[face])
            slip2 += along * along
        production[n] += (
            friction[face] / (1 + excess * concentration[n]) * sqrtf(slip2 * sqrtf(C_MU) * energy[n]) * weight[face]
        )


def wall_dissipation(walls, const real[::1] energy, real[::1] epsilon):
    """Sets ε in wall cells to the log law's u*³ / κ (y + z0)."""
    cdef const index[::1] cell = walls.cell
    cdef const real[::1] weight = walls.weight
    cdef index face
    cdef real speed2
    for face in range(cell.shape[0]):
        epsilon[cell[face]] = 0
    for face in range(cell.shape[0]):
        speed2 = sqrtf(C_MU) * energy[cell[face]]
        epsilon[cell[face]] += larger(speed2 * sqrtf(speed2) * weight[face], 1e-15)


def add_wall_drag(drag, const real[::1] friction, real[::1] gain, real[::1] loss):
    cdef const index[::1] node = drag.node, face = drag.face
    cdef const real[::1] area = drag.area, wall_speed = drag.wall_speed
    cdef index entry
    for entry in range(node.shape[0]):
        loss[node[entry]] += friction[face[entry]] * area[entry]
        gain[node[entry]] += friction[face[entry]] * area[entry] * wall_speed[entry]
