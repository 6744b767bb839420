"""The k-ε closure (eqs 10-13) and the wall functions. Densities are relative to air."""

from mesh cimport addresses, extrapolated, logf, sqrtf, unpack

include "equation.pxi"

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


def find_viscosity(
    const real[::1] k, const real[::1] epsilon, real ceiling, const real[::1] concentration, real excess, real molecular,
    real[::1] eddy, real[::1] viscosity,
):
    """νt up to `ceiling`, and μ + ρ νt with ρ from eq. 8."""
    cdef index i
    for i in range(k.shape[0]):
        eddy[i] = smaller(C_MU * k[i] * (k[i] / epsilon[i]), ceiling)
        viscosity[i] = (1 + excess * concentration[i]) * eddy[i] + molecular


def find_inertia(const real[::1] concentration, real excess, real rate, const real[::1] local_rates, real[::1] inertia):
    """ρ × `rate`, or × `local_rates` if there are any."""
    cdef index i
    if local_rates is None:
        for i in range(inertia.shape[0]):
            inertia[i] = (1 + excess * concentration[i]) * rate
    else:
        for i in range(inertia.shape[0]):
            inertia[i] = (1 + excess * concentration[i]) * local_rates[i]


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
    real excess, real gravity, bint generalised, upkeep,
    real[::1] production, real[::1] buoyancy, real[:, ::1] spreading, real[:, ::1] cross_flux,
):
    """Shear and buoyant production of k, and the gas flux −(spreading ∂C/∂x + cross_flux) along each axis."""
    cdef Mesh m = unpack(mesh)
    cdef index i, j, k, n, row, mask, sy = m.stride[Y], sz = m.stride[Z]
    cdef const real[::1] stirring = upkeep.stirring, wind_eddy = upkeep.eddy
    cdef Line x, y, z
    cdef values u = &velocity[X, 0], v = &velocity[Y, 0], w = &velocity[Z, 0], nu = &eddy[0]
    cdef real south, north, below, above, per_y, per_z, xx, yy, zz, xy, xz, yz, strain2, isotropic, skew
    cdef real c, gx, gy, gz, lower, upper, vertical, cross, anisotropy = generalised
    for j in range(GHOST - 1, m.end[Y] + 1):
        for k in range(GHOST, m.end[Z]):
            row, mask = row_of(&m, j, k), mask_row(&m, j, k)
            x, y, z = line_of(&m, X, False, j, k), line_of(&m, Y, False, j, k), line_of(&m, Z, False, j, k)
            south, north, per_y = y.inverse_gap[0], y.inverse_gap[1], y.inverse_width[0]
            below, above, per_z = z.inverse_gap[0], z.inverse_gap[1], z.inverse_width[0]
            for i in range(whole(m.nx)):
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
                    (c - concentration[n - 1]) * x.inverse_gap[i] * m.is_open[X][mask + i],
                    (concentration[n + 1] - c) * x.inverse_gap[i + 1] * m.is_open[X][mask + i + 1],
                )
                gy = _limited_mean(
                    (c - concentration[n - sy]) * south * m.is_open[Y][mask + i],
                    (concentration[n + sy] - c) * north * m.is_open[Y][mask + i + sy],
                )
                lower = (c - concentration[n - sz]) * below * m.is_open[Z][mask + i]
                upper = (concentration[n + sz] - c) * above * m.is_open[Z][mask + i + sz]
                gz = _limited_mean(lower, upper)
                vertical, cross = larger(isotropic - skew * zz, 0), -skew * (xz * gx + yz * gy)
                spreading[X, n] = larger(isotropic - skew * xx, 0)
                spreading[Y, n] = larger(isotropic - skew * yy, 0)
                spreading[Z, n] = vertical
                cross_flux[X, n] = -skew * (xy * gy + xz * gz)
                cross_flux[Y, n] = -skew * (xy * gx + yz * gz)
                cross_flux[Z, n] = cross
                buoyancy[n] = gravity * excess * (vertical * 0.5 * (lower + upper) + cross) / (1 + excess * c)
                buoyancy[n] += stirring[k] * smaller(nu[n], wind_eddy[k])


cdef struct Fields:
    values mass_flux[3]
    values phi, viscosity, concentration, inertia, energy, epsilon, eddy, production, buoyancy, now, old
    values second_constant, wind_destruction  # of each layer: see upkeep.py
    real molecular, prandtl, excess, memory


cdef enum:
    ENERGY, DISSIPATION


cdef inline int staggering(int kind) noexcept nogil:
    return CENTRED


cdef inline Face face_terms(const Fields* f, const Mesh* m, int kind, int axis, index j, index k, index i) noexcept nogil:
    """μ + μt/σ on every open face."""
    cdef index n = row_of(m, j, k) + i
    cdef real diffusivity = 0.5 / f.prandtl * (f.viscosity[n] + f.viscosity[n - m.stride[axis]]) + f.molecular * (1 - 1 / f.prandtl)
    return Face(f.mass_flux[axis][n], m.is_open[axis][mask_row(m, j, k) + i] * diffusivity, 0)


cdef inline Volume volume_terms(const Fields* f, const Mesh* m, int kind, index j, index k, index i) noexcept nogil:
    cdef index n = row_of(m, j, k) + i
    cdef real density = 1 + f.excess * f.concentration[n]
    cdef Volume own = _energy_terms(f, n) if kind == ENERGY else _dissipation_terms(f, n, k)
    return Volume(
        f.inertia[n] * extrapolated(f.now[n], f.old[n], f.memory) + density * own.gain,
        m.fluid[mask_row(m, j, k) + i] * (f.inertia[n] + density * own.loss),
    )


cdef inline Volume _energy_terms(const Fields* f, index n) noexcept nogil:
    """Eq. 10, with every sink implicit."""
    return Volume(f.production[n] + larger(f.buoyancy[n], 0), (f.epsilon[n] - smaller(f.buoyancy[n], 0)) / f.energy[n])


cdef inline Volume _dissipation_terms(const Fields* f, index n, index k) noexcept nogil:
    """Eq. 11, with Newton's form of the sink. The source takes ε/k as Cμ k/νt with the new k, so that νt
    cannot overshoot in sudden shear."""
    cdef real per_energy = 1 / f.energy[n], decay = f.epsilon[n] * per_energy
    cdef real source = C_EPSILON_1 * f.production[n] + C_EPSILON_3 * larger(f.buoyancy[n], 0)
    decay *= C_EPSILON_2 + (f.second_constant[k] - C_EPSILON_2) * smaller(f.wind_destruction[k] / (decay * f.epsilon[n] + 1e-30), 1)
    return Volume(
        source * C_MU * f.energy[n] / f.eddy[n] + decay * f.epsilon[n],
        2 * decay - C_EPSILON_3 * smaller(f.buoyancy[n], 0) * per_energy,
    )


cdef inline void keep_flux(const Fields* f, int axis, index n, real flux) noexcept nogil:
    pass


cdef inline void fetch_fields(const Fields* f, const Mesh* m, int kind, index n) noexcept nogil:
    cdef index north = n + m.stride[Y]
    fetch3(f.mass_flux[X] + n, f.mass_flux[Y] + north, f.mass_flux[Z] + n)
    fetch3(f.phi + north + m.stride[Y], f.now + n, f.old + n)
    fetch3(f.viscosity + north, f.concentration + n, f.inertia + n)
    fetch3(f.production + n, f.buoyancy + n, (f.epsilon if kind == ENERGY else f.energy) + n)
    if kind == DISSIPATION:
        fetch(f.eddy + n)


def assemble_turbulence(turbulence, variable, real prandtl, real memory, tuple extras):
    """`variable` is k or ε."""
    cdef Mesh m = unpack(turbulence.mesh)
    cdef Fields f
    state = turbulence.state
    addresses(state.mass_flux, f.mass_flux)
    f.viscosity, f.concentration, f.inertia = address(state.viscosity), address(state.concentration.new), address(state.inertia)
    f.energy, f.epsilon, f.eddy = address(state.energy.new), address(state.dissipation.new), address(turbulence.eddy)
    f.production, f.buoyancy = address(turbulence.production), address(turbulence.buoyancy)
    f.now, f.old, f.second_constant = address(variable.now), address(variable.old), address(turbulence.upkeep.decay)
    f.wind_destruction = address(turbulence.upkeep.destruction)
    f.molecular, f.prandtl, f.excess, f.memory = turbulence.physics.viscosity, prandtl, turbulence.physics.excess, memory
    f.phi = address(variable.new)
    if variable is state.energy:
        assemble(f, m, ENERGY, turbulence.transport, extras)
    else:
        assemble(f, m, DISSIPATION, turbulence.transport, extras)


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
